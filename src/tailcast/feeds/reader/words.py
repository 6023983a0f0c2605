"""What column headings mean, in the vendors' own words and the main languages. Structure decides without them."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case, with no accent, space or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ø", "o")))


def plain_words(text: str) -> list[str]:
    return [plain(word) for word in text.split(",")]


# Within each kind, the earlier word is preferred where a file has several.
_KINDS = {
    "date": plain_words(
        "date, dates, trade date, trading date, price date, exchange date, session, as of, as of date, "
        "business date, observation date, time period, datadate, dlycaldt, caldt, dtyyyymmdd, datum, handelstag, "
        "stichtag, fecha, data, dato, päivämäärä, tarih, дата, 日付, 日期, séance, jour, tag, day, datetime, "
        "timestamp, time, open time, period, dt, t, effective date, nav date, valuation date, value date, trddt, "
        "trd dt, date time, 交易日期, 净值日期, 时间, 時間, 基準日, 年月日, 일자, 날짜, 거래일, ngày, tanggal, "
        "วันที่, تاريخ, التاريخ, تاریخ, תאריך, ημερομηνία, dátum, päivä, kuupäev, data pregão"
    ),
    "asset": plain_words(
        "asset, ticker, symbol, ticker symbol, tic, ric, instrument, security, securities, stock, code, series id, "
        "symbole, símbolo, simbolo, kürzel, código, activo, actif, ativo, titolo, wertpapier, aktie, walor, isin, "
        "sedol, cusip, wkn, permno, asset id, security id, identifier, id, name, asset name, security name, company, "
        "nom, nombre, nome, naam, nazwa, fund, pair, key"
    ),
    "adjusted": plain_words(
        "adj close, adjusted close, adjusted, close adj, close adjusted, adjusted price, adj price, adjusted close "
        "price, adj close price, adjusted closing price, tot return index gross dvds, tot return index net dvds, "
        "total return index, bereinigter schlusskurs, schlusskurs bereinigt, adj schluss, adj schlusskurs, clôture "
        "ajustée, cours ajusté, cierre ajustado, chiusura aggiustata, chiusura rettificata, fechamento ajustado, "
        "fecho ajustado, aangepaste slotkoers"
    ),
    "close": plain_words(
        "close, close price, closing price, closing, close/last, official close, px last, last price, px close, "
        "trdprc 1, tr.priceclose, tr.closeprice, price close, prc, dlyprc, dlyclose, prccd, settle, settlement, "
        "settlement price, px settle, schlusskurs, schluss, clôture, cours de clôture, fermeture, cierre, precio de "
        "cierre, chiusura, prezzo di chiusura, fechamento, fecho, slotkoers, slot, zamknięcie, kurs zamknięcia, "
        "slutkurs, stängningskurs, sluttkurs, lukkekurs, päätöskurssi, kapanış, закрытие, 終値, 收盘, 收盘价, price, "
        "last, zuletzt, letzter, dernier, último, ultimo, laatste, ostatnio, senaste, kurs, preis, cours, prix, "
        "precio, prezzo, preço, koers, prijs, cena, цена, pris, nav, obs value, value, wert, valeur, valor, valore, "
        "waarde, index level, level, rate, mid, px mid"
    ),
    "other": plain_words(
        "open, high, low, volume, vol, open price, high price, low price, adj open, adj high, adj low, adj volume, "
        "dividend, dividends, dividend amount, div cash, split factor, split coefficient, stock splits, capital "
        "gains, dividend yield, "
        "change, chg, net, change percent, vwap, turnover, open int, open interest, per, bid, ask, ltp, prev "
        "close, previous close, trades, currency, ccy, exchange, px open, px high, px low, px volume, px bid, px "
        "ask, open prc, high 1, low 1, acvol uns, ret, retx, bidlo, askhi, shrout, cfacpr, cfacshr, comnam, "
        "eröffnung, erster, eröffnungskurs, hoch, tief, volumen, umsatz, stücke, währung, ouverture, ouv, haut, bas, "
        "plus haut, plus bas, devise, variation, apertura, máximo, mínimo, var, moneda, divisa, massimo, minimo, "
        "valuta, abertura, máxima, mínima, hoog, laag, otwarcie, najwyższy, najniższy, wolumen"
    ),
}
_MEANINGS = {word: (kind, rank) for kind, words in reversed(_KINDS.items()) for rank, word in enumerate(words)}

ALSO_TICKERS = set(
    plain_words(
        "low, open, nav, last, level, mid, net, ret, bid, ask, vol, var, per, bas, chg, prc, t, dt, tag, day, "
        "data, key, id, ric, tic, nom, fund, pair, code, name, rate, slot, ltp, ccy, pris"
    )
)
"""Words that may head a wide file's column as the name of an asset: LOW is Lowe's, and T is AT&T."""

PREVIOUS = (
    "prev, prior, yester, preclose, vortag, anterior, veille, preced, önceki, пред, 前收, 昨, 前日, 前一, 전일, sebelum"
)
"""Stems that mark the close of the day before."""

REMARKS = ("note", "notes", "comment", "comments", "remarks", "weekday")


def meaning(heading: str) -> tuple[str, int]:
    """The kind of column and the word's rank within it, or ``("", 0)``. A number before it or a unit after it may
    go."""
    if known := _MEANINGS.get(plain(heading)):
        return known
    known = _MEANINGS.get(plain(_bare(heading)), ("", 0))
    is_earlier = known[0] == "close" and any(stem in plain(heading) for stem in plain_words(PREVIOUS))
    return ("other", 0) if is_earlier else known


def is_vague(heading: str) -> bool:
    """Whether a word for the price may head something else, as Value does the turnover."""
    kind, rank = meaning(heading)
    return kind == "close" and rank >= _MEANINGS["price"][1]


def _bare(heading: str) -> str:
    return re.sub(r"^\d\. |\s*[(\[（].*[)\]）]$|[ _](in )?(USD|EUR|GBP|CHF|JPY)$", "", heading)


_ACTIONS = {
    word: action
    for action, words in {
        "dividend": "dividend, dividends, div, divs, dividend amount, div amount, div cash, cash dividend, cash "
        "dividends, ex-dividend, dividend per share, dividends per share, dividend paid, dividends paid, gross "
        "dividend, distribution, distributions, dividende, dividenden, dividendes, dividendo, dividendos, dividendi, "
        "ausschüttung, dywidenda, utdelning",
        "capital gain": "capital gains, capital gain",
        "split": "split, splits, stock split, stock splits, split factor, split coefficient, split ratio, "
        "aktiensplit, splitfaktor",
    }.items()
    for word in plain_words(words)
}


@lru_cache(maxsize=4096)
def action_of(heading: str) -> str | None:
    """Whether a column holds each day's dividend, capital gain or split. A yield or a yearly sum is none of them."""
    if re.search(r"(?i)%|yield|percent|pct|ttm|annual|12 ?m|cumul|date", heading):
        return None
    return _ACTIONS.get(plain(_bare(heading)))


def split_heading(heading: str) -> tuple[str, str] | None:
    """The asset and the field of a heading such as ``AAPL.Close``, ``Adj Close_AAPL`` or ``('Close', 'AAPL')``."""
    if pair := re.fullmatch(r"\('(.*)', '(.*)'\)", heading):
        cuts = [(pair[1], pair[2])]
    else:
        cuts = [(heading[: cut.start()], heading[cut.end() :]) for cut in re.finditer(r"[ ._:|-]+", heading)]
    readings = [reading for left, right in cuts for reading in ((left, right), (right, left))]
    known = [
        (asset, field)
        for asset, field in readings
        if asset and (meaning(field)[0] in ("adjusted", "close", "other") or action_of(field))
    ]
    return max(known, key=lambda reading: len(reading[1]), default=None)

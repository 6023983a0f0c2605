"""What column headings mean, in the main European languages and in the vendors' own words."""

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
        "date, dates, trade date, trading date, price date, exchange date, session, as of, as of date, business "
        "date, observation date, time period, datadate, dlycaldt, caldt, dtyyyymmdd, datum, handelstag, stichtag, "
        "fecha, data, dato, päivämäärä, tarih, дата, 日付, 日期, séance, jour, tag, day, datetime, timestamp, time, "
        "open time, period, dt, t"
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


def meaning(heading: str) -> tuple[str, int]:
    """The kind of column and the word's rank within it, or ``("", 0)``. A number before it or a unit after it may
    go."""
    return _MEANINGS.get(plain(heading)) or _MEANINGS.get(plain(_bare(heading))) or ("", 0)


def _bare(heading: str) -> str:
    return re.sub(r"^\d\. |\s*[(\[].*[)\]]$|[ _](in )?(USD|EUR|GBP|CHF|JPY)$", "", heading)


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


_MONTH_NAMES = (
    "january jan januar jänner janvier janv enero ene gennaio gen januari janeiro styczeń sty",
    "february feb februar février févr fév febrero febbraio februari fevereiro luty lut",
    "march mar märz mär mrz maerz mars marzo maart mrt março marzec",
    "april apr avril avr abril abr aprile kwiecień kwi",
    "may mai mayo maggio mag mei maio maj",
    "june jun juni juin junio giugno giu junho czerwiec cze",
    "july jul juli juillet juil julio luglio lug julho lipiec lip",
    "august aug août agosto ago augustus augusti sierpień sie",
    "september sep sept septembre septiembre settembre set setembro wrzesień wrz",
    "october oct oktober okt octobre octubre ottobre ott outubro out październik paź",
    "november nov novembre noviembre novembro listopad lis",
    "december dec dezember dez décembre diciembre dic dicembre dezembro grudzień gru",
)
MONTHS = {plain(name): month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

DATE_FILLERS = set(
    plain_words(
        "st, nd, rd, th, er, de, of, 年, 月, 日, mon, tue, tues, wed, thu, thur, thurs, fri, sat, sun, monday, "
        "tuesday, wednesday, thursday, friday, saturday, sunday, mo, di, mi, do, fr, sa, so, montag, dienstag, "
        "mittwoch, donnerstag, freitag, samstag, sonntag, lundi, mardi, mercredi, jeudi, vendredi, samedi, dimanche, "
        "lunes, martes, miércoles, jueves, viernes, sábado, domingo"
    )
)
"""Words in a date that say nothing more about it."""

"""What the headings of holdings suggest. The cells under them have the last word."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from tailcast.config.positions import PositionSettings
from tailcast.feeds.reader.money import unit_of
from tailcast.feeds.reader.words import meaning, plain, plain_words

KEYS = (*(key for key in PositionSettings.model_fields if key != "tags"), "portfolio")
"""Without tags, which `tag_columns` takes out first. A column Tags that is left is an export's own."""
_OF_ANY_TABLE = (
    *("name", "asset", "value", "quantity", "multiplier", "cash", "currency", "option", "strike", "expiry"),
    *("moneyness", "tenor", "volatility", "rate", "dividend_yield", "payout", "barrier", "knock", "start", "portfolio"),
)
SHARED_WORDS = tuple(key for key in KEYS if key not in _OF_ANY_TABLE)
"""Keys that an export may use in another sense. `own_keys` tells where they are keys."""

# Within each role, the earlier word is preferred where a table has several.
_WORDS = {
    "as of": "as of, as of date, as at, report date, position date, holdings date, holding date, portfolio date, "
    "valuation date, business date, stichtag, bewertungsdatum, 基準日, 기준일, 기준일자, 持仓日期",
    "asset": "asset, holding ticker, ticker, symbol, ticker symbol, stock ticker, stock symbol, trading symbol, "
    "issuer ticker, emittententicker, kortnamn, epic, tidm, stock code, security code, tic, ric, 銘柄コード, "
    "銘柄コード・ティッカー, ティッカー, コード, 证券代码, 股票代码, 代码, 股票代號, 證券代號, 代號, 종목코드, "
    "단축코드, 종목번호, тикер, instrument, security, securities, stock, code, series id, symbole, símbolo, simbolo, "
    "symbool, kürzel, código, codice, kod, activo, actif, ativo, titolo, wertpapier, aktie, walor, symbol/isin, "
    "symbool/isin, isin, code isin, isin code, sedol, cusip, wkn, valoren, permno, asset id, security id, "
    "security identifier, identifier, id",
    "name": "name, asset name, security name, company, company name, holding name, stock name, instrument name, "
    "investment name, investment, holding, holdings, issuer, issuer name, name of issuer, security description, "
    "product, produkt, produit, producto, prodotto, bezeichnung, wertpapiername, wertpapierbezeichnung, nom, libellé, "
    "nombre, nome, naam, nazwa, namn, navn, nimi, värdepapper, наименование, 銘柄名, 銘柄名称, 銘柄, ファンド名, "
    "名称, 证券名称, 股票名称, 股票名稱, 名稱, 종목명, description",
    "quantity": "quantity, qty, shrs or prn amt, sshprnamt, "
    "units, shares, position, anzahl, stück, menge, quantité, cantidad, quantità, aantal, "
    "shares held, units held, quantity held, number of shares, no. of shares, of shares, number of units, "
    "share quantity, shares/par value, shares/par, shares/contracts, share/par, net quantity, net qty, "
    "total quantity, position quantity, contracts, stückzahl, stk, stück/nom., stück/nominale, stück/nominal, "
    "anzahl/nominal, qté, quantidade, qtd, títulos, antal, antall, määrä, ilość, liczba, počet, adet, количество, "
    "кол-во, 保有数量, 保有株数, 株数, 数量, 口数, 保有口数, 当前持仓, 持仓数量, 证券数量, 股票余额, 股份余额, "
    "持股数量, 持股数, 股數, 庫存股數, 張數, 數量, 보유수량, 잔고수량, 수량, 주식수",
    "count": "par value, par, face amount, nominale, nominal, bestand, volym, volume, wolumen",
    "size": "amount, balance, size, montant, importe, importo, betrag, bedrag, saldo, 金額, 金额, 금액",
    "value": "value, market value, exposure, wert, marktwert, valeur, valor, valore, waarde, mkt val, mkt value, "
    "current value, cur. val, present value, total value, position value, holding value, market val, mv, valuation, "
    "base market value, market value base, local value, local market value, market value local, kurswert, "
    "aktueller wert, valeur de marché, valorisation, valeur boursière, valor de mercado, valor local, valor atual, "
    "controvalore, valore di mercato, marktwaarde, lokale waarde, marknadsvärde, värde, markedsværdi, markedsverdi, "
    "verdi, værdi, markkina-arvo, wartość, wartość rynkowa, стоимость, 時価評価額, 評価額, 評価金額, 市值, 最新市值, "
    "mark value, fair value, market/fair value, value base, base value, value local, "
    "参考市值, 股票市值, 持仓市值, 평가금액, 평가액",
    "price": "price, last price, market price, current price, close price, closing price, mark price, share price, "
    "unit price, last, close, closing, ltp, kurs, aktueller kurs, bewertungskurs, 現在値, 株価, 基準価額, 市价, 现价, "
    "最新价, 当前价, 市價, 現價, 현재가, mark, local price, price local",
    "notional": "notional value, notional, notional amount, notional exposure, nominalwert",
    "multiplier": "multiplier, mult, contract size, contract multiplier, point value, multiplikator, kontraktgröße, "
    "multiplicateur, multiplicador, moltiplicatore, 乗数, 合约乘数, 승수",
    "currency": "currency, ccy, währung, devise, divisa, valuta, currency primary, currency code, curr, whg, moneda, "
    "moeda, waluta, valuutta, валюта, 通貨, 币种, 幣別, 통화",
    "own currency": "market currency, local currency, trading currency, price currency, quote currency, "
    "security currency, local ccy, marktwährung, handelswährung, devise de marché, divisa de mercado, 市場通貨",
    "weight": "weight, weighting, weightings, weights, gewichtung, gewicht, pondération, poids, peso, weging, vikt, "
    "保有比率, 構成比, 比率, 权重, 權重, 비중",
    "side": "side, buy/sell, b/s, "
    "long/short, l/s, direction, position type, position side, payoff profile, richtung, sens, 売買, "
    "売買区分, 売/買建, 买卖, 多空, 方向",
    "kind": "asset class, asset type, asset category, security type, sec type, instrument type, product type, "
    "investment type, holding type, class, type, typ, kind, anlageklasse, gattung, wertpapierart, classe d'actifs, "
    "clase de activo, tipo, 資産クラス, 種別, 资产类别",
    "portfolio": "portfolio, book, desk",
    "account": "account, account number, account name, account id, client account id, account no, konto, kontonummer, "
    "depot, depå, compte, cuenta, conto, 口座, 账户, 계좌번호",
    "fund": "fund, fund ticker, fund name, fund code, etf, etf ticker, portfolio name, fonds",
    "underlying": "underlying, underlying symbol, underlying ticker, basiswert, sous-jacent",
    "option": "option, put/call, call/put, option type, p/c, c/p, right",
    "strike": "strike, strike price, exercise price, basispreis",
    "expiry": "expiry, expiration, expiry date, maturity, verfall, échéance, expiration date, maturity date, "
    "exp date, exp, fälligkeit, vencimiento, scadenza, 償還日",
    "coupon": "coupon, coupon rate, kupon, cupón, cedola, クーポン",
    "trade": "transaction type, transaction, trans code, commission, commissions, commissions and fees, comm/fee, "
    "ib commission, proceeds, trade price, t. price, trade id, order id, order type, prior quantity, "
    "principal amount, 約定日, 約定単価, 成交价格, 成交数量",
    "note": "note, notes, comment, comments, remark, remarks, sector",
    "other": "cost, cost basis, book value, book cost, ticket, net assets, assets, "
    "shares outstanding, exchange, market, country, location, industry, rating, rated, volatilität, volatilité, "
    "volatilità, fx rate, values, names, options, base currency",
}
_ROLES = {plain(key): (key, 0) for key in _OF_ANY_TABLE} | {
    word: (role, rank) for role, words in _WORDS.items() for rank, word in enumerate(plain_words(words))
}
_KEYS = {plain(key): key for key in KEYS} | {"couponrate": "coupon", "facevalue": "face", "cleanprice": "price"}
_BASIS_POINTS = re.compile(r"(?i)(?<![a-z])(bps?|basis points)(?![a-z])")
_PERCENT = re.compile(r"(?i)%|(?<![a-z])(percent|pct)(?![a-z])")
_GENERAL = 1000  # the words of price files rank below those above
_OF_PRICE_FILES = {"date": "date", "asset": "asset", "close": "price"}
_ASIDE = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_HARMLESS_ASIDE = re.compile(
    r"(?i)|(local|base|fund|reporting|account) (currency|ccy)|local|base|"
    r"pence|p|gbx|long|net|[株口股주]|外貨|계약수|shares|units|stk\.?|st|pcs|szt\.?|шт\.?"
)
_OTHER_DAYS = re.compile(
    r"(?i)acqui|trade|purchas|bought|open|\bex\b|ex-|div|pay|accru|settle|effective|incept|issue|earning|kauf|achat|compra|"
    r"取得|買付|买入|매수"
)


class Hint(NamedTuple):
    role: str = ""
    rank: int = 0


@lru_cache(maxsize=4096)
def hint_of(heading: str) -> Hint:
    if heading.startswith("#"):
        return Hint("ignored")
    unit = unit_of(heading)
    found = Hint(*_ROLES.get(plain(heading)) or _ROLES.get(plain(unit.rest)) or _without_aside(unit.rest))
    if unit.is_percent and found.role in ("", "value", "quantity", "size", "weight", "portfolio", "account", "other"):
        is_share = found.role or re.search(r"(?i)\bof\b|weight|assets", heading)
        return Hint("weight" if is_share else "other")
    if not found.role and (role := _OF_PRICE_FILES.get((general := meaning(heading))[0])):
        is_qualified = role == "price" and _ASIDE.fullmatch(unit.rest)  # such as Value (cost)
        return Hint() if is_qualified else Hint(role, _GENERAL + general[1])
    return found


def _without_aside(heading: str) -> tuple[str, int]:
    """Words in brackets may say the same again, or name a unit. Any others may change the meaning."""
    if not (parts := _ASIDE.fullmatch(heading)):
        return Hint()
    outer, inner = (_ROLES.get(plain(part), Hint()) for part in parts.groups())
    is_harmless = outer[0] == inner[0] or _HARMLESS_ASIDE.fullmatch(parts[2].strip())
    return outer if is_harmless or outer[0] not in ("quantity", "value", "price", "size") else Hint()


@lru_cache(maxsize=4096)
def own_key(heading: str) -> str | None:
    """The key that a heading spells, with or without a unit."""
    if heading.startswith("#"):
        return None
    bare = re.sub(r"(?i)\bin\W*$", "", _PERCENT.sub("", _BASIS_POINTS.sub("", unit_of(heading).rest)))
    return _KEYS.get(plain(heading)) or _KEYS.get(plain(bare))


def percent_per_unit(heading: str) -> float | None:
    return 0.01 if _BASIS_POINTS.search(heading) else 1.0 if _PERCENT.search(heading) else None


def mistyped_key(heading: str, among_all: bool = False) -> str | None:
    """The key of a position that an unknown heading is a slip away from."""
    word = plain(heading)
    keys = {plain(key): key for key in (KEYS if among_all else _OF_ANY_TABLE) if plain(key) != word}
    near = get_close_matches(word, keys, n=1, cutoff=0.85) or [
        key for key in keys if len(key) > 4 and _has_two_swapped(word, key)
    ]
    return keys[near[0]] if near else None


def _has_two_swapped(word: str, key: str) -> bool:
    return any(word == key[:at] + key[at + 1] + key[at] + key[at + 2 :] for at in range(len(key) - 1))


def is_in_base(heading: str) -> bool:
    """Whether values under it are all in the currency of the fund or the account."""
    return re.search(r"(?i)(?<![a-z])base(?![a-z])|(fund|reporting|account) (currency|ccy)", heading) is not None


def is_local(heading: str) -> bool:
    """Whether each value under it is in its asset's currency."""
    return re.search(r"(?i)lo[ck]al|外貨", heading) is not None


def is_of_other_days(heading: str) -> bool:
    """Whether dates under it would be those of a purchase, a dividend or the like."""
    return _OTHER_DAYS.search(heading) is not None

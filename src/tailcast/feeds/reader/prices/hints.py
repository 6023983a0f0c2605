"""What an unknown heading suggests. That never decides alone: High Yield and Close Brothers are names of assets."""

import re
from functools import lru_cache

from tailcast.feeds.reader.words import PREVIOUS, plain, plain_words

_HINTS = {
    "no price": "change, chg, return, 涨跌, 漲跌, 增长, 騰落, 등락, 대비, volum, turnover, hacim, объ, 成交, 出来高, "
    "거래, shares, outstanding, net assets, market cap, 市值, 総額, 총액, 52, premium, discount, сча, "
    "分配金税, actif net, patrim",
    "adjusted": "再投資, adj, ajust, bereinigt, rettific, aggiust, düzeltil, 調整, 复权, 還原, 수정, điều chỉnh",
    "close": "clos, clsprc, schluss, clôtur, cierre, chiusur, fechament, kapan, закрыт, 收盘, 收盤, 終値, 종가, "
    "đóng cửa, penutup, ปิด, إغلاق, پایانی, סגירה, נעילה, κλεισ, záró, závěr, închid, slutk, lukk, päätös, zamkn, "
    "settle, net asset value, nav per, nav price, unit price, 单位净值, 基準価額, 기준가, liquidativ, last traded, "
    "стоимость пая, valore quota, vl quota",
    "open": "open, opnprc, eröffn, erster, ouv, ouvert, apert, abert, açılış, откр, 开盘, 開盤, 始値, 시가, mở cửa, "
    "pembuka, เปิด, افتتاح, פתיחה, otwar",
    "high": "high, hiprc, hoch, haut, máx, máxim, massim, hoog, yüksek, макс, 最高, 高値, 고가, najwyż",
    "low": "low, lowest, loprc, tief, bas, mín, mínim, laag, düşük, мин, 最低, 安値, 저가, najniż",
    "code": "code, symbol, ticker, secid, stkcd, isin, kod, kodu, id, codneg, код, тикер, 代码, 代號, コード, 코드",
    "quote": "bid, ask, exit, entry, offer, buy, buying, sell, clean, dirty, compra, venta, venda, achat, vente, "
    "kauf, verkauf, ausgabe, rücknahme, alış, satış, покупк, продаж, 买入, 卖出, 매수, 매도",
    "name": "name, nom, nombre, nome, bezeichnung, наимен, 名称, 名稱, 銘柄, 종목",
    "trait": "currenc, ccy, exchange, venue, market, sector, industry, country, unit, type, class",
    "time": "time, hour, hora, ora, heure, uhrzeit, zeit, saat, godzina, klo, tid, время, 时间, 時間, 時刻, 시간",
}
_STEMS = [(kind, stem) for kind, stems in [("no price", PREVIOUS), *_HINTS.items()] for stem in plain_words(stems)]
_INITIALS = {"o": "open", "h": "high", "l": "low", "c": "close"}
_OF_PRICES = ("close", "open", "high", "low")


@lru_cache(maxsize=4096)
def hint(heading: str) -> str:
    """One of the kinds above, or none. Any stem that denies a price counts first, and then the longest of a price."""
    if (whole := plain(heading)) in _INITIALS:
        return _INITIALS[whole]
    words = [plain(word) for word in re.split(r"[\s_./()-]+|(?<=[a-z])(?=[A-Z])", heading)]
    # A stem of three Latin letters must be a whole word: Aluminium has no minimum in it.
    found = [(kind, stem) for kind, stem in _STEMS if stem in (words if len(stem) < 4 and stem.isascii() else whole)]
    kinds = [kind for kind, _ in found]
    if "%" in heading or "no price" in kinds:
        return "no price"
    prices = [one for one in found if one[0] in _OF_PRICES]
    if ("adjusted" in kinds or whole.startswith("adj")) and not re.search("unadj|nonadj|不复权", whole):
        return "adjusted" if all(kind == "close" for kind, _ in prices) else "no price"
    return max(prices, key=lambda one: len(one[1]))[0] if prices else next((k for k in kinds if k != "adjusted"), "")


def is_ticker(heading: str) -> bool:
    """Whether a heading looks like the code of an asset or a tenor, and not like a word."""
    is_code = re.fullmatch(r"\^?[A-Z]{1,5}([ .=/:_-][A-Z]{1,5})?|[A-Z]{3}(USD|EUR|GBP|JPY|CHF)|.*\d.*", heading)
    return is_code is not None and not re.fullmatch(r"V?\d|Column ?\d+", heading)

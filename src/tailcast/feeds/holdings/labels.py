"""What the words in a row of holdings suggest: its class, its side, and whether it is cash."""

import re
import unicodedata
from functools import lru_cache

from tailcast.config.base import composed
from tailcast.feeds.reader.money import split_currency
from tailcast.feeds.reader.words import plain, plain_words

# The first that fits counts, so that a bond fund is a fund, and an equity option an option.
_CLASSES = {
    "cash": r"cash(?! and/or)|money ?market|geldmarkt|^currenc|liquidit|liquidez|barmittel|efectivo|tr[ée]sorerie|"
    r"kontant|likvid|contant|キャッシュ|現金|预?现金|預り金|현금|예금",
    "share": r"\bet[fpcn]s?\b|fund|fonds?\b|fondo|投資信託|基金|펀드",
    "option": r"\bop[tcz]i[oó]n|^f?opt$|^(calls?|puts?)$|オプション|期权|選擇權|옵션",
    "future": r"futur|^fut$|terminkontrakt|à terme|先物|期货|期貨|선물",
    "forward": r"forward|^fwd$|^fx$|devisentermin|為替予約|远期|선도",
    "swap": r"swap|スワップ|互换|스왑",
    "bond": r"bond|fixed income|^bills?$|treasur|^notes?$|^debt$|^cds?$|anleihe|renten|obliga|obbliga|renta fija|"
    r"renda fixa|債券|债券|国债|채권",
    "derivative": r"^deriva|^dériv",
    "stock": r"equit|stock|^stk$|shares?$|^aktie|^actions?$|^acci[oó]n|^azion|aandel|^aç[õã]|reit|^adr$|renta variable|"
    r"株式|股票|주식",
}
_CLASS_PATTERNS = {kind: re.compile(f"(?i){pattern}") for kind, pattern in _CLASSES.items()}
_SIDES = {
    word: sign
    for sign, words in {
        1: "long, l, buy, b, bought, buy to open, buy to close, buy to cover, "
        "kauf, achat, longue, compra, largo, lungo, 買, 買建, 买, 买入, 多, 多头, 매수",
        -1: "short, s, sell, sold, sell short, short sell, sell to open, sell to close, "
        "verkauf, leerverkauf, vente, courte, venta, venda, corto, "
        "売, 売建, 卖, 卖出, 空, 空头, 매도",
    }.items()
    for word in plain_words(words)
}
_DEALS = set(
    plain_words(
        "buy, b, bought, sell, sold, buy to open, buy to close, buy to cover, sell to open, sell to close, "
        "kauf, verkauf, achat, vente, compra, venta, 买入, 卖出, 매수, 매도"
    )
)
_CASH = re.compile(
    r"(?i)(?<![a-z])(cash|money ?m(ar)?ke?t|mmkt|mmf|sweep|deposits?|pending activity|other assets|net current assets|"
    r"receivables?|payables?|liquidit\w+|liquidez|barmittel|barbestand|bargeld|kasse|\w*guthaben|verrechnungskonto|"
    r"kontostand|geldmarkt\w*|espèces|trésorerie|efectivo|caixa|contanti|kontant\w*|likvid\w*|kassa|käteinen|gotówka|"
    r"środki pieniężne|nakit|денежные средства)(?![a-z])|キャッシュ|現金|现金(?!流)|預り金|預金|存款|현금|예금|예수금"
)
_BESIDE_CASH = set(
    plain_words(
        "and, und, et, y, in, at, of, less, net, other, others, total, balance, balances, equivalent, equivalents, "
        "investments, fund, ftx, held, bank, account, position, liabilities, collateral, margin, available, settled, "
        "currency, mittel, medel, 外貨, 余额, 残高, 등"
    )
)
_HELD = r"(positions?|(common )?stocks?|equities|securities|holdings|sales|options|calls|puts)"
_SHORT_TITLE = re.compile(
    rf"(?i)(.* )?sold short|shorts?( {_HELD})?|{_HELD} shorts?|(.* )?(options?|calls|puts)( contracts)? (written|sold)|"
    r"written ((call|put) )?(options?|calls|puts)( contracts)?"
)
_LIABILITIES = re.compile(r"(?i)((current|other) )?liabilities|verbindlichkeiten|passifs?|pasivos?|負債|负债")
_MAY_BE_SHORT = re.compile(
    r"(?i)^(?!.*\b(long|assets|purchased)\b).*\b(shorts?(?! (term|duration|dated|maturit))|written|sold|liabilities)\b"
)
_OWED = re.compile(r"(?i)((cash|bank|margin) )?(overdrafts?|debit( balance)?|borrowings?)|(bank|margin) loans?")


@lru_cache(maxsize=50_000)
def name_in(cell: str) -> str:
    """As in price files, and empty for a cell that names nothing. NA and NULL may be tickers."""
    unguarded = re.sub(r"""^="(.*)"$|^'(?!.*'$)(.*)""", r"\1\2", cell)
    name = composed(re.sub("[\u00a0\u202f\u3000]", " ", unguarded)).strip()
    return "" if re.fullmatch(r"[-–—]*|#?[Nn]/[Aa]|nan|NaN|None|null|<NA>", name) else name


@lru_cache(maxsize=50_000)
def is_code(name: str) -> bool:
    """Like a ticker, with its class or exchange, or like an ISIN."""
    return re.fullmatch(r"[A-Z0-9^][A-Z0-9.:/&=^_*-]{0,15}( [A-Z]{1,3}){0,2}( Equity)?", name) is not None


def is_isin(name: str) -> bool:
    return re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}\d", name) is not None


@lru_cache(maxsize=4096)
def class_of(cell: str) -> str:
    return next((kind for kind, pattern in _CLASS_PATTERNS.items() if pattern.search(cell)), "")


def class_of_title(title: str) -> str:
    """A subtitle such as Bonds is short. A fund's name over the table may hold the same word."""
    words = re.sub(r"[\d.,%()\[\]:■—–-]+", " ", title).split()
    return class_of(" ".join(words)) if len(words) <= 3 else ""


def _words_of(title: str) -> str:
    """Without its share of the fund, and the like."""
    bare = re.sub(r"(?i)\((continued|proceeds|premiums?)[^)]*\)|of (total )?net assets", " ", title)
    return " ".join(re.findall(r"[^\W\d_]+", bare))


def is_short_title(title: str) -> bool:
    return _SHORT_TITLE.fullmatch(_words_of(title)) is not None or is_title_of_debts(title)


def is_title_of_debts(title: str) -> bool:
    return _LIABILITIES.fullmatch(_words_of(title)) is not None


def may_be_short_title(title: str) -> bool:
    return _MAY_BE_SHORT.search(_words_of(title)) is not None


def is_owed(label: str) -> bool:
    return _OWED.fullmatch(split_currency(label)[1].strip()) is not None


def side_of(cell: str) -> int | None:
    return _SIDES.get(plain(cell))


def is_dealing(cell: str) -> bool:
    """Whether a side is worded as that of a trade."""
    return plain(cell) in _DEALS


def mentions_cash(label: str) -> bool:
    return _CASH.search(label) is not None


@lru_cache(maxsize=50_000)
def is_only_cash(label: str) -> bool:
    """Whether it has no word but those for cash and currencies. A company's name would have others."""
    currency, rest = split_currency(unicodedata.normalize("NFKC", label).replace("_", " "))
    words = re.findall(r"[^\W\d]+", _CASH.sub(" ", rest))
    return bool(currency or mentions_cash(rest)) and all(plain(word) in _BESIDE_CASH for word in words)

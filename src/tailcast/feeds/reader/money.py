"""The currency and the unit that a heading or a cell names."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_CODES = (
    "AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JOD JPY KES KRW "
    "KWD KZT LKR MAD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
CODES = frozenset(_CODES.split())
HUNDREDTHS = {"GBX": "GBP", "GBp": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}

# Longer names stand before those that they hold. A sign that several currencies share stands for itself.
_NAMES = {
    "USD": r"US ?\$|U\.?S\.?[- ]dollars?|米ドル|USドル|美元|美金|미국달러",
    "CAD": r"CA?\$|canadian dollars?",
    "AUD": r"AU?\$|australian dollars?|豪ドル",
    "HKD": r"HK\$|hong kong dollars?|香港ドル|港币|港幣|港元",
    "NZD": r"NZ\$|new zealand dollars?",
    "TWD": r"NT\$|(new )?taiwan dollars?|新?[台臺]幣",
    "SGD": r"SG?\$|singapore dollars?",
    "BRL": r"R\$|brazilian real",
    "EUR": r"€|euros?|ユーロ|欧元",
    "GBP": r"£|(british )?pounds?( sterling)?|sterling",
    "CHF": r"swiss francs?",
    "JPY": r"(japanese )?yen|日本円|円|日元",
    "CNY": r"RMB|(chinese )?(yuan|renminbi)( renminbi)?|人民币|人民幣",
    "KRW": r"₩|원화|원$|(south )?korean won",
    "INR": r"₹|indian rupees?",
    "SEK": r"swedish kron(a|or)",
    "NOK": r"norwegian kroner?",
    "DKK": r"danish kroner?",
    "MXN": r"mexican pesos?",
    "ZAR": r"south african rand",
    "PLN": r"zł|polish zloty",
    "CZK": r"Kč|czech koruna",
    "RUB": r"₽|руб\.?",
    "Rs": r"(?-i:Rs)\.?",
    "$": r"\$",
    "¥": r"¥",
    "元": r"元",
}
_SHARED = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS"),
    "Rs": ("INR", "PKR", "LKR"),
    "¥": ("JPY", "CNY", "CNH"),
    "元": ("CNY", "CNH", "TWD", "HKD"),
}
_CODE = re.compile(rf"(?<![A-Za-z])({'|'.join([*sorted(CODES), *HUNDREDTHS])})(?![A-Za-z])")
_NAME = {code: re.compile(rf"(?i)(?<![a-z])({names})(?![a-z])") for code, names in _NAMES.items()}
_SCALES = {
    1e9: r"bn|billions?|mrd\.?|十億",
    1e8: r"[億亿억]",
    1e7: r"crores?",
    1e6: r"mm?|mn|mln\.?|mio\.?|millions?|millionen|millones|milioni|百[万萬]|백만|млн\.?",
    1e5: r"lakhs?|lacs?",
    1e4: r"[万萬]",
    1e3: r"k|(x ?)?1[,.' ]?000s?|['’]?000['’]?s?|thousands?|tsd\.?|tausend|milliers|miles|migliaia|千|천|тыс\.?",
}
_SCALE = {scale: re.compile(rf"(?i)(?<![a-z\d&/])({words})(?![a-z\d&/])") for scale, words in _SCALES.items()}


@dataclass(frozen=True)
class Unit:
    """``rest`` is the heading without the words for its unit."""

    rest: str
    currency: str | None = None
    scale: float = 1.0
    is_percent: bool = False


@lru_cache(maxsize=4096)
def split_currency(text: str) -> tuple[str | None, str]:
    """The currency that a text names, and the text without it. See `currency_for` for signs such as $."""
    if code := _CODE.search(text):
        return HUNDREDTHS.get(code[1], code[1]), _CODE.sub(" ", text, count=1)
    for name, pattern in _NAME.items():
        if pattern.search(text):
            return name, pattern.sub(" ", text, count=1)
    return None, text


def currency_for(sign: str | None, home: str | None) -> str | None:
    """A shared sign is the portfolio's own currency if it can be, which None stands for. Else it is the commonest."""
    if sign not in _SHARED:
        return sign
    return None if home is None or home in _SHARED[sign] else _SHARED[sign][0]


@lru_cache(maxsize=4096)
def unit_of(heading: str) -> Unit:
    """Such as that of ``Market value (EUR m)``, ``VaR in $000`` or ``評価額[千円]``."""
    text = unicodedata.normalize("NFKC", heading).replace("_", " ").replace("x$", "$ x")
    text = re.sub(r"\b[kT](EUR|USD|CHF|GBP|SEK|NOK|DKK)\b|\bT(€)", r"k \1\2", text)
    text = re.sub(r"\b(M?)(EUR|USD|CHF|GBP|SEK|NOK|DKK)(m|k|bn|)\b", r"\1 \2 \3", text)
    text = re.sub(r"(?<=[ (])(usd|eur|gbp|chf|jpy)\b", lambda code: code[0].upper(), text)
    text = re.sub(r"(?<=[$€£])(?=[mkb])|(?<=[mk])(?=[$€£])|(?=원\W*$)", " ", text)
    currency, text = split_currency(re.sub(r"원\W*$", "원", text))
    scale = next((scale for scale, pattern in _SCALE.items() if pattern.search(text)), 1.0)
    if scale != 1:
        text = _SCALE[scale].sub(" ", text, count=1)
    if currency or scale != 1:
        text = re.sub(r"(?i)\b(in|en|em|i|w|v|в|of|de)\b[\W]*$", "", text)
    is_percent = re.search(r"(?i)%|percent|\bpct\b|prozent", text) is not None
    return Unit(text.strip(), currency, scale, is_percent)

"""What a heading says of a column of VaR, ES or P&L: its level, its horizon and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from tailcast.feeds.reader.money import Unit, unit_of
from tailcast.feeds.reader.words import plain, plain_words

_LOSS = r"loss(es)?|verluste?|pertes?|perdidas?|perdit[ae]|perdas?|verlies|strata|убыток|損失|损失|亏损|손실"
_GAIN = (
    r"gains?|profits?|wins?|income|revenues?|earnings|gewinne?|benefices?|ganancias?|utilidad(es)?|beneficios?|"
    r"util[ei]|profitt[oi]|winst|ganhos?|lucros?|zysk"
)
# The first that fits counts: a conditional VaR is an ES, and a profit and loss is no loss.
_MEASURES = {
    "es": r"es|[ct] ?va ?r|etl|expected ?(shortfall|tail loss)|(conditional|tail) (va ?r|value at risk)|"
    r"期待ショートフォール|预期损失|预期亏空",
    "var": r"va ?r|value ?at ?risk|valeur (a|en) risque|valor (en|em) ri[e]?s[cg]o|valore a rischio|risikowert|"
    r"risikobetrag|wartosc zagrozona|[风風][险險](价值|價值|值)|在险价值|위험가치|バリュー ?アット ?リスク",
    "pnl": rf"({_GAIN})[ /&]*((and|or|und|et|y|e|en|i) )?({_LOSS})|"
    r"[ahr]?pnl|[ah]? ?p ?[&/+n]? ?l|rtpl|p and l|profit ?(and|&|or)? ?loss|gains? ?(and|&|or)? ?loss(es)?|"
    r"profit|returns?|ret|results?|trading (revenue|income|outcome)|g ?[&u]? ?v|gewinn (und )?verlust|\w*ergebnis|"
    r"wertanderung|rendite|resultat|resultados?|risultato|resultaat|rendement|p ?[&y] ?g|p ?& ?p|pertes et profits|"
    r"profits et pertes|perdidas y ganancias|wynik|прибыль( убыток)?|результат|損益|损益|盈亏|盈虧|收益率?|손익",
    "loss": _LOSS,
}
_PATTERNS = {
    measure: re.compile(rf"(?<![a-zа-я])({unicodedata.normalize('NFKC', words)})(?![a-zа-я])")
    for measure, words in _MEASURES.items()
}
_PLAIN = {
    word: role
    for role, words in {
        "confidence": "confidence, confidence level, konfidenzniveau, niveau de confiance, nivel de confianza, "
        "信頼水準, 置信水平, 置信度, 신뢰수준",
        "horizon": "horizon, holding period, haltedauer, horizonte, 保有期間, 持有期",
        "portfolio": "portfolio",
        "desk": "desk, trading desk, book, fund, account, business unit, portefeuille, cartera, portafoglio, 组合",
        "model": "model",
        "method": "method, modell, methode, modèle, modelo",
        "side": "side",
    }.items()
    for word in plain_words(words)
}
_DERIVED = re.compile(
    r"limit|breach|except|exceed|excess|violat|\bhits?\b|flag|utili[sz]|usage|ratio|change|chg|\bdiff|cumul|\bcum\b|"
    r"\b[ymq]td\b|average|\bavg\b|stress|incremental|marginal|component|\bdate\b|unexplained|uberschreit|ausnahme|"
    r"ausreisser|auslastung|kumul|depassement|excep|exces|[<>/]\s*-?va ?r|"
    r"超過|超过|突破|限度|限额|累計|累计|초과|한도|누적"
)
# More days than these are the window of a model.
_HORIZON = re.compile(r"(?<![\d.,])(?P<days>[1-6]?\d) ?(?:d|days?|t|tage?|j|jours?|dias?|gg|日間?|天|일)(?![a-z])")
_NUMBER = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)( ?%| ?pct\b)?")
_FILLERS = re.compile(r"\b(daily|day|one|at|in|of|the|cl|confidence|level|forecast|total|p|q)\b")
_BESIDE_LOSS = re.compile(r"\b(actual|reali[sz]ed|observed|hypo(thetical)?|clean|dirty|net|trading|portfolio)\b")
_TURNS_SIGN = re.compile(r"\b(neg(ative|ated|ativ)?|minus|inver(ted|se)|reversed|flipped|opposite|sign(ed)?)\b")
_MINUS = re.compile(r"(^|[(\[=*×]|\bx) ?[-−–] ?(1\b|[^\W\d])")
_USUAL_LEVELS = (0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.999, 0.9995, 0.9997, 0.9999)
_NO_UNIT = Unit("")


@dataclass(frozen=True)
class Measure:
    """``qualifier`` is whatever else the heading says, such as hypothetical or GARCH. An outcome's sign
    ``is_in_doubt`` if that might turn it."""

    role: str = ""
    level: float | None = None
    horizon: int | None = None
    unit: Unit = _NO_UNIT
    qualifier: str = ""
    is_in_doubt: bool = False


@lru_cache(maxsize=4096)
def measure_of(heading: str) -> Measure:
    if heading.startswith("#"):
        return Measure("ignored")
    if role := _PLAIN.get(plain(unit_of(heading).rest.rstrip("%() "))):
        return Measure(role)
    text = re.sub(r"(?<=\d)[_p](?=5\b|9\b|5_|9_)", ".", unicodedata.normalize("NFKC", heading)).replace("_", " ")
    horizon = _HORIZON.search(text.lower().replace("-", " "))
    if horizon:
        text = f"{text[: horizon.start()]} {text[horizon.end() :]}"
    level, text = split_level(text)
    # What stands in brackets is negative.
    unit = unit_of(re.sub(r"\((\w+)\)", lambda aside: "" if re.fullmatch(_GAIN, plain(aside[1])) else aside[0], text))
    words = _words(unit.rest)
    role = next((measure for measure, pattern in _PATTERNS.items() if pattern.search(words)), "")
    if role and _DERIVED.search(f"{words} {heading.lower()}"):
        return Measure("derived")
    qualifier = _FILLERS.sub("", _PATTERNS[role].sub("", words, count=1)) if role else words
    is_in_doubt = role in ("pnl", "loss") and _may_turn_sign(role, qualifier, heading)
    return Measure(role, level, int(horizon[1]) if horizon else None, unit, plain(qualifier), is_in_doubt)


def _may_turn_sign(role: str, qualifier: str, heading: str) -> bool:
    """Any word beside that for a loss may be the one for a gain."""
    if _MINUS.search(heading) or _TURNS_SIGN.search(qualifier):
        return True
    if role == "loss":
        return bool(plain(_BESIDE_LOSS.sub("", qualifier)))
    return bool(_PATTERNS["loss"].search(qualifier)) and not re.search(rf"(?i)\(({_LOSS})\)", heading)


def horizon_in(title: str) -> int | None:
    """That of a VaR, and not the days of a window or a sample."""
    text = re.sub(r"[\s:,()-]+", " ", re.sub(r"\d+([.,]\d+)? ?%", " ", title.lower()))
    var, days = _PATTERNS["var"].pattern, _HORIZON.pattern
    label = r"(horizon|holding period|haltedauer)"
    for pattern in (
        rf"{days} ({var}|{label})",
        rf"{label}( of)? {days}",
        rf"{var} {days}(?! ?(window|roll|look|hist))",
    ):
        if found := re.search(pattern, text):
            return int(found["days"])
    return None


def _words(text: str) -> str:
    """In lower case and without accents, with dailyVaR and hypoPnL as two words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=VaR|PnL)(?=[A-Z])|(?<=[A-Z]{2})(?=VaR|PnL)", " ", text)
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.casefold()))
    return re.sub(r"[^\w&+]+", " ", unicodedata.normalize("NFC", text)).strip()


def split_level(text: str) -> tuple[float | None, str]:
    """The confidence in 99%, 0.975, 975 or, by its tail, in 1%, and the text without it."""
    for found in _NUMBER.finditer(text):
        digits, number = found[1], float(found[1].replace(",", "."))
        if digits.isdigit() and not found[2]:
            is_tail = re.fullmatch(r"0[15]|0?025", digits)
            share = float(f"0.{digits[-3:]}") if is_tail or re.fullmatch(r"9\d{1,2}", digits) else 0
        else:
            share = number / 100 if found[2] or number > 1 else number
        level = round(max(share, 1 - share), 6)
        if level in _USUAL_LEVELS or (found[2] and 0.9 <= level < 1):  # a bare 0.94 is a decay
            return level, f"{text[: found.start()]} {text[found.end() :]}"
    return None, text

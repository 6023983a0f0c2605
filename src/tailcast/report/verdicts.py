"""The statistics of a portfolio's models, each with what it means in plain words."""

from typing import Any, NamedTuple

from tailcast.report.facts import PortfolioFacts
from tailcast.report.tables import Answer, Column, Table
from tailcast.report.words import counted, joined, level, sentence

_SIGNIFICANCE = 0.05
_ENOUGH = 100  # outcomes, as for a zone. On fewer, a single exception would decide a test
TOO_FEW = "too few days"
_ZONES = {
    "green": "No more exceptions than chance would give.",
    "amber": "Enough exceptions to watch. VaR may be too low.",
    "red": "Far too many exceptions. Do not rely on this VaR.",
}
_NO_VERDICT = "Too few outcomes for a verdict."
_P = Column("p-value", "p")
_VERDICT = Column("Verdict", "status"), Column("In plain words")


class Finding(NamedTuple):
    test: str
    result: str
    p: float | None
    verdict: str
    meaning: str


def zone(figure: Any) -> str:
    return figure.zone or (TOO_FEW if figure.observations else "no outcomes")


def record(figure: Any) -> str:
    return f"{figure.exceptions} in {figure.observations}" if figure.observations else ""


def _of_record(figure: Any) -> Finding:
    meaning = _ZONES.get(figure.zone, _NO_VERDICT)
    if figure.missing and figure.zone in ("amber", "red"):
        meaning = "Too many exceptions, when missing days are counted among them."
    result = joined(record(figure), f"{figure.missing} of them missing" * bool(figure.missing), by=", ")
    return Finding(f"Traffic light, {level(figure)}", result, None, zone(figure), meaning)


def tests(own: PortfolioFacts) -> list[Finding]:
    """Of the official model's own forecasts at the headline level. They leave out the missing days."""
    if not own.tests:
        return []
    found = own.tests[0]
    days, exceptions = found.observations - found.missing, found.exceptions - found.missing

    def judged(test: str, result: str, p: float | None, passed: str, failed: str) -> Finding:
        if days < _ENOUGH:
            return Finding(test, result, p, TOO_FEW, _NO_VERDICT)
        if p is None:
            return Finding(test, result, p, "not tested", sentence(found.note or "it has nothing to go on"))
        return Finding(test, result, p, *(("fails", failed) if p < _SIGNIFICANCE else ("passes", passed)))

    is_low = exceptions > days * (1 - own.headline.confidence)
    return [
        judged(
            "Rate of exceptions (Kupiec)",
            f"{exceptions} in {days}",
            found.kupiec_p,
            "Their number alone does not reject the model.",
            "Too many exceptions: VaR is too low." if is_low else "Too few exceptions: VaR is too high.",
        ),
        judged(
            "Rate and clusters (Christoffersen)",
            "",
            found.christoffersen_p,
            "No sign that they come in clusters.",
            "Exceptions come in clusters, or at the wrong rate.",
        ),
        judged(
            "Size of the tail (Acerbi-Szekely)",
            "",
            found.acerbi_szekely_p,
            "No sign that ES is too low.",
            "Losses beyond VaR add up to more than ES allows for.",
        ),
    ]


def _place_in_league(row: Any) -> tuple[str, str]:
    if row.rank is None:
        return "not ranked", sentence(row.note or _NO_VERDICT)
    if row.observations < _ENOUGH:
        return TOO_FEW, _NO_VERDICT
    if not row.passes:
        return "fails", "Its exceptions come at the wrong rate, or in clusters."
    if row.rank == 1:
        return "passes", "The lowest loss of those that pass."
    return "passes", "Measurably worse than the best." if row.is_in_mcs is False else "Not shown worse than the best."


def _league(own: PortfolioFacts) -> Table:
    columns = (
        Column("Rank", "count"),
        Column("Model", "name"),
        Column("Exceptions", "count"),
        Column("Days", "count"),
        Column("Kupiec p", "p"),
        Column("Christoffersen p", "p"),
        Column("Quantile loss", "money"),
        Column("SPA p", "p"),
        Column("In the confidence set", "name", on_page=False),
        *_VERDICT,
    )
    rows = [
        (
            *(row.rank, row.model, row.exceptions, row.observations, row.kupiec_p, row.christoffersen_p),
            *(row.mean_loss, row.spa_p_consistent, "yes" if row.is_in_mcs else "no", *_place_in_league(row)),
        )
        for row in own.league
    ]
    return Table("Model league", "The league", columns, rows)


def models(own: PortfolioFacts) -> Answer:
    found = tests(own)
    failed, passed = (sum(one.verdict == verdict for one in found) for verdict in ("fails", "passes"))
    tally = f"{'fails' if failed else 'passes'} {failed or passed} of {counted(len(found), 'test')}"
    result = tally if failed or passed else "has too few outcomes of its own to be judged"
    words = joined(
        f"The official model, {own.headline.model}, {result}.",
        "There is no league as of this date: the command tailcast compare ranks the models over any period."
        * (not own.league),
    )
    columns = Column("Test", "name"), Column("Exceptions", "name"), _P, *_VERDICT
    table = Table("Model tests", "", columns, [*map(_of_record, own.figures), *found])
    return Answer("Can the model be trusted?", words, (table, _league(own)))

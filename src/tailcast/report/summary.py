"""The first screen. Portfolios are counted and never summed: they may differ in currency, or include each other."""

from collections.abc import Sequence
from typing import Any

from tailcast.report import verdicts
from tailcast.report.changes import var_move
from tailcast.report.facts import Facts, PortfolioFacts
from tailcast.report.risks import limit_name
from tailcast.report.tables import Answer, Column, Table, Tone
from tailcast.report.words import NOTHING, counted, joined, level, listed, money, share

Portfolios = Sequence[PortfolioFacts]
_MOST_ROWS = 10
_NAMED = 2  # in a sentence, with their figures


def _exceeded(own: PortfolioFacts) -> Any:
    """Its first figure that the loss of the report's date went beyond."""
    return next((one for one in own.figures if one.is_outcome_missing is False and one.loss > one.var_of_loss), None)


def _has(own: PortfolioFacts, status: str) -> bool:
    return any(figure.status == status for figure in own.figures)


def _in_zone(own: PortfolioFacts, zone: str) -> Any:
    return next((figure for figure in own.figures if figure.zone == zone), None)


def _fails(own: PortfolioFacts) -> bool:
    return any(one.verdict == "fails" for one in verdicts.tests(own))


def _limit_status(own: PortfolioFacts, row: Any) -> str:
    """An earlier day's check says nothing of today, but its breach stands until one does."""
    return "unchecked" if own.is_late and row.status != "breached" else row.status


def _relative_change(own: PortfolioFacts) -> float | None:
    figure = own.headline
    return figure.var_change / figure.var_before if figure.var_change is not None and figure.var_before > 0 else None


def concerns(own: PortfolioFacts) -> dict[str, bool]:
    """The gravest first."""
    statuses = {_limit_status(own, row) for row in own.limits}
    return {
        "breached": "breached" in statuses,
        "missing": _has(own, "missing"),
        "not run": own.is_late,
        "exception": bool(_exceeded(own)),
        "red": bool(_in_zone(own, "red")),
        "unchecked": "unchecked" in statuses,
        "no outcome": any(figure.is_outcome_missing for figure in own.figures),
        "stale": own.is_stale,
        "near a limit": "warning" in statuses,
        "degraded": _has(own, "degraded"),
        "amber": bool(_in_zone(own, "amber")),
        "fails a test": _fails(own),
    }


def by_need(portfolios: Portfolios) -> list[PortfolioFacts]:
    """Those that need attention come first, and then those whose VaR moved most."""
    return sorted(
        portfolios, key=lambda own: ([*concerns(own).values()], abs(_relative_change(own) or 0)), reverse=True
    )


def _names(lead: str, portfolios: Portfolios) -> str:
    return f"{lead} {listed([own.name for own in portfolios])}." if portfolios else ""


def _changed(portfolios: Portfolios) -> Answer:
    current = [own for own in portfolios if not own.is_late and own.headline.var is not None]
    moved = [own for own in current if own.headline.var_change is not None]
    words = "" if current else "There is no VaR for this date."
    if len(moved) > 1:
        rose, fell = (sum(sign * own.headline.var_change >= NOTHING for own in moved) for sign in (1, -1))
        counts = {"rose": rose, "fell": fell, "stood still": len(moved) - rose - fell}
        tally = listed([f"{verb} in {count}" for verb, count in counts.items() if count])
        top = max(moved, key=lambda own: abs(_relative_change(own) or 0))
        words = f"Of {len(moved)} portfolios{' with figures to compare' * (len(moved) < len(portfolios))}, VaR {tally}."
        if abs(top.headline.var_change) >= NOTHING and _relative_change(top):
            words += f" The largest relative move is in {top.name}, where it {var_move(top)}."
    elif moved:
        words = f"The VaR of {moved[0].name} {var_move(moved[0])}."
    first = [own for own in current if own.headline.var_change is None]
    remodelled = [own for own in current if own.headline.model_before not in (None, own.headline.model)]
    return Answer(
        "What changed",
        joined(
            words,
            _names("There is no earlier figure to compare with for", first),
            _names("The official model has changed for", remodelled),
        ),
    )


def _use(own: PortfolioFacts, row: Any, status: str) -> str:
    if status == "unchecked":
        return f"“{limit_name(row)}” of {own.name}"
    return f"{own.name} at {share(row.use)} of “{limit_name(row)}”{f' on {own.headline.as_of}' * own.is_late}"


def _limit_words(portfolios: Portfolios) -> str:
    uses = [(own, row) for own in portfolios for row in own.limits]
    if not uses:
        return "No limit was checked."

    def having(status: str) -> list[str]:
        found = [(own, row) for own, row in uses if _limit_status(own, row) == status]
        return [_use(own, row, status) for own, row in sorted(found, key=lambda pair: -(pair[1].use or 0))]

    def told(found: list[str], state: str) -> str:
        verb = "is" if len(found) == 1 else "are"
        return (
            f"{len(found)} of {counted(len(uses), 'limit')} {verb} {state}: {listed(found, _NAMED)}." if found else ""
        )

    breached, near, unchecked = map(having, ("breached", "warning", "unchecked"))
    checked = len(uses) - len(unchecked)
    doubts = sum(row.is_in_doubt for own, row in uses if _limit_status(own, row) != "unchecked")
    return joined(
        told(breached, "breached") or f"No limit is breached, of {checked} checked." * bool(checked),
        told(unchecked, "not checked"),
        told(near, "near the bound"),
        f"Checks that rest on a degraded figure: {doubts}." * bool(doubts),
    )


def _breached(portfolios: Portfolios) -> Answer:
    exceeded = [
        f"{own.name} ({money(one.loss)} {one.currency_of_loss} against {money(one.var_of_loss)}, {level(one)})"
        for own in portfolios
        if (one := _exceeded(own))
    ]
    scored = sum(any(figure.is_outcome_missing is False for figure in own.figures) for own in portfolios)
    if exceeded:
        losses = f"The loss exceeded VaR in {listed(exceeded, _NAMED)}."
    elif scored:
        of_some = f", in the {counted(scored, 'portfolio')} with an outcome" * (scored < len(portfolios))
        losses = f"No loss on this date exceeded its VaR{of_some}."
    else:
        losses = "There is no outcome for this date to hold against VaR."
    tone = _tone(portfolios, ("breached", "exception"), ("unchecked", "near a limit"))
    is_idle = tone == "good" and not scored and not any(own.limits for own in portfolios)
    return Answer("What breached", joined(_limit_words(portfolios), losses), tone="plain" if is_idle else tone)


def _missing(portfolios: Portfolios, findings: Sequence[Any]) -> Answer:
    leads = {
        "missing": "A forecast is missing for",
        "not run": "Not run for this date, and shown as last run:",
        "no outcome": "The day's outcome, or the forecast for it, is missing for",
        "degraded": "A forecast is degraded for",
        "stale": "Prices or events have changed since the forecast was made for",
    }
    found = [(own, concerns(own)) for own in portfolios]
    words = joined(*(_names(lead, [own for own, has in found if has[concern]]) for concern, lead in leads.items()))
    tone = _tone(portfolios, ("missing", "not run"), ("no outcome", "degraded", "stale"))
    words = words or "Every official forecast for this date was made, and none is degraded."
    if findings:
        total, held = findings[0].total, findings[0].held
        words += f" The prices have {counted(total, 'finding')} to review{f', with {held} held back' * bool(held)}."
    return Answer("What is missing", words, tone="watch" if findings and tone == "good" else tone)


def _trust(portfolios: Portfolios) -> Answer:
    zones: dict[str | None, list[str]] = {"red": [], "amber": [], "green": [], None: []}
    for own in portfolios:
        figure = _in_zone(own, "red") or _in_zone(own, "amber") or own.headline
        missing = f", {figure.missing} of them missing days" * bool(figure.missing)
        zones[figure.zone].append(f"{own.name} ({verdicts.record(figure)} at {level(figure)}{missing})")
    failing = [own for own in portfolios if _fails(own)]
    red, amber, green, young = zones.values()
    if red or amber or failing:
        verdict = "Not all." if len(portfolios) > 1 else "No." if red else "With care."
    else:
        verdict = "Too early to say." if not green else "Yes, where there is a record." if young else "Yes."
    words = joined(
        verdict,
        f"Red, for far too many exceptions: {listed(red, _NAMED)}." if red else "",
        f"Amber, for enough exceptions to watch: {listed(amber, _NAMED)}." if amber else "",
        f"The record is green for {counted(len(green), 'portfolio')}." * bool(green),
        f"There are too few outcomes for a zone in {counted(len(young), 'portfolio')}." * bool(young),
        _names("The official model fails a statistical test for", failing),
    )
    tone = _tone(portfolios, ("red",), ("amber", "fails a test"))
    return Answer("Can the models be trusted", words, tone="plain" if young and tone == "good" else tone)


def _tone(portfolios: Portfolios, bad: Sequence[str], watch: Sequence[str]) -> Tone:
    found = {concern for own in portfolios for concern, is_so in concerns(own).items() if is_so}
    return "bad" if found & {*bad} else "watch" if found & {*watch} else "good"


def sentences(facts: Facts, portfolios: Portfolios) -> list[Answer]:
    if not portfolios:
        return [Answer("What is missing", "No portfolio has an official forecast for this date.", tone="bad")]
    return [_changed(portfolios), _breached(portfolios), _missing(portfolios, facts.findings), _trust(portfolios)]


def overview(portfolios: Portfolios) -> Table:
    columns = (
        Column("Portfolio", "portfolio"),
        Column("Attention", "status", is_optional=True),
        Column("As of", "date", on_page=any(own.is_late for own in portfolios)),
        Column("VaR", "money"),
        Column("Change", "change"),
        Column("Currency", "name"),
        Column("Figure", "name"),
        Column("ES", "money"),
        Column("Loss", "money"),
        Column("Limit used", "share"),
        Column("Zone", "status"),
        Column("Exceptions", "name"),
    )
    return Table("Overview", "", columns, [_overview_row(own) for own in portfolios], most=_MOST_ROWS)


def _overview_row(own: PortfolioFacts) -> tuple[Any, ...]:
    figure, has = own.headline, concerns(own)
    attention = [concern for concern, is_so in has.items() if is_so and concern != figure.zone]
    use = max((row.use for row in own.limits if row.use is not None), default=None)
    return (
        *(own.name, ", ".join(attention), figure.as_of),
        *(figure.var, figure.var_change, figure.currency, level(figure), figure.es),
        figure.loss if figure.currency_of_loss == figure.currency else None,
        None if has["unchecked"] and not has["breached"] else use,  # the highest is then not known
        *(verdicts.zone(figure), verdicts.record(figure)),
    )

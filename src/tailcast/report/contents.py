"""The parts of the report, in their order."""

from tailcast.report import changes, risks, summary, verdicts
from tailcast.report.facts import Facts, PortfolioFacts
from tailcast.report.tables import NOTE, Answer, Chapter, Column, Report, Table
from tailcast.report.words import joined, level

_FIGURE = Column("Figure", "name")
_FIGURES = (
    _FIGURE,
    Column("Model", "name"),
    Column("Value", "money"),
    Column("VaR", "money"),
    Column("VaR change", "change"),
    Column("ES", "money"),
    Column("ES change", "change"),
    Column("Status", "status"),
    NOTE,
)


def compose(facts: Facts) -> Report:
    portfolios = summary.by_need(facts.portfolios)
    chapters = [_chapter(own) for own in portfolios]
    return Report(
        facts.as_of, summary.sentences(facts, portfolios), summary.overview(portfolios), chapters, _data(facts)
    )


def _chapter(own: PortfolioFacts) -> Chapter:
    figure = own.headline
    rows = [
        (level(one), one.model, one.value, one.var, one.var_change, one.es, one.es_change, one.status, one.note)
        for one in own.figures
    ]
    warnings = {
        f"It was not run for the report's date. These figures are as of {figure.as_of}.": own.is_late,
        "Prices or events have changed since these figures were made. They await a recompute.": own.is_stale,
    }
    former = f"issued as {figure.issued_as}" * (figure.issued_as != own.name)
    questions = changes.last_loss, changes.bridge, risks.where, risks.exposures, risks.bad_days, risks.stress
    return Chapter(
        name=own.name,
        about=joined(level(figure), figure.model, figure.currency, former, by=", "),
        warnings=[warning for warning, is_so in warnings.items() if is_so],
        figures=Table("Figures", "", _FIGURES, rows),
        days=[day for day in own.days if day.currency == figure.currency],
        backtest=changes.backtest(own),
        answers=[answer(own) for answer in (*questions, risks.limits)],
        models=verdicts.models(own),
        keys={
            Column("Portfolio"): own.name,
            Column("As of", "date"): figure.as_of,
            _FIGURE: level(figure),
            Column("Currency", "name"): figure.currency,
        },
    )


def _data(facts: Facts) -> list[Answer]:
    findings = Table(
        "Price findings",
        "",
        (Column("Date", "date"), Column("Asset"), Column("Action", "status"), Column("Finding")),
        [(row.date, row.asset, row.action, row.detail) for row in facts.findings],
        count=facts.findings[0].total if facts.findings else 0,
    )
    whose = Column("Latest", "date"), Column("Days", "count"), Column("Portfolio"), Column("Model", "name")
    missing = Table(
        "Missing forecasts",
        "",
        (*whose, Column("Status", "status"), Column("Why")),
        [(row.latest, row.days, row.portfolio, row.model, row.status, row.note) for row in facts.missing],
        count=facts.missing[0].total if facts.missing else 0,
    )
    return [
        Answer(
            "Which prices await review?",
            "All that are held, and those flagged in the last 90 days." if facts.findings else "None.",
            [findings],
        ),
        Answer(
            "Which forecasts and outcomes of the last 30 days are missing or degraded?",
            "Those of every model, official or not." if facts.missing else "None.",
            [missing],
        ),
    ]

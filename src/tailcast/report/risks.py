"""What a portfolio may lose: where its risk is, its exposures, its bad days, its stress results and its limits."""

from typing import Any

from tailcast.report.facts import PortfolioFacts, grouped
from tailcast.report.tables import NOTE, Answer, Column, Table
from tailcast.report.words import (
    NOTHING,
    UNEXPLAINED,
    counted,
    joined,
    largest_losses,
    largest_moves,
    level,
    listed,
    money,
)

_VALUE = Column("Value", "money", is_summed=True)
_COMPONENTS = (
    Column("Part of VaR", "money", is_summed=True, has_bar=True),
    Column("Part of ES", "money", is_summed=True),
)
_ALONE = Column("VaR alone", "money")
_LOSS = Column("Loss", "money", has_bar=True)
_MOVES = Column("Factor"), Column("Move", "ratio"), Column("Unit", "name")
_WHY = Column("Largest losses", is_optional=True), Column("Largest moves", is_optional=True)
_MEASURES = {"var": "VaR", "es": "ES", "active_var": "active VaR", "active_es": "active ES"}


def _lack(own: PortfolioFacts) -> str:
    return "There is no forecast for this date." if own.headline.var is None else UNEXPLAINED


def _as_held(own: PortfolioFacts) -> str:
    return "This is the book as held, not its short side." * (own.headline.side == "short")


def where(own: PortfolioFacts) -> Answer:
    """Each row comes from its query with the portfolio's name first."""
    by_tag = [
        Table(
            "Risk by tag",
            f"By {tag}",
            (Column("Tagged"), _VALUE, *_COMPONENTS, _ALONE, NOTE),
            [row[2:] for row in rows],
            most=8,
            has_total=True,
            keys={Column("Tag"): tag},
        )
        for tag, rows in grouped(own.tags, "tag").items()
    ]
    of_class = Column("Class", "name"), *_COMPONENTS, _ALONE, NOTE
    of_position = Column("Position"), _VALUE, *_COMPONENTS, Column("Incremental VaR", "money")
    tables = [
        *by_tag,
        Table("Risk by class", "By class of factor", of_class, [row[1:] for row in own.classes], has_total=True),
        Table("Risk by position", "By position", of_position, [row[1:] for row in own.contributions], 10, True),
        *map(_against_benchmark, own.benchmark),
    ]
    known = [row for row in own.contributions if row.component_var is not None]
    if top := max(known, key=lambda row: row.component_var, default=None):
        words = f"Of a VaR of {money(own.headline.var)}, {top.position} adds most: {money(top.component_var)}."
        words += " Hedges take some of that back." * (top.component_var - own.headline.var >= NOTHING)
    else:
        words = "No contributions are stored for this date." if own.headline.var is not None else _lack(own)
    return Answer("Where is the risk?", words, tables)


def _against_benchmark(row: Any) -> Table:
    columns = Column("Measure", "name"), *(Column(name, "money") for name in ("Own", "Benchmark", "Active")), NOTE
    rows = [
        ("VaR", row.var, row.benchmark_var, row.active_var, row.note),
        ("ES", row.es, row.benchmark_es, row.active_es, None),
    ]
    note = joined(
        f"VaR is {row.var_ratio:.2f} times the benchmark's." if row.var_ratio is not None else "",
        f"The benchmark is scaled to net assets of {money(row.net_assets)}." * (row.net_assets is not None),
        "Active risk is that of falling behind it.",
    )
    keys = {Column("Against"): row.benchmark, Column("Net assets", "money"): row.net_assets}
    return Table("Benchmark", f"Against {row.benchmark}", columns, rows, note=note, keys=keys)


def exposures(own: PortfolioFacts) -> Answer:
    question = "What are we exposed to?"
    if not own.exposures:
        return Answer(question, _lack(own))
    prices = [row for row in own.exposures if row.delta or row.gamma or row.vega]
    prices.sort(key=lambda row: -abs(row.delta or 0) / 100 - abs(row.vega or 0))
    # A bond is in both its curve and its spread, so only the tenors of one curve are summed.
    tenors = [row for row in own.exposures if row.pv01 and row.curve]
    rates = tenors + sorted(
        (row for row in own.exposures if row.pv01 and not row.curve), key=lambda row: -abs(row.pv01)
    )
    curves = {curve: sum(row.pv01 for row in rows) for curve, rows in grouped(tenors, "curve").items()}
    curve = max(curves, key=lambda name: abs(curves[name]), default=None)
    top = max(prices, key=lambda row: abs(row.delta or 0), default=None)
    theta = sum(row.theta or 0 for row in own.exposures)

    def makes(gain: float) -> str:
        return f"{'gains' if gain > 0 else 'loses'} about {money(abs(gain))}"

    words = joined(
        f"If {top.factor} alone rises by 1%, the book {makes(top.delta / 100)}." if top and top.delta else "",
        f"If the curve {curve} rises by a basis point, the book {makes(curves[curve])}." if curve else "",
        f"In a day on which nothing moves, the book {makes(theta)}." * (abs(theta) >= NOTHING),
        "The book has no net exposure to any factor." * (not prices and not rates),
        _as_held(own),
    )
    greeks = [Column(name, "money", has_bar=name == "Delta", is_optional=True) for name in ("Delta", "Gamma", "Vega")]
    tables = (
        Table(
            "Exposures",
            "Prices and volatilities, net",
            (Column("Factor"), Column("Class", "name"), *greeks),
            [(row.factor, row.factor_class, row.delta, row.gamma, row.vega) for row in prices],
            most=8,
        ),
        Table(
            "Rate exposures",
            "Rates and spreads: the gain per basis point up",
            (Column("Curve or series"), Column("Tenor", "name"), Column("PV01", "money", has_bar=True)),
            [(row.curve or row.factor, row.tenor or "", row.pv01) for row in rates],
            most=len(tenors) + 6,
        ),
    )
    return Answer(question, words, tables)


def _move(row: Any) -> tuple[str, float, str]:
    return row.factor, row.move, "as quoted" if row.is_absolute else "share of the quote"


def bad_days(own: PortfolioFacts) -> Answer:
    question = "What does a bad day look like?"
    if not own.scenarios:
        return Answer(question, _lack(own))
    losses, moves = grouped(own.scenario_losses, "rank"), grouped(own.scenario_moves, "rank")
    rank, worst = Column("Rank", "count"), own.scenarios[0]
    columns = rank, _LOSS, Column("One in", "count"), Column("Moves of", "date", is_optional=True), *_WHY
    rows = [
        (row.rank, row.loss, row.one_in, row.date, largest_losses(losses[row.rank]), largest_moves(moves[row.rank]))
        for row in own.scenarios
    ]
    by_position = [(row.rank, row.position, row.loss) for row in own.scenario_losses]
    tables = (
        Table("Worst scenarios", "", columns, rows, keys={Column("Source"): worst.source}),
        Table("Scenario losses", "", (rank, Column("Position"), _LOSS), by_position, most=0),
        Table("Scenario moves", "", (rank, *_MOVES), [(row.rank, *_move(row)) for row in own.scenario_moves], most=0),
    )
    over = f" over {own.headline.horizon} sessions" * (own.headline.horizon > 1)
    words = f"One scenario in {worst.one_in:,.0f} has a loss{over} of {money(worst.loss)} or more."
    words += f" The model takes its scenarios from {worst.source}."
    return Answer(question, words, tables)


def stress(own: PortfolioFacts) -> Answer:
    scenarios, moves = grouped(own.stress, "scenario"), grouped(own.stress_moves, "scenario")
    rows = [
        (name, losses[0].total, largest_losses(losses), largest_moves(moves[name]), losses[0].note)
        for name, losses in scenarios.items()
    ]
    known = [row for row in rows if row[1] is not None]
    if known and known[0][1] >= NOTHING:
        words = f"The stress that costs most is {known[0][0]}, with a loss of {money(known[0][1])}."
    else:
        words = "No stress with a result makes a loss." if known else "No stress result is stored for this date."
    unknown = [row[0] for row in rows if row[1] is None]
    words = joined(words, f"There is no result for {listed(unknown)}." if unknown else "", _as_held(own) * bool(known))
    scenario = Column("Stress")
    by_position = [(row.scenario, row.position, row.loss) for row in own.stress]
    by_factor = [(row.scenario, *_move(row), "stated" if row.is_shocked else "follows") for row in own.stress_moves]
    stressed = Column("Stressed VaR", "money"), Column("Stressed ES", "money"), Column("From", "date")
    tables = (
        Table("Stress", "", (scenario, _LOSS, *_WHY, NOTE), rows),
        Table("Stress losses", "", (scenario, Column("Position"), _LOSS), by_position, most=0),
        Table("Stress moves", "", (scenario, *_MOVES, Column("Role")), by_factor, most=0),
        Table(
            "Stressed VaR",
            "In the worst 250 sessions for this book",
            (*stressed, Column("To", "date"), NOTE),
            [row[1:] for row in own.stressed],
        ),
    )
    return Answer("What if markets break?", words, tables)


def limit_name(row: Any) -> str:
    return row.name if row.tag_value is None else f"{row.name} ({row.tag_value})"


def _limited(row: Any) -> str:
    measure = f"loss in {row.scenario}" if row.measure == "stress" else f"{level(row)} {_MEASURES[row.measure]}"
    basis = {"component": ", as a part", "standalone": ", alone"}.get(row.basis, "") * bool(row.tag)
    return f"{measure}{basis}{f', against {row.reference}' if row.reference else ''}"


def limits(own: PortfolioFacts) -> Answer:
    question = "Are we within limits?"
    if not own.limits:
        return Answer(question, "No limit was checked for this date.")
    counts = {status: len(rows) for status, rows in grouped(own.limits, "status").items()}
    labels = {"breached": "breached", "unchecked": "not checked", "warning": "near the bound", "within": "within"}
    tally = listed([f"{count} {labels[status]}" for status, count in counts.items()], most=len(labels))
    is_unknown = "unchecked" in counts or own.is_late
    verdict = "No" if "breached" in counts else "Not known" if is_unknown else "Yes"
    doubts = sum(row.is_in_doubt for row in own.limits if row.status != "unchecked")
    words = joined(
        f"{verdict}. Of {counted(len(own.limits), 'limit')}{f' on {own.headline.as_of}' * own.is_late}: {tally}.",
        f"In doubt, for resting on a degraded figure: {doubts}." * bool(doubts),
    )
    columns = (
        Column("Limit"),
        Column("Status", "status"),
        Column("Used", "share", has_bar=True),
        Column("Amount", "money"),
        Column("Bound", "money"),
        Column("On"),
        NOTE,
    )
    rows = [
        (limit_name(row), row.status, row.use, row.figure, row.bound, _limited(row), row.note) for row in own.limits
    ]
    most = max(10, len(rows) - counts.get("within", 0))  # only those that are within may go unseen
    return Answer(question, words, [Table("Limits", "", columns, rows, most)])

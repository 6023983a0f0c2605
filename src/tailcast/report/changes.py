"""What has happened to a portfolio: its exceptions, its last loss, and the bridge from its last VaR."""

from typing import Any

from tailcast.report.facts import PortfolioFacts
from tailcast.report.tables import NOTE, Answer, Column, Table
from tailcast.report.words import NOTHING, UNEXPLAINED, amounts, counted, joined, largest_losses, money, sentence, share

# In the order of the arrays of report_losses.sql.
_CLASSES = ("Equity", "FX", "Rates", "Spreads", "Commodities", "Volatility", "Time", "Cash")
_STEPS = {
    "from_trades": "Trades",
    "from_market": "Prices and rates",
    "from_volatility": "Volatility",
    "from_correlation": "Correlation",
    "from_model": "Change of model",
    "from_time": "Passing time",
    "from_corrections": "Corrections",
    "from_simulation": "Simulation noise",
}
_DAY, _CURRENCY = Column("Day", "date"), Column("Currency", "name")
_LOSSES = (
    Column("Position"),
    Column("Loss", "money", is_summed=True, has_bar=True),
    *(Column(name, "money", is_summed=True, is_optional=True) for name in _CLASSES),
)
_OUTCOMES = (_DAY, _CURRENCY, *(Column(name, "money") for name in ("Loss", "VaR", "ES")), Column("Outcome", "status"))


def _largest_classes(losses: Any) -> str:
    """Time and cash go together, as a coupon is a large entry in each and no loss."""
    if not losses or losses[0].loss is None:
        return ""
    *of_factors, time, cash = losses[0].parts_of_book
    parts = [*zip(_CLASSES[:-2], of_factors, strict=True), ("Time and cash", time + cash)]
    return amounts(sorted(parts, key=lambda pair: -abs(pair[1])))


def _outcome(day: Any) -> str:
    return "missing" if day.is_missing else "exception" if day.is_exception else "covered"


def backtest(own: PortfolioFacts) -> Answer:
    question, figure = "How has VaR held against P&L?", own.headline
    if not own.days:
        return Answer(question, "No outcome is known yet.")
    exceptions = [day for day in reversed(own.days) if day.is_exception]
    missing = sum(day.is_missing for day in exceptions)
    known = len(own.days) - missing
    other_currency = sum(day.currency != figure.currency for day in own.days)
    words = joined(
        f"The loss exceeded VaR on {len(exceptions) - missing} of {counted(known, 'day')}, where "
        f"{known * (1 - figure.confidence):.1f} would be expected."
        if known
        else "No day has both a forecast and a loss.",
        f"The record counts {counted(missing, 'missing day')} among its exceptions." * bool(missing),
        "These periods overlap, and the zone counts only those that do not." * (figure.horizon > 1),
        f"The chart leaves out {counted(other_currency, 'day')} in another currency." * bool(other_currency),
    )
    columns = (
        _DAY,
        _CURRENCY._replace(on_page=any(day.currency != figure.currency for day in exceptions)),
        Column("Loss", "money"),
        Column("VaR", "money"),
        Column("Largest losses", is_optional=True),
        Column("By class", is_optional=True),
        Column("Stated cause", is_optional=True),
        NOTE,
    )
    rows, details = [], []
    for day in exceptions:
        losses = own.losses.get(day.as_of, ())
        note = f"Missing: {day.note}" if day.is_missing else losses[0].note if losses else UNEXPLAINED
        explanation = largest_losses(losses), _largest_classes(losses), day.cause, note
        rows.append((day.target_date, day.currency, day.loss, day.var, *explanation))
        details += [(day.target_date, day.currency, row.position, row.loss, *row.parts) for row in losses]
    outcomes = [(day.target_date, day.currency, day.loss, day.var, day.es, _outcome(day)) for day in own.days]
    tables = (
        Table("Exceptions", "Exceptions, the latest first", columns, rows, most=12),
        Table("Exception losses", "", (_DAY, _CURRENCY, *_LOSSES), details, most=0),
        Table("Outcomes", "", _OUTCOMES, outcomes, most=0),
    )
    return Answer(question, words, tables)


def last_loss(own: PortfolioFacts) -> Answer:
    question, horizon = "Why did we lose?", own.headline.horizon
    if not own.days:
        return Answer(question, "No outcome is known yet.")
    day = own.days[-1]
    when = f"on {day.target_date}" if horizon == 1 else f"over the {horizon} sessions to {day.target_date}"
    if day.loss is None:
        return Answer(question, joined(f"The loss {when} is not known.", day.note and f"Why: {day.note}"))
    whose = "The book" if own.headline.side == "long" else "The book, with every sign turned,"
    question, verb = (question, "lost") if day.loss >= 0 else ("Why did we gain?", "gained")
    words = f"{whose} {verb} {money(abs(day.loss))} {day.currency} {when}"
    if not day.is_missing and day.loss > 0:
        words += f", {'more than' if day.is_exception else 'within'} its VaR of {money(day.var)}"
    losses = own.losses.get(day.as_of, ())
    if not losses or losses[0].loss is None:
        return Answer(question, f"{words}. {sentence(losses[0].note) if losses else UNEXPLAINED}")
    rows = [(row.position, row.loss, *row.parts) for row in sorted(losses, key=lambda row: -abs(row.loss))]
    keys = {_DAY: day.target_date, _CURRENCY: day.currency}
    return Answer(question, f"{words}.", [Table("Last loss", "", _LOSSES, rows, most=8, has_total=True, keys=keys)])


def _steps(own: PortfolioFacts) -> list[tuple[str, float]]:
    """None unless the bridge is whole, and starts from the figure that the change is taken from."""
    figure, bridge = own.headline, own.bridge[0] if own.bridge else None
    if bridge is None or figure.var_change is None or bridge.as_of_before != figure.as_of_before:
        return []
    steps = [(label, getattr(bridge, column)) for column, label in _STEPS.items()]
    known = [(label, amount) for label, amount in steps if amount is not None]
    rest = figure.var_change - sum(amount for _, amount in known)
    return [*known, ("Not explained", rest)] if known and abs(rest) >= NOTHING else known


def var_move(own: PortfolioFacts) -> str:
    """What the headline VaR did, and its largest cause. For one that has a change."""
    figure = own.headline
    change, now = figure.var_change, f"{money(figure.var)} {figure.currency}"
    if abs(change) < NOTHING:
        return f"stayed at {now} since {figure.as_of_before}"
    by = f" {share(abs(change) / figure.var_before)}" if figure.var_before >= NOTHING else ""
    move = f"{'rose' if change > 0 else 'fell'}{by} to {now}, from {money(figure.var_before)} on {figure.as_of_before}"
    if not (steps := _steps(own)):
        return move
    label, amount = max(steps, key=lambda step: abs(step[1]))
    return f"{move}. The largest part of that is {label.lower()}, at {money(amount, '+')}"


def bridge(own: PortfolioFacts) -> Answer:
    question, figure = "Why did VaR move?", own.headline
    if figure.var is None:
        return Answer(question, "There is no VaR for this date.")
    if figure.as_of_before is None:
        return Answer(question, "There is no earlier figure, within 45 days, to compare with.")
    if figure.var_change is None:
        return Answer(question, f"The last VaR was in {figure.currency_before}, so the two are not compared.")
    note, steps = sentence(own.bridge[0].note or "") if own.bridge else "", _steps(own)
    model = f"The official model was {figure.model_before} then." * (figure.model_before != figure.model)
    words = joined(f"VaR {var_move(own)}.", model, note or UNEXPLAINED * (not steps))
    if not steps:
        return Answer(question, words)
    rows = [
        (f"VaR on {figure.as_of_before}", figure.var_before),
        *(step for step in steps if abs(step[1]) >= NOTHING),
        (f"VaR on {figure.as_of}", figure.var),
    ]
    columns = Column("Step", "name"), Column("Amount", "change", has_bar=True)
    return Answer(question, words, [Table("VaR bridge", "", columns, rows, is_bridge=True)])

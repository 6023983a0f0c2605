"""From deliveries to verdicts: the quotes are screened, merged into the ledgers, and judged as series."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.ledger_rows import ACCEPTED, FLAGGED, HELD, REJECTED, ROW, SOUND, Rows
from tailcast.engine.series import LONGEST_FILL
from tailcast.feeds.delivery import Delivery, Finding, Origin
from tailcast.feeds.ledger import Ledger
from tailcast.feeds.rules import QUOTE_RULES, Measured, Rule, measure_quotes
from tailcast.feeds.suites import PASSED, first_broken_rule
from tailcast.models.numerics.arrays import Integers, Mask


def calendar_of(asset: str, settings: Settings) -> str:
    return settings.asset(asset).exchange or settings.project.calendar


def screen(deliveries: Mapping[int, Delivery], settings: Settings) -> tuple[dict[str, list[Rows]], list[Finding]]:
    """Each asset's quotes that pass `QUOTE_RULES`, delivery by delivery, and the findings on the others."""
    frames = [delivery.quotes for delivery in deliveries.values()]
    assets = pd.api.types.union_categoricals([pd.Categorical(frame["asset"]) for frame in frames])
    codes, rows = assets.codes, np.zeros(len(assets), ROW)
    rows["delivery_id"] = np.repeat(list(deliveries), [len(frame) for frame in frames])
    for field, column in (("date", "date"), ("quoted", "price"), ("quoted_close", "close")):
        rows[field] = np.concatenate([frame[column].to_numpy() for frame in frames])
    rows["close"] = rows["quoted_close"]
    rows["includes_dividends"] = np.concatenate(
        [frame["is_adjusted"] if "is_adjusted" in frame else np.zeros(len(frame), bool) for frame in frames]
    )
    order = np.lexsort((rows["date"], rows["delivery_id"], codes))
    codes, rows = codes[order], rows.take(order)

    starts = np.ones(len(rows), dtype=bool)  # of each asset's day in each delivery
    starts[1:] = (np.diff(codes) != 0) | (np.diff(rows["delivery_id"]) != 0) | (rows["date"][1:] != rows["date"][:-1])
    differs = np.append(False, (rows["quoted"][1:] != rows["quoted"][:-1]) | (rows["close"][1:] != rows["close"][:-1]))
    day = np.cumsum(starts) - 1
    names = [str(name) for name in assets.categories]
    todays = np.array([calendars.today(calendar_of(name, settings)) for name in names], dtype="datetime64[D]")
    is_absolute = np.array([settings.may_be_negative(name) for name in names], dtype=bool)
    measures = measure_quotes(rows["quoted"], rows["close"], is_absolute[codes]) | {
        "days_ahead": (rows["date"] - todays[codes]).astype(float),
        "prices_for_the_day": np.bincount(day, weights=starts | differs)[day],
    }
    verdicts = first_broken_rule("quotes", QUOTE_RULES, measures)

    findings = []
    for index in np.flatnonzero(verdicts != PASSED):
        row, rule = rows[index], QUOTE_RULES[verdicts[index]]
        origin = deliveries[int(row["delivery_id"])].origin
        findings.append(
            Finding(
                names[codes[index]],
                row["date"].item(),
                rule.name,
                rule.action,
                float(row["quoted"]),
                rule.detail,
                origin,
            )
        )
    passed = np.flatnonzero(starts & (verdicts == PASSED))
    codes, rows = codes[passed], rows.take(passed)
    edges = np.flatnonzero(np.diff(codes, prepend=-1) | np.diff(rows["delivery_id"], prepend=0))
    quotes: dict[str, list[Rows]] = {}
    for first, piece in zip(edges, np.split(rows, edges)[1:], strict=True):
        asset, delivery = names[codes[first]], deliveries[int(piece["delivery_id"][0])]
        ahead = [np.datetime64(split.date) for split in delivery.ahead if split.asset == asset]
        piece["quoted_through"] = max([piece["date"][-1], *ahead])
        quotes.setdefault(asset, []).append(piece)
    return quotes, findings


@dataclass(frozen=True)
class _Pending:
    """A ledger whose rows await a verdict from ``first`` on."""

    ledger: Ledger
    measured: Measured
    first: int


def _statuses(ledger: Ledger, by_rules: Integers, first: int = 0) -> Integers:
    """A review overrules the rules, where it can."""
    reviews = ledger.rows["review"][first:]
    is_barred = (reviews == REJECTED) | ledger.lacks_a_ratio()[first:]
    return np.where(is_barred, HELD, np.where(reviews == ACCEPTED, SOUND, by_rules))


def awaits_verdict(ledger: Ledger, measured: Measured) -> Mask:
    """The rows that have changed, and those whose status the settings or the rest of the opening have overtaken."""
    by_rules = np.where(measured.breaks("held"), HELD, np.where(measured.breaks("flagged"), FLAGGED, SOUND))
    return np.asarray(ledger.changed() | (_statuses(ledger, by_rules) != ledger.rows["status"]))


def judge(ledgers: Sequence[Ledger], origins: Mapping[int, Origin]) -> None:
    """Give each price its status by the rules on series, from each asset's first change on, and note the findings."""
    suites: dict[tuple[Rule, ...], list[_Pending]] = defaultdict(list)
    for ledger in ledgers:
        measured = ledger.measures()
        if (waiting := awaits_verdict(ledger, measured)).any():
            suites[measured.rules].append(_Pending(ledger, measured, int(waiting.argmax())))
    for rules, pending in suites.items():
        together = {
            rule.measure: np.concatenate([one.measured.measures[rule.measure][one.first :] for one in pending])
            for rule in rules
        }
        verdicts = first_broken_rule("series", rules, together)
        for one in pending:
            own, verdicts = np.split(verdicts, [len(one.ledger.rows) - one.first])
            _record(one, own, origins)


def _record(pending: _Pending, verdicts: Integers, origins: Mapping[int, Origin]) -> None:
    ledger, measured, first = pending.ledger, pending.measured, pending.first
    rows = ledger.rows[first:]
    statuses = np.array([HELD if rule.action == "held" else FLAGGED for rule in measured.rules] + [SOUND])
    rows["status"] = _statuses(ledger, statuses[verdicts], first)
    stands = (verdicts != PASSED) & (rows["status"] != SOUND) & (rows["review"] != REJECTED)
    for index in np.flatnonzero(stands & ledger.is_news()[first:]):
        row, rule = rows[index], measured.rules[verdicts[index]]
        ledger.find(
            row, rule.name, rule.action, measured.detail(rule, first + int(index)), origins[int(row["delivery_id"])]
        )


def missing_sessions(ledger: Ledger, earliest: date, until: date) -> Iterator[Finding]:
    """The sessions without any quote, from the price before ``earliest`` to ``until``.

    A series that has ended is reported only for as long as its last price would be used, and not once it
    has been cashed out or has another name.
    """
    dates, sessions = ledger.rows["date"], ledger.sessions.days
    if not ledger.nature.is_price or len(dates) == 0:
        return
    first = np.searchsorted(sessions, dates[max(int(np.searchsorted(dates, np.datetime64(earliest))) - 1, 0)])
    last = min(
        np.searchsorted(sessions, dates[-1], "right") + LONGEST_FILL,
        np.searchsorted(sessions, np.datetime64(until), "right"),
    )
    gaps = np.setdiff1d(sessions[first:last], dates, assume_unique=True)
    cash_out = ledger.events.cash_out(ledger.asset)
    for day in gaps[~ledger.sessions.is_unknown(gaps)].tolist():
        if (cash_out and day >= cash_out.date) or ledger.events.name_on(ledger.asset, day) != ledger.asset:
            continue
        detail = "the market was open, but there is no price: load it, or add a closure"
        yield Finding(ledger.asset, day, "missing_session", "flagged", None, detail)

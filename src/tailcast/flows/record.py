"""The steps that keep the official record: names, re-runs of issued dates, and restatements."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from tailcast.engine.portfolio import Portfolio
from tailcast.engine.reissue import Issue, as_issued
from tailcast.errors import InputError
from tailcast.flows.past_books import on_asked_days
from tailcast.flows.run import Run
from tailcast.flows.work import Work
from tailcast.sql.access import query
from tailcast.sql.stores.issues import read_issues
from tailcast.sql.stores.names import record_of
from tailcast.sql.stores.prices import read_market
from tailcast.sql.stores.renames import follow_settings


def follow_names(run: Run, chosen: Sequence[Portfolio], may_retire: bool) -> None:
    """Note which portfolios are new, renamed or back and, if the run is for all, which have left the settings."""
    settings, names = run.project.settings, [portfolio.name for portfolio in chosen]
    with run.database.transaction() as connection:
        market_for = partial(read_market, connection, settings)
        notices = follow_settings(connection, run.context.run_id, settings.portfolios, names, may_retire, market_for)
    run.tell(*notices)


def check_restatement(chosen: Sequence[Portfolio], reason: str | None, is_dated: bool) -> None:
    if not is_dated:
        raise InputError("--restate replaces the official record of a date. Say which, with --date.")
    if not (reason or "").strip():
        raise InputError("--restate replaces the official record. Say why, with --reason.")
    for portfolio in chosen:
        if portfolio.official_model not in portfolio.models:
            raise InputError(
                f"portfolio {portfolio.name}: a date is restated to the official model of the settings, "
                f"{portfolio.official_model}, which --model leaves out. Name it too, or put another first in models."
            )


def work_on(run: Run, portfolios: Sequence[Portfolio], days: Sequence[date], named: Collection[str] | None) -> Work:
    """These portfolios on each of these days. ``named`` are the only models that were asked for."""
    return merged([reissued(run, on_asked_days(run, portfolio, days), named) for portfolio in portfolios])


def merged(parts: Sequence[Work]) -> Work:
    work: dict[date, list[Portfolio]] = defaultdict(list)
    for part in parts:
        for day, portfolios in part.items():
            work[day] += portfolios
    return dict(work)


def reissued(run: Run, by_day: Mapping[date, Portfolio], named: Collection[str] | None) -> Work:
    """One portfolio's days. Those that have been issued keep their name and, unless the run restates, their model."""
    if not by_day:
        return {}
    today = next(iter(by_day.values()))
    with run.database.transaction() as connection:
        issues = read_issues(connection, record_of(connection, today.name), by_day)
    # Days that are alike share their portfolio, and with it what it has worked out.
    variants: dict[tuple[int, Issue], list[Portfolio]] = {}
    work = {day: [portfolio] for day, portfolio in by_day.items()}
    for day, issue in issues.items():
        portfolio = by_day[day]
        if (key := (id(portfolio), issue)) not in variants:
            restated = [replace(portfolio, name=issue.name)]
            variants[key] = restated if run.restates else as_issued(portfolio, issue, named or ())
        work[day] = variants[key]
    kept = sorted({issue.model for issue in issues.values()} - {today.official_model})
    if kept and not run.restates and (not named or today.official_model in named):
        run.tell(
            f"{today.name}: {' or '.join(kept)} stays the official model of the dates that it was issued for. To put "
            f"{today.official_model} in its place, run them with --restate and a --reason."
        )
    return work


def tell_of_restatements(run: Run) -> None:
    if run.restates:
        with run.database.transaction() as connection:
            count = query(connection, "count_restated", run_id=run.context.run_id).scalar_one()
        kept = " The old figures are in reporting.restatements." if count else ""
        run.tell(f"Restated {count} date{'' if count == 1 else 's'}.{kept}")


def tell_of_retired_stale(run: Run) -> None:
    with run.database.transaction() as connection:
        for name, count in query(connection, "count_retired_stale"):
            run.tell(
                f"Skipped {count} stale calculation{'' if count == 1 else 's'} of {name}, which is retired. To renew "
                "them, put it back in the settings."
            )

"""A portfolio as of a stored date, with the fits that were stored for it, for questions that store nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.config.project import Project
from tailcast.engine.fit_supply import FitSupply
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.modeller import Modeller
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.portfolios import build_portfolios, choose_models, settings_for
from tailcast.engine.proposal import Proposal
from tailcast.engine.recorded import Recorded
from tailcast.engine.timeline import Timeline
from tailcast.errors import InputError
from tailcast.sql.access import query
from tailcast.sql.database import Database
from tailcast.sql.stores import prices
from tailcast.sql.stores.events import read_events
from tailcast.sql.stores.issues import read_issues
from tailcast.sql.stores.names import record_of
from tailcast.sql.stores.recorded import read_recorded


@dataclass(frozen=True)
class Standing:
    """The ``portfolio`` has the positions of the settings. ``stored`` is by model, and ``notices`` are for the user."""

    portfolio: Portfolio
    as_of: int
    forecaster: Forecaster
    stored: dict[str, Recorded]
    notices: Sequence[str]


def portfolio_on(project: Project, name: str | None, models: Sequence[str], day: date | None) -> tuple[Portfolio, date]:
    """By default on the last date that it was run for. It has that date's official model, unless others are named. A
    project's only portfolio needs no name."""
    settings = project.settings
    if name is None and len(settings.portfolios) > 1:
        raise InputError(f"say which portfolio, with --portfolio. Choose from: {', '.join(settings.portfolios)}.")

    def read_holdings(*arguments: Any, **keywords: Any) -> Timeline:
        from tailcast.feeds import holdings  # the reader is slow to import

        return holdings.read_holdings(*arguments, folder=project.folder, **keywords)  # type: ignore[misc]

    (portfolio,) = build_portfolios(settings, choose_models(settings, [name] if name else (), models), read_holdings)
    with Database(project.file).connect() as connection:
        day = _last_date(connection, portfolio, day)
        issue = read_issues(connection, record_of(connection, portfolio.name), [day]).get(day)
    if issue and issue.model != portfolio.official_model:
        risk = portfolio.risk.model_copy(update={"models": (issue.model,)})
        own = portfolio.models if models else {issue.model: issue.spec} | dict(portfolio.models)
        portfolio = replace(portfolio, risk=risk, models=own)
    return portfolio if models else portfolio.only_official(), day


def _last_date(connection: Connection, portfolio: Portfolio, day: date | None) -> date:
    names = record_of(connection, portfolio.name).names
    found: date | None = query(connection, "last_forecast_date", names=names, day=day or date.max).scalar()
    if found is None or found != (day or found):
        before = f" The last before it is of {found}." if found else ""
        when = f" as of {day}" if day else ""
        raise InputError(f"portfolio {portfolio.name} has no forecast{when}.{before} Run `tailcast run` first.")
    return found


def standing(project: Project, portfolio: Portfolio, day: date, proposal: Proposal) -> Standing:
    """The prices are those that are stored now, so a fit serves only if its own have not changed."""
    with Database(project.file).connect() as connection:
        connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        scope = {"names": record_of(connection, portfolio.name).names, "as_of": day, "models": list(portfolio.models)}
        recorded = read_recorded(connection, query(connection, "calculation_ids", **scope).scalars().all())
        events = read_events(connection, load_id := prices.latest_load(connection))
        widest = proposal.added_to(portfolio).following(events, project.settings)
        series = widest.series.union(*(one.series for one in recorded.values()))
        market = prices.read_market(connection, settings_for([widest], project.settings), series, load_id, events)
    as_of, notices = market.session_on_or_before(day), []
    sound = [one for one in recorded.values() if one.stands(market)]
    if len(sound) < len(recorded):
        notices.append(f"Prices, settings or code have changed since the run of {day}, so the models are fitted again.")
    fits = FitSupply(market, known={key: fit for one in sound for key, fit in one.fits.items()})
    own = replace(portfolio, events=widest.events, currencies=widest.currencies)
    return Standing(own, as_of, Forecaster(Modeller(fits)), {one.model: one for one in recorded.values()}, notices)

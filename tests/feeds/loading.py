"""Loading and reviewing one asset's prices, and reading back what is stored."""

import warnings

import numpy as np
import pandas as pd

from tailcast.api.inputs import prepare
from tailcast.config.project import Project
from tailcast.feeds import file_source, sources
from tailcast.feeds.delivery import Fetched
from tailcast.sql.database import Database
from tailcast.sql.stores.deliveries import last_deliveries, load_fetched
from tailcast.sql.stores.requests import StoredRequests
from tailcast.sql.stores.runs import start_record
from tests.support.prices import made_prices

PRICES = made_prices(60, ["AAA"])["AAA"]
DAYS = PRICES.index


def load(work, prices=None, name="prices.csv"):
    """What the ingest flow does, without the flow."""
    with work.feed(prices, name).entered():
        project = Project.load(None)
        database = Database(project.file)
        with database.transaction() as connection:
            run_id, seen = start_record(connection, "ingest", "XNYS"), last_deliveries(connection)
        log = StoredRequests(database, run_id)
        fetched = [sources.fetch(source, project, seen, log) for source in project.settings.sources]
        fetched.append(Fetched(events=file_source.events_file(project)))
        with database.transaction() as connection:
            return load_fetched(connection, run_id, project.settings, fetched)


def stored(work, asset="AAA", column="price"):
    rows = work.rows("SELECT * FROM reporting.prices WHERE asset = %s ORDER BY date", asset)
    return pd.Series([row[column] for row in rows], pd.DatetimeIndex([row["date"] for row in rows]))


def found(work, where="action <> 'noted'"):
    rows = work.rows(f"SELECT * FROM reporting.data_issues WHERE {where} ORDER BY date, rule, price")
    return [(DAYS.get_indexer([pd.Timestamp(row["date"])])[0], row["rule"], row["action"]) for row in rows]


def assert_same_returns(one, other, tolerance=1e-9):
    np.testing.assert_allclose(np.diff(np.log(one)), np.diff(np.log(other)), atol=tolerance)


def review(work, action, day, *arguments, status=0):
    return work.cli(
        "prices",
        "review",
        action,
        "AAA",
        f"{DAYS[day]:%F}",
        *arguments,
        "--reason",
        "checked",
        "--by",
        "desk",
        status=status,
    )


def held_by_the_api(prices, **asset):
    """The dates that the Python API leaves out, and its warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        inputs = prepare(prices.to_frame(), {"AAA": 1e6}, "riskmetrics", {"calendar": "XNYS", "assets": {"AAA": asset}})
    used = inputs.market.sessions[inputs.market.series["AAA"].observed]
    return prices.index.difference(pd.DatetimeIndex(used)).tolist(), " ".join(str(one.message) for one in caught)

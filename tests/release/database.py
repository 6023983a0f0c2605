"""The project of the recorded database, and how its views are read."""

import json
import shutil

from psycopg.rows import dict_row

from tests.release.records import PROJECT, made_up_prices

FIRST_DAY, LAST_DAY, NEXT_DAY = "2023-12-12", "2023-12-28", "2023-12-29"
SPLIT_DAY, JUMP_DAY, BAD_TICK_DAY = "2023-09-01", "2023-08-01", "2022-11-15"


def delivered_prices():
    """As the vendor gives them up to `NEXT_DAY`: with an unadjusted split, a true jump and a bad tick."""
    prices = made_up_prices().iloc[-290:].copy()
    prices.loc[prices.index < SPLIT_DAY, "CCC"] *= 2
    prices.loc[prices.index < JUMP_DAY, "BBB"] *= 1.3
    prices.loc[BAD_TICK_DAY, "CCC"] *= 1.4
    return prices.round(4)


def set_up_project(work, prices):
    for name in ("tailcast.toml", "holdings.csv"):
        shutil.copy(PROJECT / name, work.folder)
    return work.feed(prices)


def view_columns(work):
    """The name and type of each column of each view, in order."""
    columns = work.rows(
        """SELECT relname, attname, format_type(atttypid, atttypmod) AS type
        FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
        WHERE relnamespace = 'reporting'::regnamespace AND attnum > 0 ORDER BY relname, attnum"""
    )
    views = {}
    for column in columns:
        views.setdefault(column["relname"], []).append([column["attname"], column["type"]])
    return views


def view_rows(work, views):
    """The rows of each view, in the types of JSON."""
    with work.connect(row_factory=dict_row, options="-c timezone=UTC") as connection:
        rows = {view: connection.execute(f"SELECT * FROM reporting.{view}").fetchall() for view in views}
    return json.loads(json.dumps(rows, default=str))

"""A query on the firm's own database, for prices or for holdings."""

import os
from collections.abc import Mapping
from typing import Any

import sqlalchemy
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from tailcast.errors import InputError
from tailcast.feeds.reader.grid import MOST_CELLS, Grid


def query_grid(query: str, url_variable: str, place: str, parameters: Mapping[str, Any]) -> Grid:
    """The result under its headings. The URL is SQLAlchemy's, so any database will do whose driver is installed.

    Raises `InputError`, with no part of the URL's password in it. Whatever the query does is rolled back.
    """
    if not (given := os.environ.get(url_variable)):
        raise InputError(f"{place}: the environment variable {url_variable} is not set. Set it to the database's URL.")
    try:
        url = sqlalchemy.make_url(given)
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg", query={"connect_timeout": "10", **url.query})
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, hide_parameters=True)
    except (SQLAlchemyError, ValueError, ImportError):
        raise InputError(f"{place}: {url_variable} is not the URL of a database whose driver is installed.") from None
    try:
        with engine.connect() as connection:
            result = connection.execute(sqlalchemy.text(query), parameters)
            headings = list(result.keys())
            rows = result.fetchmany(MOST_CELLS // len(headings) + 1)
    except SQLAlchemyError as error:
        cause = str(error.orig if isinstance(error, DBAPIError) else error).splitlines()[0]
        raise InputError(
            f"{place}: the query failed: {cause.replace(url.password, '***') if url.password else cause}"
        ) from None
    return Grid.of_rows(place, place, [headings, *rows])

"""Stored calculations, with all that it takes to go on from them."""

from collections.abc import Collection

from sqlalchemy import Connection

from tailcast.engine.recorded import Figure, Recorded
from tailcast.models.fit import Fit
from tailcast.models.instruments.book import Book
from tailcast.models.spec import ModelSpec
from tailcast.sql.access import query


def read_recorded(connection: Connection, ids: Collection[int]) -> dict[int, Recorded]:
    """By id. One whose figures have been withdrawn meanwhile is left out."""
    rows = query(connection, "recorded_calculations", ids=list(ids)).all()
    found = query(connection, "books", ids=list({row.book_id for row in rows}))
    books = {book_id: Book.from_json(positions) for book_id, positions in found}
    fits = {
        fit_id: ((kind, tuple(assets), settings_id, day), Fit(*fit, note=note or ""))  # type: ignore[misc]
        for fit_id, kind, assets, settings_id, day, *fit, note in query(
            connection, "recorded_fits", ids=list({one for row in rows for one in row.fit_ids})
        )
    }
    return {
        row.calculation_id: Recorded(
            row.as_of,
            row.model,
            ModelSpec.from_json(row.settings),
            row.currency,
            books[row.book_id],
            row.series,
            row.basis,
            row.is_explained,
            {
                (side, confidence, horizon): Figure(float(var), batch_vars or (), note, status == "degraded")
                for side, confidence, horizon, var, batch_vars, note, status in row.figures
            },
            dict(fits[one] for one in row.fit_ids if one in fits),
        )
        for row in rows
    }

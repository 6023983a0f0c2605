"""The cells that a file's bytes give, before anything is made of them."""

import io
import zipfile

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.files import grids


def all_grids(content, **settings):
    return grids(content.encode() if isinstance(content, str) else content, "file", ReadingSettings(**settings))


def rows_of(grid):
    """Each row's cells joined by bars, without the empty ones at its end."""
    return ["|".join(grid.row(row)).rstrip("|") for row in range(len(grid))]


def cells(content, **settings):
    (grid,) = all_grids(content, **settings)
    return rows_of(grid)


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()

"""Writing the report to its file."""

import errno
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from tailcast.errors import InputError
from tailcast.report.contents import compose
from tailcast.report.facts import gather
from tailcast.report.markup import as_html
from tailcast.sql.database import Database

_OTHER_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".csv", ".pdf")


def default_path(database: Database) -> Path:
    return database.settings_file.parent / "report.html"


def write_report(
    database: Database, file: Path, as_of: date | None = None, portfolios: Sequence[str] | None = None
) -> Path:
    """A workbook if the file ends in .xlsx, and otherwise a page. Readers of the file never see half of it, and all of
    it is of one moment of the database."""
    if (suffix := file.suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"{file}: the report is written as .html, which a browser prints to PDF, or as .xlsx.")
    with database.connect() as connection:
        connection.execution_options(isolation_level="REPEATABLE READ")
        report = compose(gather(connection, as_of, portfolios, is_whole=suffix == ".xlsx"))
    if suffix == ".xlsx":
        from tailcast.report.workbook import as_workbook  # the nightly run has no need of XlsxWriter

        content = as_workbook(report)
    else:
        content = as_html(report)
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".tailcast-") as folder:
            (Path(folder) / file.name).write_bytes(content)
            (Path(folder) / file.name).replace(file)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cure = (
            "The disk is full: make room, and run `tailcast report`"
            if is_full
            else "Try `tailcast report --output FILE`"
        )
        raise InputError(f"{file}: the report cannot be written: {error.strerror}. {cure}.") from None
    return file.absolute()

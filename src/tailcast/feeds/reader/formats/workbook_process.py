"""The program that opens a workbook, in a process of its own. To start quickly, it imports nothing of tailcast.

It takes the arguments of `read` as a list in JSON, and gives a pickle of the result on standard output.
"""

import io
import json
import pickle
import re
import sys
from datetime import timedelta
from typing import Any

Sheet = dict[str, Any]
"""``name``; ``rows``; ``start``, the first cell's row and column; and ``merged``, pairs of first and last cells."""


class TooLarge(Exception):
    """With the rows and the columns of a sheet that has more cells than are left."""


def read(path: str, wanted: str | None, encoding: str | None, most_cells: int) -> dict[str, Any]:
    """``names`` and ``sheets``; or ``too_large``; or the ``errors`` of all the libraries that were tried."""
    with open(path, "rb") as file:  # noqa: PTH123 - pathlib is slow to import
        is_zipped = file.read(2) == b"PK"
    # xlrd knows all the old formats, and calamine forgives other faults than it does.
    readers = [_by_calamine] if is_zipped else [_by_xlrd, _by_calamine, _by_forgiving_xlrd]
    errors = []
    for reader in readers:
        try:
            return reader(path, wanted, encoding, most_cells)
        except TooLarge as size:
            return {"too_large": size.args}
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a panic in calamine is no Exception
            if asked := re.search(r"(?i)cell limit exceeded\D*(\d+)", str(error)):  # newer calamines have one too
                return {"too_large": (int(asked[1]), 1)}
            errors.append(f"{type(error).__name__}: {error}")
            if re.search("(?i)password|encrypted", errors[-1]):
                break
    return {"errors": errors}


def _left(cells: int, rows: int, columns: int) -> int:
    if rows * columns > cells:
        raise TooLarge(rows, columns)
    return cells - rows * columns


def _by_calamine(path: str, wanted: str | None, encoding: str | None, cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, sheets = CalamineWorkbook.from_path(path), []
    for about in workbook.sheets_metadata:
        is_shown = about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
        if about.name == wanted or (is_shown and not wanted):
            sheet = workbook.get_sheet_by_name(about.name)
            cells = _left(cells, sheet.height, sheet.width)
            start, merged = sheet.start or (0, 0), sheet.merged_cell_ranges or []
            sheets.append({"name": about.name, "rows": sheet.to_python(), "start": start, "merged": merged})
    return {"names": workbook.sheet_names, "sheets": sheets}


def _by_xlrd(
    path: str, wanted: str | None, encoding: str | None, cells: int, is_forgiving: bool = False
) -> dict[str, Any]:
    import xlrd

    book = xlrd.open_workbook(
        path,
        logfile=io.StringIO(),
        encoding_override=encoding,
        formatting_info=not is_forgiving,
        ignore_workbook_corruption=is_forgiving,
        ragged_rows=True,
    )
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]
    unusual = {index: form for index, form in enumerate(formats) if re.match(r"00+$|\[h", form) and not is_forgiving}
    sheets = []
    for sheet in book.sheets():
        if sheet.name == wanted or (sheet.visibility == 0 and not wanted):
            rows = [_xlrd_row(sheet, row, book.datemode, unusual) for row in range(sheet.nrows)]
            cells = _left(cells, len(rows), max(map(len, rows), default=0))
            merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
            sheets.append({"name": sheet.name, "rows": rows, "start": (0, 0), "merged": merged})
    is_undecoded = book.biff_version < 80 and book.codepage is None and not encoding
    return {"names": book.sheet_names(), "sheets": sheets, "is_latin_1": is_undecoded}


def _by_forgiving_xlrd(path: str, wanted: str | None, encoding: str | None, cells: int) -> dict[str, Any]:
    """For containers whose sectors overlap, as some web programs write them, and for faulty formats."""
    return _by_xlrd(path, wanted, encoding, cells, is_forgiving=True)


def _xlrd_row(sheet: Any, row: int, date_system: int, formats: dict[int, str]) -> list[Any]:
    """With the values that calamine would give. ``formats`` has those that pad with zeros, or show a duration."""
    import xlrd

    values = sheet.row_values(row)
    for column, kind in enumerate(sheet.row_types(row)):
        form = formats.get(sheet.cell_xf_index(row, column), "") if formats and kind != xlrd.XL_CELL_EMPTY else ""
        if kind == xlrd.XL_CELL_DATE and form:
            values[column] = timedelta(seconds=round(values[column] * 86_400))
        elif kind == xlrd.XL_CELL_DATE and 0 <= values[column] < 2_000_000:
            moment = xlrd.xldate_as_datetime(values[column], date_system)
            is_day = values[column] == int(values[column])
            values[column] = moment.time() if values[column] < 1 else moment.date() if is_day else moment
        elif kind == xlrd.XL_CELL_BOOLEAN:
            values[column] = bool(values[column])
        elif kind == xlrd.XL_CELL_ERROR:
            values[column] = ""
        elif kind == xlrd.XL_CELL_NUMBER and form.startswith("0") and float(values[column]).is_integer():
            values[column] = f"{values[column]:0{len(form)}.0f}"
    while values and values[-1] == "":
        values.pop()
    return list(values)


if __name__ == "__main__":
    channel, sys.stdout = sys.stdout.buffer, sys.stderr  # xlrd prints some of its remarks
    pickle.dump(read(*json.loads(sys.argv[1])), channel)

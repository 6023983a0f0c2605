"""A file of forecasts that were made elsewhere, beside their P&L."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.outcomes.columns import Choices, Chooser, Forecast
from tailcast.feeds.outcomes.headings import measure_of, split_level
from tailcast.feeds.outcomes.units import Figures, in_one_unit
from tailcast.feeds.reader.dates import looks_like_date, read_dates
from tailcast.feeds.reader.files import grids, read_bytes
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.headed import Headed, figures, find_headed, rows_of, says_total, with_minus_signs
from tailcast.feeds.reader.numbers import Numbers, read_numbers
from tailcast.feeds.reader.words import meaning

_DATE_SHAPED = re.compile(r"\W*\d+[-./]\w+[-./]?\w*\b.{0,20}|\d{6,}")
_SAMPLE = 200
_MOST_MEASURES = 50  # rows of a table whose dates run across


@dataclass(frozen=True)
class Outcomes:
    """A table for `tailcast.evaluate`, and the choices in reading it that its user should know of."""

    table: pd.DataFrame
    notes: list[str]


def read_outcomes(file: Path, settings: ReadingSettings, choices: Choices) -> Outcomes:
    """Raises `InputError`."""
    (table, dates), *others = _dated_tables(grids(read_bytes(file), str(file), settings), str(file), settings)
    table = _without_summaries(table, dates)
    chooser = Chooser(table, choices, dates)
    if others and _count_measures(others[0][0]) == _count_measures(table):
        if others[0][0].body.place == table.body.place:
            table.body.fail(None, f"another table begins in line {others[0][0].line}. Give each a file of its own.")
        chooser.notes.append(f"{table.body.place} is read. --sheet chooses another.")
    role, outcome = chooser.outcome()
    forecasts = chooser.forecasts(outcome, _level_in_title(table))
    shared = pd.DataFrame({"date": read_dates(table.body, dates, settings)} | _keys(chooser, settings))
    frames = [_series(shared, one, role, outcome, chooser, settings) for one in forecasts]
    return Outcomes(pd.concat(frames, ignore_index=True), list(dict.fromkeys(chooser.notes)))


def _count_measures(table: Headed) -> int:
    return len({measure_of(cell).role.replace("loss", "pnl") for cell in table.headings} & {"var", "pnl"})


def _resembles_headings(cells: list[str]) -> bool:
    """A title may speak of VaR and P&L too, but seldom in cells of their own beside a third."""
    roles = {measure_of(cell).role for cell in cells if len(cell) < 60}
    return "var" in roles and bool(roles & {"pnl", "loss"})


def _dated_tables(sheets: list[Grid], place: str, settings: ReadingSettings) -> list[tuple[Headed, int]]:
    """Each with its column of dates, the likeliest first."""
    if not (sheets := [sheet for sheet in sheets if len(sheet)]):
        raise InputError(f"{place}: it is empty.")
    sheets = [replace(sheet, columns=list(map(with_minus_signs, sheet.columns))) for sheet in sheets]
    tables = [table for sheet in sheets for table in find_headed(sheet, _resembles_headings)]
    for sheet in sheets:
        if len(sheet) < _MOST_MEASURES and _resembles_headings(sheet.columns[0].distinct()[0]):
            tables += find_headed(sheet.transposed(), _resembles_headings)  # the dates may run across
    tables = [_with_units(table) for table in tables if len(table.body)]
    dated = [(table, dates) for table in tables if (dates := _date_column(table, settings)) is not None]
    if not dated:
        if len(sheets[0]) == 1 and _resembles_headings(sheets[0].row(0)):
            raise InputError(f"{place}: it has headings, but no rows. Fetch or save it again.")
        if settings.date_column and tables:
            tables[0].column_named(settings.date_column)
        raise InputError(f"{place}: no table has dates under headings such as date, var, and pnl or loss. Add them.")
    return sorted(dated, key=lambda found: -_count_measures(found[0]))


def _with_units(table: Headed) -> Headed:
    """A row of units or levels under the headings is part of them."""
    first = table.body.row(0)
    has_figures = any(re.search(r"\d", cell) and not re.search(r"%|000|\dd$", cell) for cell in first)
    if has_figures or len(table.body) < 2 or sum(map(bool, first)) < 2:
        return table
    headings = [
        f"{heading} {unit}".strip() if measure_of(heading).role in ("var", "es", "pnl", "loss") else heading or unit
        for heading, unit in zip(table.headings, first, strict=True)
    ]
    return replace(table, headings=headings, body=table.body.take(np.arange(1, len(table.body))))


def _date_column(table: Headed, settings: ReadingSettings) -> int | None:
    if settings.date_column:
        return table.headings.index(settings.date_column) if settings.date_column in table.headings else None
    found = []
    for index, (heading, column) in enumerate(zip(table.headings, table.body.columns, strict=True)):
        kind, rank = meaning(heading)
        cells = column.text[:_SAMPLE].to_pylist()
        days = {cell for cell in cells if looks_like_date(cell, kind == "date")}
        # Among many amounts of eight digits, a few will read as dates.
        if days and (kind == "date" or len(days) > len({cell for cell in cells if re.search(r"\d", cell)}) / 2):
            found.append((len(days) == 1, kind != "date", rank, index))
    return min(found)[-1] if found else None


def _without_summaries(table: Headed, dates: int) -> Headed:
    """Totals, statistics at either end and subtitles go. A day whose date is spoilt stays, to be refused."""
    body = table.body
    texts, codes = body.columns[dates].distinct()
    is_kept = np.array([looks_like_date(text, True) for text in texts])[codes]
    if not is_kept.any():
        body.fail(None, f"{table.headings[dates]!r} holds no dates. Write them like 2024-03-28.")
    days, has_figures = np.flatnonzero(is_kept), figures(body)
    sums = _sums(body, days)
    for row in np.flatnonzero(~is_kept).tolist():
        cells = body.row(row)
        labels = [cell for cell, is_figure in zip(cells, has_figures[row], strict=True) if cell and not is_figure]
        is_outside = not days[0] < row < days[-1]
        is_note = not has_figures[row].any() and not _DATE_SHAPED.fullmatch(cells[dates])
        is_statistic = is_outside and cells[0] in labels and not _DATE_SHAPED.fullmatch(cells[dates])
        is_sum = is_outside and not cells[dates] and np.isclose(_sums(body, np.array([row])), sums)[sums != 0].any()
        is_kept[row] = not (is_note or is_statistic or is_sum or any(map(says_total, labels)))
    body = body.take(np.flatnonzero(is_kept))
    last = max(index for index, heading in enumerate(table.headings) if heading)
    for column in body.columns[max(last, dates) + 1 :]:
        if (is_filled := column.is_filled()).any():
            problem = "a cell stands under no heading. Quote any number that holds the separator."
            body.fail(int(is_filled.argmax()), problem)
    return replace(table, body=body)


def _sums(body: Grid, rows: np.ndarray) -> np.ndarray:
    """Of each column, under each decimal mark."""
    columns = [Numbers(column.take(rows)) for column in body.columns]
    return np.array([np.nansum(column.read_where_possible(mark)) for column in columns for mark in ".,"])


def _level_in_title(table: Headed) -> float | None:
    lines = (" ".join(row) for row in rows_of(table.above))
    about = r"(?i)(?<![a-z])var(?![a-z])|value.at.risk|[ck]onfi[da]|信頼|置信|신뢰"
    written = (found for line in lines if re.search(about, line) for found in re.findall(r"9\d(?:[.,]\d+)? ?%", line))
    levels = {split_level(found)[0] for found in written}
    return levels.pop() if len(levels) == 1 else None


def _keys(chooser: Chooser, settings: ReadingSettings) -> dict[str, np.ndarray]:
    """The columns that tell one series of forecasts from another."""
    table, keys = chooser.table, {}
    columns = {measure.role: index for index, measure in reversed(list(enumerate(chooser.measures)))}
    repeats = len(table.body.columns[chooser.dates].distinct()[0]) < len(table.body)
    for key, other in (("portfolio", "desk"), ("model", "method"), ("side", "side")):
        if (index := columns.get(key, columns.get(other) if repeats else None)) is not None:
            keys[key] = np.array(table.body.columns[index].text.to_pylist(), dtype=object)
    for key in ("confidence", "horizon"):
        if key in columns:
            keys[key] = read_numbers(table.body, [columns[key]], table.headings, settings)[columns[key]]
    if "confidence" in keys:
        keys["confidence"] = np.where(
            keys["confidence"] >= 50, np.round(keys["confidence"] / 100, 8), keys["confidence"]
        )
    return keys


def _series(
    shared: pd.DataFrame, forecast: Forecast, role: str, outcome: int, chooser: Chooser, settings: ReadingSettings
) -> pd.DataFrame:
    table, choices = chooser.table, chooser.choices
    columns = {"var": forecast.var, role: outcome} | ({} if forecast.es is None else {"es": forecast.es})
    numbers = read_numbers(table.body, list(columns.values()), table.headings, settings)
    found = {name: Figures.of(table, index, numbers[index]) for name, index in columns.items()}
    is_named = choices.var_column is not None
    try:
        frame = shared.assign(**in_one_unit(found, role, chooser.notes, is_named, choices.loss_column is not None))
    except InputError as error:
        table.body.fail(None, str(error))
    if forecast.level and "confidence" in shared and not np.allclose(shared["confidence"], forecast.level):
        title = repr(table.headings[forecast.var])
        table.body.fail(
            None, f"{title} is a VaR at {forecast.level:g}, but its rows say otherwise. Correct one of them."
        )
    stated = {"confidence": forecast.level or choices.confidence, "horizon": chooser.horizon(forecast.var, outcome)}
    frame = frame.assign(**{key: value for key, value in stated.items() if key not in shared})
    if forecast.model:
        frame["model"] = (frame["model"] + " " if "model" in frame else "") + forecast.model
    return frame

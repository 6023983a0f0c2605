"""Which columns of a table hold which asset's prices: it may be long, wide, or all about one asset."""

from dataclasses import dataclass, field

from tailcast.config.reading import ReadingSettings
from tailcast.errors import suggest
from tailcast.feeds.reader.dates.column import read_times
from tailcast.feeds.reader.grid import setting
from tailcast.feeds.reader.prices.bars import find_bars
from tailcast.feeds.reader.prices.choice import choose
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.headings import PRICES, Headings, find_headings, groupings, title_of
from tailcast.feeds.reader.prices.hints import hint, is_ticker
from tailcast.feeds.reader.prices.keys import Keys, find_keys
from tailcast.feeds.reader.prices.sample import Kind, Sample
from tailcast.feeds.reader.prices.series import Series, is_action, series_by_fields, series_of, wide_series
from tailcast.feeds.reader.words import REMARKS, is_vague, meaning, plain


@dataclass(frozen=True)
class Layout:
    """``left_out`` says why a column that stands among assets' is none."""

    headings: list[str]
    keys: Keys
    series: list[Series]
    left_out: dict[int, str] = field(default_factory=dict)


def find_layout(table: Table, settings: ReadingSettings) -> Layout:
    times = read_times(table.body, table.date_column, settings)
    columns = [index for index in range(len(table.body.columns)) if index != table.date_column]
    if not columns:
        table.body.fail(None, f"it has dates but no prices. If it has, set {setting('separator', ';')}.")
    headings = find_headings(table, columns, settings)
    assets, prices = (_named(name, headings, table) for name in (settings.asset_column, settings.price_column))
    columns = _with_content(table, headings, columns)
    keys = find_keys(table, times, headings, columns, min(assets, default=None), settings)
    columns = [index for index in columns if index not in (keys.time_column, keys.asset_column)]
    if keys.asset_column is not None and not assets:
        _refuse_fields_as_assets(table, keys.asset_column)
    sample = Sample(table.body, keys, headings.cells, settings)
    if keys.asset_column is None and headings.whole and len(headings.groups(columns)) == len(columns) <= 4:
        # Share Price and Market Value are no two assets, as Gold Price and Oil Price are.
        unsplit = Sample(table.body, keys, headings.whole, settings)
        if choose(unsplit, columns, is_one_asset=False):
            return _wide_or_single(table, Headings(headings.whole), columns, unsplit, settings)
    if keys.asset_column is None and headings.names:
        return Layout(headings.cells, keys, _by_groups(headings, columns, sample, table, prices))
    if len(prices) > 1:
        cure = f"Set {setting('price_column', str(prices[0] + 1))}, or the other's number."
        table.body.fail(None, f"columns {prices[0] + 1} and {prices[1] + 1} are both {settings.price_column!r}. {cure}")
    is_one_asset = headings.are_fields or prices or settings.wide is False or not any(headings.cells)
    if is_one_asset or keys.asset_column is not None:
        asset = title_of(table, headings) if keys.asset_column is None else keys.asset_column
        series = series_by_fields(asset, columns, sample, table, min(prices, default=None))
        return Layout(headings.cells, keys, [series], {} if prices else _overshadowed(series, columns, sample))
    for grouped in () if settings.wide else groupings(table, headings, columns):
        by_fields = Sample(table.body, keys, grouped.cells, settings)
        if all(find_bars(by_fields, group, False) for group in [*grouped.groups(columns).values()][:3]):
            return Layout(grouped.cells, keys, _by_groups(grouped, columns, by_fields, table, []))
    return _wide_or_single(table, headings, columns, sample, settings)


def _named(name: str | None, headings: Headings, table: Table) -> list[int]:
    """The columns that a setting names: by their heading, or else one by its number."""
    if name is None or name in headings.cells:
        return [index for index, cell in enumerate(headings.cells) if cell == name]
    if not (name.isdecimal() and 0 < int(name) <= len(headings.cells)):
        table.body.fail(None, f"there is no column {name!r}. {suggest(name, table.above[-1] if table.above else ())}")
    return [int(name) - 1]


def _by_groups(headings: Headings, columns: list[int], sample: Sample, table: Table, prices: list[int]) -> list[Series]:
    return [
        series_by_fields(asset, group, sample, table, min({*prices} & {*group}, default=None))
        for asset, group in headings.groups(columns).items()
    ]


def _with_content(table: Table, headings: Headings, columns: list[int]) -> list[int]:
    """Leaves out columns without a heading that are empty or that number the rows. Any other is an error."""
    kept, is_headed = [], any(headings.cells)
    for index in columns:
        column, is_leading = table.body.columns[index], index < table.date_column
        heading = headings.cells[index] or (headings.names[index] if headings.names else "")
        is_blank = not heading or heading.startswith("Unnamed: ")
        if not is_blank and not (is_leading and plain(heading) in ("", "index", "no", "row")):
            kept.append(index)
        elif not (filled := column.is_filled()).any() or (
            is_leading and _numbers_rows(column.distinct()[0], is_headed)
        ):
            continue
        elif not is_headed or is_leading or not any(map(str.isdigit, "".join(column.distinct()[0][:100]))):
            kept.append(index)
        elif filled.all() and index < len(headings.cells) - 1 and any(headings.cells[index:]):
            kept.append(index)  # a gap in the headings, and not a row that has spilt over
        else:
            row = int(filled.argmax())
            cure = "Add one, or quote any number that holds the separator."
            table.body.fail(row, f"{column.cell(row)!r} stands under no heading. {cure}")
    return kept


def _numbers_rows(texts: list[str], is_headed: bool) -> bool:
    return all(map(str.isdigit, texts)) and (is_headed or texts[:2] in (["0", "1"], ["1", "2"]))


def _refuse_fields_as_assets(table: Table, column: int) -> None:
    names = table.body.columns[column].distinct()[0]
    if 1 < len(names) <= 20 and not all(map(is_ticker, names)):
        kinds = [meaning(name)[0] for name in names]
        has_close = any(kind in PRICES and not is_vague(name) for name, kind in zip(names, kinds, strict=True))
        if has_close and sum(kind in (*PRICES, "other") for kind in kinds) > len(names) / 2:
            listed = ", ".join(names[:4])
            table.body.fail(
                None, f"its rows are fields, such as {listed}. Keep those of the close, or give each a column."
            )


def _wide_or_single(
    table: Table, headings: Headings, columns: list[int], sample: Sample, settings: ReadingSettings
) -> Layout:
    cells = headings.cells
    columns = [index for index in columns if plain(cells[index]) not in REMARKS]
    numbers = [index for index in columns if not is_action(sample, index)] or columns
    if not settings.wide and (choice := choose(sample, numbers, is_one_asset=False)):
        # Among words that we know, one that we do not is a name.
        is_name = all(meaning(cells[index])[0] or sample.is_text(index) for index in numbers if index != choice.close)
        is_name &= hint(cells[choice.close]) != "close" and choice.bars is None
        asset = cells[choice.close] if is_name else title_of(table, headings)
        series = series_of(asset, choice, {index: cells[index] for index in columns}, sample, table)
        unused = [] if choice.bars else [index for index in numbers if index not in series.columns]
        return Layout(cells, sample.keys, [series], _left_out(sample, unused, numbers))
    kinds = sample.kinds(numbers)
    unwanted = {Kind.TEXT} if settings.wide else set(Kind) - {Kind.LEVEL, Kind.EMPTY}
    unused = [index for index in numbers if kinds[index] in unwanted]
    columns, seen = [index for index in columns if index not in unused], set[str]()
    for index in columns:
        if cells[index] in seen:
            table.body.fail(None, f"two columns are headed {cells[index]!r}. Rename or remove one.")
        seen.add(cells[index])
    return Layout(cells, sample.keys, wide_series(columns, sample, table), _left_out(sample, unused, numbers))


def _overshadowed(series: Series, columns: list[int], sample: Sample) -> dict[int, str]:
    """Series of their own beside a vague word: Value may be the name of one more."""
    if series.asset is not None or series.ranges or not is_vague(word := sample.headings[series.choice.close]):
        return {}
    unknown = [
        at
        for at in columns
        if at not in series.columns and not (meaning(sample.headings[at])[0] or hint(sample.headings[at]))
    ]
    kinds = sample.kinds(columns) if unknown else {}
    return {
        at: f"beside the price, {word!r}" for at in unknown if kinds[at] is Kind.LEVEL and sample.usual_move(at) > 0
    }


def _left_out(sample: Sample, unused: list[int], numbers: list[int]) -> dict[int, str]:
    kinds = sample.kinds(numbers) if unused else {}
    return {index: kinds[index].value or "another field of the same asset" for index in unused}

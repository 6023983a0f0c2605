"""What the reader chose and why, in words."""

from collections.abc import Iterable, Iterator

from tailcast.feeds.reader.prices.quotes import Quoted
from tailcast.feeds.reader.prices.reading import Reading

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}
_MOST_LISTED = 8


def _listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def account_of(reading: Reading) -> Iterator[tuple[str, str]]:
    """Lines, each with its label."""
    for one in reading.tables[:3]:
        yield from _of_table(one)
    if len(reading.tables) > 3:
        yield "also", _listed(dict.fromkeys(one.table.body.sheet or one.table.body.title for one in reading.tables[3:]))
    quotes = reading.quotes
    assets = sorted(map(str, quotes["asset"].unique()))
    yield "assets", f"{len(assets):,}: {_listed(assets)}"
    yield "span", f"{quotes['date'].min():%Y-%m-%d} to {quotes['date'].max():%Y-%m-%d}, {len(quotes):,} prices"
    yield from _conflicts(reading)


def _conflicts(reading: Reading) -> Iterator[tuple[str, str]]:
    distinct = reading.quotes.drop_duplicates(["asset", "date", "price"])
    if count := int(distinct.duplicated(["asset", "date"]).sum()):
        cure = "If a column tells them apart, set --asset-column, or join it to the names"
        yield "conflicts", f"{count:,} rows give an asset a second price for a day, and a load holds both. {cure}"


def _of_table(one: Quoted) -> Iterator[tuple[str, str]]:
    body, layout, keys = one.table.body, one.layout, one.layout.keys

    def name(index: int) -> str:
        return repr(layout.headings[index]) if layout.headings[index] else f"column {index + 1}"

    yield "table", f"{body.place}, lines {body.lines[0]:,} to {body.lines[-1]:,}"
    if body.encoding:
        guess = " (a guess; --encoding sets it)" * body.is_encoding_guessed
        parted = f", parted by {_SEPARATORS.get(body.separator, body.separator)}" if body.separator else ""
        yield "text", f"{body.encoding}{guess}{parted}"
    times = "" if keys.time_column is None else f", with the times in {name(keys.time_column)}"
    yield "dates", f"{name(one.table.date_column)}, {keys.times.form}, such as {keys.times.example}{times}"
    if one.sessions.why:
        yield "sessions", one.sessions.why
    first, choice = layout.series[0], layout.series[0].choice
    if keys.asset_column is not None:
        yield "names", f"{name(keys.asset_column)}: {keys.why}"
    else:
        yield (
            "names",
            "the headings" if first.asset else "the sheet's or the file's, as the table has none (--asset sets it)",
        )
    yield "close", f"{_listed(dict.fromkeys(name(series.choice.close) for series in layout.series))}: {choice.why}"
    if choice.price != choice.close:
        yield "adjusted", f"{name(choice.price)}, from which returns are taken"
    if first.ranges:
        yield "bars", ", ".join(f"{field} {name(index)}" for field, index in first.ranges.items())
    if events := [*first.dividends, *([] if first.split is None else [first.split])]:
        yield "events", _listed(map(name, events))
    used = {one.table.date_column, keys.time_column, keys.asset_column}.union(*(each.columns for each in layout.series))
    if unused := [index for index in range(len(body.columns)) if index not in used]:
        yield "not used", _listed(dict.fromkeys(map(name, unused)), 2 * _MOST_LISTED)

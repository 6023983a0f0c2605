"""Saying how holdings were read, and what was passed over."""

from collections import defaultdict
from collections.abc import Iterator

from tailcast.feeds.holdings.tables import Table
from tailcast.feeds.holdings.tagged_lots import tagged_keys

_MOST_LINES = 8
_MOST_REMARKS = 10


def account_of(table: Table) -> Iterator[tuple[str, str]]:
    """Each choice, by its subject."""
    cells, days = table.cells, sorted(table.days)
    grid = cells.body
    yield "table", table.place + (f", with its headings in line {cells.table.line}" if cells.table.line else "")
    if grid.encoding:
        guess = " (a guess)" if grid.is_encoding_guessed else ""
        mark = f", decimal mark {cells.marks[0]!r}" if len(cells.marks) == 1 else ""
        yield "text", f"{grid.encoding}{guess}, separator {grid.separator!r}{mark}"
    if days:
        span = f"{days[0]}" if len(days) == 1 else f"{len(days)} from {days[0]} to {days[-1]}"
        yield "date", f"{span}, from {table.dated_by}"
    used = _used_columns(table)
    for index, (role, why) in used.items():
        yield role, f"{cells.title(index)}{why}"
    for column in cells.tags.columns:
        yield "tags", f"{column.tag}, from {column.heading!r}" if column.tag else repr(column.heading)
    if cells.title_unit.scale != 1:
        yield "unit", f"values are multiplied by {cells.title_unit.scale:,.0f}, from {cells.title_unit.text!r}"
    if cells.title_unit.currency:
        yield "unit", f"the title says that values are in {cells.title_unit.currency}"
    if table.chosen:
        yield "rows", table.chosen
    dates = table.columns.first("as of", "date", "some date") if "column" in table.dated_by else None
    taken = (*used, dates, *cells.tags.named)
    if unused := [cells.title(index) for index in range(len(cells.headings)) if index not in taken]:
        yield "passed over", f"the columns {', '.join(unused)}"
    yield from (("passed over", text) for text in _rows_passed_over(table))
    turned = defaultdict(list)
    for row in table.rows:
        if row.turned_by and row.keys:
            turned[row.turned_by].append(row.line)
    yield from (("note", f"{_lines(found)}: made negative, by {why}") for why, found in turned.items())
    remarks = [*_on_tags(table), *(f"line {row.line}: {row.remark}" for row in table.rows if row.remark and row.keys)]
    yield from (("note", remark) for remark in remarks[:_MOST_REMARKS])
    if len(remarks) > _MOST_REMARKS:
        yield "note", f"and {len(remarks) - _MOST_REMARKS:,} more"


def _on_tags(table: Table) -> Iterator[str]:
    for row in (row for row in table.rows if row.keys):
        for column in table.cells.tags.columns:
            if rest := column.read(row.index)[1]:
                yield f"line {row.line}: {'; '.join(rest)!r} is passed over. Give a tag once, as in sector=energy"
        if (count := len(tagged_keys(row))) > 1:
            yield f"line {row.line}: {row.label} is {count} positions, as the tags of its lots differ"


def _used_columns(table: Table) -> dict[int, tuple[str, str]]:
    columns, sizes = table.columns, table.columns.sizes
    used = {}
    for index in columns.codes[:1]:
        used[index] = ("asset", "" if index in columns.roles["asset"] + columns.roles["name"] else ", by its cells")
    if sizes.quantity is not None:
        used[sizes.quantity] = ("quantity", ", which times the price is the value" if sizes.is_proved else "")
    if sizes.price is not None and sizes.values and sizes.quantity is not None:
        used[sizes.price] = ("price", ", as a check")
    for index in sizes.values:
        used[index] = ("value", "" if sizes.quantity is None else ", for rows with no quantity")
    for role in ("currency", "own currency", "side", "kind", "underlying", "portfolio"):
        used |= {index: (role.removeprefix("own "), "") for index in columns.roles[role]}
    if not columns.is_literal and any(row.keys.get("instrument") == "bond" for row in table.rows):
        used |= dict.fromkeys(columns.roles["count"][:1], ("face", ""))
        used |= dict.fromkeys(columns.roles["coupon"][:1], ("coupon", ""))
    return used | {index: (key, "") for key, index in columns.terms.items()}


def _lines(found: list[int]) -> str:
    more = f" and {len(found) - _MOST_LINES:,} more" if len(found) > _MOST_LINES else ""
    return f"line{'s' * (len(found) > 1)} {', '.join(map(str, found[:_MOST_LINES]))}{more}"


def _rows_passed_over(table: Table) -> Iterator[str]:
    lines = defaultdict(list)
    for row in table.rows:
        if row.passed_over:
            lines[row.passed_over].append(row.line)
    lines["text"] += table.cells.table.below.lines.tolist()
    for reason, found in lines.items():
        if found:
            yield f"{_lines(found)}: {reason}"
    for other in table.beside:
        if len(other.headings) > 2:
            yield f"the table in {other.body.place}, line {other.line}: {', '.join(filter(None, other.headings))[:60]}"

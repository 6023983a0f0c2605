"""Workbooks, old and new, and the markup that passes for them."""

import io
import struct
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt

from tailcast.errors import InputError
from tailcast.feeds.reader.formats import workbooks
from tests.feeds.reader.cells import all_grids, cells, rows_of

PLAIN = ["Date|Close", "2024-01-12|1.5"]
SERIAL = 45303  # 12 January 2024, which is 1462 less in the 1904 system


def saved(workbook):
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def record(code, body=b""):
    return struct.pack("<HH", code, len(body)) + body


def old_sheet(version, heading=b"Close", more=b"", serial=SERIAL):
    """The bare records of Excel 2, 3 or 4, after OpenOffice's description of the format."""
    forms = b"".join(
        record(0x1E if version < 4 else 0x41E, bytes(2 * (version == 4)) + bytes([len(form)]) + form)
        for form in (b"General", b"yyyy-mm-dd")
    )
    if version == 2:
        styles = record(0x43, bytes(4)) + record(0x43, b"\0\0\1\0")
        labels = [
            record(4, struct.pack("<HH3xB", 0, at, len(text)) + text) for at, text in enumerate((b"Date", heading))
        ]
        numbers = [
            record(3, struct.pack("<HHBBxd", 1, at, 1 - at, 1 - at, value)) for at, value in enumerate((serial, 1.5))
        ]
    else:
        styles = b"".join(record(0x243 if version == 3 else 0x443, bytes([0, form]) + bytes(10)) for form in (0, 1))
        labels = [
            record(0x204, struct.pack("<4H", 0, at, 0, len(text)) + text) for at, text in enumerate((b"Date", heading))
        ]
        numbers = [record(0x203, struct.pack("<3Hd", 1, at, 1 - at, value)) for at, value in enumerate((serial, 1.5))]
    start = record({2: 9, 3: 0x209, 4: 0x409}[version], struct.pack("<HH", 0, 0x10) + bytes(2 * (version > 2)))
    return start + more + forms + styles + b"".join(labels + numbers) + record(0x0A)


def excel_5():
    """A stream of Excel 5 without its container."""
    sheet = record(0x809, struct.pack("<4H", 0x500, 0x10, 0, 1994))
    for at, (text, value) in enumerate(((b"Date", SERIAL), (b"Close", 1.5))):
        sheet += record(0x204, struct.pack("<4H", 0, at, 0, len(text)) + text)
        sheet += record(0x203, struct.pack("<3Hd", 1, at, 1 - at, value))
    book = record(0x809, struct.pack("<4H", 0x500, 5, 0, 1994))
    book += b"".join(record(0xE0, struct.pack("<HH12x", 0, form)) for form in (0, 14))
    return book + record(0x85, struct.pack("<IHB", len(book) + 16, 0, 1) + b"S") + record(0x0A) + sheet + record(0x0A)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_the_oldest_workbooks_are_read_with_their_dates(version):
    assert cells(old_sheet(version)) == PLAIN
    assert cells(old_sheet(version, more=record(0x22, b"\1\0"), serial=SERIAL - 1462)) == PLAIN


def test_a_workbook_of_excel_5_needs_no_container():
    assert cells(excel_5()) == PLAIN


@pytest.mark.parametrize("more", [b"", record(0x42, struct.pack("<H", 1251))])
def test_an_old_workbook_need_not_name_its_code_page(more):
    assert cells(old_sheet(3, "Цена закрытия".encode("cp1251"), more))[0] == "Date|Цена закрытия"


def test_only_a_workbook_with_a_password_is_said_to_have_one():
    with pytest.raises(InputError, match="protected by a password"):
        cells(old_sheet(4, more=record(0x2F, bytes(4))))
    workbook = xlwt.Workbook()
    workbook.add_sheet("S").write(0, 0, "Date")
    with pytest.raises(InputError, match="the workbook is damaged") as error:
        cells(saved(workbook)[:700])
    assert "password" not in str(error.value)


ROWS = [
    ["Prices", None, None, None],
    [5930, date(2024, 1, 12), time(16, 30), 1.5],
    [None, datetime(2024, 1, 15, 9, 30), "Acme", None],
]
READ = ["Prices", "005930|2024-01-12|16:30:00|1.5", "005930|2024-01-15T09:30:00|Acme"]
MERGED = [(1, 1, 1, 4), (2, 3, 1, 1), (2, 3, 4, 4)]  # first and last row, first and last column


def new_workbook(is_1904):
    workbook = openpyxl.Workbook()
    if is_1904:
        workbook.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    sheet = workbook.active
    sheet.title = "A & B"
    for row, values in enumerate(ROWS, 2):
        for column, value in enumerate(values, 2):
            sheet.cell(row, column, value)
    sheet["B3"].number_format = "000000"
    for top, bottom, left, right in MERGED:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    hidden = workbook.create_sheet("Hidden")
    hidden["A1"], hidden.sheet_state = "secret", "hidden"
    return saved(workbook)


def old_workbook(is_1904):
    workbook = xlwt.Workbook()
    workbook.dates_1904 = is_1904
    sheet = workbook.add_sheet("A & B", cell_overwrite_ok=True)
    for span in MERGED:
        sheet.merge(*span)
    formats = {int: "000000", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm", time: "hh:mm"}
    for row, values in enumerate(ROWS, 1):
        for column, value in enumerate(values, 1):
            style = xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
            sheet.write(row, column, 16.5 / 24 if isinstance(value, time) else value, style)
    hidden = workbook.add_sheet("Hidden")
    hidden.write(0, 0, "secret")
    hidden.visibility = 1
    return saved(workbook)


@pytest.mark.parametrize("make", [new_workbook, old_workbook])
@pytest.mark.parametrize("is_1904", [False, True])
def test_a_sheet_keeps_its_times_and_zeros_and_a_merged_amount_counts_once(make, is_1904):
    (grid,) = all_grids(make(is_1904))
    assert (rows_of(grid), grid.sheet, grid.lines.tolist()) == (READ, "A & B", [2, 3, 4])
    assert grid.columns[3].numbers[1] == 1.5


@pytest.mark.parametrize("make", [new_workbook, old_workbook])
def test_a_hidden_sheet_is_read_only_by_name(make):
    assert cells(make(False), sheet="Hidden") == ["secret"]
    with pytest.raises(InputError, match="there is no sheet 'Hiden'"):
        cells(make(False), sheet="Hiden")


def test_a_duration_in_an_old_workbook_is_no_date():
    workbook = xlwt.Workbook()
    workbook.add_sheet("S").write(0, 0, 25 / 24, xlwt.easyxf(num_format_str="[h]:mm:ss"))
    assert cells(saved(workbook)) == ["1 day, 1:00:00"]


def test_a_reader_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(workbooks, "_MEMORY_PER_SECOND", float("inf"))
    with pytest.raises(InputError, match=r"the workbook is damaged.* took too long"):
        cells(new_workbook(False))


def test_a_workbook_whose_container_is_slightly_wrong_is_read():
    content = old_workbook(False)
    # The root's own stream is said to lie in the sectors of the workbook's, as some web programs write it.
    root = content.index("Root Entry".encode("utf-16-le"))
    assert cells(content[: root + 116] + struct.pack("<ii", 0, 4096) + content[root + 124 :])[1].endswith("|1.5")


SPREADSHEET = """\ufeff\ufeff<?xml version="1.0"?>
<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<ss:Styles><ss:Style ss:ID="a"><ss:Font ss:Bold="1"/></ss:Style></ss:Styles>
<ss:Worksheet ss:Name="About"><ss:Table>
<ss:Row><ss:Cell><ss:Data ss:Type="String">S&P <![CDATA[<b>]]></ss:Data></ss:Cell>
</ss:Row></ss:Table></ss:Worksheet>
<Worksheet ss:Name="History"><Table>
<Row ss:Index="3"><Cell ss:MergeAcross="1"><Data ss:Type="String">Date</Data></Cell>
<Cell><Data ss:Type="String">NAV</Data>
<Comment><Data>per share</Data></Comment></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2024-01-12T00:00:00.000</Data></Cell>
<Cell ss:Index="3"><Data ss:Type="Number">1.234</Data></Cell></Row>
<Row><Cell/><Cell><Data ss:Type="String">007</Data></Cell><Cell><Data ss:Type="Number">--</Data></Cell></Row>
</Table></Worksheet>
<Worksheet ss:Name="Old"><Table><Row><Cell><Data>1</Data></Cell></Row></Table>
<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet></ss:Workbook>"""


def test_the_xml_of_excel_2003_is_a_workbook_even_if_malformed():
    about, history = all_grids(SPREADSHEET)
    assert (about.sheet, rows_of(about)) == ("About", ["S&P <b>"])
    assert rows_of(history) == ["Date||NAV", "2024-01-12||1.234", "|007|--"]
    assert (history.lines.tolist(), history.columns[2].numbers[1]) == ([3, 4, 5], 1.234)


TABLE = "<table><tr><th>Date<th>Close<tr><td>2024-01-12<td>1.5</table>"


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        (TABLE, PLAIN),
        (
            f"<html><title>T</title><style>td {{}}</style><script>a<b</script><h1>Acme</h1>{TABLE}",
            ["Acme", *PLAIN],
        ),
        (f"<html><table><tr><td>{TABLE}</td><td>menu</td></tr></table>", PLAIN),
        ("<table><tr><td>Date</td><td>Close</td></tr></table><table><tr><td>2024-01-12<td>&nbsp;1.5</table>", PLAIN),
        (
            "<TABLE><TR><TD rowspan=2>Date<TD colspan='2'>AA<TR><TD>Open<TD>Adj<br>Close"
            "<TR><TD>2024-01-12<TD>1<TD><b>2</b></TABLE>",
            ["Date|AA", "Date|Open|Adj Close", "2024-01-12|1|2"],
        ),
    ],
    ids=["bare", "page", "nested", "headings apart", "spans"],
)
def test_a_table_in_html_is_read(page, expected):
    assert cells(page) == expected


def test_html_is_read_in_the_encoding_that_it_declares():
    page = f'<meta charset="windows-1257">{TABLE.replace("Close", "Zālamana")}'
    assert cells(page.encode("cp1257"))[0] == "Date|Zālamana"


def test_several_tables_in_a_page_are_sheets():
    assert [grid.sheet for grid in all_grids(TABLE * 2)] == ["table 1", "table 2"]


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ("<!DOCTYPE html><html><script>challenge()</script><p>Checking your browser</p></html>", "this is a web page"),
        ("<html><table><tr><td>Error<td>403<tr><td>Node<td>edge<tr><td>Why<td>denied</table>", "this is a web page"),
        (f"<html><form><input type=password></form>{TABLE}</html>", "this is a web page"),
        (TABLE[:-10], "cut short"),
        (SPREADSHEET[: SPREADSHEET.index(".234")], "cut short"),
    ],
    ids=["challenge", "error", "login", "cut page", "cut workbook"],
)
def test_a_page_that_is_no_table_is_refused(page, message):
    with pytest.raises(InputError, match=message):
        cells(page)

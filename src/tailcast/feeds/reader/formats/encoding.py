"""From bytes in any encoding to UTF-8."""

import codecs
import re
from typing import NamedTuple, NoReturn

from tailcast.errors import InputError
from tailcast.feeds.reader.formats.code_pages import guess_encodings
from tailcast.feeds.reader.formats.figures import is_row
from tailcast.feeds.reader.grid import setting

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_MOST_ODD_LINES = 100


class Text(NamedTuple):
    """``utf8`` has no mark at its start, and its lines end in a line feed."""

    utf8: bytes
    encoding: str
    is_guessed: bool = False
    others: tuple[str, ...] = ()


def decode(content: bytes, place: str, given: str | None, declared: str | None = None) -> Text:
    """A mark overrules the ``given`` setting. A web page's ``declared`` encoding is often wrong, so it must fit."""
    if content.startswith(b"%PDF-"):
        raise InputError(f"{place}: this is a PDF file. Fetch the table as CSV or as a workbook.")
    if certain := _certain_encoding(content, given):
        text = _decode_as(content, place, certain)
    elif _is_mostly_utf8(content):
        text = _decode_as(content, place, "utf-8")
    elif declared and _fits(content, declared):
        text = _decode_as(content, place, declared)
    else:
        best, *others = guess_encodings(content)
        text = _decode_as(content, place, best)._replace(is_guessed=True, others=tuple(others))
    utf8 = text.utf8.rstrip(b"\x00\x1a")
    while utf8.startswith(codecs.BOM_UTF8) and not utf8.startswith(codecs.BOM_UTF8 * 5):  # some write it twice
        utf8 = utf8[len(codecs.BOM_UTF8) :]
    if b"\x00" in utf8:
        raise InputError(f"{place}: this is not a text file, a workbook or a Parquet file. Save it as CSV.")
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text._replace(utf8=utf8)


def decode_head(head: bytes, given: str | None) -> str:
    """Well enough to see its format and its separator."""
    return head.decode(_certain_encoding(head, given) or "utf-8", "replace").lstrip("\ufeff")


def _certain_encoding(content: bytes, given: str | None) -> str | None:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    return marked or given or _wide_encoding(content[:4000].rstrip(b"\x00"))


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: the one under which there are most digits, separators and line ends."""
    if b"\x00" not in head:
        return None
    plain = {name: len(re.findall(r"[ -~\t\n]", head.decode(name, "replace"))) for name in _WIDE}
    best = max(_WIDE, key=lambda name: plain[name] * len("0".encode(name)))
    return best if plain[best] * len("0".encode(best)) > len(head) / 5 else None


def _fits(content: bytes, encoding: str) -> bool:
    try:
        return content.isascii() or bool(content.decode(encoding))
    except UnicodeDecodeError:
        return False


def _is_mostly_utf8(content: bytes) -> bool:
    """Then a stray byte is a fault in it: read in another encoding, all its other names would be garbled."""
    if _fits(content, "utf-8"):
        return True
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    if text.count("\ufffd") < foreign / 4:
        return True
    # Or a title in a code page stands over names in UTF-8. A line of several sound characters is hardly chance.
    lines = re.findall(r"(?m)^.*[^\x00-\x7f].*$", text[:200_000])
    sound = [line for line in lines if "\ufffd" not in line]
    return len(sound) > 2 * (len(lines) - len(sound))


def _decode_as(content: bytes, place: str, encoding: str) -> Text:
    name = encoding.removesuffix("-sig")
    if name == "utf-8" and content.isascii():
        return Text(content, name)
    try:
        return Text(content.decode(encoding).encode(), name)
    except UnicodeError as error:
        if "\n,".encode(name) != b"\n,":
            _refuse(place, content[: getattr(error, "start", 0)].count(b"\n") + 1, name)
    return _decode_by_line(content, place, name)


def _decode_by_line(content: bytes, place: str, encoding: str) -> Text:
    """A title or a footer may have come from another program than the table, or have been cut within a character."""
    lines, odd = content.splitlines(), []
    for index, line in enumerate(lines):
        try:
            lines[index] = line.decode(encoding).encode()
        except UnicodeError:
            odd.append(index)
            if len(odd) > _MOST_ODD_LINES or _is_in_table(lines, index):
                _refuse(place, index + 1, encoding)
    other = guess_encodings(b"\n".join(lines[index].removeprefix(codecs.BOM_UTF8) for index in odd))[0]
    for index in odd:
        lines[index] = lines[index].removeprefix(codecs.BOM_UTF8).decode(other, "replace").encode()
    return Text(b"\n".join(lines), encoding)


def _is_in_table(lines: list[bytes], index: int) -> bool:
    """Whether it is a row, or has as many cells as the row below it, like the headings that may name assets."""
    cells, below = (
        [cell.strip(' "') for cell in re.split("[,;\t|]|  +", line.decode("ascii", "replace"))]
        for line in (lines[index], b"".join(lines[index + 1 : index + 2]))
    )
    is_heading = is_row(below) and len(cells) == len(below) and any(cells[1:])
    return is_heading or (len(cells) > 1 and is_row(cells))


def _refuse(place: str, line: int, encoding: str) -> NoReturn:
    raise InputError(
        f"{place}, line {line}: this is not {'UTF-8' if encoding == 'utf-8' else encoding} text. Save it as UTF-8, "
        f"or set {setting('encoding', 'cp1250')}."
    ) from None

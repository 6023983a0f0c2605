"""One known table of bars, written in a random layout, language, encoding, separator and form of date and number."""

import csv
import gzip
import io
from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd

ALPHABETS = {
    "cp1252": "bcdfgjkqvwxzäöüé",
    "cp1250": "bcdfgjkqvwxzčřšž",
    "cp1251": "бвгджзфцчшщюя",
    "cp1253": "βγδζθξφχψω",
    "gbk": "山水云岭茶台风林火石田木",
    "cp932": "あいうえおかきくけこさしす",
    "cp949": "나라마바사아자차카타파하",
}
CODES = (["ACME", "BORE", "CYGN"], ["000017", "002594", "609001"], ["7203", "6758", "9984"], ["AB.L", "CD.PA", "EF-B"])
DATE_FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d/%m/%y",
    "%d-%b-%y",
    "%b %d, %Y",
    "%a %d %B %Y",
    "%Y-%m-%d 16:00:00",
    "%Y-%m-%dT00:00:00+09:00",
    "%d/%m/%Y 4:00 PM",
    "seconds",
    "milliseconds",
    "nanoseconds",
    "serial",
)
FIELDS = ("open", "high", "low", "close")


@dataclass
class Written:
    """``closes`` has the right reading, by date and asset. An asset that the file does not name is called ``file``."""

    content: bytes
    closes: dict[tuple[str, str], float]
    about: str


def made_bars(rng, days):
    """From a path of 26 steps a day, with a gap overnight."""
    steps = rng.normal(0, rng.uniform(0.001, 0.005), (len(days), 26))
    steps[:, 0] *= rng.choice([0, 1, 3])
    path = (np.exp(rng.uniform(2, 8)) * np.exp(steps.cumsum().reshape(steps.shape))).round(2)
    bars = pd.DataFrame({"open": path[:, 0], "high": path.max(1), "low": path.min(1), "close": path[:, -1]}, days)
    before = bars["close"].shift(fill_value=path[0, 0])
    volume = np.exp(rng.normal(rng.uniform(7, 15), 0.5, len(days))).astype(int)
    change = bars["close"] - before
    return bars.assign(volume=volume, change=change, percent=100 * change / before, before=before, currency="EUR")


def _date(day, form):
    seconds = day.value // 10**9
    counts = {"seconds": seconds, "milliseconds": seconds * 1000, "nanoseconds": day.value}
    return str((counts | {"serial": (day.date() - date(1899, 12, 30)).days}).get(form) or day.strftime(form))


def write_random_file(seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    script = pick(list(ALPHABETS))

    def word():
        return "".join(rng.choice(list(ALPHABETS[script]), rng.integers(4, 9))).capitalize()

    days = pd.bdate_range(
        pd.Timestamp("1965-01-04") + pd.Timedelta(days=rng.integers(21_000)), periods=pick([25, 60, 130])
    )
    layout, assets = pick(["single", "long", "wide", "two rows"]), pick(CODES)
    fields = list(pick([FIELDS, FIELDS, FIELDS, ("close",), ("high", "low", "close"), ("open", "close")]))
    extras = [extra for extra in ("volume", "change", "percent", "before", "currency") if rng.random() < 0.35]
    fields = ["close"] if layout == "wide" else [*FIELDS, "volume"] if layout == "two rows" else fields + extras
    fields = fields if rng.random() < 0.3 else rng.permutation(fields).tolist()
    has_headings = layout in ("wide", "two rows") or rng.random() < 0.8
    # A date, a currency and a price are a long table of that currency's rate.
    only = "EUR" if sorted(fields) == ["close", "currency"] else "file"
    tables = {asset: made_bars(rng, days) for asset in ([only] if layout == "single" else assets)}
    headings, labels = {field: word() for field in fields}, [word(), word()]
    if layout == "single" and fields == ["close"] and has_headings:
        headings["close"] = "file"
    if layout in ("wide", "two rows"):
        keys = [(asset, field) for asset in assets for field in fields]
        head = [[labels[0], *(asset for asset, _ in keys)], [labels[1], *(headings[field] for _, field in keys)]]
        head = head[:1] if layout == "wide" else head[:: pick([1, -1])]
        body = [[day, *(tables[asset].at[day, field] for asset, field in keys)] for day in days]
        kinds = ["date", *(field for _, field in keys)]
    else:
        kinds = ["date", "asset", *fields] if layout == "long" else ["date", *fields]
        if rng.random() < 0.4:
            kinds.insert(pick([1, len(kinds) - 1]), kinds.pop(0))
        head = [[(headings | dict(zip(("date", "asset"), labels, strict=True)))[kind] for kind in kinds]] * has_headings
        rows = (bars.assign(date=days, asset=asset)[kinds] for asset, bars in tables.items())
        body = pd.concat(rows).sort_index(kind="stable") if rng.random() < 0.5 else pd.concat(rows)
        body = body.to_numpy(dtype=object).tolist()
    body = body[:: pick([1, -1])]

    form, (decimal, thousands) = pick(DATE_FORMS), pick([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")])
    container = pick([",", ",", ";", "\t", "|", "xlsx"])

    def cell(value, kind):
        if kind == "date":
            return datetime.combine(value.date(), time()) if container == "xlsx" else _date(value, form)
        if isinstance(value, str) or container == "xlsx":
            return value if isinstance(value, str) else round(float(value), 2)
        number = f"{value:,}" if kind == "volume" else f"{value:,.2f}" + "%" * (kind == "percent")
        return number.translate({ord("."): decimal, ord(","): thousands})

    rows = head + [[cell(value, kind) for value, kind in zip(row, kinds, strict=True)] for row in body]
    if has_headings and rng.random() < 0.4:
        stamp = f"{days[-1]:%d %B %Y}"
        rows = [[f"{word()} {word()}"], [f"{word()}:", stamp], [], *rows, [], [f"{word()}: {word()}, {days[-1].year}"]]
    encoding = pick([script, script, "utf-8", "utf-8-sig", "utf-16"])
    content = _pack(rows, container, encoding, pick(["\n", "\r\n"]))
    closes = {(f"{day:%F}", asset): close for asset, bars in tables.items() for day, close in bars["close"].items()}
    about = f"seed {seed}: {layout} {kinds[:9]} {form} {decimal!r} {thousands!r} {container!r} {encoding}"
    return Written(gzip.compress(content) if rng.random() < 0.1 else content, closes, about)


def _pack(rows, container, encoding, line_end):
    if container == "xlsx":
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(stream := io.BytesIO())
        return stream.getvalue()
    csv.writer(text := io.StringIO(), delimiter=container, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(encoding)

"""A table that is written in any form reads back the same."""

import bz2
import csv
import gzip
import io
import lzma
from datetime import date, timedelta

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.feeds.reader.reading import read


@st.composite
def tables(draw):
    """At least three weeks, so that the days tell themselves from the months."""
    first = draw(st.dates(date(1990, 1, 1), date(2025, 1, 1)))
    assets = draw(
        st.lists(
            st.sampled_from(["AAPL", "Nestlé", "BRK.B", "EUR/USD", "LOW", "^SPX", "A, Inc", "7203"]),
            min_size=1,
            max_size=3,
            unique=True,
        )
    )
    prices = st.integers(1, 10**9).map(lambda cents: cents / 100)
    return [(first + timedelta(day), asset, draw(prices)) for day in range(0, 32, 3) for asset in assets]


@settings(max_examples=250)
@given(
    tables(),
    st.sampled_from(["long", "wide"]),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%Y", "%B %d, %Y", "%Y-%m-%d 16:00:00-05:00"]
    ),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    st.sampled_from(["{}", "${}", "{} €", "USD {}"]),
    st.sampled_from([",", ";", "\t", "|", "xlsx", "parquet"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
    st.booleans(),
    st.randoms(),
)
def test_any_table_in_any_form_reads_back_the_same(
    table, layout, spelling, marks, currency, separator, encoding, line_end, pack, is_framed, random
):
    frame = pd.DataFrame(table, columns=["Date", "Symbol", "Close"])
    frame = frame if layout == "long" else frame.pivot(index="Date", columns="Symbol", values="Close").reset_index()
    frame, stream = frame.sample(frac=1, random_state=random.randrange(99)), io.BytesIO()
    if separator == "xlsx":
        frame.to_excel(stream, index=False, startrow=2 * is_framed)
    elif separator == "parquet":
        frame.to_parquet(stream, index=False)
    else:

        def cell(value):
            if isinstance(value, float):
                return currency.format(f"{value:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]}))
            return value.strftime(spelling) if isinstance(value, date) else value

        rows, text = (
            [list(frame), *([cell(value) for value in row] for row in frame.itertuples(index=False))],
            io.StringIO(),
        )
        csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(
            [["Closing prices"], [], *rows, [], ["All rights reserved"]] if is_framed else rows
        )
        stream.write(text.getvalue().encode(encoding))
    assert read(pack(stream.getvalue())) == sorted((str(day), asset, price) for day, asset, price in table)

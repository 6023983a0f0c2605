"""Files and frames of last trading days."""

import io
from datetime import date

import pandas as pd
import pytest

from tailcast.config.futures import FuturesSettings, Naming
from tailcast.feeds.expiries import read_expiries
from tailcast.feeds.expiries_table import expiries_in

EXPECTED = {"CLX27": date(2027, 10, 20), "CLZ27": date(2027, 11, 19)}
PLAIN = "root,year,month,last_trade\nCL,2027,11,2027-10-20\nNG,2027,12,2027-11-26\nCL,2027,12,2027-11-19\n"


def read(folder, text):
    (path := folder / "expiries.csv").write_text(text)
    return read_expiries([Naming("CL", FuturesSettings(expiries=path))])["CL"]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\nCL", "\n,(yyyy),(mm),(date)\n*CL*", 1),
        "Contract,Last Trading Day\nCLX2027,10/20/2027\nNGZ2027,11/26/2027\nCLZ2027,11/19/2027\n",
        "Energy calendar\n\nProduct;Year;Month;Expiry\ncl;27;X;20.10.2027\ncl;27;Dec;19.11.2027\nSource: CME\n",
        "symbol,expiration,last trade date\nCLX27,2027-10-21,2027-10-20\nCLZ27,2027-11-22,2027-11-19\n",
    ],
)
def test_usual_layouts_give_the_same_days(tmp_path, text):
    assert read(tmp_path, text) == EXPECTED


def test_a_frame_is_read_like_a_file():
    frame = pd.read_csv(io.StringIO(PLAIN), parse_dates=["last_trade"])
    for given in (frame, frame.set_index("root")):
        assert expiries_in(given, Naming("CL", FuturesSettings())) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("last_trade", "day"), "no column is headed last_trade"),
        (PLAIN.replace("CL", "HO"), "no row is of CL"),
        (PLAIN.replace("2027-11-19", "soon"), "line 4"),
        (PLAIN.replace("CL,2027,11", "CL,2027,13"), "line 2: '2027' and '13' are no year and month"),
        (PLAIN.replace("CL,2027,11", ",2027,11"), "line 2: the root is empty"),
        (PLAIN + "CL,2027,12,2027-11-22\n", "line 5: CLZ27 ends both on 2027-11-19 and on 2027-11-22"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, message):
    assert message in read(tmp_path, text)

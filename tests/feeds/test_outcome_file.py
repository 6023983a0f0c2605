"""Tables of VaR and P&L that were made elsewhere."""

import json

import pandas as pd
import pytest

from tailcast.cli import run_command
from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.outcomes.columns import Choices
from tailcast.feeds.outcomes.table import read_outcomes

DAYS = ["2024-03-13", "2024-03-14", "2024-03-15"]
VAR, ES, PNL = [1000, 1010, 1100], [1200, 1250, 1300], [-250, -1300, 420]


def times(numbers, factor):
    return [round(number * factor, 8) for number in numbers]


def text_of(columns, above="", below=""):
    return above + pd.DataFrame({"Date": DAYS} | columns).to_csv(index=False) + below


def read(tmp_path, text, **choices):
    (tmp_path / "theirs.csv").write_text(text)
    return read_outcomes(tmp_path / "theirs.csv", ReadingSettings(), Choices(**choices)).table


@pytest.mark.parametrize("options", [[], ["--confidence", "0.99"]])
def test_a_level_in_the_heading_gives_one_exception_in_three_days(tmp_path, capsys, options):
    (tmp_path / "theirs.csv").write_text(text_of({"VaR_99": VAR, "P&L": PNL}))
    assert run_command(["evaluate", str(tmp_path / "theirs.csv"), "--format", "json", *options]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["confidence"], row["observations"], row["exceptions"]) == (0.99, 3, 1)


@pytest.mark.parametrize(
    ("var", "pnl", "level"),
    [
        ("VaR 97.5% 1d", "Hypothetical P&L", 0.975),
        ("var_97_5", "clean_pnl", 0.975),
        ("VaR975", "HPL", 0.975),
        ("1-day VaR (1%)", "Profit/Loss", 0.99),
        ("VaR_0.05", "dailyPnL", 0.95),
        ("Value-at-Risk 99,9 %", "Handelsergebnis", 0.999),
        ("VaR à 99 % (1 jour)", "Résultat", 0.99),
        ("风险价值(95%)", "当日盈亏", 0.95),
        ("VaR（99％）", "仮想損益", 0.99),
        ("Rizik 99%", "PnL", 0.99),
    ],
)
def test_headings_are_read_with_their_level(tmp_path, var, pnl, level):
    table = read(tmp_path, text_of({var: VAR, pnl: PNL, "VaR limit": [5000] * 3, "VaR breach": [0, 1, 0]}))
    assert table[["var", "pnl", "confidence"]].to_dict("list") == {"var": VAR, "pnl": PNL, "confidence": [level] * 3}


@pytest.mark.parametrize(
    "text",
    [
        text_of({"VaR 99%": times(VAR, -1), "P&L": PNL}),
        text_of({"VaR 99% (USD m)": times(VAR, 1e-6), "P&L (USD)": PNL}),
        text_of({"VaR 99% ($000)": VAR, "P&L": PNL}),
        text_of({"VaR99 (kEUR)": times(VAR, 1e-3), "P&L in EUR": PNL, "Cumulative P&L": [-250, -1550, -1130]}),
        text_of({"VaR 99% 10d": times(VAR, 3), "VaR 99% 1d": VAR, "Stressed VaR 99%": ES, "P&L": PNL}),
        text_of(
            {"VaR": VAR, "P&L": PNL}, "Desk 7,backtest\nConfidence level:,99%\nRun on,2024-03-18\n\n", "Total,,-1130\n"
        ),
        text_of({"VaR 99": VAR, "P&L": PNL}, below=",,-1130\nExceptions,1\nAverage,1037,-377\n"),
        text_of({"VaR": VAR, "P&L": PNL, "Confidence": ["99%"] * 3}),
        text_of({"VaR": VAR, "P&L": PNL}).replace("\n", "\n,99%,EUR\n", 1),
        text_of({"var": VAR, "var_95": ES, "pnl": PNL, "Profit": ES, "confidence": [0.99] * 3}),
        text_of({"VaR 99 ($)": VAR, "VaR 99 (%)": [1, 1.01, 1.1], "P&L (%)": times(PNL, 1e-3), "P&L ($)": PNL}),
        text_of({"EWMA 0.94 VaR 99% 250d": VAR, "P&L": PNL}),
        text_of({"VaR99": VAR, "-VaR99": times(VAR, -1), "P&L": PNL}),
        "Date,2024-03-13,2024-03-14,2024-03-15\nVaR 99%,1000,1010,1100\nP&L,-250,-1300,420\n",
    ],
)
def test_signs_units_titles_and_totals_leave_the_same_table(tmp_path, text):
    table = read(tmp_path, text)
    assert table["date"].astype(str).tolist() == DAYS
    assert table["var"].tolist() == pytest.approx(VAR)
    assert (table["pnl"].tolist(), set(table["confidence"])) == (PNL, {0.99})


def test_a_profit_in_brackets_makes_the_column_one_of_losses(tmp_path):
    assert read(tmp_path, text_of({"VaR": VAR, "(Profit)/Loss": PNL}))["loss"].tolist() == PNL


def test_levels_side_by_side_are_each_judged_with_their_own_shortfall(tmp_path):
    text = text_of({"VaR_99": times(VAR, 1.2), "VaR_975": VAR, "ES_975": ES, "PnL": PNL})
    table = read(tmp_path, text).set_index("confidence")
    assert table.loc[0.975, ["var", "es"]].to_dict("list") == {"var": VAR, "es": ES}
    assert table.loc[0.99, "es"].isna().all()
    assert read(tmp_path, text, confidence=0.975)["var"].tolist() == VAR


def test_two_models_side_by_side_are_told_apart(tmp_path):
    table = read(tmp_path, text_of({"VaR99 HS": VAR, "VaR99 GARCH": ES, "PnL": PNL}))
    assert table.groupby("model")["var"].agg(list).to_dict() == {"VaR99 HS": VAR, "VaR99 GARCH": ES}


def test_a_cover_sheet_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "theirs.xlsx") as writer:
        cover = pd.DataFrame({"Version": [1, 2], "Date": ["2024-01-02", "2024-02-01"]})
        cover.to_excel(writer, sheet_name="Cover", index=False)
        pd.DataFrame({"Date": DAYS, "VaR": VAR, "PnL": PNL}).to_excel(
            writer, sheet_name="Data", index=False, startrow=3
        )
    assert read_outcomes(tmp_path / "theirs.xlsx", ReadingSettings(), Choices()).table["var"].tolist() == VAR


@pytest.mark.parametrize(
    ("columns", "cause", "cure"),
    [
        (
            {"VaR": VAR, "Actual P&L": ES, "Hypothetical P&L": PNL},
            "both 'Actual P&L'",
            {"pnl_column": "Hypothetical P&L"},
        ),
        ({"VaR": VAR, "Actual P&L": ES, "Theoretical P&L": PNL}, "both", {"pnl_column": "Theoretical P&L"}),
        ({"VaR": VAR, "Ishod": PNL}, "positive for a gain, or a loss", {"pnl_column": "Ishod"}),
        ({"VaR": times(VAR, -1), "Loss": PNL}, "negative for a loss too", {"pnl_column": "Loss"}),
        ({"Xa": VAR, "Xb": ES, "PnL": PNL}, "'Xa' or 'Xb' may be the VaR", {"var_column": "Xa"}),
        ({"VaR 10d": VAR, "PnL": PNL}, "is over 10 days", {"horizon": 10}),
    ],
)
def test_two_readings_are_refused_with_the_option_that_chooses(tmp_path, columns, cause, cure):
    with pytest.raises(InputError, match=cause) as raised:
        read(tmp_path, text_of(columns))
    assert f"--{next(iter(cure)).replace('_', '-')}" in str(raised.value)
    assert read(tmp_path, text_of(columns), **cure)[["var", "pnl"]].to_dict("list") == {"var": VAR, "pnl": PNL}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (text_of({"VaR_95": VAR, "PnL": PNL}), "is a VaR at 0.95, but --confidence is 0.99"),
        (text_of({"VaR": VAR, "PnL": PNL}, "VaR at 95%\n"), "is a VaR at 0.95"),
        (text_of({"VaR": times(VAR, 1e-3), "PnL": PNL}), "their units may differ"),
        (text_of({"VaR (%)": times(VAR, 1e-3), "PnL (EUR)": PNL}), "in percent and 'PnL \\(EUR\\)' in EUR"),
        (text_of({"VaR (USD)": VAR, "PnL (EUR)": PNL}), "Give both in one unit"),
        (text_of({"VaR": VAR, "PnL": PNL}, below="2024-03-32,1000,-2000\n"), "line 5: '2024-03-32' is not a date"),
        (text_of({"VaR": VAR, "PnL": PNL}, below=",1000,-2000\n"), "line 5: the date is missing"),
        (text_of({"VaR": VAR, "PnL": PNL}, below="2024-03-18,1,000,-2000\n"), "line 5: a cell stands under no heading"),
    ],
)
def test_what_would_give_a_wrong_count_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, confidence=0.99)


@pytest.mark.parametrize(
    "heading",
    [
        *("Gain/Perte", "Net income (loss)", "Net revenue/(loss)", "Win/Loss", "Gains et pertes", "Ganancia/Pérdida"),
        *("Utilidad (Pérdida)", "Utile/Perdita", "Winst/Verlies", "Ganho/Perda", "Zysk/Strata"),
    ],
)
def test_a_gain_before_a_loss_is_a_pnl_and_the_choice_is_told(tmp_path, capsys, heading):
    (tmp_path / "theirs.csv").write_text(text_of({"VaR 99%": VAR, heading: PNL}))
    assert run_command(["evaluate", str(tmp_path / "theirs.csv"), "--format", "json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)[0]["exceptions"] == 1
    assert f"{heading!r} is read as positive for a gain" in printed.err


@pytest.mark.parametrize(
    ("heading", "title"),
    [
        *((heading, "") for heading in ("Loss (-return)", "-PnL", "neg_return", "P&L (loss positive)", "Vinst/Loss")),
        ("P&L", "Losses are shown as positive numbers\n\n"),
    ],
)
def test_words_that_may_turn_the_sign_do_not_settle_it(tmp_path, heading, title):
    text = text_of({"VaR": VAR, heading: PNL}, title)
    with pytest.raises(InputError, match="positive for a gain, or a loss"):
        read(tmp_path, text)
    assert read(tmp_path, text, loss_column=heading)["loss"].tolist() == PNL


def test_losses_that_are_never_positive_are_warned_of(tmp_path, capsys):
    (tmp_path / "theirs.csv").write_text(text_of({"var": VAR, "loss": [-250, -1300, 0]}))
    assert run_command(["evaluate", str(tmp_path / "theirs.csv"), "--confidence", "0.99"]) == 0
    assert "'loss' is never positive" in capsys.readouterr().err


@pytest.mark.parametrize("choice", [{"pnl_column": "FX P&L"}, {"var_column": "FX VaR"}])
def test_a_desk_is_judged_against_its_own_outcome(tmp_path, choice):
    text = text_of({"Equity VaR": ES, "Equity P&L": times(PNL, -1), "FX VaR": VAR, "FX P&L": PNL})
    assert read(tmp_path, text, **choice)[["var", "pnl"]].to_dict("list") == {"var": VAR, "pnl": PNL}


@pytest.mark.parametrize("title", ["Backtest of 10-day 99% VaR", "Holding period:,10 days"])
def test_a_horizon_in_the_title_counts_as_one_in_the_heading(tmp_path, title):
    text = text_of({"VaR": VAR, "P&L": PNL}, f"{title}\n\n")
    with pytest.raises(InputError, match="give --horizon 10"):
        read(tmp_path, text)
    assert set(read(tmp_path, text, horizon=10)["horizon"]) == {10}


def test_the_days_of_a_sample_are_no_horizon(tmp_path):
    text = text_of({"VaR": VAR, "P&L": PNL}, "VaR of the last 60 days\n\n")
    assert set(read(tmp_path, text)["horizon"]) == {1}


def test_a_triangle_is_a_minus(tmp_path):
    assert read(tmp_path, text_of({"VaR": VAR, "損益": ["▲250", "▲1300", "420"]}))["pnl"].tolist() == PNL

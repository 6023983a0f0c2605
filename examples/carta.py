"""Carta, De Giuli and Fantazzini, "What really matters for multivariate VaR forecasting?"."""

import numpy as np
from common import Study, by_level, printed, show, tell_of_missing

import tailcast

# Models i to xiii. For two assets the grouped t copula is the t copula, so the paper leaves it out.
TABLES_2_TO_4 = printed(
    """
stocks model          long-99 long-95 short-99 short-95
two    gaussian       3.3     8.3     2.7      7.2
two    ccc-normal     1.7     5.5     1.9      5.0
two    ccc-ar-normal  1.8     5.5     1.8      4.9
two    dcc-normal     1.7     5.4     1.7      4.7
two    ccc-skewt      1.5     6.3     1.4      5.2
two    ccc-acd        1.6     6.6     1.2      5.1
two    dcc-acd        1.5     6.2     1.3      5.0
two    tcopula-skewt  1.5     6.6     1.4      5.1
two    tcopula-acd    1.5     6.6     1.3      5.2
two    tdcc-skewt     1.5     6.2     1.3      5.0
two    tdcc-acd       1.4     6.2     1.2      4.9
two    groupedt-skewt none    none    none     none
two    clayton-skewt  1.4     6.4     1.5      6.0
thirty gaussian       4.1     9.7     3.4      9.3
thirty ccc-normal     2.4     6.3     1.5      5.8
thirty ccc-ar-normal  2.4     6.2     1.5      5.8
thirty dcc-normal     2.2     5.8     1.2      5.0
thirty ccc-skewt      2.1     6.7     1.1      5.3
thirty ccc-acd        2.2     6.8     1.2      5.3
thirty dcc-acd        1.8     6.1     1.0      4.5
thirty tcopula-skewt  1.9     6.7     1.0      5.3
thirty tcopula-acd    1.9     6.8     1.0      5.8
thirty tdcc-skewt     1.8     6.2     0.9      4.9
thirty tdcc-acd       1.9     6.3     1.0      5.1
thirty groupedt-skewt 2.4     7.1     1.3      5.5
thirty clayton-skewt  2.7     9.0     7.0      13.7
hundred gaussian       3.2     7.3     1.0      4.6
hundred ccc-normal     2.5     7.8     0.5      4.2
hundred ccc-ar-normal  2.5     8.0     0.5      4.1
hundred dcc-normal     2.6     8.1     0.4      4.1
hundred ccc-skewt      2.3     8.1     0.4      4.1
hundred ccc-acd        2.0     7.6     0.3      3.2
hundred dcc-acd        1.9     8.0     0.2      3.6
hundred tcopula-skewt  2.0     8.1     0.4      3.8
hundred tcopula-acd    1.8     7.8     0.3      3.3
hundred tdcc-skewt     1.9     7.9     0.2      3.5
hundred tdcc-acd       1.9     7.6     0.2      3.4
hundred groupedt-skewt 2.1     7.9     0.2      3.1
hundred clayton-skewt  11.2    22.3    14.1     21.3
""",
    keys=2,
)


def main():
    study, last = Study(__doc__), "2003-11-21"
    dow = study.prices("dow30").loc["1995":last].dropna(axis=1).join(study.prices("us14_1990")[["C", "BAC"]])
    many = study.prices("us375").iloc[:2001]
    cases = {
        "two": dow[["XOM", "MSFT"]],
        "thirty": dow,
        "hundred": many[np.random.default_rng(0).choice(many.columns, 100, replace=False)],
    }
    for name, prices in cases.items():
        paper, settings = TABLES_2_TO_4.loc[name], {"confidence": [0.95, 0.99], "sides": ["long", "short"]}
        days = study.backtest(prices, dict.fromkeys(prices, 1.0), list(paper.index), 1000, **settings)
        period = " to ".join(f"{day:%Y-%m-%d}" for day in (days["target_date"].min(), days["target_date"].max()))
        show(f"{prices.shape[1]} stocks, {period}, exceptions in percent", 100 * by_level(days), paper, "{:.1f}")
        summary = tailcast.evaluate(days)
        passes = ((summary["kupiec_p"] > 0.05) & (summary["christoffersen_p"] > 0.05)).groupby(summary["model"]).sum()
        losses = by_level(summary, "quantile_loss")
        table = passes.to_frame("cases of 4 that pass both coverage tests")
        table["quantile loss over the best"] = (losses / losses.min()).mean(axis=1).round(3)
        print(f"\n{table.loc[paper.index].to_string()}")
        tell_of_missing(days)


if __name__ == "__main__":
    main()

"""Marinelli, d'Addona and Rachev, "Multivariate heavy-tailed models for Value-at-Risk estimation"."""

from common import Study, printed, show, tell_of_missing

STOCKS = {
    "A": ["AAPL", "BAC", "CVX", "C", "COP", "MSFT", "JNJ", "PFE"],
    "B": ["AXP", "SAN", "BAC", "BCS", "C", "JPM", "USB", "WFC"],
}
# Beside each stock. The paper leaves the sizes open: each stock, and each option's underlying, is worth 1.
OPTIONS = {
    "NLL": [{"option": "call", "value": 10}, {"option": "put", "value": 5}],
    "NLS": [{"option": "call", "value": -5}, {"option": "put", "value": -10}],
    "NLDC": [
        {"option": "call", "value": -10, "knock": "down-and-out", "barrier": 0.95},
        {"option": "put", "value": -5, "payout": 1},
    ],
}
TERMS = {"moneyness": 1, "tenor": 0.5, "volatility": "historical", "rate": "DTB3"}

# Its Table 6 has 507 for stable-like on B-NLS, beside a rate that makes it 57.
TABLES_2_TO_9 = printed(
    """
valuation   level model                A-NLL A-NLS A-NLDC B-NLL B-NLS B-NLDC
full        99%   gaussian             61    63    65     70    64    85
full        99%   t-like               64    64    59     72    59    78
full        99%   stable-like          66    49    47     88    57    68
full        99%   meta-t               46    48    48     51    44    68
full        99%   meta-stable          48    40    39     45    41    59
full        99%   meta-t-gaussian      52    50    53     54    49    69
full        99%   meta-stable-gaussian 51    39    36     46    44    49
full        95%   gaussian             191   207   212    208   203   250
full        95%   t-like               204   225   201    217   217   253
full        95%   stable-like          205   223   207    232   230   250
full        95%   meta-t               200   217   219    227   223   259
full        95%   meta-stable          223   233   224    236   241   266
full        95%   meta-t-gaussian      200   210   220    223   219   255
full        95%   meta-stable-gaussian 197   217   208    221   223   252
delta-gamma 99%   gaussian             61    63    64     69    68    83
delta-gamma 99%   t-like               63    66    58     71    65    76
delta-gamma 99%   stable-like          65    49    45     84    57    65
delta-gamma 99%   meta-t               44    50    46     51    48    66
delta-gamma 99%   meta-stable          45    42    41     45    45    56
delta-gamma 99%   meta-t-gaussian      52    52    49     53    54    66
delta-gamma 99%   meta-stable-gaussian 50    44    35     44    45    46
delta-gamma 95%   gaussian             188   215   208    207   206   243
delta-gamma 95%   t-like               203   228   185    214   221   244
delta-gamma 95%   stable-like          204   232   204    229   242   243
delta-gamma 95%   meta-t               200   225   216    224   228   253
delta-gamma 95%   meta-stable          219   236   223    233   249   262
delta-gamma 95%   meta-t-gaussian      200   220   212    220   227   250
delta-gamma 95%   meta-stable-gaussian 193   227   200    221   233   244
""",
    keys=3,
)


def main():
    study = Study(__doc__, scenarios=16_384)
    prices = study.prices("us14_1990").loc["1991":"2008"].join(study.prices("us_rates")["DTB3"])
    books = {
        f"{name}-{book}": [
            {"asset": stock, **position}
            for stock in stocks
            for position in ({"value": 1}, *(option | TERMS for option in options))
        ]
        for name, stocks in STOCKS.items()
        for book, options in OPTIONS.items()
    }
    models = {
        f"{valuation} {base}": {"base": base, "mean": "zero", "valuation": valuation}
        for valuation, base in TABLES_2_TO_9.index.droplevel("level").unique()
    }
    settings = {"window": 250, "confidence": [0.95, 0.99], "assets": {"DTB3": {"unit": "percent"}}}
    days = study.backtest(prices, books, models, len(prices) - 251, **settings)
    valuation, model = (days["model"].str.split().str[part].rename(str(part)) for part in (0, 1))
    level = days["confidence"].map("{:.0%}".format)
    counts = days.pivot_table("is_exception", [valuation, level, model], "portfolio", "sum")
    show(f"Tables 2 to 9, violations in {days['as_of'].nunique():,} days", counts, TABLES_2_TO_9, "{:.0f}")
    tell_of_missing(days)


if __name__ == "__main__":
    main()

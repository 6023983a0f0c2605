"""The calls whose figures the release recorded: those that later versions must still give.

Left out, as the release had them wrong or rough: figures past one day but for the closed forms, book-level models on
options, their contributions but for `historical`'s, `champion` below the highest confidence, tight hedges, and
p-values.
"""

import tailcast
from tests.release.records import made_up_prices

ASSETS = {
    "SAP": {"currency": "EUR"},
    "EURUSD": {"exchange_rate": "USD per EUR"},
    "VOL": {"unit": "percent"},
    "RATE": {"unit": "percent"},
}
PLAIN_BOOKS = {
    "long": [{"asset": "AAA", "value": 1e6}, {"asset": "BBB", "quantity": 5_000}, {"asset": "CCC", "value": 7e5}],
    "long-short": [{"asset": "AAA", "value": 1e6}, {"asset": "BBB", "value": -4e5}, {"asset": "CCC", "value": 5e5}],
    "foreign": [{"asset": "SAP", "quantity": 8_000}, {"asset": "AAA", "value": 5e5}],
}
_TERMS = {"strike": 100, "expiry": "2024-06-21", "volatility": 0.2, "rate": 0.04}
_BARRIER = {"knock": "down-and-out", "barrier": 85, "start": "2023-12-01"}
OPTION_BOOK = {
    "options": [
        {"name": "stock", "asset": "AAA", "quantity": 4_000},
        {"name": "put", "asset": "AAA", "quantity": -5_000, "option": "put", **_TERMS, "volatility": "VOL"},
        {"name": "barrier", "asset": "BBB", "quantity": 3_000, "option": "call", **_TERMS, **_BARRIER},
        {
            "name": "digital",
            "asset": "BBB",
            "quantity": 2_000,
            "option": "call",
            "payout": 10,
            **_TERMS,
            "rate": "RATE",
        },
    ]
}
ALL_BOOKS = PLAIN_BOOKS | OPTION_BOOK
STRESS = {
    "crash": {"others": -0.2, "shocks": {"VOL": 0.5, "EURUSD": -0.05}},
    "spring": {"start": "2023-03-01", "end": "2023-03-31"},
}
CLOSED_FORMS = (
    *("delta-normal", "riskmetrics", "ewma-normal", "ewma-t4", "ewma-t"),
    *("ewma-stable", "ewma-stable-fitted", "ewma-stable-asymmetric"),
)
_BOTH_SIDES = {"assets": ASSETS, "sides": ["long", "short"], "calendar": "XNYS"}
_QUICK = {**_BOTH_SIDES, "window": 750, "scenarios": 8192, "index": "CCC"}
_KEY = ("portfolio", "model", "as_of", "side", "confidence", "horizon", "scenario", "position")
_LABELS = ("target_date", "currency", "status", "is_exception", "period_start", "period_end")


def _figures(frame, *numbers):
    """Each row under its key, with its labels and these numbers."""
    keys = frame[[name for name in _KEY if name in frame]].astype(str).agg(" ".join, axis=1)
    labels = frame[[name for name in _LABELS if name in frame]].astype(str)
    return dict(zip(keys, labels.join(frame[list(numbers)]).to_dict("records"), strict=True))


def _forecast(books, model, **settings):
    return _figures(tailcast.forecast(made_up_prices(), books, model, **_QUICK | settings), "var", "es", "value")


def on_plain_books(preset):
    if preset == "champion":  # it backtests its five candidates for 250 days
        return _forecast({"long": PLAIN_BOOKS["long"]}, preset, confidence=0.99)
    return _forecast(PLAIN_BOOKS, preset)


def on_options(preset):
    return _forecast(OPTION_BOOK, preset)


def by_valuation(valuation):
    return _forecast(OPTION_BOOK, "fhs", valuation=valuation)


def over_ten_days(preset):
    return _forecast(PLAIN_BOOKS, preset, horizons=10)


def by_default(model):
    """With the release's own window, scenarios, seed, confidence and side."""
    return _figures(tailcast.forecast(made_up_prices(), {"AAA": 1e6, "BBB": 5e5}, model), "var", "es", "value")


def contributions(preset):
    found = tailcast.contributions(made_up_prices(), ALL_BOOKS, preset, confidence=0.99, **_QUICK)
    return _figures(found, "value", "component_var", "component_es", "incremental_var")


def outcomes(book):
    days = tailcast.backtest(
        made_up_prices(), {book: ALL_BOOKS[book]}, "historical", "2023-12-18", confidence=0.975, **_QUICK
    )
    return _figures(days, "var", "es", "loss")


def stress_results(book):
    found = tailcast.stress_results(made_up_prices(), {book: ALL_BOOKS[book]}, STRESS, assets=ASSETS)
    return _figures(found, "value", "loss")


def stressed_var(book):
    return _figures(tailcast.stressed_var(made_up_prices(), {book: ALL_BOOKS[book]}, **_BOTH_SIDES), "var", "es")


def cases(presets, asset_level_presets):
    """The arguments of each function above."""
    return {
        on_plain_books: presets,
        on_options: [*asset_level_presets, "historical"],
        by_valuation: ["delta", "delta-gamma"],
        over_ten_days: CLOSED_FORMS,
        by_default: ["fhs", "dcc-skewt"],
        contributions: ["fhs", "riskmetrics", "historical", "dcc-skewt"],
        outcomes: list(ALL_BOOKS),
        stress_results: list(ALL_BOOKS),
        stressed_var: list(ALL_BOOKS),
    }

"""Components are the slopes of the figure, and add up. Incremental VaR is the figure with, less that without.

Slopes and differences come from forecasts of other books, so a component that was rescaled to add up fails.
"""

import warnings
from functools import cache, reduce

import numpy as np
import pytest
from scipy.stats import norm

import tailcast
from tests.laws import books
from tests.laws.grid import CELL, WINDOW, Case, assert_only_noise, base, excuse_spikes, figures, outside

SEVERAL_POSITIONS = [
    ("stocks", books.CALM),
    ("long-short", books.BANKS),
    ("absolute", books.OIL),
    ("mixed", books.BANKS),
]
EXACT_WITHOUT_A_REFIT = ("fhs", "riskmetrics", "delta-normal")
FITTED_TO_ALL_FACTORS = (
    "clayton-skewt",
    "ewma-normal",
    "ewma-t",
    "ewma-stable",
    "ewma-stable-fitted",
    "ewma-stable-asymmetric",
)
"""One decay, tail index or dependence serves all their factors. Incremental VaR keeps it, where a forecast would fit
it anew."""

JAGGED = ("historical:long-short:2008-11-21", "fhs-garch:mixed:2008-11-21:scale", "fhs-aparch:mixed:2008-11-21:scale")
"""Known misses. Component VaR is a line through the replayed days near VaR, and a finite difference sees only two."""


def has_several_positions(case):
    return (case.book, case.day) in SEVERAL_POSITIONS


def keeps_its_parameters(case):
    """A champion's are those of its winner, which another book need not have."""
    is_refitted_as_a_whole = case.model == "champion" or (case.model in FITTED_TO_ALL_FACTORS and case.book != "mixed")
    return has_several_positions(case) and not is_refitted_as_a_whole


pytestmark = pytest.mark.filterwarnings("ignore:tailcast.contributions. the forecast")
several_positions = pytest.mark.cases(only=has_several_positions, per_model=1)


def has_no_paths_by_position(case):
    """A champion's candidates are mostly book-level."""
    return (case.is_book_level or case.model == "champion") and case.is_linear and case.rule == "simulate"


def horizons(case):
    return [1] if has_no_paths_by_position(case) else [1, 10]


def is_refitted(case):
    return case.is_book_level and case.is_linear


def replays_days(case):
    return case.model == "champion" or case.parts["law"] in ("empirical", "smoothed", "hill")


@cache
def shares(case, data, seed):
    """Each kind of share, as cells by positions."""
    rows = tailcast.contributions(**case.arguments(data, horizons=horizons(case), seed=seed))
    kinds = ["component_var", "component_es", "incremental_var"]
    assert np.isfinite(rows[kinds]).all(axis=None), rows
    return rows.pivot(index=CELL, columns="position", values=kinds)


def totals(case, data, seed):
    return base(case, data, seed).loc[shares(case, data, seed).index]


@cache
def resized(case, data, seed, factor):
    """The figures with each position in turn times ``factor``, as cells by positions."""
    held, portfolios = case.positions(data), {}
    for changed in held:
        positions = [books.times(one, factor) if one is changed else one for one in held]
        portfolios[changed["name"]] = [one for one in positions if factor or one["name"] != changed["name"]]
    rows = figures(case, data, positions=portfolios, horizons=horizons(case), seed=seed)
    return rows.pivot(columns="portfolio", values=["var", "es"])


def steps_and_tolerance(case, measure):
    """A finite difference's steps, as shares of a position, and what is allowed, as a share of all the slopes.

    A refit may jump between the likelihood's peaks, and the VaR of replayed days is jagged. There, a component must lie
    among the slopes of several steps. A simulation's draws change with the book, which drowns a narrow step.
    """
    if replays_days(case) and measure == "var":
        return (0.01, 0.1, 0.3), 0.15
    if is_refitted(case) or replays_days(case):
        return (0.001, 0.01, 0.1), 0.03
    if case.parts.get("closed_form") and case.is_linear:  # under "simulate", only its first day is the formula's
        return ((0.01,), 0.01) if case.rule == "scale" else ((0.01, 0.1), 0.05)
    return (0.1,), 0.05


@several_positions
def test_components_add_up(case, data):
    """Slopes through a refit are only as exact as its optimiser."""
    tolerance = 0.01 if is_refitted(case) or case.model == "champion" else 1e-4
    for measure in ("var", "es"):
        found = shares(case, data, 0)[f"component_{measure}"].sum(axis=1)
        np.testing.assert_allclose(found, totals(case, data, 0)[measure], rtol=tolerance)


@several_positions
@pytest.mark.parametrize("measure", ["var", "es"])
def test_a_component_is_the_slope_of_the_figure(case, data, measure, request):
    if measure == "var" and str(case).startswith(JAGGED):
        request.applymarker(pytest.mark.xfail(reason="the VaR of 300 replayed days is jagged", strict=True))
    steps, tolerance = steps_and_tolerance(case, measure)
    excuse_spikes(case, data)
    if is_refitted(case):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            tailcast.contributions(**case.arguments(data, horizons=1))
        if any("changes abruptly with the book" in str(warning.message) for warning in said):
            pytest.xfail("the fit changes abruptly with the book, and the forecast is degraded for it")

    def excess_under(seed):
        slopes = [
            (resized(case, data, seed, 1 + step) - resized(case, data, seed, 1 - step))[measure] / (2 * step)
            for step in steps
        ]
        found, allowed = shares(case, data, seed)[f"component_{measure}"], tolerance * slopes[-1].abs().sum(axis=1)
        return outside(found, reduce(np.minimum, slopes), reduce(np.maximum, slopes), allowed)

    assert_only_noise(excess_under)


@pytest.mark.cases(only=keeps_its_parameters, per_model=1)
def test_incremental_var_is_with_less_without(case, data):
    """Exact where nothing is pooled or drawn. Elsewhere the smaller book has its own dependence and its own draws."""
    is_exact = (is_refitted(case) or case.model in EXACT_WITHOUT_A_REFIT) and case.is_linear and case.rule == "scale"
    on_citigroup = ["p0", "p2"]  # without either, the mixed book still has all its factors
    columns = on_citigroup if case.model in FITTED_TO_ALL_FACTORS else slice(None)

    def excess_under(seed):
        whole, without = totals(case, data, seed)["var"], resized(case, data, seed, 0)["var"]
        allowed = (1e-4 if is_exact else 0.05) * np.maximum(whole.abs(), without.abs().max(axis=1))
        right = without.rsub(whole, axis=0)
        return outside(shares(case, data, seed)["incremental_var"], right, right, allowed).loc[:, columns]

    assert_only_noise(excess_under)


@pytest.mark.parametrize("day", [books.BANKS, books.CALM])
@pytest.mark.parametrize(("model", "decay"), [("delta-normal", 1.0), ("riskmetrics", 0.94)])
def test_components_of_a_normal_book_are_those_of_the_formula(data, model, decay, day):
    case = Case(model, "long-short", day, "scale")
    returns = np.log(case.prices(data)[["C", "JPM"]]).diff().to_numpy()[-WINDOW:]
    weights = decay ** np.arange(WINDOW)[::-1]
    covariance = (returns.T * weights) @ returns / weights.sum()
    values = np.array([position["value"] for position in case.positions(data)])
    marginal = values * (covariance @ values) / np.sqrt(values @ covariance @ values)
    for (_, horizon, confidence), found in shares(case, data, 0).iterrows():
        quantile, stretched = norm.ppf(confidence), marginal * np.sqrt(horizon)
        np.testing.assert_allclose(found["component_var"], quantile * stretched, rtol=1e-4)
        np.testing.assert_allclose(found["component_es"], norm.pdf(quantile) / (1 - confidence) * stretched, rtol=1e-4)


def test_a_champions_contributions_are_those_of_its_winner(data):
    arguments = Case("champion", "long-short", books.BANKS, "scale").arguments(data, sides="long")
    (winner,) = set(tailcast.forecast(**arguments)["note"].str.extract(r"the winner is ([\w-]+)")[0])
    found, right = (tailcast.contributions(**arguments | own).iloc[:, -3:] for own in ({}, {"model": winner}))
    np.testing.assert_array_equal(found, right)


def test_a_book_simulated_as_a_whole_has_no_contributions_past_one_day(data):
    with pytest.raises(ValueError, match="gives none"):
        tailcast.contributions(**Case("garch-t", "stocks", books.CALM, "simulate").arguments(data))

"""The Python API: every preset, the textbook formulas, and awkward input."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcast
from tailcast.errors import InputError
from tailcast.models.catalogue import PRESETS
from tailcast.models.spec import MarginalSpec
from tests.support.models import simulate_marginal
from tests.support.prices import as_prices, garch_returns, index_prices, made_prices

PRICES = made_prices(420)
BOOK = {"AAA": 1e6, "BBB": -4e5, "CCC": 7e5}
QUICK = {"window": 300, "scenarios": 4000, "confidence": 0.99, "index": "CCC"}
WEIGHTS, Z = np.array(list(BOOK.values())), stats.norm.ppf(0.99)


def figures(prices=PRICES, positions=BOOK, model="fhs", **settings):
    return tailcast.forecast(prices, positions, model, **(QUICK | settings))


def test_the_classic_models_give_their_textbook_formulas():
    losses = -(PRICES.pct_change().iloc[-300:] @ WEIGHTS)
    returns = np.log(PRICES).diff().iloc[-300:].to_numpy()
    smoothed = returns.T @ returns / 300
    deviation = np.sqrt(WEIGHTS @ smoothed @ WEIGHTS)
    for day in returns:
        smoothed = 0.94 * smoothed + 0.06 * np.outer(day, day)
    tail = stats.norm.pdf(Z) / 0.01
    expected = {
        "historical": (np.quantile(losses, 0.99, method="weibull"), losses.nlargest(3).mean()),
        "normal": losses.mean() + losses.std(ddof=0) * np.array([Z, tail]),
        "delta-normal": deviation * np.array([Z, tail]),
        "riskmetrics": np.sqrt(WEIGHTS @ smoothed @ WEIGHTS) * np.array([Z, tail]),
    }
    # The variance of `delta-normal` is found by the optimiser, to six digits.
    np.testing.assert_allclose(figures(model=list(expected))[["var", "es"]], list(expected.values()), rtol=1e-6)


@pytest.mark.parametrize("refit_every", [1, 5, 20])
def test_egarch_does_not_run_away_where_its_likelihood_peaks_at_a_chaotic_filter(refit_every):
    """On these days the highest peak has a negative alpha, and its forecasts are up to twenty times too large."""
    days = tailcast.backtest(PRICES, BOOK, ["egarch-normal", "egarch-skewt"], **QUICK, refit_every=refit_every)
    assert (days["var"] / (Z * (PRICES.pct_change() @ WEIGHTS).std())).between(0.4, 2).all()


def test_filtered_historical_simulation_is_what_one_builds_from_arch():
    from arch import arch_model

    pnl = 0
    for asset, value in {"SP500": 2e6, "NASDAQ": -1e6}.items():
        returns = 100 * np.log(index_prices()[asset]).diff().iloc[-1000:]
        fit = arch_model(returns, o=1).fit(disp="off", backcast=returns.var())
        tomorrow = fit.params["mu"] + np.sqrt(fit.forecast().variance.iloc[-1, 0]) * fit.std_resid
        pnl = pnl + value * np.expm1(tomorrow / 100)
    ours = tailcast.forecast(index_prices(), {"SP500": 2e6, "NASDAQ": -1e6}, confidence=0.99)
    assert ours["var"].item() == pytest.approx(np.quantile(-pnl, 0.99, method="weibull"), rel=2e-3)


def test_the_simulations_standard_error_is_the_spread_between_seeds():
    runs = pd.concat(figures(model="tcopula-skewt", seed=seed) for seed in range(30))
    assert runs["var_error"].mean() == pytest.approx(runs["var"].std(), rel=0.4)


@pytest.mark.parametrize("model", [*PRESETS, "champion"])
def test_every_preset_sees_no_later_price_and_gives_sound_figures_on_both_sides(model):
    model = {"base": model, "lookback": 25} if model == "champion" else model
    settings, day = QUICK | {"sides": ["long", "short"], "refit_every": 5}, PRICES.index[-12]
    today = tailcast.forecast(PRICES.loc[:day], BOOK, model, **settings)
    changed = PRICES.copy()
    changed.iloc[-11:] *= [0.6, 1.3, 1.0]
    later = tailcast.backtest(changed, dict(reversed(BOOK.items())), model, PRICES.index[-13], day, **settings)
    np.testing.assert_allclose(later[later["as_of"] == day][["var", "es"]], today[["var", "es"]], rtol=1e-9)
    assert set(today["status"]) == {"ok"}
    usual = Z * (PRICES.pct_change() @ WEIGHTS).std()
    assert today["var"].between(0.5 * usual, 2.2 * usual).all()
    assert (today["es"] / today["var"]).between(1.02, 4).all()


@pytest.mark.parametrize(
    "model",
    [
        "dcc-skewt",
        "tdcc-skewt",
        "fhs",
        "riskmetrics",
        "garch-t",
        "meta-stable",
        "groupedt-skewt",
        "t-like",
        "ewma-stable",
    ],
)
def test_the_short_side_is_the_opposite_book_and_a_duplicate_asset_is_the_same_risk(model):
    opposite = figures(positions={asset: -value for asset, value in BOOK.items()}, model=model)
    np.testing.assert_allclose(
        figures(model=model, sides="short")[["var", "es", "value"]], opposite[["var", "es", "value"]], rtol=1e-6
    )
    if model != "t-like":  # its assets have independent factors, so even twins part in the tails
        twins = figures(PRICES.assign(TWIN=PRICES["AAA"]), {"AAA": 5e5, "TWIN": 5e5}, model, scenarios=40_000)
        assert twins["var"].item() == pytest.approx(
            figures(positions={"AAA": 1e6}, model=model, scenarios=40_000)["var"].item(), rel=0.02
        )


@pytest.mark.parametrize("model", ["gaussian", "tdcc-skewt", "riskmetrics"])
def test_more_assets_than_days_work_and_the_repair_is_recorded(model):
    prices = as_prices(garch_returns(80, 70))
    (row,) = tailcast.forecast(
        prices, dict.fromkeys(prices, 1.0), model, window=60, scenarios=4000, confidence=0.99
    ).itertuples()
    assert "repaired" in row.note
    assert row.var == pytest.approx(Z * prices.pct_change().sum(axis=1).std(), rel=0.5)


@pytest.mark.parametrize(
    ("model", "volatility", "law", "shape"),
    [
        ("garch-t", "garch", "t", {"nu": 5.0}),
        ("ccc-skewt", "gjr", "skewt", {"nu": 6.0, "skew": -0.3}),
        ("evt-garch", "garch", "t", {"nu": 4.0}),
        ("auto", "gjr", "t", {"nu": 6.0}),
    ],
)
def test_the_exception_rate_is_right_on_data_from_the_model(model, volatility, law, shape):
    true = {"omega": 0.05, "alpha": 0.05, "beta": 0.87, **shape} | ({"gamma": 0.06} if volatility == "gjr" else {})
    prices = as_prices(simulate_marginal(MarginalSpec("zero", volatility, law), true, 4000, seed=1) / 100)
    days = tailcast.backtest(prices, {"A0": 1.0}, model, refit_every=50, scenarios=4000, confidence=[0.95, 0.99])
    assert (tailcast.evaluate(days)["kupiec_p"] > 0.01).all()


def test_horizons_scale_by_their_time_rule():
    def ratio(model, **settings):
        one, ten = figures(model=model, horizons=[1, 10], **settings)["var"]
        return ten / one

    assert ratio("riskmetrics") == pytest.approx(np.sqrt(10))
    assert 0.9 * np.sqrt(10) < ratio("ewma-t4") < 0.95 * np.sqrt(10)
    assert 10**0.5 < ratio("stable-ml") < 10**0.7
    assert ratio({"base": "gaussian", "mean": "zero"}, time_rule="simulate", scenarios=80_000) == pytest.approx(
        np.sqrt(10), rel=0.035
    )
    assert "poor guide to 60 sessions" in figures(model="riskmetrics", horizons=60)["note"].item()


def test_simulated_paths_are_those_of_arch():
    from arch import arch_model

    returns = 100 * index_prices()["SP500"].pct_change().iloc[-1000:]
    fit = arch_model(returns, o=1).fit(disp="off", backcast=returns.var())
    normals = np.random.default_rng(0).standard_normal
    paths = fit.forecast(horizon=10, method="simulation", simulations=200_000, rng=normals).simulations.values[-1]
    compounded = 100 * (np.prod(1 + paths / 100, axis=1) - 1)
    ours = tailcast.forecast(
        index_prices(), {"SP500": 100}, "tarch-normal", confidence=0.99, horizons=10, time_rule="simulate"
    )
    assert ours["var"].item() == pytest.approx(-np.quantile(compounded, 0.01), rel=0.02)


@pytest.mark.parametrize(
    "model",
    [
        {"volatility": "egarch", "law": "t", "dependence": "t"},
        {"volatility": "aparch", "law": "stable", "dependence": "clayton"},
        "egarch-skewt",
        "fhs",
    ],
    ids=str,
)
def test_wild_tails_give_finite_ten_day_figures_within_the_price_cap(model):
    prices = as_prices(np.clip(np.random.default_rng(0).standard_t(1.5, (600, 2)) * 0.02, -2, 2))
    found = tailcast.forecast(
        prices,
        {"A0": 1, "A1": 1},
        model,
        window=500,
        scenarios=8000,
        horizons=[1, 10],
        sides=["long", "short"],
        time_rule="simulate",
    )
    assert found["es"].between(0.01, 18).all()


def test_between_refits_the_filter_still_moves():
    week = {
        "start": "2023-12-07",
        "end": "2023-12-13",
        **QUICK,
    }  # stretches of five weekdays start on Thursdays, as 1970 did
    daily, weekly = (tailcast.backtest(PRICES, BOOK, "garch-t", refit_every=every, **week)["var"] for every in (1, 5))
    assert weekly[0] == daily[0]
    assert (weekly[1:] != daily[1:]).all()
    assert weekly.nunique() == 5
    np.testing.assert_allclose(weekly, daily, rtol=0.05)


def test_the_champion_forecasts_with_the_winner_on_the_outcomes_known_by_then():
    prices, candidates = index_prices().loc[:"2008-10-31"], ["historical", "normal", "fhs-garch"]
    champion = tailcast.forecast(
        prices,
        {"SP500": 1e6},
        {"base": "champion", "candidates": candidates},
        confidence=[0.95, 0.99],
        sides=["long", "short"],
    )
    past = tailcast.backtest(
        prices, {"SP500": 1e6}, candidates, prices.index[-251], confidence=[0.95, 0.99], sides=["long", "short"]
    )
    winners = tailcast.compare(past).query("rank == 1")
    for row, winner in zip(champion.itertuples(), winners["model"], strict=True):
        assert f"the winner is {winner}" in row.note
        assert (
            row.var
            == tailcast.forecast(prices, {"SP500": 1e6}, winner, confidence=row.confidence, sides=row.side)[
                "var"
            ].item()
        )


@pytest.mark.parametrize("model", ["historical", "fhs", "riskmetrics"])
def test_holes_in_a_series_are_marked_and_a_move_across_one_is_not_lost(model):
    holed = PRICES.copy()
    holed.iloc[-40:-20, 0] = np.nan
    holed.iloc[-20:, 0] *= 0.7
    (row,) = figures(holed, model=model).itertuples()
    assert row.status == "degraded"
    assert "AAA has no price on 15 of the window's sessions" in row.note
    assert row.es > 1.5 * figures(model=model)["es"].item()
    holed.iloc[-200:-20, 0] = np.nan
    assert figures(holed, model=model)["status"].item() == "missing"


def test_a_price_that_cannot_be_right_is_left_out_with_a_warning():
    spoilt, gap = PRICES.copy(), PRICES.copy()
    spoilt.iloc[[-30, -20, -10], 0], gap.iloc[[-30, -20, -10], 0] = [-5, np.inf, 1e5], np.nan
    with pytest.warns(UserWarning, match="AAA: 3 price"):
        pd.testing.assert_frame_equal(figures(spoilt), figures(gap))


def test_the_index_may_be_text_zoned_or_in_any_order_and_a_calendar_knows_the_holidays():
    expected = figures()
    for prices in (PRICES.tz_localize("Asia/Tokyo"), PRICES.set_axis(PRICES.index.strftime("%F")), PRICES[::-1]):
        pd.testing.assert_frame_equal(figures(prices), expected)
    assert (expected["target_date"].item(), figures(calendar="XNYS")["target_date"].item()) == (
        pd.Timestamp("2024-01-01"),
        pd.Timestamp("2024-01-02"),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": {"AAB": 1}}, "no prices for 'AAB'. Did you mean"),
        ({"window": 1000}, "has 419 returns"),
        ({"windows": 10}, "unknown key 'windows'. Did you mean 'window'?"),
        ({"prices": PRICES.reset_index()}, "the index must hold dates"),
        ({"prices": pd.concat([PRICES, PRICES[-1:]])}, "more than one row for 2023-12-29"),
        ({"prices": PRICES.assign(AAA="x")}, "the column 'AAA' must hold numbers"),
        ({"model": {"base": "fhs", "decay": 0.9}}, "decay has no effect"),
        ({"model": {"law": "skewt", "dependence": "t", "closed_form": True}}, "no closed form"),
        ({"model": {"law": "normal", "dependence": "stable-like"}}, 'Set law = "stable-symmetric"'),
        ({"model": {"base": "evt-garch", "tail": 0.01}}, "a window of 300 is too short"),
        ({"model": {"volatility": "gjrr"}}, "Did you mean 'gjr'?"),
        ({"model": "ewma-stable-asymmetric", "index": None}, "needs a market index"),
        ({"model": {"base": "champion", "candidates": ["champion"]}}, "cannot be a candidate"),
    ],
)
def test_a_wrong_argument_is_explained(arguments, message):
    with pytest.raises(InputError) as error:
        figures(**arguments)
    assert message in str(error.value)


def test_several_portfolios_and_named_models_in_one_call_give_the_figures_of_one_call_each():
    prices, settings = made_prices(), {"window": 250, "scenarios": 2000, "start": "2023-12-20"}
    books = {"one": {"AAA": 1e6, "BBB": -5e5}, "two": [{"asset": "BBB", "quantity": 100}]}
    models = {"slow": {"base": "riskmetrics", "decay": 0.99}, "copula": {"base": "tcopula-skewt"}}
    together = tailcast.backtest(prices, books, models, **settings)
    assert together.groupby(["portfolio", "model"]).ngroups == 4
    for (name, model), days in together.groupby(["portfolio", "model"]):
        alone = tailcast.backtest(prices, books[name], models[model], **settings)
        assert days[["var", "es", "loss"]].to_numpy().tolist() == alone[["var", "es", "loss"]].to_numpy().tolist()
    assert set(tailcast.forecast(prices, books, models=["normal"], window=250)["model"]) == {"normal"}
    assert set(tailcast.stressed_var(prices, books)["portfolio"]) == {"one", "two"}
    with pytest.raises(ValueError, match=r"portfolio typo.*Did you mean 'AAA'"):
        tailcast.backtest(prices, books | {"typo": {"AAB": 1}}, **settings)


def test_forecasts_from_elsewhere_are_judged_by_their_pnl():
    table = pd.DataFrame(
        {"VaR": 1.0, "pnl": np.where(np.arange(1000) % 63 == 0, -2.0, 2.0)}, pd.bdate_range("2020-01-01", periods=1000)
    )
    (row,) = tailcast.evaluate(table, 0.99).itertuples()
    # Kupiec's ratio is as large for 5 exceptions or fewer (6.61% likely) and for 16 or more (4.79%).
    assert (row.exceptions, round(row.kupiec_p, 4), row.acerbi_szekely_p) == (16, 0.1140, None)
    assert tailcast.evaluate(table, 0.99, last=250)["exceptions"].item() == 4
    with pytest.raises(InputError, match="must be positive for a loss"):
        tailcast.evaluate(-table, 0.99)


def test_the_api_needs_no_prefect_and_no_database():
    script = (
        "import sys, tailcast; tailcast.forecast, tailcast.evaluate; print({'prefect', 'psycopg', 'sqlalchemy', "
        "'great_expectations'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )

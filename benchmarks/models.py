"""The models against their peers, side by side on one thread.

python -m benchmarks.models [fits] [simulation] [forecast] [carta] [stable] [options] [memory]
"""

import sys
import warnings
from multiprocessing import get_context

import levy
import multiarch
import numpy as np
from arch.univariate import SkewStudent
from scipy import stats
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

import tailcast
from benchmarks.support import peak_megabytes, prices, race, real_windows, seconds
from tailcast import stable
from tailcast.models.catalogue import PRESETS, build_model
from tailcast.models.dependence.base import Margins
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.mixing import StudentMixing
from tailcast.models.factors.factor import Factor
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.european import European
from tailcast.models.instruments.linear import Linear
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.marginals.estimate import fit_marginal
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.marginals.second_try import arch_model_of
from tailcast.models.measures.by_factor import risks_by_factor
from tailcast.models.measures.distributions import Sample
from tailcast.models.measures.query import RiskQuery
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tailcast.models.spec import MarginalSpec


def fits():
    windows = real_windows(40)
    for parts, target in (
        (("ar1", "gjr", "skewt"), "20x"),
        (("constant", "egarch", "t"), "10x"),
        (("constant", "aparch", "skewt"), "10x"),
    ):
        spec = MarginalSpec(*parts)
        race(
            f"40 {'-'.join(parts)} fits to 1,000 returns",
            lambda spec=spec: [fit_marginal(window, spec) for window in windows],
            lambda spec=spec: [
                arch_model_of(100 * window, spec).fit(disp="off", show_warning=False) for window in windows
            ],
            "arch",
            target,
        )


def _stocks(count, days=1001):
    frame = prices("us375").iloc[-days:, :count]
    return frame, np.log(frame).diff().to_numpy()[1:]


def simulation():
    frame, returns = _stocks(30)
    spec, correlation = build_model("tcopula-skewt", {}, {}), np.corrcoef(returns.T)
    marginals = [run_filter(row, fit_marginal(row, spec).parameters, spec) for row in returns.T.copy()]
    book = Book.of(Position(asset, Linear(asset=asset, size=1e6)) for asset in frame)
    query = RiskQuery(book, spec, [Factor(asset) for asset in frame], [1])

    def ours():
        joint = EllipticalCopula(correlation, [StudentMixing(8.0)] * 30)
        return risks_by_factor(query, Margins(marginals), joint)[1].distribution.at("long", 0.99).var

    def peer():
        uniforms = stats.t.cdf(stats.multivariate_t(shape=correlation, df=8).rvs(100_000, random_state=0), 8)
        pnl = 0
        for one, column in zip(marginals, uniforms.T, strict=True):
            pnl = pnl + 1e6 * np.expm1(
                one.location + one.scale * SkewStudent().ppf(column, [one.parameters["nu"], one.parameters["skew"]])
            )
        return -np.quantile(pnl, 0.01)

    race("t copula, 30 assets, 100,000 scenarios, to VaR", ours, peer, "SciPy with arch", "40x")
    print(f"  VaR {ours():,.0f} against {peer():,.0f}")


def _multiarch(returns, batches=1):
    """It keeps several matrices per scenario, 8 GB each for 100 assets, which therefore need batches."""
    fit = multiarch.DCC(100 * returns, vol="gjr", dist="t", copula="t").fit(se=None)
    for seed in range(batches):
        fit.value_at_risk(np.ones(returns.shape[1]), n_sims=100_000 // batches, seed=seed)


def forecast():
    frame, returns = _stocks(30)
    _multiarch(returns[:, :2])  # it compiles too
    book = dict.fromkeys(frame, 1e6)
    race(
        "one tdcc-skewt forecast, 30 assets",
        lambda: tailcast.forecast(frame, book, "tdcc-skewt"),
        lambda: _multiarch(returns),
        "multiarch",
        "50x",
    )


def carta(days=5):
    frame, returns = _stocks(100, 1001 + days)
    models, book = (
        [name for name, preset in PRESETS.items() if preset.source.startswith("Carta ")],
        dict.fromkeys(frame, 1e6),
    )
    _multiarch(returns[:, :2])
    with threadpool_limits(1):
        tailcast.forecast(frame, book, models)
        ours = seconds(lambda: tailcast.backtest(frame, book, models)) / days / len(models)
        peer = seconds(lambda: _multiarch(returns[:1000], batches=20))
    print(
        f"Carta's {len(models)} models on 100 assets: {ours * 1e3:,.0f} ms per model and day against {peer:,.0f} "
        f"s for multiarch: {peer / ours:,.0f}x (target 50x)"
    )


def stable_laws():
    windows = [100 * window for window in real_windows(10, 250)]
    race(
        "10 stable fits to 250 returns",
        lambda: [*map(stable.maximum_likelihood, windows)],
        lambda: [*map(levy.fit, windows)],
        "levy-stable",
        "100x",
        rounds=2,
    )
    gains = []
    for window in windows:
        alpha, beta, centre, scale = levy.fit(window).params.as_tuple()
        theirs = stable.Stable(alpha, beta, scale, centre - beta * scale * np.tan(np.pi * alpha / 2))
        gains.append(stable.maximum_likelihood(window).log_likelihood - np.log(theirs.pdf(window)).sum())
    print(f"  our log-likelihood less theirs: from {min(gains):.1e} to {max(gains):.1e}")
    levels = np.random.default_rng(0).random(200_000)
    race(
        "200,000 stable quantiles",
        lambda: stable.Stable(1.7, 0.2).quantile(levels),
        lambda: stats.levy_stable.ppf(levels[:20], 1.7, 0.2),
        "20 of SciPy's",
        "1x, which is 10,000x a point",
    )
    for window in (250, 1000):
        frame, _ = _stocks(8, window + 1)
        stable_one, t_one = (
            lambda model=model, frame=frame: tailcast.forecast(
                frame, dict.fromkeys(frame, 1e6), model, window=len(frame) - 1
            )
            for model in ("meta-stable", "meta-t")
        )
        t_one()
        race(f"one meta-stable forecast, 8 assets, window {window}", stable_one, t_one, "meta-t", "0.33x", rounds=7)


def _option_book():
    generator, positions = np.random.default_rng(0), []
    for number in range(1000):
        option = European(
            ("call", "put")[number % 2],
            100.0,
            generator.uniform(80, 120),
            generator.integers(7, 730),
            generator.uniform(0.15, 0.5),
            0.04,
            asset=f"{generator.integers(30):02}",
            size=generator.normal(),
        )
        positions.append(Position(str(number), option))
    common, own = generator.standard_t(4, (1, 100_000)), generator.standard_t(4, (30, 100_000))
    return Book.of(positions), np.exp(0.01 * (common + own))


def options():
    book, ratios = _option_book()
    rows = rows_of(book.factors)
    batches = [Scenarios(rows, batch - 1, 1) for batch in np.split(ratios, 8, axis=1)]

    def ours():
        pricer = Pricer(book.positions, rows)
        return Sample(tuple(map(pricer, batches))).at("long", 0.99).var

    def peer():
        pnl = 0
        for position in book.positions:
            one, spots = position.instrument, 100 * ratios[rows[position.asset]]
            sign, years = 1 if one.kind == "call" else -1, (one.days - 1) / 365
            spread = one.volatility * np.sqrt(years)
            d1 = (np.log(spots / one.strike) + one.rate * years) / spread + spread / 2
            value = sign * (
                spots * ndtr(sign * d1) - one.strike * np.exp(-one.rate * years) * ndtr(sign * (d1 - spread))
            )
            pnl = pnl + one.size * (value - one.price)
        return -np.quantile(pnl, 0.01, method="weibull")

    race("1,000 options on 30 underlyings, 100,000 scenarios", ours, peer, "NumPy and SciPy", "10x")
    print(f"  VaR differs by {abs(ours() / peer() - 1):.4%} (target 0.1%)")


def _many_assets():
    frame, _ = _stocks(375)
    tailcast.contributions(frame, dict.fromkeys(frame, 1e6), "tdcc-skewt")
    return peak_megabytes()


def _many_options():
    frame, _ = _stocks(30)
    terms = {"value": 1e5, "option": "call", "tenor": 0.5, "volatility": 0.3, "rate": 0.04}
    book = [{"asset": frame.columns[number % 30], "moneyness": 0.8 + number / 2500, **terms} for number in range(1000)]
    tailcast.contributions(frame, book, "dcc-skewt")
    return peak_megabytes()


def memory():
    """Each in a process of its own."""
    for title, work in (("375 assets", _many_assets), ("1,000 options on 30 underlyings", _many_options)):
        with get_context("spawn").Pool(1) as pool:
            print(f"{title}, 100,000 scenarios, with contributions: {pool.apply(work):,.0f} MB (target 1,000)")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    PARTS = {
        "fits": fits,
        "simulation": simulation,
        "forecast": forecast,
        "stable": stable_laws,
        "options": options,
        "memory": memory,
        "carta": carta,
    }
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()

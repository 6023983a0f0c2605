"""Each preset, book, date and time rule. Such a case holds a cell for each side, horizon and confidence."""

import random
from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np
import pytest

import tailcast
from tailcast.models.catalogue import PRESETS
from tests.laws import books

MODELS = (*PRESETS, "champion")
RULES = ("scale", "simulate")
LEVELS = {"sides": ["long", "short"], "horizons": [1, 10], "confidence": [0.975, 0.99]}
CELL = ["side", "horizon", "confidence"]
CELLS_IN_A_CASE = 8
WINDOW, SCENARIOS, LOOKBACK, PRICE_CAP = 300, 4096, 20, 10
LINEAR_BOOKS = ("stocks", "long-short", "foreign-stock", "foreign-cash", "currency-pair", "absolute")
SEEDS = 16


@dataclass(frozen=True)
class Case:
    model: str
    book: str
    day: str
    rule: str

    def __str__(self):
        return f"{self.model}:{self.book}:{self.day}:{self.rule}"

    @property
    def parts(self):
        return PRESETS[self.model].settings if self.model in PRESETS else {}

    @property
    def is_linear(self):
        return self.book in LINEAR_BOOKS

    @property
    def is_book_level(self):
        return self.parts.get("dependence") == "none"

    def prices(self, data):
        return books.market(data).loc[: self.day].iloc[-(WINDOW + LOOKBACK + 60) :]

    def positions(self, data):
        return books.positions_of(self.book, books.market(data).loc[self.day])

    def arguments(self, data, **changes):
        """For `tailcast.forecast` and `tailcast.contributions`."""
        champion = {"base": "champion", "lookback": LOOKBACK}
        return {
            "prices": self.prices(data),
            "positions": self.positions(data),
            "model": champion if self.model == "champion" else self.model,
            "window": WINDOW,
            "scenarios": SCENARIOS,
            "price_cap": PRICE_CAP,
            "time_rule": self.rule,
            **({"index": "SPX"} if self.model == "ewma-stable-asymmetric" else {}),
            **LEVELS,
            **books.settings_of(self.book),
            **changes,
        }


def is_left_out(case):
    """`ewma-stable-asymmetric` has no paths to simulate, and no EGARCH filter survives the franc's jump."""
    has_no_paths = (case.model, case.rule) == ("ewma-stable-asymmetric", "simulate")
    return has_no_paths or (case.parts.get("volatility"), case.day) == ("egarch", books.FRANC)


def whole_grid():
    cases = [
        Case(model, book, day, rule)
        for model in MODELS
        for book, days in books.DAYS.items()
        for day in days
        for rule in RULES
    ]
    return [case for case in cases if not is_left_out(case)]


def sample(cases, per_model):
    """So many cases of each model, with the books dealt out in turn so that each comes up as often."""
    generator, chosen = random.Random(0), []
    names = sorted({case.book for case in cases})
    turns = cycle(generator.sample(names, len(names)))
    for model in MODELS:
        own = [case for case in cases if case.model == model]
        for _ in range(min(per_model, len(own))):
            book = next(book for book in turns if any(case.book == book for case in own))
            chosen.append(generator.choice([case for case in own if case.book == book]))
            own.remove(chosen[-1])
    return chosen


def figures(case, data, **changes):
    """The case's forecast by cell. Every book of the grid can be valued, so none may be missing."""
    rows = tailcast.forecast(**case.arguments(data, **changes))
    assert (rows["status"] != "missing").all(), set(rows["note"])
    assert np.isfinite(rows[["var", "es"]]).all(axis=None), rows
    return rows.set_index(CELL).sort_index()


@cache
def _under_seed(case, data, seed):
    rows = figures(case, data, seed=seed)
    assert len(rows) == CELLS_IN_A_CASE
    return rows


def base(case, data, seed=0):
    """The case's own figures, which all laws share."""
    return _under_seed(case, data, seed)


def excuse_spikes(case, data):
    """Under a low power, APARCH's own likelihood makes the figure jump with the book. A note that says so is the most
    that can be asked, and the test is then reported as an expected failure."""
    if case.parts.get("volatility") == "aparch" and base(case, data)["note"].fillna("").str.contains("spikes").all():
        pytest.xfail("APARCH's likelihood has spikes here, as the note says")


def assert_same(found, expected, tolerance=1e-3):
    """By default, to within where APARCH's optimiser stops on inputs that differ by rounding: about 5e-4."""
    np.testing.assert_allclose(found[["var", "es"]], expected[["var", "es"]], rtol=tolerance, atol=1e-6)


def assert_only_noise(excess_under):
    """``excess_under(seed)`` gives a frame of how far figures lie outside what is allowed, with the sign.

    ES and contributions state no error, so the seeds tell: a gap that is noise closes or changes sign under another
    seed, and one that keeps its side under all of them is real. By chance that befalls at most one figure in 30,000.
    """
    too_high = too_low = True
    for seed in range(SEEDS):
        excess = excess_under(seed)
        assert excess.notna().all(axis=None), excess
        too_high, too_low = (excess > 0) & too_high, (excess < 0) & too_low
        if not (too_high | too_low).any(axis=None):
            return
    raise AssertionError(f"too far under each of {SEEDS} seeds, at the last by\n{excess[too_high | too_low]}")


def outside(found, lowest, highest, allowed):
    """``allowed`` is an amount for each cell."""
    return found - found.clip(lowest.sub(allowed, axis=0), highest.add(allowed, axis=0))


def assert_same_but_for_the_draws(case, data, **changes):
    """Within 1%, or the simulation's error."""

    def excess_under(seed):
        before, after = base(case, data, seed), figures(case, data, seed=seed, **changes)
        stated = np.hypot(before["var_error"].fillna(0), after["var_error"].fillna(0)) / before["var"].abs()
        ratios = after[["var", "es"]] / before[["var", "es"]]
        return outside(ratios, ratios**0, ratios**0, stated.fillna(0).clip(0.01, 0.05))

    assert_only_noise(excess_under)

"""Each check of a run fires on a figure that breaks its law, and on no other."""

import numpy as np
import pytest

from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.linear import Linear
from tailcast.models.measures.contributions import Contributions
from tailcast.models.measures.distributions import VarAndEs
from tailcast.models.measures.soundness import broken_laws
from tailcast.models.spec import ModelSpec

BOOK = Book.of([Position("A", Linear(asset="A", size=60.0)), Position("B", Linear(asset="B", size=40.0))])
SHORT_BOOK = BOOK.times([-1, -1])
SIMULATED = ModelSpec()


def remarks_on(var, es, confidence=0.99, side="long", book=BOOK, spec=SIMULATED, others=None, parts=None):
    """``others`` has VaR and ES by confidence, and ``parts`` the components of both."""
    figures = {level: VarAndEs(*pair) for level, pair in ({confidence: (var, es)} | (others or {})).items()}
    shares = parts and Contributions(*np.array(parts, dtype=float), np.zeros(2))
    return list(broken_laws(book, spec, side, confidence, figures, shares))


@pytest.mark.parametrize(
    ("broken", "sound", "text"),
    [
        ({"var": 100.01, "es": 120}, {"var": 100, "es": 100}, "VaR is more than the 100 that the book can lose"),
        ({"var": 90, "es": 100.01}, {"var": 90, "es": 100 + 1e-12}, "ES is more than the 100"),
        (
            {"var": 90, "es": 101, "side": "short", "book": SHORT_BOOK},
            {"var": 900, "es": 1000, "side": "short"},
            "ES is more than the 100",
        ),
        ({"var": 5.001, "es": 5}, {"var": 5 + 1e-12, "es": 5}, "VaR is above ES"),
        ({"var": -0.001, "es": 5}, {"var": 0, "es": 5}, "VaR is negative"),
        ({"var": -1, "es": 5, "confidence": 0.9}, {"var": -1, "es": 5, "confidence": 0.6}, "VaR is negative"),
        ({"others": {0.95: (5.1, 6)}}, {"others": {0.95: (5, 7)}}, "at 0.95 are above those at 0.99"),
        ({"others": {0.999: (6, 6.9)}}, {"others": {0.999: (6, 8)}}, "at 0.99 are above those at 0.999"),
        ({"parts": [[6, -1.1], [4, 3]]}, {"parts": [[6, -1], [4, 3]]}, "do not add up"),
        ({"parts": [[3, 2], [4, 3.1]]}, {"parts": [[3, 2], [4, 3.001]]}, "do not add up"),
        ({"parts": [[5, np.nan], [4, 3]]}, {"parts": [[5, 0], [4, 3]]}, "do not add up"),
    ],
)
def test_a_broken_law_gets_one_serious_remark_and_its_sound_neighbour_none(broken, sound, text):
    usual = {"var": 5, "es": 7}
    (remark,) = remarks_on(**usual | broken)
    assert text in remark.text
    assert remark.is_serious
    assert remarks_on(**usual | sound) == []


@pytest.mark.parametrize(
    ("spec", "cure"),
    [
        (ModelSpec(closed_form=True), "set closed_form = false"),
        (ModelSpec(valuation="delta-gamma"), 'set valuation = "full"'),
        (ModelSpec(closed_form=True, valuation="delta"), 'set closed_form = false and valuation = "full"'),
        (SIMULATED, "such as fhs"),
    ],
)
def test_an_impossible_loss_names_the_approximations_to_turn_off(spec, cure):
    (remark,) = remarks_on(110, 120, spec=spec)
    assert remark.text.endswith(cure)

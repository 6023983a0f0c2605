"""How often the compiled estimator ends more than 0.01 below arch, on real windows.

    python -m benchmarks.likelihoods [WINDOWS]

arch starts from our mean squared return. Both estimates are then scored by one likelihood, ours, which the tests hold
against arch's own. The laws take turns: normal, t, skewed t.
"""

import sys
from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.support import real_windows
from tailcast.models.marginals.estimate import fit_marginal
from tailcast.models.marginals.likelihood import Problem, log_likelihood, to_slots
from tailcast.models.marginals.mean import MEANS
from tailcast.models.marginals.second_try import fit_with_arch
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.marginals.volatility import VOLATILITIES
from tailcast.models.spec import MarginalSpec


def height(window, spec, parameters):
    returns, lagged = MEANS[spec.mean].regression(window)
    problem = Problem(
        returns,
        lagged,
        VOLATILITIES[spec.volatility].recursion,
        LAWS[spec.law].density,
        to_slots(parameters),
        np.empty(0, int),
    )
    return log_likelihood(np.empty(0), problem, np.empty((0, len(returns))))


def main(count=2000):
    windows = [window / window.std() for window in real_windows(int(count))]
    for volatility in ("garch", "gjr", "egarch", "aparch"):
        gains, notes = [], Counter()
        for number, window in enumerate(windows):
            spec = MarginalSpec(
                "ar1" if volatility == "gjr" else "constant", volatility, ("normal", "t", "skewt")[number % 3]
            )
            ours, theirs = fit_marginal(window, spec), fit_with_arch(window, spec)
            gains.append(ours.log_likelihood - height(window, spec, theirs) if theirs else np.nan)
            notes.update([ours.note.split(";")[0]] * (ours.status != "ok"))
        gains = np.array(gains)
        print(
            f"{volatility}: within 0.01 or higher in {1 - np.mean(gains < -0.01):.2%}, higher in "
            f"{np.mean(gains > 0.01):.1%};",
            end=" ",
        )
        print(f"arch failed on {np.isnan(gains).sum()}; degraded: {dict(notes)}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])

"""Stable laws as a library: the law, its estimators, and their intervals. `Stable` states the parameterisation."""

from tailcast.models.dependence.subordinated import stable_like_interval
from tailcast.models.laws.stable.bootstrap import bootstrap_intervals
from tailcast.models.laws.stable.estimators import StableFit, fourier, fourier_tail, maximum_likelihood, mcculloch
from tailcast.models.laws.stable.law import Stable
from tailcast.models.laws.stable.tail_index import hill, modified_pickands, pickands

__all__ = [
    "Stable",
    "StableFit",
    "bootstrap_intervals",
    "fourier",
    "fourier_tail",
    "hill",
    "maximum_likelihood",
    "mcculloch",
    "modified_pickands",
    "pickands",
    "stable_like_interval",
]

"""Stable laws, and their estimators.

The one parameterisation is that of Samorodnitsky and Taqqu (Nolan's S1, and SciPy's default). The characteristic
function is ``exp(-|scale t|^alpha (1 - i beta sign(t) tan(pi alpha / 2)) + i location t)``, so ``location`` is the
mean, and at ``alpha = 2`` the variance is ``2 scale^2``.
"""

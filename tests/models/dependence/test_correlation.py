"""Rank correlations, the repair of a matrix, and its root."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailcast.models.dependence.correlation import aimed_factor, kendall_tau, repaired
from tests.models.dependence.samples import equal_correlation


@given(st.integers(2, 200), st.integers(2, 50))
def test_kendalls_tau_is_scipys_with_ties_too(days, levels):
    series = np.random.default_rng(days).integers(levels, size=(3, days)).astype(float)
    series[:, :2] = [0, 1]
    assert kendall_tau(series)[0, 2] == pytest.approx(stats.kendalltau(series[0], series[2]).statistic, abs=1e-12)


def test_an_indefinite_matrix_is_repaired_and_the_repair_recorded():
    matrix, note = repaired(np.array([[1, 0.9, 0.9], [0.9, 1, 0.6], [0.9, 0.6, 1]]))
    assert "indefinite" in note
    assert np.linalg.eigvalsh(matrix)[0] > 0
    np.testing.assert_allclose([*np.diag(matrix), matrix[1, 2]], [1, 1, 1, 0.6], atol=0.005)


@given(st.lists(st.integers(-9, 9), min_size=4, max_size=4).filter(any))
def test_the_aimed_factor_is_a_root_that_puts_the_book_on_the_first_dimension(direction):
    factor = aimed_factor(equal_correlation(4), np.array(direction, dtype=float))
    np.testing.assert_allclose(factor @ factor.T, equal_correlation(4), atol=1e-12)
    np.testing.assert_allclose((direction @ factor)[1:], 0, atol=1e-12)

"""The Sobol points, on which every simulated figure rests."""

import pytest

from tailcast.models.numerics.points import Points


def test_the_points_are_the_same_under_every_version_of_scipy_and_numpy():
    points = Points(4096, 0)
    assert points.normals(3, 1)[:, 0] == pytest.approx([-0.47562802, 0.23760895, 0.39654359], rel=1e-6)
    assert points.normals(3, 1, day=2)[0, :2] == pytest.approx([0.36367211, -1.20248222], rel=1e-6)

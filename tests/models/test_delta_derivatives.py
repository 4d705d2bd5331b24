"""Closed form: the derivatives of exp(a b)."""

import numpy as np
import pytest

from pymata.models.hypotheses import jacobian


@pytest.mark.parametrize(("step", "calls"), [(1e-4, 5), (5e-3, 9)])
def test_a_costly_function_gets_two_points_only_where_it_is_straight(step, calls):
    points = []

    def function(b):
        points.append(b)
        return np.exp([b.prod()])

    b = np.array([0.5, 1.0])
    np.testing.assert_allclose(jacobian(function, b, np.full(2, step), True), [np.exp(0.5) * b[::-1]], rtol=1e-7)
    assert len(points) == calls


def test_a_slope_that_is_zero_in_one_row_costs_no_more_points():
    centres = np.array([0.0, 0.5, 1.0])
    points = []

    def function(b):
        points.append(b)
        return (b[0] - centres) ** 2 + b[1]

    slopes = jacobian(function, np.array([0.5, 1.0]), np.full(2, 1e-4), True)
    np.testing.assert_allclose(slopes, np.c_[2 * (0.5 - centres), np.ones(3)], atol=1e-10)
    assert len(points) == 5

"""The `implicit` directive from source to derivative, on solvers that adjgen cannot read."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, newton_krylov

import adjgen


def ring(p, x):
    return 3 * p + p**3 - np.roll(p, 1) - x


# adjgen: implicit(residual=ring)
def solve_ring(x):
    return newton_krylov(lambda p: ring(p, x), np.zeros(len(x)), f_tol=1e-13)


# adjgen: implicit(residual=ring)
def guess_ring(x):
    return x / 3


def kepler(x, x_dot, x_hat):
    return x - x_hat * np.sin(x) - x_dot


# adjgen: implicit(residual=kepler)
def anomaly(x_dot, x_hat):
    return brentq(kepler, -10, 10, args=(x_dot, x_hat), xtol=1e-15)


@pytest.mark.parametrize("size", [5, 300], ids=["factorised", "Krylov"])
def test_both_methods_solve_with_the_residuals_jacobian(size):
    x, direction = np.random.default_rng(0).uniform(size=(2, size))
    by_p = np.diag(3 + 3 * solve_ring(x) ** 2) - np.roll(np.eye(size), 1, axis=0)
    operator = adjgen.linear_operator(solve_ring, x)
    assert_allclose(operator @ direction, np.linalg.solve(by_p, direction), rtol=1e-9)
    assert_allclose(operator.H @ direction, np.linalg.solve(by_p.T, direction), rtol=1e-9)


def test_a_residual_whose_parameters_are_named_like_dots_and_hats():
    solution = anomaly(0.7, 0.3)
    expected = np.array([1, np.sin(solution)]) / (1 - 0.3 * np.cos(solution))
    assert_allclose(adjgen.grad(anomaly, wrt=(0, 1))(0.7, 0.3), expected)
    assert_allclose(adjgen.jacobian(anomaly)(0.7, 0.3), expected[0])


def test_an_unconverged_solver_is_an_error_that_names_the_residual():
    with pytest.raises(RuntimeError, match="has not converged: `ring` is"):
        adjgen.jacobian(guess_ring)(np.ones(3))


def test_a_missing_scipy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.linalg", None)
    with pytest.raises(ImportError, match="needs SciPy"):
        adjgen.jacobian(guess_ring)(np.ones(3))

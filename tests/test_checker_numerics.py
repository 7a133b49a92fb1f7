"""The tests' verdicts on derivatives written out by hand: no false alarms, and no missed errors."""

import numpy as np
import pytest

from adjgen.checker.linearization import Linearization
from adjgen.checker.suite import run_tests
from adjgen.checker.suite import tests_of as all_tests

X = np.array([0.3, 0.7, 1.1, 1.9])
SINGLE = X.astype(np.float32)

# Each is an elementwise function, its derivative, and a point.
CASES = {
    "smooth": (np.sin, np.cos, X),
    "linear": (lambda x: 3 * x, lambda x: 3 + 0 * x, X),
    "large offset": (lambda x: 1e9 + x * x, lambda x: 2 * x, X),
    "hidden cancellation": (lambda x: (1e7 + x * x) - 1e7, lambda x: 2 * x, X),
    "tiny input": (np.log, lambda x: 1 / x, 1e-12 * X),
    "huge input": (np.sqrt, lambda x: 0.5 / np.sqrt(x), 1e20 * X),
    "tiny output": (lambda x: 1e-25 * x**3, lambda x: 3e-25 * x * x, X),
    "huge output": (lambda x: 1e200 * x**3, lambda x: 3e200 * x * x, X),
    "mixed units": (lambda x: x**3, lambda x: 3 * x * x, X * [1e-8, 1, 1e8, 1e-3]),
    "oscillating": (lambda x: np.sin(1e4 * x), lambda x: 1e4 * np.cos(1e4 * x), X),
    "steep": (lambda x: np.exp(150 * x), lambda x: 150 * np.exp(150 * x), X),
    "single": (np.sin, np.cos, SINGLE),
    "single and linear": (lambda x: 3 * x, lambda x: 3 + 0 * x, SINGLE),
    "single inside": (lambda x: np.sin(x.astype(np.float32)), np.cos, SINGLE),
    "near a kink": (np.abs, np.sign, X - 0.7 + 1e-9),
    "near a threshold": (lambda x: np.maximum(x * x, 0.49 + 1e-6), lambda x: 2 * x * (x > 0.71), X),
    "on a kink": (lambda x: np.maximum(x, 0.7), lambda x: np.heaviside(x - 0.7, 0.5), X),
    "on a kink at zero": (np.abs, np.sign, 0 * X),
    "on a jump": (lambda x: x * np.floor(x), np.floor, np.arange(4.0)),
    "at the domain's edge": (np.arcsin, lambda x: (1 - x * x) ** -0.5, np.array([0.5, 1 - 1e-5])),
    "complex": (np.exp, np.exp, X + 1j * X[::-1]),
    "scalar": (np.tanh, lambda x: np.cosh(x) ** -2, 0.4),
}
FLAT = {
    "stationary": (lambda x: x * x, lambda x: 2 * x, 0 * X),
    "constant": (lambda x: 0 * x + 2, lambda x: 0 * x, X),
    "steps": (np.floor, lambda x: 0 * x, X),
    "identity": (
        lambda x: np.cosh(x) ** 2 - np.sinh(x) ** 2,
        lambda x: np.sinh(2 * x) - 2 * np.sinh(x) * np.cosh(x),
        X,
    ),
}


def results(function, slope, point, seed, error=0.0, with_tangent=True):
    def forward(x):
        return function(x)

    def tangent(x, *, x_dot):
        return function(x), (1 + error) * slope(x) * x_dot

    def adjoint(x, *, return_hat):
        return {"x": (1 + error) * np.conj(slope(x)) * return_hat}

    at = Linearization(forward, {"x": point}, ["x"], tangent if with_tangent else None, adjoint)
    return run_tests(all_tests(at, linear=True), seed)


@pytest.mark.parametrize("with_tangent", [True, False])
@pytest.mark.parametrize("case", CASES | FLAT)
def test_a_right_derivative_passes(case, with_tangent):
    for seed in range(5):
        found = results(*(CASES | FLAT)[case], seed, with_tangent=with_tangent)
        assert {result.verdict for result in found} == {"ok"}, found


@pytest.mark.parametrize("case", CASES)
def test_an_error_of_one_percent_fails_the_taylor_test_and_not_the_dot_product(case):
    for seed in range(5):
        verdicts = {result.test: result.verdict for result in results(*CASES[case], seed, error=0.01)}
        assert (verdicts["Taylor"], verdicts["dot product"]) == ("FAILED", "ok")


def test_an_error_in_the_fifth_digit_is_seen():
    assert "FAILED" in {result.verdict for result in results(*CASES["smooth"], 0, error=2e-5)}


def test_large_outputs_do_not_hide_an_error_in_a_small_one():
    function, slope, point = CASES["mixed units"]
    found = results(function, lambda x: slope(x) * [2, 1, 1, 1], point, 0)
    assert [result.test for result in found if result.verdict == "FAILED"] == ["Taylor"]


def test_the_observed_order_is_reported():
    assert results(*CASES["smooth"], 0)[1].note == "remainder of order 2.0"


def test_a_nan_derivative_fails():
    found = results(np.sin, lambda x: np.where(x > 1, np.nan, np.cos(x)), X, 0)
    assert {result.test for result in found if result.verdict == "FAILED"} == {"dot product", "Taylor"}


def test_noise_is_inconclusive_and_not_a_pass():
    found = results(lambda x: np.sin(1e18 * x), lambda x: 1e18 * np.cos(1e18 * x), X, 0)
    assert [result.verdict for result in found if result.test == "Taylor"] == ["inconclusive"]

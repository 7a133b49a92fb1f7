"""What a table of expressions cannot show: objects that are kept, and None in variables."""

import runpy

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
from scipy.interpolate import CubicSpline, UnivariateSpline, interp1d

import adjgen
from adjgen.errors import Refusal
from adjgen.options import Options, Request
from adjgen.pipeline import compile_module

KNOTS = np.array([0.0, 0.3, 0.45, 0.7, 1.0])
HEIGHTS = np.sin(4 * KNOTS)
LINE = interp1d(KNOTS, HEIGHTS, fill_value="extrapolate")
CLAMPED = interp1d(KNOTS[1:], HEIGHTS[1:], "cubic", bounds_error=False, fill_value=0.0)
STEPS = interp1d(KNOTS, HEIGHTS, "nearest")
SPLINE = CubicSpline(KNOTS, HEIGHTS)
SMOOTH = UnivariateSpline(KNOTS, HEIGHTS)
POINT = np.array([0.21, 0.52, 0.33, 0.8, 0.64])


def tables_at_the_top_level(x):
    return LINE(3 * x - 1) + CLAMPED(x) + STEPS(x) * SPLINE(x, 1) + SMOOTH(x[0])


def forced(force, u):
    for step in range(4):
        u = u + 0.1 * force(0.2 * step + 0.1 * u)
    return u


def passed_to_a_helper(x):
    return forced(CubicSpline(KNOTS, x), x[0]) + forced(interp1d(KNOTS, x), x[1])


def data_overwritten_later(x):
    y = x**2
    spline = CubicSpline(KNOTS, y)
    y[:] = 0.0
    return spline(x) + y


def passive_spline_in_a_library(x):
    spline = CubicSpline(KNOTS, HEIGHTS)
    return spline(x) * spline.integrate(0, 1) * scipy.integrate.quad(spline, 0, 0.5)[0]


def none_in_variables(x):
    absent = None
    return np.interp(2 * x, KNOTS, x, right=absent) * np.trapezoid(x, absent) + np.ediff1d(x, absent, 1.0)


def none_by_default(x, points=None, weights=None, metric=None):
    counts = np.bincount([0, 1, 1, 4, 2], weights)
    return np.trapezoid(x, points) * counts + scipy.linalg.eigvalsh(np.diag(x), metric)


@pytest.mark.parametrize(
    "model",
    [
        tables_at_the_top_level,
        passed_to_a_helper,
        data_overwritten_later,
        passive_spline_in_a_library,
        none_in_variables,
        none_by_default,
    ],
)
def test_against_finite_differences(model):
    columns = [(model(POINT + step) - model(POINT - step)) / 2e-6 for step in 1e-6 * np.eye(5)]
    found = adjgen.jacobian(model, wrt="x")(POINT)
    np.testing.assert_allclose(found, np.stack(columns, axis=-1), rtol=1e-6, atol=1e-8)
    adjgen.check(model, POINT)


def test_a_point_outside_the_table_is_an_error():
    def outside(x):
        return interp1d(KNOTS, x)(1.5)

    with pytest.raises(ValueError, match="x_new is .* range"):
        adjgen.jacobian(outside)(POINT)


@pytest.mark.parametrize(
    "statement",
    [
        "np.putmask(z, z > 0.5, values=x)",
        "np.divide.at(z, [0, 0], x[:2])",
        "np.put(z, [7], x[0], 'clip')",
        "np.nan_to_num(z, copy=False)",
        "scipy.ndimage.gaussian_filter(x, 1.0, output=z)",
        "operator.iadd(z, x)",
    ],
)
def test_a_call_that_writes_its_argument_is_not_dropped(statement):
    source = f"import operator, numpy as np, scipy.ndimage\ndef f(x):\n    z = x * x\n    {statement}\n    return z\n"
    with pytest.raises(Refusal, match="cannot differentiate"):
        adjgen.generate(source)


def masked_in_place(x):
    weights = np.arange(5.0)
    np.putmask(weights, weights > 2, -1.0)
    np.maximum.at(weights, [0, 0], [0.5, 0.7])
    return weights * x


def test_a_passive_write_takes_place():
    np.testing.assert_array_equal(adjgen.jacobian(masked_in_place)(POINT), np.diag([0.7, 1, 2, -1, -1]))


@pytest.mark.parametrize("maker", ["interp1d", "CubicSpline", "PchipInterpolator"])
def test_a_table_at_the_top_level_of_a_file(maker, tmp_path, monkeypatch):
    path = tmp_path / f"table_of_{maker}.py"
    path.write_text(
        f"from scipy.interpolate import {maker}\n"
        f"TABLE = {maker}([0.0, 0.4, 0.7, 1.0], [1.0, -1.0, 0.5, 2.0])\n"
        "def f(x):\n    return TABLE(x)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    names, f = {}, runpy.run_path(str(path))["f"]
    exec(compile_module(Request(path, Options())).body, names)
    found = names["f_adj"](POINT, return_hat=np.ones(5))["x"]
    np.testing.assert_allclose(found, (f(POINT + 1e-6) - f(POINT - 1e-6)) / 2e-6, rtol=1e-6)


def on_a_grid(x, width=1.0):
    rows, columns = np.mgrid[-width:width:5j, 0:width:0.4]
    return x * (rows + columns)[:, 1] * np.ogrid[0:width:0.2]


def test_a_grid_with_float_bounds():
    found = adjgen.jacobian(on_a_grid)(POINT, 1.0)
    np.testing.assert_allclose(found, np.diag(on_a_grid(np.ones(5))))
    with pytest.raises(Refusal, match="mgrid"):
        adjgen.jacobian(on_a_grid, wrt="width")(POINT, 1.0)

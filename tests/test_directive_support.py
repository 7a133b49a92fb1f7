"""The run-time side of `custom` and `implicit`, on hand-written functions that follow the contract."""

import pickle
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from templates.support.directives import (
    _custom_adjoint,
    _custom_tangent,
    _implicit_adjoint,
    _implicit_tangent,
    _Linearized,
)
from templates.support.vectors import _as_vector, _from_vector

RNG = np.random.default_rng(0)


def or_zero(dot):
    return 0.0 if dot is None else dot


def test_vectors_keep_structure_and_dtype():
    @dataclass(frozen=True)
    class Record:
        rate: float
        label: str

    pair = namedtuple("Pair", "a b")(np.ones((2, 2), np.float32), 1 + 2j)
    tree = {"pair": pair, "rest": [Record(3.0, "x"), None, True]}
    vector = _as_vector(tree, tree)
    assert vector.tolist() == [1, 1, 1, 1, 1, 2, 3]
    doubled = _from_vector(tree, 2 * vector)
    assert doubled["pair"].a.dtype == np.float32 and doubled["pair"].b == 2 + 4j
    assert doubled["rest"] == [Record(6.0, None), None, None]


# custom


def scale(u, z, n):
    u *= z
    return np.sum(u.real) * n, "done"


def scale_tan(u, z, n, *, u_dot=None, z_dot=None):
    u_dot[:] = u_dot * z + u * or_zero(z_dot)
    return scale(u, z, n), (np.sum(u_dot.real) * n, None)


def scale_adj(u, z, n, *, return_hat, u_hat=None):
    u_hat += return_hat[0] * n
    z_hat = np.vdot(u, u_hat)
    u_hat *= np.conj(z)
    return {"u": u_hat, "z": z_hat}


@pytest.mark.parametrize("tangent", [scale_tan, None])
def test_custom_tangent_matches_differences(tangent):
    u, u_dot = RNG.normal(size=(2, 3)) + 1j * RNG.normal(size=(2, 3))
    z, z_dot = 0.5 - 2j, 1 + 1j
    above, below = u + 1e-6 * u_dot, u - 1e-6 * u_dot
    rise = scale(above, z + 1e-6 * z_dot, 2)[0] - scale(below, z - 1e-6 * z_dot, 2)[0]
    args, dots = {"u": u, "z": z, "n": 2}, {"u": u_dot, "z": z_dot, "n": 0.0}
    result, result_dot = _custom_tangent(scale, tangent, scale_adj, args, dots, ["u"])
    assert result == (np.sum(u.real) * 2, "done") and result_dot[1] is None
    assert_allclose(result_dot[0], rise / 2e-6, rtol=1e-7)
    assert_allclose(u, (above + below) / 2)
    assert_allclose(u_dot, (above - below) / 2e-6, rtol=1e-7)


def test_custom_adjoint_leaves_its_seeds_alone():
    seed = np.ones(2)
    args = {"u": np.array([1.0, 2.0]), "z": 3.0, "n": 2}
    z_hat, u_hat, n_hat = _custom_adjoint(scale_adj, args, (1.0, None), {"u": seed}, ["z", "u", "n"])
    assert (z_hat, u_hat.tolist(), n_hat, seed.tolist()) == (9.0, [9.0, 9.0], 0.0, [1.0, 1.0])


def test_result_dot_is_fresh_and_complete():
    def tangent(x, /, *, x_dot=None):
        return (x, x), (x_dot, None)

    dot = np.ones(2)
    _, (first, second) = _custom_tangent(None, tangent, None, {"x": np.ones(2)}, {"x": dot}, [])
    assert not np.shares_memory(first, dot) and second.tolist() == [0.0, 0.0]


def test_function_that_returns_nothing():
    def extend(items):
        items.append(3 * items[0])

    def extend_adj(items, *, items_hat=None):
        return {"items": [items_hat[0] + 3 * items_hat[1]]}

    items, dots = [2.0], [1.0]
    assert _custom_tangent(extend, None, extend_adj, {"items": items}, {"items": dots}, ["items"]) == (
        None,
        None,
    )
    assert (items, dots) == ([2.0, 6.0], [1.0, 3.0])


def test_missing_derivative_is_an_error():
    args = {"u": np.ones(2), "z": 3.0, "n": 2.0}
    with pytest.raises(TypeError, match="`scale_adj` returns no hat for `n`"):
        _custom_adjoint(scale_adj, args, (1.0, None), {"u": np.ones(2)}, ["n"])
    with pytest.raises(TypeError, match="`scale_tan` has no keyword `n_dot`"):
        _custom_tangent(scale, scale_tan, None, args, {"u": np.ones(2), "n": 1.0}, ["u"])


@pytest.mark.parametrize(
    ("hats", "message"), [((1.0,), "must return a dict"), ({"x": np.ones(3)}, r"has shape \(3,\)")]
)
def test_malformed_hats_are_an_error(hats, message):
    with pytest.raises((TypeError, ValueError), match=message):
        _custom_adjoint(lambda x, *, return_hat: hats, {"x": np.ones(2)}, 1.0, {}, ["x"])


# implicit


class Cubic:
    """`weight * (A p + p**3 - x) == 0`, for a non-symmetric A. x is chosen to make p the solution."""

    def __init__(self, size, diagonal=3.0, weight=1.0, dtype=float):
        a = sp.diags([-1.1, diagonal, -0.9], [-1, 0, 1], shape=(size, size), format="csr").astype(dtype)
        self.p = (0.1 * RNG.normal(size=size) * (1 + 1j if dtype is complex else 1)).astype(dtype)
        self.args = {"x": a @ self.p + self.p**3, "count": 3}
        self.calls = 0

        def jacobian(p, x, count):
            self.calls += 1
            return weight * (a + sp.diags(3 * p**2))

        def cubic_tan(p, x, count, *, p_dot=None, x_dot=None):
            p_dot = np.zeros_like(p) if p_dot is None else p_dot
            return weight * (a @ p + p**3 - x), weight * (a @ p_dot + 3 * p**2 * p_dot - or_zero(x_dot))

        def cubic_adj(p, x, count, *, return_hat, p_hat=None, x_hat=None):
            hat = weight * return_hat
            return {"p": a.T @ hat + np.conj(3 * p**2) * hat, "x": -hat}

        self.a, self.jacobian, self.tan, self.adj = a, jacobian, cubic_tan, cubic_adj

    def check(self, jacobian=None, rtol=1e-9):
        seed = RNG.normal(size=self.p.size).astype(self.p.dtype)
        matrix = self.a.toarray() + np.diag(3 * self.p**2)
        dot = _implicit_tangent(self.tan, jacobian, self.p, self.args, {"x": seed, "count": 0.0})
        hat, count_hat = _implicit_adjoint(
            self.tan, self.adj, jacobian, self.p, self.args, seed, ["x", "count"]
        )
        assert dot.dtype == hat.dtype == self.p.dtype and count_hat == 0
        for found, system in ((dot, matrix), (hat, matrix.conj().T)):
            expected = np.linalg.solve(system, seed)
            assert_allclose(found, expected, atol=rtol * np.abs(expected).max(), rtol=0)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("size", [1, 7, 400])
@pytest.mark.parametrize("form", ["none", "sparse", "dense"])
def test_implicit_derivatives(size, form, dtype):
    cubic = Cubic(size, dtype=dtype)
    cubic.check(
        {"none": None, "sparse": cubic.jacobian, "dense": lambda *a: cubic.jacobian(*a).toarray()}[form]
    )
    assert hasattr(cubic.tan, "factors") == (form != "none" or size < 400)


@pytest.mark.parametrize("size", [7, 400])
def test_single_precision(size):
    Cubic(size, dtype=np.float32).check(rtol=1e-5)


def test_stalled_krylov_solver(monkeypatch):
    cubic = Cubic(300, diagonal=0.3)
    cubic.a.setdiag(RNG.normal(size=300) * 3)
    cubic.args["x"] = cubic.a @ cubic.p + cubic.p**3
    cubic.check()
    assert hasattr(cubic.tan, "factors")

    def flat_tan(p, x, *, p_dot=None, x_dot=None):
        return p * 0, np.append(0.0, (or_zero(p_dot) + 0 * p)[1:]) - or_zero(x_dot)

    monkeypatch.setattr(_Linearized, "SMALL", 0)
    monkeypatch.setattr(_Linearized, "AFFORDABLE", 0)
    with pytest.raises(np.linalg.LinAlgError, match="give the directive a `jacobian`"):
        _implicit_tangent(flat_tan, None, np.ones(4), {"x": np.ones(4)}, {"x": np.ones(4)})


def test_factors_are_reused_until_the_matrix_changes():
    cubic = Cubic(30)
    cubic.check(cubic.jacobian)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: cubic.check(cubic.jacobian), range(16)))
    assert cubic.calls == 1
    cubic.a.data *= 2  # a global of the residual, not an argument
    cubic.args["x"] = cubic.a @ cubic.p + cubic.p**3
    cubic.check(cubic.jacobian)
    assert cubic.calls == 2
    assert pickle.loads(pickle.dumps(cubic.tan.factors)) == {}


def test_jacobian_is_checked_against_the_residual():
    cubic = Cubic(20)
    cubic.check(lambda p, x, count: cubic.a)  # approximate, and refined
    with pytest.raises(np.linalg.LinAlgError, match="not the derivative of the residual"):
        cubic.check(lambda *args: -cubic.jacobian(*args))
    with pytest.raises(ValueError, match=r"returns shape \(20,\) for 20 unknowns"):
        cubic.check(lambda p, x, count: p)


@pytest.mark.parametrize("size", [7, 400])
@pytest.mark.parametrize("weight", [1e-12, 1.0, 1e12])
def test_convergence_is_judged_whatever_the_scale(size, weight):
    cubic = Cubic(size, weight=weight)
    cubic.p *= 1 + 1e-9
    cubic.check()
    cubic.p *= 1.01
    with pytest.raises(RuntimeError, match="has not converged"):
        cubic.check()


def test_solutions_near_zero():
    def odd_tan(p, x, *, p_dot=None, x_dot=None):
        return p + p**3 - x, (1 + 3 * p**2) * or_zero(p_dot) - or_zero(x_dot)

    def exp_tan(p, x, *, p_dot=None, x_dot=None):
        return np.exp(p) - x, np.exp(p) * or_zero(p_dot) - or_zero(x_dot)

    assert _implicit_tangent(odd_tan, None, 1e-13, {"x": 0.0}, {"x": 1.0}) == pytest.approx(1)
    assert _implicit_tangent(exp_tan, None, 0.0, {"x": 1 + 1e-15}, {"x": 1.0}) == pytest.approx(1)
    with pytest.raises(RuntimeError, match="has not converged"):
        _implicit_tangent(odd_tan, None, 2e-20, {"x": 1e-20}, {"x": 1.0})


def test_singular_and_misshapen_systems():
    def square_tan(p, x, *, p_dot=None, x_dot=None):
        return p**2 - x, 2 * p * or_zero(p_dot) - or_zero(x_dot) + np.zeros_like(x)

    with pytest.raises(np.linalg.LinAlgError, match="`square` failed: dR/dp is singular"):
        _implicit_tangent(square_tan, None, 0.0, {"x": 0.0}, {"x": 1.0})
    with pytest.raises(ValueError, match="2 equations for 1 unknowns"):
        _implicit_tangent(square_tan, None, np.ones(1), {"x": np.ones(2)}, {})
    with pytest.raises(RuntimeError, match="not finite"):
        _implicit_tangent(square_tan, None, 1.0, {"x": np.nan}, {})


@pytest.mark.parametrize(
    "jacobian", [None, lambda p, x: [[p[1] * np.eye(2), p[0][:, None]], [np.ones((1, 2)), -1.0]]]
)
def test_coupled_system(jacobian):
    """`u * s == x` and `sum(u) == s`, so that `s = sqrt(sum(x))`."""

    def coupled_tan(p, x, *, p_dot=None, x_dot=None):
        (u, s), (u_dot, s_dot) = p, p_dot or (np.zeros(2), 0.0)
        return (u * s - x, u.sum() - s), (u_dot * s + u * s_dot - or_zero(x_dot), u_dot.sum() - s_dot)

    def coupled_adj(p, x, *, return_hat, p_hat=None, x_hat=None):
        (u, s), (first, second) = p, return_hat
        return {"p": (first * s + second, first @ u - second), "x": -first}

    x = np.array([1.0, 3.0])
    u_dot, s_dot = _implicit_tangent(
        coupled_tan, jacobian, (x / 2, 2.0), {"x": x}, {"x": np.array([1.0, 0.0])}
    )
    assert_allclose([*u_dot, s_dot], [1 / 2 - 1 / 16, -3 / 16, 1 / 4])
    [x_hat] = _implicit_adjoint(
        coupled_tan, coupled_adj, jacobian, (x / 2, 2.0), {"x": x}, (None, 1.0), ["x"]
    )
    assert_allclose(x_hat, [1 / 4, 1 / 4])

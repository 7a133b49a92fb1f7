"""Rules for vector and matrix norms. Where a norm is zero, its subgradient is taken as zero."""

from __future__ import annotations

from adjgen.ir.types import FLOAT, Type
from adjgen.rules.define import same_as
from adjgen.rules.matrices import (
    derivative,
    real,
)
from adjgen.rules.results import reduced
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, nonlinear


def _norm_type(call: Bound) -> Type:
    return reduced(FLOAT, FLOAT)(call).but(flat=True, low=FLOAT)


def _along(call: Bound) -> str:
    """The options of the sum that has the norm's shape."""
    return "".join(f", {name}={name}" for name in ("axis", "keepdims") if name in call.given)


def _norm(call: Bound) -> str:
    x, order, along = call.given[0], call.constant("ord"), _along(call)
    found = type_of(call[x])
    is_vector = "vector" in call.node.op or type(call.constant("axis")) is int or found.rank == 1
    is_euclidean = order in (None, "fro") or (order == 2 and is_vector)
    if is_euclidean and (found.rank or "axis" not in call.given):
        weights = x if found.is_real and found.is_numeric else f"np.conj({x})"
        return f"{real(call, f'np.sum({weights} * dot{along})')} / (ans + (ans == 0))"
    if is_euclidean:
        return f"_norm_tan(dot, _direction({x}, ans, axis, keepdims){along})"
    gradient = "_vector_norm_gradient" if is_vector else "_norm_gradient"
    return f"_norm_tan(dot, {gradient}({x}, ord, axis){along})"


def _norm_back(call: Bound) -> str:
    is_aligned = call.constant("axis") is None or call.constant("keepdims") is True
    return "gradient * hat" if is_aligned else "gradient * _with_axes(hat, axis, keepdims)"


def _matrix_norm(call: Bound) -> str:
    keepdims = ", keepdims=keepdims" if "keepdims" in call.given else ""
    return f"np.linalg.norm(x, ord, axis=(-2, -1){keepdims})"


derivative("_norm_tan(e, gradient, axis=None, keepdims=False)", _norm_type, _norm_back, at="gradient")
BY_ORDER = "_norm_by_order({}, ord, axis, ans{}) * dot"
nonlinear(
    "numpy.linalg.norm(x, ord=None, axis=None, keepdims=False)",
    _norm_type,
    x=_norm,
    ord=BY_ORDER.format("x", ""),
)
nonlinear(
    "scipy.linalg.norm(a, ord=None, axis=None, keepdims=False, check_finite=True)",
    _norm_type,
    a=_norm,
    ord=BY_ORDER.format("a", ""),
)
nonlinear(
    "numpy.linalg.vector_norm(x, *, axis=None, keepdims=False, ord=2)",
    _norm_type,
    x=_norm,
    ord=BY_ORDER.format("x", ", True"),
)
same_as("numpy.linalg.matrix_norm(x, *, keepdims=False, ord='fro')", _matrix_norm)

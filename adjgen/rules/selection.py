"""Rules for operations that pick elements out: diagonals, triangles, indices and order."""

from __future__ import annotations

from adjgen.ir.expressions import NONE, Const, Expr, op, operands_of
from adjgen.ir.shapes import Size, unknown_shape
from adjgen.ir.types import INT, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.forms import always
from adjgen.rules.joining import flat_without_axis
from adjgen.rules.results import as_number, fixed, promoted
from adjgen.rules.semantics import type_of
from adjgen.rules.shaping import LIKE, array_of, like_model, of_rank, same_shape, sent_back, sizes_of
from adjgen.rules.table import Bound, Formula, Result, Unsupported, constant, linear, nonlinear

# Diagonals and triangles


def _fewer_axes(count: int) -> Result:
    def result(call: Bound) -> Type:
        a = as_number(call["a"])
        found = promoted([a], unknown_shape(a.rank - count if a.rank and a.rank > 1 else None))
        return found.but(high=max(found.high, INT))  # a trace counts booleans

    return result


def _diag(call: Bound) -> Type:
    match sizes_of(call["v"]), call.constant("k"):
        case [size], 0:
            return array_of(call, [size, size])
        case [rows, columns], k:
            return array_of(call, [rows if rows == columns and k == 0 else Size(object())])
        case [_], _:
            return of_rank(2)(call)
    return of_rank(None)(call).but(kind="array")


def _undiag(call: Bound) -> str:
    match sizes_of(call["v"]):
        case [_]:
            return "np.diag(hat, k=k)"
        case [rows, columns]:
            return (
                "np.diag(hat, k=k)"
                if rows == columns and call.constant("k") == 0
                else "_on_diagonal(hat, v, offset=k)"
            )
    return "_undiag(hat, v, k=k)"


def _untrace(call: Bound) -> str:
    each = "hat" if as_number(call["a"]).rank == 2 else "np.expand_dims(hat, -1)"
    return f"_on_diagonal({each}, a, {DIAGONAL})"


def _triangle(call: Bound) -> Type:
    rank = as_number(call["m"]).rank
    return same_shape(call) if rank and rank > 1 else of_rank(rank and 2)(call).but(kind="array")


def _untriangle(call: Bound) -> Expr:
    masked = call.replacing({"m": call["hat"]})
    return masked if (as_number(call["m"]).rank or 0) > 1 else op("support._unbroadcast", masked, call["m"])


DIAGONAL = "offset=offset, axis1=axis1, axis2=axis2"
PICKS = {"selects": True, "cheap": True}
linear("numpy.diag(v, k=0)", _diag, v=_undiag, view=lambda call: as_number(call["v"]).rank != 1, selects=True)
linear("numpy.diagflat(v, k=0)", of_rank(2), v="np.reshape(np.diag(hat, k=k), np.shape(v))")
linear(
    "numpy.diagonal method.diagonal(a, offset=0, axis1=0, axis2=1)",
    _fewer_axes(1),
    a=f"_on_diagonal(hat, a, {DIAGONAL})",
    view=True,
    **PICKS,
)
linear("numpy.trace method.trace(a, offset=0, axis1=0, axis2=1)", _fewer_axes(2), a=_untrace, selects=True)
same_as("numpy.linalg.diagonal(x, *, offset=0)", "np.diagonal(x, offset, -2, -1)")
same_as("numpy.linalg.trace(x, *, offset=0)", "np.trace(x, offset, -2, -1)")
linear("numpy.triu numpy.tril(m, k=0)", _triangle, m=_untriangle, **PICKS)
linear("support._undiag(a, like, k=0)", like_model, a="np.diag(hat, k=k)", view=True, **LIKE)
linear(
    "support._on_diagonal(a, like, offset=0, axis1=0, axis2=1)",
    like_model,
    a=f"_unbroadcast(np.diagonal(hat, {DIAGONAL}), a)",
    **LIKE,
)

# Indices and masks


def _taken(call: Bound) -> Type:
    a, indices = as_number(call["a"]), as_number(call["indices"])
    if call["axis"] == NONE or a.rank == 1:
        return promoted([a], indices.shape)
    is_known = a.rank and indices.rank is not None and type_of(call["axis"]).is_scalar
    return promoted([a], unknown_shape((a.rank or 0) + (indices.rank or 0) - 1 if is_known else None))


def _chosen(call: Bound) -> Type:
    return promoted(
        [as_number(c) for c in operands_of(call["choices"], "tuple", "list") or [call["choices"]]],
        unknown_shape(),
    )


def _unchoose(call: Bound) -> str | Expr:
    choices = operands_of(call["choices"], "tuple", "list")
    if not choices or call["mode"] != Const("raise"):
        return "_unchoose(hat, a, choices, mode=mode)"
    share = "_unbroadcast(np.where(np.equal(a, k), hat, 0.0), choice)"
    return op("tuple", *(call.fill(share, k=Const(k), choice=choice) for k, choice in enumerate(choices)))


linear("numpy.take method.take(a, indices, axis=None, *, mode='raise')", _taken, a=sent_back, **PICKS)
# An older NumPy has no default for the axis, so it must never be left out.
same_as("numpy.take_along_axis(arr, indices)", "np.take_along_axis(arr, indices, -1)")
linear("numpy.take_along_axis(arr, indices, axis)", flat_without_axis, arr=sent_back, **PICKS, when=always)
linear("numpy.compress(condition, a, axis=None)", flat_without_axis, a=sent_back, **PICKS)
linear("method.compress(a, condition, axis=None)", flat_without_axis, a=sent_back, **PICKS)
linear("numpy.extract(condition, arr)", of_rank(1), arr=sent_back, **PICKS)
linear(
    "numpy.choose method.choose(a, choices, *, mode='raise')", _chosen, choices=_unchoose, joint=True, **PICKS
)
linear(
    "support._unchoose(a, index, like, mode='raise')",
    fixed("unknown"),
    a="np.choose(index, hat, mode=mode)",
    **LIKE,
)
same_as("numpy.trim_zeros(filt, trim='fb')", "filt[_nonzero_span(filt, trim)]")
constant("support._nonzero_span", fixed("unknown", INT))

# Order. The tangent is rearranged as the values are, and ties keep the order that they came in.


def _sorted(call: Bound) -> Type:
    return same_shape(call) if type_of(call["axis"]).is_scalar else flat_without_axis(call)


def _reordered(indices: str) -> Formula:
    def tangent(call: Bound) -> str:
        dot = "dot" if type_of(call["a"]).is_numeric else "np.asarray(dot)"
        return f"np.take_along_axis({dot}, {indices}, axis)"

    return tangent


def _extras(call: Bound) -> int:
    flags = [call.constant(f"return_{name}") for name in ("index", "inverse", "counts")]
    return -1 if ... in flags else sum(map(bool, flags))


def _unique(call: Bound) -> Type:
    values, extras = flat_without_axis(call), _extras(call)
    if extras <= 0:
        return some() if extras else values
    return some("tuple").but(items=(values, *(some("array", low=INT, high=INT) for _ in range(extras))))


def _first_occurrences(call: Bound) -> str:
    if _extras(call) < 0:
        raise Unsupported("np.unique with options that are known only at run time; write True or False")
    values = "np.take(dot, np.unique(ar, return_index=True, axis=axis)[1], axis=axis)"
    return f"({values}{', None' * _extras(call)})"


nonlinear(
    "numpy.sort(a, axis=-1, kind=None, *, stable=None)",
    _sorted,
    a=_reordered("np.argsort(a, axis=axis, kind='stable')"),
)
nonlinear(
    "numpy.partition(a, kth, axis=-1, kind='introselect')",
    _sorted,
    a=_reordered("_origins(ans, a, axis)"),
)
constant("support._origins", fixed("array", INT))
same_as("numpy.sort_complex(a)", "np.sort(a) + 0j")
nonlinear(
    "numpy.unique(ar, return_index=False, return_inverse=False, return_counts=False, axis=None)",
    _unique,
    ar=_first_occurrences,
)
same_as(
    "numpy.vander(x, N=None, increasing=False)",
    "np.expand_dims(x, -1) ** _vander_powers(len(x), N, increasing)",
)
constant("support._vander_powers", fixed("array", INT, 1))

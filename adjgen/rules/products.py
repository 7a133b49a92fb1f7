"""Rules for matrix and tensor products. Each is linear in one factor at a time."""

from __future__ import annotations

from adjgen.ir.expressions import Const, Expr, number
from adjgen.ir.shapes import Shape, Size, broadcast, leading, shape_of, unknown_shape
from adjgen.ir.types import BOOL, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.results import as_number, fixed, promoted
from adjgen.rules.semantics import type_of
from adjgen.rules.shaping import LIKE, like_model, of_rank, same_rank, sent_back, sizes_of
from adjgen.rules.table import Bound, composite, constant, linear, nonlinear


def _sizes(factor: Expr) -> list[Size] | None:
    return [Size(object()), Size(object())] if type_of(factor).kind == "sparse" else sizes_of(factor)


def _ranks(call: Bound) -> tuple[int | None, int | None]:
    a, b = (None if (sizes := _sizes(call[name])) is None else len(sizes) for name in "ab")
    return a, b


def _product(call: Bound, shape: Shape | None) -> Type:
    factors = [as_number(call[name]) for name in "ab"]
    if all(t.kind == "sparse" for t in factors):
        return some("sparse")
    return promoted(factors, unknown_shape() if shape is None else shape)


def _transposed(call: Bound, name: str) -> str:
    is_matrix = type_of(call[name]).kind in ("array", "numeric", "sparse")  # not a list
    return f"{name}.T" if is_matrix else f"np.transpose({name})"


def _bilinear(name: str, product: str, options: str = "") -> None:
    """The two transposes of `c = product(a, b)`, whose own transposes are each other and the product."""
    left, right = f"_{name}_left", f"_{name}_right"
    by_left, by_right = product.format("hat", "b"), product.format("a", "hat")
    linear(
        f"support.{left}(c, b, like{options})",
        like_model,
        c=by_left,
        b=f"{right}(c, hat, b{options})",
        **LIKE,
    )
    linear(
        f"support.{right}(c, a, like{options})",
        like_model,
        c=by_right,
        a=f"{left}(c, hat, a{options})",
        **LIKE,
    )


# matmul and dot


def _matmul(call: Bound) -> Type:
    a, b = _sizes(call["a"]), _sizes(call["b"])
    if not a or not b:
        return _product(call, None)
    batch = leading(broadcast(shape_of(a[:-2]), shape_of(b[:-2])), 0).sizes
    return _product(call, shape_of([*batch, *a[-2:-1], *b[1:][-1:]]))


def _dot(call: Bound) -> Type:
    a, b = _sizes(call["a"]), _sizes(call["b"])
    if [] in (a, b):
        is_sparse = any(type_of(call[name]).kind == "sparse" for name in "ab")
        return some("sparse") if is_sparse else _product(call, as_number(call["a" if b == [] else "b"]).shape)
    return _product(call, None if a is None or b is None else shape_of([*a[:-1], *b[:-2], *b[1:][-1:]]))


def _times_hat(call: Bound, name: str) -> str:
    return f"hat * {name}" if type_of(call[name]).is_numeric else f"hat * np.asarray({name})"


def _left(call: Bound) -> str:
    family = "dot" if call.node.op.endswith("dot") else "matmul"
    match _ranks(call):
        case (1, 1):
            return _times_hat(call, "b")
        case (2, 1):
            return "np.outer(hat, b)"
        case (1, 2):
            return "b @ hat"
        case (rank, 2) if rank or family == "matmul":
            return f"hat @ {_transposed(call, 'b')}"
    return f"_{family}_left(hat, b, a)"


def _right(call: Bound) -> str:
    family = "dot" if call.node.op.endswith("dot") else "matmul"
    match _ranks(call):
        case (1, 1):
            return _times_hat(call, "a")
        case (1, 2):
            return "np.outer(a, hat)"
        case (2, rank) if rank in (1, 2) or family == "matmul":
            return f"{_transposed(call, 'a')} @ hat"
    return f"_{family}_right(hat, a, b)"


linear("@ numpy.matmul numpy.linalg.matmul(a, b)", _matmul, a=_left, b=_right)
linear("numpy.dot method.dot(a, b)", _dot, a=_left, b=_right)
_bilinear("matmul", "{} @ {}")
_bilinear("dot", "_dot({}, {})")
linear("support._dot(a, b)", _dot, a=_left, b=_right)
composite("numpy.linalg.multi_dot", "products", "multi_dot")


def _times(call: Bound) -> Type:
    """`a * b` for a sparse `a`: an spmatrix makes it a matrix product, and an sparray does not."""
    return some("sparse" if type_of(call["b"]).kind in ("scalar", "sparse") else "numeric")


def _times_left(call: Bound) -> str:
    return "dot * b" if type_of(call["b"]).is_scalar else "_times(dot, b, _is_matrix_product(a, b))"


nonlinear("times(a, b)", _times, a=_times_left, b="_times(a, dot, _is_matrix_product(a, b))")
constant("support._is_matrix_product", fixed("scalar", BOOL))
linear(
    "support._times(a, b, is_matrix_product)",
    fixed("numeric"),
    a="_times_left(hat, b, a, is_matrix_product)",
    b="_times_right(hat, a, b, is_matrix_product)",
)
_bilinear("times", "_times({}, {}, is_matrix_product)", ", is_matrix_product")

# Other products


def _outer(call: Bound) -> Type:
    sizes = [sizes_of(call[name]) or [] for name in "ab"]
    return _product(call, shape_of(found[0] if len(found) == 1 else Size(object()) for found in sizes))


def _outer_hat(call: Bound) -> str:
    own, other = ("a", "b") if call.current == "a" else ("b", "a")
    vector = other if as_number(call[other]).rank == 1 else f"np.ravel({other})"
    product = f"hat @ {vector}" if own == "a" else f"{vector} @ hat"
    return product if as_number(call[own]).rank == 1 else f"np.reshape({product}, np.shape({own}))"


def _tensordot(call: Bound) -> Type:
    a, b, count = sizes_of(call["a"]), sizes_of(call["b"]), number(call["axes"])
    if a is None or b is None or not isinstance(count, int):
        return _product(call, None)
    found = _product(call, shape_of(a[: len(a) - count] + b[count:]))
    return found.but(kind="array")  # even with no dimensions


def _conjugate(call: Bound, name: str) -> str:
    return name if as_number(call[name]).is_real else f"np.conj({name})"


def _inner(call: Bound) -> str:
    return "np.dot(a, b)" if _ranks(call)[1] in (0, 1) else "np.dot(a, _swapped(b, np.ndim(a) > 0))"


def _vecdot(call: Bound) -> str:
    a, b = _conjugate(call, "a"), "b"
    if call["axis"] != Const(-1):
        a, b = f"np.moveaxis({a}, axis, -1)", "np.moveaxis(b, axis, -1)"
    return f"np.sum(np.multiply({a}, {b}), axis=-1)"


def _has_three(call: Bound) -> bool:
    sizes = [sizes_of(call[name]) for name in "ab"]
    return call["axis"] in (Const(None), Const(-1)) and all(s and s[-1] == Size(None, 3) for s in sizes)


def _cross(call: Bound) -> Type:
    return _product(
        call, broadcast(*(as_number(call[name]).shape for name in "ab")) if _has_three(call) else None
    )


def _cross_hat(call: Bound) -> str:
    if _has_three(call) and sizes_of(call["a"]) == sizes_of(call["b"]):
        return "np.cross(b, hat)" if call.current == "a" else "np.cross(hat, a)"
    return (
        "_cross_left(hat, b, a, axis=axis)" if call.current == "a" else "-_cross_left(hat, a, b, axis=axis)"
    )


def _kron(call: Bound) -> Type:
    a, b = _ranks(call)
    return _product(call, None if a is None or b is None else unknown_shape(max(a, b)))


linear("numpy.outer numpy.linalg.outer(a, b)", _outer, a=_outer_hat, b=_outer_hat, cheap=True)
linear(
    "numpy.tensordot numpy.linalg.tensordot(a, b, axes=2)",
    _tensordot,
    a="_tensordot_left(hat, b, a, axes)",
    b="_tensordot_right(hat, a, b, axes)",
)
_bilinear("tensordot", "np.tensordot({}, {}, axes)", ", axes")
same_as("numpy.inner(a, b)", _inner)
linear("support._swapped(a, wanted)", same_rank, a="_swapped(hat, wanted)", view=True)
same_as("numpy.vdot(a, b)", lambda call: f"np.ravel({_conjugate(call, 'a')}) @ np.ravel(b)")
same_as("numpy.vecdot numpy.linalg.vecdot(a, b, *, axis=-1)", _vecdot)
same_as("numpy.matvec(a, b)", "(a @ np.expand_dims(b, -1))[..., 0]")
same_as("numpy.vecmat(a, b)", lambda call: f"(np.expand_dims({_conjugate(call, 'a')}, -2) @ b)[..., 0, :]")
linear("numpy.cross numpy.linalg.cross(a, b, *, axis=None)", _cross, a=_cross_hat, b=_cross_hat)
linear(
    "support._cross_left(c, b, like, axis=None)",
    like_model,
    c="np.cross(hat, b, axis=axis)",
    b="-_cross_left(c, hat, b, axis=axis)",
    **LIKE,
)
linear(
    "numpy.kron(a, b)",
    _kron,
    a="np.tensordot(_kron_blocks(hat, np.shape(a), np.shape(b)), b, np.ndim(b))",
    b="np.tensordot(a, _kron_blocks(hat, np.shape(a), np.shape(b)), np.ndim(a))",
)
linear("support._kron_blocks(c, outer, inner)", of_rank(None), c=sent_back, view=True)

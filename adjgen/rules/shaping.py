"""Rules for operations that give the same elements another shape or order."""

from __future__ import annotations

from collections.abc import Iterable

from adjgen.ir.algebra import negate
from adjgen.ir.expressions import NONE, Const, Expr, is_op, number, op, operands_of, walk
from adjgen.ir.shapes import ONE, Shape, Size, leading, shape_of, unknown_shape
from adjgen.ir.template import build
from adjgen.ir.types import INT, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.results import as_number, fixed, promoted, shape_from
from adjgen.rules.semantics import shape_source, type_of
from adjgen.rules.table import Bound, Result, Unsupported, constant, linear

VIEW = {"view": True, "cheap": True}
LIKE = {"shape_only": ("like",)}


def sizes_of(expr: Expr) -> list[Size] | None:
    """The size of each axis, if the rank is known."""
    found = as_number(expr)
    return None if found.rank is None else list(leading(found.shape, found.rank).sizes)


def integers(expr: Expr) -> list[int] | None:
    """The values of a literal integer, or of a display of them."""
    items = operands_of(expr, "tuple", "list")
    values = [number(item) for item in ((expr,) if items is None else items)]
    whole = [value for value in values if isinstance(value, int)]
    return whole if len(whole) == len(values) else None


def axis_of(call: Bound, rank: int | None, name: str = "axis") -> int | None:
    """A literal axis, counted from the front."""
    axis = number(call[name])
    return axis % rank if rank and isinstance(axis, int) else None


def subject(call: Bound) -> Expr:
    """The argument that is rearranged: the first that the rule has a formula for."""
    rule = call.rule
    return next(
        call[name]
        for key in (*rule.transposes, *rule.tangents)
        for name in call.given
        if rule.key(name) == key
    )


def array_of(call: Bound, shape: Shape | Iterable[Size] | None) -> Type:
    """An array of this shape, in the dtype of the subject."""
    if not isinstance(shape, frozenset):
        shape = unknown_shape() if shape is None else shape_of(shape)
    found = promoted([as_number(subject(call))], shape)
    return found.but(kind="numeric") if found.is_scalar else found  # it may have no dimensions


def same_shape(call: Bound) -> Type:
    return array_of(call, as_number(subject(call)).shape)


def same_rank(call: Bound) -> Type:
    return array_of(call, unknown_shape(as_number(subject(call)).rank))


def of_rank(rank: int | None) -> Result:
    return lambda call: array_of(call, unknown_shape(rank))


def like_model(call: Bound) -> Type:
    """The result of a support function: the shape of `like`, in the dtype of the data."""
    return promoted([as_number(call[name]) for name in call.differentiable()], as_number(call["like"]).shape)


def reshaped(value: Expr, model: Expr) -> Expr:
    return build("np.reshape(value, np.shape(model))", value=value, model=shape_source(model))


def sent_back(call: Bound) -> Expr:
    """The transpose of any operation that only copies elements: apply it to their positions to see which."""
    others = {name: build("np.zeros(np.shape(a), int)", a=call[name]) for name in call.differentiable()}
    a = shape_source(call[call.current])
    sources = call.replacing({**others, call.current: build("_positions(a)", a=a)})
    return build("_sent_back(hat, sources, a)", hat=call["hat"], sources=sources, a=a)


def _positions(call: Bound) -> Type:
    return some("array", low=INT, high=INT).but(shape=as_number(call["like"]).shape)


constant("support._positions", _positions, "like", **LIKE)
linear("support._sent_back(a, sources, like)", like_model, a="_fetched(hat, sources)", **LIKE)
linear(
    "support._fetched(a, sources)",
    lambda call: array_of(call, as_number(call["sources"]).shape),
    a="_sent_back(hat, sources, a)",
)

# Reshaping


def _reshape(call: Bound) -> Type:
    shape = call["shape"] if call["shape"] != NONE else call.get("newshape", NONE)
    if call.node.op == "method.reshape" and len(call.node.args) == 2:
        shape = call["shape0"]
    if type_of(call["a"]).kind == "sparse":
        return some("sparse")
    if call.node.op == "method.reshape" and any(is_op(node, "star") for node in walk(shape)):
        return array_of(call, None)
    return _flattened(call) if shape == Const(-1) else array_of(call, shape_from(shape))


def _flattened(call: Bound) -> Type:
    a = as_number(call["a"])
    return array_of(call, a.shape if a.rank == 1 else [Size(("size", a.shape))])


def _restore(call: Bound) -> Expr:
    order, a = call.get("order", Const("C")), call[call.current]
    if order not in (Const("C"), Const("F")):
        raise Unsupported('an `order` that may depend on the memory layout; write order="C" or order="F"')
    if as_number(a).rank == 1 == type_of(call.node).rank:
        return call["hat"]
    if order == Const("C"):
        return reshaped(call["hat"], a)
    return build("np.reshape(hat, np.shape(a), order='F')", hat=call["hat"], a=shape_source(a))


def _squeezed(call: Bound) -> Type:
    sizes, axes = sizes_of(call["a"]), integers(call["axis"])
    if not sizes or axes is None:
        return array_of(call, None)
    return array_of(
        call, [size for k, size in enumerate(sizes) if k not in axes and k - len(sizes) not in axes]
    )


def _expanded(call: Bound) -> Type:
    sizes, axes = sizes_of(call["a"]), integers(call["axis"])
    if sizes is None or axes is None:
        return array_of(call, None).but(kind="array")
    for axis in sorted(axis % (len(sizes) + len(axes)) for axis in axes):
        sizes.insert(axis, ONE)
    return array_of(call, sizes)


def _at_least(rank: int) -> Result:
    def result(call: Bound) -> Type:
        if len(call.given) != 1:
            return some("tuple")
        a = as_number(call["arrays0"])
        if a.rank is None or a.rank >= rank:
            return array_of(call, None if a.rank is None else a.shape).but(kind="array")
        sizes = [ONE] * (min(rank, 2) - a.rank) + (sizes_of(call["arrays0"]) or [])
        return array_of(call, sizes + [ONE] * (rank - len(sizes)))

    return result


def _restore_each(call: Bound) -> Expr:
    hat = (
        call["hat"] if len(call.given) == 1 else op("[]", call["hat"], Const(call.given.index(call.current)))
    )
    return reshaped(hat, call[call.current])


linear("numpy.reshape(a, shape=None, order='C', *, newshape=None, copy=None)", _reshape, a=_restore, **VIEW)
linear("method.reshape(a, *shape, order='C', **options)", _reshape, a=_restore, **VIEW)
linear("numpy.ravel method.ravel(a, order='C')", _flattened, a=_restore, **VIEW)
linear("method.flatten(a, order='C')", _flattened, a=_restore, cheap=True)
linear("attribute.flat(a)", _flattened, a=_restore, **VIEW)
constant("support._flat_index support._along_axis", fixed("tuple", INT))
linear("numpy.squeeze method.squeeze(a, axis=None)", _squeezed, a=_restore, **VIEW)
linear("numpy.expand_dims(a, axis)", _expanded, a="np.squeeze(hat, axis)", **VIEW)
for _rank in (1, 2, 3):
    linear(f"numpy.atleast_{_rank}d(*arrays)", _at_least(_rank), arrays=_restore_each, joint=True, **VIEW)

# Permuting axes


def _axes(call: Bound) -> Expr:
    """The permutation of a `transpose`, which the method also takes as separate arguments."""
    if call.node.op != "method.transpose":
        return call.get("axes", NONE)
    return call["axes"] if len(call.node.args) > 2 else call.get("axes0", NONE)


def _transposed(call: Bound) -> Type:
    if type_of(call["a"]).kind == "sparse":
        return some("sparse")
    sizes, axes = sizes_of(call["a"]), integers(_axes(call))
    if _axes(call) == NONE:
        a = as_number(call["a"])
        return array_of(call, unknown_shape(None, ("T", a.shape)) if sizes is None else sizes[::-1])
    if sizes and axes and len(axes) == len(sizes):
        return array_of(call, [sizes[axis % len(sizes)] for axis in axes])
    return same_rank(call)


def _untranspose(call: Bound) -> str | Expr:
    axes = integers(_axes(call))
    if _axes(call) == NONE:
        return "np.transpose(hat)" if type_of(call["a"]).kind in ("scalar", "numeric") else "hat.T"
    if axes is None:
        return call.fill("np.transpose(hat, _inverse_axes(axes))", axes=_axes(call))
    return f"np.transpose(hat, {tuple(sorted(range(len(axes)), key=lambda k: axes[k] % len(axes)))})"


def _swapped(call: Bound) -> Type:
    sizes, axes = sizes_of(call["a"]), [number(call.get(f"axis{k}", Const(-k))) for k in (1, 2)]
    match axes:
        case [int(i), int(j)] if sizes:
            i, j = i % len(sizes), j % len(sizes)
            sizes[i], sizes[j] = sizes[j], sizes[i]
            return array_of(call, sizes)
    return same_rank(call)


linear("attribute.T(a)", _transposed, a=_untranspose, **VIEW)
linear("numpy.transpose numpy.permute_dims(a, axes=None)", _transposed, a=_untranspose, **VIEW)
linear("method.transpose(a, *axes)", _transposed, a=_untranspose, **VIEW)
constant("support._inverse_axes", fixed("unknown", INT))
linear(
    "numpy.swapaxes method.swapaxes(a, axis1, axis2)", _swapped, a="np.swapaxes(hat, axis1, axis2)", **VIEW
)
linear("attribute.mT numpy.matrix_transpose numpy.linalg.matrix_transpose(a)", _swapped, a="hat.mT", **VIEW)
linear("numpy.moveaxis(a, source, destination)", same_rank, a="np.moveaxis(hat, destination, source)", **VIEW)
linear("numpy.rollaxis(a, axis, start=0)", same_rank, a=sent_back, **VIEW)

# Reversing, rotating and broadcasting


def _unroll(call: Bound) -> Expr:
    shift = call["shift"]
    back = negate(shift) if type_of(shift).is_numeric else op("numpy.negative", shift)
    if shifts := operands_of(shift, "tuple", "list"):
        back = op("tuple", *map(negate, shifts))
    return call.replacing({"a": call["hat"], "shift": back})


def _itself(call: Bound) -> Expr:
    return call.replacing({call.current: call["hat"]})


def _broadcast_each(call: Bound) -> Expr:
    shape = op("numpy.broadcast_shapes", *(op("numpy.shape", a) for a in call.node.args))
    return op("tuple", *(op("numpy.broadcast_to", a, shape) for a in call.node.args))


linear("numpy.roll(a, shift, axis=None)", same_shape, a=_unroll, cheap=True)
linear("numpy.flip(m, axis=None)", same_shape, m=_itself, **VIEW)
linear("numpy.flipud numpy.fliplr(m)", same_shape, m=_itself, **VIEW)
linear("numpy.rot90(m, k=1, axes=(0, 1))", same_rank, m="np.rot90(hat, -k, axes=axes)", **VIEW)
linear(
    "numpy.broadcast_to(array, shape)",
    lambda call: promoted([as_number(call["array"])], shape_from(call["shape"])).but(kind="array"),
    array="_unbroadcast(hat, array)",
    mirrors=False,
    **VIEW,
)
same_as("numpy.broadcast_arrays(*arrays)", _broadcast_each)
linear(
    "numpy.lib.stride_tricks.sliding_window_view(x, window_shape, axis=None)",
    of_rank(None),
    x=sent_back,
    mirrors=False,
    **VIEW,
)

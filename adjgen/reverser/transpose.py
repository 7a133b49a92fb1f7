"""Transpose a linear expression: given its hat, find what each variable in it receives."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from adjgen.ir.algebra import Product, collect, may_be_mask, total, unsigned
from adjgen.ir.expressions import (
    Const,
    Expr,
    Name,
    Op,
    is_op,
    item,
    number,
    op,
    operands_of,
    shaped_like,
)
from adjgen.ir.shapes import ONE, sizes_of
from adjgen.ir.types import Type, some
from adjgen.linearizer.expressions import is_linear
from adjgen.rules.results import as_number, promoted
from adjgen.rules.semantics import expansion, index_kind, shape_source, type_of
from adjgen.rules.table import Bound, bind, without_defaults

UNCHANGED = ("support._spread", "support._copied", "support._guarded", "pos")


@dataclass(frozen=True)
class Contribution:
    """`place += value`."""

    place: Expr  # a hat, or a part of one
    value: Expr
    is_sparse: bool  # it has zeros where a selection dropped something, which may have been NaN
    is_partial: bool = False  # it is still to be broadcast to the place's shape


@dataclass(frozen=True)
class Flow:
    """A hat on its way down through operations on each element, which all share the `frame`."""

    hat: Expr
    frame: Expr  # has the shape that every operand broadcasts to
    dtype: Type  # the hat is complex only if this is
    is_sparse: bool
    is_partial: bool = False  # the hat is the same along some axes of the frame, and leaves them out


def primal_of(expr: Expr) -> Expr:
    """An expression without dots that has the shape of `expr`."""
    if not is_linear(expr):
        return expr
    if isinstance(expr, Name):
        return expr.primal
    assert isinstance(expr, Op)
    if "primal" not in expr.memo:
        expr.memo["primal"] = primal_of(expr.like) if expr.like is not None else expr.map(primal_of)
    found: Expr = expr.memo["primal"]
    return found


def place_of(expr: Expr) -> Expr | None:
    """The part of a hat that the same part of a dot stands for, if it can be assigned to."""
    if isinstance(expr, Name):
        return expr.hat
    match expr:
        case Op("[]", (base, index)) if (inner := _view_of(base)) is not None:
            return shaped_like(item(inner, index), primal_of(expr))
    return None


def _view_of(expr: Expr) -> Expr | None:
    match expr:
        case Op("attribute.T", (base,)) if type_of(base).is_numeric and (inner := _view_of(base)) is not None:
            return op("attribute.T", inner)
        case Op("[]", (base, index)) if index_kind(index) != "basic" and type_of(base).kind != "dict":
            return None
        case Op("[]", (base, Op("slice"))) if not type_of(base).is_numeric:
            return None  # a slice of a list is a copy
    return place_of(expr)


class Transposer:
    def __init__(self, stand_in: Callable[[Expr], Expr]) -> None:
        self.stand_in = stand_in  # gives the cheapest expression with the same shape and dtype

    def like(self, expr: Expr) -> Expr:
        return self.stand_in(shape_source(primal_of(expr)))

    def pull(
        self, linear: Expr, hat: Expr, is_sparse: bool, frame: Expr | None = None, dtype: Type | None = None
    ) -> Iterator[Contribution]:
        """`hat` has the shape of `frame`, which is that of `linear` unless a store broadcasts it."""
        spread, frame = operands_of(hat, "support._spread"), frame or primal_of(linear)
        yield from self.descend(
            linear,
            Flow(spread[0] if spread else hat, frame, dtype or type_of(frame), is_sparse, bool(spread)),
        )

    def descend(self, linear: Expr, flow: Flow) -> Iterator[Contribution]:
        terms: dict[Expr, list[Product]] = {}
        for atom, factor in _terms(linear, Product()):
            terms.setdefault(atom, []).append(factor)
        for atom, factors in terms.items():
            if products := collect(factors):
                yield from self.atom(atom, self.scaled(flow, products))

    def scaled(self, flow: Flow, products: list[Product]) -> Flow:
        factor = products[0] if len(products) == 1 else Product(above=(_sum_of(products),))
        hat = replace(factor, above=(*factor.above, flow.hat)).expression()
        may_be_nan = factor.below or any(
            not type_of(part).is_discrete and not isinstance(part, Const) and _varies(part)
            for part in factor.above
        )
        if flow.is_sparse and may_be_nan:
            hat = op("support._guarded", hat, flow.hat)
        return replace(
            flow, hat=hat, is_partial=flow.is_partial and not type_of(hat).spans(type_of(flow.frame))
        )

    def atom(self, atom: Expr, flow: Flow) -> Iterator[Contribution]:
        call = bind(atom)
        if is_op(atom, "+", "-"):
            yield from self.descend(atom, flow)
        elif (place := place_of(atom)) is not None:
            is_masked = isinstance(atom, Op) and index_kind(atom.args[1]) == "mask"
            hat, is_partial = self.fitted(flow, atom, is_leaf=True)
            yield Contribution(place, hat, flow.is_sparse or is_masked, is_partial)
        elif (same := expansion(atom)) is not None:
            yield from self.descend(same, flow)
        else:
            assert call is not None, f"no transpose for {atom}"
            result = type_of(primal_of(atom))
            if result.is_real and not flow.dtype.is_real:
                flow = replace(flow, hat=op("numpy.real", flow.hat), dtype=result)
            is_elementwise = call.rule.elementwise or is_op(atom, "if", "numpy.real", "attribute.real")
            yield from self.elementwise(call, flow) if is_elementwise else self.operation(call, flow)

    def elementwise(self, call: Bound, flow: Flow) -> Iterator[Contribution]:
        for name in _linear_parameters(call):
            hat = self.transposed(call, name, flow.hat)
            hat = (operands_of(hat, "support._spread") or (hat,))[0]
            operand = type_of(primal_of(call[name]))
            dtype = flow.dtype if hat is flow.hat or call.rule.selects else _widest(flow.dtype, type_of(hat))
            dtype = some() if type_of(call.node).is_real and not operand.is_real else dtype
            yield from self.descend(
                call[name], replace(flow, hat=hat, dtype=dtype, is_sparse=flow.is_sparse or call.rule.selects)
            )

    def operation(self, call: Bound, flow: Flow) -> Iterator[Contribution]:
        result = primal_of(call.node)
        hat, is_partial = self.fitted(flow, call.node, is_leaf=False)
        hat = shaped_like(op("support._spread", hat, self.like(result)) if is_partial else hat, result)
        is_holder = (
            not type_of(result).is_numeric
            and call.rule.view
            and (flow.dtype == type_of(flow.frame) or flow.dtype.is_real)
        )
        dtype = _widest(
            flow.dtype,
            *(
                as_number(primal_of(operand))
                for operand in call.node.operands
                if type_of(operand).kind != "inert"
            ),
        )
        for name in _linear_parameters(call):
            operand, share = primal_of(call[name]), _taken_apart(self.transposed(call, name, hat))
            if number(share) == 0:
                continue
            if call.rule.broadcasts and not type_of(operand).spans(type_of(share)):
                share, dtype = op("support._unbroadcast", share, self.like(operand)), type_of(operand)
            model = operand
            if type_of(operand).is_numeric and not type_of(operand).absorbs(dtype):  # not yet made real
                model = Name("_", "", promoted([type_of(operand), dtype], type_of(operand).shape))
            share = share if is_op(share, "support._spread") else shaped_like(share, model)
            is_exact = is_holder or (
                as_number(operand).absorbs(dtype) and as_number(result).absorbs(as_number(operand))
            )
            if not is_holder and is_op(operand, "tuple", "list"):  # a real item may stand among complex ones
                is_exact = dtype.is_real
            yield from self.pull(
                call[name], share, flow.is_sparse or call.rule.selects, operand, None if is_exact else some()
            )

    def transposed(self, call: Bound, name: str, hat: Expr) -> Expr:
        holes = {
            key: self.like(value) if type_of(value).is_numeric else primal_of(value)
            for key, value in call.items()
            if is_linear(value)
        }
        found = call.fill(call.rule.transposes[call.rule.key(name) or ""], name, hat=hat, **holes)
        return _tidied(found, hat)

    def fitted(self, flow: Flow, atom: Expr, is_leaf: bool) -> tuple[Expr, bool]:
        """The hat, summed over the axes along which `atom` was broadcast; and whether it is partial.

        Only a variable needs its hat to be real when it is real itself.
        """
        hat, wanted, frame = flow.hat, type_of(primal_of(atom)), type_of(flow.frame)
        is_whole = flow.frame == primal_of(atom)
        if flow.is_partial and not wanted.is_numeric:  # the hat of a list does not broadcast
            hat, flow = op("support._spread", hat, self.like(flow.frame)), replace(flow, is_partial=False)
        if wanted.is_container or (
            is_whole and not wanted.is_numeric and (flow.dtype == frame or not is_leaf)
        ):
            return hat, flow.is_partial
        is_same_dtype = not is_leaf or (wanted.absorbs(flow.dtype) and flow.dtype.absorbs(wanted))
        if (is_whole or wanted.spans(frame)) and is_same_dtype:
            return hat, flow.is_partial
        if flow.is_partial:
            hat = op("support._spread", hat, self.like(flow.frame))
        summed = _summed(hat, frame, wanted) if is_same_dtype else None
        return summed or op("support._unbroadcast", hat, self.like(atom)), False


def _sum_of(products: list[Product]) -> Expr:
    first, second, *others = (product.expression() for product in products)
    if may_be_mask(first) and may_be_mask(unsigned(second)[1]):
        first = op("*", Const(1.0), first)
    elif unsigned(first)[0] and may_be_mask(unsigned(first)[1]):
        first = op("*", Const(-1.0), unsigned(first)[1])
    return total([first, second, *others])


def _widest(*types: Type) -> Type:
    return promoted(types, frozenset())


def _varies(factor: Expr) -> bool:
    """Whether a factor can be NaN in only some places. A scalar that is NaN spoils the result anyway."""
    return not isinstance(factor, Name) or not factor.type.is_scalar or factor.type.active


def _linear_parameters(call: Bound) -> list[str]:
    return [name for name in call.differentiable() if is_linear(call[name])]


def _terms(linear: Expr, factor: Product) -> Iterator[tuple[Expr, Product]]:
    """`linear` as a sum of factors times atoms. A sum behind a costly factor is left whole."""
    match linear:
        case _ if not is_linear(linear):
            return
        case Op("+" | "-" as sign, (left, right)):
            if (
                not all(map(_is_simple, factor.above + factor.below))
                and len({atom for atom, _ in _terms(linear, Product())}) > 1
            ):
                yield linear, factor
                return
            yield from _terms(left, factor)
            yield from _terms(right, factor.times(Const(-1)) if sign == "-" else factor)
        case Op("neg", (inner,)):
            yield from _terms(inner, factor.times(Const(-1)))
        case Op("*", (left, right)):
            yield from (
                _terms(left, factor.times(right)) if is_linear(left) else _terms(right, factor.times(left))
            )
        case Op("/", (left, right)):
            yield from _terms(left, factor.over(right))
        case Op(name, (inner, *_)) if name in UNCHANGED or (
            name == "method.copy" and type_of(inner).is_numeric
        ):
            yield from _terms(inner, factor)
        case _:
            yield linear, factor


def _is_simple(factor: Expr) -> bool:
    return not isinstance(factor, Op) or factor.op == "[]"


def _summed(hat: Expr, frame: Type, wanted: Type) -> Expr | None:
    if wanted.is_scalar:
        return op("numpy.sum", hat)
    if frame.rank is None or wanted.rank is None or wanted.rank > frame.rank:
        return None
    extra = frame.rank - wanted.rank
    pairs = list(zip(sizes_of(frame.shape)[extra:], sizes_of(wanted.shape)))
    ones = [extra + k for k, (big, small) in enumerate(pairs) if big != small]
    if any(big != small != ONE for big, small in pairs):
        return None
    for axes, options in ((ones, {"keepdims": Const(True)}), (range(extra), {})):
        if axes:
            hat = op(
                "numpy.sum",
                hat,
                axis=op("tuple", *map(Const, axes)) if len(axes) > 1 else Const(axes[0]),
                **options,
            )
    return hat


def _taken_apart(expr: Expr) -> Expr:
    """`(a, b)[0]` is `a`."""
    match expr:
        case Op("[]", (Op("tuple" | "list", items), Const(int(k)))):
            return items[k]
    return expr


def _tidied(expr: Expr, hat: Expr) -> Expr:
    if not isinstance(expr, Op) or expr is hat:
        return expr
    match expr := without_defaults(expr.map(lambda part: _tidied(part, hat))):
        case Op("attribute.T", (inner,)):
            return _transposed(inner)
    return expr


def _transposed(matrix: Expr) -> Expr:
    match matrix:
        case Op("attribute.T", (inner,)):
            return inner
        case Op("@", (a, b)) if type_of(a).rank == type_of(b).rank == 2:
            return op("@", _transposed(b), _transposed(a))
    return op("attribute.T", matrix)

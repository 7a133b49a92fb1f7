"""Find the stores that overwrite nothing that has been read, as `x[t + 1] = f(x[t])` does.

They need no history, since the reverse sweep never asks for what they replaced.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Name,
    Op,
    index_parts,
    is_op,
    number,
    operands_of,
    range_bounds,
    root_of,
)
from adjgen.ir.statements import (
    Assign,
    Block,
    Loop,
    Stmt,
    blocks_of,
    expressions_of,
    rebound_by,
    statements_in,
)
from adjgen.ir.types import INT
from adjgen.reverser.adjoints import Adjoint
from adjgen.rules.semantics import alias_sources, reads, type_of
from adjgen.rules.table import bind

Loops = tuple[Loop, ...]
Bounds = dict[Expr | None, int]  # a position is bounded by each counter plus its offset; None counts as 0


@dataclass(frozen=True)
class Access:
    loops: Loops
    order: int
    axes: list[tuple[Bounds, Bounds]]  # the first and last position on each leading axis


def first_stores(body: Block) -> set[Stmt]:
    """The stores into a new array that reach only elements which no earlier statement has read."""
    inside = list(statements_in(body))
    filled = {root_of(s.target) for s in inside if isinstance(s, Assign) and is_op(s.target, "[]")}
    found: set[Stmt] = set()
    for block in (body, *(inner for stmt in inside for inner in blocks_of(stmt))):
        for position, stmt in enumerate(block):
            match stmt:
                case Assign(Name(_, "") as array, value, "") if array in filled and _is_new_array(value):
                    found.update(_first_stores_into(array, block[position + 1 :]))
    return found


def _is_new_array(value: Expr) -> bool:
    return type_of(value).kind == "array" and bind(value) is not None and not alias_sources(value)


def _first_stores_into(array: Name, rest: Block) -> Iterator[Stmt]:
    def keeps_array(top: Stmt) -> bool:  # a checkpoint binds it to its snapshots
        return not any(array in rebound_by(s) or getattr(s, "snapshots", 0) for s in statements_in([top]))

    read, stored = [], {}
    for order, (stmt, loops) in enumerate(_with_loops(tuple(takewhile(keeps_array, rest)), ())):
        sources = list(expressions_of(stmt))
        if isinstance(stmt, Adjoint):
            sources = [*stmt.keeps, *(e for step in statements_in(stmt.steps) for e in expressions_of(step))]
        elif isinstance(stmt, Assign) and is_op(stmt.target, "[]") and root_of(stmt.target) == array:
            indices = _subscripts(stmt.target)
            stored[stmt], sources = Access(loops, order, _axes(indices[0], loops)), [stmt.value, *indices]
        for source in (source for source in sources if (array, True) in reads(source)):
            indices = [NONE] if isinstance(stmt, Loop) else list(_indices(array, source))
            read += [Access(loops, order, _axes(index, loops)) for index in indices]
    return (stmt for stmt, store in stored.items() if all(_misses(store, other) for other in read))


def _with_loops(block: Block, loops: Loops) -> Iterator[tuple[Stmt, Loops]]:
    """In the order of execution. A loop's tests run at each trip, so it counts as inside itself."""
    for stmt in block:
        around = (*loops, stmt) if isinstance(stmt, Loop) else loops
        yield stmt, around
        for inner in blocks_of(stmt):
            yield from _with_loops(inner, around)


def _subscripts(target: Expr) -> list[Expr]:
    """The `i` and `j` of `a[i][j]`."""
    parts = operands_of(target, "[]")
    return [*_subscripts(parts[0]), parts[1]] if parts else []


def _indices(array: Name, expr: Expr) -> Iterator[Expr]:
    """The index at each mention of the array, or None where that is the whole of it."""
    match expr:
        case Op("[]", (base, index)) if base == array:
            yield from (index, *_indices(array, index))
        case Op("lambda" | "comprehension"):  # these have variables of their own
            yield NONE
        case Op():
            yield from (index for operand in expr.operands for index in _indices(array, operand))
        case _ if expr == array:
            yield NONE


def _axes(index: Expr, loops: Loops) -> list[tuple[Bounds, Bounds]]:
    def bounds(position: Expr, shift: int, is_upper: bool) -> Bounds:
        least = type_of(position).least  # a negative one counts from the end
        return {} if least is None or least < 0 else _bounds(position, shift, loops, is_upper)

    axes = []
    for part in index_parts(index):
        if ends := operands_of(part, "slice"):
            axes.append(
                (bounds(ends[0], 0, False), bounds(ends[1], -1, True)) if ends[2] == NONE else ({}, {})
            )
        elif type_of(part).is_scalar and type_of(part).low == type_of(part).high == INT:
            axes.append((bounds(part, 0, False), bounds(part, 0, True)))
        else:  # it may stand for any number of axes
            break
    return axes


def _bounds(position: Expr, shift: int, loops: Loops, is_upper: bool) -> Bounds:
    match position:
        case Const(int(value)):
            return {None: value + shift}
        case Op("+", (other, Const(int(value))) | (Const(int(value)), other)):
            return _bounds(other, shift + value, loops, is_upper)
        case Op("-", (other, Const(int(value)))):
            return _bounds(other, shift - value, loops, is_upper)
    for depth, loop in reversed(list(enumerate(loops))):
        if loop.counter == position:
            start, stop, sign = _range(loop)
            end, past = (stop, -sign) if is_upper == (sign > 0) else (start, 0)
            return {position: shift} | _bounds(end, shift + past, loops[:depth], is_upper) if sign else {}
    return {}


def _range(loop: Loop) -> tuple[Expr, Expr, int]:
    """A loop's start, its stop, and the sign of its step, which is 0 if that is not known."""
    args = operands_of(loop.over, "builtins.range") if loop.counter else None
    if not args or any(loop.counter in rebound_by(stmt) for stmt in statements_in(loop.body)):
        return NONE, NONE, 0
    start, stop, step = range_bounds(args)
    stride = number(step) or 0
    return start, stop, (stride > 0) - (stride < 0)


def _misses(store: Access, read: Access) -> bool:
    """Whether no element that `store` writes has been through `read` before."""

    def is_below(low: Access, high: Access, counter: Expr | None, gap: int) -> bool:
        pairs = ((last, first) for (_, last), (first, _) in zip(low.axes, high.axes))
        return any(counter in a and counter in b and a[counter] + gap <= b[counter] for a, b in pairs)

    def are_apart(counter: Expr | None) -> bool:
        return is_below(read, store, counter, 1) or is_below(store, read, counter, 1)

    if are_apart(None):
        return True
    for loop in (loop for loop in store.loops if loop in read.loops):
        _, _, sign = _range(loop)
        low, high = (read, store) if sign > 0 else (store, read)
        if not sign or not is_below(low, high, loop.counter, 0):
            return False  # an earlier trip may have read it
        if are_apart(loop.counter):
            return True
    return read.order > store.order

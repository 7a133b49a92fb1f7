"""Decide how each overwritten variable's history is kept (Fournier's method).

Where the trip counts are known on entry to a loop, a history is indexed by the loop's counters.
Otherwise it is a list that grows at each overwrite. Outside loops it is one more variable.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from adjgen.ir.algebra import add
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    index_parts,
    is_op,
    item,
    names_in,
    number,
    op,
    operands_of,
    range_bounds,
    root_of,
    shaped_like,
    walk,
)
from adjgen.ir.statements import (
    Assign,
    Block,
    If,
    Loop,
    Save,
    Stmt,
    Temporaries,
    blocks_of,
    map_blocks,
    map_expressions,
    rebound_by,
    rewrite,
    statements_in,
)
from adjgen.ir.template import build
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type, some
from adjgen.rules.semantics import reads, type_of


@dataclass(frozen=True)
class Site:
    """One place where a variable is saved."""

    save: Save
    loops: tuple[Loop, ...]
    is_conditional: bool


@dataclass(frozen=True)
class Layout:
    name: Name
    start: Stmt | None  # comes before the outermost loop
    save: Stmt
    restore: Expr


Choice = Callable[[Site, Name], Layout | None]


def sites_in(block: Block, loops: tuple[Loop, ...] = (), is_conditional: bool = False) -> Iterator[Site]:
    for stmt in block:
        if isinstance(stmt, Save):
            yield Site(stmt, loops, is_conditional)
        for inner in blocks_of(stmt):
            yield from sites_in(
                inner,
                (*loops, stmt) if isinstance(stmt, Loop) else loops,
                is_conditional or (isinstance(stmt, If) and bool(loops)),
            )


def lay_out(
    forward: Block, reverse: Block, preallocated: Choice | None = None, prefix: str = ""
) -> tuple[Block, Block, dict[Site, Name]]:
    """Replace each `Save` and `restore`. `preallocated` gives each site an array of its own where it can."""
    sites = list(sites_in(forward))
    in_loops = Counter(site.save.history.id for site in sites if site.loops)
    roles: dict[str, Temporaries] = {}
    layouts: dict[Site, Layout] = {}
    stacks: dict[str, Name] = {}
    for site in sites:
        variable, value = site.save.history.id, site.save.value
        role = roles.setdefault(variable, Temporaries(()))
        role.origin = site.save.origin or next((loop.origin for loop in reversed(site.loops)), None)
        if not site.loops:
            name = Name(variable, role(prefix + "old").id, type_of(value))
            layouts[site] = Layout(name, None, Assign(name, value), name)
            continue
        name = Name(variable, role(prefix + "hist").id)
        found = (
            preallocated(site, name)
            if preallocated
            else _indexed(site, name)
            if in_loops[variable] == 1
            else None
        )
        if found is None:
            start = None if variable in stacks else Assign(name, op("list"))
            name = stacks.setdefault(variable, name)
            found = Layout(name, start, Assign(name, value, "append"), op("method.pop", name))
        layouts[site] = found
    by_history: dict[Expr, Layout] = {site.save.history: layout for site, layout in layouts.items()}
    first = tuple(
        layout.start for layout in layouts.values() if layout.start and layout.name in stacks.values()
    )
    before: dict[Expr, list[Stmt]] = {}
    for site, layout in layouts.items():
        if layout.start and layout.start not in first:
            before.setdefault(
                next(s for s in statements_in(site.loops[0].body) if isinstance(s, Save)).history, []
            ).append(layout.start)

    def restored(expr: Expr) -> Expr:
        if not isinstance(expr, Op):
            return expr
        return (
            shaped_like(by_history[expr.args[0]].restore, expr)
            if expr.op == "restore"
            else expr.map(restored)
        )

    def saving(block: Block) -> Iterator[Stmt]:
        for stmt in block:
            if isinstance(stmt, Loop):
                yield from next(
                    (before.get(s.history, ()) for s in statements_in(stmt.body) if isinstance(s, Save)), ()
                )
                yield from rewrite(
                    [stmt],
                    lambda s: [by_history[s.history].save.but(origin=s.origin) if isinstance(s, Save) else s],
                )
            elif isinstance(stmt, Save):
                yield by_history[stmt.history].save.but(origin=stmt.origin)
            else:
                yield map_blocks(stmt, saving)

    names = {site: layout.name for site, layout in layouts.items()}
    return (*first, *saving(forward)), rewrite(reverse, lambda stmt: [map_expressions(stmt, restored)]), names


def _indexed(site: Site, name: Name) -> Layout | None:
    value, sizes = site.save.value, trip_bounds(site.loops)
    dtype = exact_dtype(type_of(value)) if type_of(value).is_scalar else None
    if sizes is None or (dtype is None and (len(sizes) > 1 or site.is_conditional)):
        return None
    if dtype is None and (part := _same_part(site)):
        array = Name(name.id, name.role, some("array"))
        start = build("np.empty((n, *part.shape), a.dtype)", n=sizes[0], part=part, a=root_of(part))
        return Layout(array, Assign(array, start), Assign(slot(site, array), part), slot(site, array))
    if dtype is None:
        return Layout(
            name,
            Assign(name, op("repeat", op("list", NONE), sizes[0])),
            Assign(slot(site, name), value),
            slot(site, name),
        )
    name = Name(name.id, name.role, some("array", len(sizes), type_of(value).high, type_of(value).high))
    return Layout(
        name,
        Assign(name, allocation("numpy.empty", sizes, dtype)),
        Assign(slot(site, name), value),
        slot(site, name),
    )


def _same_part(site: Site) -> Expr | None:
    """The array, or the slices of one, that is copied at each trip, if its shape never changes."""
    (part,) = operands_of(site.save.value, "method.copy") or (NONE,)
    array, index = operands_of(part, "[]") or (part, op("slice"))
    is_sliced = all(is_op(piece, "slice") for piece in index_parts(index)) and not names_in(index)
    return part if isinstance(array, Name) and not is_rebound(array, site.loops) and is_sliced else None


def is_rebound(name: Name, block: Block) -> bool:
    return any(name in rebound_by(stmt) for stmt in statements_in(block))


def slot(site: Site, name: Name) -> Expr:
    counters = [loop.counter for loop in site.loops if loop.counter]
    return shaped_like(
        item(name, op("tuple", *counters) if len(counters) > 1 else counters[0]), site.save.value
    )


def allocation(function: str, sizes: list[Expr], dtype: str) -> Expr:
    shape = op("tuple", *sizes) if len(sizes) > 1 else sizes[0]
    return op(function, shape) if dtype == "float64" else op(function, shape, Global("numpy", dtype))


def exact_dtype(found: Type) -> str | None:
    """A dtype that gives back exactly what was saved."""
    if found.was_none or found.may_wrap or (found.optional and not found.active) or not found.is_numeric:
        return None
    if found.high == FLOAT and (found.low == FLOAT or found.active):
        return "float32" if found.single and not found.is_scalar else "float64"
    if found.low == found.high or found.high == INT:
        return {BOOL: "bool_", INT: "int64", COMPLEX: "complex128"}.get(found.high)
    return None


def trip_bounds(loops: tuple[Loop, ...]) -> list[Expr] | None:
    """For each loop, a bound above its counter that is known before the outermost one starts."""
    inside = list(statements_in(loops[:1]))
    changing = {name for stmt in inside for name in rebound_by(stmt)}
    reshaped = {
        name
        for stmt in inside
        for name in rebound_by(stmt)
        if not (isinstance(stmt, Assign) and stmt.keeps_shape)
    }
    bounds: dict[Expr, Expr] = {}

    def is_natural(expr: Expr) -> bool:
        parts = operands_of(expr, "+", "*")
        return (
            expr in bounds
            or (number(expr) or 0) > 0
            or number(expr) == 0
            or bool(parts and all(map(is_natural, parts)))
        )

    def at_most(expr: Expr) -> Expr | None:
        if all(
            name not in (changing if content else reshaped)
            and (not content or name.type.is_scalar or name == expr)
            for name, content in reads(expr)
        ):
            return expr
        match expr:
            case Name() if expr in bounds:
                return add(bounds[expr], Const(-1))
            case Op("builtins.min", choices):
                return next(filter(None, map(at_most, choices)), None)
            case Op("-", (left, right)) if is_natural(right):
                return at_most(left)
            case Op("+", (left, right)) if (a := at_most(left)) and (b := at_most(right)):
                return add(a, b)
        return None

    for loop in loops:
        args = operands_of(loop.over, "builtins.range") if loop.counter and loop.until is None else None
        if not args or not loop.counter:
            return None
        start, stop, step = range_bounds(args)
        low, high = (start, stop) if number(step) == 1 else (add(stop, Const(1)), add(start, Const(1)))
        if number(step) not in (1, -1) or not is_natural(low) or (bound := at_most(high)) is None:
            return None
        bounds[loop.counter] = bound
    return [
        op("builtins.max", size, Const(0)) if any(is_op(node, "-") for node in walk(size)) else size
        for size in bounds.values()
    ]

"""Where compiled code keeps its arrays: sizes that are known on entry, and histories without lists."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import reduce

from adjgen.analysis.program import reassigned
from adjgen.analysis.state import CALLER, Classes
from adjgen.ir.algebra import add, multiply
from adjgen.ir.expressions import (
    Const,
    Expr,
    Global,
    Name,
    Op,
    is_op,
    item,
    names_in,
    op,
    root_of,
    shaped_like,
)
from adjgen.ir.shapes import Axis, Size, sizes_of
from adjgen.ir.statements import Assign, Block, Stmt, expressions_of, nodes_of, statements_in
from adjgen.ir.types import INT, Type, some
from adjgen.linearizer.program import Linearized
from adjgen.reverser.control import changed_in_place
from adjgen.reverser.histories import Layout, Site, allocation, exact_dtype, is_rebound, slot, trip_bounds
from adjgen.rules.semantics import type_of

MAX_STACKED_RANK = 3
LINEAR_ALGEBRA = "@ dot matmul solve inv det".split()
COSTLY = "exp log log1p expm1 tanh sin cos power".split()


class Sizes:
    """Expressions for the symbolic sizes that a function's parameters determine."""

    def __init__(self, parameters: Iterable[tuple[Name, Expr | None]]) -> None:
        self.known: dict[Hashable, Expr] = {}
        self.definitions: list[Stmt] = []
        self.lengths: set[Expr] = set()  # which are never negative
        for p, default in parameters:
            if default == Const(None) or not p.type.is_numeric or p.type.rank is None:
                continue
            words = {1: ["len"], 2: ["rows", "columns"], 3: ["layers", "rows", "columns"]}.get(
                p.type.rank
            ) or [f"size_{k}" for k in range(p.type.rank)]
            found = [
                (size, word, item(op("attribute.shape", p), k))
                for k, (size, word) in enumerate(zip(sizes_of(p.type.shape), words))
            ]
            for size, word, value in [*found, *([(p.type.size, "given", p)] if p.type.size else [])]:
                if size.symbol is not None and size.symbol not in self.known:
                    name = Name(
                        p.key.replace(" ", "_"), "on_entry" if word == "given" else word, type_of(value)
                    )
                    self.definitions.append(Assign(name, value))
                    self.lengths.update([name] if value is not p else [])
                    self.known[size.symbol] = add(name, Const(-size.offset))

    def expression(self, size: Size) -> Expr | None:
        base: Expr | None = self.known.get(size.symbol)
        match size.symbol:
            case None:
                return Const(size.offset)
            case Global() as constant:
                base = constant
            case Axis(Global() as array, axis):
                base = item(op("attribute.shape", array), axis)
            case ("*" | "+" | "-" as name, Size() as left, Size() as right):
                a, b = self.expression(left), self.expression(right)
                base = a and b and op(name, a, b)
        return base and add(base, Const(size.offset))

    def shape(self, found: Type) -> list[Expr] | None:
        sizes = (
            [self.expression(size) for size in sizes_of(found.shape)] if found.rank is not None else [None]
        )
        return None if None in sizes else [at_least_zero(size) for size in sizes if size]


def at_least_zero(size: Expr) -> Expr:
    return op("builtins.max", size, Const(0)) if is_op(size, "-") else size


class Entanglement:
    """The variables whose identity matters, so that a copy will not do for them."""

    def __init__(self, function: Linearized) -> None:
        variant, classes = function.variant, Classes()
        steps = list(statements_in(function.body))
        for stmt in steps:
            names = names_in(*expressions_of(stmt))
            for name in names:
                classes.merge([name.id, *(a.removeprefix(CALLER) for a in name.type.aliases if a != CALLER)])
            if isinstance(stmt, Assign) and stmt.is_swap:
                classes.merge(name.id for name in names)
        changed = [name for stmt in steps for name in changed_in_place(stmt)]
        seen = {name.id for name in changed if name.type.aliases - {CALLER + name.id}}
        seen |= {name for name in function.undone if len(classes.around([name])) > 1}
        self.shadows = function.shadows
        self.values = (
            classes.around(seen) | self.shadows | (variant.written & set(reassigned(variant.function.body)))
        )

    def __contains__(self, name: Name) -> bool:
        if name.role.endswith("hat"):  # unlike a dot, it is a view only if it is a shadow
            return name.id in self.shadows and name.role == "hat"
        return name.id in self.values and (
            name.role in ("", "dot", "start", "given") or "old" in name.role.split("_")
        )


def is_layered(block: Block) -> bool:
    """Products of matrices between functions of each element, as in a neural network, suggest large ones."""
    nodes = nodes_of(block)
    words = {n.op.rpartition(".")[2] for n in nodes if isinstance(n, Op) and (type_of(n).rank or 0) > 1}
    return bool(words & {*LINEAR_ALGEBRA} and words & {*COSTLY, "maximum"})


class Preallocation:
    """Each place that saves gets an array: indexed by the loops' counters, or else growing as a stack."""

    def __init__(self, function: Linearized) -> None:
        self.entangled, self.is_layered = Entanglement(function), is_layered(function.variant.function.body)
        parameters = function.variant.function.parameters if function.variant.is_entry else ()
        self.sizes = Sizes((p.name, p.default) for p in parameters)

    def __call__(self, site: Site, name: Name) -> Layout | None:
        value = site.save.value
        found, dtype = type_of(value), exact_dtype(type_of(value))
        is_reference = (
            isinstance(value, Name) and not found.is_scalar and (value in self.entangled or self.is_layered)
        )
        if dtype is None or found.rank is None or is_reference or (found.rank == 0 and not found.is_scalar):
            return None
        if is_op(value, "support._outline") and any(name.type.optional for name in names_in(value)):
            return None
        content = (
            value.args[0]
            if isinstance(value, Op) and value.op in ("method.copy", "support._copied")
            else value
        )
        trips, shape = trip_bounds(site.loops), self.sizes.shape(found)
        if trips is not None and shape is not None and not (site.is_conditional and found.rank):
            name = Name(
                name.id,
                name.role,
                some("array", len(trips) + found.rank, found.high, found.high).but(single=found.single),
            )
            return Layout(
                name,
                Assign(name, allocation("numpy.empty", trips + shape, dtype)),
                Assign(slot(site, name), content),
                slot(site, name),
            )
        if found.rank > MAX_STACKED_RANK or dtype not in (
            ("float64",) if found.rank else ("float64", "int64", "bool_")
        ):
            return None
        name = Name(name.id, name.role, some("array", 1, level := max(found.high, INT), level))
        push, pop = ("_push_array", f"_pop_{found.rank}d") if found.rank else ("_push", "_pop")
        restore = shaped_like(op("support." + pop, name), value)
        start: Expr = allocation("numpy.zeros", [Const(64)], "float64" if dtype == "float64" else "int64")
        array = root_of(content)
        if found.rank and trips and isinstance(array, Name) and not is_rebound(array, site.loops):
            # Pages that are never touched cost nothing, and growing does.
            start = op("support._stack", multiply(op("attribute.size", array), reduce(multiply, trips)))
        return Layout(
            name,
            Assign(name, start),
            Assign(name, op("support." + push, name, content)),
            shaped_like(op("!=", restore, Const(0)), value) if dtype == "bool_" else restore,
        )

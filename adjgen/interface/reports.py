"""Describe what was generated, for the checker and the review tools."""

from __future__ import annotations

import re
from functools import partial

from adjgen.interface.entries import Entry
from adjgen.ir.expressions import names_in
from adjgen.ir.printer import show
from adjgen.ir.shapes import sizes_of
from adjgen.ir.statements import (
    Assign,
    If,
    Loop,
    Origin,
    Return,
    Stmt,
    expressions_of,
    rebound_by,
    statements_in,
)
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, NOTHING, Type, join
from adjgen.linearizer.program import LinearProgram
from adjgen.linearizer.tangents import Tangent, TangentCall
from adjgen.report import FunctionReport, History, Variable
from adjgen.reverser.program import Reversed
from adjgen.rules.semantics import reads


def report(program: LinearProgram, key: str, found: Reversed | None, entry: Entry | None) -> FunctionReport:
    variant = program.variants[key]
    function = variant.function
    types: dict[str, Type] = {}
    for name in (
        n
        for stmt in statements_in(function.body)
        for n in (*rebound_by(stmt), *names_in(*expressions_of(stmt)))
        if not n.role
    ):
        plain = name.type.but(aliases=frozenset())
        types[name.id] = (
            join(types.get(name.id, NOTHING), plain, name.id)
            if name.type.value is not None
            else types.get(name.id, plain)
        )
    quotes = " ".join(stmt.origin.quote for stmt in statements_in(function.body) if stmt.origin)
    own = set(re.findall(r"\w+", quotes)) - {"_", *(p.id for p in function.names)}
    return FunctionReport(
        entry.name if entry else function.name,
        entry is not None,
        tuple(_variable(p.id, p.type, entry) for p in function.names),
        tuple(_variable(name, found, None) for name, found in types.items() if name in own),
        entry.wrt if entry else tuple(p.id for p in function.names if p.type.active),
        tuple(p.id for p in function.names if p.id in variant.written),
        _is_linear(program, key, set()),
        tuple(_histories(found)) if found else (),
    )


def _variable(name: str, found: Type, entry: Entry | None) -> Variable:
    dtype = {BOOL: "bool", INT: "int", FLOAT: "float32" if found.single else "float"}.get(
        found.high, "complex" if found.low == COMPLEX else None
    )
    shape: tuple[int | str | None, ...] | None = None
    if found.is_numeric and found.rank is not None:
        shape = tuple(size.offset if size.symbol is None else None for size in sizes_of(found.shape))
    if entry and (declared := entry.assumptions.of[name].declared) and declared.dimensions is not None:
        shape = declared.dimensions
    return Variable(name, found.active, str(found), dtype if found.kind != "inert" else None, shape)


def _is_linear(program: LinearProgram, key: str, seen: set[str]) -> bool:
    """Whether no coefficient and no branch depends on an active value."""
    seen.add(key)
    for stmt in statements_in(program[key].body):
        if (
            isinstance(stmt, TangentCall)
            and stmt.callee not in seen
            and not _is_linear(program, stmt.callee, seen)
        ):
            return False
        if (
            isinstance(stmt, Assign)
            and not any(name.type.active for name in names_in(stmt.target)[:1])
            or isinstance(stmt, Tangent | If | Loop)
        ):
            expressions = [stmt.value] if isinstance(stmt, Assign) else expressions_of(stmt)
            if any(
                content and name.type.active and not name.role
                for expr in expressions
                for name, content in reads(expr)
            ):
                return False
    return True


def _histories(found: Reversed) -> list[History]:
    histories = []
    steps = [stmt for stmt in statements_in(found.reverse) if not isinstance(stmt, Return)]
    for name in dict.fromkeys(found.histories.values()):
        sites = [site for site, other in found.histories.items() if other == name]
        position = next(
            (k for k, stmt in enumerate(steps) if name in names_in(*expressions_of(stmt))), len(steps)
        )
        later = [*steps[position + 1 :], *steps[:position]]
        reader = next((s for s in later if _reads(s, name.id)), steps[min(position, len(steps) - 1)])
        loop = next((site.loops[0].origin for site in sites if site.loops), None)
        quotes = (
            origin.quote for site in sites if (origin := site.save.origin or _definition(found, name.id))
        )
        histories.append(
            History(
                show(name),
                name.id,
                tuple(dict.fromkeys(quotes)),
                re.sub(r"(\w+)#\d+/(\w+)", r"_\1_\2", show(reader).split("\n")[0]),
                partial(loop.locate, "") if loop else None,
            )
        )
    return histories


def _reads(stmt: Stmt, variable: str) -> bool:
    expressions = [stmt.value] if isinstance(stmt, Assign) else expressions_of(stmt)
    return any(show(name) == variable for name in names_in(*expressions))


def _definition(found: Reversed, variable: str) -> Origin | None:
    return next(
        (s.origin for s in statements_in(found.forward) if variable in map(show, rebound_by(s)) and s.origin),
        None,
    )

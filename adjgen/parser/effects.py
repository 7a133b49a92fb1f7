"""What a lowered function may change, before any type is known. Its callers order their operands by it."""

from __future__ import annotations

from adjgen.ir.expressions import Const, Expr, Name, Op, is_op, names_in, number, op, operands_of, root_of
from adjgen.ir.statements import Assign, Block, Call, Do, Refused, Stmt, rebound_by, statements_in
from adjgen.rules.semantics import alias_sources, is_pure


def may_write(body: Block, parameters: tuple[Name, ...]) -> bool:
    """Whether it may change anything that it did not make itself."""
    steps = list(statements_in(body))
    bound = [(name, s) for s in steps for name in rebound_by(s) if not (isinstance(s, Assign) and s.op)]
    shared: set[Expr] = {name for name, s in bound if not isinstance(s, Assign) or not _is_new(s.value)}
    # A list may come to hold what is shared.
    lists = {name for name, s in bound if isinstance(s, Assign) and is_op(s.value, "list")}
    shared |= {root_of(s.target) for s in steps if isinstance(s, Assign) and isinstance(s.target, Op)} & lists
    own = {name for name, _ in bound} - shared - set(parameters)
    return any(_may_write(stmt, own) for stmt in steps)


def stored_in(body: Block) -> frozenset[str]:
    return frozenset(name.id for stmt in statements_in(body) for name in _stored_by(stmt))


def _is_new(value: Expr) -> bool:
    """Whether a value is an array, a number or an empty list that nothing else refers to."""
    is_arithmetic = any(
        isinstance(part, Op) and part.op != "list" and _is_new(part)
        for part in operands_of(value, "+", "*") or ()
    )
    is_arithmetic |= any(type(number(part)) is float for part in operands_of(value, "+", "*") or ())
    is_numpy = isinstance(value, Op) and value.op.startswith("numpy.") and not alias_sources(value)
    is_plain = (
        isinstance(value, Const) or value == op("list") or is_op(value, "-", "/", "**", "@", "neg", "lazy")
    )
    return is_plain or is_arithmetic or is_numpy


def _stored_by(stmt: Stmt) -> list[Name]:
    if isinstance(stmt, Call):
        return names_in(*stmt.args) if stmt.has_effects else []
    is_store = isinstance(stmt, Assign) and (stmt.op or is_op(stmt.target, "[]"))
    return names_in(root_of(stmt.target)) if isinstance(stmt, Assign) and is_store else []


def _may_write(stmt: Stmt, own: set[Name]) -> bool:
    if isinstance(stmt, Assign):
        is_store = not isinstance(stmt.target, Name) or bool(stmt.op)
        return (is_store and root_of(stmt.target) not in own) or not is_pure(stmt.value)
    is_check = isinstance(stmt, Do) and is_op(stmt.value, "raise", "assert")
    return (isinstance(stmt, Do | Refused) and not is_check) or (isinstance(stmt, Call) and stmt.has_effects)

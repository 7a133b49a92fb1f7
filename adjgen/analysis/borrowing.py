"""A global that the model changes is copied when it is read, since the reverse sweep needs it as it was.

A variable that holds such a copy has *borrowed* from the global, and would not see it change. That is harmless
only if it is a number. What an unreadable function returns is copied too, if it may be that function's buffer.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from adjgen.analysis.state import State
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, is_op, op, root_of, walk
from adjgen.ir.statements import Assign, Do, Refused, Stmt, expressions_of
from adjgen.rules.semantics import alias_sources, has_effect, is_report
from adjgen.rules.table import bind

COPIES = ("method.copy", "copy.copy", "builtins.list", "builtins.tuple", "builtins.dict")


def lenders(*values: Expr) -> frozenset[str]:
    """The owners that these values have borrowed from."""
    found: set[str] = set()
    for value in values:
        match value:
            case Op("volatile", (Global() as owner,)):
                found.add(owner.path)
            case Name():
                found |= value.type.borrowed
            case Op(name) if name not in COPIES and alias_sources(value):
                found |= lenders(*value.args[: 1 if name == "[]" else None])
    return frozenset(found)


def returns_a_buffer(stmt: Stmt) -> bool:
    """Whether the statement calls a global of which nothing is known, and keeps its result."""
    match stmt:
        case Assign(Name(), Op("call", (Global(is_users=True), *_)) as call, ""):
            return not bind(call)
    return False


def copied_at_once(name: Name) -> Stmt:
    return Assign(name, op("support._own", name))


def changed_globals(stmt: Assign | Do) -> set[str]:
    """Those that the statement may change in place."""
    root = (
        root_of(stmt.target) if isinstance(stmt, Assign) and (stmt.op or is_op(stmt.target, "[]")) else None
    )
    return {root.path} if isinstance(root, Global) else set()


def outside_state(stmt: Stmt) -> Iterator[Expr]:
    """The globals on whose changing state the statement depends, for a checkpoint to save."""
    for node in walk(*expressions_of(stmt)):
        match node:
            case Op("volatile", (Global(module, path),)):
                owner, _, name = path.rpartition(".")
                yield op("support._Binding", Global(module, owner, True), Const(name))
            case Op(name, (first, *_)) if has_effect(node) and not is_report(node):
                receiver = root_of(first) if name == "call" or name.startswith("method.") else None
                if isinstance(receiver, Global) and receiver.is_users and not (name == "call" and bind(node)):
                    yield receiver


def guards(state: State, live: Iterable[str], changed: set[str], stmt: Stmt) -> list[Stmt]:
    found: list[Stmt] = []
    for name in (state.name(Name(word)) for word in sorted(live) if changed and word in state):
        for owner in sorted(name.type.borrowed & changed) if not name.type.is_immutable else ():
            message = (
                f"`{name.id}` may refer to `{owner.rpartition('.')[2]}`, which changes while it is in use"
            )
            remedy = "copy it, or pass the array as an argument"
            if name.type.kind == "array" or name.type.is_container:
                found.append(Refused(stmt.problem(message, remedy)))
            else:
                found.append(Do(op("assert", op("numpy.isscalar", name), Const(f"{message}: {remedy}"))))
    return found

"""A global must not be changed under another name, since reading it would then miss the derivative.

An object or a table often holds a global beside arrays of its own, and only the run can tell which it changes.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from adjgen.ir.expressions import Const, Expr, Global, Name, Op, is_op, op, walk
from adjgen.ir.statements import Assign, Call, Do, Function, Refused, Stmt, statements_in
from adjgen.rules.semantics import alias_sources

Globals = tuple[Expr, ...] | None  # None if one of them has no name, or is copied when it is read


def escaping(root: Function, functions: Mapping[str, Function], outer: Iterable[Expr]) -> Globals:
    """The globals that a variable may come to refer to, in a function and in those that it calls."""
    found, reached = dict.fromkeys(outer), [root]
    for stmt in (stmt for function in reached for stmt in statements_in(function.body)):
        if isinstance(stmt, Call) and functions[stmt.callee] not in reached:
            reached.append(functions[stmt.callee])
        for value in (
            stmt.args if isinstance(stmt, Call) else [stmt.value] if isinstance(stmt, Assign) else []
        ):
            sources = [source for source in alias_sources(value) if isinstance(source, Global)]
            if any(_hides(node, sources) for node in walk(value)):
                return None
            found |= dict.fromkeys([*sources, *(n for n in walk(value) if is_op(n, "support._default"))])
    return None if any(function.is_cached for function in reached) else tuple(found)


def _hides(node: Expr, sources: list[Global]) -> bool:
    return isinstance(node, Op) and node.op in ("volatile", "call") and node.args[0] in sources


def guard(stmt: Stmt, name: Name, variables: Globals) -> Stmt:
    """What comes before a change to `name`, which may refer to one of these."""
    message = f"`{name.id}` may be a global array, and is changed in place"
    remedy = "copy it first, or pass it as an argument"
    if variables is None or name.type.is_global or name.type.kind == "array":
        return Refused(stmt.problem(message, remedy))
    is_own = op("not", op("support._is_global", name, *variables))
    return Do(op("assert", is_own, Const(f"{message}: {remedy}")))

"""A loop counts its list's items once, so a helper or an alias must not add or remove any."""

from __future__ import annotations

from collections.abc import Iterator

from adjgen.analysis.state import State
from adjgen.ir.expressions import Const, Expr, Name, Op, names_in, op, root_of, walk
from adjgen.ir.statements import Assign, Block, Call, Do, Stmt, Temporaries, statements_in
from adjgen.rules.semantics import changed_by


def length_checks(over: Expr, body: Block, start: State, fresh: Temporaries) -> tuple[Block, Block]:
    """What goes before and after a loop, to raise if one of its lists has changed length."""
    lengths = (node for node in walk(over) if isinstance(node, Op) and node.op == "support._length")
    before: list[Stmt] = []
    after: list[Stmt] = []
    for items in map(start.name, names_in(*lengths)):
        if items.type.is_numeric or not {items.id, *start.seeing(items.id)} & set(_resizable(body)):
            continue
        held = fresh(f"{items.id}_length")
        length = op("builtins.len", items)
        message = f"`{items.id}` changed length while it was looped over: loop over a copy, or use `while`"
        before.append(Assign(held, length))
        after.append(Do(op("assert", op("==", length, held), Const(message))))
    return tuple(before), tuple(after)


def _resizable(body: Block) -> Iterator[str]:
    for stmt in statements_in(body):
        changed: list[Expr] = list(stmt.writes) if isinstance(stmt, Call) else []
        if isinstance(stmt, Assign | Do):
            changed += changed_by(stmt.value)
        if isinstance(stmt, Assign) and stmt.op in ("append", "del", "+"):
            changed.append(root_of(stmt.target))
        yield from (name.id for name in changed if isinstance(name, Name) and not name.type.is_numeric)

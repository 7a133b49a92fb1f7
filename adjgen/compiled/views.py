"""Index the arrays themselves, not views of them: only then does Numba know their strides."""

from __future__ import annotations

from collections import Counter

from adjgen.analysis.liveness import Names, live_before
from adjgen.ir.expressions import Expr, Global, Name, Op, is_op, names_in, substitute, walk
from adjgen.ir.statements import (
    Assign,
    Block,
    Stmt,
    expressions_of,
    map_blocks,
    map_expressions,
    rebound_by,
    rewrite,
    statements_in,
)
from adjgen.rules.semantics import index_kind, type_of

POPS = ("support._pop_1d", "support._pop_2d", "support._pop_3d")


def is_view(value: Expr) -> bool:
    """Whether Numba's own slicing gives the value, as NumPy's would."""
    match value:
        case Op("[]", (base, index)):
            return index_kind(index) == "basic" and is_view(base)
        case Op("attribute.T" | "passive", (base,)):
            return is_view(base)
    return isinstance(value, Name | Global) or is_op(value, *POPS)


def without_views(block: Block, after: Names) -> Block:
    """Put each view that is local to a block in the place of its name; and so with a copy of a scalar."""
    needed, mentions = after | live_before(block, frozenset()), Counter(_mentioned(block))

    def inside(block: Block) -> Block:
        done, rest = [], list(block)
        while rest:
            stmt = rest.pop(0)
            if isinstance(stmt, Assign) and (count := _reach(stmt, rest, mentions, needed)) is not None:
                mentions.subtract(_mentioned((stmt, *rest[:count])))
                rest[:count] = _substituted(rest[:count], {stmt.target: stmt.value})
                mentions.update(_mentioned(tuple(rest[:count])))
            else:
                done.append(map_blocks(stmt, inside))
        return tuple(done)

    return inside(block)


def _mentioned(block: Block) -> list[Expr]:
    return [n for stmt in statements_in(block) for n in walk(*expressions_of(stmt)) if isinstance(n, Name)]


def _substituted(block: list[Stmt], views: dict[Expr, Expr]) -> Block:
    return rewrite(block, lambda stmt: [map_expressions(stmt, lambda expr: substitute(expr, views))])


def _reach(stmt: Assign, rest: list[Stmt], mentions: Counter[Expr], needed: Names) -> int | None:
    """How many of the following statements use the view, if nothing else does, and it stays the same."""
    name, view = stmt.target, stmt.value
    if not isinstance(name, Name) or stmt.op or name.key in needed:
        return None
    if not (is_view(view) if name.type.rank else isinstance(view, Name) and name.role):
        return None
    nodes = list(walk(view))
    if (
        any(
            is_op(n, *POPS, "attribute.T", "passive") or (is_op(n, "[]") and type_of(n).is_scalar)
            for n in nodes
        )
        or name in nodes
    ):
        return None
    uses = [_mentioned((later,)).count(name) for later in rest]
    count = max((k + 1 for k, found in enumerate(uses) if found), default=0)
    rebound = {n for later in statements_in(rest[:count]) for n in rebound_by(later)}
    is_local = sum(uses) + 1 == mentions[name] and type_of(view).rank == name.type.rank
    return count if is_local and not rebound & {name, *names_in(view)} else None

"""Put on one line what a person would: the zeroing of hats, the histories of one loop, a tuple's items."""

from __future__ import annotations

from collections import Counter
from itertools import groupby, takewhile

from adjgen.ir.expressions import ZERO, Const, Expr, Name, Op, index_parts, is_op, names_in, op, root_of
from adjgen.ir.printer import show
from adjgen.ir.statements import Assign, Block, If, Loop, Stmt, map_blocks, nodes_of, rewrite

MAX_WIDTH = 92  # leaves room for indentation


def is_history(expr: Expr) -> bool:
    root = root_of(expr.args[0] if isinstance(expr, Op) and expr.op == "method.pop" else expr)
    return isinstance(root, Name) and any(word in root.role for word in ("hist", "old"))


def compacted(block: Block) -> Block:
    done: list[Stmt] = []
    plain = (_as_expression(map_blocks(stmt, compacted)) for stmt in block)
    for kind, group in groupby(plain, key=_kind):
        steps = list(group)
        alike = [stmt for stmt in steps if isinstance(stmt, Assign)]
        if kind is None or len(steps) == 1:
            done += steps
        elif kind == "zero":
            done.append(alike[0].but(target=op("chain", *(stmt.target for stmt in alike))))
        elif isinstance(kind, Op) and kind.op == "numpy.empty":
            whole = op(kind.op, op("tuple", Const(len(alike)), *index_parts(kind.args[0])), *kind.args[1:])
            done.append(alike[0].but(target=op("tuple", *(stmt.target for stmt in alike)), value=whole))
        else:
            done += _in_tuples(alike)
    return _with_moves(done)


def with_plain_breaks(body: Block) -> Block:
    """`if test: break`, as it was written, where only the loop's end reads the flag that stood for it."""
    mentions = Counter(node for node in nodes_of(body) if isinstance(node, Name))
    dropped: set[Expr] = set()

    def plain(loop: Stmt) -> list[Stmt]:
        if not isinstance(loop, Loop) or not isinstance(flag := loop.until, Name) or mentions[flag] != 3:
            return [loop]
        saves = list(takewhile(lambda s: isinstance(s, Assign) and is_history(s.target), reversed(loop.body)))
        match loop.body[: len(loop.body) - len(saves)]:
            case (*earlier, If(test, (Assign(target, Const(True), ""),), ())) if target == flag:
                dropped.add(flag)
                return [loop.but(body=(*earlier, *reversed(saves)), until=test)]
        return [loop]

    body = rewrite(body, plain)
    return rewrite(body, lambda stmt: [] if isinstance(stmt, Assign) and stmt.target in dropped else [stmt])


def _with_moves(block: list[Stmt]) -> Block:
    """Taking a hat out of its place and zeroing that are one step."""
    done: list[Stmt] = []
    for stmt in block:
        match done[-1:], stmt:
            case [Assign(Name() as name, Op("[]") as place, "") as last], Assign(target, Const() as zero, ""):
                if target == place and last.origin is stmt.origin and name not in names_in(place):
                    done[-1] = last.but(target=op("tuple", name, place), value=op("tuple", place, zero))
                    continue
        done.append(stmt)
    return tuple(done)


def _kind(stmt: Stmt) -> object:
    """The same for statements that may share a line, and None for one that stands alone."""
    if not isinstance(stmt, Assign) or stmt.op or is_op(stmt.target, "tuple"):
        return None
    if stmt.origin:
        is_tuple = stmt.origin.is_unpacking and isinstance(stmt.target, Name) and not stmt.target.role
        return stmt.origin if is_tuple and not is_history(stmt.value) else None
    if isinstance(stmt.target, Name) and is_history(stmt.target):
        return stmt.value if is_op(stmt.value, "numpy.empty", "list", "repeat") else None
    if isinstance(stmt.target, Name) and stmt.value == ZERO:
        return "zero"
    if isinstance(stmt.target, Name) and is_op(
        stmt.value, "support._zeros", "support._zero_tree", "support._seed"
    ):
        return "start"
    return "save" if is_history(stmt.target) else "restore" if is_history(stmt.value) else None


def _in_tuples(steps: list[Assign]) -> list[Stmt]:
    rows: list[list[Assign]] = []
    for stmt in steps:
        earlier = {root_of(other.target) for other in rows[-1]} if rows else set()
        is_long = rows and sum(len(show(other)) for other in (*rows[-1], stmt)) > MAX_WIDTH
        if not rows or is_long or earlier & {*names_in(stmt.target, stmt.value)}:
            rows.append([])
        rows[-1].append(stmt)
    return [
        row[0].but(target=op("tuple", *(s.target for s in row)), value=op("tuple", *(s.value for s in row)))
        if row[1:]
        else row[0]
        for row in rows
    ]


def _as_expression(stmt: Stmt) -> Stmt:
    """A conditional expression that was taken apart, put together again."""
    match stmt:
        case If(test, (Assign(target, yes, "") as first,), (Assign(other, no, "") as second,)):
            if target == other and stmt.origin and first.origin is second.origin is stmt.origin:
                return first.but(value=op("if", test, yes, no))
    return stmt

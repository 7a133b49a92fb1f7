"""After fusion: shrink the arrays that live in one loop, and take wrapped indices out of hot loops."""

from __future__ import annotations

from collections import Counter

from adjgen.compiled.arrays import Sweep
from adjgen.compiled.elements import subscripted
from adjgen.ir.algebra import add
from adjgen.ir.expressions import Const, Expr, Name, Op, index_parts, is_op, op, operands_of, substitute
from adjgen.ir.statements import (
    Assign,
    Block,
    Stmt,
    blocks_of,
    map_expressions,
    nodes_of,
    rewrite,
    statements_in,
)
from adjgen.ir.template import build
from adjgen.ir.types import some


def contracted(block: Block, needed: frozenset[str]) -> Block:
    """An array whose every row is used in one trip of one loop needs only one row; and so on, down to a scalar."""
    while True:
        everywhere = Counter(node for node in nodes_of(block) if isinstance(node, Name))
        allocated = {s.target: s for s in block if isinstance(s, Assign) and is_op(s.value, "numpy.empty")}
        found: dict[Expr, tuple[int, list[Op]]] = {}
        for loop in (stmt for stmt in statements_in(block) if isinstance(stmt, Sweep)):
            uses: dict[Expr, list[Op]] = {}
            for node in nodes_of(loop.body):
                if isinstance(node, Op) and node.op == "[]" and node.args[0] in allocated:
                    uses.setdefault(node.args[0], []).append(node)
            for name, places in uses.items():
                columns = zip(*(index_parts(place.args[1]) for place in places))
                axis = next((k for k, column in enumerate(columns) if set(column) == {loop.counter}), None)
                is_whole = not any(
                    is_op(part, "slice") for place in places for part in index_parts(place.args[1])
                )
                if (
                    isinstance(name, Name)
                    and name.key not in needed
                    and len(places) + 1 == everywhere[name]
                    and axis is not None
                    and is_whole
                ):
                    found.setdefault(name, (axis, places))
        if not found:
            return block
        block = _without_axes(block, found, allocated)


def _without_axes(
    block: Block, found: dict[Expr, tuple[int, list[Op]]], allocated: dict[Expr, Assign]
) -> Block:
    replacements: dict[Expr, Expr] = {}
    allocations: dict[Stmt, list[Stmt]] = {}
    for name, (axis, places) in found.items():
        assert isinstance(name, Name) and isinstance(value := allocated[name].value, Op)
        sizes = [size for k, size in enumerate(index_parts(value.args[0])) if k != axis]
        smaller = Name(
            name.id,
            name.role,
            some("array" if sizes else "scalar", len(sizes), name.type.low, name.type.high),
        )
        shape = op("tuple", *sizes) if sizes[1:] else next(iter(sizes), None)
        allocations[allocated[name]] = (
            [Assign(smaller, op(value.op, shape, *value.args[1:]))] if shape else []
        )
        for place in places:
            replacements[place] = subscripted(
                smaller, [part for k, part in enumerate(index_parts(place.args[1])) if k != axis]
            )

    def replaced(expr: Expr) -> Expr:
        found = replacements.get(expr, expr)
        return found.map(replaced) if isinstance(found, Op) and expr not in replacements else _indices(found)

    def _indices(place: Expr) -> Expr:
        return Op("[]", (place.args[0], replaced(place.args[1]))) if isinstance(place, Op) else place

    kept = (new for stmt in block for new in allocations.get(stmt, [stmt]))
    return rewrite(kept, lambda stmt: [map_expressions(stmt, replaced)])


def with_edges_apart(block: Block) -> Block:
    """Only the first and last few elements of a periodic axis wrap around, so the rest can vectorise."""
    return rewrite(
        block,
        lambda stmt: (
            _split(stmt) if isinstance(stmt, Sweep) and not any(map(blocks_of, stmt.body)) else [stmt]
        ),
    )


def _split(loop: Sweep) -> list[Stmt]:
    (length,), counter = operands_of(loop.over, "builtins.range") or (), loop.counter
    plain: dict[Expr, Expr] = {}
    reach = 0
    for node in nodes_of(loop.body):
        match node:
            case Op("support._wrapped", (Op("+" | "-", (start, Const(int(offset)))) as position, size)) if (
                start,
                size,
            ) == (counter, length):
                plain[node], reach = position, max(reach, abs(offset))
            case Op("support._wrapped", (position, size)) if (position, size) == (counter, length):
                plain[node] = position
    if not reach or counter is None:
        return [loop]
    interior = rewrite(loop.body, lambda stmt: [map_expressions(stmt, lambda expr: substitute(expr, plain))])
    edge, width = Name("edge", "_", counter.type), build("min(2 * reach, n)", reach=Const(reach), n=length)
    position = build(
        "edge if edge < reach else n - width + edge", edge=edge, reach=Const(reach), n=length, width=width
    )
    return [
        loop.but(over=op("builtins.range", Const(reach), add(length, Const(-reach))), body=interior),
        loop.but(
            counter=edge, over=op("builtins.range", width), body=(Assign(counter, position), *loop.body)
        ),
    ]

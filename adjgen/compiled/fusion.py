"""Fuse neighbouring loops over elements."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from adjgen.compiled.arrays import Sweep
from adjgen.compiled.storage import Entanglement
from adjgen.ir.expressions import (
    Expr,
    Name,
    Op,
    index_parts,
    is_op,
    names_in,
    operands_of,
)
from adjgen.ir.statements import (
    Assign,
    Block,
    Do,
    If,
    Stmt,
    expressions_of,
    map_blocks,
    statements_in,
)


class Access(NamedTuple):
    memory: object  # the same for variables that may share it
    name: Name
    subscripts: tuple[Expr, ...]
    how: str  # "read", "write", "add" or "shape"


class Fusion:
    def __init__(self, entangled: Entanglement) -> None:
        self.entangled = entangled

    def accesses(self, stmt: Stmt) -> Iterator[Access]:
        for inner in statements_in([stmt]):
            if isinstance(inner, Assign):
                for target in operands_of(inner.target, "tuple") or (inner.target,):
                    yield from self._of(target, "add" if inner.op in ("+", "-") else "write")
                yield from self._of(inner.value, "read")
            else:
                is_product = isinstance(inner, Do) and getattr(inner.value, "op", "").startswith(
                    "support._matrix"
                )
                for expr in expressions_of(inner):
                    yield from (
                        ()
                        if expr == getattr(inner, "counter", None) and isinstance(inner, Sweep)
                        else self._of(
                            expr, "write" if is_product or expr == getattr(inner, "counter", None) else "read"
                        )
                    )

    def _of(self, expr: Expr, how: str, index: tuple[Expr, ...] = ()) -> Iterator[Access]:
        if isinstance(expr, Name) and expr.role != "_":
            yield Access(
                expr.role
                if expr in self.entangled and expr.role in ("", "hat", "dot") and expr.type.rank
                else expr,
                expr,
                index,
                how,
            )
        elif isinstance(expr, Op) and expr.op == "[]" and isinstance(expr.args[0], Name):
            yield from self._of(expr.args[0], how, index_parts(expr.args[1]))
            yield from self._of(expr.args[1], "read")
        elif isinstance(expr, Op):
            for operand in expr.operands:
                yield from self._of(
                    operand,
                    "shape"
                    if expr.op == "attribute.shape"
                    else "write"
                    if expr.op.startswith("support._pop")
                    else how,
                )

    def conflicts(self, first: Stmt, second: Stmt) -> Iterator[tuple[Access, Access]]:
        later = list(self.accesses(second))
        for a in self.accesses(first):
            for b in (b for b in later if a.memory == b.memory):
                hows = {a.how, b.how}
                is_rebound = any(access.how == "write" and not access.subscripts for access in (a, b))
                if hows & {"write", "add"} and ("shape" not in hows or (is_rebound and a.name == b.name)):
                    yield a, b

    def can_fuse(self, first: Sweep, second: Sweep) -> bool:
        if (first.counter, first.size) != (second.counter, second.size):
            return False
        is_outer = all(any(isinstance(s, Sweep) for s in loop.body) for loop in (first, second))
        for a, b in self.conflicts(first, second):
            is_aligned = a.name == b.name and any(
                x == y and _is_step(x, first.counter) for x, y in zip(a.subscripts, b.subscripts)
            )
            # Sums commute, but overlapping stores in an innermost loop would stop it from vectorising.
            if not is_aligned and not (a.how == b.how == "add" and (is_outer or not a.subscripts)):
                return False
        return True

    def fused(self, block: Block) -> Block:
        done: list[Stmt] = []
        for stmt in block:
            stmt = stmt if isinstance(stmt, Sweep) else map_blocks(stmt, self.fused)
            k = len(done) - 1
            while isinstance(stmt, Sweep) and k >= 0 and is_setup(done[k]):
                k -= 1
            last, between = done[k] if k >= 0 else None, done[k + 1 :]
            if (
                isinstance(stmt, Sweep)
                and isinstance(last, Sweep)
                and self.can_fuse(last, stmt)
                and not any(any(self.conflicts(last, s)) for s in between)
            ):
                origin = last.origin if last.origin is stmt.origin else None
                body = last.body + stmt.body if origin else _quoted(last) + _quoted(stmt)
                done[k:] = [*between, last.but(body=body, origin=origin)]
            else:
                done.append(stmt)
        return tuple(map_blocks(stmt, self.fused) if isinstance(stmt, Sweep) else stmt for stmt in done)


def _is_step(index: Expr, counter: Name | None) -> bool:
    """Whether each value of the counter gives another index."""
    parts = operands_of(index, "+", "-")
    return index == counter or bool(parts and parts[0] == counter and counter not in names_in(parts[1]))


def is_setup(stmt: Stmt) -> bool:
    if isinstance(stmt, If):
        return (
            len(stmt.body) == 1
            and not stmt.otherwise
            and is_op(getattr(stmt.body[0], "value", None), "numpy.empty")
        )
    return isinstance(stmt, Do) or (isinstance(stmt, Assign) and not is_op(stmt.target, "[]"))


def _quoted(loop: Sweep) -> Block:
    return tuple(stmt if stmt.origin else stmt.but(origin=loop.origin) for stmt in loop.body)

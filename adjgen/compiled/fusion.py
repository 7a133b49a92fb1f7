"""Fuse neighbouring loops over elements."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from adjgen.analysis.state import Classes
from adjgen.compiled.arrays import Sweep
from adjgen.compiled.storage import Entanglement
from adjgen.compiled.views import is_view
from adjgen.ir.expressions import (
    Expr,
    Name,
    Op,
    index_parts,
    names_in,
    operands_of,
)
from adjgen.ir.statements import (
    Assign,
    Block,
    Do,
    Loop,
    Stmt,
    expressions_of,
    map_blocks,
    statements_in,
)
from adjgen.rules.semantics import type_of

REACH = 12  # statements


class Access(NamedTuple):
    memory: object  # the same for variables that may share it
    name: Name
    subscripts: tuple[Expr, ...]
    how: str  # "read", "write", "add" or "shape"


class Fusion:
    def __init__(self, entangled: Entanglement, block: Block) -> None:
        # A view, or another name for an array, stands for the same memory.
        classes = Classes()
        for stmt in statements_in(block):
            if isinstance(stmt, Assign) and not stmt.op and type_of(stmt.target).rank and is_view(stmt.value):
                classes.merge(name.key for name in names_in(stmt.target, stmt.value) if name.type.rank)
        self.classes = classes
        self.entangled = entangled
        self._found: dict[Stmt, dict[object, set[Access]]] = {}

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
            is_shared = expr in self.entangled and expr.role in ("", "hat", "dot")
            yield Access(
                expr.role if is_shared and expr.type.rank else min(self.classes.around([expr.key])),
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

    def by_memory(self, stmt: Stmt) -> dict[object, set[Access]]:
        if stmt not in self._found:
            self._found[stmt] = {}
            for access in self.accesses(stmt):
                self._found[stmt].setdefault(access.memory, set()).add(access)
        return self._found[stmt]

    def conflicts(self, first: Stmt, second: Stmt) -> Iterator[tuple[Access, Access]]:
        later = self.by_memory(second)
        for memory, earlier in self.by_memory(first).items():
            for a, b in product(earlier, later.get(memory, ())):
                hows = {a.how, b.how}
                is_rebound = any(access.how == "write" and not access.subscripts for access in (a, b))
                if hows & {"write", "add"} and ("shape" not in hows or (is_rebound and a.name == b.name)):
                    yield a, b

    def can_fuse(self, first: Sweep, second: Sweep) -> bool:
        if (first.counter, first.size) != (second.counter, second.size):
            return False
        is_outer = all(any(isinstance(s, Sweep) for s in loop.body) for loop in (first, second))
        for a, b in self.conflicts(first, second):
            pairs = zip(a.subscripts, b.subscripts)
            is_aligned = a.name == b.name and any(x == y and _is_step(x, first.counter) for x, y in pairs)
            # Sums commute. But an innermost loop is fastest if it stores into one row of each array.
            is_sum = a.how == b.how == "add" and (is_outer or not a.subscripts)
            is_crowded = not is_outer and "read" not in (a.how, b.how) and a.subscripts != b.subscripts
            if not (is_aligned or is_sum) or is_crowded:
                return False
        return True

    def fused(self, block: Block) -> Block:
        done: list[Stmt] = []
        for stmt in block:
            if not isinstance(stmt, Sweep):
                done.append(map_blocks(stmt, self.fused))
            elif choices := list(self.placements(done, stmt)):
                # Fusing pays where the loops share an array.
                touched = {access.name for access in self.accesses(stmt) if access.subscripts}
                shares = (
                    c for c in choices if touched & {access.name for access in self.accesses(done[c[0]])}
                )
                k, replacement = next(shares, choices[0])
                done[k:] = replacement
            else:
                done.append(stmt)
        return tuple(map_blocks(stmt, self.fused) if isinstance(stmt, Sweep) else stmt for stmt in done)

    def placements(self, done: list[Stmt], loop: Sweep) -> Iterator[tuple[int, list[Stmt]]]:
        """Each earlier loop that `loop` can join, and what then stands from there on."""
        for k in reversed(range(len(done))[-REACH:]):
            if isinstance(done[k], Loop) and not isinstance(done[k], Sweep):
                return
            if not isinstance(last := done[k], Sweep) or not self.can_fuse(last, loop):
                continue
            before: list[Stmt] = []
            after: list[Stmt] = []
            for stmt in done[k + 1 :]:
                is_tied = any(any(self.conflicts(other, stmt)) for other in (last, *after))
                (after if is_tied else before).append(stmt)
            if not any(any(self.conflicts(stmt, loop)) or _may_raise(stmt) for stmt in after):
                origin = last.origin if last.origin is loop.origin else None
                body = last.body + loop.body if origin else _quoted(last) + _quoted(loop)
                yield k, [*before, last.but(body=body, origin=origin), *after]


def _is_step(index: Expr, counter: Name | None) -> bool:
    """Whether each value of the counter gives another index."""
    parts = operands_of(index, "+", "-")
    return index == counter or bool(parts and parts[0] == counter and counter not in names_in(parts[1]))


def _may_raise(stmt: Stmt) -> bool:
    """A loop must not pass a check that guards it."""
    return any(isinstance(inner, Do) for inner in statements_in([stmt]))


def _quoted(loop: Sweep) -> Block:
    return tuple(stmt if stmt.origin else stmt.but(origin=loop.origin) for stmt in loop.body)

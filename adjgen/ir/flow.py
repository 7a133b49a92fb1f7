"""The skeleton of a backward dataflow pass, which may also rewrite what it visits."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Generic, TypeVar

from adjgen.ir.expressions import Expr
from adjgen.ir.statements import Block, If, Loop, Stmt, With

Fact = TypeVar("Fact", bound=Hashable)


class BackwardPass(Generic[Fact]):
    """Each method takes the facts after a statement, and returns its replacement and the facts before."""

    def __init__(self) -> None:
        # Facts only grow, so a loop that is visited again starts from its last fixed point.
        self._heads: dict[Loop, frozenset[Fact]] = {}

    def simple(self, stmt: Stmt, after: frozenset[Fact]) -> tuple[Block, frozenset[Fact]]:
        raise NotImplementedError

    def header(self, expr: Expr) -> frozenset[Fact]:
        """The facts that evaluating a test or a range adds."""
        return frozenset()

    def without_counter(self, loop: Loop, facts: frozenset[Fact]) -> frozenset[Fact]:
        return facts

    def edge(self, source: frozenset[Fact], destination: frozenset[Fact]) -> Block:
        """Statements to put where control passes from one set of facts to a smaller one."""
        return ()

    def block(self, block: Block, facts: frozenset[Fact]) -> tuple[Block, frozenset[Fact]]:
        pieces = []
        for stmt in reversed(block):
            piece, facts = self.statement(stmt, facts)
            pieces.append(piece)
        return tuple(stmt for piece in reversed(pieces) for stmt in piece), facts

    def statement(self, stmt: Stmt, after: frozenset[Fact]) -> tuple[Block, frozenset[Fact]]:
        if isinstance(stmt, If):
            return self.branch(stmt, after)
        if isinstance(stmt, Loop):
            return self.loop(stmt, after)
        if isinstance(stmt, With):
            body, before = self.block(stmt.body, after)
            return (stmt.but(body=body),) if body else (), before | self.header(stmt.context)
        return self.simple(stmt, after)

    def branch(self, stmt: If, after: frozenset[Fact]) -> tuple[Block, frozenset[Fact]]:
        body, taken = self.block(stmt.body, after)
        otherwise, skipped = self.block(stmt.otherwise, after)
        before = taken | skipped
        body, otherwise = self.edge(before, taken) + body, self.edge(before, skipped) + otherwise
        return (stmt.but(body=body, otherwise=otherwise),), before | self.header(stmt.test)

    def loop(self, stmt: Loop, after: frozenset[Fact]) -> tuple[Block, frozenset[Fact]]:
        start = self.header(stmt.over)
        stop = frozenset() if stmt.until is None else self.header(stmt.until)
        head = after | self._heads.get(stmt, frozenset()) | (frozenset() if stmt.counter else start)
        while True:
            body, entry = self.block(stmt.body, head | stop)
            entry = self.without_counter(stmt, entry)
            if entry <= head:
                break
            head |= entry
        self._heads[stmt] = head
        return (stmt.but(body=self.edge(head, entry) + body), *self.edge(head, after)), head | start

    def head(self, loop: Loop) -> frozenset[Fact]:
        return self._heads[loop]

"""Statements and functions. Control flow is structured: a block is left only at its end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from adjgen.errors import Place, Problem
from adjgen.ir.expressions import Expr, Name


@dataclass(frozen=True, eq=False)
class Origin:
    """The forward statement that a statement derives from."""

    quote: str
    locate: Callable[[str], Place]  # given a word in the statement; slow, so only for messages
    comments: tuple[str, ...] = ()

    def problem(self, message: str, remedy: str, word: str = "") -> Problem:
        return Problem(message, remedy, self.locate(word))


@dataclass(frozen=True, eq=False)
class Stmt:
    origin: Origin | None = field(default=None, kw_only=True)

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def problem(self, message: str, remedy: str, word: str = "") -> Problem:
        return self.origin.problem(message, remedy, word) if self.origin else Problem(message, remedy)


Block = tuple[Stmt, ...]


@dataclass(frozen=True, eq=False)
class Assign(Stmt):
    """`target = value`, or with `op`, an update of the target.

    `op` is an operator ("+" for `+=`), "at" for `np.add.at`, "append", or "del".
    """

    target: Expr
    value: Expr
    op: str = ""
    keeps_shape: bool = False  # the variable's new value has the shape and dtype of its old one


@dataclass(frozen=True, eq=False)
class Do(Stmt):
    """An expression evaluated for its effect. `raise` and `assert` are operations."""

    value: Expr


@dataclass(frozen=True, eq=False)
class Call(Stmt):
    """A call to another function of the program. Its results are unpacked into `targets`."""

    targets: tuple[Name, ...]
    callee: str
    args: tuple[Expr, ...]
    writes: tuple[Name, ...] = ()  # the arguments that it changes in place
    has_effects: bool = False


@dataclass(frozen=True, eq=False)
class If(Stmt):
    test: Expr
    body: Block
    otherwise: Block = ()
    live: frozenset[Name] = frozenset()  # the variables that are read after it


@dataclass(frozen=True, eq=False)
class Loop(Stmt):
    """`for counter in over`, where `over` is a `range`; or without a counter, `while over`."""

    counter: Name | None
    over: Expr
    body: Block
    until: Expr | None = None  # `if until: break` ends the body
    snapshots: int = 0  # from the checkpoint directive
    live: frozenset[Name] = frozenset()  # the variables that are read by a later trip, or after it


@dataclass(frozen=True, eq=False)
class With(Stmt):
    context: Expr
    body: Block


@dataclass(frozen=True, eq=False)
class Return(Stmt):
    value: Expr


@dataclass(frozen=True, eq=False)
class Comment(Stmt):
    text: str
    is_heading: bool = False


@dataclass(frozen=True, eq=False)
class Save(Stmt):
    """Keep `value` in a history. The operation `restore(history, *key)` gives it back, once.

    `key` holds the counters of the enclosing loops, or is None where they do not identify the
    value. Values are always restored in the reverse of the order in which they were saved.
    """

    history: Name
    value: Expr
    key: tuple[Name, ...] | None


@dataclass(frozen=True)
class Parameter:
    name: Name
    default: Expr | None = None
    passing: str = "either"  # or "position" or "keyword"
    annotation: Expr | None = None


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    parameters: tuple[Parameter, ...]
    body: Block
    results: tuple[Name, ...] = ()  # generated functions end in a Return instead
    returns_tuple: bool = False
    origin: Origin | None = None
    original: Callable[[tuple[Expr, ...]], Expr] | None = None  # calls the code that it was read from
    directive: Expr | None = None  # custom(...) or implicit(...), which stands in for the body
    is_entry: bool = False
    doc: str = ""

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    @property
    def names(self) -> tuple[Name, ...]:
        return tuple(parameter.name for parameter in self.parameters)


Program = dict[str, Function]


def blocks_of(stmt: Stmt) -> tuple[Block, ...]:
    if isinstance(stmt, If):
        return stmt.body, stmt.otherwise
    return (stmt.body,) if isinstance(stmt, Loop | With) else ()


def map_blocks(stmt: Stmt, change: Callable[[Block], Iterable[Stmt]]) -> Stmt:
    if isinstance(stmt, If):
        return stmt.but(body=tuple(change(stmt.body)), otherwise=tuple(change(stmt.otherwise)))
    return stmt.but(body=tuple(change(stmt.body))) if isinstance(stmt, Loop | With) else stmt


def rewrite(block: Iterable[Stmt], change: Callable[[Stmt], Iterable[Stmt]]) -> Block:
    """Replace each statement by what `change` makes of it, innermost first."""
    return tuple(new for old in block for new in change(map_blocks(old, lambda b: rewrite(b, change))))


def statements_in(block: Iterable[Stmt]) -> Iterator[Stmt]:
    for stmt in block:
        yield stmt
        for inner in blocks_of(stmt):
            yield from statements_in(inner)


def expressions_of(stmt: Stmt) -> Iterator[Expr]:
    """The statement's own expressions, targets included, without those of its blocks."""
    for name in ("target", "targets", "counter", "history", "value", "args", "test", "over", "until", "context"):
        found = getattr(stmt, name, None)
        if found is not None:
            yield from found if isinstance(found, tuple) else (found,)

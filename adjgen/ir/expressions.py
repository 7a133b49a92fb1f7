"""Expressions: immutable trees that keep the user's names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import is_
from typing import Any

from adjgen.ir.types import Type, some


class Expr:
    """A name, a constant, a global or an operation."""


@dataclass(frozen=True)
class Name(Expr):
    """A local variable. `role` is "" for the user's own, or the suffix of one derived from it."""

    id: str
    role: str = ""
    type: Type = field(default_factory=some, compare=False, repr=False)

    def derived(self, role: str) -> Name:
        return Name(self.id, role, self.type)

    @property
    def key(self) -> str:
        return f"{self.id} {self.role}" if self.role else self.id

    @property
    def dot(self) -> Name:
        return self.derived("dot")

    @property
    def hat(self) -> Name:
        return self.derived("hat")

    @property
    def primal(self) -> Name:
        return self.derived("")


@dataclass(frozen=True, eq=False)
class Const(Expr):
    value: Any

    # 1, 1.0 and True are equal to Python, but are different programs.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Const) and repr(self.value) == repr(other.value)

    def __hash__(self) -> int:
        return hash(repr(self.value))


@dataclass(frozen=True)
class Global(Expr):
    """`module.name`, from a library or from one of the user's modules."""

    module: str
    name: str
    is_users: bool = False
    type: Type = field(default_factory=some, compare=False, repr=False)

    @property
    def path(self) -> str:
        return f"{self.module}.{self.name}" if self.name else self.module


@dataclass(frozen=True)
class Op(Expr):
    """An operation, named by its symbol ("+", "[]"), its syntax ("tuple", "if") or its path.

    Paths are "numpy.sin", "builtins.len", "method.sum", "attribute.T" and "support._copied".
    """

    op: str
    args: tuple[Expr, ...]
    keywords: tuple[tuple[str, Expr], ...] = ()
    like: Expr | None = field(default=None, compare=False, repr=False)  # has the same shape and dtype

    # Facts that analyses have worked out, so that long expressions cost linear time.
    memo: dict[str, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def operands(self) -> tuple[Expr, ...]:
        return (*self.args, *(value for _, value in self.keywords)) if self.keywords else self.args

    @cached_property
    def _hash(self) -> int:
        return hash((self.op, self.args, self.keywords))

    def __hash__(self) -> int:
        return self._hash

    def map(self, change: Callable[[Expr], Expr]) -> Op:
        args = tuple(map(change, self.args))
        keywords = self.keywords and tuple((name, change(value)) for name, value in self.keywords)
        changed = Op(self.op, args, keywords, self.like)
        return self if all(map(is_, changed.operands, self.operands)) else changed


NONE, ELLIPSIS, ZERO = Const(None), Const(...), Const(0.0)


def op(name: str, /, *args: Expr, **keywords: Expr) -> Op:
    return Op(name, args, tuple(keywords.items()))


def is_op(expr: Expr | None, *names: str) -> bool:
    return isinstance(expr, Op) and expr.op in names


def operands_of(expr: Expr, *names: str) -> tuple[Expr, ...] | None:
    """The positional operands of `expr` if it is one of the named operations."""
    return expr.args if isinstance(expr, Op) and expr.op in names else None


def shaped_like(expr: Expr, model: Expr) -> Expr:
    return replace(expr, like=model) if isinstance(expr, Op) else expr


def walk(*roots: Expr) -> Iterator[Expr]:
    """Every node, parents first, left to right."""
    stack = list(reversed(roots))
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Op):
            stack.extend(reversed(node.operands))


def names_in(*roots: Expr) -> list[Name]:
    return list(dict.fromkeys(name for root in roots for name in _names(root)))


def _names(expr: Expr) -> Iterable[Name]:
    if not isinstance(expr, Op):
        return (expr,) if isinstance(expr, Name) else ()
    if "names" not in expr.memo:
        expr.memo["names"] = [node for node in walk(expr) if isinstance(node, Name)]
    found: list[Name] = expr.memo["names"]
    return found


def substitute(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    if expr in replacements:
        return replacements[expr]
    return expr.map(lambda e: substitute(e, replacements)) if isinstance(expr, Op) else expr


def root_of(target: Expr) -> Expr:
    """The `a` of `a[i][j]`."""
    while isinstance(target, Op) and target.op == "[]":
        target = target.args[0]
    return target


def index_parts(index: Expr) -> tuple[Expr, ...]:
    return operands_of(index, "tuple") or (index,)


def range_bounds(args: Sequence[Expr]) -> tuple[Expr, ...]:
    """The start, the stop and the step of a `range` with these arguments."""
    return (Const(0), *args, Const(1)) if len(args) == 1 else (*args, Const(1))[:3]


def number(expr: Expr) -> int | float | None:
    """The value of a real constant."""
    return expr.value if isinstance(expr, Const) and type(expr.value) in (int, float) else None


def item(base: Expr, key: Expr | int) -> Op:
    return Op("[]", (base, Const(key) if isinstance(key, int) else key))


def hint_of(expr: Expr) -> str:
    """A word for the value of `expr`, to name a temporary by."""
    if isinstance(expr, Op) and "." in expr.op:
        return expr.op.rpartition(".")[2].strip("_")
    named = (
        node.id if isinstance(node, Name) else node.name.replace(".", "_")
        for node in walk(expr)
        if isinstance(node, Name | Global)
    )
    return next(filter(None, named), "value")

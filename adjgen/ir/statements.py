"""Statements and functions. Control flow is structured: a block is left only at its end."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import count
from keyword import iskeyword
from typing import Any, Self

from adjgen.errors import Place, Problem
from adjgen.ir.expressions import Expr, Name, Op, is_op, names_in, walk
from adjgen.ir.types import Type


@dataclass(frozen=True, eq=False)
class Origin:
    """The forward statement that a statement derives from."""

    quote: str
    locate: Callable[[str], Place]  # given a word in the statement; slow, so only for messages
    comments: tuple[str, ...] = ()
    is_unpacking: bool = False  # it assigns or returns a tuple

    def problem(self, message: str, remedy: str, word: str = "") -> Problem:
        return Problem(message, remedy, self.locate(word))


@dataclass(frozen=True, eq=False)
class Stmt:
    origin: Origin | None = field(default=None, kw_only=True)

    def but(self, **changes: Any) -> Self:
        changed = object.__new__(type(self))  # `dataclasses.replace` is several times slower
        vars(changed).update({name: vars(self)[name] for name in self.__dataclass_fields__}, **changes)
        return changed

    @classmethod
    @cache
    def expression_fields(cls) -> list[str]:
        return [name for name in EXPRESSION_FIELDS if name in cls.__dataclass_fields__]

    def problem(self, message: str, remedy: str, word: str = "") -> Problem:
        return self.origin.problem(message, remedy, word) if self.origin else Problem(message, remedy)


Block = tuple[Stmt, ...]


@dataclass(frozen=True, eq=False)
class Assign(Stmt):
    """`target = value`, or with `op`, an update of the target.

    `op` is an operator ("+" for `+=`), "at" for `np.add.at`, "append", or "del".
    A tuple is a target only where the value is a permutation of the same variables.
    """

    target: Expr
    value: Expr
    op: str = ""
    before: Type | None = None  # the variable's old type, if it was live
    is_outline: bool = field(default=False, kw_only=True)  # the value has only the right shape and dtype

    @property
    def keeps_shape(self) -> bool:
        """Whether the variable's new value has the shape and dtype of its old one."""
        old, new = self.before, getattr(self.target, "type", None)
        return bool(old and new and old.is_numeric and new.is_numeric and old.covers(new) and new.covers(old))

    @cached_property
    def updated(self) -> Expr:
        """The target's new value: `x + y` for `x += y`."""
        if self.op in ("", "append", "del"):
            return self.value
        old = (
            replace(self.target, type=self.before)
            if isinstance(self.target, Name) and self.before
            else self.target
        )
        return Op("+" if self.op == "at" else self.op, (old, self.value))

    @property
    def is_swap(self) -> bool:
        return is_op(self.target, "tuple") and is_op(self.value, "tuple")


@dataclass(frozen=True, eq=False)
class Do(Stmt):
    """An expression evaluated for its effect. `raise` and `assert` are operations."""

    value: Expr


@dataclass(frozen=True, eq=False)
class Activate(Stmt):
    """From here on a passive variable counts as active, with a derivative of zero."""

    target: Name


@dataclass(frozen=True, eq=False)
class Refused(Stmt):
    """Code that cannot be differentiated. It is an error only if a derivative turns out to need it."""

    reason: Problem


@dataclass(frozen=True, eq=False)
class Call(Stmt):
    """A call to another function of the program. Its results are unpacked into `targets`."""

    targets: tuple[Name, ...]
    callee: str
    args: tuple[Expr, ...]
    writes: tuple[Name, ...] = ()  # the arguments that it changes in place
    has_effects: bool = False  # besides its results and `writes`; from the parser, including `writes`
    parameters: tuple[Name, ...] = field(default=(), kw_only=True)  # the callee's, to name temporaries by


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
    outside: tuple[Expr, ...] = field(default=(), kw_only=True)  # the global state that a trip depends on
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
    """Keep `value` in a history. The operation `restore(history)` gives it back, last in, first out."""

    history: Name
    value: Expr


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
    directive: Op | None = None  # custom(...) or implicit(...), which stands in for the body
    doc: str = ""
    source: str = ""  # the key of the analysed function that a generated one derives from
    decorator: Expr | None = None
    is_cached: bool = False  # its results outlive the call, as globals do
    yielded: str = ""  # of a generator: the list that gathers its items

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    @property
    def names(self) -> tuple[Name, ...]:
        return tuple(parameter.name for parameter in self.parameters)


Program = dict[str, Function]
EXPRESSION_FIELDS = "target targets counter history value args writes test over until context".split()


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
    for name in stmt.expression_fields():
        if (found := getattr(stmt, name)) is not None:
            yield from found if isinstance(found, tuple) else (found,)


def nodes_of(block: Iterable[Stmt]) -> list[Expr]:
    """Every part of every expression in the block."""
    return [node for stmt in statements_in(block) for node in walk(*expressions_of(stmt))]


def map_expressions(stmt: Stmt, change: Callable[[Expr], Expr]) -> Stmt:
    """The statement with `change` applied to each of its own expressions."""
    found = {k: value for k in stmt.expression_fields() if (value := getattr(stmt, k)) is not None}
    return stmt.but(
        **{k: tuple(map(change, v)) if isinstance(v, tuple) else change(v) for k, v in found.items()}
    )


class Temporaries:
    """Names variables after what they hold, avoiding the names that are taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = set(taken)
        self.origin: Origin | None = None  # the statement in hand

    def __call__(self, hint: str) -> Name:
        name = next(name for name in self._choices(hint) if name not in self.taken)
        self.taken.add(name)
        return Name(name)

    def _choices(self, hint: str) -> Iterator[str]:
        """A word from the statement tells two apart, since a number would change with other statements."""
        yield hint
        words = re.findall(
            r"(?<![\w.'\"])[^\W\d_]\w*(?![\w.'\"])", self.origin.quote[:200] if self.origin else ""
        )
        yield from (f"{hint}_{w}" for w in words if f"_{w}_" not in f"_{hint}_" and not iskeyword(w))
        yield from [f"{hint}_again"] if self.origin else []
        yield from (f"{hint}_{number}" for number in count(2))


def variables_of(function: Function) -> list[Name]:
    inside = (expr for stmt in statements_in(function.body) for expr in expressions_of(stmt))
    return names_in(*function.names, *function.results, *inside)


def rebound_by(stmt: Stmt) -> tuple[Name, ...]:
    """The variables that the statement itself may bind to another object."""
    match stmt:
        case Assign(Name() as target, _, operator) if operator != "append":
            return (
                ()
                if operator and target.type.kind == "array" and (stmt.before or target.type).kind == "array"
                else (target,)
            )
        case Assign(Op("tuple") as targets):
            return tuple(names_in(targets))
        case Loop(Name() as counter):
            return (counter,)
    return stmt.targets if isinstance(stmt, Call) else ()

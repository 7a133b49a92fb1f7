"""The forms that exist only inside the parser, before names are resolved and calls are linked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from adjgen.ir.expressions import Expr, Name, Op
from adjgen.ir.printer import Printer
from adjgen.ir.statements import (
    Assign,
    Block,
    Loop,
    Origin,
    Parameter,
    Stmt,
    With,
    nodes_of,
    statements_in,
)

SETTER = "_setter"  # ends the name of a property's setter, among a class's members


@dataclass(frozen=True, eq=False)
class Each(Loop):
    """A loop as it was written: `for target in over`, or without a target, `while over`."""

    target: Expr | None = None
    otherwise: Block = ()


@dataclass(frozen=True, eq=False)
class Jump(Stmt):
    word: str  # "break" or "continue"


@dataclass(frozen=True, eq=False)
class Passive(With):
    """Statements under the passive directive."""


@dataclass(frozen=True, eq=False)
class Import(Stmt):
    name: str  # the name that it binds, or "*"
    module: str  # with leading dots, if it is relative
    member: str = ""  # of `from module import member`
    is_renamed: bool = False


@dataclass(frozen=True, eq=False)
class Outer(Stmt):
    word: str  # "global" or "nonlocal"
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Unreadable(Expr):
    """Syntax that is refused, but only if a function that is differentiated turns out to need it."""

    what: str
    remedy: str
    word: str = ""
    yielded: Expr | None = None

    def __str__(self) -> str:
        return "..."


@dataclass(frozen=True, eq=False)
class Class(Expr):
    name: str
    members: dict[str, Expr]  # methods and constants
    bases: tuple[Expr, ...]
    decorators: tuple[Expr, ...]
    fields: tuple[Parameter, ...]
    origin: Origin | None = None


@dataclass(frozen=True, eq=False)
class Definition(Expr):
    """A `def` or a lambda. A `def` statement assigns one to its name."""

    name: str
    parameters: tuple[Parameter, ...]  # `passing` is also "*" or "**" here
    body: Block
    results: tuple[Name, ...]
    returns_tuple: bool
    origin: Origin
    decorators: tuple[Expr, ...] = ()
    directive: Op | None = None
    text: str = ""
    listing: Definition | None = None  # of a generator function: the same, returning a list
    yielded: str = ""  # of such a listing: the list's name
    must_be_pure: tuple[str, ...] = ()  # the message and the remedy, for one that runs out of turn
    is_constructor: bool = False  # its result is the instance that its `__init__` takes

    def __str__(self) -> str:
        return self.text

    def declared(self, word: str) -> set[str]:
        return {
            n for s in statements_in(self.body) if isinstance(s, Outer) and s.word == word for n in s.names
        }

    @cached_property
    def locals(self) -> set[str]:
        own = {p.name.id for p in self.parameters} | set(assigned_in(self.body))
        return own - self.declared("global") - self.declared("nonlocal")

    @cached_property
    def mentioned(self) -> set[str]:
        return mentioned_in(self.body) | {name.id for name in self.results}

    @cached_property
    def free(self) -> list[str]:
        return sorted(self.mentioned - self.locals - self.declared("global"))


def mangled(name: str, owner: str) -> str:
    """What Python makes of a private name inside the class `owner`."""
    is_private = name.startswith("__") and not name.endswith("__") and owner.strip("_")
    return f"_{owner.lstrip('_')}{name}" if is_private else name


def mentioned_in(block: Block) -> set[str]:
    names: set[str] = set()
    for node in nodes_of(block):
        if isinstance(node, Name):
            names.add(node.id)
        elif isinstance(node, Definition):
            names.update(node.free)
    return names


def nonlocals_in(definition: Definition) -> set[str]:
    """The variables that it, or a function inside it, declares `nonlocal`."""
    inner = (node for node in nodes_of(definition.body) if isinstance(node, Definition))
    return definition.declared("nonlocal").union(*map(nonlocals_in, inner))


def bound_by(target: Expr | None) -> Iterator[str]:
    if isinstance(target, Name):
        yield target.id
    elif isinstance(target, Op) and target.op in ("tuple", "list", "star", "chain"):
        for part in target.args:
            yield from bound_by(part)


def assigned_in(block: Block) -> list[str]:
    """The names that the block binds, once for each place that does."""
    names = [
        n.args[0].id
        for n in nodes_of(block)
        if isinstance(n, Op) and n.op == ":=" and isinstance(n.args[0], Name)
    ]
    for stmt in statements_in(block):
        if isinstance(stmt, Each) or (isinstance(stmt, Assign) and stmt.op != "del"):
            names += bound_by(stmt.target)
        elif isinstance(stmt, Import):
            names.append(stmt.name)
    return names


class Quoter(Printer):
    """Prints a statement as it was written, apart from its layout."""

    def syntax(self, node: Op) -> str:
        is_bare = node.op in ("pair", "again")
        return ": ".join(map(self.bare, node.args)) if is_bare else super().syntax(node)

"""Values that are known while parsing, and so never reach the IR: functions, modules and `*args`.

A static value is an expression whose leaves may be ordinary ones, such as the variables that a
closure captures. Passing it to a function passes the leaves, and specialises the function on the rest.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from adjgen.ir.expressions import Expr, Global, Op
from adjgen.parser.modules import Module
from adjgen.parser.syntax import Class, Definition

# closure(code, **captured), with a default under "=name"   partial(function, *args, **keywords)
# choice(test, a, b)   packed(*args, **keywords)   table(key, function, ...), with `list=` if it is one
# frozen(distribution, *args, **keywords)
# nested(code, **defaults) is a closure in the scope that defines it, where it has captured nothing yet.
FORMS = ("closure", "nested", "partial", "choice", "packed", "table", "frozen")


@dataclass(frozen=True)
class Code(Expr):
    """A function or a class, and the module in which its globals are found."""

    definition: Definition | Class
    module: Module
    is_top_level: bool = False
    owner: Code | None = None  # the class of a method


@dataclass(frozen=True)
class Namespace(Expr):
    """One of the user's modules."""

    module: Module


def is_static(value: Expr | None) -> bool:
    if isinstance(value, Global):
        return not value.is_users and not value.type.is_numeric
    return isinstance(value, Code | Namespace) or (isinstance(value, Op) and value.op in FORMS)


def map_leaves(value: Expr, change: Callable[[Expr], Expr]) -> Expr:
    if isinstance(value, Op) and value.op in FORMS:
        return value.map(lambda part: map_leaves(part, change))
    return value if is_static(value) else change(value)


def leaves(value: Expr) -> list[Expr]:
    if isinstance(value, Op) and value.op in FORMS:
        return [leaf for part in value.operands for leaf in leaves(part)]
    return [] if is_static(value) else [value]


def are_captured(value: Expr, is_captured: bool = False) -> list[bool]:
    """For each leaf, whether it is a variable that a closure sees change, rather than a value."""
    if not isinstance(value, Op) or value.op not in FORMS:
        return [] if is_static(value) else [is_captured]
    named = [(part, value.op == "closure" and key[0] != "=") for key, part in value.keywords]
    return [flag for pair in (*((arg, False) for arg in value.args), *named) for flag in are_captured(*pair)]


def library_member(owner: Expr, name: str) -> Expr | None:
    """A composite's closure may stand for a library's object. Its keyword defaults are then the members."""
    match owner:
        case Op("closure", (Code(_, module),), captured) if module.is_generated and "=original" in dict(
            captured
        ):
            return dict(captured).get("=" + name)
    return None


class CannotRead(Exception):
    """What is wrong, the remedy, and the word to point at. The statement in hand gives the place."""


def is_callable(value: Expr) -> bool:
    return isinstance(value, Global) or (
        isinstance(value, Op) and value.op in ("closure", "partial", "choice")
    )

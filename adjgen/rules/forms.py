"""Short ways to register refusals and variants of a call, and to read arguments that may be None."""

from __future__ import annotations

from collections.abc import Callable

from adjgen.rules.results import fixed
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Formula, Unsupported, linear, rule

PASSIVE = "leave it out of --wrt, declare it an int if it is one, or mark where it is set `# adjgen: passive`"


def refuse(what: str, remedy: str = PASSIVE) -> Formula:
    """The formula for an argument whose derivative is not zero, but is not known either."""

    def formula(_: Bound) -> str:
        raise Unsupported(f"there is no derivative with respect to {what}; {remedy}")

    return formula


def always(_: Bound) -> bool:
    """For a rule that takes over every call that fits its signature."""
    return True


def variant(signature: str, expansion: Formula, when: Callable[[Bound], bool] = always) -> None:
    """`same_as`, for only some of the calls of an operation that already has a rule."""
    rule(signature, fixed("unknown"), expansion=expansion, cheap=True, when=when)


def is_none(call: Bound, name: str) -> bool:
    """Whether the argument is sure to be None, as a literal or in a variable."""
    return type_of(call[name]).value is None


def may_be_none(call: Bound, name: str) -> bool:
    """Whether only the run will tell."""
    found = type_of(call[name])
    return not is_none(call, name) and (found.optional or found.kind in ("unknown", "inert"))


def or_else(call: Bound, name: str, default: str) -> str:
    """The argument, or what it stands for when it is None."""
    return f"_unless_none({name}, {name}, {default})" if may_be_none(call, name) else name


linear(
    "support._unless_none(given, a, default)",
    fixed("numeric"),
    a="_zeros(given) if given is None else hat",
    default="hat if given is None else _zeros(default)",
    joint=True,
    view=True,
)

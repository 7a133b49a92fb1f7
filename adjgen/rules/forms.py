"""Short ways to register refusals, and variants of a call."""

from __future__ import annotations

from collections.abc import Callable

from adjgen.rules.results import fixed
from adjgen.rules.table import Bound, Formula, Unsupported, rule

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

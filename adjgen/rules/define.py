"""Short ways to register the commonest kinds of rule."""

from __future__ import annotations

from typing import Any

from adjgen.ir.types import FLOAT
from adjgen.rules.results import fixed, pointwise
from adjgen.rules.table import Formula, Result, nonlinear, rule


def elementwise(signature: str, result: Result | None = None, /, **entries: Any) -> None:
    """A function of each element, with its partial derivatives. One that mentions `dot` is a whole tangent."""
    for name, partial in entries.items():
        if isinstance(partial, str) and "dot" not in partial:
            entries[name] = f"({partial}) * dot"
    nonlinear(signature, result or pointwise(FLOAT), elementwise=True, **{"cheap": True, **entries})


def same_as(signature: str, expansion: Formula) -> None:
    """An operation whose value, type and derivative are those of another expression."""
    rule(signature, fixed("unknown"), expansion=expansion, cheap=True)

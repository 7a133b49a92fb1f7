"""Readable tangent and adjoint code for plain NumPy models."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adjgen.api.checking import check, dot_test
    from adjgen.api.derivatives import grad, hvp, jacobian, value_and_grad
    from adjgen.api.linear import linear_operator
    from adjgen.api.text import generate
    from adjgen.checker.results import CheckFailed
    from adjgen.errors import Refusal

__all__ = [
    "CheckFailed",
    "Refusal",
    "check",
    "dot_test",
    "generate",
    "grad",
    "hvp",
    "jacobian",
    "linear_operator",
    "value_and_grad",
]

# Each name loads on first use, so that the command line starts without NumPy.
_HOMES = {
    "CheckFailed": "checker.results",
    "Refusal": "errors",
    "check": "api.checking",
    "dot_test": "api.checking",
    "generate": "api.text",
    "grad": "api.derivatives",
    "hvp": "api.derivatives",
    "jacobian": "api.derivatives",
    "linear_operator": "api.linear",
    "value_and_grad": "api.derivatives",
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'adjgen' has no attribute {name!r}")
        return getattr(import_module(f"adjgen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]

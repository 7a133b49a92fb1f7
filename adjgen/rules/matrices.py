"""What the rules for linear algebra share: pieces of formulas, and the types of results."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from adjgen.ir.expressions import is_op
from adjgen.ir.shapes import Size, leading, shape_of, unknown_shape
from adjgen.ir.types import COMPLEX, FLOAT, Type
from adjgen.rules.results import as_number, promoted
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Formula, Result, Unsupported, rule


def partly_linear(
    signature: str, result: Result, transposes: Mapping[str, Formula], /, **tangents: Formula
) -> None:
    """An operation that is linear in some arguments, as a solve is in its right-hand side, but not in all."""
    rule(signature, result, transposes=transposes, tangents=tangents)


def derivative(signature: str, result: Result, transpose: Formula, at: str = "") -> None:
    """A support function that is linear in its first argument, and is taken `at` the ones named.

    Second derivatives come from its source.
    """

    def refuse(call: Bound) -> str:
        raise Unsupported(f"`{call.node.op.removeprefix('support.')}` has no derivative of a higher order")

    first = signature.partition("(")[2].partition(",")[0]
    tangents = dict.fromkeys(at.split(), refuse)
    rule(
        "support." + signature, result, transposes={first: transpose}, tangents=tangents, first_order=bool(at)
    )


def literal(call: Bound, name: str, *allowed: Any) -> Any:
    """The value of an option that decides which formula applies."""
    value = call.constant(name)
    if value not in allowed:
        choices = ", ".join(map(repr, allowed))
        raise Unsupported(f"`{name}` is not a literal that has a rule; write one of {choices}")
    return value


def again(call: Bound, *args: str, **changes: str) -> str:
    """The same function with the same options, on other leading arguments."""
    leaders = [part.partition("=")[0].strip() for part in call.rule.parameters.split(",")][: len(args)]
    options = {name: name for name in call.given if name not in leaders} | changes
    arguments = ", ".join([*args, *(f"{name}={value}" for name, value in options.items())])
    return f"{call.node.op.replace('numpy.', 'np.')}({arguments})"


def is_real(call: Bound) -> bool:
    return all(type_of(call[name]).is_real for name in call.differentiable())


def conj(call: Bound, text: str) -> str:
    return text if is_real(call) else f"np.conj({text})"


def real(call: Bound, text: str) -> str:
    return text if is_real(call) else f"np.real({text})"


def transposed(call: Bound, name: str) -> str:
    """The transpose of each matrix in the hole `name`."""
    found = type_of(call[name])
    if found.kind != "array":
        return f"np.matrix_transpose({name})"
    return f"{name}.T" if found.rank == 2 else f"{name}.mT"


def one_matrix(call: Bound, name: str) -> str:
    """The hole `name` as an array, checked at run time if it may be a stack."""
    found = type_of(call[name])
    if (found.rank or 0) > 2:
        raise Unsupported("this routine is differentiated for one matrix, not a stack; call it in a loop")
    return name if found.rank == 2 or is_op(call[name], "support._unstacked") else f"_unstacked({name})"


def product(call: Bound, matrix: str, columns: str = "ans") -> str:
    """One matrix times a vector or a matrix, in a form whose transpose needs no shapes."""
    is_known = as_number(call[columns]).rank in (1, 2) and as_number(call["dot"]).rank == 2
    return f"({matrix} @ {columns})" if is_known else f"_matrix_times({matrix}, {columns})"


def factor(axes: str, high: int = COMPLEX) -> Result:
    """For each m by n matrix in the first argument, an array with these axes. Any other letter is new."""

    def result(call: Bound) -> Type:
        a = as_number(call[call.given[0]])
        data = [as_number(call[name]) for name in call.differentiable()]
        if (a.rank or 0) < 2:
            return promoted(data, unknown_shape(), FLOAT, high).but(kind="array" if axes else "numeric")
        *stack, m, n = leading(a.shape, a.rank or 0).sizes
        sizes = [{"m": m, "n": n}.get(axis) or Size(object()) for axis in axes]
        return promoted(data, shape_of(stack + sizes), FLOAT, high)

    return result

"""Give a name to each subexpression that some expressions have in common."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from adjgen.ir.expressions import Expr, Name, Op

LAZY = ("if", "and", "or", "lambda")


def shared(
    values: Sequence[Expr], name: Callable[[Op], Name | None]
) -> tuple[list[tuple[Name, Expr]], list[Expr]]:
    """The temporaries to compute first, and the values in terms of them. `name` may decline."""
    uses: Counter[Expr] = Counter()
    stack = list(values)
    while stack:
        node = stack.pop()
        uses[node] += 1
        if isinstance(node, Op) and uses[node] == 1:
            stack += node.args[:1] if node.op in LAZY else node.operands
    done: dict[Expr, Expr] = {}
    steps: list[tuple[Name, Expr]] = []

    def rebuilt(node: Expr) -> Expr:
        if not isinstance(node, Op):
            return node
        if node not in done:
            done[node] = new = node.map(rebuilt)
            if uses[node] > 1 and (temporary := name(new)):
                steps.append((temporary, new))
                done[node] = temporary
        return done[node]

    return steps, [rebuilt(value) for value in values]

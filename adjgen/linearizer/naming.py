"""Name the repeated parts of one statement's derivative, after the variable that it assigns."""

from __future__ import annotations

from collections.abc import Sequence

from adjgen.ir.expressions import Expr, Name, Op, hint_of, names_in, walk
from adjgen.ir.sharing import shared
from adjgen.ir.statements import Assign, Stmt, Temporaries
from adjgen.rules.semantics import alias_sources, is_pure, type_of
from adjgen.rules.table import bind

WORDS = {
    "+": "sum",
    "-": "difference",
    "*": "factor",
    "/": "ratio",
    "**": "power",
    "neg": "factor",
    "@": "product",
}
CHEAP_IN_LOOPS = {"+", "-", "*", "neg", "<", ">", "numpy.roll"}
FREE = (
    "slice",
    "tuple",
    "list",
    "dict",
    "field",
    "star",
    "builtins.len",
    "numpy.shape",
    "numpy.size",
    "numpy.ndim",
    "support._outline",
)


def with_temporaries(subject: Name, values: Sequence[Expr], in_loops: bool) -> tuple[list[Stmt], list[Expr]]:
    """`in_loops`: the values will be written as loops, where a little arithmetic beats one more array."""
    roles = Temporaries(name.role for name in names_in(*values))

    def name(node: Op) -> Name | None:
        found = type_of(node)
        carried = next(
            (n.role[-3:] for n in walk(node) if isinstance(n, Name) and n.role[-3:] in ("hat", "dot")), ""
        )
        is_view = (call := bind(node)) is not None and call.rule.cheap and bool(alias_sources(node))
        is_trivial = found.is_scalar and (
            found.is_discrete
            or node.op == "[]"
            or (node.op in WORDS and not any(isinstance(a, Op) and a.op != "[]" for a in node.args))
        )
        steps = [
            part.op for part in walk(node) if isinstance(part, Op) and part.op != "[]" and type_of(part).rank
        ]
        # With more axes, a temporary usually shrinks to one row.
        is_short = 0 < len(steps) < 5 and (
            found.rank == 1 or "numpy.roll" in steps or steps == ["neg"] or carried != "hat"
        )
        is_trivial |= in_loops and is_short and set(steps) <= CHEAP_IN_LOOPS
        if (
            is_view
            or is_trivial
            or node.op in FREE
            or node.op.startswith("attribute.")
            or found.kind == "inert"
            or (call and not is_pure(node))
        ):
            return None
        word = WORDS.get(node.op) or (
            hint_of(node) if "." in node.op else "mask" if found.is_discrete else "part"
        )
        others = (n.id for n in walk(node) if isinstance(n, Name) and not n.role and n.id != subject.id)
        words = (
            [f"{w}_{carried}" for w in ("part", *others, "term", "share", "rest")]
            if carried
            else [word, *(f"{word}_{w}" for w in (*others, "inner", "outer"))]
        )
        return Name(subject.id, roles(next((w for w in words if w not in roles.taken), words[0])).id, found)

    steps, rebuilt = shared(values, name)
    return [Assign(target, value) for target, value in steps], rebuilt

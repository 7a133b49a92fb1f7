"""An iterator becomes a list, with a marker that lets the analysis check that the two agree."""

from __future__ import annotations

from collections.abc import Iterable

from adjgen.ir.expressions import Const, Expr, Name, Op, names_in, op, operands_of, walk
from adjgen.ir.statements import Assign, Do
from adjgen.parser.scope import Scope
from adjgen.parser.statics import leaves
from adjgen.parser.syntax import bound_by, mentioned_in


def marked(
    scope: Scope, items: Expr, sources: Iterable[Expr], captured: Iterable[Expr] = (), once: bool = True
) -> Expr:
    """`items`, which Python would compute only on demand: from the objects `sources`, and from whatever
    the variables `captured` hold by then."""
    items, reads = scope.atom(items), (op("tuple", *names_in(*group)) for group in (sources, captured))
    scope.emit(Assign(items, op("lazy", items, *reads, Const(once))))
    return items


def unmark(scope: Scope, values: Iterable[Expr]) -> None:
    """These are run through at once, so nothing can come between."""
    for value in values:
        if isinstance(value, Name):
            scope.out[:] = [s for s in scope.out if _marked_by(getattr(s, "value", value)) != value]


def _marked_by(value: Expr) -> Expr | None:
    return (operands_of(value, "lazy") or (None,))[0]


def is_generator(node: Expr) -> bool:
    return (operands_of(node, "comprehension") or ())[:1] == (Const("()"),)


def generator_reads(scope: Scope, generator: Op) -> tuple[list[Expr], list[Expr]]:
    """The sources and the captured variables of a generator expression. Only its first iterable is fixed."""
    _, element, first, *clauses = generator.args
    _, source, *tests = operands_of(first, "for") or ()
    own = {name for node in walk(generator) if (c := operands_of(node, "for")) for name in bound_by(c[0])}

    def variables(names: set[str]) -> list[Expr]:
        known = sorted(name for name in names if name in scope.locals or name in scope.statics)
        return [leaf for name in known for leaf in leaves(scope.name(name))]

    later = mentioned_in(tuple(map(Do, (element, *tests, *clauses)))) - own
    return variables(mentioned_in((Do(source),))), variables(later)

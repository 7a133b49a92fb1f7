"""The types of the user's globals, from the statements that set them. The generated code checks them on entry."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from adjgen.analysis.program import Analyser, Signature
from adjgen.ir.expressions import Expr, Global, Op
from adjgen.ir.shapes import Size
from adjgen.ir.statements import Function, map_expressions, rewrite
from adjgen.ir.types import CURVE, FLOAT, INT, NOTHING, Type, renamed, some
from adjgen.parser.program import Linker


class WithConstants(Mapping[str, Function]):
    """The program's functions, with a type on each global."""

    def __init__(self, linker: Linker) -> None:
        self.linker, self.analyser = linker, Analyser(self)
        self._types: dict[Global, Type] = {}
        self._done: dict[str, Function] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.linker.functions)

    def __len__(self) -> int:
        return len(self.linker.functions)

    def __getitem__(self, name: str) -> Function:
        if name not in self._done:
            function = self.linker.functions[name]
            body = rewrite(function.body, lambda stmt: [map_expressions(stmt, self._typed)])
            self._done[name] = function.but(body=body)
        return self._done[name]

    def _typed(self, expr: Expr) -> Expr:
        if isinstance(expr, Op):
            return expr.map(self._typed) if expr.op != "volatile" else expr
        if not isinstance(expr, Global) or not expr.is_users or expr.type.value is not ...:
            return expr
        if expr not in self._types:
            self._types[expr] = some()  # in case it is defined by way of itself
            if name := self.linker.initialiser(expr):
                found = self.analyser.variants[self.analyser.analyse(Signature(name, ()))].results
                self._types[expr] = _lasting(found[0], expr)
        return replace(expr, type=self._types[expr].but(is_global=True))


def _lasting(found: Type, variable: Global) -> Type:
    """What still holds if the user sets the global to another value of the same sort."""
    if found.is_curve:
        return CURVE
    if found.kind == "sparse" or found.is_container:
        items = found.items or (found.element or some(),)
        is_flat = all(t.is_scalar and t.is_real and t != NOTHING for t in items)
        number = some("scalar", low=min(t.low for t in items), high=max(t.high for t in items))
        return some(found.kind).but(element=number if is_flat else None)
    if found.kind == "inert" and found.value is not None:
        return found.but(value=..., aliases=frozenset())
    if not found.is_numeric or found.rank is None or found.low < found.high > FLOAT:
        return some()
    size = Size(variable) if found.is_scalar and found.high == INT else None
    low = found.low if found.high < FLOAT else found.high
    return renamed(found, variable).but(size=size, low=low, value=..., flat=False, origins=frozenset())

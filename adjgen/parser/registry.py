"""The functions that the program keeps as data, in the order in which the parser meets them."""

from __future__ import annotations

from dataclasses import dataclass

from adjgen.ir.expressions import Const, Expr, Global, op
from adjgen.ir.statements import Temporaries


@dataclass(frozen=True)
class Stored:
    known_by: Expr  # the global that it is, or its record's label
    function: Expr  # a static value, whose variables name the fields of the record

    def test(self, value: Expr) -> Expr:
        if isinstance(self.known_by, Global):
            return op("is", value, self.known_by)
        return op("==", op("support._label", value), self.known_by)


class Registry:
    def __init__(self) -> None:
        self._entries: dict[tuple[Stored, str], None] = {}  # each with a field that it is kept in
        self._labels: dict[Expr, Expr] = {}
        self._fresh = Temporaries(())
        self.times_asked = 0

    @property
    def version(self) -> int:
        return len(self._entries)

    def add(self, known_by: Expr, function: Expr, field: str) -> None:
        self._entries |= dict.fromkeys((Stored(known_by, function), name) for name in (field, ""))

    def add_closure(self, function: Expr, field: str) -> Expr:
        """Returns the label for its records."""
        if function not in self._labels:
            self._labels[function] = Const(self._fresh(field or "function").id)
        self.add(self._labels[function], function, field)
        return self._labels[function]

    def kept_in(self, field: str = "") -> list[Stored]:
        """Those in fields of this name, or without a name, anywhere."""
        self.times_asked += 1
        return [stored for stored, name in self._entries if name == field]

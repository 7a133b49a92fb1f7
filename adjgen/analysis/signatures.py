"""Types across a call: the callee sees its own symbols, so that one analysis serves many callers."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from adjgen.analysis.laziness import TAGS
from adjgen.ir.shapes import (
    Axis,
    Extent,
    Shape,
    Size,
    broadcast,
    leading,
    rank_of,
    shape_of,
    sizes_of,
    unknown_shape,
)
from adjgen.ir.types import Type, renamed


@dataclass(frozen=True)
class Formal:
    """A callee's symbol for something of its caller's."""

    number: int


class Translation:
    """The arguments' types in formal symbols, and the way back."""

    def __init__(self, arguments: Sequence[Type], keep_relations: bool) -> None:
        self.site = object()
        self.keep_relations = keep_relations  # a recursion could make new relations for ever
        self.actuals: list[tuple[str, Hashable]] = []
        self.formals = tuple(map(self._formal, arguments))

    def _symbol(self, sort: str, actual: Hashable) -> Formal:
        if not self.keep_relations or (sort, actual) not in self.actuals:
            self.actuals.append((sort, actual))
            return Formal(len(self.actuals) - 1)
        return Formal(self.actuals.index((sort, actual)))

    def _size(self, size: Size) -> Size:
        for k, (sort, known) in enumerate(self.actuals if self.keep_relations else ()):
            if sort == "size" and isinstance(known, Size) and known.symbol == size.symbol and size.symbol:
                return Size(Formal(k), size.offset - known.offset)
        return Size(self._symbol("size", size))

    def _formal(self, t: Type) -> Type:
        if rank_of(t.shape) is None:
            shape = unknown_shape(None, self._symbol("shape", t.shape))
        else:
            shape = shape_of(
                self._size(size) if size.symbol or size.offset != 1 else size for size in sizes_of(t.shape)
            )
        return t.but(
            shape=shape,
            complex_if=t.complex_if and frozenset([self._symbol("dtype", t.complex_if)]),
            origins=t.origins and frozenset([self._symbol("origins", t.origins)]),
            size=t.size and Size(self._symbol("value", object())),
            items=t.items and tuple(map(self._formal, t.items)) if self.keep_relations else None,
            value=t.value if self.keep_relations else ...,
            kind=t.kind if self.keep_relations or t.value is not None else "unknown",
            least=None,
            is_private=False,
            pending=t.pending & TAGS,
            aliases=frozenset(),
        )

    def actual(self, symbol: Hashable) -> Hashable:
        return self.actuals[symbol.number][1] if isinstance(symbol, Formal) else None

    def back(self, t: Type) -> Type:
        """One of the callee's types, in the caller's symbols."""
        own = renamed(t, (self.site, t))
        return own.but(
            shape=self.shape(t.shape),
            complex_if=self.symbols(t.complex_if),
            origins=frozenset(s if not isinstance(s, tuple) else None for s in self.symbols(t.origins)),
            items=t.items and tuple(map(self.back, t.items)),
        )

    def symbols(self, formals: frozenset[Hashable]) -> frozenset[Hashable]:
        sets = [
            found if isinstance(found := self.actual(symbol), frozenset) else {(self.site, symbol)}
            for symbol in formals
        ]
        return frozenset().union(*sets)

    def shape(self, shape: Shape) -> Shape:
        return broadcast(*map(self._extent, shape))

    def _extent(self, extent: Extent) -> Shape:
        sizes, rest = tuple(map(self.size, extent.sizes)), extent.rest
        if not isinstance(rest, Axis):
            return shape_of(sizes)
        whole = self.actual(rest.of)
        if not isinstance(whole, frozenset):
            return shape_of(sizes, Axis((self.site, rest.of), rest.number))
        if not sizes and not rest.number:
            return whole
        known = leading(whole, rest.number)
        return shape_of(sizes + known.sizes[rest.number :], known.rest)

    def size(self, size: Size) -> Size:
        symbol = size.symbol
        found = self.actual(symbol)
        if isinstance(symbol, Axis) and isinstance(whole := self.actual(symbol.of), frozenset):
            found = (*leading(whole, symbol.number + 1).sizes[symbol.number :], None)[0]
        if isinstance(found, Size):
            return Size(found.symbol, found.offset + size.offset)
        if isinstance(symbol, frozenset) and not size.offset:  # several sizes, broadcast together
            return sizes_of(broadcast(*(shape_of([self.size(part)]) for part in symbol)))[0]
        return Size((self.site, symbol), size.offset) if symbol else size

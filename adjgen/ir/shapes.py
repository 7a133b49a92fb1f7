"""Symbolic shapes: just enough to prove that an operation does not broadcast.

A symbol is any hashable object, and stands for one value that is unknown until run time.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import zip_longest
from typing import NamedTuple


class Size(NamedTuple):
    """`symbol + offset`. A constant has no symbol."""

    symbol: Hashable
    offset: int = 0


class Extent(NamedTuple):
    """The sizes of the leading axes, then the remaining axes of the shape `rest`, if there is one."""

    sizes: tuple[Size, ...]
    rest: Hashable = None


class Axis(NamedTuple):
    """The symbol for the size of one axis of an unknown shape."""

    of: Hashable
    number: int


Shape = frozenset[Extent]  # the extents that are broadcast together; a scalar has none
ONE = Size(None, 1)


def shape_of(sizes: Iterable[Size], rest: Hashable = None) -> Shape:
    """The canonical shape with these leading sizes and, optionally, the later axes of `rest`."""
    known = tuple(sizes)
    while isinstance(rest, Axis) and known and known[-1] == Size(Axis(rest.of, rest.number - 1)):
        known, rest = known[:-1], Axis(rest.of, rest.number - 1)
    return frozenset([Extent(known, rest)] if known or rest else [])


def unknown_shape(rank: int | None = None, symbol: Hashable = None) -> Shape:
    symbol = symbol or object()
    if rank is None:
        return shape_of((), Axis(symbol, 0))
    return shape_of(Size(Axis(symbol, k)) for k in range(rank))


def leading(shape: Shape, count: int) -> Extent:
    """`shape` as one extent, with at least `count` sizes spelled out where it may have that many."""
    if len(shape) > 1:
        shape = unknown_shape(None, shape)
    sizes, rest = next(iter(shape), Extent(()))
    while len(sizes) < count and isinstance(rest, Axis):
        sizes, rest = (*sizes, Size(rest)), Axis(rest.of, rest.number + 1)
    return Extent(sizes, rest)


def rank_of(shape: Shape) -> int | None:
    return None if any(e.rest for e in shape) else max((len(e.sizes) for e in shape), default=0)


def sizes_of(shape: Shape) -> tuple[Size, ...]:
    """The sizes of a shape whose rank is known."""
    return leading(shape, 0).sizes


def broadcast(*shapes: Shape) -> Shape:
    extents = frozenset().union(*shapes)
    ranked = [reversed(e.sizes) for e in extents if not e.rest]
    sizes = [_largest(column) for column in zip_longest(*ranked, fillvalue=ONE)]
    return frozenset(e for e in extents if e.rest) | shape_of(reversed(sizes))


def _largest(sizes: Iterable[Size]) -> Size:
    parts: set[Size] = set()
    for size in sizes:
        parts |= size.symbol if isinstance(size.symbol, frozenset) and not size.offset else {size}
    parts.discard(ONE)
    return Size(frozenset(parts)) if len(parts) > 1 else next(iter(parts), ONE)


def sliced(size: Size, start: Size | None, stop: Size | None, step: Size | None) -> Size:
    """The length of a slice of an axis. `None` stands for a bound that is left out."""
    if step == Size(None, -1) and start is stop is None:
        return size
    if step in (None, ONE):
        first, last = start or Size(None), stop or size
        if last.symbol is None and last.offset < 0:
            last = Size(size.symbol, size.offset + last.offset)
        if first.symbol is None and first.offset < 0 and stop is None:
            return Size(None, 1) if first.offset == -1 else Size(("slice", size, start))
        if (
            first.symbol is not None
            and first.symbol == last.symbol
            and stop
            and last.offset - first.offset == 1
        ):
            return ONE  # or empty, past the end, and then there is nothing to sum
        if first.symbol is None and last == Size(None, first.offset + 1) and first.offset >= 0:
            return ONE
        if first.symbol is None and first.offset >= 0 and last.symbol == size.symbol:
            length = min(last.offset, size.offset) - first.offset
            return Size(size.symbol, length if size.symbol else max(length, 0))
    return Size(("slice", size, start, stop, step))

"""The types of an entry's parameters: declared by the user, or concluded from how they are used."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from adjgen.analysis.evidence import Fact
from adjgen.ir.expressions import Global
from adjgen.ir.shapes import Axis, Size, shape_of, sizes_of
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Kind, Part, Type, some
from adjgen.parser.declarations import DTYPES, Declared


@dataclass(frozen=True)
class Argument:
    """The symbol for a parameter's shape and dtype, or for a declared size."""

    name: str


@dataclass
class Assumed:
    declared: Declared | None
    rank: int | None = None
    facts: set[str] = field(default_factory=set)


class Assumptions:
    def __init__(self, declared: Mapping[str, Declared | None]) -> None:
        self.of = {name: Assumed(found) for name, found in declared.items()}
        self.equal: dict[Hashable, Size] = {}  # sizes that are assumed to be the same as another
        # The parameters that an array is made from, and those that decide whether floats are stored in it.
        self.floats: set[tuple[tuple[str, ...], tuple[str, ...]]] = set()

    def type(self, name: str) -> Type:
        symbol, assumed = Argument(name), self.of[name]
        declared, facts = assumed.declared, assumed.facts
        facts = (
            facts | {"key"} if "label" in facts and not facts & {"numeric", "operand", "scalar"} else facts
        )
        kind: Kind = declared.kind if declared else "unknown"
        rank = len(declared.dimensions) if declared and declared.dimensions is not None else assumed.rank
        is_numeric = facts & {"numeric", "operand", "stored", "scalar"} and (
            rank == 0 or "sequence" not in facts
        )
        if kind == "unknown" and is_numeric:
            kind = "scalar" if rank == 0 else "array" if rank or facts & {"stored", "sliced"} else "numeric"
        if kind == "inert" or (kind == "unknown" and "random" in facts):
            return some("inert", high=BOOL).but(optional=True)
        low, high = (
            BOOL,
            INT
            if facts & {"int", "key"} and kind not in ("dict", "tuple")
            else FLOAT
            if "real" in facts
            else COMPLEX,
        )
        if kind in ("list", "tuple", "dict"):
            rank, high = None, COMPLEX
        elif kind == "unknown" and "sequence" in facts:  # nothing is checked of its items
            rank, high = None, high if facts & {"int", "key"} else COMPLEX
        if declared and declared.dtype:
            low = high = DTYPES[declared.dtype]
        elif "int" in facts and high == INT:
            low = INT
        found = some(kind, rank, low, high, symbol)
        if rank and found.is_numeric:
            dimensions = declared.dimensions if declared and declared.dimensions else (None,) * rank
            found = found.but(
                shape=shape_of(self._size(symbol, k, size) for k, size in enumerate(dimensions))
            )
        return found.but(
            size=self._resolved(Size(symbol)) if found.is_scalar and high == INT else None,
            origins=frozenset([symbol] if low < FLOAT <= high else []),
            single=bool(declared and declared.dtype in ("float32", "complex64")),
            optional=not declared or declared.is_optional,
            may_be_list=kind == "unknown" and "sequence" in facts and bool(facts & {"numeric", "operand"}),
        )

    def _size(self, parameter: Argument, axis: int, declared: int | str | None) -> Size:
        if isinstance(declared, int):
            return Size(None, declared)
        other = self.of[declared].declared if declared and declared in self.of else None
        is_integer = other and other.kind == "scalar" and DTYPES.get(other.dtype or "") == INT
        named = Argument(declared) if declared and is_integer else declared
        return self._resolved(Size(named or Axis(parameter, axis)))

    def _resolved(self, size: Size) -> Size:
        while size.symbol in self.equal:
            size = Size(self.equal[size.symbol].symbol, self.equal[size.symbol].offset + size.offset)
        return size

    def learn(self, facts: Iterable[Fact]) -> None:
        for fact in sorted(facts, key=lambda fact: fact.says != "indexed"):
            if fact.says == "matches":
                self._match(fact)
            elif fact.says == "float":
                arrays, stored = (
                    tuple(sorted(s.name for s in t.origins if isinstance(s, Argument)))
                    for t in (fact.of, fact.other or fact.of)
                )
                self.floats.update([(arrays, stored)] if arrays else [])
            elif fact.says in ("real", "int", "key", "label"):
                for assumed, _ in self._found(
                    fact.of.complex_if or (fact.of.origins if fact.of.is_real else ())
                ):
                    assumed.facts.add(fact.says)
            elif fact.says == "joined" or (fact.says == "sequence" and not self._is_whole(fact.of)):
                self._learn_of_join(fact)
            elif fact.says == "element":
                found = self._found(extent.rest for extent in fact.of.shape if not extent.sizes)
                self.learn(
                    fact._replace(says="scalar")
                    for _, depth in list(found)
                    if depth > 1 and len(fact.of.shape) == 1
                )
            else:
                self._learn_of_shape(fact)

    def _is_whole(self, found: Type) -> bool:
        """Whether it is a parameter or a slice of one, rather than an item."""
        return not _is_item(found) and any(self._found(extent.rest for extent in found.shape))

    def _learn_of_join(self, fact: Fact) -> None:
        """Which lists the entry must reject, since making arrays of them would change what `+` or `*` does."""
        own, other = (
            list(self._found(extent.rest for extent in t.shape)) if t and t.kind == "unknown" else []
            for t in (fact.of, fact.other)
        )
        for assumed in self.of.values() if not own and fact.of.kind == "unknown" else ():
            assumed.facts.update(["flat"] if "indexed" in assumed.facts else [])
        for assumed, depth in own:
            if _is_item(fact.of) or (depth and not any(extent.sizes for extent in fact.of.shape)):
                assumed.facts.update(["flat"] if depth == 1 else [])
            else:
                is_pair = any(partner is not assumed and not below for partner, below in other)
                assumed.facts.add("paired" if is_pair else "joined")

    def _learn_of_shape(self, fact: Fact) -> None:
        if fact.says != "scalar" and fact.of.kind != "unknown":  # computed from the parameter, if not itself
            if fact.says not in ("stored", "sliced") or len(fact.of.shape) > 1:
                return
            fact = fact._replace(says="sliced")
        for extent in fact.of.shape:
            for assumed, depth in self._found([extent.rest]):
                if fact.says == "scalar" and not extent.sizes and assumed.rank is None:
                    assumed.rank = depth
                    assumed.facts.add("scalar")
                elif (
                    fact.says != "scalar"
                    and depth == len(extent.sizes)
                    and not isinstance(getattr(extent.rest, "of", 0), Part)
                ):
                    assumed.facts.add(fact.says)  # it is the parameter, or a slice of it

    def _found(self, symbols: Iterable[Hashable]) -> Iterator[tuple[Assumed, int]]:
        """The parameters that these symbols are parts of, with the number of axes above them."""
        for symbol in symbols:
            depth = 0
            while isinstance(symbol, Axis | Part):
                symbol, step = symbol if isinstance(symbol, Axis) else (symbol.whole, symbol.depth)
                depth += step
            if isinstance(symbol, Argument):
                yield self.of[symbol.name], depth

    def _match(self, fact: Fact) -> None:
        """A declared axis that is not declared as 1 does not broadcast, so it equals what it meets."""
        if not (fact.other and fact.of.rank and fact.other.rank):
            return
        for pair in zip(reversed(sizes_of(fact.of.shape)), reversed(sizes_of(fact.other.shape))):
            a, b = sorted(map(self._resolved, pair), key=self._seniority)
            if (
                a.symbol != b.symbol
                and 0 <= self._seniority(a)
                and 0 < self._seniority(b)
                and a != Size(None, 1)
            ):
                self.equal[b.symbol] = Size(a.symbol, a.offset - b.offset)

    def _seniority(self, size: Size) -> int:
        """Of two equal sizes the lower is kept. Negative for one that is not known on entry."""
        owner = size.symbol.of if isinstance(size.symbol, Axis) else size.symbol
        if owner is None or isinstance(owner, str | Global):
            return 0 if not isinstance(owner, Global) else -1
        if (
            isinstance(owner, Argument)
            and (declared := self.of[owner.name].declared)
            and declared.dimensions is not None
        ):
            return 1 + list(self.of).index(owner.name)
        return -1


def _is_item(found: Type) -> bool:
    return any(isinstance(getattr(extent.rest, "of", None), Part) for extent in found.shape)

"""What is known about a value before the program runs."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

from adjgen.ir.shapes import Axis, Shape, Size, broadcast, rank_of, shape_of, sizes_of, unknown_shape

BOOL, INT, FLOAT, COMPLEX = range(4)

Kind = Literal[
    "scalar",  # immutable, so it has no aliases
    "array",  # an ndarray
    "numeric",  # a scalar or an ndarray
    "arraylike",  # numeric, or a list or tuple of numbers
    "tuple",
    "list",
    "dict",
    "sparse",
    "inert",  # never carries a derivative: None, a string, a random generator
    "unknown",
]
NUMERIC = ("scalar", "array", "numeric")


@dataclass(frozen=True)
class Type:
    kind: Kind
    shape: Shape = frozenset()
    low: int = BOOL  # the dtype lies between `low` and `high`
    high: int = COMPLEX
    complex_if: frozenset[Hashable] = frozenset()  # complex exactly when one of these symbols is
    origins: frozenset[Hashable] = frozenset()  # integer if all of these parameters are
    single: bool = False  # declared float32
    size: Size | None = None  # the symbolic value of an integer
    least: int | None = None  # a lower bound on an integer
    items: tuple[Type, ...] | None = None  # of a tuple
    element: Type | None = None  # of a list or a dict, where all its items are alike
    value: Any = ...  # of None, a string or a truth value, where it is known
    optional: bool = False  # may be None instead
    was_none: bool = False  # and the function itself may have set it to that
    active: bool = False  # depends differentiably on a parameter in --wrt
    flat: bool = False  # where it is zero, so is its derivative: a sum of squares, say
    is_private: bool = False  # a container that no other variable is, or holds
    is_new: bool = False  # a container that the program made, and so is no global, though it may hold one
    is_global: bool = False  # it may be one of the user's globals, rather than an item of one
    has_active_keys: bool = False  # it is a dict with active keys, or holds one
    may_be_list: bool = False  # its kind is not known, and there is reason to think so
    pending: frozenset[str] = frozenset()  # of a list that stands for an iterator: see `analysis.laziness`
    borrowed: frozenset[str] = frozenset()  # the globals that it stands for: see `analysis.borrowing`
    may_wrap: bool = False  # a short or unsigned integer, or a running product: no factor for a derivative
    aliases: frozenset[str] = frozenset()  # the variables that may share memory with it

    def but(self, **changes: Any) -> Type:
        changed = object.__new__(Type)  # `dataclasses.replace` would take a tenth of the compiler's time
        changed.__dict__.update(self.__dict__, **changes)
        return changed

    @property
    def rank(self) -> int | None:
        return rank_of(self.shape) if self.is_arraylike else None

    @property
    def is_scalar(self) -> bool:
        return self.kind == "scalar"

    @property
    def is_numeric(self) -> bool:
        return self.kind in NUMERIC

    @property
    def is_arraylike(self) -> bool:
        return self.kind in NUMERIC or self.kind == "arraylike"

    @property
    def is_container(self) -> bool:
        return self.kind in ("tuple", "list", "dict")

    @property
    def is_real(self) -> bool:
        return self.high < COMPLEX

    @property
    def is_discrete(self) -> bool:
        return self.kind == "inert" or self.high < FLOAT

    @property
    def is_immutable(self) -> bool:
        if self.kind == "tuple":
            return self.high < FLOAT if self.items is None else all(i.is_immutable for i in self.items)
        return self.kind == "scalar" or self.value not in (..., SHARING_CURVE)

    @property
    def is_curve(self) -> bool:
        return self.value in (CURVE.value, SHARING_CURVE)

    def spans(self, other: Type) -> bool:
        """Whether broadcasting against `other` provably leaves this shape as it is."""
        return broadcast(self.shape, other.shape) == self.shape

    def absorbs(self, other: Type) -> bool:
        """Whether this is provably complex whenever `other` is."""
        if other.is_real or self.low == COMPLEX:
            return True
        return other.low < COMPLEX and other.complex_if <= self.complex_if

    def covers(self, other: Type) -> bool:
        return self.spans(other) and self.absorbs(other)

    def __str__(self) -> str:
        if not self.is_arraylike:
            return "other" if self.kind == "inert" else self.kind
        dtype = (
            "number" if self.low < self.high == COMPLEX else ("bool", "int", "float", "complex")[self.high]
        )
        if self.rank is None:
            return f"{dtype} array" if self.kind == "array" else f"{dtype} or array"
        return f"{dtype}[{', '.join(':' * self.rank)}]" if self.rank else dtype


@dataclass(frozen=True, eq=False)
class Part:
    """The symbol of an item of a sequence or an array, `depth` levels down in the symbol `whole`."""

    whole: Hashable
    depth: int


def some(
    kind: Kind = "unknown",
    rank: int | None = None,
    low: int = BOOL,
    high: int = COMPLEX,
    symbol: Hashable = None,
) -> Type:
    """A type whose shape and dtype are related to no other."""
    symbol = symbol or object()
    shape = unknown_shape(0 if kind in ("scalar", "inert") else rank, symbol)
    return Type(kind, shape, low, high, frozenset([symbol] if low < high == COMPLEX else []))


def scalar(dtype: int, size: Size | None = None) -> Type:
    return Type("scalar", low=dtype, high=dtype, size=size)


INERT = Type("inert", high=BOOL)
# Values that no test can meet mark an interpolator in one variable, and one that keeps its data uncopied.
CURVE, SHARING_CURVE = some().but(value=b"curve"), b"curve that shares"
NOTHING = Type("scalar", high=BOOL, origins=frozenset([None]))  # no value yet: an empty list's element, say


def join(a: Type, b: Type, symbol: Hashable) -> Type:
    """What holds for a value that is `a` or `b`. `symbol` names whatever they disagree on."""
    if a == b:
        return a
    if NOTHING in (a, b):
        return renamed(b if a == NOTHING else a, symbol)
    if (a.value is None) != (b.value is None):  # None is tested for, and never computed with
        return renamed(b if a.value is None else a, symbol).but(value=..., optional=True, was_none=True)
    kind: Kind = a.kind
    if a.kind != b.kind:
        kind = "numeric" if a.is_numeric and b.is_numeric else "unknown"
        kind = "arraylike" if kind == "unknown" and a.is_arraylike and b.is_arraylike else kind
    items = None
    if a.items is not None and b.items is not None and len(a.items) == len(b.items):
        items = tuple(join(x, y, (symbol, k)) for k, (x, y) in enumerate(zip(a.items, b.items)))
    low, high = min(a.low, b.low), max(a.high, b.high)
    same_dtype = a.absorbs(b) and b.absorbs(a)
    return Type(
        kind,
        _joined_shape(a, b, symbol),
        low,
        high,
        a.complex_if if same_dtype else frozenset([symbol]),
        a.origins | b.origins,
        a.single and b.single,
        a.size if a.size == b.size else Size(symbol) if kind == "scalar" and high < FLOAT else None,
        a.least if a.least == b.least else None,
        items,
        a.element and b.element and join(a.element, b.element, (symbol, "element")),
        a.value if a.value == b.value else ...,
        a.optional or b.optional,
        a.was_none or b.was_none,
        a.active or b.active,
        a.flat and b.flat,
        a.is_private and b.is_private,
        a.is_new and b.is_new,
        a.is_global or b.is_global,
        a.has_active_keys or b.has_active_keys,
        kind == "unknown" and any(t.may_be_list or t.kind in ("list", "tuple") for t in (a, b)),
        a.pending | b.pending,
        a.borrowed | b.borrowed,
        a.may_wrap or b.may_wrap,
    )


def _joined_shape(a: Type, b: Type, symbol: Hashable) -> Shape:
    if a.shape == b.shape or a.rank != b.rank or a.rank is None:
        return a.shape if a.shape == b.shape else unknown_shape(None, symbol)
    pairs = enumerate(zip(sizes_of(a.shape), sizes_of(b.shape)))
    return shape_of(x if x == y else Size(Axis(symbol, k)) for k, (x, y) in pairs)


def _renamed_shape(shape: Shape, symbol: Hashable) -> Shape:
    if rank_of(shape) is None:
        return unknown_shape(None, symbol)
    return shape_of(Size(Axis(symbol, k)) if size.symbol else size for k, size in enumerate(sizes_of(shape)))


def renamed(t: Type, symbol: Hashable) -> Type:
    """`t` with symbols of its own, for use where its old ones mean something else."""
    if t == NOTHING:
        return t
    return t.but(
        shape=t.shape and _renamed_shape(t.shape, symbol),
        complex_if=t.complex_if and frozenset([symbol]),
        size=t.size and Size(symbol),
        least=None,
        items=t.items and tuple(renamed(item, (symbol, k)) for k, item in enumerate(t.items)),
        element=t.element and renamed(t.element, (symbol, "element")),
        aliases=frozenset(),
    )


def activated(t: Type, active: bool) -> Type:
    """`t` marked active or passive. Integers and strings are always passive."""
    active = active and not t.is_discrete
    if t.active == active and not t.items:
        return t
    return t.but(active=active, items=t.items and tuple(activated(item, active) for item in t.items))

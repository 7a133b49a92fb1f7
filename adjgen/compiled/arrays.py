"""Loops that fill, reduce and multiply arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from adjgen.compiled.bounds import Bounds
from adjgen.compiled.elements import UNIT, CannotCompile, Dimension, ElementReader, Elements, subscripted
from adjgen.compiled.storage import Sizes, at_least_zero
from adjgen.compiled.views import is_view
from adjgen.ir.algebra import add
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Name,
    Op,
    hint_of,
    index_parts,
    is_op,
    number,
    op,
    operands_of,
    walk,
)
from adjgen.ir.shapes import ONE, Size, shape_of, sizes_of
from adjgen.ir.statements import Assign, Block, Do, If, Loop, Stmt, Temporaries
from adjgen.ir.template import build
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type, scalar
from adjgen.reverser.histories import allocation
from adjgen.rules.results import size_of
from adjgen.rules.semantics import type_of
from adjgen.rules.table import bind

REDUCTIONS = {  # the start, and how an element joins in
    "sum": (Const(0), "+"),
    "mean": (Const(0), "+"),
    "prod": (Const(1), "*"),
    "max": (Const(float("-inf")), "numpy.maximum"),
    "min": (Const(float("inf")), "numpy.minimum"),
    "any": (Const(False), "|"),
    "all": (Const(True), "&"),
}
FILLS = {"zeros": Const(0), "empty": Const(0), "ones": Const(1)}
BORROWED: dict[str, list[tuple[int, ...]]] = {  # the ranks of the float arguments that Numba takes
    "numpy.linalg.solve": [(2, 1), (2, 2)],
    **dict.fromkeys(["numpy.linalg.inv", "numpy.linalg.det", "numpy.trace"], [(2,)]),
    **dict.fromkeys(["numpy.argmax", "numpy.argmin", "numpy.ravel"], [(1,), (2,), (3,)]),
    **dict.fromkeys(["numpy.cumsum", "numpy.cumprod", "numpy.sort", "numpy.argsort"], [(1,)]),
    "numpy.diag": [(1,), (2,)],
    "numpy.searchsorted": [(1, 0), (1, 1)],
    "numpy.interp": [(0, 1, 1), (1, 1, 1)],
}


@dataclass(frozen=True, eq=False)
class Sweep(Loop):
    """A loop over the elements along one axis. Its trips are independent, but for sums."""

    size: Size = ONE


def dtype_of(found: Type) -> str:
    if found.may_wrap:
        raise CannotCompile("its integers may wrap around")
    if found.high == COMPLEX > found.low or (
        found.high == FLOAT > found.low and not found.active and found.origins
    ):
        raise CannotCompile("an array's dtype is unknown")
    single, double = {BOOL: ("bool_",) * 2, INT: ("int64",) * 2, FLOAT: ("float32", "float64")}.get(
        found.high, ("complex64", "complex128")
    )
    return single if found.single else double


def nest(axes: Sequence[Dimension], body: Callable[[list[Expr]], Sequence[Stmt]], first: int = 0) -> Block:
    counters = [Name("ijklmn"[first + k], "_", scalar(INT)) for k in range(len(axes))]
    block = tuple(body([Const(0) if axis.size == ONE else counter for axis, counter in zip(axes, counters)]))
    for axis, counter in reversed(list(zip(axes, counters))):
        block = (
            block
            if axis.size == ONE
            else (Sweep(counter, op("builtins.range", axis.length), block, size=axis.size),)
        )
    return block


class ArrayWriter(ElementReader):
    def __init__(self, sizes: Sizes, bounds: Bounds) -> None:
        super().__init__(sizes, bounds)
        self.roles, self.subject = Temporaries(()), "value"
        self.depth = 0  # of the user's loops
        self.buffers: dict[Name, Expr] = {}  # arrays that are allocated once, before the loops

    def name(self, word: str, found: Type) -> Name:
        return Name(self.subject, self.roles(f"{self.subject} {word}").id.partition(" ")[2], found)

    def temporary(self, word: str, value: Expr) -> Name:
        name = self.name(word, type_of(value))
        self.out.append(Assign(name, value))
        return name

    def allocate(self, name: Name, axes: Sequence[Dimension], is_reused: bool) -> None:
        """Give `name` memory of this shape. Inside a loop, it keeps what it has if it can."""
        dtype, lengths = dtype_of(name.type), [at_least_zero(axis.length) for axis in axes]
        fresh = Assign(name, allocation("numpy.empty", lengths, dtype))
        if not (self.depth and is_reused):
            self.out.append(fresh)
            return
        self.buffers.setdefault(name, allocation("numpy.empty", [Const(0)] * len(axes), dtype))
        self.out.append(If(op("!=", op("attribute.shape", name), op("tuple", *lengths)), (fresh,)))

    def scratch(self, word: str, axes: Sequence[Dimension], like: Type) -> tuple[Name, Elements]:
        found = like.but(kind="array" if axes else "scalar", shape=shape_of(axis.size for axis in axes))
        name = self.name(word, found)
        if (shape := self.sizes.shape(found)) and self.depth:
            self.buffers[name] = allocation("numpy.empty", shape, dtype_of(found))
        elif axes:
            self.allocate(name, axes, is_reused=True)
        return name, Elements(list(axes), lambda index: subscripted(name, index))

    def store(self, target: Elements, value: Elements, operator: str = "") -> None:
        if len(value.axes) > len(target.axes):
            raise CannotCompile("a value has more axes than its place")
        value = self.combined([target, value], lambda _, b: b) if target.axes else value
        self.same_axes(target, value)
        self.out += nest(target.axes, lambda index: [Assign(target.at(index), value.at(index), operator)])

    def same_axes(self, a: Elements, b: Elements) -> None:
        for first, second in zip(a.axes, b.axes):
            self.same(first, second)

    def held(self, value: Elements, like: Type, word: str = "part") -> tuple[Name, Elements]:
        name, place = self.scratch(word, value.axes, like)
        self.store(place, value)
        return name, place

    def array(self, expr: Expr) -> Expr:
        """A real array, for a function that needs one."""
        found = self.read(expr)  # which checks its indices
        is_plain = is_view(expr) and not any(is_op(n, "attribute.shape", "builtins.len") for n in walk(expr))
        return expr if is_plain else self.held(found, type_of(expr))[0]

    def computed(self, node: Op) -> Elements:
        call, word = bind(node), node.op.rpartition(".")[2].strip("_")
        word = {"amax": "max", "amin": "min"}.get(word, word)
        is_numpy = node.op.startswith(("numpy.", "method.")) and node.op.count(".") == 1
        if call and is_numpy and word in REDUCTIONS:
            return self.reduction(node, word)
        if (
            node.op in ("builtins.sum", "builtins.max", "builtins.min")
            and len(node.operands) == 1
            and type_of(node.args[0]).rank == 1
        ):
            return self.reduction(op("numpy." + word, *node.args), word)
        if node.op == "support._unbroadcast":
            return self.unbroadcast(node)
        if node.op in ("@", "numpy.dot", "numpy.matmul", "method.dot") and not node.keywords:
            if all(type_of(arg).high == BOOL for arg in node.args):
                raise CannotCompile("it is a product of masks")
            return self.product(node)
        if node.op == "numpy.linalg.norm" and len(node.operands) == 1 and type_of(node.args[0]).is_real:
            return self.read(build("np.sqrt(np.sum(x * x))", x=node.args[0]))
        if node.op in ("support._zeros", "support._shadow") and type_of(node.args[0]).optional:
            raise CannotCompile(f"`{hint_of(node.args[0])}` may be None")
        if (is_numpy or node.op in ("support._zeros", "support._shadow")) and (
            found := self.filled(node, word)
        ):
            return found
        if node.op in (
            "numpy.array",
            "numpy.asarray",
            "numpy.stack",
            "numpy.concatenate",
            "numpy.hstack",
            "list",
            "tuple",
        ):
            return self.joined(node)
        if node.op in ("support._first_max", "support._first_min"):
            return self.first_extreme(node)
        if found := self.borrowed(node, word):
            return found
        if node.op.startswith("support._pop"):
            return self.read(self.temporary("saved", node)) if type_of(node).rank else self.constant(node)
        raise CannotCompile(f"Numba has no `{node.op.removeprefix('support.').removeprefix('builtins.')}`")

    def borrowed(self, node: Op, word: str) -> Elements | None:
        """Numba's own version of a function, which may allocate."""
        found, types = type_of(node), [type_of(arg) for arg in node.args]
        path = node.op.replace("method.", "numpy.").replace("flatten", "ravel")
        ranks = [
            t.rank if t.is_numeric and t.low == t.high == FLOAT and not t.single else None for t in types
        ]
        if path == "numpy.reshape" and ranks[0] and found.rank and not node.keywords:
            sizes = index_parts(node.args[1]) if len(node.args) == 2 else node.args[1:]
            if owner := operands_of(sizes[0], "numpy.shape", "attribute.shape"):
                sizes = tuple(at_least_zero(axis.length) for axis in self.read(owner[0]).axes)
            whole = op("numpy.ascontiguousarray", self.array(node.args[0]))
            value = Op("method.reshape", (whole, *map(self.scalar, sizes)), like=node)
        elif tuple(ranks) in BORROWED.get(path, ()) and found.rank is not None and not node.keywords:
            value = Op(
                path,
                tuple(self.array(a) if rank else self.scalar(a) for a, rank in zip(node.args, ranks)),
                like=node,
            )
        else:
            return None
        if path in ("numpy.reshape", "numpy.ravel"):  # the source may change while it is read
            value = Op("method.copy", (value,), like=node)
        return self.read(self.temporary(word, value))

    def first_extreme(self, node: Op) -> Elements:
        """The mask of the first largest or smallest element along the last axis, or along all."""
        data, axis = node.args
        options = {} if axis == NONE else {"axis": axis, "keepdims": Const(True)}
        equal = self.read(op("==", data, op("numpy." + node.op[-3:], data, **options)))
        if axis != NONE and number(axis) not in (-1, len(equal.axes) - 1):
            raise CannotCompile("it is an extreme along an early axis")
        count = 0 if axis == NONE else len(equal.axes) - 1
        mask, found = self.scratch("first", equal.axes, type_of(node))[1], self.name("found", scalar(BOOL))

        def step(index: list[Expr]) -> list[Stmt]:
            is_first = op("and", op("not", found), equal.at(index))
            return [Assign(mask.at(index), is_first), Assign(found, mask.at(index), "|")]

        def row(outer: list[Expr]) -> list[Stmt]:
            return [Assign(found, Const(False)), *nest(equal.axes[count:], lambda i: step(outer + i), count)]

        self.out += nest(equal.axes[:count], row)
        return mask

    def filled(self, node: Op, word: str) -> Elements | None:
        stem, first = word.removesuffix("_like"), node.args[0] if node.args else NONE
        if stem == "full" and len(node.args) > 1:
            if type_of(node).high < type_of(node.args[1]).high:
                return None
            value = self.fixed(self.scalar(node.args[1]))
        elif stem == "arange" and len(node.operands) == 1 and type_of(first).high == INT:
            return Elements([Dimension(self.scalar(first), size_of(first))], lambda index: index[0])
        elif stem == "eye" and len(node.operands) == 1:
            return Elements(
                [Dimension(self.scalar(first), size_of(first))] * 2,
                lambda index: build("1.0 if i == j else 0.0", i=index[0], j=index[1]),
            )
        elif stem in FILLS or (stem == "shadow" and len(node.args) == 1 and type_of(first).is_scalar):
            value = (
                Const(0.0) if type_of(node).high >= FLOAT and stem != "ones" else FILLS.get(stem, Const(0.0))
            )
        else:
            return None
        owner = operands_of(first, "attribute.shape", "numpy.shape")
        if owner or word.endswith("_like") or node.op.startswith("support."):
            if "shape" in dict(node.keywords):
                return None
            return Elements(self.read(owner[0] if owner else first).axes, lambda _: value)
        return Elements(
            [
                Dimension(self.scalar(size), size_of(size))
                for size in operands_of(first, "tuple", "list") or (first,)
            ],
            lambda _: value,
        )

    def reduction(self, node: Op, word: str) -> Elements:
        call = bind(node)
        options = {**dict(zip(("axis",), node.args[1:])), **dict(node.keywords)}
        if not call or not node.args or len(node.args) > 2 or not set(options) <= {"axis", "keepdims"}:
            raise CannotCompile(f"`{word}` has unusual arguments")
        data, axis, keep = (
            self.read(node.args[0]),
            options.get("axis", NONE),
            options.get("keepdims", Const(False)),
        )
        numbers = [number(part) for part in index_parts(axis)]
        if (
            (axis != NONE and None in numbers)
            or not isinstance(keep, Const)
            or (word in ("max", "min") and type_of(node).low != FLOAT)
        ):
            raise CannotCompile(f"the axis or the dtype of `{word}` is known only at run time")
        gone = set(range(len(data.axes))) if axis == NONE else {int(k or 0) % len(data.axes) for k in numbers}
        total = self.reduced(data, gone, word, type_of(node))
        if word == "mean":
            total = self.combined(
                [total, self.constant(self.count([data.axes[k] for k in gone]))], lambda a, n: op("/", a, n)
            )
        return _with_units(total, gone, len(data.axes)) if keep.value else total

    def reduced(self, data: Elements, gone: set[int], word: str, like: Type) -> Elements:
        if not gone:
            return data
        start, joins = REDUCTIONS[word]
        start = (
            Const(float(number(start) or 0))
            if like.high >= FLOAT and word in ("sum", "mean", "prod")
            else start
        )
        kept = [k for k in range(len(data.axes)) if k not in gone]
        _, result = self.scratch(word, [data.axes[k] for k in kept], like)

        def joined(place: Expr, element: Expr) -> Stmt:
            return Assign(place, op(joins, place, element)) if "." in joins else Assign(place, element, joins)

        if kept == list(range(len(kept))):  # the running total stays in a register
            total = self.name("total", like.but(kind="scalar", shape=frozenset())) if kept else result.at([])

            def one(outer: list[Expr]) -> list[Stmt]:
                inner = nest(
                    data.axes[len(kept) :], lambda index: [joined(total, data.at(outer + index))], len(kept)
                )
                return [Assign(total, start), *inner, *([Assign(result.at(outer), total)] if kept else [])]

            self.out += nest(result.axes, one)
        else:
            self.store(result, self.constant(start))
            self.out += nest(
                data.axes, lambda index: [joined(result.at([index[k] for k in kept]), data.at(index))]
            )
        return result

    def unbroadcast(self, node: Op) -> Elements:
        data, like = map(self.read, node.args)
        extra, wanted = len(data.axes) - len(like.axes), type_of(node.args[1])
        if extra < 0 or wanted.low < wanted.high == COMPLEX:
            raise CannotCompile("a dtype is unknown")
        if wanted.is_real and not type_of(node.args[0]).is_real:
            data = self.combined([data], lambda a: op("attribute.real", a))
        units = {k for k, axis in enumerate(like.axes) if axis.size == ONE}
        for k, axis in enumerate(like.axes):
            if k not in units:
                self.must_not_broadcast([data.axes[extra + k], axis] if len(data.axes) > 1 else [])
                self.same(data.axes[extra + k], axis)
        return _with_units(
            self.reduced(data, {*range(extra), *(extra + k for k in units)}, "sum", type_of(node)),
            units,
            len(like.axes),
        )

    def product(self, node: Op) -> Elements:
        a, b = map(self.read, node.args)
        if not (0 < len(a.axes) < 3 and 0 < len(b.axes) < 3):
            raise CannotCompile("it is a product of stacks")
        self.same(a.axes[-1], b.axes[0])
        if len(a.axes) + len(b.axes) < 4:  # with a vector, loops are as fast as BLAS, and they fuse
            rows = len(a.axes) - 1

            def term(index: Sequence[Expr]) -> Expr:
                return op("*", a.at(index[: rows + 1]), b.at(index[rows:]))

            terms = Elements(a.axes + b.axes[1:], term)
            if rows and is_op(node.args[0], "attribute.T"):  # follow the layout in memory
                terms = Elements(terms.axes[::-1], lambda index: term(index[::-1]))
                return self.reduced(terms, {0}, "sum", type_of(node))
            return self.reduced(terms, {rows}, "sum", type_of(node))
        if len({dtype_of(type_of(part)) for part in (node, *node.args)}) > 1 or type_of(node).high < FLOAT:
            raise CannotCompile("it is a product of different dtypes")
        left, right = map(self.array, node.args)
        name, result = self.scratch("product", a.axes[:-1] + b.axes[1:], type_of(node))
        self.out.append(Do(op("support._matrix_product", left, right, name)))
        return result

    def joined(self, node: Op) -> Elements:
        items = node.args if node.op in ("list", "tuple") else operands_of(node.args[0], "list", "tuple")
        if (
            not items
            or len(node.args) > (len(items) if node.op in ("list", "tuple") else 1)
            or dict(node.keywords).keys() - {"dtype"}
        ):
            raise CannotCompile("it joins an unknown number of pieces, or along a later axis")
        pieces, like = (
            [self.read(piece) for piece in items],
            type_of(node if "." in node.op else op("numpy.array", node)),
        )
        if node.op not in ("numpy.concatenate", "numpy.hstack"):
            pieces = [_with_units(piece, {0}, len(piece.axes) + 1) for piece in pieces]
        if (
            len({len(piece.axes) for piece in pieces}) > 1
            or not pieces[0].axes
            or (node.op == "numpy.hstack" and len(pieces[0].axes) > 1)
        ):
            raise CannotCompile("it joins pieces of different ranks")
        offsets: list[Expr] = [Const(0)]
        for piece in pieces:
            offsets.append(add(offsets[-1], at_least_zero(piece.axes[0].length)))
        size = (
            Size(None, int(n))
            if (n := number(offsets[-1])) is not None
            else sizes_of(like.shape)[0]
            if like.rank
            else Size(object())
        )
        _, result = self.scratch("joined", [Dimension(offsets[-1], size), *pieces[0].axes[1:]], like)
        for piece, offset in zip(pieces, offsets):
            self.store(_rows(result, offset, piece.axes[0]), piece)
        return result


def _with_units(data: Elements, units: set[int], rank: int) -> Elements:
    """`data` with axes of length 1 put back at these positions."""
    axes = iter(data.axes)
    return Elements(
        [UNIT if k in units else next(axes) for k in range(rank)],
        lambda index: data.at([part for k, part in enumerate(index) if k not in units]),
    )


def _rows(data: Elements, first: Expr, count: Dimension) -> Elements:
    return Elements([count, *data.axes[1:]], lambda index: data.at([add(index[0], first), *index[1:]]))

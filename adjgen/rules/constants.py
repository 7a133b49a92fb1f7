"""Rules for functions whose derivative is zero: tests, roundings, positions and counts."""

from __future__ import annotations

from adjgen.ir.expressions import NONE
from adjgen.ir.shapes import unknown_shape
from adjgen.ir.types import BOOL, FLOAT, INT, Type, some
from adjgen.rules.forms import always
from adjgen.rules.results import as_number, fixed, pointwise, promoted, reduced, shaped
from adjgen.rules.table import Bound, Result, constant


def _in(modules: str, names: str) -> str:
    return " ".join(f"{module}.{name}" for module in modules.split() for name in names.split())


# Tests

TEST, ANSWER = pointwise(BOOL, BOOL), fixed("scalar", BOOL)
constant(
    _in("numpy", "isnan isinf isfinite isposinf isneginf isreal iscomplex signbit logical_not"),
    TEST,
    "x",
    elementwise=True,
)
COMPARISONS = "equal not_equal less less_equal greater greater_equal logical_and logical_or logical_xor"
constant(_in("numpy", COMPARISONS), TEST, "x, y", elementwise=True)
constant("numpy.isclose", TEST)
constant(_in("numpy", "isin"), shaped("a", low=BOOL, high=BOOL), "a, *args, **options")
constant(_in("numpy method", "all any"), reduced(BOOL, BOOL), "a, axis=None, *, keepdims=False, where=True")
constant(_in("math cmath", "isnan isinf isfinite isclose") + " method.is_integer", ANSWER)
constant(
    _in("numpy", "allclose array_equal array_equiv may_share_memory shares_memory issubdtype can_cast"),
    ANSWER,
)
constant(_in("numpy", "iscomplexobj isrealobj isscalar iterable"), ANSWER, "a", shape_only=("a",))

# Facts about dtypes and memory

constant(_in("numpy", "result_type dtype promote_types"), fixed("inert"), shape_only=("args",))
constant(_in("numpy", "finfo iinfo"), lambda _: some(high=FLOAT), shape_only=("args",))
constant(_in("attribute", "itemsize nbytes"), fixed("scalar", INT), "a", shape_only=("a",))
constant("numpy.spacing math.ulp", pointwise(FLOAT, FLOAT), "x", elementwise=True)

# Roundings


def _rounded(call: Bound) -> Type:
    # Whether integers stay integers depends on the function and on NumPy's version.
    found = pointwise()(call)
    return found.but(high=max(found.high, FLOAT), origins=frozenset())


constant(_in("numpy", "floor ceil trunc fix rint"), _rounded, "x", elementwise=True)
constant(
    "numpy.round numpy.around method.round",
    _rounded,
    "a, decimals=0",
    view=lambda call: as_number(call["a"]).low < FLOAT,  # integers may come back as they are
)
BITWISE = "bitwise_and bitwise_or bitwise_xor invert left_shift right_shift gcd lcm"
constant(_in("numpy", BITWISE), pointwise(BOOL, INT))
constant(_in("math", "factorial comb perm gcd lcm isqrt"), fixed("scalar", INT))

# Positions and counts


def _order(call: Bound) -> Type:
    a = as_number(call["a"])
    shape = a.shape if type(call.constant("axis")) is int and a.rank != 0 else unknown_shape()
    return promoted([], unknown_shape(1) if call["axis"] == NONE else shape, INT).but(kind="array")


def _index_arrays(count: int | None, rank: int | None = 1) -> Type:
    """A tuple of integer arrays. A count or rank of None is unknown."""
    if count is None:
        return some()
    shape = unknown_shape(rank)
    return some("tuple").but(items=(promoted([], shape, INT),) * count)


def _nonzero(call: Bound) -> Type:
    return _index_arrays(as_number(call["a"]).rank)


def _open_grid(call: Bound) -> Type:
    count = len(call.node.args)
    return some("tuple").but(items=tuple(some("array", count, INT, INT) for _ in range(count)))


def _positions(model: str) -> Result:
    return shaped(model, low=INT, high=INT)


constant(
    _in("numpy method", "argmax argmin") + " numpy.nanargmax numpy.nanargmin",
    reduced(INT, INT),
    "a, axis=None, *, keepdims=False",
    cheap=False,
)
constant("numpy.count_nonzero", reduced(INT, INT), "a, axis=None, *, keepdims=False")
constant(_in("numpy method", "argsort"), _order, "a, axis=-1, kind=None, *, stable=None", cheap=False)
constant(_in("numpy method", "argpartition"), _order, "a, kth, axis=-1", cheap=False)
constant(_in("numpy method", "searchsorted"), _positions("v"), "a, v, side='left', sorter=None", cheap=False)
constant("numpy.digitize", _positions("x"), "x, bins, right=False", cheap=False)
constant("numpy.lexsort", fixed("array", INT), cheap=False)
constant("numpy.flatnonzero", fixed("array", INT, 1))
constant("numpy.argwhere", fixed("array", INT, 2))
constant(_in("numpy method", "nonzero"), _nonzero, "a")
constant("numpy.where", _nonzero, "a", when=always)
constant("numpy.ix_", _open_grid, "*lines", view=True)
constant(_in("numpy", "triu_indices tril_indices"), lambda _: _index_arrays(2))
constant(
    _in("numpy", "triu_indices_from tril_indices_from"),
    lambda _: _index_arrays(2),
    "a, k=0",
    shape_only=("a",),
)
constant("numpy.diag_indices", lambda _: _index_arrays(2), "n")
constant(
    "numpy.diag_indices_from", lambda call: _index_arrays(as_number(call["a"]).rank), "a", shape_only=("a",)
)
constant("numpy.ravel_multi_index", fixed("numeric", INT))

# Functions of integers alone. Read from a dict or a record, an integer looks as active as its neighbours.

constant(_in("numpy", "hanning hamming blackman bartlett"), fixed("array", FLOAT, 1))
WINDOWS = "hann hamming blackman blackmanharris bartlett boxcar flattop"
constant(_in("scipy.signal.windows", WINDOWS), fixed("array", FLOAT, 1), "M, sym=True", cheap=False)
QUADRATURES = _in(
    "scipy.special", "roots_legendre roots_hermite roots_hermitenorm roots_laguerre roots_chebyt"
)
QUADRATURES += " " + _in(
    "numpy.polynomial",
    "legendre.leggauss hermite.hermgauss hermite_e.hermegauss laguerre.laggauss chebyshev.chebgauss",
)
constant(
    QUADRATURES,
    lambda _: some("tuple").but(items=(promoted([], unknown_shape(1), FLOAT),) * 2),
    "n",
    cheap=False,
)
constant(_in("scipy.linalg", "hilbert dft hadamard pascal"), fixed("array"), "n", cheap=False)
constant("numpy.unravel_index", fixed("unknown"))
constant("operator.index", fixed("scalar", INT), "a")


def _are_integers(call: Bound) -> bool:
    return all(as_number(operand).is_discrete for operand in call.node.args)


constant(
    _in("numpy", "setdiff1d union1d intersect1d setxor1d"),
    shaped(rank=1),
    "a, b",
    cheap=False,
    when=_are_integers,
)

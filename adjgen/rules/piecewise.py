"""Rules for functions that choose between elements, or that jump.

Where two candidates tie, the first argument gets the whole derivative.
"""

from __future__ import annotations

from adjgen.ir.expressions import NONE, Expr
from adjgen.ir.types import FLOAT, INT, Type, some
from adjgen.rules.define import elementwise, same_as
from adjgen.rules.forms import always
from adjgen.rules.results import as_number, pointwise, promoted, several, shaped
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Formula, linear, nonlinear

REAL = pointwise(FLOAT, FLOAT)


def _choice(call: Bound) -> Type:
    return pointwise()(call).but(flat=True)


def _only(test: str, holds: bool = True) -> Formula:
    """`dot` where the test holds, or where it fails. A product with a mask would let NaN through."""

    def formula(call: Bound) -> str:
        yes, no = ("dot", "0.0") if holds else ("0.0", "dot")
        return (
            f"{yes} if {test} else {no}" if type_of(call.node).is_scalar else f"np.where({test}, {yes}, {no})"
        )

    return formula


def _either(names: str, test: str) -> None:
    elementwise(f"{names}(x, y)", _choice, x=_only(test), y=_only(test, holds=False), selects=True)


_either("numpy.maximum", "x >= y")
_either("numpy.minimum", "x <= y")
_either("numpy.fmax", "(x >= y) | np.isnan(y)")
_either("numpy.fmin", "(x <= y) | np.isnan(y)")


def _clipped(low: str, high: str) -> Formula:
    """Compiled code may round `a` otherwise than it did for `ans`, so known bounds are compared instead."""

    def formula(call: Bound) -> Expr:
        bounds = [name for name in (low, high) if call[name] != NONE]
        types = [type_of(call[name]) for name in ("a", *bounds)]
        if any(not t.is_numeric or t.rank is None or t.optional for t in types):  # a list, or None
            tests = {
                "a": ["ans == a"],
                low: ["ans != a", f"ans != {high}"],
                high: ["ans != a", f"ans == {high}"],
            }
        else:
            tests = {
                "a": [f"a {'>=' if name == low else '<='} {name}" for name in bounds] or ["True"],
                low: [f"a < {low}", *([f"{low} <= {high}"] if high in bounds else [])],
                high: [f"np.maximum(a, {low}) > {high}" if low in bounds else f"a > {high}"],
            }
        test = " & ".join(f"({part})" for part in tests[call.current])
        return call.fill(_only(test), call.current)

    return formula


def _clip(names: str, low: str, high: str, **facts: object) -> None:
    tangents = dict.fromkeys(("a", low, high), _clipped(low, high))
    elementwise(f"{names}(a, {low}=None, {high}=None)", _choice, **tangents, selects=True, **facts)


_clip("numpy.clip method.clip", "min", "max")
_clip("numpy.clip", "a_min", "a_max", when=always)
elementwise("numpy.heaviside(x, middle)", REAL, middle=_only("x == 0"))
elementwise(
    "numpy.nan_to_num(x, *, nan=0.0, posinf=None, neginf=None)",
    _choice,
    x=_only("np.isfinite(x)"),
    nan=_only("np.isnan(x)"),
    posinf=_only("x == np.inf"),
    neginf=_only("x == -np.inf"),
    selects=True,
)


def _where(call: Bound) -> Type:
    shape = pointwise()(call).shape
    found = promoted([as_number(call["x"]), as_number(call["y"])], shape).but(flat=True)
    return found.but(kind="numeric") if found.is_scalar else found


linear(
    "numpy.where(test, x, y)",
    _where,
    x="np.where(test, hat, 0.0)",
    y="np.where(test, 0.0, hat)",
    joint=True,
    elementwise=True,
    selects=True,
    cheap=True,
)
linear(
    "numpy.select(condlist, choicelist, default=0)",
    lambda _: some("numeric").but(flat=True),
    choicelist="_select_adjoint(hat, condlist, choicelist)",
    default="_unbroadcast(np.select(condlist, [0.0] * len(condlist), hat), default)",
    joint=True,
    selects=True,
)

# Signs, remainders and other functions with jumps
elementwise("numpy.copysign(x, y)", REAL, x="np.sign(x) * np.sign(ans)")
elementwise("math.copysign(x, y)", x="math.copysign(1.0, x) * math.copysign(1.0, y) * (x != 0)")
elementwise("numpy.fmod(x, y)", pointwise(INT, FLOAT), x="1", y="np.rint((ans - x) / y)")
elementwise("math.fmod math.remainder(x, y)", x="1", y="round((ans - x) / y)")
elementwise("numpy.nextafter math.nextafter(x, y)", REAL, x="1")
same_as("builtins.divmod numpy.divmod(x, y)", "(x // y, x % y)")
same_as("numpy.modf(x)", "(np.fmod(x, 1.0), np.trunc(np.multiply(x, 1.0)))")
same_as("math.modf(x)", "(math.fmod(x, 1.0), float(math.trunc(x)))")
MANTISSA = "(np.ldexp(1.0, -ans[1]) * dot, None)"
nonlinear("numpy.frexp math.frexp(x)", several(REAL, pointwise(INT, INT)), x=MANTISSA)
nonlinear("numpy.unwrap(p, discont=None, axis=-1)", shaped("p", low=FLOAT), p="dot")

"""Rules for the smooth functions of each element, in NumPy, `math` and `cmath`."""

from __future__ import annotations

from adjgen.ir.expressions import is_op, op, operands_of
from adjgen.ir.types import COMPLEX, FLOAT, INT, Type
from adjgen.rules.define import elementwise, same_as
from adjgen.rules.forms import variant
from adjgen.rules.results import as_number, fixed, pointwise
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, constant, linear, rule

REAL = pointwise(FLOAT, FLOAT)


def _function(signature: str, **partials: str) -> None:
    """A function under its name in `math`, and in NumPy. `m.cos` is the cosine of the same library."""
    name, _, parameters = signature.partition("(")
    in_numpy = f"numpy.{name} numpy.arc{name[1:]}" if name.startswith("a") else f"numpy.{name}"
    for names, library in ((f"math.{name}", "math."), (in_numpy, "np.")):
        elementwise(
            f"{names}({parameters}", **{k: text.replace("m.", library) for k, text in partials.items()}
        )


def _sqrt(call: Bound) -> str:
    # A sum of squares is flat where it is zero, so any finite factor gives the subgradient 0.
    return "0.5 / (ans + (ans == 0)) * dot" if type_of(call["x"]).flat else "0.5 / ans * dot"


def _square(call: Bound) -> Type:
    return pointwise(INT)(call).but(flat=True)


def _leg(call: Bound) -> str:
    return f"{call.current} / (ans + (ans == 0)) * dot"


# Powers and logarithms. Constants come from `math`, because NumPy's would make float32 double.
_function("exp(x)", x="ans")
_function("exp2(x)", x="math.log(2) * ans")
_function("expm1(x)", x="m.exp(x)")
_function("log(x)", x="1 / x")
_function("log2(x)", x="1 / (math.log(2) * x)")
_function("log10(x)", x="1 / (math.log(10) * x)")
_function("log1p(x)", x="1 / (1 + x)")
_function("cbrt(x)", x="1 / (3 * ans**2)")
_function("ldexp(x, n)", x="2.0**n")
variant("math.log(x, base)", "math.log(x) / math.log(base)")
same_as("numpy.float_power(x, y)", "np.power(np.multiply(x, np.float64(1.0)), y)")
elementwise("numpy.sqrt math.sqrt(x)", x=_sqrt)
elementwise("numpy.square(x)", _square, x="2 * x")
elementwise("numpy.reciprocal(x)", pointwise(INT), x="-(ans**2)")
elementwise("numpy.hypot(x, y)", REAL, x=_leg, y=_leg)
elementwise("math.hypot(*legs)", legs=_leg)
variant(
    "math.hypot(legs, **options)",
    lambda call: op("numpy.linalg.norm", *operands_of(call["legs"], "star") or ()),
    when=lambda call: is_op(call["legs"], "star"),
)
elementwise("numpy.logaddexp(x, y)", REAL, x="np.exp(x - _finite(ans))", y="np.exp(y - _finite(ans))")
elementwise("numpy.logaddexp2(x, y)", REAL, x="np.exp2(x - _finite(ans))", y="np.exp2(y - _finite(ans))")
elementwise("support._finite(x)", x="np.where(x == -np.inf, 0.0, dot)")
elementwise("support._nonzero(x)", pointwise(INT), x="1")

# Circular and hyperbolic functions
_function("sin(x)", x="m.cos(x)")
_function("cos(x)", x="-m.sin(x)")
_function("tan(x)", x="1 + ans**2")
_function("asin(x)", x="1 / m.sqrt(1 - x**2)")
_function("acos(x)", x="-1 / m.sqrt(1 - x**2)")
_function("atan(x)", x="1 / (1 + x**2)")
_function("sinh(x)", x="m.cosh(x)")
_function("cosh(x)", x="m.sinh(x)")
_function("tanh(x)", x="1 - ans**2")
_function("asinh(x)", x="1 / m.cosh(ans)")
_function("acosh(x)", x="1 / m.sinh(ans)")
_function("atanh(x)", x="1 / (1 - x**2)")
_function("atan2(y, x)", y="x / _nonzero(x**2 + y**2)", x="-y / _nonzero(x**2 + y**2)")
elementwise("numpy.deg2rad numpy.radians math.radians(x)", REAL, x="math.pi / 180")
elementwise("numpy.rad2deg numpy.degrees math.degrees(x)", REAL, x="180 / math.pi")
elementwise("numpy.sinc(x)", x="_sinc_slope(x)")


def _maybe_complex(call: Bound) -> Type:
    """`np.emath` goes complex where the values call for it."""
    found = pointwise(FLOAT)(call)
    return found if found.low == COMPLEX else found.but(high=COMPLEX, complex_if=frozenset([object()]))


EMATH = {
    "sqrt": "0.5 / ans",
    "log": "1 / x",
    "log2": "1 / (math.log(2) * x)",
    "log10": "1 / (math.log(10) * x)",
}
EMATH |= {"arcsin": "1 / np.cos(ans)", "arccos": "-1 / np.sin(ans)", "arctanh": "1 / (1 - x**2)"}
for _name, _slope in EMATH.items():
    elementwise(f"numpy.emath.{_name} numpy.lib.scimath.{_name}(x)", _maybe_complex, x=_slope)

# Only in `math`
elementwise("math.erf(x)", x="2 / math.sqrt(math.pi) * math.exp(-(x**2))")
elementwise("math.erfc(x)", x="-2 / math.sqrt(math.pi) * math.exp(-(x**2))")
elementwise("math.gamma(x)", x="ans * _digamma(x)")
elementwise("math.lgamma(x)", x="_digamma(x)")
elementwise("math.fma(x, y, z)", x="y", y="x", z="1")
same_as("math.dist(p, q)", "math.sqrt(np.sum((np.asarray(p) - np.asarray(q)) ** 2))")
same_as("math.sumprod(p, q)", "np.sum(np.multiply(p, q))")

# Complex numbers


def _modulus(call: Bound) -> Type:
    return pointwise(high=FLOAT)(call).but(flat=True)


def _abs(call: Bound) -> str:
    return "np.sign(x) * dot" if as_number(call["x"]).is_real else "np.real(np.conj(np.sign(x)) * dot)"


def _angle(call: Bound) -> str:
    turn = "np.imag(dot / _nonzero(z))"
    if call.constant("deg") is False:
        return turn
    unit = "180 / math.pi" if call.constant("deg") is True else "(180 / math.pi if deg else 1.0)"
    return f"np.imag({unit} * dot / _nonzero(z))"


def _is_real(call: Bound) -> bool:
    return as_number(call.node.operands[0]).is_real


PART = pointwise(high=FLOAT)
linear("numpy.real attribute.real(x)", PART, x="_spread(hat, x)", view=True, cheap=True)
linear("numpy.imag attribute.imag(x)", PART, x="-1j * hat", view=True, mirrors=False, cheap=True)
linear("numpy.conj numpy.conjugate(x)", pointwise(), x="np.conj(hat)", elementwise=True, cheap=True)
# Of a real array, these methods return the array itself.
linear("method.conj method.conjugate(x)", pointwise(), x="np.conj(hat)", view=True, mirrors=False, cheap=True)
elementwise("numpy.abs numpy.absolute builtins.abs(x)", _modulus, x=_abs)
elementwise("numpy.fabs math.fabs(x)", lambda call: REAL(call).but(flat=True), x="np.sign(x)")
elementwise("numpy.angle(z, deg=False)", REAL, z=_angle)
# The sign of a complex number is z / |z|, which turns with z.
elementwise("numpy.sign(x)", pointwise(), x="_sign_tangent(dot, x)")
constant("numpy.sign", pointwise(), "x", elementwise=True, when=_is_real)
constant("numpy.angle", REAL, "z, deg=False", elementwise=True, when=_is_real)
constant("numpy.imag attribute.imag", PART, "x", when=_is_real)
rule(
    "support._sign_tangent(change, x)",
    pointwise(FLOAT),
    transposes={"change": "_sign_tangent(hat, np.conj(x))"},
    tangents={
        "x": "ans * np.conj(np.sign(x)) * _sign_tangent(dot, x) - _sign_tangent(change / _nonzero(x) * dot, x)"
    },
)

# `cmath` takes real arguments beyond the real domain, so inverse functions are written with `ans`.
CMATH = {
    "exp": "ans",
    "log": "1 / x",
    "log10": "1 / (math.log(10) * x)",
    "sqrt": "0.5 / ans",
    "sin": "np.cos(x)",
    "cos": "-np.sin(x)",
    "tan": "1 + ans**2",
    "asin": "1 / np.cos(ans)",
    "acos": "-1 / np.sin(ans)",
    "atan": "1 / (1 + x**2)",
    "sinh": "np.cosh(x)",
    "cosh": "np.sinh(x)",
    "tanh": "1 - ans**2",
    "asinh": "1 / np.cosh(ans)",
    "acosh": "1 / np.sinh(ans)",
    "atanh": "1 / (1 - x**2)",
}
for _name, _partial in CMATH.items():
    elementwise(f"cmath.{_name}(x)", fixed("scalar", COMPLEX), x=_partial)
same_as("cmath.phase(z)", "np.angle(z)")
elementwise("cmath.rect(r, phi)", fixed("scalar", COMPLEX), r="np.exp(1j * phi)", phi="1j * ans")
same_as("cmath.polar(z)", "(abs(z), np.angle(z))")

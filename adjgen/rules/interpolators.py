"""Rules for SciPy's interpolators.

Those with a composite are differentiated by their data too. For the others, the data must be passive.
"""

from __future__ import annotations

from adjgen.ir.types import FLOAT, some
from adjgen.rules.forms import refuse
from adjgen.rules.semantics import is_active, type_of
from adjgen.rules.table import composite, constant, nonlinear

CURVE = some().but(value=b"curve")  # a value that no test can meet marks an interpolator in one variable
_WITH_COMPOSITES = "interp1d CubicSpline CubicHermiteSpline PchipInterpolator"
_OTHERS = """
    Akima1DInterpolator UnivariateSpline InterpolatedUnivariateSpline LSQUnivariateSpline make_interp_spline
    BSpline PPoly
"""
_SERIES = "Polynomial Chebyshev Legendre Laguerre Hermite HermiteE".split()
CURVES = [f"scipy.interpolate.{name}" for name in (_WITH_COMPOSITES + _OTHERS).split()]
CURVES += ["numpy.poly1d", *(f"numpy.polynomial.{family}{way}" for family in _SERIES for way in ("", ".fit"))]
DATA = refuse(
    "the data of this interpolator",
    "use `CubicSpline`, `PchipInterpolator` or `interp1d`, or keep the data passive",
)

for _name in [*_WITH_COMPOSITES.split(), "RegularGridInterpolator", "interpn", "pchip_interpolate"]:
    composite(f"scipy.interpolate.{_name}", "interpolation", _name)
composite("scipy.ndimage.map_coordinates", "interpolation", "map_coordinates")
for _name in _OTHERS.split():
    nonlinear(f"scipy.interpolate.{_name}(*args, **options)", lambda _: CURVE, args=DATA, options=DATA)
constant("support._as_curve", lambda _: CURVE)
constant(
    "method.deriv method.integ method.derivative method.antiderivative",
    lambda _: CURVE,
    "curve, *args, **options",
    cheap=False,
    when=lambda call: (
        type_of(call["curve"]).value == CURVE.value and not any(map(is_active, call.node.operands))
    ),
)
KEPT = refuse(
    "the data of an interpolator that is used in this way",
    "keep it in a variable that is set once, and use only calls, `derivative` and `integrate`",
)
nonlinear("support._curve(*args, **options)", lambda _: CURVE, args=KEPT, options=KEPT)
nonlinear(
    "call(curve, x, nu=0)",
    lambda _: some("array", low=FLOAT),
    curve=DATA,
    x="_curve_slope(curve, x, nu) * dot",
    when=lambda call: type_of(call["curve"]).value == CURVE.value,
)

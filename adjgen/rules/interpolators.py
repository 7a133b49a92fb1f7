"""Rules for SciPy's interpolators.

Those with a composite are differentiated by their data too. For the others, the data must be passive.
"""

from __future__ import annotations

from adjgen.ir.types import CURVE, FLOAT, SHARING_CURVE, Type, some
from adjgen.rules.forms import refuse
from adjgen.rules.semantics import is_active, type_of
from adjgen.rules.table import Bound, composite, constant, nonlinear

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


def _sharing(_: Bound) -> Type:
    return CURVE.but(value=SHARING_CURVE)


for _name in [*_WITH_COMPOSITES.split(), "RegularGridInterpolator", "interpn", "pchip_interpolate"]:
    composite(f"scipy.interpolate.{_name}", "interpolation", _name)
composite("scipy.ndimage.map_coordinates", "interpolation", "map_coordinates")
for _name in _OTHERS.split():
    _shares = _name in ("BSpline", "PPoly")
    _result = _sharing if _shares else lambda _: CURVE
    nonlinear(f"scipy.interpolate.{_name}(*args, **options)", _result, args=DATA, options=DATA, view=_shares)
constant("support._as_curve", lambda _: CURVE)
constant(
    "method.deriv method.integ method.derivative method.antiderivative",
    lambda _: CURVE,
    "curve, *args, **options",
    cheap=False,
    when=lambda call: type_of(call["curve"]).is_curve and not any(map(is_active, call.node.operands)),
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
    when=lambda call: type_of(call["curve"]).is_curve,
)

"""Rules for functions of each element."""

from __future__ import annotations

from adjgen.ir.types import FLOAT, Type
from adjgen.rules.define import elementwise
from adjgen.rules.results import as_number, pointwise, promoted
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, linear


def _sqrt(call: Bound) -> str:
    # A sum of squares is flat where it is zero, so any finite factor gives the subgradient 0.
    return "0.5 / (ans + (ans == 0)) * dot" if type_of(call["x"]).flat else "0.5 / ans * dot"


def _where(call: Bound) -> Type:
    shape = pointwise()(call).shape
    found = promoted([as_number(call["x"]), as_number(call["y"])], shape).but(flat=True)
    return found.but(kind="numeric") if found.is_scalar else found


elementwise("numpy.sin math.sin(x)", x="np.cos(x)")
elementwise("numpy.cos math.cos(x)", x="-np.sin(x)")
elementwise("numpy.exp math.exp(x)", x="ans")
elementwise("numpy.log(x)", x="1 / x")
elementwise("numpy.sqrt math.sqrt(x)", x=_sqrt)
elementwise("numpy.tanh math.tanh(x)", x="1 - ans**2")
linear("numpy.real attribute.real(x)", pointwise(high=FLOAT), x="_spread(hat, x)", view=True, cheap=True)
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

"""Rules for SciPy's root finders and adaptive integrators, whose composites follow the library's own call."""

from __future__ import annotations

from collections.abc import Mapping

from adjgen.ir.expressions import Const, Expr, number
from adjgen.ir.types import FLOAT, INT
from adjgen.rules.results import fixed
from adjgen.rules.table import COMPOSITES, composite, constant, linear, nonlinear

LOOSEST_RTOL = 1e-7
OTHER_RESULTS = "full_output dense_output vectorized weight complex_func".split()

for _name in "brentq brenth bisect ridder toms748".split():
    composite(f"scipy.optimize.{_name}", "solvers", "bracketed")
for _name in "newton fsolve root root_scalar".split():
    composite(f"scipy.optimize.{_name}", "solvers", _name)
for _name in "quad odeint solve_ivp".split():
    composite(f"scipy.integrate.{_name}", "solvers", _name)

nonlinear("support._valued(value, model)", fixed("numeric"), model="dot")
constant("support._solution", fixed("unknown"), cheap=False)
constant("support._chord_matrix", fixed("array", FLOAT, 2), cheap=False)
constant("support._time_grid", fixed("array", FLOAT, 1), cheap=False)
constant("support._quadrature support._tableau", fixed("tuple"), cheap=False)
constant("support._step_before", fixed("scalar", INT), cheap=False)
linear("support._between_ends(ends, count)", fixed("array", FLOAT), ends="_only_ends(hat)")
linear(
    "support._only_ends(columns)", fixed("array", FLOAT), columns="_between_ends(hat, np.shape(columns)[-1])"
)


def is_solver(path: str) -> bool:
    return path in COMPOSITES and COMPOSITES[path][0] == "solvers"


def can_follow(path: str, options: Mapping[str, Expr]) -> bool:
    """Whether the composite of a solver covers a call with these keywords."""
    rtol = options.get("rtol", Const(1e-3 if path.endswith("solve_ivp") else None))
    is_loose = path.startswith("scipy.integrate.") and abs(number(rtol) or 0) > LOOSEST_RTOL
    given = [options[name] for name in OTHER_RESULTS if name in options]
    return not is_loose and all(isinstance(value, Const) and not value.value for value in given)

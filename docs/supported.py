"""Write supported.md from the rule table: `python docs/supported.py`."""

import re
import textwrap
from collections import defaultdict
from pathlib import Path

from adjgen.rules.table import COMPOSITES, RULES

PAGE = Path(__file__).with_suffix(".md")
LIBRARIES = (
    "numpy",
    "method",
    "attribute",
    "scipy",
    "math",
    "cmath",
    "random",
    "builtins",
    "copy",
    "functools",
    "itertools",
    "operator",
    "statistics",
)
TITLES = {
    "method": "Methods",
    "attribute": "Attributes",
    "builtins": "Builtins",
    "numpy.ufunc": "Methods of ufuncs",
}
UFUNC_METHODS = ("reduce", "accumulate", "reduceat", "outer")

INTRODUCTION = """\
# Supported functions

<!-- Written by `python docs/supported.py` from the rule table. Edit that script, not this page. -->

Any library call may be made on passive values. This page lists the {count} functions, methods and
attributes that may also take active ones and carry a derivative, and then those whose results are passive.
The optional parameters that a rule understands are in brackets. Any other call on an active value is
refused, with its line and a remedy.

A few arguments have no derivative, and are refused if they are active: the order of a special function,
the shape parameter of a `cdf` or `ppf` that has no closed form (as for `gamma`, `beta` and `t`) or is
`truncnorm`'s, the level of a quantile, and the parameters of a random draw other than those of `normal`,
`lognormal`, `uniform` and `exponential`.

An interpolator is differentiated where it is called: `f = CubicSpline(x, y)`, then `f(t)`. `interp1d`,
`CubicSpline`, `CubicHermiteSpline`, `PchipInterpolator` and the linear `RegularGridInterpolator` take active
data as well as active points. The others,
and `interp1d` with `kind="quadratic"` or a numeric order, take active points and passive, one-dimensional
data. `map_coordinates` needs `order=1`. Optimisers are refused, with what to write instead.

An object made from active values may be kept in a variable or passed to a function, and has these members.

| object | members |
|---|---|
| `CubicSpline`, `CubicHermiteSpline`, `PchipInterpolator` | `derivative`, `integrate` |
| `poly1d` | `coeffs` and its aliases, `order`, `deriv`, `integ` |
| `Polynomial`, `Chebyshev`, `Legendre` | `coef`, `domain`, `window`, `degree`, `roots`, `deriv`, `integ` |
| `Rotation` | `as_matrix`, `as_quat`, `as_rotvec`, `as_euler`, `magnitude`, `apply`, `inv` |
| the result of `linregress` or `pearsonr` | the items of the tuple, also by name; not `intercept_stderr` |

## Root finders and integrators

The value is SciPy's own. The derivative is that of the exact root, integral or solution, not of the solver's
iterations. Where the two could differ, the call is refused or the generated code raises `ValueError`.

| call | the derivative comes from | it is an error if |
|---|---|---|
| `brentq`, `newton`, `fsolve`, `root` and the like | the implicit function theorem | the root is singular, at a kink, or not converged to six digits |
| `quad` | a Gauss rule on adaptive panels | the integrand jumps or is singular inside the range, or the rule misses `quad`'s value |
| `odeint`, `solve_ivp` | the steps of a tight Runge-Kutta run | `rtol` is above 1e-7, the right-hand side jumps, the run needs 20,000 steps, or it misses SciPy's values |

The function must be real and have no side effects. `full_output` and `dense_output` are refused.
Without `t_eval`, only the first and last times of `solve_ivp` have a
derivative: the tangent of the others is NaN, and an adjoint that needs them raises. The `fun` of `root` and
the error estimate of `quad` are passive.

## Kinks and ties

The tangent and the adjoint make the same choice.

| at | the derivative is |
|---|---|
| `abs`, `hypot`, `std` or a norm that is zero | zero |
| a tie in `maximum`, `minimum`, `fmax` or `fmin` | that of the first argument |
| a tie in `max` or `min` | that of the first of the equal elements |
| a tie in `median` or a quantile | that of a stable sort |
| a bound of `clip` | that of the clipped value, not of the bound |
| `arctan2` or `angle` at the origin | finite |
| a jump of `floor`, `round`, `sign` or `%` | that of the pieces on either side |
| a zero factor in `prod` or `cumprod` | exact |
| an element that `where`, `select` or a `nan` function discards | zero, even if the element is NaN |
"""


def forms_of(name):
    found = RULES.get(name)
    while found is not None:
        yield found
        found = found.otherwise


def is_differentiable(name):
    forms = list(forms_of(name))
    if any(form.draws for form in forms):
        return any(form.expansion for form in forms)
    return name in COMPOSITES or any(form.tangents or form.transposes or form.expansion for form in forms)


def placed(name):
    """The heading that a name is listed under, and how it is written there."""
    owner, _, last = name.rpartition(".")
    if owner.startswith("numpy.") and owner != "numpy.linalg" and last in UFUNC_METHODS:
        return "numpy.ufunc", name.removeprefix("numpy.")
    if owner.startswith("scipy.stats."):
        return "scipy.stats", owner.removeprefix("scipy.stats.")
    return owner, last


def options(name):
    if name.rpartition(".")[0].startswith("scipy.stats."):  # a distribution is listed once, with its methods
        family = name.rpartition(".")[0] + "."
        return [other.removeprefix(family) for other in [*RULES, *COMPOSITES] if other.startswith(family)]
    parameters = ", ".join(form.parameters for form in reversed(list(forms_of(name))))
    return [word for word in dict.fromkeys(re.findall(r"(\w+)=", parameters)) if word not in ("a", "x", "y")]


def sections(names, with_options):
    groups = defaultdict(dict)
    for name in sorted(names, key=lambda name: (LIBRARIES.index(name.split(".")[0]), placed(name))):
        heading, short = placed(name)
        listed = with_options and ", ".join(options(name))
        groups[heading][short] = f"`{short}` ({listed})" if listed else f"`{short}`"
    for heading, entries in groups.items():
        yield f"### {TITLES.get(heading, f'`{heading}`')}\n\n{textwrap.fill(', '.join(entries.values()), 110)}\n"


def page():
    names = {name for name in [*RULES, *COMPOSITES] if "." in name and name.split(".")[0] in LIBRARIES}
    names -= {name for name in RULES if name.rpartition(".")[0] == "scipy.stats"}  # they only freeze
    differentiable = set(filter(is_differentiable, names))
    return "\n".join(
        [
            INTRODUCTION.format(count=len(differentiable)),
            "## Differentiable\n",
            *sections(differentiable, with_options=True),
            "## Passive results\n\nThese are random draws, or have derivative zero.\n",
            *sections(names - differentiable, with_options=False),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page())

"""Rules for random draws, from `numpy.random`, from a generator and from `random`.

A draw is differentiated by its location and scale, as a standard draw that is shifted and stretched.
"""

from __future__ import annotations

from adjgen.ir.expressions import NONE, Const, Expr, Op, op
from adjgen.ir.shapes import broadcast, unknown_shape
from adjgen.ir.types import FLOAT, INT, Type, some
from adjgen.rules.forms import refuse
from adjgen.rules.results import as_number, fixed, promoted, shape_from, with_dtype
from adjgen.rules.semantics import is_active, is_pure, type_of
from adjgen.rules.table import Bound, Result, constant, nonlinear, rule

PARAMETER = refuse(
    "this parameter of a random draw", "draw standard values and transform them, or mark the draw passive"
)


def _parameters(call: Bound) -> list[Expr]:
    return [call[name] for name in call.given if name not in ("rng", "size", "dtype", "endpoint")]


def _drawn(dtype: int) -> Result:
    def result(call: Bound) -> Type:
        size = call["size"]
        if size != NONE:
            shape = unknown_shape() if type_of(size).optional else shape_from(size)
        elif call.node.op in AMBIGUOUS and type_of(call["rng"]).kind != "inert":
            return some()
        else:
            shape = broadcast(*(as_number(parameter).shape for parameter in _parameters(call)))
        return with_dtype(promoted([], shape, dtype), call.get("dtype", NONE))

    return result


def _signatures(name: str, parameters: str) -> tuple[str, str]:
    return f"numpy.random.{name}({parameters})", f"method.{name}(rng, {parameters})"


def _draw(name: str, parameters: str, result: Result) -> None:
    names = [parameter.partition("=")[0] for parameter in parameters.split(", ")]
    refused = {name: PARAMETER for name in names if name not in ("n", "size")}

    def never_passive(call: Bound) -> Type:
        # An integer result would pass for a constant, although its distribution moves with the parameters.
        found = result(call)
        return found.but(high=max(found.high, FLOAT)) if any(is_active(call[n]) for n in refused) else found

    for signature in _signatures(name, parameters):
        nonlinear(signature, never_passive, **refused, draws=True)


# A user's own object may well have a method of one of these names.
AMBIGUOUS = ("method.normal", "method.gamma", "method.beta", "method.exponential", "method.logistic")
CONTINUOUS = {
    "normal laplace logistic gumbel": "loc=0.0, scale=1.0",
    "uniform": "low=0.0, high=1.0",
    "lognormal": "mean=0.0, sigma=1.0",
    "exponential rayleigh": "scale=1.0",
    "gamma": "shape, scale=1.0",
    "standard_gamma": "shape",
    "beta": "a, b",
    "chisquare standard_t": "df",
    "weibull pareto": "a",
    "vonmises": "mu, kappa",
    "triangular": "left, mode, right",
}
DISCRETE = {"poisson": "lam=1.0", "binomial negative_binomial": "n, p", "geometric": "p"}
for _dtype, _families in ((FLOAT, CONTINUOUS), (INT, DISCRETE)):
    for _names, _own in _families.items():
        for _name in _names.split():
            _draw(_name, f"{_own}, size=None", _drawn(_dtype))
for _name in ("random", "random_sample", "standard_normal", "standard_exponential", "standard_cauchy"):
    for _signature in _signatures(_name, "size=None, dtype=None"):
        rule(_signature, _drawn(FLOAT), draws=True)
rule("method.integers(rng, low, high=None, size=None, dtype=None, endpoint=False)", _drawn(INT), draws=True)
for _signature in _signatures("randint", "low, high=None, size=None, dtype=None"):
    rule(_signature, _drawn(INT), draws=True)
_draw("multivariate_normal", "mean, cov, size=None", fixed("array", FLOAT))
_draw("dirichlet", "alpha, size=None", fixed("array", FLOAT))
_draw("multinomial", "n, pvals, size=None", fixed("array", INT))


def _sized(call: Bound) -> Type:
    sizes = [call[name] for name in call.given if name != "rng"]
    return promoted([], shape_from(op("tuple", *sizes)), FLOAT)


def _picked(call: Bound) -> Type:
    """`choice` and `permutation`, which take a count for the integers below it."""
    a, size = as_number(call["a"]), call.get("size")
    if not a.is_numeric or a.rank not in (0, 1):
        return some().but(high=max(a.high, INT)) if a.is_numeric else some()
    return promoted(
        [a],
        unknown_shape(1) if size is None else frozenset() if size == NONE else shape_from(size),
        INT if a.is_scalar else a.low,
    )


PICKED = refuse("the values that a random draw picks from", "draw indices, and index the values with them")
for _signature in _signatures("rand", "*sizes") + _signatures("randn", "*sizes"):
    rule(_signature, _sized, draws=True)
for _signature in _signatures("choice", "a, size=None, replace=True, p=None") + _signatures(
    "permutation", "a"
):
    nonlinear(_signature, _picked, a=PICKED, draws=True)
constant(
    "numpy.random.default_rng numpy.random.RandomState numpy.random.Generator", fixed("inert"), draws=True
)
constant("random.Random random.seed numpy.random.seed", fixed("inert"), draws=True)
constant("random.random", fixed("scalar", FLOAT), draws=True)
constant("random.randint random.randrange random.getrandbits", fixed("scalar", INT), draws=True)

# Draws that are differentiated. Each takes from the stream exactly what the original does.


def _has_active_parameter(call: Bound) -> bool:
    # An expansion may repeat a parameter, so none may itself be a draw.
    return any(map(is_active, _parameters(call))) and is_pure(*_parameters(call))


def _transformed(name: str, parameters: str, text: str, standard: str) -> None:
    """`text` is the draw in terms of `z`, a draw from the distribution `standard`."""

    def expansion(call: Bound) -> Expr:
        given, size = _parameters(call), call["size"]
        is_sized = type_of(size).kind in ("scalar", "tuple") and not type_of(size).optional
        if is_sized or all(type_of(parameter).is_scalar for parameter in given):
            sizes = () if size == NONE else (size,)
        else:
            sizes = (op("support._draw_shape", size, *given),)
        receiver = (call["rng"],) if "rng" in call else ()
        return call.fill(text, z=Op(call.node.op.removesuffix(name) + standard, receiver + sizes))

    for signature in _signatures(name, f"{parameters}, size=None"):
        rule(signature, fixed("unknown"), expansion=expansion, draws=True, when=_has_active_parameter)


_transformed("normal", "loc=0.0, scale=1.0", "loc + scale * z", "standard_normal")
_transformed("lognormal", "mean=0.0, sigma=1.0", "np.exp(mean + sigma * z)", "standard_normal")
_transformed("uniform", "low=0.0, high=1.0", "low + (high - low) * z", "random")
_transformed("exponential", "scale=1.0", "scale * z", "standard_exponential")
constant("support._draw_shape", fixed("unknown", INT), "size, *parameters", shape_only=("parameters",))


def _in_random(name: str, first: str, second: str, text: str) -> None:
    """A draw of the module `random`. `text` is the draw in terms of `z`, the same one with parameters 0 and 1."""
    signature = f"random.{name}({first}=0.0, {second}=1.0)"
    nonlinear(signature, fixed("scalar", FLOAT), **{first: PARAMETER, second: PARAMETER}, draws=True)

    def expansion(call: Bound) -> Expr:
        return call.fill(text, z=Op(call.node.op, (Const(0.0), Const(1.0))))

    rule(signature, fixed("unknown"), expansion=expansion, draws=True, when=_has_active_parameter)


_in_random("gauss", "mu", "sigma", "mu + sigma * z")
_in_random("normalvariate", "mu", "sigma", "mu + sigma * z")
_in_random("uniform", "a", "b", "a + (b - a) * z")

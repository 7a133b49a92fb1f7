"""The less usual keywords of NumPy's functions, in terms of the calls without them."""

from __future__ import annotations

from adjgen.ir.expressions import Expr, Op
from adjgen.rules.forms import variant
from adjgen.rules.table import Bound


def _keyword(names: str, keyword: str, formula: str, *only: object) -> None:
    """In `formula`, `plain` is the call without the keyword. If `only` names values, it must be one of them."""

    def expansion(call: Bound) -> Expr:
        others = tuple(pair for pair in call.node.keywords if pair[0] != keyword)
        return call.fill(formula, plain=Op(call.node.op, call.node.args, others))

    variant(
        " ".join(f"numpy.{name}" for name in names.split()) + f"(*args, {keyword}, **options)",
        expansion,
        lambda call: not only or call.constant(keyword) in only,
    )


_keyword("concatenate concat stack hstack vstack", "dtype", "np.asarray(plain, dtype)")
_keyword("linspace logspace geomspace", "axis", "np.moveaxis(plain, 0, axis)")
_keyword("prod nanprod", "initial", "initial * plain")
_keyword("quantile nanquantile percentile nanpercentile", "method", "plain", "linear")
_keyword("meshgrid nan_to_num", "copy", "plain", True)
variant(
    "numpy.cumulative_sum(a, *, axis=None, include_initial)",
    "np.insert(np.cumsum(a, axis=axis), np.zeros(int(include_initial), int), 0.0, axis=axis)",
)
variant("numpy.polyint(p, *, k)", "np.append(np.polyint(p)[:-1], k)")
variant(
    "numpy.amax(*args, where, **options)", lambda call: Op("numpy.max", call.node.args, call.node.keywords)
)
variant(
    "numpy.amin(*args, where, **options)", lambda call: Op("numpy.min", call.node.args, call.node.keywords)
)

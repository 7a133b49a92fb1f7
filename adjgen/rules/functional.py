"""Rules for functions that take functions, and for `operator` and `statistics`."""

from __future__ import annotations

from adjgen.ir.expressions import op
from adjgen.ir.types import INT
from adjgen.rules.define import same_as
from adjgen.rules.forms import variant
from adjgen.rules.results import fixed
from adjgen.rules.table import composite, constant, linear

for _name in "add sub mul truediv matmul neg".split():
    composite(f"operator.{_name}", "functional", _name)
for _name in "multiply maximum minimum".split():
    composite(f"numpy.{_name}.at", "functional", f"{_name}_at")
composite("operator.pow", "functional", "power")
composite("builtins.map", "functional", "mapped")
composite("builtins.filter", "functional", "filtered")
for _path in """
    functools.reduce itertools.accumulate itertools.starmap numpy.fromfunction numpy.vectorize
    numpy.apply_along_axis numpy.piecewise scipy.integrate.fixed_quad
""".split():
    composite(_path, "functional", _path.rpartition(".")[2])

# A key only chooses among the items, so it has no derivative.
variant("builtins.max(a, *, key)", "list(a)[_best_place(max, a, key)]")
variant("builtins.min(a, *, key)", "list(a)[_best_place(min, a, key)]")
variant(
    "builtins.max builtins.min(a, b, *others, key)",
    lambda call: call.fill(
        f"items[_best_place({call.node.op.removeprefix('builtins.')}, items, key)]",
        items=op("tuple", *call.node.args),
    ),
)
variant("builtins.sorted(a, *, key, reverse=False)", "_permuted(a, _ranking(a, key, reverse))")
constant("support._best_place", fixed("scalar", INT), cheap=False)
constant("support._ranking", fixed("array", INT, 1), cheap=False)
linear("support._permuted(a, order)", fixed("list"), a="_permuted(hat, np.argsort(order))", view=True)

STATISTICS = {
    "mean": "np.mean(data)",
    "fmean": "np.mean(data)",
    "median": "np.median(data)",
    "variance": "np.var(data, ddof=1)",
    "pvariance": "np.var(data)",
    "stdev": "np.std(data, ddof=1)",
    "pstdev": "np.std(data)",
    "geometric_mean": "np.exp(np.mean(np.log(np.asarray(data))))",
}
for _name, _text in STATISTICS.items():
    same_as(f"statistics.{_name}(data)", _text)

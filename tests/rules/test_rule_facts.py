"""What the rule table claims about types and views is true, and the tables of cases cover it."""

import ast
import importlib
import warnings
from functools import reduce

import numpy as np
from test_rules import STANDARD, cases, each

from adjgen.ir.expressions import Name
from adjgen.ir.shapes import leading
from adjgen.ir.template import build
from adjgen.ir.types import some
from adjgen.rules.semantics import alias_sources, type_of
from adjgen.rules.table import COMPOSITES, RULES

ONLY_IN_SOME_VERSIONS = {
    *(
        "math.fma",
        "math.sumprod",
        "numpy.trapz",
        "numpy.row_stack",
        "numpy.unstack",
        "numpy.matvec",
        "numpy.vecmat",
    ),
    *("numpy.cumulative_sum", "numpy.cumulative_prod", "scipy.special.softplus", "scipy.signal.freqz_sos"),
}


def level(value):
    return {"b": 0, "i": 1, "u": 1, "f": 2, "c": 3}[np.asarray(value).dtype.kind]


def assert_has_type(value, claimed):
    classes = {"scalar": (int, float, complex, np.generic), "array": np.ndarray, "tuple": (tuple, range)}
    classes |= {"numeric": (classes["scalar"], np.ndarray), "list": list, "dict": dict}
    assert isinstance(value, classes.get(claimed.kind, object))
    if claimed.items is not None:
        assert len(value) == len(claimed.items)
        for item, item_type in zip(value, claimed.items):
            assert_has_type(item, item_type)
    if claimed.is_arraylike:
        assert claimed.low <= level(value) <= claimed.high
        assert claimed.rank in (None, np.ndim(value))
        for size, actual in zip(leading(claimed.shape, 0).sizes, np.shape(value)):
            assert size.symbol is not None or size.offset == actual


def typed_name(name, value):
    kind = "array" if isinstance(value, np.ndarray) else "scalar" if np.isscalar(value) else None
    return Name(name, type=some(kind, np.ndim(value), level(value), level(value)) if kind else some())


def fits_a_template(case):
    """Templates have no comprehensions, dicts or lambdas, and know only some libraries."""
    try:
        build(case.text)
    except (ValueError, KeyError):
        return False
    return not (set(STANDARD) - {"math"}) & {
        getattr(node, "id", "") for node in ast.walk(ast.parse(case.text))
    }


@each([case for case in cases("CASES") + cases("PASSIVE") if fits_a_template(case)])
def test_inferred_types_and_views_are_true(case):
    inputs = case.inputs
    value = case.evaluate(**inputs)
    for holes in (
        {name: typed_name(name, v) for name, v in inputs.items()},
        {name: Name(name) for name in inputs},
    ):
        expr = build(case.text, **holes)
        assert_has_type(value, type_of(expr))
        parts = value if isinstance(value, tuple | list) else [value]
        shared = {
            name
            for name, given in inputs.items()
            for part in parts
            if isinstance(part, np.ndarray) and np.shares_memory(part, given)
        }
        assert shared <= {source.id for source in alias_sources(expr)}


def operations_in(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Attribute):
            path = ast.unparse(node)
            yield "numpy" + path[2:] if path.startswith("np.") else path
            yield from (f"method.{node.attr}", f"attribute.{node.attr}")


def forms_of(name):
    found = RULES.get(name)
    while found is not None:
        yield found
        found = found.otherwise


def is_missing(name):
    library, *attributes = name.split(".")
    if library not in ("numpy", "scipy", *STANDARD):
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            reduce(getattr, attributes, importlib.import_module(library))
    except AttributeError:
        return True
    return False


def test_every_differentiable_rule_has_a_case():
    used = {name for case in cases("CASES") for name in operations_in(case.text)}
    refused = {name for case in cases("REFUSED") for name in operations_in(case.text)}

    def formulas(name):  # the same for all the names of one registration
        return COMPOSITES.get(name), [(r.tangents, r.transposes, r.expansion) for r in forms_of(name)]

    tested = [formulas(name) for name in used | refused if name in RULES or name in COMPOSITES]
    untested = [
        name
        for name in [*RULES, *COMPOSITES]
        if name.partition(".")[0] in ("numpy", "scipy", *STANDARD, "method", "attribute")
        and (name in COMPOSITES or any(map(any, formulas(name)[1])))
        and formulas(name) not in tested
        and not is_missing(name)
    ]
    assert not untested, " ".join(untested)


def test_every_rule_names_something_real():
    assert {name for name in [*RULES, *COMPOSITES] if is_missing(name)} <= ONLY_IN_SOME_VERSIONS

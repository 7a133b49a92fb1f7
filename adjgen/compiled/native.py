"""What Numba can compute for one element."""

from __future__ import annotations

from adjgen.ir.expressions import Const, Expr, Op, is_op, number, op, operands_of
from adjgen.ir.types import BOOL
from adjgen.rules.semantics import type_of

OPERATORS = "+ - * / // % ** neg pos < <= > >= == != & | ^ ~ << >> not and or if attribute.real attribute.imag".split()
BUILTINS = ["builtins." + name for name in "abs min max int float bool round pow complex".split()]
MATH = """sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 log10 sqrt pow hypot
    fabs copysign floor ceil trunc erf erfc gamma lgamma degrees radians isnan isinf isfinite""".split()
UFUNCS = """sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh arcsinh arccosh arctanh exp exp2 expm1 log log1p log2 log10
    sqrt cbrt square reciprocal power hypot abs absolute fabs sign copysign floor ceil trunc rint maximum minimum fmax fmin add subtract
    multiply divide true_divide floor_divide negative mod remainder fmod logaddexp deg2rad rad2deg degrees radians isnan isinf
    isfinite conj conjugate real imag logical_and logical_or logical_not greater less equal float64""".split()
NATIVE = {
    *OPERATORS,
    *BUILTINS,
    *("math." + name for name in MATH),
    *("numpy." + name for name in UFUNCS),
    "support.max_of_two",
    "support.min_of_two",
}
# The same for one element, in what Numba knows.
SCALAR_FORMS = {
    "numpy.where": "b if a else c",
    "numpy.clip": "np.minimum(np.maximum(a, b), c)",
    "method.clip": "np.minimum(np.maximum(a, b), c)",
    "method.conj": "np.conj(a)",
    "method.item": "a",
    "support._guarded": "0.0 if b == 0 else a",
    "support._log_of_base": "np.log(a) if a > 0 else 0.0",
    "support._nonzero": "a + (a == 0)",
}
COMPLEX_FORMS = {"/": "np.true_divide(a, b)", "numpy.sign": "a / (abs(a) + (a == 0))"}


def is_native(node: Op) -> bool:
    arity_fits = len(node.args) == 1 or node.op not in ("math.log", "builtins.round")
    is_pair = len(node.args) > 1 if node.op in ("builtins.min", "builtins.max") else len(node.args) < 3
    return node.op in NATIVE and not node.keywords and arity_fits and is_pair


def faithful_form(node: Op) -> str | None:
    """What to write for one element, where Numba's own operation gives another answer than Python's."""
    if node.op in ("+", "numpy.add", "*", "numpy.multiply") and are_truth_values(node):
        return "a | b" if node.op in ("+", "numpy.add") else "a & b"
    if _is_whole_power(node):
        return "float(a) ** b" if is_op(node.args[1], "neg") else "_whole_power(a, b)"
    # Its complex division raises on a zero, and an older version takes the sign of the real part.
    return None if type_of(node).is_real else COMPLEX_FORMS.get(node.op)


def are_truth_values(node: Op) -> bool:
    return all(type_of(arg).high == BOOL for arg in node.args)


def in_floats(operand: Expr) -> Expr:
    """An operand of arithmetic on floats, which need not fit an integer on the way."""
    if isinstance(operand, Op) and _is_whole_power(operand):
        base, exponent = operand.args
        return op(
            "**",
            Const(float(base.value)) if isinstance(base, Const) else op("builtins.float", base),
            exponent,
        )
    return operand


def _is_whole_power(expr: Expr) -> bool:
    """Python makes a float of `2 ** -k`, and has room for `10 ** k`. Numba does neither."""
    parts = operands_of(expr, "**", "builtins.pow") or ()
    is_whole = len(parts) == 2 and all(type_of(part).is_discrete for part in parts)
    return is_whole and number(parts[1]) not in (0, 1, 2, 3) and type_of(expr).is_scalar

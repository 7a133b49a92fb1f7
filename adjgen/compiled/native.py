"""What Numba can compute for one element."""

from __future__ import annotations

from adjgen.ir.expressions import Op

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


def is_native(node: Op) -> bool:
    arity_fits = len(node.args) == 1 or node.op not in ("math.log", "builtins.round")
    is_pair = len(node.args) > 1 if node.op in ("builtins.min", "builtins.max") else len(node.args) < 3
    return node.op in NATIVE and not node.keywords and arity_fits and is_pair

"""Rules for linear solves, determinants and matrix functions.

`a @ x = b` gives `a @ x_dot = b_dot - a_dot @ x`, so each solve's adjoint is one transposed solve.
SciPy's `overwrite_*` options are in no signature, so a call that gives one is refused.
"""

from __future__ import annotations

from adjgen.ir.expressions import Expr, op, operands_of
from adjgen.ir.shapes import unknown_shape
from adjgen.ir.types import FLOAT, INT, Type, some
from adjgen.rules.matrices import (
    again,
    conj,
    derivative,
    factor,
    is_real,
    literal,
    one_matrix,
    partly_linear,
    product,
    transposed,
)
from adjgen.rules.results import as_number, fixed, promoted, several, shaped
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Result, composite, constant, linear, nonlinear, rule

MATRIX = shaped("a", low=FLOAT)
CHECK = "*, check_finite=True"

# General solves


def _solution(matrix: str, rhs: str = "b") -> Result:
    """The shape of the right-hand side, unless a stack of matrices may add to it."""

    def result(call: Bound) -> Type:
        a, b = type_of(call[matrix]), as_number(call[rhs])
        a = a.items[0] if a.items and a.kind == "tuple" and matrix != "a" else as_number(call[matrix])
        return promoted([a, b], b.shape if a.rank == 2 else unknown_shape(), FLOAT).but(kind="array")

    return result


def _vector(call: Bound) -> str:
    """The test for whether the right-hand side is one vector."""
    rank = as_number(call["b"]).rank
    return "np.ndim(b) == 1" if rank is None else str(rank == 1)


rule(
    "numpy.linalg.solve(a, b)",
    _solution("a"),
    tangents={"a": lambda call: f"_solve(a, -_applied(dot, ans, {_vector(call)}), {_vector(call)})"},
    transposes={"b": lambda call: f"_solve({transposed(call, 'a')}, hat, {_vector(call)})"},
    broadcasts=True,
)
rule(
    "numpy.linalg.solve(a, b)",
    _solution("a"),
    tangents={"a": "np.linalg.solve(a, -(dot @ ans))"},
    transposes={"b": lambda call: f"np.linalg.solve({transposed(call, 'a')}, hat)"},
    when=lambda call: as_number(call["a"]).rank == 2,
)
partly_linear(
    "support._solve(a, b, vector)",
    shaped("b", low=FLOAT),
    {"b": lambda call: f"_solve({transposed(call, 'a')}, hat, vector)"},
    a="_solve(a, -_applied(dot, ans, vector), vector)",
)
linear(
    "support._matrix_times(a, x)",
    lambda call: shaped(rank=as_number(call["x"]).rank)(call).but(kind="array"),
    a="_outer_columns(hat, x)",
    x="_matrix_times(np.transpose(a), hat)",
)
linear("support._outer_columns(y, x)", shaped(rank=2), y="_matrix_times(hat, x)", x="_matrix_times(hat.T, y)")
linear(
    "support._applied(a, x, vector)",
    shaped("x"),
    a="_outer_sum(hat, x, vector)",
    x="_applied(np.matrix_transpose(a), hat, vector)",
    broadcasts=True,
)
linear(
    "support._outer_sum(y, x, vector)",
    factor("ij"),
    y="_applied(hat, x, vector)",
    x="_applied(hat.mT, y, vector)",
    broadcasts=True,
)

# SciPy's solves, which read only a part of the matrix

READS = {
    **dict.fromkeys([None, "gen", "general"], "{0}"),
    **dict.fromkeys(["her", "hermitian", "pos", "positive definite"], "_hermitian({0}, lower)"),
    **dict.fromkeys(["sym", "symmetric"], "(_half({0}, lower) + _half({0}, lower).T)"),
    "lower triangular": "np.tril({0})",
    "upper triangular": "np.triu({0})",
}
TRANS = {0: "N", 1: "T", 2: "C", "N": "N", "T": "T", "C": "C"}


def _as_read(call: Bound, matrix: str, transpose: bool = False) -> str:
    """The matrix that `scipy.linalg.solve` solves with, or its transpose."""
    read = READS[literal(call, "assume_a", *READS)].format(matrix)
    return read if literal(call, "transposed", False, True) == transpose else f"np.transpose({read})"


def _scipy_solve_back(call: Bound) -> str:
    a = one_matrix(call, "a")
    if literal(call, "assume_a", *READS) in ("her", "hermitian", "pos", "positive definite"):
        return conj(call, again(call, a, conj(call, "hat")))
    return f"scipy.linalg.solve({_as_read(call, a, transpose=True)}, hat)"


def _triangular_by_matrix(call: Bound) -> str:
    lower, unit = call.constant("lower"), call.constant("unit_diagonal")
    read = "_triangle(dot, lower, unit_diagonal)"
    if ... not in (lower, unit):
        read = f"np.tri{'l' if lower else 'u'}(dot{(', -1' if lower else ', 1') if unit else ''})"
    read = {"N": read, "T": f"{read}.T", "C": f"{conj(call, read)}.T"}[TRANS[literal(call, "trans", *TRANS)]]
    return again(call, one_matrix(call, "a"), "-" + product(call, read))


def _flipped(call: Bound, matrix: str) -> str:
    """The transposed solve, for a routine with the option `trans`."""
    trans = TRANS[literal(call, "trans", *TRANS)]
    if trans == "C":
        return conj(call, again(call, matrix, conj(call, "hat"), trans="0"))
    return again(call, matrix, "hat", trans="1" if trans == "N" else "0")


def _one_factor(call: Bound, name: str) -> str:
    """The pair that `lu_factor` or `cho_factor` returned, checked at run time if it may hold a stack."""
    items = type_of(call[name]).items
    return name if items and items[0].rank == 2 else f"_unstacked({name})"


def _banded_back(call: Bound) -> Expr:
    widths = operands_of(call["l_and_u"], "tuple", "list")
    swapped = op("tuple", *widths[::-1]) if widths else call.fill("l_and_u[::-1]")
    return call.fill(
        "scipy.linalg.solve_banded(swapped, _transposed_bands(ab, l_and_u), hat)", swapped=swapped
    )


def _lu_by_factors(call: Bound) -> str:
    trans = literal(call, "trans", 0, 1, 2)
    if trans == 2 and not is_real(call):
        return again(call, "lu_and_piv", "-np.conj(_lu_times(dot, lu_and_piv, np.conj(ans), True))")
    return again(call, "lu_and_piv", f"-_lu_times(dot, lu_and_piv, ans, {trans > 0})")


partly_linear(
    f"scipy.linalg.solve(a, b, lower=False, {CHECK}, assume_a=None, transposed=False)",
    _solution("a"),
    {"b": _scipy_solve_back},
    a=lambda call: again(call, one_matrix(call, "a"), "-" + product(call, _as_read(call, "dot"))),
)
partly_linear(
    f"scipy.linalg.solve_triangular(a, b, trans=0, lower=False, unit_diagonal=False, {CHECK})",
    _solution("a"),
    {"b": lambda call: _flipped(call, one_matrix(call, "a"))},
    a=_triangular_by_matrix,
)
partly_linear(
    f"scipy.linalg.lu_solve(lu_and_piv, b, trans=0, {CHECK})",
    _solution("lu_and_piv"),
    {"b": lambda call: _flipped(call, _one_factor(call, "lu_and_piv"))},
    lu_and_piv=_lu_by_factors,
)
partly_linear(
    f"scipy.linalg.cho_solve(c_and_lower, b, {CHECK})",
    _solution("c_and_lower"),
    {"b": lambda call: conj(call, again(call, _one_factor(call, "c_and_lower"), conj(call, "hat")))},
    c_and_lower=lambda call: again(call, "c_and_lower", "-_cho_times(dot, c_and_lower, ans)"),
)
partly_linear(
    f"scipy.linalg.solve_banded(l_and_u, ab, b, {CHECK})",
    _solution("ab"),
    {"b": _banded_back},
    ab=lambda call: again(call, "l_and_u", "ab", "-_banded_times(dot, ans, l_and_u)"),
)
partly_linear(
    f"scipy.linalg.solveh_banded(ab, b, {CHECK}, lower=False)",
    _solution("ab"),
    {"b": lambda call: conj(call, again(call, one_matrix(call, "ab"), conj(call, "hat")))},
    ab=lambda call: again(
        call, "ab", "-_banded_times(_hermitian_bands(dot, lower), ans, (len(ab) - 1,) * 2)"
    ),
)

linear("support._unstacked(a)", lambda call: type_of(call["a"]), a="hat", view=True, cheap=True)
linear(
    "support._triangle(a, lower, strict=False)", factor("mn"), a="_triangle(hat, lower, strict)", selects=True
)
linear("support._half(a, lower)", factor("mn"), a="_half(hat, lower)", selects=True)
linear("support._hermitian(a, lower)", factor("mn"), a="_hermitian_adj(hat, lower)", selects=True)
linear("support._hermitian_adj(a, lower)", factor("mn"), a="_hermitian(hat, lower)")
linear("support._hermitian_bands(a, lower)", factor("in"), a="_hermitian_bands_adj(hat, lower)", selects=True)
linear("support._hermitian_bands_adj(a, lower)", factor("in"), a="_hermitian_bands(hat, lower)")
linear(
    "support._transposed_bands(a, widths)",
    MATRIX,
    a="_transposed_bands(hat, (widths[1], widths[0]))",
    selects=True,
)
BACK = "_banded_times(_transposed_bands({0}, widths), {1}, (widths[1], widths[0]))"
linear(
    "support._banded_times(a, x, widths)",
    shaped("x"),
    a="_banded_outer(hat, x, widths)",
    x=BACK.format("a", "hat"),
)
linear(
    "support._banded_outer(y, x, widths)",
    shaped(rank=2),
    y="_banded_times(hat, x, widths)",
    x=BACK.format("hat", "y"),
)
derivative("_cho_times(a, factor, x)", shaped("x"), "_cho_times_adj(hat, factor, x)", at="factor x")
derivative(
    "_lu_times(a, factors, x, flip)", shaped("x"), "_lu_times_adj(hat, factors, x, flip)", at="factors x"
)
constant("support._row_order", fixed("array", INT, 1))

# Inverses and determinants


def _inverse(call: Bound) -> str:
    return "-(ans @ dot @ ans)" if as_number(call["a"]).rank == 2 else "_inv_tan(dot, ans)"


def _per_matrix(call: Bound) -> str:
    return "hat" if as_number(call["a"]).rank == 2 else "np.expand_dims(hat, (-2, -1))"


def _slogdet_back(call: Bound) -> str:
    a = as_number(call["a"])
    return "hat[1] * np.linalg.inv(a).T" if a.is_real and a.rank == 2 else "_slogdet_adj(hat, a, result)"


SLOGDET = several(factor(""), factor("", FLOAT))
nonlinear(f"numpy.linalg.inv scipy.linalg.inv(a, {CHECK})", factor("mn"), a=_inverse)
nonlinear(f"numpy.linalg.det scipy.linalg.det(a, {CHECK})", factor(""), a="_det_tan(dot, a)")
nonlinear("numpy.linalg.slogdet(a)", SLOGDET, a="_slogdet_tan(dot, a, ans)")
derivative("_inv_tan(e, inverse)", shaped("inverse"), "-(inverse.mT @ hat @ inverse.mT)", at="inverse")
derivative("_det_tan(e, a)", factor(""), lambda call: f"_cofactors(a) * {_per_matrix(call)}", at="a")
derivative("_slogdet_tan(e, a, result)", SLOGDET, _slogdet_back, at="a result")
constant("numpy.linalg.matrix_rank", fixed("numeric", INT))

# Matrix functions and matrix equations. For each f, the transpose of f'(a) is f'(a.T).


def _maybe_complex(call: Bound) -> Type:
    return some("array", low=FLOAT).but(shape=as_number(call["A"]).shape)


def _equation(call: Bound) -> Type:
    return shaped("q" if as_number(call["a"]).rank == 2 else None, low=FLOAT)(call).but(kind="array")


def _lyapunov(call: Bound) -> str:
    dot = conj(call, transposed(call, "dot"))
    if "discrete" not in call.node.op:
        return again(call, "a", f"-(dot @ ans + ans @ {dot})")
    return again(call, "a", f"dot @ ans @ {conj(call, transposed(call, 'a'))} + a @ ans @ {dot}")


def _equation_back(call: Bound) -> str:
    matrices = [name for name in ("a", "b") if name in call]
    return again(call, *(f"np.transpose({one_matrix(call, name)})" for name in matrices), "hat")


nonlinear("scipy.linalg.expm(A)", shaped("A", low=FLOAT), A="_expm_tan(dot, A)")
nonlinear("scipy.linalg.logm(A)", _maybe_complex, A="_logm_tan(dot, A)")
nonlinear("scipy.linalg.sqrtm(A)", _maybe_complex, A="scipy.linalg.solve_sylvester(ans, ans, dot)")
derivative(
    "_expm_tan(e, A)", shaped("A", low=FLOAT), lambda call: f"_expm_tan(hat, {transposed(call, 'A')})", at="A"
)
derivative("_logm_tan(e, A)", _maybe_complex, lambda call: f"_logm_tan(hat, {transposed(call, 'A')})", at="A")
partly_linear(
    "scipy.linalg.solve_sylvester(a, b, q)",
    _equation,
    {"q": _equation_back},
    a="scipy.linalg.solve_sylvester(a, b, -(dot @ ans))",
    b="scipy.linalg.solve_sylvester(a, b, -(ans @ dot))",
)
partly_linear(
    "scipy.linalg.solve_continuous_lyapunov scipy.linalg.solve_lyapunov(a, q)",
    _equation,
    {"q": _equation_back},
    a=_lyapunov,
)
partly_linear(
    "scipy.linalg.solve_discrete_lyapunov(a, q, method=None)", _equation, {"q": _equation_back}, a=_lyapunov
)


def _riccati(call: Bound) -> str:
    """The optimal gain is stationary, so the change solves a Lyapunov equation in the closed loop."""

    def dagger(text: str) -> str:
        return conj(call, f"({text}).T")

    a, b, r, dot = (f"np.atleast_2d({name})" for name in ("a", "b", "r", "dot"))
    is_discrete, bx = "discrete" in call.node.op, f"{dagger(b)} @ ans"
    gain = f"np.linalg.solve({r} + {bx} @ {b}, {bx} @ {a})" if is_discrete else f"np.linalg.solve({r}, {bx})"
    loop = f"({a} - {b} @ {gain})"
    front = f"{dagger(loop)} @ ans" if is_discrete else "ans"
    half = {
        "a": f"{front} @ {dot}",
        "b": f"-({front} @ {dot} @ {gain})",
        "q": f"0.5 * {dot}",
        "r": f"0.5 * ({dagger(gain)} @ {dot} @ {gain})",
    }[call.current]
    source = f"({half} + {dagger(half)})"
    if is_discrete:
        return f"scipy.linalg.solve_discrete_lyapunov({dagger(loop)}, {source})"
    return f"scipy.linalg.solve_continuous_lyapunov({dagger(loop)}, -{source})"


nonlinear(
    "scipy.linalg.solve_discrete_are scipy.linalg.solve_continuous_are(a, b, q, r, *, balanced=True)",
    shaped(rank=2, low=FLOAT),
    **dict.fromkeys("abqr", _riccati),
)

# Special matrices, and functions that are simplest as plain NumPy


def _own_block(call: Bound) -> str:
    shapes = ", ".join(f"np.shape({name})" for name in call.given)
    return f"_diagonal_blocks(hat, {shapes})[{call.given.index(call.current)}]"


linear("scipy.linalg.block_diag(*arrs)", shaped(), arrs=_own_block, joint=True)
for _name in ("matrix_power", "cond", "tensorsolve", "tensorinv"):
    composite("numpy.linalg." + _name, "linalg", _name)
for _name in "cosm sinm coshm sinhm companion".split():
    composite("scipy.linalg." + _name, "linalg", _name)
composite("numpy.polyfit", "polynomials", "descending_fit")
for _name in "toeplitz circulant hankel lu solve_toeplitz solve_circulant khatri_rao".split():
    composite("scipy.linalg." + _name, "linalg", _name)

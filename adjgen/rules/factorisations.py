"""Rules for matrix factorisations and least squares. The longer formulas are support functions."""

from __future__ import annotations

from adjgen.ir.shapes import unknown_shape
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type, some
from adjgen.rules.define import same_as
from adjgen.rules.forms import is_none, may_be_none
from adjgen.rules.matrices import (
    again,
    derivative,
    factor,
    literal,
    one_matrix,
    partly_linear,
    transposed,
)
from adjgen.rules.results import as_number, fixed, promoted, several, shaped
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Formula, Result, Unsupported, constant, nonlinear

CHECK = "*, check_finite=True"
VALUES = factor("k", FLOAT)


def _like_result(call: Bound) -> Type:
    return type_of(call["result"]).but(aliases=frozenset())


def _paired(name: str, options: str = "") -> None:
    """The support functions `name_tan(dot, result)` and `name_adj(hat, result)`."""
    passed = "".join(", " + option.partition("=")[0] for option in options.split())
    parameters = "".join(", " + option for option in options.split())
    derivative(
        f"{name}_tan(a, result{parameters})", _like_result, f"{name}_adj(hat, result{passed})", "result"
    )


def _either(option: str, values: tuple[object, ...], first: Result, second: Result) -> Result:
    """`first` if an option has one of these values, and `second` if it has another."""

    def result(call: Bound) -> Type:
        value = call.constant(option)
        return some() if value is ... else (first if value in values else second)(call)

    return result


# Cholesky and LU

nonlinear(
    "numpy.linalg.cholesky(a, *, upper=False)",
    factor("mn"),
    a=lambda call: f"_cholesky_tan(dot, ans, {_lower(call)})",
)
nonlinear(f"scipy.linalg.cholesky(a, lower=False, {CHECK})", factor("mn"), a="_cholesky_tan(dot, ans, lower)")
nonlinear(
    f"scipy.linalg.cho_factor(a, lower=False, {CHECK})",
    several(factor("mn"), fixed("numeric", BOOL)),
    a="_cho_factor_tan(dot, ans)",
)
nonlinear(
    f"scipy.linalg.lu_factor(a, {CHECK})",
    several(factor("mn"), fixed("array", INT)),
    a="_lu_factor_tan(dot, ans)",
)
_paired("_cholesky", "lower")
_paired("_cho_factor")
_paired("_lu_factor")

# Eigenvalues


def _lower(call: Bound) -> str:
    """Whether the lower triangle is the one that is read."""
    if "upper" in call:
        return "not upper" if call.constant("upper") is ... else str(not call.constant("upper"))
    if "UPLO" in call:
        return "UPLO in 'Ll'" if call.constant("UPLO") is ... else str(call.constant("UPLO") in "Ll")
    return "lower"


def _change(call: Bound) -> str:
    return (
        "_unless_none(b, dot, np.zeros(np.shape(a)))"
        if may_be_none(call, call.current) and call.current == "b"
        else "dot"
    )


def _eigh(call: Bound) -> str:
    if "eigvals_only" in call and literal(call, "eigvals_only", False, True):
        return _eigvalsh(call)
    if "subset_by_index" in call.given:
        raise Unsupported("eigenvectors need the whole spectrum; slice the result of a full `eigh`")
    if "b" not in call or is_none(call, "b"):
        return f"_eigh_tan(dot, ans, {_lower(call)})"
    metric = call.current == "b"
    values = f"{'-ans[0] * ' if metric else ''}_eigvalsh_tan({_change(call)}, ans[1], lower)"
    return f"({values}, _modes_tan({_change(call)}, ans, lower, {metric}))"


def _eigvalsh(call: Bound) -> str:
    both = again(call, "a", **({"eigvals_only": "False"} if "eigvals_only" in call else {}))
    change = f"_eigvalsh_tan({_change(call)}, {both.replace('eigvalsh', 'eigh')}[1], {_lower(call)})"
    return f"-ans * {change}" if call.current == "b" else change


def _spectrum(axes: str, low: int = FLOAT) -> Result:
    """Complex or not, as the eigenvalues turn out."""
    return lambda call: some("array", low=low).but(shape=factor(axes)(call).shape)


EIGH = several(factor("n", FLOAT), factor("mn"))
PENCIL = "a, b=None, *, lower=True, check_finite=True, subset_by_index=None, driver=None"
nonlinear("numpy.linalg.eigh(a, UPLO='L')", EIGH, a=_eigh)
nonlinear("numpy.linalg.eigvalsh(a, UPLO='L')", factor("n", FLOAT), a=_eigvalsh)
nonlinear(
    f"scipy.linalg.eigh({PENCIL}, eigvals_only=False)",
    _either("eigvals_only", (True,), VALUES, several(VALUES, factor("mk"))),
    a=_eigh,
    b=_eigh,
)
nonlinear(f"scipy.linalg.eigvalsh({PENCIL})", VALUES, a=_eigvalsh, b=_eigvalsh)
MODES = "(_eigvalsh_tan({0}, ans[1], True), _modes_tan({0}, ans, True, False))"
nonlinear(
    "scipy.linalg.eigh_tridiagonal(d, e)",
    several(fixed("array", FLOAT, 1), fixed("array", FLOAT, 2)),
    d=MODES.format("np.diag(dot)"),
    e=MODES.format("np.diag(dot, -1)"),
)
same_as("scipy.linalg.eigvalsh_tridiagonal(d, e)", "np.linalg.eigvalsh(np.diag(d) + np.diag(e, -1))")
nonlinear("numpy.linalg.eig(a)", several(_spectrum("n"), _spectrum("mn")), a="_eig_tan(dot, ans)")
nonlinear(
    f"scipy.linalg.eig(a, {CHECK})", several(_spectrum("n", COMPLEX), _spectrum("mn")), a="_eig_tan(dot, ans)"
)
nonlinear(
    f"numpy.linalg.eigvals scipy.linalg.eigvals(a, {CHECK})", _spectrum("n"), a="_eigvals_tan(dot, a, ans)"
)
_paired("_eigh", "lower metric=False")
_paired("_eig")
derivative("_eigvalsh_tan(e, vectors, lower)", VALUES, "_eigvalsh_adj(hat, vectors, lower)", at="vectors")
derivative(
    "_modes_tan(e, result, lower, metric)",
    factor("mn"),
    "_modes_adj(hat, result, lower, metric)",
    at="result",
)
derivative("_eigvals_tan(e, a, values)", shaped("values"), "_eigvals_adj(hat, a, values)", at="a values")

# Singular values and QR


def _svd(call: Bound) -> str:
    return "_svd_tan(dot, ans)" if literal(call, "compute_uv", False, True) else "_svdvals_tan(dot, a)"


def _qr(call: Bound) -> str:
    if literal(call, "mode", "reduced", "complete", "r") == "r":
        return "_qr_r_tan(dot, a)"
    return "_qr_tan(dot, ans)"


def _scipy_qr(call: Bound) -> str:
    literal(call, "mode", "full", "economic")
    return "_qr_tan(dot, ans)"


SVD = _either("compute_uv", (False,), VALUES, several(factor("mk"), VALUES, factor("kn")))
QR = several(factor("mk"), factor("kn"))
nonlinear(
    f"numpy.linalg.svd scipy.linalg.svd(a, full_matrices=True, compute_uv=True, {CHECK}, lapack_driver='gesdd')",
    SVD,
    a=_svd,
)
nonlinear(f"numpy.linalg.svdvals scipy.linalg.svdvals(a, {CHECK})", VALUES, a="_svdvals_tan(dot, a)")
nonlinear(
    "numpy.linalg.qr(a, mode='reduced')",
    _either("mode", ("reduced", "complete"), QR, _either("mode", ("r",), factor("kn"), fixed("unknown"))),
    a=_qr,
)
nonlinear(
    f"scipy.linalg.qr(a, {CHECK}, mode='full')",
    _either("mode", ("full", "economic"), QR, fixed("unknown")),
    a=_scipy_qr,
)
_paired("_svd")
_paired("_qr")
derivative("_svdvals_tan(e, a)", VALUES, "_svdvals_adj(hat, a)", at="a")
derivative("_qr_r_tan(e, a)", factor("kn"), "_qr_r_adj(hat, a)", at="a")

# Least squares


def _solution(call: Bound) -> Type:
    a, b = as_number(call["a"]), as_number(call["b"])
    return promoted(
        [a, b], unknown_shape(b.rank if a.rank == 2 or "numpy" in call.node.op else None), FLOAT
    ).but(kind="array")


def _lstsq(call: Bound) -> str:
    a = "a" if "numpy" in call.node.op else one_matrix(call, "a")
    if call.current == "b":
        x_dot, residual_dot, s_dot = f"_least_squares({a}, dot, ans[2])", "dot", "_zeros(ans[3])"
    else:
        x_dot, residual_dot, s_dot = (
            f"_matrix_times(_pinv_tan(dot, {a}, ans[2]), b)",
            "-_matrix_times(dot, ans[0])",
            "_svdvals_tan(dot, a)",
        )
    return f"({x_dot}, _misfit_tan({residual_dot}, b - a @ ans[0], ans[1]), None, {s_dot})"


LSTSQ = several(_solution, fixed("numeric", FLOAT), fixed("numeric", INT), VALUES)
PINV: Formula = "_pinv_tan(dot, a, _rank_of_pinv(a, ans))"
nonlinear(
    "numpy.linalg.lstsq(a, b, rcond=None)",
    several(_solution, fixed("array", FLOAT, 1), fixed("scalar", INT), VALUES),
    a=_lstsq,
    b=_lstsq,
)
nonlinear(f"scipy.linalg.lstsq(a, b, cond=None, {CHECK})", LSTSQ, a=_lstsq, b=_lstsq)
nonlinear("numpy.linalg.pinv(a, rcond=None, *, rtol=None)", factor("nm"), a=PINV)
nonlinear(f"scipy.linalg.pinv(a, {CHECK}, atol=None, rtol=None)", factor("nm"), a=PINV)
partly_linear(
    "support._least_squares(a, b, rank)",
    _solution,
    {"b": lambda call: f"_least_squares({transposed(call, 'a')}, hat, rank)"},
    a="_matrix_times(_pinv_tan(dot, a, rank), b)",
)
derivative("_pinv_tan(e, a, rank)", factor("nm"), "_pinv_tan(hat.mT, a, rank).mT", at="a")
derivative(
    "_misfit_tan(e, residual, misfit)",
    shaped("misfit", high=FLOAT),
    "_misfit_adj(hat, residual)",
    at="residual",
)
constant("support._rank_of_pinv", fixed("numeric", FLOAT))

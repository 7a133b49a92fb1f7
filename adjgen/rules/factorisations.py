"""Rules for matrix factorisations and least squares. The longer formulas are support functions."""

from __future__ import annotations

from adjgen.ir.expressions import NONE
from adjgen.ir.shapes import unknown_shape
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type, some
from adjgen.rules.matrices import (
    again,
    conj,
    derivative,
    factor,
    literal,
    one_matrix,
    partly_linear,
    real,
    transposed,
)
from adjgen.rules.results import as_number, fixed, promoted, several, shaped
from adjgen.rules.semantics import type_of
from adjgen.rules.table import Bound, Formula, Result, Unsupported, constant, linear, nonlinear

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


def _eigh(call: Bound) -> str:
    if "eigvals_only" in call and literal(call, "eigvals_only", False, True):
        return _eigvalsh(call)
    if "subset_by_index" in call.given:
        raise Unsupported("eigenvectors need the whole spectrum; slice the result of a full `eigh`")
    result = "ans" if call.get("b", NONE) == NONE or type_of(call["ans"]).is_real else "_real_pencil(ans)"
    return f"_eigh_tan(dot, {result}, {_lower(call)}{', True' if call.current == 'b' else ''})"


def _eigvalsh(call: Bound) -> str:
    both = again(call, "a", **({"eigvals_only": "False"} if "eigvals_only" in call else {}))
    v = both.replace("eigvalsh", "eigh") + "[1]"
    change = real(call, f"_diagonal_of({conj(call, v)}.mT, _hermitian(dot, {_lower(call)}), {v})")
    return f"-ans * {change}" if call.current == "b" else change


def _spectrum(axes: str, low: int = FLOAT) -> Result:
    """Complex or not, as the eigenvalues turn out."""
    return lambda call: some("array", low=low).but(shape=factor(axes)(call).shape)


def _eigvals(call: Bound) -> str:
    change = "_diagonal_of(np.linalg.inv(_eigenvectors(a, ans)), dot, _eigenvectors(a, ans))"
    return change if call.node.op.startswith("numpy") else f"_spread({change}, ans)"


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
nonlinear("numpy.linalg.eig(a)", several(_spectrum("n"), _spectrum("mn")), a="_eig_tan(dot, ans)")
nonlinear(
    f"scipy.linalg.eig(a, {CHECK})", several(_spectrum("n", COMPLEX), _spectrum("mn")), a="_eig_tan(dot, ans)"
)
nonlinear(f"numpy.linalg.eigvals scipy.linalg.eigvals(a, {CHECK})", _spectrum("n"), a=_eigvals)
_paired("_eigh", "lower metric=False")
_paired("_eig")
linear("support._real_pencil(pair)", lambda call: type_of(call["pair"]), pair="hat", view=True, cheap=True)
linear(
    "support._diagonal_of(left, a, right)",
    factor("m"),
    left="hat[..., None] * (a @ right).mT",
    a="(left.mT * hat[..., None, :]) @ right.mT",
    right="(left @ a).mT * hat[..., None, :]",
    broadcasts=True,
)

# Singular values and QR


def _svdvals(call: Bound) -> str:
    thin = f"np.linalg.svd({call.given[0]}, full_matrices=False)"
    return real(call, f"_diagonal_of({conj(call, thin + '[0]')}.mT, dot, {conj(call, thin + '[2]')}.mT)")


def _svd(call: Bound) -> str:
    return "_svd_tan(dot, ans)" if literal(call, "compute_uv", False, True) else _svdvals(call)


def _qr(call: Bound) -> str:
    if literal(call, "mode", "reduced", "complete", "r") == "r":
        return "_qr_tan(dot, np.linalg.qr(a))[1]"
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
nonlinear(f"numpy.linalg.svdvals scipy.linalg.svdvals(a, {CHECK})", VALUES, a=_svdvals)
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
        x_dot, residual_dot, s_dot = f"_pinv_tan(dot, {a}, ans[2]) @ b", "-(dot @ ans[0])", _svdvals(call)
    return f"({x_dot}, _misfit_tan({residual_dot}, b - a @ ans[0], ans[1]), None, {s_dot})"


LSTSQ = several(_solution, fixed("numeric", FLOAT), fixed("numeric", INT), VALUES)
PINV: Formula = "_pinv_tan(dot, a, _rank_of_pinv(a, ans))"
nonlinear("numpy.linalg.lstsq(a, b, rcond=None)", LSTSQ, a=_lstsq, b=_lstsq)
nonlinear(f"scipy.linalg.lstsq(a, b, cond=None, {CHECK})", LSTSQ, a=_lstsq, b=_lstsq)
nonlinear("numpy.linalg.pinv(a, rcond=None, *, rtol=None)", factor("nm"), a=PINV)
nonlinear(f"scipy.linalg.pinv(a, {CHECK}, atol=None, rtol=None)", factor("nm"), a=PINV)
partly_linear(
    "support._least_squares(a, b, rank)",
    _solution,
    {"b": lambda call: f"_least_squares({transposed(call, 'a')}, hat, rank)"},
    a="_pinv_tan(dot, a, rank) @ b",
)
derivative("_pinv_tan(e, a, rank)", factor("nm"), "_pinv_tan(hat.mT, a, rank).mT", at="a")
derivative(
    "_misfit_tan(e, residual, misfit)",
    shaped("misfit", high=FLOAT),
    "_misfit_adj(hat, residual)",
    at="residual",
)
constant("support._rank_of_pinv", fixed("numeric", FLOAT))

"""Solves, factorisations, norms and matrix functions."""

import numpy as np
import scipy
from numpy.lib import NumpyVersion

RNG = np.random.default_rng(3)


def real(*shape):
    return RNG.uniform(-0.5, 0.5, shape)


def complex_(*shape):
    return real(*shape) + 1j * real(*shape)


INPUTS = {
    # As many matrices as rows, so that a stack of vectors could be mistaken for a matrix.
    "stack": real(3, 3, 3) + np.diag([2.0, 3.0, 4.0]),
    "zstack": complex_(2, 3, 3) + np.diag([2.0, 3.0, 4.0]),
    "tall": real(4, 2),
    "ztall": complex_(4, 2),
    "bands": real(4, 4) + np.array([[0.0], [2.0], [0.0], [0.0]]),
    "zbands": complex_(4, 4) + np.array([[0.0], [2.0], [0.0], [0.0]]),
    "spin": real(3, 3) + np.array([[0.0, 2.0, 0.0], [-2.0, 0.0, 0.0], [0.0, 0.0, 1.0]]),
}


def each(template, *arguments):
    return [template.format(argument) for argument in arguments]


TRIANGULAR = ("upper triangular", "lower triangular") if NumpyVersion(scipy.__version__) >= "1.15.0" else ()
SQUARES = ("m", "zm", "stack", "zstack")
SHAPES = (*SQUARES, "tall", "a", "ztall", "ztall.T", "cube")
CASES = [
    # Solves
    *each("np.linalg.solve({})", "m, x", "m, tall", "zm, x", "m, z", "zm, ztall", "stack, v", "stack, a"),
    *each("np.linalg.solve({})", "m, cube.mT", "stack, stack.mT", "zstack, cube", "stack[:1], cube"),
    "np.linalg.solve([[s, t], [1.0, -s]], [t, 1.0])",
    *each(
        "scipy.linalg.solve({})", "m, x", "zm, tall", "m, x, transposed=True", "m, b=x, check_finite=False"
    ),
    *each("scipy.linalg.solve(zm, z, assume_a={!r})", "gen", "sym", *TRIANGULAR),
    *each("scipy.linalg.solve(m + 1j * np.tril(m, -1), z, lower=True, assume_a={!r})", "her", "pos"),
    "scipy.linalg.solve(m, tall, assume_a='pos')",
    *each(
        "scipy.linalg.solve_triangular({})", "m, x", "m, tall, lower=True", "m, x, 'T', unit_diagonal=True"
    ),
    *each("scipy.linalg.solve_triangular({})", "zm, z, 1, True", "zm, ztall, 'C'", "m, z, lower=n > 1"),
    *each(
        "scipy.linalg.solve_banded({})", "(2, 1), bands, x", "(1, 1), bands[:3], tall", "(2, 1), zbands, z"
    ),
    "scipy.linalg.solve_banded((2, 1), bands[:, :2], x[:2])",
    "scipy.linalg.solveh_banded(bands[:2], x)",
    "scipy.linalg.solveh_banded(zbands[1:], ztall, lower=True)",
    *each("scipy.linalg.cho_solve(scipy.linalg.cho_factor({}), x)", "m", "m, lower=True", "zm", "zm, True"),
    "scipy.linalg.cho_solve((m, True), ztall)",
    "np.triu(scipy.linalg.cho_factor(m)[0])",
    *each("scipy.linalg.lu_solve(scipy.linalg.lu_factor(m[[2, 0, 3, 1]]), {})", "x", "tall", "z, trans=1"),
    *each("scipy.linalg.lu_solve(scipy.linalg.lu_factor(zm[::-1]), z, {})", 0, 1, 2),
    # Inverses and determinants
    *each("np.linalg.inv({})", *SQUARES),
    *each("np.linalg.det({})", *SQUARES, "-m[:3, :3]", "m * np.array([1.0, 1.0, 0.0, 1.0]) + (s - 0.3713)"),
    *each("np.linalg.slogdet({})", *SQUARES, "-m[:3, :3]"),
    "scipy.linalg.inv(m) * scipy.linalg.det(m)",
    "np.linalg.slogdet(m).logabsdet",
    *each("np.linalg.matrix_power({})", "m, n", "zm, -2", "stack, 0", "stack, 1", "m / 4, 6"),
    *each("np.linalg.cond({})", "m", "tall, -2", "m, 1", "stack, 'fro'"),
    # Factorisations
    *each("np.linalg.cholesky({})", *SQUARES, "zm, upper=True"),
    *each("scipy.linalg.cholesky({})", "m", "zm, lower=True"),
    *each("scipy.linalg.lu({})", "m[[2, 0, 3, 1]]", "zm[[2, 0, 3, 1]], permute_l=True"),
    *each("np.linalg.eigh({})", *SQUARES, "m, 'U'", "zm, UPLO='U'"),
    *each("np.linalg.eigvalsh({})", *SQUARES, "zm, 'U'"),
    "np.linalg.eigh(m).eigenvectors[:, 0]",
    "np.sum(np.linalg.eigh(np.eye(4) + s * np.outer(x, x))[0] ** 2)",
    "np.linalg.eigh(np.eye(4) - s * np.outer(x, x))[1][:, 0] ** 2",
    *each(
        "scipy.linalg.eigh({})",
        "m",
        "zm, lower=False, driver='evd'",
        "m, spd.T @ spd",
        "zm, eigvals_only=True",
    ),
    *each("scipy.linalg.eigvalsh({})", "m", "zm, spd @ spd, lower=False", "m, subset_by_index=[1, 2]"),
    *each("np.linalg.eig({})", *SQUARES, "spin"),
    *each("np.linalg.eigvals({})", *SQUARES, "spin"),
    *each("scipy.linalg.{}", "eig(m)", "eig(spin)", "eigvals(m)"),
    *each("np.linalg.svd({}, full_matrices=False)", *SHAPES),
    *each("np.linalg.svd({})", "m", "tall, compute_uv=False"),
    *each("np.linalg.svd(tall){}", "[1]", "[2]", "[0][:, :2]"),
    *each("np.linalg.svdvals({})", "a", "ztall", "cube"),
    *each("scipy.linalg.{}", "svd(a, full_matrices=False)", "svd(zm)", "svdvals(a)"),
    *each("np.linalg.qr({})", *SHAPES, "tall, mode='r'", "a, 'complete'"),
    "np.linalg.qr(tall, 'complete')[1]",
    *each("scipy.linalg.qr({})", "m", "ztall, mode='economic'"),
    # Least squares
    *each("np.linalg.lstsq({})", "tall, x", "a, v", "m, tall", "ztall, m", "tall, z", "m, x, rcond=0.5"),
    "np.linalg.lstsq(np.outer(x, v), y)[0]",
    *each("scipy.linalg.lstsq({})", "tall, x", "a, v"),
    # Some versions give these real results a complex dtype.
    "scipy.linalg.lstsq(ztall, m)[0], np.real(scipy.linalg.lstsq(ztall, m)[1]), scipy.linalg.lstsq(ztall, m)[3]",
    "np.real(np.linalg.cond(zm, np.inf))",
    *each("np.linalg.pinv({})", *SHAPES, "np.outer(x, v)", "m, 0.5", "ztall, rtol=0.99"),
    "scipy.linalg.pinv(a)",
    *each("np.polyfit({})", "x, y, 2", "x, tall, 1, w=y"),
    # Norms
    *each("np.linalg.norm({})", "x", "z", "a", "cube", "[s, t]", "a, axis=0", "a, axis=-1, keepdims=True"),
    *each("np.linalg.norm(z, {})", 0, 1, 2, 3, -1, 0.5, "np.inf", "-np.inf", "n", "1 + s"),
    *each("np.linalg.norm(ztall, {})", 1, -1, 2, -2, "np.inf", "-np.inf", "'fro'", "'nuc'", "3, 1"),
    *each("np.linalg.norm(cube, {}, axis=(2, 0))", None, 1, 2, "np.inf", "'nuc'"),
    *each("np.linalg.norm(x[:, None] - x, {}, axis=0, keepdims=True)", 1, 3),
    *each("np.linalg.norm(a[:, None] - a, {}, axis=-1)", None, 1, 3, "np.inf"),
    *each("np.linalg.vector_norm({})", "a", "cube, ord=3, axis=(0, 2)", "a, ord=1 + s, keepdims=True"),
    *each("np.linalg.matrix_norm({})", "cube", "zstack, ord=2, keepdims=True"),
    *each("scipy.linalg.norm({})", "x", "a, 1"),
    # Matrix functions and equations
    *each("scipy.linalg.expm({} / 3)", *SQUARES),
    *each("scipy.linalg.sqrtm({})", "m", "zm", "spin"),
    *each("scipy.linalg.logm({})", "m", "zm", "spin"),
    *each("scipy.linalg.solve_sylvester({})", "spin, m, a", "zm, zstack[0], (1 + 1j) * a.T"),
    *each("scipy.linalg.solve_continuous_lyapunov({})", "m, spd.T @ m", "zm, zm.T"),
    *each("scipy.linalg.solve_discrete_lyapunov({})", "m / 8, m", "zm / 8, zm.T"),
    # Special matrices
    *each("scipy.linalg.toeplitz({})", "z", "x, v"),
    *each("scipy.linalg.hankel({})", "x", "x, v"),
    "scipy.linalg.circulant(x)",
    "scipy.linalg.block_diag(a, s, np.eye(2), z)",
]
PASSIVE = ["np.linalg.matrix_rank(m)", "np.linalg.matrix_rank(stack)"]
SECOND_ORDER = [
    *each("np.linalg.{}(m)", "inv", "det", "cholesky", "eigvalsh", "svdvals", "norm"),
    *each("np.linalg.{}(m)[1]", "slogdet", "eigh", "qr"),
    "np.linalg.svd(tall, full_matrices=False)[0]",
    "np.linalg.solve(m, m[0] ** 2)",
    "np.linalg.norm(x, 3)",
    "np.linalg.norm(a, axis=0)",
    "np.linalg.norm(a, 2)",
    "np.linalg.pinv(tall)",
    "np.linalg.lstsq(tall, tall[:, 0] ** 2)[0]",
    "np.real(np.linalg.eigvals(spin))",
    "np.abs(np.linalg.eig(spin)[1])",
    "np.linalg.solve(stack, stack[0, 0] ** 2)",
    "scipy.linalg.sqrtm(m)",
    "scipy.linalg.solveh_banded(bands[:2], bands[0])",
    "scipy.linalg.solve_triangular(m, m[0] ** 2)",
    "scipy.linalg.solve_banded((2, 1), bands, bands[0])",
    "scipy.linalg.cho_solve(scipy.linalg.cho_factor(m), m[0])",
    "scipy.linalg.lu_solve(scipy.linalg.lu_factor(m), m[0] ** 2)",
]
REFUSED = {
    "scipy.linalg.solve(m, x, overwrite_b=True)": "no rule for these arguments",
    "scipy.linalg.solve(m, x, assume_a='tridiagonal')": "`assume_a`",
    "scipy.linalg.solve_triangular(m, x, trans=one)": "`trans`",
    "scipy.linalg.eigh(m, subset_by_index=[0, 1])": "whole spectrum",
    "np.linalg.qr(m, mode='raw')": "`mode`",
    "np.linalg.pinv(m, hermitian=True)": "pinv",
}
RICCATI = [
    f"scipy.linalg.solve_{time}_are({matrices})"
    for time in ("discrete", "continuous")
    for matrices in ("m / 3, a.T, m.T @ m, np.diag(v)", "zm / 3, z[:, None], np.eye(4), s")
]
STRUCTURED = [
    *(f"scipy.linalg.{name}(m / 3), scipy.linalg.{name}(zm / 3)" for name in "cosm sinm coshm sinhm".split()),
    "scipy.linalg.companion(x)",
    "np.linalg.tensorsolve(m.reshape(2, 2, 4), x.reshape(2, 2)), np.linalg.tensorinv(m.reshape(4, 2, 2), 1)",
    "scipy.linalg.solve_toeplitz(m[0], y), scipy.linalg.solve_toeplitz((m[0], x), a.T)",
    "scipy.linalg.solve_circulant(m[0], a.T), scipy.linalg.solve_circulant(zm[0], y)",
    "scipy.linalg.khatri_rao(a, m), scipy.linalg.eigvalsh_tridiagonal(x, v)",
    "scipy.linalg.eigh_tridiagonal(x, v)[0], scipy.linalg.eigh_tridiagonal(x, v)[1] ** 2",
]
CASES += RICCATI + STRUCTURED

"""What a table of expressions cannot show: errors at run time, single precision, and sparse assembly."""

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import splu, spsolve

import adjgen

STIFFNESS = sp.diags([-1.4, 3.0, -0.5], [-1, 0, 1], shape=(5, 5), format="csc")
MATRIX = np.random.default_rng(0).uniform(-0.3, 0.3, (3, 3)) + np.diag([1.0, 2.0, 3.0])


def derivatives(parameters, expression, **options):
    source = f"import numpy as np, scipy.fft, scipy.linalg\ndef f({parameters}):\n    return {expression}\n"
    names = {}
    exec(adjgen.generate(source, **options), names)
    return names["f_tan"], names["f_adj"]


def test_eigenvectors_of_a_repeated_eigenvalue_have_no_derivative():
    tangent, adjoint = derivatives("a", "np.linalg.eigh(a)[1]")
    a = np.diag([1.0, 2.0, 2.0])
    _, dot = tangent(a, a_dot=MATRIX)
    assert np.isfinite(dot[:, 0]).all() and np.isnan(dot[:, 1:]).all()
    assert np.isfinite(adjoint(a, return_hat=MATRIX * [1, 0, 0])["a"]).all()
    with pytest.raises(np.linalg.LinAlgError, match="values repeat"):
        adjoint(a, return_hat=MATRIX)


@pytest.mark.parametrize("expression", ["np.linalg.svd(a)[0]", "np.linalg.qr(a, 'complete')[0]"])
def test_arbitrary_vectors_have_no_derivative(expression):
    tangent, adjoint = derivatives("a", expression)
    assert np.isnan(tangent(MATRIX[:, :1], a_dot=MATRIX[:, 1:2])[1][:, 1:]).all()
    with pytest.raises(np.linalg.LinAlgError, match="arbitrary"):
        adjoint(MATRIX[:, :1], return_hat=MATRIX)


@pytest.mark.skipif(np.lib.NumpyVersion(scipy.__version__) < "1.16.0", reason="SciPy takes no stacks")
@pytest.mark.parametrize(
    "expression",
    [
        "scipy.linalg.solve(a, b)",
        "scipy.linalg.solve_triangular(a, b)",
        "scipy.linalg.lu_solve(scipy.linalg.lu_factor(a), b)",
        "scipy.linalg.solve_banded((1, 1), a, b)",
    ],
)
def test_scipy_stacks_are_an_error(expression):
    tangent, adjoint = derivatives("a, b", expression)
    a, b = np.stack([MATRIX] * 3), np.ones(3)
    with pytest.raises(ValueError, match="one (square )?matrix"):
        tangent(a, b, a_dot=a)
    with pytest.raises(ValueError, match="one (square )?matrix"):
        adjoint(a, b, return_hat=MATRIX)


def test_solve_method_of_another_class_is_an_error():
    class Solver:
        def solve(self, b):
            return b * b

    tangent, _ = derivatives("solver, b", "solver.solve(b)", wrt="b")
    with pytest.raises(TypeError, match="`solve` of a Solver"):
        tangent(Solver(), np.ones(2), b_dot=np.ones(2))


@pytest.mark.parametrize("order", [None, 1, 3, np.inf])
def test_norm_at_zero(order):
    tangent, adjoint = derivatives("x, order", "np.linalg.norm(x, order)")
    assert tangent(np.zeros(3), order, x_dot=np.ones(3))[1] == 0
    assert not adjoint(np.zeros(3), order, return_hat=1.0)["x"].any()


@pytest.mark.parametrize(
    "expression",
    [
        *(f"np.linalg.{name}(a)" for name in ("inv", "det", "cholesky", "eigvalsh", "svdvals", "pinv")),
        *(f"np.linalg.{name}(a)[1] ** 2" for name in ("slogdet", "eigh", "svd", "qr")),
        "np.real(np.linalg.eig(a)[1]) ** 2",
        *(f"np.linalg.norm({arguments})" for arguments in ("a[0], 3", "a, 1", "a, 'nuc'", "a, axis=0")),
        "np.linalg.lstsq(a, a[0] ** 2)[0]",
        "scipy.linalg.expm(a)",
        "scipy.linalg.lu_solve(scipy.linalg.lu_factor(a), a[0] ** 2)",
        "scipy.linalg.cho_solve(scipy.linalg.cho_factor(a), a[0] ** 2)",
        "scipy.linalg.solve_banded((1, 1), a, a[0])",
        "np.fft.irfft(np.fft.rfft(a))",
        "scipy.fft.dct(a)",
    ],
)
def test_single_precision_stays_single(expression):
    tangent, adjoint = derivatives("a", expression)
    single = MATRIX.astype(np.float32)
    (_, dot), (_, exact_dot) = tangent(single, a_dot=single.T**2), tangent(MATRIX, a_dot=MATRIX.T**2)
    hat, exact_hat = adjoint(single, return_hat=dot)["a"], adjoint(MATRIX, return_hat=exact_dot)["a"]
    assert dot.dtype == hat.dtype == np.float32
    np.testing.assert_allclose(hat, exact_hat, atol=1e-4 * np.abs(exact_hat).max())


def entry_by_entry(k, load):
    a = sp.lil_matrix((5, 5))
    for i in range(5):
        a[i, i] += 3 * k[i]
        if i > 0:
            a[i, i - 1] = -k[i]
    a[0, :] = 0
    a[0, 0] = 1.0
    return spsolve(a.tocsr(), load)


def finite_elements(k, load):
    rows, columns, entries = [], [], []
    for element in range(4):
        for i in range(2):
            for j in range(2):
                rows.append(element + i)
                columns.append(element + j)
                entries.append(k[element] * (1.0 if i == j else -0.3))
    a = sp.coo_matrix((entries, (rows, columns)), shape=(5, 5)).tocsc()
    free, u = np.arange(1, 5), np.zeros(5)
    u[free] = spsolve(a[free, :][:, free], load[free])
    return u @ (a @ u)


def reused_factors(k, load):
    factors = splu((sp.eye(5) + k[0] * STIFFNESS + sp.diags(k)).tocsc())
    u = load
    for _ in range(3):
        u = factors.solve(u * u)
    return u


def newton(k, load):
    u = load
    for _ in range(3):
        jacobian = STIFFNESS + sp.diags(3 * k * u**2)
        u = u - spsolve(jacobian.tocsc(), STIFFNESS @ u + k * u**3 - load)
    return u


@pytest.mark.parametrize("model", [entry_by_entry, finite_elements, reused_factors, newton])
def test_sparse_models(model):
    k, load = np.random.default_rng(0).uniform(1, 2, (2, 5))
    steps = 1e-6 * np.eye(5)
    expected = np.stack([(model(k + step, load) - model(k - step, load)) / 2e-6 for step in steps], axis=-1)
    np.testing.assert_allclose(adjgen.jacobian(model, wrt="k")(k, load), expected, rtol=1e-6, atol=1e-8)
    adjgen.check(model, k, load)

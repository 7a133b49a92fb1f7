"""The Python API, on functions defined wherever people define them."""

import importlib
import pickle
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from numpy import sin as sine
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import spsolve

import adjgen
from adjgen import pipeline
from adjgen.checker.linearization import Linearization

X = np.array([0.3, 0.7, 1.1])
A = np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 7.0]])
GAIN = 2.0


def energy(x, c=1.5):
    return c * np.sum(x**3)


def observe(x):
    return A @ sine(x)


def amplified(x):
    return GAIN * energy(x)


def test_importing_adjgen_and_its_command_line_loads_no_numerical_library():
    code = "import sys, adjgen, adjgen.cli; print({'numpy', 'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_generate_takes_text_or_a_path(tmp_path):
    text = "def f(x, y):\n    return x * y\n"
    namespace = {}
    exec(adjgen.generate(text, wrt="x", modes="adj"), namespace)
    assert namespace["f_adj"](2.0, 3.0, return_hat=1.0) == {"x": 3.0} and "f_tan" not in namespace
    (tmp_path / "model.py").write_text(text)
    assert "adjgen model.py -o adjoint.py" in adjgen.generate(
        tmp_path / "model.py", output=tmp_path / "adjoint.py"
    )
    with pytest.raises(ValueError, match="did you mean `grad`"):
        adjgen.generate(text, modes="grads")


def test_wrt_takes_names_positions_and_sequences():
    assert_allclose(adjgen.grad(energy)(X), 4.5 * X**2)
    assert_allclose(adjgen.grad(energy, "c")(X, c=2.0), np.sum(X**3))
    value, (by_c, by_x) = adjgen.value_and_grad(energy, wrt=(1, "x"))(X, 2.0)
    assert_allclose([value, by_c, *by_x], [energy(X, 2.0), np.sum(X**3), *(6 * X**2)])


def test_integers_are_differentiated_as_floats_and_float32_stays():
    assert_allclose(adjgen.grad(energy)(np.array([1, 2])), [4.5, 18.0])
    assert adjgen.grad(energy)(X.astype(np.float32)).dtype == np.float32


def test_arguments_are_left_unchanged():
    def overwriting(x):
        x *= x
        return np.sum(x)

    x = X.copy()
    assert_allclose(adjgen.grad(overwriting)(x), 2 * X)
    assert_allclose(adjgen.jacobian(overwriting)(x), 2 * X)
    assert_allclose(x, X)


def test_code_is_generated_once_for_each_type(monkeypatch):
    requests, compile_module = [], pipeline.compile_module
    monkeypatch.setattr(pipeline, "compile_module", lambda r: requests.append(r) or compile_module(r))
    gradient = adjgen.grad(lambda once: np.sum(once * once))
    for x in (X, np.ones(7), A, X):
        assert_allclose(gradient(x), 2 * x)
    assert [r.options.declarations for r in requests] == [
        (("once", "float64[:]"),),
        (("once", "float64[:,:]"),),
    ]


def test_globals_and_helpers_are_read_at_call_time(monkeypatch):
    gradient = adjgen.grad(amplified)
    assert_allclose(gradient(X), 9 * X**2)
    monkeypatch.setitem(globals(), "GAIN", 4.0)
    assert_allclose(gradient(X), 18 * X**2)
    monkeypatch.setitem(globals(), "energy", lambda x: np.sum(x))
    assert_allclose(gradient(X), 4.0)


def test_closures_keep_their_own_variables():
    def scaled(k):
        return lambda x: k * x * x

    double, triple = scaled(2.0), scaled(3.0)
    k = 5.0

    def total(x):
        return double(x) + triple(x) + k * x

    gradient = adjgen.grad(total)
    assert (adjgen.grad(double)(1.0), adjgen.grad(triple)(1.0), gradient(1.0)) == (4.0, 6.0, 15.0)
    k = 7.0
    assert gradient(1.0) == 17.0


def test_lambdas_on_one_line_and_their_defaults():
    powers = [lambda x: x**2, lambda x: x**3, (lambda: lambda x: x**4)()]
    assert [adjgen.grad(f)(1.0) for f in powers] == [2.0, 3.0, 4.0]
    first, second = (lambda x, slope=slope: slope * x for slope in (2.0, 3.0))
    assert adjgen.grad(lambda x: first(x) + 10 * second(x))(1.0) == 32.0


def test_directives_are_obeyed():
    # adjgen: passive
    def frozen(x):
        return x * x

    def f(x):
        # adjgen: passive
        y = 3.0 * x
        return x * y * frozen(x)

    assert adjgen.grad(f)(2.0) == 24.0


def test_a_helper_module_and_an_edited_file(tmp_path, monkeypatch):
    (tmp_path / "api_laws.py").write_text("K = 3.0\ndef force(x):\n    return K * x * x\n")
    model = tmp_path / "api_model.py"
    model.write_text("import api_laws\nK = 5.0\ndef f(x):\n    return api_laws.force(x) + K * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    f = importlib.import_module("api_model").f
    assert adjgen.grad(f)(1.0) == 11.0
    model.write_text(model.read_text().replace("+ K", "-  K"))
    with pytest.raises(adjgen.Refusal, match="reload the module"):
        adjgen.grad(f)(1.0)


def test_ipython_cells(tmp_path, monkeypatch):
    pytest.importorskip("IPython")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "import numpy as np, adjgen\nk = 2.0",
        "def inner(x):\n    return k * x * x",
        "%precision 3\ndef f(x):\n    return np.sum(inner(x))\ng = adjgen.grad(f)\nprint(g(np.ones(1)))",
        "k = 3.0\ndef inner(x):\n    return k * x**3\nprint(g(np.ones(1)))",
    ]
    code = f"import IPython\nfor c in {cells}: IPython.InteractiveShell.instance().run_cell(c, store_history=True)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["[4.]", "[9.]"], done.stderr


def test_a_refusal_points_into_the_real_file():
    def opaque(x):
        return eval("x * x") * x

    with pytest.raises(adjgen.Refusal) as refused:
        adjgen.grad(opaque)(1.0)
    place = refused.value.problems[0].place
    assert (place.file, place.line) == (__file__, opaque.__code__.co_firstlineno + 1)


def test_tracebacks_show_the_generated_source():
    gradient = adjgen.grad(lambda x, k: x[k] * x[k])
    with pytest.raises(IndexError) as raised:
        gradient(X, 9)
    line = traceback.extract_tb(raised.tb)[-1].line
    assert "[k]" in line and line in gradient.source(X, 9)


def test_bad_calls_say_what_to_do():
    with pytest.raises(TypeError, match="wrap it"):
        adjgen.grad(np.sin)
    with pytest.raises(ValueError, match="no parameter 'cc': did you mean `c`"):
        adjgen.grad(energy, wrt="cc")
    with pytest.raises(ValueError, match="did you mean `numba`"):
        adjgen.grad(energy, backend="numbah")
    with pytest.raises(TypeError, match="pass floats"):
        adjgen.grad(energy)("text")
    with pytest.raises(adjgen.Refusal, match="cannot read the source"):
        adjgen.grad(eval("lambda x: x"))(1.0)
    with pytest.raises(ValueError, match=r"the vector has shape \(2,\) where \(3,\) belongs"):
        adjgen.hvp(energy)(X, np.ones(2))


def test_missing_extras_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setitem(sys.modules, "scipy.sparse.linalg", None)
    with pytest.raises(ImportError, match="pip install numba"):
        adjgen.grad(energy, backend="numba")
    with pytest.raises(ImportError, match="pip install scipy"):
        adjgen.linear_operator(observe, X)


def test_numba_needs_no_declarations():
    def loop(x, steps):
        total = 0.0
        for i in range(steps):
            total += GAIN * x[i] * x[i]
        return total

    gradient = adjgen.grad(loop, backend="numba")
    assert_allclose(gradient(X, 3), 4 * X)
    assert "njit" in gradient.source(X, 3)


@pytest.mark.parametrize(
    ("f", "expected", "unused"),
    [
        (observe, A * np.cos(X), "push"),
        (lambda x: A.T @ (A @ x), A.T @ A, "pull"),
    ],
)
def test_jacobian_takes_the_method_with_fewer_sweeps(f, expected, unused, monkeypatch):
    monkeypatch.delattr(Linearization, unused)
    assert_allclose(adjgen.jacobian(f)(X), expected)


def test_jacobian_has_a_block_for_each_result_and_input():
    (by_a, by_s), (sum_by_a, sum_by_s) = adjgen.jacobian(lambda a, s: (s * a, np.sum(a)), wrt=(0, 1))(A, 2.0)
    assert_allclose(by_a, 2 * np.eye(6).reshape(2, 3, 2, 3))
    assert_allclose(by_s, A)
    assert_allclose(sum_by_a, np.ones((2, 3)))
    assert sum_by_s == 0


def test_hvp_is_called_as_scipy_calls_hessp():
    v = np.array([1.0, -2.0, 0.5])
    assert_allclose(adjgen.hvp(energy)(X, v, 2.0), 12 * X * v)
    by_c, by_x = adjgen.hvp(energy, wrt=("c", "x"))(X, (1.0, v), 2.0)
    assert_allclose([by_c, *by_x], [3 * X**2 @ v, *(12 * X * v + 3 * X**2)])


@pytest.mark.parametrize("form", ["weights", "dense", "sparse", "operator"])
def test_linear_operator_gives_the_adjoint_in_the_given_inner_products(form):
    g_in = np.diag(X) if form == "weights" else np.eye(3) + A.T @ A
    convert = dict(
        weights=np.diag, dense=np.array, sparse=sparse.csr_array, operator=sparse.linalg.aslinearoperator
    )
    grams = dict(gram_in=convert[form](g_in), gram_out=[2.0, 3.0])
    operator, matrix = adjgen.linear_operator(observe, X, **grams), A * np.cos(X)
    assert_allclose(operator @ np.eye(3), matrix)
    assert_allclose(operator.H @ np.eye(2), np.linalg.solve(g_in, matrix.T * [2.0, 3.0]))
    assert adjgen.dot_test(operator.matvec, operator.rmatvec, X, **grams)
    assert adjgen.check(observe, X, **grams).results[-1].test == "weighted"
    with pytest.raises(adjgen.CheckFailed):
        adjgen.dot_test(operator.matvec, operator.rmatvec, X)


@pytest.mark.parametrize("gram", [np.ones(4), -X, np.triu(np.ones((3, 3)))])
def test_a_gram_matrix_must_define_an_inner_product(gram):
    with pytest.raises(ValueError, match="gram_in"):
        adjgen.linear_operator(observe, X, gram_in=gram)


def test_results_pickle_after_use():
    gradient, operator = adjgen.grad(energy), adjgen.linear_operator(observe, X)
    expected = [*gradient(X), *(operator @ X)]
    gradient, operator = pickle.loads(pickle.dumps((gradient, operator)))
    assert_allclose([*gradient(X), *(operator @ X)], expected)


def test_threads_share_a_gradient():
    gradient = adjgen.grad(amplified)
    points = [np.full((2,) * (1 + k % 2), float(k)) for k in range(32)]
    with ThreadPoolExecutor(8) as pool:
        for x, found in zip(points, pool.map(gradient, points)):
            assert_allclose(found, 9 * x**2)


def test_check_raises_on_a_derivative_that_differs_from_the_function():
    def cut(x, c):
        # adjgen: passive
        y = c * c
        return y * x * c

    assert {result.argument for result in adjgen.check(energy, X, 2.0).results} == {"x", "c"}
    with pytest.raises(AssertionError, match="cut: FAILED for `c`"):
        adjgen.check(cut, X, 2.0)


def test_dot_test_catches_a_missing_conjugate():
    m = A + 1j * A[::-1]
    assert adjgen.dot_test(lambda u: m @ u, lambda w: m.conj().T @ w, X + 1j)
    with pytest.raises(adjgen.CheckFailed):
        adjgen.dot_test(lambda u: m @ u, lambda w: m.T @ w, X + 1j)
    with pytest.raises(ValueError, match="not all zero"):
        adjgen.dot_test(lambda u: m @ u, lambda w: m.T @ w, 0 * X)


class Point(NamedTuple):
    a: float
    b: float = 2.0


@dataclass
class Spring:
    stiffness: float
    stretch: float = 3.0

    def energy(self, x):
        return self.stiffness * np.sum(x**2)


LAWS = {"wave": np.sin, "cubic": energy}
SPARSE = sparse.csr_matrix(A.T @ A)
SPRING, TAIL, WEIGHTS = Spring(2.0), slice(1, None), [1.0, 3.0]
SPLINE = CubicSpline([0, 1, 2, 3], [0.0, 1.0, 5.0, 4.0])
CALLS, STATE = 0.0, np.zeros(1)


@pytest.mark.parametrize(
    ("f", "arguments"),
    [
        (lambda x: Point(x[0]).a * Point(x[1]).b * Point(b=x[2], a=1.0).b, ()),
        (lambda x: Spring(x[0]).stiffness * Spring(x[1]).stretch * x[2], ()),
        (lambda x, law: np.sum(LAWS[law](x)), ("wave",)),
        (lambda x, law: np.sum(LAWS[law](x)), ("cubic",)),
        (lambda x: np.sum(spsolve((x[0] * SPARSE + sparse.diags(x)).tocsc(), x)), ()),
        (lambda x, a: np.sum(spsolve((x[0] * a + sparse.diags(x)).tocsc(), a * x)), (SPARSE,)),
        (Spring(2.0).energy, ()),
        (lambda x: SPRING.stiffness * np.sum(x[TAIL] ** 2 * WEIGHTS), ()),
        (lambda x: np.sum(SPLINE(x)), ()),
    ],
    ids=[
        "tuple",
        "dataclass",
        "table",
        "own table",
        "sparse global",
        "sparse argument",
        "method",
        "objects",
        "spline",
    ],
)
def test_live_values_keep_their_kind(f, arguments):
    differences = [(f(X + h, *arguments) - f(X - h, *arguments)) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert_allclose(adjgen.grad(f)(X, *arguments), differences, rtol=1e-6)
    assert adjgen.check(f, X, *arguments, wrt=0)


def test_a_parameter_named_like_a_dot_keeps_its_value():
    assert_allclose(adjgen.jacobian(lambda x, x_dot: x * x_dot)(X, 2 * X), np.diag(2 * X))
    assert_allclose(adjgen.hvp(lambda x, x_dot: np.sum(x * x * x_dot))(X, np.ones(3), 3 * X), 6 * X)


def test_a_partial_keeps_its_arguments():
    assert_allclose(adjgen.grad(partial(energy, c=2.0))(X), 6 * X**2)
    assert_allclose(adjgen.grad(partial(energy, X))(2.0), np.sum(X**3))


def test_a_global_that_a_helper_changes_is_changed_for_all(monkeypatch):
    def advance():
        global CALLS
        CALLS = CALLS + 1
        STATE[0] += 2

    def f(x):
        advance()
        y = CALLS * STATE[0] * x
        advance()
        return y * CALLS * STATE[0]

    monkeypatch.setitem(globals(), "CALLS", 0.0)
    monkeypatch.setitem(globals(), "STATE", np.zeros(1))
    assert adjgen.grad(f)(1.0) == (1 * 2) * (2 * 4)
    assert (CALLS, STATE[0]) == (2, 4)

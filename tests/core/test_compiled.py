"""The Numba back end: what it writes, and what happens when that runs."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import adjgen
from tests.oracle import assert_derivatives, compiled, declarations

pytestmark = pytest.mark.filterwarnings("error:Numba could not compile")
KERNELS = Path(__file__).parents[2] / "benchmarks" / "kernels.py"
RNG = np.random.default_rng(0)


def uniform(*shape):
    return RNG.uniform(0.5, 1.5, shape)


SMALL = {
    "burgers": dict(u=uniform(6), steps=3),
    "wave": dict(c=uniform(4, 5), u0=uniform(4, 5), steps=3),
    "heat": dict(u=uniform(4, 3, 5), steps=2),
    "lorenz96": dict(x=uniform(7), forcing=8.0, dt=0.01, steps=2),
    "pendulum": dict(y=uniform(2), dt=0.1, steps=3),
    "cholesky": dict(a=uniform(4, 4) + 5 * np.eye(4)),
    "lu": dict(a=uniform(4, 4) + 5 * np.eye(4)),
    "thomas": dict(diagonal=3 + uniform(5), lower=uniform(4), upper=uniform(4), rhs=uniform(5)),
    "gravity": dict(x=uniform(4, 3), mass=uniform(4)),
    "springs": dict(x=uniform(4, 3), first=np.array([0, 0, 2]), second=np.array([1, 3, 3]), rest=uniform(3)),
    "mixture": dict(
        means=uniform(3, 2), log_scales=uniform(3, 2), log_weights=uniform(3), points=uniform(5, 2)
    ),
}


@pytest.mark.parametrize("name", SMALL)
def test_a_kernel_compiles_whole(name):
    args = SMALL[name]
    text = assert_derivatives(KERNELS, name, args, typed=True, backend="numba", wrt=(next(iter(args)),))
    entry = text[text.index(f"def {name}_adj(") :].partition("@_compiled")[0]
    assert "@_compiled" in text and not re.search(r"^ +for ", entry, re.MULTILINE)


@pytest.mark.parametrize("name", ["burgers", "wave", "heat", "lorenz96", "pendulum"])
def test_a_time_loop_allocates_nothing_and_checks_no_index(name):
    options = dict(backend="numba", declarations=declarations(SMALL[name]))
    with compiled(KERNELS, name, **options) as (_, _, text):
        nested = re.findall(
            r"^ {8}[^#\n]*", text[text.index(f"def {name}_adj(") :].partition("# Support")[0], re.M
        )
    assert nested and not [line for line in nested if re.search(r"np\.(empty|zeros)|copy\(|_index\(", line)]


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("for i in range(len(x)):\n        x[i] *= y[i]", IndexError),
        ("for i in range(len(x)):\n        x[i] *= x[int(9 * y[0])]", IndexError),
        ("for i in range(2):\n        x[1:] *= np.sin(y[i:])", ValueError),
    ],
)
def test_a_bad_call_raises_as_numpy_would(body, error):
    args = dict(x=uniform(4), y=np.ones(2))
    options = dict(backend="numba", declarations=declarations(args))
    with compiled(f"def f(x, y):\n    {body}", "f", **options) as (forward, generated, _):
        with pytest.raises(error):
            forward.f(args["x"].copy(), args["y"])
        with pytest.raises(error):
            generated.f_adj(**args, x_hat=np.ones(4))


@pytest.mark.parametrize(
    ("start", "step"),
    [
        ("np.arange(4)", "y = 0.5 * y + x * y"),
        ("x.copy()", "y = (0.5 + 1j) * y + x * y"),
        ("None", "y = np.sin(x) if y is None else x * y + np.cos(y) * x"),
        ("x + 1j", "y = x * y / np.arange(4)\n        y[0] = 1.0"),
    ],
    ids=["integers widen", "reals widen", "None at first", "complex over zero"],
)
def test_an_array_that_starts_as_something_else(start, step):
    source = f"def f(x):\n    y = {start}\n    for _ in range(3):\n        {step}\n    return np.abs(y)"
    assert_derivatives(source, "f", dict(x=uniform(4)), typed=True, backend="numba")


@pytest.mark.parametrize(
    "name", ["factorial_series", "powers_of_integers", "full_like_int", "mask_arithmetic", "bytes_that_wrap"]
)
def test_integers_behave_as_in_python(name):
    path = Path(__file__).parents[1] / "cases" / "integers.py"
    args = runpy.run_path(str(path))["example_" + name](RNG)
    assert_derivatives(path, name, args, typed=True, backend="numba")


@pytest.mark.parametrize(
    "body",
    [
        "t = np.clip(x / 39.0, 0.0, 1.0)\n    return (100 * t * t).prod(axis=1)",
        "return np.max(x**3 / 39.0 + x**2.7, axis=1) ** 2 * np.min(np.tan(x) / 7.0)",
    ],
    ids=["clip", "max"],
)
def test_a_choice_does_not_depend_on_the_last_digit(body):
    assert_derivatives(f"def f(x):\n    {body}", "f", dict(x=uniform(40, 3)), typed=True, backend="numba")


def test_an_array_that_shrinks():
    source = "def f(x):\n    while len(x) > 1:\n        x = x[1:] * x[:-1]\n    return x[0]"
    assert_derivatives(source, "f", dict(x=uniform(4)), typed=True, backend="numba")


def test_an_array_that_one_branch_saves():
    source = """
        def f(x, flag):
            z = x * x
            if flag:
                z *= x
            else:
                z *= np.sin(z)
            return z * z
    """
    assert_derivatives(source, "f", dict(x=uniform(4), flag=False), typed=True, backend="numba")


def test_a_guarded_index_is_no_false_alarm():
    source = "def f(x, y):\n    for i in range(len(x)):\n        if i < len(y):\n            x[i] *= y[i]"
    assert_derivatives(source, "f", dict(x=uniform(4), y=uniform(2)), typed=True, backend="numba")


def test_what_numba_lacks_runs_in_numpy_with_a_note():
    source = """import numpy as np
import scipy.special

def f(x, steps):
    for _ in range(steps):
        x = scipy.special.expit(x)
        x = x * x + 0.5 * x - 0.1
    return x
"""
    assert_derivatives(source, "f", dict(x=uniform(3), steps=2), typed=True, backend="numba")
    with pytest.warns(UserWarning, match="runs in NumPy: Numba has no `scipy.special.expit`"):
        adjgen.generate(source, backend="numba", args={"x": "float64[:]"})
    with pytest.warns(UserWarning, match=r"add --arg 'x=float64\[:\]'"):
        adjgen.generate(source, backend="numba")


def test_an_array_from_the_last_trip_is_read_after_the_loop():
    source = """
        def f(x, b):
            for t in range(3):
                last = np.cos(t * x)
            return last[1] * b
    """
    assert_derivatives(source, "f", dict(x=uniform(3), b=0.7), typed=True, backend="numba", wrt=("b",))


def test_layers_that_stay_in_numpy_by_choice_get_no_note(recwarn):
    source = """import numpy as np

def f(w, x):
    for k in range(len(w)):
        x = np.tanh(x @ w[k])
    return x
"""
    adjgen.generate(source, backend="numba", args={"w": "float64[:,:,:]", "x": "float64[:,:]"})
    assert not recwarn.list


def test_the_cache_is_never_stale(tmp_path):
    file = tmp_path / "adjoint.py"
    for factor in (2.0, 3.0):  # the same length, and perhaps the same time stamp
        source = f"def f(x: float):\n    for _ in range(2):\n        x = {factor} * x\n    return x\n"
        file.write_text(adjgen.generate(source, backend="numba"), encoding="utf-8")
        assert runpy.run_path(str(file))["f_adj"](1.0, return_hat=1.0) == {"x": factor**2}
    assert list(tmp_path.glob("__pycache__/*.nbi"))


def test_a_global_is_not_frozen():
    source = "RATE = 2.0\ndef f(x: float):\n    for _ in range(2):\n        x = RATE * x\n    return x"
    with compiled(source, "f", backend="numba") as (forward, generated, _):
        assert generated.f_adj(1.0, return_hat=1.0) == {"x": 4.0}
        forward.RATE = 3.0
        assert generated.f_adj(1.0, return_hat=1.0) == {"x": 9.0}


def test_a_checkpointed_loop_with_random_draws():
    source = """
        def f(x, steps, seed):
            rng = np.random.default_rng(seed)
            # adjgen: checkpoint(snapshots=2)
            for _ in range(steps):
                x[1:] += 0.1 * np.sin(x[:-1]) * rng.standard_normal()
    """
    assert_derivatives(source, "f", dict(x=uniform(4), steps=7, seed=3), typed=True, backend="numba")

"""`adjgen check` on files: planted errors, examples, reports and bad input."""

import io
import json
import sys
import threading
from dataclasses import replace
from pathlib import Path
from textwrap import dedent

import pytest

from adjgen import generate
from adjgen.checker import check_file, load_example, progress, verify
from adjgen.cli import main
from adjgen.errors import Refusal
from adjgen.options import Options, Request
from adjgen.pipeline import compile_module

FORWARD = """
import numpy as np

def relax(u, c):
    for i in range(1, len(u)):
        u[i] = c * np.sin(u[i - 1]) + u[0]
    total = 0.0
    for i in range(len(u)):
        total = total * u[i] + c
    return total

def example_relax(rng):
    return dict(u=rng.uniform(0.5, 1.5, 5), c=0.8)
"""

BY_HAND = """
import numpy as np

def relax_tan(u, c, *, u_dot=None, c_dot=0.0):
    for i in range(1, len(u)):
        u_dot[i] = c_dot * np.sin(u[i - 1]) + c * np.cos(u[i - 1]) * u_dot[i - 1] + u_dot[0]
        u[i] = c * np.sin(u[i - 1]) + u[0]
    total = total_dot = 0.0
    for i in range(len(u)):
        total_dot = total_dot * u[i] + total * u_dot[i] + c_dot
        total = total * u[i] + c
    return total, total_dot

def relax_adj(u, c, *, return_hat, u_hat):
    u = u.copy()
    for i in range(1, len(u)):
        u[i] = c * np.sin(u[i - 1]) + u[0]
    total, total_hist = 0.0, np.empty(len(u))
    for i in range(len(u)):
        total_hist[i] = total
        total = total * u[i] + c
    total_hat, c_hat = return_hat, 0.0
    for i in reversed(range(len(u))):
        total = total_hist[i]
        u_hat[i] += total * total_hat
        c_hat += total_hat
        total_hat = total_hat * u[i]
    for i in reversed(range(1, len(u))):
        c_hat += np.sin(u[i - 1]) * u_hat[i]
        u_hat[i - 1] += c * np.cos(u[i - 1]) * u_hat[i]
        u_hat[0] += u_hat[i]
        u_hat[i] = 0.0
    return {"u": u_hat, "c": c_hat}
"""

SHIFT = """
import numpy as np

def shift(u):
    v = np.ones(len(u))
    for i in range(1, len(u)):
        v[i] = 2.0 * u[i - 1]
    return v
"""

SHIFT_ADJOINT = """
import numpy as np

def shift_adj(u, *, return_hat, u_hat=None):
    u_hat = np.zeros(len(u)) if u_hat is None else u_hat
    u_hat[:-1] += 2.0 * return_hat[1:]
    return {"u": u_hat}
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(dedent(text), encoding="utf-8")
    return Path(name)


def checked(forward, adjoint=None, **options):
    request = Request(write("forward.py", forward), Options(**options))
    return check_file(request, adjoint and write("adjoint.py", adjoint)).functions[0]


def failures(report):
    return {(result.test, result.argument) for result in report.results if result.verdict == "FAILED"}


def planted(text, right, wrong):
    assert right in text
    return text.replace(right, wrong)


def test_generated_and_hand_written_derivatives_pass():
    assert {result.verdict for result in checked(FORWARD).results} == {"ok"}
    results = checked(FORWARD, BY_HAND).results
    assert [(result.test, result.argument, result.verdict) for result in results] == [
        (test, name, "ok") for name in "uc" for test in ("dot product", "Taylor", "fresh adjoint")
    ]


@pytest.mark.parametrize(
    ("right", "wrong", "at_fault"),
    [
        pytest.param("c_hat += total_hat", "c_hat -= total_hat", ("c",), id="sign"),
        pytest.param("c_hat += np.sin", "c_hat = np.sin", ("c",), id="assignment for accumulation"),
        pytest.param("        u_hat[i] = 0.0\n", "", ("u",), id="missing zeroing"),
        pytest.param("total = total_hist[i]", "total = total_hist[i - 1]", ("u", "c"), id="stale history"),
        pytest.param("c_hat = return_hat, 0.0", "c_hat = 1.0, 0.0", ("u", "c"), id="ignored seed"),
    ],
)
def test_an_error_in_the_adjoint_is_caught_and_its_argument_named(right, wrong, at_fault):
    report = checked(FORWARD, planted(BY_HAND, right, wrong))
    assert report.at_fault == at_fault
    assert failures(report) == {
        (test, name) for name in at_fault for test in ("dot product", "fresh adjoint")
    }


def test_a_rule_that_is_wrong_in_tangent_and_adjoint_alike_fails_the_taylor_test():
    report = checked(FORWARD, planted(BY_HAND, "np.cos", "np.cosh"))
    assert failures(report) == {(test, name) for name in "uc" for test in ("Taylor", "fresh adjoint")}


def test_an_adjoint_that_changes_its_arguments_fails():
    report = checked(FORWARD, planted(BY_HAND, "    u = u.copy()\n", ""))
    assert [result.note for result in report.results if result.verdict == "FAILED"] == [
        "the adjoint changed `u`"
    ]


def test_an_adjoint_that_raises_fails_with_its_line():
    report = checked(FORWARD, planted(BY_HAND, "= total_hist[i]", "= total_hist[i + 1]"))
    assert not report
    assert "raised IndexError" in str(report) and "adjoint.py:24" in str(report)


def test_a_hat_of_the_wrong_shape_fails():
    report = checked(SHIFT, planted(SHIFT_ADJOINT, '"u": u_hat', '"u": u_hat[1:]'))
    assert "u_hat has shape (4,) where (5,) belongs" in str(report)


def test_a_linear_function_gets_the_classic_test():
    assert ("classic", "ok") in {(r.test, r.verdict) for r in checked(SHIFT, SHIFT_ADJOINT).results}
    assert ("classic", "u") in failures(checked(SHIFT, planted(SHIFT_ADJOINT, "[1:]", "[:-1]")))
    assert "classic" not in {result.test for result in checked(FORWARD).results}


def test_an_adjoint_must_add_to_the_hat_it_is_given():
    assert failures(checked(SHIFT, planted(SHIFT_ADJOINT, "+=", "="))) == {("contract", "u")}


def test_an_adjoint_of_code_that_adjgen_refuses_is_tested_against_the_forward_code():
    forward = "def cube(x):\n    return eval('x**3')\n"
    adjoint = "def cube_adj(x, *, return_hat):\n    return {'x': 3 * x * x * return_hat}\n"
    assert [(r.test, r.verdict) for r in checked(forward, adjoint).results] == [("Taylor", "ok")]
    assert failures(checked(forward, planted(adjoint, "3 *", "2 *"))) == {("Taylor", "x")}


def test_an_argument_that_the_adjoint_omits_is_noted_unless_it_was_asked_for():
    adjoint = planted(BY_HAND, ', "c": c_hat', "")
    report = checked(FORWARD, adjoint)
    assert report and "returns no hat: c" in report.notes[0]
    assert checked(FORWARD, adjoint, wrt=("u", "c")).at_fault == ("c",)


def test_a_generated_file_is_checked_with_its_own_options_and_fails_when_stale():
    text = generate(write("forward.py", FORWARD), wrt="c", output="adjoint.py")
    assert {result.argument for result in checked(FORWARD, text).results} == {"c"}
    assert ("fresh adjoint", "c") in failures(checked(planted(FORWARD, "np.sin", "np.tanh"), text))


@pytest.mark.parametrize("draw", ["np.random.rand()", "random.random()", "SHARED.random()", "rng.random()"])
def test_random_draws_are_repeated(draw):
    forward = f"""
        import random
        import numpy as np
        SHARED = np.random.default_rng()
        def noisy(x, rng):
            return x * x * {draw}
        def example_noisy(rng):
            return dict(x=1.5, rng=rng)
    """
    assert {result.verdict for result in checked(forward).results} == {"ok"}


def test_parameters_that_are_named_like_dots_and_hats():
    forward = "def f(x, x_dot, x_hat):\n    return ((x - x_hat) ** 2 * x_dot).sum()\n"
    report = checked(forward, modes=("grad", "hvp"))
    assert {result.verdict for result in report.results} == {"ok"}
    assert {result.argument for result in report.results} == {"x", "x_dot", "x_hat"}


def test_containers_and_complex_numbers():
    forward = """
        from dataclasses import dataclass
        from typing import NamedTuple
        import numpy as np

        class Wave(NamedTuple):
            amplitude: np.ndarray
            mode: int

        @dataclass(frozen=True)
        class Medium:
            speed: float
            name: str

        def field(wave, medium, extra):
            return {"u": wave.amplitude * np.exp(1j * wave.mode * medium.speed), "v": [extra["k"][1] ** 2]}

        def example_field(rng):
            return dict(wave=Wave(rng.random(3) + 1j, 2), medium=Medium(0.7, "air"), extra={"k": (1, 0.5)})
    """
    report = checked(forward)
    assert {(r.argument, r.verdict) for r in report.results} == {
        (n, "ok") for n in ("wave", "medium", "extra")
    }


def test_inputs_are_drawn_from_declared_types():
    forward = write("forward.py", "def apply(a, x, k):\n    return (a @ x)[k]\n")
    request = Request(
        forward, Options(declarations=(("a", "float32[n,m]"), ("x", "float32[m]"), ("k", "int")))
    )
    with load_example(request, compile_module(request).functions[0]) as (function, arguments):
        assert function(**arguments).dtype == "float32"
        assert (arguments["a"].ndim, arguments["x"].ndim, type(arguments["k"])) == (2, 1, int)
    assert check_file(request)


def test_the_suggested_example_works_once_it_is_filled_in():
    request = Request(write("forward.py", 'def rate(x: float, p):\n    return x * p["k"]\n'))
    with pytest.raises(Refusal, match="`rate` needs an example") as refused:
        check_file(request)
    suggested = refused.value.problems[0].remedy.split("\n", 1)[1]
    with pytest.raises(Refusal, match="still has `...` for `p`"):
        check_file(request, examples=write("examples.py", suggested))
    assert check_file(request, examples=write("examples.py", suggested.replace("...", '{"k": 2.0}')))


SQUARE = "import numpy as np\ndef f(x):\n    return x * x\n"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (SQUARE + "import absent_module\n", [], "forward.py:4:1: error: importing forward.py raised Module"),
        (SQUARE + "raise SystemExit(0)\n", [], "raised SystemExit"),
        (
            SQUARE + "def example_f(rng):\n    return 1 / 0\n",
            [],
            "forward.py:5:12: error: `example_f` raised Zero",
        ),
        (SQUARE + "def example_f(rng):\n    return [1.0]\n", [], "must return a dict"),
        (SQUARE + "def example_f(rng):\n    return dict(y=1.0)\n", [], "does not fit `f(x)`"),
        (SQUARE + "def example_f(rng):\n    return dict(x='a')\n", [], "forward.py:3:12: error: `f`, on its"),
        (SQUARE + "def example_f(rng):\n    return dict(x=2)\n", [], "write 1.0 for 1"),
        (SQUARE.replace("x * x", "x * np.random.default_rng().random()"), [], "give different results"),
        (SQUARE, ["--examples", "absent.py"], "there is no file absent.py"),
        (SQUARE, ["--adjoint", "absent.py"], "there is no file absent.py"),
        (SQUARE, ["--adjoint", "forward.py"], "has no derivative of a function"),
    ],
)
def test_bad_input_exits_2_with_a_message(text, flags, message, capsys):
    write("forward.py", text)
    assert main(["check", "forward.py", *flags]) == 2
    error = capsys.readouterr().err
    assert message in error and "Traceback" not in error


def test_a_missing_numba_is_named(monkeypatch, capsys):
    write("forward.py", SQUARE)
    monkeypatch.setitem(sys.modules, "numba", None)
    assert main(["check", "forward.py", "--backend", "numba"]) == 2
    assert "pip install numba" in capsys.readouterr().err


def test_json_is_seeded_and_free_of_the_users_output(capsys):
    write("forward.py", FORWARD + "print('loaded')\n")
    write("adjoint.py", planted(BY_HAND, "c_hat += total_hat", "c_hat += np.nan"))

    def run(*flags):
        assert main(["check", "forward.py", "--adjoint", "adjoint.py", "--json", *flags]) == 1
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    report = run()
    assert report == run()
    assert report["functions"] != run("--seed", "1")["functions"]
    assert (report["passed"], report["functions"][0]["at_fault"]) == (False, ["c"])
    assert report["functions"][0]["tests"][0]["digits"] >= 12


def test_verify_tests_the_text_it_is_given(capsys):
    request = Request(write("forward.py", FORWARD))
    generated = compile_module(request)
    assert verify(request, generated)
    assert not verify(request, replace(generated, body=planted(generated.body, "np.cos", "np.cosh")))
    captured = capsys.readouterr()
    assert "relax: FAILED" in captured.err and not captured.out


def test_verify_covers_gradients_and_hessian_products(capsys):
    forward = write("forward.py", "import numpy as np\ndef f(x):\n    return np.sum(np.sin(x) * x)\n")
    request = Request(forward, Options(modes=("grad", "hvp")))
    generated = compile_module(request)
    assert verify(request, generated)
    for wrong in (
        "def f_grad(x):\n    return np.sum(np.sin(x) * x), x",
        "def f_hvp(x, *, x_dot):\n    return x_dot",
    ):
        assert not verify(request, replace(generated, body=f"{generated.body}\n{wrong}\n"))


def test_a_module_in_a_package_is_checked_and_then_forgotten():
    Path("ocean").mkdir()
    write("ocean/__init__.py", "")
    write("ocean/constants.py", "G = 9.81\n")
    model = write("ocean/model.py", "from .constants import G\ndef fall(t: float):\n    return G * t * t\n")
    path = sys.path[:]
    assert check_file(Request(model))
    assert sys.path == path and not [name for name in sys.modules if name.startswith("ocean")]


def test_a_terminal_shows_progress_and_is_cleared(monkeypatch):
    shown = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if "checking relax: Taylor u" in self.getvalue():
                shown.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "INTERVAL", 0.001)
    with progress.progress_line() as show:
        show("relax: Taylor u")
        assert shown.wait(60)
    assert sys.stderr.getvalue().endswith(progress.CLEAR)

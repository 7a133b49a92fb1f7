"""The output is what a person would have written."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from adjgen.emitter.support import TOP_LEVEL, catalogue
from adjgen.options import Options, Request
from adjgen.pipeline import compile_module
from adjgen.resources import TEMPLATES
from tests.oracle import assert_derivatives, compiled

CASES = Path(__file__).parents[1] / "cases"


def adjoint_of(source, **options):
    """The generated functions, without imports and support."""
    with compiled(source, "f", modes=("adj",), **options) as (_, _, text):
        return text[text.index("def f_adj") :].partition("# Support functions")[0]


def has_lines(text, lines):
    return textwrap.indent(textwrap.dedent(lines).strip("\n"), "    ") in text


def test_linear_code_needs_no_forward_sweep_and_no_helper():
    source = """
        def f(u, c):
            v = np.zeros(len(u))
            for i in range(1, len(u)):
                v[i] = c * u[i - 1]
            return v
    """
    text = adjoint_of(source, wrt=("u",))
    assert not re.search("Forward sweep|_hist|_unbroadcast", text)
    loop = """
        for i in reversed(range(1, len(u))):
            # v[i] = c * u[i - 1]
            u_hat[i - 1] += c * v_hat[i]
            v_hat[i] = 0.0
    """
    assert has_lines(text, loop)


@pytest.mark.parametrize(
    ("over", "step", "is_saved"),
    [
        ("3", "x[t + 1] = np.sin(x[t])", False),
        ("1, 4", "x[t] *= 2 + np.sin(x[t - 1])", True),
        ("1, 4", "x[t] += np.sum(x[:t] ** 2)", False),
        ("2, -1, -1", "x[t] = np.sin(x[t + 1])", False),
        ("3", "x[t] = np.sin(x[t + 1])", True),
        ("4", "x[t] = np.sin(x[t - 1])", True),  # the first trip reads the last element
        ("1, 4", "x[t] = np.sin(x[t - 1]) * x[-1]", True),
    ],
)
def test_a_store_has_a_history_only_if_its_old_value_was_read(over, step, is_saved):
    source = f"def f(u):\n    x = np.cos(u)\n    for t in range({over}):\n        {step}\n    return x"
    text = assert_derivatives(source, "f", dict(u=np.linspace(0.2, 0.9, 4)), typed=True)
    assert ("x_hist" in text) == is_saved


def test_a_list_that_only_collects_is_not_unwound():
    source = """
        def f(y):
            ys = [y]
            for _ in range(3):
                y = np.sin(y)
                ys.append(y)
            return np.array(ys)
    """
    text = assert_derivatives(source, "f", dict(y=np.linspace(0.2, 0.9, 4)))
    assert "y_hat += ys_hat.pop()" in text and "ys.pop()" not in text


def test_the_forward_sweep_quotes_only_what_it_has_split():
    source = "def f(x):\n    y = np.sin(x)\n    z = y / np.linalg.norm(y)\n    return 2 * np.sum(z * y)"
    forward = adjoint_of(source).partition("# Reverse sweep")[0]
    assert "# y = " not in forward and "# z = " in forward
    assert "# Only the shape of `result` is needed." in forward


def test_an_overwritten_variable_gets_an_indexed_history():
    source = """
        def f(x: float, rate: float, steps: int):
            for t in range(steps):
                x = x - rate * x * x
            return x
    """
    text = adjoint_of(source)
    assert has_lines(text, "x_hist = np.empty(steps)\nfor t in range(steps):\n    x_hist[t] = x")
    loop = """
        for t in reversed(range(steps)):
            # x = x - rate * x * x
            x = x_hist[t]
            rate_hat -= x * x * x_hat
            x_hat *= 1 - 2 * x * rate
    """
    assert has_lines(text, loop)


def test_only_the_overwritten_slice_is_saved():
    source = "def f(u, steps):\n    for t in range(steps):\n        u[:2] = u[:2] * u[2:4]"
    assert "u_hist[t] = u[:2]\n" in adjoint_of(source)


def test_neighbouring_elements_need_no_temporary():
    source = "def f(u):\n    for i in range(1, len(u)):\n        u[i] -= 0.5 * u[i - 1]"
    assert "new_hat" not in adjoint_of(source, declarations=(("u", "float64[:]"),))


def test_a_list_of_results_pays_nothing_for_aliases():
    source = """
        def f(x, steps):
            states = [x]
            for _ in range(steps):
                x = np.sin(x)
                states.append(x)
            return np.array(states)
    """
    assert not re.search("_shadow|_holder", adjoint_of(source))


def test_a_solve_is_transposed_and_not_inverted():
    declarations = (("a", "float64[n,n]"), ("b", "float64[n]"))
    text = adjoint_of("def f(a, b): return np.linalg.solve(a, b)", declarations=declarations)
    assert "np.linalg.solve(a.T, " in text and "inv" not in text


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_ruff_finds_nothing_and_no_arithmetic_is_idle(backend):
    for name in ("loops", "arrays", "calls"):
        text = compile_module(Request(CASES / f"{name}.py", Options(backend=backend))).body
        command = [
            sys.executable,
            "-m",
            "ruff",
            "check",
            "--isolated",
            "--select=E4,E7,E9,F,I,C4",
            "--ignore=E741",
            "-",
        ]
        assert (
            subprocess.run(command, input=text, cwd=CASES, text=True, capture_output=True).stdout
            == "All checks passed!\n"
        )
        code = re.sub("#.*", "", text.partition("# Support functions")[0])
        assert not re.findall(r".*(?:[^*]\* 1|\+ 0)(?![\w.]).*", code)


def test_no_two_support_functions_share_a_name():
    texts = (path.read_text(encoding="utf-8") for path in (TEMPLATES / "support").glob("*.py"))
    assert sum(len(TOP_LEVEL.findall(text)) for text in texts) == len(catalogue())

"""Random programs against finite differences, and the shrunk programs that once failed."""

import re
from pathlib import Path

import hypothesis
import pytest

from adjgen.errors import Refusal
from tests import oracle
from tests.fuzz.programs import Program, programs
from tests.fuzz.shrinking import shrunk
from tests.fuzz.verdicts import FAULTS, check, judge, tame_arguments

REGRESSIONS = (Path(__file__).parent / "fuzz" / "regressions.txt").read_text(encoding="utf-8")


@hypothesis.seed(0)
@hypothesis.settings(
    max_examples=80,
    database=None,
    deadline=None,
    phases=[hypothesis.Phase.generate],
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
@hypothesis.given(programs())
def test_random_programs(program):
    verdict = judge(program)
    assert verdict.kind not in FAULTS, f"{verdict.detail}\n{program.source}"
    hypothesis.assume(verdict.kind == "ok")


@pytest.mark.parametrize("text", REGRESSIONS.split("## ")[1:], ids=lambda text: text.partition("\n")[0])
def test_regression(text):
    wrt = re.search(r"--wrt=([\w,]+)", text)
    program = Program(text.partition("\n")[2], "--typed" in text, tuple(wrt[1].split(",")) if wrt else ())
    args = tame_arguments(program)
    assert args is not None, "the forward code must run"
    try:
        check(program, args, "numba" if "--backend=numba" in text else "numpy")
    except Refusal as refusal:
        if "may be refused" not in text:
            raise
        assert all(problem.place for problem in refusal.problems)


def test_a_wrong_derivative_is_caught_and_shrunk(monkeypatch):
    compile_module = oracle.compile_module

    def with_a_wrong_rule(request):
        generated = compile_module(request)
        body = generated.body.replace("np.cosh(", "1.001 * np.cosh(")
        return type(generated)(body, generated.functions, generated.dependencies, generated.notes)

    monkeypatch.setattr(oracle, "compile_module", with_a_wrong_rule)
    program = Program("def f(x, y):\n    y *= x\n    return np.sum(np.sinh(x) * y)\n")
    assert judge(program).kind == "wrong"
    small = shrunk(program, lambda candidate: judge(candidate).kind == "wrong")
    assert small.source == "def f(x):\n    return np.sinh(x)\n"

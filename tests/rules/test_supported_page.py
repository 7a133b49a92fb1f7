"""The list of supported functions is the rule table's."""

import runpy
from pathlib import Path

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "supported.py"))


def test_the_page_is_current():
    assert SCRIPT["PAGE"].read_text() == SCRIPT["page"](), "run `python docs/supported.py`"


def test_functions_are_sorted_by_whether_they_carry_a_derivative():
    differentiable, constant = SCRIPT["page"]().split("## Differentiable")[1].split("## Passive results")
    assert "`cumprod`" in differentiable and "`cumprod`" not in constant
    assert "`argsort`" in constant and "`argsort`" not in differentiable

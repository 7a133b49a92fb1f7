"""Each function in `cases/` that has an `example_NAME`, with nothing declared and with all declared."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest

from adjgen.errors import Refusal
from tests.oracle import assert_derivatives, importable

FOLDER = Path(__file__).parent / "cases"
CASES = [
    pytest.param(path, name, id=f"{path.stem}.{name}")
    for path in sorted(FOLDER.glob("*.py"))
    for name in re.findall(r"^def example_(\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.parametrize("typed", [False, True], ids=["undeclared", "declared"])
@pytest.mark.parametrize(("path", "name"), CASES)
def test_case(path, name, typed):
    with importable(FOLDER):
        module = importlib.import_module(path.stem)
        args = getattr(module, "example_" + name)(np.random.default_rng(int(typed)))
        try:
            assert_derivatives(path, name, args, typed=typed)
        except Refusal as refusal:
            if not getattr(module, "MAY_REFUSE", False):
                raise
            assert all(problem.place and problem.remedy for problem in refusal.problems)

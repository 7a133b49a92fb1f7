"""Hessian-vector products against differences of the gradient, itself checked against the forward code."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest

from tests.oracle import compiled, importable

FOLDER = Path(__file__).parents[1] / "cases"
STEP = 1e-5


def scalar_cases():
    """Those whose first argument is a real array or number, and whose result is a real number."""
    with importable(FOLDER):
        for path in (FOLDER / f"{stem}.py" for stem in ("loops", "arrays", "calls", "aliasing", "models")):
            module = importlib.import_module(path.stem)
            for name in re.findall(r"^def example_(\w+)", path.read_text(encoding="utf-8"), re.MULTILINE):
                args, spare = (getattr(module, "example_" + name)(np.random.default_rng(0)) for _ in "ab")
                first = next(iter(args.values()))
                is_real = isinstance(first, np.ndarray | float) and np.asarray(first).dtype == np.float64
                if is_real and isinstance(getattr(module, name)(**spare), float):
                    yield pytest.param(path, name, args, id=f"{path.stem}.{name}")


@pytest.mark.parametrize(("path", "name", "args"), list(scalar_cases()))
def test_hessian_times_a_vector(path, name, args):
    (first, x), rng = next(iter(args.items())), np.random.default_rng(1)
    direction = rng.standard_normal(np.shape(x)) if np.ndim(x) else 0.7
    with compiled(path, name, modes=("grad", "hvp")) as (_, generated, _):
        gradient = getattr(generated, name + "_grad")
        above, below = (gradient(**{**args, first: x + step * direction})[1] for step in (STEP, -STEP))
        product = getattr(generated, name + "_hvp")(**args, **{first + "_dot": direction})
    expected = (above - below) / (2 * STEP)
    np.testing.assert_allclose(product, expected, atol=1e-5 * (1e-3 + np.max(np.abs(expected))))

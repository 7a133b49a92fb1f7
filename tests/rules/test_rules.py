"""Every rule against finite differences, from the tables in `cases_*.py`.

A table is a module with some of these names:

    CASES         expressions to differentiate, such as "np.sum(a, axis=1)"
    PASSIVE       expressions with no derivative, of which only the inferred type is checked
    SECOND_ORDER  real expressions in one input, whose Hessian-vector product is checked
    SINGLE        real expressions, with one array as their value, whose tangent must stay in float32
    REFUSED       {expression: words of the refusal}
    INPUTS        {name: value}, more inputs for this table alone

An expression may use `np`, `scipy`, the modules in `STANDARD` and the inputs below. Those that
hold floats are active. Its value is a number, an array, or a tuple or list of them. Each case is compiled
twice: with nothing declared, and with the dtype and rank of each input declared.

    s, t      floats              x, y    float[4]           v       float[3]
    a, b      float[3, 4]         cube    float[2, 3, 4]     m, spd  float[4, 4], well conditioned
    c         complex             z, w    complex[4]         zm      complex[4, 4], well conditioned
    n, one    the ints 3 and 1    index   int[6] in -1..3    mask    bool[4]

Real inputs lie between 0.2 and 0.8, but for the diagonals of `m` and `spd`, and no two are close.
"""

import ast
import copy
import importlib
import math
import random
import runpy
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import scipy

from adjgen.errors import Refusal
from adjgen.options import Options, Request
from adjgen.pipeline import compile_module

STANDARD = "cmath copy functools itertools math operator random statistics".split()
LIBRARIES = {"np": np, "scipy": scipy} | {name: importlib.import_module(name) for name in STANDARD}
SUBMODULES = "fft integrate interpolate linalg ndimage optimize signal sparse sparse.linalg spatial special stats".split()
IMPORTS = f"import {', '.join(STANDARD)}\nimport numpy as np\n" + "".join(
    f"import scipy.{name}\n" for name in SUBMODULES
)
BATCH = 40


def shared_inputs():
    rng = np.random.default_rng(0)
    pool = iter(rng.permutation(np.linspace(0.2, 0.8, 160) + rng.uniform(0, 1e-3, 160)))

    def real(*shape):
        return np.array([next(pool) for _ in range(math.prod(shape))]).reshape(shape)

    m = real(4, 4) + np.diag([2.0, 3.0, 4.0, 5.0])
    return {
        **{
            "s": 0.3713,
            "t": 0.6291,
            "x": real(4),
            "y": real(4),
            "v": real(3),
            "a": real(3, 4),
            "b": real(3, 4),
        },
        **{"cube": real(2, 3, 4), "m": m, "spd": (m + m.T) / 2, "zm": m + 1j * real(4, 4), "c": 0.43 - 0.57j},
        **{"z": real(4) + 1j * real(4), "w": real(4) - 1j * real(4), "n": 3, "one": 1},
        **{"index": np.array([1, 3, 1, -1, 0, 1]), "mask": np.array([True, False, True, True])},
    }


TABLES = {
    path.stem.removeprefix("cases_"): runpy.run_path(str(path))
    for path in sorted(Path(__file__).parent.glob("cases_*.py"))
}
SHARED = shared_inputs()


@dataclass(frozen=True)
class Case:
    table: str
    text: str

    @property
    def inputs(self):
        known = SHARED | TABLES[self.table].get("INPUTS", {})
        names = sorted({node.id for node in ast.walk(ast.parse(self.text)) if isinstance(node, ast.Name)})
        return {name: copy.deepcopy(known[name]) for name in names if name in known}

    @property
    def active(self):
        return [name for name, value in self.inputs.items() if np.asarray(value).dtype.kind in "fc"]

    def evaluate(self, **changed):
        return seeded(eval, self.text, LIBRARIES | self.inputs | changed)


def cases(listing):
    return [Case(name, text) for name, table in TABLES.items() for text in table.get(listing, ())]


def each(found):
    return pytest.mark.parametrize("case", found, ids=[f"{case.table}: {case.text}" for case in found])


def seeded(function, /, *args, **keywords):
    random.seed(0)
    np.random.seed(0)
    return function(*args, **keywords)


# Compiling


def declaration(value):
    value = np.asarray(value)
    if value.ndim == 0:
        return type(value.item()).__name__
    return f"{value.dtype}[{','.join(':' * value.ndim)}]"


def compiled(batch, declared, modes):
    """The generated module's names. The function for `batch[k]` is `f{k}`."""
    source = IMPORTS + "".join(
        f"def f{k}({', '.join(case.inputs)}):\n    return {case.text}\n" for k, case in enumerate(batch)
    )
    inputs = {name: value for case in batch for name, value in case.inputs.items()}
    options = Options(
        functions=tuple(f"f{k}" for k in range(len(batch))),
        wrt=tuple(dict.fromkeys(name for case in batch for name in case.active)),
        modes=modes,
        declarations=tuple(
            (name, declaration(value)) for name, value in inputs.items() if declared and value is not None
        ),
    )
    path = Path("table_of_cases.py").absolute()
    body = compile_module(Request(path, options, texts={path: source})).body
    names = {}
    exec(compile(body, "<generated>", "exec"), names)
    return names


@cache
def compiled_together(batch, declared, modes):
    try:
        return compiled(batch, declared, modes)
    except Exception:
        return None  # each case is then compiled alone, so that only the culprit fails


def derivatives(case, listing, declared, modes=("tan", "adj")):
    texts = list(TABLES[case.table][listing])
    start, k = divmod(texts.index(case.text), BATCH)
    batch = tuple(Case(case.table, text) for text in texts[start * BATCH : (start + 1) * BATCH])
    names = compiled_together(batch, declared, modes)
    if names is None:
        names, k = compiled([case], declared, modes), 0
    return [names[f"f{k}_{mode}"] for mode in modes]


# Values with structure


def dense(value):
    return value.toarray() if hasattr(value, "toarray") else np.asarray(value)


def is_inexact(value):
    return dense(value).dtype.kind in "fc"


def random_like(value, rng):
    if isinstance(value, tuple | list):
        return (list if isinstance(value, list) else tuple)(random_like(item, rng) for item in value)
    if not is_inexact(value):
        return None
    parts = rng.uniform(0.5, 1.5, (2, *np.shape(value))) * rng.choice([-1, 1], (2, *np.shape(value)))
    drawn = np.array(parts[0] + 1j * parts[1] if np.iscomplexobj(value) else parts[0], dense(value).dtype)
    return drawn if isinstance(value, np.ndarray) else type(value)(drawn)


def flat(value, like):
    """The numbers of `value` that stand where `like` has floats. None stands for zeros."""
    if isinstance(like, tuple | list):
        items = [None] * len(like) if value is None else value
        assert len(items) == len(like)
        return np.concatenate([np.zeros(0), *(flat(item, model) for item, model in zip(items, like))])
    if not is_inexact(like):
        return np.zeros(0)
    if value is None:
        return np.zeros(dense(like).size)
    assert dense(value).shape == dense(like).shape
    assert np.iscomplexobj(like) or not np.iscomplexobj(value)
    return dense(value).ravel()


def finite_difference(function, inputs, dots):
    """A central difference of fourth order."""

    def at(step):
        moved = {name: inputs[name] + step * np.asarray(dot) for name, dot in dots.items()}
        return function(**{name: like_input(value, inputs[name]) for name, value in moved.items()})

    h = 2e-5
    with np.errstate(invalid="ignore"):
        return (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h)


def like_input(value, model):
    return np.asarray(value) if isinstance(model, np.ndarray) else type(model)(value.tolist())


def keywords(dots):
    return {f"{name}_dot": copy.deepcopy(dot) for name, dot in dots.items()}


# The tests


@pytest.mark.parametrize("declared", [False, True], ids=["undeclared", "declared"])
@each(cases("CASES"))
def test_derivatives(case, declared):
    tangent, adjoint = derivatives(case, "CASES", declared)
    rng, inputs, value = np.random.default_rng(1), case.inputs, case.evaluate()
    dots = {name: random_like(inputs[name], rng) for name in case.active}
    result, result_dot = seeded(tangent, **case.inputs, **keywords(dots))
    np.testing.assert_allclose(flat(result, value), flat(value, value), rtol=1e-11, atol=1e-13)

    expected = finite_difference(lambda **moved: flat(case.evaluate(**moved), value), inputs, dots)
    np.testing.assert_allclose(flat(result_dot, value), expected, rtol=1e-6, atol=1e-8, equal_nan=False)

    seed = random_like(value, rng)
    hats = seeded(adjoint, **inputs, return_hat=copy.deepcopy(seed))
    forward = np.vdot(flat(seed, value), flat(result_dot, value)).real
    backward = sum(np.vdot(flat(hats[name], dot), flat(dot, dot)).real for name, dot in dots.items())
    assert backward == pytest.approx(forward, rel=1e-10, abs=1e-12)
    np.testing.assert_equal(inputs, case.inputs)


@each(cases("SINGLE"))
def test_single_precision_stays_single(case):
    (tangent,) = derivatives(case, "SINGLE", False, ("tan",))
    dots = {name: random_like(case.inputs[name], np.random.default_rng(1)) for name in case.active}
    _, double = tangent(**case.inputs, **keywords(dots))
    halved = {
        name: np.float32(value)
        for name, value in (keywords(dots) | {n: case.inputs[n] for n in dots}).items()
    }
    _, single = tangent(**case.inputs | halved)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, double, rtol=1e-4, atol=1e-5)


@each(cases("SECOND_ORDER"))
def test_second_derivatives(case):
    scalar = Case(case.table, f"np.sum(np.sin({case.text}))")
    names, (name,) = compiled([scalar], False, ("grad", "hvp")), case.active
    dots = {name: random_like(case.inputs[name], np.random.default_rng(1))}
    expected = finite_difference(
        lambda **moved: names["f0_grad"](**case.inputs | moved)[1], case.inputs, dots
    )
    found = names["f0_hvp"](**case.inputs, **keywords(dots))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8, equal_nan=False)


@each(cases("REFUSED"))
def test_refusals(case):
    with pytest.raises(Refusal) as refusal:
        compiled([case], False, ("tan", "adj"))
    (problem,) = refusal.value.problems
    assert TABLES[case.table]["REFUSED"][case.text] in problem.message + problem.remedy
    assert problem.place is not None

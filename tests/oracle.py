"""Compile a function, and check its derivatives and the calling contract against finite differences.

    assert_derivatives("def f(x): return np.sum(np.sin(x))", "f", dict(x=np.ones(3)), typed=True)

The comparison shares no code with adjgen's own checker.
"""

import contextlib
import copy
import importlib
import inspect
import itertools
import sys
import tempfile
import textwrap
import types
import warnings
from pathlib import Path

import numpy as np

from adjgen.options import Options, Request
from adjgen.pipeline import compile_module

STEP = 1e-5
SERIAL = itertools.count()


class Wrong(AssertionError):
    """Generated code ran and its answer is wrong."""


def assert_derivatives(source, function, args, *, typed=False, **options):
    """Check `function` at the keyword arguments `args`, and return the generated text.

    `source` is a `Path`, or text, in which `np` and `math` need no import. `typed` declares every argument
    that --arg can. `options` are fields of `Options`.
    """
    if typed:
        options["declarations"] = declarations(args)
    with compiled(source, function, **options) as (forward, generated, text):
        derivatives = getattr(generated, function + "_tan"), getattr(generated, function + "_adj")
        compare(getattr(forward, function), *derivatives, args, options.get("wrt"))
    return text


@contextlib.contextmanager
def compiled(source, function, **options):
    """The forward module, the generated module and its text. What they import is forgotten afterwards."""
    with tempfile.TemporaryDirectory() as scratch:
        path = source
        if isinstance(source, str):
            path = Path(scratch, f"forward{next(SERIAL)}.py")
            path.write_text(with_imports(textwrap.dedent(source)), encoding="utf-8")
        text = compile_module(Request(path, Options((function,), **options))).body
        output = Path(scratch, f"generated{next(SERIAL)}.py")
        output.write_text(text, encoding="utf-8")
        with importable(path.parent):
            generated = sys.modules[output.stem] = types.ModuleType(output.stem)
            generated.__file__ = str(output)
            try:
                exec(compile(text, output, "exec"), vars(generated))
                yield importlib.import_module(path.stem), generated, text
            finally:
                del sys.modules[output.stem]


def with_imports(source):
    lines = {"np.": "import numpy as np", "math.": "import math"}
    missing = [line for prefix, line in lines.items() if prefix in source and line not in source]
    return "\n".join([*missing, source])


@contextlib.contextmanager
def importable(folder):
    before = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.path_importer_cache.pop(str(folder), None)
        for name in set(sys.modules) - before:
            if Path(getattr(sys.modules[name], "__file__", None) or "").is_relative_to(folder):
                del sys.modules[name]


def declarations(args):
    found = []
    for name, value in args.items():
        if isinstance(value, np.ndarray) and value.ndim:
            dims = ",".join("1" if n == 1 else ":" for n in value.shape)
            found.append((name, f"{value.dtype}[{dims}]"))
        elif isinstance(value, (bool, int, float, complex, np.number)):
            found.append((name, type(value).__name__))
    return tuple(found)


def compare(forward, tangent, adjoint, args, wrt=None, seed=0):
    """Raise `Wrong` unless both derivatives agree with `forward` for each of `wrt`, by default all floats."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        expected = run(forward, args)
        unchanged = {k for k in expected if k != "return" and identical(expected[k], args[k])}
        seeds = random_like({k: v for k, v in expected.items() if k not in unchanged}, rng)
        hats = call_adjoint(adjoint, args, seeds)

        arrays = {k: args[k] for k in sorted(unchanged) if isinstance(args[k], np.ndarray) and k in hats}
        if start := random_like(arrays, rng):
            total = call_adjoint(adjoint, args, {**seeds, **start})
            for name in start:
                if not same(start[name] + hats[name], total[name], 100 * tolerances(args)[0]):
                    raise Wrong(f"{name}_hat is not accumulated into")

        for name in (k for k in wrt or args if has_floats(args[k])):
            direction = {name: random_like(args[name], rng, scaled=True)}
            compare_along(direction, forward, tangent, args, expected, seeds, hats)


def compare_along(direction, forward, tangent, args, expected, seeds, hats):
    (name,), (exact, approximate) = direction, tolerances(args)
    backward, size = dot(direction, hats)
    measured, noise = finite_difference(forward, args, direction, seeds)
    if not abs(backward - measured) <= approximate * size + noise:
        raise Wrong(f"adjoint of {name}: {backward:.10g}, finite differences: {measured:.10g}")

    given = copy.deepcopy(args)
    dots = accepted(tangent, "_dot", {**tree_map(zero, args), **direction})
    result, result_dot = tangent(**given, **dots)
    seen = outputs(result, given)
    if not (same(expected, seen, 100 * exact) and identical(discrete(expected), discrete(seen))):
        raise Wrong("the tangent's primal differs from the forward function's")
    final = {k: dots.get(k + "_dot") for k in expected}
    onward, other_size = dot(seeds, {**final, "return": result_dot})
    if not abs(onward - backward) <= exact * (size + other_size) + 1e-3 * noise:
        raise Wrong(f"tangent along {name}: {onward:.15g}, adjoint: {backward:.15g}")


def tolerances(args):
    """For what differs only by rounding, and for finite differences."""
    is_single = any(np.finfo(np.asarray(a).dtype).bits == 32 for a, _ in pairs(args, None))
    return (1e-4, 1e-3) if is_single else (1e-10, 1e-6)


# A tree is a number, an array, or a tuple, list or dict of trees. None stands for zero.


def is_inexact(leaf):
    numeric = isinstance(leaf, (float, complex, np.generic, np.ndarray))
    return numeric and np.asarray(leaf).dtype.kind in "fc"


def tree_map(fn, tree, *others):
    if isinstance(tree, dict):
        return {k: tree_map(fn, v, *(child(o, k) for o in others)) for k, v in tree.items()}
    if isinstance(tree, (tuple, list)):
        items = [tree_map(fn, v, *(child(o, i) for o in others)) for i, v in enumerate(tree)]
        return type(tree)(*items) if hasattr(tree, "_fields") else type(tree)(items)
    return fn(tree, *others)


def child(tree, key):
    if tree is None:
        return None
    return tree.get(key) if isinstance(tree, dict) else tree[key]


def pairs(tree, other):
    """Each floating-point leaf of tree with its counterpart in other."""
    found = []
    tree_map(lambda a, b: found.append((a, b)), tree, other)
    return ((a, b) for a, b in found if is_inexact(a))


def has_floats(tree):
    return any(True for _ in pairs(tree, None))


def dot(tree, other):
    """The real inner product, and the sum of its terms' sizes."""
    total = size = 0.0
    for a, b in pairs(tree, other):
        if b is None:
            continue
        if np.shape(a) != np.shape(b):
            raise Wrong(f"shape {np.shape(b)} where {np.shape(a)} belongs")
        if np.iscomplexobj(b) and not np.iscomplexobj(a):
            raise Wrong("a complex value where a real one belongs")
        if not np.all(np.isfinite(b)):
            raise Wrong("inf or NaN where the derivative is finite")
        terms = np.real(np.conj(a) * np.asarray(b, dtype=complex))
        total += float(np.sum(terms))
        size += float(np.sum(np.abs(terms)))
    return total, size


def random_like(tree, rng, scaled=False):
    def draw(leaf):
        if not is_inexact(leaf):
            return None
        value = rng.standard_normal(np.shape(leaf))
        if np.iscomplexobj(leaf):
            value = value + 1j * rng.standard_normal(np.shape(leaf))
        if scaled and np.size(leaf):
            value = value * (float(np.mean(np.abs(np.nan_to_num(leaf)))) or 1.0)
        value = np.asarray(value).astype(np.asarray(leaf).dtype)
        return value if isinstance(leaf, np.ndarray) else value.item()

    return tree_map(draw, tree)


def shifted(tree, direction, step):
    """tree + step * direction, in double precision."""

    def move(leaf, delta):
        if not is_inexact(leaf):
            return copy.deepcopy(leaf)
        wide = np.array(leaf, dtype=complex if np.iscomplexobj(leaf) else float)
        if delta is not None:
            wide += step * np.asarray(delta, dtype=wide.dtype)
        return wide if isinstance(leaf, np.ndarray) else wide.item()

    return tree_map(move, tree, direction)


def discrete(tree):
    return tree_map(lambda leaf: None if is_inexact(leaf) else leaf, tree)


def same(tree, other, rtol):
    return all(
        b is not None
        and np.shape(a) == np.shape(b)
        and np.allclose(a, b, rtol, rtol * np.max(np.abs(np.nan_to_num(a)), initial=0), equal_nan=True)
        for a, b in pairs(tree, other)
    )


def identical(tree, other):
    try:
        np.testing.assert_equal(tree, other)
    except AssertionError:
        return False
    return True


def outputs(result, args):
    """What a caller sees after the call: the result and each mutable argument."""
    mutable = {k: v for k, v in args.items() if isinstance(v, (np.ndarray, list, tuple, dict))}
    return {"return": result, **{k: v for k, v in mutable.items() if has_floats(v)}}


def run(forward, args):
    args = copy.deepcopy(args)
    return outputs(forward(**args), args)


def finite_difference(forward, args, direction, seed):
    """<seed, J direction> by extrapolated central differences, and its error estimate."""

    def central(step: float):
        above, size = dot(seed, run(forward, shifted(args, direction, step)))
        below, _ = dot(seed, run(forward, shifted(args, direction, -step)))
        return (above - below) / (2 * step), size

    (coarse, size), (fine, _) = central(2 * STEP), central(STEP)
    return (4 * fine - coarse) / 3, abs(fine - coarse) + 20 * np.finfo(float).eps * size / STEP


def accepted(function, suffix, values):
    names = inspect.signature(function).parameters
    return {k + suffix: copy.deepcopy(v) for k, v in values.items() if k + suffix in names}


def call_adjoint(adjoint, args, seed):
    given, seeds = copy.deepcopy(args), accepted(adjoint, "_hat", seed)
    if not seeds:  # no output has a derivative, which the comparison goes on to check
        return {}
    hats = adjoint(**given, **seeds)
    if not identical(args, given):
        raise Wrong("the adjoint changed a primal argument")
    if "return_hat" in seeds and not identical(seed["return"], seeds["return_hat"]):
        raise Wrong("the adjoint changed return_hat")
    for name in args:
        passed = seeds.get(name + "_hat")
        if isinstance(passed, np.ndarray) and not identical(passed, hats[name]):
            raise Wrong(f"{name}_hat was not updated in place")
    return hats


def zero(leaf):
    if not is_inexact(leaf):
        return None
    return np.zeros_like(leaf) if isinstance(leaf, np.ndarray) else type(leaf)(0)

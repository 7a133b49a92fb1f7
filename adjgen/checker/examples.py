"""Find the arguments to call a function with."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from adjgen.checker import trees
from adjgen.checker.linearization import call
from adjgen.checker.loading import Importer, describe, importing, place_of, users_code
from adjgen.checker.randomness import seeded
from adjgen.errors import Place, Problem, Refusal
from adjgen.options import Request
from adjgen.report import FunctionReport, Variable

SIZE = 5  # of every dimension whose size is not declared
COUNT = 3  # for an int: a few steps, and a valid index


def _shape(variable: Variable) -> tuple[int, ...]:
    return tuple(size if isinstance(size, int) else SIZE for size in variable.shape or ())


def _draw(variable: Variable, rng: np.random.Generator, dimensions: set[Any]) -> Any:
    shape = _shape(variable)
    if variable.dtype == "bool":
        return rng.random(shape) < 0.5 if shape else True
    if variable.dtype == "int":
        return rng.integers(SIZE, size=shape) if shape else SIZE if variable.name in dimensions else COUNT
    # Inside (0, 1), logarithms, roots and inverse sines are all defined.
    value = np.asarray(rng.uniform(0.2, 0.9, shape))
    if variable.dtype == "complex":
        value = np.asarray(value + 1j * rng.uniform(0.2, 0.9, shape))
    if variable.dtype == "float32":
        return value.astype(np.float32)[()]
    return value if shape else value.item()


def _suggestion(variable: Variable) -> str:
    shape = _shape(variable)
    if variable.dtype == "int":
        return f"rng.integers({SIZE}, size={shape})," if shape else f"{COUNT},"
    if variable.dtype == "bool":
        return f"rng.random({shape}) < 0.5," if shape else "True,"
    if variable.shape is None:
        return "...,  # fill in"
    return f"rng.uniform(0.2, 0.9, {shape})," if shape else "rng.uniform(0.2, 0.9),"


def _needs_example(name: str, needed: list[Variable], reason: str, place: Place | None = None) -> Refusal:
    lines = [
        "add this to the forward file, or to a file given with --examples, and adjust the values:",
        f"def example_{name}(rng):",
        "    return dict(",
        *(f"        {variable.name}={_suggestion(variable)}" for variable in needed),
        "    )",
    ]
    return Refusal(Problem(f"`{name}` needs an example: {reason}", "\n".join(lines), place))


def _drawn(
    name: str, function: Callable[..., Any], known: tuple[Variable, ...], rng: np.random.Generator
) -> dict[str, Any]:
    types = {variable.name: variable for variable in known}
    needed = [
        types.get(p.name, Variable(p.name, True, "unknown"))
        for p in inspect.signature(function).parameters.values()
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    dimensions = {size for variable in needed for size in variable.shape or ()}
    unknown = [variable.name for variable in needed if variable.shape is None]
    # Code that does not reveal a rank often takes any. Vectors go first, since they test more.
    for guess in [(None,), (), (None, None)] if unknown else [()]:
        guessed = [replace(v, shape=guess) if v.shape is None and v.dtype != "int" else v for v in needed]
        arguments = {variable.name: _draw(variable, rng, dimensions) for variable in guessed}
        try:
            given = trees.copied(arguments)
            outcome = [call(function, given), given]
        except Exception as error:
            reason, place = f"on drawn inputs it raised {describe(error)}", place_of(error)
            continue
        if np.isfinite(trees.ravel(outcome, outcome)).all():
            return arguments
        reason, place = "on drawn inputs it gave inf or NaN", None
    if unknown:
        reason, place = "its code does not show the type of " + ", ".join(f"`{n}`" for n in unknown), None
    raise _needs_example(name, needed, reason, place)


def example_arguments(
    name: str, modules: list[ModuleType], parameters: tuple[Variable, ...], seed: int
) -> tuple[Callable[..., Any], dict[str, Any], bool]:
    """A function of the last module, all its arguments, and whether they had to be drawn.

    The first `example_NAME` in `modules` supplies the arguments.
    """
    function = getattr(modules[-1], name, None)
    if not callable(function):
        raise Refusal(Problem(f"importing {modules[-1].__file__} does not define a function `{name}`"))
    rng = np.random.default_rng(seed)
    example = next((vars(m)["example_" + name] for m in modules if "example_" + name in vars(m)), None)
    remedy = f"`example_{name}(rng)` must return a dict of the keyword arguments of `{name}`"
    with seeded(seed), users_code(f"`example_{name}`", remedy):
        arguments = example(rng) if example else _drawn(name, function, parameters, rng)
    if not isinstance(arguments, Mapping):
        raise Refusal(Problem(f"`example_{name}` returned a {type(arguments).__name__}", remedy))
    if blank := [key for key, value in arguments.items() if value is ...]:
        raise Refusal(Problem(f"`example_{name}` still has `...` for `{blank[0]}`", "fill in a value"))
    signature = inspect.signature(function)
    named = [
        p.replace(kind=p.KEYWORD_ONLY) if p.kind < p.VAR_POSITIONAL else p
        for p in signature.parameters.values()
    ]
    try:
        inspect.Signature([p for p in named if p.kind != p.VAR_POSITIONAL]).bind(**arguments)
    except TypeError as error:
        raise Refusal(
            Problem(f"`example_{name}` does not fit `{name}{signature}`: {error}", remedy)
        ) from None
    defaults = {p.name: p.default for p in named if p.default is not p.empty}
    return function, {**defaults, **arguments}, example is None


def load_modules(importer: Importer, request: Request, examples: Path | None) -> list[ModuleType]:
    """The examples file, if there is one, and then the forward module."""
    if request.options.backend == "numba" and not find_spec("numba"):
        raise Refusal(Problem("running code for `--backend numba` needs Numba", "pip install numba"))
    forward = importer.file(request.source, request.texts.get(request.source))
    return [importer.file(examples), forward] if examples else [forward]


@contextmanager
def load_example(
    request: Request, report: FunctionReport, examples: Path | None = None, seed: int = 0
) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
    """Import the forward module and give a function with its example's keyword arguments.

    Inside the block the user's modules are importable, the global generators are seeded, standard
    output is discarded, and an exception becomes a `Refusal`.
    """
    with importing() as importer, seeded(seed):
        modules = load_modules(importer, request, examples)
        function, arguments, _ = example_arguments(report.name, modules, report.parameters, seed)
        with users_code(f"`{report.name}`, on its example,"):
            yield function, arguments

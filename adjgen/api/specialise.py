"""Generate and load a live function's derivatives for the types of one call."""

from __future__ import annotations

import inspect
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from adjgen import pipeline
from adjgen.api.definition import Definition
from adjgen.api.placeholders import is_sparse
from adjgen.api.snapshot import Snapshot, plain_function
from adjgen.api.text import chosen
from adjgen.checker import trees
from adjgen.checker.linearization import Function, Linearization
from adjgen.checker.loading import module_from_text
from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.options import BACKENDS, Options, Request
from adjgen.report import FunctionReport, Generated

Wrt = str | int | Iterable[str | int]

_FOLDER = Path("/<live>")  # the snapshot's files exist only in memory
_LOADING = threading.RLock()


@dataclass(frozen=True)
class Specialised:
    functions: Mapping[str, Function]  # by mode
    report: FunctionReport
    source: str


def _declared_type(value: Any) -> str | None:
    if is_sparse(value):
        return "sparse"
    if isinstance(value, np.ndarray):
        dimensions = ",".join("1" if size == 1 else ":" for size in value.shape)
        return f"{value.dtype.name}[{dimensions}]" if value.ndim and value.dtype.kind in "biufc" else None
    return (
        type(value).__name__
        if isinstance(value, bool | np.bool_ | np.number) or type(value) in (int, float, complex)
        else None
    )


@lru_cache(maxsize=256)
def _generated(texts: tuple[tuple[str, str], ...], options: Options) -> Generated:
    files = {_FOLDER / f"{module}.py": text for module, text in texts}
    return pipeline.compile_module(Request(next(iter(files)), options, texts=files, module_name=texts[0][0]))


def _relocated(problem: Problem, snapshot: Snapshot) -> Problem:
    if problem.place and (file := snapshot.files.get(Path(problem.place.file).stem)):
        return replace(problem, place=replace(problem.place, file=file))
    return problem


def _load(snapshot: Snapshot, options: Options) -> Specialised:
    try:
        generated = _generated(tuple(snapshot.texts.items()), options)
    except Refusal as refusal:
        raise Refusal(*(_relocated(problem, snapshot) for problem in refusal.problems)) from None
    for note in generated.notes:
        warnings.warn(note, stacklevel=4)
    # The scopes are importable only for this moment, so another function's may have the same names.
    sys.modules.update(snapshot.scopes)
    try:
        module = module_from_text(generated.body)
    finally:
        for name in snapshot.scopes:
            del sys.modules[name]
    report = next(report for report in generated.functions if report.is_entry)
    return Specialised(
        {mode: getattr(module, f"{snapshot.name}_{mode}") for mode in options.modes}, report, generated.body
    )


def _unbound(f: Callable[..., Any]) -> tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]:
    """The function inside a bound method or a `partial`, with the arguments that it has been given."""
    if inspect.ismethod(f):
        f = partial(f.__func__, f.__self__)
    if not isinstance(f, partial):
        return f, (), {}
    inner, leading, keywords = _unbound(f.func)
    return inner, (*leading, *f.args), keywords | f.keywords


class Specialiser:
    """A function, the parameters to differentiate, and the code generated for it so far."""

    def __init__(self, f: Callable[..., Any], wrt: Wrt, backend: str) -> None:
        self.given = f
        f, self.leading, self.keywords = _unbound(f)
        function = plain_function(f)
        if function is None:
            raise TypeError(
                f"expected a function written in Python, not {f!r}: wrap it, as in `lambda x: np.sum(np.sin(x))`"
            )
        self.f, self.function = f, function
        self.backend = chosen(backend, BACKENDS, "backend")
        if backend == "numba" and find_spec("numba") is None:
            raise ImportError('backend="numba" needs Numba: pip install numba')
        self.signature = inspect.signature(function, follow_wrapped=False)
        if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in self.signature.parameters.values()):
            raise TypeError(
                f"`{function.__qualname__}` takes *args or **kwargs: call it from a function with named "
                "parameters, or pass the function that its decorator wraps"
            )
        self.is_single = isinstance(wrt, str | int)
        self.wrt = tuple(self._parameter(item) for item in ([wrt] if isinstance(wrt, str | int) else wrt))
        if not self.wrt or len(set(self.wrt)) < len(self.wrt):
            raise ValueError("wrt must name at least one parameter, and none twice")
        self._definitions: dict[tuple[str, CodeType], Definition] = {}
        self._loaded: dict[Any, Specialised] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Specialiser, (self.given, self.wrt[0] if self.is_single else self.wrt, self.backend)

    def _parameter(self, item: str | int) -> str:
        names = list(self.signature.parameters)[len(self.leading) :]
        if isinstance(item, int) and -len(names) <= item < len(names):
            return names[item]
        if item not in names:
            raise ValueError(
                f"`{self.function.__name__}` has no parameter {item!r}: {did_you_mean(str(item), names)}"
            )
        return str(item)

    @property
    def ordered_wrt(self) -> tuple[str, ...]:
        return tuple(name for name in self.signature.parameters if name in self.wrt)

    def shaped(self, by_name: Mapping[str, Any]) -> Any:
        """One value, or a tuple of them, as `wrt` was given."""
        return by_name[self.wrt[0]] if self.is_single else tuple(by_name[name] for name in self.wrt)

    def bind(self, args: Iterable[Any], kwargs: Mapping[str, Any]) -> dict[str, Any]:
        bound = self.signature.bind(*self.leading, *args, **{**self.keywords, **kwargs})
        bound.apply_defaults()
        for name in self.wrt:
            value = bound.arguments[name] = trees.as_floats(bound.arguments[name])
            if not trees.floats(value):
                kind = f"array of {value.dtype}" if isinstance(value, np.ndarray) else type(value).__name__
                raise TypeError(
                    f"cannot differentiate with respect to `{name}` ({kind}): pass floats or NumPy arrays"
                )
        return dict(bound.arguments)

    def specialise(self, arguments: Mapping[str, Any], *modes: str) -> Specialised:
        types = {name: _declared_type(value) for name, value in arguments.items()}
        declarations = tuple((name, declared) for name, declared in types.items() if declared)
        with _LOADING:  # Python 3.11's `ast.parse` may fail when two threads are in it
            # Taken on every call, since a helper may have been redefined or a global changed its type.
            snapshot = Snapshot(self.function, self._definitions)
            key = modes, declarations, tuple(snapshot.seen), tuple(snapshot.texts.values())
            if key not in self._loaded:
                options = Options((snapshot.name,), self.ordered_wrt, modes, self.backend, declarations)
                self._loaded[key] = _load(snapshot, options)
        return self._loaded[key]

    def linearize(self, arguments: Mapping[str, Any], *, in_place: bool) -> tuple[Linearization, Specialised]:
        code = self.specialise(arguments, "adj", "tan")
        tangent, adjoint = code.functions["tan"], code.functions["adj"]
        return Linearization(self.f, arguments, self.wrt, tangent, adjoint, in_place=in_place), code

"""Describe a live function, and all that it reaches, as source files that the pipeline can read.

Each of the user's functions becomes a module of its own, so names from different scopes cannot
collide. Its text says what kind of thing each outside name is. At run time a `Scope` stands in for
that module and reads the present value from the function's closure or globals.
"""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterable
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from adjgen.api.definition import Definition, NoSource, default_name, read_definition
from adjgen.checker.loading import is_library_file

_MISSING = object()


def plain_function(value: Any) -> FunctionType | None:
    """The Python function itself, or the one that `@njit` compiled."""
    if type(value).__module__.startswith("numba."):
        value = getattr(value, "py_func", None)
    return value if isinstance(value, FunctionType) else None


def look_up(owner: FunctionType | ModuleType, name: str) -> Any:
    if isinstance(owner, ModuleType):
        return getattr(owner, name, _MISSING)
    if name in owner.__code__.co_freevars and owner.__closure__:
        try:
            return owner.__closure__[owner.__code__.co_freevars.index(name)].cell_contents
        except ValueError:  # not assigned yet
            return _MISSING
    if name.startswith(default_name("")):
        for parameter in inspect.signature(owner, follow_wrapped=False).parameters.values():
            if name == default_name(parameter.name):
                return parameter.default
    return owner.__globals__.get(name, _MISSING)


class Scope(ModuleType):
    """What generated code imports in place of a forward module."""

    def __init__(self, name: str, owner: FunctionType | ModuleType, own_name: str = "") -> None:
        super().__init__(name)
        vars(self).update({"__owner__": owner, own_name: owner})

    def __getattr__(self, name: str) -> Any:
        value = _MISSING if name.startswith("__") else look_up(vars(self)["__owner__"], name)
        if value is _MISSING:
            raise AttributeError(f"name {name!r} is not defined")
        return value


@lru_cache(maxsize=1024)
def _library_home(value: Any) -> str | None:
    """The shallowest module of a library that offers `value` under its own name."""
    name, declared = getattr(value, "__name__", ""), getattr(value, "__module__", None)
    roots = [declared.split(".")[0]] if declared else ["numpy", "scipy"]  # a ufunc may not say
    for home in sorted(sys.modules.copy(), key=lambda home: ("._" in home, home.count("."), home)):
        module = sys.modules.get(home)
        if home.split(".")[0] in roots and _is_library(module) and vars(module).get(name) is value:
            return home
    return None


def _is_library(module: Any) -> bool:
    if not isinstance(module, ModuleType):
        return False
    file = vars(module).get("__file__")
    return is_library_file(file) if file else module.__name__ in sys.builtin_module_names


def _placeholder(value: Any) -> str:
    """An expression of the same type and shape. It is never evaluated."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return f"_numpy.zeros({value.shape}, dtype=_numpy.{value.dtype.name})"
    for kind, spelling in [
        (bool | np.bool_, "bool"),
        (int | np.integer, "int"),
        (float, "float"),
        (complex, "complex"),
    ]:
        if isinstance(value, kind):
            return f"{spelling}(_unknown)"
    return "_unknown"


class Snapshot:
    """`texts` and `scopes` are by module name, and the first is the function's own."""

    def __init__(self, function: FunctionType, definitions: dict[tuple[str, CodeType], Definition]) -> None:
        self.definitions = definitions
        self.texts: dict[str, str] = {}
        self.scopes: dict[str, Scope] = {}
        self.files: dict[str, str] = {}
        self.seen: dict[Any, str] = {}
        self.module, self.name = self._function(function)

    def _reserve(self, key: Any, label: str) -> str:
        module = self.seen[key] = f"scope{len(self.seen) or ''}_of_{label}"
        self.texts[module] = ""
        return module

    def _function(self, function: FunctionType) -> tuple[str, str]:
        key = function.__code__.co_filename, function.__code__
        if key not in self.definitions:
            self.definitions[key] = read_definition(function)
        definition = self.definitions[key]
        if function not in self.seen:
            module = self._reserve(function, definition.name)
            self.scopes[module] = Scope(module, function, definition.name)
            self.files[module] = function.__code__.co_filename
            # At the foot, so that the function keeps its line numbers.
            names = [name for name in definition.names if name != definition.name]
            self.texts[module] = definition.text + self._bindings(function, names, definition.attributes)
        return self.seen[function], definition.name

    def _module(self, owner: ModuleType, attributes: frozenset[str]) -> str:
        if (owner, attributes) not in self.seen:
            module = self._reserve((owner, attributes), owner.__name__.replace(".", "_"))
            self.scopes[module] = Scope(module, owner)
            self.texts[module] = self._bindings(owner, sorted(attributes & vars(owner).keys()), attributes)
        return self.seen[owner, attributes]

    def _bindings(
        self, owner: FunctionType | ModuleType, names: Iterable[str], attributes: frozenset[str]
    ) -> str:
        values = {name: look_up(owner, name) for name in names}
        lines = [
            self._binding(name, value, attributes) for name, value in values.items() if value is not _MISSING
        ]
        return "\n".join(["", "import numpy as _numpy", *lines, ""])

    def _binding(self, name: str, value: Any, attributes: frozenset[str]) -> str:
        if isinstance(value, ModuleType):
            return f"import {value.__name__ if _is_library(value) else self._module(value, attributes)} as {name}"
        if (inspect.isroutine(value) or isinstance(value, type | np.ufunc)) and (
            home := _library_home(value)
        ):
            return f"from {home} import {value.__name__} as {name}"
        if function := plain_function(value):
            try:
                module, own_name = self._function(function)
            except NoSource:
                pass  # it can still be called on passive values
            else:
                return f"from {module} import {own_name} as {name}"
        return f"{name} = {_placeholder(value)}"

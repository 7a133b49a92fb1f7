"""Describe a live function, and all that it reaches, as source files that the pipeline can read.

Each of the user's functions becomes a module of its own, so names from different scopes cannot
collide. Its text says what kind of thing each outside name is. At run time a `Scope` stands in for
that module and reads the present value from the function's closure or globals.
"""

from __future__ import annotations

import inspect
import sys
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from adjgen.api.definition import Definition, NoSource, default_name, read_definition
from adjgen.api.placeholders import PRELUDE, placeholder, record_class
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

    def __setattr__(self, name: str, value: Any) -> None:
        owner = vars(self)["__owner__"]
        (vars(owner) if isinstance(owner, ModuleType) else owner.__globals__)[name] = value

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


def _members(value: Any) -> dict[str, Any]:
    """The items of a table of functions, by the spelling of their keys. Empty for anything else."""
    if type(value) not in (dict, list, tuple):
        return {}
    keys, items = (value, value.values()) if isinstance(value, dict) else (range(len(value)), value)
    is_table = all(map(callable, items)) and all(type(key) in (str, int) for key in keys)
    return dict(zip(map(repr, keys), items)) if is_table else {}


class Snapshot:
    """`texts` and `scopes` are by module name, and the first is the function's own."""

    def __init__(self, function: FunctionType, definitions: dict[tuple[str, CodeType], Definition]) -> None:
        self.definitions = definitions
        self.texts: dict[str, str] = {}
        self.scopes: dict[str, Scope] = {}
        self.files: dict[str, str] = {}
        self.seen: dict[Any, str] = {}
        self.data: dict[str, dict[str, Any]] = defaultdict(dict)  # each module's names that hold no code
        self.written: list[tuple[str, Any]] = []
        self.module, self.name = self._function(function)
        self._mark_written()

    def _mark_written(self) -> None:
        """What one function changes may change under every other, though each has its own module here."""
        names = {name for name, _ in self.written}
        objects = {id(value) for _, value in self.written if not np.isscalar(value)}
        for module, values in self.data.items():
            if changing := [name for name, value in values.items() if name in names or id(value) in objects]:
                self.texts[module] += f"def _writer():\n    global {', '.join(changing)}\n"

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
            self.written += [(name, look_up(function, name)) for name in definition.written]
            # At the foot, so that the function keeps its line numbers.
            names = [name for name in definition.names if name != definition.name]
            self.texts[module] = definition.text + self._bindings(module, names, definition.attributes)
        return self.seen[function], definition.name

    def _module(self, owner: ModuleType, attributes: frozenset[str]) -> str:
        if (owner, attributes) not in self.seen:
            module = self._reserve((owner, attributes), owner.__name__.replace(".", "_"))
            self.scopes[module] = Scope(module, owner)
            self.texts[module] = self._bindings(module, sorted(attributes & vars(owner).keys()), attributes)
        return self.seen[owner, attributes]

    def _bindings(self, module: str, names: Iterable[str], attributes: frozenset[str]) -> str:
        lines = [PRELUDE]
        for name in names:
            value = look_up(vars(self.scopes[module])["__owner__"], name)
            if value is _MISSING:
                continue
            if code := self._code(name, value, attributes):
                lines.append(code)
            else:
                self.data[module][name] = value
                lines.append(placeholder(name, value))
        return "\n".join([*lines, ""])

    def _code(self, name: str, value: Any, attributes: frozenset[str]) -> str | None:
        """Statements that bind `name` to a module, a function, a class or a table of functions."""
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
                return None  # it can still be called on passive values
            return f"from {module} import {own_name} as {name}"
        if members := _members(value):
            aliases = {key: f"_{name}_{k}" for k, key in enumerate(members)}
            parts = [self._code(aliases[key], member, attributes) for key, member in members.items()]
            items = [
                f"{key}: {alias}" if isinstance(value, dict) else alias for key, alias in aliases.items()
            ]
            display = ("{%s}" if isinstance(value, dict) else "[%s]") % ", ".join(items)
            return "\n".join([*filter(None, parts), f"{name} = {display}"]) if all(parts) else None
        return record_class(name, value)

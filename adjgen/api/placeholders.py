"""Source text that tells the pipeline what kind of thing a live value is. It is never run."""

from __future__ import annotations

import dataclasses
import inspect
from typing import Any

import numpy as np

from adjgen.rules.interpolators import CURVES

# A loop's variable is one of which the pipeline assumes nothing.
PRELUDE = """
import dataclasses as _dataclasses, numpy as _numpy, typing as _typing
for _unknown in (): pass"""
LITERALS = {bool: "False", int: "0", float: "0.0", complex: "0j", str: "''", dict: "{}"}


def placeholder(name: str, value: Any) -> str:
    """Statements that bind `name` to something of the same type and shape."""
    kind = type(value).__name__
    if is_sparse(value):
        maker = "csr_matrix" if kind.endswith("_matrix") else "csr_array"
        return f"from scipy.sparse import {maker} as _{maker}\n{name} = _{maker}({value.shape})"
    if type(value).__module__.startswith("scipy.interpolate") and f"scipy.interpolate.{kind}" in CURVES:
        # One class stands for all, since the data is passive and only the kind matters.
        return f"from scipy.interpolate import PPoly as _PPoly\n{name} = _PPoly(_unknown, _unknown)"
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return f"{name} = _numpy.zeros({value.shape}, dtype=_numpy.{value.dtype.name})"
    if isinstance(value, np.number):
        return f"{name} = _numpy.{value.dtype.name}(0)"
    if type(value) in (list, tuple):
        return f"{name} = {kind}(_unknown)"
    return f"{name} = {LITERALS.get(type(value), '_unknown')}"


def is_sparse(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.sparse") and hasattr(value, "toarray")


def record_class(name: str, value: Any) -> str | None:
    """The fields of a named tuple's class or a dataclass, if its constructor only stores them."""
    if not isinstance(value, type):
        return None
    if issubclass(value, tuple) and "_fields" in vars(value):
        head, fields = f"class {name}(_typing.NamedTuple):", list(vars(value)["_fields"])
    elif dataclasses.is_dataclass(value) and _has_generated_init(value):
        head, fields = f"@_dataclasses.dataclass\nclass {name}:", [f.name for f in dataclasses.fields(value)]
    else:
        return None
    parameters = inspect.signature(value).parameters.values()
    if not fields or fields != [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]:
        return None
    return head + "".join(f"\n    {p.name}: object{_default(p.default)}" for p in parameters)


def _has_generated_init(cls: type) -> bool:
    code = getattr(vars(cls).get("__init__"), "__code__", None)
    return code is not None and code.co_filename == "<string>" and not hasattr(cls, "__post_init__")


def _default(value: Any) -> str:
    """Without a literal, a call that relies on the default is refused."""
    is_literal = (
        value is None or type(value) in (bool, int, str) or (type(value) is float and np.isfinite(value))
    )
    return f" = {value!r}" if is_literal else ""

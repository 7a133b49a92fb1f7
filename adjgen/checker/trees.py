"""Nested arguments and results, and their floating-point leaves as one vector.

A tree is a leaf, or a tuple, list, dict, NamedTuple, dataclass or SimpleNamespace of trees.
In a derivative, None stands for zero.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]


class Mismatch(ValueError):
    """A tree does not have the structure, shape or kind of number that it should."""


def is_inexact(leaf: Any) -> bool:
    return isinstance(leaf, float | complex | np.generic | np.ndarray) and np.asarray(leaf).dtype.kind in "fc"


def _children(tree: Any) -> dict[Any, Any] | None:
    if isinstance(tree, dict):
        return tree
    if isinstance(tree, tuple | list):
        return dict(enumerate(tree))
    if isinstance(tree, SimpleNamespace):
        return vars(tree)
    if dataclasses.is_dataclass(tree) and not isinstance(tree, type):
        return {field.name: getattr(tree, field.name) for field in dataclasses.fields(tree)}
    return None


def _rebuilt(tree: Any, children: dict[Any, Any]) -> Any:
    if isinstance(tree, tuple | list):
        return getattr(tree, "_make", type(tree))(children.values())
    # A copy keeps a dict's subclass, and skips a dataclass's validation, which a derivative need not pass.
    rebuilt = copy.copy(tree)
    for key, child in children.items():
        if isinstance(tree, dict):
            rebuilt[key] = child
        else:
            object.__setattr__(rebuilt, key, child)
    return rebuilt


def tree_map(change: Callable[[Any], Any], tree: Any) -> Any:
    children = _children(tree)
    if children is None:
        return change(tree)
    return _rebuilt(tree, {key: tree_map(change, child) for key, child in children.items()})


def leaves(tree: Any) -> list[Any]:
    children = _children(tree)
    return [tree] if children is None else [leaf for child in children.values() for leaf in leaves(child)]


def floats(tree: Any) -> list[Any]:
    return [leaf for leaf in leaves(tree) if is_inexact(leaf)]


def size(tree: Any) -> int:
    return sum(np.size(leaf) for leaf in floats(tree))


def epsilon(tree: Any) -> float:
    """The rounding unit of the least precise leaf, and at least that of float64."""
    return max(float(np.finfo(np.asarray(leaf).dtype).eps) for leaf in [0.0, *floats(tree)])


def copied(tree: Any) -> Any:
    def duplicate(leaf: Any) -> Any:
        try:
            return copy.deepcopy(leaf)
        except TypeError:  # a module, a lock or an open file
            return leaf

    return tree_map(duplicate, tree)


def widened(tree: Any) -> Any:
    """The same values in at least double precision."""

    def widen(leaf: Any) -> Any:
        if is_inexact(leaf) and isinstance(leaf, np.ndarray | np.generic):
            return leaf.astype(np.promote_types(leaf.dtype, float))
        return leaf

    return tree_map(widen, tree)


def as_floats(value: Any) -> Any:
    """Integers as floats, unless they stand among floats, where they are counts or indices."""

    def convert(leaf: Any) -> Any:
        if isinstance(leaf, np.ndarray | np.generic):
            return leaf.astype(float) if leaf.dtype.kind in "iu" else leaf
        return float(leaf) if type(leaf) is int else leaf

    numbers = isinstance(value, list) and all(type(item) in (int, float) for item in value)
    return tree_map(convert, value) if numbers or not floats(value) else value


def _pieces(like: Any, tree: Any, path: str) -> list[Vector]:
    if (children := _children(like)) is not None:
        if not floats(like):
            return []
        if isinstance(tree, np.ndarray) and tree.ndim:  # the derivative of a list of numbers
            tree = list(tree)
        given = {} if tree is None else _children(tree)
        if given is None or (isinstance(tree, tuple | list) and len(given) != len(children)):
            raise Mismatch(
                f"{path} does not have the structure of a {type(like).__name__} of {len(children)}"
            )
        return [
            p for key, child in children.items() for p in _pieces(child, given.get(key), f"{path}[{key!r}]")
        ]
    if not is_inexact(like):
        return []
    value = np.zeros_like(like) if tree is None else np.asarray(tree)
    if value.shape != np.shape(like):
        raise Mismatch(f"{path} has shape {value.shape} where {np.shape(like)} belongs")
    if value.dtype.kind not in ("biufc" if np.iscomplexobj(like) else "biuf"):
        raise Mismatch(f"{path} holds {value.dtype} where {np.asarray(like).dtype} belongs")
    return [value.ravel().astype(complex if np.iscomplexobj(like) else float)]


def ravel(like: Any, tree: Any, name: str = "the value") -> Vector:
    """The entries of `tree` that stand where `like` has floats, in double precision."""
    return np.concatenate([np.zeros(0), *_pieces(like, tree, name)])


def map_floats(change: Callable[[Any, slice], Any], tree: Any, *, keep_passive: bool = False) -> Any:
    """Replace each float leaf, given its place in the flat vector. Other leaves are None unless kept."""
    end = 0

    def visit(leaf: Any) -> Any:
        nonlocal end
        if not is_inexact(leaf):
            return leaf if keep_passive else None
        start, end = end, end + np.size(leaf)
        return change(leaf, slice(start, end))

    return tree_map(visit, tree)


def unravel(like: Any, vector: Vector, *, keep_passive: bool = False) -> Any:
    """`vector` in the structure and dtypes of `like`."""

    def take(leaf: Any, place: slice) -> Any:
        piece = vector[place].reshape(np.shape(leaf))
        value = np.empty_like(leaf)  # with the same memory order, which decides what is a view
        value[...] = piece if np.iscomplexobj(leaf) else piece.real
        if isinstance(leaf, np.ndarray):
            return value
        return value[()] if isinstance(leaf, np.generic) else value.item()

    return map_floats(take, like, keep_passive=keep_passive)


def random_vector(like: Any, rng: np.random.Generator, scale: Vector | float = 1.0) -> Vector:
    """Normal draws times `scale`, rounded to values that `like` can hold."""
    real, imaginary = rng.standard_normal((2, size(like)))
    return ravel(like, unravel(like, (real + 1j * imaginary) * scale))


def random_direction(tree: Any, rng: np.random.Generator) -> Vector:
    """A random step that changes each entry in proportion to its size, whatever its unit."""
    scales = [np.zeros(0)]
    for leaf in floats(tree):
        sizes = np.nan_to_num(np.abs(ravel(leaf, leaf)), posinf=0.0)
        scales.append(np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1.0))
    return random_vector(tree, rng, np.concatenate(scales))


def largest(vector: Vector) -> float:
    return float(np.max(np.abs(vector), initial=0.0))

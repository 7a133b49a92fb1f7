"""What `--arg` and annotations say about a parameter."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.ir.expressions import NONE, Const, Expr, Name, Op, walk
from adjgen.ir.printer import show
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Kind

DTYPES = {
    **{"bool": BOOL, "bool_": BOOL, "int": INT, "intp": INT, "int_": INT, "integer": INT},
    **{f"{sign}int{bits}": INT for sign in ("", "u") for bits in (8, 16, 32, 64)},
    **{"float": FLOAT, "float32": FLOAT, "float64": FLOAT, "double": FLOAT, "floating": FLOAT},
    **{"complex": COMPLEX, "complex64": COMPLEX, "complex128": COMPLEX},
}
OTHER_KINDS: dict[str, Kind] = {
    "list": "list",
    "tuple": "tuple",
    "dict": "dict",
    "str": "inert",
    "sparse": "sparse",
    "generator": "inert",
}


@dataclass(frozen=True)
class Declared:
    kind: Kind
    dtype: str | None = None
    dimensions: tuple[int | str | None, ...] | None = None  # a size, a name, or None for ":"
    is_optional: bool = False


def from_flag(name: str, text: str) -> Declared:
    usage = "write a type such as int, float, 'float64[n,n]' or 'int64[:]'"
    match = re.fullmatch(r"\s*(\w+)\s*(?:\[([\w\s:,]*)\])?\s*", text)
    if not match:
        raise Refusal(Problem(f"cannot read `--arg {name}={text}`", usage))
    dtype, axes = match.groups()
    if dtype in OTHER_KINDS and axes is None:
        return Declared(OTHER_KINDS[dtype])
    if dtype not in DTYPES:
        raise Refusal(
            Problem(
                f"`--arg {name}={text}`: unknown type `{dtype}`", did_you_mean(dtype, [*DTYPES, *OTHER_KINDS])
            )
        )
    if axes is None:
        return Declared("scalar", dtype, ())
    words = [word.strip() for word in axes.split(",")]
    if not all(word == ":" or word.isdecimal() or word.isidentifier() for word in words):
        raise Refusal(Problem(f"cannot read the axes of `--arg {name}={text}`", usage))
    return Declared("array", dtype, _dimensions(words))


def from_annotation(node: Expr | None) -> Declared | None:
    """None if the annotation promises nothing that adjgen can use."""
    match node:
        case Op("|", (inner, Const(None))) | Op("[]", (Name("Optional") | Op("attribute.Optional"), inner)):
            return (found := from_annotation(inner)) and replace(found, is_optional=True)
        case Op("[]", (head, argument)):
            return _generic(_last_word(head), argument)
        case Const(str(text)) if text.replace(".", "").isidentifier():
            return from_annotation(Name(text.rpartition(".")[2]))
    word = _last_word(node or NONE)
    if word in DTYPES:
        return Declared("scalar", word, ())
    if word in ("ndarray", "NDArray"):
        return Declared("array")
    return Declared(OTHER_KINDS[word.lower()]) if word.lower() in OTHER_KINDS else None


def _generic(head: str, argument: Expr) -> Declared | None:
    parts = argument.args if isinstance(argument, Op) and argument.op == "tuple" else (argument,)
    texts = [part.value for part in parts[1:] if isinstance(part, Const) and isinstance(part.value, str)]
    words = texts[0].replace(",", " ").split() if texts else None
    is_shape = words is not None and all(re.fullmatch(r"\w+|:", word) for word in words)
    dimensions = _dimensions(words) if words and is_shape else None
    if head == "Annotated":
        inner = from_annotation(parts[0])
        return Declared("array", inner.dtype, dimensions) if inner and inner.kind == "array" else inner
    if head in ("NDArray", "ndarray"):
        return Declared(
            "array", next((w for node in walk(argument) if (w := _last_word(node)) in DTYPES), None)
        )
    if head.lower() in DTYPES and texts:  # jaxtyping
        return Declared("array" if words else "scalar", head.lower(), dimensions if words else ())
    return Declared(OTHER_KINDS[head.lower()]) if head.lower() in ("list", "tuple", "dict") else None


def _dimensions(words: list[str]) -> tuple[int | str | None, ...]:
    return tuple(None if word in (":", "_") else int(word) if word.isdecimal() else word for word in words)


def _last_word(node: Expr) -> str:
    return show(node).rpartition(".")[2]

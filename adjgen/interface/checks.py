"""The statements that check, on entry, whatever the analysis assumed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence

from adjgen.analysis.assumptions import Argument
from adjgen.interface.entries import Entry
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, op, operands_of
from adjgen.ir.shapes import Axis, Size, sizes_of
from adjgen.ir.statements import Assign, Do, Stmt
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type
from adjgen.rules.semantics import type_of

EXACT = ("float32", "float64", "complex64", "complex128")


def checks(entry: Entry, nodes: Sequence[Expr], in_place: bool = False) -> Iterator[Stmt]:
    """`nodes` are all that the function evaluates. `in_place`: it changes its arguments, as the forward code does."""
    names = entry.variant.function.names
    sizes = Counter(size.symbol for p in names for size in (*_sizes(p.type), *filter(None, [p.type.size])))
    doubtful = _doubtful(nodes)
    specs = {p: spec for p in names if (spec := _of_parameter(entry, p, sizes, in_place, None in doubtful))}
    if specs:
        arrays = [p for p, spec in specs.items() if spec.endswith("]")]
        call = _expect(specs)
        is_converted = any(not specs[p].startswith(("ndarray", "sequence")) for p in arrays)
        yield Assign(op("tuple", *arrays) if arrays[1:] else arrays[0], call) if is_converted else Do(call)
    used = (node for node in nodes if isinstance(node, Global) and node.is_users)
    if constants := {found: spec for found in used if (spec := _of_global(found, doubtful))}:
        yield Do(_expect(constants))
    for group, stored in sorted(entry.assumptions.floats):
        if not stored or (group, ()) not in entry.assumptions.floats:
            yield Do(op("support._not_integer", *map(Name, stored), **{name: Name(name) for name in group}))
    if changed := [p.id for p in names if p.id in entry.variant.written and p.type.kind != "inert"]:
        if len(mutable := mutable_parameters(entry)) > 1 or not mutable[0].type.is_numeric:
            yield Do(op("support._distinct", Const(" ".join(changed)), **{p.id: p for p in mutable}))


def mutable_parameters(entry: Entry) -> list[Name]:
    return [p for p in entry.variant.function.names if not p.type.is_immutable and p.type.kind != "inert"]


def with_derivatives(helper: str, entry: Entry, derivatives: Sequence[Name]) -> Expr:
    """A call that gets each array argument, paired with its derivative if it is one of these."""
    paired = {d.id: op("tuple", d.primal, d) for d in derivatives}
    others = [p for p in mutable_parameters(entry) if p.id not in paired]
    return Op("support." + helper, tuple(others), tuple(paired.items()))


def _doubtful(nodes: Sequence[Expr]) -> set[Global | None]:
    """The globals of unknown kind that are multiplied, which for a matrix class is another product.

    None stands for any item of a container.
    """
    factors = (factor for node in nodes for factor in operands_of(node, "*", "**") or ())
    return {f if isinstance(f, Global) else None for f in factors if type_of(f).kind == "unknown"}


def _of_global(found: Global, doubtful: set[Global | None]) -> str:
    if found.type.is_numeric:
        return _spec(found.type, None, Counter())
    if found in doubtful:
        return "operand number[...]"
    if found.type.element:
        return f"{_spec(found.type.element, None, Counter())} {found.type.kind}"
    return found.type.kind if found.type.kind == "sparse" or found.type.is_container else ""


def _of_parameter(entry: Entry, p: Name, sizes: Counter[Hashable], in_place: bool, is_doubtful: bool) -> str:
    assumed = entry.assumptions.of[p.id]
    declared, facts = assumed.declared, assumed.facts
    if p.type.kind == "inert":
        return "generator" if "random" in facts else ""
    if not p.type.is_numeric:
        kind = p.type.kind if p.type.kind != "unknown" else "key" if p.type.is_discrete else ""
        return f"plain {kind or 'data'}" if is_doubtful and kind not in ("key", "sparse") else kind
    spec, is_written = (
        _spec(p.type, declared.dtype if declared else None, sizes),
        p.id in entry.variant.written,
    )
    if p.type.is_scalar:
        return spec
    is_surely_array = declared or entry.variant.shadows or facts & {"sliced", "numeric", "operand"}
    if p.type.kind == "array" and (is_written or "stored" in facts) and is_surely_array:
        return "ndarray " + spec
    if is_written and (in_place or "stored" not in facts):
        return ("sequence " if "stored" in facts else "updated ") + spec
    if "joined" in facts or (
        "operand" in facts and not facts & {"numeric", "paired"} and p.type.rank is None
    ):
        return "operand " + spec
    forms = ("paired", "stored") if p.type.rank == 1 else ("paired", "flat", "stored")
    form = next((word for word in forms if word in facts), "")
    return f"{form} {spec}".strip()


def _expect(specs: Mapping[Name, str] | Mapping[Global, str]) -> Expr:
    labels: dict[str, Expr] = {}
    for value, spec in specs.items():
        label = value.id if isinstance(value, Name) else value.name.replace(".", "_")
        labels[label if label not in labels else f"{label}_{len(labels)}"] = op("tuple", value, Const(spec))
    return Op("support._expect", (), tuple(labels.items()))


def _sizes(found: Type) -> tuple[Size, ...]:
    return sizes_of(found.shape) if found.is_numeric and found.rank else ()


def _spec(found: Type, declared: str | None, uses: Counter[Hashable]) -> str:
    def word(size: Size) -> str:
        if size.symbol is None:
            return str(size.offset)
        return (
            f"{_label(size.symbol)}{f'{size.offset:+}' if size.offset else ''}"
            if uses[size.symbol] > 1
            else ":"
        )

    exact = {BOOL: "bool", INT: "int", FLOAT: "float", COMPLEX: "complex"}[found.high]
    dtype = (
        declared
        if declared in EXACT
        else exact
        if found.low == found.high or found.high < FLOAT
        else "real"
        if found.is_real
        else "number"
    )
    if found.is_scalar:
        return dtype + (f" = {word(found.size)}" if found.size and word(found.size) != ":" else "")
    return f"{dtype}[{', '.join(map(word, _sizes(found))) or '...'}]"


def _label(symbol: Hashable) -> str:
    if isinstance(symbol, Axis):
        return f"{_label(symbol.of)}_{symbol.number}"
    return symbol.name if isinstance(symbol, Argument) else str(symbol)

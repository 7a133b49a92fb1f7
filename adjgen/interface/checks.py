"""The statements that check, on entry, whatever the analysis assumed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from adjgen.analysis.assumptions import Argument
from adjgen.interface.entries import Entry
from adjgen.ir.expressions import Const, Expr, Global, Name, Op, op
from adjgen.ir.shapes import Axis, Size, sizes_of
from adjgen.ir.statements import Assign, Do, Stmt
from adjgen.ir.types import BOOL, COMPLEX, FLOAT, INT, Type

EXACT = ("float32", "float64", "complex64", "complex128")


def checks(
    entry: Entry, used_globals: Iterable[Global], written: Iterable[Name] = (), in_place: bool = False
) -> Iterator[Stmt]:
    """`written` are the dots or hats that are changed. `in_place`: so are the arguments, as by the forward code."""
    names = entry.variant.function.names
    sizes = Counter(size.symbol for p in names for size in (*_sizes(p.type), *filter(None, [p.type.size])))
    converted: dict[Name, str] = {}
    checked: dict[Name | Global, str] = {
        found: _spec(found.type, None, Counter()) for found in used_globals if found.type.is_numeric
    }
    for p in names:
        assumed = entry.assumptions.of[p.id]
        declared, facts = assumed.declared, assumed.facts
        if "random" in facts and p.type.kind == "inert":
            yield Do(op("support._expect_generator", **{p.id: p}))
        if not p.type.is_numeric:
            checked |= (
                {p: p.type.kind}
                if p.type.is_container
                else {p: "key"}
                if p.type.is_discrete and p.type.kind != "inert"
                else {}
            )
            continue
        spec, is_written = (
            _spec(p.type, declared.dtype if declared else None, sizes),
            p.id in entry.variant.written,
        )
        if p.type.is_scalar:
            checked[p] = spec
        elif (
            p.type.kind == "array"
            and (is_written or "stored" in facts)
            and (declared or entry.variant.shadows or facts & {"sliced", "numeric", "operand"})
        ):
            checked[p] = "ndarray " + spec
        elif is_written and (in_place or "stored" not in facts):
            checked[p] = ("sequence " if "stored" in facts else "operand ") + spec
        else:
            form = (
                "operand "
                if "numeric" not in facts and "operand" in facts and p.type.rank is None
                else "stored "
                if "stored" in facts
                else ""
            )
            converted[p] = form + spec
    specs = {**converted, **checked}
    if converted and not any(count > 1 for symbol, count in sizes.items() if symbol):
        yield _expect(converted, is_assigned=True)
        specs, converted = checked, {}
    if specs:
        yield _expect(specs, is_assigned=bool(converted))
    for group in sorted(entry.assumptions.floats):
        yield Do(op("support._not_integer", **{name: Name(name) for name in group}))
    changed = [*(p for p in names if p.id in entry.variant.written and p.type.kind != "inert"), *written]
    mutable = [*(p for p in names if not p.type.is_immutable and p.type.kind != "inert"), *written]
    if changed and (len(mutable) > 1 or not changed[0].type.is_numeric):
        labels = {name.key.replace(" ", "_"): name for name in mutable}
        yield Do(
            op("support._distinct", Const(" ".join(name.key.replace(" ", "_") for name in changed)), **labels)
        )


def _expect(specs: dict[Name | Global, str] | dict[Name, str], is_assigned: bool) -> Stmt:
    labels: dict[str, Expr] = {}
    for value, spec in specs.items():
        label = value.id if isinstance(value, Name) else value.name
        labels[label if label not in labels else f"{label}_{len(labels)}"] = op("tuple", value, Const(spec))
    call = Op("support._expect", (), tuple(labels.items()))
    targets = [value if isinstance(value, Name) else Name("_") for value in specs]
    return (
        Assign(op("tuple", *targets) if len(targets) > 1 else targets[0], call) if is_assigned else Do(call)
    )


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

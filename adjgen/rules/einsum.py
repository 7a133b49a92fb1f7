"""The rule for `np.einsum`. Its transpose in one operand is the einsum of the hat with all the others."""

from __future__ import annotations

from string import ascii_letters

from adjgen.ir.expressions import Const, Expr, Op, number, op, operands_of
from adjgen.ir.shapes import Size, broadcast, leading, shape_of, unknown_shape
from adjgen.ir.template import build
from adjgen.ir.types import Type
from adjgen.rules.results import as_number, promoted
from adjgen.rules.semantics import shape_source, type_of
from adjgen.rules.shaping import LIKE, like_model, sizes_of
from adjgen.rules.table import Bound, Unsupported, linear

REST = "."  # in a term, one character stands for the ellipsis


def _terms(call: Bound) -> tuple[list[str], str] | None:
    """The labels of each operand and of the result, if the subscripts are a literal."""
    subscripts = call.constant("subscripts")
    if not isinstance(subscripts, str):
        return None
    given, arrow, output = subscripts.replace(" ", "").replace("...", REST).partition("->")
    if not arrow:
        output = REST * (REST in given) + "".join(
            sorted(c for c in given if c.isalpha() and given.count(c) == 1)
        )
    terms = given.split(",")
    return (terms, output) if len(terms) == len(_operands(call)) else None


def _operands(call: Bound) -> tuple[Expr, ...]:
    return operands_of(call["operands"], "tuple") or ()


def _axis(term: str, k: int) -> int:
    """The axis of a term's label number `k`."""
    return k - len(term) if REST in term[:k] else k


def _result(call: Bound) -> Type:
    types, parsed = [as_number(operand) for operand in _operands(call)], _terms(call)
    if parsed is None or REST in parsed[1]:
        return promoted(types, unknown_shape())
    sizes: dict[str, list[Size]] = {}
    for term, operand in zip(parsed[0], _operands(call)):
        known = sizes_of(operand) or []
        for k, label in enumerate(term):
            sizes.setdefault(label, []).append(known[k] if len(known) == len(term) else Size(object()))
    shapes = [
        broadcast(*(shape_of([size]) for size in sizes.get(label, [Size(object())]))) for label in parsed[1]
    ]
    return promoted(types, shape_of(leading(shape, 1).sizes[0] for shape in shapes))


def _transpose(call: Bound) -> Expr:
    k, parsed = call.given.index(call.current) - 1, _terms(call)
    others, a = list(_operands(call)), shape_source(call[call.current])
    del others[k]
    if parsed is None:
        if type_of(call["subscripts"]).kind not in ("inert", "unknown") or any(map(_is_labels, others)):
            raise Unsupported("np.einsum with lists of labels; give the subscripts as a string")
        return op("support._einsum_hat", call["subscripts"], Const(k), a, call["hat"], *others)
    terms, output = parsed
    own = list(terms.pop(k))
    # A label that is repeated selects a diagonal: tie a fresh label to it with an identity matrix.
    fresh = (letter for letter in ascii_letters[8:] if letter not in call.constant("subscripts"))
    for j, label in enumerate(own):
        if label in own[:j]:
            own[j] = next(fresh)
            terms.append(label + own[j])
            others.append(build("np.eye(np.shape(a)[j], dtype=bool)", a=a, j=Const(_axis("".join(own), j))))
    sources = ",".join([output, *terms])
    target = REST * (REST in sources and REST not in own) + "".join(own)
    # A label that no other operand has was summed over, so the hat is the same all along its axis.
    alone = [_axis(target, j) for j, label in enumerate(target) if label not in sources + REST]
    subscripts = f"{sources}->{''.join(c for c in target if c in sources + REST)}".replace(REST, "...")
    optimize = () if call["optimize"] == Const(False) else (("optimize", Const(True)),)
    found = Op("numpy.einsum", (Const(subscripts), call["hat"], *others), optimize)
    if alone:
        found = op("numpy.expand_dims", found, op("tuple", *map(Const, alone)))
    if type_of(found).shape == as_number(a).shape:
        return found
    return op(
        "support._fitted", found, a, **({"start": Const(target.index(REST))} if REST in target[1:] else {})
    )


def _is_labels(operand: Expr) -> bool:
    items = operands_of(operand, "list", "tuple")
    return items is not None and all(type(number(item)) is int or item == Const(...) for item in items)


def _is_view(call: Bound) -> bool:
    parsed = _terms(call)
    return len(_operands(call)) == 1 and (parsed is None or set(parsed[0][0]) <= set(parsed[1] + REST))


def _no_interleaving(_: Bound) -> str:
    raise Unsupported("np.einsum with lists of labels; give the subscripts as a string")


linear(
    "numpy.einsum(subscripts, *operands, optimize=False)",
    _result,
    operands=_transpose,
    subscripts=_no_interleaving,
    view=_is_view,
)
linear("support._fitted(a, like, start=0)", like_model, a="_fitted(hat, a, start=start)", view=True, **LIKE)

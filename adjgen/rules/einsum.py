"""The rule for `np.einsum`. Its transpose in one operand is the einsum of the hat with all the others."""

from __future__ import annotations

from string import ascii_letters

from adjgen.ir.expressions import ELLIPSIS, Const, Expr, Op, number, op, operands_of
from adjgen.ir.shapes import Size, broadcast, leading, shape_of, unknown_shape
from adjgen.ir.template import build
from adjgen.ir.types import Type
from adjgen.rules.forms import variant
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
    found = promoted(types, shape_of(leading(shape, 1).sizes[0] for shape in shapes))
    factors = list(zip(parsed[0], _operands(call)))
    return found.but(flat=len(factors) == 2 and factors[0] == factors[1] and found.is_real)


def _transpose(call: Bound) -> Expr:
    k, parsed = call.given.index(call.current) - 1, _terms(call)
    others, a = list(_operands(call)), shape_source(call[call.current])
    del others[k]
    if parsed is None:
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


def _is_view(call: Bound) -> bool:
    parsed = _terms(call)
    return len(_operands(call)) == 1 and (parsed is None or set(parsed[0][0]) <= set(parsed[1] + REST))


def _is_interleaved(call: Bound) -> bool:
    """Whether this may be `einsum(a, labels, b, labels, ...)`."""
    first = type_of(call["subscripts"])
    return first.kind != "inert" and (first.active or any(map(_term, call.node.args[1::2])))


def _term(labels: Expr) -> str | None:
    """A display of labels as letters, in the same order."""
    items = operands_of(labels, "list", "tuple")
    if items is None or not all(item == ELLIPSIS or type(number(item)) is int for item in items):
        return None
    return "".join(
        "..." if item == ELLIPSIS else sorted(ascii_letters)[int(number(item) or 0)] for item in items
    )


def _with_subscripts(call: Bound) -> Expr:
    args = call.node.args
    labels = [*args[1::2], *args[-1:] * (len(args) % 2)]
    terms = [term for term in map(_term, labels) if term is not None]
    if len(terms) < len(labels):
        raise Unsupported(
            "its first argument may be an array with labels that are not written out; "
            "give the subscripts as a string, and annotate a parameter that holds them as `str`"
        )
    count = len(args) // 2
    subscripts = "->".join([",".join(terms[:count]), *terms[count:]])
    return Op("numpy.einsum", (Const(subscripts), *args[: 2 * count : 2]), call.node.keywords)


SIGNATURE = "numpy.einsum(subscripts, *operands, optimize=False)"
linear(SIGNATURE, _result, operands=_transpose, view=_is_view)
variant(SIGNATURE, _with_subscripts, _is_interleaved)
linear("support._fitted(a, like, start=0)", like_model, a="_fitted(hat, a, start=start)", view=True, **LIKE)

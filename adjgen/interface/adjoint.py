"""`NAME_adj`, `NAME_grad` and `NAME_hvp`."""

from __future__ import annotations

from collections.abc import Iterator

from adjgen.analysis.program import reassigned
from adjgen.interface.checks import checks, with_derivatives
from adjgen.interface.entries import Entry
from adjgen.ir.expressions import NONE, Const, Expr, Name, op, shaped_like
from adjgen.ir.statements import Assign, Block, Do, Function, Parameter, Return, Stmt, statements_in
from adjgen.ir.template import build
from adjgen.linearizer.program import Linearized
from adjgen.linearizer.tangents import Tangent
from adjgen.reverser.control import changed_in_place
from adjgen.reverser.program import Reversed, ReverseProgram
from adjgen.reverser.transpose import Contribution
from adjgen.reverser.updates import Updates

RETURN_HAT, VALUE = Name("return", "hat"), Name("result", "value")
DOCS = {
    "adj": "Adjoint of `{name}`: the hats of {listed}.",
    "grad": "The value of `{name}`, and its gradient by {listed}.",
    "hvp": "The Hessian of `{name}` by {listed}, times the dots.",
}


def _prepared(how: str, hat: Expr, like: Expr, is_numeric: bool) -> Expr:
    return shaped_like(
        build(f"{how}(hat, like)" if is_numeric else f"_each({how}, hat, like)", hat=hat, like=like), like
    )


class AdjointEntry:
    """Each parameter's hat is the caller's own array where it can be, and is otherwise added to it at the end."""

    def __init__(self, entry: Entry, linear: Linearized, mode: str) -> None:
        self.entry, self.linear, self.mode = entry, linear, mode
        self.is_gradient = is_gradient = mode != "adj"
        self.function, self.written = entry.variant.function, entry.variant.written
        self.returned = [p for p in entry.differentiated if not is_gradient or p.id in entry.wrt]
        if is_gradient:
            self.returned.sort(key=lambda p: entry.wrt.index(p.id))
        self.keywords = [] if is_gradient else [p for p in self.returned if not p.type.is_scalar]
        self.seeds = [p for p in self.keywords if p.id in self.written]
        rebound = set(reassigned(self.function.body))
        rebound |= {
            s.target.id
            for s in statements_in(self.function.body)
            if isinstance(s, Assign) and isinstance(s.target, Name) and s.target.id not in self.written
        }
        self.direct = [p for p in self.keywords if p.id not in linear.shadows | rebound]
        self.shadowed = [p for p in self.function.names if p.id in linear.shadows and p.type.active]

    def build(self, program: ReverseProgram, nodes: list[Expr]) -> tuple[Function, Reversed]:
        tail: Block = (Assign(VALUE, self.function.results[0]),) if self.is_gradient else ()
        kept = frozenset([(VALUE.key, False), (VALUE.key, self.mode == "grad")])
        found = program.settled(lambda: program.reverse(self.linear, self.seed, self.finish, kept, tail=tail))
        start = [*checks(self.entry, nodes), *self.prologue(found)]
        takes_seed = bool(self.function.results) and not self.is_gradient
        keywords = [
            Parameter(
                RETURN_HAT, None if any(r.type.active for r in self.function.results) else NONE, "keyword"
            )
        ] * takes_seed + [Parameter(p.hat, NONE, "keyword") for p in self.keywords]
        listed = ", ".join(f"`{p.id}`" for p in self.returned)
        doc = DOCS[self.mode].format(name=self.entry.name, listed=listed)
        name = f"{self.entry.name}_{self.mode}"
        return Function(
            name,
            (*self.function.parameters, *keywords),
            (*start, *found.body),
            origin=self.function.origin,
            doc=doc,
        ), found

    def prologue(self, found: Reversed) -> Iterator[Stmt]:
        seeds = [RETURN_HAT] * bool(self.function.results) + [p.hat for p in self.seeds]
        if not self.is_gradient and seeds and not self.has_one_seed:
            yield Do(op("support._need_seed", **{name.key.replace(" ", "_"): name for name in seeds}))
        changed = self.entry.variant.classes.around(
            key.removeprefix("@")
            for stmt in statements_in(found.forward)
            for name in changed_in_place(stmt)
            if not name.role
            for key in (name.id, *name.type.aliases)
        )
        replaced = [p for p in self.seeds if p not in self.direct]
        for p in self.seeds:
            if p.type.kind in ("numeric", "unknown"):
                yield Do(op("support._overwritten", p.hat, p))
        if replaced:
            yield Do(with_derivatives("_apart", self.entry, [p.hat for p in self.keywords]))
            yield from (Assign(p.derived("given"), p.hat) for p in replaced)
        if started := [p for p in self.keywords if p not in replaced]:
            hats = [p.hat if p in self.direct else p.derived("given") for p in started]
            helper = "_hats" if all(p.type.is_numeric for p in started) else "_nested_hats"
            call = with_derivatives(helper, self.entry, [p.hat for p in started])
            yield Assign(op("tuple", *hats) if hats[1:] else hats[0], call)
        for p in self.function.names:
            if p.id in self.written & changed:
                copy = op("support._copied", p)
                yield Assign(
                    p, op("support._laid_out_like", p, copy) if p.id in self.linear.shadows else copy
                )
        for p in self.shadowed:
            yield Assign(p.hat, op("support._shadow", p))
            yield from [Assign(p.derived("start"), p.hat)] if p in self.seeds else []

    @property
    def has_scalar_result(self) -> bool:
        results = self.function.results
        return not self.function.returns_tuple and all(r.type.is_scalar and r.type.is_real for r in results)

    @property
    def has_one_seed(self) -> bool:
        results = [] if self.seeds or self.function.returns_tuple else self.function.results
        return any(name.type.is_numeric and name.type.active for name in results)

    def seed(self, updates: Updates) -> None:
        for p in self.direct:
            updates.note(p, is_sparse=p not in self.seeds)
        grown = {
            s.variable.id: s.variable
            for s in statements_in(self.linear.body)
            if isinstance(s, Tangent) and s.op == "grow"
        }
        for p in self.seeds:
            if p in self.direct and p.id in grown:  # `x += y` may have made an array of it
                updates.out.append(
                    Assign(p.hat, op("support._grown", p.hat, op("support._outline", grown[p.id].primal)))
                )
            if p in self.shadowed:
                start = p.derived("start")
                updates.out.append(
                    Do(
                        op(
                            "support._merged",
                            start,
                            _prepared("_seed", p.derived("given"), start, p.type.is_numeric),
                        )
                    )
                )
        for k, name in enumerate(self.function.results):
            if not name.type.active:
                continue
            hat: Expr = (
                build(
                    "hat if hat is None else hat[k]" if self.seeds else "hat[k]", hat=RETURN_HAT, k=Const(k)
                )
                if self.function.returns_tuple
                else RETURN_HAT
            )
            if self.is_gradient:
                value: Expr = Const(1.0) if self.has_scalar_result else op("support._unit", VALUE)
            elif self.has_scalar_result and not self.seeds:
                value = op("builtins.float", hat)
            else:
                how = "_only_seed" if self.has_one_seed else "_seed"
                value = _prepared(how, hat, updates.stand_in(name), name.type.is_numeric)
            if name.id in self.linear.shadows:
                updates.out.append(Assign(name.hat, op("support._merged", name.hat, value)))
            elif updates.exists(name):
                updates.add(Contribution(name.hat, value, False))
            else:
                updates.out.append(Assign(name.hat, value))
                updates.note(name)

    def finish(self, updates: Updates) -> None:
        hats: list[Expr] = []
        for p in self.returned:
            updates.create(p)
            hat: Expr = p.hat
            if p in self.keywords and p not in self.direct and p not in self.seeds:
                given = p.derived("given")
                updates.out += [Assign(given, hat, "+")] if p.type.is_numeric else []
                hat = given if p.type.is_numeric else op("support._merged", given, hat)
            if not p.type.is_numeric:
                hat = op("support._restored", hat)
            elif not p.type.is_real:
                hat = op("support._conjugated", hat)
            hats.append(
                op("support._delivered", p.derived("given"), hat)
                if p in self.seeds and p not in self.direct
                else hat
            )
        named = op("dict", *(part for p, hat in zip(self.returned, hats) for part in (Const(p.id), hat)))
        values = [VALUE, *hats] if self.mode == "grad" else hats
        updates.out.append(
            Return(named if self.mode == "adj" else op("tuple", *values) if values[1:] else values[0])
        )

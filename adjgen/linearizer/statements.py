"""Put a tangent statement beside each active statement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from adjgen.analysis.program import Variant
from adjgen.analysis.rewrites import stores_into_array
from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Name,
    Op,
    hint_of,
    is_op,
    names_in,
    op,
    root_of,
    substitute,
    walk,
)
from adjgen.ir.statements import (
    Activate,
    Assign,
    Block,
    Call,
    Stmt,
    Temporaries,
    expressions_of,
    rebound_by,
    rewrite,
    statements_in,
    variables_of,
)
from adjgen.linearizer.expressions import NoDerivative, exact_tangent, is_linear, tangent, zeros
from adjgen.linearizer.tangents import HOLDERS, Tangent, TangentCall
from adjgen.rules.semantics import alias_sources, expansion, is_active, type_of
from adjgen.rules.table import bind

HINTS = {"@": "product", "times": "product", "[]": "part", "list": "items", "tuple": "items"}


class Linearizer:
    def __init__(self, variant: Variant, callee: Callable[[str], tuple[Variant, set[str]]]) -> None:
        """`callee` gives a variant, and the parameters whose hats it accumulates into."""
        self.variant, self.callee = variant, callee
        self.shadows = set(variant.shadows)
        self.fresh = Temporaries(name.id for name in variables_of(variant.function))
        self.read_items: set[tuple[str, int]] = set()
        uses = Counter(name.id for name in variant.function.results)
        for stmt in statements_in(variant.function.body):
            uses.subtract(
                name.id
                for name in rebound_by(stmt)
                if isinstance(stmt, Assign) and stmt.target == name and not stmt.op
            )
            for node in walk(*expressions_of(stmt)):
                match node:
                    case Name(name):
                        uses[name] += 1
                    case Op("[]", (Name(name), Const(int(k)))):
                        uses[name] -= 1
                        self.read_items.add((name, k))
        self.read_whole = {name for name, count in uses.items() if count}

    def block(self, block: Block) -> Block:
        return rewrite(
            block,
            lambda stmt: [
                new.but(origin=stmt.origin) if not new.origin else new for new in self.statement(stmt)
            ],
        )

    def statement(self, stmt: Stmt) -> Iterator[Stmt]:
        self.fresh.origin = stmt.origin or self.fresh.origin
        if isinstance(stmt, Activate):
            yield self.zeroed(stmt.target)
        elif isinstance(stmt, Call):
            yield from self.call(stmt)
        elif isinstance(stmt, Assign) and stmt.is_swap and is_active(stmt.value):
            yield from [stmt, Tangent("swap", _dots(stmt.target), _dots(stmt.value))]
        elif isinstance(stmt, Assign) and is_active(root_of(stmt.target)) and not stmt.is_swap:
            try:
                yield from list(self.assignment(stmt))
            except NoDerivative as error:
                root = root_of(stmt.target)
                assert isinstance(root, Name)
                missing = Tangent("store" if stmt.op or root is not stmt.target else "bind", root.dot, NONE)
                yield from [stmt, missing.but(reason=stmt.problem(*error.args))]
        else:
            yield stmt

    def zeroed(self, name: Name) -> Tangent:
        if name.id in self.shadows and not name.type.is_scalar:
            return Tangent("own", name.dot, op("support._shadow", name))
        return Tangent("own" if name.id in self.shadows else "bind", name.dot, zeros(name))

    def named(self, value: Expr, hint: str, is_shadowed: bool = False) -> tuple[Name, list[Stmt]]:
        """A temporary that holds `value`, and the statements that set it."""
        found = type_of(value)
        sources = [s for s in alias_sources(value) if isinstance(s, Name)]
        aliases = frozenset(s.id for s in sources).union(*(s.type.aliases for s in sources))
        name = Name(
            self.fresh(hint).id,
            "",
            found.but(aliases=aliases, active=found.active or (is_shadowed and not found.is_discrete)),
        )
        self.read_whole.add(name.id)
        if is_shadowed:
            self.shadows.add(name.id)
        if sources or is_shadowed:
            self.variant.classes.merge([name.id, *(source.id for source in sources)])
        return name, list(self.assignment(Assign(name, value))) if name.type.active else [Assign(name, value)]

    def assignment(self, stmt: Assign) -> Iterator[Stmt]:
        target, root = stmt.target, root_of(stmt.target)
        assert isinstance(root, Name)
        is_shadowed = root.id in self.shadows
        is_seen = is_shadowed or root.id in self.variant.written
        old = stmt.before or root.type
        in_place = bool(stmt.op) and (old.kind == "array" or (is_seen and not old.is_scalar))
        rebinds = target is root and stmt.op != "append" and not in_place
        holds = stmt.op == "append" or (
            target is not root and stmt.op in ("", "del") and not stores_into_array(target)
        )
        if is_shadowed and (steps := self.untangled(stmt, root, rebinds, holds)):
            yield from steps
            return
        has_ans = rebinds and not stmt.op and root not in names_in(stmt.value)
        has_ans &= is_shadowed or not alias_sources(stmt.value)
        if costly := self.costly(stmt, root if has_ans else None):
            replacements: dict[Expr, Expr] = {}
            for node in costly:
                replacements[node], steps = self.named(
                    node, f"{root.id}_{HINTS.get(node.op) or hint_of(node)}"
                )
                yield from steps
            yield from self.assignment(
                stmt.but(
                    value=substitute(stmt.value, replacements),
                    target=target if target is root else substitute(target, replacements),
                )
            )
        elif rebinds:
            found = self.binding(stmt, root, root if has_ans else None)
            yield from [stmt, found] if has_ans else [found, stmt]
        elif holds:
            yield from [
                Tangent(
                    "put" if not stmt.op else "del" if stmt.op == "del" else "append",
                    _dots(target),
                    exact_tangent(stmt.value),
                ),
                stmt,
            ]
        else:
            yield from self.change(stmt, root)

    def binding(self, stmt: Assign, name: Name, ans: Name | None) -> Tangent:
        value = stmt.updated
        if name.id not in self.shadows:
            return Tangent("bind", name.dot, self.used_items(name, exact_tangent(value, ans)))
        if not is_active(value):
            return self.zeroed(name)
        if not any(
            isinstance(source, Name) and source.type.active for source in alias_sources(value)
        ) and not is_op(value, *HOLDERS):
            return Tangent("own", name.dot, exact_tangent(value, ans))
        if any((call := bind(node)) and not call.rule.mirrors for node in walk(value)):
            raise NoDerivative(
                f"`{name.id}` is a kind of view whose base cannot change while it is in use",
                "copy it with `.copy()`",
            )
        return Tangent("share", name.dot, exact_tangent(value), source=expansion(value) or value)

    def used_items(self, name: Name, found: Expr) -> Expr:
        """Of an operation's several results, only those that are read need a tangent."""
        if not is_op(found, "tuple") or name.id in self.read_whole:
            return found
        assert isinstance(found, Op)
        used = {k % len(found.args) for other, k in self.read_items if other == name.id}
        return replace(found, args=tuple(part if k in used else NONE for k, part in enumerate(found.args)))

    def change(self, stmt: Assign, root: Name) -> Iterator[Stmt]:
        is_whole, is_sum = stmt.target is root, stmt.op in ("+", "-", "at")
        old = Name(root.id, "", stmt.before or root.type)
        keeps_shape = not is_whole or old.type.kind == "array" or stmt.keeps_shape
        value = tangent(stmt.value if is_sum else stmt.updated)
        if is_linear(value) or not is_sum or not keeps_shape:
            target = old.dot if is_whole and keeps_shape else _dots(stmt.target)
            yield Tangent(
                "update" if is_whole else "store", target, value, stmt.op if is_sum else "", keeps_shape
            )
        yield stmt
        if not keeps_shape:
            yield Tangent("update", root.dot, NONE, "grow")

    def untangled(self, stmt: Assign, root: Name, rebinds: bool, holds: bool) -> list[Stmt]:
        """Shadows are shared one operation at a time, and between different variables."""
        value = stmt.updated if rebinds else stmt.value
        if (rebinds and root in names_in(value)) or (
            holds and isinstance(value, Op) and not type_of(value).is_discrete
        ):
            name, steps = self.named(value, f"{root.id}_{'new' if rebinds else 'item'}", is_shadowed=True)
            self.variant.classes.merge([name.id, root.id])
            return [*steps, *self.assignment(stmt.but(value=name, op="" if rebinds else stmt.op))]
        value = expansion(value) or value
        call = bind(value)
        if (
            not rebinds
            or not call
            or not call.rule.view
            or not is_active(value)
            or not (alias_sources(value) or is_op(value, *HOLDERS))
        ):
            return []
        for parameter in call.differentiable():
            operand = call[parameter]
            arrays = all(type_of(part).is_numeric for part in (operand, *alias_sources(operand)))
            is_chain = arrays and not is_op(value, *HOLDERS)
            if isinstance(operand, Op) and not is_chain and not type_of(operand).is_discrete:
                part, steps = self.named(operand, f"{root.id}_{hint_of(operand)}", is_shadowed=True)
                return [*steps, *self.assignment(stmt.but(value=call.replacing({parameter: part})))]
        return []

    def costly(self, stmt: Assign, ans: Name | None) -> list[Op]:
        """The outermost operations that the reverse sweep would otherwise compute again."""
        if all(map(_is_cheap, walk(stmt.value, stmt.target))):
            return []
        coefficients = {node for node in walk(tangent(stmt.updated, ans), stmt.target) if not is_linear(node)}
        found: dict[Op, None] = {}

        def visit(node: Expr, is_root: bool) -> None:
            if not isinstance(node, Op):
                return
            is_lazy = node.op in ("if", "and", "or", "passive", "lambda")
            is_cheap = all(map(_is_cheap, walk(node))) if is_lazy else _is_cheap(node)
            has_shape = is_active(node) and not type_of(node).is_scalar and not is_root
            is_wanted = (node in coefficients or has_shape) and node.op != "lambda"
            if not is_cheap and is_wanted and not (is_root and (ans or alias_sources(node))):
                found[node] = None
            elif not is_lazy:
                for operand in node.operands:
                    visit(operand, False)

        if is_active(stmt.updated):
            visit(stmt.value, not stmt.op)
        visit(stmt.target, False) if is_op(stmt.target, "[]") else None
        return list(found)

    def call(self, stmt: Call) -> Iterator[Stmt]:
        callee, accumulated = self.callee(stmt.callee)
        pairs = [
            (p, arg)
            for p, arg in zip(callee.function.names, stmt.args)
            if p.type.active and isinstance(arg, Name)
        ]
        outputs = tuple(target for target, result in zip(stmt.targets, callee.results) if result.active)
        for p, arg in pairs:
            if arg in stmt.targets and (arg.id in self.shadows or p.id in accumulated):
                target = stmt.targets[stmt.targets.index(arg)]
                new = Name(self.fresh(f"{arg.id}_new").id, "", target.type)
                self.shadows |= {new.id} if arg.id in self.shadows else set()
                self.variant.classes.merge([new.id, arg.id])
                yield from self.call(stmt.but(targets=tuple(new if t == arg else t for t in stmt.targets)))
                yield from self.statement(Assign(target, new))
                return
        if outputs or any(p.id in callee.written for p, _ in pairs):
            yield TangentCall(
                stmt.targets,
                stmt.callee,
                stmt.args,
                stmt.writes,
                stmt.has_effects,
                tuple(arg for _, arg in pairs),
                outputs,
            )
        else:
            yield stmt
        yield from (
            self.zeroed(target) for target in stmt.targets if target.type.active and target not in outputs
        )


def _dots(place: Expr) -> Expr:
    if isinstance(place, Op):
        return (
            place.map(_dots)
            if place.op == "tuple"
            else Op("[]", (_dots(place.args[0]), place.args[1]), like=place)
        )
    assert isinstance(place, Name)
    return place.dot


def _is_cheap(node: Expr) -> bool:
    if not isinstance(node, Op) or node.op in ("star", "method.values"):
        return True
    if (same := expansion(node)) is not None:
        return all(map(_is_cheap, walk(same)))
    return (call := bind(node)) is not None and call.rule.cheap

"""Assignments, updates and unpacking, each reduced to statements with one target."""

from __future__ import annotations

from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    is_op,
    item,
    names_in,
    op,
    operands_of,
)
from adjgen.ir.statements import (
    Assign,
    Call,
)
from adjgen.parser.iteration import (
    LAZY_SOURCES,
)
from adjgen.parser.laziness import unmark
from adjgen.parser.scope import may_change
from adjgen.parser.statics import CannotRead, is_static, leaves
from adjgen.parser.sugar import Sugar
from adjgen.parser.syntax import (
    bound_by,
)


class Assignments(Sugar):
    def place(self, target: Expr, is_read: bool = False) -> Expr:
        if isinstance(target, Name) and target.id not in self.locals:
            return self.module.variable(target.id)
        if isinstance(target, Name) and target.id in self.statics:
            self.emit(Assign(target, self.reified(self.closed(self.statics.pop(target.id)))))
        match target:
            case Op("[]", (Op("attribute.flat"), _)):
                return self.value(target)
            case Op("attribute.flat"):
                return self.value(item(target, op("slice", NONE, NONE, NONE)))
            case Op("[]", (base, _)) if self.made_by(base) and is_read:
                return self.value(target)
            case Op("[]", (base, index)):
                return item(
                    self.place(base, is_read=True)
                    if is_op(base, "[]")
                    else _written(self.value(base, is_root=isinstance(base, Name))),
                    self.value(index),
                )
            case Op("attribute.real" | "attribute.imag"):
                return item(self.value(target), Const(...))
            case Op(name, (owner,)) if name.startswith("attribute."):
                holder, word = self.resolve(owner), name.removeprefix("attribute.")
                is_own = not is_static(holder) and not is_read and self.is_constant(word)
                found = (self.stored_attribute if is_own else self.attribute)(holder, word)
                if not is_op(found, "[]") and not isinstance(_written(found), Global):
                    raise CannotRead(
                        f"cannot differentiate an assignment to `.{name[10:]}`", "assign a new array instead"
                    )
                return _written(found)
        return target

    def assign(self, target: Expr, value: Expr) -> None:
        if (targets := operands_of(target, "tuple", "list")) is not None:
            self.unpack(targets, value)
        elif isinstance(target, Name) and target.id in self.locals and is_static(value := self.kept(value)):
            self.statics[target.id] = value
        elif isinstance(target, Op) and self.setters(target):
            self.set_property(target, value)
        else:
            field = getattr(target, "op", "").partition("attribute.")[2]
            value = self.settled(self.stored(self.kept(value), field), is_root=isinstance(target, Name))
            if isinstance(target, Name):
                self.statics.pop(target.id, None)
                value = self.assigned(target, value)
            with self.capturing() as steps:
                place = self.place(target)
            if steps:
                value = self.atom(value)  # Python evaluates the value before the target
            self.out += steps
            if not self.redirected(place, value):
                self.emit(Assign(place, value))

    def update(self, place: Expr, value: Expr, operator: str) -> None:
        with self.capturing() as steps:
            amount = self.value(value)
        if may_change(steps, place) and operator not in ("append", "del"):
            # Python finds the element, and reads it, before it makes the call.
            place = self.pinned(place)
            old = self.held(place, f"{hint_of(place)}_before")
            self.out += steps
            self.emit(Assign(old, amount, operator))
            self.emit(Assign(place, old))
        else:
            self.out += steps
            self.emit(Assign(place, amount, operator))

    def pinned(self, place: Expr) -> Expr:
        """`place`, with its subscripts computed now."""
        if isinstance(place, Op) and place.op in ("[]", "tuple", "slice"):
            return op(place.op, *map(self.pinned, place.args))
        is_computed = isinstance(place, Op) and place.op != "field" and bool(names_in(place))
        return self.held(place, "index") if is_computed else place

    def redirected(self, target: Expr, value: Expr) -> bool:
        """Let the last call put its result straight into the user's variable."""
        last = self.out[-1] if self.out else None
        if not isinstance(last, Call) or not isinstance(target, Name) or not isinstance(value, Name):
            return False
        if value.id in self.owned or value not in last.targets or target in last.targets:
            return False
        self.out[-1] = last.but(targets=tuple(target if name == value else name for name in last.targets))
        return True

    def unpack(self, targets: tuple[Expr, ...], value: Expr) -> None:
        unmark(self, [value])
        values = operands_of(value, "tuple", "list", "packed")
        star = next((k for k, target in enumerate(targets) if is_op(target, "star")), None)
        if isinstance(value, Op) and value.op == "table":
            values = value.args[1::2]
        elif is_op(value, "choice"):
            values = tuple(self.subscript(value, Const(k)) for k in range(len(targets)))
        elif is_op(value, *LAZY_SOURCES):
            value = self.collected(value, is_dict=False)
        if values is None or star is not None or len(values) != len(targets):
            source = self.unpacked(self.settled(value), targets)
            for k, target in enumerate(targets):
                if k == star:
                    rest = op("slice", Const(k), Const(k + 1 - len(targets) or None), NONE)
                    self.assign(
                        (operands_of(target, "star") or ())[0], op("builtins.list", item(source, rest))
                    )
                else:
                    self.assign(target, item(source, k if star is None or k < star else k - len(targets)))
        elif (
            all(isinstance(t, Name) and t.id in self.locals for t in targets)
            and set(values) == set(targets)
            and len(set(values)) == len(values)
        ):
            self.emit(Assign(op("tuple", *targets), op("tuple", *values)))
        else:
            self.simultaneously(targets, list(values))

    def unpacked(self, value: Expr, targets: tuple[Expr, ...]) -> Expr:
        """A sequence whose items stay as they are while the targets are assigned."""
        if is_op(value, "attribute.shape") and not set(names_in(value)) & set(names_in(*targets)):
            return value
        if not all(isinstance(target, Name) for target in targets):
            return self.held(op("builtins.tuple", value), f"{hint_of(value)}_items")
        if isinstance(value, Op) and value.op.startswith(("builtins.", "method.", "itertools.")):
            value = op("iterable", value)
        return (
            self.held(value, f"{hint_of(value)}_items")
            if isinstance(value, Op) or value in targets
            else value
        )

    def simultaneously(self, targets: tuple[Expr, ...], values: list[Expr]) -> None:
        for k, value in enumerate(values):
            rebound = {name for t, v in zip(targets[:k], values) if t != v for name in bound_by(t)}
            is_stored_before = any(not isinstance(target, Name) for target in targets[:k])
            reads_old = any(name.id in rebound for name in names_in(*leaves(value)))
            if not is_static(value) and (reads_old or (is_stored_before and isinstance(value, Op))):
                values[k] = self.held(value, f"{hint_of(targets[k])}_next")
        for target, value in zip(targets, values):
            self.assign(target, value)


def _written(base: Expr) -> Expr:
    """A global that is stored into is the global itself, not a reading of it."""
    return (operands_of(base, "volatile") or (base,))[0]

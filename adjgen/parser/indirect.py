"""Calls to functions that only the run knows, because they were kept in a field, a container or a global.

Each function that is stored is noted. A call on active values tests which of them it has, and goes on as a
direct call. A closure is stored as a record of the variables that it captures.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from adjgen.ir.expressions import (
    NONE,
    Const,
    Expr,
    Global,
    Name,
    Op,
    hint_of,
    item,
    names_in,
    op,
    walk,
)
from adjgen.ir.statements import Block, Call, Do, Stmt, Temporaries
from adjgen.parser.binding import Keywords
from adjgen.parser.calls import Calls
from adjgen.parser.objects import Objects
from adjgen.parser.registry import Stored
from adjgen.parser.scope import may_change
from adjgen.parser.statics import CannotRead, Code, are_captured, is_callable, is_static, leaves, map_leaves
from adjgen.parser.syntax import Definition, assigned_in, nonlocals_in
from adjgen.parser.uses import WRITING_METHODS
from adjgen.rules.semantics import TRUSTED
from adjgen.rules.solvers import is_solver
from adjgen.rules.table import COMPOSITES, RULES

LATE = ("=late", Global("builtins", "object"))  # marks a closure whose maker will rebind what it captures


class Indirect(Objects):
    remaining: Block = ()  # the function's outermost statements, from the one in hand
    optional: tuple[Expr, ...] = ()  # what the `if` statements around it have found not to be None

    # Storing

    def stored(self, value: Expr, field: str = "") -> Expr:
        """`value` as data."""
        if (function := self.behind(value)) and is_callable(function):
            self.program.registry.add(value, function, field)
            return _as_function(value) if field else value
        if not is_static(value) or not is_callable(value):
            return self.reified(value)
        real = self.reified(value)
        if isinstance(real, Global):
            if real.is_users or (real.path in RULES or real.path in COMPOSITES) and real.module != "builtins":
                self.program.registry.add(real, value, field)
            return _as_function(real) if real.is_users else real
        captured = self.captured(value)
        is_foreign = any(LATE in getattr(part, "keywords", ()) for part in walk(value))
        if is_foreign or self.will_change(captured):
            if is_foreign or not captured <= self.owned:
                raise CannotRead(
                    "this function is kept, and a variable that it captures is set again",
                    "bind the variable as a default, as in `lambda x, k=k: ...`",
                )
            return real  # which sees the change, but cannot be followed
        fresh, parts = Temporaries(["function", "label"]), {}

        def field_for(leaf: Expr) -> Expr:
            if isinstance(leaf, Const):
                return leaf
            parts[(name := fresh(hint_of(leaf).strip("_"))).id] = leaf
            return name

        label = self.program.registry.add_closure(map_leaves(value, field_for), field)
        if variables := [name for name in names_in(real) if name in names_in(value)]:
            real = op("call", op("lambda", real, *variables), *variables)  # a loop may set them again
        real = self.held(_as_function(real), f"{field or self.subject}_function")
        return op("support._instance", Global("support", "_Closure"), function=real, label=label, **parts)

    def captured(self, value: Expr) -> set[str]:
        pairs = zip(leaves(value), are_captured(value))
        return {leaf.id for leaf, is_captured in pairs if is_captured and isinstance(leaf, Name)}

    def will_change(self, variables: set[str]) -> bool:
        """Whether this function, or one around it or inside it, may yet rebind one of the user's variables."""
        definition = self.code and self.code.definition
        if not variables or not isinstance(definition, Definition):
            return False
        return bool(variables & {*assigned_in(self.remaining), *nonlocals_in(definition), *definition.free})

    def passed(self, value: Expr) -> Expr:
        """An argument to one of the user's functions, which may store it."""
        if not isinstance(value, Op) or not is_static(value):
            return value if is_static(value) else self.stored(value)
        is_new = value.op == "closure" and LATE not in value.keywords
        if is_new and self.will_change(self.captured(value)):
            return Op(value.op, value.args, (*value.keywords, LATE))
        return value.map(self.passed)

    # Calling

    def behind(self, value: Expr) -> Expr | None:
        """The static value that one of the user's globals amounts to."""
        return self.program.made.behind(value) if isinstance(value, Global) and value.is_users else None

    def remade(self, made: Expr) -> Expr:
        match made:
            case Op("remade", (maker, *state), options):
                return self.invoke(maker, state, options)
        return made

    def invoke(self, callee: Expr, args: list[Expr], keywords: Keywords) -> Expr:
        plain = partial(super().invoke, callee, args, keywords)
        if is_static(callee) or (isinstance(callee, Op) and callee.op not in ("[]", "if")):
            return plain()
        self.refuse_overloading(callee, [*args, *dict(keywords).values()])
        whole, *key = callee.args if isinstance(callee, Op) and callee.op == "[]" else (callee,)
        if made := self.behind(whole):

            def direct() -> Expr:
                return self.invoke(self.subscript(made, *key) if key else self.remade(made), args, keywords)

            return self.if_active(NONE, args, keywords, direct, plain)
        if self.program.classes.defining(self.module, "__call__") and self.trial(plain) is not None:
            return self.call_stored(callee, "", args, keywords, plain, plain)  # it may be an instance
        return self.call_stored(
            callee, "", args, keywords, partial(Calls.invoke, self, callee, args, keywords), None
        )

    def operation(self, path: str, args: list[Expr], keywords: Keywords) -> Expr:
        """A library may call back a function that writes to something."""
        given = [*args, *dict(keywords).values()]
        is_library = path.startswith(TRUSTED) and path != "functools.partial"
        callbacks = [value for value in given if is_library and self.may_write(value)]
        if not callbacks:
            return super().operation(path, args, keywords)
        module, _, name = path.rpartition(".")
        opaque = partial(Op("call", (Global(module, name), *args), keywords).map, self.reified)
        followed = partial(super().operation, path, args, keywords)
        if not is_solver(path) and path in COMPOSITES:  # its composite makes the calls
            return followed()
        return self.if_active(NONE, args, keywords, followed, opaque)

    def may_write(self, value: Expr) -> bool:
        if bound_method(value):
            return True
        match value:
            case Op("partial", (function, *_)):
                return self.may_write(function) or getattr(function, "module", "") == "method"
            case Op("closure", (Code(Definition() as definition),)):
                own = [p.name for p in definition.parameters if p.passing in ("position", "either")]
                steps = self.trial(partial(self.invoke, value, list(own), ())) or ()
                return any(isinstance(stmt, Call) and stmt.has_effects for stmt in steps)
        return False

    def method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        call = partial(super().method, name=name, args=args, keywords=keywords)
        if made := self.behind(owner):
            return self.if_active(NONE, args, keywords, lambda: call(self.remade(made)), partial(call, owner))
        return call(owner)

    def builtin_method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        plain = partial(super().builtin_method, owner, name, args, keywords)
        if is_static(owner) or "method." + name in RULES or name == "__call__":
            return plain()
        if not self.program.registry.kept_in(name) and not self.program.classes.with_fields(
            self.module, {name}
        ):
            return plain()
        return self.call_stored(item(owner, op("field", Const(name))), name, args, keywords, plain, None)

    def call_stored(
        self,
        callee: Expr,
        field: str,
        args: list[Expr],
        keywords: Keywords,
        plain: Callable[[], Expr],
        otherwise: Callable[[], Expr] | None,
    ) -> Expr:
        """`plain` makes the call without following it. `otherwise` is for a callee that is none of those noted."""
        choices = (field and self.program.registry.kept_in(field)) or self.program.registry.kept_in()

        def arm(function: Expr, choice: Stored) -> Expr:
            def read(leaf: Expr) -> Expr:
                return item(function, op("field", Const(leaf.id))) if isinstance(leaf, Name) else leaf

            return self.invoke(map_leaves(choice.function, read), args, keywords)

        def among(fitting: list[Stored], last: Callable[[], Expr] | None) -> Expr:
            function = self.atom(callee, f"{field or hint_of(callee)}_function") if fitting else callee
            cases = [(choice.test(function), partial(arm, function, choice)) for choice in fitting]
            return self.first_that_holds(cases, last, "another function")

        trials = {choice: self.trial(partial(arm, callee, choice)) for choice in choices}
        fitting = [choice for choice, steps in trials.items() if steps is not None]
        # Even a passive call is followed if it may write to what it captures.
        writers = [c for c in fitting if names_in(c.function) and may_change(trials[c] or [], op("tuple"))]
        if not fitting and callee in self.optional:
            return self.if_active(
                callee, args, keywords, partial(self.absent, field or hint_of(callee)), plain
            )
        if not fitting:
            return plain()
        return self.if_active(
            callee, args, keywords, partial(among, fitting, otherwise), partial(among, writers, plain)
        )

    def absent(self, name: str) -> Expr:
        """A model with an optional callback has a derivative as long as it is given none."""
        message = Const(
            f"`{name}` must be None here: a function that comes from the caller has no derivative"
        )
        self.emit(Do(op("raise", op("builtins.TypeError", message))))
        return Const(0.0)

    def if_active(
        self,
        callee: Expr,
        args: list[Expr],
        keywords: Keywords,
        direct: Callable[[], Expr],
        plain: Callable[[], Expr],
    ) -> Expr:
        """The analysis keeps one of the two: a passive call needs no following."""
        if self.trial(direct) is None:
            return plain()
        given = (leaf for value in (*args, *dict(keywords).values()) for leaf in leaves(value))
        return self.either(op("varies", callee, *given), direct, plain)

    def trial(self, compute: Callable[[], Expr]) -> list[Stmt] | None:
        """The statements that it would emit, or None if it cannot be read."""
        taken = set(self.fresh.taken)
        try:
            with self.capturing() as steps:
                compute()
        except CannotRead:
            return None
        finally:
            self.fresh.taken = taken
        return steps


def bound_method(value: Expr) -> tuple[Expr, str] | None:
    """The owner and the name, if `value` looks like a method that changes an array, a list or a dict."""
    match value:
        case Op("[]", (owner, Op("field", (Const(str(name)),)))) if name in WRITING_METHODS:
            return owner, name
    return None


def _as_function(value: Expr) -> Expr:
    """Unlike other globals, a function shares no array with the record that holds it."""
    return op("passive", value, is_function=Const(True))

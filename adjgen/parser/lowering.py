"""From the statements that were written to the IR's: one target each, and loops over ranges."""

from __future__ import annotations

from adjgen.ir.algebra import opposite_of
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
    operands_of,
    root_of,
    walk,
)
from adjgen.ir.statements import (
    Assign,
    Block,
    Call,
    Do,
    If,
    Loop,
    Refused,
    Stmt,
    With,
    nodes_of,
    rewrite,
    statements_in,
)
from adjgen.parser.assignments import Assignments
from adjgen.parser.iteration import (
    ENDLESS,
    Iteration,
    as_range,
    refuse_resizing,
    stored_into,
    unrolled,
    without_progress_bar,
    written_out,
)
from adjgen.parser.made import COMPILERS
from adjgen.parser.mutations import store_imaginary, store_in_last
from adjgen.parser.statics import CannotRead
from adjgen.parser.syntax import (
    Definition,
    Each,
    Import,
    Outer,
    Passive,
    assigned_in,
    bound_by,
    mentioned_in,
)
from adjgen.rules.semantics import is_pure, type_of

ENTRY_CHECKS = ("_expect", "_distinct", "_apart", "_overwritten", "_not_integer", "_need_seed")
CONTEXTS = ("numpy.errstate", "warnings.catch_warnings", "numpy.printoptions", "scipy.special.errstate")


class Lowering(Assignments):
    def block(self, block: Block) -> Block:
        with self.capturing() as lowered:
            for k, stmt in enumerate(block):
                outer = self.origin, self.subject, self.remaining
                self.remaining = self.remaining or block[k:]
                self.origin = stmt.origin or self.origin
                self.subject = hint_of(stmt.target) if isinstance(stmt, Assign) else self.subject
                try:
                    self.statement(stmt)
                except CannotRead as error:
                    self._closing.clear()
                    self.emit(Refused(stmt.but(origin=self.origin).problem(*error.args)))
                self.origin, self.subject, self.remaining = outer
        return tuple(lowered)

    def statement(self, stmt: Stmt) -> None:
        match stmt:
            case Assign(value=Op("call", (Name(name), *_))) | Do(Op("call", (Name(name), *_))) if (
                self.module.is_generated and name in ENTRY_CHECKS
            ):
                pass  # the derivative of generated code makes its own
            case Assign(Name(name), Definition() as definition, ""):
                marks = {self.program.classes.path(self.module, mark) for mark in definition.decorators}
                if marks - {"functools.wraps", *COMPILERS} or definition.directive:
                    raise CannotRead(
                        "a nested function cannot have a decorator or a directive", "move it to the top level"
                    )
                self.statics[name] = self.defined(definition)
            case Assign(Op("chain", targets), value):
                held = self.value(value, is_root=True)
                if not isinstance(held, Const):
                    held = self.held(held, f"{hint_of(targets[0])}_value")
                for target in targets:
                    self.assign(target, held)
            case Assign(Op("tuple" | "list", targets), value, "") if items := written_out(
                value, len(targets)
            ):
                self.unpack(targets, self.resolve(op("tuple", *items)))
            case Assign(Op("attribute.imag", (array,)) | Op("[]", (Op("attribute.imag", (array,)), _))):
                store_imaginary(array, stmt, self)
            case Assign(target, value, ""):
                self.assign(target, self.resolve(value))
            case Assign(target, value, operator) if self.setters(target):
                held = self.held(self.value(target), hint_of(target))
                self.update(held, value, operator)
                self.assign(target, held)
            case Assign(target, value, operator):
                self.update(self.place(target, is_read=operator != "del"), value, operator)
            case Do(Op("assert", (test, *message))):
                with self.capturing() as steps:
                    words = [self.value(part) for part in message]
                self.emit(Do(op("assert", self.value(test), *([] if steps else words))))
            case Do(value):
                if not is_pure(effect := self.value(value, is_root=True)):
                    self.emit(Do(effect))
                elif isinstance(effect, Op) and is_op(value, "call"):
                    store_in_last(effect, self)
            case If():
                self.branch(stmt)
            case Each():
                self.loop(stmt)
            case Passive():
                outer, self.is_passive = self.is_passive, True
                self.out += rewrite(self.block(stmt.body), _passive)
                self.is_passive = outer
            case With(context, body):
                self.context(
                    [self.value(part, is_root=True) for part in operands_of(context, "tuple") or ()], body
                )
            case Import(name):
                self.statics[name] = self.outer(self.module.imported(stmt), name)
            case Outer():
                pass
            case _:
                raise CannotRead(
                    "cannot differentiate this statement", "move it into a helper marked `# adjgen: passive`"
                )

    def context(self, managers: list[Expr], body: Block) -> None:
        if not managers:
            self.out += self.block(body)
        elif not is_op(managers[0], *CONTEXTS):
            raise CannotRead(
                "cannot differentiate this `with` block", "move it into a helper marked `# adjgen: passive`"
            )
        else:
            with self.capturing() as inner:
                self.context(managers[1:], body)
            self.emit(With(managers[0], tuple(inner)))

    # Control flow

    def branch(self, stmt: If) -> None:
        test = self.value(stmt.test)
        if isinstance(test, Const):
            self.out += self.block(stmt.body if test.value else stmt.otherwise)
            return
        if stmt.otherwise and (_raises(stmt.body) or _raises(stmt.otherwise)):
            # The arm that goes on needs no test in reverse, and its variables are surely bound.
            test, raising, rest = (
                (test, stmt.body, stmt.otherwise)
                if _raises(stmt.body)
                else (opposite_of(test), stmt.otherwise, stmt.body)
            )
            self.emit(If(test, self.block(raising)))
            self.out += self.block(rest)
            return
        before, optional, arms = self.statics, self.optional, []
        for block, holding in ((stmt.body, test), (stmt.otherwise, opposite_of(test))):
            self.statics, self.optional = dict(before), (*optional, *_present(holding))
            arms.append((list(self.block(block)), self.statics))
        self.optional = optional
        (body, first), (otherwise, second) = arms
        self.statics = {}
        for name in first | second:
            a, b = first.get(name), second.get(name)
            if a and b and a != b:
                test = (
                    test
                    if isinstance(test, Name) and test.id not in self.owned
                    else self.held(op("builtins.bool", test), f"{name}_chosen")
                )
                self.statics[name] = op("choice", test, self.closed(a), self.closed(b))
            elif a == b or (
                isinstance(a or b, Op)
                and not _is_assigned(name, otherwise if a else body)
                and name not in self.parameters
            ):
                self.statics[name] = a or b or NONE
            else:
                (body if a else otherwise).append(
                    Assign(Name(name), self.reified(self.closed(a or b or NONE)), origin=self.origin)
                )
        self.emit(If(test, tuple(body), tuple(otherwise)))

    def loop(self, stmt: Each) -> None:
        changed = {*assigned_in(stmt.body), *bound_by(stmt.target)}
        changed |= {n for f in self.statics.values() for d in walk(f) for n in _rebound_by(d)}
        for name in sorted(changed & self.statics.keys()):
            if not is_op(self.statics[name], "nested", "choice"):
                self.place(Name(name))
        before, start = dict(self.statics), len(self.out)
        if stmt.target is None:
            self.while_loop(stmt)
        elif (steps := unrolled(stmt)) is not None:
            self.out += self.block(steps)
        else:
            self.for_loop(stmt, stmt.target, changed)
        for name in sorted((before.keys() | self.statics.keys() & changed) - set(bound_by(stmt.target))):
            if name in before:
                is_carried = self.statics.get(name) != before[name] and _is_read_first(name, stmt.body)
            else:  # the loop read it as a variable, which the function never reaches
                is_carried = Name(name) in nodes_of(self.out[start:])
            if is_carried:
                raise CannotRead(
                    f"the function `{name}` changes from one trip to the next",
                    "choose it with `if` inside the loop",
                )

    def while_loop(self, stmt: Each) -> None:
        with self.capturing() as steps:
            test = self.value(stmt.over)
        if not steps:
            self.emit(Loop(None, test, self.block(stmt.body), stmt.until, stmt.snapshots))
            return
        ended = self.temporary("ended")
        body = If(op("not", ended), self.block(stmt.body), origin=self.origin)
        until = op("or", ended, stmt.until) if stmt.until else ended
        decided = Assign(ended, op("not", test), origin=self.origin)
        self.emit(Loop(None, Const(True), (*steps, decided, body), until, stmt.snapshots))

    def for_loop(self, stmt: Each, target: Expr, changed: set[str]) -> None:
        count, source = len(self.generated), without_progress_bar(self.iterable(stmt.over))
        shared = {*names_in(*self.generated[count:], target)} if self.generated[count:] else set()
        if any(
            isinstance(s, Assign) and (s.op or isinstance(s.target, Op)) and root_of(s.target) in shared
            for s in statements_in(stmt.body)
        ):
            raise CannotRead(
                "this loop changes what its generator may be using", "make the generator return a list"
            )
        over = as_range(source)
        if target == Name("_") and "_" not in mentioned_in(stmt.body):
            target = self.temporary("trip")  # it may come to index a history
        if over is not None and isinstance(target, Name) and target.id not in assigned_in(stmt.body):
            self.statics.pop(target.id, None)
            self.emit(Loop(target, over, self.block(stmt.body), stmt.until, stmt.snapshots))
            return
        counter = self.temporary(f"{hint_of(target)}_index")
        if over is None:
            keys = {
                n.args[1].id
                for n in nodes_of(stmt.body)
                if isinstance(n, Op) and n.op == "[]" and isinstance(n.args[1], Name)
            }
            items = Iteration(self, changed, keys, stored_into(stmt.body)).sequence(source, target)
            if items.length == ENDLESS:
                self.emit(Assign(counter, Const(0)))
                with self.capturing() as start:
                    self.assign(target, items.at(counter))
                    self.emit(Assign(counter, Const(1), "+"))
                self.emit(
                    Loop(None, Const(True), (*start, *self.block(stmt.body)), stmt.until, stmt.snapshots)
                )
                return
            refuse_resizing(items.length, stmt.body)
            first = (operands_of(target, "tuple") or (NONE,))[0]
            counts = is_op(source, "builtins.enumerate") and len(getattr(source, "operands", ())) == 1
            if counts and isinstance(first, Name) and assigned_in((stmt,)).count(first.id) == 1:
                counter = first
            over = op("builtins.range", items.length)
        with self.capturing() as start:
            self.assign(target, counter if as_range(source) else items.at(counter))
        kept = [s for s in start if not (isinstance(s, Assign) and s.target == s.value)]
        self.emit(Loop(counter, over, (*kept, *self.block(stmt.body)), stmt.until, stmt.snapshots))


def _passive(stmt: Stmt) -> list[Stmt]:
    if isinstance(stmt, Assign) and not stmt.is_swap and stmt.op != "del":
        return [stmt.but(value=op("passive", stmt.value))]
    if isinstance(stmt, Call):
        return [
            stmt.but(args=tuple(arg if type_of(arg).is_discrete else op("passive", arg) for arg in stmt.args))
        ]
    return [stmt.but(value=op("passive", stmt.value)) if isinstance(stmt, Do) else stmt]


def _present(test: Expr) -> list[Expr]:
    """What is not None if the test holds."""
    match test:
        case Op("and", parts):
            return [value for part in parts for value in _present(part)]
        case Op("is not", (value, Const(None))) | Op("builtins.callable", (value,)):
            return [value]
    return [test]


def _raises(block: Block) -> bool:
    match block:
        case (*_, With(_, body)):
            return _raises(body)
    return bool(block) and isinstance(block[-1], Do) and is_op(block[-1].value, "raise")


def _is_assigned(name: str, block: list[Stmt]) -> bool:
    return any(
        Name(name) in (getattr(s, "target", None), *getattr(s, "targets", ())) for s in statements_in(block)
    )


def _is_read_first(name: str, body: Block) -> bool:
    first = next((s for s in body if Name(name) in nodes_of((s,))), None)
    return not (isinstance(first, Assign) and first.target == Name(name)) and not (
        isinstance(first, If) and all(not _is_read_first(name, arm) for arm in (first.body, first.otherwise))
    )


def _rebound_by(node: Expr) -> set[str]:
    definition = getattr(node, "definition", None)
    return definition.declared("nonlocal") if isinstance(definition, Definition) else set()

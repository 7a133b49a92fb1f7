"""Builtins and containers from the standard library, as the lists, dicts and loops that they abbreviate."""

from __future__ import annotations

from functools import partial, reduce

from adjgen.ir.expressions import NONE, Const, Expr, Global, Name, Op, is_op, item, op, operands_of
from adjgen.ir.statements import Assign, Do, If, With, nodes_of, statements_in
from adjgen.parser.binding import Keywords, merged
from adjgen.parser.indirect import Indirect, bound_method
from adjgen.parser.iteration import LAZY_SOURCES
from adjgen.parser.laziness import generator_reads, is_generator, marked, unmark
from adjgen.parser.statics import CannotRead, Code, is_callable, is_static, leaves
from adjgen.parser.syntax import Definition, assigned_in
from adjgen.rules.table import RULES

CONSUMERS = [f"builtins.{name}" for name in "list tuple dict sorted max min sum".split()]
MAPPERS = ("builtins.map", "builtins.filter", "itertools.accumulate", "itertools.starmap")
SPREAD = {"numpy.clip": 3, "numpy.linspace": 2, "numpy.logspace": 2, "numpy.geomspace": 2}  # usual counts
EMPTY: dict[Expr, Expr] = {op(f"builtins.{kind}"): op(kind) for kind in ("list", "dict")}
EMPTY |= {op("builtins.float"): Const(0.0), op("builtins.int"): Const(0)}


class Sugar(Indirect):
    def call(self, node: Op) -> Expr:
        head, *rest = node.args
        is_builtin = isinstance(head, Name) and head.id not in self.locals | self.statics.keys()
        path = getattr(self.resolve(head), "path", "") if is_builtin and rest else ""
        clauses = (operands_of(rest[0], "comprehension") or ())[2:] if rest else ()
        if path == "builtins.sum" and clauses:
            start = [*rest[1:], *(value for _, value in node.keywords), Const(0)][0]
            total = self.held(self.value(start), f"{self.subject}_sum")
            self.each(rest[0], lambda term: Assign(total, op("+", total, term)))
            return total
        if path == "builtins.next" and len(clauses) == 1:
            return self.first(rest[0], rest[1:])
        match rest:
            case [Op("call", (Name("iter") as inner, source))] if path == "builtins.next":
                if self.resolve(inner) == Global("builtins", "iter"):
                    return item(self.atom(self.operation("builtins.list", [self.resolve(source)], ())), 0)
        if path in ("builtins.any", "builtins.all") and clauses and is_generator(rest[0]):
            return self.decided(rest[0], is_any=path == "builtins.any")
        if path in CONSUMERS and not is_op(rest[0], "star"):
            node = Op("call", (head, op("resolved", self.iterable(rest[0])), *rest[1:]), node.keywords)
        return super().call(node)

    def first(self, comprehension: Expr, default: list[Expr]) -> Expr:
        """`next(x for x in ... if ...)`."""
        result = self.held(self.value(default[0]) if default else NONE, f"{self.subject}_first")
        found = self.held(Const(False), f"{self.subject}_found")
        self.each(
            comprehension, lambda x: With(op("tuple"), (Assign(result, x), Assign(found, Const(True)))), found
        )
        if not default:
            self.emit(If(op("not", found), (Do(op("raise", op("builtins.StopIteration"))),)))
        return result

    def decided(self, generator: Expr, is_any: bool) -> Expr:
        """`any` or `all`, which stops at the first item that settles it."""
        settled = self.held(Const(False), "is_any" if is_any else "is_not_all")
        self.each(generator, lambda x: Assign(settled, op("builtins.bool" if is_any else "not", x)), settled)
        return settled if is_any else op("not", settled)

    def comprehension(self, node: Op) -> Expr:
        if not is_generator(node):
            return super().comprehension(node)
        reads = generator_reads(self, node)
        return marked(self, super().comprehension(node), *reads)

    def kept(self, value: Expr) -> Expr:
        """A value that a variable or one of the user's functions is about to get."""
        if (bound := bound_method(value)) and not self.program.classes.with_fields(self.module, {bound[1]}):
            return op("partial", Global("method", bound[1]), self.bound_now(bound[0]))
        match value:
            case Op("support._fields"):
                raise CannotRead(
                    "the dict from `vars` changes with its object", "write `dict(vars(...))`", "vars"
                )
            case Op("builtins.list", (Op("method.values"),)):
                return marked(self, value, [value], once=False)
            case Op(name) if name in LAZY_SOURCES or name == "builtins.reversed":
                items = self.collected(value, is_dict=False)
                return marked(self, items, [value], once=name != "method.items")
            case Op(name, args, named) if name + ".logpdf" in RULES or name + ".logpmf" in RULES:
                if not any(is_op(arg, "star") for arg in args) and "**" not in dict(named):
                    module, _, family = name.rpartition(".")
                    return Op("frozen", (Global(module, family), *args), named).map(self.bound_now)
        return value

    def listed(self, value: Expr) -> Expr:
        """An iterable that is about to be taken apart, as something that has subscripts."""
        unmark(self, [value])
        return self.collected(value, is_dict=False) if is_op(value, *LAZY_SOURCES) else self.reified(value)

    def invoke(self, callee: Expr, args: list[Expr], keywords: Keywords) -> Expr:
        match callee, args:
            case Op("operator.itemgetter", keys), [owner]:
                items = [self.subscript(held, key) for held in [self.atom(owner)] for key in keys]
                return op("tuple", *items) if keys[1:] else items[0]
        return super().invoke(callee, args, keywords)

    def iterable(self, node: Expr) -> Expr:
        """`node`, which is about to be run through, so that a generator may as well make a list."""
        inner = operands_of(node, "call") or ()
        outer, self.consumed = self.consumed, {id(node), *map(id, inner[1:])}
        try:
            return self.resolve(node)
        finally:
            self.consumed = outer

    def operation(self, path: str, args: list[Expr], keywords: Keywords) -> Expr:
        if path in MAPPERS:
            sources, captured = unmark(self, args)
            captured += [leaf for arg in args if is_static(arg) for leaf in leaves(arg)]
            items = super().operation(path, args, keywords)
            return marked(self, items, [*args, *sources], captured) if isinstance(items, Name) else items
        if path not in (*LAZY_SOURCES, "method.append"):
            unmark(self, args)
        if path in CONSUMERS and args and is_op(args[0], *LAZY_SOURCES):
            made = self.collected(args[0], is_dict=path == "builtins.dict")
            if path in ("builtins.list", "builtins.dict") and not keywords:
                return made
            args = [made, *args[1:]]
        match path, args:
            case _ if path in LAZY_SOURCES and not path.startswith("method."):
                return Op(path, tuple(args), keywords)  # a loop may take functions from it
            case "builtins.max" | "builtins.min", [Op("star", (values,))]:
                return self.operation(path, [values], keywords)
            case "builtins.len", [Op("packed" | "table" as form) as held]:
                return Const(len(held.operands) // (2 if form == "table" else 1))
            case "builtins.callable", [function] if is_static(function) and is_callable(function):
                return Const(True)
            case "builtins.callable", [value] if (
                self.program.registry.kept_in() or self.program.classes.defining(self.module, "__call__")
            ):
                return op("builtins.hasattr", self.reified(value), Const("__call__"))  # it may be active too
            case "builtins.isinstance", [Op("packed"), Global("builtins", "tuple")]:
                return Const(True)
            case "builtins.dict", [] | [_] if keywords and "**" not in dict(keywords):
                entries = self.display(
                    "dict", [part for key, value in keywords for part in (Const(key), value)]
                )
                return op("|", op(path, *args), entries).map(self.reified) if args else entries
            case "builtins.list" | "builtins.dict" | "builtins.float" | "builtins.int", [] if not keywords:
                return EMPTY[op(path)]
            case "builtins.dict.fromkeys", [keys, value] if not is_static(value):
                return self.from_keys(keys, value)
            case "collections.defaultdict", [Op("closure" | "partial") as factory] if not keywords:
                self.factories[made := op(path, self.reified(factory))] = factory
                return made
            case "itertools.groupby", _:
                return op("support._groups", super().operation(path, args, keywords))
            case "numpy.nditer", _ if args[1:] or keywords:
                raise CannotRead(
                    "cannot follow the state of `nditer`", "loop over `np.ndindex(a.shape)`", "nditer"
                )
            case "builtins.getattr", [owner, Const(str(name))]:
                return self.attribute(owner, name)
            case "builtins.getattr", [owner, Const(str(name)), default] if not is_static(owner):
                owner = self.atom(self.settled(owner))
                return op(
                    "if", self.has_attribute(owner, name), self.attribute(owner, name), self.settled(default)
                )
            case "builtins.hasattr", [owner, Const(str(name))] if not is_static(owner):
                return self.has_attribute(self.settled(owner), name)
            case "builtins.vars", [owner] if not is_static(owner):
                return op("support._fields", owner)
            case "builtins.dict", [] | [_] if "**" in dict(keywords):
                parts = [value if key == "**" else op("dict", Const(key), value) for key, value in keywords]
                return reduce(merged, map(self.reified, parts), self.operation(path, args, ()))
            case "types.SimpleNamespace", [] if "**" in dict(keywords):
                return op("support._namespace", self.operation("builtins.dict", [], keywords))
            case "types.SimpleNamespace", []:
                fields = tuple((key, self.stored(value, key)) for key, value in keywords)
                return Op("record", (Global("types", "SimpleNamespace"),), fields)
            case "dataclasses.asdict" | "dataclasses.astuple", [owner] if not keywords:
                return op("copy.deepcopy", self.contents(owner, path.endswith("dict")))
            case _ if path in SPREAD or (
                path in RULES and "*" not in RULES[path].parameters.replace("*,", "")
            ):
                if sum(is_op(arg, "star") for arg in args) == 1:
                    return self.spread_over(path, args, keywords)
        return super().operation(path, args, keywords)

    def has_attribute(self, owner: Expr, name: str) -> Expr:
        """An instance is made with all its attributes, and those that are not yet set are None."""
        classes = self.program.classes
        is_late = any(
            name not in classes.initialised(cls) for cls in classes.with_fields(self.module, {name})
        )
        return op("support._is_set" if is_late else "builtins.hasattr", owner, Const(name))

    def from_keys(self, keys: Expr, value: Expr) -> Expr:
        entry = op("pair", Name("key"), op("resolved", self.atom(self.settled(value))))
        clause = op("for", Name("key"), op("resolved", keys))
        return self.comprehension(op("comprehension", Const("{}"), entry, clause))

    def spread_over(self, path: str, args: list[Expr], keywords: Keywords) -> Expr:
        """`np.linalg.solve(*system)`. On active values, the sequence is taken to hold the required arguments."""
        k = next(k for k, arg in enumerate(args) if is_op(arg, "star"))
        required = [word for word in RULES[path].parameters.split(",") if word.strip().isidentifier()]
        count = SPREAD.get(path, len(required)) - k
        source = self.atom(self.listed(*operands_of(args[k], "star") or ()))
        whole = [*args[:k], op("star", source), *args[k + 1 :]]
        call = partial(super().operation, path, keywords=keywords)

        def spread() -> Expr:
            message = Const(f"this derivative was generated for {count} items after `*`: pass each by itself")
            self.emit(Do(op("assert", op("==", op("builtins.len", source), Const(count)), message)))
            return call([*args[:k], *(item(source, j) for j in range(count)), *args[k + 1 :]])

        return (
            self.if_active(NONE, whole, keywords, spread, partial(call, whole)) if count > 0 else call(whole)
        )

    def collected(self, source: Expr, is_dict: bool) -> Expr:
        """`list(zip(a, b))` and the like."""
        key, entry = Name("key"), Name("entry")
        element, target = (op("pair", key, entry), op("tuple", key, entry)) if is_dict else (entry, entry)
        clause = op("for", target, op("resolved", source))
        return self.comprehension(op("comprehension", Const("{}" if is_dict else "[]"), element, clause))

    def method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        if (entries := operands_of(owner, "table")) and name in ("keys", "values", "items"):
            keys, values = op("list", *entries[::2]), self.display("list", list(entries[1::2]))
            return {"keys": keys, "values": values}.get(name) or op("builtins.zip", keys, values)
        if isinstance(owner, Code) and name == "_make" and len(args) == 1:
            return self.invoke(owner, [op("star", *args)], ())
        return super().method(owner, name, args, keywords)

    def builtin_method(self, owner: Expr, name: str, args: list[Expr], keywords: Keywords) -> Expr:
        if keywords or is_static(owner):
            return super().builtin_method(owner, name, args, keywords)
        match name, [self.reified(arg) for arg in args]:
            case "values", []:
                return op("builtins.list", op("method.values", owner))
            case "get", [key, *default] if len(default) < 2:  # `keys` lets the printer write `get` again
                return op("if", op("in", key, owner, keys=NONE), item(owner, key), [*default, NONE][0])
            case "setdefault", [key, default]:
                return self.with_default(self.atom(owner), self.atom(key), op("resolved", default))
            case "update", _ if len(args) == 1 and is_op(args[0], *LAZY_SOURCES):
                args = [self.collected(args[0], is_dict=True)]
            case "_asdict", []:
                return self.contents(owner, as_dict=True)
        if (made := self.made_by(owner)) and made.op == "collections.deque":
            return self.queued(owner, made, name, args)
        return super().builtin_method(owner, name, args, keywords)

    # A `defaultdict` or a `deque` that stays in one variable is a dict or a list.

    def assigned(self, name: Name, value: Expr) -> Expr:
        """What to give the variable instead of `value`."""
        self.containers.pop(name, None)
        if not isinstance(value, Op) or not self.stays_local(name):
            return value
        match value.op, value.args:
            case "collections.defaultdict", (factory,) if not value.keywords and (
                isinstance(factory, Global) and factory.module == "builtins" or value in self.factories
            ):
                self.containers[name] = op(value.op, self.factories.get(value, factory))
                return op("dict")
            case "collections.deque", () | (_,):
                limit = dict(value.keywords).get("maxlen", NONE)
                limit = limit if isinstance(limit, Const) else self.held(limit, f"{name.id}_limit")
                self.containers[name] = op(value.op, limit)
                items = op("builtins.list", *value.args) if value.args else op("list")
                return (
                    items
                    if limit == NONE or not value.args
                    else item(items, op("slice", op("neg", limit), NONE, NONE))
                )
        return value

    def stays_local(self, name: Name) -> bool:
        """Whether the variable is bound once, and no other function of the user's can get at it."""
        definition = self.code and self.code.definition
        if not isinstance(definition, Definition) or assigned_in(definition.body).count(name.id) != 1:
            return False
        nodes = nodes_of(definition.body)
        calls = (args for node in nodes if (args := operands_of(node, "call")) and name in args[1:])
        is_passed = any(
            isinstance(head, Name) and head.id in {*self.module.binders, *self.locals} for head, *_ in calls
        )
        is_copied = any(getattr(stmt, "value", None) == name for stmt in statements_in(definition.body))
        called = {args[0] for node in nodes if (args := operands_of(node, "call"))}
        is_copied |= any(
            _shows_class(node, name) for node in nodes if isinstance(node, Op) and node not in called
        )
        return not (is_passed or is_copied or any(name.id in getattr(node, "free", ()) for node in nodes))

    def made_by(self, owner: Expr) -> Op | None:
        return self.containers.get(owner) if isinstance(owner, Name) else None

    def subscript(self, base: Expr, index: Expr) -> Expr:
        if (made := self.made_by(base)) and made.op == "collections.defaultdict":
            return self.with_default(base, self.atom(index), op("call", op("resolved", made.args[0])))
        return super().subscript(base, index)

    def with_default(self, owner: Expr, key: Expr, default: Expr) -> Expr:
        with self.capturing() as steps:
            self.emit(Assign(item(owner, key), self.value(default)))
        self.emit(If(op("not in", key, owner), tuple(steps)))
        return item(owner, key)

    def queued(self, owner: Expr, made: Op, name: str, args: list[Expr]) -> Expr:
        (limit,) = made.args
        plain: dict[str, tuple[str, list[Expr]]] = {
            "popleft": ("pop", [Const(0)]),
            "appendleft": ("insert", [Const(0), *args]),
        }
        if name not in (*plain, "append", "pop", "count", "index") and (name != "extend" or limit != NONE):
            raise CannotRead(f"cannot differentiate `{name}` of a deque", "use a list", name)
        word, given = plain.get(name, (name, args))
        result = super().builtin_method(owner, word, given, ())
        if word not in ("append", "insert") or limit == NONE:
            return result
        self.out += [Do(result, origin=self.origin)] if result != NONE else []
        is_over = op("and", op("is not", limit, NONE), op(">", op("builtins.len", owner), limit))
        self.emit(
            If(
                is_over,
                (Assign(item(owner, 0 if word == "append" else -1), NONE, "del", origin=self.origin),),
            )
        )
        return NONE


def _shows_class(node: Op, name: Name) -> bool:
    """Whether this use of a `deque` or a `defaultdict` could tell it from a list or a dict."""
    is_query = node.op == "call" and node.args[0] in (Name("isinstance"), Name("type"))
    return name in node.args and (is_query or node.op in ("==", "!=") or node.op.startswith("attribute."))

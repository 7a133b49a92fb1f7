"""Print any stage's output as Python. Line wrapping is left to the formatter."""

from __future__ import annotations

import math
from collections.abc import Iterator

from adjgen.ir.expressions import NONE, Const, Expr, Global, Name, Op, index_parts, is_op, operands_of
from adjgen.ir.statements import (
    Activate,
    Assign,
    Block,
    Call,
    Comment,
    Do,
    Function,
    If,
    Loop,
    Return,
    Save,
    Stmt,
    With,
)

LEVELS = [
    ["if", "lambda", ":="],
    ["or"],
    ["and"],
    ["not"],
    ["<", "<=", ">", ">=", "==", "!=", "is", "is not", "in", "not in"],
    ["|", "merge"],
    ["^"],
    ["&"],
    ["<<", ">>"],
    ["+", "-", "join"],
    ["*", "/", "//", "%", "@", "repeat", "times"],
    ["neg", "pos", "~"],
    ["**"],
]
BINDING = {name: level for level, names in enumerate(LEVELS) for name in names}
ATOM = len(LEVELS)
PREFIXES = {"neg": "-", "pos": "+", "~": "~", "not": "not "}
# Operators that analysis has told apart from their arithmetic namesakes.
SPELLINGS = {"join": "+", "merge": "|", "repeat": "*", "times": "*"}


class Printer:
    """Prints names as they are. The emitter's subclass chooses imports and avoids clashes."""

    def local(self, name: Name) -> str:
        return f"{name.id}_{name.role}" if name.role[:1] not in ("", "_") else name.id

    def outer(self, name: Global) -> str:
        module = {"numpy": "np", "builtins": "", "support": "", "program": ""}.get(name.module, name.module)
        return ".".join(filter(None, [module, name.name]))

    def expr(self, node: Expr, level: int = 0) -> str:
        """The text of `node`, in parentheses if it binds more loosely than `level`."""
        if isinstance(node, Name):
            return self.local(node)
        if isinstance(node, Global):
            return self.outer(node)
        if isinstance(node, Const):
            text = self.constant(node.value)
            return f"({text})" if text[0] == "-" and level > BINDING["neg"] else text
        if not isinstance(node, Op):
            return str(node)
        if node.op == "volatile":
            return self.call(Global("support", "_copied"), node.args)
        if node.op == "passive":
            return self.expr(node.args[0], level)
        text = self.operator(node) if node.op in BINDING else self.syntax(node)
        return f"({text})" if BINDING.get(node.op, ATOM) < level else text

    def constant(self, value: object) -> str:
        if isinstance(value, float) and math.isinf(value):
            return "1e999" if value > 0 else "-1e999"
        return "..." if value is ... else repr(value)

    def operator(self, node: Op) -> str:
        level, args = BINDING[node.op], node.args
        if node.op in PREFIXES:
            return PREFIXES[node.op] + self.expr(args[0], level)
        match node.op, args:
            case "and", (
                Op("<" | "<=" | ">" | ">=", (_, middle)) as first,
                Op("<" | "<=" | ">" | ">=" as sign, (same, last)),
            ):
                if middle == same:
                    return f"{self.expr(first)} {sign} {self.expr(last, BINDING['<'] + 1)}"
            case "if", (Op("in", (key, mapping), (("keys", _),)), Op("[]", found), default) if found == (
                mapping,
                key,
            ):
                return (
                    f"{self.owner(mapping)}.get({self.listed((key,) if default == NONE else (key, default))})"
                )
        if node.op == "if":
            return f"{self.expr(args[1], 1)} if {self.expr(args[0], 1)} else {self.expr(args[2])}"
        if node.op == "lambda":
            return f"lambda {self.listed(args[1:])}: {self.expr(args[0])}"
        if node.op == "**":
            return f"{self.expr(args[0], ATOM)} ** {self.expr(args[1], BINDING['neg'])}"
        left = self.expr(args[0], level + (level == BINDING["<"]))
        return f"{left} {SPELLINGS.get(node.op, node.op)} {self.expr(args[1], level + 1)}"

    def syntax(self, node: Op) -> str:
        module, _, name = node.op.rpartition(".")
        match node.op, node.args:
            case "[]", (base, Op("field", (Const(field),))):
                return f"{self.owner(base)}.{field}"
            case "[]", (base, index):
                parts = index_parts(index)
                comma = "," if len(parts) == 1 and parts[0] is not index else ""
                return f"{self.owner(base)}[{', '.join(map(self.subscript, parts))}{comma}]"
            case "field", (Const(field),):
                return repr(field)
            case "keyword", (Const(word), value):
                return f"{word}={self.expr(value)}"
            case "chain", targets:
                return " = ".join(map(self.bare, targets))
            case "unbound", _:
                return "None"
            case "slice" | "tuple", _ if any(is_op(part, "slice") for part in index_parts(node)):
                return self.expr(Op("[]", (Global("numpy", "s_"), node)))
            case "tuple", items:
                return f"({self.listed(items)}{',' if len(items) == 1 else ''})"
            case "list" | "set", items:
                return ("[{}]" if node.op == "list" else "{{{}}}").format(self.listed(items))
            case "dict", items:
                pairs = (f"{self.expr(k)}: {self.expr(v)}" for k, v in zip(items[::2], items[1::2]))
                return "{" + ", ".join(pairs) + "}"
            case "star", (value,):
                return "*" + self.expr(value, BINDING["|"])
            case "text", (Const(form), *values):
                return self.text(form, values)
            case "call" | "record", (callee, *args):
                return self.call(callee, tuple(args), node.keywords)
            case "comprehension", (Const(brackets), element, *clauses):
                return " ".join(map(self.expr, [element, *clauses])).join(str(brackets))
            case "for", (target, source, *tests):
                return " if ".join(
                    [f"for {self.bare(target)} in {self.expr(source, 1)}", *map(self.expr, tests)]
                )
            case "numpy.r_" | "numpy.c_", items:
                return self.expr(Op("[]", (Global(module, name), Op("tuple", items))))
            case "assert", items:
                return "assert " + self.listed(items)
            case "raise", items:
                return f"raise {self.listed(items)}".strip()
        if module == "attribute":
            return f"{self.owner(node.args[0])}.{name}"
        if module == "method":
            return f"{self.owner(node.args[0])}.{name}({self.listed(node.args[1:], node.keywords)})"
        return self.call(Global(module, name), node.args, node.keywords)

    def text(self, form: str, values: list[Expr]) -> str:
        """An f-string, given as a `str.format` pattern and its values."""
        fields = [self.expr(value, 1) for value in values]
        if any(mark in "".join(fields) for mark in "'\"\\{}:!#"):
            return f"{form!r}.format({', '.join(fields)})"  # Python 3.11 allows none of these in a field
        pieces = repr(form.replace("{{", "\0").replace("}}", "\1")).split("{")
        filled = "".join("{" + field + piece for field, piece in zip(fields, pieces[1:]))
        return "f" + (pieces[0] + filled).replace("\\x00", "{{").replace("\\x01", "}}")

    def owner(self, node: Expr) -> str:
        text = self.expr(node, ATOM)
        return f"({text})" if text.isdigit() else text

    def subscript(self, node: Expr) -> str:
        if bounds := operands_of(node, "slice"):
            return ":".join("" if b == NONE else self.expr(b, 1) for b in bounds[: 2 + (bounds[2] != NONE)])
        return self.expr(node)

    def listed(self, args: tuple[Expr, ...], keywords: tuple[tuple[str, Expr], ...] = ()) -> str:
        named = (f"**{self.expr(v, ATOM)}" if k == "**" else f"{k}={self.expr(v)}" for k, v in keywords)
        return ", ".join([*map(self.expr, args), *named])

    def call(self, callee: Expr, args: tuple[Expr, ...], keywords: tuple[tuple[str, Expr], ...] = ()) -> str:
        if len(args) == 1 and not keywords and is_op(args[0], "comprehension"):
            if (text := self.expr(args[0])).startswith("("):
                return self.owner(callee) + text
        return f"{self.owner(callee)}({self.listed(args, keywords)})"

    def bare(self, node: Expr) -> str:
        """A tuple without its parentheses."""
        items = operands_of(node, "tuple")
        return self.listed(items) if items and len(items) > 1 else self.expr(node)

    def lines(self, stmt: Stmt) -> Iterator[str]:
        match stmt:
            case Assign(Op("[]", (array, index)), value, "at"):
                yield self.call(Global("numpy.add", "at"), (array, index, value))
            case Assign(target, value, "append"):
                yield f"{self.owner(target)}.append({self.expr(value)})"
            case Assign(target, _, "del"):
                yield f"del {self.expr(target)}"
            case Assign(target, value, operator):
                yield f"{self.bare(target)} {operator}= {self.bare(value)}"
            case Do(value):
                yield self.expr(value)
            case Call(targets, callee, args):
                call = self.call(Global("program", callee), args)
                yield f"{self.listed(targets)} = {call}" if targets else call
            case If(test, body, otherwise):
                yield f"if {self.expr(test)}:"
                yield from self.block(body)
                if len(otherwise) == 1 and isinstance(otherwise[0], If):
                    first, *rest = self.lines(otherwise[0])
                    yield from ["el" + first, *rest]
                elif otherwise:
                    yield from ["else:", *self.block(otherwise)]
            case Loop(counter, over, body, until):
                yield (
                    f"for {self.expr(counter)} in {self.expr(over)}:"
                    if counter
                    else f"while {self.expr(over)}:"
                )
                yield from self.block(body)
                if until is not None:
                    yield from [f"    if {self.expr(until)}:", "        break"]
            case With(context, body):
                yield from [f"with {self.expr(context)}:", *self.block(body)]
            case Return(value):
                yield f"return {self.bare(value)}"
            case Comment(text, is_heading):
                yield from [""] * is_heading + [f"# {text}"]
            case Activate():
                pass
            case Save(history, value):
                yield f"save({self.listed((history, value))})"
            case _:
                yield from getattr(stmt, "lines", lambda _: [repr(stmt)])(self)

    def block(self, block: Block) -> Iterator[str]:
        for stmt in block:
            yield from ("    " + line if line else "" for line in self.lines(stmt))
        if all(isinstance(stmt, Comment | Activate) for stmt in block):
            yield "    pass"

    def signature(self, function: Function) -> str:
        groups: dict[str, list[str]] = {"position": [], "either": [], "keyword": []}
        for parameter in function.parameters:
            default = "" if parameter.default is None else f"={self.expr(parameter.default)}"
            groups[parameter.passing].append(self.local(parameter.name) + default)
        first, middle, last = groups.values()
        listed = ", ".join([*first, *["/"] * bool(first), *middle, *["*"] * bool(last), *last])
        return f"{self.outer(Global('program', function.name))}({listed})"

    def function(self, function: Function) -> str:
        return "\n".join([f"def {self.signature(function)}:", *self.block(function.body)])


def show(node: Expr | Stmt | Function) -> str:
    printer = Printer()
    if isinstance(node, Function):
        return printer.function(node)
    return printer.bare(node) if isinstance(node, Expr) else "\n".join(printer.lines(node))

"""From libcst's statements to the parser's own, each with its quote, comments and directive."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import libcst as cst
from libcst.helpers import get_full_name_for_node
from libcst.metadata import CodeRange, MetadataWrapper, PositionProvider

from adjgen.errors import Place, Problem, Refusal
from adjgen.ir.expressions import NONE, Const, Expr, Global, Name, Op, is_op, number, op, walk
from adjgen.ir.printer import show
from adjgen.ir.statements import (
    Assign,
    Block,
    Do,
    If,
    Origin,
    Parameter,
    Return,
    Stmt,
    Temporaries,
    With,
    nodes_of,
    rewrite,
    statements_in,
)
from adjgen.parser.cst_expressions import ExpressionReader, identifier, symbol
from adjgen.parser.directives import MARK, read_directive
from adjgen.parser.exits import exits, finished_with, structured
from adjgen.parser.syntax import (
    SETTER,
    Class,
    Definition,
    Each,
    Import,
    Jump,
    Outer,
    Passive,
    Quoter,
    Unreadable,
    mangled,
    mentioned_in,
)

TRY_REMEDY = "test for the failure with `if`, or move the block into a helper marked `# adjgen: passive`"
TOOL_COMMENTS = ("noqa", "type:", "fmt:", "ruff:", "pylint:", "pragma", "isort:", "flake8", "yapf")


class Reader(ExpressionReader):
    """Reads the top-level statement that occupies some lines of a file."""

    def __init__(self, file: str, lines: Sequence[str], first: int, last: int) -> None:
        self.file, self.lines, self.skipped = file, lines, first - 1
        try:
            self.module = cst.parse_module("\n".join(lines[first - 1 : last]) + "\n")
        except (cst.ParserSyntaxError, cst.CSTValidationError) as error:
            line = min(self.skipped + getattr(error, "raw_line", 1), last)
            place = Place(file, line, 1, lines[line - 1])
            raise Refusal(
                Problem("libcst cannot read this statement", "write it more plainly", place)
            ) from None
        self.current: cst.CSTNode = self.module

    def read(self) -> Block:
        return tuple(s for node in self.module.body for s in self.statement(node, self.module.header))

    @cached_property
    def positions(self) -> Mapping[cst.CSTNode, CodeRange]:
        return MetadataWrapper(self.module, unsafe_skip_copy=True).resolve(PositionProvider)

    def origin(self, node: cst.CSTNode, quote: str, comments: Sequence[str] = ()) -> Origin:
        def locate(word: str) -> Place:
            span = self.positions[node]
            first = span.start.line + self.skipped
            for line in range(first, span.end.line + self.skipped + 1) if word else ():
                start = span.start.column if line == first else 0
                if (column := self.lines[line - 1].find(word, start)) >= 0:
                    return Place(self.file, line, column + 1, self.lines[line - 1])
            return Place(self.file, first, span.start.column + 1, self.lines[first - 1])

        texts = [text.lstrip("#").strip() for text in comments if not MARK.match(text)]
        return Origin(quote, locate, tuple(t for t in texts if t and not t.startswith(TOOL_COMMENTS)))

    def suite(self, node: cst.BaseSuite | cst.Else | cst.Finally | None) -> Block:
        if node is None or isinstance(node, cst.Else | cst.Finally):
            return self.suite(node.body) if node else ()
        if isinstance(node, cst.SimpleStatementSuite):
            return tuple(s for small in node.body for s in self.quoted(small, ()))
        return tuple(s for inner in node.body for s in self.statement(inner))

    def statement(self, node: cst.CSTNode, header: Sequence[cst.EmptyLine] = ()) -> Block:
        above = [*header, *getattr(node, "leading_lines", ()), *getattr(node, "lines_after_decorators", ())]
        above += [line for decorator in getattr(node, "decorators", ()) for line in decorator.leading_lines]
        comments = [line.comment.value for line in above if line.comment]
        directive = next(filter(None, map(read_directive, comments)), None)
        if isinstance(node, cst.FunctionDef):
            return (self.function(node, directive),)
        if isinstance(node, cst.SimpleStatementLine):
            comments += [c.value for c in [node.trailing_whitespace.comment] if c]
            read = tuple(
                s for k, small in enumerate(node.body) for s in self.quoted(small, () if k else comments)
            )
        else:
            read = self.quoted(node, comments)
        if directive and directive.op == "checkpoint":
            return (read[0].but(snapshots=number(directive.keywords[0][1])),)
        return (Passive(NONE, read),) if directive else read

    def quoted(self, node: cst.CSTNode, comments: Sequence[str]) -> Block:
        self.current = node
        return tuple(
            s.but(origin=replace(self.origin(node, _quote(s), comments), is_unpacking=_is_unpacking(s)))
            for s in self.plain(node)
        )

    def plain(self, node: cst.CSTNode) -> Iterator[Stmt]:
        match node:
            case cst.Assign():
                targets, value = [self.expr(target.target) for target in node.targets], self.expr(node.value)
                if isinstance(value, Definition) and isinstance(targets[0], Name):
                    value = replace(value, name=targets[0].id)
                yield Assign(targets[0] if len(targets) == 1 else op("chain", *targets), value)
            case cst.AnnAssign():
                yield from [Assign(self.expr(node.target), self.expr(node.value))] if node.value else []
            case cst.AugAssign():
                yield Assign(self.expr(node.target), self.expr(node.value), symbol(node.operator))
            case cst.Expr():
                yield Do(self.expr(node.value))
            case cst.Return():
                yield Return(self.expr(node.value))
            case cst.Break() | cst.Continue():
                yield Jump(type(node).__name__.lower())
            case cst.Assert():
                yield Do(op("assert", *map(self.expr, filter(None, [node.test, node.msg]))))
            case cst.Raise():
                yield Do(op("raise", *map(self.expr, filter(None, [node.exc]))))
            case cst.Del():
                target = self.expr(node.target)
                parts = target.args if isinstance(target, Op) and target.op == "tuple" else (target,)
                yield from (Assign(part, NONE, "del") for part in parts if not isinstance(part, Name))
            case cst.Global() | cst.Nonlocal():
                yield Outer(type(node).__name__.lower(), tuple(identifier(item.name) for item in node.names))
            case cst.Import() | cst.ImportFrom():
                yield from _imports(node)
            case cst.If():
                otherwise = (
                    self.quoted(node.orelse, ())
                    if isinstance(node.orelse, cst.If)
                    else self.suite(node.orelse)
                )
                yield If(self.expr(node.test), self.suite(node.body), otherwise)
            case cst.For(asynchronous=None):
                target, over = self.expr(node.target), self.expr(node.iter)
                yield Each(
                    None, over, self.suite(node.body), target=target, otherwise=self.suite(node.orelse)
                )
            case cst.While():
                yield Each(
                    None, self.expr(node.test), self.suite(node.body), otherwise=self.suite(node.orelse)
                )
            case cst.With() if not any(item.asname for item in node.items):
                yield With(op("tuple", *(self.expr(item.item) for item in node.items)), self.suite(node.body))
            case cst.Match():
                yield from self.cases(self.expr(node.subject), node.cases)
            case cst.ClassDef():
                yield Assign(Name(identifier(node.name)), self.record(node))
            case cst.Pass():
                pass
            case cst.Try(finalbody=None) if all(_gives_up(self.suite(h.body)) for h in node.handlers):
                # Where the model would give up, the derivative raises.
                yield With(op("tuple"), self.suite(node.body) + self.suite(node.orelse))
            case cst.Try(handlers=()) if exits(body := self.suite(node.body)) <= {"return"}:
                yield With(op("tuple"), finished_with(body, self.suite(node.finalbody)))
            case cst.Try(handlers=(handler,), finalbody=None) if test := self.raises(node, handler):
                yield If(test, self.suite(handler.body), self.suite(node.body) + self.suite(node.orelse))
            case _:
                word = type(node).__name__.lower()
                remedy = TRY_REMEDY if "try" in word else "move it into a helper marked `# adjgen: passive`"
                unread = Unreadable(f"this `{word}` statement", remedy)
                returns = re.search(r"\breturn +\S", self.module.code_for_node(node))
                yield If(unread, (Return(op("list")),)) if returns else Do(unread)

    def raises(self, node: cst.Try, handler: cst.ExceptHandler) -> Expr | None:
        """A test of whether the one statement under `try` will fail, which evaluates it beforehand."""
        match self.suite(node.body):
            case ((Assign(Name() | Op("tuple"), value, "") | Return(value)) as stmt,) if (
                stmt.origin and not handler.name
            ):
                refusal = "the statement under this `try` has side effects", TRY_REMEDY
                attempt = Definition(
                    "attempt",
                    *_completed((), (Return(value, origin=stmt.origin),)),
                    stmt.origin,
                    text="...",
                    must_be_pure=refusal,
                )
                errors = self.expr(handler.type) if handler.type else Name("Exception")
                return op("call", Global("support", "_raises"), attempt, errors)
        return None

    def cases(self, subject: Expr, cases: Sequence[cst.MatchCase]) -> Block:
        """A `match` on plain values, as a chain of `if` statements."""

        def test(pattern: cst.MatchPattern) -> Expr:
            if isinstance(pattern, cst.MatchOr):
                tests = [test(element.pattern) for element in pattern.patterns]
                return op("call", Name("any"), op("tuple", *tests))
            if isinstance(pattern, cst.MatchValue | cst.MatchSingleton) and not any(
                is_op(node, "call") for node in walk(subject)
            ):
                return op(
                    "==" if isinstance(pattern, cst.MatchValue) else "is", subject, self.expr(pattern.value)
                )
            return Unreadable("this `match` pattern", "use `if` and `elif`", "case")

        if not cases:
            return ()
        first, origin = cases[0], self.origin(cases[0], "case ...:")
        if isinstance(first.pattern, cst.MatchAs) and not first.pattern.pattern:
            name = first.pattern.name
            body = self.suite(first.body)
            if first.guard:
                body = (If(self.expr(first.guard), body, self.cases(subject, cases[1:]), origin=origin),)
            captured = (Assign(Name(identifier(name)), subject, origin=origin),) if name else ()
            return (With(op("tuple"), (*captured, *body)),)
        chosen = (
            op("and", test(first.pattern), self.expr(first.guard)) if first.guard else test(first.pattern)
        )
        return (If(chosen, self.suite(first.body), self.cases(subject, cases[1:]), origin=origin),)

    def parameters(self, node: cst.Parameters) -> tuple[Parameter, ...]:
        groups: dict[str, Sequence[object]] = {"position": node.posonly_params, "either": node.params}
        groups |= {"*": [node.star_arg], "keyword": node.kwonly_params, "**": [node.star_kwarg]}
        return tuple(
            Parameter(
                Name(identifier(p.name)),
                self.optional(p.default),
                passing,
                self.optional(p.annotation.annotation if p.annotation else None),
            )
            for passing, group in groups.items()
            for p in group
            if isinstance(p, cst.Param)
        )

    def function(self, node: cst.FunctionDef, directive: Op | None) -> Stmt:
        name = identifier(node.name)
        origin = self.origin(node, f"def {name}")
        body = self.suite(node.body)
        parameters, listing = self.parameters(node.params), None
        if any(isinstance(part, Unreadable) and part.word == "yield" for part in nodes_of(body)):
            listing = _listing(name, parameters, body, origin)
            body += (Return(op("list"), origin=origin),)  # a passive caller gets something
        if node.asynchronous:
            body = (Do(Unreadable("an `async` function", "make it an ordinary function"), origin=origin),)
        decorators = tuple(self.expr(d.decorator) for d in node.decorators)
        definition = Definition(
            name, *_completed(parameters, body), origin, decorators, directive, listing=listing
        )
        return Assign(Name(name), definition, origin=origin)

    def anonymous(self, node: cst.Lambda) -> Expr:
        parameters, value = self.parameters(node.params), self.expr(node.body)
        text = f"lambda {', '.join(p.name.id for p in parameters)}: {Quoter().expr(value)}"
        origin = self.origin(node, text)
        return Definition(
            "lambda", *_completed(parameters, (Return(value, origin=origin),)), origin, text=text
        )

    def record(self, node: cst.ClassDef) -> Class:
        lines = [
            small
            for line in node.body.body
            if isinstance(line, cst.SimpleStatementLine)
            for small in line.body
        ]
        marks = " ".join(self.module.code_for_node(d.decorator) for d in node.decorators)
        fields, passing = [], "keyword" if re.search(r"kw_only\s*=\s*True", marks) else "either"
        for line in lines:
            if isinstance(line, cst.AnnAssign) and isinstance(line.target, cst.Name):
                annotation, default = (
                    self.module.code_for_node(line.annotation.annotation),
                    self.optional(line.value),
                )
                own = dict(getattr(default, "keywords", ())).get("kw_only")
                if "KW_ONLY" in annotation:
                    passing = "keyword"
                elif "ClassVar" not in annotation:
                    way = passing if own is None else "keyword" if own == Const(True) else "either"
                    fields.append(Parameter(Name(identifier(line.target)), default, way))
        bases, decorators = (
            [self.expr(b.value) for b in node.bases],
            [self.expr(d.decorator) for d in node.decorators],
        )
        name, members = identifier(node.name), dict[str, Expr]()
        outer, self.class_name = self.class_name, name
        for stmt in self.suite(node.body):
            match stmt:
                case Assign(Name(word), Definition(decorators=(Op("attribute.setter"),)) as setter):
                    members[word + SETTER] = replace(setter, name=word + SETTER, decorators=())
                case Assign(Name(word), value):
                    members[mangled(word, name)] = value
        self.class_name = outer
        return Class(
            name, members, tuple(bases), tuple(decorators), tuple(fields), self.origin(node, f"class {name}")
        )


def _completed(
    parameters: tuple[Parameter, ...], body: Block
) -> tuple[tuple[Parameter, ...], Block, tuple[Name, ...], bool]:
    fresh = Temporaries(mentioned_in(body) | {p.name.id for p in parameters})
    return parameters, *structured(body, fresh)


def _listing(name: str, parameters: tuple[Parameter, ...], body: Block, origin: Origin) -> Definition | None:
    """A generator function as one that returns a list, unless it may never end."""
    items = Temporaries(mentioned_in(body) | {p.name.id for p in parameters})("items")

    numbers = [p.name for p in parameters if p.annotation in (Name("float"), Name("int"))]

    def listed(stmt: Stmt) -> list[Stmt]:
        match stmt:
            case Assign(Name() as target, _, operator) if target in numbers and operator not in ("", "del"):
                check = op("assert", op("numpy.isscalar", target), Const(f"`{target.id}` must be a number"))
                return [Do(check, origin=stmt.origin), stmt.but(value=stmt.updated, op="")]
            case Do(Unreadable(yielded=Expr() as value)):
                return [stmt.but(value=op("call", op("attribute.append", items), value))]
            case Return():
                return [stmt.but(value=items)]
        return [stmt]

    loops = [stmt.over for stmt in statements_in(body) if isinstance(stmt, Each)]
    if any(over == Const(True) or re.search(r"\b(count|cycle|repeat)\(", show(over)) for over in loops):
        return None
    body = (Assign(items, op("list"), origin=origin), *rewrite(body, listed), Return(items, origin=origin))
    remedy = "make it return a list of copies, or if it changes only numbers, write `x = x + y` for `x += y`"
    refusal = f"the generator `{name}` changes something between its items", remedy
    return Definition(name, *_completed(parameters, body), origin, must_be_pure=refusal, yielded=items.id)


def _gives_up(handler: Block) -> bool:
    """Whether an `except` block ends by raising, or by returning a penalty such as infinity."""
    last = handler[-1] if handler else None
    if isinstance(last, Return):
        return (
            re.fullmatch(r"return -?(\w+\.(inf|nan)|float\('-?\w+'\)|\d[\d.]{3,}|\de\+\d+)", show(last))
            is not None
        )
    return isinstance(last, Do) and is_op(last.value, "raise")


def _imports(node: cst.Import | cst.ImportFrom) -> Iterator[Import]:
    if isinstance(node, cst.Import):
        for alias in node.names:
            module = alias.evaluated_name
            yield Import(alias.evaluated_alias or module.split(".")[0], module, is_renamed=bool(alias.asname))
        return
    module = "." * len(node.relative) + ((node.module and get_full_name_for_node(node.module)) or "")
    if isinstance(node.names, cst.ImportStar):
        yield Import("*", module)
    else:
        yield from (
            Import(a.evaluated_alias or a.evaluated_name, module, a.evaluated_name) for a in node.names
        )


def _is_unpacking(stmt: Stmt) -> bool:
    return is_op(stmt.value if isinstance(stmt, Return) else getattr(stmt, "target", None), "tuple", "list")


def _quote(stmt: Stmt) -> str:
    quoter = Quoter()
    if isinstance(stmt, Each):
        over = quoter.expr(stmt.over)
        return f"while {over}:" if stmt.target is None else f"for {quoter.bare(stmt.target)} in {over}:"
    if isinstance(stmt, Assign) and isinstance(stmt.value, Class):
        return f"class {stmt.value.name}"
    if isinstance(stmt, If) and Global("support", "_raises") in walk(stmt.test):
        return "try:"
    return next(quoter.lines(stmt)) if not is_op(getattr(stmt, "value", None), "chain") else ""

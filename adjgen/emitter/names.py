"""Print functions under names that do not clash, and note the imports that they need."""

from __future__ import annotations

import builtins
import keyword
from collections.abc import Iterator, Mapping
from itertools import takewhile

from adjgen.emitter.compact import is_history
from adjgen.ir.expressions import Global, Name
from adjgen.ir.printer import Printer
from adjgen.ir.statements import (
    Activate,
    Assign,
    Block,
    Comment,
    Function,
    If,
    Loop,
    Origin,
    Stmt,
    blocks_of,
    variables_of,
)

ALIASES = {"numpy": "np"}
BUILTIN_SPELLINGS = {"max_of_two": "max", "min_of_two": "min"}
NESTED_PACKAGES = ("scipy.sparse.linalg", "scipy.spatial.distance", "scipy.spatial.transform")
MAX_QUOTE = 200


class Imports:
    def __init__(self, reserved: set[str], libraries: Mapping[str, str]) -> None:
        self.reserved, self.libraries = reserved, libraries
        self.statements: set[str] = set()
        self.user_modules: dict[str, str] = {}
        self.support: set[str] = set()
        self._bound: dict[str, str] = {}

    def alias(self, wanted: str, target: str) -> str:
        while wanted in self.reserved or self._bound.setdefault(wanted, target) != target:
            wanted += "_"
        return wanted

    @property
    def names(self) -> set[str]:
        return {*self._bound, *self.support}

    def spell(self, name: Global) -> str:
        """The text for a global, importing what that needs."""
        if name.is_users:
            stem = "".join(c if ("_" + c).isidentifier() else "_" for c in name.module.rpartition(".")[2])
            stem = stem if stem.isidentifier() and not keyword.iskeyword(stem) else "_" + stem
            return ".".join(
                filter(
                    None,
                    [self.user_modules.setdefault(name.module, self.alias(stem, name.module)), name.name],
                )
            )
        parts = name.path.split(".")
        prefixes = [".".join(parts[:k]) for k in range(len(parts), 0, -1)]
        if parts[0] == "scipy":
            module = next((p for p in prefixes if p in NESTED_PACKAGES), ".".join(parts[:2]))
        else:
            module = (
                parts[0]
                if parts[0] == "numpy"
                else next((p for p in prefixes if p in self.libraries), parts[0])
            )
        rest = parts[module.count(".") + 1 :]
        package = self.libraries.get(module) if parts[0] not in ("numpy", "scipy") else ""
        if not package and "." in module and self.alias(parts[0], parts[0]) == parts[0]:
            self.statements.add(f"import {module}")
            return name.path
        member = module.rpartition(".")[2]
        alias = self.alias(ALIASES.get(module, member), module)
        statement = f"from {package} import {member}" if package else f"import {module}"
        self.statements.add(statement + (f" as {alias}" if alias != (member if package else module) else ""))
        return ".".join([alias, *rest])


class FunctionPrinter(Printer):
    def __init__(
        self, function: Function, imports: Imports, functions: Mapping[str, str], avoided: set[str]
    ) -> None:
        self.imports, self.functions = imports, functions
        self.parameters = {p.name.id for p in function.parameters if not p.name.role}
        self.locals: dict[Name, str] = {}
        self.quotes = any(name.role == "dot" for name in function.names)
        self._enclosing: Origin | None = None
        self._commented: set[Origin] = set()
        taken: set[str] = set()
        # The signature is a contract, so it chooses first; then the user's own variables.
        for name in sorted(variables_of(function), key=lambda n: (n not in function.names, bool(n.role))):
            text = super().local(name)
            while text in taken or (text in avoided and name not in function.names):
                text += "_"
            taken.add(text)
            self.locals[name] = text

    def local(self, name: Name) -> str:
        return self.locals[name]

    def outer(self, name: Global) -> str:
        if name.is_users:
            return self.imports.spell(name)
        if name.module == "program":
            return self.functions.get(name.name, name.name)
        if name.module == "support" and name.name not in BUILTIN_SPELLINGS:
            self.imports.support.add(name.name)
            return name.name
        if name.module in ("builtins", "support"):
            word = BUILTIN_SPELLINGS.get(name.name, name.name)
            return self.imports.spell(Global("builtins", word)) if word in self.locals.values() else word
        if name.module.startswith("builtins.") and hasattr(builtins, name.module.split(".")[1]):
            return self.outer(Global("builtins", name.module.removeprefix("builtins."))) + "." + name.name
        return self.imports.spell(name)

    def block(self, block: Block) -> Iterator[str]:
        commented: list[Stmt] = []
        last: Origin | None = None
        sweep = _until_heading(block)
        for k, stmt in enumerate(block):
            if isinstance(stmt, Comment) and stmt.is_heading:
                self.quotes, self._commented, last = stmt.text == "Reverse sweep", set(), None
                sweep = _until_heading(block[k + 1 :])
            if stmt.origin and stmt.origin is not last and not isinstance(stmt, Activate):
                commented += self.comments(stmt, stmt.origin, sweep)
            if isinstance(stmt, Loop) and stmt.snapshots and self.quotes:  # for a second differentiation
                commented.append(Comment(f"adjgen: checkpoint(snapshots={stmt.snapshots})"))
            commented += (
                [stmt]
                if stmt is not block[0] or not isinstance(stmt, Comment)
                else []
                if stmt.is_heading
                else [stmt]
            )
            last = stmt.origin or (None if blocks_of(stmt) else last)
            outer, self._enclosing = self._enclosing, stmt.origin if isinstance(stmt, If) else None
            yield from ("    " + line if line else "" for new in commented for line in self.lines(new))
            self._enclosing = outer
            commented.clear()
        if all(isinstance(stmt, Comment | Activate) for stmt in block):
            yield "    pass"

    def comments(self, stmt: Stmt, origin: Origin, block: Block) -> Iterator[Comment]:
        if origin not in self._commented:
            self._commented.add(origin)
            yield from (Comment(_harmless(text)) for text in origin.comments)
        group = [s for s in block if s.origin is origin and not isinstance(s, Activate)]
        is_derived = len(group) > 1 or next(self.lines(stmt), "") != origin.quote
        is_split = sum(not (isinstance(s, Assign) and is_history(s.target)) for s in group) > 1
        is_header = origin.quote.startswith("def ") or origin.quote.endswith(":")
        is_repeated = origin is self._enclosing and stmt is block[0]  # it stands just above, on the `if`
        if (is_derived if self.quotes else is_split) and origin.quote and not is_header and not is_repeated:
            quote = origin.quote if len(origin.quote) <= MAX_QUOTE else origin.quote[:MAX_QUOTE] + " ..."
            yield Comment(_harmless(quote))
        elif isinstance(last := group[-1], Assign) and last.is_outline and not self.quotes:
            yield Comment(f"Only the shape of `{self.bare(last.target)}` is needed.")

    def definition(self, function: Function) -> str:
        doc = [f'    """{function.doc}"""'] if function.doc else []
        decorator = [f"@{self.expr(function.decorator)}"] if function.decorator else []
        return "\n".join([*decorator, f"def {self.signature(function)}:", *doc, *self.block(function.body)])


def _until_heading(block: Block) -> Block:
    return tuple(takewhile(lambda stmt: not (isinstance(stmt, Comment) and stmt.is_heading), block))


def _harmless(text: str) -> str:
    """A comment that no tool takes for an instruction, and that stays on one line."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return f"({text})" if text.lower().startswith(("fmt:", "noqa", "type:", "ruff:", "adjgen")) else text

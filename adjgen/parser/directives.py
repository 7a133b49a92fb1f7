"""The `# adjgen: ...` comments."""

from __future__ import annotations

import ast
import io
import re
import tokenize

from adjgen.errors import Place, Problem, Refusal, did_you_mean
from adjgen.ir.expressions import Const, Expr, Name, Op, op

MARK = re.compile(r"#\s*adjgen\s*:\s*(.*)", re.IGNORECASE)
# name: (the statements it may stand above, their description, required options, other options)
DIRECTIVES: dict[str, tuple[tuple[type[ast.stmt], ...], str, list[str], list[str]]] = {
    "passive": ((ast.stmt,), "a statement or a `def`", [], []),
    "checkpoint": ((ast.For, ast.While), "a loop", ["snapshots"], []),
    "custom": ((ast.FunctionDef,), "a top-level `def`", ["adjoint"], ["tangent"]),
    "implicit": ((ast.FunctionDef,), "a top-level `def`", ["residual"], ["jacobian"]),
}
EXAMPLES = {"snapshots": "20", "adjoint": "g_adj", "residual": "r"}


class _Malformed(Exception):
    pass


def read_directive(comment: str) -> Op | None:
    """The directive in a comment, as an operation with keywords."""
    if not (marked := MARK.match(comment)):
        return None
    try:
        node = ast.parse(marked[1], mode="eval").body
    except (SyntaxError, ValueError):
        node = ast.Name(marked[1])
    head = node.func if isinstance(node, ast.Call) else node
    name = head.id if isinstance(head, ast.Name) else marked[1]
    if name not in DIRECTIVES:
        raise _Malformed(f"unknown directive `{name}`", did_you_mean(name, DIRECTIVES))
    _, _, required, optional = DIRECTIVES[name]
    usage = f"write `# adjgen: {name}{''.join(f'({key}={EXAMPLES[key]})' for key in required)}`"
    given = {str(k.arg): _option(k.value) for k in node.keywords} if isinstance(node, ast.Call) else {}
    for key, value in given.items():
        if key not in required + optional:
            raise _Malformed(
                f"`{name}` has no option `{key}`", did_you_mean(key, required + optional) or usage
            )
        is_count = isinstance(value, Const) and type(value.value) is int and value.value > 0
        if is_count != (key == "snapshots") or (isinstance(value, Const) and not is_count):
            wanted = "a positive whole number" if key == "snapshots" else "the name of a function"
            raise _Malformed(f"`{key}` must be {wanted}", usage)
    if getattr(node, "args", None) or not given.keys() >= set(required):
        raise _Malformed(f"`{name}` takes its options by keyword, and needs {required or 'none'}", usage)
    return op(name, **given)


def _option(node: ast.expr) -> Expr:
    if isinstance(node, ast.Attribute):
        return op("attribute." + node.attr, _option(node.value))
    return Name(node.id) if isinstance(node, ast.Name) else Const(getattr(node, "value", None))


def check_directives(text: str, tree: ast.Module, file: str) -> None:
    """Refuse every directive in the file that is misspelt or misplaced."""
    if not MARK.search(text):
        return
    starts: dict[int, ast.stmt] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt):
            for part in (node, *getattr(node, "decorator_list", ())):
                starts.setdefault(part.lineno, node)
    lines, problems, claimed = text.split("\n"), [], set()
    for token in tokenize.generate_tokens(io.StringIO(text).readline):
        line, column = token.start
        try:
            if token.type != tokenize.COMMENT or not (directive := read_directive(token.string)):
                continue
            kinds, description, _, _ = DIRECTIVES[directive.op]
            below = next((k + 1 for k in range(line, len(lines)) if lines[k].strip()[:1] not in ("", "#")), 0)
            stmt = starts.get(below)
            is_top_level = stmt in tree.body
            if not isinstance(stmt, kinds) or lines[line - 1][:column].strip() or stmt in claimed:
                stmt = None
            elif is_top_level != isinstance(stmt, ast.FunctionDef) and (
                is_top_level or directive.op != "passive"
            ):
                stmt = None
            if stmt is None or lines[below - 1].lstrip().startswith("elif "):
                remedy = f"put it on a line of its own, as the only directive above {description}"
                raise _Malformed(f"`{directive.op}` is misplaced", remedy)
            claimed.add(stmt)
        except _Malformed as error:
            problems.append(
                Problem(error.args[0], error.args[1], Place(file, line, column + 1, lines[line - 1]))
            )
    if problems:
        raise Refusal(*problems)

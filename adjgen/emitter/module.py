"""Lay out the module: imports, then the functions, then their support."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import jinja2
from ruff.__main__ import find_ruff_bin

from adjgen.emitter.compact import compacted, with_plain_breaks
from adjgen.emitter.names import FunctionPrinter, Imports
from adjgen.emitter.support import gather
from adjgen.ir.expressions import is_op, walk
from adjgen.ir.statements import Function
from adjgen.resources import TEMPLATES

LINE_LENGTH = 110


def module_text(
    functions: Sequence[Function],
    names: Mapping[str, str],
    libraries: Mapping[str, str],
    folders: Mapping[str, str],
    about: str,
) -> str:
    """`names` are the helpers' names. `folders` says where a user's module is, if not beside the output."""
    functions = [f.but(body=with_plain_breaks(f.body)) for f in functions]
    functions = [f if f.decorator else f.but(body=compacted(f.body)) for f in functions]
    imports = Imports({p.name.id for function in functions for p in function.parameters}, libraries)
    for function in functions:  # once to learn which names the imports take
        FunctionPrinter(function, imports, names, set()).definition(function)
    avoided = imports.names | set(names.values())
    definitions = [
        FunctionPrinter(function, imports, names, avoided).definition(function) for function in functions
    ]
    support, needed = gather(imports.support)
    # A decorator, and what gives a default, must be defined before they are used.
    defaults = walk(*(p.default for function in functions for p in function.parameters if p.default))
    early = ("def _compiled(", *("def _default(" for node in defaults if is_op(node, "support._default")))
    definitions[:0] = [text for text in support if text.startswith(early)]
    support = [text for text in support if text not in definitions]
    statements = imports.statements | needed
    paths = sorted({folders[module] for module in imports.user_modules if module in folders})
    statements |= {"import sys", "from pathlib import Path"} if paths else set()
    own = [_user_import(module, alias, bool(paths)) for module, alias in sorted(imports.user_modules.items())]
    statements |= (
        {"import importlib"} if any("importlib" in line.partition("=")[2] for line in own) else set()
    )
    ordered = _merged_imports(statements)
    standard = [line for line in ordered if line.split()[1].split(".")[0] in sys.stdlib_module_names]
    groups = [standard, [line for line in ordered if line not in standard]]
    return _template().render(
        about=about,
        groups=groups,
        paths=[repr(p) for p in paths],
        own=own,
        definitions=definitions,
        support=support,
    )


def _merged_imports(statements: set[str]) -> list[str]:
    """In the order and the form that isort gives."""
    members: dict[str, list[str]] = {}
    for line in sorted(statements, key=lambda line: (line.startswith("from"), line.lower())):
        head, _, member = line.rpartition("import ")
        members.setdefault(head if head and " as " not in line else line, []).append(member)
    order = {
        head: sorted(names, key=lambda n: (not n.isupper(), not n[0].isupper(), n))
        for head, names in members.items()
    }
    return [
        f"{head}import {', '.join(names)}" if head.endswith(" ") else head for head, names in order.items()
    ]


def _user_import(module: str, alias: str, is_late: bool) -> str:
    package, _, last = module.rpartition(".")
    if not all(part.isidentifier() for part in module.split(".")) or alias == "_" + last:
        return f"{alias} = importlib.import_module({module!r})"
    statement = f"from {package} import {last}" if package else f"import {module}"
    return statement + (f" as {alias}" if alias != last else "") + "  # noqa: E402" * is_late


@cache
def _template() -> jinja2.Template:
    text = (TEMPLATES / "module.py.j2").read_text(encoding="utf-8")
    return jinja2.Environment(trim_blocks=True).from_string(text)


def formatted(text: str) -> str:
    command = [
        os.fspath(find_ruff_bin()),
        "format",
        "--isolated",
        f"--line-length={LINE_LENGTH}",
        "--target-version=py311",
        "-",
    ]
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=False)
    if done.returncode:
        compile(
            text, "<generated>", "exec"
        )  # raises if the fault is adjgen's; otherwise the formatter gave up
        return text
    return done.stdout.decode().replace("\r\n", "\n")


def relative_folder(root: Path, output: Path | None) -> str | None:
    """The way from the output's folder to a folder of the user's modules, unless importing the output finds them."""
    if output is None:
        return None
    folder = top = output.resolve().parent
    while (top / "__init__.py").is_file() and top != top.parent:
        top = top.parent
    return None if root in (top, folder) else Path(os.path.relpath(root, folder)).as_posix()

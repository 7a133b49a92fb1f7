"""The support functions in `templates/support/`, of which a module gets those that it uses."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

from adjgen.resources import TEMPLATES

TOP_LEVEL = re.compile(r"^(?:(?:@.*\n)*(?:def|class) (_\w+)|(_\w+) = )", re.MULTILINE)


@dataclass(frozen=True)
class Support:
    text: str
    imports: tuple[str, ...]  # those of its file

    @cached_property
    def words(self) -> set[str]:
        return {node.id for node in ast.walk(ast.parse(self.text)) if isinstance(node, ast.Name)}


@cache
def catalogue() -> dict[str, Support]:
    found = {}
    for path in sorted((TEMPLATES / "support").glob("*.py")):
        text = path.read_text(encoding="utf-8")
        imports = tuple(re.findall(r"^(?:import .*|from (?!templates)\S+ import .*)$", text, re.MULTILINE))
        starts = list(TOP_LEVEL.finditer(text))
        for match, end in zip(starts, [*(later.start() for later in starts[1:]), len(text)]):
            found[match[1] or match[2]] = Support(text[match.start() : end].rstrip(), imports)
    return found


def gather(names: Iterable[str]) -> tuple[list[str], set[str]]:
    """The text of these functions and of those that they use, and the import statements that they need."""
    waiting, chosen, imports = list(names), set(), set()
    while waiting:
        if (name := waiting.pop()) not in chosen:
            chosen.add(name)
            support = catalogue()[name]
            words = support.words
            waiting += words & catalogue().keys()
            for line in support.imports:
                head, _, members = line.partition("import ")
                imports |= {
                    f"{head}import {m}" for m in members.split(", ") if m.split()[-1].split(".")[0] in words
                }
    return [support.text for name, support in catalogue().items() if name in chosen], imports

"""How many statements an adjoint has for each one of its forward code.

python -m benchmarks.size tests/cases/fields_*.py
"""

import ast
import importlib
import re
import statistics
import sys
from pathlib import Path

import numpy as np

import adjgen
from benchmarks.contenders import declarations


def statements(source: str, name: str) -> int:
    """In the function, and in the functions and classes that it uses. Docstrings do not count."""
    defined = {n.name: n for n in ast.parse(source).body if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    reached = [name]
    for each in reached:
        used = {node.id for node in ast.walk(defined[each]) if isinstance(node, ast.Name)}
        reached += sorted(used & defined.keys() - set(reached))
    nodes = (node for each in reached for node in ast.walk(defined[each]) if isinstance(node, ast.stmt))
    return sum(not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)) for node in nodes)


def ratios(path: Path, name: str) -> list[float]:
    """With every float parameter active and none declared; then with only the first, and all declared."""
    example = getattr(importlib.import_module(path.stem), "example_" + name)(np.random.default_rng(0))
    numbers = {key: value for key, value in example.items() if isinstance(value, np.ndarray | float | int)}
    first = next(
        key
        for key, value in example.items()
        if np.asarray(value, object).size and not isinstance(value, int | str)
    )
    texts = [
        adjgen.generate(path, functions=name, modes="adj", **options).partition("# Support functions")[0]
        for options in ({}, {"wrt": first, "args": declarations(numbers)})
    ]
    return [statements(text, name + "_adj") / statements(path.read_text("utf-8"), name) for text in texts]


def main() -> None:
    found = []
    for path in map(Path, sys.argv[1:]):
        sys.path.insert(0, str(path.parent))
        found += [
            ratios(path, name) for name in re.findall(r"^def example_(\w+)", path.read_text("utf-8"), re.M)
        ]
    plain, declared = (statistics.median(column) for column in zip(*found))
    print(
        f"Median of {len(found)} models: {plain:.1f} as they stand, {declared:.1f} declared and by one parameter"
    )


if __name__ == "__main__":
    main()

"""What the sample scripts share: optional packages, and a place for plots."""

import importlib
from pathlib import Path
from types import ModuleType
from typing import Any

BUILD = Path(__file__).resolve().parents[1] / "build"
EXTRAS = {"scipy": "scipy", "matplotlib": "plot", "distributed": "dask", "numba": "numba"}


def need(module: str) -> ModuleType:
    """Import `module`, or stop and name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise SystemExit(f"this sample needs {package}: pip install '.[{EXTRAS[package]}]'") from error


def panels(count: int) -> Any:
    """A row of axes on a new figure, which needs no display."""
    figure = need("matplotlib.figure").Figure(figsize=(4.4 * count, 3.7), layout="constrained")
    return figure.subplots(1, count)


def save(axes: Any, name: str) -> None:
    BUILD.mkdir(exist_ok=True)
    axes.figure.savefig(BUILD / f"{name}.png", dpi=110)
    print(f"Drew {BUILD / name}.png")

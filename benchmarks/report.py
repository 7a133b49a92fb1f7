"""Write a run's tables and chart into docs/benchmarks.md."""

import os
import platform
import re
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from benchmarks import kernels
from benchmarks.contenders import BACKENDS, HERE, PEERS, Measurement
from benchmarks.targets import Row, Target, lead

PAGE = HERE.parent / "docs" / "benchmarks.md"
START, END = "<!-- results: written by `make bench` -->", "<!-- end of results -->"
TITLES = {
    "forward": "forward",
    "numba": "adjgen Numba",
    "numpy": "adjgen NumPy",
    "jax": "JAX",
    "torch": "PyTorch",
    "autograd": "autograd",
}


def write(rows: dict[str, Row], targets: list[Target], page: Path = PAGE) -> None:
    draw(rows, page.with_suffix(".svg"))
    before, rest = page.read_text("utf-8").split(START)
    block = "\n\n".join([START, *_sections(rows, targets, page.with_suffix(".svg").name), END])
    page.write_text(before + block + rest.split(END)[1], "utf-8")


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def draw(rows: dict[str, Row], file: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    chart = Figure(figsize=(8, 1.3 + 0.32 * len(rows)), layout="constrained")
    axes = chart.subplots()
    names = sorted(rows, key=lambda name: lead(rows[name]) or 0)
    styles = [("o", "#0b5cad"), ("o", "#8ec1f0"), ("D", "#d95f02"), ("s", "#666666"), ("^", "#b0b0b0")]
    for who, (marker, colour) in zip((*BACKENDS, *PEERS), styles):
        places = [place for place, name in enumerate(names) if who in rows[name]]
        times = [1e3 * rows[names[place]][who].seconds for place in places]
        axes.plot(times, places, marker, color=colour, label=TITLES[who], zorder=3 + (who == "numba"))
    axes.set(xscale="log", xlabel="milliseconds for one gradient (left is faster)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(-0.6, len(names) - 0.4)
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
    chart.legend(loc="outside upper center", ncols=5, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "adjgen"}):
        chart.savefig(file, metadata={"Date": None})


def _sections(rows: dict[str, Row], targets: list[Target], chart: str) -> Iterable[str]:
    def cells(row: Row, columns: Iterable[str], value: Callable[[Measurement], float]) -> list[str]:
        return [figure(value(row[who])) if who in row else "–" for who in columns]

    def by_contender(value: Callable[[Measurement], float]) -> str:
        columns = (*BACKENDS, *PEERS)
        body = [[name, *cells(row, columns, value)] for name, row in rows.items()]
        return _table(["kernel", *map(TITLES.get, columns)], body)

    yield f"Measured on {_machine()}."
    yield f"![Time for one gradient, by kernel and tool]({chart})"
    yield "### Time for one gradient, in milliseconds"
    body = [
        [name, *cells(row, TITLES, lambda m: 1e3 * m.seconds), figure(lead(row)) + "x"]
        for name, row in rows.items()
    ]
    yield _table(["kernel", *TITLES.values(), "Numba's lead"], body)
    for backend in BACKENDS:
        behind = [
            f"{name} ({1 / lead(row, backend):.2f}x)" for name, row in rows.items() if lead(row, backend) < 1
        ]
        yield f"{TITLES[backend]} is slower than the fastest peer on {', '.join(behind) or 'no kernel'}."
    yield "### First call, in seconds"
    yield by_contender(lambda m: m.first_seconds)
    yield "### Peak memory, in megabytes"
    yield by_contender(lambda m: m.peak_bytes / 1e6)
    yield "### Targets"
    yield _table(["ratio", "measured", "target", "verdict"], [target.cells() for target in targets])
    yield "### Kernels"
    yield "\n".join(f"- `{name}`: {getattr(kernels, name).__doc__}" for name in rows)


def _table(heads: list[str], body: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(heads) - 1)]
    return "\n".join("| " + " | ".join(line) + " |" for line in (heads, rule, *body))


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", *PEERS))
    return (
        f"{os.cpu_count()} cores of {models[0] if models else platform.processor()} "
        f"({platform.system()}, {platform.machine()}), with Python {platform.python_version()}, {versions}"
    )

"""The speed and memory targets. Each is a ratio of two measurements from one run."""

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import adjgen
from benchmarks.contenders import HERE, PEERS, Measurement, Problem, best_seconds, measure
from benchmarks.kernels import BLAS_BOUND

Row = dict[str, Measurement]

# The sizes to start from. Each in turn is made ten times larger.
SCALED = {
    "burgers": {"size": 20_000, "steps": 40},
    "lorenz96": {"size": 2000, "steps": 50},
    "thomas": {"size": 20_000},
}


@dataclass(frozen=True)
class Target:
    what: str
    measured: float
    limit: float
    at_least: bool = False

    @property
    def holds(self) -> bool:
        return self.measured >= self.limit if self.at_least else self.measured <= self.limit

    def cells(self) -> list[str]:
        goal = f"{'at least' if self.at_least else 'at most'} {self.limit:g}"
        return [self.what, f"{self.measured:.2f}", goal, "met" if self.holds else "MISSED"]


def lead(row: Row, backend: str = "numba") -> float | None:
    """How many times faster than the fastest peer."""
    peers = [row[peer].seconds for peer in PEERS if peer in row]
    return min(peers) / row[backend].seconds if peers and backend in row else None


def speed(rows: dict[str, Row]) -> Iterator[Target]:
    if leads := {name: ratio for name, row in rows.items() if (ratio := lead(row))}:
        yield Target(
            "Numba: speed over the fastest peer, geometric mean", geometric_mean(leads.values()), 3, True
        )
    if loops := [(ratio, name) for name, ratio in leads.items() if name not in BLAS_BOUND]:
        ratio, name = min(loops)
        yield Target(f"Numba: speed over the fastest peer, worst loop kernel ({name})", ratio, 1, True)
    if products := [(1 / ratio, name) for name, ratio in leads.items() if name in BLAS_BOUND]:
        ratio, name = max(products)
        yield Target(f"Numba: time over the fastest peer, worst BLAS-bound kernel ({name})", ratio, 1.2)
    if costs := [
        (r["numpy"].seconds / r["forward"].seconds, name) for name, r in rows.items() if "numpy" in r
    ]:
        yield Target("NumPy: adjoint over forward, geometric mean", geometric_mean(c for c, _ in costs), 3.5)
        ratio, name = max(costs)
        yield Target(f"NumPy: adjoint over forward, worst ({name})", ratio, 5)


def scaling(backends: Sequence[str]) -> Iterator[Target]:
    def costs(name: str, sizes: dict[str, int]) -> list[float]:
        forward, *adjoints = (measure(who, Problem(name, sizes)) for who in ("forward", *backends))
        return [adjoint.seconds / forward.seconds for adjoint in adjoints]

    for name, sizes in SCALED.items():
        before = costs(name, sizes)
        for key in sizes:
            after = costs(name, {**sizes, key: 10 * sizes[key]})
            for backend, small, large in zip(backends, before, after):
                what = f"{_title(backend)}: growth of adjoint over forward, {name} at ten times the {key}"
                yield Target(what, large / small, 1.5)


def checkpoints(backends: Sequence[str]) -> Iterator[Target]:
    storing, recomputing = (Problem(name, source=HERE / "long_run.py") for name in ("stored", "checkpointed"))
    for backend in backends:
        stored = measure(backend, storing)
        bounded = measure(backend, recomputing, reference=stored)
        what = f"{_title(backend)}: 10,000 steps with 30 snapshots"
        yield Target(f"{what}, peak memory in states", bounded.peak_bytes / stored.result.nbytes, 100)
        yield Target(f"{what}, time over storing everything", bounded.seconds / stored.seconds, 2.5)


def generation(backends: Sequence[str]) -> Iterator[Target]:
    def command(*words: str) -> float:
        return best_seconds(lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True))

    def cost(text: str, backend: str) -> tuple[float, int]:
        def generate() -> str:
            return adjgen.generate(text, backend=backend, args={"u": "float64[:]"})

        size = len(generate())
        return best_seconds(generate), size

    # An installed package has its bytecode, as libcst does.
    compileall.compile_dir(Path(adjgen.__file__).parent, quiet=1)
    baseline = command("-c", "import libcst")
    for backend in backends:
        title = _title(backend)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "forward.py")
            file.write_text(_long_file(100))
            seconds = command("-m", "adjgen", str(file), "--backend", backend, "--arg", "u=float64[:]")
        yield Target(f"{title}: generating from 100 lines, over `import libcst`", seconds / baseline, 4)
        for change, small, large in (
            ("1,000 lines over 100", _long_file(100), _long_file(1000)),
            ("calls ten deep over one deep", _deep_file(1), _deep_file(10)),
        ):
            # Linear growth is a factor of 10. The limit allows the same half as the other scaling targets.
            for what, before, after in zip(
                ("generation time", "output size"), cost(small, backend), cost(large, backend)
            ):
                yield Target(f"{title}: {what}, {change}", after / before, 15)


_MODEL = """
def model{k}(u, dt: float, steps: int):
    total = 0.0
    for _ in range(steps):
        flux = 0.5 * u * u + {k} * np.sin(u)
        u[1:-1] -= dt * (flux[2:] - flux[:-2])
        total += np.sum(u * u)
    return total / steps

"""

_LEVEL = """
def _level{k}(u):
    v = _level{below}(np.sin(u))
    return _level{below}(u * v) + v

"""


def _long_file(lines: int) -> str:
    return "import numpy as np\n" + "".join(
        _MODEL.format(k=k + 2) for k in range(lines // _MODEL.count("\n"))
    )


def _deep_file(depth: int) -> str:
    """Each level calls the one below twice, so inlining would double the output at every level."""
    levels = "".join(_LEVEL.format(k=k + 1, below=k) for k in range(depth))
    return f"import numpy as np\ndef _level0(u):\n    return u * u\n{levels}def top(u):\n    return _level{depth}(u)\n"


def _title(backend: str) -> str:
    return {"numba": "Numba", "numpy": "NumPy"}[backend]

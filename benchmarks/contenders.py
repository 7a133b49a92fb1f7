"""Measure one gradient. Each contender has a process of its own, with its own threads and heap."""

import copy
import ctypes
import gc
import importlib
import multiprocessing
import platform
import re
import runpy
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import adjgen

BACKENDS = ("numba", "numpy")
PEERS = ("jax", "torch", "autograd")
HERE = Path(__file__).resolve().parent
GENERATED = HERE.parent / "build" / "benchmarks"
GLIBC = ctypes.CDLL("libc.so.6") if platform.libc_ver()[0] == "glibc" else None
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


@dataclass(frozen=True)
class Problem:
    """A forward function, and the sizes to give its example."""

    name: str
    sizes: Mapping[str, int] = field(default_factory=dict)
    source: Path = HERE / "kernels.py"

    def load(self) -> tuple[Callable[..., Any], dict[str, Any]]:
        module = runpy.run_path(str(self.source))
        return module[self.name], module["example_" + self.name](np.random.default_rng(0), **self.sizes)


@dataclass(frozen=True)
class Measurement:
    result: Any
    first_seconds: float
    seconds: float
    peak_bytes: float


class Disagreement(Exception):
    """A gradient differs from the reference, so its time would mean nothing."""


def measure(who: str, problem: Problem, reference: Measurement | None = None) -> Measurement | None:
    """Check and time a back end, a peer or `"forward"`. A peer with no port gives None."""
    expected = None if reference is None else reference.result
    return _process(who).submit(_measure, who, problem, expected).result()


def best_seconds(call: Callable[[], Any]) -> float:
    times: list[float] = []
    while sum(times) < 0.4 or (len(times) < 3 and sum(times) < 2):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(call: Callable[[], Any]) -> float:
    """How far one call raises resident memory. Unlike tracemalloc, this sees compiled code's buffers too."""

    def status(key: str) -> int:
        return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    if GLIBC is None:
        return float("nan")
    # Freed pages must go back to the system first, or the call would reuse them unseen.
    GLIBC.mallopt(M_TRIM_THRESHOLD, 0)
    call()
    gc.collect()
    GLIBC.malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before = status("VmRSS")
    call()
    peak = status("VmHWM")
    _keep_freed_memory()
    return max(peak - before, 0)


def _keep_freed_memory() -> None:
    """Set the thresholds that glibc drifts to in a long run, so that no time depends on what ran before."""
    if GLIBC is not None:
        GLIBC.mallopt(M_MMAP_THRESHOLD, 32 << 20)
        GLIBC.mallopt(M_TRIM_THRESHOLD, 64 << 20)


def declarations(args: dict[str, Any]) -> dict[str, str]:
    """The `--arg` of each argument: ranks and dtypes, but no sizes."""
    return {
        name: f"{value.dtype}[{','.join(':' * value.ndim)}]" if np.ndim(value) else type(value).__name__
        for name, value in args.items()
    }


@cache
def _process(who: str) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _warm_up, (who,))


def _warm_up(who: str) -> None:
    """Pay the costs of starting, which would otherwise fall on whichever kernel came first."""
    _keep_freed_memory()
    if who == "numba":
        importlib.import_module("numba").njit(lambda n: np.zeros(n))(1)
    elif who in PEERS:
        importlib.import_module(f"benchmarks.ports_{who}").gradient(
            lambda x: x * x, {"x": np.ones(1)}, np.ones(1)
        )()


def _measure(who: str, problem: Problem, expected: Any) -> Measurement | None:
    forward, args = problem.load()
    if who == "forward":
        call = lambda: forward(**copy.deepcopy(args))  # noqa: E731
    elif who in BACKENDS:
        call = _adjoint(problem, args, who)
    else:
        ports = importlib.import_module(f"benchmarks.ports_{who}")
        if not hasattr(ports, problem.name):
            return None
        call = ports.gradient(getattr(ports, problem.name), args, _seed(problem))

    start = time.perf_counter()
    result = np.array(call())
    first_seconds = time.perf_counter() - start
    if expected is not None:
        error = np.max(np.abs(result - expected)) / np.max(np.abs(expected))
        if not error < 1e-8:
            raise Disagreement(f"its gradient is off by {error:.1e} of the largest entry")
    return Measurement(result, first_seconds, best_seconds(call), peak_bytes(call))


def _seed(problem: Problem) -> Any:
    forward, args = problem.load()
    return np.random.default_rng(1).standard_normal(np.shape(forward(**args)) or None)


_adjoints: dict[tuple[Path, str], Callable[..., Any]] = {}


def _adjoint(problem: Problem, args: dict[str, Any], backend: str) -> Callable[[], Any]:
    first, key = next(iter(args)), (problem.source, problem.name)
    if key not in _adjoints:
        GENERATED.mkdir(parents=True, exist_ok=True)
        file = GENERATED / f"{problem.name}_{backend}.py"
        options = dict(functions=problem.name, wrt=first, modes="adj", args=declarations(args))
        file.write_text(adjgen.generate(problem.source, backend=backend, output=file, **options), "utf-8")
        # A copy in a new folder has no compiled cache, so the first call compiles.
        folder = Path(tempfile.mkdtemp(dir=_scratch().name))
        shutil.copy(file, folder)
        sys.path[:0] = [str(folder), str(problem.source.parent)]
        _adjoints[key] = getattr(importlib.import_module(file.stem), problem.name + "_adj")
    adjoint, seed = _adjoints[key], _seed(problem)
    return lambda: adjoint(**args, return_hat=seed)[first]


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()

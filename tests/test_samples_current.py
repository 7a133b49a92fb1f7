"""The adjoints committed under samples/ are what adjgen writes today, and are right."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from adjgen import header
from adjgen.checker.loading import importing
from adjgen.cli import main

SAMPLES = Path(__file__).parents[1] / "samples"
GENERATED = sorted(filter(header.is_generated, SAMPLES.rglob("*.py")))
BASIC = ["linear_operator", "crout", "lorenz96", "burgers"]


@pytest.fixture(scope="module")
def crout():
    with importing() as importer:
        return importer.file(SAMPLES / "crout_adjoint.py")


@pytest.mark.parametrize("path", GENERATED, ids=lambda path: path.stem)
def test_is_current(path):
    assert main(["sync", "--check", str(path)]) == 0


@pytest.mark.parametrize("name", BASIC)
def test_passes_the_checker(name):
    assert main(["check", str(SAMPLES / f"{name}.py"), "--adjoint", str(SAMPLES / f"{name}_adjoint.py")]) == 0


def test_ruff_finds_nothing():
    done = subprocess.run(
        [sys.executable, "-m", "ruff", "check", "--no-cache", *GENERATED], capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()


def test_the_linear_operator_has_no_history():
    assert "_hist" not in (SAMPLES / "linear_operator_adjoint.py").read_text(encoding="utf-8")


def test_the_gradient_of_log_det_is_the_transposed_inverse(crout):
    a = np.random.default_rng(0).normal(size=(12, 12))
    gradient = crout.log_abs_det_adj(a, return_hat=1.0)["a"]
    np.testing.assert_allclose(gradient, np.linalg.inv(a).T, rtol=1e-10, atol=1e-13)


def test_the_histories_of_lu_grow_as_n_squared(crout):
    def peak_bytes(n):
        a = np.random.default_rng(0).normal(size=(n, n))
        tracemalloc.start()
        try:
            crout.log_abs_det_adj(a, return_hat=1.0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(2)  # the first call fills caches
    assert peak_bytes(40) < 4.5 * peak_bytes(20)  # n^3 would make it 8 times

"""A seeded sample of real code and of mutants: each compiles to sound Python, or is refused with a location."""

import random
from collections import Counter

from tests.fuzz import corpus
from tests.fuzz.verdicts import FAULTS


def assert_compiled_or_refused(samples):
    found = list(corpus.verdicts(samples))
    assert [f"{sample}: {verdict.detail}" for sample, verdict in found if verdict.kind in FAULTS] == []
    kinds = Counter(verdict.kind for _, verdict in found)
    assert kinds["ok"] and kinds["refused"]


def test_numpy_and_scipy():
    rng = random.Random(0)
    files = rng.sample([path for path in corpus.library_files() if "tests" not in path.parts], 60)
    assert_compiled_or_refused(rng.sample(list(corpus.library_functions(files)), 60))


def test_mutants():
    assert_compiled_or_refused(corpus.mutants(60, seed=0))

"""The long run: random programs against finite differences, then the compiler over a corpus of real code."""

import argparse
import gc
import itertools
import sys
import time
from collections import Counter

import hypothesis

from tests.fuzz import corpus
from tests.fuzz.programs import programs
from tests.fuzz.shrinking import shrunk
from tests.fuzz.verdicts import FAULTS, judge

BATCH = 500


def random_programs(seed):
    """Distinct programs, without end."""
    seen, batch = set(), []

    @hypothesis.settings(
        max_examples=BATCH,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(programs())
    def collect(program):
        if program not in seen:
            seen.add(program)
            batch.append(program)

    for number in itertools.count():
        hypothesis.seed(f"{seed}.{number}")(collect)()
        yield from batch
        batch.clear()


def account(program, verdict, backend):
    """The smallest program that meets the same fault, ready for `regressions.txt`."""

    def still_fails(candidate):
        found = judge(candidate, backend)
        return (found.kind, found.cause) == (verdict.kind, verdict.cause)

    small = shrunk(program, still_fails)
    flags = ["--typed"] * small.typed + [f"--wrt={','.join(small.wrt)}"] * bool(small.wrt)
    return f"## {verdict.kind}: {judge(small, backend).detail}\n# {' '.join(flags)}\n{small.source}"


def run_programs(count, seed, backend, most_shrunk):
    """Try `count` programs whose forward code runs. Return how many met a fault."""
    kinds, causes, start = Counter(), Counter(), time.process_time()
    for program in random_programs(seed):
        verdict = judge(program, backend)
        kinds[verdict.kind] += 1
        if verdict.cause:
            causes[verdict.kind, verdict.cause] += 1
            if verdict.kind in FAULTS and causes[verdict.kind, verdict.cause] <= most_shrunk:
                print(account(program, verdict, backend), flush=True)
            elif verdict.kind in FAULTS:
                print(f"# also {verdict.kind}: {program!r}", flush=True)
            elif causes[verdict.kind, verdict.cause] == 1:
                print(f"# refused: {verdict.detail}", flush=True)
        tried = kinds.total() - kinds["discarded"]
        if verdict.kind != "discarded" and (tried % BATCH == 0 or tried == count):
            print(f"# {tried} programs in {time.process_time() - start:.0f} s: {dict(kinds)}", flush=True)
        if tried == count:
            break
    for (kind, cause), times in causes.most_common():
        print(f"# {times:6} {kind}: {cause}")
    return sum(kinds[kind] for kind in FAULTS)


def run_corpus(title, samples):
    kinds = Counter()
    for sample, verdict in corpus.verdicts(samples):
        kinds[verdict.kind] += 1
        if verdict.kind in FAULTS:
            print(f"{verdict.kind}: {verdict.detail}\n    {sample}", flush=True)
        if kinds.total() % BATCH == 0:
            print(f"# {kinds.total()} {title} so far: {dict(kinds)}", flush=True)
    print(f"# {kinds.total()} {title}: {dict(kinds)}", flush=True)
    return sum(kinds[kind] for kind in FAULTS)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["programs", "mutants", "library"], help="run one part")
    parser.add_argument("--mutants", type=int, default=5000, help="how many mutants")
    parser.add_argument("--programs", type=int, default=20_000, help="how many random programs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--backend", choices=["numpy", "numba"], default="numpy")
    parser.add_argument("--shrink", type=int, default=1, help="how many programs to shrink for each cause")
    options = parser.parse_args()
    gc.set_threshold(100_000)  # the collector would otherwise spend its time on the rule table
    parts = {
        "programs": lambda: run_programs(options.programs, options.seed, options.backend, options.shrink),
        "mutants": lambda: run_corpus("mutants", corpus.mutants(options.mutants, options.seed)),
        "library": lambda: run_corpus("library functions", corpus.library_functions(corpus.library_files())),
    }
    return int(sum(run() for name, run in parts.items() if options.only in (None, name)) > 0)


if __name__ == "__main__":
    sys.exit(main())

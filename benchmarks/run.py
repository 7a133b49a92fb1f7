"""Check that the gradients agree, time them, and compare the ratios with the targets.

A complete run rewrites the results in docs/benchmarks.md. The adjoints are left in build/benchmarks/.
The exit status is 1 if a gradient is wrong or cannot be computed, and 0 otherwise.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from importlib.util import find_spec

from benchmarks import kernels, report, targets
from benchmarks.contenders import BACKENDS, PEERS, Problem, measure

KERNELS = tuple(name.removeprefix("example_") for name in vars(kernels) if name.startswith("example_"))
STUDIES = {"scaling": targets.scaling, "checkpoints": targets.checkpoints, "generation": targets.generation}


def race(name: str, contenders: Sequence[str], failures: list[str]) -> targets.Row:
    """Measure one kernel. The first contender's gradient is the reference for the others."""
    row, reference = {"forward": measure("forward", Problem(name))}, None
    for who in contenders:
        try:
            measurement = measure(who, Problem(name), reference)
        except Exception as error:
            failures.append(f"{name}, {who}: {type(error).__name__}: {error}")
            continue
        if measurement:
            row[who], reference = measurement, reference or measurement
    return row


def show(name: str, row: targets.Row, contenders: Sequence[str]) -> None:
    def cell(who: str) -> str:
        if who not in row:
            return "-"
        m = row[who]
        return f"{report.figure(1e3 * m.seconds)} ({m.first_seconds:.1f}, {m.peak_bytes / 1e6:.0f})"

    lead = targets.lead(row)
    cells = "".join(f"{cell(who):>20}" for who in contenders)
    print(f"{name:13}{1e3 * row['forward'].seconds:8.2f}{cells}{f'{lead:7.2f}x' if lead else ''}", flush=True)


def show_target(target: targets.Target) -> targets.Target:
    print("{:84}{:>8}  {:13}{}".format(*target.cells()), flush=True)
    return target


def some_of(known: Sequence[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        words = [] if text == "none" else text.split(",")
        if unknown := [word for word in words if word not in known]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(known)}, or none")
        return words

    return parse


def main() -> int:
    everything = (*KERNELS, *STUDIES)
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run", description=__doc__)
    for flag, known in (("--only", everything), ("--peers", PEERS), ("--backends", BACKENDS)):
        parser.add_argument(flag, type=some_of(known), default=known, help=f"some of: {', '.join(known)}")
    parser.add_argument("--no-write", action="store_true", help="leave docs/ as it is")
    options = parser.parse_args()
    contenders = [*options.peers, *options.backends]
    is_complete = {*options.only, *contenders} == {*everything, *PEERS, *BACKENDS}
    writes = is_complete and not options.no_write
    if missing := [name for name in contenders + ["matplotlib"] * writes if not find_spec(name)]:
        parser.error(f"needs {', '.join(missing)}: pip install 'adjgen[bench]'")

    rows, failures = {}, []
    if names := [name for name in options.only if name in KERNELS]:
        print("Milliseconds for one gradient (first call in seconds, peak memory in MB)")
        print(
            f"{'':13}{'forward':>8}" + "".join(f"{report.TITLES[who]:>20}" for who in contenders) + "    lead"
        )
    for name in names:
        rows[name] = race(name, contenders, failures)
        show(name, rows[name], contenders)

    results = [show_target(target) for target in targets.speed(rows)]
    for name in (name for name in options.only if name in STUDIES):
        try:
            results += map(show_target, STUDIES[name](options.backends))
        except Exception as error:
            failures.append(f"{name}: {type(error).__name__}: {error}")

    for failure in failures:
        print(f"FAILED {failure}", file=sys.stderr)
    if writes and not failures:
        report.write(rows, results)
        print(f"Wrote {report.PAGE}")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())

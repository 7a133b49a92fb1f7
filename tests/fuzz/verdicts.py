"""Try one program: run it, compile it, and compare its derivatives with finite differences."""

import inspect
import re
import sys
import traceback
import warnings
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np

from adjgen.errors import Refusal
from tests import oracle
from tests.fuzz.grammar import inputs

MOST_LINES, LARGEST_VALUE = 3000, 1e3
SMALLEST_VALUE = 1e-9  # below it, a result has mostly lost its digits to cancellation or underflow
FAULTS = ("wrong", "crashed", "internal error")


@dataclass(frozen=True)
class Verdict:
    """`kind` is ok, discarded (the forward code is at fault), refused, guarded, or one of `FAULTS`."""

    kind: str
    cause: str = ""  # alike for programs that meet the same fault
    detail: str = ""


def judge(program, backend="numpy"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        args = tame_arguments(program)
        if args is None:
            return Verdict("discarded")
        try:
            # The formatter is a process of its own, and would take a third of the time.
            with mock.patch("adjgen.pipeline.formatted", str):
                check(program, args, backend)
        except Refusal as refusal:
            return Verdict("refused", general(refusal.problems[0].message), str(refusal))
        except oracle.Wrong as wrong:
            return Verdict("wrong", " ".join(general(str(wrong)).split()[:2]), str(wrong))
        except Exception as error:
            return failure(error)
    return Verdict("ok")


def check(program, args, backend="numpy"):
    wrt = tuple(name for name in program.wrt if name in args)
    return oracle.assert_derivatives(program.source, "f", args, typed=program.typed, wrt=wrt, backend=backend)


def failure(error):
    frames = traceback.extract_tb(error.__traceback__)
    generated = [frame for frame in frames if Path(frame.filename).name.startswith("generated")]
    kind, last = ("crashed", generated[-1]) if generated else ("internal error", frames[-1])
    cause = f"{type(error).__name__}: {general(str(error))[:60]}"
    if not generated:
        cause += f" in {last.name}"
    return Verdict(kind, cause, f"{error!r} in {last.name}, {Path(last.filename).name}:{last.lineno}")


def general(message):
    return re.sub(r"`.*?`|'.*?'|\(.*?\)|-?\d[\d.e+-]*", "_", message)


def is_small(tree, limit):
    return all(np.all(np.abs(leaf) < limit) for leaf, _ in oracle.pairs(tree, None))


def tame_arguments(program):
    """The arguments of `f`, or None unless it ends soon, without an error, and with values of moderate size."""
    lines = iter(range(MOST_LINES))

    def count(frame, event, _):
        if frame.f_code.co_filename != "<random>":
            return None
        if next(lines, None) is None:
            raise TimeoutError
        if event == "return" and not is_small(list(frame.f_locals.values()), LARGEST_VALUE**2):
            raise OverflowError  # finite differences cannot follow the sine of such a number
        return count

    namespace, tracer = {}, sys.gettrace()
    try:
        exec(compile(oracle.with_imports(program.source), "<random>", "exec"), namespace)
        args = {k: v for k, v in inputs().items() if k in inspect.signature(namespace["f"]).parameters}
        sys.settrace(count)
        with np.errstate(all="raise", under="ignore"):
            seen = oracle.run(namespace["f"], args)
        sys.settrace(tracer)
        sizes = [np.max(np.abs(leaf), initial=0) for leaf, _ in oracle.pairs(seen, None)]
        is_tame = is_small(seen, LARGEST_VALUE) and not any(0 < size < SMALLEST_VALUE for size in sizes)
    except Exception:
        return None
    finally:
        sys.settrace(tracer)
    return args if is_tame else None

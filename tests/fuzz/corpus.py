"""Real code and mutants of it, for which the compiler must generate sound Python or refuse with a location."""

import ast
import functools
import gc
import importlib.util
import random
import re
import signal
import subprocess
import warnings
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path

from ruff.__main__ import find_ruff_bin

from adjgen import pipeline
from adjgen.errors import Refusal
from adjgen.options import Options, Request
from adjgen.parser import modules
from tests.fuzz.verdicts import Verdict, failure, general

ROOT = Path(__file__).parents[2]
HANG_SECONDS = 120  # of processor time, so that a busy machine does not matter

# `$` stands for a name from the function.
ODD_EXPRESSIONS = """None; ...; 'text'; f'{$}'; 1j; True; (); []; {}; {$}; [*$]; {**$}; ($, $); [$, $]; {'k': $}; $.T
$.real; $.shape; $.field; $[0]; $[...]; $[None]; $[:, 0]; $[$]; $['k']; $(); $($); $(*$); $(**$); -$; ~$; (not $)
($ @ $); ($ // $); ($ % $); ($ & $); ($ < $ < $); ($ is None); ($ in $); ($ or $); ($ if $ else $); ($ := $)
(lambda: $); (lambda $: $); [$ for $ in $]; ($ for $ in $ if $); {$: $ for $ in $}; (yield $); len($); range($)
int($); sum($); max($); list($); zip($, $); np.sum(); np.sum($, $); np.zeros($); np.array($); np; np.sin; $.pop()"""
ODD_STATEMENTS = """pass; break; continue; return; return $; return $, $; del $; del $[$]; global $; raise; assert $
import os; from math import sin as $; $: float; $: float = $; $ = $ = $; $, *$ = $; ($, $), $ = $; $.field = $
$[$] = $; $ @= $; $ //= 2; $.append($); $.sort(); $.update($); print($); class $: pass; def $(): return $
while $: $ = $; for $ in $: $ += $; for $[0] in $: pass; with $ as $: $ = $; if $: return; if $: raise ValueError($)
# adjgen: passive; # adjgen: checkpoint(snapshots=2); # adjgen: checkpoint(snapshots=$); # adjgen: custom(adjoint=$)"""


@dataclass(frozen=True)
class Sample:
    path: Path
    function: str
    change: str = ""  # what was done to make a mutant
    text: str | None = field(default=None, repr=False)

    def __str__(self):
        return f"{self.path} -f {self.function} {self.change}"


def library_files():
    folders = [Path(importlib.util.find_spec(name).origin).parent for name in ("numpy", "scipy")]
    return [path for folder in folders for path in sorted(folder.rglob("*.py"))]


def functions_in(path):
    with warnings.catch_warnings(action="ignore"):
        body = ast.parse(path.read_bytes()).body
    return [node for node in body if isinstance(node, ast.FunctionDef)]


def library_functions(files):
    for path in files:
        yield from (Sample(path, name) for name in dict.fromkeys(node.name for node in functions_in(path)))


def mutants(count, seed):
    rng = random.Random(seed)
    paths = sorted([*ROOT.glob("tests/cases/*.py"), *ROOT.glob("samples/*.py")])
    originals = [
        (path, node)
        for path in paths
        if not path.name.startswith("run_") and not path.stem.endswith("_adjoint")
        for node in functions_in(path)
        if not node.name.startswith(("example_", "main"))
    ]
    for path, function in rng.choices(originals, k=count):
        lines = path.read_bytes().splitlines(keepends=True)
        node, new = mutation(function, rng)
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        end = sum(map(len, lines[: node.end_lineno - 1])) + node.end_col_offset
        old, new = b"".join(lines), new.replace("\n", "\n" + " " * node.col_offset)
        change = f"with {new!r} for {old[start:end].decode()[:80]!r} in line {node.lineno}"
        yield Sample(path, function.name, change, (old[:start] + new.encode() + old[end:]).decode())


def mutation(function, rng):
    """A node of `function`, and the text to put in its place."""
    nodes = [node for stmt in function.body for node in ast.walk(stmt)]
    names = [node.id for node in nodes if isinstance(node, ast.Name)] or ["x"]
    kind, table = rng.choice(
        [(ast.expr, ODD_EXPRESSIONS), (ast.expr, ODD_EXPRESSIONS), (ast.stmt, ODD_STATEMENTS)]
    )
    node, other = rng.choices([node for node in nodes if isinstance(node, kind)] or function.body, k=2)
    odd = re.sub(r"\$", lambda _: rng.choice(names), rng.choice(re.split("; |\n", table)))
    text = ast.unparse(node)
    choices = [odd, odd, ast.unparse(other), f"{odd}\n{text}" if kind is ast.stmt else rng.choice(names)]
    return node, rng.choice([*choices * 5, text[: rng.randrange(len(text))]])


def verdicts(samples):
    """Each sample with its verdict. A child process does the work, because the compiler might hang or die."""
    start = functools.partial(ProcessPoolExecutor, 1, get_context("spawn"), prepare_worker)
    worker = start()
    try:
        for sample in samples:
            try:
                yield sample, worker.submit(judge_sample, sample).result()
            except BrokenExecutor:
                yield sample, Verdict("internal error", "hung or died", "the compiler hung or died")
                worker = start()
    finally:
        worker.shutdown()


def prepare_worker():
    """The functions of one file come in a row, so read it once."""
    warnings.simplefilter("ignore")
    gc.set_threshold(100_000)
    modules.checked_tree = functools.lru_cache(8)(modules.checked_tree)
    modules.check_directives = functools.lru_cache(8)(modules.check_directives)
    pipeline.formatted = str  # a process of its own, which changes no meaning


def judge_sample(sample):
    signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
    texts = {} if sample.text is None else {sample.path: sample.text}
    try:
        text = pipeline.compile_module(Request(sample.path, Options((sample.function,)), texts=texts)).body
        compile(text, "<output>", "exec")
    except Refusal as refusal:
        if unplaced := [problem.message for problem in refusal.problems if not problem.place]:
            return Verdict("internal error", "no location: " + general(unplaced[0]), str(refusal))
        return Verdict("refused")
    except Exception as error:
        return failure(error)
    command = [find_ruff_bin(), "check", "--isolated", "--select=F821", "--output-format=concise", "-"]
    lint = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=False)
    return (
        Verdict("crashed", "undefined name", lint.stdout.partition("\n")[0])
        if lint.returncode
        else Verdict("ok")
    )

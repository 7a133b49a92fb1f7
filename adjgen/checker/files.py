"""Check the functions of a forward file against generated or hand-written derivatives."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from types import ModuleType

import numpy as np

from adjgen import header, pipeline
from adjgen.checker import trees
from adjgen.checker.examples import example_arguments, load_modules
from adjgen.checker.gradients import gradient_tests
from adjgen.checker.linearization import Linearization, accepts
from adjgen.checker.loading import importing, users_code
from adjgen.checker.progress import progress_line
from adjgen.checker.randomness import seeded
from adjgen.checker.results import FileCheck, FunctionCheck
from adjgen.checker.suite import require_testable, run_tests, tests_of
from adjgen.errors import Problem, Refusal, did_you_mean
from adjgen.options import MODES, Request
from adjgen.report import FunctionReport, Generated


@dataclass(frozen=True)
class Checking:
    """The loaded modules of one run."""

    request: Request
    modules: list[ModuleType]  # examples, then the forward module
    tested: ModuleType
    fresh: ModuleType | None  # supplies the tangent or adjoint that `tested` lacks; None if adjgen refuses
    from_file: bool
    seed: int

    def check(
        self, name: str, report: FunctionReport | None, progress: Callable[[str], None]
    ) -> FunctionCheck:
        progress(name)
        forward, arguments, drawn = example_arguments(
            name, self.modules, report.parameters if report else (), self.seed
        )
        notes = [f"the inputs were drawn at random: `example_{name}(rng)` chooses them"] * drawn
        own = {mode: getattr(self.tested, f"{name}_{mode}", None) for mode in MODES}
        new = {mode: getattr(self.fresh, f"{name}_{mode}", None) for mode in MODES}
        if report is None:
            notes.append(
                "adjgen cannot differentiate this function, so there is no fresh adjoint to compare with"
            )
        elif self.from_file and not own["tan"]:
            notes.append(f"the file has no `{name}_tan`, so a fresh tangent stands in")
        wrt = report.wrt if report else self.request.options.wrt or tuple(arguments)
        with users_code(f"`{name}`, on its example,"):
            at = Linearization(forward, arguments, wrt, own["tan"] or new["tan"], own["adj"] or new["adj"])
            if self.from_file and own["adj"] and not self.request.options.wrt:
                if omitted := _omitted(at):
                    notes.append(f"not tested, since the adjoint returns no hat: {', '.join(omitted)}")
                    kept = [n for n in wrt if n not in omitted]
                    at = Linearization(forward, arguments, kept, at.tangent, at.adjoint)
            require_testable(name, at)
            fresh = None
            if self.from_file and own["adj"] and new["adj"]:
                fresh = Linearization(forward, arguments, at.inputs, None, new["adj"])
                fresh.draws = at.draws
        if asked := [n for n in self.request.options.wrt if n in arguments and n not in at.inputs]:
            notes.append(f"not tested, since the example gives no floats: {', '.join(asked)}")
        order = tuple(inspect.signature(forward).parameters)
        tests = chain(
            tests_of(at, linear=report is None or report.is_linear, fresh=fresh),
            gradient_tests(at, wrt if self.request.options.wrt else order[:1], own["grad"], own["hvp"]),
        )
        return FunctionCheck(
            name, run_tests(tests, self.seed, lambda test: progress(f"{name}: {test}")), tuple(notes)
        )


def _omitted(at: Linearization) -> list[str]:
    """The inputs that a hand-written adjoint makes no claim about."""
    assert at.adjoint is not None
    try:
        seeds = {k: v for k, v in at.seeds(np.ones(at.value.size)).items() if accepts(at.adjoint, k)}
        hats = at.run_adjoint({**trees.copied(at.arguments), **seeds})
    except Exception:  # the tests report it
        return []
    omitted = [name for name in at.inputs if name not in hats]
    return omitted if len(omitted) < len(at.inputs) else []


def _with_both_sweeps(request: Request) -> Request:
    modes = tuple(dict.fromkeys([*request.options.modes, "adj", "tan"]))
    return replace(request, options=replace(request.options, modes=modes), output=None)


def _entries(generated: Generated) -> dict[str, FunctionReport | None]:
    return {report.name: report for report in generated.functions if report.is_entry}


def _run(checking: Checking, reports: dict[str, FunctionReport | None]) -> FileCheck:
    with progress_line() as progress:
        checks = []
        for name, report in reports.items():
            with seeded(checking.seed):
                checks.append(checking.check(name, report, progress))
    return FileCheck(str(checking.request.source), checking.seed, tuple(checks))


def _check_generated(request: Request, generated: Generated, examples: Path | None, seed: int) -> FileCheck:
    with importing() as importer, seeded(seed):
        modules = load_modules(importer, request, examples)
        tested = fresh = importer.generated(generated.body, request.output)
        if not {"adj", "tan"} <= set(request.options.modes):
            generated = pipeline.compile_module(_with_both_sweeps(request))
            fresh = importer.generated(generated.body, None)
        return _run(Checking(request, modules, tested, fresh, False, seed), _entries(generated))


def _functions_in(
    tested: ModuleType, forward: ModuleType, request: Request, adjoint: Path
) -> tuple[str, ...]:
    found = [
        name
        for name, value in vars(forward).items()
        if callable(value) and any(hasattr(tested, f"{name}_{mode}") for mode in MODES)
    ]
    for name in request.options.functions:
        if name not in vars(forward):
            raise Refusal(Problem(f"{request.source} has no function `{name}`", did_you_mean(name, found)))
        if name not in found:
            raise Refusal(Problem(f"{adjoint} has no `{name}_adj`", did_you_mean(name, found)))
    if not found:
        remedy = "name the adjoint of `f` as `f_adj`, and its tangent, if there is one, as `f_tan`"
        raise Refusal(Problem(f"{adjoint} has no derivative of a function in {request.source}", remedy))
    return request.options.functions or tuple(found)


def _with_recorded_options(request: Request, adjoint: Path) -> Request:
    """A generated file's header fills in the options that the request leaves open."""
    found = header.parse(adjoint.read_text(encoding="utf-8-sig", errors="replace"), adjoint)
    if found is None:
        return request
    given, recorded = request.options, found.request.options
    options = replace(
        given,
        functions=given.functions or recorded.functions,
        wrt=given.wrt or recorded.wrt,
        declarations=given.declarations or recorded.declarations,
    )
    return replace(request, options=options)


def _check_existing(request: Request, adjoint: Path, examples: Path | None, seed: int) -> FileCheck:
    with importing() as importer, seeded(seed):
        modules = load_modules(importer, request, examples)
        tested = importer.file(adjoint)
        request = _with_recorded_options(request, adjoint)
        names = _functions_in(tested, modules[-1], request, adjoint)
        reports: dict[str, FunctionReport | None]
        try:
            # A generated file also holds its helpers' adjoints, so let the pipeline choose as it did then.
            wanted = request.options.functions if header.is_generated(adjoint) else names
            options = replace(request.options, functions=wanted, modes=("adj", "tan"))
            generated = pipeline.compile_module(replace(request, options=options, output=None))
        except Refusal as refusal:
            # Unsupported code, which has a place, is the usual reason to write an adjoint by hand.
            if not all(problem.place for problem in refusal.problems):
                raise
            fresh, reports = None, dict.fromkeys(names)
        else:
            fresh, reports = importer.generated(generated.body, None), _entries(generated)
            if missing := [name for name in reports if name not in names]:
                raise Refusal(Problem(f"{adjoint} has no `{missing[0]}_adj`", "run `adjgen sync`"))
        return _run(Checking(request, modules, tested, fresh, True, seed), reports)


def check_file(
    request: Request, adjoint: Path | None = None, examples: Path | None = None, seed: int = 0
) -> FileCheck:
    """Check the derivatives in the file `adjoint`, or freshly generated ones.

    The result is true when every check passed, and `str` of it is the report. Raises `Refusal` for
    bad input, which includes an exception in the forward code or in its example.
    """
    if adjoint is not None:
        return _check_existing(request, adjoint, examples, seed)
    request = _with_both_sweeps(request)
    return _check_generated(request, pipeline.compile_module(request), examples, seed)


def verify(request: Request, generated: Generated, examples: Path | None = None) -> bool:
    """Check text that is about to be written, and report on standard error."""
    outcome = _check_generated(request, generated, examples, seed=0)
    print(outcome, file=sys.stderr)
    return outcome.passed

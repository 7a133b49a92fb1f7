"""The Taylor test: |f(x + h u) - f(x) - h J u| must fall as h^2.

The remainder over h is the error of a difference quotient. As h shrinks, it falls until rounding
takes over if J u is right, and levels off if J u is wrong. So the test fails only on a level
stretch that no other step improves on. Curvature, a kink nearby and rounding cannot produce that.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from adjgen.checker import trees
from adjgen.checker.linearization import Linearization
from adjgen.checker.products import NOT_FINITE, RESCALINGS, balanced_weights, terms
from adjgen.checker.results import Result, Verdict
from adjgen.checker.trees import Vector

RATIO = 4.0
STEPS = 0.1 / RATIO ** np.arange(22)
RUN = 3  # this many steps in a row make a trend
NUDGE = 1e-3  # how far to move off a kink
UNRESOLVED = "no step resolves the derivative: the function is too rough or noisy here"


@dataclass
class Line:
    """The outputs along x + h u, as real vectors."""

    outputs: Callable[[float], Vector]
    slope: Callable[[float], Vector]  # J (c u), as the code under test has it
    start: Vector
    rounding: Vector  # the error to expect in each output
    tolerance: float  # the relative error to accept in the slope


def _runs(values: Vector) -> Vector:
    return np.lib.stride_tricks.sliding_window_view(values, RUN)


def _first_order_part(fine: Vector, coarse: Vector) -> Vector:
    """What is left of a change or a remainder at step h, once that at RATIO h has cancelled its h^2 term."""
    return (RATIO**2 * fine - coarse) / (RATIO**2 - RATIO)


@dataclass
class Band:
    """Outputs of about one size. Each band is judged alone, so that large ones cannot hide small ones."""

    entries: Vector
    floor: float  # a remainder below this is rounding
    enough: float  # a quotient this close confirms the slope
    negligible: bool  # so small beside other outputs that it may be what cancellation left
    remainders: list[float] = field(default_factory=list)  # for each step
    first_order: list[float] = field(default_factory=list)

    def per_step(self, remainders: list[float]) -> Vector:
        """The errors of the difference quotients."""
        return np.asarray(np.maximum(remainders, self.floor) / STEPS[: len(remainders)])

    def confirmed(self) -> bool:
        """Whether two steps in a row have given the slope."""
        close = self.per_step(self.remainders) <= self.enough
        return bool(np.any(close[1:] & close[:-1]))

    def settled(self) -> bool:
        """Whether smaller steps have nothing to add."""
        return len(self.remainders) >= RUN and (self.confirmed() or max(self.remainders[-RUN:]) <= self.floor)

    def level_steps(self) -> list[int]:
        """The middles of the level stretches that are as low as the error gets, flattest first."""
        runs = _runs(self.per_step(self.first_order))
        high, low = runs.max(axis=1), runs.min(axis=1)
        level = np.isfinite(high) & (high <= 1.2 * low) & (low > self.enough) & (high <= 3 * high.min())
        # Among equally flat ones the longest steps go first, since they have the least rounding.
        return [int(k) + 1 for k in np.argsort(np.round(high / low, 2), kind="stable") if level[k]]

    def order(self) -> float | None:
        """The power of h in the last stretch where the remainder falls at second order or faster."""
        runs = _runs(self.per_step(self.remainders))
        orders = 1 + np.log(runs[:, :-1] / runs[:, 1:]) / np.log(RATIO)
        steady = np.isfinite(orders).all(axis=1) & (orders.min(axis=1) > 1.8)
        return float(orders[steady][-1, 0]) if steady.any() else None


def _bands(line: Line, slope: Vector) -> list[Band]:
    sizes = np.maximum(np.abs(line.start), np.abs(slope))
    top = trees.largest(sizes) or 1.0
    depths = np.where(sizes > 0, np.floor(-np.log10(sizes / top) / 3), -1)
    bands = []
    for depth in sorted(np.unique(depths), key=lambda depth: (depth < 0, depth)):
        entries = np.flatnonzero(depths == depth)
        floor = max(trees.largest(line.rounding[entries]), 1e-300)
        enough = line.tolerance * trees.largest(slope[entries])
        negligible = bool(sizes.any() and trees.largest(sizes[entries]) <= line.tolerance * top)
        bands.append(Band(entries, floor, enough, negligible))
    return bands


def _judge(line: Line, slope: Vector, band: Band, name: str) -> Result:
    slope, start = slope[band.entries], line.start[band.entries]

    @cache
    def change(h: float) -> Vector:
        return np.asarray(line.outputs(h)[band.entries] - start)

    def quotient(h: float) -> Vector:
        return _first_order_part(change(h), change(RATIO * h)) / h

    def result(verdict: Verdict, step: int, note: str) -> Result:
        measured = quotient(STEPS[step]) if step else change(STEPS[0]) / STEPS[0]
        shown = np.argmax(np.abs(slope if verdict == "ok" else measured - slope))
        return Result("Taylor", name, verdict, float(measured[shown]), float(slope[shown]), note)

    errors = band.per_step(band.first_order)
    if not band.confirmed() and (level := band.level_steps()):
        # At a kink the two sides have different slopes, and any subgradient misses one of them.
        gaps = ((k, trees.largest(quotient(STEPS[k]) - quotient(-STEPS[k]))) for k in level)
        step = next((k for k, gap in gaps if gap < errors[k] / 4), None)
        if step is None:
            return result("inconclusive", level[0], UNRESOLVED)
        # A chaotic model answers the smallest step as it does any other.
        if trees.largest(change(STEPS[-2])) > max(band.floor, 1e-2 * trees.largest(change(STEPS[step]))):
            return result("inconclusive", step, UNRESOLVED)
        rounding = max(trees.largest(line.slope(c)[band.entries] / c - slope) for c in RESCALINGS)
        if errors[step] <= 10 * rounding or (band.negligible and not change(STEPS[step]).any()):
            return result("inconclusive", step, "the derivative is lost in rounding")
        return result("FAILED", step, "remainder of order 1, not 2")
    best, order = int(np.argmin(errors)), band.order()
    close = band.confirmed() or np.sort(errors)[1] <= max(band.enough, 1e-3 * trees.largest(slope))
    if order is not None and (close or band.settled() or not slope.any()):
        return result("ok", best, f"remainder of order {order:.1f}")
    if close or max(band.remainders[:RUN]) <= 100 * band.floor or (band.settled() and not slope.any()):
        return result("ok", best, "remainder at rounding level")
    return result("inconclusive", best, UNRESOLVED)


def _follow(line: Line, name: str) -> Result:
    slope = line.slope(1.0)
    if not np.isfinite(slope).all():
        return Result("Taylor", name, "FAILED", note=NOT_FINITE)
    bands, previous = _bands(line, slope), None
    for h in STEPS:
        remainder = line.outputs(h) - line.start - h * slope
        first_order = remainder if previous is None else _first_order_part(remainder, previous)
        previous = remainder
        for band in bands:
            for sizes, vector in (band.remainders, remainder), (band.first_order, first_order):
                size = trees.largest(vector[band.entries])
                sizes.append(np.inf if np.isnan(size) else size)
        if all(band.settled() for band in bands):
            break
    judged = [(band, _judge(line, slope, band, name)) for band in bands]
    results = [
        result for band, result in judged if not (band.negligible and result.verdict == "inconclusive")
    ]
    return max(
        results, key=lambda result: (result.verdict == "FAILED", result.verdict != "ok", bool(result.right))
    )


def _line(at: Linearization, name: str, rng: np.random.Generator) -> Line:
    # Differences are taken in double precision where the function allows it.
    try:
        point = trees.widened(at.inputs)
        outputs = at.evaluate(point)
    except Exception:
        point, outputs = at.inputs, at.outputs
    start = at.flat_outputs(outputs)
    finite = np.isfinite(start)
    x, u = trees.ravel(point[name], point[name]), trees.random_direction(at.inputs[name], rng)
    rounding = 10 * trees.epsilon([point, outputs]) * np.abs(start)
    # What single precision costs the outputs, it may cost their slope.
    lost = trees.largest((start - at.value)[finite]) / (trees.largest(start[finite]) or 1.0)
    tolerance = max(1e-6, 1000 * at.epsilon) + 30 * lost

    def along(h: float) -> Vector:
        moved = trees.unravel(point[name], x + h * u, keep_passive=True)
        try:
            return at.flat_outputs(at.evaluate({**point, name: moved}))
        except Exception:  # this step left the function's domain, or changed a shape
            return np.full_like(start, np.nan)

    def real(vector: Vector) -> Vector:
        return vector[finite].astype(start.dtype).view(float)

    if at.tangent is not None:
        rounding = np.repeat(rounding[finite], 2 if np.iscomplexobj(start) else 1)
        return Line(
            lambda h: real(along(h)), lambda c: real(at.push(c * u, [name])), real(start), rounding, tolerance
        )
    # With no tangent, test the adjoint on the scalar <w, f>.
    w = np.where(
        finite, balanced_weights(at, np.abs(start) + np.abs(np.nan_to_num(along(1e-3) - start)) * 1e3, rng), 0
    )
    return Line(
        lambda h: terms(w, along(h))[finite].sum(keepdims=True),
        lambda c: terms(u, at.pull(c * w, [name])).sum(keepdims=True),
        terms(w, start)[finite].sum(keepdims=True),
        (np.abs(w) * rounding)[finite].sum(keepdims=True),
        tolerance,
    )


def taylor(at: Linearization, name: str, rng: np.random.Generator) -> Result:
    """Compare the derivative in one argument with the forward code."""
    result = _follow(_line(at, name, rng), name)
    if result.verdict != "inconclusive":
        return result
    # Round inputs often sit exactly on a kink or a jump, which a point nearby does not.
    value = at.inputs[name]
    nudged = trees.ravel(value, value) + NUDGE * np.abs(trees.random_direction(value, rng))
    try:
        nearby = at.moved({name: trees.unravel(value, nudged, keep_passive=True)})
    except Exception:  # outside the function's domain
        return result
    if not np.isfinite(nearby.value).any():
        return result
    second = _follow(_line(nearby, name, rng), name)
    return replace(second, note=second.note + ", at a point nearby")

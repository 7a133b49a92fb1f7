"""Design under a nonlinear PDE and under two coupled ones: the direct method beside the adjoint method."""

import cProfile
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from extras import need, panels, save

optimize = need("scipy.optimize")

import design  # noqa: E402  (these two import SciPy)
import design_adjoint as generated  # noqa: E402

POINTS = np.linspace(0, 1, 98)[1:-1]
SHAPE = np.sin(np.pi * POINTS) + 0.25 * np.sin(3 * np.pi * POINTS) + 0.1 * np.sin(2 * np.pi * POINTS)


class Model(NamedTuple):
    tangent: Callable[..., Any]
    gradient: Callable[..., Any]
    field: Callable[[np.ndarray], np.ndarray]
    target: np.ndarray


MODELS = {
    "temperature": Model(generated.rod_misfit_tan, generated.rod_misfit_grad, design.solve_rod, SHAPE),
    "coupled product": Model(
        generated.reactor_misfit_tan,
        generated.reactor_misfit_grad,
        lambda heat: design.solve_reactor(heat)[1],
        0.4 * SHAPE,
    ),
}


def heaters(count: int) -> np.ndarray:
    """Overlapping triangles that sum to one."""
    return np.maximum(0, 1 - np.abs(POINTS[:, None] * (count - 1) - np.arange(count)))


def direct_totals(model: Model, power: np.ndarray) -> np.ndarray:
    """One linear solve for each design variable."""
    fixed = heaters(len(power)), model.target
    return np.array([model.tangent(power, *fixed, power_dot=unit)[1] for unit in np.eye(len(power))])


def adjoint_totals(model: Model, power: np.ndarray) -> np.ndarray:
    """One linear solve for them all."""
    return model.gradient(power, heaters(len(power)), model.target)[1]


def work(totals: Callable[[Model, np.ndarray], np.ndarray], model: Model, count: int) -> int:
    """How often a method evaluates a residual, or a product with a residual's derivative."""
    with cProfile.Profile() as profile:
        totals(model, np.random.default_rng(count).uniform(0.9, 1.1, count))
    names = [(getattr(entry.code, "co_name", ""), entry.callcount) for entry in profile.getstats()]
    return sum(calls for name, calls in names if "_residual" in name)


def optimise(model: Model, count: int) -> Any:
    fixed, options = (heaters(count), model.target), dict(ftol=1e-10, gtol=1e-7)
    return optimize.minimize(model.gradient, np.ones(count), fixed, "L-BFGS-B", jac=True, options=options)


def main() -> None:
    field_axes, work_axes = panels(2)
    counts, start = [3, 9, 27, 81], np.ones(12)
    for colour, (name, model) in zip(("C0", "C1"), MODELS.items()):
        direct, adjoint = direct_totals(model, start), adjoint_totals(model, start)
        print(f"Shaping the {name}")
        print(
            f"  direct and adjoint totals differ by {np.abs(direct - adjoint).max() / np.abs(direct).max():.1e}"
        )
        print(f"  residual evaluations for {counts} design variables:")
        for method, totals, style in (("adjoint", adjoint_totals, "o-"), ("direct", direct_totals, "s--")):
            costs = [work(totals, model, count) for count in counts]
            print(f"    {method:8}{costs}")
            work_axes.loglog(counts, costs, style, color=colour, label=f"{name}, {method}")
        best = optimise(model, len(start))
        before = model.gradient(start, heaters(len(start)), model.target)[0]
        print(f"  L-BFGS takes the misfit from {before:.1e} to {best.fun:.1e} in {best.nit} iterations")
        field_axes.plot(POINTS, model.field(heaters(len(start)) @ start), ":", color=colour)
        field_axes.plot(POINTS, model.field(heaters(len(start)) @ best.x), color=colour, label=name)
        field_axes.plot(POINTS[::4], model.target[::4], "k.")
    field_axes.set(title="Start (dotted), optimum and target (dots)", xlabel="position")
    work_axes.set(title="Cost of all the totals", xlabel="design variables", ylabel="residual evaluations")
    field_axes.legend()
    work_axes.set_xticks(counts, map(str, counts))
    work_axes.set_ylim(top=20_000)
    work_axes.minorticks_off()
    work_axes.legend(fontsize="small")
    save(field_axes, "design")


if __name__ == "__main__":
    main()

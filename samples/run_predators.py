"""Fit an ODE's parameters, and watch the discrete adjoint converge to the continuous one."""

from collections.abc import Callable, Sequence

import numpy as np

from extras import need, panels, save
from predators import growth
from predators_adjoint import misfit_grad

integrate, optimize = need("scipy.integrate"), need("scipy.optimize")

TRUTH, GUESS = np.array([1.1, 0.9, 0.7, 1.0]), np.array([1.0, 1.1, 0.9, 0.8])
START, END = np.array([2.0, 0.5]), 8.0
ACCURATE = dict(method="DOP853", rtol=1e-11, atol=1e-12)


def trajectory(rates: np.ndarray) -> Callable[..., np.ndarray]:
    return integrate.solve_ivp(
        lambda t, y: growth(y, rates), (0, END), START, dense_output=True, **ACCURATE
    ).sol


def sampled(steps: int) -> tuple[np.ndarray, float]:
    """The true populations at every step, and the step's length."""
    return trajectory(TRUTH)(np.linspace(0, END, steps + 1)).T, END / steps


def continuous_gradient(rates: np.ndarray) -> np.ndarray:
    """Derived by hand: -lambda' = f_y^T lambda + 2 (y - record), and the integral of f_rates^T lambda."""
    model, record = trajectory(rates), trajectory(TRUTH)
    a, b, c, d = rates

    def backwards(t: float, state: np.ndarray) -> np.ndarray:
        (u, v), costate = model(t), state[:2]
        by_y = np.array([[a - b * v, -b * u], [c * v, c * u - d]])
        by_rates = np.array([[u, -u * v, 0, 0], [0, 0, u * v, -v]])
        return -np.concatenate([costate @ by_y + 2 * (model(t) - record(t)), costate @ by_rates])

    return integrate.solve_ivp(backwards, (END, 0), np.zeros(6), **ACCURATE).y[2:, -1]


def gaps(counts: Sequence[int]) -> np.ndarray:
    """The relative distance from the discrete gradient to the continuous one, for each number of steps."""
    limit = continuous_gradient(GUESS)
    discrete = np.array([misfit_grad(GUESS, *sampled(steps))[1] for steps in counts])
    return np.linalg.norm(discrete - limit, axis=1) / np.linalg.norm(limit)


def fit(steps: int) -> np.ndarray:
    return optimize.minimize(
        misfit_grad, GUESS, sampled(steps), "L-BFGS-B", jac=True, bounds=[(0.3, 2)] * 4
    ).x


def main() -> None:
    fit_axes, gap_axes = panels(2)
    counts = 50 * 2 ** np.arange(7)
    distances, fitted = gaps(counts), fit(400)
    print("    step  distance from the continuous gradient")
    for steps, distance in zip(counts, distances):
        print(f"{END / steps:8.4f}  {distance:.2e}")
    print(f"Order of convergence: {np.log2(distances[-2] / distances[-1]):.2f}")
    print(f"Fitted rates {fitted.round(4)}, true rates {TRUTH}")

    times = np.linspace(0, END, 200)
    for species, name in enumerate(("prey", "predators")):
        fit_axes.plot(times, trajectory(GUESS)(times)[species], f"C{species}:")
        fit_axes.plot(times, trajectory(fitted)(times)[species], f"C{species}", label=name)
        fit_axes.plot(times[::8], trajectory(TRUTH)(times[::8])[species], "k.")
    fit_axes.set(title="Guess (dotted), fit and record (dots)", xlabel="time")
    gap_axes.loglog(END / counts, distances, "o-", label="measured")
    gap_axes.loglog(END / counts, 2 * distances[-1] * (counts[-1] / counts) ** 2, "k--", label="second order")
    gap_axes.set(title="Discrete against continuous gradient", xlabel="step", ylabel="relative distance")
    fit_axes.legend()
    gap_axes.legend()
    save(fit_axes, "predators")


if __name__ == "__main__":
    main()

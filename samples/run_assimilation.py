"""4D-Var on Lorenz-96, by L-BFGS on the gradient and in incremental form on the tangent and adjoint."""

from typing import NamedTuple

import numpy as np

from assimilation import DT, FORCING, STEPS_BETWEEN, cost, observe
from assimilation_adjoint import cost_adj, observe_adj, observe_tan
from extras import need, panels, save
from lorenz96 import forecast

optimize, sparse_linalg = need("scipy.optimize"), need("scipy.sparse.linalg")


class Problem(NamedTuple):
    background: np.ndarray
    b_inverse: np.ndarray
    observations: np.ndarray
    r_inverse: np.ndarray


def covariance(size: int, deviation: float, length: float) -> np.ndarray:
    """Errors whose correlation decays with the distance round the ring."""
    gap = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return deviation**2 * np.exp(-np.minimum(gap, size - gap) / length)


def twin_experiment(size: int = 40, times: int = 10) -> tuple[np.ndarray, Problem]:
    """A true state on the attractor, and a background and observations with errors drawn from B and R."""
    rng = np.random.default_rng(0)
    truth = forecast(FORCING + rng.normal(size=size), FORCING, DT, 100)
    b, r = covariance(size, 0.8, 2.0), covariance(size // 2, 0.05, 0.5)
    background = rng.multivariate_normal(truth, b, method="cholesky")
    noise = rng.multivariate_normal(np.zeros(size // 2), r, times, method="cholesky")
    return truth, Problem(background, np.linalg.inv(b), observe(truth, times) + noise, np.linalg.inv(r))


def by_lbfgs(problem: Problem) -> np.ndarray:
    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        return cost(x, *problem), cost_adj(x, *problem, return_hat=1.0)["x"]

    options = dict(ftol=1e-13, maxcor=40)
    return optimize.minimize(objective, problem.background, method="L-BFGS-B", jac=True, options=options).x


def increment(x: np.ndarray, problem: Problem) -> np.ndarray:
    """Minimise the cost linearized at `x`: conjugate gradients on B^-1 + G^T R^-1 G."""
    background, b_inverse, observations, r_inverse = problem
    times = len(observations)

    def pulled_back(misfit: np.ndarray) -> np.ndarray:
        return observe_adj(x, times, return_hat=misfit @ r_inverse)["x"]

    def hessian_times(v: np.ndarray) -> np.ndarray:
        return b_inverse @ v + pulled_back(observe_tan(x, times, x_dot=v)[1])

    hessian = sparse_linalg.LinearOperator(b_inverse.shape, hessian_times, dtype=float)
    descent = b_inverse @ (background - x) + pulled_back(observations - observe(x, times))
    return sparse_linalg.cg(hessian, descent, rtol=1e-2)[0]


def by_increments(problem: Problem) -> np.ndarray:
    x = problem.background
    for _ in range(30):
        step = increment(x, problem)
        x = x + step
        if rms(step) < 1e-5:
            return x
    raise RuntimeError("the outer loop has not converged")


def rms(error: np.ndarray) -> float:
    return np.sqrt(np.mean(error**2))


def main() -> None:
    state_axes, error_axes = panels(2)
    truth, problem = twin_experiment()
    analysis, incremental = by_lbfgs(problem), by_increments(problem)
    print(f"RMS error of the background:       {rms(problem.background - truth):.3f}")
    print(f"RMS error of the L-BFGS analysis:  {rms(analysis - truth):.3f}")
    print(f"The incremental form differs by:   {rms(incremental - analysis):.1e}")

    steps = range(0, 61, 2)
    state_axes.plot(truth, "k", label="truth")
    for label, x in (("background", problem.background), ("analysis", analysis)):
        state_axes.plot(x, ".", label=label)
        errors = [rms(forecast(x, FORCING, DT, n) - forecast(truth, FORCING, DT, n)) for n in steps]
        error_axes.semilogy(DT * np.array(steps), errors, label=label)
    error_axes.axvspan(0, len(problem.observations) * STEPS_BETWEEN * DT, color="0.92", label="observed")
    state_axes.set(title="Initial state", xlabel="variable")
    error_axes.set(title="Forecast error", xlabel="time", ylabel="RMS")
    state_axes.legend(ncols=3, loc="upper center", fontsize="small")
    state_axes.margins(y=0.15)
    error_axes.legend()
    save(state_axes, "assimilation")


if __name__ == "__main__":
    main()

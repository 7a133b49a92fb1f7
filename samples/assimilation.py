"""Strong-constraint 4D-Var on Lorenz-96: which initial state best explains the observations?"""

import numpy as np

from lorenz96 import forecast

FORCING, DT, STEPS_BETWEEN = 8.0, 0.025, 2


def observe(x: np.ndarray, times: int):
    """Every other variable, at each of `times` later times."""
    seen = np.zeros((times, len(x) // 2))
    for t in range(times):
        x = forecast(x, FORCING, DT, STEPS_BETWEEN)
        seen[t] = x[::2]
    return seen


def cost(x: np.ndarray, background, b_inverse, observations, r_inverse):
    """The distances from the background and from the observations, each in its own covariance."""
    increment = x - background
    misfit = observe(x, len(observations)) - observations
    return 0.5 * increment @ b_inverse @ increment + 0.5 * np.sum((misfit @ r_inverse) * misfit)


def example_observe(rng):
    return dict(x=8.0 + rng.normal(size=8), times=3)


def example_cost(rng):
    x, background = 8.0 + rng.normal(size=(2, 8))
    observations = observe(background, 3)
    return dict(
        x=x, background=background, b_inverse=np.eye(8), observations=observations, r_inverse=np.eye(4)
    )

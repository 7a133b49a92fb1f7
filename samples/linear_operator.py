"""A linear operator: blur a signal, then keep every other point.

Its adjoint is its transpose, so it needs no forward sweep and no history.
"""

import numpy as np


def observe(u, weight):
    blurred = np.zeros(len(u))
    for i in range(1, len(u) - 1):
        blurred[i] = weight * (u[i - 1] + u[i + 1]) + (1 - 2 * weight) * u[i]
    return blurred[::2]


def example_observe(rng):
    return dict(u=rng.normal(size=9), weight=0.25)

"""Two objectives whose gradients are known in closed form."""

import numpy as np


def solve_misfit(a, b):
    """An objective of the solution of a linear system."""
    x = np.linalg.solve(a, b)
    return np.sum(np.log(1 + x**2))


def mode_energy(a, b):
    """x^T B x, where x is the unit eigenvector of the lowest eigenvalue of A's symmetric part."""
    values, vectors = np.linalg.eigh(0.5 * (a + a.T))
    x = vectors[:, 0]
    return x @ b @ x


def example_solve_misfit(rng):
    return dict(a=rng.normal(size=(6, 6)) + 6 * np.eye(6), b=rng.normal(size=6))


def example_mode_energy(rng):
    return dict(a=rng.normal(size=(6, 6)) + np.diag(3.0 * np.arange(6)), b=rng.normal(size=(6, 6)))

"""One long loop, with every state stored and with 30 snapshots."""

import numpy as np


def stored(u, steps):
    for _ in range(steps):
        u[1:-1] = u[1:-1] - 0.1 * u[1:-1] * (u[2:] - u[:-2]) + 0.2 * (u[2:] - 2 * u[1:-1] + u[:-2])
    return u


def checkpointed(u, steps):
    # adjgen: checkpoint(snapshots=30)
    for _ in range(steps):
        u[1:-1] = u[1:-1] - 0.1 * u[1:-1] * (u[2:] - u[:-2]) + 0.2 * (u[2:] - 2 * u[1:-1] + u[:-2])
    return u


def example_stored(rng):
    return dict(u=np.sin(np.linspace(0, 6, 10_000)), steps=10_000)


def example_checkpointed(rng):
    return example_stored(rng)

"""One shot of a 2-D acoustic survey, in units of the grid spacing and the time step."""

import numpy as np


def record(speed, damping, source, wavelet, rows, columns):
    """The pressure at the receivers (`rows`, `columns`), after `wavelet` is fired at the point `source`."""
    stiffness = speed[1:-1, 1:-1] ** 2
    pressure, velocity = np.zeros(speed.shape), np.zeros(stiffness.shape)
    traces = np.zeros((len(wavelet), len(rows)))
    for t in range(len(wavelet)):
        advance(pressure, velocity, stiffness, damping)
        pressure[source[0], source[1]] += wavelet[t]
        traces[t] = pressure[rows, columns]
    return traces


def advance(p, velocity, stiffness, damping):
    laplacian = p[2:, 1:-1] + p[:-2, 1:-1] + p[1:-1, 2:] + p[1:-1, :-2] - 4 * p[1:-1, 1:-1]
    velocity[:, :] = damping * (velocity + stiffness * laplacian)
    p[1:-1, 1:-1] += velocity


def misfit(speed, damping, source, wavelet, rows, columns, observed):
    """Half the squared distance from `observed`. It is summed as it goes, so snapshots hold no traces."""
    stiffness = speed[1:-1, 1:-1] ** 2
    pressure, velocity = np.zeros(speed.shape), np.zeros(stiffness.shape)
    total = 0.0
    # adjgen: checkpoint(snapshots=24)
    for t in range(len(wavelet)):
        advance(pressure, velocity, stiffness, damping)
        pressure[source[0], source[1]] += wavelet[t]
        total += 0.5 * np.sum((pressure[rows, columns] - observed[t]) ** 2)
    return total


def example_misfit(rng):
    return dict(
        speed=rng.uniform(0.4, 0.6, (8, 9)),
        damping=rng.uniform(0.9, 1.0, (6, 7)),
        source=np.array([2, 3]),
        wavelet=rng.normal(size=60),
        rows=np.array([1, 5, 6]),
        columns=np.array([6, 2, 7]),
        observed=rng.normal(size=(60, 3)),
    )

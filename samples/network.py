"""A classifier in plain NumPy. `layers` is a list of (weights, bias) pairs, and so is its gradient."""

import numpy as np


def scores(layers, x):
    for weights, bias in layers[:-1]:
        x = np.tanh(x @ weights + bias)
    weights, bias = layers[-1]
    return x @ weights + bias


def loss(layers, x: np.ndarray, labels):
    """The cross-entropy of the softmax."""
    z = scores(layers, x)
    z = z - np.max(z, axis=1, keepdims=True)
    return np.mean(np.log(np.sum(np.exp(z), axis=1)) - z[np.arange(len(labels)), labels])


def random_layers(rng, widths):
    return [(rng.normal(size=(m, n)) / np.sqrt(m), np.zeros(n)) for m, n in zip(widths, widths[1:])]


def example_loss(rng):
    return dict(
        layers=random_layers(rng, [2, 5, 3]), x=rng.normal(size=(7, 2)), labels=rng.integers(3, size=7)
    )

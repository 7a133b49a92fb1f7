"""Train a network to tell three spirals apart, by descent with momentum on the generated gradient."""

import numpy as np

from extras import panels, save
from network import random_layers, scores
from network_adjoint import loss_grad

Layers = list[tuple[np.ndarray, np.ndarray]]


def spirals(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    labels, radius = rng.integers(3, size=count), rng.uniform(0.2, 2.0, count)
    angle = 2 * np.pi * labels / 3 + 3 * radius + 0.2 * rng.normal(size=count)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]), labels


def train(x: np.ndarray, labels: np.ndarray, epochs: int = 600) -> tuple[Layers, list[float]]:
    layers, losses = random_layers(np.random.default_rng(0), [2, 24, 24, 3]), []
    parameters = [array for layer in layers for array in layer]
    velocities = [np.zeros_like(array) for array in parameters]
    for _ in range(epochs):
        value, gradient = loss_grad(layers, x, labels)
        losses.append(value)
        hats = [hat for layer in gradient for hat in layer]
        for array, velocity, hat in zip(parameters, velocities, hats):
            velocity[...] = 0.9 * velocity - 0.1 * hat
            array += velocity
    return layers, losses


def accuracy(layers: Layers, x: np.ndarray, labels: np.ndarray) -> float:
    return np.mean(scores(layers, x).argmax(axis=1) == labels)


def main() -> None:
    loss_axes, plane_axes = panels(2)
    x, labels = spirals(450, seed=1)
    layers, losses = train(x, labels)
    print(f"The loss falls from {losses[0]:.3f} to {losses[-1]:.3f} in {len(losses)} epochs")
    print(f"Accuracy on new points: {accuracy(layers, *spirals(1000, seed=2)):.1%}")

    loss_axes.semilogy(losses)
    loss_axes.set(title="Training loss", xlabel="epoch")
    grid = np.stack(np.meshgrid(*[np.linspace(-2.2, 2.2, 300)] * 2), axis=-1)
    plane_axes.imshow(scores(layers, grid).argmax(axis=-1), origin="lower", extent=(-2.2, 2.2) * 2, alpha=0.3)
    plane_axes.scatter(*x.T, c=labels, s=10, edgecolors="k", linewidths=0.3)
    plane_axes.set(title="Training points and learnt classes")
    save(loss_axes, "network")


if __name__ == "__main__":
    main()

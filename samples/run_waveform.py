"""Image two hidden bodies from a ring of shots. The adjoint is checkpointed and compiled.

The shots are spread over a dask.distributed cluster, whose workers need NumPy and Numba but not adjgen.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

import waveform
from extras import need, panels, save

need("numba")
optimize = need("scipy.optimize")

import waveform_adjoint  # noqa: E402  (it imports Numba)

BACKGROUND, RING = 0.5, 0.36  # the speed in cells a step, and the ring's radius as a part of the width
Shot = tuple[np.ndarray, ...]  # the arguments of `misfit` after `speed`
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


def distance(size: int, row: float = 0.5, column: float = 0.5) -> np.ndarray:
    axis = np.linspace(0, 1, size)
    return np.hypot(axis[:, None] - row, axis - column)


def true_speed(size: int) -> np.ndarray:
    def body(row: float, column: float, radius: float) -> np.ndarray:
        return np.exp(-((distance(size, row, column) / radius) ** 4))

    return BACKGROUND * (1 + 0.12 * body(0.41, 0.42, 0.12) - 0.1 * body(0.62, 0.6, 0.09))


def survey(speed: np.ndarray, count: int) -> list[Shot]:
    """Fire `count` shots from a ring of receivers, inside a border that absorbs the waves."""
    size, angles = len(speed), np.linspace(0, 2 * np.pi, 4 * count, endpoint=False)
    rows, columns = np.rint((size - 1) * (0.5 + RING * np.array([np.cos(angles), np.sin(angles)]))).astype(
        int
    )
    damping = 1 - 0.25 * np.clip((distance(size)[1:-1, 1:-1] - RING) / (0.5 - RING), 0, 1) ** 2
    phase = np.pi * (np.arange(3 * size) / 20 - 1.2)
    wavelet = (1 - 2 * phase**2) * np.exp(-(phase**2))
    setups = [(damping, np.array(source), wavelet, rows, columns) for source in zip(rows[::4], columns[::4])]
    return [(*setup, waveform.record(speed, *setup)) for setup in setups]


def summed(results: list[tuple[float, np.ndarray]]) -> tuple[float, np.ndarray]:
    return sum(value for value, _ in results), sum(gradient for _, gradient in results)


def serial(shots: list[Shot], speed: np.ndarray) -> tuple[float, np.ndarray]:
    return summed([waveform_adjoint.misfit_grad(speed, *shot) for shot in shots])


@contextmanager
def on_cluster(shots: list[Shot], scheduler: str | None = None) -> Iterator[Objective]:
    """Like `serial`, with one task for each shot. Without a scheduler, it starts a cluster on loopback."""
    distributed = need("distributed")
    with ExitStack() as stack:
        client = stack.enter_context(distributed.Client(scheduler or stack.enter_context(local_cluster())))
        for module in (waveform, waveform_adjoint):
            client.upload_file(module.__file__)
        placed = [client.scatter(list(shot), hash=False) for shot in shots]

        def objective(speed: np.ndarray) -> tuple[float, np.ndarray]:
            tasks = [client.submit(waveform_adjoint.misfit_grad, speed, *shot, pure=False) for shot in placed]
            return summed(client.gather(tasks))

        yield objective


def local_cluster() -> Any:
    return need("distributed").LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health endpoint: any free port
    )


def invert(objective: Objective, size: int, iterations: int) -> tuple[np.ndarray, list[float]]:
    """The speed inside the ring, from a uniform start, and the misfit at each evaluation."""
    speed, unknown, misfits = np.full((size, size), BACKGROUND), distance(size) < RING - 0.04, []

    def restricted(values: np.ndarray) -> tuple[float, np.ndarray]:
        speed[unknown] = values
        value, gradient = objective(speed)
        misfits.append(value)
        return value, gradient[unknown]

    stable = optimize.Bounds(0.35, 0.65)  # the scheme needs a speed below 1 / sqrt(2)
    options = dict(maxiter=iterations)
    speed[unknown] = optimize.minimize(
        restricted, speed[unknown], method="L-BFGS-B", jac=True, bounds=stable, options=options
    ).x
    return speed, misfits


def image_error(speed: np.ndarray, truth: np.ndarray) -> float:
    """The part of the hidden bodies that the image fails to explain."""
    return np.linalg.norm(speed - truth) / np.linalg.norm(BACKGROUND - truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="default: start a local cluster on loopback")
    where.add_argument("--serial", action="store_true", help="use no cluster")
    options = parser.parse_args()
    if not options.serial:
        need("distributed")

    true_axes, image_axes, misfit_axes = panels(3)
    truth = true_speed(72)
    shots = survey(truth, 12)
    objective = partial(serial, shots)
    start = np.full_like(truth, BACKGROUND)
    expected = objective(start)[1]  # this compiles, once
    with ExitStack() as stack:
        if not options.serial:
            try:
                objective = stack.enter_context(on_cluster(shots, options.scheduler))
            except (OSError, ValueError) as error:
                raise SystemExit(f"cannot use the cluster: {error}") from error
            gap = np.abs(objective(start)[1] - expected).max() / np.abs(expected).max()
            print(f"The cluster's gradient differs from the serial one by {gap:.1e}")
        speed, misfits = invert(objective, len(truth), iterations=20)
    print(
        f"{len(shots)} shots, {len(misfits)} gradients: the misfit falls from {misfits[0]:.1e} to {min(misfits):.1e}"
    )
    print(f"Error of the image: {image_error(speed, truth):.1%} of the hidden bodies")

    for axes, image, title in (
        (true_axes, truth, "True speed, and the shots"),
        (image_axes, speed, "Recovered"),
    ):
        shown = axes.imshow(image, cmap="RdBu_r", vmin=0.43, vmax=0.57)
        axes.set(title=title, xticks=[], yticks=[])
    true_axes.plot([shot[1][1] for shot in shots], [shot[1][0] for shot in shots], "k*")
    image_axes.figure.colorbar(shown)
    misfit_axes.semilogy(misfits, ".-")
    misfit_axes.set(title="Misfit", xlabel="gradients")
    save(true_axes, "waveform")


if __name__ == "__main__":
    main()

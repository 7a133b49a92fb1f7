"""Generated gradients beside closed forms, and the closed forms beside finite differences."""

from collections.abc import Callable

import numpy as np

from closed_forms import example_mode_energy, example_solve_misfit, mode_energy, solve_misfit
from closed_forms_adjoint import mode_energy_adj, solve_misfit_adj

Arrays = dict[str, np.ndarray]


def solve_misfit_by_hand(a: np.ndarray, b: np.ndarray) -> Arrays:
    """With A^T phi = df/dx, the gradients are -phi x^T and phi."""
    x = np.linalg.solve(a, b)
    phi = np.linalg.solve(a.T, 2 * x / (1 + x**2))
    return {"a": -np.outer(phi, x), "b": phi}


def mode_energy_by_hand(a: np.ndarray, b: np.ndarray) -> Arrays:
    """With (S - lambda) phi = (B + B^T) x in the space normal to x, they are -sym(phi x^T) and x x^T."""
    symmetric = 0.5 * (a + a.T)
    values, vectors = np.linalg.eigh(symmetric)
    x, identity = vectors[:, 0], np.eye(len(a))
    along = np.outer(x, x)
    phi = np.linalg.solve(symmetric - values[0] * identity + along, (identity - along) @ (b + b.T) @ x)
    return {"a": -0.5 * (np.outer(phi, x) + np.outer(x, phi)), "b": along}


CASES = {
    "linear solve": (solve_misfit, solve_misfit_adj, solve_misfit_by_hand, example_solve_misfit),
    "eigenvector": (mode_energy, mode_energy_adj, mode_energy_by_hand, example_mode_energy),
}


def central_differences(function: Callable[..., float], args: Arrays, h: float = 1e-5) -> Arrays:
    def slope(name: str, unit: np.ndarray) -> float:
        ahead, behind = (function(**{**args, name: args[name] + step * unit}) for step in (h, -h))
        return (ahead - behind) / (2 * h)

    return {
        name: np.reshape([slope(name, unit.reshape(value.shape)) for unit in np.eye(value.size)], value.shape)
        for name, value in args.items()
    }


def errors(case: str) -> tuple[float, float]:
    """How far the generated gradient and the finite differences are from the closed form."""
    function, adjoint, by_hand, example = CASES[case]
    args = example(np.random.default_rng(0))
    exact = by_hand(**args)

    def distance(hats: Arrays) -> float:
        return max(np.linalg.norm(hats[name] - hat) / np.linalg.norm(hat) for name, hat in exact.items())

    return distance(adjoint(**args, return_hat=1.0)), distance(central_differences(function, args))


def main() -> None:
    print(f"{'Distance from the closed form':32}{'generated':>10}{'finite differences':>20}")
    for case in CASES:
        print("{:32}{:10.1e}{:20.1e}".format(case, *errors(case)))


if __name__ == "__main__":
    main()

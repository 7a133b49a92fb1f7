"""Ways of writing that models from many fields have in common."""

import collections
from typing import NamedTuple

import numpy as np
import scipy.signal
import scipy.sparse.linalg

RATES = {
    "m": (lambda v: 0.1 * v, lambda v: np.exp(-v / 18)),
    "h": (lambda v: 0.07 * np.exp(-v / 20), lambda v: 1 / (1 + v * v)),
}
WEIGHTS = [3.0]
NODES, MASSES = np.polynomial.legendre.leggauss(3)


def table_of_function_pairs(v):
    gates = {key: a(v) / (a(v) + b(v)) for key, (a, b) in RATES.items()}
    for key, (a, b) in RATES.items():
        gates[key] += a(v) * gates[key] - b(v)
    return gates, [f(v) * k for k, f in enumerate([np.sin, np.cos])]


def example_table_of_function_pairs(rng):
    return dict(v=1.3)


def zipped(x, y):
    rows = [(a * b, a + b, np.sin(a)) for a, b in list(zip(x, y))]
    products, sums, _ = zip(*rows)
    named = dict(zip("abc", x))
    return np.array(products) * sum(sums), named["b"] * named["c"], list(enumerate(y))[1][1] ** 2


def example_zipped(rng):
    return dict(x=rng.standard_normal(3), y=rng.standard_normal(3))


def percent_formatting(x):
    print("%-8s %12.2f" % ("total", x.sum()))  # noqa: UP031
    return x * x


def example_percent_formatting(rng):
    return dict(x=rng.standard_normal(3))


class Surface(NamedTuple):
    index: float
    count: float
    route: str = "oral"


def fields_named_like_list_methods(surface, x):
    match surface.route:
        case "iv":
            scale = x
        case "oral":
            scale = x * x
        case other:
            raise ValueError(f"unknown route {other!r}")
    return surface.index * surface.count * scale


def example_fields_named_like_list_methods(rng):
    return dict(surface=Surface(1.5, 2.5), x=0.3)


def globals_of_every_kind(x):
    return np.sum(x**2 * WEIGHTS) + MASSES @ np.sin(x[0] * NODES)


def example_globals_of_every_kind(rng):
    return dict(x=rng.standard_normal(2))


def update_through_a_slice(strain, state):
    stress = state[:3]
    for k in range(3):
        stress[k] += strain[k] * state[3]
    deviator = stress.copy()
    deviator[:2] -= sum(stress[:2]) / 2
    stress[:] = deviator * np.sqrt(np.dot(deviator[:2], deviator[:2]))
    stress[:2] += state[3]
    return stress.copy()


def example_update_through_a_slice(rng):
    return dict(strain=rng.standard_normal(3), state=rng.standard_normal(4))


def list_of_views(a, s):
    totals = []
    for row in list(a):
        totals.append(totals[-1] * row + s if totals else row)
    return np.array(totals)


def example_list_of_views(rng):
    return dict(a=rng.standard_normal((3, 4)), s=0.3)


def loop_over_a_display(u, v):
    for field, sign in ((u, 1.0), (v, -1.0)):
        field[0] = sign * field[-1] ** 2
    return field * u


def example_loop_over_a_display(rng):
    return dict(u=rng.standard_normal(3), v=rng.standard_normal(3))


def none_until_the_first_trip(x):
    previous, state, total = None, None, 0.0
    for k in range(len(x)):
        if k % 2 == 0:
            state = np.array([0.5, 0.25])
        if previous is not None:
            total += previous * x[k] * state[0]
        state = np.sin(state * x[k])
        previous = x[k] ** 2
    return total


def example_none_until_the_first_trip(rng):
    return dict(x=rng.standard_normal(5))


def list_becomes_an_array(x, s):
    rows = []
    for value in x:
        rows.append(np.log(value * s))
    rows = np.array(rows)
    scaled = s * rows
    return rows, np.array([*x[1:], *scaled, *(2 * x)]) ** 2


def example_list_becomes_an_array(rng):
    return dict(x=rng.uniform(1, 2, 3), s=1.5)


def part_of_a_sparse_matrix(k, load):
    rows, columns = np.array([0, 1, 2, 0, 1]), np.array([0, 1, 2, 1, 2])
    matrix = scipy.sparse.coo_matrix((k, (rows, columns)), shape=(3, 3)).tocsc()
    free = np.setdiff1d(np.arange(3), [1])
    filtered = (
        scipy.signal.convolve2d(np.outer(load, load), np.ones((2, 2)), mode="same").flatten("F") ** k[0]
    )
    return scipy.sparse.linalg.spsolve(matrix[free, :][:, free], load[free]) * filtered[:2]


def example_part_of_a_sparse_matrix(rng):
    return dict(k=rng.uniform(1, 2, 5), load=rng.uniform(1, 2, 3))


def columns_that_broadcast(table, angles):
    ratios = np.diff(table, axis=0) / table[1:]
    bent = np.sin(angles)[None, :] / table[:-1, [0]]
    return (1 - 4 * bent**2) * ratios[:, [2]] + np.take(ratios, [0], axis=1) * bent - bent * bent


def example_columns_that_broadcast(rng):
    return dict(table=rng.uniform(1, 2, (4, 3)), angles=rng.standard_normal(5))


def coefficients_by_kind(x, kind):
    match kind:
        case "peak":
            above, below = [x[0], 1.0], [x[1]]
        case "shelf":
            above, below = [x[0], 2.0], [x[2]]
        case _:
            raise ValueError(kind)
    return np.array(above + below) ** 2


def example_coefficients_by_kind(rng):
    return dict(x=rng.uniform(0.5, 1, 3), kind="shelf")


def lists_out_of_containers(x):
    named, rows, pairs = {"a": [x[0]], "b": [x[1]]}, [[v] for v in x], [(v, 2 * v) for v in x]
    joined = np.array(named["a"] + named["b"]) ** 2 * np.array(rows[2] * 2) * np.mean(pairs[0] + pairs[1])
    first = rows[0]
    first += rows[1]
    return joined * np.array(first)


def example_lists_out_of_containers(rng):
    return dict(x=rng.uniform(0.5, 1, 3))


def dict_changed_through_its_holder(x):
    table = {"a": 1.0}
    holder = [table]
    holder[0].update(a=np.ones((2, 1)))
    return table["a"] * x


def example_dict_changed_through_its_holder(rng):
    return dict(x=rng.uniform(0.5, 1, 3))


def totals_under_a_float(x, rate):
    totals = collections.defaultdict(lambda: np.ones(3))
    totals[rate] += rate * x
    totals[rate] *= x
    return totals[rate] * totals["other"]


def example_totals_under_a_float(rng):
    return dict(x=rng.uniform(0.5, 1, 3), rate=0.7)

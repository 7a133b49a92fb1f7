"""Settings that pass through records, keywords and lists, as scripts handle them."""

import bisect
import collections
import copy
import functools
import json
import math
import operator
from types import SimpleNamespace

import numpy as np

GRID = np.linspace(0, 1, 4)
LIMITS = (0.0, 1.0)
PADDING = [0.5]
NESTED = {"physics": {"k": 1.0, "c": 0.3}, "dt": 0.1}
OPTIONS = SimpleNamespace(k=1.0, dt=0.1)
Spring = collections.namedtuple("Spring", "k c m", defaults=(0.1, 2.0))


def _numbers(rng):
    return dict(p={"k": 0.7, "c": 0.2}, x=rng.uniform(0.5, 1, 4))


def _mixed(rng):
    return dict(p={"k": 0.7, "n": 3, "method": "euler", "start": [1.0, 0.5], "w": rng.uniform(0.5, 1, 2)})


# Objects that hold globals


class Rod:
    def __init__(self, p, grid=GRID):
        self.p, self.grid, self.u, self.t = {**NESTED, **p}, grid, np.sin(grid), 0.0

    def step(self):
        if not hasattr(self, "mean"):
            self.mean = np.zeros_like(self.u)
        self.u += self.p["k"] * self.grid * self.u
        self.mean += getattr(self, "weight", 1.0) * self.u
        self.t += self.p["dt"]
        self.weight = self.t


def stepped_beside_a_global(p, x):
    rod = Rod(p)
    rod.step()
    rod.step()
    return rod.mean * x


def _merged(base, changes):
    out = base.copy()
    for key, value in changes.items():
        out[key] = _merged(out[key], value) if isinstance(value, dict) else value
    return out


def copies_of_global_records(p, x):
    options = copy.copy(OPTIONS)
    options.k = x[0]
    return options.k * options.dt * _merged(NESTED, {"physics": p})["physics"]["k"] ** 2


class Config:
    dt = 0.1


def class_as_a_default(p, x, config=Config):
    return p["k"] * x * config.dt


# Keywords and stars


def _rate(t, y, k, c=0.1):
    return -k * y * c + t


def _forwarding(function, y, args=(), **options):
    return function(0.0, y, *args, **options)


def _ignoring(k, **others):
    return k * k * sum(others.values())


def mappings_into_keywords(p, x):
    first = _forwarding(_rate, x, **p) + _forwarding(functools.partial(_rate, k=x[0]), x)
    return first * _ignoring(**p, m=x[1]) * _rate(**{"t": x[2], "y": x[3]}, **p)


def records_from_mappings(p, x):
    given, spring = SimpleNamespace(**p), Spring(x[0])
    changed = SimpleNamespace(**{**vars(given), "k": x[1]})
    return changed.k * changed.c * given.k * math.prod(spring._replace(**p)) * spring.k


def _gains(first, *others):
    second, third = others
    return first * second**third


def sequences_into_arguments(p, x):
    ends, system = (p["c"], p["k"]), [np.diag(x) + p["c"], x]
    columns = Spring(*zip(*[(v, v * v, 1.0) for v in x]))
    spread = np.linalg.solve(*system) * np.linspace(*ends, 4) * np.clip(x * p["k"], *LIMITS)
    return spread * _gains(*x[:3]) * sum(columns.c)


def optional_callback(p, x, callback=None, forcing=None):
    for step in range(2):
        x = np.sin(p["k"] * x)
        if callback is not None:
            callback(step, x)
        if forcing:
            x = x + forcing(x)
    return x


# Dicts


def updated_with_pairs(p, x):
    q = dict(p, **{"m": x[0]})
    q.update((key, 2 * value) for key, value in p.items())
    q.update(zip(["a", "b"], x))
    q.pop("absent", None)
    print(json.dumps(list(q)))
    k, m = operator.itemgetter("k", "m")(q)
    return k * m * q["b"] * next(iter(q.values()))


def results_under_labels(p, x):
    by_label, by_value = {}, {}
    for value in x:
        by_label[f"{value:.2f}"] = by_value[value] = p["k"] * value**2
    return sum(by_label.values()) * sum(by_value.values())


# Lists


def joined_out_of_settings(p):
    padded = p["start"] + [p["k"]] * p["n"]
    return np.prod(p["start"] + PADDING) * np.sum(np.square(padded))


def added_out_of_settings(p):
    return np.sin(p["w"] + [p["k"], 1.0]) * np.array([p["k"], 2.0] * p["w"]) * np.sum([p["k"], 2.0] * p["n"])


def summed_twice_out_of_settings(p):
    weights, start = p["w"], p["start"]
    return sum(weights) * np.sum(weights**2) * sum(start) * sum(start)


def rotated_and_grown(p, x):
    points = [(v, v * p["k"]) for v in x]
    lengths = ()
    for first, second in zip(points, points[1:] + points[:1]):
        lengths += (math.dist(first, second),)
    return np.array(lengths) * np.prod(x.tolist() + x[:2].tolist())


def best_of_the_rest(p, x):
    values, best = list(x), (np.inf, None)
    values.remove(max(values))
    for k in set(range(3)) - {1}:
        best = min(best, ((values[k] - p["k"]) ** 2, k))
    return best[0] * (p["k"] - GRID[bisect.bisect_left(GRID, p["k"]) - 1])


def example_stepped_beside_a_global(rng):
    return _numbers(rng)


def example_copies_of_global_records(rng):
    return _numbers(rng)


def example_class_as_a_default(rng):
    return _numbers(rng)


def example_mappings_into_keywords(rng):
    return _numbers(rng)


def example_records_from_mappings(rng):
    return _numbers(rng)


def example_sequences_into_arguments(rng):
    return _numbers(rng)


def example_optional_callback(rng):
    return _numbers(rng)


def example_updated_with_pairs(rng):
    return _numbers(rng)


def example_results_under_labels(rng):
    return _numbers(rng)


def example_rotated_and_grown(rng):
    return _numbers(rng)


def example_best_of_the_rest(rng):
    return _numbers(rng)


def example_joined_out_of_settings(rng):
    return _mixed(rng)


def example_added_out_of_settings(rng):
    return _mixed(rng)


def example_summed_twice_out_of_settings(rng):
    return _mixed(rng)

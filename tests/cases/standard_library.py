"""The standard library's containers, iterators and statements."""

import cmath
import copy
import itertools
import logging
import math
import time
import warnings
from collections import defaultdict, deque
from dataclasses import asdict, astuple, dataclass
from enum import Enum
from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

log = logging.getLogger(__name__)


def bounded_deque(x):
    w = deque(maxlen=3)
    out = []
    for v in x:
        w.append(v)
        out.append(sum(w) / len(w))
    return np.array(out)


def example_bounded_deque(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def delay_line(x):
    w = deque([0.0] * 2)
    out = []
    for v in x:
        w.append(v * v)
        out.append(w.popleft())
    return np.array(out)


def example_delay_line(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def default_floats(x):
    t = defaultdict(float)
    for k, v in zip("abab", x):
        t[k] += v * v
    return dict(t)


def example_default_floats(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def default_lists(x):
    t = defaultdict(list)
    for k, v in zip("abab", x):
        t[k].append(v * v)
    return {k: np.mean(v) for k, v in t.items()}


def example_default_lists(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def set_default(x):
    t = {}
    for k, v in zip("abab", x):
        t.setdefault(k, []).append(v * v)
    return sum(t["a"])


def example_set_default(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def _states(x, n):
    for _i in range(n):
        x = np.sin(x)
        yield x


def generators(x):
    return sum(s.sum() for s in _states(x, 3)) + np.array(list(_states(x, 2)))


def example_generators(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def selections(x):
    s = 0.0
    for i, j in itertools.product(range(2), range(2)):
        s += x[i] * x[j + 2]
    for a, b in itertools.combinations(x, 2):
        s += a * b
    for i, j in itertools.combinations(range(4), 2):
        s += x[i] / x[j]
    for v in itertools.chain(x, x[:2]):
        s += v * v
    return s


def example_selections(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def every_element(m):
    s = 0.0
    for (i, _j), v in np.ndenumerate(m):
        s += v * v * i
    for idx in np.ndindex(m.shape):
        s += m[idx] ** 3
    for v in m.flat:
        s += v**4
    return s


def example_every_element(rng):
    return dict(m=rng.random((2, 3)))


@dataclass
class Box:
    a: float
    b: float = 2.0

    @cached_property
    def c(self):
        return self.a * self.b


def dataclass_contents(x):
    p = Box(x[0], x[1])
    a, b = astuple(p)
    d = asdict(p)
    return a * b * d["a"] * p.c


def example_dataclass_contents(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


class Pair(NamedTuple):
    a: float
    b: float


def _product(a, b, c=1.0):
    return a * b * c


def named_tuple_contents(x):
    p = Pair(*x[:2])
    q = Pair._make(x[2:])
    return _product(**p._asdict()) + _product(*q) + Pair(**dict(a=x[0], b=1.0)).a


def example_named_tuple_contents(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


class Kind(Enum):
    A = 1
    B = -1


def enumeration(x, kind="A"):
    k = Kind[kind]
    return x * x * k.value if k is Kind.A else x


def example_enumeration(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def logging_and_formatting(x):
    t0 = time.time()
    y = x**2
    log.info("took %s %s", time.time() - t0, y.sum())
    warnings.warn(f"{y.max():.2f}", stacklevel=1)
    print(" ".join(f"{v:.2f}" for v in y), np.round(y, 2), str(y[0]), f"{y[1]:.3f}")
    print(", ".join(map(str, y)), dict(a=y[0]))
    return y


def example_logging_and_formatting(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def first_match(x):
    k = next((i for i, v in enumerate(x) if v > 0.1))
    first = next((v * v for v in x if v > 0.1), 0.0)
    return x[k] * first


def example_first_match(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def sorted_pairs(x):
    pairs = sorted(zip(x, x**2), key=lambda p: p[0])
    p2 = sorted(zip(x, x**3))
    ordered = list(x)
    ordered.sort()
    ordered.reverse()
    return pairs[0][1] + ordered[0] + p2[1][1]


def example_sorted_pairs(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def namespace(x):
    s = SimpleNamespace(u=x.copy(), t=0.0)
    s.u[0] = s.u[1] ** 2
    s.t += s.u.sum()
    s.extra = 2 * s.t
    return s.extra * s.u


def example_namespace(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def nested_lists(x):
    g = [[0.0] * 2 for _ in range(2)]
    for i in range(2):
        for j in range(2):
            g[i][j] = x[i] * x[j + 2]
    return (np.linalg.det(g), [list(r) for r in zip(*g)])


def example_nested_lists(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def merged_dicts(x):
    p = {"a": x[0], "b": x[1]}
    q = {**p, "c": x[2]}
    r = dict(p, d=x[3])
    q.update(r)
    p2 = p | {"a": x[3]}
    return sum(q.values()) * r["d"] * p2["a"] + max(q.values()) + q[max(q, key=q.get)]


def example_merged_dicts(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def fallback(x):
    try:
        L = np.linalg.cholesky(np.outer(x, x) + (x[0] - 1) * np.eye(4))
    except np.linalg.LinAlgError:
        L = np.diag(x**2)
    return L


def example_fallback(rng):
    return dict(x=rng.uniform(0.5, 0.9, 4))


def no_fallback(x):
    return fallback(x + 1)


def example_no_fallback(rng):
    return example_fallback(rng)


def try_finally(x):
    try:
        y = math.log(x[0])
    finally:
        print("done")
    return y


def example_try_finally(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def complex_math(x):
    z = cmath.exp(1j * x[0]) * cmath.sqrt(x[1] + 1j)
    return abs(z) + cmath.phase(z) + z.conjugate().imag


def example_complex_math(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def starred(x):
    a, *mid, b = x
    return a * b * sum(mid) + max(*x) + np.hypot(*x[:2])


def example_starred(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def generator_expressions(x):
    if any(v < 0 for v in x) or not all(np.isfinite(x)):
        raise ValueError("x")
    return (
        math.prod(1 + v for v in x)
        + max(abs(v) for v in x)
        + math.fsum(v * v for v in x)
        + np.sum([v for v in x if v > 0])
    )


def example_generator_expressions(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def fixed_point(x):
    while True:
        x, prev = (np.cos(x), x)
        if np.allclose(x, prev, atol=1e-13, rtol=0):
            break
    return x * prev


def example_fixed_point(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def list_surgery(x):
    h = []
    h += [x[0], x[1]]
    h = h + [x[2]] + list(x[:1])
    h.extend(v * v for v in x)
    h[1:3] = [x[3]] * 2
    return np.diff(h) * np.mean(h[-3:])


def example_list_surgery(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def formatted_keys(x):
    out = {}
    for k in range(3):
        out[f"m{k}"] = x[k] ** 2
    return out


def example_formatted_keys(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def deep_copy(x):
    s = {"u": x, "h": [x[0]]}
    t = copy.deepcopy(s)
    t["u"] *= t["h"][0]
    return t["u"] + s["u"]


def example_deep_copy(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


class Delay:
    def __init__(self, length, value):
        self.queue = deque([value] * length)

    def push(self, value):
        self.queue.append(value)
        return self.queue.popleft()


def deque_in_a_field(x, c):
    delay, total = Delay(2, c), 0.0
    for v in x:
        total = 0.5 * total + delay.push(v * total + v) ** 2
    return total + delay.queue[-1] * np.mean(delay.queue)


def example_deque_in_a_field(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def keys_that_share_a_value(x, c):
    names = ["a", "b"]
    stock = dict.fromkeys(names, x * c)
    for name in names:
        stock[name] *= x
    return stock["a"] * stock["b"]


def example_keys_that_share_a_value(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


class Grade(Enum):
    FINE = 2.0

    @property
    def squared(self):
        return self.value**2


@dataclass
class Quadrature:
    scale: float
    nodes: int = 5
    grade: Grade = Grade.FINE


def constants_beside_an_active_field(x, c):
    rule = Quadrature(c)
    points, weights = np.polynomial.hermite_e.hermegauss(rule.nodes)
    return weights @ np.cos(rule.scale * points) * x * rule.grade.value * rule.grade.squared


def example_constants_beside_an_active_field(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def deque_asked_for_its_class(x, c):
    queue = deque()
    queue.append(x * c)
    return queue[0] if isinstance(queue, deque) else x


def example_deque_asked_for_its_class(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)

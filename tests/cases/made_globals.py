"""Globals that a call or a decorator made: closures, partials and libraries' objects."""

import functools
import time

import numpy as np
from scipy import interpolate, sparse, stats
from scipy.sparse.linalg import splu
from scipy.spatial.transform import Rotation


def power_law(scale, power=2):
    weights = np.arange(4.0) * scale

    def law(v, factor=scale):
        return weights * v**power * factor

    return law


def euler(f, y, dt):
    for _ in range(3):
        y = y - dt * f(y)
    return y


def monomial(v, power, scale=1.0):
    return scale * v**power


QUARTIC = power_law(0.5, 4)
SEXTIC = power_law(np.linspace(0.1, 0.2, 4), 6)
ROOT = functools.partial(monomial, power=0.5, scale=np.arange(4.0))


def closures(x, c):
    return QUARTIC(x * c) * QUARTIC(1.0) + euler(SEXTIC, x, 0.01 * c) + ROOT(x * c)


def example_closures(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def timed(f):
    @functools.wraps(f)
    def wrapper(*args, **keywords):
        start = time.perf_counter()
        result = f(*args, **keywords)
        print(f"{f.__name__} took {time.perf_counter() - start} s")
        return result

    return wrapper


def scaled(factor):
    return lambda f: lambda v: factor * f(v)


@timed
def wave(v, height=2.0):
    return np.sin(v) * height


@scaled(3.0)
@timed
def parabola(v):
    return v * v


@timed
def decorated(x, c):
    return wave(x, height=c) * parabola(x) * wave(1.0)


def example_decorated(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def spline():
    return interpolate.CubicSpline([0, 1, 2, 3], [1, 3, 2, 5.0])


FIT = np.polynomial.Polynomial.fit([0, 1, 2, 3.0], [1, 3, 2, 5.0], 2)
POLYNOMIAL = np.poly1d([1, 2, 3.0])
SLOPE = POLYNOMIAL.deriv()
SPLINE = spline()
CURVES = {"a": spline(), "b": interpolate.CubicSpline([0, 1, 2, 3], [0, 3, 2, 1.0])}
GRID = interpolate.RegularGridInterpolator(
    (np.linspace(0, 2, 5), [0, 1, 2.0]), np.arange(15.0).reshape(5, 3) ** 1.5
)


def curves(x, c):
    factor = 2.0 if callable(POLYNOMIAL) else 1.0
    x = np.append(x, c)
    return factor * FIT(x) * SLOPE(c) + SPLINE(x * c) * CURVES["b"](c) + GRID((x[0], c))


def example_curves(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


PRIOR = stats.norm(0.3, scale=2.0)
TURN = Rotation.from_euler("z", 0.3)
FACTORS = splu(sparse.csc_array(3 * np.eye(4) + np.tri(4)))


def library_objects(x, c):
    return PRIOR.logpdf(x * c) * np.sum(TURN.apply(x[:3] * c)) + FACTORS.solve(x)


def example_library_objects(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


WORK = np.ones(4)
HEAD = WORK[:2]


def view_of_a_changing_global(x, c):
    WORK[:] = 2.0
    y = x[:2] * HEAD * c
    WORK[:] = 5.0
    return y * HEAD


def example_view_of_a_changing_global(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


@scaled(2.0)
def nested_sines(v):
    return v if len(v) == 1 else np.sin(nested_sines(v[1:]))


def recursion_through_a_decorator(x, c):
    return nested_sines(x * c)


def example_recursion_through_a_decorator(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)

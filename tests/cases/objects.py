"""The user's own classes."""

from collections import namedtuple
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, TypedDict

import numpy as np


@dataclass(frozen=True)
class Beam:
    width: float
    depth: float
    SAFETY: ClassVar[float] = 1.5

    @property
    def inertia(self):
        return self.width * self.depth**3 / 12

    def deflection(self, load, *, span=2.0):
        return self.SAFETY * load * span**3 / (3 * self.inertia)

    @staticmethod
    def area_of(width, depth):
        return width * depth

    @classmethod
    def square(cls, side):
        return cls(side, side)


def methods_and_properties(sizes, load):
    beam, other = Beam(sizes[0], depth=sizes[1]), Beam.square(sizes[2])
    deeper = replace(beam, depth=2 * beam.depth)
    return beam.deflection(load) + other.inertia * Beam.SAFETY + Beam.area_of(deeper.width, deeper.depth)


def example_methods_and_properties(rng):
    return dict(sizes=rng.uniform(1, 2, 3), load=0.7)


def method_of_a_parameter(beam, loads):
    return beam.deflection(loads, span=3.0) * beam.inertia


def example_method_of_a_parameter(rng):
    return dict(beam=Beam(1.2, 0.8), loads=rng.uniform(1, 2, 3))


class Tank:
    leak = 0.1

    def __init__(self, level, area):
        self.level, self.area = level.copy(), area
        self.spilt = 0.0

    def outflow(self):
        return self.leak * np.sqrt(self.level)

    def update(self, rain):
        flow = self.outflow()
        self.level += (rain - flow) / self.area
        self.spilt += flow.sum()


class LinedTank(Tank):
    def __init__(self, level, area, lining):
        super().__init__(level, area)
        self.lining = lining

    def outflow(self):
        return self.lining * super().outflow()


def mutating_methods(level, area, rain):
    tank = Tank(level, area)
    for amount in rain:
        tank.update(amount)
    return tank.level, tank.spilt


def example_mutating_methods(rng):
    return dict(level=rng.uniform(1, 2, 3), area=1.3, rain=rng.uniform(0, 1, 4))


def inheritance(level, area, lining):
    lined = LinedTank(level, area, lining)
    lined.update(0.2)
    lined.update(0.3)
    return sum(tank.outflow() for tank in [Tank(level, area), lined]) * lined.spilt


def example_inheritance(rng):
    return dict(level=rng.uniform(1, 2, 3), area=1.3, lining=0.6)


class Layer:
    def __init__(self, weights):
        self.weights = weights

    def __call__(self, x):
        return np.tanh(self.weights @ x)


def callable_instances(weights, x):
    for layer in [Layer(w) for w in weights]:
        x = layer(x)
    return x


def example_callable_instances(rng):
    return dict(weights=rng.standard_normal((2, 3, 3)), x=rng.standard_normal(3))


@dataclass
class Mesh:
    length: float
    cells: int = 4
    history: list = field(default_factory=list)
    spacing: float = field(init=False)

    def __post_init__(self):
        self.spacing = self.length / self.cells


def computed_fields(length, x):
    mesh = Mesh(length)
    for value in x:
        mesh.history.append(value * mesh.spacing)
    return np.array(mesh.history) * mesh.length


def example_computed_fields(rng):
    return dict(length=2.5, x=rng.standard_normal(3))


class Air(NamedTuple):
    T: float
    p: float

    @property
    def density(self):
        return self.p / self.T


Point = namedtuple("Point", "x y")


def replaced_fields(air: Air, point, heat):
    for _ in range(3):
        air = air._replace(T=air.T + heat * air.density)
        point = point._replace(y=point.y * air.T)
    return air, point


def example_replaced_fields(rng):
    return dict(air=Air(2.0, 1.5), point=Point(0.3, 0.4), heat=0.2)


def field_named_like_an_attribute_of_arrays(air, x):
    return air.T * x.T * air.p


def example_field_named_like_an_attribute_of_arrays(rng):
    return dict(air=Air(2.0, 1.5), x=rng.standard_normal((2, 3)))


@dataclass
class Lamina:
    angle: float

    @property
    def T(self):
        return np.array([[self.angle, 1.0], [0.0, self.angle**2]])

    def get(self):
        return self.angle**3

    def copy(self):
        return Lamina(2 * self.angle)


def members_named_like_an_arrays(x):
    plies = [Lamina(angle) for angle in x]
    table = {"scale": x.copy()}
    return sum(ply.T.T @ ply.copy().T * ply.get() for ply in plies) * table.get("scale").T[0]


def example_members_named_like_an_arrays(rng):
    return dict(x=rng.uniform(0.5, 1.5, 3))


class InSeries:
    def __init__(self, *parts):
        self.parts = parts


def stored_star_arguments(x):
    return sum(part * part for part in InSeries(x[0], x[1]).parts)


def example_stored_star_arguments(rng):
    return dict(x=rng.uniform(0.5, 1.5, 3))


class Weights(TypedDict):
    weights: np.ndarray


def typed_dict(x):
    return Weights(weights=x * x)["weights"] * x


def example_typed_dict(rng):
    return dict(x=rng.uniform(0.5, 1.5, 3))

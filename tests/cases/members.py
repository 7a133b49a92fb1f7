"""Setters, private names, bound methods and attributes that change."""

from dataclasses import KW_ONLY, dataclass

import helpers_lib
import numpy as np


class Settings:
    gain = 1.0


class Scale:
    def __init__(self, factor):
        self.factor = factor

    def apply(self, v):
        return self.factor * v


class Base:
    def __init__(self, v):
        self.__v = v

    def first(self):
        return self.__inner()

    def __inner(self):
        return self.__v

    @property
    def level(self):
        return self.__v**2


class Derived(Base):
    def __init__(self, v, w):
        super().__init__(v)
        self.__v = w

    def __inner(self):
        return self.__v**3

    @property
    def level(self):
        return super().level * self.__inner()


class Clock:
    def __init__(self):
        self.time = 0.0

    def tick(self):
        self.time += 0.5


class Disc:
    def __init__(self, radius):
        self.radius = radius

    @property
    def radius(self):
        return np.sqrt(self.area)

    @radius.setter
    def radius(self, value):
        self.area = value**2


@dataclass
class Options:
    first: float
    _: KW_ONLY
    second: float = 3.0


@dataclass
class MoreOptions(Options):
    third: float = 1.0


def class_attribute_that_changes(x):
    Settings.gain = 2.0
    y = x * Settings.gain
    Settings.gain = 3.0
    return y * Settings.gain


def example_class_attribute_that_changes(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def bound_method_keeps_its_object(x, y):
    scale = Scale(x)
    apply = scale.apply
    scale = Scale(y)
    return apply(x) + scale.apply(x)


def example_bound_method_keeps_its_object(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def private_names(x, y):
    both = Derived(x, y)
    return both.first() * both.level


def example_private_names(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def passive_object_in_a_loop(x):
    clock = Clock()
    for _ in range(3):
        clock.tick()
        x = np.sin(x * clock.time)
    return x


def example_passive_object_in_a_loop(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def property_setter(x, y):
    disc = Disc(x)
    disc.radius *= y
    disc.radius = disc.radius + x
    return disc.area


def example_property_setter(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def keyword_only_field(x):
    return Options(x[0], second=x[1]).second * MoreOptions(x[2], x[3]).third


def example_keyword_only_field(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def another_modules_global(x):
    helpers_lib.LEVEL = 2.0
    y = x * helpers_lib.LEVEL
    helpers_lib.LEVEL = 3.0
    return y * helpers_lib.LEVEL


def example_another_modules_global(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


@dataclass
class Tracker:
    level: float

    @classmethod
    def starting_at(cls, level):
        return cls(2 * level)

    def update(self, u, dt):
        self.level = self.level * u * dt

    def advance(self, u):
        self.level = self.level * u

    def __len__(self):
        return 3


@dataclass
class Accumulator:
    level: float

    def advance(self, u, gain):
        self.level = self.level + u * gain


def one_name_with_two_signatures(x, c):
    tracker, total = Tracker.starting_at(c), Accumulator(c)
    tracker.update(x, 0.1)
    tracker.advance(x)
    total.advance(x, c)
    return tracker.level * total.level * len(tracker)


def example_one_name_with_two_signatures(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


class Momentum:
    def __init__(this, decay):
        this.decay, this.velocity = decay, 0.0

    def push(this, force):
        this.velocity = this.decay * this.velocity + force**2


class Damped(Momentum):
    def __init__(this, decay):
        super().__init__(0.5 * decay)

    def push(this, force):
        super().push(0.1 * force)


def instance_under_another_name(x, decay):
    body = Damped(decay)
    for force in x:
        body.push(force)
    return body.velocity


def example_instance_under_another_name(rng):
    return dict(x=rng.uniform(0.5, 1, 3), decay=0.9)

"""Memory that is shared where the source hardly shows it."""

import copy

import numpy as np


class Spring:
    stiffness = 2.0

    def energy(self, x):
        return self.stiffness * x * x


class Holder:
    def __init__(self, v):
        self.v = v


def positional_out_of_dot(x, a):
    z = np.zeros(4)
    np.dot(a, x, z)
    return z * x


def example_positional_out_of_dot(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), a=rng.uniform(0.5, 1.5, (4, 4)))


def positional_out_of_clip(x, y):
    z = x * x
    np.clip(z, 0.3, 1.0, z)
    return z


def example_positional_out_of_clip(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def positional_out_of_cumsum(x, y):
    z = np.zeros(4)
    np.cumsum(x, 0, None, z)
    return z * y


def example_positional_out_of_cumsum(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), y=rng.uniform(0.5, 1.5, 4))


def list_repeated_in_place(x):
    p = [x[0], x[1]]
    p *= 2
    return sum(p)


def example_list_repeated_in_place(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def alias_of_a_repeated_list(x):
    p = [x[0], x[1]]
    q = p
    p *= 2
    return sum(v * v for v in q)


def example_alias_of_a_repeated_list(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def rows_that_are_one_list(x):
    m = [[0.0] * 2] * 2
    for i in range(2):
        for j in range(2):
            m[i][j] += x[i] * x[j]
    return m[0][0] + m[1][1]


def example_rows_that_are_one_list(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def lists_that_are_one(x):
    m = [[]] * 2
    m[0].append(x[0] * x[1])
    return sum(m[1]) + x[0]


def example_lists_that_are_one(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def deep_copy_keeps_sharing(x, c):
    z = x * x
    d = copy.deepcopy([z, z])
    d[0] *= c
    return d[1]


def example_deep_copy_keeps_sharing(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)


def finally_after_return(x):
    z = x * x
    try:
        for k in range(3):
            if k == 1:
                return z * x, z
    finally:
        z *= x
    return x, x


def example_finally_after_return(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def record_held_twice(x):
    r = Holder(x * x)
    both = [r, r]
    return both[0].v * both[1].v


def example_record_held_twice(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4))


def instance_replaces_a_class_constant(x, c):
    p, r = Spring(), Spring()
    p.stiffness = c * c
    return p.energy(x) + r.energy(x) + p.stiffness * r.stiffness


def example_instance_replaces_a_class_constant(rng):
    return dict(x=rng.uniform(0.5, 1.5, 4), c=0.7)

"""SciPy's `Rotation`, as a closure over unit quaternions `(x, y, z, w)`.

The closure is never called. Its keyword defaults are the object's members.
"""

# ruff: noqa: B008
# mypy: allow-untyped-calls

import functools
from typing import Any

import numpy as np
import scipy.spatial.transform

from templates.support.rotations import _euler_axes, _orthogonalises
from templates.support.solvers import _valued

Array = Any


def rotation(q: Array) -> Any:
    def members(
        *,
        original: Any = functools.partial(scipy.spatial.transform.Rotation.from_quat, q),
        as_matrix: Any = functools.partial(matrix_of, q),
        as_quat: Any = functools.partial(quaternion_of, q),
        as_rotvec: Any = functools.partial(vector_of, q),
        as_euler: Any = functools.partial(angles_of, q),
        magnitude: Any = functools.partial(angle_of, q),
        apply: Any = functools.partial(rotated, q),
        inv: Any = functools.partial(inverse_of, q),
    ) -> None:
        raise TypeError("a Rotation is not callable")

    return members


def from_quat(quat: Array, *, scalar_first: bool = False) -> Any:
    q = np.roll(quat, -1 if scalar_first else 0, -1)
    length = np.linalg.norm(q, axis=-1, keepdims=True)
    if np.any(length == 0):
        raise ValueError("found zero norm quaternions in `quat`")
    return rotation(q / length)


def from_rotvec(rotvec: Array, degrees: bool = False) -> Any:
    v = np.asarray(rotvec) * (np.pi / 180 if degrees else 1.0)
    square = np.sum(v * v, axis=-1, keepdims=True)
    is_small = square < 1e-3  # the angle has a kink at zero, but its square has none
    angle = np.sqrt(np.where(is_small, 1.0, square))
    sine = 1 / 2 - square * (1 / 48 - square * (1 / 3840 - square / 645120))
    cosine = 1 - square * (1 / 8 - square * (1 / 384 - square / 46080))
    parts = (
        v * np.where(is_small, sine, np.sin(angle / 2) / angle),
        np.where(is_small, cosine, np.cos(angle / 2)),
    )
    return rotation(np.concatenate(parts, axis=-1))


def product(p: Array, q: Array) -> Array:
    u, v, a, b = p[..., :3], q[..., :3], p[..., 3, None], q[..., 3, None]
    return np.concatenate((a * v + b * u + np.cross(u, v), a * b - np.sum(u * v, -1, keepdims=True)), axis=-1)


def from_euler(seq: str, angles: Array, degrees: bool = False) -> Any:
    # adjgen: passive
    shape = scipy.spatial.transform.Rotation.from_euler(seq, angles, degrees).as_quat().shape
    halves = np.reshape(angles, shape[:-1] + (len(seq),)) * (np.pi / 360 if degrees else 0.5)
    q = np.zeros(shape) + np.eye(4)[3]
    for k in range(len(seq)):
        half = halves[..., k, None]
        turn = np.sin(half) * np.eye(4)["xyz".index(seq[k].lower())] + np.cos(half) * np.eye(4)[3]
        q = product(q, turn) if seq.isupper() else product(turn, q)
    return rotation(q)


def nearest_orthogonal(matrix: Array) -> Array:
    """Newton's iteration. An SVD would have no derivative, since a rotation's singular values are equal."""
    found, settled = 1.0 * matrix, 0
    for _ in range(100):
        step = (np.swapaxes(np.linalg.inv(found), -1, -2) - found) / 2
        found = found + step
        settled += int(np.all(np.abs(step) < 1e-9))
        if settled == 2:
            break
    return found


def from_matrix(matrix: Array) -> Any:
    # adjgen: passive
    known = scipy.spatial.transform.Rotation.from_matrix(matrix).as_quat()
    m = nearest_orthogonal(np.asarray(matrix)) if _orthogonalises() else 1.0 * np.asarray(matrix)
    trace = np.expand_dims(np.trace(m, axis1=-2, axis2=-1), (-2, -1))
    axial = np.expand_dims(m[..., [2, 0, 1], [1, 2, 0]] - m[..., [1, 2, 0], [2, 0, 1]], -1)
    upper = np.concatenate((m + np.swapaxes(m, -1, -2) + (1 - trace) * np.eye(3), axial), axis=-1)
    lower = np.concatenate((np.swapaxes(axial, -1, -2), 1 + trace), axis=-1)
    outer = np.concatenate((upper, lower), axis=-2)  # 4 q q', so its largest row is the most accurate
    best = np.argmax(np.diagonal(outer, axis1=-2, axis2=-1), axis=-1)
    q = np.sum(outer * np.expand_dims(np.eye(4)[best], -1), axis=-2)
    q = q * np.sign(np.sum(q * known, axis=-1, keepdims=True))
    return rotation(_valued(known, q / np.linalg.norm(q, axis=-1, keepdims=True)))


def inverse_of(q: Array) -> Any:
    return rotation(q * np.array([-1.0, -1.0, -1.0, 1.0]))


def matrix_of(q: Array) -> Array:
    v, w = q[..., None, :3], q[..., 3, None, None]
    diagonal = (w * w - np.sum(v * v, axis=-1, keepdims=True)) * np.eye(3)
    return diagonal + 2 * (q[..., :3, None] * v + w * np.cross(np.eye(3), v))


def rotated(q: Array, vectors: Array, inverse: bool = False) -> Array:
    twice = 2 * np.cross(q[..., :3], np.asarray(vectors))
    return (
        np.asarray(vectors)
        + (-1.0 if inverse else 1.0) * q[..., 3, None] * twice
        + np.cross(q[..., :3], twice)
    )


def quaternion_of(q: Array, canonical: bool = False, *, scalar_first: bool = False) -> Array:
    # The sign of the first of w, x, y and z that is not zero.
    sign = np.sign(np.sum(np.sign(q) * np.array([4, 2, 1, 8]), axis=-1, keepdims=True))
    return np.roll(q * sign if canonical else q, 1 if scalar_first else 0, -1)


def angle_of(q: Array) -> Array:
    return 2 * np.arctan2(np.linalg.norm(q[..., :3], axis=-1), np.abs(q[..., 3]))


def vector_of(q: Array, degrees: bool = False) -> Array:
    upright = quaternion_of(q, True)
    square = np.sum(upright[..., :3] ** 2, axis=-1, keepdims=True)
    is_small = square < 1e-4
    sine = np.sqrt(np.where(is_small, 1.0, square))
    series = 1 + square * (1 / 6 + square * (3 / 40 + square * 5 / 112))
    ratio = np.where(is_small, series, np.arctan2(sine, upright[..., 3, None]) / sine)
    return upright[..., :3] * ratio * (360 / np.pi if degrees else 2.0)


def angles_of(q: Array, seq: str, degrees: bool = False) -> Array:
    # adjgen: passive
    known = scipy.spatial.transform.Rotation.from_quat(q).as_euler(seq, degrees)
    m = matrix_of(q)
    i, j, k, parity = _euler_axes(seq)
    if seq[0] == seq[2]:
        gap = np.hypot(m[..., i, j], m[..., i, k])
        first = np.arctan2(m[..., j, i], -parity * m[..., k, i])
        middle = np.arctan2(gap, m[..., i, i])
        last = np.arctan2(m[..., i, j], parity * m[..., i, k])
    else:
        gap = np.hypot(m[..., i, i], m[..., i, j])
        first = np.arctan2(-parity * m[..., j, k], m[..., k, k])
        middle = np.arctan2(parity * m[..., i, k], gap)
        last = np.arctan2(-parity * m[..., i, j], m[..., i, i])
    angles = np.stack([first, middle, last], axis=-1)[..., :: 1 if seq.isupper() else -1]
    unit = np.where(gap < 1e-7, np.nan, 180 / np.pi if degrees else 1.0)  # gimbal lock has no derivative
    return _valued(known, angles * np.expand_dims(unit, -1))

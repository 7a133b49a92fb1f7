"""SciPy's filters of signals, in plain NumPy and `lfilter`."""

from typing import Any

import numpy as np
import scipy.ndimage
import scipy.signal

Array = Any


def detrend(data: Array, axis: int = -1, type: str = "linear") -> Array:
    rows = np.moveaxis(data, axis, -1)
    rows = rows - np.mean(rows, axis=-1, keepdims=True)
    if type in ("linear", "l") and rows.shape[-1] > 1:
        ramp = np.linspace(-1, 1, rows.shape[-1], dtype=rows.dtype)
        rows = rows - np.expand_dims(rows @ ramp, -1) * ramp / (ramp @ ramp)
    return np.moveaxis(rows, -1, axis)


def hilbert(x: Array, N: Any = None, axis: int = -1) -> Array:
    spectrum = np.fft.fft(np.moveaxis(x, axis, -1), N)
    k, count = np.arange(spectrum.shape[-1]), spectrum.shape[-1]
    gain = (1 + np.sign(count - 2 * k) * (k > 0)).astype(np.int8)  # 2 at positive frequencies, 0 at negative
    return np.moveaxis(np.fft.ifft(gain * spectrum), -1, axis)


def savgol_filter(
    x: Array,
    window_length: int,
    polyorder: int,
    deriv: int = 0,
    delta: Array = 1.0,
    axis: int = -1,
    mode: str = "interp",
    cval: Array = 0.0,
) -> Array:
    # adjgen: passive
    weights = scipy.signal.savgol_coeffs(window_length, polyorder, deriv)
    rows = 1.0 * np.moveaxis(x, axis, -1)
    smooth = scipy.ndimage.convolve1d(rows, weights, mode="constant" if mode == "interp" else mode, cval=cval)
    half = window_length // 2
    if mode == "interp" and half > 0:  # each end comes from one polynomial, fitted to its window
        # adjgen: passive
        ends = scipy.signal.savgol_filter(np.eye(window_length), window_length, polyorder, deriv)
        first, last = rows[..., :window_length] @ ends[:, :half], rows[..., -window_length:] @ ends[:, -half:]
        smooth = np.concatenate((first, smooth[..., half:-half], last), axis=-1)
    return np.moveaxis(smooth / delta ** int(deriv), -1, axis)


def sosfilt(sos: Array, x: Array, axis: int = -1) -> Array:
    sections, y = np.atleast_2d(sos), np.asarray(x)
    for k in range(len(sections)):
        y = scipy.signal.lfilter(sections[k, :3], sections[k, 3:], y, axis)
    return y


def from_rest(b: Array, a: Array, rows: Array) -> Array:
    """Filter as if the signal had always had its first value."""
    return scipy.signal.lfilter(b, a, rows - rows[..., :1]) + np.sum(b) / np.sum(a) * rows[..., :1]


def padded(rows: Array, edge: int, padtype: Any) -> Array:
    count = rows.shape[-1]
    if count <= edge:
        raise ValueError("the signal must be longer than `padlen`")
    before, after = rows[..., 1 : edge + 1][..., ::-1], rows[..., count - 1 - edge : -1][..., ::-1]
    if padtype != "even":
        tilt = 1.0 if padtype == "odd" else 0.0
        before = rows[..., :1] + tilt * (rows[..., :1] - before)
        after = rows[..., -1:] + tilt * (rows[..., -1:] - after)
    return np.concatenate((before, rows, after), axis=-1)


def filtfilt(b: Array, a: Array, x: Array, axis: int = -1, padtype: Any = "odd", padlen: Any = None) -> Array:
    rows = np.moveaxis(x, axis, -1)
    edge = 0 if padtype is None else 3 * max(np.size(a), np.size(b)) if padlen is None else int(padlen)
    forwards = from_rest(b, a, padded(rows, edge, padtype))
    both = from_rest(b, a, forwards[..., ::-1])[..., ::-1]
    return np.moveaxis(both[..., edge : edge + rows.shape[-1]], -1, axis)


def sections_from_rest(sections: Array, rows: Array) -> Array:
    for k in range(len(sections)):
        rows = from_rest(sections[k, :3], sections[k, 3:], rows)
    return rows


def sosfiltfilt(sos: Array, x: Array, axis: int = -1, padtype: Any = "odd", padlen: Any = None) -> Array:
    sections, rows = np.atleast_2d(sos), np.moveaxis(x, axis, -1)
    taps = 2 * len(sections) + 1 - min(np.sum(sections[:, 2] == 0), np.sum(sections[:, 5] == 0))
    edge = 0 if padtype is None else int(3 * taps if padlen is None else padlen)
    forwards = sections_from_rest(sections, padded(rows, edge, padtype))
    both = sections_from_rest(sections, forwards[..., ::-1])[..., ::-1]
    return np.moveaxis(both[..., edge : edge + rows.shape[-1]], -1, axis)

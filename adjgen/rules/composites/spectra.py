"""Frequency responses and power spectra from `scipy.signal`, in plain NumPy."""

from typing import Any

import numpy as np
import scipy.signal

Array = Any


def is_count(worN: Any) -> bool:
    return np.ndim(worN) == 0 and np.asarray(worN).dtype.kind in "iuO"


def ratio(b: Array, a: Array, at: Array) -> Array:
    if np.ndim(b) > 1 or np.ndim(a) > 1:
        raise ValueError("a frequency response is differentiated for one-dimensional coefficients only")
    return np.polyval(np.atleast_1d(b), at) / np.polyval(np.atleast_1d(a), at)


def frequencies(worN: Any, whole: bool, fs: Array, include_nyquist: bool) -> Array:
    if worN is None or is_count(worN):
        # adjgen: passive
        shares = scipy.signal.freqz(1, 1, worN, whole, fs=1.0, include_nyquist=include_nyquist)[0]
        return shares * fs
    return 1.0 * np.atleast_1d(worN)


def freqz(
    b: Array,
    a: Array = 1,
    worN: Any = 512,
    whole: bool = False,
    *,
    fs: Array = 2 * np.pi,
    include_nyquist: bool = False,
) -> Any:
    w = frequencies(worN, whole, fs, include_nyquist)
    return w, ratio(np.flip(np.atleast_1d(b)), np.flip(np.atleast_1d(a)), np.exp(-2j * np.pi * w / fs))


def sosfreqz(sos: Array, worN: Any = 512, whole: bool = False, fs: Array = 2 * np.pi) -> Any:
    sections, w = np.atleast_2d(sos), frequencies(worN, whole, fs, False)
    delays = np.exp(-2j * np.pi * np.expand_dims(w, -1) / fs * np.arange(3))
    return w, np.prod((delays @ sections[:, :3].T) / (delays @ sections[:, 3:].T), axis=-1)


def freqs(b: Array, a: Array, worN: Any = 200) -> Any:
    if worN is None or is_count(worN):  # the range is rounded to whole decades
        # adjgen: passive
        w = scipy.signal.freqs(b, a, worN)[0]
    else:
        w = 1 * np.atleast_1d(worN)
    return w, ratio(b, a, 1j * w)


def welch(
    x: Array,
    fs: Array = 1.0,
    window: Any = "hann",
    nperseg: Any = None,
    noverlap: Any = None,
    nfft: Any = None,
    detrend: Any = "constant",
    return_onesided: bool = True,
    scaling: str = "density",
    axis: int = -1,
) -> Any:
    rows = np.moveaxis(x, axis, -1)
    if isinstance(window, str) or isinstance(window, tuple):
        # adjgen: passive
        taper = scipy.signal.get_window(window, min(256 if nperseg is None else int(nperseg), rows.shape[-1]))
    else:
        taper = 1.0 * np.asarray(window)
    width = len(taper)
    count = width if nfft is None else int(nfft)
    step = width - (width // 2 if noverlap is None else int(noverlap))
    if step < 1 or count < width or scaling not in ("density", "spectrum"):
        raise ValueError("welch needs `noverlap < nperseg <= nfft`, and 'density' or 'spectrum' as `scaling`")
    segments = rows[..., np.arange(0, rows.shape[-1] - width + 1, step)[:, None] + np.arange(width)]
    if detrend:
        if not isinstance(detrend, str):
            raise ValueError("a spectrum is differentiated for a named `detrend` only")
        segments = scipy.signal.detrend(segments, type=detrend)
    spectra = np.fft.fft(segments * taper, count)
    power = np.mean(np.real(spectra * np.conj(spectra)), axis=-2)
    power = power / (fs * np.sum(taper**2) if scaling == "density" else np.sum(taper) ** 2)
    if return_onesided and not np.iscomplexobj(rows):
        k = np.arange(count // 2 + 1)
        return k * fs / count, np.moveaxis(power[..., k] * (1 + ((k > 0) & (2 * k < count))), -1, axis)
    return np.fft.fftfreq(count) * fs, np.moveaxis(power, -1, axis)


def periodogram(
    x: Array,
    fs: Array = 1.0,
    window: Any = "boxcar",
    nfft: Any = None,
    detrend: Any = "constant",
    return_onesided: bool = True,
    scaling: str = "density",
    axis: int = -1,
) -> Any:
    width = np.shape(x)[axis] if nfft is None else min(np.shape(x)[axis], int(nfft))
    head = np.take(x, np.arange(width), axis)
    return welch(
        head,
        fs,
        "boxcar" if window is None else window,
        width,
        0,
        nfft,
        detrend,
        return_onesided,
        scaling,
        axis,
    )

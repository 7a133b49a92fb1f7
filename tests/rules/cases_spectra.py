"""Frequency responses and power spectra. `G` stands for `scipy.signal`."""

import numpy as np

INPUTS = {
    "wave": np.sin(np.arange(21.0) ** 2),
    "sos": np.array([[0.2, 0.3, 0.1, 1, -0.4, 0.2], [0.5, 0.1, 0.3, 1, 0.3, 0.1]]),
}
SOS = "np.where(np.arange(6) == 3, 1.0, sos)"  # SciPy requires these to be exactly one
TEXTS = [
    "G.freqz(x, worN=5), G.freqz(1, np.r_[1, v / 2], 4, True), G.freqz(z, y, n, fs=9 * s, include_nyquist=True)",
    "G.freqz(x, y, v), G.freqz(x, y, s, fs=t), G.freqz([s, t])[1][::100]",
    "G.freqs(v, x, y), G.freqs([s], [1, t], worN=5)",
    f"G.sosfreqz({SOS}, 5), G.sosfreqz({SOS}, x, fs=s), G.sosfiltfilt({SOS}, wave), G.sosfiltfilt({SOS}, a, 1, 'even', 2)",
    "G.welch(wave, s, nperseg=8), G.welch(wave, 2.0, ('tukey', 0.5), 7, 2, 9, 'linear', scaling='spectrum')",
    "G.welch(a, window=v, axis=0, detrend=False, return_onesided=False), G.welch(z, nperseg=4, return_onesided=False)",
    "G.periodogram(wave, s), G.periodogram(a, window='hann', nfft=6), G.periodogram(wave, nfft=8, detrend=False)",
]
CASES = [text.replace("G.", "scipy.signal.") for text in TEXTS]
REFUSED = {"scipy.signal.welch(wave, average='median')": "no rule for these arguments"}

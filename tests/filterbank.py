"""The spectrum as the manual defines it, by SciPy's filters."""

import numpy as np
from scipy import signal


def band_powers(samples, rate_hz, hop, centres_hz, floors, power_s):
    bands = []
    for centre_hz in centres_hz:
        corner = 2 * rate_hz * np.tan(np.pi * centre_hz / rate_hz)
        b, a = signal.bilinear([corner, 0], [1, corner, corner**2], rate_hz)
        bands.append(signal.lfilter(b, a, signal.lfilter(b, a, samples - samples[0], axis=0), axis=0))
    means = [0]
    for n, power in enumerate((np.hstack(bands) ** 2).reshape(-1, hop, len(floors)).mean(axis=1), 1):
        means.append(means[-1] + (power - means[-1]) / min(n, max(1, power_s * rate_hz / hop)))
    return np.log1p(np.array(means[1:]) / np.square(floors))

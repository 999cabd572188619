"""Whether Markov chains agree, and what their draws are worth."""

import numpy as np

from bepcore.arrays import Floats


def convergence(chains: Floats) -> tuple[Floats, Floats]:
    """Split R-hat and the effective number of draws for each quantity of `chains[draw, chain, quantity]`."""
    length = len(chains) // 2
    halves = np.concatenate([chains[:length], chains[-length:]], axis=1)
    spectrum = np.fft.rfft(halves - halves.mean(axis=0), 2 * length, axis=0)
    autocovariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:length].mean(axis=1) / (length - 1)
    within = np.maximum(autocovariance[0], 1e-300)
    total = within * (length - 1) / length + halves.mean(axis=0).var(axis=0, ddof=1)
    correlation = 1 - (within - autocovariance) / total
    # Geyer's rule: sums of neighbouring lags are added for as long as they are positive and falling.
    pairs = np.minimum.accumulate(np.maximum(correlation[:-1:2] + correlation[1::2], 0), axis=0)
    return np.sqrt(total / within), length * halves.shape[1] / np.maximum(2 * pairs.sum(axis=0) - 1, 1)

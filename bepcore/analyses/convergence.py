"""Whether Markov chains have mixed: split R̂ and the effective number of draws (Gelman et al., BDA3, chapter 11)."""

import numpy as np

from bepcore.arrays import Floats


def convergence(draws: Floats) -> tuple[Floats, Floats]:
    """R̂ and the effective draws of each quantity, from `draws[draw, chain, quantity]`."""
    length = len(draws) // 2
    halves = np.concatenate([draws[:length], draws[-length:]], axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    total = within * (length - 1) / length + halves.mean(axis=0).var(axis=0, ddof=1)
    lags = range(min(length - length % 2, 100))
    correlation = np.array(
        [1 - ((halves[lag:] - halves[: length - lag]) ** 2).mean(axis=(0, 1)) / (2 * total) for lag in lags]
    )
    # Geyer's rule: neighbouring lags are summed until a pair is no longer positive.
    pairs = correlation[::2] + correlation[1::2]
    time = 2 * (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0) - 1
    return np.sqrt(total / within), length * halves.shape[1] / np.maximum(time, 1)

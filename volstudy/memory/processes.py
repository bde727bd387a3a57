"""Simulated processes: one with true long memory, and four with spurious long memory.

Each function returns an array of shape ``(replications, n)``, and has shocks of variance 1.
"""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from scipy import fft, special

from volstudy.arguments import check_count
from volstudy.arrays import Array
from volstudy.errors import InputError

Seed = int | np.random.Generator | np.random.SeedSequence | None


def _generator(n: int, replications: int, seed: Seed, burn_in: int = 0) -> np.random.Generator:
    check_count("n", n, 2)
    check_count("replications", replications)
    check_count("burn_in", burn_in, 0)
    if isinstance(seed, Integral) or not isinstance(seed, Seed):
        check_count("seed", seed, 0)
    return np.random.default_rng(seed)


def _between(name: str, value: Any, low: float, high: float, pair: bool = False) -> Array:
    array, shape = np.asarray(value), (2,) if pair else ()
    if array.dtype.kind not in "fiu" or array.shape != shape or not ((low < array) & (array < high)).all():
        count = "two numbers, one for each regime," if pair else "a number"
        raise InputError(f"{name} must be {count} above {low:g} and below {high:g}, not {value!r}.")
    return array.astype(float)


def fractional_noise(n: int, d: float, *, replications: int = 1, seed: Seed = None) -> Array:
    """Simulate Gaussian ARFIMA(0, d, 0) exactly, by circulant embedding.

    Parameters
    ----------
    n : int
        The length of each series.
    d : float
        The memory parameter, between -0.5 and 0.5.
    replications : int
        How many series.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.

    Returns
    -------
    ndarray
        A series in each row.
    """
    rng = _generator(n, replications, seed)
    _between("d", d, -0.5, 0.5)
    half = fft.next_fast_len(n, real=True)
    lags = np.arange(1, half + 1)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    covariances = variance * np.cumprod(np.r_[1.0, (lags - 1 + d) / (lags - d)])
    # Wrapped round a circle, the covariances form a matrix whose square root is a product of FFTs.
    eigenvalues = fft.rfft(np.r_[covariances, covariances[-2:0:-1]]).real
    noise = fft.rfft(rng.standard_normal((replications, 2 * half)))
    return fft.irfft(noise * np.sqrt(eigenvalues.clip(0)))[:, :n].copy()


def markov_switching(
    n: int,
    ar: Sequence[float],
    intercepts: Sequence[float],
    stay: Sequence[float],
    *,
    burn_in: int = 100,
    replications: int = 1,
    seed: Seed = None,
) -> Array:
    """Simulate an AR(1) whose coefficient and intercept follow a two-state Markov chain.

    Parameters
    ----------
    n, replications, seed
        As for `fractional_noise`.
    ar, intercepts, stay : pair of float
        Each regime's AR coefficient (between -1 and 1), intercept, and probability of lasting another period.
    burn_in : int
        How many values to simulate and drop before the `n` that are returned.

    Returns
    -------
    ndarray
        A series in each row.
    """
    rng = _generator(n, replications, seed, burn_in)
    slopes, lasts = _between("ar", ar, -1, 1, pair=True), _between("stay", stay, 0, 1, pair=True)
    constants = _between("intercepts", intercepts, -np.inf, np.inf, pair=True)
    regime = (rng.random(replications) < (1 - lasts[0]) / (2 - lasts.sum())).astype(np.intp)
    values, previous = rng.standard_normal((burn_in + n, replications)), np.zeros(replications)
    for today, draw in zip(values, rng.random(values.shape), strict=True):
        regime ^= draw >= lasts[regime]
        today += constants[regime] + slopes[regime] * previous
        previous = today
    return values[burn_in:].T.copy()


def random_level_shift(
    n: int, probability: float, *, shared_shock: bool = False, replications: int = 1, seed: Seed = None
) -> Array:
    """Simulate noise around a level that starts at 0 and now and then is drawn afresh from N(0, 1).

    Parameters
    ----------
    n, replications, seed
        As for `fractional_noise`.
    probability : float
        The chance of a new level in each period after the first.
    shared_shock : bool
        Take that period's noise as the new level, as Suwardika (2013) does, and not a separate draw.

    Returns
    -------
    ndarray
        A series in each row.
    """
    rng = _generator(n, replications, seed)
    _between("probability", probability, 0, 1)
    noise = rng.standard_normal((replications, n))
    latest = np.maximum.accumulate((rng.random(noise.shape) < probability) * np.arange(n), axis=1)
    levels = noise if shared_shock else rng.standard_normal(noise.shape)
    return noise + np.take_along_axis(levels, latest, axis=1) * (latest > 0)


def stopbreak(n: int, gamma: float, *, burn_in: int = 100, replications: int = 1, seed: Seed = None) -> Array:
    """Simulate STOPBREAK, where the share ``e**2 / (gamma + e**2)`` of each shock e stays for ever.

    Parameters
    ----------
    n, burn_in, replications, seed
        As for `markov_switching`.
    gamma : float
        Positive. Near 0 the process is a random walk; the larger, the nearer to white noise.

    Returns
    -------
    ndarray
        A series in each row.
    """
    rng = _generator(n, replications, seed, burn_in)
    _between("gamma", gamma, 0, np.inf)
    shocks = rng.standard_normal((replications, burn_in + n))
    lasting = shocks * shocks**2 / (gamma + shocks**2)
    return (shocks + np.cumsum(lasting, axis=1) - lasting)[:, burn_in:]


def estar(n: int, gamma: float, *, burn_in: int = 100, replications: int = 1, seed: Seed = None) -> Array:
    """Simulate ESTAR, ``x[t] = x[t-1] exp(-gamma x[t-1]**2) + e[t]``: a random walk near 0, pulled back from afar.

    Parameters
    ----------
    n, burn_in, replications, seed
        As for `markov_switching`.
    gamma : float
        Positive. The larger, the sooner the pull sets in.

    Returns
    -------
    ndarray
        A series in each row.
    """
    rng = _generator(n, replications, seed, burn_in)
    _between("gamma", gamma, 0, np.inf)
    values, previous = rng.standard_normal((burn_in + n, replications)), np.zeros(replications)
    for today in values:
        today += previous * np.exp(-gamma * previous**2)
        previous = today
    return values[burn_in:].T.copy()

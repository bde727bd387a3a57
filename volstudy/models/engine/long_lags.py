"""The fractional models' sums over a thousand lags, all at once by FFT."""

import numpy as np

from volstudy.arrays import Array


def lag_sums(weights: Array, d_weights: Array, e: Array, d_e: Array, presample: Array, omega_at: int) -> Array:
    """Return each day's weighted sum of past squared residuals in row 0, and its derivatives below."""
    from scipy import fft

    n, count = len(e), 1 + len(d_e)
    lags = min(weights.shape[1], n)
    size = fft.next_fast_len(lags + n, real=True)
    # Every square before the sample has one value. Only the excess over it is convolved, so far lags cost nothing.
    before, block = presample[:count, 1:], np.zeros((count + len(d_weights), size))
    block[0, 1:n], block[1:count, 1:n] = e[:-1] ** 2, 2 * e[:-1] * d_e[:, :-1]
    block[:count, 1:n] -= before
    # No weight depends on omega, so its row is free to carry the weights themselves.
    block[count, :lags], block[count + 1 :, :lags] = weights[0, :lags], d_weights[1:, 0, :lags]
    spectra, of_weights = fft.rfft(block), slice(2 + omega_at, 1 + omega_at + len(d_weights))
    products = np.vstack([spectra[:count] * spectra[count], spectra[count + 1 :] * spectra[0]])
    convolved, sums = fft.irfft(products, size)[:, :n], np.zeros((len(presample), n))
    sums[:count] = convolved[:count] + before * weights.sum()
    sums[of_weights] += convolved[count:] + before[0] * d_weights[1:].sum(axis=2)
    return sums

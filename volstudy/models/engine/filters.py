"""Lag polynomials: fractional differences, ARMA filters and their roots."""

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.compiler import compiled


@compiled
def fractional_coefficients(d: float, n: int) -> Array:
    """Return the first `n` coefficients of (1 - L)^d in row 0, and their derivatives by d in row 1."""
    out = np.zeros((2, n))
    out[0, 0] = 1.0
    for j in range(1, n):
        out[0, j] = out[0, j - 1] * (j - 1 - d) / j
        out[1, j] = (out[1, j - 1] * (j - 1 - d) - out[0, j - 1]) / j
    return out


def convolve(series: Array, coefficients: Array) -> Array:
    """Apply a lag polynomial along the last axis, with zeros before the first value."""
    from scipy import fft

    n = series.shape[-1]
    size = fft.next_fast_len(2 * n, real=True)
    return np.ascontiguousarray(fft.irfft(fft.rfft(series, size) * fft.rfft(coefficients, size), size)[..., :n])


def difference_with_slope(rows: Array, d: float) -> tuple[Array, Array]:
    """Return (1 - L)^d of each row, and that of the first differentiated by d. One FFT of all is twice as fast."""
    from scipy import fft

    n = rows.shape[1]
    size = fft.next_fast_len(2 * n, real=True)
    spectra = fft.rfft(np.vstack([rows, fractional_coefficients(d, n)]), size)
    filtered = fft.irfft(np.vstack([spectra[:-2] * spectra[-2], spectra[0] * spectra[-1]]), size)[:, :n]
    return filtered[:-1], filtered[-1]


def fractional_difference(series: Array, d: float) -> Array:
    """Apply (1 - L)^d along the last axis, with zeros before the first value."""
    return convolve(series, fractional_coefficients(float(d), series.shape[-1])[0]) if d else series


@compiled
def divide(rows: Array, coefficients: Array) -> Array:
    """Apply 1 / (1 + c1 L + c2 L^2 + ...) to each row, with zeros before the first value."""
    out = rows.copy()
    for t in range(out.shape[1]):
        for j in range(min(t, len(coefficients))):
            for row in range(out.shape[0]):
                out[row, t] -= coefficients[j] * out[row, t - 1 - j]
    return out


@compiled
def is_stable(coefficients: Array) -> bool:
    """Say whether 1 + c1 L + c2 L^2 + ... has all roots outside the unit circle (Schur-Cohn)."""
    c = coefficients.copy()
    for order in range(len(c) - 1, -1, -1):
        reflection = c[order]
        if not abs(reflection) < 1:
            return False
        before = c.copy()
        for j in range(order):
            c[j] = (before[j] - reflection * before[order - 1 - j]) / (1 - reflection**2)
    return True


def inverse_roots(coefficients: Array) -> np.ndarray:
    """Return the inverse roots of 1 + c1 L + c2 L^2 + ..."""
    return np.roots(np.r_[1.0, coefficients]) if len(coefficients) > 1 else -coefficients


def largest_inverse_root(coefficients: Array) -> float:
    """Return the largest modulus among the `inverse_roots`, or 0."""
    return float(np.abs(inverse_roots(coefficients)).max(initial=0))

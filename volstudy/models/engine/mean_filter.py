"""From returns to residuals through the mean equation, and back.

Every array of `rows` has a series in row 0 and its derivative by each parameter below, in their order.
"""

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.filters import convolve, difference_with_slope, divide, fractional_difference
from volstudy.models.engine.specification import NOTHING, Specification
from volstudy.models.mean import MeanCoefficients
from volstudy.models.regressors import Regressors


def centred(spec: Specification, theta: Array, y: Array, regressors: Regressors, parameters: int) -> Array:
    """Return the rows of `y` less mu and the regressors' part."""
    rows = np.zeros((1 + parameters, len(y)))
    np.subtract(y, theta[0] if spec.mean.constant else 0.0, out=rows[0])
    if spec.mean.constant:
        rows[1] = -1.0
    if len(regressors.mean):
        rows[0] += theta[spec.of_slopes] @ np.negative(regressors.mean[:, : len(y)], out=rows[1:][spec.of_slopes])
    return rows


def residuals(spec: Specification, theta: Array, y: Array, regressors: Regressors, known: int) -> Array:
    """Return the rows of the residuals before any premium.

    Only the first `known` values may shape the start-up, so that later ones are filtered causally.
    """
    mean, idle = spec.mean, spec.at.premium == spec.at.omega - 1  # a last row of zeros is left out
    rows = centred(spec, theta, y, regressors, spec.at.omega - idle)
    if not (mean.ar or mean.fractional or mean.ma):
        return rows
    c = mean.split(theta)
    rows = autoregress(spec, c, rows)
    if mean.ma and spec.convention.backcasts_ma:
        sample = rows[:, : rows.shape[1] - (len(y) - known)]
        return undo_ma_after(spec, c, back_forecast(spec, c, sample), rows)
    return undo_ma(spec, c, rows) if mean.ma else rows


def autoregress(spec: Specification, c: MeanCoefficients, rows: Array) -> Array:
    """Apply the AR polynomial and the fractional difference, with the convention's first values."""
    out = rows.copy()
    for lag in spec.mean.ar_lags:
        out[:, lag:] -= c.ar[lag - 1] * rows[:, :-lag]
        out[1 + spec.lag_at[0, lag - 1], lag:] -= rows[0, :-lag]
    out[:, : spec.plain], out[:, : spec.skipped] = rows[:, : spec.plain], 0.0
    if spec.mean.fractional:
        later = out[:, spec.skipped :]
        moving = [0, *(1 + np.flatnonzero(later[1:].any(axis=1)))]
        later[moving], by_d = difference_with_slope(later[moving], c.d)
        later[1 + spec.at.d_mean] += by_d
    return np.ascontiguousarray(out[:, spec.dropped :])


def undo_ma(spec: Specification, c: MeanCoefficients, given: Array) -> Array:
    """Invert the MA polynomial, with no shocks before the first value."""
    rows, plain = np.array(given, order="C"), spec.plain
    for lag in range(1, min(len(c.ma) + 1, plain)):  # so that the division leaves the first values as they are
        rows[:, lag:plain] += c.ma[lag - 1] * given[:, : plain - lag]
    shocks = divide(rows[:1], c.ma)[0]
    for lag in spec.mean.ma_lags:
        first = max(lag, plain)
        rows[1 + spec.lag_at[1, lag - 1], first:] -= shocks[first - lag : -lag]
    return divide(rows, c.ma)


def undo_ma_after(spec: Specification, c: MeanCoefficients, before: Array, rows: Array) -> Array:
    """Invert the MA polynomial, starting from the values `before` the sample."""
    if not len(c.ma):
        return np.ascontiguousarray(rows)
    return np.ascontiguousarray(undo_ma(spec, c, np.hstack([before, rows]))[:, len(c.ma) :])


def back_forecast(spec: Specification, c: MeanCoefficients, rows: Array) -> Array:
    """Forecast the values before the sample by running the MA model in reversed time (Box-Jenkins)."""
    q = len(c.ma)
    before, backward = np.zeros((len(rows), q)), undo_ma(spec, c, rows[:, ::-1])[:, ::-1] if q else rows
    for lag in spec.mean.ma_lags:
        before[:, q - lag :] += c.ma[lag - 1] * backward[:, :lag]
        before[1 + spec.lag_at[1, lag - 1], q - lag :] += backward[0, :lag]
    return before


def _inherited(coefficients: Array, past: Array, horizon: int) -> Array:
    """Return the part of sum_j coefficients[j] x[t-1-j] that the `past` gives, in each future period."""
    return np.convolve(np.r_[past, np.zeros(horizon)], np.r_[0.0, coefficients])[len(past) : len(past) + horizon]


def continue_returns(
    spec: Specification, c: MeanCoefficients, future: Array, past: Array = NOTHING, past_residuals: Array = NOTHING
) -> Array:
    """Turn `future` residuals (before the premium; one row a path) into the returns that follow `past`.

    The filters of `residuals` are undone in reverse order, with the same first values. The regressors' part is
    in neither `past` nor the result.
    """
    if not (len(c.ar) or len(c.ma) or c.d):
        return c.mu + future
    horizon, centred = future.shape[1], past - c.mu
    expected = _inherited(c.ma, past_residuals, horizon)
    if c.d and len(past):
        filtered = np.convolve(centred, np.r_[1.0, -c.ar])[spec.skipped : len(past)]
        filtered[: spec.plain] = centred[: spec.plain]
        expected = fractional_difference(np.r_[fractional_difference(filtered, c.d), expected], -c.d)[-horizon:]
    expected = divide((expected + _inherited(c.ar, centred, horizon))[None], -c.ar)
    impulse = np.r_[1.0, c.ma, np.zeros(horizon)][None, :horizon]
    return c.mu + expected + convolve(future, fractional_difference(divide(impulse, -c.ar)[0], -c.d))

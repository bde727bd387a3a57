"""Where a model's variance goes in the long run, and how fast it gets there."""

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine import forecasting
from volstudy.models.engine.filters import divide, largest_inverse_root
from volstudy.models.engine.recursion import LOG_FORM, Coefficients
from volstudy.models.engine.specification import Specification

LONGEST = 1_000_000  # periods for which a shock's effect is followed


def _fractional_d(spec: Specification, theta: Array) -> float:
    d = theta[spec.names.index("d")] if spec.variance.has_long_lags else 0.0
    return d if d > 1e-8 else 0.0


def _expected_lags(spec: Specification, theta: Array, c: Coefficients) -> tuple[Array, Array]:
    """Return by lag a shock's direct effect on the recursion's power, and the power's expected effect on itself."""
    if c.delta == LOG_FORM:
        return (c.weights[0] if c.weights[0].any() else c.weights[1]), c.beta
    used = c.weights.any(axis=1)
    direct, own = spec.mean_impacts(theta)[used] @ c.weights[used], np.zeros(c.pad)
    own[: len(direct)] += direct
    own[: len(c.beta)] += c.beta
    return direct, own[:1] if spec.variance.has_long_lags else np.trim_zeros(own, "b")  # d = 0 is GARCH(1,1)


def _periods_to_fade(own: Array) -> float:
    """Return in how many periods the slowest part of a shock's effect shrinks by a factor e."""
    if not own.any():
        return 0.0
    slowest = largest_inverse_root(-own) if np.isfinite(own).all() else np.inf
    return -1 / np.log(slowest) if slowest < 1 - 1e-12 else np.inf


def half_life(spec: Specification, theta: Array) -> float:
    """Return `Fit.half_life`."""
    if _fractional_d(spec, theta):
        return np.nan
    direct, own = _expected_lags(spec, theta, spec.coefficients(theta)[0])
    fading = _periods_to_fade(own)
    if fading == np.inf or spec.variance.has_long_lags or not (direct[1:].any() or own[1:].any()):
        return float(np.log(2) * fading)
    shock = np.r_[direct if direct.any() else 1.0, np.zeros(min(int(30 * fading), LONGEST) + 1)]
    effect = np.abs(divide(shock[None], -own)[0])
    half = effect.max() / 2
    last = np.flatnonzero(effect > half)[-1]
    if last == len(effect) - 1:
        return float(np.log(2) * fading)
    with np.errstate(divide="ignore"):  # between two periods the effect decays geometrically
        return float(last + np.log(effect[last] / half) / np.log(effect[last] / effect[last + 1]))


def variance(spec: Specification, theta: Array, c: Coefficients) -> float:
    """Return `Fit.long_run_variance`, in the units of `theta`."""
    c, persistence = c._replace(omega=c.usual_intercept), spec.persistence(theta)
    if _fractional_d(spec, theta):
        summable = dict(zip(spec.names, theta, strict=True)).get("log_amplitude", 0.0) < 0
        fading = 0.0 if summable and persistence < 1 else np.inf
    else:
        fading = _periods_to_fade(_expected_lags(spec, theta, c)[1])
    if fading == np.inf:  # above a delta of 2, it may be only a higher moment that is missing
        return np.inf if c.delta <= 2 else np.nan
    if c.delta == LOG_FORM:
        return _of_log_form(spec, theta, c, min(int(30 * fading), LONGEST) + c.pad + 1)
    return float(c.omega / (1 - persistence)) if c.delta == 2 and c.omega > 0 else np.nan


def _of_log_form(spec: Specification, theta: Array, c: Coefficients, horizon: int) -> float:
    if forecasting.lacks_moments(spec, theta) and c.weights.any():
        size, sign = divide(np.pad(c.weights, [(0, 0), (0, horizon)]), -c.beta)
        return np.inf if (size + np.abs(sign)).max() > 0 else np.nan
    mean_log = (c.omega + spec.mean_impacts(theta) @ c.weights.sum(axis=1)) / (1 - c.beta.sum())
    with np.errstate(over="ignore"):
        return float(np.exp(mean_log + forecasting.log_normal_excess(c, horizon)[-1]))

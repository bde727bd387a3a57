"""Carry a model past the end of its sample: in expectation, or along simulated paths."""

import numpy as np
from scipy import special

from volstudy.arguments import generator
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.engine import feedback, recursion
from volstudy.models.engine.filters import divide
from volstudy.models.engine.likelihood import Likelihood, State
from volstudy.models.engine.mean_filter import continue_returns
from volstudy.models.engine.specification import NOTHING, Specification
from volstudy.models.regressors import NO_REGRESSORS, Regressors

MAY_FAIL = 0.005  # the share of simulated paths that may be left out because their variance is impossible


def _checked(paths: Array, c: recursion.Coefficients, may_fail: float = 0.0) -> Array:
    failed, count = np.isnan(paths[1, :, -1]).sum(), paths.shape[1]
    if failed <= may_fail * count:
        return paths
    where = f"on {failed:,} of {count:,} future paths" if count > 1 else "on the path ahead"
    if c.delta != recursion.LOG_FORM and len(c.shifts) and c.lowest_intercept < 0:
        raise InputError(
            f"With these values of the variance_regressors the variance turns negative {where}. Check that they are "
            "like the sample's, or use EGARCH, whose variance is always positive."
        )
    if c.delta != recursion.LOG_FORM and min(c.omega, c.weights.sum(axis=0).min(initial=0), *c.weights[0], *c.beta) < 0:
        raise InputError(
            f"With these negative coefficients the variance turns negative {where}. Use a shorter "
            'horizon, or a model without them (convention="sample").'
        )
    raise InputError(f"At these parameters the variance explodes {where}. Use a shorter horizon.")


def lacks_moments(spec: Specification, theta: Array) -> bool:
    """Say whether sigma has no mean beyond one step. In the log form it grows as e^|z|, which has none under a t."""
    return spec.dist != "normal" and spec.coefficients(theta)[0].delta == recursion.LOG_FORM


def future(
    likelihood: Likelihood, theta: Array, shocks: Array, expected: bool = False, *, may_fail: float = 0.0,
    felt: Array | None = None, ahead: Regressors = NO_REGRESSORS,
) -> tuple[Array, Array]:  # fmt: skip
    """Return future returns and volatilities, a row for each row of standardised `shocks`.

    With `expected`, the shocks are zero and the recursion's power follows its conditional expectation. A share
    `may_fail` of the rows may be NaN, where the variance turns negative or explodes. If `felt` is given, the
    volatility responds to those shocks instead.
    """
    spec, horizon = likelihood.spec, shocks.shape[1]
    state = likelihood.run(theta, room=horizon, ahead=ahead)
    assert state is not None
    c, mode = state.coefficients, feedback.EXPECTED if expected else feedback.DRAWN
    means = spec.mean_impacts(theta) if expected and horizon > 1 else np.ones(len(c.gamma))
    if not np.isfinite(means).all():
        raise InputError(
            f"With delta = {c.delta:g} at or above nu, sigma^delta has no finite expectation, so there is no plug-in "
            'forecast beyond one step. Use method="auto".'
        )
    felt = shocks if felt is None else felt
    paths = feedback.advance(c, spec.premium(theta), state.path, likelihood.nobs, felt, mode, means)
    residuals, sigma = _checked(paths, c, may_fail)
    if felt is not shocks:
        residuals += sigma * (shocks - felt)
    past = likelihood.y - spec.explained(theta, likelihood.regressors)
    returns = continue_returns(spec, spec.mean.split(theta), residuals, past, state.residuals[0])
    returns += spec.explained(theta, ahead[:horizon])
    return returns * likelihood.scale, sigma * likelihood.scale


def moments(
    likelihood: Likelihood, theta: Array, horizon: int, method: str, paths: int, seed: int | None,
    ahead: Regressors = NO_REGRESSORS,
) -> tuple[Array, Array, float]:  # fmt: skip
    """Return the forecast mean and variance (see `Fit.forecast`), and the largest share of one path in a variance."""
    spec, zeros = likelihood.spec, np.zeros((1, horizon))
    coefficients, c = spec.coefficients(theta)[0], spec.mean.split(theta)

    def has_formula(power: int) -> bool:
        """Say whether the recursion, which gives E(sigma^delta), settles the forecast of sigma to this power."""
        return method == "plug-in" or (method == "auto" and (coefficients.delta == power or horizon == 1))

    log_normal = method == "auto" and coefficients.delta == recursion.LOG_FORM and spec.dist == "normal"
    exact_variance = log_normal or has_formula(2)
    exact_mean = exact_variance if spec.mean.premium_power == 2 else has_formula(1)
    if exact_mean or exact_variance:
        returns, sigma = future(likelihood, theta, zeros, expected=True, ahead=ahead)
        mean, variance, largest_share = returns[0], sigma[0] ** 2, 0.0
    if log_normal:
        if (excess := log_normal_excess(coefficients, horizon)).max() > 130:
            raise InputError("At these parameters the expected variance explodes. Use a shorter horizon.")
        variance *= np.exp(excess)
    if not exact_variance or (c.premium and not exact_mean):
        shocks = spec.distribution(theta).draw(generator(seed), (paths, horizon))
        returns, sigma = future(likelihood, theta, shocks, may_fail=MAY_FAIL, ahead=ahead)
        possible = ~np.isnan(sigma[:, -1])
        returns, sigma, shocks = returns[possible], sigma[possible], shocks[possible]
        if not exact_variance:
            variance = (sigma**2).mean(axis=0)
            largest_share = float((sigma.max(axis=0) ** 2 / variance).max() / paths)
            variance -= _sampling_error(sigma**2, shocks) if method == "auto" and paths >= 1000 else 0.0
        if not exact_mean:
            # The shocks have mean zero, so their share of the average is pure noise.
            noise = (shocks * sigma).mean(axis=0, keepdims=True)
            mean = returns.mean(axis=0) - continue_returns(spec, c._replace(mu=0.0), noise)[0]
    if spec.mean.premium_power == 2:  # the mean rests on these paths' variance so far, not on the expected one
        rest = c.premium / likelihood.scale * (variance - (sigma**2).mean(axis=0))
        mean += rest if spec.convention.filters_premium else continue_returns(spec, c._replace(mu=0.0), rest[None])[0]
    return mean, variance, largest_share


def log_normal_excess(c: recursion.Coefficients, horizon: int) -> Array:
    """Return each step's ln E(sigma^2) less E(ln sigma^2), for the log form with normal shocks (Nelson 1991)."""
    size, sign = divide(np.pad(c.weights, [(0, 0), (0, horizon)]), -c.beta)[:, : horizon - 1]
    rises, falls = (slope**2 / 2 + special.log_ndtr(slope) for slope in (size + sign, size - sign))
    return np.asarray(np.r_[0.0, np.cumsum(np.logaddexp(rises, falls) - size * np.sqrt(2 / np.pi))])


def _sampling_error(variances: Array, shocks: Array) -> Array:
    """Estimate the error of each step's mean variance from how far the earlier squared shocks missed their mean."""
    surprises = variances * (shocks**2 - 1)
    control = np.cumsum(surprises, axis=1) - surprises
    centred = control - control.mean(axis=0)
    slope = (centred * variances).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-300)
    # Where one path dominates, so would its correction, which must not cancel the whole mean.
    means = variances.mean(axis=0)
    return np.asarray(np.minimum(slope * control.mean(axis=0), np.minimum(means - variances.min(axis=0), 0.99 * means)))


def simulate(spec: Specification, theta: Array, shocks: Array, regressors: Regressors) -> tuple[Array, Array]:
    """Return the returns and volatilities that one series of standardised `shocks` gives, with no history."""
    c = spec.coefficients(theta, regressors)[0]
    if (presample := spec.variance.long_run(c, spec.distribution(theta))) is None:
        omega = "omega, with the regressors at their means," if len(c.shifts) else "omega"
        raise InputError(f"A simulation needs {omega} above 0, not {c.usual_intercept:g}.")
    path = recursion.new_path(c.delta, c.pad, presample, len(shocks))
    drawn = feedback.advance(c, spec.premium(theta), path, 0, shocks[None], feedback.DRAWN, NOTHING)
    residuals, sigma = _checked(drawn, c)
    return continue_returns(spec, spec.mean.split(theta), residuals)[0] + spec.explained(theta, regressors), sigma[0]


def news_impact(state: State, shocks: Array) -> Array:
    """Return the next variance after each of the `shocks`, with all else at its sample mean."""
    c = state.coefficients
    usual = state.path[[recursion.POWER, *range(recursion.IMPACT, len(state.path))], c.pad :].mean(axis=1)
    if c.delta == recursion.LOG_FORM:
        z = shocks / np.exp(usual[0] / 2)
        impacts = np.array([np.abs(z) - c.centre, z])
    else:
        impacts = (np.abs(shocks) - c.gamma[:, None] * shocks) ** c.delta
    rest = c.usual_intercept + c.weights[:, 1:].sum(axis=1) @ usual[1:] + c.beta.sum() * usual[0]
    power = rest + c.weights[:, :1].sum(axis=1) @ impacts
    return np.exp(power) if c.delta == recursion.LOG_FORM else np.where(power > 0, power, np.nan) ** (2 / c.delta)

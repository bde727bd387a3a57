"""The recursion a day at a time, for when sigma moves the same day's shock.

That happens with a premium in the mean, in EGARCH, whose shock is e / sigma, and in a simulation.
The equation and the names are those of `recursion`.
"""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.compiler import compiled
from volstudy.models.engine.recursion import (
    CARRIED,
    IMPACT,
    LOG_FORM,
    PARTIAL,
    POWER,
    SIGMA,
    Coefficients,
    E,
    Positions,
)

OBSERVED, DRAWN, EXPECTED = range(3)


class Premium(NamedTuple):
    """The premium, and the ARFIMA filter that sigma passes through before it is taken off, if any."""

    size: float
    ar: Array
    ma: Array
    difference: Array  # the lag coefficients of (1 - L)^d, oldest first, above their derivatives
    zeroed: int  # how many first residuals are zero
    plain: int  # how many have no ARMA terms
    squared: bool  # it is the variance that passes through the filter


@compiled
def run_log_form(c: Coefficients, path: Array, e: Array) -> bool:
    """Do what `recursion.run` does, for the log form without a premium. The pre-sample must be filled."""
    omega, weights, _, beta, _, centre, held, pad, shifts = c
    power, sigma, shock, size, z = path[POWER], path[SIGMA, pad:], path[E, pad:], path[IMPACT], path[IMPACT + 1]
    # The first lags stay in registers: each day waits for the one before.
    alpha1, gamma1, beta1 = weights[0, 0], weights[1, 0], beta[0] if len(beta) else 0.0
    s, last_size, last_z, further = power[0], size[0], z[0], max(weights.shape[1], len(beta)) > 1
    for day in range(len(e)):
        t, rest = np.uint64(pad + day), omega
        if len(shifts):
            rest += shifts[day]
        if further:
            for j in range(1, weights.shape[1]):
                rest += weights[0, j] * size[pad + day - 1 - j] + weights[1, j] * z[pad + day - 1 - j]
            for j in range(1, len(beta)):
                rest += beta[j] * power[pad + day - 1 - j]
        if day >= held:
            s = rest + beta1 * s + gamma1 * last_z + alpha1 * last_size
        if not abs(s) < 130:
            return False
        inverse = exp(-s / 2)
        last_z = e[day] * inverse
        last_size = abs(last_z) - centre
        power[t], sigma[day], shock[day], size[t], z[t] = s, 1 / inverse, e[day], last_size, last_z
    return True


@compiled
def advance(c: Coefficients, premium: Premium, path: Array, first: int, values: Array, mode: int, means: Array) -> bool:
    """Run the recursion from day `first`; return False if the variance leaves (0, infinity).

    `values` are residuals before the premium (OBSERVED) or standardised shocks (DRAWN).
    EXPECTED replaces each impact by its expectation, from the `means` of a standardised shock's.
    """
    power, sigma, e, impact = path[POWER], path[SIGMA], path[E], path[IMPACT:]
    partial, carried = path[PARTIAL], path[CARRIED]  # sigma after the AR part of the filter, and after all of it
    omega, weights, gamma, beta, delta, centre, held, pad, shifts = c
    size, ar, ma, difference, zeroed, plain, squared = premium
    oldest_first, lags, span = weights[:, ::-1].copy(), weights.shape[1], difference.shape[1]
    one = np.uint64(1)  # unsigned indices spare the test for a negative one
    for step in range(len(values)):
        t = np.uint64(pad + first + step)
        # Today's volatility, from the past.
        s, oldest = omega, t - np.uint64(lags)
        if len(shifts):
            s += shifts[first + step]
        for i in range(len(gamma)):
            if lags == 1:
                s += oldest_first[i, 0] * impact[i, oldest]
                continue
            for j in range(lags):
                s += oldest_first[i, j] * impact[i, oldest + np.uint64(j)]
        for j in range(len(beta)):
            s += beta[j] * power[t - one - np.uint64(j)]
        power[t] = s = s if first + step >= held else power[0]
        if not (abs(s) < 130 if delta == LOG_FORM else 1e-60 < s < 1e60):
            return False
        sigma[t] = volatility = sqrt(s) if delta == 2 else exp(s / 2 if delta == LOG_FORM else log(s) / delta)
        # What the premium takes off today's residual.
        through, has_lags = volatility * volatility if squared else volatility, first + step >= plain
        for j in range(len(ar) * has_lags):
            lagged = sigma[t - one - np.uint64(j)]
            through -= ar[j] * (lagged * lagged if squared else lagged)
        partial[t] = through = through if first + step >= zeroed else 0.0
        for j in range(span):
            through += difference[0, j] * partial[t - np.uint64(span) + np.uint64(j)]
        for j in range(len(ma) * has_lags):
            through -= ma[j] * carried[t - one - np.uint64(j)]
        carried[t] = through
        # Today's shock, and its impacts on later days.
        shock = values[step]
        if mode != OBSERVED:
            shock *= volatility
        elif size != 0:
            shock -= size * through
        e[t] = shock
        if mode == EXPECTED:
            for i in range(len(gamma)):
                impact[i, t] = means[i] if delta == LOG_FORM else means[i] * s
        elif delta == LOG_FORM:
            z = shock / volatility
            impact[0, t], impact[1, t] = abs(z) - centre, z
        else:
            for i in range(len(gamma)):
                base = abs(shock) - gamma[i] * shock
                impact[i, t] = base * base if delta == 2 else exp(delta * log(base))
    return True


@compiled
def branch(c: Coefficients, premium: Premium, path: Array, first: int, shocks: Array, mode: int, means: Array) -> Array:
    """Return the residuals before the premium, and sigma, along one future for each row of `shocks`."""
    out = np.full((2, *shocks.shape), np.nan)
    for row in range(len(shocks)):
        if advance(c, premium, path, first, shocks[row], mode, means):
            for step in range(shocks.shape[1]):
                t = c.pad + first + step
                out[0, row, step], out[1, row, step] = path[E, t] + premium.size * path[CARRIED, t], path[SIGMA, t]
    return out


@compiled
def log_form_carry(c: Coefficients, path: Array) -> Array:
    """Return the derivative of each day's ln sigma^2 by that of each lag: beta, less the lag's shrunken shock."""
    n = path.shape[1] - c.pad
    carry = np.zeros((max(len(c.beta), c.weights.shape[1]), n))
    for j in range(len(c.beta)):
        for t in range(n):
            carry[j, t] = c.beta[j]
    for j in range(c.weights.shape[1]):
        row, z = carry[j, j + 1 :], path[IMPACT + 1, c.pad :]
        for t in range(len(row)):
            row[t] -= (c.weights[0, j] * abs(z[t]) + c.weights[1, j] * z[t]) / 2
    return carry


@compiled
def log_form_growth(carry: Array) -> float:
    """Return the log of the factor by which a change in the first log variances reaches the last ones."""
    recent, growth = np.ones(len(carry)), 0.0
    for t in range(carry.shape[1]):
        today = size = 0.0
        for j in range(len(carry) - 1, -1, -1):
            today += carry[j, t] * recent[j]
            recent[j] = recent[j - 1] if j else today
            size += abs(recent[j])
        if not 1e-100 < size < 1e100 or t == carry.shape[1] - 1:
            growth += log(size + 1e-300)
            for j in range(len(carry)):
                recent[j] /= size + 1e-300
    return growth


@compiled
def pass_on_log_form(c: Coefficients, path: Array, d_power: Array) -> Array:
    """Do what `recursion.pass_on` does, for the log form without a premium."""
    carry = log_form_carry(c, path)
    k, n = len(d_power), carry.shape[1]
    d_log_sigma = np.empty((k, n))
    for p in range(k):
        change = d_power[p, c.pad :]
        if len(carry) == 1 and not c.held:
            previous = d_power[p, c.pad - 1]
            for t in range(n):
                change[t] = previous = change[t] + carry[0, t] * previous
        else:
            for t in range(c.held, n):
                for j in range(len(carry)):
                    change[t] += carry[j, t] * d_power[p, c.pad + t - 1 - j]
        for t in range(n):
            d_log_sigma[p, t] = change[t] / 2
    return d_log_sigma


@compiled
def pass_on_premium(
    c: Coefficients, premium: Premium, at: Positions, lag_at: Array, path: Array, slopes: Array, d_powers: Array
) -> tuple[Array, Array]:
    """Do what `recursion.pass_on` does with a premium: sigma moves the residual, which moves the next sigma.

    `lag_at` has the position of each AR lag's parameter in row 0, and of each MA lag's in row 1.
    Return the change in e that comes through the premium, and the derivatives of log sigma.
    """
    power, sigma, partial, carried = path[POWER], path[SIGMA], path[PARTIAL], path[CARRIED]
    _, weights, gamma, beta, delta, _, held, pad, _ = c
    size, ar, ma, difference, zeroed, plain, squared = premium
    oldest_first, lags, span, end = weights[:, ::-1].copy(), weights.shape[1], difference.shape[1], len(power)
    d_e, d_log_sigma = np.zeros((len(d_powers), end - pad)), np.zeros((len(d_powers), end - pad))
    d_sigma, d_partial, d_carried = np.zeros(end), np.zeros(end), np.zeros(end)
    d_impact = np.zeros((len(gamma), end))  # only what comes through sigma; the rest is a direct effect
    for p in range(len(d_powers)):
        d_power = d_powers[p]
        for t in range(end):
            if t >= pad + held:
                total, oldest = d_power[t], np.uint64(t - lags)
                for i in range(len(gamma)):
                    for j in range(lags):
                        total += oldest_first[i, j] * d_impact[i, oldest + np.uint64(j)]
                for j in range(len(beta)):
                    total += beta[j] * d_power[t - 1 - j]
                d_power[t] = total
            relative = d_power[t] / (2.0 if delta == LOG_FORM else delta * power[t])
            if p == at.delta:
                relative -= log(power[t]) / delta**2
            d_sigma[t] = through = sigma[t] * relative * (2 * sigma[t] if squared else 1.0)
            if t < pad:
                continue
            has_lags = t - pad >= plain
            for j in range(len(ar) * has_lags):
                lagged = sigma[t - 1 - j] if p == lag_at[0, j] else 0.0
                through -= ar[j] * d_sigma[t - 1 - j] + (lagged * lagged if squared else lagged)
            d_partial[t] = through = through if t - pad >= zeroed else 0.0
            for j in range(span):
                through += difference[0, j] * d_partial[np.uint64(t - span) + np.uint64(j)]
            for j in range(span if p == at.d_mean else 0):
                through += difference[1, j] * partial[np.uint64(t - span) + np.uint64(j)]
            for j in range(len(ma) * has_lags):
                through -= ma[j] * d_carried[t - 1 - j] + (carried[t - 1 - j] if p == lag_at[1, j] else 0.0)
            d_carried[t] = through
            change = -size * through - (carried[t] if p == at.premium else 0.0)
            d_e[p, t - pad], d_log_sigma[p, t - pad] = change, relative
            if delta == LOG_FORM:
                change -= path[E, t] * relative  # a larger sigma shrinks z as a smaller e would
            for i in range(len(gamma)):
                d_impact[i, t] = slopes[i, t - pad] * change
    return d_e, d_log_sigma

"""The variance recursion in the plain case, where all residuals are known in advance, and its derivatives.

Every variance model is a case of one equation for the *power* s,

    s[t] = omega + shifts[t] + sum_i sum_j weights[i, j] impact[i, t-1-j] + sum_j beta[j] s[t-1-j].

In the power form, s = sigma^delta and impact[i] = (|e| - gamma[i] e)^delta; GARCH has delta 2 and gamma 0.
In the log form (EGARCH), s = ln sigma^2 and the two impacts are |z| - centre and z, with z = e / sigma.
The shifts are what the regressors in the variance add.

Where sigma moves the same day's shock (a premium, the log form, a simulation), the days must be
taken one at a time: see `feedback`.

A *path* is an array with the rows named below. Its first `pad` columns stand before the sample, so
that no loop has a special case for the first days. Loops index slices from zero, which lets the
compiler vectorise them.
"""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.compiler import compiled

POWER, SIGMA, E, IMPACT = 0, 1, 2, 6  # the rows between serve `feedback`; the impacts come last
LOG_FORM = 0.0  # the delta that stands for it: the logarithm is the limit of a small power
SAMPLE_MEAN = -1.0  # a pre-sample impact that is not a given multiple of the pre-sample power


class Coefficients(NamedTuple):
    """The numbers in the recursion."""

    omega: float
    weights: Array
    gamma: Array
    beta: Array
    delta: float
    centre: float
    held: int  # how many first variances equal the pre-sample one
    pad: int
    shifts: Array  # empty without regressors

    @property
    def usual_intercept(self) -> float:
        """Omega, with the regressors at their means."""
        return self.omega + (self.shifts.mean() if len(self.shifts) else 0.0)

    @property
    def lowest_intercept(self) -> float:
        """Omega, with the regressors of the day on which they add least."""
        return self.omega + (self.shifts.min() if len(self.shifts) else 0.0)


class Positions(NamedTuple):
    """Where each (first) parameter stands in the parameter vector; very negative when absent."""

    d_mean: int
    premium: int
    omega: int
    gamma: int  # of the impacts; GJR's and EGARCH's gammas are weights
    beta: int
    delta: int


@compiled
def _add_lags(out: Array, weights: Array, series: Array, pad: int) -> None:
    """Add sum_j weights[j] series[t-1-j] to each out[t]."""
    for j in range(len(weights)):
        if weights[j] != 0:
            weight, lagged = weights[j], series[pad - 1 - j :]
            for t in range(len(out)):
                out[t] += weight * lagged[t]


@compiled
def new_path(delta: float, pad: int, presample: Array, days: int) -> Array:
    """Return a path with room for some days, after the pre-sample power and impacts in row 0 of `startup`."""
    path = np.empty((IMPACT + len(presample) - 1, pad + days))
    sigma = exp(presample[0] / 2 if delta == LOG_FORM else log(presample[0]) / delta)
    for t in range(pad):
        for row in range(len(path)):
            path[row, t] = presample[1 + row - IMPACT] if row >= IMPACT else 0.0
        path[POWER, t], path[SIGMA, t] = presample[0], sigma
    return path


@compiled
def run(c: Coefficients, path: Array, e: Array, lag_sums: Array) -> bool:
    """Fill a path in the power form; return False if the variance leaves (0, infinity).

    `lag_sums`, unless empty, has each day's weighted sum of past impacts, from `long_lags`.
    """
    n, pad, delta = len(e), c.pad, c.delta
    power, sigma, shock = path[POWER, pad : pad + n], path[SIGMA, pad:], path[E, pad:]
    for t in range(n):
        shock[t], power[t] = e[t], c.omega
    for t in range(min(len(c.shifts), n)):
        power[t] += c.shifts[t]
    for t in range(len(lag_sums)):
        power[t] += lag_sums[t]
    for i in range(len(c.gamma)):
        impact, gamma = path[IMPACT + i, pad:], c.gamma[i]
        for t in range(n):
            base = abs(e[t]) - gamma * e[t]
            impact[t] = base * base if delta == 2 else exp(delta * log(base))
        if not len(lag_sums):
            _add_lags(power, c.weights[i], path[IMPACT + i], pad)
    previous, beta1 = path[POWER, 0], c.beta[0] if len(c.beta) else 0.0
    for t in range(n):
        if t >= c.held:
            rest = power[t]
            for j in range(1, len(c.beta)):
                rest += c.beta[j] * path[POWER, np.uint64(pad + t - 1 - j)]
            previous = rest + beta1 * previous
        power[t] = previous
    possible = 0
    for t in range(n):
        possible += (power[t] > 1e-60) & (power[t] < 1e60)
        sigma[t] = sqrt(power[t]) if delta == 2 else exp(log(power[t]) / delta)
    return possible == n


@compiled
def startup(c: Coefficients, at: Positions, rows: Array, weights: Array, shares: Array, k: int) -> Array:
    """Return the power form's pre-sample power and impacts in row 0, and their `k` derivatives below.

    `rows` has the residuals and their derivatives. The pre-sample variance is their weighted mean square.
    Each impact is its share of the pre-sample power, or, for SAMPLE_MEAN, the weighted mean impact.
    """
    out, e, n = np.zeros((1 + k, 1 + len(c.gamma))), rows[0], len(weights)
    for row in range(len(rows)):
        total, other = 0.0, rows[row]
        for t in range(n):
            total += weights[t] * e[t] * other[t]
        out[row, 0] = total
    variance = out[0, 0]
    out[0, 0] = power = exp(c.delta * log(variance) / 2)
    for row in range(1, len(rows)):
        out[row, 0] *= c.delta * power / variance
    if at.delta >= 0:
        out[1 + at.delta, 0] += power * log(variance) / 2
    for i in range(len(c.gamma)):
        mean = out[:, 1 + i]
        if shares[i] != SAMPLE_MEAN:
            for row in range(1 + k):
                mean[row] = shares[i] * out[row, 0]
            continue
        for t in range(n):
            base = abs(e[t]) - c.gamma[i] * e[t]
            if base > 0:
                log_base = log(base) if at.delta >= 0 else 0.0
                term = weights[t] * (exp(c.delta * log_base) if at.delta >= 0 else base * base)
                mean[0] += term
                for row in range(1, len(rows)):
                    mean[row] += c.delta * term / e[t] * rows[row, t]
                if at.delta >= 0:
                    mean[1 + at.gamma + i] -= c.delta * term * e[t] / base
                    mean[1 + at.delta] += term * log_base
    return out


@compiled
def _impact_slopes(delta: float, pad: int, path: Array) -> Array:
    e, sigma = path[E, pad:], path[SIGMA, pad:]
    slopes = np.empty((len(path) - IMPACT, len(e)))
    for i in range(len(slopes)):
        impact, slope = path[IMPACT + i, pad:], slopes[i]
        if delta == LOG_FORM:
            for t in range(len(e)):
                slope[t] = (-1.0 if i == 0 and e[t] < 0 else 1.0) / sigma[t]
        else:
            for t in range(len(e)):
                slope[t] = delta * impact[t] / e[t] if e[t] != 0 else 0.0
    return slopes


@compiled
def direct_effects(
    c: Coefficients, at: Positions, path: Array, rows: Array, presample: Array, d_weights: Array, is_long: bool
) -> tuple[Array, Array]:
    """Return what each parameter changes in each day's equation, while earlier powers stay as they are.

    This is the first half of a derivative. `pass_on` adds what the changed past hands down, and `long_lags` the
    impacts of a model that `is_long`. Also return the derivative of each impact by the same day's residual.
    """
    pad, k, slopes = c.pad, len(presample) - 1, _impact_slopes(c.delta, c.pad, path)
    e = path[E, pad:]
    n = len(e)
    d_power, d_impact = np.empty((k, pad + n)), np.empty(pad + n)
    for p in range(k):
        today, by_omega = d_power[p, pad:], 1.0 if p == at.omega else 0.0
        for t in range(n):
            today[t] = by_omega
        if 0 <= p - at.beta < len(c.beta):
            lagged = path[POWER, pad - 1 - (p - at.beta) :]
            for t in range(n):
                today[t] = lagged[t]
        for i in range(0 if is_long else len(c.gamma)):
            # A parameter may move the weights, or the impacts that they weigh.
            if 0 <= p - at.omega < len(d_weights):
                _add_lags(today, d_weights[p - at.omega, i], path[IMPACT + i], pad)
            if not (p + 1 < len(rows) or p == at.gamma + i or p == at.delta or presample[1 + p, 1 + i] != 0):
                continue
            impact, slope, change = path[IMPACT + i, pad:], slopes[i], d_impact[pad:]
            d_e, moves_e = rows[min(p + 1, len(rows) - 1)], 1.0 if p + 1 < len(rows) else 0.0
            for t in range(pad):
                d_impact[t] = presample[1 + p, 1 + i]
            for t in range(n):
                change[t] = moves_e * slope[t] * d_e[t]
            if p == at.gamma + i:
                for t in range(n):
                    change[t] -= c.delta * impact[t] / ((1.0 if e[t] > 0 else -1.0) - c.gamma[i])
            if p == at.delta:
                for t in range(n):
                    change[t] += impact[t] * log(impact[t]) / c.delta if impact[t] > 0 else 0.0
            _add_lags(today, c.weights[i], d_impact, pad)
        for t in range(pad + min(c.held, n)):
            d_power[p, t] = presample[1 + p, 0]
    return d_power, slopes


@compiled
def _carry(c: Coefficients, path: Array) -> Array:
    """Return the derivative of each day's power by that of each lag: beta, less a log form's shrunken shock."""
    lags = c.weights.shape[1] if c.delta == LOG_FORM else 0
    shares = np.zeros((max(len(c.beta), lags, 1), path.shape[1] - c.pad))
    for j in range(len(c.beta)):
        for t in range(shares.shape[1]):
            shares[j, t] = c.beta[j]
    for j in range(lags):
        row, z = shares[j, j + 1 :], path[IMPACT + 1, c.pad :]
        for t in range(len(row)):
            row[t] -= (c.weights[0, j] * abs(z[t]) + c.weights[1, j] * z[t]) / 2
    return shares


@compiled
def growth(c: Coefficients, path: Array) -> float:
    """Return the log of the factor by which a change in the first powers reaches the last ones."""
    carry = _carry(c, path)
    recent, total = np.ones(len(carry)), 0.0
    for t in range(carry.shape[1]):
        today = size = 0.0
        for j in range(len(carry) - 1, -1, -1):
            today += carry[j, t] * recent[j]
            recent[j] = recent[j - 1] if j else today
            size += abs(recent[j])
        if not 1e-100 < size < 1e100 or t == carry.shape[1] - 1:
            total += log(size + 1e-300)
            for j in range(len(carry)):
                recent[j] /= size + 1e-300
    return total


@compiled
def pass_on(c: Coefficients, by_delta: int, path: Array, d_power: Array) -> Array:
    """Let each change in the power carry on to later days, and return the derivatives of log sigma."""
    carry, power, pad, held, delta = _carry(c, path), path[POWER, c.pad :], c.pad, c.held, c.delta
    n = len(power)
    d_log_sigma, factor = np.empty((len(d_power), n)), np.empty(n)
    for t in range(n):
        factor[t] = 0.5 if delta == LOG_FORM else 1 / (delta * power[t])
    for p in range(len(d_power)):
        change, previous = d_power[p, pad:], d_power[p, 0]
        for t in range(n):  # the first lag stays in a register: each day waits for the one before
            if t >= held:
                rest = change[t]
                for j in range(1, len(carry)):
                    rest += carry[j, t] * d_power[p, np.uint64(pad + t - 1 - j)]
                previous = rest + carry[0, t] * previous
            change[t], d_log_sigma[p, t] = previous, factor[t] * previous
        for t in range(n if p == by_delta else 0):
            d_log_sigma[p, t] -= log(power[t]) / delta**2
    return d_log_sigma


@compiled
def score(z: Array, sigma: Array, by_density: Array, d_e: Array, d_log_sigma: Array, k: int) -> tuple[Array, Array]:
    """Return each day's score, a row a parameter; and the sum of each row, followed by that of log sigma.

    A day adds ``log f(z) - log sigma`` to the likelihood. `by_density` has the derivatives of log f by
    z, and then by the shape parameters, which are the last of the `k`.
    """
    n, first_shape, by_z = len(z), k + 1 - len(by_density), by_density[0]
    scores, sums = np.zeros((k, n)), np.zeros(k + 1)
    for p in range(k):
        row, total = scores[p], 0.0
        if p < len(d_log_sigma):
            change = d_log_sigma[p]
            for t in range(n):
                row[t] -= (1 + z[t] * by_z[t]) * change[t]
        if p < len(d_e):
            change = d_e[p]
            for t in range(n):
                row[t] += by_z[t] / sigma[t] * change[t]
        if p >= first_shape:
            change = by_density[1 + p - first_shape]
            for t in range(n):
                row[t] += change[t]
        for t in range(n):
            total += row[t]
        sums[p] = total
    product = 1.0
    for t in range(n):  # a logarithm costs more than the rest of a GARCH step, so take few
        product *= sigma[t]
        if not 1e-100 < product < 1e100:
            sums[k], product = sums[k] + log(product), 1.0
    sums[k] += log(product)
    return scores, sums

"""The recursion a day at a time, for when sigma moves the same day's shock.

That happens with a premium in the mean, in EGARCH, whose shock is e / sigma, and in a simulation.
The equation and the names are those of `recursion`.
"""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.compiler import compiled
from volstudy.models.engine.recursion import IMPACT, LOG_FORM, POWER, SIGMA, Coefficients, E, Positions

OBSERVED, DRAWN, EXPECTED = range(3)
# The rows of a path that serve a premium: sigma or its square, that after the AR part of the filter, and after all.
RISK, PARTIAL, CARRIED = range(E + 1, IMPACT)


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
    """Do what `recursion.run` does, for the log form without a premium."""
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
def advance(c: Coefficients, premium: Premium, path: Array, first: int, rows: Array, mode: int, means: Array) -> Array:
    """Run the recursion from day `first` on each of the `rows`; return the residuals before the premium, and sigma.

    The rows are such residuals (OBSERVED) or standardised shocks (DRAWN). EXPECTED replaces each impact by its
    expectation, from the `means` of a standardised shock's. Where the variance leaves (0, infinity), the rest of
    the row is NaN. The path keeps the last row.
    """
    power, sigma, e, impact = path[POWER], path[SIGMA], path[E], path[IMPACT:]
    risk, partial, carried, out = path[RISK], path[PARTIAL], path[CARRIED], np.full((2, *rows.shape), np.nan)
    omega, weights, gamma, beta, delta, centre, held, pad, shifts = c
    size, ar, ma, difference, zeroed, plain, squared = premium
    oldest_first, lags, span = weights[:, ::-1].copy(), weights.shape[1], difference.shape[1]
    one = np.uint64(1)  # unsigned indices spare the test for a negative one
    for before in range(pad + first):
        risk[before] = sigma[before] * sigma[before] if squared else sigma[before]
    for row in range(len(rows)):
        for step in range(rows.shape[1]):
            day, t = first + step, np.uint64(pad + first + step)
            # Today's volatility, from the past.
            s, oldest = omega + (shifts[day] if len(shifts) else 0.0), t - np.uint64(lags)
            for i in range(len(gamma)):
                if lags == 1:
                    s += oldest_first[i, 0] * impact[i, oldest]
                    continue
                for j in range(lags):
                    s += oldest_first[i, j] * impact[i, oldest + np.uint64(j)]
            for j in range(len(beta)):
                s += beta[j] * power[t - one - np.uint64(j)]
            power[t] = s = s if day >= held else power[0]
            if not (abs(s) < 130 if delta == LOG_FORM else 1e-60 < s < 1e60):
                break
            sigma[t] = volatility = sqrt(s) if delta == 2 else exp(s / 2 if delta == LOG_FORM else log(s) / delta)
            # What the premium takes off today's residual.
            risk[t] = through = volatility * volatility if squared else volatility
            for j in range(len(ar) if day >= plain else 0):
                through -= ar[j] * risk[t - one - np.uint64(j)]
            partial[t] = through = through if day >= zeroed else 0.0
            for j in range(span):
                through += difference[0, j] * partial[t - np.uint64(span) + np.uint64(j)]
            for j in range(len(ma) if day >= plain else 0):
                through -= ma[j] * carried[t - one - np.uint64(j)]
            carried[t] = through
            # Today's shock, and its impacts on later days.
            e[t] = shock = rows[row, step] - size * through if mode == OBSERVED else rows[row, step] * volatility
            out[0, row, step], out[1, row, step] = shock + size * through, volatility
            for i in range(len(gamma)):
                if mode == EXPECTED:
                    impact[i, t] = means[i] if delta == LOG_FORM else means[i] * s
                elif delta == LOG_FORM:
                    impact[i, t] = shock / volatility if i else abs(shock / volatility) - centre
                else:
                    base = abs(shock) - gamma[i] * shock
                    impact[i, t] = base * base if delta == 2 else exp(delta * log(base))
    return out


@compiled
def pass_on_premium(
    c: Coefficients, premium: Premium, at: Positions, lag_at: Array, path: Array, slopes: Array, d_powers: Array
) -> tuple[Array, Array]:
    """Do what `recursion.pass_on` does with a premium: sigma moves the residual, which moves the next sigma.

    `lag_at` has the position of each AR lag's parameter in row 0, and of each MA lag's in row 1.
    Return the change in e that comes through the premium, and the derivatives of log sigma.
    """
    power, risk, partial, carried = path[POWER], path[RISK], path[PARTIAL], path[CARRIED]
    _, weights, gamma, beta, delta, _, held, pad, _ = c
    size, ar, ma, difference, zeroed, plain, squared = premium
    oldest_first, lags, span, end = weights[:, ::-1].copy(), weights.shape[1], difference.shape[1], len(power)
    d_e, d_log_sigma = np.zeros((len(d_powers), end - pad)), np.zeros((len(d_powers), end - pad))
    d_risk, d_partial, d_carried = np.zeros(end), np.zeros(end), np.zeros(end)
    d_impact = np.zeros((len(gamma), end))  # only what comes through sigma; the rest is a direct effect
    for p in range(len(d_powers)):
        d_power = d_powers[p]
        for t in range(end):
            day, total = t - pad, d_power[t]
            if day >= held:
                # Lags from before the sample add nothing here, and in a long model they are up to half of the work.
                for i in range(len(gamma)):
                    for j in range(np.uint64(max(lags - day, 0)), np.uint64(lags)):
                        total += oldest_first[i, j] * d_impact[i, np.uint64(t - lags) + j]
                for j in range(len(beta)):
                    total += beta[j] * d_power[t - 1 - j]
                d_power[t] = total
            relative = total / (2.0 if delta == LOG_FORM else delta * power[t])
            if p == at.delta:
                relative -= log(power[t]) / delta**2
            d_risk[t] = through = risk[t] * relative * (2.0 if squared else 1.0)
            if day < 0:
                continue
            for j in range(len(ar) if day >= plain else 0):
                through -= ar[j] * d_risk[t - 1 - j] + (risk[t - 1 - j] if p == lag_at[0, j] else 0.0)
            d_partial[t] = through = through if day >= zeroed else 0.0
            for j in range(np.uint64(max(span - day, 0)), np.uint64(span)):
                through += difference[0, j] * d_partial[np.uint64(t - span) + j]
            for j in range(span if p == at.d_mean else 0):
                through += difference[1, j] * partial[np.uint64(t - span) + np.uint64(j)]
            for j in range(len(ma) if day >= plain else 0):
                through -= ma[j] * d_carried[t - 1 - j] + (carried[t - 1 - j] if p == lag_at[1, j] else 0.0)
            d_carried[t] = through
            change = -size * through - (carried[t] if p == at.premium else 0.0)
            d_e[p, day], d_log_sigma[p, day] = change, relative
            if delta == LOG_FORM:
                change -= path[E, t] * relative  # a larger sigma shrinks z as a smaller e would
            for i in range(len(gamma)):
                d_impact[i, t] = slopes[i, day] * change
    return d_e, d_log_sigma

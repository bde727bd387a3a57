"""EViews' start-up of an in-mean model, consistent with the forward pass.

The q back-forecasts of an MA part run on ``y - mu - premium * sigma``, and the pre-sample volatility is the smoothed
size of the residuals after the premium. But sigma and the residuals start from those q + 1 values, which therefore
solve ``u = B(u)``. We find them by Newton's method, treating u as more parameters, and the same matrix gives their
derivatives. EViews' own rule is not known: this one comes near the one printed fit that could be found.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine import mean_filter

if TYPE_CHECKING:
    from volstudy.models.engine.likelihood import Likelihood
    from volstudy.models.regressors import Regressors

NEWTON_STEPS, LAST_STEP = 25, 1e-5  # the error that a step leaves is about its square


def _size(rows: Array, weights: Array) -> Array:
    """Return the rows of a weighted root mean square, as one column."""
    moments = rows[:, : len(weights)] @ (weights * rows[0, : len(weights)])
    return np.asarray(moments[:, None] / np.sqrt(moments[0]))


def start_up(likelihood: Likelihood, theta: Array, y: Array, regressors: Regressors) -> tuple[Array, Array] | None:
    """Return the rows of the residuals before the premium and of the pre-sample volatility; None if there are none.

    With a premium above about 1, every pre-sample volatility may give residuals larger than itself. It then comes from
    the residuals that a constant volatility leaves.
    """
    spec, weights = likelihood.spec, likelihood.startup_weights[: np.count_nonzero(likelihood.startup_weights)]
    c, k, q, power = spec.mean.split(theta), spec.moving, spec.mean.ma_order, spec.mean.premium_power
    n = likelihood.nobs if q else len(weights)  # the days that shape the start-up
    filtered = mean_filter.autoregress(spec, c, mean_filter.centred(spec, theta, y, regressors, k + q + 1))

    def less_premium(risk: Array) -> Array:
        pull = c.premium * risk
        pull[1 + spec.at.premium] += risk[0]
        pull = np.hstack([pull[:, :1].repeat(spec.dropped, axis=1), pull])
        return filtered[:, :n] - mean_filter.autoregress(spec, c, pull)

    def implied_by(u: Array, size: Array | None) -> Array | None:
        rows = mean_filter.undo_ma_after(spec, c, u[:, :q], filtered[:, :n])
        if (state := likelihood.run_on(theta, rows, regressors, volatility=u[:, q:])) is None:
            return None
        d_e, d_log_sigma = likelihood.derivatives(state)
        if size is None:
            size = _size(np.vstack([state.e, d_e]), weights)
        if not q:
            return size
        net = less_premium(state.sigma**power * np.vstack([np.ones(n), power * d_log_sigma]))
        return np.hstack([mean_filter.back_forecast(spec, c, net), size])

    def solve(first: Array, size: Array | None) -> Array | None:
        u, has_stepped = np.vstack([first, np.zeros((k, q + 1)), np.eye(q + 1)]), False
        for _ in range(NEWTON_STEPS):
            if (implied := implied_by(u, size)) is None or not np.isfinite(implied).all():
                return None
            slope = np.eye(q + 1) - implied[1 + k :]
            if slope[q, q] <= 0 or not np.linalg.det(slope):
                # The implied size is about convex, and we want the lower of two solutions. No step passes that one.
                if has_stepped:
                    return None
                u[0, q] /= 2
                continue
            implied[0] -= u[0]
            step = implied[: 1 + k] @ np.linalg.inv(slope)
            is_last = np.abs(step[0, :q]).max(initial=0) < LAST_STEP and abs(step[0, q]) < LAST_STEP * u[0, q]
            step[0, q] = max(step[0, q], -0.75 * u[0, q])
            u[0] = step[0] = u[0] + step[0]
            has_stepped = True
            if is_last:
                return np.asarray(step)
        return None

    constant = np.zeros((len(filtered), n))
    constant[0] = 1.0
    before = mean_filter.back_forecast(spec, c, net := less_premium(constant))
    size = _size(mean_filter.undo_ma_after(spec, c, before, net), weights)
    first = np.r_[before[0], size[0]]
    if (u := solve(first, None)) is None and (u := solve(first, size)) is None:
        return None
    return mean_filter.undo_ma_after(spec, c, u[:, :q], filtered[: 1 + k]), np.ascontiguousarray(u[:, q:])

"""Where to begin the search for a likelihood's peak.

A GARCH likelihood often has a peak at low persistence and another at high. Given beta, the variance
is linear in omega and alpha, so the best height at each beta is cheap to find. That profile shows the
hills, and whether one of them stands clearly alone.
"""

from math import log
from typing import NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine import mean_filter
from volstudy.models.engine.compiler import compiled
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.variance.base import Hill

BETAS = np.array([0.0, 0.25, 0.5, 0.68, 0.8, 0.88, 0.93, 0.965, 0.985, 0.997])
SURVEY_NU, SCORING_STEPS, BLOCK = 6.0, 4, 16
# Chosen on windows other than those of benchmarks/peaks.py, which measures what they miss.
WORTH_CLIMBING, CLEAR_DROP, GROSS_SHOCK = 6.0, 10.0, 6.5


class Survey(NamedTuple):
    """The hills of a GARCH(1,1) likelihood, highest first, and how far to trust them."""

    hills: list[Hill]
    is_clear: bool  # one hill stands alone, well above both ends
    is_rough: bool  # one outlier weighs as much as the whole shape of the profile


@compiled
def _profile(squares: Array, presample: float, betas: Array, nu: float) -> Array:
    """Return, for each beta, the best omega and alpha, their log-likelihood, and the largest squared shock.

    The errors are Student's t with `nu` degrees of freedom, or normal for a `nu` of 0.
    """
    n, out = len(squares), np.empty((len(betas), 4))
    by_omega, by_alpha, rest = np.empty(n), np.empty(n), np.empty(n)
    floor, reach = 0.8, 0.2  # omega and alpha over 1 - beta, which change little from one beta to the next
    for row in range(len(betas)):
        beta, a, b, c = betas[row], 1.0, presample, betas[row] * presample
        for t in range(n):
            by_omega[t], by_alpha[t], rest[t] = a, b, c
            a, b, c = 1 + beta * a, squares[t] + beta * b, beta * c if c > 1e-30 else 0.0
        omega, alpha = floor * (1 - beta), reach * (1 - beta)
        for _ in range(SCORING_STEPS):  # Fisher scoring, which may at most quarter a value
            aa = ab = bb = slope_a = slope_b = 0.0
            for t in range(n):
                inverse = 1 / (omega * by_omega[t] + alpha * by_alpha[t] + rest[t])
                a, b, z2 = by_omega[t] * inverse, by_alpha[t] * inverse, squares[t] * inverse
                surprise = ((nu + 1) * z2 / (nu - 2 + z2) - 1) * (nu + 3) / nu if nu else z2 - 1
                aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
                slope_a, slope_b = slope_a + a * surprise, slope_b + b * surprise
            step_b = max((aa * slope_b - ab * slope_a) / (aa * bb * (1 + 1e-9) - ab * ab), -0.75 * alpha)
            step_a = max((slope_a - ab * step_b) / aa, -0.75 * omega)
            step_b = max((slope_b - ab * step_a) / bb, -0.75 * alpha)
            omega, alpha = omega + step_a, alpha + step_b
        height = largest = 0.0
        for t in range(n):
            by_omega[t] = omega * by_omega[t] + alpha * by_alpha[t] + rest[t]
            rest[t] = squares[t] / by_omega[t]
        for first in range(0, n, BLOCK):  # one logarithm for a block of days
            variances, kernels, total, variance, z2s = 1.0, 1.0, 0.0, by_omega[first : first + BLOCK], rest[first:]
            for t in range(len(variance)):
                variances, kernels = variances * variance[t], kernels * (1 + z2s[t] / (nu - 2))
                total, largest = total + z2s[t], max(largest, z2s[t])
            height -= (log(variances) + ((nu + 1) * log(kernels) if nu else total)) / 2
        out[row, 0], out[row, 1], out[row, 2], out[row, 3] = omega, alpha, height, largest
        floor, reach = max(omega / (1 - beta), 0.02), max(alpha / (1 - beta), 0.05)
    return out


def survey(likelihood: Likelihood, theta: Array) -> Survey:
    """Profile a GARCH(1,1) over beta, on the residuals that the mean parameters in `theta` leave."""
    spec, y = likelihood.spec, likelihood.y
    squares = mean_filter.residuals(spec, theta, y, likelihood.regressors, len(y))[0] ** 2
    presample = likelihood.initial_variance or float(likelihood.startup_weights @ squares)
    profile = _profile(squares, presample, BETAS, 0.0 if spec.dist == "normal" else SURVEY_NU)
    heights = [-np.inf, *(h if abs(h) < np.inf else -np.inf for h in profile[:, 2].tolist()), -np.inf]
    top = max(heights)
    if top == -np.inf:
        return Survey([Hill(0.05, 0.1, 0.85)], False, True)
    rows = [row for row in range(len(BETAS)) if heights[row] < heights[row + 1] >= heights[row + 2]]
    rows = sorted((row for row in rows if heights[row + 1] > top - WORTH_CLIMBING), key=lambda row: -heights[row + 1])
    drop, largest = top - max(heights[1], heights[-2]), profile[rows[0], 3]
    rough = largest > max(GROSS_SHOCK**2, 2 * drop)
    hills = [Hill(profile[row, 0], profile[row, 1], BETAS[row]) for row in rows]
    return Survey(hills, len(rows) == 1 and drop > CLEAR_DROP and not rough, bool(rough))

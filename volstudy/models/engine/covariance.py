"""The covariance of the estimates."""

import numpy as np

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.search import kink_distance

ERROR_TYPES = ("robust", "hessian", "opg", "bollerslev-wooldridge")


def _hessian(likelihood: Likelihood, peak: Peak, inside: Array, on_kink: bool) -> Array:
    """Differentiate the analytic gradient numerically, and return minus the result."""
    x, point = peak.x, peak.point
    # One-sided differences give six digits, too few only for nearly singular models: large ones, or collinear ones.
    overlaps = any(each.unexplained.min(initial=1) < 0.3 for each in likelihood.designs.values())
    steps = np.full(len(x), 1e-4 if len(x) - len(likelihood.spec.regressors) > 6 or overlaps else 1e-6)
    if on_kink:  # the curvature there is infinite; that over a standard error's width is what counts
        steps[likelihood.free < likelihood.spec.at.omega] = 1.0
        if likelihood.spec.mean.in_mean:
            steps = np.maximum(steps, 0.02)
    two_sided = steps > 1e-6
    steps *= np.minimum(1 / np.sqrt(point.curvature.diagonal() + 1e-30), 1.0)
    hessian = np.full((len(x), len(x)), np.nan)
    for place in np.flatnonzero(inside):
        step = np.zeros(len(x))
        step[place] = steps[place]
        above = likelihood(x + step)
        below = likelihood(x - step) if two_sided[place] or above is None else None
        if sides := (above is not None) + (below is not None):
            hessian[place] = ((below or point).gradient - (above or point).gradient) / (sides * steps[place])
    return (hessian + hessian.T) / 2


def covariance(likelihood: Likelihood, peak: Peak, kind: str) -> Array:
    """Return the covariance of all parameters in the units of the returns; NaN where there is none."""
    spec, theta, outer = likelihood.spec, likelihood.expand(peak.x), peak.point.scores @ peak.point.scores.T
    # The others' errors take as known a parameter that is on its bound, on a cusp, or without any effect.
    inside = np.minimum(peak.x - likelihood.coordinates.lower, likelihood.coordinates.upper - peak.x) >= 1e-9
    inside &= peak.point.curvature.diagonal() > 1e-20
    power, gap = kink_distance(likelihood, theta)
    if power < 1:
        inside &= likelihood.free >= spec.at.omega
    if kind == "bollerslev-wooldridge":
        if spec.dist != "normal":
            raise InputError("Bollerslev-Wooldridge errors apply to a normal likelihood only. Use 'robust'.")
        state = likelihood.run(theta)
        assert state is not None
        information = likelihood.expected_information(theta, state.sigma, *likelihood.derivatives(state))
    elif kind == "opg":
        information = outer
    else:
        # One day's curvature grows as gap^(power - 2), and may swamp that of all the others.
        swamps = power < 2 and power - 1 > likelihood.nobs * gap ** (2 - power)
        information = _hessian(likelihood, peak, inside, swamps or (power <= 1 and gap < 1e-4))
    try:
        inverse = np.linalg.inv(information[inside][:, inside])
    except np.linalg.LinAlgError:
        return np.full((len(theta), len(theta)), np.nan)
    if kind in ("robust", "bollerslev-wooldridge"):
        inverse = inverse @ outer[inside][:, inside] @ inverse
    placing = likelihood.expand_jacobian(theta)[:, inside]
    jacobian = spec.rescale_jacobian(theta, likelihood.scale) @ placing
    result = jacobian @ inverse @ jacobian.T
    unknown = ~placing.any(axis=1) | ~(result.diagonal() > 0)
    unknown[likelihood.fixed_in_units] = True
    result[unknown, :] = result[:, unknown] = np.nan
    return result

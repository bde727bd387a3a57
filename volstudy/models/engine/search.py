"""The climbs of one fit: when to give one up, how to finish one that stalls, and how to rank their ends."""

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.filters import largest_inverse_root
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak, Point, climb, climb_constrained, climb_on
from volstudy.models.engine.recursion import LOG_FORM
from volstudy.models.engine.specification import Specification

# As shares of the returns' standard deviation. Negative coefficients can cancel the variance on any one day.
SMALLEST_VOLATILITY, CANCELLED_VOLATILITY = 1e-4, 0.02
SAME_HEIGHT = 1e-3
ABOUT_AS_HIGH = 2.0  # a gap in log-likelihood that no test would reject
HOPELESS = 3.0  # a climb that stalls so far below a known peak is not worth the slow optimiser
LOOK_EVERY, BRIEFLY, AT_LENGTH = 3, 6, 24  # in steps: how often to ask whether a climb is lost, and how long it may be
ASTRAY = 100  # after so many steps, a climb that breaks the constraint is not coming back


def roots_reached(spec: Specification, theta: Array) -> list[str]:
    """Name the longer ARMA polynomials that have a root on the unit circle, which no bound on a parameter shows."""
    mean = spec.mean.split(theta)
    polynomials = {"an AR root": -mean.ar, "an MA root": mean.ma}
    return [name for name, c in polynomials.items() if len(c) > 1 and largest_inverse_root(c) > 0.9999]


def kink_distance(likelihood: Likelihood, theta: Array) -> tuple[float, float]:
    """Return the power to which the variance takes a shock's size, and the smallest standardised shock.

    Below a power of 2 the likelihood bends sharply where a residual is zero, and a peak may sit there.
    """
    state = likelihood.run(theta)
    assert state is not None
    delta, skipped = state.coefficients.delta, likelihood.spec.skipped
    return (1.0 if delta == LOG_FORM else delta), float(np.abs(state.e / state.sigma)[skipped:].min())


class Search:
    """The climbs of one fit, with the peaks so far: converged and stable ones first, and then by height."""

    def __init__(self, likelihood: Likelihood, max_iterations: int) -> None:
        self.likelihood, self.spec, self.max_iterations = likelihood, likelihood.spec, max_iterations
        self.lower, self.upper = likelihood.coordinates.lower, likelihood.coordinates.upper
        self.of_mean = likelihood.free < self.spec.at.omega
        self.peaks: list[Peak] = []
        self._floor = -np.inf
        self._may_get_lost = bool((self.lower[likelihood.free >= self.spec.at.omega] == -np.inf).any())
        self._summits: list[tuple[Peak, Array]] = []
        self._steps = self._crawled = self._lost = 0

    def _constraint(self, x: Array) -> Array | None:
        if self.spec.convention.allows_negative:
            return None
        theta, own = self.likelihood.expand(x), self.spec.of_variance
        if (rows := self.spec.variance.constraint(theta[own])) is None:
            return None
        return np.vstack([rows[:1], self.likelihood.expand_jacobian(theta)[own].T @ rows[1:]])

    def _breaks_constraint(self, x: Array) -> bool:
        return (values := self._constraint(x)) is not None and bool(values[0].min() < 0)

    def _stop(self, x: Array, point: Point, gain: float) -> Peak | None:
        """End a climb that is about to reach a known peak, that is lost or astray, or that only crawls along a kink."""
        for peak, information in self._summits:
            if 0 <= peak.point.loglik - point.loglik < 0.5:
                gap = x - peak.x
                if gap @ information @ gap < 0.5 and gap @ gap < 0.01:
                    return peak
        self._steps, self._crawled = self._steps + 1, self._crawled + 1 if gain < 1e-4 else 0
        if self._steps % LOOK_EVERY == 0 and self._may_get_lost:
            self._lost = self._lost + LOOK_EVERY if self._is_lost(x) else 0
            if self._lost >= self._patience(point):
                return Peak(x, point, False)
        if self._steps % ASTRAY == 0 and self._breaks_constraint(x):
            return Peak(x, point, False)
        if self._crawled and self._crawled % 3 == 0 and self._on_kink(x):
            return Peak(x, point, False)
        return None

    def _patience(self, point: Point) -> int:
        """Return how many steps a climb may stay lost: few, once it or another has shown what lies there."""
        is_higher = self.has_peak() and point.loglik > self.peaks[0].point.loglik + 1
        return BRIEFLY if is_higher or self.failures() else AT_LENGTH

    def _is_lost(self, x: Array) -> bool:
        """Say whether a climb has wandered to where the recursion is unstable, or the likelihood has no top."""
        if (state := self.likelihood.run(self.likelihood.expand(x))) is None:
            return False
        c = state.coefficients
        may_cancel = c.delta != LOG_FORM and (self.spec.convention.allows_negative or len(c.shifts))
        if may_cancel and state.sigma.min() < CANCELLED_VOLATILITY:
            return bool(min(c.lowest_intercept, c.weights.min(), c.beta.min(initial=0)) < 0)
        return not self.spec.variance.is_stable(c, state.path)

    def has_peak(self) -> bool:
        """Say whether any climb has reached a stable peak."""
        return bool(self.peaks) and self.peaks[0].converged and self.peaks[0].stable

    def failures(self) -> int:
        """Count the climbs that did not reach a stable peak."""
        return sum(not (peak.converged and peak.stable) for peak in self.peaks)

    def drop_failures(self, keep: list[Peak]) -> None:
        """Forget the climbs that did not reach a stable peak, except those to `keep`, once another has reached one."""
        if self.has_peak():
            kept = set(map(id, keep))
            self.peaks = [peak for peak in self.peaks if (peak.converged and peak.stable) or id(peak) in kept]

    def ends_differ(self) -> bool:
        """Say whether the climbs so far have failed to agree on one stable peak."""
        heights = [peak.point.loglik for peak in self.peaks]
        return bool(heights) and (not self.has_peak() or max(heights) - min(heights) > SAME_HEIGHT)

    def stay_above(self, theta: Array) -> bool:
        """Rank last whatever ends below `theta`, and say whether it is higher than the best peak so far."""
        if (point := self.likelihood(self._place(theta))) is None:
            return False
        self._floor = max(self._floor, point.loglik - SAME_HEIGHT)
        self._rank()
        return not self.has_peak() or self.peaks[0].point.loglik < point.loglik - 1e-6

    def _place(self, theta: Array) -> Array:
        return np.minimum(np.maximum(self.likelihood.contract(theta), self.lower), self.upper)

    def _on_kink(self, x: Array) -> bool:
        theta = self.likelihood.expand(x)
        if self.spec.variance.impacts(theta[self.spec.of_variance])[1] > 1.3 or not self.of_mean.any():
            return False
        return kink_distance(self.likelihood, theta)[1] < 2e-5

    def _finish(self, peak: Peak, first: Array) -> Peak:
        """Go on from where a climb that began at `first` stalled, or broke the constraint."""
        likelihood, lower, upper, limit = self.likelihood, self.lower, self.upper, self.max_iterations
        if peak.converged and not self._breaks_constraint(peak.x):
            return peak
        if self.has_peak() and self.peaks[0].point.loglik - peak.point.loglik > HOPELESS:
            return peak._replace(converged=False)
        if not peak.converged and self._breaks_constraint(peak.x) and (point := likelihood(first)):
            # Negative weights can cancel one day's variance. From such a spike there is no way back, so begin again.
            peak = Peak(first, point, False)
        if self._is_lost(peak.x):
            return peak._replace(converged=False)
        if self._constraint(peak.x) is not None:
            return climb_constrained(likelihood, peak, lower, upper, limit, lambda x: np.asarray(self._constraint(x)))
        if self._on_kink(peak.x):
            # The slope in the mean changes sign there without passing zero, so the mean stays and the rest moves.
            low, high = (np.where(self.of_mean, peak.x, bound) for bound in (lower, upper))
            rest = climb(likelihood, peak.x, low, high, limit)
            if rest and rest.converged and self._is_top(rest):
                return rest
            peak = (rest or peak)._replace(converged=False)
        return climb_on(likelihood, peak, lower, upper, limit, self._is_corner)

    def _is_corner(self, x: Array) -> bool:
        return self._on_kink(x) or bool(roots_reached(self.spec, self.likelihood.expand(x)))

    def _is_top(self, peak: Peak) -> bool:
        """Say whether a small step in each of the mean's parameters leads no higher."""
        for step in np.diag(0.02 / np.sqrt(peak.point.curvature.diagonal() + 1e-30))[self.of_mean]:
            if max(map(self.likelihood.height, (peak.x + step, peak.x - step))) > peak.point.loglik + 1e-3:
                return False
        return True

    def climb_from(self, theta: Array, memory: list[Array] | None = None) -> None:
        """Add the peak that `theta` leads to, if the likelihood exists there."""
        x = self._place(theta)
        self._steps = self._crawled = self._lost = 0
        peak = climb(self.likelihood, x, self.lower, self.upper, self.max_iterations, memory, self._stop)
        if peak is None:
            return
        if not any(peak is known for known, _ in self._summits):
            peak = self._finish(peak, x)
            if (state := self.likelihood.run(self.likelihood.expand(peak.x))) is None:
                return
            # The likelihood has no top where the variance can vanish on a day whose price did not move.
            if state.sigma.min() < SMALLEST_VOLATILITY:
                peak = peak._replace(converged=False)
            peak = peak._replace(stable=self.spec.variance.is_stable(state.coefficients, state.path))
            if peak.converged:
                self._summits.append((peak, peak.point.curvature))
        self.peaks.append(peak)
        self._rank()

    def _rank(self) -> None:
        def rank(peak: Peak) -> tuple[bool, bool, bool, float]:
            height = peak.point.loglik
            return height < self._floor, not (peak.converged and peak.stable), not peak.converged, -height

        self.peaks.sort(key=rank)

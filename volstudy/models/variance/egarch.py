"""EGARCH, the model of the log variance."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import log, pi, sqrt
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from volstudy.arrays import Array
from volstudy.models.conventions import Convention
from volstudy.models.distributions import Distribution
from volstudy.models.engine import recursion
from volstudy.models.engine.recursion import LOG_FORM, Coefficients
from volstudy.models.variance.base import Bounds, Hill, Start
from volstudy.models.variance.garch import Asymmetric, by_lag

if TYPE_CHECKING:
    from volstudy.models.engine.specification import Specification

NORMAL_SIZE = sqrt(2 / pi)
TWO_IMPACTS = np.zeros(2)
LASTING = Hill(0.0, 0.05, 0.95)


@dataclass(frozen=True)
class EGARCH(Asymmetric):
    """Nelson's exponential model, with ``z = e / sigma``.

    ``ln sigma[t]^2 = omega + sum (alpha_i (|z[t-i]| - c) + gamma_i z[t-i]) + sum beta_j ln sigma[t-j]^2``.
    A *negative* gamma means that a fall raises the variance more than a rise does. As in arch, ``c`` is
    ``sqrt(2 / pi)`` for every distribution. Under the ``"eviews"`` convention it is 0, and under ``"rugarch"``
    the mean of ``|z|`` under the fitted errors; only omega changes. rugarch prints our alpha as its gamma, and our
    gamma as its alpha.

    Parameters
    ----------
    p : int
        Lags of the shock, each with its own ``gamma``.
    q : int
        Lags of the log variance.
    """

    needs_long_survey: ClassVar[bool] = True

    def equation(self, convention: Convention) -> str:
        """Return the model's equation in the names of its parameters."""
        centre = "E|z|" if convention.centres_on_errors else "sqrt(2/pi)"
        size = f"(|z[t-{{0}}]| - {centre})" if convention.centres_egarch else "|z[t-{0}]|"
        return self._written("ln sigma[{}]^2", f"alpha{{0}} {size} + gamma{{0}} z[t-{{0}}]") + ", with z = e / sigma"

    def bounds(self, allows_negative: bool) -> Bounds:
        """Return each parameter's name and range, in order. The variance is positive whatever their signs."""
        bounds = self._with_gammas(super().bounds(True), -np.inf, np.inf)
        return bounds | ({"beta1": (-1.0 if allows_negative else 0.0, 1.0)} if self.q == 1 else {})

    def start_at(self, hill: Hill, convention: Convention, tilt: float = 0.2) -> Start:
        """Return the EGARCH that reacts and persists about as a GARCH(1,1) does."""
        alpha, beta = min(1.8 * hill.alpha, 0.8), min(hill.beta + 0.9 * hill.alpha, 0.997)
        start = super().start_at(Hill(0.0, alpha, beta), convention, tilt) | by_lag("gamma", np.zeros(self.p))
        size = sum(start[f"alpha{lag + 1}"] for lag in range(self.p))
        return start | {"omega": size * (self.centre(convention) - NORMAL_SIZE)}

    def starts(self, hills: list[Hill], convention: Convention) -> list[Start]:
        """Add one near a beta of 1 if the start-up is the first days' variance, which such a beta carries far."""
        starts = super().starts(hills, convention)
        return [*starts, self.start_at(LASTING, convention)] if convention.smoothing and self.q else starts

    def leaning(self, start: Start, lean: float) -> Start:
        """Move weight from rises to falls."""
        return start | by_lag("gamma", [-lean * max(start[f"alpha{lag + 1}"], 0.05) for lag in range(self.p)])

    def impacts(self, own: Array) -> tuple[Array, float]:
        """Say that there are two impacts, in the log form."""
        return TWO_IMPACTS, LOG_FORM

    def centre(self, convention: Convention) -> float:
        """Return what is taken off the size of a shock."""
        return NORMAL_SIZE if convention.centres_egarch else 0.0

    def weights(self, own: Array) -> tuple[Array, Array]:
        """Return the weights by (impact, lag), and their derivatives by (parameter, impact, lag)."""
        return own[1 : 1 + 2 * self.p].reshape(2, self.p), self._derivatives

    @cached_property
    def _derivatives(self) -> Array:
        return np.eye(1 + 2 * self.p, 2 * self.p, -1).reshape(-1, 2, self.p)

    def rescale_omega(self, own: Array, factor: float) -> tuple[float, Array]:
        """Return omega, which a change of units shifts, and its derivative."""
        by_own, betas = np.zeros(len(own)), slice(1 + 2 * self.p, None)
        by_own[0], by_own[betas] = 1.0, -2 * log(factor)
        return own[0] + 2 * log(factor) * (1 - own[betas].sum()), by_own

    def starts_from_shape(self, convention: Convention) -> bool:
        """Say whether the pre-sample shock has the mean size under the fitted errors, as in EViews."""
        return not convention.centres_egarch

    def presample(
        self, spec: Specification, theta: Array, c: Coefficients, rows: Array, weights: Array, given: bool, k: int
    ) -> Array:
        """Return the log of the pre-sample variance, and impacts that are zero once centred."""
        start, sample = np.zeros((1 + k, 3)), rows[:, : len(weights)]
        moments = sample @ (weights * sample[0])
        start[: len(rows), 0] = 2 * moments / moments[0]
        start[0, 0] = log(moments[0])
        if self.starts_from_shape(spec.convention):
            shock = spec.distribution(theta)
            start[0, 1], start[1 + spec.first_shape : 1 + len(theta), 1] = shock.mean_size(), shock.mean_size_slopes()
        return start

    def mean_impacts(self, c: Coefficients, shock: Distribution) -> Array:
        """Return the expectation of each impact of a standardised shock."""
        return np.array([shock.mean_size() - c.centre, 0.0])

    def persistence(self, c: Coefficients, shock: Distribution) -> float:
        """Return the sum of the betas."""
        return float(c.beta.sum())

    def is_stable(self, c: Coefficients, path: Array) -> bool:
        """Say whether the recursion is invertible: a change in the first log variance shrinks along the sample."""
        return bool(recursion.growth(c, path) < 0)

    def long_run(self, c: Coefficients, shock: Distribution) -> Array | None:
        """Return the mean log variance and impacts."""
        means, rest = self.mean_impacts(c, shock), 1 - c.beta.sum()
        return np.r_[(c.usual_intercept + means @ c.weights.sum(axis=1)) / rest if rest > 0 else 0.0, means]

    def size_weights(self, c: Coefficients) -> Array:
        """Return the alphas."""
        return np.asarray(c.weights[0])

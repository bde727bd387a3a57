"""APARCH, the asymmetric power model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from volstudy.arrays import Array
from volstudy.models.conventions import Convention
from volstudy.models.engine.recursion import SAMPLE_MEAN, Coefficients
from volstudy.models.variance.base import EDGE, Bounds, Hill, Start, Variance
from volstudy.models.variance.garch import GARCH, Asymmetric, by_lag
from volstudy.models.variance.gjr import GJR

if TYPE_CHECKING:
    from volstudy.models.engine.specification import Specification


@dataclass(frozen=True)
class APARCH(Asymmetric):
    """Ding, Granger and Engle's asymmetric power model.

    ``sigma[t]^delta = omega + sum alpha_i (|e[t-i]| - gamma_i e[t-i])^delta + sum beta_j sigma[t-j]^delta``.
    ``Model(fixed={"delta": 1})`` gives a threshold model of the volatility, and ``{"delta": 2}`` one of
    the variance: `GJR` in other parameters, as long as no coefficient is negative.

    Parameters
    ----------
    p : int
        Lags of the shock, each with its own ``gamma``.
    q : int
        Lags of the volatility.
    """

    domains: ClassVar[Bounds] = {"delta": (0.0, np.inf), "gamma": (-1.0, 1.0)}
    needs_long_survey: ClassVar[bool] = True

    def equation(self, convention: Convention) -> str:
        """Return the model's equation in the names of its parameters."""
        return self._written("sigma[{}]^delta", "alpha{0} (|e[t-{0}]| - gamma{0} e[t-{0}])^delta")

    def bounds(self, allows_negative: bool) -> Bounds:
        """Return each parameter's name and range, in order."""
        return self._with_gammas(super().bounds(allows_negative), -EDGE, EDGE) | {"delta": (0.1, 6.0)}

    def start_at(self, hill: Hill, convention: Convention, tilt: float = 0.2) -> Start:
        """Spread a GARCH(1,1) over the lags."""
        return super().start_at(hill, convention, tilt) | by_lag("gamma", np.zeros(self.p)) | {"delta": 1.7}

    def leaning(self, start: Start, lean: float) -> Start:
        """Move weight from rises to falls, at a lower power."""
        return start | by_lag("gamma", np.full(self.p, lean)) | {"delta": 1.1}

    def special_cases(self) -> list[Variance]:
        """Add GJR and GARCH, which have a delta of 2."""
        return [*super().special_cases(), GJR(self.p, self.q), GARCH(self.p, self.q)]

    def from_smaller(self, smaller: Variance, named: Start) -> Start:
        """Put the estimates of a model that this one contains into its own terms. What is left out is zero."""
        named = {"delta": 2.0} | named
        if isinstance(smaller, GJR):
            for lag in range(1, self.p + 1):
                alpha, gamma = named[f"alpha{lag}"], named[f"gamma{lag}"]
                rise, fall = max(alpha, 0.0) ** 0.5, max(alpha + gamma, 0.0) ** 0.5
                named[f"alpha{lag}"] = ((rise + fall) / 2) ** 2
                named[f"gamma{lag}"] = (fall - rise) / (fall + rise) if fall + rise else 0.0
        return named

    def impacts(self, own: Array) -> tuple[Array, float]:
        """Return the gamma of each impact, and delta."""
        return own[1 + self.p : 1 + 2 * self.p], own[-1]

    def weights(self, own: Array) -> tuple[Array, Array]:
        """Return the weights by (impact, lag), and their derivatives by (parameter, impact, lag)."""
        return np.diag(own[1 : 1 + self.p]), self._derivatives

    @cached_property
    def _derivatives(self) -> Array:
        derivatives, lags = np.zeros((1 + self.p, self.p, self.p)), np.arange(self.p)
        derivatives[1 + lags, lags, lags] = 1.0
        return derivatives

    def rescale_omega(self, own: Array, factor: float) -> tuple[float, Array]:
        """Return omega, which has the units of sigma^delta, and its derivative."""
        by_own = np.zeros(len(own))
        by_own[0] = factor ** own[-1]
        by_own[-1] = own[0] * by_own[0] * np.log(factor)
        return own[0] * by_own[0], by_own

    def presample_shares(self, convention: Convention, given: bool) -> Array:
        """Return the pre-sample impacts: their sample means, where the convention averages the sample."""
        return np.full(self.p, SAMPLE_MEAN if convention.smoothing is None and not given else 1.0)

    def presample(
        self, spec: Specification, theta: Array, c: Coefficients, rows: Array, weights: Array, given: bool, k: int
    ) -> Array:
        """Return the start-up. G@RCH starts sigma^delta at the mean impact, and rugarch at that without gamma."""
        if spec.convention.waits_for_lags and not given:
            start = super().presample(spec, theta, c._replace(gamma=0 * c.gamma), rows, weights, given, k)
            start[:, 0] = start[:, 1]
            start[1 + spec.at.gamma : 1 + spec.at.gamma + self.p] = 0.0
            return start
        start = super().presample(spec, theta, c, rows, weights, given, k)
        if spec.convention.holds_first_variances and not given:
            start[:, 0], start[:, 1:] = start[:, 1], 0.0
        return start

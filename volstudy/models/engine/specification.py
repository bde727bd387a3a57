"""Where a model's parameters stand in one vector, and how they change with the units of the returns."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.conventions import Convention
from volstudy.models.distributions import SHAPE_BOUNDS, Distribution
from volstudy.models.engine.feedback import Premium
from volstudy.models.engine.filters import fractional_coefficients
from volstudy.models.engine.recursion import Coefficients, Positions
from volstudy.models.mean import Mean
from volstudy.models.regressors import NO_REGRESSORS, PARTS, Regressors, names_in
from volstudy.models.variance.base import Variance

ABSENT = -(10**6)
PREMIUM_LAGS = 2000
NOTHING, NO_DIFFERENCE = np.zeros(0), np.zeros((2, 0))
FREE, ARMA = (-np.inf, np.inf), ("ar", "ma")
DOMAINS = {"nu": (2.0, np.inf), "skew": (-1.0, 1.0)}


class Specification:
    """A mean, a variance and a distribution under one convention, with the names of any regressors' coefficients.

    Those in the mean are the *slopes*, and follow the mean's own parameters. Those in the variance are the *shifts*,
    and follow the variance's own.
    """

    def __init__(
        self, mean: Mean, variance: Variance, dist: str, convention: Convention, regressors: tuple[str, ...] = ()
    ) -> None:
        self.mean, self.variance, self.dist, self.convention = mean, variance, dist, convention
        self.regressors = regressors
        slopes, shifts = (dict.fromkeys(names_in(part, regressors), FREE) for part in PARTS)
        # Beside regressors, omega is the intercept where they are zero, which may be far from any day's.
        own = variance.bounds(convention.allows_negative) | ({"omega": FREE} if shifts else {})
        bounds = mean.bounds() | slopes | own | shifts | SHAPE_BOUNDS[dist]
        self.names = list(bounds)
        self.index = pd.Index(self.names)
        self.lower, self.upper = np.array(list(bounds.values())).T
        self.at = Positions(*map(self._place, ("d_mean", "premium", "omega", "gamma1", "beta1", "delta")))
        if "delta" not in bounds:
            self.at = self.at._replace(gamma=ABSENT)
        longest = max(mean.ar_order, mean.ma_order)
        self.lag_at = np.array([[self._place(f"{kind}{lag + 1}") for lag in range(longest)] for kind in ARMA], np.int64)
        self.first_shape = len(bounds) - len(SHAPE_BOUNDS[dist])
        self.of_slopes = slice(self.at.omega - len(slopes), self.at.omega)
        self.of_variance = slice(self.at.omega, self.at.omega + len(own))
        self.of_shifts = slice(self.of_variance.stop, self.first_shape)
        self.with_units = ["mu", "omega", *regressors, *(["premium"] if mean.premium_power == 2 else [])]
        self.centres_on_errors = bool(convention.centres_on_errors and variance.centre(convention) and dist != "normal")
        # How many of the parameters move the residuals or the volatility.
        shape_moves = self.centres_on_errors or variance.starts_from_shape(convention)
        self.moving = len(bounds) if shape_moves else self.first_shape
        # How many first residuals are left out, are zero, and have no ARMA terms.
        self.dropped = mean.ar_order if convention.drops_ar_lags else 0
        self.skipped = longest if convention.zeroes_first_residuals else 0
        self.plain = mean.ar_order if convention.waits_for_lags else 0
        self.held = variance.held if convention.holds_first_variances else 0
        if convention.waits_for_lags:
            self.held = max(longest, variance.q, 1 if variance.has_long_lags else variance.lags)
        self._betas = slice(self.at.beta, self.at.beta + variance.q) if variance.q else slice(0, 0)
        self._filters_premium = mean.in_mean and convention.filters_premium
        reach = max(longest, PREMIUM_LAGS if mean.fractional else 0) if self._filters_premium else 0
        self._centre, self._pad = variance.centre(convention), max(variance.lags, variance.q, reach, 1)

    def _place(self, name: str) -> int:
        return self.names.index(name) if name in self.names else ABSENT

    def but(self, **changes: Any) -> "Specification":
        """Return the specification with some parts replaced."""
        parts = {name: getattr(self, name) for name in ("mean", "variance", "dist", "convention", "regressors")}
        return specify(*(parts | changes).values())

    def check(self, values: Any, what: str, complete: bool = False) -> dict[str, float]:
        """Return named parameter values as floats, refusing unknown names and impossible values."""
        try:
            named = {name: float(value) for name, value in dict(values).items()}
        except (TypeError, ValueError):
            raise InputError(f"{what} must map parameter names to numbers, not {values!r}.") from None
        for name, value in named.items():
            if name not in self.names:
                hints = [f" Pass its column in {part}_regressors." for part in PARTS if names_in(part, [name])]
                raise InputError(
                    f"{what} names {name!r}, which this model lacks. It has: {', '.join(self.names)}.{''.join(hints)}"
                )
            low, high = (DOMAINS | self.variance.domains).get(name.rstrip("0123456789"), FREE)
            if not low < value < high:
                raise InputError(f"{what} has {name}={value:g}, but it must lie strictly between {low} and {high}.")
        named = self.variance.with_implied(named, what, complete)
        if complete and (missing := [name for name in self.names if name not in named]):
            raise InputError(f"{what} lacks {', '.join(missing)}. Give a value for every parameter.")
        return named

    def vector(self, values: Mapping[str, float]) -> Array:
        """Put named values in the order of the parameter vector."""
        return np.array([values[name] for name in self.names], dtype=float)

    def coefficients(self, theta: Array, regressors: Regressors = NO_REGRESSORS) -> tuple[Coefficients, Array]:
        """Return the recursion's coefficients, and the derivatives of its weights."""
        own = theta[self.of_variance]
        (weights, d_weights), (gamma, delta) = self.variance.weights(own), self.variance.impacts(own)
        centre = self.distribution(theta).mean_size() if self.centres_on_errors else self._centre
        shifts = theta[self.of_shifts] @ regressors.variance if len(regressors.variance) else NOTHING
        c = Coefficients(own[0], weights, gamma, theta[self._betas], delta, centre, self.held, self._pad, shifts)
        return c, d_weights

    def explained(self, theta: Array, regressors: Regressors) -> Array | float:
        """Return what the regressors add to the mean in each period."""
        return theta[self.of_slopes] @ regressors.mean if len(regressors.mean) else 0.0

    def level(self, theta: Array, regressors: Regressors) -> Array | float:
        """Return the mean in each period, before any ARMA terms and premium."""
        return (theta[0] if self.mean.constant else 0.0) + self.explained(theta, regressors)

    def premium(self, theta: Array) -> Premium:
        """Return the premium, which may be zero, with its filter."""
        _, d, ar, ma, size = self.mean.split(theta)
        difference = NO_DIFFERENCE
        if not self._filters_premium:
            ar = ma = NOTHING
        elif self.mean.fractional:
            difference = fractional_coefficients(d, PREMIUM_LAGS + 1)[:, :0:-1].copy()
        return Premium(size, ar, ma, difference, self.skipped, self.plain, self.mean.premium_power == 2)

    def distribution(self, theta: Array) -> Distribution:
        """Return the distribution of the standardised shock."""
        return Distribution(self.dist, tuple(theta[self.first_shape :].tolist()))

    def mean_impacts(self, theta: Array) -> Array:
        """Return the expectation of each impact of a standardised shock."""
        return self.variance.mean_impacts(self.coefficients(theta)[0], self.distribution(theta))

    def persistence(self, theta: Array) -> float:
        """Return the share of a change in the recursion's power that is expected to carry on."""
        return self.variance.persistence(self.coefficients(theta)[0], self.distribution(theta))

    def _factors(self, factor: float, of_omega: float) -> Array:
        """Return the derivative of each parameter by itself, as the returns are multiplied by `factor`."""
        factors = np.ones(len(self.names))
        factors[: int(self.mean.constant)] = factors[self.of_slopes] = factor
        factors[self.of_shifts] = of_omega
        if self.mean.premium_power == 2:
            factors[self.at.premium] = 1 / factor
        return factors

    def rescale(self, theta: Array, factor: float) -> Array:
        """Return the parameters for returns multiplied by `factor`."""
        omega, by_own = self.variance.rescale_omega(theta[self.of_variance], factor)
        out = theta * self._factors(factor, by_own[0])
        out[self.at.omega] = omega
        return out

    def rescale_jacobian(self, theta: Array, factor: float) -> Array:
        """Return the derivative of `rescale` by `theta`."""
        by_own = self.variance.rescale_omega(theta[self.of_variance], factor)[1]
        jacobian = np.diag(self._factors(factor, by_own[0]))
        jacobian[self.at.omega, self.of_variance] = by_own
        if self.at.delta >= 0:
            jacobian[self.of_shifts, self.at.delta] = theta[self.of_shifts] * by_own[0] * np.log(factor)
        return jacobian


class Coordinates:
    """The free values `x` that the optimiser moves, each within bounds of its own: ``theta = offset + matrix @ x``.

    Where a variance model bounds the sum of two parameters, that sum is the coordinate. A regressor's is its
    coefficient times its size, one of `sizes`, which is why no result depends on its units.
    """

    def __init__(self, spec: Specification, fixed: tuple[tuple[str, float], ...], sizes: tuple[float, ...]) -> None:
        held, size = {spec.names.index(name): value for name, value in fixed}, len(spec.names)
        labels, lower, upper, mixing = list(spec.names), spec.lower.copy(), spec.upper.copy(), np.eye(size)
        for name, partner in spec.variance.sums(spec.convention.allows_negative).items():
            place, other = spec.names.index(name), spec.names.index(partner)
            if place in held:
                lower[other] = max(lower[other], lower[place] - held[place])
                continue
            labels[place], mixing[place, other] = f"{partner} + {name}", -1.0
            if lower[place] == upper[place]:
                held[place] = lower[place]
        free = [place for place in range(size) if place not in held]
        self.free, self.lower, self.upper = np.array(free, dtype=int), lower[free], upper[free]
        self.labels = [labels[place] for place in free]
        self.matrix, self.offset = mixing[:, free], mixing[:, list(held)] @ np.array(list(held.values()))
        self.inverse = (2 * np.eye(size) - mixing)[free]
        if sizes:
            by_name = dict(zip(spec.regressors, sizes, strict=True))
            units = np.array([by_name.get(label, 1.0) for label in self.labels])
            self.matrix, self.inverse = self.matrix / units, self.inverse * units[:, None]
        self.are_parameters = not (held or sizes) and labels == spec.names


specify = lru_cache(maxsize=256)(Specification)
coordinates_of = lru_cache(maxsize=256)(Coordinates)

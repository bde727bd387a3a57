"""The log-likelihood of any model, with analytic scores."""

from typing import NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.distributions import log_density
from volstudy.models.engine import feedback, long_lags, mean_filter, premium_startup, recursion
from volstudy.models.engine.design import COLLINEAR, Design
from volstudy.models.engine.filters import is_stable
from volstudy.models.engine.optimise import Point
from volstudy.models.engine.specification import NOTHING, Specification, coordinates_of
from volstudy.models.regressors import NO_REGRESSORS, Regressors

NO_SUMS, ONE = np.zeros((0, 0)), np.ones((1, 1))
SMALLEST_SIGMA = 1e-50  # a small delta can take a possible power to an impossible sigma


class State(NamedTuple):
    """The recursions, run through a sample."""

    theta: Array
    coefficients: recursion.Coefficients
    d_weights: Array
    residuals: Array  # before the premium, with their derivatives below
    presample: Array
    path: Array
    lag_sums: Array

    @property
    def e(self) -> Array:
        """Each day's shock."""
        return self.path[recursion.E, self.coefficients.pad :]

    @property
    def sigma(self) -> Array:
        """Each day's volatility."""
        return self.path[recursion.SIGMA, self.coefficients.pad :]


class Likelihood:
    """A model's likelihood on one series, as a function of the free parameters.

    It works on the returns divided by their standard deviation (after any regression), which is why no result
    depends on their units. `theta` is the whole parameter vector on that scale, and `x` its free coordinates.
    """

    def __init__(
        self, spec: Specification, values: Array, fixed: dict[str, float], initial_variance: float | None = None,
        regressors: Regressors = NO_REGRESSORS,
    ) -> None:  # fmt: skip
        self.spec, self.fixed, self.values, self.regressors = spec, fixed, values, regressors
        sizes = tuple(float(np.sqrt(row @ row / len(row))) or 1.0 for row in (*regressors.mean, *regressors.variance))
        self.coordinates = coordinates_of(spec, tuple(fixed.items()), sizes)
        self.free = self.coordinates.free
        self.scale = float(values.std())
        self.designs: dict[str, Design] = {}
        self.least_squares: dict[str, float] = {}  # mu and the slopes, in the units of the returns
        if len(regressors.mean):
            names = spec.names[: int(spec.mean.constant)] + spec.names[spec.of_slopes]
            self.designs["mean"] = Design(names, regressors.mean, fixed)
            known = spec.level(self.coordinates.offset, regressors)
            self.least_squares, rest = self.designs["mean"].regress(values - known)
            self.scale = max(float(rest.std()), COLLINEAR * self.scale)
        if len(regressors.variance):
            names = ["omega", *spec.names[spec.of_shifts]]
            self.designs["variance"] = Design(names, regressors.variance[:, spec.dropped + spec.held :], fixed)
        self.fragile = [name for each in self.designs.values() for name in each.fragile()]
        self.y = values / self.scale
        self.nobs = len(values) - spec.dropped
        self.initial_variance = None if initial_variance is None else initial_variance / self.scale**2
        self._given_variance = initial_variance
        self.startup_weights = spec.convention.startup_weights(self.nobs)
        self.fixed_in_units = [spec.names.index(name) for name in spec.with_units if name in fixed]
        self._long_lags = spec.variance.has_long_lags
        self._latest: dict[bytes, State] = {}  # a search often inspects the place that it has just evaluated

    def flaw(self) -> str:
        """Say why the regressors' coefficients cannot be estimated from this sample, if they cannot."""
        for each in self.designs.values():
            if found := each.flaw():
                return found
        if "mean" in self.designs and self.scale <= COLLINEAR * self.values.std():
            return "The mean_regressors explain the returns exactly. Leave out any column that is made from them."
        if len(self.designs) == 2 and self.fragile:
            in_mean, in_variance = (each.leverage for each in self.designs.values())
            if (np.minimum(in_mean[-len(in_variance) :], in_variance) > 1 - COLLINEAR).any():
                return (
                    f"The mean and the variance both have a dummy for the same single period ({', '.join(self.fragile)}"
                    "). Its residual and its variance can then both be zero, so the likelihood has no maximum. Keep "
                    "the dummy in the mean, and drop that in the variance or move it to the next period."
                )
        return ""

    def restricted_to(self, smaller: Specification) -> "Likelihood | None":
        """Return a smaller model's likelihood on the same returns; None if it has nothing to offer this one."""
        if any(name not in smaller.names for name in self.fixed):
            return None
        regressors = self.regressors.only(smaller.regressors) if smaller.regressors else NO_REGRESSORS
        inner = Likelihood(smaller, self.values, self.fixed, self._given_variance, regressors)
        return inner if len(inner.free) else None

    def expand(self, x: Array) -> Array:
        """Return the whole parameter vector, given the free coordinates."""
        if self.coordinates.are_parameters:
            return x
        theta = self.coordinates.offset + self.coordinates.matrix @ x
        if self.fixed_in_units:  # fixed values come in the units of the returns
            theta[self.fixed_in_units] = self.spec.rescale(theta, 1 / self.scale)[self.fixed_in_units]
        return theta

    def expand_jacobian(self, theta: Array) -> Array:
        """Return the derivative of `expand`."""
        spec, jacobian = self.spec, self.coordinates.matrix
        if places := [place for place in self.fixed_in_units if place >= spec.at.omega]:
            by_theta = spec.rescale_jacobian(spec.rescale(theta, self.scale), 1 / self.scale)[places]
            jacobian = jacobian.copy()
            jacobian[places] = by_theta @ jacobian
        return jacobian

    def contract(self, theta: Array) -> Array:
        """Return the free coordinates of a whole parameter vector."""
        return self.coordinates.inverse @ theta

    def run(
        self, theta: Array, later: Array = NOTHING, room: int = 0, by_fft: bool = False,
        ahead: Regressors = NO_REGRESSORS,
    ) -> State | None:  # fmt: skip
        """Run the recursions through the sample and any `later` values; None if the parameters are impossible.

        The start-up comes from the sample alone. The path gets `room` more periods for a forecast.
        `ahead` has the regressors of all periods after the sample.
        `by_fft` is faster for long lags, but lets later values reach earlier ones by a rounding error.
        """
        spec, regressors, periods = self.spec, self.regressors, len(later) + room
        if not periods and (state := self._latest.get(theta.tobytes())):
            return state
        if spec.mean.ar or spec.mean.ma:
            mean = spec.mean.split(theta)
            if not (is_stable(-mean.ar) and is_stable(mean.ma)):
                return None
        y = np.concatenate([self.y, later]) if len(later) else self.y
        if spec.regressors and periods:
            if ahead.mean.shape[1] < periods:
                raise InputError(f"This needs the future values of the regressors of {', '.join(spec.regressors)}.")
            regressors = regressors.followed_by(ahead[:periods])
        if spec.mean.in_mean and spec.convention.backcasts_ma:
            start = premium_startup.start_up(self, theta, y, regressors)
            return None if start is None else self.run_on(theta, start[0], regressors, room, volatility=start[1])
        return self.run_on(
            theta, mean_filter.residuals(spec, theta, y, regressors, len(self.y)), regressors, room, by_fft
        )

    def run_on(
        self, theta: Array, rows: Array, regressors: Regressors, room: int = 0, by_fft: bool = False,
        volatility: Array | None = None,
    ) -> State | None:  # fmt: skip
        """Run the variance recursion on the residuals before the premium, which have their derivatives below.

        They give the pre-sample `volatility` too, unless its rows are passed.
        """
        spec = self.spec
        c, d_weights = spec.coefficients(theta, regressors[spec.dropped :] if spec.dropped else regressors)
        given = self.initial_variance is not None
        source, weights = (rows, self.startup_weights) if volatility is None else (volatility.copy(), ONE[0])
        if given:
            source, weights = ONE, np.array([self.initial_variance])
        presample = spec.variance.presample(spec, theta, c, source, weights, given, max(spec.moving, len(rows) - 1))
        path, sums = recursion.new_path(c.delta, c.pad, presample[0], rows.shape[1] + room), NO_SUMS
        if spec.mean.in_mean:
            sigma = feedback.advance(c, spec.premium(theta), path, 0, rows[:1], feedback.OBSERVED, NOTHING)[1, 0]
            possible = not np.isnan(sigma[-1])
        elif c.delta == recursion.LOG_FORM:
            possible = feedback.run_log_form(c, path, rows[0])
        else:
            if by_fft:
                sums = long_lags.lag_sums(c.weights, d_weights, rows[0], rows[1:], presample, spec.at.omega)
            possible = recursion.run(c, path, rows[0], sums[0] if by_fft else NOTHING)
        return State(theta, c, d_weights, rows, presample, path, sums) if possible else None

    def derivatives(self, state: State) -> tuple[Array, Array]:
        """Return those of e and of log sigma, a row a parameter. Rows that are left out at the end are zero."""
        spec, at, (theta, c, d_weights, rows, presample, path, sums) = self.spec, self.spec.at, state
        d_power, slopes = recursion.direct_effects(c, at, path, rows, presample, d_weights, self._long_lags)
        if self._long_lags:
            if not len(sums):
                sums = long_lags.lag_sums(c.weights, d_weights, state.e, rows[1:], presample, at.omega)
            d_power[:, c.pad + c.held :] += sums[1:, c.held :]
        if len(c.shifts):
            days = slice(spec.dropped + c.held, spec.dropped + rows.shape[1])
            d_power[spec.of_shifts, c.pad + c.held :] += self.regressors.variance[:, days]
        if spec.centres_on_errors:
            by_shape = c.weights[0].sum() * spec.distribution(theta).mean_size_slopes()
            d_power[spec.first_shape :, c.pad + c.held :] -= by_shape[:, None]
        if at.premium >= 0:
            d_e, d_log_sigma = feedback.pass_on_premium(c, spec.premium(theta), at, spec.lag_at, path, slopes, d_power)
            d_e[: len(rows) - 1] += rows[1:]
            return d_e, d_log_sigma
        return rows[1:], recursion.pass_on(c, at.delta, path, d_power)

    def expected_information(self, theta: Array, sigma: Array, d_e: Array, d_log_sigma: Array) -> Array:
        """Return that of the free coordinates under normal errors, given the `derivatives`."""
        jacobian = self.expand_jacobian(theta)
        d_e, d_log_sigma = jacobian[: len(d_e)].T @ d_e / sigma, jacobian[: len(d_log_sigma)].T @ d_log_sigma
        return d_e @ d_e.T + 2 * d_log_sigma @ d_log_sigma.T

    def __call__(self, x: Array) -> Point | None:
        """Evaluate the likelihood of the scaled returns; None if the parameters are impossible."""
        theta = self.expand(x)
        if (state := self.run(theta, by_fft=self._long_lags)) is None:
            return None
        sigma, self._latest = state.sigma, {} if self._long_lags else {theta.tobytes(): state}
        if not sigma.min() > SMALLEST_SIGMA:
            return None
        z = state.e / sigma
        density, by_density = log_density(z, theta[self.spec.first_shape :])
        derivatives = self.derivatives(state)
        scores, sums = recursion.score(z, sigma, by_density, *derivatives, len(theta))
        if not abs(density) + sum(map(abs, sums.tolist())) < 1e100:
            return None
        if self.coordinates.are_parameters:
            return Point(density - sums[-1], sums[:-1], scores)
        jacobian = self.expand_jacobian(theta).T
        # At the top, the one score of a dummy for one period is zero, and says nothing of the curvature.
        firmness = 0.2 * self.expected_information(theta, sigma, *derivatives) if self.fragile else None
        return Point(density - sums[-1], jacobian @ sums[:-1], jacobian @ scores, firmness)

    def height(self, x: Array) -> float:
        """Return the log-likelihood alone, at half the cost; minus infinity if the parameters are impossible."""
        if (state := self.run(theta := self.expand(x))) is None or not state.sigma.min() > SMALLEST_SIGMA:
            return -np.inf
        return log_density(state.e / state.sigma, theta[self.spec.first_shape :])[0] - np.log(state.sigma).sum()

    def in_units(self, loglik: float) -> float:
        """Return the log-likelihood of the returns as given, from that of the scaled ones."""
        return float(loglik - self.nobs * np.log(self.scale))

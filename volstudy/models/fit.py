"""`Fit`: a model with parameter values on a series."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volstudy.arguments import check_choice, check_count, check_level
from volstudy.arrays import Array
from volstudy.errors import FitWarning, InputError
from volstudy.language import tr
from volstudy.models import cautions, forecast_checks, intervals, long_run, risk_measures
from volstudy.models.cautions import Caution
from volstudy.models.distributions import Distribution
from volstudy.models.engine import covariance, estimation, forecasting
from volstudy.models.engine.filters import divide
from volstudy.models.engine.likelihood import Likelihood, State
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.recursion import SIGMA
from volstudy.models.summary import Summary, coefficient_table, summarise
from volstudy.series.checks import as_values, check_time_order, locate
from volstudy.series.dates import check_follows, labels_of

if TYPE_CHECKING:
    from volstudy.models.model import Model


class Fit:
    """The result of `Model.fit` or `Model.evaluate`, in the units of the returns.

    Attributes
    ----------
    model : Model
        What was fitted.
    convention : str
        How the recursions were started.
    loglik : float
        The log-likelihood.
    converged : bool
        Whether the optimiser reached a maximum.
    estimated : bool
        False when the parameters were given.
    nobs, n_params : int
        The numbers of observations in the likelihood, and of free parameters.
    aic, bic : float
        Akaike's and Schwarz's criteria; smaller is better. EViews and OxMetrics divide them by `nobs`.
    peaks : list of float
        The log-likelihood reached from each start.
    distribution : Distribution
        That of the standardised shock, with its quantiles and tail means.
    """

    def __init__(
        self, model: Model, likelihood: Likelihood, peaks: list[Peak], returns: Any, estimated: bool = True
    ) -> None:
        self._likelihood, self._peak, self._spec = likelihood, peaks[0], likelihood.spec
        self._theta = likelihood.expand(self._peak.x)
        self._labels, self._rivals = labels_of(returns), peaks[1:]
        self._covariances: dict[str, Array] = {}
        self.model, self.convention, self.estimated = model, self._spec.convention.name, estimated
        self.peaks = [likelihood.in_units(peak.point.loglik) for peak in peaks]
        self.loglik, self.converged = self.peaks[0], self._peak.converged
        self.nobs, self.n_params = likelihood.nobs, len(likelihood.free)
        self.aic = -2 * self.loglik + 2 * self.n_params
        self.bic = -2 * self.loglik + float(np.log(self.nobs)) * self.n_params
        self.distribution: Distribution = self._spec.distribution(self._theta)

    def __repr__(self) -> str:
        return f"<Fit {self.model}: log-likelihood {self.loglik:.3f}{'' if self.converged else ', not converged'}>"

    @cached_property
    def _state(self) -> State:
        state = self._likelihood.run(self._theta)
        assert state is not None
        return state

    def _series(self, values: Array, name: str) -> pd.Series:
        index = pd.RangeIndex(len(self._likelihood.y)) if self._labels is None else self._labels
        return pd.Series(values[-self.nobs :] * self._likelihood.scale, index[-self.nobs :], name=name)

    @cached_property
    def params(self) -> pd.Series:
        """The parameters, fixed ones included. ``attrs["convention"]`` tells `Model.evaluate` their equation."""
        values = self._spec.rescale(self._theta, self._likelihood.scale)
        for name, value in self.model.fixed.items():
            values[self._spec.names.index(name)] = value
        params = pd.Series(values, self._spec.index, name="estimate")
        params.attrs["convention"] = self.convention
        return params

    @cached_property
    def at_bounds(self) -> tuple[str, ...]:
        """The estimates that sit on the edge of their range, where the usual tests do not hold."""
        return estimation.limits_reached(self._likelihood, self._peak.x) if self.estimated else ()

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """The reasons to distrust the fit, a sentence or two each; empty when it can be taken at face value."""
        return cautions.sentences(self.caution_details)

    @cached_property
    def caution_details(self) -> tuple[Caution, ...]:
        """Each of `cautions` with its code, severity and remedy, the gravest first; and then any notes."""
        return (*self._faults, *cautions.reservations_and_notes(self))

    @cached_property
    def unidentified(self) -> tuple[str, ...]:
        """The parameters that the data do not determine, such as terms that cancel. `cautions` says why."""
        return tuple(name for caution in cautions.not_identified(self) for name in caution.parameters)

    @cached_property
    def _faults(self) -> list[Caution]:
        return cautions.faults(self)

    def _out_of_scale(self, state: State, later: Array) -> NDArray[np.bool_]:
        returns = np.r_[self._likelihood.y[-self.nobs :], later]
        return forecast_checks.out_of_scale(returns, state.e, state.sigma[-len(later) :])

    @cached_property
    def _unsound(self) -> str:
        """Why nothing should be forecast from the end of the sample, if there is a reason."""
        if self._faults:
            return " ".join(map(str, self._faults))
        tomorrow = np.zeros(1)
        state = self._likelihood.run(self._theta, tomorrow)
        if self.estimated and state and self._out_of_scale(state, tomorrow).any():
            return forecast_checks.out_of_scale_at_end()
        return ""

    def _warn_if_unsound(self, stacklevel: int = 3) -> None:
        if self._unsound:
            warning = tr("Do not rely on this result of {model}.", model=self.model)
            warnings.warn(f"{warning} {self._unsound}", FitWarning, stacklevel)

    @property
    def volatility(self) -> pd.Series:
        """Each day's conditional standard deviation, as known the day before."""
        return self._series(self._state.sigma, "volatility")

    @property
    def residuals(self) -> pd.Series:
        """Each day's return less its conditional mean."""
        return self._series(self._state.e, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The residuals divided by the volatility."""
        return (self.residuals / self.volatility).rename("std_residual")

    @property
    def conditional_mean(self) -> pd.Series:
        """Each day's expected return, as known the day before."""
        return self._series(self._likelihood.y[-self.nobs :] - self._state.e[-self.nobs :], "mean")

    @property
    def initial_variance(self) -> float:
        """The variance before the first observation."""
        return float(self._state.path[SIGMA, 0] * self._likelihood.scale) ** 2

    @cached_property
    def persistence(self) -> float:
        """The sum of the expected lag coefficients; below 1, the volatility returns to a long-run level."""
        return self._spec.persistence(self._theta)

    @cached_property
    def half_life(self) -> float:
        """The number of periods after which half of a shock's effect on the forecast volatility is gone.

        The effect is that on what the equation describes: the variance, sigma^delta or ln sigma^2. For order (1,1)
        this is ``ln 0.5 / ln persistence``. For higher orders it is the time from the first effect until the effect
        stays below half of its largest. It is inf if the effect never dies out, as in IGARCH. It is NaN for FIGARCH
        and HYGARCH with d above 0, where each halving takes longer than the one before: see `lag_weights`.
        """
        return long_run.half_life(self._spec, self._theta)

    @cached_property
    def long_run_variance(self) -> float:
        """The unconditional variance of the shock, which the forecasts of the variance approach.

        For GARCH and GJR this is ``omega / (1 - persistence)``, and for EGARCH with normal errors Nelson's product.
        It is inf where the expectation is: at a persistence of 1 or more, in IGARCH, in FIGARCH with d above 0 (and
        HYGARCH unless its amplitude is below 1), and in EGARCH with t or skew-t errors. It is NaN where there is no
        formula, as for APARCH with a delta other than 2, and for a negative omega. For APARCH, and for EGARCH with t
        errors, the last row of ``forecast(1000, "plug-in")`` gives a typical level.
        """
        return long_run.variance(self._spec, self._theta) * self._likelihood.scale**2

    def _covariance(self, kind: str) -> Array:
        check_choice("kind", kind, covariance.ERROR_TYPES)
        if kind not in self._covariances:
            self._covariances[kind] = covariance.covariance(self._likelihood, self._peak, kind)
        return self._covariances[kind]

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates; `kind` is as for `std_errors`."""
        return pd.DataFrame(self._covariance(kind), self._spec.index, self._spec.index, copy=True)

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Return the standard errors of the estimates.

        Parameters
        ----------
        kind : {"robust", "hessian", "opg", "bollerslev-wooldridge"}
            ``"hessian"`` and ``"opg"`` (the outer product of the scores) trust the error distribution.
            ``"robust"`` is their sandwich. ``"bollerslev-wooldridge"`` is the sandwich with the expected
            information in place of the Hessian, for a normal likelihood.

        Returns
        -------
        Series
            NaN for a parameter that is fixed, on a bound or not identified, and for the mean's
            parameters when delta is below 1.
        """
        return pd.Series(np.sqrt(self._covariance(kind).diagonal()), self._spec.index, name="std. error")

    def coefficients(self, errors: str = "robust") -> pd.DataFrame:
        """Return each estimate with its standard error, z statistic and two-sided p-value.

        The variance's `unidentified` parameters get none. AR and MA terms that cancel keep theirs, because published
        rules of selection read them; `summary` leaves those out too. `std_errors` has what other programs print.
        """
        hidden = [name for name in self.unidentified if not name.startswith(("ar", "ma"))]
        return coefficient_table(self.params, self.std_errors(errors).mask(self.params.index.isin(hidden)))

    def summary(self, errors: str = "robust") -> Summary:
        """Return the estimates and how they were made, to print or to show in a notebook."""
        return summarise(self, errors)

    def filter(self, new_returns: Any) -> pd.DataFrame:
        """Carry the model through returns that follow the sample, without refitting.

        Parameters
        ----------
        new_returns : Series or array_like
            The returns after the last one fitted, in the same units.

        Returns
        -------
        DataFrame
            Each day's ``mean``, ``variance`` and ``volatility`` as known the day before, and its ``residual``.

        Warns
        -----
        InputWarning
            If the dates show that returns are missing between the sample and the new ones.
        FitWarning
            If the fit has a fault, or the volatility collapses or explodes on some day.
        """
        values, scale = as_values(new_returns, "new returns", 1, varying=False), self._likelihood.scale
        check_time_order(new_returns, "new returns")
        check_follows(self._labels, index := labels_of(new_returns))
        if (state := self._likelihood.run(self._theta, values / scale)) is None:
            raise InputError("On the new returns the variance is not positive and finite. Check their units.")
        self._warn_if_unsound()
        if not self._unsound and (odd := self._out_of_scale(state, values / scale)).any():
            warnings.warn(
                forecast_checks.out_of_scale_later(odd, locate(new_returns, int(odd.argmax()))), FitWarning, 2
            )
        e, sigma = state.e[-len(values) :] * scale, state.sigma[-len(values) :] * scale
        return pd.DataFrame({"mean": values - e, "variance": sigma**2, "volatility": sigma, "residual": e}, index)

    def forecast(
        self, horizon: int = 1, method: str = "auto", *, paths: int = 20_000, seed: int | None = 0
    ) -> pd.DataFrame:
        """Forecast each of the next periods.

        Parameters
        ----------
        horizon : int
            How many periods.
        method : {"auto", "simulation", "plug-in"}
            ``"auto"`` gives the expectation: exactly where there is a formula, and by simulation for
            APARCH's variance when delta is not 2 and for a premium when delta is not 1. ``"plug-in"`` takes
            sigma from the expected sigma^delta or ln sigma^2, as EViews does. That is below the expected
            variance for EGARCH and for a delta below 2, and above it for a larger delta.
        paths, seed : int
            The size and seed of a simulation.

        Returns
        -------
        DataFrame
            By step from 1: the ``mean`` of the return, the expected ``variance`` of that period's shock,
            and its root, ``volatility``.

        Warns
        -----
        FitWarning
            If the fit has a fault, or the forecast collapses, explodes or rests on a few simulated paths.

        Notes
        -----
        With t or skew-t errors, EGARCH's variance has no finite expectation beyond the first step, since e^|z| has
        none. ``"auto"`` then gives the plug-in forecast, a typical variance, and the table's corner says "plug-in".
        """
        check_count("horizon", horizon)
        check_count("paths", paths)
        check_choice("method", method, ("auto", "simulation", "plug-in"))
        self._warn_if_unsound()
        no_mean = horizon > 1 and forecasting.lacks_moments(self._spec, self._theta)
        used = "plug-in" if no_mean and method == "auto" else method
        mean, variance, largest_share = forecasting.moments(self._likelihood, self._theta, horizon, used, paths, seed)
        doubt = forecast_checks.of_forecast(self, variance, largest_share, paths)
        if no_mean and used == "simulation":
            doubt = tr(
                "Under {model} the variance has no finite mean beyond one step, so the average of the paths "
                'changes with the seed. Use method="plug-in", or quantiles of Fit.simulate.',
                model=self.model,
            )
        if doubt and not self._unsound:
            warnings.warn(doubt, FitWarning, stacklevel=2)
        columns = {"mean": mean, "variance": variance, "volatility": np.sqrt(variance)}
        table = pd.DataFrame(columns, pd.RangeIndex(1, horizon + 1, name="step"))
        return table if used == method else table.rename_axis(columns=used)

    def simulate(
        self, horizon: int, paths: int = 20_000, seed: int | None = 0, *, bootstrap: bool = False,
        volatility: bool = False,
    ) -> pd.DataFrame:  # fmt: skip
        """Draw possible futures from the end of the sample.

        Parameters
        ----------
        horizon, paths : int
            How many periods, and how many futures.
        seed : int, optional
            The same seed gives the same futures.
        bootstrap : bool
            Draw the shocks from the standardised residuals, not from the fitted distribution.
        volatility : bool
            Give the volatilities of the same futures, in place of their returns.

        Returns
        -------
        DataFrame
            A row a path, a column a step. Paths on which the variance turns negative or explodes are left out,
            with a warning.

        Raises
        ------
        InputError
            If that happens on more than 1 path in 200.
        """
        check_count("horizon", horizon)
        check_count("paths", paths)
        self._warn_if_unsound()
        drawn = self._possible_futures(horizon, paths, seed, bootstrap)[1 if volatility else 0]
        return drawn.set_axis(pd.RangeIndex(1, horizon + 1, name="step"), axis=1)

    def _possible_futures(self, horizon: int, paths: int, seed: int | None, bootstrap: bool) -> list[pd.DataFrame]:
        tables = [pd.DataFrame(drawn).dropna() for drawn in self._futures(horizon, paths, seed, bootstrap)]
        if lost := paths - len(tables[0]):
            warnings.warn(forecast_checks.lost_paths(lost, paths), FitWarning, stacklevel=3)
        return tables

    def _futures(
        self, horizon: int, paths: int, seed: int | None, bootstrap: bool, may_fail: float = forecasting.MAY_FAIL,
        cap: float = 0.0,
    ) -> tuple[Array, Array]:  # fmt: skip
        """Draw returns and volatilities. A shock among the outer share `cap` moves the volatility as its edge would."""
        rng, size = np.random.default_rng(seed), (paths, horizon)
        shocks = rng.choice(self.std_residuals.to_numpy(), size) if bootstrap else self.distribution.draw(rng, size)
        felt = np.clip(shocks, *self.distribution.quantile(np.array([cap, 1 - cap]))) if cap else None
        return forecasting.future(self._likelihood, self._theta, shocks, may_fail=may_fail, felt=felt)

    def prediction_intervals(
        self, horizon: int = 1, level: float = 0.95, *, prices: Any = None, method: str = "auto", paths: int = 20_000,
        seed: int | None = 0,
    ) -> pd.DataFrame:  # fmt: skip
        """Forecast the return, the volatility and the price, each with an interval.

        The first step's intervals are exact, and later ones are quantiles of simulated paths. They take the
        parameters as known, so they are a little too narrow in a short sample.

        Parameters
        ----------
        horizon : int
            How many periods.
        level : float
            The probability that an interval holds the outcome.
        prices : Series or array_like, optional
            The prices from which the returns were computed. Comparing the two shows whether the returns are log,
            log10 or simple, and in per cent or not. Prices dated after the sample are ignored.
        method, paths, seed
            As for `forecast`.

        Returns
        -------
        DataFrame
            By step from 1: the ``forecast``, ``low`` and ``high`` of that period's ``return``, of its ``volatility``
            and, given `prices`, of the ``price``. The price's forecast compounds the forecast returns.

        Raises
        ------
        InputError
            If the returns are not those of `prices`.
        """
        check_level(level)
        units = None if prices is None else intervals.price_and_units(self, prices)
        point, ends = self.forecast(horizon, method, paths=paths, seed=seed), np.array([1 - level, 1 + level]) / 2
        returns, volatility = (each.to_numpy() for each in self._possible_futures(horizon, paths, seed, False))
        first = point["mean"].iloc[0] + volatility[0, 0] * self.distribution.quantile(ends)
        return intervals.table(point, first, (returns, volatility), ends, units)

    value_at_risk = risk_measures.value_at_risk
    expected_shortfall = risk_measures.expected_shortfall

    def lag_weights(self, lags: int = 100) -> pd.Series:
        """Return the total weight of a shock's size at each lag in today's sigma^delta or ln sigma^2.

        This is the ARCH(infinity) form. GJR's weight is the mean of a rise's and a fall's.
        """
        check_count("lags", lags)
        c = self._state.coefficients
        direct = np.r_[self.model.variance.size_weights(c), np.zeros(lags)][None, :lags]
        return pd.Series(divide(direct, -c.beta)[0], pd.RangeIndex(1, lags + 1, name="lag"), name="weight")

    def news_impact(self, shocks: Any = None) -> pd.Series:
        """Return tomorrow's variance as a function of today's shock, all else at its sample mean.

        Parameters
        ----------
        shocks : array_like, optional
            In the units of the returns; by default from -4 to 4 standard deviations.

        Returns
        -------
        Series
            The variance, indexed by the shock.
        """
        scale = self._likelihood.scale
        grid = np.linspace(-4, 4, 161) * scale if shocks is None else as_values(shocks, "shocks", 1, varying=False)
        variance = forecasting.news_impact(self._state, grid / scale) * scale**2
        return pd.Series(variance, pd.Index(grid, name="shock"), name="variance")

"""`Fit`: a model with parameter values on a series."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_choice, check_count, generator
from volstudy.arrays import Array
from volstudy.errors import FitWarning
from volstudy.language import tr
from volstudy.models import cautions, forecast_checks, forecasts, intervals, long_run, regressors, risk_measures
from volstudy.models.cautions import Caution
from volstudy.models.distributions import Distribution
from volstudy.models.engine import covariance, estimation, forecasting
from volstudy.models.engine.filters import divide
from volstudy.models.engine.likelihood import Likelihood, State
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.recursion import SIGMA
from volstudy.models.regressors import Regressors
from volstudy.models.summary import Summary, coefficient_table
from volstudy.series.checks import as_values
from volstudy.series.dates import labels_of

if TYPE_CHECKING:
    from volstudy.models.model import Model

OTHER_UNITS = 10.0  # a volatility this far from the returns' size is no mere misfit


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
        The log-likelihood reached from each start. A search from negative coefficients is listed only if it
        reached a stable maximum, or no search did.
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
        return f"<Fit {self._name}: log-likelihood {self.loglik:.3f}{'' if self.converged else ', not converged'}>"

    @property
    def _name(self) -> str:
        """The model, with any regressors."""
        return ", ".join([str(self.model), *(name for name in self._spec.regressors if name not in self.model.fixed)])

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

    @cached_property
    def _unsound(self) -> str:
        """Why nothing should be forecast from the end of the sample, if there is a reason."""
        if self._faults:
            return " ".join(map(str, self._faults))
        if not self.estimated:
            if np.median(np.abs(self._state.e)) / OTHER_UNITS <= np.median(self._state.sigma) <= OTHER_UNITS:
                return ""
            return tr(
                "The given parameters put the volatility far from the size of the returns. They may belong to "
                "returns in other units, or to another convention."
            )
        likelihood, tomorrow = self._likelihood, np.zeros(1)
        state = likelihood.run(self._theta, tomorrow, ahead=likelihood.regressors.usual(1))
        returns = np.r_[likelihood.y[-self.nobs :], tomorrow]
        if not (state and forecast_checks.out_of_scale(returns, state.e, state.sigma[-1:]).any()):
            return ""
        problem = tr(
            "At the end of the sample the volatility has collapsed or exploded, far from the size of the returns "
            "before it."
        )
        return f"{problem} {tr(forecast_checks.REMEDY)}"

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
        errors, the last row of ``forecast(1000, "plug-in")`` gives a typical level. Regressors in the variance are
        held at their sample means: for another level, forecast far ahead with the values that you have in mind.
        """
        return long_run.variance(self._spec, self._theta, self._state.coefficients) * self._likelihood.scale**2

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
        spec, table = self._spec, self.coefficients(errors)
        table.loc[list(self.unidentified), ["std. error", "z", "p-value"]] = np.nan
        shifts = [f"{name} {name.removeprefix('variance_')}[t]" for name in spec.names[spec.of_shifts]]
        facts = [
            spec.variance.equation(spec.convention).replace("omega", " + ".join(["omega", *shifts]), 1),
            f'Convention "{self.convention}", {errors} standard errors, {self.nobs:,} observations',
            f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}, Schwarz {self.bic:.2f}",
            f"Start-up variance {self.initial_variance:.4g}, persistence {self.persistence:.4f}",
            *(f"Note: {caution}" for caution in self.caution_details if caution.severity == "note"),
        ]
        return Summary(self._name, facts, table, [*([] if self.estimated else [cautions.GIVEN]), *self.cautions])

    def _ahead(self, horizon: int, mean_regressors: Any, variance_regressors: Any) -> Regressors:
        """Check and return the regressors' values in the periods of a forecast."""
        fitted = self._likelihood.regressors
        return regressors.after(self._labels, horizon, mean_regressors, variance_regressors, fitted)

    def _futures(
        self, horizon: int, paths: int, seed: int | None, bootstrap: bool, ahead: Regressors,
        may_fail: float = forecasting.MAY_FAIL, cap: float = 0.0,
    ) -> tuple[Array, Array]:  # fmt: skip
        """Draw returns and volatilities. A shock among the outer share `cap` moves the volatility as its edge would."""
        rng, size = generator(seed), (paths, horizon)
        shocks = rng.choice(self.std_residuals.to_numpy(), size) if bootstrap else self.distribution.draw(rng, size)
        felt = np.clip(shocks, *self.distribution.quantile(np.array([cap, 1 - cap]))) if cap else None
        return forecasting.future(self._likelihood, self._theta, shocks, may_fail=may_fail, felt=felt, ahead=ahead)

    filter = forecasts.carry_on
    forecast = forecasts.forecast
    simulate = forecasts.simulate
    prediction_intervals = intervals.prediction_intervals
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

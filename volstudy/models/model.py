"""`Model`: a mean, a variance and a distribution, to fit, evaluate or simulate."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_choice, check_count, generator
from volstudy.arrays import Array
from volstudy.errors import InputError, InputWarning
from volstudy.models.conventions import get_convention
from volstudy.models.distributions import SHAPE_BOUNDS
from volstudy.models.engine import estimation, forecasting
from volstudy.models.engine.filters import is_stable
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.specification import Specification, specify
from volstudy.models.fit import Fit
from volstudy.models.mean import Mean
from volstudy.models.regressors import PARTS, Regressors, beside, names_in
from volstudy.models.variance import EGARCH, GARCH, Variance
from volstudy.series.checks import as_values, check_time_order
from volstudy.series.dates import labels_of


@dataclass(frozen=True)
class Model:
    """A model of returns, with all parts estimated jointly by maximum likelihood.

    Parameters
    ----------
    mean : Mean
        The conditional mean; a constant by default.
    variance : GARCH, IGARCH, GJR, EGARCH, APARCH, FIGARCH or HYGARCH
        The conditional variance; GARCH(1,1) by default.
    dist : {"normal", "t", "skewt"}
        The distribution of the standardised shock. The skew t is Hansen's.
    fixed : mapping, optional
        Parameters to hold at given values, in the units of the returns. Regressors' coefficients may be among them.

    Examples
    --------
    >>> model = Model(variance=APARCH(1, 1), dist="t", fixed={"delta": 1})  # doctest: +SKIP
    >>> model.fit(r).summary()  # doctest: +SKIP
    """

    mean: Mean = Mean()  # noqa: RUF009 (frozen)
    variance: Variance = GARCH()  # noqa: RUF009 (frozen)
    dist: str = "normal"
    fixed: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.mean, Mean):
            raise InputError(f"mean must be a Mean, such as Mean(ar=1), not {self.mean!r}.")
        if not isinstance(self.variance, Variance):
            raise InputError(f"variance must be a variance model, such as GARCH(1, 1), not {self.variance!r}.")
        check_choice("dist", self.dist, SHAPE_BOUNDS)
        named = self.fixed if isinstance(self.fixed, Mapping) else ()
        spec = self._specify("sample", tuple(name for part in PARTS for name in names_in(part, named)))
        object.__setattr__(self, "fixed", spec.check(self.fixed or {}, "fixed"))

    def __str__(self) -> str:
        premium = {False: "", True: "M", "variance": "M (variance)"}[self.mean.in_mean]
        name = "-".join(filter(None, [str(self.mean), str(self.variance), premium]))
        errors = {"normal": "", "t": "t errors", "skewt": "skew-t errors"}[self.dist]
        return ", ".join(filter(None, [name, errors, *(f"{key} = {value:g}" for key, value in self.fixed.items())]))

    @property
    def parameter_names(self) -> list[str]:
        """The names of the parameters, in the order of ``Fit.params``, without those of any regressors."""
        return list(self._specify("sample").names)

    def _specify(self, convention: str, regressors: tuple[str, ...] = ()) -> Specification:
        return specify(self.mean, self.variance, self.dist, get_convention(convention), regressors)

    def _likelihood(
        self, returns: Any, convention: str, initial_variance: float | None, minimum: int,
        mean_regressors: Any = None, variance_regressors: Any = None,
    ) -> Likelihood:  # fmt: skip
        values = as_values(returns, minimum=minimum)
        check_time_order(returns)
        _warn_of_prices(values)
        if initial_variance is not None and not 0 < initial_variance < np.inf:
            raise InputError(f"initial_variance must be positive and finite, not {initial_variance!r}.")
        regressors = beside(labels_of(returns), len(values), mean_regressors, variance_regressors)
        spec = self._specify(convention, regressors.names)
        return Likelihood(spec, values, spec.check(self.fixed, "fixed"), initial_variance, regressors)

    def fit(
        self,
        returns: Any,
        convention: str = "sample",
        *,
        start: Mapping[str, float] | pd.Series | None = None,
        starts: int | None = None,
        initial_variance: float | None = None,
        max_iterations: int = 500,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> Fit:
        """Estimate the model.

        Parameters
        ----------
        returns : Series or array_like
            Returns, oldest first, in any units: at least 20, and five for each parameter.
        convention : {"sample", "eviews", "oxmetrics", "rugarch", "tsm"}
            How the recursions start, and which signs are allowed. With a premium, ``"eviews"`` is approximate: its
            pre-sample variance comes from the residuals after the premium, and EViews' own rule is not known.
        start : mapping, optional
            Search from these values only, such as an earlier fit's ``params``.
        starts : int, optional
            Use at most this many of the built-in starts. By default a quick survey of the likelihood
            decides: one start for one clear maximum, and about ten or more where there is a gross outlier.
            Only the default is sure to go on to the smaller models that this one contains.
        initial_variance : float, optional
            The pre-sample variance and squared shock, in place of the convention's.
        max_iterations : int
            The most steps from one start.
        mean_regressors, variance_regressors : DataFrame, Series or array_like, optional
            A column for each regressor, of numbers or booleans, and a row for each return. Where both have dates,
            the rows are matched by date and others are ignored. Each column gets a parameter ``mean_<column>`` or
            ``variance_<column>``; those of an array are called x1, x2 and so on. In the mean they give a regression
            with ARMA errors. In the variance they add to omega on the same day, so for a forecast a value must be
            known the day before. Their coefficients, and then omega, may be negative while the variance stays positive.

        Returns
        -------
        Fit
            The highest converged maximum at which the recursion is stable. Read its ``cautions``.

        Raises
        ------
        InputError
            If the returns are too few, constant or not finite, or an option does not apply. If a regressor lacks
            a date or a value, or is constant or collinear.
        """
        check_count("max_iterations", max_iterations)
        if starts is not None:
            check_count("starts", starts)
            if start is not None:
                raise InputError("starts does not apply when start is given. Pass one of them.")
        fewest = max(20, 5 * len(self._specify(convention).names), 2 * max(self.mean.ar_order, self.mean.ma_order))
        likelihood = self._likelihood(
            returns, convention, initial_variance, fewest, mean_regressors, variance_regressors
        )
        spec, n = likelihood.spec, len(likelihood.values)
        if n < 5 * len(spec.names):
            raise InputError(f"Too few returns for these regressors: got {n}, need at least {5 * len(spec.names)}.")
        if flaw := likelihood.flaw():
            raise InputError(flaw)
        if not len(likelihood.free):
            raise InputError("Every parameter is fixed, so there is nothing to estimate. Use Model.evaluate.")
        named = None if start is None else spec.check(start, "start")
        return Fit(self, likelihood, estimation.maximise(likelihood, named, starts, max_iterations), returns)

    def evaluate(
        self,
        returns: Any,
        params: Mapping[str, float] | pd.Series,
        convention: str | None = None,
        *,
        initial_variance: float | None = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> Fit:
        """Run the model at given parameters, without estimating.

        Parameters
        ----------
        returns : Series or array_like
            Returns, oldest first.
        params : mapping
            A value for each parameter that is not fixed, in the units of the returns.
        convention : str, optional
            As for `fit`. By default ``"sample"``, unless `params` are a fit's own and its convention writes
            the equation differently: then that convention.
        initial_variance, mean_regressors, variance_regressors : optional
            As for `fit`.

        Returns
        -------
        Fit
            With ``estimated`` false.

        Warns
        -----
        InputWarning
            If `params` belong to another convention's equation, or seem to.
        """
        name, fewest = self._convention_for(params, convention), 2 + self.mean.ar_order + self.mean.ma_order
        likelihood = self._likelihood(returns, name, initial_variance, fewest, mean_regressors, variance_regressors)
        spec = likelihood.spec
        x = likelihood.contract(spec.rescale(self._complete(spec, params), 1 / likelihood.scale))
        if (point := likelihood(x)) is None:
            raise InputError("At these params the variance is not positive and finite on every day. Check their units.")
        if convention is None and isinstance(self.variance, EGARCH) and _convention_of(params) is None:
            _warn_if_uncentred(likelihood, x)
        return Fit(self, likelihood, [Peak(x, point, True)], returns, estimated=False)

    def simulate(
        self,
        params: Mapping[str, float] | pd.Series,
        n: int,
        seed: int | None = None,
        *,
        burn: int = 1000,
        convention: str | None = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> pd.DataFrame:
        """Draw a series from the model.

        Parameters
        ----------
        params : mapping
            A value for each parameter that is not fixed.
        n : int
            The length of the series.
        seed : int, optional
            The same seed gives the same series.
        burn : int
            How many first values to discard, so that the start-up is forgotten.
        convention : str, optional
            Says where a premium enters an ARMA mean (see `Mean`), and whether EGARCH is centred. The default
            is as for `evaluate`. Name it for values that are typed in: without returns, nothing shows that an
            EGARCH omega is from EViews, and the volatility would be far too low.
        mean_regressors, variance_regressors : optional
            As for `fit`, with `n` rows. The discarded values run through the first rows backwards.

        Returns
        -------
        DataFrame
            Columns ``returns`` and ``volatility``.
        """
        check_count("n", n)
        check_count("burn", burn, 0)
        given = beside(None, n, mean_regressors, variance_regressors)
        padded = (
            np.pad(rows, [(0, 0), (burn, 0)], "reflect") if len(rows) else rows for rows in (given.mean, given.variance)
        )
        spec = self._specify(self._convention_for(params, convention), given.names)
        theta = self._complete(spec, params)
        shocks = spec.distribution(theta).draw(generator(seed), (burn + n,))
        returns, volatility = forecasting.simulate(spec, theta, shocks, Regressors(given.names, *padded))
        return pd.DataFrame({"returns": returns[burn:], "volatility": volatility[burn:]})

    def _convention_for(self, params: Any, asked: str | None) -> str:
        """Return the convention to run `params` under: their own, if none is asked for and the equation needs it."""
        name, own = "sample" if asked is None else asked, _convention_of(params)
        if own is None or self._equation_form(own) == self._equation_form(name):
            return name
        if asked is None:
            return own
        warnings.warn(
            f'These params were estimated under "{own}", which writes the equation of {self} differently from '
            f'"{asked}", so they describe another model here. Leave out convention=, or fit again.',
            InputWarning,
            stacklevel=3,
        )
        return asked

    def _equation_form(self, name: str) -> tuple[float, bool, bool]:
        """Return what a convention changes in this model's equations, beyond their start-up."""
        convention, mean = get_convention(name), self.mean
        has_filter = bool(mean.in_mean and (mean.ar or mean.ma or mean.fractional))
        on_errors = self._specify(name).centres_on_errors
        return self.variance.centre(convention), on_errors, has_filter and convention.filters_premium

    def _complete(self, spec: Specification, params: Any) -> Array:
        given = spec.check(params, "params")
        spec.check(self.fixed, "fixed")
        for name, value in self.fixed.items():
            if not np.isclose(given.get(name, value), value, rtol=1e-9, atol=0):
                raise InputError(f"params has {name}={given[name]:g}, but the model fixes it at {value:g}.")
        theta = spec.vector(spec.check(given | dict(self.fixed), "params", complete=True))
        mean = self.mean.split(theta)
        if not (is_stable(-mean.ar) and is_stable(mean.ma)):
            raise InputError("params has an AR part that is not stationary, or an MA part that is not invertible.")
        return theta


def _convention_of(params: Any) -> str | None:
    return params.attrs.get("convention") if isinstance(params, pd.Series) else None


def _warn_if_uncentred(centred: Likelihood, x: Array) -> None:
    """Notice EGARCH estimates that were typed in from EViews: they fit far better in its equation."""
    spec = centred.spec.but(convention=get_convention("eviews"))
    uncentred = Likelihood(spec, centred.values, centred.fixed, None, centred.regressors)
    ours, theirs = centred(x), uncentred(x)
    # A gain of 0.03 a day means a volatility that is about 15% too low. In a short sample, chance gives that much.
    if ours and theirs and theirs.loglik / uncentred.nobs - ours.loglik / centred.nobs > max(0.03, 5 / centred.nobs):
        warnings.warn(
            "These params fit far better in EViews's form of EGARCH, whose omega is lower. If they come from there, "
            'pass convention="eviews"; if not, pass convention="sample".',
            InputWarning,
            stacklevel=3,
        )


def _warn_of_prices(values: Array) -> None:
    if values.min() > 0 and (values.mean() > 8 * values.std() or np.diff(values).var() < 0.3 * values.var()):
        warnings.warn(
            "These values look like prices, not returns: all are positive and they move little from one to the "
            "next. Pass volstudy.returns(prices).",
            InputWarning,
            stacklevel=4,
        )

"""What a fit says of the periods after its sample. The public functions here are methods of `Fit`."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_choice, check_count, check_level
from volstudy.errors import FitWarning, InputError
from volstudy.language import tr
from volstudy.models import forecast_checks, intervals, regressors
from volstudy.models.engine import forecasting
from volstudy.series.checks import as_values, check_time_order, locate
from volstudy.series.dates import check_follows, labels_of

if TYPE_CHECKING:
    from volstudy.models.fit import Fit


def carry_on(
    fit: Fit, new_returns: Any, *, mean_regressors: Any = None, variance_regressors: Any = None
) -> pd.DataFrame:
    """Carry the model through returns that follow the sample, without refitting.

    Parameters
    ----------
    new_returns : Series or array_like
        The returns after the last one fitted, in the same units.
    mean_regressors, variance_regressors : optional
        The fit's regressors, if it has any, with a row for each new return, as for `Model.fit`.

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
    values, scale = as_values(new_returns, "new returns", 1, varying=False), fit._likelihood.scale
    check_time_order(new_returns, "new returns")
    check_follows(fit._labels, index := labels_of(new_returns))
    ahead = regressors.beside(index, len(values), mean_regressors, variance_regressors, fit._likelihood.regressors)
    if (state := fit._likelihood.run(fit._theta, values / scale, ahead=ahead)) is None:
        also = ", and the variance_regressors" if len(ahead.variance) else ""
        raise InputError(f"On the new returns the variance is not positive and finite. Check their units{also}.")
    fit._warn_if_unsound()
    if not fit._unsound and (odd := fit._out_of_scale(state, values / scale)).any():
        warnings.warn(forecast_checks.out_of_scale_later(odd, locate(new_returns, int(odd.argmax()))), FitWarning, 2)
    e, sigma = state.e[-len(values) :] * scale, state.sigma[-len(values) :] * scale
    return pd.DataFrame({"mean": values - e, "variance": sigma**2, "volatility": sigma, "residual": e}, index)


def forecast(
    fit: Fit, horizon: int = 1, method: str = "auto", *, paths: int = 20_000, seed: int | None = 0,
    mean_regressors: Any = None, variance_regressors: Any = None,
) -> pd.DataFrame:  # fmt: skip
    """Forecast each of the next periods.

    Parameters
    ----------
    horizon : int
        How many periods.
    method : {"auto", "simulation", "plug-in"}
        ``"auto"`` gives the expectation: exactly where there is a formula, and by simulation for APARCH's
        variance when delta is not 2 and for a premium on the volatility when delta is not 1. ``"plug-in"`` takes
        sigma from the expected sigma^delta or ln sigma^2, as EViews and rugarch do. That is below the expected
        variance for EGARCH and for a delta below 2, and above it for a larger delta.
    paths, seed : int
        The size and seed of a simulation.
    mean_regressors, variance_regressors : optional
        The future values of the fit's regressors, if it has any: the same columns, and a row for each period.
        A longer table may begin with the sample's own rows; those that follow them are used.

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
    ahead = fit._ahead(horizon, mean_regressors, variance_regressors)
    fit._warn_if_unsound()
    no_mean = horizon > 1 and forecasting.lacks_moments(fit._spec, fit._theta)
    used = "plug-in" if no_mean and method == "auto" else method
    mean, variance, largest_share = forecasting.moments(fit._likelihood, fit._theta, horizon, used, paths, seed, ahead)
    doubt = forecast_checks.of_forecast(fit, variance, largest_share, paths)
    if no_mean and used == "simulation":
        doubt = tr(
            "Under {model} the variance has no finite mean beyond one step, so the average of the paths "
            'changes with the seed. Use method="plug-in", or quantiles of Fit.simulate.',
            model=fit.model,
        )
    if doubt and not fit._unsound:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    columns = {"mean": mean, "variance": variance, "volatility": np.sqrt(variance)}
    table = pd.DataFrame(columns, pd.RangeIndex(1, horizon + 1, name="step"))
    return table if used == method else table.rename_axis(columns=used)


def simulate(
    fit: Fit, horizon: int, paths: int = 20_000, seed: int | None = 0, *, bootstrap: bool = False,
    volatility: bool = False, mean_regressors: Any = None, variance_regressors: Any = None,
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
    mean_regressors, variance_regressors : optional
        As for `forecast`.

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
    ahead = fit._ahead(horizon, mean_regressors, variance_regressors)
    fit._warn_if_unsound()
    drawn = _possible_futures(fit, horizon, paths, seed, bootstrap, ahead)[1 if volatility else 0]
    return drawn.set_axis(pd.RangeIndex(1, horizon + 1, name="step"), axis=1)


def _possible_futures(
    fit: Fit, horizon: int, paths: int, seed: int | None, bootstrap: bool, ahead: regressors.Regressors
) -> list[pd.DataFrame]:
    tables = [pd.DataFrame(drawn).dropna() for drawn in fit._futures(horizon, paths, seed, bootstrap, ahead=ahead)]
    if lost := paths - len(tables[0]):
        warnings.warn(forecast_checks.lost_paths(lost, paths), FitWarning, stacklevel=3)
    return tables


def prediction_intervals(
    fit: Fit, horizon: int = 1, level: float = 0.95, *, prices: Any = None, method: str = "auto", paths: int = 20_000,
    seed: int | None = 0, mean_regressors: Any = None, variance_regressors: Any = None,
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
    method, paths, seed, mean_regressors, variance_regressors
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
    units = None if prices is None else intervals.price_and_units(fit, prices)
    given = {"mean_regressors": mean_regressors, "variance_regressors": variance_regressors}
    point, ends = forecast(fit, horizon, method, paths=paths, seed=seed, **given), np.array([1 - level, 1 + level]) / 2
    futures = _possible_futures(fit, horizon, paths, seed, False, fit._ahead(horizon, **given))
    returns, volatility = (each.to_numpy() for each in futures)
    first = point["mean"].iloc[0] + volatility[0, 0] * fit.distribution.quantile(ends)
    return intervals.table(point, first, (returns, volatility), ends, units)

"""What a fit says of the periods after its sample. `Fit` has most of these functions as its methods."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_choice, check_count
from volstudy.arrays import Array
from volstudy.errors import FitWarning, InputError, InputWarning
from volstudy.language import tr
from volstudy.models import forecast_checks, regressors
from volstudy.models.engine import forecasting
from volstudy.series.checks import as_values, check_time_order, locate
from volstudy.series.dates import check_follows, labels_of

if TYPE_CHECKING:
    from volstudy.models.fit import Fit

ENOUGH = 10  # returns, by which to know a series again, or to judge its units
OTHER_UNITS = 20.0  # the factor between two usual sizes of a return that a crisis does not explain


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
        If the dates show that returns are missing between the sample and the new ones. If the new ones repeat
        the end of the sample, or seem to be in other units.
    FitWarning
        If the fit has a fault, or the volatility collapses or explodes on some day.
    """
    values, scale = as_values(new_returns, "new returns", 1, varying=False), fit._likelihood.scale
    check_time_order(new_returns, "new returns")
    check_follows(fit._labels, index := labels_of(new_returns))
    if doubt := _doubt_of_new_returns(fit._likelihood.values, values):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    ahead = regressors.beside(index, len(values), mean_regressors, variance_regressors, fit._likelihood.regressors)
    if (state := fit._likelihood.run(fit._theta, values / scale, ahead=ahead)) is None:
        also = ", and the variance_regressors" if len(ahead.variance) else ""
        raise InputError(f"On the new returns the variance is not positive and finite. Check their units{also}.")
    fit._warn_if_unsound()
    returns = np.r_[fit._likelihood.values[-fit.nobs :], values]
    if not fit._unsound and (odd := forecast_checks.out_of_scale(returns, state.e, state.sigma[-len(values) :])).any():
        problem = tr(
            "In {count} of the {periods} new periods, first at {first}, the volatility has collapsed or exploded, far "
            "from the size of the returns before it.",
            count=odd.sum(),
            periods=len(odd),
            first=locate(new_returns, int(odd.argmax())),
        )
        warnings.warn(f"{problem} {tr(forecast_checks.REMEDY)}", FitWarning, stacklevel=2)
    e, sigma = state.e[-len(values) :] * scale, state.sigma[-len(values) :] * scale
    return pd.DataFrame({"mean": values - e, "variance": sigma**2, "volatility": sigma, "residual": e}, index)


def _doubt_of_new_returns(sample: Array, new: Array) -> str:
    """Say why the values alone show that some returns do not follow a sample, if they do."""
    sample, new = sample[sample != 0], new[new != 0]  # a thinly traded share has little else
    if min(len(sample), len(new)) < ENOUGH:
        return ""
    end = sample[-ENOUGH:]
    if len(set(end)) > ENOUGH / 2 and (np.lib.stride_tricks.sliding_window_view(new, ENOUGH) == end).all(axis=1).any():
        return "The new returns repeat the end of the sample, which is then counted twice. Pass only later ones."
    if not 1 / OTHER_UNITS < (ratio := np.median(np.abs(new)) / np.median(np.abs(sample))) < OTHER_UNITS:
        return (
            f"The new returns are typically {ratio:,.3g} times the size of the sample's. Check that they are "
            "returns, not prices, and that both are in per cent or both are not."
        )
    return ""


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
    if not fit._unsound and (doubt := _doubt(fit, variance, largest_share, paths, no_mean and used == "simulation")):
        warnings.warn(doubt, FitWarning, stacklevel=2)
    columns = {"mean": mean, "variance": variance, "volatility": np.sqrt(variance)}
    table = pd.DataFrame(columns, pd.RangeIndex(1, horizon + 1, name="step"))
    return table if used == method else table.rename_axis(columns=used)


def _doubt(fit: Fit, variance: Array, largest_share: float, paths: int, averages_no_mean: bool) -> str:
    """Say why a forecast of several steps is doubtful, if it is. `largest_share` is one path's part in a variance."""
    if averages_no_mean:
        return tr(
            "Under {model} the variance has no finite mean beyond one step, so the average of the paths "
            'changes with the seed. Use method="plug-in", or quantiles of Fit.simulate.',
            model=fit.model,
        )
    growth = np.sqrt(variance[-1] / variance[0])
    if growth > 2 and not fit.model.variance.is_integrated and fit.persistence > 1:
        return tr(
            "The forecast explodes: the persistence is {persistence:.3f}, and the volatility grows "
            "{growth:,.1f}-fold in {steps} steps. Use a shorter horizon, or another model.",
            persistence=fit.persistence,
            growth=growth,
            steps=len(variance),
        )
    if paths >= 1000 and largest_share > 0.2:
        return tr(
            "One of the {paths:,} simulated paths makes up {share:.0%} of the forecast variance, which "
            'may have no finite value. Use method="plug-in", or quantiles of Fit.simulate.',
            paths=paths,
            share=largest_share,
        )
    if np.sqrt(variance.max()) > (largest := fit.residuals.abs().max()) and growth > 2:
        return tr(
            "The volatility forecast reaches {highest:,.3g}, more than the largest shock in the "
            'sample, {largest:,.3g}. Use a shorter horizon, method="plug-in", or quantiles of Fit.simulate.',
            highest=np.sqrt(variance.max()),
            largest=largest,
        )
    return ""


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
    return possible_futures(fit, horizon, paths, seed, bootstrap, ahead)[1 if volatility else 0]


def possible_futures(
    fit: Fit, horizon: int, paths: int, seed: int | None, bootstrap: bool, ahead: regressors.Regressors
) -> list[pd.DataFrame]:
    """Return both tables of `simulate`: the returns and the volatilities."""
    steps = pd.RangeIndex(1, horizon + 1, name="step")
    drawn = fit._futures(horizon, paths, seed, bootstrap, ahead)
    tables = [pd.DataFrame(each, columns=steps).dropna() for each in drawn]
    if lost := paths - len(tables[0]):
        warnings.warn(forecast_checks.lost_paths(lost, paths), FitWarning, stacklevel=3)
    return tables

"""Prediction intervals for the return, the volatility and the price."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_level
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models import forecasts
from volstudy.series import transforms
from volstudy.series.checks import as_values
from volstudy.series.dates import day_name, labels_of

if TYPE_CHECKING:
    from volstudy.models.fit import Fit

KINDS, UNITS = ("log", "log10", "simple"), (1.0, 0.01)
ROUNDING = 0.02  # the share by which returns that were rounded may differ from those of their prices
LARGEST_LOG = 300  # of a price ratio, so that sums of such prices stay finite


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
    units = None if prices is None else _price_and_units(fit, prices)
    given = {"mean_regressors": mean_regressors, "variance_regressors": variance_regressors}
    point, ends = fit.forecast(horizon, method, paths=paths, seed=seed, **given), np.array([1 - level, 1 + level]) / 2
    returns, volatility = forecasts.possible_futures(fit, horizon, paths, seed, False, fit._ahead(horizon, **given))
    band = np.quantile(returns, ends, axis=0)
    band[:, 0] = point["mean"].iloc[0] + volatility.iloc[0, 0] * fit.distribution.quantile(ends)
    parts = {
        "return": [point["mean"], *band],
        "volatility": [point["volatility"], *np.quantile(volatility, ends, axis=0)],
    }
    if units:
        price_band = np.quantile(_prices_after(returns.to_numpy(), *units), ends, axis=0)
        price_band[:, :1] = _prices_after(band[:, :1], *units)
        parts["price"] = [_prices_after(point["mean"].to_numpy(), *units), *price_band]
    names = ("forecast", "low", "high")
    columns = {(part, name): x for part, three in parts.items() for name, x in zip(names, three, strict=True)}
    return pd.DataFrame(columns, point.index)


def _price_and_units(fit: Fit, prices: Any) -> tuple[float, str, float]:
    """Return the sample's last price, and the kind and unit of the returns that lead from `prices` to the fit's."""
    fitted = pd.Series(fit._likelihood.values, fit._labels)
    given = pd.Series(as_values(prices, "prices"), labels_of(prices))
    if isinstance(fitted.index, pd.RangeIndex) or isinstance(given.index, pd.RangeIndex):
        # Without dates on both, the two series must end together.
        fitted.index, given.index = pd.RangeIndex(-len(fitted), 0), pd.RangeIndex(-len(given), 0)
    if fitted.index[-1] not in given.index[1:]:
        raise InputError(
            f"The prices lack {day_name(fitted.index[-1])}, the last day of the fit, or the day before it. "
            "Pass the prices from which the returns were computed."
        )
    gaps = {}
    for kind, unit in product(KINDS, UNITS):
        theirs, ours = (transforms.returns(given, kind) / unit).align(fitted, join="inner")
        gaps[kind, unit] = (theirs - ours).abs().sum() / max(ours.abs().sum(), 1e-300)
    kind, unit = min(gaps, key=gaps.__getitem__)
    if gaps[kind, unit] > ROUNDING:
        raise InputError(
            "The fitted returns are not the log, log10 or simple returns of these prices, as fractions or in per "
            "cent. Pass the prices from which they were computed; without dates, the two must end together."
        )
    return float(given.loc[fitted.index[-1]]), kind, unit


def as_log_returns(returns: Array, kind: str) -> Array:
    """Turn returns that are fractions into those that add up. A simple return of -1 or less leaves nothing."""
    if kind == "simple":
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(returns, -1))
    return returns * (np.log(10) if kind == "log10" else 1)


def _prices_after(steps: Array, last: float, kind: str, unit: float) -> Array:
    return last * np.exp(np.minimum(as_log_returns(unit * steps, kind).cumsum(axis=-1), LARGEST_LOG))

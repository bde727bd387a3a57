"""Prediction intervals for the return, the volatility and the price."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.series import transforms
from volstudy.series.checks import as_values
from volstudy.series.dates import day_name, labels_of

if TYPE_CHECKING:
    from volstudy.models.fit import Fit

KINDS, UNITS = ("log", "simple", "log10"), (1.0, 0.01)
ROUNDING = 0.02  # the share by which returns that were rounded may differ from those of their prices


def price_and_units(fit: Fit, prices: Any) -> tuple[float, str, float]:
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


def _prices_after(steps: Array, last: float, kind: str, unit: float) -> Array:
    with np.errstate(over="ignore"):
        if kind == "simple":
            return last * np.maximum(1 + unit * steps, 0).cumprod(axis=-1)
        return last * np.exp(np.minimum(unit * (np.log(10) if kind == "log10" else 1) * steps.cumsum(axis=-1), 300))


def table(
    point: pd.DataFrame, first: Array, futures: tuple[Array, Array], ends: Array, units: tuple[float, str, float] | None
) -> pd.DataFrame:
    """Put the quantiles `ends` of the futures beside the forecasts. The `first` step's are known exactly."""
    returns, volatility = futures
    band = np.quantile(returns, ends, axis=0)
    band[:, 0] = first
    parts = {
        "return": [point["mean"], *band],
        "volatility": [point["volatility"], *np.quantile(volatility, ends, axis=0)],
    }
    if units:
        band = np.quantile(_prices_after(returns, *units), ends, axis=0)
        band[:, :1] = _prices_after(first[:, None], *units)
        parts["price"] = [_prices_after(point["mean"].to_numpy(), *units), *band]
    names = ("forecast", "low", "high")
    columns = {(part, name): x for part, three in parts.items() for name, x in zip(names, three, strict=True)}
    return pd.DataFrame(columns, point.index)

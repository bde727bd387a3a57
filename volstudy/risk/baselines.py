"""Two forecasts that estimate nothing, for a model to beat."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_count
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models import tails
from volstudy.models.distributions import Distribution
from volstudy.risk.table import forecast_table, scaled_rows
from volstudy.series.checks import as_values, check_time_order


def _history(returns: Any, window: int) -> Array:
    """Return all returns but the last, which no forecast may use."""
    check_count("window", window, 2)
    check_time_order(returns)
    return as_values(returns, f"returns for window={window}", window + 1)[:-1]


def historical_simulation(
    returns: Any, window: int = 250, levels: Sequence[float] = (0.95, 0.99), *, side: str = "long"
) -> pd.DataFrame:
    """Forecast each day as a random draw from the `window` days before it.

    Parameters
    ----------
    returns, window, levels, side
        As for `rolling_forecast`.

    Returns
    -------
    DataFrame
        As from `rolling_forecast`, without ``failed``.
    """
    values, levels, sign = _history(returns, window), tails.as_levels(levels), tails.loss_sign(side)
    tails.check_tail_size(window, levels, "returns in the window")
    pasts = np.lib.stride_tricks.sliding_window_view(values, window)
    rows = np.array([[past.mean(), past.std(), *tails.sample_tail(sign * past, levels)] for past in pasts])
    return forecast_table(rows, returns, window, levels, side)


def riskmetrics(
    returns: Any, window: int = 250, levels: Sequence[float] = (0.95, 0.99), *, side: str = "long", decay: float = 0.94
) -> pd.DataFrame:
    """Forecast each day as normal, with mean zero and an exponentially weighted (EWMA) variance.

    Parameters
    ----------
    returns, levels, side
        As for `rolling_forecast`.
    window : int
        How many first returns get no forecast. Their mean square starts the recursion.
    decay : float
        The weight of yesterday's variance; yesterday's squared return has the rest.

    Returns
    -------
    DataFrame
        As from `rolling_forecast`, without ``failed``.
    """
    squares, levels, sign = _history(returns, window) ** 2, tails.as_levels(levels), tails.loss_sign(side)
    if not isinstance(decay, Real) or not 0 < decay < 1:
        raise InputError(f"decay must lie between 0 and 1, such as 0.94, not {decay!r}.")
    variance = pd.Series(np.r_[squares[:window].mean(), squares]).ewm(alpha=1 - decay, adjust=False).mean()
    volatility, tail = np.sqrt(variance.to_numpy()[window:]), tails.fitted_tail(Distribution("normal"), sign, levels)
    rows = scaled_rows(np.zeros(len(volatility)), volatility, sign, tail)
    return forecast_table(rows, returns, window, levels, side)

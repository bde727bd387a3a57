"""The table of daily forecasts."""

from typing import Any

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.series.dates import labels_of


def scaled_rows(mean: Array, volatility: Array, sign: float, tail: Array) -> Array:
    """Return each day's mean, volatility and risk measures, given the `tail` of the standardised loss."""
    return np.column_stack([mean, volatility, sign * mean[:, None] + volatility[:, None] * tail])


def forecast_table(rows: Array, returns: Any, window: int, levels: tuple[float, ...], side: str) -> pd.DataFrame:
    """Label the forecasts for the returns after the first `window`."""
    index = pd.RangeIndex(window, window + len(rows)) if (labels := labels_of(returns)) is None else labels[window:]
    measures = [f"{measure}_{level}" for measure in ("var", "es") for level in levels]
    table = pd.DataFrame(rows, index, ["mean", "volatility", *measures])
    if side == "short":
        table["short"] = True  # unlike attrs, a column survives in a file
    table.attrs["side"] = side
    return table

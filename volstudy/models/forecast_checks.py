"""Signs that a forecast is absurd although the fit behind it has no fault."""

import numpy as np
from numpy.typing import NDArray

from volstudy.arrays import Array
from volstudy.language import tr_count, tr_later

RECENT = 20  # periods in which the price moved
MEDIAN_SIZE = 0.6745  # of a standard normal shock
COLLAPSED, EXPLODED = 0.4, 2.0
REMEDY = tr_later("Look for a suspension or an outlier. EGARCH is prone to this: try GJR, or a longer sample.")


def out_of_scale(returns: Array, residuals: Array, volatility: Array) -> NDArray[np.bool_]:
    """Mark the volatilities that have collapsed or exploded, judging each by earlier residuals alone.

    `volatility` is for the last periods of `returns`. It has collapsed if it is below 0.4 times both the root mean
    square of all earlier residuals and a robust estimate from the last 20. It has exploded if it is above twice
    the largest of them.
    """
    days, sizes = np.arange(len(returns) - len(volatility), len(returns)), np.abs(np.nan_to_num(residuals))
    overall = np.sqrt(np.cumsum(sizes**2)[days - 1] / days)
    exploded = volatility > EXPLODED * np.maximum.accumulate(sizes)[days - 1]
    collapsed = volatility < COLLAPSED * overall
    for place in np.flatnonzero(collapsed):
        recent = sizes[: days[place]][returns[: days[place]] != 0][-RECENT:]
        collapsed[place] = volatility[place] < COLLAPSED * np.median(recent) / MEDIAN_SIZE
    return np.asarray(collapsed | exploded)


def lost_paths(lost: int, paths: int) -> str:
    """Say that some simulated paths were impossible."""
    return tr_count(
        "On {n:,} of the {paths:,} paths the variance turns negative or explodes. It is left out.",
        "On {n:,} of the {paths:,} paths the variance turns negative or explodes. They are left out.",
        lost,
        paths=paths,
    )

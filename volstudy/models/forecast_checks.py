"""Signs that a forecast is absurd although the fit behind it has no fault."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from volstudy.arrays import Array
from volstudy.language import tr, tr_count, tr_later

if TYPE_CHECKING:
    from volstudy.models.fit import Fit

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


def of_forecast(fit: Fit, variance: Array, largest_share: float, paths: int) -> str:
    """Say why a forecast of several steps is doubtful, if it is. `largest_share` is one path's part in a variance."""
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


def out_of_scale_at_end() -> str:
    """Say that the volatility after the sample is out of scale, and what to do."""
    problem = tr(
        "At the end of the sample the volatility has collapsed or exploded, far from the size of the returns before it."
    )
    return f"{problem} {tr(REMEDY)}"


def out_of_scale_later(odd: NDArray[np.bool_], first: str) -> str:
    """Say in which new periods the volatility is out of scale, and what to do."""
    problem = tr(
        "In {count} of the {periods} new periods, first at {first}, the volatility has collapsed or exploded, far "
        "from the size of the returns before it.",
        count=odd.sum(),
        periods=len(odd),
        first=first,
    )
    return f"{problem} {tr(REMEDY)}"


def lost_paths(lost: int, paths: int) -> str:
    """Say that some simulated paths were impossible."""
    return tr_count(
        "On {n:,} of the {paths:,} paths the variance turns negative or explodes. It is left out.",
        "On {n:,} of the {paths:,} paths the variance turns negative or explodes. They are left out.",
        lost,
        paths=paths,
    )

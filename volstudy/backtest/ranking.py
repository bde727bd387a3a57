"""Losses that score a forecast each day, and tests of which forecast loses least."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from volstudy.arguments import check_count, check_level
from volstudy.arrays import Array
from volstudy.backtest.outcomes import Forecasts, align, column, losses, not_positive
from volstudy.errors import InputError
from volstudy.series.checks import as_values


def _by_day(scores: dict[Any, Array], days: pd.Index, forecasts: Forecasts, name: str) -> Any:
    return (
        pd.Series(scores[None], days, name=name) if isinstance(forecasts, pd.DataFrame) else pd.DataFrame(scores, days)
    )


def quantile_loss(returns: Any, forecasts: Forecasts, level: float = 0.99, *, side: str | None = None) -> Any:
    """Score a value at risk: each unit too low costs `level`, and each unit too high ``1 - level``.

    Parameters
    ----------
    returns, forecasts, side
        As for `backtest`.
    level : float
        Which value at risk.

    Returns
    -------
    Series, or a DataFrame with a column for each name
        Each day's loss, in the units of the returns. The true quantile has the smallest mean.
    """
    check_level(level)
    outcomes, tables = align(returns, forecasts)
    gaps = {name: losses(outcomes, table, side) - column(table, f"var_{level}") for name, table in tables.items()}
    scores = {name: gap * (level - (gap < 0)) for name, gap in gaps.items()}
    return _by_day(scores, outcomes.index, forecasts, "quantile loss")


def joint_loss(returns: Any, forecasts: Forecasts, level: float = 0.99, *, side: str | None = None) -> Any:
    """Score a value at risk and an expected shortfall together, since no loss can score the second alone.

    This is the loss of Fissler and Ziegel in the form of Patton, Ziegel and Chen:
    ``(VaR + max(loss - VaR, 0) / (1 - level)) / ES + log(ES) - 1``.

    Parameters
    ----------
    returns, forecasts, side
        As for `backtest`; the forecasts need a column such as ``es_0.99`` beside ``var_0.99``.
    level : float
        Which pair of forecasts.

    Returns
    -------
    Series, or a DataFrame with a column for each name
        Each day's loss. The true pair has the smallest mean. A change of units adds a constant.
    """
    check_level(level)
    outcomes, tables = align(returns, forecasts)
    scores = {}
    for name, table in tables.items():
        var, shortfall = column(table, f"var_{level}"), column(table, f"es_{level}")
        if problem := not_positive(table, f"es_{level}"):
            raise InputError(f"The joint loss needs an expected shortfall above zero on every day, but {problem}")
        excess = np.maximum(losses(outcomes, table, side) - var, 0)
        scores[name] = (var + excess / (1 - level)) / shortfall + np.log(shortfall) - 1
    return _by_day(scores, outcomes.index, forecasts, "joint loss")


def qlike(returns: Any, forecasts: Forecasts) -> Any:
    """Score a variance forecast by ``log(variance) + (return - mean)^2 / variance``.

    Parameters
    ----------
    returns, forecasts
        As for `backtest`; the forecasts need the columns ``mean`` and ``volatility``.

    Returns
    -------
    Series, or a DataFrame with a column for each name
        Each day's loss. The true variance has the smallest mean. A change of units adds a constant.
    """
    outcomes, tables = align(returns, forecasts)
    scores = {}
    for name, table in tables.items():
        if problem := not_positive(table, "volatility"):
            raise InputError(f"QLIKE needs a volatility above zero on every day, but {problem}")
        volatility = column(table, "volatility")
        scores[name] = 2 * np.log(volatility) + ((outcomes.to_numpy() - column(table, "mean")) / volatility) ** 2
    return _by_day(scores, outcomes.index, forecasts, "QLIKE")


def diebold_mariano(first: Any, second: Any, lags: int | None = None) -> pd.Series:
    """Test whether two forecasts have the same expected loss.

    Parameters
    ----------
    first, second : Series or array_like
        Their losses on the same days.
    lags : int, optional
        The lags in the Newey-West variance; by default ``4 (n / 100)^(2/9)``, rounded down.

    Returns
    -------
    Series
        The mean ``difference`` (negative if `first` is better), its ``z`` and the two-sided ``p-value``.
    """
    a, b = (as_values(each, "losses", 10, varying=False) for each in (first, second))
    labelled = all(isinstance(each, pd.Series | pd.DataFrame) for each in (first, second))
    if len(a) != len(b) or (labelled and not first.index.equals(second.index)):
        raise InputError("The two series of losses are not for the same days. Score both forecasts in one call.")
    lags = int(4 * (len(a) / 100) ** (2 / 9)) if lags is None else lags
    check_count("lags", lags, 0)
    if lags >= len(a):
        raise InputError(f"lags must be below the number of days, {len(a)}, not {lags}.")
    gap = a - b
    if np.ptp(gap):
        from statsmodels.stats.sandwich_covariance import S_hac_simple

        z = gap.sum() / np.sqrt(S_hac_simple(gap - gap.mean(), lags).item())
    else:
        z = np.copysign(np.inf, gap[0]) if gap[0] else 0.0
    return pd.Series({"difference": gap.mean(), "z": z, "p-value": 2 * special.ndtr(-abs(z))})


def confidence_set(
    daily_losses: pd.DataFrame, level: float = 0.9, *, replications: int = 2000, seed: int | None = 0
) -> pd.DataFrame:
    """Find the forecasts that cannot be told from the best (Hansen, Lunde and Nason's model confidence set).

    It uses the range statistic and a stationary bootstrap whose mean block is the root of the number of days.

    Parameters
    ----------
    daily_losses : DataFrame
        A row a day and a column a forecast, as from `quantile_loss`, `joint_loss` or `qlike`.
    level : float
        The probability that the set holds the best forecast.
    replications, seed : int
        The size and seed of the bootstrap.

    Returns
    -------
    DataFrame
        By forecast: its ``mean loss``, its ``p-value`` and whether it is ``included``. A forecast stays in
        every set whose `level` is above one less its p-value. That is not the chance that it is the best,
        and the forecast with the lowest mean loss always has 1.
    """
    from arch.bootstrap import MCS

    check_level(level)
    check_count("replications", replications)
    if not isinstance(daily_losses, pd.DataFrame) or daily_losses.shape[1] < 2:
        raise InputError(
            "A confidence set needs a DataFrame of losses with a column for each of two or more forecasts."
        )
    values = np.array([as_values(each, f"losses of {name}", 10, varying=False) for name, each in daily_losses.items()])
    # The test divides by the spread of each difference, so forecasts with equal losses enter as one.
    distinct, places = np.unique(values, axis=0, return_inverse=True)
    p_values = np.ones(1)
    if len(distinct) > 1:
        test = MCS(distinct.T, 1 - level, replications, seed=seed)
        test.compute()
        p_values = test.pvalues.sort_index().to_numpy().ravel()
    table = pd.DataFrame({"mean loss": values.mean(axis=1), "p-value": p_values[places.ravel()]}, daily_losses.columns)
    return table.assign(included=table["p-value"] > round(1 - level, 12))

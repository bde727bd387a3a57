"""Tests of whether a value at risk and an expected shortfall were right."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from volstudy.arguments import check_level
from volstudy.arrays import Array
from volstudy.backtest.outcomes import Forecasts, align, column, levels_of, losses, not_positive
from volstudy.errors import FitWarning, InputError
from volstudy.language import tr

DQ_LAGS = 4
BASEL_DAYS = 250


def backtest(returns: Any, forecasts: Forecasts, *, side: str | None = None) -> pd.DataFrame:
    """Test one-day risk forecasts against the returns that followed.

    Parameters
    ----------
    returns : Series or array_like
        The returns, in the units of the forecasts. Days without a forecast are left out. An array
        must be the whole series that the forecasts were made from.
    forecasts : DataFrame, or a mapping from names to DataFrames
        As from `rolling_forecast`: a column of positive losses such as ``var_0.99`` for each level, and
        ``es_0.99`` if there is one. Several tables are tested on the days that they share.
    side : {"long", "short"}, optional
        For a table of your own; by default long. A table from `volstudy.risk` knows its side.

    Returns
    -------
    DataFrame
        A row for each level, or for each name and level. A small p-value speaks against the forecasts.

        - ``days``, ``expected``, ``violations``, ``rate``: a violation is a loss above the value at risk.
        - ``Kupiec p-value``: is the rate right? Too few violations fail as well as too many.
        - ``independence p-value``: does a violation change the chance of one the next day?
        - ``Christoffersen p-value``: both at once (conditional coverage).
        - ``DQ p-value``: do the last four days' violations, or the value at risk itself, predict a
          violation? This is Engle and Manganelli's dynamic quantile test; NaN for 10 days or fewer.
        - ``loss / ES``: the mean ratio of the loss to the expected shortfall over the violations, if any.
        - ``ES p-value``: are violations more frequent or deeper than the expected shortfall allows?
          This is Acerbi and Szekely's unconditional test; NaN without a positive expected shortfall.
        - ``traffic light``: the Basel zone of the last 250 days, or of all if there are fewer.

    Warns
    -----
    FitWarning
        Naming the days whose forecast was ``replaced``, or whose expected shortfall is not positive.
    """
    outcomes, tables = align(returns, forecasts)
    rows = {}
    for name, table in tables.items():
        levels = levels_of(table)
        if not levels:
            raise InputError("The forecasts have no value at risk. Name its column after its level, as in 'var_0.99'.")
        for level in levels:
            check_level(float(level))
            var = column(table, f"var_{level}")
            shortfall = column(table, f"es_{level}") if f"es_{level}" in table else np.full(len(var), np.nan)
            if f"es_{level}" in table and (problem := not_positive(table, f"es_{level}")):
                message = tr("The expected shortfall is not tested, because {problem}", problem=problem)
                warnings.warn(message, FitWarning, stacklevel=2)
            rows[name, float(level)] = _tests(losses(outcomes, table, side), var, shortfall, 1 - float(level))
    result = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["model", "level"]))
    return result.droplevel("model") if isinstance(forecasts, pd.DataFrame) else result


def _tests(loss: Array, var: Array, shortfall: Array, p: float) -> dict[str, Any]:
    from arch.univariate import backtest as arch

    hits, n = loss > var, len(loss)
    testable = bool((shortfall > 0).all())
    depths = loss[hits] / shortfall[hits] if testable else np.zeros(0)
    rate, clustering = arch.kupiec_pof(-loss, var, p).stat, arch.christoffersen_independence(-loss, var).stat
    return {
        "days": n,
        "expected": n * p,
        "violations": int(hits.sum()),
        "rate": hits.mean(),
        "Kupiec p-value": float(special.chdtrc(1, rate)),
        "independence p-value": float(special.chdtrc(1, clustering)),
        "Christoffersen p-value": float(special.chdtrc(2, rate + clustering)),
        "DQ p-value": _dynamic_quantile(np.where(hits, 1 - p, -p), var, p),
        "loss / ES": depths.mean() if len(depths) else np.nan,
        "ES p-value": _shortfall_test(depths, float(np.mean(var / shortfall)), n, p) if testable else np.nan,
        "traffic light": arch.traffic_light(-loss, var, p, min(n, BASEL_DAYS)).zone,
    }


def _dynamic_quantile(surprises: Array, var: Array, p: float) -> float:
    """Return the p-value of a regression of each day's surprise on a constant, the VaR and its own lags."""
    if len(var) <= 2 * DQ_LAGS + 2:
        return np.nan
    recent = np.lib.stride_tricks.sliding_window_view(surprises, DQ_LAGS + 1)
    design = np.column_stack([np.ones(len(recent)), var[DQ_LAGS:] / (np.abs(var).max() or 1), recent[:, :-1]])
    # With no violations, or only violations, the lags repeat the constant and add no degree of freedom.
    coefficients, _, rank, _ = np.linalg.lstsq(design, recent[:, -1], rcond=1e-10)
    return float(special.chdtrc(rank, np.sum((design @ coefficients) ** 2) / (p * (1 - p))))


def _shortfall_test(depths: Array, threshold: float, n: int, p: float) -> float:
    """Return the chance that right forecasts give so large a sum of `depths`, the violations over their ES.

    Their number is binomial. Each is taken as `threshold` (VaR over ES) plus an exponential excess
    that brings its mean to 1, so that the sum of k of them is a shifted gamma variable.
    """
    if not len(depths):
        return 1.0
    k, threshold = np.arange(1, n + 1), min(threshold, 1.0)  # or an ES far below its VaR would pass
    excess = np.maximum(depths.sum() - k * threshold, 0) / max(1 - threshold, 1e-12)
    return float(min(stats.binom.pmf(k, n, p) @ special.gammaincc(k, excess), 1.0))

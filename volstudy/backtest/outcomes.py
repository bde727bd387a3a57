"""Set forecasts beside the returns of the days that they are for."""

import re
import warnings
from collections.abc import Mapping
from functools import reduce
from typing import Any, TypeAlias

import pandas as pd

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.language import tr
from volstudy.models.tails import loss_sign
from volstudy.risk.rolling import RefitWarning
from volstudy.series.checks import as_values, check_time_order
from volstudy.series.dates import some_days

Forecasts: TypeAlias = pd.DataFrame | Mapping[Any, pd.DataFrame]


def align(returns: Any, forecasts: Forecasts) -> tuple[pd.Series, dict[Any, pd.DataFrame]]:
    """Return the returns and each named table on the days that all tables forecast."""
    tables = dict(forecasts) if isinstance(forecasts, Mapping) else {None: forecasts}
    if not tables or not all(isinstance(table, pd.DataFrame) for table in tables.values()):
        raise InputError("forecasts must be a DataFrame as from rolling_forecast, or a dict of them by name.")
    check_time_order(returns)
    series = _as_series(returns)
    if not all(each.index.is_unique for each in (series, *tables.values())):
        raise InputError("A date occurs twice in the returns or the forecasts. Keep one row a day.")
    for table in tables.values():
        if not table.columns.is_unique:
            raise InputError("A column occurs twice in the forecasts. Pass several models as a dict of tables by name.")
        _check_positions(series.index, table.index)
    days = reduce(pd.Index.intersection, (table.index for table in tables.values()))
    series = series[series.index.isin(days)]
    if len(series) < 2:
        raise InputError(
            f"The returns and the forecasts have {len(series)} day(s) in common, and need at least 2. "
            "Label each forecast with the date of the return that it is for."
        )
    outcomes = pd.Series(as_values(series, varying=False), series.index)
    tables = {name: table.loc[series.index] for name, table in tables.items()}
    for name, table in tables.items():
        _check_sign(outcomes.to_numpy(), table)
        if "replaced" in table and (replaced := table["replaced"].eq(True)).any():
            problem = tr(
                "On {days} the volatility of {name} had collapsed or exploded, and the window's standard deviation "
                "stood in. This result is for that mixture, not for the model alone. See the column 'replaced'.",
                days=some_days(table.index[replaced]),
                name=name or tr("the model"),
            )
            warnings.warn(problem, RefitWarning, stacklevel=3)
    return outcomes, tables


def _as_series(returns: Any) -> pd.Series:
    if isinstance(returns, pd.DataFrame) and returns.shape[1] == 1:
        returns = returns.iloc[:, 0]
    return returns if isinstance(returns, pd.Series) else pd.Series(as_values(returns, varying=False))


def _check_positions(days: pd.Index, forecast_days: pd.Index) -> None:
    """Refuse returns that are numbered from 0 when the forecasts were numbered from another day."""
    if not (days.equals(pd.RangeIndex(len(days))) and forecast_days.dtype.kind in "iu" and len(forecast_days)):
        return
    first, last = forecast_days.min(), forecast_days.max()
    if last >= len(days) or (first == 0 and len(forecast_days) != len(days)):
        raise InputError(
            f"The {len(days):,} returns have no dates, and the forecasts are for positions {first:,} to {last:,}, so "
            "it is unclear which belong together. Pass the whole series that the forecasts were made from, or "
            "give each return the label of its forecast, as in pd.Series(returns, forecasts.index)."
        )


def levels_of(table: pd.DataFrame) -> list[str]:
    """Return the levels of a table's value at risk, as they are written in its headings."""
    return [found[1] for label in table if (found := re.fullmatch(r"var_(\d*\.?\d+)", str(label)))]


def _check_sign(returns: Array, table: pd.DataFrame) -> None:
    """Refuse a value at risk that is written as a return: negative, and so exceeded on most days."""
    for level in levels_of(table):
        var = pd.to_numeric(table[f"var_{level}"], errors="coerce")
        if float(level) >= 0.75 and var.median() < 0 and min((returns > var).mean(), (-returns > var).mean()) > 0.5:
            raise InputError(
                f"var_{level} is negative on most days, as a quantile of the returns is. A value at risk is a "
                "positive loss here: change its sign, and that of any expected shortfall."
            )


def column(table: pd.DataFrame, name: str) -> Array:
    """Return one column of forecasts, refusing gaps."""
    if name not in table:
        raise InputError(f"The forecasts have no column {name!r}. They have: {', '.join(map(str, table.columns))}.")
    if "failed" in table and (missing := table[name].isna()).any():
        cause = table.attrs.get("failure", "Use a longer window or another model.")
        raise InputError(
            f"There is no forecast on {some_days(table.index[missing])}: the refit failed, and no earlier fit could "
            f"be carried on. {cause} To test the other days, leave these out with .dropna()."
        )
    return as_values(table[name], f"forecasts {name}", varying=False)


def not_positive(table: pd.DataFrame, name: str) -> str:
    """Name the days on which a column that must be above zero is not, and the cause; "" if there are none."""
    days = table.index[column(table, name) <= 0]
    if not len(days):
        return ""
    cause = tr("Give it as a positive loss, and check whether the volatility collapsed there.")
    if name == "volatility":
        cause = tr("Leave out the days without one.")
    elif (table.loc[days, name] == 0).all():
        cause = tr("A forecast of exactly zero comes from a window without a loss, as when the price stands still.")
    elif "volatility" in table and (table.loc[days, "volatility"] > 0).all() and len(days) < len(table):
        cause = tr("There the volatility is so small that the expected gain outweighs it.")
    return tr("{name} is zero or negative on {days}. {cause}", name=name, days=some_days(days), cause=cause)


def losses(returns: pd.Series, table: pd.DataFrame, side: str | None) -> Array:
    """Return what the position that `table` was made for lost on each day."""
    made_for = "short" if "short" in table and table["short"].all() else table.attrs.get("side", side or "long")
    if side is not None and loss_sign(side) != loss_sign(made_for):
        raise InputError(f"side={side!r}, but these forecasts are for a {made_for} position. Leave side out.")
    return loss_sign(made_for) * returns.to_numpy()

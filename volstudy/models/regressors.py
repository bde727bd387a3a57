"""A user's regressors: read, named, and lined up with the returns or with the periods after them."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.errors import InputError, InputWarning
from volstudy.series.checks import as_values
from volstudy.series.dates import as_dates, check_order, day_name, leaves_gap, some_days

PARTS = ("mean", "variance")
MOST_HOLIDAYS = 0.15  # a table with a larger share of dates without a return follows another calendar


@dataclass(frozen=True, eq=False)
class Regressors:
    """The names of the coefficients, and the values in each equation: a row a regressor, a column a period."""

    names: tuple[str, ...]
    mean: Array
    variance: Array

    def __getitem__(self, periods: slice) -> "Regressors":
        return Regressors(self.names, self.mean[:, periods], self.variance[:, periods])

    def followed_by(self, ahead: "Regressors") -> "Regressors":
        """Add the values of later periods."""
        return Regressors(self.names, np.hstack([self.mean, ahead.mean]), np.hstack([self.variance, ahead.variance]))

    def only(self, names: tuple[str, ...]) -> "Regressors":
        """Leave out the other regressors."""
        kept, split = np.array([name in names for name in self.names], bool), len(self.mean)
        return Regressors(names, self.mean[kept[:split]], self.variance[kept[split:]])

    def usual(self, periods: int) -> "Regressors":
        """Hold each regressor at its mean for some periods."""
        if not self.names:
            return self
        mean, variance = (each.mean(axis=1, keepdims=True).repeat(periods, 1) for each in (self.mean, self.variance))
        return Regressors(self.names, mean, variance)


NO_REGRESSORS = Regressors((), np.zeros((0, 0)), np.zeros((0, 0)))


def names_in(part: str, names: Any) -> tuple[str, ...]:
    """Pick the names of the coefficients in the ``"mean"`` or in the ``"variance"``."""
    return tuple(name for name in names if isinstance(name, str) and name.startswith(f"{part}_"))


def _table(given: Any, part: str, expected: tuple[str, ...] | None) -> pd.DataFrame:
    """Return a table whose columns are named as their coefficients, and are the `expected` ones if that is not None."""
    option = f"{part}_regressors"
    if given is None and expected:
        raise InputError(
            f"This fit has {', '.join(expected)}, so it needs the regressors' values in the periods after the "
            f"sample. Pass them as {option}=, a row for each period."
        )
    try:
        table = given if isinstance(given, pd.DataFrame) else pd.DataFrame(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{option} must be a table, a Series or an array, with a row a period ({error}).") from None
    is_named = isinstance(given, pd.DataFrame | Mapping) or getattr(given, "name", None) is not None
    names = [f"{part}_{column}" if is_named else f"{part}_x{place + 1}" for place, column in enumerate(table.columns)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two columns of {option} would both be called {twice[0]}. Give each a name of its own.")
    if expected is None or (not is_named and len(names) == len(expected)):
        return table.set_axis(list(expected or names), axis=1)
    if set(names) != set(expected):
        has, wants = (", ".join(name.removeprefix(f"{part}_") for name in each) for each in (names, expected))
        remedy = f"was made with {wants}. Pass the same columns" if wants else f"has none in its {part}. Leave it out"
        raise InputError(f"{option} has the columns [{has}], but the fit {remedy}.")
    return table.set_axis(names, axis=1)[list(expected)]


def _dates(
    labels: pd.Index | None, table: pd.DataFrame, option: str
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex] | None:
    """Return the dates of the returns and of the table, if both have dates."""
    check_order(table.index, option)
    if (ours := as_dates(labels)) is None or (theirs := as_dates(table.index)) is None:
        return None
    return (ours, theirs) if ours.tz and theirs.tz else (ours.tz_localize(None), theirs.tz_localize(None))


def _beside(table: pd.DataFrame, option: str, labels: pd.Index | None, n: int) -> pd.DataFrame:
    """Return the rows of `n` returns: by their dates or other labels if both sides have them, or else by position."""
    if labels is not None and table.index.equals(labels):
        return table
    keys: tuple[pd.Index, pd.Index] | None = _dates(labels, table, option)
    is_plain = len(table) == n and table.index.equals(pd.RangeIndex(n))
    if not (keys or is_plain or labels is None) and labels.dtype == table.index.dtype and table.index.is_unique:
        # Two tables that both count from 0 say nothing of how their rows match.
        keys = None if table.index.equals(pd.RangeIndex(len(table))) and labels[0] == 0 else (labels, table.index)
    if keys is None:
        if len(table) != n:
            raise InputError(
                f"{option} has {len(table):,} rows for {n:,} returns. Give it a row for each, or give both their dates."
            )
        return table
    places = keys[1].get_indexer(keys[0])
    if (places < 0).any():
        raise InputError(
            f"The dates of {option} do not line up with those of the returns: it has no row for "
            f"{some_days(keys[0][places < 0])}. Add those rows, or drop those returns."
        )
    return table.iloc[places]


def _after(table: pd.DataFrame, option: str, labels: pd.Index | None, sample: Array, horizon: int) -> pd.DataFrame:
    """Return the rows of the `horizon` periods after the sample, whose own rows the table may hold too."""
    first, index = 0, pd.RangeIndex(sample.shape[1]) if labels is None else labels
    if keys := _dates(labels, table, option):
        ours, theirs = keys
        first, within = int((theirs <= ours[-1]).sum()), theirs[(theirs >= ours[0]) & (theirs <= ours[-1])]
        if first < len(table) and (~within.isin(ours)).sum() > MOST_HOLIDAYS * len(within):
            raise InputError(
                f"{option} has many dates without a return, such as {day_name(within.difference(ours)[0])}, so it does "
                "not show which of its later dates are the next periods. Pass only the rows of those periods."
            )
        if first < len(table) and leaves_gap(ours, theirs[first]):
            warnings.warn(
                f"The sample ends on {day_name(ours[-1])}, and the next row of {option} is for "
                f"{day_name(theirs[first])}. It is taken for the next period. Pass the rows in between too.",
                InputWarning,
                stacklevel=7,
            )
    elif len(table) > horizon and len(table) >= len(index):
        is_labelled = table.index.is_unique and index.isin(table.index).all()
        places = table.index.get_indexer(index) if is_labelled else np.arange(len(index))
        first = places[-1] + 1 if np.array_equal(table.iloc[places].to_numpy().T, sample) else 0
    if len(table) - first < horizon:
        own = f" Its first {first:,} rows are the sample's own, or earlier." if first else ""
        raise InputError(
            f"{option} has values for {len(table) - first:,} periods after the sample, but the horizon is "
            f"{horizon:,}.{own} Pass a row for each period of the forecast."
        )
    return table.iloc[first : first + horizon]


def _numbers(column: pd.Series, part: str) -> Array:
    what = f"values of {str(column.name).removeprefix(f'{part}_')!r} in {part}_regressors"
    if column.dtype.kind == "O" and (text := [cell for cell in column if isinstance(cell, str)]):
        raise InputError(
            f"The {what} are text, such as {text[0]!r}. Convert them to numbers, or make a dummy of each "
            "category but one with pandas.get_dummies(..., drop_first=True)."
        )
    if not isinstance(column.dtype, np.dtype) or column.dtype.kind == "O":  # pandas' NA is no float
        column = column.astype(object).where(column.notna(), np.nan)
    return as_values(column, what, 1, varying=False)


def _read(
    given: tuple[Any, Any], fitted: Regressors | None, n: int, rows_of: Callable[[pd.DataFrame, str], pd.DataFrame]
) -> Regressors:
    """Read the tables of the mean and the variance, of each the `n` rows that ``rows_of(table, part)`` picks."""
    names, values = [], []
    for part, each in zip(PARTS, given, strict=True):
        expected, rows = None if fitted is None else names_in(part, fitted.names), []
        if (each is not None or expected) and len((table := _table(each, part, expected)).columns):
            names += list(table.columns)
            rows = [_numbers(column, part) for _, column in rows_of(table, part).items()]
        values.append(np.array(rows).reshape(len(rows), n))
    return Regressors(tuple(names), *values) if names else NO_REGRESSORS


def beside(labels: pd.Index | None, n: int, mean: Any, variance: Any, fitted: Regressors | None = None) -> Regressors:
    """Return the regressors of `n` returns. If those follow a sample, they must be the ones that were `fitted`."""
    return _read((mean, variance), fitted, n, lambda table, part: _beside(table, f"{part}_regressors", labels, n))


def after(labels: pd.Index | None, horizon: int, mean: Any, variance: Any, fitted: Regressors) -> Regressors:
    """Return the values of the `fitted` regressors in the `horizon` periods after the sample, which has `labels`."""

    def rows_of(table: pd.DataFrame, part: str) -> pd.DataFrame:
        return _after(table, f"{part}_regressors", labels, getattr(fitted, part), horizon)

    return _read((mean, variance), fitted, horizon, rows_of)

"""Check that a series' labels run forward in time, however its dates are written."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from volstudy.errors import InputError, InputWarning
from volstudy.language import tr_count


def labels_of(series: Any) -> pd.Index | None:
    """Return the index of a Series or a table; None for an array."""
    return series.index if isinstance(series, pd.Series | pd.DataFrame) else None


def day_name(label: Any) -> str:
    """Write a label for a message: a date without its midnight."""
    return str(label).removesuffix(" 00:00:00")


def some_days(labels: pd.Index) -> str:
    """Count some days, and name the first few."""
    names = ", ".join(map(day_name, labels[:3]))
    if len(labels) > 3:
        names += f", ..., {day_name(labels[-1])}"
    return tr_count("{n:,} day ({names})", "{n:,} days ({names})", len(labels), names=names)


def _readings(labels: pd.Index | None) -> list[pd.DatetimeIndex]:
    """Return the ways in which the labels can be read as dates. Text such as 01/02/2024 has two."""
    if labels is None or not len(labels) or isinstance(labels, pd.RangeIndex):
        return []
    if isinstance(labels, pd.DatetimeIndex):
        return [labels]
    if isinstance(labels, pd.PeriodIndex):
        return [labels.to_timestamp()]
    if isinstance(labels, pd.MultiIndex):
        return [dates for level in range(labels.nlevels) for dates in _readings(labels.get_level_values(level))]
    if isinstance(labels, pd.CategoricalIndex):
        return _readings(pd.Index(labels.to_numpy()))
    first, kind = str(labels[0]).strip(), labels.dropna().inferred_type
    options: list[dict[str, Any]] = []
    if first.isdigit():
        options = [{"format": "%Y%m%d"}] if len(first) == 8 else []
        labels = labels.astype(str)
    elif kind in ("date", "datetime"):
        options = [{"utc": getattr(labels[0], "tzinfo", None) is not None}]
    elif kind == "string" and first[:4].isdigit():
        options = [{"format": "ISO8601"}, {"format": "ISO8601", "utc": True}, {}]
    elif kind == "string" and any(map(str.isdigit, first)):
        options = [{"dayfirst": True}, {"dayfirst": False}]
    readings = []
    for option in options:
        with suppress(ValueError, OverflowError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas warns whenever it has to guess the format
            readings.append(pd.DatetimeIndex(pd.to_datetime(labels, **option)))
    return readings or (_as_the_reader_would(labels) if kind == "string" and options else [])


def _as_the_reader_would(labels: pd.Index) -> list[pd.DatetimeIndex]:
    """Read what pandas cannot, such as Indonesian months."""
    from volstudy.reader.date_formats import ORDERS, read_dates

    readings = []
    for order in ORDERS:
        with suppress(InputError):
            readings.append(read_dates(list(map(str, labels)), range(len(labels)), order)[0])
    return readings


def _forward(labels: pd.Index | None) -> list[pd.DatetimeIndex]:
    return [dates for dates in _readings(labels) if dates.is_monotonic_increasing and dates.is_unique]


def as_dates(labels: pd.Index | None) -> pd.DatetimeIndex | None:
    """Return labels as dates; None unless they can be read as ascending ones."""
    return next(iter(_forward(labels)), None)


def check_order(labels: pd.Index | None, name: str) -> None:
    """Refuse dates that are missing, repeated, or not ascending in any reading. Other labels pass."""
    if labels is None or _forward(labels) or not (readings := _readings(labels)):
        return
    dates = readings[0]
    if dates.hasnans:
        raise InputError(f"{dates.isna().sum()} of the {name} have no date. Drop them, or give them their dates.")
    if not dates.is_unique:
        repeated = labels[dates.duplicated()]
        raise InputError(
            f"The dates of the {name} repeat: {len(repeated)} occur twice or more, such as "
            f"{day_name(repeated[0])}. Keep one value a date, as with x[~x.index.duplicated()]."
        )
    remedy = "Make them dates with pandas.to_datetime, then sort" if labels.inferred_type == "string" else "Sort"
    raise InputError(f"The dates of the {name} are not in ascending order. {remedy} them with .sort_index().")


def check_follows(sample: pd.Index | None, later: pd.Index | None) -> None:
    """Refuse new returns that do not come after a sample, and warn if some are missing in between."""
    pairs = [(before, after) for before in _forward(sample)[:2] for after in _forward(later)[:2]]
    comparable = [(before, after) for before, after in pairs if (before.tz is None) == (after.tz is None)]
    if pairs and not comparable:
        zoned, naive = ("new returns", "sample") if pairs[0][0].tz is None else ("sample", "new returns")
        raise InputError(
            f"The dates of the {zoned} have a time zone and those of the {naive} have none, so their order is "
            "unknown. Remove it with .tz_localize(None)."
        )
    if comparable and all(after[0] <= before[-1] for before, after in comparable):
        raise InputError(f"The new returns start on {pairs[0][1][0]:%Y-%m-%d}, inside the sample. Pass later ones.")
    if comparable and all(leaves_gap(before, after[0]) for before, after in comparable if after[0] > before[-1]):
        before, after = next(pair for pair in comparable if pair[1][0] > pair[0][-1])
        _warn_of_gap(f"on {before[-1]:%Y-%m-%d}", f"on {after[0]:%Y-%m-%d}")
    elif not pairs and sample is not None and later is not None and _skips_rows(sample, later):
        _warn_of_gap(f"at {sample[-1]}", f"at {later[0]}")


def leaves_gap(sample: pd.DatetimeIndex, start: pd.Timestamp) -> bool:
    """Say whether the step to `start` is longer than a long weekend, and than the sample's own holidays."""
    steps, day = sample.to_series().diff(), pd.Timedelta(days=1)
    usual = steps.median()
    holidays = min(steps.max(), max(14 * day, 1.5 * usual))  # a longer step in the sample is a gap itself
    return bool(start - sample[-1] > max(usual + 4 * day, holidays))


def _skips_rows(sample: pd.Index, later: pd.Index) -> bool:
    numbered = sample.dtype.kind == later.dtype.kind == "i"
    return bool(numbered and later[0] - sample[-1] > np.diff(sample).max() > 0)


def _warn_of_gap(end: str, start: str) -> None:
    warnings.warn(
        f"The sample ends {end} and the new returns start {start}. The model takes that for the next period, so its "
        "first volatilities ignore what happened in between. Pass all the returns since the sample, and select rows "
        "from the result.",
        InputWarning,
        stacklevel=4,
    )

"""Checks of a series' values and order."""

from typing import Any

import numpy as np

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.series import dates


def as_values(series: Any, name: str = "returns", minimum: int = 2, varying: bool = True) -> Array:
    """Return one series as a float array, or say what is wrong with it.

    Parameters
    ----------
    series : Series or array_like
        The values. A table with one column will do.
    name : str
        What to call them in a message.
    minimum : int
        The fewest values that will do.
    varying : bool
        Whether to refuse a constant series.

    Returns
    -------
    ndarray
        One-dimensional and finite.
    """
    try:
        raw = series.to_numpy() if hasattr(series, "to_numpy") else np.asarray(series)
        if raw.dtype.kind in "cmM":
            raise TypeError(f"they are {raw.dtype}")
        values = np.array(raw, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be real numbers ({error}).") from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values.ravel()
    if values.ndim != 1:
        raise InputError(f"The {name} must be one series, but have shape {values.shape}. Pass one column.")
    if len(values) < minimum:
        raise InputError(f"Too few {name}: got {len(values)}, need at least {minimum}.")
    if not np.isfinite(values).all():
        bad = np.flatnonzero(~np.isfinite(values))
        raise InputError(
            f"The {name} have {len(bad)} NaN or infinite value(s); the first is {values[bad[0]]} "
            f"at {locate(series, bad[0])}. Drop or correct them."
        )
    if varying and values.min() == values.max():
        raise InputError(f"The {name} are constant (all {values[0]:g}), so there is no variation to model.")
    return values


def locate(series: Any, position: int) -> str:
    """Name a position in a series, with its label when it has one."""
    if not hasattr(series, "iloc"):
        return f"position {position}"
    return f"{dates.day_name(series.index[position])} (position {position})"


def check_time_order(series: Any, name: str = "returns") -> None:
    """Refuse a dated series that does not run from oldest to newest, or that has a date twice."""
    dates.check_order(dates.labels_of(series), name)

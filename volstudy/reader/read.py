"""`read_prices` and `read_returns`: one series from a file as it was saved."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_choice
from volstudy.errors import InputError, InputWarning
from volstudy.language import tr, tr_later
from volstudy.reader import quality, repairs
from volstudy.reader.cells import listing
from volstudy.reader.date_formats import ORDERS
from volstudy.reader.extraction import extract, looks_like_fractions
from volstudy.reader.number_formats import MARKS
from volstudy.reader.reading import Reading, When
from volstudy.reader.repairs import Dates, Splits
from volstudy.reader.stale import without_stale

UNITS = {
    "percent": tr_later("per cent, so 1.5 means 1.5%"),
    "fraction": tr_later("fractions, so 0.015 means 1.5%"),
}
_CHOICES = {"date_order": ORDERS, "decimal": MARKS, "keep": ("last", "first"), "units": UNITS}


def read_prices(
    path: str | os.PathLike[str],
    column: str | None = None,
    *,
    ticker: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    keep: str | None = None,
    start: When | None = None,
    end: When | None = None,
    drop_dates: Dates | None = None,
    drop_stale: bool = False,
    split: Splits | None = None,
    confirm: Dates | None = None,
    timezone: str | None = None,
) -> pd.Series:
    """Read one series of prices from a CSV, TSV, xlsx, xls or ods file of up to 50 MB.

    The layout is worked out from the file. Where it could be read in two ways, the error names
    the argument that settles it. No price is changed unless an argument asks for that.

    Parameters
    ----------
    path : str or path
        The file.
    column : str, optional
        The heading of the prices, in any case. By default the close, then the adjusted close, then
        the mid rate, then a column called price, then the only column of numbers that is no counter.
    ticker : str, optional
        Which series, in a file that has several. Where the dates run across, it names the row.
    sheet : str, optional
        Which sheet, in a workbook that has numbers on several.
    date_column : str, optional
        The heading of the dates.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/03.
    decimal : {".", ","}, optional
        The decimal mark; the other one groups thousands.
    keep : {"last", "first"}, optional
        Which price of a date that has several: by their times, or else by the direction of the file.
    start, end : str or date, optional
        The first and last day, month or year to read, such as "2024-01-31" or "2024".
    drop_dates : str, date or a list of them, optional
        Dates to leave out, such as "2024-01-05,2024-03-01..2024-03-08".
    drop_stale : bool
        Leave out days that repeat the price, have no range, and have no trades or fall on a weekend.
        Also leave out a last row that falls part of the way through a week or month.
    split : str or dict, optional
        "2024-01-31=5" or ``{"2024-01-31": 5}`` divides the prices before that day by 5.
    confirm : str, date or a list of them, optional
        Dates of large moves that you have found to be real, or "all". They draw no warning. In a file
        without dates, this and the arguments above take the number of a row in place of a date.
    timezone : str, optional
        The market's zone, such as "Asia/Jakarta" or "UTC+07:00", in which each time stamp gets its date.
        By default the date is the written one, unless the stamps plainly fall on the evening before.

    Returns
    -------
    Series
        Floats by ascending date, or numbered from 0 if the file has no dates. Its ``attrs`` have the
        "notes" on what was chosen and dropped, the "changes" that you asked for, the "warnings", and
        the "suspects": the position and date of each price on which a doubtful return ends. A bad tick is two such
        returns, but one of the "moves": the position on which each doubtful move begins, the largest first.
        For a program, "codes" maps each warning to its kind: "suspect", "constant-run", "gap", "out-of-order",
        "several-series", "mangled", "cut-short" or "timezone". It also marks the notes on "stale-rows" and on dates
        moved to their "timezone". "share" says if the series may be a share, for which splits are offered.

    Raises
    ------
    InputError
        If the file is ambiguous, is no time series, holds rates, or has a cell that cannot be read,
        a price at or below zero, or two prices for one date.

    Warns
    -----
    InputWarning
        Of a possible split or bad tick, a long constant run or gap, or dates out of order.
    """
    if not isinstance(drop_stale, bool | np.bool_):
        raise InputError(f"drop_stale must be True or False, not {drop_stale!r}.")
    items = repairs.as_items(drop_dates=drop_dates, confirm=confirm, split=split)
    reading = Reading(False, column, ticker, sheet, date_column, date_order, decimal, timezone, keep, start, end, items)
    reading.drop_stale = drop_stale
    return _read(path, reading)


def read_returns(
    path: str | os.PathLike[str],
    column: str | None = None,
    *,
    units: str | None = None,
    ticker: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    keep: str | None = None,
    start: When | None = None,
    end: When | None = None,
    drop_dates: Dates | None = None,
    confirm: Dates | None = None,
    timezone: str | None = None,
) -> pd.Series:
    """Read a series that is returns or rates already, such as inflation, from the files that `read_prices` reads.

    The values come back as written, negative ones too: "3.10 %" is 3.1, and 0.031 stays 0.031.

    Parameters
    ----------
    path : str or path
        The file.
    column : str, optional
        The heading of the values. By default the column called return, then the one of rates or
        percentages, then the only column of numbers that is no counter.
    units : {"percent", "fraction"}, optional
        What the values are in; it is recorded, and changes none of them. By default per cent if the
        cells or their heading say so, and otherwise a guess from their size.
    ticker, sheet, date_column, date_order, decimal, keep, start, end, drop_dates, confirm, timezone
        As in `read_prices`.

    Returns
    -------
    Series
        With the ``attrs`` of `read_prices`, and "units". A note states the units and how they are known.
        Two more codes are "guessed-units", for that note, and "not-rates".

    Raises
    ------
    InputError
        If the file is ambiguous, is no time series, holds prices, or has a cell that cannot be read
        or two values for one date.

    Warns
    -----
    InputWarning
        Of an outsize value, a long gap, or dates out of order.
    """
    items = repairs.as_items(drop_dates=drop_dates, confirm=confirm)
    reading = Reading(True, column, ticker, sheet, date_column, date_order, decimal, timezone, keep, start, end, items)
    reading.units, reading.share = units, False
    return _read(path, reading)


def _read(path: Any, reading: Reading) -> pd.Series:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    _check_arguments(reading)
    file = Path(os.path.expanduser(path))  # noqa: PTH111  (Path.expanduser fails on Excel's "~$name.xlsx")
    try:
        found = extract(file, reading)
        found["confirmed"] = repairs.on_dates(found, "confirm", reading)
        found = repairs.one_a_date(repairs.selected(found, reading), reading)
        _check_values(found.sort_values("row"), reading)
        if reading.rates:
            _settle_units(found, reading)
        else:
            found = repairs.adjusted_for_splits(without_stale(found, reading), reading)
    except InputError as error:
        raise InputError(f"{file.name or file}: {error}") from None
    series = _series(found, reading)
    for caution in reading.cautions:
        warnings.warn(f"{file.name}: {caution}", InputWarning, stacklevel=3)
    return series


def _check_arguments(reading: Reading) -> None:
    for argument, choices in _CHOICES.items():
        if (value := getattr(reading, argument)) is not None:
            check_choice(argument, value, choices)
    for argument in ("column", "ticker", "sheet", "date_column", "timezone"):
        if not isinstance(value := getattr(reading, argument), str | None):
            raise InputError(f"{argument} must be a name in quotation marks, not {value!r}.")


def _settle_units(found: pd.DataFrame, reading: Reading) -> None:
    if reading.units == "fraction" and any("%" in str(cell) for cell in found["cell"]):
        raise InputError("The values have per cent signs, so they are not fractions. Leave out units=.")
    if reading.units:
        reading.notes.append(tr("The units are {units}, as you said.", units=tr(UNITS[reading.units])))
    elif reading.per_cent:
        reading.units = "percent"
        reading.notes.append(tr("The units are {units}, as the file says.", units=tr(UNITS["percent"])))
    else:
        reading.units, other = ("fraction", "percent") if looks_like_fractions(found["value"].to_numpy()) else UNITS
        message = tr_later('The units are {units}, to judge by their size. If that is wrong, pass units="{other}".')
        reading.advise("guessed-units", tr(message, units=tr(UNITS[reading.units]), other=other))


def _check_values(found: pd.DataFrame, reading: Reading) -> None:
    values = found["value"].to_numpy()
    bad = found[~np.isfinite(values) | ((values <= 0) & (not reading.rates))]
    if bad.empty:
        return
    problem = f"Row {bad['row'].iloc[0]} has the {reading.noun} {listing(bad['cell'].iloc[:1])}"
    if reading.rates:
        raise InputError(f"{problem}, which is not finite. Correct it or empty the cell.")
    problem += ", but prices must be finite and above zero."
    negative = int((values < 0).sum())
    if negative and (negative > 0.02 * len(values) or np.median(np.abs(values)) < 10):
        raise InputError(
            f"{problem} With {negative:,} of {len(values):,} below zero, these seem to be rates or returns. Read them "
            "with read_returns. If they are prices, correct the cell or empty it."
        )
    remedy = "Correct it or empty the cell"
    if len(bad) > 1:
        remedy += f", and {len(bad) - 1:,} more like it"
    if len(bad) <= 12:
        remedy += f", or pass {reading.remedy('drop_dates', ','.join(repairs.days_of(bad)))}"
    raise InputError(f"{problem} {remedy}.")


def _series(found: pd.DataFrame, reading: Reading) -> pd.Series:
    moves = quality.check(found, reading)
    suspects = sorted({place for move in moves for place in move})
    series = pd.Series(found["value"].to_numpy(), found.index if repairs.is_dated(found) else None, name=reading.name)
    series.attrs = {
        "notes": (*reading.notes, *reading.changes),
        "changes": tuple(reading.changes),
        "warnings": tuple(reading.cautions),
        "codes": reading.codes,
        "suspects": dict(zip(suspects, repairs.days_of(found.iloc[suspects]), strict=True)),
        "moves": tuple(at for at, _ in moves),
        "share": reading.share,
    }
    if reading.rates:
        series.attrs["units"] = reading.units
    return series

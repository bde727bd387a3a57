"""Rows that are no period of trading: holidays, and a last row part of the way through a week or month."""

import re
from typing import Any

import numpy as np
import pandas as pd

from volstudy.language import joined, tr, tr_later
from volstudy.reader import headings
from volstudy.reader.cells import written
from volstudy.reader.number_formats import Cell, is_missing
from volstudy.reader.reading import Reading, count_of_rows
from volstudy.reader.tables import Table

_UNFINISHED = {
    "week": tr_later("1 last row, {day}, that falls part of the way through a week"),
    "month": tr_later("1 last row, {day}, that falls part of the way through a month"),
}


def trading(table: Table) -> dict[str, Any]:
    """Mark the rows without trades, and those in which the price moved during the day."""

    def cells(words: set[str]) -> list[Cell]:
        return table.column(places[0]) if (places := table.named(words)) else []

    high, low = cells(headings.HIGH), cells(headings.LOW)
    if not (high and low):
        high, low = cells(headings.OPEN), table.column(table.price)
    ranged = np.array([_differ(*ends) for ends in zip(high, low, strict=False)] or False)
    volumes = cells(headings.VOLUME)
    blank = np.array([is_missing(cell) for cell in volumes], dtype=bool)
    zero = np.array([not written(cell).strip("0.,KMB") for cell in volumes], dtype=bool) & ~blank
    if (zero | blank).all():  # as in a currency's file, which says nothing
        return {"untraded": False, "ranged": ranged}
    # A blank volume is only unknown. It counts where volumes are the rule, and a range is given and is nil.
    flat = np.array([not is_missing(cell) for cell in high] or False) & ~ranged
    return {"untraded": zero | (blank & flat & (blank.mean() < 0.25)), "ranged": ranged}


def _differ(high: Cell, low: Cell) -> bool:
    """Compare two prices by their digits, so that 4.790 and 4790,00 are the same under any decimal mark."""
    if len(str(high)) == len(str(low)):
        return high != low
    digits = {re.sub(r"\D", "", str(cell)).strip("0") for cell in (high, low)}
    return len(digits) > 1 and "" not in digits


def without_stale(found: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Note, or drop, the stale rows. A day on which the price moved is never a holiday."""
    repeats = ((found["value"].diff() == 0) & ~found["ranged"]).to_numpy()
    idle, last, kinds = repeats & found["untraded"].to_numpy(), np.zeros(len(found), dtype=bool), []
    if isinstance(found.index, pd.DatetimeIndex):
        weekend = found.index.day_of_week >= 5
        daily = len(found) > 2 and np.median(np.diff(found.index.to_numpy())) == np.timedelta64(1, "D")
        if daily and weekend[1:].any() and repeats[1:][weekend[1:]].mean() > 0.9:
            idle = idle | (repeats & weekend)
        if period := _unfinished_period(found.index):
            last[-1] = True
            kinds.append(tr(_UNFINISHED[period], day=f"{found.index[-1]:%Y-%m-%d}"))
    if n := int((idle & ~last).sum()):
        holidays = tr_later("{count} without trading, as on a holiday, where the price is repeated")
        kinds.insert(0, tr(holidays, count=count_of_rows(n)))
    if kinds and reading.drop_stale:
        reading.changes.append(tr("Dropped {rows}.", rows=joined(kinds)))
    elif kinds:
        message = tr_later(
            "The file has {rows}. Such rows add zero or short returns, which understate the volatility. "
            "To drop them, pass drop_stale=True."
        )
        reading.advise("stale-rows", tr(message, rows=joined(kinds)))
    return found[~(idle | last)] if reading.drop_stale else found


def _unfinished_period(dates: pd.DatetimeIndex) -> str:
    """Name the period of a weekly or monthly series whose last row breaks the pattern, or return ""."""
    if len(dates) < 3:
        return ""
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    usual, before, last = np.median(steps[:-1]), dates[-2], dates[-1]
    if 27 <= usual <= 33 and steps[:-1].min() >= 20:
        off_the_first = (dates.day[:-1] == 1).all() and last.day > 1
        short_of_the_end = dates.day[:-1].min() >= 20 and last.day < min(25, dates.day[:-1].min())
        return "month" if last.month == before.month or off_the_first or short_of_the_end else ""
    return "week" if (steps[:-1] % 7 == 0).all() and usual == 7 and steps[-1] < 7 else ""

"""One row a date, oldest first, and the changes that a user asks for. Each change is put on record."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volstudy.errors import InputError
from volstudy.language import tr, tr_count, tr_later
from volstudy.reader.cells import listing
from volstudy.reader.reading import Reading, When, count_of_rows, first_few, named_rows

Dates = When | Iterable[When]
Splits = str | Mapping[Any, float]
Mask = NDArray[np.bool_]


def _text(when: Any) -> str:
    return f"{when:%Y-%m-%d}" if isinstance(when, date) else str(when).strip()


def as_items(**arguments: Any) -> dict[str, list[str]]:
    """Write each argument as a list of texts, such as "2024-01-05" or "2024-01-31=5". Commas part those of a text."""
    items = {}
    for argument, given in arguments.items():
        if isinstance(given, str):
            given = given.split(",")
        elif isinstance(given, Mapping) and argument == "split":
            given = [f"{_text(day)}={ratio}" for day, ratio in given.items()]
        elif not isinstance(given, Iterable):
            given = [] if given is None else [given]
        items[argument] = list(dict.fromkeys(map(_text, given)))
    return items


def is_dated(found: pd.DataFrame) -> bool:
    """Say whether the rows have dates."""
    return isinstance(found.index, pd.DatetimeIndex)


def _span(found: pd.DataFrame, when: Any, argument: str) -> tuple[Mask, Mask]:
    """Mark the rows before and the rows after a day, a month or a year; in a file without dates, a row."""
    text = _text(when)
    if not is_dated(found):
        if not (named := (found["row"].astype(str) == text).to_numpy()).any():
            raise InputError(f"The file has no dates, so {argument}= takes the number of a row of data, not {text!r}.")
        places = np.arange(len(found)) - named.argmax()
        return places < 0, places > 0
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}(-\d\d?){0,2}", text):
            date(*map(int, [*text.split("-"), "1", "1"][:3]))  # pandas would swap an impossible month and day
            period = pd.Period(text)
            return found.index < period.start_time, found.index > period.end_time
    raise InputError(f"{argument}= takes dates with the year first, such as 2024-01-31, not {text!r}.")


def on_dates(found: pd.DataFrame, argument: str, reading: Reading) -> Mask:
    """Mark the rows on the dates that an argument lists. A range is FIRST..LAST."""
    marked = np.zeros(len(found), dtype=bool)
    for item in reading.repairs[argument]:
        if argument == "confirm" and item.lower() == "all":
            return np.ones_like(marked)
        ends = item.split("..", 1)
        inside = ~_span(found, ends[0], argument)[0] & ~_span(found, ends[-1], argument)[1]
        if not inside.any():
            raise InputError(f"No row is dated {item}. Correct it, or leave out {argument}=.")
        marked |= inside
    return marked


def days_of(found: pd.DataFrame) -> list[str]:
    """Name the rows as the arguments take them: by date, or by number in a file without dates."""
    return list(found.index.astype(str) if is_dated(found) else found["row"].astype(str))


def some(found: pd.DataFrame) -> str:
    """List the first few dates of some rows."""
    days = list(dict.fromkeys(days_of(found.sort_index())))
    return first_few(days, 8) if is_dated(found) else named_rows(days)


def selected(found: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Return the rows from the start to the end that are not to be dropped."""
    dropped, inside = on_dates(found, "drop_dates", reading), np.ones(len(found), dtype=bool)
    if reading.start is not None:
        inside &= ~_span(found, reading.start, "start")[0]
    if reading.end is not None:
        inside &= ~_span(found, reading.end, "end")[1]
    if not (inside & ~dropped).any():
        first, last = days_of(found.sort_index().iloc[[0, -1]])
        raise InputError(f"No row is left of {first} to {last}. Check start= and end= and drop_dates=.")
    if not inside.all():
        kept, count = found[inside].sort_index(), count_of_rows(int((~inside).sum()))
        message = tr_later("Kept {first} to {last}, and left out {count}.")
        reading.changes.append(tr(message, first=some(kept.iloc[:1]), last=some(kept.iloc[-1:]), count=count))
    if (dropped := dropped & inside).any():
        count = count_of_rows(int(dropped.sum()))
        reading.changes.append(tr("Dropped {count} as asked: {days}.", count=count, days=some(found[dropped])))
    return found[inside & ~dropped]


def one_a_date(found: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Return each date once, oldest first."""
    if not is_dated(found):
        return found
    if not found.index.is_unique:
        found = _without_repeats(found, reading)
    if found.index.is_monotonic_decreasing and len(found) > 1:
        reading.notes.append(tr("The newest row came first, so the order was reversed."))
    elif not found.index.is_monotonic_increasing:
        message = tr_later("The dates are out of order near row {row}, and were sorted. Check for a typo.")
        steps = _steps(found)
        stray = found["row"].iloc[1 + (steps > 0 if steps.sum() < 0 else steps < 0).argmax()]
        reading.warn("out-of-order", tr(message, row=stray))
    return found.sort_index()


def _steps(found: pd.DataFrame) -> NDArray[np.int64]:
    return np.sign(np.diff(found.index.to_numpy().view("int64")))


def _without_repeats(found: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Return one row of each date, in the file's order."""
    clashing = (found["value"].groupby(level=0).transform("nunique") > 1).to_numpy()
    names = listing(dict.fromkeys(found["label"])) if found["label"].iloc[0] else ""
    if clashing.any() and reading.keep is None:
        raise _clash(found, clashing, names, reading.noun)
    copies = found.index.duplicated() & ~clashing
    reading.dropped(tr_later("Dropped {count} repeating a date and its {noun}: {rows}."), found["row"][copies].tolist())
    rivals = found.assign(place=np.arange(len(found)))[clashing].iloc[:: -1 if _steps(found).sum() < 0 else 1]
    rivals = rivals.sort_values("time", kind="stable")
    kept = ~copies
    kept[rivals["place"][rivals.index.duplicated("first" if reading.keep == "first" else "last")]] = False
    if clashing.any():
        count = tr_count("{n:,} date", "{n:,} dates", rivals.index.nunique())
        message = tr_later("Kept the {which} {noun} of {count} that had several: {days}.")
        which = tr("first") if reading.keep == "first" else tr("last")
        reading.changes.append(tr(message, which=which, noun=reading.local_noun, count=count, days=some(rivals)))
        if names:
            message = tr_later("The rows seem to be several series. If so, pass ticker= with one of: {names}.")
            reading.warn("several-series", tr(message, names=names))
    return found[kept]


def _clash(found: pd.DataFrame, clashing: Mask, names: str, noun: str) -> InputError:
    days, rows = found.index[clashing].unique(), found["row"][clashing].sort_values(kind="stable")
    again = rows[rows.index.duplicated()].min()
    first, second = found.loc[[days.min()]].drop_duplicates("value").iloc[:2].itertuples()
    if names:
        remedy = f"The rows seem to be several series. Pass ticker= with one of: {names}."
    elif len(days) > 1 and clashing.mean() > 0.5 and rows[rows < again].index.nunique() == len(days):
        remedy = f"The dates start again in row {again}, as if a second series began. Save each in its own file."
    else:
        remedy = f'To use the last {noun} of each date, pass keep="last".'
    return InputError(
        f"Rows {first.row} and {second.row} have the same date, {days.min():%Y-%m-%d}, but different {noun}s, "
        f"{first.value:.12g} and {second.value:.12g}. This happens on {len(days):,} "
        f"{'dates' if len(days) > 1 else 'date'}. {remedy}"
    )


def adjusted_for_splits(found: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Divide the prices before each split by its ratio."""
    values = found["value"].to_numpy(copy=True)
    for item in reading.repairs["split"]:
        when, _, text = item.partition("=" if "=" in item else ":")
        try:
            ratio = float(text)
        except ValueError:
            ratio = math.nan
        if not 0 < ratio < math.inf:
            raise InputError(
                'Write a split as split="2024-01-31=5": the first day at the new price, and the number of new '
                f"shares for each old one (0.1 if ten became one). Got {item!r}."
            )
        before = _span(found, when, "split")[0]
        if before.all() or not before.any():
            raise InputError(f"The prices do not run across {when}. Correct it, or leave out split=.")
        values[before] /= ratio
        reading.changes.append(tr_count(
            "Divided the {n:,} price before {day} by {ratio:g}, for a split.",
            "Divided the {n:,} prices before {day} by {ratio:g}, for a split.",
            int(before.sum()), day=some(found[~before].iloc[:1]), ratio=ratio,
        ))  # fmt: skip
    return found.assign(value=values)

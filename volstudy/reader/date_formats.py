"""Dates as people write them, and in which order."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volstudy.errors import InputError
from volstudy.language import tr, tr_later
from volstudy.reader.number_formats import Cell

Days = NDArray[np.int64]  # as from date.toordinal; 0 is no date
Cite = Callable[[np.intp], str]  # quotes the cell at a position, with its row

ORDERS = {"dmy": tr_later("day first"), "mdy": tr_later("month first"), "ymd": tr_later("year first")}
_MONTH_NAMES = (
    "jan january januari", "feb february februari peb pebruari", "mar march maret mrt", "apr april", "may mei",
    "jun june juni", "jul july juli", "aug august agu ags agt agus agst agust agustus", "sep sept september",
    "oct october okt oktober", "nov november nop nopember", "dec december des desember",
)  # fmt: skip
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|sen|sel|rab|kam|jum|sab|min)[a-z']*[., ]+)?"
_TIME = r"(?:(?:t|,? )\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?)?"
ZONE = r"(?: ?(z|utc|gmt|wib|wita|wit|[a-z]{1,2}[sd]t))?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?"
_HOURS_AHEAD = {"z": 0, "utc": 0, "gmt": 0, "wib": 7, "wita": 8, "wit": 9, "est": -5, "edt": -4}
_PART, _GAP = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?", r"(?: ?[-/] ?|[. ]|[.,] |,(?=\d{4}))"
_FULL = re.compile(rf"{_WEEKDAY}{_PART}{_GAP}{_PART}{_GAP}{_PART}(?:(?=[t, ]+\d){_TIME}{ZONE})?")
_PACKED = re.compile(r"(\d\d?)([a-z]{3})(\d{4}|\d\d)")  # 31jan2024, as Stata and SAS write it
_MONTHLY = re.compile(
    r"((?:1[6-9]|2[01])\d\d)(?:[-/]|-?m| (?=[a-z]))(\d\d?|[a-z]+)|(\d\d?(?=[-/]\d{4})|[a-z]+)[-/ ]'?(\d{4}|\d\d)"
)
_QUARTER = r"(?:q|tw|triwulan|kuartal|quarter)[-. ]?([1-4]|i{1,3}|iv)"
_QUARTERLY = re.compile(rf"(\d{{4}})[-/ ]?{_QUARTER}|{_QUARTER}[-/ ](\d{{4}})")
_QUARTER_STARTS = {"1": 1, "2": 4, "3": 7, "4": 10, "i": 1, "ii": 4, "iii": 7, "iv": 10}
_CLOCK = re.compile(rf"\d[t, ]+(\d\d?)[:.](\d\d)(?:[:.](\d\d))?(?:[.,]\d+)?(?: ?([ap]m))?{ZONE}$")
_CODE = re.compile(r"(\d{5,13}(?:[.,]\d+)?)|\d{1,3}(?:[.,\s]\d{3}){2,4}")
DATE_LIKE = re.compile(r"\d[-/. ]+\d+[-/.]+ ?\d|\d\W*[^\W\d]{3,}\W+\d")  # though perhaps mistyped, or foreign
_SPREADSHEET_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()


@lru_cache(maxsize=10_000)  # several steps ask about the same cell
def _parts(cell: Cell) -> tuple[str, ...] | None:
    """Split a written date in three. A month or a quarter alone stands for its first day."""
    if isinstance(cell, float) or len(cell) > 60:
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    if full := _FULL.fullmatch(text) or _PACKED.fullmatch(text):
        parts = full.groups()[:3]
    elif monthly := _MONTHLY.fullmatch(text.replace("/ ", "/").replace(" - ", "-")):
        parts = (str(_year(monthly[1] or monthly[4])), monthly[2] or monthly[3], "1")
    elif quarterly := _QUARTERLY.fullmatch(text):
        parts = (quarterly[1] or quarterly[4], str(_QUARTER_STARTS[quarterly[2] or quarterly[3]]), "1")
    else:
        return None
    return parts if _are_date_parts(parts) else None


def _are_date_parts(parts: tuple[str, ...]) -> bool:
    numbers = [part for part in parts if part not in _MONTHS]
    return len(numbers) > 1 and all(part.isdecimal() and len(part) != 3 for part in numbers)


def is_date(cell: Cell) -> bool:
    """Say whether a cell is written as a date. A bare number is one only in a column known to hold dates."""
    return _parts(cell) is not None


def named_month(cell: Cell) -> int:
    """Return the number of a month's name, or of a quarter's first month. Return 0 for anything else."""
    text = " ".join(str(cell).lower().split()).rstrip(".*")
    if quarter := re.fullmatch(_QUARTER, text):
        return _QUARTER_STARTS[quarter[1]]
    return _MONTHS.get(text, 0)


def named_year(cell: Cell) -> int:
    """Return the year that a cell holds, perhaps with a footnote's star. Return 0 for anything else."""
    found = re.fullmatch(r"((?:1[89]|20)\d\d)(?:\.0| ?\*+\)?)?", str(cell))
    return int(found[1]) if found else 0


def time_of_day(cell: Cell) -> tuple[float, float]:
    """Return the hours from a stamp's midnight, and those by which its zone is ahead of UTC: NaN if it has none."""
    if coded_day(cell):
        number = _code(cell)
        return (number % 86_400 / 3600, 0) if number >= 1e8 else (round(number % 1 * 86_400) / 3600, math.nan)
    if not (clock := _CLOCK.search(str(cell).lower())):
        return 0, math.nan
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    return hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, hours_ahead(*clock.groups()[4:])


def hours_ahead(name: str | None, sign: str | None, hours: str | None, minutes: str | None) -> float:
    """Read the groups of `ZONE`. Return NaN if they name no known zone."""
    if hours is None or int(hours) > 14:
        return _HOURS_AHEAD.get(name or "", math.nan)
    return (int(hours) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)


def _year(text: str) -> int:
    year = int(text)
    return year if len(text) > 2 else year + (2000 if year <= date.today().year % 100 + 1 else 1900)


def _day(year: str, month: str, day: str) -> int:
    try:
        moment = date(_year(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return 0
    return moment.toordinal() if len(year) > 1 and 1678 <= moment.year <= 2261 else 0


def _code(cell: Cell) -> float:
    """Return the number that may stand for a date, with Unix time in seconds; 0 if there is none."""
    if isinstance(cell, str):
        if not (code := _CODE.fullmatch(cell)):
            return 0
        cell = float(cell.replace(",", ".") if code[1] else re.sub(r"\D", "", cell))
    return cell / 1000 if cell >= 1e11 else cell


def coded_day(cell: Cell) -> int:
    """Read a spreadsheet's serial number, 20240131, or Unix time. Return 0 for anything else."""
    number = _code(cell)
    if 10_000 <= number < 80_000:
        return _SPREADSHEET_ZERO + int(number)
    if 1e7 <= number < 1e8:
        digits = str(int(number))
        return _day(digits[:4], digits[4:6], digits[6:])
    return _UNIX_ZERO + int(number // 86_400) if 1e8 <= number < 4e9 else 0


def _readings(cell: Cell, order: str | None = None) -> tuple[int, int, int]:
    """Return the day that a cell means under each of `ORDERS`."""
    if (parts := _parts(cell)) is None:
        return (coded_day(cell),) * 3
    a, b, c = parts
    if a in _MONTHS:
        return (_day(c, a, b),) * 3
    if len(a) == 4 or (b in _MONTHS and order == "ymd" and len(c) < 3):  # 24-Jan-31 only on request
        return (_day(a, b, c),) * 3
    if b in _MONTHS:
        return (_day(c, b, a),) * 3
    return _day(c, b, a), _day(c, a, b), _day(a, b, c) if len(c) < 3 else 0


def is_real_date(cell: Cell) -> bool:
    """Say whether a cell is written as a date that the calendar has."""
    return is_date(cell) and any(_readings(cell))


def in_sequence(days: Days) -> bool:
    """Say whether the dates run one way, oldest or newest first."""
    steps = np.diff(days)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _evenly_spaced(days: Days) -> bool:
    gaps = np.diff(np.unique(days))
    return len(gaps) >= 7 and bool(gaps.max() <= 4 * np.median(gaps) + 10)


def read_dates(cells: Sequence[Cell], rows: Sequence[int], order: str | None) -> tuple[pd.DatetimeIndex, str]:
    """Return the calendar day of each cell as written, whatever its time or zone, and their order if it matters."""
    table = np.array([_readings(cell, order) for cell in cells], dtype=np.int64)

    def cite(place: np.intp) -> str:
        return f"{str(cells[int(place)])[:60]!r} in row {rows[int(place)]}"

    if not (readable := table.any(axis=1)).all():
        raise InputError(f"{cite(readable.argmin())} is not a date. Correct it, in a form such as 2024-01-31.")
    readings = dict(zip(ORDERS, table.T, strict=True))
    if order and not readings[order].all():
        raise InputError(
            f"{cite(readings[order].argmin())} is no date if they are {ORDERS[order]}. Leave out date_order=."
        )
    if not order and (table == table[:, :1]).all() and _seems_year_first(cells, readings["dmy"]):
        raise InputError(
            f'{cite(np.intp(0))} seems to begin with its year. If so, pass date_order="ymd"; if not, date_order="dmy".'
        )
    order, by_calendar = (order, False) if order else _only_order(readings, _fitting_orders(readings, cite), cite)
    days = readings[order]
    _refuse_swapped(days, rows)
    if re.fullmatch(r"[^\W\d]+[-/ ]\d\d", str(cells[0])) and _is_yearly(days):
        raise InputError(f"{cite(np.intp(0))} seems to have no year. Write the dates in full, such as 2024-01-31.")
    how = tr("{order} (the only order that gives a regular calendar)", order=tr(ORDERS[order]))
    dates = pd.DatetimeIndex((days - _UNIX_ZERO).astype("datetime64[D]")).as_unit("ns")
    return dates, "" if (table == table[:, :1]).all() else how if by_calendar else tr(ORDERS[order])


def _fitting_orders(readings: dict[str, Days], cite: Cite) -> list[str]:
    """Return the orders in which every cell is a date."""
    fitting = [name for name, days in readings.items() if days.all()]
    # Nearly any 31/01/24 is valid year first, so one impossible day must not switch the rest to that order.
    if fitting == ["ymd"] and (not in_sequence(readings["ymd"]) or _is_yearly(readings["ymd"])):
        likely = max(("dmy", "mdy"), key=lambda name: np.count_nonzero(readings[name]))
        raise InputError(
            f"{cite(readings[likely].argmin())} is no date if they are {ORDERS[likely]}. "
            'Correct it, or pass date_order="ymd" if the year comes first.'
        )
    if not fitting:
        raise InputError(
            f"The dates mix two orders: {cite(readings['dmy'].argmin())} cannot be day first, and "
            f"{cite(readings['mdy'].argmin())} cannot be month first. Write them all in one way."
        )
    return fitting


def _only_order(readings: dict[str, Days], fitting: list[str], cite: Cite) -> tuple[str, bool]:
    """Choose among the `fitting` orders, and say whether it took the calendar to do so."""
    first = readings[fitting[0]]
    if all((readings[name] == first).all() for name in fitting):
        return fitting[0], False
    steady = [name for name in fitting if in_sequence(readings[name])]
    even = [name for name in steady if _evenly_spaced(readings[name])]
    if len(regular := even or (steady if len(first) > 31 else [])) != 1:
        example = (first != readings[fitting[1]]).argmax()
        choices = " or ".join(f'date_order="{name}" ({ORDERS[name]})' for name in fitting)
        raise InputError(f"The dates can be read in more than one order, such as {cite(example)}. Pass {choices}.")
    return regular[0], True


def _seems_year_first(cells: Sequence[Cell], day_first: Days) -> bool:
    """Say whether dates such as 24-Jan-31 give a regular calendar year first, and an odd one day first."""
    if in_sequence(day_first) and not _is_yearly(day_first):
        return False
    days = np.array([_readings(cell, "ymd")[0] for cell in cells])
    if (days == day_first).all() or not (days.all() and in_sequence(days) and _evenly_spaced(days)):
        return False
    # One month of trading days passes for a yearly series. A true one would not skip just the weekends.
    return not in_sequence(day_first) or all(date.fromordinal(day).weekday() < 5 for day in days)


def _is_yearly(days: Days) -> bool:
    return len(days) > 1 and bool(np.median(np.abs(np.diff(days))) > 360)


def _refuse_swapped(days: Days, rows: Sequence[int]) -> None:
    """Refuse dates that a spreadsheet opened in the wrong order: it converts only days 1 to 12."""
    if in_sequence(days):
        return
    moments = map(date.fromordinal, days.tolist())
    swapped = np.array([(m.replace(month=m.day, day=m.month) if m.day <= 12 else m).toordinal() for m in moments])
    if in_sequence(swapped) and _evenly_spaced(swapped):
        raise InputError(
            f"Day and month seem to be swapped wherever the day is 12 or less, as in row "
            f"{rows[(swapped != days).argmax()]}. A spreadsheet with other regional settings does this. "
            "Download the file again and use it without saving it from a spreadsheet."
        )

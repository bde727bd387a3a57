"""The market's own day of a time stamp.

A daily, weekly or monthly bar is often stamped with the moment at which it opens. In UTC that can be the evening
before: Jakarta's midnight is 17:00. A true close may have the same time, so only the calendar tells the two apart.
"""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.language import tr, tr_count
from volstudy.reader.date_formats import ZONE, hours_ahead
from volstudy.reader.reading import Reading

EARLIEST_MIDNIGHT = 11  # Auckland's, in UTC
CLEARLY = 4  # how many times as many weekend days rule a calendar out


def market_days(days: pd.DatetimeIndex, hours: Array, ahead: Array, reading: Reading) -> pd.DatetimeIndex:
    """Date stamps that are written with `days` and `hours`, in zones `ahead` of UTC: NaN where none is written."""
    utc, offset = bool((ahead == 0).all()), np.nan_to_num(ahead)
    late = _regular_evenings(days, hours)
    opens = _are_openings(days[late], hours[late], ahead[late]) if late.any() else False
    inferred = days + pd.to_timedelta(late * int(opens is True), "D")
    if reading.timezone is not None:
        return _in_named_zone(days, hours, ahead, inferred, reading)
    written = _zone_name(offset.min())
    if opens:
        message = tr_count(
            "{n:,} time stamp falls on the evening before its trading day, and was moved to that day. "
            'To keep the dates as they are written, pass timezone="{written}".',
            "{n:,} time stamps fall on the evening before their trading day, and were moved to that day. "
            'To keep the dates as they are written, pass timezone="{written}".',
            int(late.sum()),
            written=written,
        )
        reading.advise("timezone", message)
    elif opens is None:
        message = tr(
            "The dates may be one day early, because the time stamps could mark the start of the next day in the "
            'market\'s own zone. If they do, pass timezone="{next}". '
            'If the dates are right, pass timezone="{written}".',
            next=_zone_name(24 - (hours - offset)[late].min()),
            written=written,
        )
        reading.warn("timezone", message)
    elif utc and hours.any():
        reading.notes.append(tr("The dates are those of UTC. For the market's own, name its zone with timezone=."))
    return inferred


def _regular_evenings(days: pd.DatetimeIndex, hours: Array) -> np.ndarray:
    """Mark the late stamps of bars that have one time of day, give or take daylight saving."""
    late = (hours >= EARLIEST_MIDNIGHT) & (hours % 0.25 == 0)
    if not late.any() or (hours == 12).all():  # noon often stands for no time at all
        return np.zeros_like(late)
    near = (hours - np.median(hours[late]) + 2) % 24 <= 4
    intraday = len(set(zip(days.to_numpy(), hours, strict=True))) > 1.5 * days.nunique()
    return late & near & (near.mean() >= 0.75 and not intraday)


def _weekends(days: pd.DatetimeIndex) -> int:
    return int((days.day_of_week >= 5).sum())


def _are_openings(days: pd.DatetimeIndex, hours: Array, ahead: Array) -> bool | None:
    """Say whether evening stamps open the next day. Return None if that is likely, but the calendar cannot prove it."""
    utc, local = (ahead == 0).all(), np.nan_to_num(ahead).any()
    before, after = _weekends(days), _weekends(days + pd.Timedelta(days=1))
    # Riyadh and Tel Aviv have traded from Sunday to Thursday, and close in the afternoon.
    no_close = ((hours >= 18) | ((hours % 1 == 0) & (utc | (hours == 17)))).all()
    if (days.day == 1).all() or (days.day_of_week == 0).mean() > 0.75:
        return False
    if days.is_month_end.all() and not local:
        new_york = set(hours) <= {20, 21}  # its close, which some sources put on the month's last day
        return True if utc and before and no_close and not new_york else None
    if before > CLEARLY * after:
        return True if no_close else None
    return None if utc and after <= CLEARLY * before else False


def _in_named_zone(
    days: pd.DatetimeIndex, hours: Array, ahead: Array, inferred: pd.DatetimeIndex, reading: Reading
) -> pd.DatetimeIndex:
    name, zone, unmarked = reading.timezone, _zone(str(reading.timezone)), np.isnan(ahead)
    if unmarked.all() and not hours.any():
        raise InputError("The dates have no time of day, so no zone can change them. Leave out timezone=.")
    moments = days + pd.to_timedelta(np.round(3600 * (hours - np.nan_to_num(ahead))), "s")
    named = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None).normalize()
    named = named.where(~unmarked | (hours > 0), days)  # a bare date is no moment
    reading.notes.append(
        tr("In the zone {zone}, the date differs in {n:,} of the rows.", zone=name, n=(named != days).sum())
    )
    if unmarked.any():
        reading.notes.append(tr("Times without a known zone were taken as UTC."))
    if isinstance(zone, ZoneInfo) and _weekends(named) > CLEARLY * _weekends(inferred) + 1:
        message = tr(
            "The zone {zone} puts {n:,} of the dates on a weekend. If the market is closed then, leave out timezone=.",
            zone=name,
            n=_weekends(named),
        )
        reading.warn("timezone", message)
    return named


def _zone(name: str) -> tzinfo:
    text = name.strip().lower()
    if (found := re.fullmatch(ZONE, text)) and not np.isnan(ahead := hours_ahead(*found.groups())):
        return timezone(timedelta(hours=ahead))
    for known in available_timezones():
        if known.lower() == text.replace(" ", "_"):
            return ZoneInfo(known)
    raise InputError(f'{name!r} is no time zone. Write it as timezone="Asia/Jakarta" or timezone="UTC+07:00".')


def _zone_name(ahead: float) -> str:
    return str(timezone(timedelta(hours=ahead)))

"""A time stamp puts its bar into the market's own day."""

import warnings

import pandas as pd
import pytest

import volstudy as vs

FORMS = {
    "seconds": lambda moment: int(moment.timestamp()),
    "milliseconds": lambda moment: int(moment.timestamp()) * 1000,
    "grouped": lambda moment: f"{int(moment.timestamp()):,}".replace(",", "."),
    "Z": lambda moment: f"{moment.tz_convert('UTC'):%Y-%m-%dT%H:%M:%S}.000Z",
    "+00:00": lambda moment: str(moment.tz_convert("UTC")),
    "local": lambda moment: moment.isoformat(),
}


def calendar(frequency):
    """Return days that cross both changes of daylight saving."""
    return pd.date_range("2023-01-01", periods=60 if frequency in "BD" else 30, freq=frequency).union(
        pd.date_range("2023-02-01", "2023-04-10", freq=frequency)
    )


def stamped(days, zone, hours, form="seconds", heading="time"):
    moments = (days + pd.Timedelta(hours=hours)).tz_localize(zone)
    write = FORMS.get(form, form)
    return f"{heading},close\n" + "".join(f"{write(moment)},{100.5 + at % 7}\n" for at, moment in enumerate(moments))


@pytest.mark.parametrize("frequency", ["B", "W-MON", "BMS", "MS"])
@pytest.mark.parametrize(
    ("zone", "form"),
    [("Asia/Jakarta", form) for form in FORMS]
    + [("Europe/London", "Z"), ("Asia/Kolkata", "seconds"), ("Pacific/Auckland", "seconds"), ("Asia/Tokyo", "Z")],
)
def test_a_bar_stamped_at_local_midnight(read, zone, form, frequency):
    days = calendar(frequency)
    prices = read(stamped(days, zone, 0, form))
    assert prices.index.tolist() == days.tolist()
    assert list(prices.attrs["codes"].values()) == ([] if form == "local" else ["timezone"])
    assert read(stamped(days, zone, 0, form), timezone=zone).index.tolist() == days.tolist()


@pytest.mark.parametrize("frequency", ["B", "W-MON", "BMS"])
@pytest.mark.parametrize("form", ["seconds", "local", lambda moment: moment.tz_convert(None)])
def test_a_session_that_opens_in_new_york_on_the_evening_before(read, frequency, form):
    days = calendar(frequency)
    assert read(stamped(days, "America/New_York", 17 - 24, form)).index.tolist() == days.tolist()


@pytest.mark.parametrize("frequency", ["B", "W-FRI", "BME", "BMS"])
@pytest.mark.parametrize(
    ("zone", "hours", "form"),
    [
        ("America/New_York", 16, "seconds"),
        ("America/New_York", 17, "local"),
        ("America/New_York", 9.5, "Z"),
        ("Europe/Berlin", 17.5, "Z"),
        ("UTC", 23 + 3599 / 3600, "Z"),
    ],
)
def test_a_true_close_or_opening_stays_on_its_day(read, frequency, zone, hours, form):
    days = calendar(frequency)
    prices = read(stamped(days, zone, hours, form))
    assert (prices.index.tolist(), prices.attrs["codes"]) == (days.tolist(), {})


def test_a_last_row_with_the_time_of_the_download_is_not_moved(read):
    days = pd.bdate_range("2024-01-01", "2024-01-18")
    prices = read(stamped(days, "Asia/Jakarta", 0) + f"{int(pd.Timestamp('2024-01-19 08:41:07Z').timestamp())},101\n")
    assert prices.index.tolist() == pd.bdate_range("2024-01-01", "2024-01-19").tolist()


@pytest.mark.parametrize(
    ("days", "zone", "hours", "form"),
    [
        (calendar("D"), "Asia/Jakarta", 0, "seconds"),
        (calendar("ME"), "America/New_York", 16, "Z"),
        (calendar("W-FRI"), "Asia/Jakarta", 0, "Z"),
        (calendar("MS"), "Asia/Jakarta", 0, lambda moment: moment.tz_convert(None)),
        (calendar("B") - pd.Timedelta(days=1), "Asia/Riyadh", 15, "local"),
    ],
)
def test_stamps_that_the_calendar_cannot_settle_draw_a_warning(read, days, zone, hours, form):
    with pytest.warns(vs.InputWarning, match="one day early"):
        read(stamped(days, zone, hours, form))
    with warnings.catch_warnings(action="ignore"):
        assert read(stamped(days, zone, hours, form), timezone=zone).index.tolist() == days.tolist()


@pytest.mark.parametrize("zone", ["Asia/Jakarta", "asia/jakarta", "WIB", "+07:00", "UTC+7", "GMT+0700"])
def test_hours_are_grouped_by_the_day_of_the_named_zone(read, zone):
    hours = pd.date_range("2024-01-08", periods=72, freq="h")
    text = "Time,Close\n" + "".join(f"{hour.isoformat()}Z,{1000.5 + at}\n" for at, hour in enumerate(hours))
    assert read(text, keep="last").tolist() == [1023.5, 1047.5, 1071.5]
    assert read(text, keep="last", timezone=zone).tolist() == [1016.5, 1040.5, 1064.5, 1071.5]


def test_a_close_after_midnight_in_utc_goes_back_to_the_named_zones_day(read):
    days = calendar("B")
    prices = read(stamped(days, "America/New_York", 20), timezone="America/New_York")
    assert prices.index.tolist() == days.tolist()


@pytest.mark.parametrize("heading", ["Date", "timestamp", "t", "open_time", "Unix Timestamp", None])
def test_unix_time_under_any_heading_of_time(read, heading):
    text = stamped(calendar("B"), "Asia/Jakarta", 0, "milliseconds", heading).removeprefix("None,close\n")
    assert read(text).index.tolist() == calendar("B").tolist()


def test_a_column_of_times_beside_the_dates(read):
    days = calendar("B")
    text = "".join(f"{day - pd.Timedelta(days=1):%Y-%m-%d},17:00,100.{day.day}\n" for day in days)
    assert read("Date,Time,Close\n" + text).index.tolist() == days.tolist()

"""The returns that a report analyses, the last of them, which it holds back, and the words for them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from volstudy.arguments import check_count
from volstudy.errors import InputError
from volstudy.language import local_date, tr, tr_later
from volstudy.series.transforms import returns

PERIODS = {"day": (1, 4), "week": (6, 8), "month": (27, 33), "quarter": (88, 94), "year": (360, 370)}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
PLURALS = {
    tr_later("day"): tr_later("days"), tr_later("week"): tr_later("weeks"), tr_later("month"): tr_later("months"),
    tr_later("quarter"): tr_later("quarters"), tr_later("year"): tr_later("years"),
    tr_later("period"): tr_later("periods"), tr_later("return"): tr_later("returns"),
    tr_later("value"): tr_later("values"), tr_later("price"): tr_later("prices"),
}  # fmt: skip
LONGEST = 10_000  # returns; older ones are left out to keep the run short
FEWEST_TO_TEST, FEWEST_TO_MODEL, FEWEST_FOR_MEMORY = 30, 100, 500
FEWEST_TO_CHOOSE, FEWEST_TO_JUDGE, FEWEST_TO_BACKTEST = 80, 20, 250
LONGEST_HEADING = 60  # characters; a longer one is a sentence, not a name
# A heading of these words alone says which price it is, but not of what.
NAMELESS = (
    "adj adjusted akhir and average beli buying close closing column dan harga high index indeks jual kolom kurs last "
    "low mean mid nilai none of open pembukaan penutupan price prices px rata rate return returns selling tengah "
    "terakhir terendah tertinggi the tukar tutup value values"
)


def period_of(prices: pd.Series) -> str:
    """Name the usual step between prices, such as "day"; "period" if it is unknown."""
    if not isinstance(prices.index, pd.DatetimeIndex):
        return "period"
    days = prices.index.to_series().diff().dt.days.median()
    return next((name for name, (least, most) in PERIODS.items() if least <= days <= most), "period")


def default_name(series: pd.Series, file: Path, ticker: str | None = None) -> str:
    """Name a series by its ticker or its heading. A heading such as "Close" gives way to the file's name."""
    name = ticker or str(series.name)
    nameless = set(re.findall(r"[^\W\d_]+", name.lower())) <= set(NAMELESS.split())
    if not ticker and (nameless or len(name) > LONGEST_HEADING):
        name = re.sub(r"(?i)data historis|historical data|\(\d+\)$", "", file.stem.replace("_", " ")).strip(" -")
    return " ".join("".join(each if each.isprintable() else " " for each in name or file.stem).split())


@dataclass(frozen=True, eq=False)
class Sample:
    """A series, ready for analysis.

    Attributes
    ----------
    source : Series
        As it was read.
    prices : Series or None
        None if the file holds returns or rates.
    returns : Series
        In per cent: the log returns of the prices, or the file's own values.
    held_back : int
        How many of the last returns are kept to test the model.
    period : str
        The usual step, such as "day".
    suspects : Index
        The dates of the returns that may come from a split or a wrong price.
    name : str
        What the report calls the series.
    """

    source: pd.Series
    prices: pd.Series | None
    returns: pd.Series
    held_back: int
    period: str
    suspects: pd.Index
    name: str

    @property
    def earlier(self) -> pd.Series:
        """The returns before those held back."""
        return self.returns.iloc[: len(self.returns) - self.held_back]

    @property
    def levels(self) -> pd.Series:
        """What is forecast: the prices, or the file's own values."""
        return self.returns if self.prices is None else self.prices

    @property
    def noun(self) -> str:
        """What to call one of the returns."""
        return "value" if self.prices is None else "return"

    @property
    def words(self) -> dict[str, str]:
        """What fills a message's fields ``name``, ``noun``, ``period`` and ``level``, and their plurals."""
        words = {"name": self.name}
        level = "value" if self.prices is None else "price"
        for field, word in {"noun": self.noun, "period": self.period, "level": level}.items():
            words |= {field: tr(word), f"{field}s": tr(PLURALS[word])}
        return words

    def when(self, label: Any) -> str:
        """Write a date in words."""
        if not isinstance(label, pd.Timestamp):
            return tr("period {number}", number=label)
        return str(label.year) if self.period == "year" else local_date(label, self.period not in MONTHS_IN)

    def span(self, series: pd.Series | pd.DataFrame) -> str:
        """Write a series' first and last date."""
        return tr("{first} to {last}", first=self.when(series.index[0]), last=self.when(series.index[-1]))

    def trading_days(self) -> list[bool]:
        """Say for Monday to Sunday whether a daily series has lately had a price on most of them."""
        counts = self.returns.index[-250:].day_of_week.value_counts()
        return [bool(2 * counts.get(day, 0) > counts.max()) for day in range(7)]

    def next_periods(self, count: int) -> pd.Index:
        """Return the dates that follow the sample, or the steps from 1 if there is no regular calendar."""
        last, steps = self.returns.index[-1], range(1, count + 1)
        if self.period == "period":
            return pd.Index(steps, name=tr_later("periods ahead"))
        if self.period == "day":
            step = pd.offsets.CustomBusinessDay(weekmask=self.trading_days())
        elif self.period == "week":
            step = pd.offsets.Week()
        elif last.is_month_end:
            step = pd.offsets.MonthEnd(MONTHS_IN[self.period])
        else:
            step = pd.DateOffset(months=MONTHS_IN[self.period])
        return pd.DatetimeIndex([last + step * number for number in steps], name=tr_later("date"))


def prepare(series: pd.Series, held_back: int | None = None, name: str | None = None) -> Sample:
    """Turn what `read_prices` or `read_returns` gave into returns in per cent.

    By default a fifth of them are held back; from 500 returns a third, but 250 to 1,000.
    """
    dated = isinstance(series.index, pd.DatetimeIndex)
    plain = pd.Series(series.to_numpy(), series.index.rename("date" if dated else "period"), name=series.name)
    if units := series.attrs.get("units"):
        prices, r = None, plain.iloc[-LONGEST:] * (100 if units == "fraction" else 1)
    else:
        prices = plain.iloc[-LONGEST - 1 :]
        r = 100 * returns(prices)
    n = len(r)
    if n < FEWEST_TO_MODEL:
        held_back = 0
    elif held_back is None:
        held_back = n // 5 if n < 2 * FEWEST_TO_BACKTEST else min(max(n // 3, FEWEST_TO_BACKTEST), 1000)
    else:
        check_count("The number of returns to hold back", held_back, FEWEST_TO_JUDGE)
        if n - held_back < FEWEST_TO_CHOOSE:
            raise InputError(
                f"Of {n:,} returns, at most {n - FEWEST_TO_CHOOSE:,} can be held back, not {held_back:,}: "
                f"choosing a model takes {FEWEST_TO_CHOOSE}."
            )
    suspects = series.index[list(series.attrs.get("suspects", ()))].intersection(r.index)
    return Sample(series, prices, r, held_back, period_of(series), suspects, name or str(series.name))

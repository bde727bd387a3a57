"""Which of a table's columns hold the dates, and the prices or rates."""

import re

import numpy as np

from volstudy.errors import InputError
from volstudy.reader import headings
from volstudy.reader.cells import listing, written
from volstudy.reader.date_formats import DATE_LIKE, coded_day, in_sequence, is_date
from volstudy.reader.headings import DATE, NOT_A_CLOSE, PERIOD, PRICES, key, names_rates
from volstudy.reader.number_formats import MARKS, Cell, is_number, mostly, possible_marks
from volstudy.reader.tables import Table
from volstudy.reader.text import SAMPLE_ROWS


def date_place(table: Table, name: str | None) -> int | None:
    """Return the column of dates, or None for a table without one."""
    weeks = table.holding(lambda cell: re.match(r"(?i)minggu [1-5] ", str(cell)))  # the week's number, not a Sunday
    spelt = [place for place in table.holding(is_date) if place not in weeks]
    if name is not None:
        return table.called(name, "date_column", spelt)[0]
    # "Hari 1" under Date is a label, but a date that cannot be read must be corrected.
    headed = [place for place in table.named(DATE) if place in spelt or not mostly(_is_label, table.sample(place))]
    found = sorted(set(spelt) & set(headed)) or spelt or headed or _coded_date_places(table)
    found = [place for place in found if len(set(table.sample(place))) > 1] or found
    if len(found) > len({table.names[place] for place in found}):
        raise InputError(
            f"Several tables stand side by side, under {table.names[found[0]]!r}. Save each in its own file."
        )
    if len({tuple(table.sample(place)) for place in found}) > 1:
        raise InputError(
            "Several columns hold dates. If they belong to tables side by side, save each table in its own file. "
            f"Otherwise pass date_column= with one of: {table.headings(found)}."
        )
    return found[0] if found else None


def _is_label(cell: Cell) -> bool:
    return not (coded_day(cell) or DATE_LIKE.search(str(cell)) or (is_number(cell) and len(written(cell)) > 5))


def _coded_date_places(table: Table) -> list[int]:
    """Return the columns of serial numbers or Unix times. As they look like prices, no heading may say otherwise."""
    periods = table.named(PERIOD - {"index", "id", "n", "number"})
    if places := [place for place in periods if any(map(coded_day, table.sample(place)[:1]))]:
        return places
    timed = [place for place, name in enumerate(table.names) if re.search(r"time|date|unix|epoch", key(name))]
    if len(table.names) > 1 and (table.header is None or table.is_unnamed(0)):
        timed.append(0)
    for place in timed:
        days = np.array(
            [coded_day(cell) if re.fullmatch(r"\d{8,}", written(cell)) else 0 for cell in table.sample(place)]
        )
        if len(set(days)) > 2 and days.all() and in_sequence(days):
            return [place]
    return []


def numeric_places(table: Table) -> list[int]:
    """Return the columns that could be a series."""
    return [place for place in table.holding(is_number) if place != table.dates and not table.is_counter(place)]


def _no_series(table: Table, noun: str) -> InputError:
    counters = [place for place in range(len(table.names)) if table.is_counter(place)]
    message = f"No column holds {noun}: row {table.body[0].number} is {listing(table.body[0].cells)}."
    if counters:
        message += f" The numbers under {table.headings(counters)} only count rows or periods."
    return InputError(message)


def _which_column(problem: str, table: Table, offered: list[int]) -> InputError:
    message = f"{problem} Pass column= with one of: {table.headings(offered)}."
    for mark in MARKS if table.separator == "," and table.header is None else ():
        if all(mark in possible_marks(",".join(map(str, row.cells))) for row in table.body[:SAMPLE_ROWS]):
            message += f' If each row is one number with a decimal {MARKS[mark]}, pass decimal="{mark}" instead.'
    return InputError(message)


def price_places(table: Table, column: str | None) -> list[list[int]]:
    """Return the columns that could be the price, or those of the selling and of the buying rate."""
    groups = _price_places(table, column)
    place, name = groups[0][0], table.names[groups[0][0]]
    if table.in_per_cent(place):
        raise InputError(
            f"Column {listing([name])} holds rates in per cent, such as {listing(table.sample(place)[:1])}, not "
            "prices. Read them with read_returns."
        )
    if column is None:
        refuse_rates(name)
    return groups


def refuse_rates(heading: str) -> None:
    """Refuse to take for prices what a heading calls rates."""
    if names_rates(heading):
        raise InputError(
            f"To judge by the heading {listing([heading])}, these are rates or returns, not prices. Read them with "
            f"read_returns. If they are prices after all, pass column={listing([heading])}."
        )


def _price_places(table: Table, column: str | None) -> list[list[int]]:
    numeric = numeric_places(table)
    plain = [place for place in numeric if not table.in_per_cent(place)]
    plain = [place for place in plain if not table.counts_by_one(place)] or plain
    if column is not None:
        return [table.called(column, "column", plain)]
    for kinds in headings.BEST_FIRST:
        # yfinance writes "Price" above the dates.
        if all(found := [[place for place in table.named(words) if place != table.dates] for words in kinds]):
            return found
    if not numeric:
        raise _no_series(table, "prices")
    levels = [place for place in plain if not names_rates(table.names[place])]
    if not levels:
        return [numeric]  # to be refused as rates
    if len(plain) == 1 and not NOT_A_CLOSE.search(key(table.names[plain[0]])):
        return [plain]
    raise _which_column("No heading names a closing price.", table, levels)


def rate_places(table: Table, column: str | None) -> list[list[int]]:
    """Return the columns that could be the returns or rates."""
    numeric = numeric_places(table)
    if column is not None:
        return [table.called(column, "column", numeric)]
    if not numeric:
        raise _no_series(table, "returns or rates")
    found = _headed_as_rates(table, numeric) or numeric
    if len({table.names[place] for place in found}) > 1:
        raise _which_column("Several columns could be the series.", table, found)
    return [found]


def _headed_as_rates(table: Table, numeric: list[int]) -> list[int]:
    """Return the columns that are marked as returns or rates. If there are none, refuse one of prices."""
    prices = [place for place in table.named(PRICES - {"rate"}) if place in numeric]
    prices = [place for place in prices if not any(str(cell).startswith("-") for cell in table.sample(place))]
    returns = [place for place in numeric if headings.RETURNS.search(key(table.names[place])) and place not in prices]
    rates = list(filter(table.holds_rates, numeric))
    found = [place for place in returns if place in rates] or rates or returns
    if prices and not found:
        raise InputError(
            f"To judge by the heading {table.headings(prices[:1])}, these are prices. Read them with read_prices. "
            f"If they are returns or rates after all, pass column={table.headings(prices[:1])}."
        )
    return found

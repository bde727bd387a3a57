"""One series from a table that has several, side by side or one below another."""

import re
from collections import Counter

import pandas as pd

from volstudy.errors import InputError
from volstudy.reader.cells import Row, choose, listing, same, written
from volstudy.reader.headings import COUNTER, FIRM, NOT_A_CLOSE, PERIOD, PRICES, TICKER, key
from volstudy.reader.number_formats import Cell, is_number
from volstudy.reader.tables import Table

_NAME = re.compile(r"(?!.*\d:\d\d)(\d+$|.*[^\W\d])")  # a code or a word, and no amount or time of day
_SEVERAL = "The file holds several tickers"


def choose_ticker(table: Table, groups: list[list[int]], ticker: str | None) -> str | None:
    """Choose one column from each of `groups`, and return the ticker. Other tickers' rows leave the table."""
    if row := _ticker_row(table, groups[0], ticker):
        ticker = choose([_heading_over(row, place) for place in groups[0]], ticker, "ticker", _SEVERAL)
        table.foreign = {place for place in range(len(table.names)) if _heading_over(row, place) != ticker}
        groups = [[place for place in group if place not in table.foreign] or group for group in groups]
    else:
        free = [place for place in range(len(table.names)) if place != table.dates and [place] not in groups]
        parts = [_keep_rows_of(table, place, groups[0][0], name) for place, name in _ticker_places(table, free, ticker)]
        ticker = ", ".join(filter(None, parts)) or None
    for group in groups:
        if len(group) > 1:
            raise InputError(f"Several columns could be the price. Pass column= with one of: {table.headings(group)}.")
    table.places = [group[0] for group in groups]
    return ticker


def _ticker_row(table: Table, places: list[int], ticker: str | None) -> Row | None:
    """Return the row of labels that names a ticker over each of the columns, if there is one."""
    for row in reversed(table.labels):
        names = {_heading_over(row, place) for place in places}
        says_so = key(row.at(0)) == "ticker" and len(row.cells) > 2
        wanted = ticker is not None and any(same(name, ticker) for name in names)
        if row is not table.header and (len(names) > 1 or says_so or wanted):
            return row
    return None


def _ticker_places(table: Table, free: list[int], ticker: str | None) -> list[tuple[int, str | None]]:
    """Return the column that holds the `ticker`, or one for each part of "Beras, Bali", or else one of tickers."""
    headed = [place for place in table.named(TICKER) if place in free]
    if ticker is None:
        return [(place, None) for place in headed[:1]]
    cells = {place: Counter(row.at(place) for row in table.body) for place in free}
    pieces, found = ticker.split(","), list[tuple[int, str | None]]()
    while pieces:
        for size in range(len(pieces), 0, -1):
            name = ",".join(pieces[:size])
            counts = {place: sum(n for cell, n in cells[place].items() if same(cell, name)) for place in free}
            if name.strip() and any(counts.values()):
                found.append((max(counts, key=lambda place: counts[place]), name))
                del pieces[:size]
                break
        else:
            if not headed:
                raise InputError(f"The table names no ticker {ticker!r}. Leave out ticker=.")
            return [(headed[0], ticker)]
    return found


def _keep_rows_of(table: Table, place: int, price: int, ticker: str | None) -> str | None:
    """Drop the rows that have another ticker in column `place`, and return the ticker as it is written there."""
    present: dict[Cell, str] = {}
    for row in table.body:
        if row.at(place) not in present and is_number(row.at(price)):
            present[row.at(place)] = written(row.at(place))
    if not any(present.values()):
        return ticker
    ticker = choose(filter(None, present.values()), ticker, "ticker", _SEVERAL)
    if len(present) > 2 and "" in present:
        raise InputError(f"Some prices have no ticker in column {table.names[place]!r}. Fill it in.")
    own = {"", *(cell for cell in present if same(cell, ticker))}
    table.body = [row for row in table.body if row.at(place) in own]
    return ticker


def _heading_over(row: Row, place: int) -> str:
    """Return the label over a column. A merged cell is written only at its left end."""
    return next((written(cell) for cell in reversed(row.cells[: place + 1]) if cell != ""), "")


def series_labels(table: Table, prices: pd.DataFrame, used: set[int | None]) -> list[str]:
    """Name each row by the fewest columns under which hardly a `date` has two values; by "" if there are none."""
    most, places = max(len(prices) // 2, prices["date"].value_counts().max()), []
    for place, heading in enumerate(map(key, table.names)):
        names = list(map(written, table.column(place)))
        measured = heading in PERIOD - {"id", "index"} | PRICES or NOT_A_CLOSE.search(heading)
        if place not in used and not measured and len(set(names)) <= most and all(map(_NAME.match, set(names))):
            prices[place] = names
            places.append(place)

    def clashes(among: list[int]) -> int:
        return int(prices.drop_duplicates(["date", "value", *among]).duplicated(["date", *among]).sum())

    allowed = clashes([]) // 10
    if clashes(places) > allowed:
        return [""] * len(prices)
    for needless in sorted(places, key=lambda place: (not table.is_numeric(place), -place)):
        if clashes(others := [place for place in places if place != needless]) <= allowed:
            places = others
    return [", ".join(written(row.at(place)) for place in places) for row in table.body]


def refuse_stacked(table: Table) -> None:
    """Refuse undated series that stand one below another: under a heading of firms, or each numbered from the start."""
    again = any(len(set(table.column(place))) < len(table.body) for place in table.named(COUNTER - {"week", "minggu"}))
    for place, heading in enumerate(map(key, table.names)):
        if heading in FIRM or (again and heading not in PERIOD and not table.is_numeric(place)):
            names = dict.fromkeys(table.column(place))
            if 1 < len(names) <= len(table.body) // 2 and "" not in names:
                raise InputError(f"The rows seem to be several series. Pass ticker= with one of: {listing(names)}.")

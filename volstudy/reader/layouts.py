"""Tables whose dates run across the page, or lie in several columns, rewritten as one date a row."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count, pairwise
from typing import Any

from volstudy.errors import InputError
from volstudy.language import joined, tr
from volstudy.reader.cells import Row, listing, same, written
from volstudy.reader.columns import refuse_rates
from volstudy.reader.date_formats import coded_day, is_date, named_month, named_year
from volstudy.reader.headings import CLOSE, COUNTER, DATE, DAY, MONTH, PRICE, QUARTER, YEAR, key, names_sum
from volstudy.reader.number_formats import Cell, is_missing, is_number, mostly
from volstudy.reader.reading import Reading, named_rows
from volstudy.reader.tables import Table, end_of_data, wrong_width

HEADER_ROWS = 30  # how far down a header is looked for
Dating = Callable[[Row, int], str]  # the date of a row's cell


def with_plain_years(rows: list[Row]) -> list[Row]:
    """Undo a spreadsheet's thousands marks in a column headed Year."""
    places = {place for row in rows[:HEADER_ROWS] for place, cell in enumerate(row.cells) if key(cell) in YEAR}

    def plain(place: int, cell: Cell) -> Cell:
        marked = place in places and re.fullmatch(r"([12])[.,\s]([09]\d\d)", str(cell))
        return marked[1] + marked[2] if marked else cell

    return [Row(row.number, tuple(map(plain, count(), row.cells))) for row in rows] if places else rows


def read_across(rows: list[Row], separator: str | None, reading: Reading) -> Table | None:
    """Turn a table with dates, months or years as its headings into the chosen series, one date a row."""
    for at in range(min(len(rows), HEADER_ROWS)):
        if periods := _periods(rows, at):
            break
    else:
        return None
    (kind, places), above, header = periods, rows[:at], rows[at]
    body = _with_numbers(rows[at + 1 :], header, places)
    first_block = [row for step, row in enumerate(body) if row.number == body[0].number + step]
    dating, period_place = _dating(kind, above, header, _filled_down(first_block, places[0]), places)
    is_period = named_year if kind == "months" else named_month
    below = _below_the_data(rows[rows.index(body[0]) :], header, places[0], period_place, is_period)
    body = _filled_down([row for row in body if not below or row.number < below[0].number], places[0])
    if period_place is not None:
        body = _without_totals(body, period_place, is_period)
        places = _once_each(header, places)
    title = _title(above)
    name, chosen = _chosen_series(header, body, title, kind, places, period_place, reading)
    # Between spaces, the time after a date passes for a heading of its own.
    timed = separator == " " and kind == "dates" and places[-1] - places[0] >= len(places)
    if separator:
        _check_widths(chosen, len(header.cells), timed)
    cells = [Row(row.number, (dating(row, place), row.at(place))) for row in chosen for place in places]
    if period_place is not None or (kind == "months" and len(places) > 12):
        cells.sort(key=lambda row: str(row.at(0)))
    heading = Row(header.number, ("date", title))
    reading.name = name or title
    return Table([heading], heading, cells, ["date", title], below, separator, [*above, header, *body], dates=0)


def _with_numbers(rows: list[Row], header: Row, places: list[int]) -> list[Row]:
    return [row for row in rows if row.cells != header.cells and any(is_number(row.at(place)) for place in places)]


def _below_the_data(
    rows: list[Row], header: Row, first_value: int, period_place: int | None, is_period: Callable[[Cell], int]
) -> list[Row]:
    """Return the workings and notes with which `rows` end."""

    def is_data(row: Row) -> bool:
        if period_place is not None and row.at(period_place) != "":
            return bool(is_period(row.at(period_place)))
        return any(row.cells[:first_value]) and not any(map(names_sum, row.cells[:first_value]))

    return rows[end_of_data(rows, first_value, is_data, [header]) :]


def _chosen_series(
    header: Row, body: list[Row], title: str, kind: str, places: list[int], period_place: int | None, reading: Reading
) -> tuple[str, list[Row]]:
    """Return the name and the rows of the series that was asked for, or of the only one."""
    argument, ticker = _series_asked_for(reading.column, reading.ticker, title, list(map(header.at, places)), kind)
    if not reading.rates and reading.column is None:
        refuse_rates(title)
    labels = [place for place in range(places[0]) if place != period_place]
    names = _row_names(header, body, labels, one_row=period_place is None)
    name = _one_name(names, body, labels, ticker, f"The {kind} run across this table", argument)
    chosen = [row for own, row in zip(names, body, strict=True) if own == name]
    where = named_rows([row.number for row in chosen]) + (f", {name!r}" if name else "")
    reading.notes.append(tr("The dates run across row {row}. The series is in {rows}.", row=header.number, rows=where))
    return name, chosen


def _check_widths(rows: list[Row], width: int, must_be_full: bool) -> None:
    for row in rows:
        if any(row.cells[width:]) or (must_be_full and len(row.cells) < width):
            raise wrong_width(row, width)


def _once_each(header: Row, places: list[int]) -> list[int]:
    """Where the periods start again, workings stand beside the table."""
    periods = [named_month(header.at(place)) or written(header.at(place)) for place in places]
    return [place for at, place in enumerate(places) if periods[at] not in periods[:at]]


def _without_totals(body: list[Row], place: int, is_period: Callable[[Cell], int]) -> list[Row]:
    body = [row for row in body if not names_sum(row.at(place))]
    for row in body:
        if not is_period(row.at(place)):
            raise _no_period(row, place)
    return body


def _title(above: list[Row]) -> str:
    texts = [cell for row in above for cell in row.cells if isinstance(cell, str) and not is_number(cell)]
    return max(texts, key=len, default="") or "value"


def _series_asked_for(
    column: str | None, ticker: str | None, title: str, periods: list[Cell], kind: str
) -> tuple[str, str | None]:
    """Return the argument that names the row which the user wants, and that name."""
    if column is not None and any(same(period, column) for period in periods):
        raise InputError(f"The {kind} run across this table, so {column!r} is only a part of it. Leave out column=.")
    if column is None or same(title, column):
        return "ticker", ticker
    if ticker is not None:
        raise InputError(f"The {kind} run across this table, so ticker= picks the series. Leave out column=.")
    return "column", column


def _periods(rows: list[Row], at: int) -> tuple[str, list[int]] | None:
    """Say whether a row's headings are dates, months or years, and in which columns."""
    cells, below = rows[at].cells, rows[at + 1 : at + 6]
    if below and not any(is_number(cell) or is_missing(cell) for cell in below[0].cells):
        return None  # a title, above the real headings
    if list(map(written, cells[1:13])) == list(map(str, range(1, 13))) and key(cells[0]) in YEAR:
        return "months", list(range(1, 13))
    if at == 0 and (serials := _serial_dates(cells)):
        return "dates", serials
    if year := _single_year(rows[: at + 1], below):
        return "years", year
    for kind, test in (("dates", is_date), ("months", named_month), ("years", named_year)):
        places = [place for place, cell in enumerate(cells) if test(cell)]
        if _are_headings(kind, cells, places) and _head_numbers(kind, rows[at], below, places):
            return kind, places
    return None


def _single_year(top: list[Row], below: list[Row]) -> list[int]:
    """Return the column of a lone year that stands over the values of some months, and so is not one of them."""
    places = [place for place, cell in enumerate(top[-1].cells) if is_number(cell)]
    if len(places) != 1 or not named_year(top[-1].at(places[0])) or any(any(map(named_month, r.cells)) for r in top):
        return []
    labels = [row.cells[: places[0]] for row in below]
    by_month = mostly(lambda cells: any(map(named_month, cells)) and not any(map(named_year, cells)), labels)
    return places if by_month else []


def _serial_dates(cells: tuple[Cell, ...]) -> list[int]:
    """Return the columns of a row's coded dates, if they follow a label and run by day, week or month."""
    places = [place for place, cell in enumerate(cells) if coded_day(cell)]
    if len(places) < 5 or places[0] == 0 or any(map(is_date, cells)) or is_number(cells[0]):
        return []
    steps = {coded_day(cells[later]) - coded_day(cells[earlier]) for earlier, later in pairwise(places)}
    return places if steps <= {1, 2, 3, 4, 5} or steps == {7} or steps <= {28, 29, 30, 31} else []


def _are_headings(kind: str, cells: tuple[Cell, ...], places: list[int]) -> bool:
    """Say whether the periods in a row stand in a run, after labels. Years could be prices, so they must count."""
    if len({cells[place] for place in places}) < 2 or any(map(is_number, cells[: places[0]])):
        return False
    if kind == "years":
        steps = {named_year(cells[later]) - named_year(cells[earlier]) for earlier, later in pairwise(places)}
        if steps not in ({1}, {-1}) or places[0] == 0 or named_month(cells[0]):
            return False
    return 2 * len(places) > places[-1] - places[0] + 1


def _head_numbers(kind: str, header: Row, below: list[Row], places: list[int]) -> bool:
    """Say whether the rows below some periods hold numbers, and neither dates nor headings of their own."""
    dated_rows = sum(any(map(is_date, row.cells)) for row in [header, *below])
    if dated_rows > (1 if kind == "dates" else 0):
        return False
    if below and any(key(cell) in DATE | CLOSE | PRICE for cell in below[0].cells[places[0] :]):
        return False
    return mostly(is_number, [row.at(place) for row in below for place in places if not is_missing(row.at(place))])


def _filled_down(body: list[Row], width: int) -> list[Row]:
    """Repeat the labels of merged cells, which are written only in their first row. The last label is its own."""
    filled: list[Row] = []
    for row in body:
        start = [row.at(p) if row.at(p) != "" or not filled else filled[-1].at(p) for p in range(width - 1)]
        filled.append(Row(row.number, (*start, *row.cells[len(start) :])))
    return filled


def _dating(kind: str, above: list[Row], header: Row, body: list[Row], places: list[int]) -> tuple[Dating, int | None]:
    """Return the rule that dates a cell, and the column that holds the other half of the date, if one does."""

    def column_of(test: Callable[[Cell], int]) -> int | None:
        sides = [
            *range(places[0]),
            *(p for p, cell in enumerate(header.cells) if key(cell) in YEAR | MONTH or cell == ""),
        ]
        return next((p for p in sides if mostly(test, [row.at(p) for row in body])), None)

    def month(place: int) -> int:
        return named_month(header.at(place)) or int(written(header.at(place)))

    if kind == "dates":
        return lambda _, place: str(header.at(place)), None
    if kind == "years":
        if (side := column_of(named_month)) is None:
            return lambda _, place: f"{named_year(header.at(place))}-01", None
        return lambda row, place: f"{named_year(header.at(place))}-{named_month(row.at(side)):02}", side
    if (years_side := column_of(named_year)) is not None:
        return lambda row, place: f"{named_year(row.at(years_side))}-{month(place):02}", years_side
    years = _years_over(above, header, places, [month(place) for place in places])
    return lambda _, place: f"{years[place]}-{month(place):02}", None


def _years_over(above: list[Row], header: Row, places: list[int], months: list[int]) -> dict[int, int]:
    """Give each month its year: from a row of years above them, or from a title that names just one."""
    starts = [0, *(at + 1 for at, (earlier, later) in enumerate(pairwise(months)) if later <= earlier)]
    named = [list(dict.fromkeys(filter(None, map(named_year, row.cells)))) for row in reversed(above)]
    text = " ".join(str(cell) for row in [*above, header] for cell in row.cells)
    # "2022=100" is an index's base, not the table's year.
    in_title = {int(year) for year in re.findall(r"\b((?:19|20)\d\d)\b(?! ?=)", text)}
    years = next(filter(None, named), list(in_title) if len(in_title) == 1 else [])
    if len(years) != len(starts):
        raise InputError(
            f"The months run across row {header.number}, but it is not clear of which years. Write each year "
            "above its first month, or add a column of years on the left."
        )
    return {place: years[sum(at >= start for start in starts) - 1] for at, place in enumerate(places)}


def _row_names(header: Row, body: list[Row], labels: list[int], one_row: bool) -> list[str]:
    """Name each row's series, from one or several columns. If a series is `one_row`, no two names are the same."""
    wordy = [p for p in labels if key(header.at(p)) not in COUNTER and not all(_is_numeral(row.at(p)) for row in body)]
    if not one_row:
        return _joined_labels(body, wordy)
    unique = [place for place in wordy if len({row.at(place) for row in body}) == len(body)]
    names = _joined_labels(body, unique[:1] or wordy or labels)
    counts = Counter(names)
    return [n if counts[n] == 1 else f"row {row.number} {n}".strip() for n, row in zip(names, body, strict=True)]


def _joined_labels(body: list[Row], places: list[int]) -> list[str]:
    return [", ".join(filter(None, (written(row.at(place)) for place in places))) for row in body]


def _one_name(
    names: list[str], body: list[Row], labels: list[int], ticker: str | None, layout: str, argument: str
) -> str:
    """Return the name of the series that `ticker` picks, or of the only one."""
    every = list(dict.fromkeys(names))
    found = every if ticker is None else _called(ticker, names, body, labels)
    if ticker is not None and not found:
        near = [name for name in every if ticker.casefold() in name.casefold()] or every
        remedy = f"Pass {argument}= with one of: {listing(near)}." if any(near) else f"Leave out {argument}=."
        raise InputError(f"{layout}, and no row is called {ticker!r}. {remedy}")
    if len(found) > 1:
        series = f"{len(found)} series called {ticker!r}" if ticker else f"{len(found)} series"
        raise InputError(f"{layout}, which has {series}. Pass {argument}= with one of: {listing(found)}.")
    return found[0]


def _called(ticker: str, names: list[str], body: list[Row], labels: list[int]) -> list[str]:
    """Return the names that are `ticker`, or else those of the rows with it, or all its parts, among their labels."""

    def has(row: Row, parts: list[str]) -> bool:
        return all(any(same(row.at(place), part) for place in labels) for part in parts)

    partly = [name for name, row in zip(names, body, strict=True) if has(row, [ticker]) or has(row, ticker.split(","))]
    return list(dict.fromkeys([name for name in names if same(name, ticker)] or partly))


def _no_period(row: Row, place: int) -> InputError:
    return InputError(
        f"Row {row.number} has {listing([written(row.at(place))])} where a year or a month should be. "
        "Correct it, or delete the row."
    )


def _is_numeral(cell: Cell) -> bool:
    return is_number(cell) or bool(re.fullmatch(r"[IVX]*\.?", str(cell)))


def _up_to(most: int, cell: Cell) -> int:
    """Read the number of a day, month or quarter, such as 3, M03 or III. Return 0 for anything else."""
    text = written(cell).lower().lstrip("m")
    number = int(text) if text.isdecimal() and len(text) < 3 else {"i": 1, "ii": 2, "iii": 3, "iv": 4}.get(text, 0)
    return number if number <= most else 0


def _date_columns(table: Table) -> tuple[list[int], int]:
    """Return the columns of the year, the month and perhaps the day, if any; and 3 if the months' numbers quarters."""
    years = [place for place in table.named(YEAR | DATE) if any(map(named_year, table.sample(place)))]
    months, months_each = table.holding(named_month), 1
    if months and not years:
        years = [place for place in table.holding(named_year) if table.header is None or table.is_counter(place)]
    if not months:
        months = table.holding(partial(_up_to, 12), table.named(MONTH))
    if not months:
        months, months_each = table.holding(partial(_up_to, 4), table.named(QUARTER)), 3
    days = table.holding(partial(_up_to, 31), table.named(DAY))
    if table.header is None and not months and table.holding(named_year, [0]) and len(table.names) > 2:
        # Without headings, a year is known only by the month that follows it.
        years, months, months_each = [0], table.holding(partial(_up_to, 12), [1]), 1
        days = table.holding(partial(_up_to, 31), [2] if len(table.names) > 3 else [])
    return [years[0], months[0], *days[:1]] if years and months else [], months_each


def join_date_columns(table: Table) -> None:
    """Where the year, the month and perhaps the day have a column each, put the whole date in the year's."""
    parts, months_each = ([], 1) if table.holding(is_date) else _date_columns(table)
    if not parts:
        return

    def merged(cells: Sequence[Any], whole: str) -> tuple[Any, ...]:
        return tuple(whole if place == parts[0] else "" if place in parts else cell for place, cell in enumerate(cells))

    body, year, month, headings = [], "", "", {row.cells for row in table.labels}
    for row in table.body:
        own = written(row.at(parts[0])) or year  # a merged cell is written once
        year = own if named_year(own) else year  # and a remark in between does not end it
        month = written(row.at(parts[1])) or (month if len(parts) > 2 else "")
        number = named_month(month) or (_up_to(12, month) - 1) * months_each + 1
        if named_year(own) and number > 0:
            day = f"-{_up_to(31, row.at(parts[2])):02}" if len(parts) > 2 else ""
            cells = merged(row.cells, f"{named_year(year)}-{number:02}{day}")
        elif names_sum(f"{row.at(parts[0])} {row.at(parts[1])}"):
            cells = merged(row.cells, "total")
        elif any(map(is_number, merged(row.cells, ""))):
            raise _no_period(row, parts[1] if named_year(own) else parts[0])
        else:
            cells = row.cells if row.cells in headings else ()
        body.append(Row(row.number, cells))
    table.body = body
    table.names = list(merged(table.names, joined(table.names[place] for place in parts)))

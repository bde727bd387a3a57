"""From a file to the dates and values of one series, in the file's order."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.language import current_language, tr, tr_later
from volstudy.reader import columns, headings, layouts, tickers
from volstudy.reader.cells import Row, read_rows, written
from volstudy.reader.date_formats import is_date, named_month, named_year, read_dates, time_of_day
from volstudy.reader.number_formats import MARKS, Cell, is_missing, is_number, is_percentage, read_numbers
from volstudy.reader.reading import Reading, count_of_rows
from volstudy.reader.stale import trading
from volstudy.reader.tables import Table, find_table
from volstudy.reader.zones import market_days

_IN_RUPIAH = re.compile(r"\b(rp|rupiah|komoditas|harga (beras|cabai|cabe|bawang|daging|gula|pangan))\b", re.IGNORECASE)


def extract(file: Path, reading: Reading) -> pd.DataFrame:
    """Return a row for each value, under its date if the file has dates.

    The columns are the `value`, its `cell` and `row` in the file, whether it is `untraded`, and whether it has
    `ranged` during the day. Where dates repeat, `time` and `label` hold what tells the rows apart.
    """
    rows, separator = read_rows(file, reading)
    rows = layouts.with_plain_years(rows)
    series_places = columns.rate_places if reading.rates else columns.price_places
    if table := layouts.read_across(rows, separator, reading):
        table.places = series_places(table, table.names[1])[0]
    else:
        table = find_table(rows, separator, reading.column)
        layouts.join_date_columns(table)
        table.dates = columns.date_place(table, reading.date_column)
        column, ticker = reading.column, reading.ticker
        if column is None and ticker and table.labelled(ticker) and not table.named(headings.PRICES):
            column, ticker = ticker, None
        reading.ticker = tickers.choose_ticker(table, series_places(table, column), ticker)
        _note_the_choice(table, reading)
        if separator:
            table.check_widths()
    if not reading.rates:
        above = [row for row in table.across or table.labels if row.number < table.body[0].number]
        titles = [file.stem, reading.name, reading.ticker, *(cell for row in above for cell in row.cells)]
        reading.share = headings.names_share(" ".join(map(str, titles)), table.names)
    _warn_if_cut_short(table, reading)
    table.body = _data_rows(table, reading)
    values = _values(table, reading)
    if reading.rates:
        reading.per_cent = _in_per_cent(table, values)
    cells, numbers = pd.Series(table.column(table.price), dtype=object), [row.number for row in table.body]
    found = pd.DataFrame({"value": values, "cell": cells, "row": numbers, **trading(table)})
    return _undated(found, table, reading) if table.dates is None else _dated(found, table, table.dates, reading)


def _note_the_choice(table: Table, reading: Reading) -> None:
    names = [table.names[place] for place in table.places]
    reading.name = names[0] if len(names) == 1 else tr("mid rate")
    if len(names) == 1:
        source = tr("column {name!r}", name=names[0])
    else:
        source = tr("the mid rate of {selling!r} and {buying!r}", selling=names[0], buying=names[1])
    if reading.ticker:
        source = tr("{source}, ticker {ticker!r}", source=source, ticker=reading.ticker)
    message = tr_later("Values from {source}.") if reading.rates else tr_later("Prices from {source}.")
    reading.notes.append(tr(message, source=source))
    if not reading.rates and (adjusted := table.named(headings.ADJUSTED)) and table.price not in adjusted:
        message = tr_later("Column {name!r}, which allows for dividends, was not used.")
        reading.notes.append(tr(message, name=table.names[adjusted[0]]))
    above = [row.number for row in table.labels if not table.header or row.number != table.header.number]
    reading.dropped(tr_later("Dropped {count} above the data: {rows}."), above)


def _dated(found: pd.DataFrame, table: Table, dates: int, reading: Reading) -> pd.DataFrame:
    from babel.dates import format_date

    cells = table.column(dates)
    index, order = read_dates(cells, found["row"].tolist(), reading.date_order)
    clock = next((place for place in table.named(headings.TIME) if place != dates), None)
    stamps = cells if clock is None else map(_with_time, cells, table.column(clock))
    hours, ahead = np.array([time_of_day(stamp) for stamp in stamps], dtype=float).T
    place = len(reading.notes)
    found.index = market_days(index, hours, ahead, reading).as_unit("ns").rename("date")
    first = format_date(found.index[0], "d MMMM y", current_language()) + (f", {order}" if order else "")
    message = tr_later("Dates from column {name!r}: {cell!r} is {first}.")
    if table.across:
        message = tr_later("Dates: {cell!r} is {first}.")
    reading.notes.insert(place, tr(message, name=table.names[dates], cell=written(cells[0]), first=first))
    if not found.index.is_unique:
        found["time"] = 24 * (index - found.index).days + hours - np.nan_to_num(ahead)
        found["label"] = tickers.series_labels(table, found[["value"]].reset_index(), {dates, clock, *table.places})
        if reading.ticker and found["label"].iloc[0]:
            found["label"] = reading.ticker + ", " + found["label"]
    return found


def _with_time(day: Cell, time: Cell) -> Cell:
    """Return the cell that has a row's time of day, in a table with a column for it."""
    if re.fullmatch(r"\d\d?", written(time)):
        time = f"{written(time)}:00"
    return f"0 {time}" if re.match(r"\d\d?[:.]\d\d", str(time)) else time if any(time_of_day(time)[:1]) else day


def _warn_if_cut_short(table: Table, reading: Reading) -> None:
    """Warn if the rows that were taken for workings go on with new dates, and are not called forecasts."""
    if table.dates is None or table.across:
        return
    known, later = set(table.column(table.dates)), []
    for row in table.below:
        if headings.FORECASTS.search(" ".join(map(str, row.cells))):
            break
        if is_date(day := row.at(table.dates)) and day not in known and is_number(row.at(table.price)):
            later.append(row.number)
    if later:
        message = tr_later(
            "The data seem to end above row {end}, but new dates with numbers follow from row {first} on. They were "
            "left out. If they belong to the series, delete the words and empty rows above them."
        )
        reading.warn("cut-short", tr(message, end=table.below[0].number, first=later[0]))


def _sum_places(table: Table) -> list[int]:
    """Return the columns in which a word such as Total would stand."""
    others = [place for place in range(len(table.names)) if place not in table.places]
    labels = others[:2] if table.dates is None else [table.dates]
    return [place for place in labels if not headings.names_sum(table.body[0].at(place))]


def _is_sum(row: Row, labels: list[int]) -> bool:
    return any(str(row.at(place))[:1].isalpha() and headings.names_sum(row.at(place)) for place in labels)


def _rows_to_last_value(table: Table, labels: list[int]) -> int:
    """Count the rows of the body, down to the last one of data."""
    body, dates, places = table.body, table.dates, table.places
    # Where every row has a label, a last one without it is a total.
    labelled = 0 not in places and all(row.at(0) != "" for row in body[: 1 + len(body) // 2])

    def is_data(row: Row) -> bool:
        if dates is None:
            return any(map(str.isdigit, str(row.at(places[0])))) and not (labelled and row.at(0) == "")
        cell = row.at(dates)
        return is_date(cell) or (any(map(str.isdigit, str(cell))) and is_number(row.at(places[0])))

    for end in range(len(body), 0, -1):
        if is_data(body[end - 1]) and not _is_sum(body[end - 1], labels):
            return end
    return len(body)


def _data_rows(table: Table, reading: Reading) -> list[Row]:
    """Return the rows with a price. One that is neither data nor plainly something else stays, to be refused."""
    body, dates, places, labels = table.body, table.dates, table.places, _sum_places(table)
    end = _rows_to_last_value(table, labels)
    above = {row.cells for row in table.labels}
    kept, repeated, unpriced, sums = list[Row](), list[int](), list[Row](), list[int]()
    for row in body[:end]:
        if row.cells in above:
            repeated.append(row.number)
        elif any(is_missing(row.at(place)) for place in places):
            unpriced.append(row)
        elif _is_sum(row, labels):
            sums.append(row.number)
        else:
            kept.append(row)
    if not any(is_number(row.at(places[0])) for row in kept):
        offered = columns.numeric_places(table)
        remedy = f" Pass column= with one of: {table.headings(offered)}." if offered else ""
        raise InputError(f"Column {table.names[table.price]!r} has no {reading.noun}s.{remedy}")
    reading.dropped(tr_later("Dropped {count} repeating the header: {rows}."), repeated)
    reading.dropped(tr_later("Dropped {count} of totals or statistics: {rows}."), sums)
    if len({row.number for row in body}) == len(body):
        reading.dropped(tr_later("Dropped {count} without a {noun}: {rows}."), [row.number for row in unpriced])
    elif unpriced:
        message = tr_later("Dates without a {noun}: {n:,}, the first {day!r}.")
        reading.notes.append(tr(message, noun=reading.local_noun, n=len(unpriced), day=unpriced[0].at(0)))
    below = [row.number for row in body[end:] + table.below]
    reading.dropped(tr_later("Dropped {count} below the data: {rows}."), below)
    if dates is None and (blank := body[end - 1].number - body[0].number + 1 - end):
        message = tr_later("Skipped {count} between the values: empty, or of another ticker.")
        reading.notes.append(tr(message, count=count_of_rows(blank)))
    return kept


def _other_cells(table: Table) -> Iterator[Cell]:
    """Yield the cells that may show the decimal mark."""
    if table.across:
        yield from (cell for row in table.across for cell in row.cells[1:] if not is_date(cell))
        return
    times = {table.dates, *table.named(headings.PERIOD)}
    for row in table.body:
        for place, cell in enumerate(row.cells):
            # A spreadsheet that saves with semicolons may rewrite the percentages alone, so they prove nothing there.
            if place not in times and not (table.separator == ";" and str(cell).endswith("%")):
                yield cell


def _values(table: Table, reading: Reading) -> Array:
    """Read each row's number, or the mean of its two, and say what the decimal mark is if it could surprise."""
    cells = [row.at(place) for row in table.body for place in table.places]
    numbers = [row.number for row in table.body for _ in table.places]
    in_rupiah = table.across or any(_IN_RUPIAH.search(str(cell)) for row in table.labels for cell in row.cells)
    others, whole = _other_cells(table), bool(in_rupiah) and not reading.rates
    values, mark = read_numbers(cells, numbers, others, reading.decimal, rates=reading.rates, whole=whole)
    has_commas = any("," in str(cell) for cell in cells)
    if mark and (mark == "," or has_commas):
        message = tr_later("The decimal mark is a {mark}: {cell!r} is {value:.12g}.")
        reading.notes.append(tr(message, mark=tr(MARKS[mark]), cell=cells[0], value=values[0]))
    if reading.decimal is None and mark == "," and np.median(values) >= 1e7 and not has_commas:
        message = tr_later(
            "A spreadsheet may have mangled the numbers: {cell!r} in row {row} was read as {value:,.0f}. One that "
            "takes the decimal point for a thousands mark turns 3980.000000 into 3.980.000.000. If that happened, "
            'download the file again and do not save it from a spreadsheet. If the prices are right, pass decimal=",".'
        )
        reading.warn("mangled", tr(message, cell=cells[0], row=numbers[0], value=values[0]))
    return values.reshape(len(table.body), -1).mean(axis=1)


def _in_per_cent(table: Table, values: Array) -> bool:
    """Say whether the cells or their heading put some rates in per cent."""
    signed = np.array([is_percentage(cell) for cell in table.column(table.price)])
    if signed.any() and (bare := ~signed & (values != 0)).any():
        raise InputError(
            f"Row {table.body[signed.argmax()].number} has a per cent sign and row {table.body[bare.argmax()].number} "
            "has none, so their units may differ. Write all the values in one way."
        )
    heading = " ".join(str(row.at(table.price)) for row in table.labels)
    # A workbook stores the cell that it shows as 1.2% as 0.012.
    shown_only = table.separator is None and looks_like_fractions(values)
    return bool(signed.any() or (headings.PER_CENT.search(heading) and not shown_only))


def looks_like_fractions(values: Array) -> bool:
    """Say whether returns are too small to be in per cent."""
    return bool(np.abs(values).mean() < 0.1 and np.abs(values).max() < 2)


def _undated(found: pd.DataFrame, table: Table, reading: Reading) -> pd.DataFrame:
    """Put a series without dates in order, by the labels beside it if they count."""
    if reading.timezone is not None:
        raise InputError("The file has no dates, so no zone can change them. Leave out timezone=.")
    for row in table.labels:
        words = str(row.at(table.price)).split()
        if table.header and row.number > table.header.number and any(map(is_number, words)):
            raise InputError(f"Row {row.number} has {' '.join(words)!r} where a price should be. Correct or delete it.")
    tickers.refuse_stacked(table)
    backward = any(_count_down(table.sample(place)) for place in _label_places(table))
    if backward:
        reading.notes.append(tr("There are no dates. The rows are numbered downward, so they were reversed."))
    else:
        reading.notes.append(tr("There are no dates, so the first row is taken as the oldest."))
    return found.iloc[:: -1 if backward else 1].reset_index(drop=True)


def _label_places(table: Table) -> list[int]:
    """Return the columns that may name the periods of an undated series."""
    places = {*table.named(headings.PERIOD | headings.DATE), *filter(table.counts_by_one, table.holding(named_year))}
    places |= set(range(len(table.names))) - set(table.holding(is_number))
    if table.is_unnamed(0) and all(re.fullmatch(r"\d{5,}", written(cell)) for cell in table.column(0)):
        places.add(0)  # 45303 and 202401 are too large for pandas' row numbers, which say nothing of the order
    return sorted(places - set(table.places))


def _count_down(labels: list[Cell]) -> bool:
    """Say whether labels such as "Minggu 52", "2024-W05" or "Desember" mostly go back in time."""
    numbers = [sorted(map(int, re.findall(r"\d{1,9}", written(label))), key=lambda n: n < 1000) for label in labels]
    ranks = [(*own, named_month(label)) for own, label in zip(numbers, labels, strict=True)]
    back = [later < earlier for earlier, later in pairwise(ranks) if later != earlier]
    return 4 * sum(back) > 3 * len(back)

"""Where a table starts and ends, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice, pairwise
from statistics import mode

from volstudy.errors import InputError
from volstudy.reader.cells import Row, listing, quotable, same, written
from volstudy.reader.date_formats import DATE_LIKE, is_date, named_month, named_year
from volstudy.reader.headings import DATE, NOT_A_CLOSE, PERIOD, PRICES, key, names_rates, names_sum, names_workings
from volstudy.reader.number_formats import Cell, is_missing, is_number, is_percentage, mostly
from volstudy.reader.text import SAMPLE_ROWS

_DIGIT = re.compile(r"\d")


def _value_places(row: Row) -> frozenset[int]:
    return frozenset(place for place, cell in enumerate(row.cells) if is_number(cell) or is_date(cell))


def _numbered(place: int) -> str:
    return f"column {place + 1}"


def _is_count(cell: Cell) -> bool:
    return str(cell).isdecimal() and len(str(cell)) < 9


def _counts(steps: list[int]) -> bool:
    """Say whether the steps are those of counting up or down, which survives a few deleted rows."""
    return any(3 * steps.count(way) > 2 * len(steps) and all(step * way > 0 for step in steps) for way in (1, -1))


@dataclass
class Table:
    """A file's rows, parted into those above the data, the data, and the workings below them."""

    labels: list[Row]
    header: Row | None
    body: list[Row]
    names: list[str]
    below: list[Row]
    separator: str | None  # None in a workbook
    across: list[Row] = field(default_factory=list)  # the rows as they were, if the dates ran across them
    foreign: set[int] = field(default_factory=set)  # the columns of other tickers
    dates: int | None = None  # the column of dates, once it is chosen
    places: list[int] = field(default_factory=list)  # the column of the series, or the two of which it is the mean

    @property
    def price(self) -> int:
        """The series' column, or the first of its two."""
        return self.places[0]

    def column(self, place: int) -> list[Cell]:
        """Return all the cells of a column."""
        return [row.at(place) for row in self.body]

    def sample(self, place: int) -> list[Cell]:
        """Return the first values in a column. A header that is repeated among them has none."""
        repeats = {row.cells for row in self.labels}
        cells = (row.at(place) for row in self.body if not is_missing(row.at(place)) and row.cells not in repeats)
        return list(islice(cells, SAMPLE_ROWS))

    def named(self, words: set[str]) -> list[int]:
        """Return the columns whose heading is one of `words`."""
        return [place for place, name in enumerate(self.names) if key(name) in words and place not in self.foreign]

    def called(self, name: str, argument: str, offered: list[int]) -> list[int]:
        """Return the columns that the user asked for by name. If there are none, suggest the `offered` ones."""
        found = [place for place, own in enumerate(self.names) if same(own, name) or same(_numbered(place), name)]
        if found := found or self.labelled(name):
            return found
        remedy = f" Pass {argument}= with one of: {self.headings(offered)}." if offered else f" Leave out {argument}=."
        raise InputError(f"There is no column {name!r} among {listing(self.names)}.{remedy}")

    def labelled(self, name: str) -> list[int]:
        """Return the column that alone has a name above it in any row, as Datastream has both names and codes."""
        for row in self.labels:
            found = [place for place, cell in enumerate(row.cells) if same(cell, name)]
            if len(found) == 1 and found[0] and all(row.at(place) != "" for place in self.holding(is_number)):
                return found
        return []

    def headings(self, places: list[int]) -> str:
        """List the headings of some columns. Those that share one go by their number."""
        names = [quotable(self.names[place]) for place in places]
        return listing(_numbered(at) if names.count(name) > 1 else name for at, name in zip(places, names, strict=True))

    def holding(self, test: Callable[[Cell], object], among: Iterable[int] | None = None) -> list[int]:
        """Return the columns, of all or `among` some, whose cells mostly pass a test."""
        places = range(len(self.names)) if among is None else among
        return [place for place in places if mostly(test, self.sample(place))]

    def in_per_cent(self, place: int) -> bool:
        """Say whether a column is mostly numbers with a per cent sign."""
        return mostly(is_percentage, self.sample(place))

    def is_numeric(self, place: int) -> bool:
        """Say whether a column is mostly numbers."""
        return mostly(is_number, self.sample(place))

    def holds_rates(self, place: int) -> bool:
        """Say whether a column's cells or heading speak of rates."""
        return self.in_per_cent(place) or names_rates(self.names[place])

    def counts_by_one(self, place: int) -> bool:
        """Say whether every value of a column is one more than the last, or every value one less."""
        cells = [written(cell) for cell in self.sample(place)]
        if not all(map(_is_count, cells)):
            return False
        return {int(later) - int(earlier) for earlier, later in pairwise(cells)} in ({1}, {-1})

    def is_counter(self, place: int) -> bool:
        """Say whether a column numbers the rows or the periods, and so cannot be the series."""
        cells = [written(cell).rstrip(".") for cell in self.sample(place)]
        if not mostly(_is_count, cells):
            return False
        if key(self.names[place]) in PERIOD - {"index"}:
            return True
        numbers = list(map(int, filter(_is_count, cells)))
        steps = [later - earlier for earlier, later in pairwise(numbers)]
        by_rates = any(map(self.holds_rates, range(len(self.names))))
        if _counts(steps) and (by_rates or self.is_unnamed(place) or min(numbers) <= 1 or numbers[0] == len(self.body)):
            return True
        # A year is repeated for each of its periods.
        years = all(map(named_year, cells)) and set(steps) - {0} in ({1}, {-1})
        return years and (by_rates or len(self.names) > 2)

    def check_widths(self) -> None:
        """Refuse a row with too many or too few cells: its price may be in the wrong column, or cut short."""
        priced = [row for row in self.body if is_number(row.at(self.price))]
        usual = mode([len(row.cells) for row in priced] or [0])
        headed = len(self.header.cells) if self.header else usual
        named = sum(cell != "" for cell in self.header.cells) if self.header else 0
        for row in priced:
            size = len(row.cells)
            if size != usual and (row is not priced[-1] or any(map(is_date, row.cells)) or is_number(row.at(0))):
                raise wrong_width(row, usual)
            if any(row.cells[headed:]) or size < named:
                raise wrong_width(row, headed)

    def is_unnamed(self, place: int) -> bool:
        """Say whether the header has no name for a column, as for the index of a table that pandas saved."""
        return self.header is not None and (key(self.names[place]) in ("", "index") or self.header.at(place) == "")


def wrong_width(row: Row, expected: int) -> InputError:
    """Return the error for a line of text whose cells do not fit its table."""
    return InputError(
        f"Row {row.number} has {len(row.cells)} cells where {expected} are expected. It may be cut short, or a number "
        "in it may hold the separator without quotation marks. Correct it or export again."
    )


def find_table(rows: list[Row], separator: str | None, column: str | None) -> Table:
    """Find the first row of data, and the header among the rows above it."""
    top = _preamble(rows)
    numbered = (place for place in range(top, len(rows)) if any(map(is_number, rows[place].cells)))
    shapes = {place: _value_places(rows[place]) for place in islice(numbered, SAMPLE_ROWS)}
    if not shapes:
        raise InputError(
            f"There are no prices: no cell from row {rows[0].number} on is a number. It begins "
            f"{listing(rows[0].cells, 4)}. Save a table of dates and prices, separated by commas, semicolons or tabs."
            if rows
            else "The file is empty. Download or export it again."
        )
    counts = Counter(shapes[place] for place in _first_dated_run(rows, list(shapes)) or shapes)
    usual = max(counts, key=lambda shape: counts[shape] * len(shape))
    first_usual = next(place for place, shape in shapes.items() if shape == usual)
    start = top + _first_data_row(rows[top:], first_usual - top, usual)
    header = _header(rows[:start], rows[start], usual, column)
    body, side = rows[start:], _side(rows[start:], header, max(usual), column)
    if side:
        body = [Row(row.number, row.cells[:side]) for row in body if any(row.cells[:side])] or body
        header = header and Row(header.number, header.cells[:side])
    end = end_of_data(body, max(usual), _like(body[0]), rows[:start])
    width = max(len(row.cells) for row in [*body[: min(end, SAMPLE_ROWS)], *filter(None, [header])])
    names = [(header and written(header.at(place))) or _numbered(place) for place in range(width)]
    if key(names[0]) == "price" and key(rows[start - 1].at(0)) in DATE:  # yfinance names the dates in its last row
        names[0] = written(rows[start - 1].at(0))
    return Table(rows[:start], header, body[:end], names, body[end:], separator)


def _preamble(rows: list[Row]) -> int:
    """Count the rows of facts, such as "Rows, 250", that an empty row sets off from a far longer table."""
    end = next((at for at in range(1, min(len(rows), 10)) if rows[at].number > rows[at - 1].number + 1), 0)
    following = [row for step, row in enumerate(rows[end:SAMPLE_ROWS]) if row.number == rows[end].number + step]
    labels = {"", *(row.at(0) for row in following)}
    for name, *rest in (row.cells for row in rows[:end]):
        if _DIGIT.search(str(name)) or named_month(name) or name in labels or any(rest[1:]):
            return 0
    facts, values = (sum(any(map(is_number, row.cells)) for row in part) for part in (rows[:end], following))
    return end if values > 4 * max(facts, 1) else 0


def _first_dated_run(rows: list[Row], numbered: list[int]) -> list[int]:
    """Return the first unbroken run of rows that have a date and a number. Workings below may be the larger table."""
    run: list[int] = []
    for place in numbered:
        if any(map(is_date, rows[place].cells)):
            if run and not all(map(_value_places, rows[run[-1] + 1 : place])):
                if len(run) > 4:
                    break
                run = []
            run.append(place)
    return run if len(run) > 4 else []


def _side(body: list[Row], header: Row | None, last: int, column: str | None) -> int:
    """Return the column without a heading from which a few notes or workings stand beside the table, or 0."""
    for place in range(last + 1, max(len(row.cells) for row in body[:SAMPLE_ROWS])):
        if header and (
            header.at(place) != "" or any(same(cell, column or "") for cell in header.cells[place:] if cell)
        ):
            continue
        # Without an empty column or heading before them, such cells may be halves of numbers that hold the separator.
        apart = (header and place < len(header.cells)) or all(row.at(place) == "" for row in body)
        if apart and 0 < 2 * sum(any(row.cells[place:]) for row in body) < len(body):
            return place
    return 0


def _like(first: Row) -> Callable[[Row], bool]:
    """Return a test of whether a row is labelled as the first row of data is: by a date, a number or a word."""
    for place, cell in enumerate(first.cells):
        if is_date(cell):
            return lambda row: is_date(row.at(place)) or bool(DATE_LIKE.search(str(row.at(place))))

    def kind(row: Row) -> tuple[bool, bool, bool]:
        return row.at(0) == "", is_number(row.at(0)), any(map(names_sum, row.cells))

    def continues_year(row: Row) -> bool:  # which a merged cell has only in its first row
        month = named_month(row.at(1)) or re.fullmatch(r"\d\d?", written(row.at(1)))
        return bool(named_year(first.at(0)) and row.at(0) == "" and month and any(row.cells[2:]))

    return lambda row: kind(row) == kind(first) or continues_year(row)


def end_of_data(body: list[Row], place: int, is_data: Callable[[Row], object], labels: list[Row]) -> int:
    """Return where the workings begin: at their own title or heading, or after an empty row. `place` holds values."""
    end, repeats = len(body), {row.cells for row in labels}
    for at in range(1, len(body)):
        row, apart = body[at], body[at].number > body[at - 1].number + 1
        if (apart or not _DIGIT.search(str(row.at(place)))) and not _value_places(row) and row.cells not in repeats:
            title = names_workings(" ".join(map(str, row.cells)))
            heading = apart and not is_missing(row.at(place))
            if (title and apart) or ((title or heading) and not _goes_on(body, at, is_data)):
                end = at
                break
    # Among statistics under names of all kinds, a few may pass for data. One with a date or a row's number is data.
    passing, last = 0, end
    for at in range(last - 1, 0, -1):
        if is_data(body[at]):
            passing += 1
            if passing > 3 or len(_value_places(body[at])) > 1 or is_number(body[at].at(0)):
                break
        if body[at].number > body[at - 1].number + 1 and 2 * passing < last - at:
            end = at
    return end


def _goes_on(body: list[Row], at: int, is_data: Callable[[Row], object]) -> bool:
    """Say whether new periods follow a row of words, which is then only a remark among the data."""
    following = [row for row in body[at + 1 : at + 4] if _value_places(row)][:1]
    return any(is_data(row) and all(row.at(0) != earlier.at(0) for earlier in body[:at]) for row in following)


def _first_data_row(rows: list[Row], first_usual: int, usual: frozenset[int]) -> int:
    """Go up from the first row with values in the `usual` columns, as far as a row of labels."""

    def is_label(row: Row) -> bool:
        words = [cell for cell in row.cells if not is_missing(cell)]
        return bool(words) and (
            not _value_places(row) & usual or any(key(cell) in DATE for cell in words) or key(words[0]) == "code"
        )

    start = max(first_usual, int(is_label(rows[0])))
    while start and not is_label(rows[start - 1]):
        start -= 1
    if start == len(rows):
        raise InputError(f"There are no prices below row {rows[-1].number}. Download or export the file again.")
    return start


def _header(labels: list[Row], first: Row, usual: frozenset[int], column: str | None) -> Row | None:
    """Return the row of `labels` that best names the `usual` columns of values; None if there is only a title."""
    known = PRICES | ({key(column)} if column else set())

    def merit(row: Row) -> tuple[bool, int, bool, int]:
        keys = {key(row.at(place)) for place in usual if not is_date(first.at(place))}
        familiar = any(words in known or NOT_A_CLOSE.search(words) for words in keys)
        names_dates = any(key(cell) in DATE for cell in row.cells) or key(row.at(0)) == "name"  # as in Datastream
        return familiar, len({row.at(place) for place in usual} - {""}), names_dates, row.number

    header = max(labels, key=merit, default=None)
    is_title = header and len(usual) > 1 and merit(header)[:2] <= (False, 1) and header.at(max(usual)) == ""
    return None if is_title else header

"""What the user asks of a file, and what the user is told of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from volstudy.language import tr, tr_count

When = str | date | int


@dataclass
class Reading:
    """The user's arguments; then what was chosen, what is in doubt, and what was changed on request."""

    rates: bool
    column: str | None
    ticker: str | None
    sheet: str | None
    date_column: str | None
    date_order: str | None
    decimal: str | None
    timezone: str | None
    keep: str | None
    start: When | None
    end: When | None
    repairs: dict[str, list[str]]  # the items of drop_dates, confirm and split
    drop_stale: bool = False
    units: str | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)  # by message
    name: str = ""
    per_cent: bool = False  # as the cells or their heading say
    share: bool | None = None  # None if the headings do not tell

    @property
    def noun(self) -> str:
        """What an error calls one value."""
        return "value" if self.rates else "price"

    @property
    def local_noun(self) -> str:
        """What a note calls one value."""
        return tr("value") if self.rates else tr("price")

    def warn(self, code: str, *messages: str) -> None:
        """Record doubts of one kind."""
        self.cautions += messages
        self.codes |= dict.fromkeys(messages, code)

    def advise(self, code: str, message: str) -> None:
        """Record a note that the user may want to act on."""
        self.notes.append(message)
        self.codes[message] = code

    def dropped(self, message: str, numbers: Sequence[int]) -> None:
        """Note the rows that were left out, if there are any."""
        if numbers:
            count, rows = count_of_rows(len(numbers)), named_rows(numbers)
            self.notes.append(tr(message, count=count, rows=rows, noun=self.local_noun))

    def remedy(self, argument: str, item: str) -> str:
        """Write an argument with one more item. Without the earlier ones, their faults would come back."""
        return f'{argument}="{",".join([*self.repairs[argument], item])}"'


def count_of_rows(n: int) -> str:
    """Write "1 row" or "2 rows"."""
    return tr_count("{n:,} row", "{n:,} rows", n)


def named_rows(numbers: Sequence[object]) -> str:
    """Write "row 4" or "rows 4, 7"."""
    return tr_count("row {numbers}", "rows {numbers}", len(numbers), numbers=first_few(numbers, 5))


def first_few(items: Sequence[object], most: int) -> str:
    """List some items, and count the rest."""
    first = ", ".join(map(str, items[:most]))
    return tr("{first} and {rest:,} more", first=first, rest=len(items) - most) if len(items) > most else first

"""From a text file or a workbook to rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from volstudy.errors import InputError
from volstudy.language import tr, tr_later
from volstudy.reader.number_formats import Cell, is_number, mostly
from volstudy.reader.reading import Reading, first_few
from volstudy.reader.text import SAMPLE_ROWS, decode, split_text

MAX_BYTES, MAX_ROWS, MAX_CELLS = 50_000_000, 2_000_000, 20_000_000
QUOTED_LENGTH = 60
_SEPARATORS = {
    "\t": tr_later("separated by tabs"), ";": tr_later("separated by semicolons"), "|": tr_later("separated by bars"),
    ",": tr_later("separated by commas"), " ": tr_later("separated by spaces"), "": tr_later("one column"),
}  # fmt: skip


class Row(NamedTuple):
    """A row's number, as an editor or a spreadsheet shows it, and its cells."""

    number: int
    cells: tuple[Cell, ...]

    def at(self, place: int) -> Cell:
        """Return a cell, which is empty beyond the end of the row."""
        return self.cells[place] if place < len(self.cells) else ""


def read_rows(path: Path, reading: Reading) -> tuple[list[Row], str | None]:
    """Return the rows that are not empty, and the separator, which is None for a workbook."""
    if not path.is_file():
        raise InputError("This is a folder, not a file." if path.is_dir() else "There is no such file. Check the path.")
    _check_size(path.stat().st_size, "The file")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _parted(_workbook_rows(data, reading.sheet, reading.notes), reading.decimal)
    if reading.sheet is not None:
        raise InputError("This is a text file, which has no sheets. Leave out sheet=.")
    text, encoding = decode(data)
    if "\0" in text or text[:1000].lstrip().lower().startswith(("<!", "<?", "<html", "<table", "{", "[{", "%pdf")):
        raise InputError("This is no CSV file or workbook. It may be damaged, a web page, JSON or PDF. Save it as CSV.")
    lines, separator = split_text(text, reading.decimal)
    reading.notes.append(tr("Text in {encoding}, {layout}.", encoding=encoding, layout=tr(_SEPARATORS[separator])))
    return _collect(lines), separator


def _parted(rows: list[Row], decimal: str | None) -> tuple[list[Row], str | None]:
    """Part the lines of a text file that a workbook holds whole, in its first column."""
    if any(any(row.cells[1:]) for row in rows) or mostly(lambda row: is_number(row.at(0)), rows):
        return rows, None
    texts = {row.number: " ".join(str(row.at(0)).splitlines()) for row in rows}
    lines, separator = split_text("\n".join(texts.get(at + 1, "") for at in range(max(texts, default=0))), decimal)
    return (_collect(lines), separator) if separator else (rows, None)


def _check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is {size / 1e6:,.1f} MB, over the limit of {MAX_BYTES / 1e6:g} MB. "
            "Save the dates and prices of one series in a file of their own."
        )


def _check_extent(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"The table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Keep just one series in it."
        )


def _collect(rows: Iterable[Sequence[Any]]) -> list[Row]:
    kept, width, seen = list[Row](), 0, 0
    for number, values in enumerate(rows, 1):
        width, seen = max(width, len(values)), seen + len(values)
        _check_extent(number, max(seen, len(kept) * width))
        cells = tuple([value.strip() if isinstance(value, str) else _typed(value) for value in values])
        if cells.count("") < len(cells):
            kept.append(Row(number, cells))
    return kept


def _typed(value: Any) -> Cell:
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else float(value) if type(value) in (int, float) else str(value)


def _workbook_rows(data: bytes, sheet: str | None, notes: list[str]) -> list[Row]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        if data.startswith(b"PK"):
            _check_packed(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [page.name for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]

        def rows(title: str, most: int | None = None) -> list[Row]:
            return _collect(book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=most))

        if sheet is None and len(titles) > 1:
            titles = [title for title in titles if _holds_numbers(rows(title, SAMPLE_ROWS))] or titles[:1]
        title = choose(titles, sheet, "sheet", "Several sheets hold numbers")
        notes.append(tr("Workbook, sheet {title!r}.", title=title))
        return rows(title)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook fails in zipfile or zlib, or makes calamine panic
        raise InputError(
            f"This is not a readable xlsx, xls or ods workbook ({error}). "
            "Save it again as .xlsx or CSV, without a password."
        ) from None


def _check_packed(data: bytes) -> None:
    """Refuse a workbook that would exhaust the memory: calamine fills in every cell up to the farthest one."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), "Unpacked, the workbook")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                height = width = 0
                for cell in re.finditer(rb"""\sr=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""", archive.read(name)):
                    height = max(height, int(cell[2]))
                    width = max(width, sum((letter - 64) * 26**power for power, letter in enumerate(cell[1][::-1])))
                _check_extent(height, height * width)


def _holds_numbers(rows: list[Row]) -> bool:
    counts = [sum(map(is_number, row.cells)) for row in rows]
    return sum(map(bool, counts)) >= 2 or max(counts, default=0) >= 6  # a series may lie along one row


def written(cell: Cell) -> str:
    """Return a cell as a spreadsheet shows it, where a workbook's 2024.0 is 2024."""
    return str(cell).removesuffix(".0")


def same(name: Cell, wanted: str) -> bool:
    """Say whether a name is the one that the user typed, in full or as a message shortened it."""
    return wanted.casefold().split() in (written(name).casefold().split(), quotable(name).casefold().split())


def choose(names: Iterable[str], wanted: str | None, argument: str, several: str) -> str:
    """Return the name that the user typed, or the only one. `several` says what is wrong if there are more."""
    names = list(dict.fromkeys(names))
    found = names if wanted is None else [name for name in names if same(name, wanted)][:1]
    if len(found) != 1:
        problem = several if found else f"There is no {argument} {wanted!r}"
        raise InputError(f"{problem}. Pass {argument}= with one of: {listing(names)}.")
    return found[0]


def quotable(name: Cell) -> str:
    """Return a name as a message offers it: short, and with spaces that can be typed."""
    return " ".join(written(name).split())[:QUOTED_LENGTH]


def listing(items: Iterable[Cell], most: int = 12) -> str:
    """Quote the first few of some names or cells."""
    return first_few([repr(quotable(item)) for item in items], most)

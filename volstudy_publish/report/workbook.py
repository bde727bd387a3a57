"""Tables as one workbook, in which numbers are numbers and text is never a formula."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from volstudy.language import tr


def write(tables: Mapping[str, tuple[str, pd.DataFrame]], path: str | os.PathLike[str]) -> None:
    """Write each named table to a sheet: its caption in row 1, its headings in row 3."""
    book = Workbook()
    book.remove(book.active)
    for name, (caption, table) in tables.items():
        sheet = book.create_sheet(name)
        headings = [_heading(*label) if isinstance(label, tuple) else label for label in table.columns]
        rows = [[table.index.name, *headings], *table.itertuples(name=None)]
        _put(sheet.cell(1, 1), caption)
        for number, row in enumerate(rows, 3):
            for place, value in enumerate(row, 1):
                _put(sheet.cell(number, place), value)
        for place, cell in enumerate(sheet[3]):
            cell.font = Font(bold=True)
            longest = max((len(row[place]) for row in rows[:50] if isinstance(row[place], str)), default=0)
            sheet.column_dimensions[get_column_letter(place + 1)].width = min(max(longest + 2, 13), 120)
        sheet.freeze_panes = "A4"
    book.save(path)


def _heading(group: str, column: str) -> str:
    """Join the two rows of a heading."""
    return tr("{group} {column}", group=group, column=column) if group and column else group or column


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, pd.Timestamp):
        cell.value = value.date()
    elif isinstance(value, Real):
        cell.value = float(value) if math.isfinite(value) else None
    elif value is not None:
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", str(value)).encode(errors="replace").decode()
        # The type stops "=1+1" from being a formula now, and the prefix once someone edits the cell.
        cell.data_type, cell.quotePrefix = "s", True

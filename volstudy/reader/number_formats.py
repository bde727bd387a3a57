"""Numbers as people write them, and which mark is the decimal one."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.language import tr_later

Cell = str | float  # only a workbook has floats, and they need no reading

MISSING = {"", ".", "..", "...", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "null", "none", "nan", "na", "n/a", "n.a."}
MISSING |= {"nd", "#n/a", "#n/a n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!", "#error"}
MARKS = {".": tr_later("point"), ",": tr_later("comma")}
_MONEY = r"(?:rp\.?|idr|usd|eur|us\$|[$€£¥])"
_PLAIN = re.compile(rf"(?:{_MONEY} ?)?(\d[\d.,]*)", re.IGNORECASE)
_CURRENCY = re.compile(rf"^([+-]?){_MONEY} ?| ?{_MONEY}$|[.,]-$", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_PERCENT = re.compile(r"^\((.*?) ?%?\)$|^(\d.*?) ?%?-$| ?%$")
_SUFFIX = re.compile(r" ?(?:[%KMBT]|rb|jt)$")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"  # with an exponent, no thousands are grouped
        rf"|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}


def _bare(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    if plain := _PLAIN.fullmatch(text):  # most cells, and quick
        return plain[1]
    return _SPACED_THOUSANDS.sub("", _CURRENCY.sub(r"\1", " ".join(text.split())))


def _bare_rate(text: str) -> str:
    """Take off a per cent sign too. Accountants write a loss in brackets, or with its minus last."""
    return _PERCENT.sub(lambda found: f"-{found[1] or found[2]}" if found.lastindex else "", _bare(text))


def possible_marks(bare: str) -> str:
    """Return the decimal marks under which some digits and marks are one number."""
    return "".join([mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(bare)])


def is_missing(cell: Cell) -> bool:
    """Say whether a cell is empty or one of the usual ways to write "no value"."""
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return False
    return cell.lower() in MISSING or _CURRENCY.sub("", cell).strip() == "-"


def is_percentage(cell: Cell) -> bool:
    """Say whether a cell is a number with a per cent sign."""
    return isinstance(cell, str) and "%" in cell and bool(possible_marks(_bare_rate(cell)))


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a number or a percentage, under either decimal mark."""
    return isinstance(cell, float) or bool(possible_marks(_bare(cell))) or is_percentage(cell)


def mostly(test: Callable[[Any], object], cells: Sequence[Any]) -> bool:
    """Say whether more than half of the cells pass a test."""
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def read_numbers(
    cells: Sequence[Cell],
    rows: Sequence[int],
    others: Iterable[Cell],
    decimal: str | None,
    *,
    rates: bool = False,
    whole: bool = False,
) -> tuple[Array, str | None]:
    """Return the prices or `rates` in `cells`, and the decimal mark if it mattered.

    The cells settle the mark if they can. Otherwise the table's `others` do, if they all agree. Last,
    amounts that are likely to be `whole`, as rupiah are, have a thousands mark if they all end in 0.
    """
    strip, noun = (_bare_rate, "value") if rates else (_bare, "price")
    bare = [strip(cell) if isinstance(cell, str) else cell for cell in cells]
    texts = [(row, str(cell), text) for row, cell, text in zip(rows, cells, bare, strict=True) if isinstance(text, str)]
    needs, doubtful = _evidence(texts, noun)
    if decimal and needs and decimal not in needs:
        raise InputError(f"{next(iter(needs.values()))} does not fit a decimal {MARKS[decimal]}. Leave out decimal=.")
    mark = decimal or next(iter(needs), None)
    if mark is None and doubtful:
        mark = _mark_from_table(doubtful, [text for _, _, text in texts], others, whole)
    return _floats(bare, mark), mark if needs or doubtful else None


def _evidence(texts: list[tuple[int, str, str]], noun: str) -> tuple[dict[str, str], str]:
    """Cite the first cell that needs a certain decimal mark, and the first whose mark could be either kind.

    `texts` has each cell's row, and the cell with and without its currency or per cent sign.
    """
    needs: dict[str, str] = {}
    doubtful = ""
    for row, cell, bare in texts:
        if not (marks := possible_marks(bare)):
            raise InputError(f"Row {row} has {cell[:60]!r} where a {noun} should be. Correct it or empty it.")
        if len(marks) == 1 and marks not in needs:
            needs[marks] = f"{cell!r} in row {row}"
        elif len(marks) == 2 and not doubtful and ("." in bare or "," in bare):
            doubtful = f"{cell!r} in row {row}"
    if len(needs) == 2:
        raise InputError(
            f"The {noun}s mix two number formats: {needs['.']} and {needs[',']}. A spreadsheet with other regional "
            "settings does this. Download the file again and use it without saving it from a spreadsheet."
        )
    return needs, doubtful


def _mark_from_table(doubtful: str, texts: list[str], others: Iterable[Cell], whole: bool) -> str:
    votes = {possible_marks(_bare(_SUFFIX.sub("", cell))) for cell in others if isinstance(cell, str)} & set(MARKS)
    if whole and not votes and all(text.endswith("0") for text in texts):
        votes = set(MARKS) - set("".join(texts))
    if len(votes) != 1:
        raise InputError(
            f"The mark in {doubtful} could set off decimals or thousands, and the rest of the table does not "
            'settle it. Pass decimal="." or decimal="," to name the decimal mark.'
        )
    return votes.pop()


def _floats(bare: list[Cell], mark: str | None) -> Array:
    plain = str.maketrans({".": None, ",": "."} if mark == "," else {",": None})
    return np.array([float(text.translate(plain)) if isinstance(text, str) else text for text in bare])

"""From the bytes of a text file to lines of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

from volstudy.errors import InputError
from volstudy.language import tr
from volstudy.reader.date_formats import is_date, is_real_date, named_year
from volstudy.reader.headings import COUNTER, DATE, KNOWN, PERIOD, key
from volstudy.reader.number_formats import is_number, mostly

SAMPLE_ROWS = 500
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"]
_QUOTED_LINE = re.compile(r'^"((?:[^"\n]|"")*)"([,;\t]*)$', re.MULTILINE)
_WORD = r"(?!(?:na|nan|null)\b)[^\W\d]+(?!\S)"
_FIELD = re.compile(
    r'"[^"]*"'
    rf"|^{_WORD}(?: {_WORD})* \d\d?(?=  )"  # Minggu 12
    r"|(?:(?<=  )|(?<!\S )(?:rp\.?|\$) ?\d?)\d\d?(?: \d{3})+(?:[.,]\d+)?(?=  |$)"  # 5 000 and Rp 5 000
    r"|(?:rp\.?|\$) \d\S*"  # Rp 5.000
    rf"|{_WORD}(?: {_WORD})*|\S+(?: %)?",
    re.IGNORECASE,
)
Span = tuple[int, int]


def decode(data: bytes) -> tuple[str, str]:
    """Return the text, and the name of its encoding."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        codec = "utf-16"
    elif 3 * data[:200].count(0) > len(data[:200]):
        codec = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    else:
        codec = "utf-8"
    try:
        return data.decode(codec).replace("\ufeff", ""), codec.upper()
    except UnicodeDecodeError:
        if codec != "utf-8":
            raise InputError("The UTF-16 text is cut short or damaged. Export the file again.") from None
    from charset_normalizer import from_bytes

    # These pages agree on digits, marks and the no-break space, so a wrong guess can only misspell a name.
    chaos = {page: match.chaos for match in from_bytes(data[:20_000], cp_isolation=CODE_PAGES)
             for page in match.could_be_from_charset}  # fmt: skip
    page = min(CODE_PAGES, key=lambda page: chaos.get(page, 1.0))
    return data.removeprefix(codecs.BOM_UTF8).decode(page, "replace"), tr("Windows-{page} (a guess)", page=page[2:])


def split_text(text: str, decimal: str | None) -> tuple[Iterator[list[str]], str]:
    """Return the cells of each line, and the mark between them: a space for any number, or "" for one column."""
    text = _unquoted(text.replace("\r\n", "\n").replace("\r", "\n"))
    sample = _first_lines(text)
    separator = _separator(sample, decimal)
    lines = io.StringIO(text)
    return _at_spaces(lines, sample) if separator == " " else _at_marks(lines, separator), separator


def _first_lines(text: str) -> list[str]:
    return [line[0] for line in islice(re.finditer(r"(?m)^.*\S.*", text), SAMPLE_ROWS)]


def _with_digits(lines: list[str]) -> list[str]:
    return [line for line in lines if any(map(str.isdigit, line))]


def _is_value(text: str) -> bool:
    return is_number(text) or is_date(text)


def _unquoted(text: str) -> str:
    """Undo what a spreadsheet does when it takes each line for one cell: it quotes lines, and adds empty cells."""
    lines = _with_digits(_first_lines(text))
    quoted = mostly(lambda line: (found := _QUOTED_LINE.match(line)) and not _is_value(found[1]), lines)
    doubled = '""' in text and re.search(r'(?m)^"(?:[^"\n]*[,;\t|])?""[^"\n]*""[,;\t|"]', text)
    padded = lines and all(re.fullmatch(r"[^;]+;+", line) and not _is_value(line.rstrip(";")) for line in lines)
    if not (quoted or doubled or padded):
        return text
    padding = "".join({mark for line in _QUOTED_LINE.finditer(text) for mark in line[2]} | set(";" if padded else ""))
    text = "\n".join(line.rstrip(padding) for line in text.split("\n"))
    return _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)


def _separator(lines: list[str], decimal: str | None) -> str:
    values = _with_digits(lines)
    for mark in "\t;|":
        if 2 * sum(mark in line for line in values) > len(values):
            return mark
    words = [line for line in lines[:5] if line not in values]
    if mostly(_is_spaced, values) and not any(re.search(r"\S,\S", line) for line in words):
        return " "
    # "1234,5" is one number under a heading of one cell, and otherwise two.
    first = next((place for place, line in enumerate(lines) if is_number(line.strip())), len(lines))
    if 2 * sum(is_number(line.strip()) for line in lines) > len(values):
        counts = [line.split()[0] for line in values]  # "1 512" and "2 514" are rows 1 and 2, not thousands
        if len(counts) > 2 and counts == [str(number + 1) for number in range(len(counts))] != values:
            return " "
        return "" if decimal or (first and "," not in lines[first - 1]) else ","
    return "," if any("," in line for line in lines) else ""


def _is_spaced(line: str) -> bool:
    """Say whether a line is several fields with spaces between them, and has commas only in numbers and dates."""
    fields, padded = _FIELD.findall(line), "  " in line.strip()
    if not padded and (is_number(line.strip()) or any(map(is_date, line.split(",")[:-1]))):
        return False
    rest = re.sub(r"(?i)^\s*[a-z]+, |\b[a-z]{3,} +\d\d?, \d{4}", "", line).replace('"', " ").split()
    commas_in_numbers = all(is_number(word) and word == word.strip(",") for word in rest if "," in word)
    priced = any(is_number(field.strip('"')) for field in fields[1:]) or (is_number(fields[0]) and is_date(fields[-1]))
    return len(fields) > 1 and commas_in_numbers and priced


def _at_marks(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator or "\t", skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            # A stray quote swallows the rows after it, which is only harmless in a note or a heading.
            if reader.line_num > number and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error
            yield cells
    except csv.Error:
        raise InputError(f"Near row {max(number, 1)}, a quotation mark is not closed or a cell is huge.") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    later = cell.split("\n")[1:]
    return any(line.count(separator) >= width - 1 and any(map(str.isdigit, line)) for line in later)


def _at_spaces(lines: Iterable[str], sample: list[str]) -> Iterator[list[str]]:
    """Part lines at their spaces. Where the columns are aligned, a short line's cells go by their position."""
    data = [line for line in _with_digits(sample) if any(is_number(field.strip('"')) for field in _FIELD.findall(line))]
    counts = Counter(len(_fields(line)) for line in data)
    count = max(count for count, lines in counts.items() if 3 * lines > max(counts.values()))
    if len(first := _cut(data[0], _fields(data[0]))) > 2 and all(map(named_year, first[1:])):
        count = max(count, len(first))  # years as headings, of which the first or last may have few values
    data = [line for line in data if len(_fields(line)) == count]
    headings = [line.split() for line in sample[: sample.index(data[0])]]
    dating = _date_fields(data, count, headings)
    rows = [_fields(line, dating) for line in data]
    spans = zip(*(row for row in rows if len(row) == count - (dating[1] - dating[0] - 1)), strict=True)
    columns = [(min(start for start, _ in column), max(end for _, end in column)) for column in spans]
    aligned = all(left[1] < right[0] for left, right in pairwise(columns))
    for line in lines:
        fields = _fields(line, dating)
        cells = _cut(line, fields)
        if not any(map(_is_value, cells)):
            cells = _headings(line, columns, aligned) if line.strip("-=_ \n") else []
        elif len(cells) < len(columns) and aligned:
            cells = _by_position(line, fields, columns)
        yield cells


def _fields(line: str, dating: Span = (0, 1)) -> list[Span]:
    """Return where each field starts and ends. Those in the range `dating` are one, if they spell a date."""
    fields, (first, end) = [found.span() for found in _FIELD.finditer(line)], dating
    if end - first > 1 and len(fields) >= end:
        whole = (fields[first][0], fields[end - 1][1])
        if is_date(line[slice(*whole)]):
            fields[first:end] = [whole]
    return fields


def _cut(line: str, fields: Iterable[Span]) -> list[str]:
    return [line[start:end].strip('"') for start, end in fields]


def _date_fields(data: list[str], count: int, headings: list[list[str]]) -> Span:
    """Return the longest run of fields that spell one date, unless each of them has a heading of its own."""

    def spell_date(fields: list[str]) -> bool:
        text = " ".join(fields)
        # "1 10.25" is a row's number and a price, although it could be read as a date.
        priced = any(re.fullmatch(r"\d+[.,]\d+", field) for field in fields)
        return not priced and bool(re.search(r"\d{4}|[^\d ]", text)) and is_real_date(text)

    rows = [_cut(line, _fields(line)) for line in data[:: len(data) // 20 + 1]]
    numbered = any(key(words[0]) in COUNTER for words in headings[-2:])
    for size in range(min(count - 1, 6), 1, -1):
        for first in range(numbered, min(count - size + 1, 4)):
            if mostly(spell_date, [row[first : first + size] for row in rows]):
                own = any(
                    len(words) == count and {key(word) for word in words[first : first + size]} <= PERIOD | DATE
                    for words in headings
                )
                return (0, 1) if own else (first, first + size)
    return 0, 1


def _headings(line: str, columns: list[Span], aligned: bool) -> list[str]:
    """Part a line of words, in which a single space may or may not end a heading."""
    phrases = [found.span() for found in re.finditer(r'"[^"]*"|\S+(?: [^"\s]+)*', line)]
    if len(phrases) == len(columns):
        return _cut(line, phrases)
    if aligned and ("  " in line or line.startswith(" ")):
        parts: list[Span] = []
        for start, end in phrases:
            if parts and parts[-1][1] > columns[-1][0] and start > columns[-1][1]:
                break  # the last column has its heading, and the rest stand over nothing
            spans_several = sum(start < right and left < end for left, right in columns) > 1
            parts += _words(line, start, end) if spans_several else [(start, end)]
        return _by_position(line, parts, columns)
    if len(line.split()) == len(columns) and '"' not in line:
        return line.split()
    cells = _cut(line, _words(line, 0, len(line)))
    if len(columns) == 2 < len(cells):
        return [cells[0], " ".join(cells[1:])]
    # R writes no heading above its row names.
    return ["", *cells] if line.startswith('"') and len(cells) == len(columns) - 1 else cells


def _words(line: str, start: int, end: int) -> list[Span]:
    """Return where each word is. "Adj Close", "Change %" and "Harga (Rp)" are one each."""
    words: list[Span] = []
    for found in re.compile(r'"[^"]*"|\S+').finditer(line, start, end):
        if words and (key(line[words[-1][0] : found.end()]) in KNOWN or not key(found[0])):
            words[-1] = (words[-1][0], found.end())
        else:
            words.append(found.span())
    return words


def _by_position(line: str, fields: list[Span], columns: Sequence[Span]) -> list[str]:
    """Put each field into the column that it overlaps most, or is nearest to."""
    cells = [""] * len(columns)
    for start, end in fields:
        overlaps = [min(end, right) - max(start, left) for left, right in columns]
        place = overlaps.index(max(overlaps))
        cells[place] = f"{cells[place]} {line[start:end]}".strip('" ')
    return cells

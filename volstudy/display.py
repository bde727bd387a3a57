"""What a chapter calls to put numbers, tables and notices on its page."""

import re
import warnings
from collections.abc import Mapping
from html import escape
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from volstudy.errors import InputError
from volstudy.formatting import format_number, format_table
from volstudy.replication import Scorecard, evidence, listing, recorded
from volstudy.series import stamps

GLUE_MIME = "application/papermill.record/text/plain"
TABLE_NUMBERS: dict[str, str] = {}  # by caption; a reader's notebook fills it, so that a rerun keeps the book's numbers
WARNING_STYLE = ""  # a reader's notebook sets it, since it has none of the book's style sheets
FALSE_SENTENCES: dict[str, str] = {}  # each with its warning, for the build, since a page may silence warnings


def glue(spec: str | None = None, /, **values: Any) -> None:
    """Hand values to the prose, where the ``glue:text`` role inserts them by name.

    Parameters
    ----------
    spec : str, optional
        A format such as ``".3f"`` or ``".1%"`` for all of them; by default about four digits.
    **values
        Numbers or text.
    """
    for name, value in values.items():
        text = format_number(value, spec)
        if not isinstance(value, str) and text.startswith("-"):
            text = "\N{MINUS SIGN}" + text[1:]
        metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE_MIME.removesuffix("text/plain")}}
        # The role evaluates what it gets, so unquoted "6,017.18" would print as a tuple.
        display({GLUE_MIME: repr(text)}, raw=True, metadata=metadata)


def glue_headline(card: Scorecard) -> None:
    """Glue a Verdict's counts: ``evidence``, ``evidence_split`` (in words, by how), and those of `Scorecard.counts`.

    ``checked`` is the number that have data.
    """
    glue(**evidence.headline(card.rows()))


def show(
    table: pd.DataFrame | pd.Series,
    caption: str,
    formats: str | Mapping[Any, str] | None = None,
    *,
    name: str | None = None,
    highlight: pd.DataFrame | None = None,
) -> None:
    """Display a table with a caption. All text is escaped, and the book's build gives it a number.

    Parameters
    ----------
    table : DataFrame or Series
        A Series becomes one row. A plain 0, 1, 2, ... index is left out.
    caption : str
        What it shows, in which units.
    formats : str or mapping, optional
        As for `volstudy.formatting.format_table`.
    name : str, optional
        A label, unique in the book, by which the ``numref`` role refers to the table.
    highlight : DataFrame of bool, optional
        The cells to shade and set in bold, in the table's shape.
    """
    if name is not None and not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise InputError(f"name={name!r} cannot label a table. Use small letters, digits and hyphens: 'yen-orders'.")
    frame = pd.DataFrame([table.tolist()], columns=table.index) if isinstance(table, pd.Series) else table
    text = format_table(frame, formats)
    marked = (text == "differs").to_numpy() if highlight is None else np.asarray(highlight, dtype=bool)
    if marked.shape != frame.shape:
        raise InputError(f"highlight has the shape {marked.shape}, but the table has {frame.shape}.")
    stubs = _stubs(frame.index)
    kinds = [' class="words"' if _is_words(frame.iloc[:, place]) else "" for place in range(frame.shape[1])]
    head, body = _head(frame, len(stubs), kinds), _body(text, stubs, kinds, marked)
    number = f"<strong>{escape(TABLE_NUMBERS[caption])}</strong> " if caption in TABLE_NUMBERS else ""
    label = f' data-name="{name}"' if name else ""
    html = (
        f'<div class="result tex2jax_ignore mathjax_ignore"{label}>'
        f'<p class="result-caption">{number}{escape(caption)}</p>{stamps.html()}'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )
    plain = f"{stamps.text()}\n" if stamps.STAND_INS else ""
    display({"text/html": html, "text/plain": f"{plain}{caption}\n{text.to_string(index=bool(stubs))}"}, raw=True)


def _stubs(labels: pd.Index) -> list[list[str]]:
    """Return the rows' labels as text, a list for each level; none for a plain 0, 1, 2, ... index."""
    if labels.name is None and labels.nlevels == 1 and labels.equals(pd.RangeIndex(len(labels))):
        return []
    return [
        [format_number(label, "g" if isinstance(label, float) else "") for label in labels.get_level_values(level)]
        for level in range(labels.nlevels)
    ]


def _head(frame: pd.DataFrame, stub_count: int, kinds: list[str]) -> str:
    *groups, names = (list(map(str, frame.columns.get_level_values(level))) for level in range(frame.columns.nlevels))
    rows = []
    for group in groups:
        cells = ['<th class="stub"></th>'] * stub_count
        cells += [f'<th class="group" colspan="{len(list(run))}">{escape(name)}</th>' for name, run in groupby(group)]
        rows.append(cells)
    cells = [f'<th class="stub">{escape(str(name or ""))}</th>' for name in frame.index.names[:stub_count]]
    rows.append(cells + [f"<th{kind}>{escape(name)}</th>" for name, kind in zip(names, kinds, strict=True)])
    return "".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)


def _body(text: pd.DataFrame, stubs: list[list[str]], kinds: list[str], marked: Any) -> str:
    rows = []
    for row, values in enumerate(text.to_numpy()):
        cells = []
        for level, stub in enumerate(stubs):
            repeats = row and level < len(stubs) - 1 and all(s[row] == s[row - 1] for s in stubs[: level + 1])
            cells.append(f'<td class="stub">{"" if repeats else escape(stub[row])}</td>')
        for value, kind, is_marked in zip(values, kinds, marked[row], strict=True):
            content = f"<strong>{escape(value)}</strong>" if is_marked else escape(value)
            cells.append(f"<td{kind}>{content}</td>")
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return "".join(rows)


def _is_words(column: pd.Series) -> bool:
    return any(
        isinstance(value, str) and any(map(str.isalpha, value.replace("e", "").replace("NaN", ""))) for value in column
    )


def show_scores(card: Scorecard, keys: Mapping[str, str], caption: str, *, name: str | None = None) -> None:
    """Display published numbers beside ours, with the cause of each difference below.

    Parameters
    ----------
    card : Scorecard
        With the numbers already scored.
    keys : mapping
        From an id, or a prefix of ids, to its label on the page.
    caption : str
        What the numbers are. The table adds that they are recorded, when they are.
    name : str, optional
        As for `show`.
    """
    rows, notes, is_recorded = {}, list[str](), list[bool]()
    for key, label in keys.items():
        for place, row in _nearest_rows(card, key).iterrows():
            note = row["note"] if row["verdict"] != "match" else ""
            notes += [note] if note and note not in notes else []
            is_recorded.append(row["basis"] == "recorded")
            footnote = {"note": str(notes.index(note) + 1) if note else ""}
            rows[f"{label} {str(place)[len(key) + 1 :]}".strip()] = listing.cells(row) | footnote
    table = pd.DataFrame.from_dict(rows, orient="index")
    if any(is_recorded):
        caption += f" Our values{'' if all(is_recorded) else ' that need prices'} are recorded from the archive."
    unused = [] if notes else ["note"]
    if (table["how"] == "").all():
        unused += ["how", "evidence"]
    show(table.drop(columns=unused), caption, name=name)
    if notes:
        items = "".join(f"<li>{escape(note)}</li>" for note in notes)
        plain = "\n".join(f"{number}. {note}" for number, note in enumerate(notes, 1))
        display({"text/html": f'<ol class="result-notes">{items}</ol>', "text/plain": plain}, raw=True)


def show_claims(card: Scorecard, caption: str, *, name: str | None = None) -> None:
    """Display the study's conclusions, as given to `Scorecard.judge`, with their verdicts."""
    show(claims_table(card.claims()), caption, name=name)


def claims_table(claims: pd.DataFrame) -> pd.DataFrame:
    """Return judged conclusions in three columns, with each one's place in the study after it."""
    texts = [
        f"{claim} ({where})" if where else claim for claim, where in zip(claims["claim"], claims["where"], strict=True)
    ]
    if "follows" not in claims or not claims["follows"].any():
        return pd.DataFrame(
            {"the study concludes": texts, "verdict": list(claims["verdict"]), "why": list(claims["evidence"])}
        )
    own = claims["follows"].replace("", "not checked").str.capitalize() + ". " + claims["method"]
    ours = claims["verdict"].str.capitalize() + ". " + claims["evidence"]
    return pd.DataFrame({"the study concludes": texts, "by its own method": list(own), "after our checks": list(ours)})


def _nearest_rows(card: Scorecard, key: str) -> pd.DataFrame:
    """Return the row `key`, or else the rows one level below it, or else all below it."""
    rows = card.rows(key)
    children = [name for name in rows.index if name.rpartition(".")[0] == key]
    return rows.loc[[key] if key in rows.index else children or rows.index]


def notice(title: str, text: str, warning: bool = False) -> None:
    """Display a titled box of plain text."""
    style = f' style="{WARNING_STYLE}"' if warning and WARNING_STYLE else ""
    html = (
        f'<div class="admonition {"warning" if warning else "note"} tex2jax_ignore mathjax_ignore"{style}>'
        f'<p class="admonition-title">{escape(title)}</p><p>{escape(text)}</p></div>'
    )
    display({"text/html": html, "text/plain": f"{title}: {text}"}, raw=True)


def data_notice(card: Scorecard) -> None:
    """Display the box that says which data a chapter ran on."""
    recorded.CARDS_OF_FORMAT_1.add(card.name)
    by_source: dict[tuple[str, str], list[str]] = {}
    for dataset in card.datasets:
        titles = by_source.setdefault((dataset.kind, dataset.source), [])
        titles += [dataset.title] if dataset.title not in titles else []
    verbs = {"archive": "the public copy in", "own copy": "your file", "stand-in": "a stand-in,"}
    text = " ".join(f"For {', '.join(titles)}: {verbs[kind]} {source}." for (kind, source), titles in by_source.items())
    if not card.uses_recorded:
        notice("This page ran on the archives", f"{text} Nothing below is recorded: it was all computed in this build.")
        return
    notice(
        "This page ran on stand-in data"
        if any(d.is_stand_in for d in card.datasets)
        else "This page ran on your own copy",
        f"{text} The steps show the method on those data, and nothing computed from them is scored. The numbers in "
        'the text, and the tables marked "recorded", are our results on the real series, stored with the book. '
        'To recompute them, run "make data" and then "make".',
        warning=True,
    )


def prose_says(**statements: Any) -> None:
    """Warn of each statement in the prose that the results no longer bear out; a strict build then fails."""
    for name, holds in statements.items():
        if not holds:
            sentence = name.replace("_", " ")
            FALSE_SENTENCES[sentence] = f"The prose says '{sentence}', but the results do not."
            warnings.warn(FALSE_SENTENCES[sentence], stacklevel=2)

"""Choose what each page shows, this machine's run or the recorded one, and the boxes that say so."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from volstudy.language import joined
from volstudy.replication import recorded, results, rules
from volstudy.replication.published import read_published
from volstudy.replication.scorecard import COLUMNS
from volstudy_publish.book import kept
from volstudy_publish.book.execute import records
from volstudy_publish.book.execute.inputs import code_cells, is_superseded
from volstudy_publish.book.execute.pages import cards_of, with_outputs
from volstudy_publish.book.layout import way_back

RECOMPUTE = "run `volstudy data` and then `volstudy book .` (or `make data` and `make`)"


@dataclass
class Page:
    """A page as the book shows it.

    Attributes
    ----------
    notebook : NotebookNode
        With the outputs to show. Its metadata ``volstudy`` has the ``notices``, the ``archives`` that it loads,
        and whether it ``sums_up`` the others.
    cards : list of dict
        What it hands to the pages that sum up.
    failures : list of str
        What gives the build a failing exit status.
    warnings : list of str
        What does so only in a strict build.
    false_sentences : list of str
        What its prose says and the outputs do not bear out.
    is_kept : bool
        Whether the reader kept it from an earlier release.
    """

    notebook: Any
    cards: list[results.Card]
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    false_sentences: list[str] = field(default_factory=list)
    is_kept: bool = False


def all_cards(pages: dict[str, Page]) -> list[results.Card]:
    """Return the book's scorecards, one of each name."""
    todays = [card for page in pages.values() if not page.is_kept for card in page.cards]
    return kept.merge(todays, [card for page in pages.values() if page.is_kept for card in page.cards])


def kept_names(book: Path, pages: dict[str, Page]) -> set[str]:
    """Return the names of the pages that are kept from an earlier release, with or without code."""
    superseded = {name for name, page in pages.items() if is_superseded(page.notebook)}
    return superseded | kept.kept_pages(book, {name: page.cards for name, page in pages.items()})


def _notice(title: str, text: str, warning: bool = False, items: list[str] | None = None) -> dict[str, Any]:
    return {"title": title, "text": text, "warning": warning, "items": items or []}


def choose(book: Path, name: str, executed: Any, stand_in: bool = False, strict: bool = False) -> Page:
    """Return a page as the book shows it. With `stand_in`, that is never the recorded run."""
    about = executed.metadata.volstudy
    page = Page(executed, cards_of(executed), false_sentences=[sentence for sentence, _ in about.false])
    page.warnings = list(dict.fromkeys([*about.warnings, *(warning for _, warning in about.false)]))
    outputs, notices = [cell.outputs for cell in code_cells(executed)], []
    series = joined(dataset.title for dataset in about.datasets) if about.datasets else ""
    if about.first_format:  # it draws its own box
        page.warnings += stale_first_format(book, page.cards) if strict else []
    elif about.datasets and all(dataset.kind == "archive" for dataset in about.datasets):
        text = f"The prices of {series} are public copies. Everything below was computed from them in this build."
        notices.append(_notice("This page was computed from the archives", text))
        if strict and (why := records.staleness(_record(book, name, about.code), records.of_run(name, executed))):
            page.warnings.append(f"its record is stale ({why}); run `volstudy record . --only {name}`")
    elif about.datasets:
        record = _record(book, name, about.code)
        is_current = record is not None and record.code == about.code
        page.cards = _recorded_cards(book, record, page.cards) if record else page.cards
        page.warnings = []  # what a stand-in warns of says nothing about the book
        if strict and not is_current:
            page.warnings.append(f"it has no record of this code; run `volstudy record . --only {name}`")
        if record and is_current and not stand_in and all(d.kind != "own copy" for d in about.datasets):
            outputs, page.false_sentences = record.cells, []
            text = (
                f"The prices of {series} may not be redistributed, so the tables, figures and numbers here are those "
                f"that this page's code gave on the real series, stored with the book. To recompute them, {RECOMPUTE}."
            )
            notices.append(_notice("This page shows a recorded run", text))
        else:
            notices.append(_substitute_notice(book, name, about.datasets, stand_in, record is not None))
    archives = [dataset.name for dataset in about.datasets]
    page.notebook = with_outputs(
        executed, outputs, {"notices": notices, "archives": archives, "sums_up": about.sums_up}
    )
    return page


def _record(book: Path, name: str, code: str) -> records.Record | None:
    """Return the record of this code if there is one, and else the page's present record."""
    record = records.read(book, name)
    return record if record and record.code == code else records.read_earlier(book, name, code) or record


def check(book: Path, name: str, page: Page, kept_cards: list[results.Card], strict: bool = False) -> None:
    """Judge a page's numbers, and give it a box of what no longer holds. Kept pages may score some of its numbers."""
    found = results.wrong(page.cards)
    if page.is_kept:
        page.warnings += [f"it is of an earlier release, so this does not fail the build: {text}" for text in found]
        page.cards = list(map(kept.with_notes, page.cards))
    else:
        page.warnings += [text for text in results.wrong(page.cards, strict) if text not in found]
        names = {card["name"] for card in page.cards}
        found = results.unreported([*page.cards, *(card for card in kept_cards if card["name"] in names)], book) + found
        page.failures += found
    items = [f"The text says: {sentence}." for sentence in page.false_sentences]
    items += [re.sub(r"^\S+: (\S+) (?=does|has|was)", r"`\1` ", problem) + "." for problem in found]
    if items:
        text = (
            "The text was written for other results than those computed here. "
            f"{way_back(book, f'{name}.md')} These no longer hold:"
        )
        page.notebook.metadata.volstudy.notices.append(_notice("The text and the results disagree", text, True, items))


def _substitute_notice(book: Path, name: str, datasets: list[Any], asked: bool, has_record: bool) -> dict[str, Any]:
    """Warn that the outputs are not those of the real series."""
    words = {"stand-in": "a stand-in, {}", "own copy": "your file `data/own/{}`", "archive": "the archive"}
    sources = " ".join(f"For {d.title} it used {words[d.kind].format(d.source)}." for d in datasets)
    if is_own := any(dataset.kind == "own copy" for dataset in datasets):
        remedy = "To see the study's own results, move your copy out of `data/own`."
    elif asked:
        remedy = "To see the study's own results, build without `--stand-in`."
    elif has_record:
        remedy = (
            "The recorded run is not shown, because the page's code has changed. To run your code on the real "
            f"series, {RECOMPUTE}. {way_back(book, f'{name}.md')}"
        )
    else:
        remedy = f"There is no recorded run of this page. To run it on the real series, {RECOMPUTE}."
    text = (
        f"The tables, figures and numbers here come from this machine's run. {sources} They are not the study's "
        f"results, they are not scored, and the words around them need not fit. {remedy}"
    )
    title = f"This page shows {'your own copy of the prices' if is_own else 'stand-in data'}"
    return _notice(title, text, True) | {"own_prices": is_own}


def _recorded_cards(book: Path, record: records.Record, live: list[results.Card]) -> list[results.Card]:
    """Return the recorded cards, judged by today's published numbers. Rows that need no archive are this run's."""
    cards = {card["name"]: card for card in live}
    for stored in record.cards:
        path = book / "data" / "published" / f"{stored['name']}.csv"
        published = read_published(path).to_dict("index") if path.is_file() else {}
        fresh = {row[1]: dict(zip(COLUMNS, row, strict=True)) for row in cards.get(stored["name"], {}).get("rows", [])}
        rows = {}
        for row in stored["rows"]:
            if row["basis"] == "archive" and (printed := published.get(row["id"])):
                computed, tolerance = recorded.decode([row["computed"], row["tolerance"]])
                verdict = rules.verdict(computed, printed["published"], tolerance)
                basis = "archive" if computed is None else "recorded"
                rows[row["id"]] = row | printed | {"verdict": verdict, "basis": basis}
            elif row["id"] in fresh:
                rows[row["id"]] = fresh[row["id"]]
        rows |= {key: row for key, row in fresh.items() if key not in rows}
        cards[stored["name"]] = stored | {
            "rows": [[row.get(column, "") for column in COLUMNS] for row in rows.values()],
            "claims": [claim | {"recorded": True} for claim in stored["claims"]],
            "stand_in": True,
            "record": None,
        }
    return list(cards.values())


def stale_first_format(book: Path, cards: list[results.Card]) -> list[str]:
    """List the files of format 1 that these cards, from a run on the archives, would change."""
    found = []
    for card in cards:
        if card["record"]:
            path = recorded.recorded_path(card["name"], book)
            stored = recorded.read_recorded(card["name"], book) if path.is_file() else {}
            if why := recorded.first_difference(stored, {"format": recorded.FORMAT} | card["record"]):
                found.append(f"data/recorded/{path.name} is stale ({why}); run `volstudy record .`")
    return found

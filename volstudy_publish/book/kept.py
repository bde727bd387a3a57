"""What a reader has kept from an earlier release, while the rest of the book moved on.

One rule holds for any release. A kept page builds. Today's pages win where both score a number or define a label.
Its differences are boxed, but do not fail the build, since ``data/published`` goes with today's pages.
"""

import re
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from volstudy.locations import packaged_sources
from volstudy.replication.results import Card
from volstudy.replication.scorecard import COLUMNS
from volstudy_publish.book import layout
from volstudy_publish.book.contents import replication_page

NOTE = "Cause not found: this is a reader's copy of an earlier edition of the chapter."
# What stands before and after a label where MyST defines it: of a section, an equation, a directive, a shown table.
DEFINITIONS = [
    (r"^\(", r"\)=\s*$"),
    (r"\$\$ *\(", r"\)\s*$"),
    (r"^:(?:name|label): *", r"\s*$"),
    ('data-name="', '"'),
]
USES = [(r"\{(?:ref|numref|eq)\}`(?:[^`]*<)?", ">?`"), (r"\{solution(?:-start)?\} +", r"\s*$"), (r"\]\(#?", r"\)")]


def git(book: Path, *arguments: str) -> bytes:
    """Return what git prints in a clone; nothing elsewhere, or without git."""
    if not (book / ".git").exists():
        return b""
    try:
        return subprocess.run(["git", "-C", str(book), *arguments], capture_output=True, check=False).stdout
    except OSError:
        return b""


def kept_pages(book: Path, cards: Mapping[str, list[Card]]) -> set[str]:
    """Return the kept pages, given the scorecards that each page's run displayed.

    A laid-out folder's manifest names them. A clone has none, but there a chapter that still scores what its
    replication page now scores is one.
    """
    files = [*layout.outdated(book), *layout.dropped(book)]
    superseded = [page for page in cards if cards[page] and (book / f"{replication_page(page)}.md").is_file()]
    return {*superseded, *(name.removesuffix(".md") for name in files if name.endswith(".md"))}


def _may_be_earlier(book: Path) -> set[str]:
    """Return the files that may be of an earlier release. In a clone, that is any with uncommitted changes."""
    return {*layout.outdated(book), *git(book, "diff", "--name-only", "-z", "HEAD").decode().split("\0")}


def excused(book: Path, pages: list[str], kept: set[str]) -> list[str]:
    """Return the pages whose broken links need not be the reader's mistake, since they may span two releases."""
    files = _may_be_earlier(book)
    earlier = {page for page in pages if page in kept or f"{page}.md" in files}
    if not earlier and "_toc.yml" not in files:
        return []
    return [page for page in pages if page in kept or page not in earlier]


def missing_references(book: Path) -> str:
    """Return the entries of today's ``references.bib`` that a kept one lacks."""
    if "references.bib" not in _may_be_earlier(book):
        return ""
    today = git(book, "show", "HEAD:references.bib").decode() or layout.read_text(packaged_sources() / "references.bib")
    key = re.compile(r"@\w+\s*\{\s*([^,\s]+)")
    known = key.findall(layout.read_text(book / "references.bib").lower())
    entries = re.split(r"(?m)^(?=@)", today)
    return "".join(entry for entry in entries if (found := key.match(entry)) and found[1].lower() not in known)


def with_notes(card: Card) -> Card:
    """Give a note to each difference that has none, for the pages that list their causes."""
    rows = [dict(zip(COLUMNS, row, strict=True)) for row in card["rows"]]
    for row in rows:
        if row["verdict"] != "match" and not row["note"]:
            row["note"] = NOTE
    return card | {"rows": [list(row.values()) for row in rows]}


def merge(todays: Iterable[Card], earlier: Iterable[Card]) -> list[Card]:
    """Return one card for each name: today's, with the numbers that only a kept page scores."""
    cards = {card["name"]: card for card in todays}
    for card in earlier:
        winner = cards.get(card["name"], card)
        scored = {row[1] for row in winner["rows"]}
        cards[card["name"]] = winner | {"rows": winner["rows"] + [row for row in card["rows"] if row[1] not in scored]}
    return list(cards.values())


def _texts(notebook: Any) -> Iterable[tuple[Any, str]]:
    """Yield each mapping and key under which a page has Markdown or a displayed table."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield cell, "source"
        yield from ((out.data, "text/html") for out in cell.get("outputs", []) if "text/html" in out.get("data", {}))


def _figures(notebook: Any) -> list[Any]:
    figures = [cell.metadata.get("mystnb", {}).get("figure", {}) for cell in notebook.cells]
    return [figure for figure in figures if "name" in figure]


def labels_of(notebook: Any) -> set[str]:
    """Return the labels that a page defines."""
    found = {figure["name"] for figure in _figures(notebook)}
    for holder, key in _texts(notebook):
        for before, after in DEFINITIONS:
            found.update(re.findall(rf"(?m){before}([\w-]+){after}", holder[key]))
    return found


def give_up(notebook: Any, labels: set[str]) -> None:
    """Rename these labels throughout a kept page, so that only its own links lead to its copy of each."""
    if not labels:
        return
    for figure in _figures(notebook):
        if figure["name"] in labels:
            figure["name"] += "-kept"
    names = "|".join(map(re.escape, labels))
    for holder, key in _texts(notebook):
        for before, after in [*DEFINITIONS, *USES]:
            holder[key] = re.sub(rf"(?m)({before}(?:{names}))(?={after})", r"\1-kept", holder[key])

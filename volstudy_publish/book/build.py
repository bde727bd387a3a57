"""The steps of a build, in order."""

import json
from pathlib import Path
from typing import Any

from volstudy.errors import InputError
from volstudy.files import write_whole
from volstudy.replication import inventory, recorded, results
from volstudy_publish.book import assembly, contents, kept, layout
from volstudy_publish.book.delivery import deliver
from volstudy_publish.book.execute import inputs, records, shown
from volstudy_publish.book.execute.execution import execute
from volstudy_publish.book.execute.pages import cards_of, read_page, read_pages, read_stored, store
from volstudy_publish.book.notebooks import readers, twins
from volstudy_publish.course.pack import MANIFEST, pack, weeks

MOST_PROBLEMS = 25


class WrongNumbers(InputError):
    """The book is written, but some of its published numbers no longer match."""


def _listing(problems: list[str]) -> str:
    more = [f"and {len(problems) - MOST_PROBLEMS} more"] if len(problems) > MOST_PROBLEMS else []
    return "".join(f"\n  {line}" for line in [*problems[:MOST_PROBLEMS], *more])


def _cache(book: Path, output: Path) -> Path:
    """Let a preview share the executed pages of the whole book."""
    return (output.parent if output == book / "_build" / "preview" else output) / "executed"


def _write_results(
    book: Path, output: Path, pages: dict[str, shown.Page], seconds: dict[str, float], whole: bool
) -> None:
    """Write what the pages that sum up read. A preview updates the last whole build's results."""
    content: dict[str, Any] = {"cards": shown.all_cards(pages), "seconds": seconds}
    if not whole and (last := read_stored(book / "_build" / "results.json")):
        cards = {card["name"]: card for card in [*last["cards"], *content["cards"]]}
        content = {"cards": list(cards.values()), "seconds": last["seconds"] | seconds}
    elif not whole and not content["cards"]:
        return
    content["inventory"] = inventory.read_inventory(book).to_dict("records")
    write_whole(output / "results.json", json.dumps(content, sort_keys=True))


def _choose(book: Path, executed: dict[str, Any], stand_in: bool, strict: bool) -> dict[str, shown.Page]:
    pages = {name: shown.choose(book, name, notebook, stand_in, strict) for name, notebook in executed.items()}
    earlier = shown.kept_names(book, pages)
    kept_cards = [card for name, page in pages.items() if name in earlier for card in page.cards]
    for name, page in pages.items():
        page.is_kept = name in earlier
        shown.check(book, name, page, kept_cards, strict)
    return pages


def _show(
    book: Path, output: Path, only: list[str], stand_in: bool = False, strict: bool = False, reuse: bool = False
) -> dict[str, shown.Page]:
    """Execute the pages, those that sum up last, and write each as shown into ``output/shown``."""
    twins.synchronise(book)
    sources = {name: read_page(book, name) for name in only or contents.pages(book / "_toc.yml")}
    with_code = {name: notebook for name, notebook in sources.items() if "kernelspec" in notebook.metadata}
    executed = execute(book, _cache(book, output), with_code, reuse=reuse)
    pages = _choose(book, executed, stand_in, strict)
    seconds = {name: notebook.metadata.volstudy.seconds for name, notebook in executed.items()}
    _write_results(book, output, pages, seconds, whole=not only)
    summaries = {name: notebook for name, notebook in with_code.items() if name not in executed}
    executed = execute(book, _cache(book, output), summaries, results=output / "results.json", reuse=reuse)
    pages |= _choose(book, executed, stand_in, strict)

    notebooks = sources | {name: page.notebook for name, page in pages.items()}
    if earlier := shown.kept_names(book, pages) & notebooks.keys():
        taken = {label for name in notebooks.keys() - earlier for label in kept.labels_of(notebooks[name])}
        for name in earlier:
            kept.give_up(notebooks[name], kept.labels_of(notebooks[name]) & taken)
    for name, notebook in notebooks.items():
        store(notebook, output / "shown" / f"{name}.ipynb")
    for path in list((output / "shown").rglob("*.ipynb")):
        if path.relative_to(output / "shown").with_suffix("").as_posix() not in notebooks:
            path.unlink()
    return pages


def build(
    book: Path,
    output: Path,
    only: list[str] | None = None,
    strict: bool = False,
    *,
    stand_in: bool = False,
    pdf: bool = True,
    solutions: bool = True,
    reuse: bool = False,
) -> bool:
    """Execute the book and write ``html/``, with ``results.csv`` and ``scorecard.csv``, and the PDF into `output`.

    The last good site stays until the new one is whole.

    Parameters
    ----------
    book : Path
        The folder with ``_config.yml`` and ``_toc.yml``.
    output : Path
        The build folder.
    only : list of str, optional
        Preview these pages alone. Their references to other pages are reported but do not fail.
    strict : bool
        Write nothing if a check fails. Also fail on a warning from a cell, a stale record, and a note
        on a number that matches.
    stand_in : bool
        Show this machine's outputs where the recorded run would be shown.
    pdf, solutions : bool
        Whether to set the PDF, and whether the book has the exercises' solutions.
    reuse : bool
        Take the reader's own pages from the last build too, if their code, the package and the data are unchanged.

    Returns
    -------
    bool
        Whether a second build from the same files would have nothing to run and nothing to warn of.

    Raises
    ------
    InputError
        On a failing cell or a broken reference.
    WrongNumbers
        After writing the book, if a published number is unreported or differs without a note.
    """
    only = only or []
    pages = _show(book, output, only, stand_in, strict, reuse)
    cards = shown.all_cards(pages)
    failures = [problem for page in pages.values() for problem in page.failures]
    expected = set() if only else {path.relative_to(book).as_posix() for path in book.glob("data/published/*.csv")}
    for name in sorted(expected - {f"data/published/{card['name']}.csv" for card in cards} - {*layout.dropped(book)}):
        failures.append(f"{Path(name).stem}: no chapter reports on any of its numbers")
    warnings = [f"{name}.md: {text}" for name, page in pages.items() for text in page.warnings]
    warnings += inventory.omissions(results.scorecard_table(cards), inventory.read_inventory(book))
    if strict and (failures or warnings):
        raise InputError(f"The build's checks failed:{_listing(failures + warnings)}")
    assembly.publish(book, output, only, pages, strict=strict, pdf=pdf, solutions=solutions)
    _tell_of_warning_boxes(pages)
    if warnings:
        print(f"Warnings:{_listing(warnings)}", flush=True)
    if failures:
        advice = [layout.way_back(book, f"{name}.md") for name, page in pages.items() if page.failures]
        raise WrongNumbers("\n".join([f"The book is written, but these numbers fail:{_listing(failures)}", *advice]))
    return not warnings and (reuse or not any(inputs.is_readers_own(page.notebook) for page in pages.values()))


def _tell_of_warning_boxes(pages: dict[str, shown.Page]) -> None:
    for name, page in pages.items():
        for notice in page.notebook.metadata["volstudy"]["notices"]:
            if notice["warning"]:
                print(f"{name}.md has a warning box: {notice['title']}.")


def course(book: Path, output: Path, reuse: bool = False) -> None:
    """Execute the book and write the course pack into ``output/course``.

    The site is left alone, since it may be one that was built without solutions.
    """
    if not weeks(book):
        raise InputError(f"There are no slides, such as course/week-1/slides.md, in {book}.")
    pages = _show(book, output, [], reuse=reuse)
    print("Writing the slides and sheets", flush=True)
    site = assembly.render(book, output, [], pages, strict=False, pdf=True, solutions=True)
    readers.write_downloads(site)
    files = pack(book, site)
    _tell_of_warning_boxes(pages)
    deliver(files, output / "course", MANIFEST)
    print(f"The slides, sheets, solutions and the student's kit are in {output / 'course'}", flush=True)


def record(book: Path, output: Path, only: list[str] | None = None, reuse: bool = False) -> None:
    """Run the pages, and bring ``data/recorded`` up to date for those that load an archive."""
    twins.synchronise(book)
    sources = read_pages(book, only or contents.pages(book / "_toc.yml"))
    executed = execute(book, _cache(book, output), sources, reuse=reuse)
    executed = {page: notebook for page, notebook in executed.items() if notebook.metadata.volstudy.datasets}
    if lacking := [p for p, nb in executed.items() if any(d.kind != "archive" for d in nb.metadata.volstudy.datasets)]:
        raise InputError(f"{', '.join(lacking)} did not run on the archives. Run `volstudy data`, and empty data/own.")
    if not executed:
        print("None of these pages loads an archive, so there is nothing to record.")
    for page, notebook in executed.items():
        if notebook.metadata.volstudy.first_format:
            cards = [card for card in cards_of(notebook) if shown.stale_first_format(book, [card])]
            for card in cards:
                recorded.write_recorded(card["name"], card["record"], book)
            changed = [f"{card['name']}.json" for card in cards]
        else:
            changed = [
                f"{Path(layout.record_folder(page)).name}/{name}" for name in records.write(book, page, notebook)
            ]
        print(f"{page}: wrote {', '.join(changed)} in data/recorded" if changed else f"{page}: the record is current")
        for warning in dict.fromkeys(notebook.metadata.volstudy.warnings):
            print(f"  warning: {warning}")

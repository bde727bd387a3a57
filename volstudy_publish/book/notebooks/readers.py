"""The readers' notebooks: one for each page with code, and another for its solutions."""

import json
import lzma
import os
from base64 import b64encode
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from volstudy import __version__
from volstudy.files import checksum, write_whole
from volstudy_publish.book.execute.pages import KERNEL, read_stored
from volstudy_publish.book.notebooks.plain import NOT_FOR_EXERCISES, Chapter, Exercise, read_chapter
from volstudy_publish.book.site.article import article_source
from volstudy_publish.kernel import version_check

KIT, WHEEL = "volstudy-kit.zip", f"volstudy-{__version__}-py3-none-any.whl"
INSTALL = f"""\
> **Before you run this notebook.** It needs Python 3.11 or later and the package volstudy {__version__} or later, and \
runs from any folder. If you followed the book's page "Setting up", or `volstudy lab` opened this, you have both. If \
not, you need the file `{WHEEL}`. It is in the student's kit, `{KIT}`, which that page of the book's website offers. \
Run the command in a new cell, once, and restart the kernel:
>
> - In Jupyter: put that file beside this notebook, then `%pip install {WHEEL}`.
> - On Colab: upload that file in the Files pane, then run the same command.
"""
FROM_REPOSITORY = "> - Or, in either, without the file: `%pip install --upgrade git+{repository}`\n"
FETCH = """\
>
> **The prices.** This notebook uses prices that we may not redistribute. To fetch the archives, public copies of \
them, run `%run -m volstudy data` in a new cell: once in Jupyter, and in each new session \
on Colab. Without them the code runs on stand-in data, and the first code cell says so.
"""
NO_CODE = "> This page has no code to run. Its numbers are the book's."
CLEAR = """\
import IPython.display
import matplotlib.pyplot

matplotlib.pyplot.close("all")
IPython.display.clear_output()"""
NUMBERS = """\
>
> **The numbers in the text are the book's,** and so are the saved outputs. When you change the code and run it, \
its outputs change; the text, and tables and figures with no code above them, do not.
"""


@dataclass(frozen=True)
class Needs:
    """What a notebook needs beyond the package.

    Attributes
    ----------
    archives : sequence of str
        The third-party series that it loads.
    results : bytes
        The build's ``results.json``, if it calls ``load_results``.
    repository : str
        The address from which pip can install the package, if it has one.
    """

    archives: Sequence[str] = ()
    results: bytes = b""
    repository: str = ""


def _folded(title: str, code: str) -> Any:
    """Return a cell whose code is folded away. Colab does that for a form with a title."""
    return new_code_cell(f"# @title {title}\n{code}", metadata={"jupyter": {"source_hidden": True}, "cellView": "form"})


def opening(title: str, needs: Needs, tables: Mapping[str, str] | None = None) -> list[Any]:
    """Return a notebook's first two cells: its title with how to run it, and the code that prepares the run."""
    source = FROM_REPOSITORY.format(repository=needs.repository) if needs.repository else ""
    text = f"# {title}\n\n{INSTALL}{source}{FETCH if needs.archives else ''}{NUMBERS}"
    lines = [version_check(), "from volstudy_publish.book.notebooks.opening import prepare", "", "prepare("]
    if tables:
        lines += [
            "    tables={",
            *(f"        {caption!r}: {number!r}," for caption, number in tables.items()),
            "    },",
        ]
    if needs.archives:
        lines.append(f"    archives={list(dict.fromkeys(needs.archives))!r},")
    if needs.results:
        lines.append(f"    results={b64encode(lzma.compress(needs.results, preset=2)).decode()!r},")
    code = "\n".join([*lines, ")"])
    return [new_markdown_cell(text.strip()), _folded("Run this first: it prepares the notebook", code)]


def question_cells(exercise: Exercise) -> list[Any]:
    """Return an exercise under its title."""
    cells = deepcopy(exercise.question)
    if not cells or cells[0].cell_type != "markdown":
        cells.insert(0, new_markdown_cell())
    cells[0].source = f"### {exercise.title}\n\n{cells[0].source}".strip()
    return cells


def steps_cell(chapter: Chapter) -> Any:
    """Return one folded cell that runs a chapter's code and shows nothing, for exercises that build on it."""
    steps = [cell.source for cell in chapter.code if NOT_FOR_EXERCISES not in cell.metadata.get("tags", [])]
    return _folded(f"The code of {chapter.title}", "\n\n".join([*steps, CLEAR]))


def own_work_cell() -> Any:
    """Return a folded cell after which a reader's work on her own prices is not stamped as a stand-in's."""
    return _folded("Run this before the assignment", "from volstudy.series import stamps\n\nstamps.forget()")


def assemble(cells: Sequence[Any], references: Sequence[str] = ()) -> Any:
    """Return a notebook of these cells and a reference list. The same cells always give the same file."""
    notebook = new_notebook(metadata={"kernelspec": KERNEL, "language_info": {"name": "python"}})
    notebook.cells = [deepcopy(cell) for cell in cells]
    if references:
        notebook.cells.append(new_markdown_cell("## References\n\n" + "\n".join(f"- {entry}" for entry in references)))
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    return notebook


def reader_notebook(chapter: Chapter, needs: Needs) -> Any:
    """Return a chapter with an empty cell after each exercise."""
    first, *rest = chapter.parts
    heading, _, introduction = first.source.partition("\n")
    still = [new_markdown_cell(f"{heading}\n\n{NO_CODE}")]
    runs = chapter.code or chapter.exercises
    cells = opening(heading.removeprefix("# "), needs, chapter.tables) if runs else still
    cells += [new_markdown_cell(introduction.strip())] if introduction.strip() else []
    for part in rest:
        cells += [*question_cells(part), new_code_cell()] if isinstance(part, Exercise) else [part]
    return assemble(cells, chapter.references)


def solutions_notebook(chapter: Chapter, needs: Needs) -> Any:
    """Return a chapter's exercises with their solutions. It runs on its own."""
    cells = opening(f"{chapter.title}: solutions", needs, chapter.tables)
    note = "The next cell runs the chapter's code, which the solutions build on. Numbered equations are the chapter's."
    cells += [new_markdown_cell(note), steps_cell(chapter)]
    for exercise in chapter.exercises:
        cells += [*question_cells(exercise), new_markdown_cell("**Solution.**"), *exercise.solution]
    return assemble(cells, chapter.references)


def download_paths(html: Path, page: str) -> tuple[Path, Path]:
    """Return where a site keeps a page's notebook and its solutions."""
    return html / "_sources" / f"{page}.ipynb", html / "_sources" / f"{page}-solutions.ipynb"


@dataclass
class Site:
    """The built pages, from which the notebooks and the course are made.

    Attributes
    ----------
    html : Path
        Their folder.
    shown : mapping
        The pages that have code, by name, as the build shows them.
    results : Path
        The build's ``results.json``.
    repository : str
        The project's address, for pip. On GitHub it is found from the environment.
    """

    html: Path
    shown: Mapping[str, Any]
    results: Path
    repository: str = ""
    _chapters: dict[str, Chapter] = field(default_factory=dict)

    def chapter(self, page: str) -> Chapter:
        """Return a page as cells. It is read only once."""
        if page not in self._chapters:
            self._chapters[page] = read_chapter(self.html, page)
        return self._chapters[page]

    def notices(self, page: str) -> list[Any]:
        """Return the boxes at the top of a page."""
        return list(self.shown[page].metadata["volstudy"]["notices"])

    def needs(self, *pages: str) -> Needs:
        """Return what a notebook needs that has the code of these pages."""
        about = [self.shown[page].metadata["volstudy"] for page in pages]
        archives = [name for each in about for name in each["archives"]]
        results = self.results.read_bytes() if any(each["sums_up"] for each in about) else b""
        server, project = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
        return Needs(archives, results, self.repository or (f"{server}/{project}" if server and project else ""))


def write_downloads(site: Site) -> None:
    """Write a site's notebooks, for the pages that changed since they were last written."""
    html, stamps = site.html, site.html.parent / "notebooks.json"
    written = read_stored(stamps) or {}
    bibliography = [
        article_source(html, path.relative_to(html).as_posix()[:-5]) for path in html.rglob("references.html")
    ]
    for page in site.shown:
        needs, (path, solved) = site.needs(page), download_paths(html, page)
        digest = checksum(repr((article_source(html, page), bibliography, needs)))
        # If the page itself is a notebook, Sphinx copies it to the same place.
        if path.is_file() and written.get(page) == [digest, checksum(path)]:
            continue
        chapter = site.chapter(page)
        solved.unlink(missing_ok=True)
        if any(exercise.solution for exercise in chapter.exercises):
            write_whole(solved, nbformat.writes(solutions_notebook(chapter, needs)) + "\n")
        write_whole(path, nbformat.writes(reader_notebook(chapter, needs)) + "\n")
        written[page] = [digest, checksum(path)]
    write_whole(stamps, json.dumps(written))

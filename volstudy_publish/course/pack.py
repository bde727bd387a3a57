"""The course pack: each week's slides, exercise sheet and solutions, from ``course/`` and the built pages."""

import re
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from difflib import get_close_matches
from pathlib import Path
from textwrap import wrap
from typing import Any

import nbformat
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

from volstudy.errors import InputError
from volstudy_publish.book.contents import pages as book_pages
from volstudy_publish.book.contents import read_yaml, replication_page
from volstudy_publish.book.layout import read_text
from volstudy_publish.book.notebooks import lab, readers
from volstudy_publish.book.notebooks.plain import caption_number, glued_values
from volstudy_publish.book.pdf.typeset import handout
from volstudy_publish.book.site.article import tags
from volstudy_publish.course.kit import kit
from volstudy_publish.course.slides import CODE, TABLE, Slide, presentation

MANIFEST = ".volstudy-course.json"
NUMBERING = "Exercises, equations, figures and tables have the numbers that they have in the book."
ON_PAPER = "Work in this sheet's notebook, `exercises.ipynb`. It runs the code that the exercises refer to."
IN_NOTEBOOK = (
    "The next cell runs the chapter's code, which these exercises build on. "
    "Run it again if you come back here from another part of the sheet."
)


def _cells(markdown: str) -> list[Any]:
    """Return Markdown as cells, with each fenced block of Python as code."""
    pieces = re.split(r"(?ms)^```python\n(.*?)^```$", markdown)
    return [
        (new_code_cell if number % 2 else new_markdown_cell)(piece.strip())
        for number, piece in enumerate(pieces)
        if number % 2 or piece.strip()
    ]


def _find(kind: str, name: str, known: Mapping[str, Any]) -> Any:
    if name not in known:
        near = get_close_matches(name, known)
        advice = f"Did you mean {' or '.join(near)}?" if near else f"They have: {', '.join(known) or 'none'}."
        raise InputError(f"this week's pages have no {kind} named {name}. {advice}")
    return known[name]


def _literal(text: str) -> str:
    """Escape text, so that Markdown leaves it as it is."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def _pipe_table(table: Any) -> str:
    """Return an HTML table in Markdown, with its rows of headings joined into one."""
    if tags(table, ".math") or not table.thead:
        raise InputError("a slide cannot show a table with formulas or without headings. Type the table on the slide.")

    def texts(row: Any) -> list[str]:
        cells = [cell for cell in tags(row, "th", "td") for _ in range(int(cell.get("colspan", 1)))]
        return [_literal(" ".join(cell.text.split())) for cell in cells]

    head = [", ".join(filter(None, names)) for names in zip(*map(texts, tags(table.thead, "tr")), strict=True)]
    body = [texts(row) for row in tags(table.tbody, "tr")]
    rules = ["---" if re.search("[a-zA-Z]{2}", " ".join(column)) else "--:" for column in zip(*body, strict=True)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [head, rules, *body])


def _summaries(site: readers.Site, page: str) -> dict[str, str]:
    """Return the text of a page's summaries of fits, named as yen-summary, yen-summary-2 and so on."""
    outputs = [output.get("data", {}) for cell in site.shown[page].cells for output in cell.get("outputs", [])]
    texts = [data["text/plain"] for data in outputs if 'class="fit-summary"' in data.get("text/html", "")]
    name = f"{page.rpartition('/')[2]}-summary"
    return {name if count == 1 else f"{name}-{count}": text for count, text in enumerate(texts, 1)}


class Week:
    """A folder such as ``course/week-1``, with the pages that its slides name."""

    def __init__(self, folder: Path, site: readers.Site) -> None:
        self.folder, self.site, shown = folder, site, site.shown
        parts = re.fullmatch(r"(?s)---\n(.*?)\n---\n(.*)", read_text(folder / "slides.md"))
        try:
            header = yaml.safe_load(parts[1]) if parts else {}
            self.title, pages = f"{folder.name.replace('-', ' ').capitalize()}. {header['title']}", [*header["pages"]]
        except (yaml.YAMLError, KeyError, TypeError):
            raise InputError("slides.md must begin with its `title:` and `pages:`, between two lines of ---.") from None
        if unknown := [str(page) for page in pages if page not in shown]:
            raise InputError(f"slides.md names {', '.join(unknown)}, but the book's pages are: {', '.join(shown)}.")
        self.source = parts[2] if parts else ""
        self.solved = {page: site.chapter(page) for page in pages if site.chapter(page).exercises}
        # Slides of an earlier release name numbers and figures that have since moved to a replication page.
        self.pages = [*pages, *(page for page in map(replication_page, pages) if page in shown)]
        self.numbers: dict[str, tuple[str, str]] = {}
        for page in self.pages:
            for name, value in glued_values(shown[page]).items():
                self.numbers.setdefault(f"{page.rpartition('/')[2]}.{name}", (page, value))

    def _named(self, kind: str, name: str, of_page: Callable[[str], Mapping[str, Any]]) -> tuple[str, Any]:
        """Return the first of the week's pages that has a figure or table of that name, and the thing itself."""
        known = {label: (page, thing) for page in reversed(self.pages) for label, thing in of_page(page).items()}
        return _find(kind, name, known)

    def _table(self, name: str) -> tuple[str, str, str]:
        """Return a table's page, its number and its Markdown."""
        site = self.site
        page, text = self._named("table", name, lambda page: _summaries(site, page) | site.chapter(page).named_tables)
        if name not in site.chapter(page).named_tables:
            lines = [part for line in text.splitlines() for part in wrap(line, 84, subsequent_indent="  ")]
            return page, "An output", "```\n{}\n```\n".format("\n".join(lines))
        table = BeautifulSoup(text, "html.parser")
        return page, caption_number(table) or "Table", _pipe_table(table.table)

    def _slide(self, source: str) -> Slide:
        pages, figures, numbers = [], [], []

        def insert(mark: re.Match[str]) -> str:
            name = " ".join(mark[1].split())
            kind, _, label = name.partition(" ")
            if kind == "figure":
                page, figure = self._named("figure", label, lambda page: self.site.chapter(page).figures)
                figures.append(figure)
                number, text = figure.number, ""
            elif kind == "table":
                page, number, text = self._table(label)
            else:
                page, value = _find("number", name, self.numbers)
                is_code = source[: mark.start()].count("\n```") % 2
                number, text = "", value if is_code else _literal(value)
            pages.append(page)
            numbers.append(number)
            return text

        title, _, body = re.sub(r"\{\{([^{}]*)\}\}", insert, source).partition("\n")
        text, _, notes = body.partition("\nNotes:")
        formulas = re.findall(r"(?s)\$\$(.*?)\$\$", text)
        if len(figures) + len(formulas) + len(re.findall(TABLE, re.sub(CODE, "", text))) > 1:
            raise InputError("a slide has room for one figure, table or formula.")
        slide = Slide(title, re.sub(r"(?s)\$\$.*?\$\$", "", text).strip(), notes.strip(), "".join(formulas).strip())
        slide.figure = figures[0] if figures else None
        notices = [notice for page in pages for notice in self.site.notices(page)]
        if number := next(filter(None, numbers), ""):
            slide.sources.append(f"{number} of the book.")
        elif "{{" in source.partition("\nNotes:")[0]:
            slide.sources.append("Numbers from the book.")
        slide.sources += dict.fromkeys(f"{n['title'].replace('This page', 'This slide')}." for n in notices)
        slide.warning = any(notice["warning"] for notice in notices)
        return slide

    def slides(self) -> list[Slide]:
        """Return the slides, with the book's numbers and figures in the place of their names."""
        slides = []
        for source in re.split(r"(?m)^## ", self.source)[1:]:
            try:
                slides.append(self._slide(source))
            except InputError as error:
                raise InputError(f'slides.md, slide "{source.splitlines()[0]}": {error}') from None
        return slides

    def _heading(self, page: str, with_notices: bool) -> Any:
        notices = [notice for notice in self.site.notices(page) if with_notices or notice["warning"]]
        boxes = "".join(f"\n\n> **{notice['title']}.** {notice['text']}" for notice in notices)
        return new_markdown_cell(f"## {self.solved[page].title}{boxes}")

    def _assignment(self) -> list[Any]:
        tasks, share = read_text(self.folder / "assignment.md"), read_text(self.folder.parent / "share.md")
        return _cells(tasks.replace("{{share}}", share))

    def sheet(self) -> list[Any]:
        """Return the cells of the printed exercise sheet."""
        cells = [new_markdown_cell(f"# {self.title}\n\n{ON_PAPER} {NUMBERING}")]
        for page, chapter in self.solved.items():
            cells.append(self._heading(page, with_notices=False))
            cells += [cell for exercise in chapter.exercises for cell in readers.question_cells(exercise)]
        return cells + [cell for cell in self._assignment() if cell.cell_type == "markdown"]

    def notebook(self) -> Any:
        """Return the exercise sheet as a notebook that runs on its own."""
        needs = self.site.needs(*self.solved)
        tables = {caption: number for each in self.solved.values() for caption, number in each.tables.items()}
        cells = [*readers.opening(self.title, needs, tables), new_markdown_cell(NUMBERING)]
        for page, chapter in self.solved.items():
            cells += [self._heading(page, False), new_markdown_cell(IN_NOTEBOOK), readers.steps_cell(chapter)]
            for exercise in chapter.exercises:
                cells += [*readers.question_cells(exercise), new_code_cell()]
        tasks = self._assignment()
        if needs.archives:
            tasks.insert(1, readers.own_work_cell())  # after the heading
        return readers.assemble([*cells, *tasks, new_code_cell()])

    def solutions(self) -> list[Any]:
        """Return the cells of the solutions and the marking guide."""
        cells = [new_markdown_cell(f"# {self.title}: solutions\n\n{NUMBERING}")]
        for page, chapter in self.solved.items():
            cells.append(self._heading(page, with_notices=True))
            for exercise in chapter.exercises:
                cells += [*readers.question_cells(exercise), new_markdown_cell("#### Solution"), *exercise.solution]
        tasks = read_text(self.folder / "assignment.md").replace("{{share}}", "")
        return cells + _cells(tasks) + _cells(read_text(self.folder / "marking.md"))

    def model_answer(self) -> str:
        """Return the marking guide's code. Copied from a PDF, it would lose its indents."""
        cells = _cells(read_text(self.folder / "marking.md"))
        return "\n".join(f"{cell.source}\n" for cell in cells if cell.cell_type == "code")


def pack(book: Path, site: readers.Site, solutions: bool = True) -> dict[str, bytes]:
    """Return the pack's files, by their paths inside it.

    Parameters
    ----------
    book : Path
        The book's folder, with ``course``.
    site : Site
        The built pages, with the readers' notebooks.
    solutions : bool
        Whether to add the folder ``solutions``. The weeks' folders and the kit's notebooks never hold any.
    """
    title, shown = str(read_yaml(book / "_config.yml").get("title", "")), site.shown

    def files_of(folder: Path) -> dict[str, bytes]:
        try:
            week, name = Week(folder, site), folder.name
            files = {
                f"{name}/slides.pptx": presentation(week.title, title, week.slides()),
                f"{name}/exercises.pdf": handout(week.sheet(), week.title),
                f"{name}/exercises.ipynb": nbformat.writes(week.notebook()).encode(),
            }
            if solutions:
                files[f"solutions/{name}.pdf"] = handout(week.solutions(), f"{week.title}: solutions")
                files[f"solutions/{name}.py"] = week.model_answer().encode()
            return files
        except InputError as error:
            raise InputError(f"course/{folder.name}: {error}") from None
        except FileNotFoundError as error:
            raise InputError(f"course/{folder.name} needs {error.filename}, which is missing.") from None

    with ThreadPoolExecutor(2) as pool:
        files = {name: file for files in pool.map(files_of, weeks(book)) for name, file in files.items()}
    if not files:
        return {}
    sheets = {f"{folder.name}.ipynb": files[f"{folder.name}/exercises.ipynb"] for folder in weeks(book)}
    if private := [page for page in shown if any(notice.get("own_prices") for notice in site.notices(page))]:
        print(f"The kit leaves out {', '.join(private)}, whose outputs show your prices from data/own.")
    chapters = lab.numbered(site.html, book_pages(book / "_toc.yml"), shown.keys() - private)
    return files | {readers.KIT: kit(book, chapters | sheets)}


def weeks(book: Path) -> list[Path]:
    """Return the folders with the weeks' sources."""
    return sorted(path.parent for path in book.glob("course/*/slides.md"))

"""A built page as plain notebook cells: Markdown that any Jupyter shows, and the code that the page shows."""

import posixpath
import re
from ast import literal_eval
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from mimetypes import guess_type
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from volstudy_publish.book.site.article import convert, read_article, tags, take_formula

GLUE_MIME = "application/papermill.record/text/plain"
NOT_FOR_EXERCISES = "not-for-exercises"  # the tag of a cell that sheets and solutions need not run
MARKDOWN = "commonmark+pipe_tables"
# Characters for private use mark what pandoc must not touch, and where one cell ends.
KEPT, BREAK = "\ue000{}\ue001", "\ue002"


@dataclass
class Exercise:
    """An exercise: its label, its title such as "Exercise 4", and the cells of its question and its solution."""

    label: str
    title: str
    question: list[Any]
    solution: list[Any] = field(default_factory=list)


@dataclass
class Figure:
    """A figure: its image file, its number such as "Fig. 6", and its description."""

    path: Path
    number: str
    alt: str


@dataclass
class Chapter:
    """A page of the built book.

    Attributes
    ----------
    title : str
        In plain text, with the chapter's number.
    parts : list
        Cells and exercises, in the page's order. The first cell begins with the title.
    figures : dict
        Each `Figure`, by name.
    tables : dict
        The number of each table that the shown code prints, by caption.
    references : list of str
        The works that the page cites, in Markdown.
    named_tables : dict
        The HTML of each table that has a name, by that name.
    """

    title: str
    parts: list[Any]
    figures: dict[str, Figure]
    tables: dict[str, str]
    references: list[str]
    named_tables: dict[str, str] = field(default_factory=dict)

    @property
    def exercises(self) -> list[Exercise]:
        """The exercises, in order."""
        return [part for part in self.parts if isinstance(part, Exercise)]

    @property
    def code(self) -> list[Any]:
        """The code cells outside the exercises."""
        return [part for part in self.parts if not isinstance(part, Exercise) and part.cell_type == "code"]


def read_chapter(html: Path, page: str) -> Chapter:
    """Return a page, such as "chapters/yen", of the site in the folder `html`."""
    return _Reader(html, page).chapter()


def glued_values(shown: Any) -> dict[str, str]:
    """Return, by name, the values that an executed page hands to its prose, as they are printed."""
    outputs = (out for cell in shown.cells for out in cell.get("outputs", []) if GLUE_MIME in out.get("data", {}))
    return {out.metadata["scrapbook"]["name"]: literal_eval(out.data[GLUE_MIME]) for out in outputs}


def _classes(tag: Any) -> list[str]:
    return list(tag.get("class", [])) if tag.name else []


def _blocks(parent: Any) -> Iterator[Any]:
    for child in list(parent.children):
        if child.name == "section":
            yield from _blocks(child)
        elif child.text.strip() or (child.name and (child.name == "img" or child.find("img"))):
            yield child


class _Reader:
    """Collects a page's prose as HTML, to convert it all in one run of pandoc."""

    def __init__(self, html: Path, page: str) -> None:
        self.html, self.page, self.body = html, page, read_article(html, page)
        self.kept: list[str] = []
        self.prose: list[Any] = []
        self.tables: dict[str, str] = {}

    def chapter(self) -> Chapter:
        for box in tags(self.body, ".run-notice"):
            if "warning" not in _classes(box):  # the notebook's first cell says where its outputs come from
                box.extract()
        title, cited = self.body.h1.text, self._references()
        named_tables = {
            tag["id"]: str(tag)
            for tag in tags(self.body, ".numbered-table", "table")
            if re.search("[a-z]$|-", tag.get("id", ""))  # Sphinx calls the others id1, id2 and so on
        }
        figures = {
            tag["id"]: Figure(self._file(tag.img), caption_number(tag), tag.img.get("alt", ""))
            for tag in tags(self.body, "figure")
            if tag.get("id") and tag.img and tag.find(class_="caption-text")
        }
        self._keep_formulas()
        parts = self._parts(self.body)
        self._write_markdown()
        return Chapter(title, parts, figures, self.tables, [cell.source for cell in cited], named_tables)

    def _keep_formulas(self) -> None:
        for tag in tags(self.body, ".math"):
            tex, number = take_formula(tag)
            tex = " ".join(tex.split())
            if tag.find_parent("table"):  # a bar would end the table's cell
                tex = tex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").strip()
            numbered = rf"{tex} \tag{{{number.strip('()')}}}" if number else tex
            if tag.name == "div":
                tag.name, tag.string = "p", self._keep(f"$${numbered}$$")
            else:
                tag.string = self._keep(f"${tex}$")

    def _keep(self, markdown: str) -> str:
        self.kept.append(markdown)
        return KEPT.format(len(self.kept) - 1)

    def _text(self, html: str) -> Any:
        self.prose.append(cell := new_markdown_cell(html))
        return cell

    def _file(self, image: Any) -> Path:
        return self.html / posixpath.normpath(posixpath.join(posixpath.dirname(self.page), image["src"]))

    def _references(self) -> list[Any]:
        """Put citations in parentheses, and return the works cited, in the bibliography's order."""
        cited: dict[str, set[str]] = {}
        for citation in tags(self.body, ".bibtex-citation"):
            for text in citation.find_all(string=True, recursive=False):
                text.replace_with(text.replace("[", "(").replace("]", ")"))
            for link in citation.find_all("a", href=True):
                file, _, anchor = link["href"].partition("#")
                page = posixpath.join(posixpath.dirname(self.page), file.removesuffix(".html")) if file else self.page
                cited.setdefault(posixpath.normpath(page), set()).add(anchor)
        return [
            self._text(str(entry.p))
            for page, anchors in cited.items()
            for entry in tags(read_article(self.html, page), ".citation")
            if entry["id"] in anchors
        ]

    def _parts(self, parent: Any) -> list[Any]:
        parts: list[Any] = []
        exercises: dict[str, Exercise] = {}
        paragraphs = None  # the cell that the next paragraph joins
        for block in _blocks(parent):
            classes = _classes(block)
            if not {"cell", "exercise", "solution"} & set(classes):
                if paragraphs is None or re.fullmatch("h[1-6]", block.name or ""):
                    parts.append(paragraphs := self._text(""))
                paragraphs.source += str(block) if block.name else f"<p>{escape(block)}</p>"
                continue
            paragraphs = None
            if "cell" in classes:
                parts += self._cell(block)
                continue
            heading = block.find(class_="admonition-title").extract()
            if "exercise" in classes:
                exercises[block["id"]] = Exercise(block["id"], " ".join(heading.text.split()), self._parts(block))
                parts.append(exercises[block["id"]])
            elif heading.a and (exercise := exercises.get(heading.a["href"].partition("#")[2])):
                exercise.solution += self._parts(block)
        return parts

    def _cell(self, cell: Any) -> list[Any]:
        """Return code with its outputs and its figures' captions, or a still of outputs whose code is not shown."""
        code, shown = cell.find(class_="cell_input"), cell.find(class_="cell_output")
        if code is None:
            return [self._text(str(shown))] if shown else []
        # A fit's summary cannot know its number when it is run again, so the number goes beneath it.
        labels = [
            self._text(f"<p>{label.extract()}is the summary above.</p>")
            for summary in tags(cell, ".fit-summary")
            if (label := summary.find(class_="caption-number"))
        ]
        outputs = [self._output(tag) for tag in _blocks(shown)] if shown else []
        metadata: dict[str, Any] = {"jupyter": {"source_hidden": True}} if "tag_hide-input" in _classes(cell) else {}
        metadata |= {"tags": [NOT_FOR_EXERCISES]} if f"tag_{NOT_FOR_EXERCISES}" in _classes(cell) else {}
        captions = [self._text(str(caption)) for caption in cell.find_all("figcaption")]
        return [new_code_cell(code.pre.text.rstrip(), outputs=outputs, metadata=metadata), *labels, *captions]

    def _output(self, tag: Any) -> Any:
        if image := tag if tag.name == "img" else tag.name == "figure" and tag.img:
            path = self._file(image)
            is_text = path.suffix == ".svg"
            content = path.read_text("utf-8") if is_text else b64encode(path.read_bytes()).decode()
            return new_output("display_data", {guess_type(path)[0]: content, "text/plain": image.get("alt", "")})
        if "stream" in _classes(tag):
            return new_output("stream", name="stdout", text=tag.pre.text)
        if "text_plain" in _classes(tag):
            return new_output("display_data", {"text/plain": tag.pre.text.rstrip()})
        for caption in tags(tag, ".result-caption") if tag.name else []:
            if number := caption_number(caption):
                label = caption.find(class_="caption-number")
                self.tables[caption.text.removeprefix(label.text).strip()] = number
                label.name, label.attrs = "strong", {}
        if "\ue000" in tag.text:  # a formula
            return new_output("display_data", {"text/markdown": self._restore(tag.text.strip())})
        return new_output("display_data", {"text/html": str(tag)})

    def _restore(self, text: str) -> str:
        return re.sub(KEPT.format(r"(\d+)"), lambda mark: self.kept[int(mark[1])], text)

    def _write_markdown(self) -> None:
        soup = BeautifulSoup(f"<p>{BREAK}</p>".join(cell.source for cell in self.prose), "html.parser")
        for image in soup.find_all("img"):
            # Colab does not show a cell's attachments.
            path, alt = self._file(image), re.sub(r"[\[\]\s]+", " ", str(image.get("alt", "")))
            address = f"data:{guess_type(path)[0]};base64,{b64encode(path.read_bytes()).decode()}"
            image.replace_with(paragraph := soup.new_tag("p"))
            paragraph.string = self._keep(f"![{alt}]({address})")
        _simplify(soup)
        texts = convert(str(soup), "html-auto_identifiers", MARKDOWN).split(BREAK)
        for cell, text in zip(self.prose, texts, strict=True):
            cell.source = self._restore(text.strip())


def caption_number(tag: Any) -> str:
    """Return the number of a figure or table, such as "Table 2.1", if it has one."""
    label = tag.find(class_="caption-number")
    return " ".join(label.text.split()) if label else ""


def _simplify(soup: Any) -> None:
    """Leave only the tags that Markdown has a word for."""
    for tag in soup.find_all(True):
        classes, name = _classes(tag), tag.name
        if "caption-number" in classes:
            tag.name, tag.string = "strong", tag.text.strip()
            tag.insert_after(" ")
        elif "admonition" in classes:
            tag.name = "blockquote"
        elif "admonition-title" in classes or name == "dt":
            tag.name = "strong"
            tag.wrap(soup.new_tag("p"))
        elif name == "caption":
            tag.name = "p"
            tag.parent.insert_before(tag)
        elif name == "colgroup":
            tag.extract()
        elif name in ("div", "span", "section", "figure", "figcaption", "dl", "dd", "details", "summary") or (
            (name == "a" and "://" not in tag.get("href", "")) or (name == "p" and tag.parent.name in ("td", "th"))
        ):
            tag.unwrap()
        tag.attrs = {key: value for key, value in tag.attrs.items() if key in ("href", "colspan", "rowspan", "start")}
        if name in ("td", "th"):
            tag["align"] = "right" if "text-right" in classes else "left"

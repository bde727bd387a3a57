"""Typeset the built HTML as a PDF, through pandoc and Typst. No notebook runs again and no TeX is needed.

Each page is cut down to plain HTML whose ``data-*`` marks `pdf.lua` turns into calls of the functions
in `book.typ`.
"""

import posixpath
import re
from base64 import b64decode
from collections.abc import Iterator, Sequence
from datetime import date
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote, urlsplit

import typst
from bs4 import BeautifulSoup, Tag

from volstudy.errors import InputError
from volstudy.version import DATE, VERSION
from volstudy_publish.book.site.article import convert, read_article, tags, take_formula

HERE = Path(__file__).parent
HEADINGS = {f"h{level}" for level in range(1, 7)}
STYLES = {
    ".admonition-title, p.rubric, dl.field-list > dt": "box-title",
    "div.exercise": "exercise",
    "div.solution": "solution",
    "div.warning": "warning",
    "div.admonition:not(.exercise, .solution, .warning)": "note",
    "div.cell_input": "code-input",
    "figure": "fig",
    "figcaption": "fig-caption",
    "p.result-caption, .fit-summary > p:first-child": "table-caption",
    "dt.sig": "signature",
    "dl.py > dd, dl.field-list > dd": "indented",
    "div.citation": "bib-entry",
}


def _label(page: str, anchor: str = "") -> str:
    return re.sub(r"[^\w-]", "-", f"{page}--{anchor}")


def _tag(name: str, **data: str) -> Any:
    return Tag(name=name, attrs={f"data-{key}": value for key, value in data.items()})


def _mark_anchors(body: Any, page: str) -> None:
    for tag in [tag for tag in body.descendants if tag.name and "id" in tag.attrs]:
        anchor = _tag("span", anchor=_label(page, tag.attrs.pop("id")))
        heading = next((later for later in tag.next_elements if later.name in HEADINGS), None)
        # Before its heading, an anchor would stay on the previous page.
        if heading and heading.parent in (tag, tag.parent) and (tag.name == "section" or not tag.text):
            heading.insert_after(anchor)
        else:
            tag.insert_before(anchor)
    body.h1.insert_after(_tag("span", anchor=_label(page)))


def _mark_links(body: Any, page: str, pages: list[str]) -> None:
    folder = posixpath.dirname(page)
    for link in tags(body, "a"):
        url = urlsplit(link.get("href", ""))
        if url.scheme:
            continue
        target = posixpath.normpath(posixpath.join(folder, url.path)).removesuffix(".html") if url.path else page
        if target in pages:
            link.name, link.attrs = "span", {"data-goto": _label(target, unquote(url.fragment))}
        else:  # a download or a full-size image
            link.unwrap()
    for image in tags(body, "img"):
        image.attrs = {"src": "/html/" + posixpath.normpath(posixpath.join(folder, image["src"]))}


def _mark_math(body: Any) -> None:
    for tag in tags(body, ".math"):
        tex, number = take_formula(tag)
        if tagged := re.fullmatch(r"(?s)(.*)\\tag\{([\w.]+)\}", tex):
            tex, number = tagged[1], f"({tagged[2]})"
        if "display" in tag["class"]:
            tag.name = "div"
        call = {"data-call": f'numbered("{number}")'} if number else {}
        # pandoc converts manual spacing badly.
        tex = re.sub(r"\\!|\\[Bb]igg?[lr]?(?![a-zA-Z])", "", tex)
        tex = re.sub(r"(?s)\\begin\{cases\}.*?\\end\{cases\}", lambda cases: cases[0].replace("&", r"&\quad "), tex)
        tag.append(_tag("span", tex=tex, mode="DisplayMath" if tag.name == "div" else "InlineMath"))
        tag.attrs = call


def _mark_code(body: Any) -> None:
    for block in tags(body, "pre"):
        code = _tag("code")
        code.string = block.text.rstrip()
        is_python = block.find_parent(class_=re.compile("^highlight-(i?python|default)"))
        block.attrs = {"class": "python"} if is_python else {}
        block.clear()
        block.append(code)


def _mark_tables(body: Any) -> None:
    for table in tags(body, "table"):
        is_output = bool(table.find_parent(class_="output"))
        if caption := table.caption:  # pandoc would number it a second time
            caption.name, caption.attrs = "p", {"class": ["result-caption"]}
            table.insert_before(caption.extract())
        for cell in tags(table, "td", "th"):
            classes = set(cell.get("class", []))
            is_number = (
                is_output
                and not classes & {"words", "stub"}
                and (cell.name == "td" or cell.parent.parent.name == "thead")
            )
            cell["align"] = (
                "center" if "group" in classes else "right" if is_number or "text-right" in classes else "left"
            )
            for paragraph in tags(cell, "p"):
                paragraph.unwrap()
        for widths in tags(table, "colgroup"):
            widths.extract()
        wraps = not is_output or any(len(cell.text) > 45 for cell in tags(table, "td"))
        options = (
            len(tags(table.thead, "tr")) if table.thead else 0,
            wraps,
            len(tags(table, "tr")) > 22 or len(table.text) > 1200,
        )
        table.wrap(_tag("div", call=f"tbl{options}".lower()))


def _mark_content(body: Any) -> None:
    _mark_math(body)
    _mark_code(body)
    _mark_tables(body)
    for number in tags(body, ".caption-number"):
        if not number.find_parent(class_="admonition-title"):  # which is bold already
            number.name = "strong"
    blocks = tags(body, "div", "p", "figure", "figcaption", "dt", "dd")
    styled = [
        (tag, call) for selector, call in STYLES.items() for tag in filter(body.css.compile(selector).match, blocks)
    ]
    for tag, call in styled:
        tag.name, tag.attrs = "div", {"data-call": call}
    for tag in tags(body, "dl", "section"):
        if tag.name == "section" or tag.find("div", recursive=False):
            tag.unwrap()


def _convert(html: Path, page: str, pages: list[str]) -> tuple[str, str]:
    """Return a page without its solutions, and those under the page's title."""
    body = read_article(html, page)
    for tag in tags(body, "details", ".label"):
        if tag.css.match("details.hide, .citation > .label"):
            tag.extract()
    title, solutions = escape(body.h1.text), body.find_all("div", class_="solution")
    for number, solution in enumerate(solutions):
        label, link = _label(page, f"solved-{number}"), solution.find(class_="admonition-title").a
        solution.find(class_="admonition-title").append(_tag("span", anchor=label))
        if link and (exercise := body.find(id=link["href"].partition("#")[2])):
            exercise.append(_tag("span", typst=f"#solution-on(<{label}>)"))
    _mark_anchors(body, page)
    _mark_links(body, page, pages)
    _mark_content(body)
    solved = "".join(str(solution.extract()) for solution in solutions)
    return str(body.decode_contents()), f"<h2>{title}</h2>{solved}" if solved else ""


def _tighten_bars(formula: re.Match[str]) -> str:
    """Keep |r| from coming out as | r |: pandoc pads bars with spaces, which Typst prints."""
    text = formula[1].replace(r"\|", 'class("normal", |)')
    text = re.sub("(?<![a-zA-Z0-9])parallel(?![a-zA-Z0-9])", 'class("normal", parallel)', text)
    return re.sub(r'([a-zA-Z0-9])(?=class\("normal")', r"\1 ", text)


def as_typst(html: str) -> str:
    """Return marked HTML as Typst text."""
    body = convert(html, "html-auto_identifiers", "typst", "--lua-filter", str(HERE / "pdf.lua"))
    if html.count("<table") != body.count("#table("):
        raise InputError("pandoc could not convert the book for the PDF: a table was lost")
    return re.sub("(?s)\ue000(.*?)\ue001", _tighten_bars, body)


def typeset(body: str, design: str, root: Path, title: str, author: str = "") -> bytes:
    """Return the PDF of Typst text, whose images are under `root`, in a `design` of book.typ."""
    source = f"{(HERE / 'book.typ').read_text('utf-8')}#show: {design}\n\n{body}"
    try:
        day = date.fromisoformat(DATE)
        inputs = {"title": title, "author": author, "release": f"Version {VERSION}, {day.day} {day:%B %Y}"}
        (main := root / "book.typ").write_text(source, "utf-8")
        return typst.compile(main, root=root, ignore_system_fonts=True, sys_inputs=inputs)
    except typst.TypstError as error:
        raise InputError(f"Typst could not set the PDF:\n{error.diagnostic}") from None


def book_as_typst(entries: list[tuple[str, str]], html: Path) -> Iterator[str]:
    """Yield the parts and pages of a site as Typst text, with the solutions in a last appendix."""
    pages = [name for kind, name in entries if kind == "page"]
    solutions = ""
    for kind, name in entries:
        if kind == "part":
            yield as_typst(f'<div data-call="part">{escape(name)}</div>')
        else:
            text, solved = _convert(html, name, pages)
            yield as_typst(text)
            solutions += solved
    if solutions:
        yield as_typst(f"<h1>Solutions to the exercises</h1>{solutions}")


def _cell_as_markdown(cell: Any) -> str:
    if cell.cell_type == "markdown":
        return str(cell.source)
    shown = [] if cell.metadata.get("jupyter", {}).get("source_hidden") or not cell.source else [cell.source]
    blocks = [f'<div class="cell_input highlight-python"><pre>{escape(code)}</pre></div>' for code in shown]
    for output in cell.outputs:
        data = output.get("data", {"text/plain": output.get("text", "")})
        if "image/png" in data:
            blocks.append(f'<figure><img src="data:image/png;base64,{data["image/png"]}"></figure>')
        else:
            text = data.get("text/html") or f"<pre>{escape(data.get('text/plain', ''))}</pre>"
            blocks.append(f'<div class="output">{text}</div>')
    # A blank line would end the block of HTML.
    return "\n\n".join(block.replace("\n", "&#10;") for block in blocks)


def handout(cells: Sequence[Any], title: str) -> bytes:
    """Return the PDF of notebook cells with their outputs, in the book's design. The `title` is for its properties.

    The Markdown is as in the readers' notebooks: formulas between dollars, pipe tables, PNG images as data addresses.
    A first-level heading starts a page.
    """
    markdown = "\n\n".join(map(_cell_as_markdown, cells))
    html = convert(
        markdown, "commonmark+pipe_tables+tex_math_dollars", "html", "--mathjax", "--syntax-highlighting=none"
    )
    body: Any = BeautifulSoup(html, "html.parser")
    with TemporaryDirectory() as folder:
        for number, image in enumerate(body.find_all("img")):
            if not image["src"].startswith("data:image/png;base64,"):
                raise InputError(f"A handout's images must be PNG data addresses, not {image['src'][:60]!r}.")
            (Path(folder) / f"{number}.png").write_bytes(b64decode(image["src"].partition(",")[2]))
            image.attrs = {"src": f"/{number}.png"}
        for box in body.find_all("blockquote"):
            box.name, box["class"] = "div", ["admonition"]
        for formula in body.select("p > span.math.display"):
            formula.parent.name = "div"
        _mark_content(body)
        return typeset(as_typst(str(body)), "handout", Path(folder), title)

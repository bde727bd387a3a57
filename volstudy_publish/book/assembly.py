"""Put the site together from the pages as shown: the HTML, the notebooks, the tables, the course and the PDF."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event
from typing import Any

import yaml

from volstudy.errors import InputError
from volstudy.files import write_whole
from volstudy.replication import inventory, results
from volstudy_publish.book import contents, kept, layout
from volstudy_publish.book.execute import shown
from volstudy_publish.book.notebooks import readers
from volstudy_publish.book.pdf.typeset import book_as_typst, typeset
from volstudy_publish.book.site import rendering
from volstudy_publish.book.site.downloads import PDF_NAME
from volstudy_publish.course.pack import pack

NO_SOLUTIONS = ".no-solutions"  # marks a site, whose PDF is then not passed on to one with solutions


def render(
    book: Path, output: Path, only: list[str], pages: dict[str, shown.Page], strict: bool, pdf: bool, solutions: bool
) -> readers.Site:
    """Have Sphinx write the pages in its own folder."""
    toc = contents.table(book, only)
    write_whole(output / "toc.yml", yaml.safe_dump(toc))
    names = [name for kind, name in contents.entries(book, toc) if kind == "page"]
    files = [name + layout.source_of(book, name).suffix for name in names]
    settings: dict[str, Any] = {
        "volstudy_excused": None if strict else kept.excused(book, names, shown.kept_names(book, pages)),
        "volstudy_notebook_pages": [file for file in files if file.endswith(".ipynb")],
        "volstudy_pdf": pdf,
        "volstudy_solutions": solutions,
    }
    if references := kept.missing_references(book):
        write_whole(output / "more.bib", references)
        settings["volstudy_references"] = str(output / "more.bib")
    html = rendering.render(book, output, output / "toc.yml", settings, preview=bool(only))
    repository = contents.read_yaml(book / "_config.yml").get("repository", {}).get("url", "")
    with_code = {name: page.notebook for name, page in pages.items()}
    return readers.Site(html, with_code, output / "results.json", repository)


def publish(
    book: Path, output: Path, only: list[str], pages: dict[str, shown.Page], *, strict: bool, pdf: bool, solutions: bool
) -> None:
    """Put the new site together beside the old one, then swap them."""
    staging, last_pdf = output / "next", output / "html" / PDF_NAME
    keeps_pdf = not pdf and not only and last_pdf.is_file() and solutions != last_pdf.with_name(NO_SOLUTIONS).exists()
    print("Writing the pages", flush=True)
    site = render(book, output, only, pages, strict, pdf or keeps_pdf, solutions)
    entries = contents.entries(book, contents.table(book, only))
    shutil.rmtree(staging, ignore_errors=True)
    ended = Event()
    try:
        if pdf:
            print("Setting the PDF", flush=True)
            typesetting = ThreadPoolExecutor(1).submit(_set_pdf, book, entries, site.html, ended)
        readers.write_downloads(site)
        shutil.copytree(site.html, staging / "html")
        results.write_tables(shown.all_cards(pages), inventory.read_inventory(book), staging / "html")
        if not solutions:
            (staging / "html" / NO_SOLUTIONS).touch()
        if pdf and not only:
            _add_course(book, staging, site)
        elif keeps_pdf and (output / "html" / "course").is_dir():
            shutil.copytree(output / "html" / "course", staging / "html" / "course")
        if not (staging / "html" / "course").is_dir():
            _drop_course_links(staging / "html")
        if pdf or keeps_pdf:
            write_whole(staging / "html" / PDF_NAME, typesetting.result() if pdf else last_pdf.read_bytes())
        swap(staging / "html", output / "html")
        if pdf:
            write_whole(output / PDF_NAME, typesetting.result())
    finally:
        ended.set()
        shutil.rmtree(staging, ignore_errors=True)
    print(f"The book is in {output / 'html' / f'{entries[0][1]}.html'}", flush=True)
    if pdf or keeps_pdf:
        print(f"Its PDF is {output / PDF_NAME}" if pdf else "Its PDF is still the last one set", flush=True)


def _set_pdf(book: Path, entries: list[tuple[str, str]], html: Path, ended: Event) -> bytes:
    """Set the PDF beside the other steps. Python waits for this thread, so it gives up once the build has `ended`."""
    config = contents.read_yaml(book / "_config.yml")
    title, author = str(config.get("title", "")), str(config.get("author", ""))
    pieces = []
    for piece in book_as_typst(entries, html):
        if ended.is_set():
            return b""
        pieces.append(piece)
    return typeset("\n".join(pieces), "book", html.parent, title, author)


def _add_course(book: Path, staging: Path, site: readers.Site) -> None:
    """Put the slides and sheets on the site. An edited chapter may lack a name that they use, which stops no book."""
    try:
        files = pack(book, site, solutions=False)
    except InputError as error:
        print(f"The site has no slides or exercise sheets, because of {error}", flush=True)
        return
    for name, content in files.items():
        write_whole(staging / "html" / "course" / name, content)
    if files and (staging / "html" / NO_SOLUTIONS).exists():
        print("The wheel in the student's kit holds the book's sources, and so the solutions and the marking guides.")


def _drop_course_links(site: Path) -> None:
    for page in [*site.rglob("teaching.html"), *site.rglob("setup.html")]:
        page.write_text(re.sub(r'(?s)<div class="course-files.*?</div>', "", page.read_text("utf-8")), "utf-8")


def swap(new: Path, target: Path) -> None:
    """Put a finished folder in the place of `target`, which comes back if that fails."""
    old = target.with_name(f"{target.name}.old")
    try:
        if target.exists():
            shutil.rmtree(old, ignore_errors=True)
            target.rename(old)
        new.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
    shutil.rmtree(old, ignore_errors=True)

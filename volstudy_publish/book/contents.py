"""The table of contents, read as Jupyter Book reads it."""

import posixpath
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml
from sphinx.util.matching import Matcher, patfilter
from sphinx_external_toc.api import FileItem, GlobItem
from sphinx_external_toc.parsing import MalformedError, parse_toc_data

from volstudy.errors import InputError
from volstudy_publish.book.layout import SUFFIXES, files_in, read_text

REPLICATION_PART = "The replication in full"


def replication_page(page: str) -> str:
    """Return the name of the page that audits a chapter."""
    folder, name = posixpath.split(page)
    return posixpath.join(folder, "replication", name)


def read_yaml(path: Path) -> Any:
    """Read ``_toc.yml`` or ``_config.yml``."""
    try:
        return yaml.safe_load(read_text(path)) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path.name} cannot be read: {error}") from None


def table(book: Path, only: Sequence[str] = ()) -> dict[str, Any]:
    """Return what to build, in the form of ``_toc.yml``: the whole book, or `only` some pages and the references.

    A chapter shows the results of its replication page, so that is added if the reader's ``_toc.yml`` lacks it.
    """
    toc = read_yaml(book / "_toc.yml")
    listed = [name for kind, name in entries(book, toc) if kind == "page"]
    if only:
        toc = {"format": "jb-book", "root": only[0]}
        added = [*only[1:], *(page for page in listed if page.endswith("references") and page not in only)]
    else:
        audits = map(replication_page, listed)
        added = [page for page in audits if page not in listed and (book / f"{page}.md").is_file()]
    files = [{"file": page} for page in added]
    if files and "parts" in toc:
        toc["parts"].append({"caption": REPLICATION_PART, "numbered": 1, "chapters": files})
    elif files:
        toc.setdefault("chapters" if toc.get("format") == "jb-book" else "sections", []).extend(files)
    return dict(toc)


def _name(file: str) -> str:
    name, suffix = posixpath.splitext(file)
    return name if suffix in SUFFIXES else str(file)


def _matching(book: Path, pattern: str) -> list[str]:
    patterns = read_yaml(book / "_config.yml").get("exclude_patterns", [])
    excluded = Matcher([pattern for pattern in patterns if pattern != "**.ipynb"])
    names = set()
    for path in (path.relative_to(book) for path in files_in(book)):
        if path.suffix in SUFFIXES and not any(excluded(part.as_posix()) for part in (path, *path.parents[:-1])):
            names.add(_name(path.as_posix()))
    return sorted(patfilter(names, pattern))


def entries(book: Path, toc: Any) -> list[tuple[str, str]]:
    """Return ("part", caption) and ("page", name) in reading order."""
    try:
        site_map = parse_toc_data(toc)
    except MalformedError as error:
        raise InputError(f"_toc.yml cannot be read: {error}") from None

    def walk(file: str) -> Iterator[tuple[str, str]]:
        yield "page", _name(file)
        for tree in site_map[file].subtrees if file in site_map else []:
            if tree.caption:
                yield "part", tree.caption
            files = []
            for item in tree.items:
                if isinstance(item, FileItem):
                    files.append(str(item))
                elif isinstance(item, GlobItem):
                    files += [name for name in _matching(book, item) if name not in site_map]
            for child in reversed(files) if tree.reversed else files:
                yield from walk(child)

    return list(dict.fromkeys(walk(site_map.root.docname)))


def pages(toc: Path) -> list[str]:
    """Return the names of a book's pages, such as "chapters/yen", in reading order."""
    return [name for kind, name in entries(toc.parent, table(toc.parent)) if kind == "page"]

"""Copy the book's sources out of an installed package, and say how to get an original back."""

import os
from collections.abc import Iterator
from pathlib import Path

from volstudy.errors import InputError
from volstudy.files import checksum
from volstudy.locations import packaged_sources
from volstudy_publish.book.delivery import deliver, read_manifest

SUFFIXES = (".md", ".ipynb", ".rst")  # of a pair, the Markdown is the page
MANIFEST = ".volstudy-sources.json"
PATTERNS = Path(__file__).with_name("sources.txt").read_text("utf-8").split()


def source_of(book: Path, page: str) -> Path:
    """Return a page's file."""
    for suffix in SUFFIXES:
        if (path := book / f"{page}{suffix}").is_file():
            return path
    raise InputError(f"There is no page {page}.md in {book}.")


def read_text(path: Path) -> str:
    """Read a source file, with or without the mark that Windows editors put first."""
    try:
        return path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again with that encoding.") from None


def files_in(folder: Path) -> Iterator[Path]:
    """Yield the files under a folder, except hidden ones and those of builds and virtual environments."""
    for parent, folders, files in os.walk(folder, followlinks=True):
        if "pyvenv.cfg" in files:
            folders.clear()
        folders[:] = sorted(name for name in folders if not name.startswith((".", "_build", "__pycache__")))
        here = Path(parent).resolve()  # a link to this folder or one above it would be followed for ever
        folders[:] = [name for name in folders if not here.is_relative_to((here / name).resolve())]
        yield from (Path(parent, name) for name in sorted(files) if not name.startswith("."))


def source_names(book: Path) -> list[str]:
    """Return the files that make up the book."""
    paths = [path.relative_to(book) for pattern in PATTERNS for path in sorted(book.glob(pattern)) if path.is_file()]
    return [path.as_posix() for path in paths if not any(part.startswith(".") for part in path.parts)]


def way_back(book: Path, name: str) -> str:
    """Return a sentence on how to get the original of the source file `name`."""
    if (book / MANIFEST).exists():
        return f"To get the original back, rename or delete `{name}` and build again."
    if (book / ".git").exists():
        return f"To get the original back, run `git restore {name}`, which discards your edits to it."
    return f"To get the original back, copy `{name}` from a fresh download of the book."


def record_folder(page: str) -> str:
    """Return where in the book a page's recorded run is."""
    return "data/recorded/" + page.removeprefix("chapters/").replace("/", "-")


def lay_out(folder: Path) -> None:
    """Put the book's sources in `folder`, or bring them up to date, keeping every file that the reader edited.

    A book without a manifest, such as a git checkout, is left alone.
    """
    if (folder / "_toc.yml").exists() and not (folder / MANIFEST).exists():
        return
    sources, kept = packaged_sources(), outdated(folder)
    files: dict[str, bytes | None] = {name: (sources / name).read_bytes() for name in source_names(sources)}
    if not kept:  # a kept page or table of contents may need a file that this release has dropped
        files |= dict.fromkeys(dropped(folder))
    # A kept page can show only the recorded run of its own code.
    held = tuple(f"{record_folder(name.removesuffix('.md'))}/" for name in kept)
    held = tuple(record for record in held if (folder / record).is_dir())
    deliver({name: content for name, content in files.items() if not name.startswith(held)}, folder, MANIFEST)


def dropped(folder: Path) -> list[str]:
    """Return the files that an earlier release laid out, and that this one lacks."""
    return [name for name in read_manifest(folder / MANIFEST) if not (packaged_sources() / name).is_file()]


def outdated(folder: Path) -> list[str]:
    """Return the files that the reader edited under an earlier release, and that this one has changed or dropped."""
    found = []
    for name, written in read_manifest(folder / MANIFEST).items():
        mine, ours = folder / name, packaged_sources() / name
        today = checksum(ours) if ours.is_file() else None
        if today != written and mine.is_file() and checksum(mine) not in (written, today):
            found.append(name)
    return found

"""The student's kit: one archive with the package's wheel, the notebooks and the page on setting up."""

import re
from base64 import urlsafe_b64encode
from collections.abc import Mapping
from hashlib import sha256
from importlib import metadata
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from volstudy import __version__
from volstudy.locations import packaged_sources
from volstudy.series.datasets import PRINTED
from volstudy_publish.book import contents
from volstudy_publish.book.execute.inputs import PACKAGES
from volstudy_publish.book.kept import git
from volstudy_publish.book.layout import files_in, read_text, source_names
from volstudy_publish.book.notebooks.readers import KIT, WHEEL
from volstudy_publish.book.site.article import convert

CODE_SUFFIXES = (".py", ".txt", ".typ", ".lua", ".html", ".md", ".po")
TABLES = (*PRINTED.values(), "accuracy.csv", "peaks.csv", "programs.csv", "speed.csv")
PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Setting up</title><style>
body {{ max-width: 46em; margin: 2em auto; padding: 0 1em; font: 17px/1.5 Arial, sans-serif }}
pre {{ background: #f1f5fa; padding: 0.7em; overflow-x: auto }} td, th {{ padding: 0.3em 0.6em; text-align: left }}
</style>{}</html>"""


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Return an archive without dates, so that the same files give the same bytes."""
    with ZipFile(result := BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            archive.writestr(entry, content, ZIP_DEFLATED)
    return result.getvalue()


def book_sources(folder: Path) -> dict[str, bytes]:
    """Return the book's sources without a reader's own: a clone's as committed, and no stray page or price file."""
    with TemporaryDirectory() as scratch:
        if committed := git(folder, "archive", "--format=zip", "HEAD"):
            ZipFile(BytesIO(committed)).extractall(folder := Path(scratch))
        ours = {*(f"{page}.md" for page in contents.pages(folder / "_toc.yml")), *(f"data/{name}" for name in TABLES)}
        names = [
            name for name in source_names(folder) if name in ours or not re.match(r"chapters/|data/[^/]*csv", name)
        ]
        return {name: (folder / name).read_bytes() for name in names}


def wheel() -> bytes:
    """Return a wheel of the package that is running. A build tool would need the network, and a clone."""
    files = {f"volstudy/_book/{name}": content for name, content in book_sources(packaged_sources()).items()}
    for path in (path for package in PACKAGES for path in files_in(package) if path.suffix in CODE_SUFFIXES):
        if not (name := path.relative_to(PACKAGES[0].parent).as_posix()).startswith("volstudy/_book/"):
            files[name] = path.read_bytes()
    installed, info = metadata.distribution("volstudy"), f"volstudy-{__version__}.dist-info"
    texts = {name: installed.read_text(name) or "" for name in ("METADATA", "entry_points.txt", "licenses/LICENSE")}
    # An editable install keeps the version that it had before a `git pull`.
    texts["METADATA"] = re.sub("(?m)^Version: .*", f"Version: {__version__}", texts["METADATA"], count=1)
    texts["WHEEL"] = "Wheel-Version: 1.0\nGenerator: volstudy\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files |= {f"{info}/{name}": text.encode() for name, text in texts.items()}
    record = [
        f'"{name}",sha256={urlsafe_b64encode(sha256(content).digest()).decode().rstrip("=")},{len(content)}\n'
        for name, content in files.items()
    ]
    return zipped(files | {f"{info}/RECORD": "".join([*record, f"{info}/RECORD,,\n"]).encode()})


def _setup_page(book: Path) -> bytes:
    """Return the page on setting up as one file. Its source is plain Markdown, but for its label and its link."""
    path = book / "chapters" / "setup.md"
    source = read_text(path if path.is_file() else packaged_sources() / "chapters" / "setup.md")
    plain = re.sub(r"(?ms)^\([\w-]+\)=$|^:::\{container\}.*?^:::$", "", source)
    return PAGE.format(convert(plain, "commonmark+pipe_tables", "html")).encode()


def kit(book: Path, notebooks: Mapping[str, bytes]) -> bytes:
    """Return the archive, with these notebooks by their paths in it."""
    requirements = f"./{WHEEL}[lab]\n".encode()
    files = {"START-HERE.html": _setup_page(book), "requirements.txt": requirements, WHEEL: wheel(), **notebooks}
    return zipped({f"{Path(KIT).stem}/{name}": content for name, content in files.items()})

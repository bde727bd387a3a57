"""What the outputs of the book's pages depend on, as a digest that tells whether one must run again.

A reader's own code could read anything, so no digest can vouch for it.
"""

import os
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from volstudy.files import checksum
from volstudy.locations import archive_folder
from volstudy_publish.book.layout import files_in

PACKAGES = [Path(__file__).resolve().parents[3] / name for name in ("volstudy", "volstudy_publish")]
NOT_RUN_BY_PAGES = ("_book", "book", "course")
LIBRARIES = ("arch", "jupyter-book", "matplotlib", "numba", "numpy", "pandas", "scipy", "statsmodels", "typst")
DATA = ("*.csv", "published/*.csv", "placebo/*.csv", "recorded/*.json", "own/*.*")
RELEASED_CODE = Path(__file__).with_name("released_code.txt")  # `make release` adds each page's digest and name


def code_cells(notebook: Any) -> list[Any]:
    """Return the cells that have code."""
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def code_digest(notebook: Any) -> str:
    """Return a digest of a page's code, without any spaces that an editor leaves at the ends of lines."""
    cells = ["\n".join(map(str.rstrip, cell.source.strip().splitlines())) for cell in code_cells(notebook)]
    return checksum("\0".join(cells))


def is_readers_own(notebook: Any) -> bool:
    """Say whether a page's code is not that of any page of any release."""
    return code_digest(notebook) not in RELEASED_CODE.read_text("utf-8").split()


def is_superseded(notebook: Any) -> bool:
    """Say whether a page's code is that of an earlier release, and of no page of this one."""
    latest = {line.partition(" ")[2]: line.partition(" ")[0] for line in RELEASED_CODE.read_text("utf-8").splitlines()}
    return not is_readers_own(notebook) and code_digest(notebook) not in latest.values()


def switches() -> list[str | None]:
    """Return the variables that choose among the processor's instructions, or shuffle the returns."""
    return [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NPY_DISABLE_CPU_FEATURES", "VOLSTUDY_PLACEBO")]


def _of_files(paths: Iterable[Path]) -> str:
    return checksum(repr([(path.name, checksum(path)) for path in paths if path.is_file()]))


class Inputs:
    """The packages, libraries, data and archives as they are now, with any other `settings` of a run."""

    def __init__(self, book: Path, settings: object = None) -> None:
        paths = [path for pattern in DATA for path in sorted((book / "data").glob(pattern))]
        for package in PACKAGES:
            paths += [path for path in files_in(package) if path.relative_to(package).parts[0] not in NOT_RUN_BY_PAGES]
        self.shared = [_of_files(paths), sys.version, *map(metadata.version, LIBRARIES), switches(), repr(settings)]
        self.archives = archive_folder()

    def digest(self, notebook: Any, archives: Iterable[str]) -> str:
        """Return the digest of a page that loads these archives."""
        files = [self.archives / f"{name}.csv" for name in archives] if self.archives else []
        return checksum(repr([code_digest(notebook), self.shared, _of_files(files)]))

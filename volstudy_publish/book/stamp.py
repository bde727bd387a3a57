"""Tell that nothing has changed since the last build, without the seconds that importing its tools takes."""

import json
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from volstudy.files import checksum, write_whole
from volstudy.locations import archive_folder
from volstudy_publish.book.execute.inputs import PACKAGES, switches
from volstudy_publish.book.layout import files_in

DEPENDENCIES = "dependencies.json"  # the files that Sphinx read for the pages, which may lie outside the book


def _state(paths: Iterable[Path]) -> str:
    return checksum(repr([(path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.exists()]))


def sources(book: Path, output: Path, options: object) -> str:
    """Return a digest of the book's folder, the installed packages, the archives and the build's `options`."""
    paths = [path for folder in (book, *PACKAGES) for path in files_in(folder) if not path.is_relative_to(output)]
    if archives := archive_folder():
        paths += sorted(archives.glob("*.csv"))
    paths.append(Path(sysconfig.get_path("purelib")))  # pip touches it
    return checksum(repr([_state(paths), options, switches()]))


def _stamp(output: Path, digest: str) -> str:
    read = map(Path, json.loads((output / "sphinx" / DEPENDENCIES).read_text("utf-8")))
    return digest + _state([*read, *files_in(output / "html"), *output.glob("*.pdf")])


def leave(output: Path, digest: str) -> None:
    """Note that the book in `output` was built from the `sources` with this digest."""
    write_whole(output / "stamp", _stamp(output, digest))


def is_current(output: Path, digest: str) -> bool:
    """Say whether the book in `output` is as those sources left it."""
    try:
        return (output / "stamp").read_text("utf-8") == _stamp(output, digest)
    except (OSError, ValueError):
        return False

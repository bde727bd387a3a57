"""Run Jupyter Book's Sphinx on the pages as shown, reading and writing again only those that changed."""

import json
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from volstudy.errors import InputError
from volstudy.files import checksum
from volstudy_publish.book.execute.execution import without_colour

TOOLS = ("jupyter-book", "myst-nb", "sphinx", "sphinx-book-theme", "sphinx-exercise", "sphinxcontrib-bibtex")
SPHINX = """
import gc, json, sys
gc.disable()  # Sphinx makes millions of objects that all stay alive
from jupyter_book.sphinx import build_sphinx
book, folder, overrides = sys.argv[1:]
status = build_sphinx(
    book, folder + "/html", doctreedir=folder + "/doctrees", path_config=book + "/_config.yml", noconfig=True,
    confoverrides=json.loads(overrides), quiet=True, warningiserror=True, keep_going=True,
)
sys.exit(bool(status))
"""


def render(book: Path, output: Path, toc: Path, settings: dict[str, Any], preview: bool = False) -> Path:
    """Write the HTML in a working folder, and return that.

    Parameters
    ----------
    book, output, toc : Path
        The book's folder, the build folder with ``shown``, and the table of contents.
    settings : dict
        Sphinx settings, over those of ``_config.yml``.
    preview : bool
        Print Sphinx's warnings, which otherwise are errors.
    """
    folder, stamp = output / "sphinx", output / "sphinx" / "stamp"
    sources = [toc, book / "_config.yml", *sorted(book.glob("*.bib")), *sorted(Path(__file__).parent.glob("*.py"))]
    versions = [str(book), *map(metadata.version, TOOLS), settings.get("volstudy_solutions")]
    setup = checksum(repr([*map(checksum, sources), versions]))
    # Only a run without warnings leaves a stamp, so that a fault is found again until it is mended.
    if not stamp.is_file() or stamp.read_text("utf-8") != setup:
        shutil.rmtree(folder, ignore_errors=True)
    stamp.unlink(missing_ok=True)
    overrides = settings | {
        "external_toc_path": str(toc),
        "latex_individualpages": False,
        "nb_execution_mode": "off",
        "volstudy_results": str(output / "results.json"),
        "volstudy_shown": str(output / "shown"),
    }
    command = [sys.executable, "-X", "utf8", "-c", SPHINX, str(book), str(folder), json.dumps(overrides)]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
    messages = without_colour(result.stderr.strip() or result.stdout.strip())
    if not result.returncode:
        stamp.write_text(setup, "utf-8")
    elif not (preview and (folder / "html" / "searchindex.js").exists()):
        raise InputError(f"The pages have errors.\n{messages}")
    if messages:
        print(*dict.fromkeys(messages.splitlines()), sep="\n")
    return folder / "html"

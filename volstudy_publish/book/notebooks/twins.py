"""Keep each chapter's Markdown and its paired notebook in step, without losing an edit to either."""

import json
import os
import re
import shutil
import time
from copy import deepcopy
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupytext.combine import combine_inputs_with_outputs

from volstudy.errors import InputError
from volstudy.files import checksum, write_whole
from volstudy_publish.book.delivery import read_manifest
from volstudy_publish.book.execute.pages import read_page
from volstudy_publish.book.layout import read_text, source_names

STATE = ".volstudy-twins.json"  # by chapter, the text and the checksums of the two when they were last in step
HEADER = re.compile(r"\A---\n.*?\n---\n+", re.DOTALL)
# What Jupyter notes on a cell as one works; the rest, such as tags and captions, is the author's.
PASSING = ("ExecuteTime", "collapsed", "deletable", "editable", "execution", "jupyter", "scrolled", "trusted")


def _body(notebook: Any) -> str:
    """Return the cells as Markdown, written one way whichever twin they come from."""
    cells = [deepcopy(cell) for cell in notebook.cells if cell.source.strip()]
    for cell in cells:
        cell.source = cell.source.strip("\n")
        kept = {k: v for k, v in cell.metadata.items() if k not in PASSING and v not in ([], {"slide_type": ""})}
        cell.metadata = nbformat.from_dict(json.loads(json.dumps(kept, sort_keys=True, default=str)))
    plain = nbformat.v4.new_notebook(metadata={"language_info": {"name": "python", "pygments_lexer": "ipython3"}})
    plain.cells = cells
    return HEADER.sub("", jupytext.writes(plain, "md:myst")).lstrip("\n")


def _changes(base: str, text: str) -> set[tuple[int, int, str]]:
    old, new = base.splitlines(), text.splitlines()
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return {(start, end, "\n".join(new[first:last])) for kind, start, end, first, last in steps if kind != "equal"}


def _read_twin(twin: Path) -> Any:
    try:
        notebook = nbformat.reads(read_text(twin), as_version=4)
        _body(notebook)
    except Exception as error:  # nbformat raises errors of many kinds
        raise InputError(
            f"{twin} is not a whole notebook ({type(error).__name__}). Move it away: the chapter is "
            f"{twin.stem}.md, and `volstudy notebooks .` writes a new notebook from it."
        ) from None
    return notebook


def _changed_twin(markdown: Path, twin: Path, bodies: dict[Path, str], base: str | None) -> Path | None:
    """Return the twin that has all the edits, or None if each has some of its own."""
    if base is None:  # a pair from before the state was kept
        return max(markdown, twin, key=lambda path: path.stat().st_mtime_ns)
    # A save in JupyterLab changes both, so one may hold the other's edits and more.
    in_markdown, in_twin = (_changes(base, bodies[path]) for path in (markdown, twin))
    return markdown if in_twin <= in_markdown else twin if in_markdown <= in_twin else None


def synchronise(book: Path, create: bool = False) -> None:
    """Carry the edits of whichever twin changed over to the other, which is first saved in a folder ``.replaced``.

    With `create`, a chapter that has no notebook yet gets one.

    Raises
    ------
    InputError
        If both twins of a chapter were edited. Neither is touched.
    """
    state = read_manifest(book / STATE)
    before, conflicts = dict(state), []
    try:
        for name in source_names(book):
            if not name.startswith(("index.md", "chapters/")):
                continue
            page, markdown, twin = name.removesuffix(".md"), book / name, (book / name).with_suffix(".ipynb")
            last = state.get(page, {})
            if last.get("checksums") == [checksum(markdown), checksum(twin)] if twin.exists() else not create:
                continue
            if "kernelspec" not in read_page(book, page).metadata:
                continue
            text = jupytext.reads(read_text(markdown), "md:myst")
            if (body := _bring_into_step(markdown, twin, text, last.get("body"))) is None:
                conflicts.append(page)
            else:
                state[page] = {"body": body, "checksums": [checksum(markdown), checksum(twin)]}
    finally:
        if state != before:
            write_whole(book / STATE, json.dumps(state))
    if conflicts:
        raise InputError(
            "\n".join(
                f"{page}.md and {page}.ipynb were both edited since they were last in step, and neither was touched. "
                f"Copy what you want to keep into {page}.md, move {page}.ipynb away, and run the command again."
                for page in conflicts
            )
        )


def _bring_into_step(markdown: Path, twin: Path, text: Any, base: str | None) -> str | None:
    """Return the body that the two now share, or None if they cannot."""
    if not twin.exists():
        _write_twin(text, twin, markdown)
        return _body(text)
    notebook = _read_twin(twin)
    bodies = {markdown: _body(text), twin: _body(notebook)}
    if bodies[markdown] == bodies[twin]:
        return bodies[markdown]
    if (source := _changed_twin(markdown, twin, bodies, base)) is None:
        return None
    target = twin if source == markdown else markdown
    backup = target.parent / ".replaced" / f"{target.stem}-{time.time_ns()}{target.suffix}"
    backup.parent.mkdir(exist_ok=True)
    shutil.copy2(target, backup)
    if target == twin:
        combined = combine_inputs_with_outputs(text, notebook, "md:myst")
        for cell, original in zip(combined.cells, text.cells, strict=True):
            cell.metadata = original.metadata  # jupytext would bring back a tag or caption that was deleted
        _write_twin(combined, twin, markdown)
    else:
        write_whole(markdown, "".join(HEADER.findall(read_text(markdown))) + bodies[twin])
    print(f"{target.name} updated from {source.name}; the old one is in {backup.parent}")
    return bodies[source]


def _write_twin(notebook: Any, twin: Path, markdown: Path) -> None:
    write_whole(twin, nbformat.writes(notebook) + "\n")
    # Jupytext refuses to open a notebook that is newer than its Markdown.
    os.utime(twin, ns=(markdown.stat().st_atime_ns, markdown.stat().st_mtime_ns))

"""Execute the pages whose code, package or data changed, several at a time."""

import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

from volstudy.errors import InputError
from volstudy.files import checksum
from volstudy.locations import archive_folder
from volstudy.replication.results import NoResults
from volstudy_publish.book.execute.inputs import Inputs, code_cells, code_digest, is_readers_own
from volstudy_publish.book.execute.pages import read_stored, store, with_outputs
from volstudy_publish.book.layout import read_text, source_of, way_back
from volstudy_publish.kernel import load_libraries, run_notebook, stop_kernels

QUIET_SECONDS = 20
REPORT = "__import__('importlib').import_module('volstudy_publish.book.execute.watch').report()"


def without_colour(message: str) -> str:
    """Remove a terminal's colour codes."""
    return re.sub(r"\x1b\[[0-9;]*m", "", message)


def execute(
    book: Path,
    cache: Path,
    notebooks: dict[str, Any],
    variables: Mapping[str, str] | None = None,
    *,
    results: Path | None = None,
    reuse: bool = False,
) -> dict[str, Any]:
    """Return each page executed, from the last build where nothing that it depends on has changed.

    Parameters
    ----------
    book, cache : Path
        The book's folder, and the folder in which executed pages are kept.
    notebooks : dict
        From `read_pages`.
    variables : mapping, optional
        More environment variables for the kernels.
    results : Path, optional
        The build's ``results.json``. Without it, a page that asks for the results is left out of the answer.
    reuse : bool
        Take the reader's own pages from the last build too, although they may read other files.

    Returns
    -------
    dict
        Notebooks by page. Their metadata ``volstudy`` has ``seconds``, ``warnings`` and what `watch.report` tells.
    """
    book, variables = book.resolve(), dict(variables or {})
    inputs = Inputs(book, [variables, checksum(results) if results and results.is_file() else None])
    done, to_run = {}, []
    for page, notebook in notebooks.items():
        last = read_stored(cache / f"{page}.ipynb")
        about: Any = last.get("metadata", {}).get("volstudy", {}) if isinstance(last, dict) else {}
        same_code = about.get("code") == code_digest(notebook)
        if same_code and about.sums_up and not results:
            continue
        is_current = same_code and about.inputs == inputs.digest(notebook, [data.name for data in about.datasets])
        if is_current and (reuse or not is_readers_own(notebook)):
            done[page] = with_outputs(notebook, [cell.outputs for cell in code_cells(last)], about)
        else:
            to_run.append(page)
    building = results.parent if results else cache
    variables |= {"VOLSTUDY_BUILDING": str(building), "VOLSTUDY_ARCHIVES": str(archive_folder() or "none")}

    def run(page: str) -> Any:
        if executed := _execute_page(book, page, notebooks[page], variables, results is not None):
            about = executed.metadata.volstudy
            about.inputs = inputs.digest(executed, [data.name for data in about.datasets])
            store(executed, cache / f"{page}.ipynb")
        return executed

    if to_run:
        print(f"Executing {len(to_run)} {'page' if len(to_run) == 1 else 'pages'}", flush=True)
        load_libraries(variables)  # here, where Ctrl-C can end the wait
    # The slowest pages stand at the back of the book. If they began last, one would run alone at the end.
    for count, (page, executed) in enumerate(_side_by_side(run, to_run[::-1]), 1):
        if executed:
            done[page] = executed
            print(f"[{count}/{len(to_run)}] executed {page} in {executed.metadata.volstudy.seconds:.0f} s", flush=True)
        else:
            print(f"[{count}/{len(to_run)}] {page} sums up the others, so it must run after them", flush=True)
    return {page: done[page] for page in notebooks if page in done}


def _side_by_side(run: Callable[[str], Any], pages: list[str]) -> Iterator[tuple[str, Any]]:
    """Run the pages, and yield each as it ends. A failure or Ctrl-C stops every kernel."""
    # One more than the cores, since a kernel is idle while it starts and stops.
    with ThreadPoolExecutor(min((os.cpu_count() or 1) + 1, 4)) as pool:
        left, last_word = {pool.submit(run, page): page for page in pages}, time.monotonic()
        try:
            while left:
                for future in wait(left, 0.5, FIRST_COMPLETED).done:  # Windows delivers Ctrl-C only between waits
                    yield left.pop(future), future.result()
                    last_word = time.monotonic()
                if time.monotonic() - last_word > QUIET_SECONDS:
                    print("still running:", ", ".join(left[future] for future in left if future.running()), flush=True)
                    last_word = time.monotonic()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            while unfinished := [future for future in left if not future.done()]:
                stop_kernels()
                wait(unfinished, 0.2)


def _execute_page(book: Path, page: str, notebook: Any, variables: dict[str, str], has_results: bool) -> Any:
    """Return a page with its outputs, or None if it asks for results that are not there yet."""
    # Of a cell's metadata nbclient needs only the tags, such as raises-exception.
    cells = [new_code_cell(c.source, metadata={"tags": c.metadata.get("tags", [])}) for c in code_cells(notebook)]
    run, began = new_notebook(cells=[*cells, new_code_cell(REPORT)]), time.monotonic()
    try:
        run_notebook(run, str((book / page).parent), variables, one_of_many=True)
    except CellExecutionError as error:
        if error.ename != NoResults.__name__:
            raise InputError(_failure(book, page, notebook, run)) from None
        if has_results:
            raise InputError(f"{page} sums up the other pages. Build the whole book once, without --only.") from None
        return None
    except DeadKernelError:
        raise InputError(f"The kernel of {page} died. It may have run out of memory.") from None
    *cells, report = run.cells
    about = next(out.data["application/json"] for out in report.outputs if out.output_type == "display_data") | {
        "code": code_digest(notebook),
        "sums_up": has_results,
        "seconds": round(time.monotonic() - began, 1),
        "warnings": [line for cell in cells for out in cell.outputs for line in _warnings(out)],
    }
    outputs = [[out for out in cell.outputs if out.get("name") != "stderr"] for cell in cells]
    return with_outputs(notebook, outputs, about)


def _warnings(output: Any) -> list[str]:
    """Split what a cell wrote to stderr into messages, without Python's file names and echoed lines."""
    text = without_colour(output.text) if output.get("name") == "stderr" else ""
    text = re.sub(r"(?m)^.*?:\d+: (\w+: .*(?:\n[^ \n].*)*?)\n  \S.*$", r"\1", text)
    return [line.removeprefix("UserWarning: ") for line in text.splitlines() if line.strip()]


def _failure(book: Path, page: str, notebook: Any, run: Any) -> str:
    """Name the place in the page at which a cell failed, and how its error ends."""
    failed, error = [(cell, out) for cell in run.cells for out in cell.outputs if "ename" in out][-1]
    cells, path = code_cells(notebook), source_of(book, page)
    text = read_text(path)
    # The kernel does not count a cell that is tagged skip-execution.
    numbers = {str(cell.execution_count): number for number, cell in enumerate(run.cells[:-1], 1)}
    frames = re.findall(r"Cell In\[(\d+)\], line (\d+)", without_colour("\n".join(error.traceback)))
    quoted = {}
    for count, line in frames or [(str(failed.execution_count), "1")]:
        number, line = numbers.get(count, len(cells)), int(line)
        cell, place = cells[number - 1], f"code cell {number}, line {line}"
        if "source_map" in notebook.metadata and "load" not in cell.metadata:
            fence = notebook.metadata.source_map[notebook.cells.index(cell)]
            options = "\n".join(text.split("\n")[fence:]).partition(cell.source)[0]
            place = f"line {fence + len(options.splitlines()) + line}"
        quoted[place] = "".join(cell.source.splitlines()[line - 1 : line]).strip()
    ending = without_colour(f"{error.ename}: {error.evalue}").strip().splitlines()
    ending = ending if len(ending) <= 8 else [ending[0], "...", *ending[-6:]]
    lines = [*(f"{place}: {code}" for place, code in list(quoted.items())[-4:]), *ending]
    name = f"{page}{path.suffix}"
    return "\n  ".join([f"A cell failed in {name}, {next(iter(quoted))}:", *lines]) + f"\n{way_back(book, name)}"

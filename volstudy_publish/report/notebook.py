"""Fill in the report's notebook and run it."""

import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import jupytext
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell, new_markdown_cell

from volstudy.errors import InputError
from volstudy.language import current_language, tr, tr_later, translated
from volstudy.reader.read import read_prices
from volstudy_publish.kernel import run_notebook, version_check
from volstudy_publish.report.sample import (
    FEWEST_FOR_MEMORY,
    FEWEST_TO_BACKTEST,
    FEWEST_TO_MODEL,
    FEWEST_TO_TEST,
    period_of,
)

TEMPLATE = Path(__file__).with_name("template.md")
_NO_TEST = (FEWEST_TO_TEST, tr_later("With fewer, the estimates are mostly noise and the p-values cannot be trusted."))
_NO_MODEL = (FEWEST_TO_MODEL, tr_later("With fewer, a model of the variance cannot be told from chance."))
# The fewest returns for each section, and why.
NEEDS = {
    "Descriptive statistics": _NO_TEST,
    "Stationarity": _NO_TEST,
    "The correlogram": _NO_TEST,
    "Seasonality": (36, tr_later("Each calendar month must be seen several times.")),
    "The model of the mean": _NO_TEST,
    "The test for ARCH effects": _NO_TEST,
    "The model of the variance": _NO_MODEL,
    "The chosen model": _NO_MODEL,
    "The leverage effect": _NO_MODEL,
    "Diagnostic checks": _NO_MODEL,
    "The event": _NO_MODEL,
    "Forecasts": _NO_MODEL,
    "Accuracy on held-back data": _NO_MODEL,
    "Value at risk and expected shortfall": _NO_MODEL,
    "Backtest": (2 * FEWEST_TO_BACKTEST, tr_later("It takes 250 to fit the model and 250 more to test it.")),
    "Appendix A: all the models compared": _NO_MODEL,
    "Appendix B: long memory": (
        FEWEST_FOR_MEMORY,
        tr_later("The estimate uses only the slowest cycles, and a short series has too few."),
    ),
}
CHOICES = {
    "NAME": None, "LANGUAGE": "en", "RETURNS": False, "SIDE": "long", "EVENT": None, "MODEL": None, "ARMA": None,
    "CONVENTION": "sample", "HOLD_BACK": None, "HORIZON": 10,
}  # fmt: skip


def heading(cell: Any) -> str | None:
    """Return the title of the section that a cell opens, if it opens one."""
    opens = cell.cell_type == "markdown" and cell.source.startswith("## ")
    return cell.source.splitlines()[0].removeprefix("## ") if opens else None


def paragraphs(prose: str) -> list[tuple[str, str]]:
    """Split a Markdown cell into its messages, each on one line, and each after the marks of a heading, if any."""
    parts = [" ".join(part.split()) for part in prose.strip().split("\n\n")]
    return [(part.removesuffix(part.lstrip("# ")), part.lstrip("# ")) for part in parts]


def _left_out(title: str, fewest: int, why: str, n: int) -> Any:
    reason = tr("Left out: this needs at least {fewest} observations, and the file gives {n}.", fewest=fewest, n=n)
    return new_markdown_cell(f"## {translated(title)}\n\n*{reason} {tr(why)}*", metadata={"tags": ["left-out"]})


def _fill(cell: Any, settings: Mapping[str, Mapping[str, Any]]) -> Any:
    tags = cell.metadata.get("tags", [])
    if cell.cell_type == "markdown":
        cell.source = "\n\n".join(marks + translated(text) for marks, text in paragraphs(cell.source))
    elif "imports" in tags:
        cell.source = f"{version_check()}\n{cell.source}"
    # The user's text enters the notebook only here, as Python literals.
    for tag in settings.keys() & tags:
        cell.source = "\n".join(f"{name} = {value!r}" for name, value in settings[tag].items())
    return cell


def compose(
    source: Path, options: Mapping[str, Any], position: float | None, n_returns: int, period: str = "day",
    **choices: Any,
) -> Any:  # fmt: skip
    """Return the notebook for a file, with a reason in place of each section that it is too short for."""
    notebook, choices, needs = jupytext.read(TEMPLATE), CHOICES | choices, dict(NEEDS)
    notebook.metadata.pop("jupytext", None)
    settings = {"parameters": {"FILE": str(source), "OPTIONS": dict(options), "POSITION": position}, "choices": choices}
    applies = {"Seasonality": period in ("month", "quarter"), "The event": choices["EVENT"] is not None}
    if (choices["HOLD_BACK"] or 0) >= FEWEST_TO_BACKTEST:
        needs["Backtest"] = _NO_MODEL
    cells, title = [], ""
    for cell in notebook.cells:
        title = "" if "always" in cell.metadata.get("tags", []) else heading(cell) or title
        if not applies.get(title, True):
            continue
        if title not in needs or n_returns >= needs[title][0]:
            cells.append(_fill(cell, settings))
        elif heading(cell):
            cells.append(_left_out(title, *needs[title], n_returns))
    notebook.cells = cells
    return notebook


def analyse(file: Path, position: float | None = None, name: str | None = None) -> Any:
    """Run a report's steps on a file of prices in this process, and return its `Report`. Nothing is written."""
    import matplotlib
    from IPython import get_ipython
    from IPython.utils.capture import capture_output

    prices, language, variables = read_prices(file), current_language(), dict[str, Any]()
    notebook = compose(file, {}, position, len(prices) - 1, period_of(prices), NAME=name, LANGUAGE=language)
    with capture_output(), matplotlib.rc_context(), ExitStack() as restore:
        if shell := get_ipython():  # a figure is drawn only when a picture of it is asked for
            restore.callback(setattr, shell.display_formatter, "active_types", shell.display_formatter.active_types)
            shell.display_formatter.active_types = ["text/plain"]
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
    return variables["report"]


def execute(notebook: Any, workbook: Path | None = None) -> None:
    """Run the notebook in place, name each section as it starts, and save its tables in a `workbook`."""
    titles = [title for cell in notebook.cells if (title := heading(cell))]

    def announce(cell: Any, cell_index: int) -> None:
        if title := heading(cell):
            left_out = " " + tr("(left out: too few data)") if "left-out" in cell.metadata.get("tags", []) else ""
            print(f"[{titles.index(title) + 1}/{len(titles)}] {title}{left_out}", file=sys.stderr, flush=True)

    print(tr("Analysing. The first run after installing takes longer, to compile the models."), file=sys.stderr)
    # In an empty folder, none of the user's scripts can shadow a module.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # The saved notebook lacks this cell, so that running it again overwrites nothing.
        length = len(notebook.cells)
        notebook.cells += [new_code_cell(f"report.save({str(workbook.resolve())!r})")] if workbook else []
        try:
            # The variable keeps the notice of compiling, which is given above, out of the notebook.
            run_notebook(notebook, folder, {"VOLSTUDY_BUILDING": folder}, on_cell_start=announce)
        except CellExecutionError as error:
            cause = " ".join(error.evalue.split())
            if error.ename != "InputError":
                cause = f"{error.ename}: {cause.partition('. ')[0].rstrip('.')}."
            raise InputError(
                f"The analysis stopped and wrote nothing. {cause} "
                "A series that hardly moves, or follows a formula, has no model."
            ) from None
        except DeadKernelError:
            raise InputError("The analysis was interrupted or ran out of memory, and nothing was written.") from None
        finally:
            del notebook.cells[length:]

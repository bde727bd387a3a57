"""The notebooks that each release wrote still run. The templates beside this file are theirs, unchanged."""

from pathlib import Path

import jupytext
import numpy as np
import pandas as pd
import pytest

from volstudy_publish.report import selection

# What version 0.3.0 wrote into the cells with these tags.
SAVED = {
    "parameters": "FILE = {file!r}\nOPTIONS = {{}}\nPOSITION = 100000000.0",
    "choices": "NAME = 'IHSG'\nLANGUAGE = {language!r}\nRETURNS = False\nSIDE = 'long'\nEVENT = {event!r}\n"
    "MODEL = None\nARMA = None\nCONVENTION = 'sample'\nHOLD_BACK = None\nHORIZON = 10",
    "imports": """\
import volstudy
from packaging.version import Version

if Version(volstudy.__version__) < Version("0.3.0"):
    raise ImportError(
        f"This notebook needs volstudy 0.3.0 or later, but you have {{volstudy.__version__}}. "
        "Install it again with `pip install --upgrade`, and restart the kernel."
    )

{source}""",
}


def saved_by_the_fourth(file, left_out, **settings):
    """Return the code of a notebook as version 0.3.0 saved it: with its settings, and without some sections."""
    book, title, cells = jupytext.read(Path(__file__).with_name("fourth_template.md")), "", []
    for cell in book.cells:
        tag = cell.metadata.get("tags", [""])[0]
        if cell.source.startswith("## "):
            title = cell.source.splitlines()[0].removeprefix("## ")
        if tag in SAVED:
            cell.source = SAVED[tag].format(file=str(file), source=cell.source, **settings)
        if cell.cell_type == "code" and (title not in left_out or tag == "always"):
            cells.append(cell)
    book.cells = cells
    return book


@pytest.fixture(scope="module", autouse=True)
def fit_once():
    """The releases compare the same models on the same returns, which is most of a report's time."""
    known, fit_each = {}, selection.fit_each

    def remembered(models, r, convention):
        key = repr(models), r.to_numpy().tobytes(), convention
        if key not in known:
            known[key] = fit_each(models, r, convention)
        return dict(known[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(selection, "fit_each", remembered)
        yield


@pytest.fixture
def run_template(tmp_path, run_cells, closes):
    def run(name):
        closes.to_csv(file := tmp_path / "prices.csv")
        book = jupytext.read(Path(__file__).with_name(name))
        book.cells[1].source = f"FILE, OPTIONS, POSITION = {str(file)!r}, {{}}, 1e8"
        return run_cells(book)

    return run


def test_a_notebook_of_the_first_release(run_template):
    run = run_template("released_template.md")
    assert len(run.fits) == 9 and run.fits["GJR, t"].params["delta"] == 2
    assert run.result["days"].tolist() == [260, 260]


@pytest.mark.parametrize("name", ["second_template.md", "third_template.md"])
def test_a_later_one_gets_todays_results(run_template, plain, name, tmp_path):
    run = run_template(name)
    pd.testing.assert_frame_equal(run.result, plain.result)
    run.report.save(tmp_path / "tables.xlsx")
    assert "Kupiec 1995" in pd.read_excel(tmp_path / "tables.xlsx", "Methods", engine="calamine").to_csv()


def test_a_notebook_of_the_fourth_gets_todays_results(run_cells, closes, plain, tmp_path):
    closes.to_csv(file := tmp_path / "prices.csv")
    run = run_cells(saved_by_the_fourth(file, {"Seasonality", "The event"}, language="en", event=None))
    assert list(run.report.tables) == list(plain.report.tables)
    for name in ("Models", "Estimates", "Forecasts", "Losses in money", "Backtest"):
        pd.testing.assert_frame_equal(run.report.tables[name][1], plain.report.tables[name][1])


def test_its_other_sections_run_in_indonesian(run_cells, tmp_path):
    moves = np.random.default_rng(0).normal(0, 0.02, 120) + np.where(np.arange(120) == 90, -1, 0)
    prices = pd.Series(5000 * np.exp(moves.cumsum()), pd.date_range("2010-01-01", periods=120, freq="MS"), name="Close")
    prices.to_csv(file := tmp_path / "prices.csv")
    run = run_cells(saved_by_the_fourth(file, {"Backtest", "Appendix B: long memory"}, language="id", event="2015"))
    assert (len(run.data.suspects), len(run.seasons), run.dummy.sum()) == (1, 12, 60)
    assert "Data mencurigakan" in run.report.tables and "mencurigakan" in run.report.withheld

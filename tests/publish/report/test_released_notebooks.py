"""The notebooks that each release wrote still run. The templates beside this file are theirs, unchanged."""

from pathlib import Path

import jupytext
import pandas as pd
import pytest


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

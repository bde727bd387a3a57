"""Programs written for any release still run. The chapters beside this file are the first one's, unchanged."""

import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import jupytext
import pytest

HERE = Path(__file__).parent
# A sentence that no longer holds is a warning, and would pass unseen.
BEFORE = "import matplotlib, warnings; matplotlib.use('agg'); warnings.filterwarnings('error', 'The prose says')"


def test_every_released_name_can_be_imported():
    for name in (HERE / "names.txt").read_text().split():
        assert resolve_name(name) is not None


@pytest.mark.parametrize(("chapter", "counts"), [("yen", (85, 1)), ("bukopin", (56, 13)), ("lessons", None)])
def test_a_released_chapter_runs_and_scores_as_it_did(chapter, counts, monkeypatch):
    monkeypatch.setenv("VOLSTUDY_ARCHIVES", "none")  # so that Bukopin reads its record of format 1
    cells = [cell.source for cell in jupytext.read(HERE / f"{chapter}.md").cells if cell.cell_type == "code"]
    after = f"assert (card.counts()['match'], card.counts()['differs']) == {counts}, card.counts()" if counts else ""
    code = "\n".join([BEFORE, *cells, after])
    run = subprocess.run([sys.executable, "-X", "utf8", "-"], input=code, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr


def test_a_moved_module_is_reached_without_an_import_of_its_own():
    code = "import volstudy as vs; assert vs.series.reader.read_prices is vs.read_prices; vs.models.filters, vs.report"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

"""Programs written for any release still run. The chapters beside this file are the first one's, unchanged."""

import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import jupytext

HERE = Path(__file__).parent
# A sentence that no longer holds is a warning, and would pass unseen.
BEFORE = "import matplotlib, warnings; matplotlib.use('agg'); warnings.filterwarnings('error', 'The prose says')"


def test_every_released_name_can_be_imported():
    for name in (HERE / "names.txt").read_text().split():
        assert resolve_name(name) is not None


def test_the_released_chapters_run_and_score_as_they_did(monkeypatch):
    monkeypatch.setenv("VOLSTUDY_ARCHIVES", "none")  # so that Bukopin reads its record of format 1
    program = [BEFORE]
    for chapter, counts in [("lessons", None), ("yen", (85, 1)), ("bukopin", (56, 13))]:
        code = [cell.source for cell in jupytext.read(HERE / f"{chapter}.md").cells if cell.cell_type == "code"]
        if counts:
            code.append(f"assert (card.counts()['match'], card.counts()['differs']) == {counts}, card.counts()")
        text = "\n".join(code)
        program.append(f"exec(compile({text!r}, {chapter!r}, 'exec'), {{}})")  # they share only the time of importing
    command = [sys.executable, "-X", "utf8", "-"]
    run = subprocess.run(command, input="\n".join(program), capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr


def test_a_moved_module_is_reached_without_an_import_of_its_own():
    code = "import volstudy as vs; assert vs.series.reader.read_prices is vs.read_prices; vs.models.filters, vs.report"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

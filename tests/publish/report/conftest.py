"""Run a report's notebook in this process, which is quicker than a kernel and shows its variables."""

import argparse
import shlex
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

import volstudy as vs
from volstudy.language import use_language
from volstudy.series.datasets import load_printed
from volstudy_publish.report import command, notebook, sample


def _run_cells(book):
    names = {}
    try:
        with plt.rc_context():
            for cell in book.cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
    finally:
        use_language("en")
    return SimpleNamespace(**names)


@pytest.fixture(scope="session")
def run_cells():
    return _run_cells


@pytest.fixture(scope="session")
def closes():
    return load_printed("ihsg")["close"].iloc[:521]


@pytest.fixture(scope="session")
def analyse(tmp_path_factory):
    """Give a function from a series, or a table, and the command's flags to the notebook's variables."""

    def run(series, flags=""):
        series.to_csv(file := tmp_path_factory.mktemp("report") / "series.csv")
        command.add_arguments(parser := argparse.ArgumentParser())
        args = parser.parse_args([str(file), *shlex.split(flags)])
        options, choices = command._reader_options(args), command._choices(args) | {"LANGUAGE": args.language}
        position, period = command._position(args.position), sample.period_of(series)
        result = _run_cells(notebook.compose(file, options, position, len(series) - 1, period, **choices))
        verdict, reasons = result.report.verdict()
        result.summary = " ".join([verdict, *reasons, *result.report.brief])
        return result

    return run


@pytest.fixture(scope="session")
def plain(analyse, closes):
    return analyse(closes, "--position 1e8")


@pytest.fixture(scope="session")
def garch():
    """Give a function that draws returns from a GARCH(1,1), with t errors if `nu` is given."""

    def draw(n, seed, mean=None, **more):
        params = {"mu": 0.0, "omega": 0.05, "alpha1": 0.1, "beta1": 0.85} | more
        model = vs.Model(
            mean or vs.Mean(), vs.GJR() if "gamma1" in more else vs.GARCH(), "t" if "nu" in more else "normal"
        )
        return model.simulate(params, n, seed=seed)["returns"]

    return draw

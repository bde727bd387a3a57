import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

import volstudy as vs
from volstudy.language import use_language
from volstudy.series.datasets import load_archive, load_printed

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where all the data are known to be present, a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("VOLSTUDY_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture
def indonesian():
    use_language("id")
    yield
    use_language("en")


def _folder(variable):
    if os.environ.get(variable, "none") in ("", "none"):
        pytest.skip(f"needs third-party data: set {variable} to the folder that has them")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def archives():
    return _folder("VOLSTUDY_ARCHIVES")


@pytest.fixture(scope="session")
def benchmark_series(archives):
    """Read a benchmark series, which `make data` does not download."""

    def read(name, column):
        if not (archives / name).is_file():
            pytest.skip(f"needs {name} in VOLSTUDY_ARCHIVES; see docs/development.md")
        return pd.read_csv(archives / name)[column]

    return read


@pytest.fixture(scope="session")
def user_files():
    return _folder("VOLSTUDY_USER_FILES")


@pytest.fixture(scope="session")
def ihsg():
    """Daily log returns of the IHSG in per cent, in the IHSG study's estimation sample."""
    return 100 * vs.returns(load_printed("ihsg")["close"].iloc[:1940])


@pytest.fixture(scope="session")
def references():
    return _folder("VOLSTUDY_REFERENCES")


def _per_cent(prices):
    return 100 * vs.returns(prices.dropna())


@pytest.fixture(scope="session")
def sp():
    from arch.data import sp500

    return _per_cent(sp500.load()["Adj Close"])


@pytest.fixture(scope="session")
def nq():
    from arch.data import nasdaq

    return _per_cent(nasdaq.load()["Adj Close"])


@pytest.fixture(scope="session")
def oil():
    from arch.data import wti

    return _per_cent(wti.load().iloc[:, 0])


@pytest.fixture(scope="session")
def bukopin(archives):
    return _per_cent(load_archive("bbkp").prices)

"""Tests of a finished build: `make check`. VOLSTUDY_SECOND_BUILD names another build folder to test as well."""

import os
import shutil
from functools import cache
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

BUILDS = [Path(__file__).parents[2] / "_build", *map(Path, filter(None, [os.environ.get("VOLSTUDY_SECOND_BUILD")]))]


@pytest.fixture(scope="session")
def sites():
    if not all((build / "html" / "index.html").is_file() for build in BUILDS):
        pytest.fail("Build the book first: make")
    return [build.resolve() / "html" for build in BUILDS]


@pytest.fixture(params=range(len(BUILDS)), ids=[build.name for build in BUILDS])
def site(request, sites):
    return sites[request.param]


@pytest.fixture(scope="session")
def soup():
    """Parse each page once for all the tests, which must leave it as it is."""

    @cache
    def parse(text):
        return BeautifulSoup(text, "html.parser")

    return cache(lambda path: parse(path.read_text("utf-8")))


@pytest.fixture(scope="session")
def browser():
    chromium = os.environ.get("VOLSTUDY_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.fail("Install Chromium, or name it in VOLSTUDY_CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def tab(browser):
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
    tab, faults = context.new_page(), []
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("requestfailed", lambda request: faults.append(request.url))
    tab.faults = faults
    yield tab
    context.close()

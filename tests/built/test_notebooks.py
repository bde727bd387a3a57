"""The readers' notebooks of the real book: what they say, and that they run after a student's edits."""

import ast
import json
import re
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup

from volstudy_publish.book.site.article import article_source
from volstudy_publish.kernel import run_notebook

MARKUP = r"\{[a-z:]+\}`|```\{|^:\w+:|^\([\w-]+\)=|\*[a-z]+\d{4}\*|[\ue000-\ue002]|<(div|span|a)\b"
BOOKKEEPING = r"\b(card|Scorecard|glue|glue_headline|prose_says|show_scores|show_claims)\b[.(]"
# Each is one Run All. They change several choices at once, and shrink the searches, to keep the test short.
EDITS = {
    "yen": [
        {"dist": "t"},
        {"dist": "skewt", "order": (2, 2), "convention": "sample", "first_day, last_day": (30, 200)},
    ],
    "bukopin": [
        {"dist": "t", "order": (1, 1), "convention": "eviews", "start, end": ("2010-01-01", "2014-12-31")},
        {"dist": "skewt", "order": (2, 1), "convention": "oxmetrics"},
    ],
    "lq45": [
        {"dist": "t", "order": (1, 2), "convention": "sample", "start, end": ("2008-01-01", "2011-06-30")},
    ],
    "ihsg": [
        {"dist": "t", "order": (1, 1), "convention": "sample", "start, end": ("2015-01-01", "2017-12-31")},
    ],
    "gph": [{"bandwidth": 0.7, "replications": 20}],
    "gph-application": [
        {"convention": "sample", "start, end": ("2006-01-01", "2010-12-31"), "shuffles": 1, "order": 0},
    ],
}


def read(site, name):
    return nbformat.read(site / "_sources" / "chapters" / f"{name}.ipynb", as_version=4)


def edit(notebook, settings):
    """Give new values to names where the visible code first assigns them, as a student would."""
    pending = dict(settings)
    for cell in notebook.cells:
        if cell.cell_type == "code" and not cell.metadata.get("jupyter", {}).get("source_hidden"):
            tree = ast.parse(cell.source)
            for line in tree.body:
                if isinstance(line, ast.Assign) and (names := ast.unparse(line.targets[0]).strip("()")) in pending:
                    value = ast.parse(repr(pending.pop(names)), mode="eval").body
                    assert ast.dump(value) != ast.dump(line.value), f"{names} has that value already"
                    line.value = value
                    cell.source = ast.unparse(tree)
    assert not pending, "no visible cell assigns these"
    return notebook


def outputs(notebook):
    return json.dumps([cell.get("outputs") for cell in notebook.cells])


def test_no_notebook_has_markup_or_bookkeeping_and_each_has_its_pages_parts(site):
    paths = sorted(site.glob("_sources/**/*.ipynb"))
    assert {"primer", "yen", "yen-solutions", "gph"} <= {path.stem for path in paths}
    for path in paths:
        cells = nbformat.read(path, as_version=4).cells
        prose, code = ("\n".join(c.source for c in cells if c.cell_type == kind) for kind in ("markdown", "code"))
        assert not (found := re.search(MARKUP, prose, re.MULTILINE)), (path.name, found)
        assert not (found := re.search(BOOKKEEPING, code)), (path.name, found)
        if path.stem.endswith("-solutions"):
            continue
        page = path.relative_to(site / "_sources").with_suffix("").as_posix()
        article = BeautifulSoup(article_source(site, page), "html.parser").article
        for solution in article.select("div.solution, .html-only"):
            solution.extract()
        everything = prose + json.dumps([c.get("outputs") for c in cells])
        unescaped = prose.replace("\\", "")
        assert all(value.text in unescaped for value in article.select(".pasted-text")), path.name
        assert all(number.text.strip() in everything for number in article.select(".caption-number")), path.name
        assert prose.count(r"\tag{") == len(article.select(".eqno"))
        assert sum(not cell.source for cell in cells) == len(article.select("div.exercise"))
        assert ("## References" in prose) == bool(article.select(".bibtex-citation"))


def test_no_notebook_uses_a_name_that_only_a_removed_cell_defines(sites):
    paths = sites[0].glob("_sources/**/*.ipynb")
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821", *paths]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(("name", "run"), [(name, run) for name, edits in EDITS.items() for run in range(len(edits))])
def test_a_students_edits_run_to_the_end(sites, tmp_path, name, run):
    """A study's second run is without the archives."""
    notebook = edit(read(sites[0], name), EDITS[name][run])
    run_notebook(notebook, str(tmp_path), {"VOLSTUDY_ARCHIVES": "none"} if run else {}, one_of_many=True)
    if run:
        loads_archives = any("load_archive(" in cell.source for cell in notebook.cells)
        assert ("This run uses stand-in data" in outputs(notebook)) == loads_archives


@pytest.mark.parametrize("name", ["own-data", "primer-solutions"])
def test_a_notebook_runs_in_an_empty_folder(sites, tmp_path, name):
    notebook = read(sites[0], name)
    run_notebook(notebook, str(tmp_path), {"VOLSTUDY_ARCHIVES": "none"}, one_of_many=True)
    assert "<table>" in outputs(notebook)

"""Whatever Jupyter Book takes as a table of contents or a code cell is executed and shown."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from volstudy import InputError
from volstudy_publish.book import contents
from volstudy_publish.book.execute.pages import read_page
from volstudy_publish.book.notebooks.twins import synchronise

TOC = """format: jb-book
root: index.md
chapters:
- file: chapters/named.md
- glob: extra/*
- url: https://example.org
- file: alone
"""
# It stands for a MyST-NB that calls its own functions in another way.
NEWER_MYST_NB = """
import myst_nb.sphinx_

def setup(app):
    original = myst_nb.sphinx_.create_client

    def check(app, doctree):
        assert myst_nb.sphinx_.create_client is original and original.__module__.startswith("myst_nb")

    app.connect("doctree-read", check)
"""


def code(source, options=""):
    return f"# Page\n\n```{{code-cell}} ipython3\n{options}\n{source}\n```\n"


def test_globs_suffixes_notebooks_and_loaded_cells_are_executed_without_a_patch(tiny, tmp_path):
    (tmp_path / "newer.py").write_text(NEWER_MYST_NB)
    tiny.edit("_config.yml", "sphinx:\n", "sphinx:\n  local_extensions: {newer: ..}\n")
    (tiny.folder / "data/published/tiny.csv").unlink()
    tiny.write("_toc.yml", TOC)
    tiny.write("index.md", "# Front\n")
    tiny.page("chapters/named", code("print(1111 * 2)"))
    synchronise(tiny.folder, create=True)
    tiny.page("extra/b", code("", ":load: script.py"))
    tiny.write("extra/script.py", "print(1111 * 3)\n")
    tiny.write("extra/a.md", "# Words\n")
    tiny.write(
        "alone.ipynb", nbformat.writes(new_notebook(cells=[new_markdown_cell("# A"), new_code_cell("1111 * 4")]))
    )
    assert contents.pages(tiny.folder / "_toc.yml") == ["index", "chapters/named", "extra/a", "extra/b", "alone"]
    tiny.build(strict=True)
    for page, output in [("chapters/named", "2222"), ("extra/b", "3333"), ("alone", "4444")]:
        assert output in tiny.read(f"_build/html/{page}.html") and output in tiny.read(
            f"_build/html/_sources/{page}.ipynb"
        )


def test_a_cell_that_loads_a_missing_file_is_refused(tiny):
    tiny.page("index", code("", ":load: script.py"))
    with pytest.raises(InputError, match=r"index\.md is to load .*script\.py, but there is no such file"):
        read_page(tiny.folder, "index")


@pytest.mark.parametrize(
    ("toc", "message"),
    [("root: [", "cannot be read"), ("", "cannot be read"), ("root: index\npages: []", "Unknown keys")],
)
def test_a_faulty_table_of_contents_is_named(tiny, toc, message):
    tiny.write("_toc.yml", toc)
    with pytest.raises(InputError, match=message):
        contents.pages(tiny.folder / "_toc.yml")


@pytest.mark.parametrize("listing", ["chapters:\n- file: yen", "parts:\n- chapters:\n  - file: yen"])
def test_a_listed_chapter_brings_its_replication_page(tiny, listing):
    tiny.write("_toc.yml", f"format: jb-book\nroot: index\n{listing}\n")
    for name in ("yen", "replication/yen", "replication/unlisted"):
        tiny.write(f"{name}.md", "# Page\n")
    assert contents.pages(tiny.folder / "_toc.yml") == ["index", "yen", "replication/yen"]

"""Laying out the sources, and keeping a chapter's two files in step."""

import os

import jupytext
import nbformat
import pytest
from ipykernel.kernelspec import get_kernel_dict

from volstudy import InputError
from volstudy.locations import packaged_sources
from volstudy_publish import cli
from volstudy_publish.book import layout
from volstudy_publish.book.contents import pages
from volstudy_publish.book.execute.pages import read_pages
from volstudy_publish.book.layout import MANIFEST, lay_out
from volstudy_publish.book.notebooks.twins import HEADER, STATE, synchronise

MARKDOWN, NOTEBOOK = "chapters/one.md", "chapters/one.ipynb"
CHAPTER = """# One

First words.

```{code-cell} ipython3
---
tags: [hide-input]
mystnb:
  figure:
    caption: An old caption.
---
plot(30)
```

Last words.
"""


@pytest.fixture
def twins(tiny):
    tiny.page("chapters/one", CHAPTER)
    synchronise(tiny.folder, create=True)
    return tiny


def make_newest(book, name):
    os.utime(book.folder / name, (2e9, 2e9))


@pytest.mark.parametrize(("edited", "other"), [(MARKDOWN, NOTEBOOK), (NOTEBOOK, MARKDOWN)])
@pytest.mark.parametrize(
    ("old", "new"), [("plot(30)", "plot(31)"), ("An old", "A new"), ("hide-input", "remove-input"), ("First", "Our")]
)
def test_an_edit_reaches_the_other_twin_even_if_that_was_touched_later(twins, edited, other, old, new):
    header = twins.read(MARKDOWN).partition("# One")[0]
    twins.edit(edited, old, new)
    make_newest(twins, other)
    synchronise(twins.folder)
    assert all(new in twins.read(name) and old not in twins.read(name) for name in (edited, other))
    assert twins.read(MARKDOWN).startswith(header + "# One")


def test_when_both_twins_were_edited_nothing_is_touched_until_the_reader_chooses(twins):
    twins.edit(NOTEBOOK, "plot(30)", "plot(31)")
    twins.edit(MARKDOWN, "First", "Our")
    before = twins.checksums("chapters")
    for _ in range(2):
        with pytest.raises(InputError, match=r"one\.md and chapters/one\.ipynb were both edited"):
            synchronise(twins.folder)
    assert twins.checksums("chapters") == before
    (twins.folder / NOTEBOOK).unlink()
    synchronise(twins.folder, create=True)
    assert "Our words" in twins.read(NOTEBOOK)


def test_a_save_of_both_twins_and_then_an_edit_to_one_is_no_conflict(twins):
    for name in (MARKDOWN, NOTEBOOK):
        twins.edit(name, "plot(30)", "plot(31)")
    twins.edit(MARKDOWN, "First", "Our")
    synchronise(twins.folder)
    assert "Our words" in twins.read(NOTEBOOK) and "plot(31)" in twins.read(NOTEBOOK)


def test_running_a_notebook_is_no_edit_and_its_outputs_are_kept(twins):
    notebook, before = nbformat.reads(twins.read(NOTEBOOK), 4), twins.read(MARKDOWN)
    notebook.metadata.kernelspec.display_name = "Another"
    notebook.cells[1].metadata.update(scrolled=True, editable=True, slideshow={"slide_type": ""})
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="a result")]
    notebook.cells.append(nbformat.v4.new_code_cell())
    twins.write(NOTEBOOK, nbformat.writes(notebook))
    synchronise(twins.folder)
    assert twins.read(MARKDOWN) == before
    twins.edit(MARKDOWN, "First", "Our")
    synchronise(twins.folder)
    assert "a result" in twins.read(NOTEBOOK)


def test_of_twins_that_were_never_compared_the_newer_wins_and_the_other_is_kept(twins):
    (twins.folder / STATE).unlink()
    twins.edit(MARKDOWN, "First", "Our")
    twins.edit(NOTEBOOK, "plot(30)", "plot(31)")
    make_newest(twins, NOTEBOOK)
    synchronise(twins.folder)
    (backup,) = (twins.folder / "chapters" / ".replaced").iterdir()
    assert "plot(31)" in twins.read(MARKDOWN) and "Our words" in backup.read_text("utf-8")


@pytest.mark.parametrize("keep", [0, 200])
def test_a_truncated_notebook_gets_a_message(twins, keep, capsys):
    twins.write(NOTEBOOK, twins.read(NOTEBOOK)[:keep])
    before = twins.checksums("chapters")
    assert cli.main(["notebooks", str(twins.folder)]) == 1
    assert "one.ipynb is not a whole notebook" in capsys.readouterr().err
    assert twins.checksums("chapters") == before


@pytest.fixture
def release(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "packaged_sources", lambda: tmp_path / "release")

    def publish(version):
        (tmp_path / "release" / "chapters").mkdir(parents=True, exist_ok=True)
        for name in ("_toc.yml", "chapters/edited.md", "chapters/untouched.md"):
            (tmp_path / "release" / name).write_text(version)
        lay_out(tmp_path / "book")
        return [(tmp_path / "book" / "chapters" / name).read_text() for name in ("edited.md", "untouched.md")]

    publish("first")
    (tmp_path / "book" / "chapters" / "edited.md").write_text("mine")
    return publish


def test_a_new_release_updates_untouched_chapters_and_keeps_edited_ones(release, tmp_path, capsys):
    assert layout.outdated(tmp_path / "book") == []
    assert (release("second"), release("third")) == (["mine", "second"], ["mine", "third"])
    assert "kept your version of chapters/edited.md" in capsys.readouterr().out
    assert layout.outdated(tmp_path / "book") == ["chapters/edited.md"]
    assert "rename or delete" in layout.way_back(tmp_path / "book", "chapters/edited.md")
    (tmp_path / "book" / "chapters" / "edited.md").unlink()
    assert release("third") == ["third", "third"]


@pytest.mark.parametrize("content", ["", '{"_toc.yml": "a', "[1]"])
def test_a_damaged_manifest_gets_a_message_and_costs_no_edit(release, tmp_path, capsys, content):
    (tmp_path / "book" / MANIFEST).write_text(content)
    assert release("first") == ["mine", "first"]
    assert "empty or damaged" in capsys.readouterr().out
    assert release("second") == ["mine", "second"]


def test_missing_book_tools_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cli, "BOOK_TOOLS", ("a_tool_that_is_absent",))
    assert cli.main(["book", str(tmp_path / "book")]) == 1
    assert 'pip install ".[book]"' in capsys.readouterr().err
    assert not (tmp_path / "book").exists()


def test_jupyter_book_2_is_refused_before_anything_is_done(tmp_path, monkeypatch, capsys):
    (installed := tmp_path / "jupyter_book-2.1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: jupyter-book\nVersion: 2.1.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert cli.main(["book", str(tmp_path / "book")]) == 1
    message = capsys.readouterr().err
    assert "Jupyter Book 2.1.0 is installed" in message and 'pip install ".[book]"' in message
    assert not (tmp_path / "book").exists()


def test_a_file_that_a_release_drops_goes_once_nothing_kept_can_need_it(tmp_path, monkeypatch):
    release, book = tmp_path / "release", tmp_path / "book"
    monkeypatch.setattr(layout, "packaged_sources", lambda: release)
    (release / "chapters").mkdir(parents=True)
    for name in ("_toc.yml", "chapters/old.md", "chapters/other.md"):
        (release / name).write_text("first")
    lay_out(book)
    (book / "chapters/other.md").write_text("mine")
    for name in ("old.md", "other.md"):
        (release / "chapters" / name).unlink()
    lay_out(book)
    assert [path.read_text() for path in sorted(book.glob("chapters/*"))] == ["first", "mine"]
    (book / "chapters/other.md").rename(book / "chapters/renamed.md")
    lay_out(book)
    assert [path.name for path in book.glob("chapters/*")] == ["renamed.md"] and not layout.dropped(book)


def test_saving_a_chapter_in_jupyterlab_leaves_its_header_as_it_was():
    book, kernel = packaged_sources(), get_kernel_dict()
    for page in read_pages(book, pages(book / "_toc.yml")):
        notebook = jupytext.read(book / f"{page}.md")
        # Lab puts in its kernel's description, and jupytext then writes the Markdown.
        notebook.metadata.kernelspec.update(display_name=kernel["display_name"], language=kernel["language"])
        notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3", "version": "3.11"}
        saved = HEADER.match(jupytext.writes(notebook, "md:myst"))[0]
        assert (book / f"{page}.md").read_text("utf-8").startswith(saved), page

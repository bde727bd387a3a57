"""The readers' notebooks, the book without solutions and the PDF's appendix, shown on a tiny book."""

import json
import os
import re
import shutil
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pypdf import PdfReader

import volstudy
from volstudy import InputError, display
from volstudy.files import write_whole
from volstudy.locations import packaged_sources
from volstudy.replication.results import load_results
from volstudy.version import VERSION
from volstudy_publish.book import build
from volstudy_publish.book.delivery import deliver
from volstudy_publish.book.notebooks import lab, opening, plain, readers
from volstudy_publish.book.pdf import typeset
from volstudy_publish.book.site.solutions import without_solutions
from volstudy_publish.kernel import run_notebook

PAGE = r"""---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# Tiny

We find {glue:text}`answer`, as {cite:t}`engle1982` did {cite:p}`bollerslev1986`. See {numref}`line`,
{numref}`counts` and equation {eq}`square`. Stars \*stay\* and `a_b` is code.

$$
y_t = x_t^2 \\ + |z_t|
$$ (square)

```{admonition} Ringkasan
:class: note
Jawabannya {glue:text}`answer`, dengan $a_1 < b_1$.
```

```{code-cell} ipython3
import matplotlib.pyplot as plt
import pandas as pd

from volstudy.display import show

answer = 6017.1 if 1 < 2 else "<b>&amp;"
show(pd.Series({"n": 3}), "What we counted.", name="counts")
```

```{code-cell} ipython3
:tags: [remove-cell]
from volstudy.display import glue, prose_says
glue(",.2f", answer=answer)
```

```{code-cell} ipython3
---
tags: [hide-input, not-for-exercises]
mystnb:
  figure: {caption: A line that rises., name: line}
---
plt.plot([1, 2]);
```

```{code-cell} ipython3
:tags: [remove-input]
show(pd.Series({"published": 1.5}), "The scores.")
```

```{table} Sizes.
:name: sizes

| what | size |
|---|---|
| a shock | $\lvert e \rvert$ |
```

## Exercises

```{exercise}
:label: double
Double the answer, $2 a$.
```

```{solution-start} double
:class: dropdown
```

Multiply by a zebra.

```{code-cell} ipython3
---
mystnb:
  figure: {caption: A zebra., name: stripes}
---
zebra = 2
print(zebra * answer)
plt.plot([2, 1]);
```

```{solution-end}
```

```{code-cell} ipython3
:tags: [remove-cell]
prose_says(the_zebra_is_two=zebra == 2)
```

```{exercise}
:label: halve
Halve it.
```

```{solution} halve
Divide by a zebra.
```

The end.
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = tmp_path_factory.mktemp("tiny")
    (book / "data" / "published").mkdir(parents=True)
    shutil.copytree(packaged_sources() / "_static", book / "_static")
    for name in ("_config.yml", "references.bib"):
        shutil.copy(packaged_sources() / name, book)
    (book / "_toc.yml").write_text("format: jb-book\nroot: index\nchapters:\n- file: references\n")
    (book / "references.md").write_text("# References\n\n```{bibliography}\n```\n")
    (book / "index.md").write_text(PAGE)
    # The book without solutions is built over the one with them, whose files must not linger.
    build.build(book, book / "_build")
    shutil.copytree(book / "_build" / "html", book / "_build" / "solved")
    build.build(book, book / "_build", solutions=False, reuse=True)
    return book


@pytest.fixture(autouse=True)
def display_settings(monkeypatch):
    """Undo what `opening.prepare` sets."""
    monkeypatch.setattr(display, "TABLE_NUMBERS", {})
    monkeypatch.setattr(display, "WARNING_STYLE", "")


@pytest.fixture
def site(book):
    return book / "_build" / "solved"


def read(path):
    return nbformat.read(path, as_version=4)


def text_of(notebook, kind):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_the_notebook_reads_like_the_page(site):
    notebook = read(site / "_sources" / "index.ipynb")
    nbformat.validate(notebook)
    prose = text_of(notebook, "markdown")
    for expected in (
        "We find 6,017.10, as Engle (1982) did (Bollerslev, 1986). See Fig. 1, Table 1 and equation (1).",
        r"Stars \*stay\* and `a_b` is code.",
        r"+ |z_t| \end{split} \tag{1}$$",
        "> **Ringkasan**\n>\n> Jawabannya 6,017.10, dengan $a_1 < b_1$.",
        r"$\lvert e \rvert$",
        "**Fig. 1** A line that rises.",
        "**Table 2** The scores.",
        "**Table 3** Sizes.",
        "## References\n\n- Tim Bollerslev. Generalized",
    ):
        assert expected in prose
    assert re.search(r"\| published +\|\n.*\n\| 1\.50* +\|", prose)
    assert "%pip install" in notebook.cells[0].source and "archives" not in notebook.cells[0].source


def test_it_has_the_shown_code_alone_and_an_empty_cell_for_each_exercise(site):
    notebook = read(site / "_sources" / "index.ipynb")
    _, steps, plot, *empty = (cell for cell in notebook.cells if cell.cell_type == "code")
    assert steps.source in PAGE and '1 < 2 else "<b>&amp;"' in steps.source
    assert plot.metadata.jupyter.source_hidden and "image/png" in plot.outputs[0].data
    assert [cell.source for cell in empty] == ["", ""]
    assert notebook.cells[notebook.cells.index(empty[0]) - 1].source == "### Exercise 1\n\nDouble the answer, $2 a$."
    assert "zebra" not in json.dumps(notebook)


def test_the_solutions_run_on_their_own_and_tables_keep_their_numbers(site, tmp_path):
    notebook = read(site / "_sources" / "index-solutions.ipynb")
    notebook.cells.append(new_code_cell('show(pd.Series({"n": 4}), "What we counted.")'))
    run_notebook(notebook, str(tmp_path), one_of_many=True)
    _, steps, solution, again = (cell for cell in notebook.cells if cell.cell_type == "code")
    assert "plt.plot([1, 2])" not in steps.source
    assert steps.outputs == [] and solution.outputs[0].text == "12034.2\n"
    assert "Table 1" in again.outputs[0].data["text/html"]
    assert "Divide by a zebra." in text_of(notebook, "markdown")
    assert "_sources/index-solutions.ipynb" in (site / "index.html").read_text("utf-8")


def test_the_pdf_has_the_solutions_in_an_appendix_and_says_where(site):
    pages = pdf_pages(site / "volstudy.pdf")
    assert [number for number, text in enumerate(pages, 1) if "zebra" in text] == [len(pages)]
    assert "Solutions to the exercises" in pages[-1] and "12034.2" in pages[-1]
    assert " ".join(pages).count(f"Solution on page {len(pages)}") == 2
    assert "Table 3 Sizes. what size" in " ".join(pages) and " ".join(pages).count("Table 3") == 1


def test_the_book_without_solutions_has_no_trace_of_them(book, site):
    bare = book / "_build" / "html"

    def telling(folder):
        files = (path for path in folder.rglob("*") if path.is_file() and "_static" not in path.parts)
        return {path.name for path in files if re.search(rb"zebra|12034|index-solutions", path.read_bytes())}

    assert telling(site) >= {"index.html", "index.md", "index-solutions.ipynb", "searchindex.js"}
    assert telling(bare) == set()
    assert [len(list(folder.glob("_images/*"))) for folder in (site, bare)] == [2, 1]
    printed = " ".join(pdf_pages(bare / "volstudy.pdf"))
    assert "Halve it." in printed and not re.search("zebra|Solution", printed)
    assert re.search(r"(?s)Double the answer.*Halve it.*The end", (bare / "_sources" / "index.md").read_text("utf-8"))


@pytest.mark.parametrize("path", sorted(packaged_sources().glob("chapters/**/*.md")), ids=lambda path: path.stem)
def test_a_chapters_source_loses_its_solutions_and_nothing_before_them(path):
    source = path.read_text("utf-8")
    bare = without_solutions(source)
    assert "{solution" not in bare and bare.count("{exercise}") == source.count("{exercise}")
    assert bare.startswith(source.partition("```{solution")[0])


def test_a_chapters_parts_can_be_set_as_a_handout(book, site, tmp_path):
    chapter = plain.read_chapter(site, "index")
    figure = chapter.figures["line"]
    assert (figure.number, figure.path.is_file()) == ("Fig. 1", True)
    assert chapter.named_tables.keys() == {"counts", "sizes"}
    assert plain.glued_values(read(book / "_build" / "shown" / "index.ipynb")) == {"answer": "6,017.10"}
    first = chapter.exercises[0]
    cells = [chapter.parts[0], *readers.question_cells(first), *first.solution]
    (tmp_path / "a.pdf").write_bytes(typeset.handout(cells, "A"))
    printed = " ".join(pdf_pages(tmp_path / "a.pdf"))
    assert re.search(r"We find 6,017.10.*\(1\).*Exercise 1.*zebra = 2.*12034\.2", printed) and "$" not in printed


def test_a_readers_changed_notebook_is_never_overwritten(site, tmp_path, capsys):
    html, folder = shutil.copytree(site / "_sources", tmp_path / "html" / "_sources").parent, tmp_path / "notebooks"
    mine, solved = folder / "00-index.ipynb", folder / "solutions" / "00-index.ipynb"

    def revise(old, new):
        for path in readers.download_paths(html, "index"):
            path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        lab.hand_out(html, ["index", "references"], folder)

    revise("", "")
    mine.write_text(edited := mine.read_text("utf-8").replace("6017.1", "7"), "utf-8")
    revise("Halve it", "Halve that")
    assert mine.read_text("utf-8") == edited and "Halve that" in solved.read_text("utf-8")
    assert "kept your version of 00-index.ipynb, though the book has a newer one" in capsys.readouterr().out
    for damage in ("", "[]"):  # without the checksums, a file that differs may be the reader's
        (folder / lab.MANIFEST).write_text(damage)
        revise("Halve that", "Halve this")
        assert mine.read_text("utf-8") == edited and "Halve that" in solved.read_text("utf-8")
    mine.unlink()
    revise("", "")
    assert "Halve this" in mine.read_text("utf-8")
    with pytest.raises(InputError, match="is a file"):
        lab.hand_out(html, ["index"], mine)


def test_a_reader_without_the_archives_is_told(monkeypatch, capsys):
    monkeypatch.setenv("VOLSTUDY_ARCHIVES", "none")
    text, _ = readers.opening("Bank", readers.Needs(["bbkp"], repository="https://example.org/book"))
    assert (
        "%run -m volstudy data" in text.source and "%pip install --upgrade git+https://example.org/book" in text.source
    )
    opening.prepare({"Fits.": "Table 3"}, ["bbkp"])
    told = capsys.readouterr().out
    assert "The prices of Bank Bukopin are not on this computer" in told and "border: 4px" in told
    opening.prepare({"Fits.": "Table 3"})
    assert capsys.readouterr().out == "" and display.TABLE_NUMBERS == {"Fits.": "Table 3"}


def test_all_that_follows_a_stand_in_is_stamped_until_the_readers_own_work(tmp_path):
    shows = [
        'show(pd.Series({"n": 1}), "A table.")',
        "figure = plt.figure(); texts = [text.get_text() for text in figure.texts]; plt.close(); show_texts(texts)",
        'pd.DataFrame({"n": [1]})',
        "print(1)",
    ]
    imports = "import pandas as pd, matplotlib.pyplot as plt\nfrom volstudy.display import show\nshow_texts = print"
    load = 'from volstudy.series.datasets import *\ndata = load_archive("bbkp", stand_in=("<a> toy", pd.Series([1.0])))'
    sources = [imports, *shows, load, *shows, readers.own_work_cell().source, imports, *shows, "print('data' in dir())"]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    run_notebook(notebook, str(tmp_path), {"VOLSTUDY_ARCHIVES": "none"}, one_of_many=True)
    shown = [json.dumps(cell.outputs) for cell in notebook.cells]
    assert [place for place, text in enumerate(shown) if "STAND-IN DATA" in text] == [5, 6, 7, 8, 9]
    assert "In place of Bank Bukopin, this run uses &lt;a&gt; toy." in shown[5] and "proves nothing" in shown[5]
    assert notebook.cells[-1].outputs[0].text == "False\n"


def test_a_stand_in_build_stamps_a_cell_that_has_a_named_figure(tiny, monkeypatch):
    monkeypatch.setenv("VOLSTUDY_ARCHIVES", "none")
    options = "---\nmystnb:\n  figure: {caption: A line., name: line}\n---\n"
    code = 'from volstudy.series.datasets import *\nload_archive("bbkp", stand_in=("a toy", pd.Series([1])))'
    code += ".prices.plot()\nprint(1)\n"
    tiny.write("index.md", f"{tiny.read('index.md')}\n```{{code-cell}} ipython3\n{options}{code}```\n")
    tiny.build(stand_in=True)
    page = tiny.read("_build/html/index.html")
    assert page.count("<figure") == 1 and "STAND-IN DATA: this run lacks the real prices of Bank Bukopin" in page


def test_a_notebook_that_sums_up_brings_the_results(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    (results := tmp_path / "results.json").write_text('{"cards": [], "seconds": {"yen": 4}}')
    shown = new_notebook(
        cells=[new_code_cell("load_results()")], metadata={"volstudy": {"archives": [], "sums_up": True}}
    )
    site = readers.Site(tmp_path, {"sums": shown}, results)
    exec(readers.opening("Sums", site.needs("sums"))[1].source, {})
    results.unlink()
    assert load_results().seconds.to_dict() == {"yen": 4}
    shown.metadata.volstudy.sums_up = False
    assert site.needs("sums").results == b""


def test_a_notebook_says_that_it_needs_a_newer_package(monkeypatch):
    _, first = readers.opening("Sums", readers.Needs())
    monkeypatch.setattr(volstudy, "__version__", "0.1.0")
    monkeypatch.setitem(sys.modules, opening.__name__, None)  # which that release lacks
    with pytest.raises(ImportError, match=rf"needs volstudy {VERSION} or later, but you have 0.1.0.*--upgrade"):
        exec(first.source, {})


def test_a_chapter_and_its_replication_page_are_both_handed_out(site, tmp_path):
    pages = ["chapters/yen", "chapters/replication/yen"]
    for page in pages:
        write_whole(readers.download_paths(tmp_path, page)[0], (site / "_sources/index.ipynb").read_bytes())
    names = lab.hand_out(tmp_path, ["index", *pages], folder := tmp_path / "notebooks")
    assert names == ["01-yen.ipynb", "replication/02-yen.ipynb"]
    assert set(folder.rglob("*.ipynb")) == {folder / name for name in names}
    nbformat.validate(first := read(folder / names[0]))
    assert first.cells[-1].source == "Next: [02-yen.ipynb](replication/02-yen.ipynb)"


def test_a_notebook_under_an_earlier_name_is_replaced_unless_it_was_edited(site, tmp_path, capsys):
    deliver({"index.ipynb": b"released", "solutions/index.ipynb": b"released"}, tmp_path, lab.MANIFEST)
    (tmp_path / "index.ipynb").write_bytes(b"mine")
    lab.hand_out(site, ["index"], tmp_path)
    (tmp_path / "00-index.ipynb").write_bytes(b"mine too")
    capsys.readouterr()
    lab.hand_out(site, ["preface", "index"], tmp_path)
    left = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in tmp_path.rglob("*.ipynb")}
    assert left.keys() == {"index.ipynb", "00-index.ipynb", "01-index.ipynb", "solutions/01-index.ipynb"}
    assert (left["index.ipynb"], left["00-index.ipynb"]) == (b"mine", b"mine too")
    told = re.findall(r"kept your version of (\S+); the book's is now 01-index.ipynb", capsys.readouterr().out)
    assert told == ["index.ipynb", "00-index.ipynb"]


def test_a_page_that_shows_no_code_does_not_ask_for_an_installation():
    chapter = plain.Chapter("Sums", [new_markdown_cell("# Sums\n\nAll is well.")], {}, {}, [])
    notebook = readers.reader_notebook(chapter, readers.Needs())
    assert [cell.source for cell in notebook.cells] == [f"# Sums\n\n{readers.NO_CODE}", "All is well."]

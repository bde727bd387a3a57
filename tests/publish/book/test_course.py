"""The course pack, shown on a tiny book, and the model answers of the real one."""

import os
import re
import shutil
import subprocess
import sys
from html import unescape
from io import BytesIO
from zipfile import ZipFile

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from volstudy import InputError, __version__
from volstudy.files import write_whole
from volstudy.locations import packaged_sources
from volstudy.series.datasets import load_printed
from volstudy_publish import cli
from volstudy_publish.book import build
from volstudy_publish.book.execute import shown
from volstudy_publish.book.execute.inputs import PACKAGES
from volstudy_publish.book.layout import files_in, source_names
from volstudy_publish.book.notebooks.plain import Figure
from volstudy_publish.book.notebooks.readers import Site
from volstudy_publish.course import kit, pack
from volstudy_publish.course.slides import Slide, presentation

WEEKS = pack.weeks(packaged_sources())
PAGE = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# Tiny

```{code-cell} ipython3
---
mystnb:
  figure: {caption: A line., name: line}
  image: {alt: It "rises".}
---
import matplotlib.pyplot as plt
import pandas as pd
from volstudy.display import show
answer = 6017.1
plt.plot([1, 2]);
```

```{code-cell} ipython3
:tags: [remove-cell]
from volstudy.display import glue
glue(",.2f", answer=answer)
glue(odd="*a* <b> $1 | $2")
from volstudy.models.summary import Summary
Summary("GARCH(1,1)", ["Log-likelihood -193.298"], pd.DataFrame({"estimate": [0.25]}, ["alpha1"]), [])
```

```{code-cell} ipython3
show(pd.DataFrame({("fit", "AIC"): [1.5], ("fit", "odd"): ["*a* | b"]}, ["first"]), "Few.", ".1f", name="few")
show(pd.DataFrame({"n": range(40)}), "Many.", name="many")
```

```{exercise}
:label: double
Double the answer.
```

```{solution} double
Multiply by a zebra.
```
"""
SLIDES = """---
title: Lines
pages: [index]
---

## A picture

{{figure line}}

We find {{index.answer}}.

Notes: Say {{index.odd}} aloud.

## A formula

$$x^2$$

- It is a square.

## A table

| what | size |
|---|---|
| odd | {{index.odd}} |

It stays text.
"""
TEACHING = """# Teaching

:::{container} course-files html-only
<a href="course/week-1/slides.pptx">slides</a>
:::
"""


def texts(deck, kind="slides/slide"):
    with ZipFile(BytesIO(deck)) as parts:
        names = sorted(name for name in parts.namelist() if re.fullmatch(rf"ppt/{kind}\d+\.xml", name))
        return [unescape("".join(re.findall("<a:t>(.*?)</a:t>", parts.read(name).decode()))) for name in names]


def pdf_text(path):
    return " ".join(page.extract_text() for page in PdfReader(path).pages)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A book built without solutions, and then its pack."""
    book = tmp_path_factory.mktemp("tiny")
    files = {
        "_toc.yml": "format: jb-book\nroot: index\nchapters:\n- file: teaching\n",
        "references.bib": "",
        "_static/book.css": "",
        "index.md": PAGE,
        "teaching.md": TEACHING,
        "course/share.md": "```python\nmine = 1\n```\n",
        "course/week-1/slides.md": SLIDES,
        "course/week-1/assignment.md": "## Assignment\n\n{{share}}\n\nPlot your share.\n",
        "course/week-1/marking.md": "## Marking\n\nFull marks for a giraffe.\n\n```python\nprint(mine)\n```\n",
    }
    for name, text in files.items():
        (book / name).parent.mkdir(parents=True, exist_ok=True)
        (book / name).write_text(text, "utf-8")
    shutil.copy(packaged_sources() / "_config.yml", book)
    assert cli.main(["book", str(book), "--no-solutions"]) == 0
    assert cli.main(["course", str(book), "--reuse"]) == 0
    return book


@pytest.fixture
def week(built, tmp_path):
    def make(slides=SLIDES, notices=()):
        (tmp_path / "slides.md").write_text(slides, "utf-8")
        page = nbformat.read(built / "_build/shown/index.ipynb", 4)
        page.metadata.volstudy.notices = list(notices)
        return pack.Week(tmp_path, Site(built / "_build/sphinx/html", {"index": page}, built / "_build/results.json"))

    return make


def test_slides_have_the_books_numbers_and_figure(built):
    deck = (built / "_build/course/week-1/slides.pptx").read_bytes()
    title, picture, formula, table = texts(deck)
    assert "Week 1. Lines" in title and "It is a square." in formula
    assert "We find 6,017.10." in picture and "Fig. 1 of the book." in picture
    assert "*a* <b> $1 | $2" in table and "It stays text." in table
    notes = " ".join(texts(deck, "notesSlides/notesSlide"))
    assert "Say *a* <b> $1 | $2 aloud." in notes and "x^2" in notes
    (figure,) = (built / "_build/html/_images").iterdir()
    with ZipFile(BytesIO(deck)) as parts:
        pictures = [parts.read(name) for name in parts.namelist() if name.startswith("ppt/media/")]
    assert len(pictures) == 2 and figure.read_bytes() in pictures


def test_the_solutions_are_apart_from_the_sheet(built):
    folder = built / "_build/course"
    for sheet in pdf_text(folder / "week-1/exercises.pdf"), (folder / "week-1/exercises.ipynb").read_text("utf-8"):
        assert "Double the answer." in sheet and "Plot your share." in sheet
        assert "zebra" not in sheet and "giraffe" not in sheet
    solved = pdf_text(folder / "solutions/week-1.pdf")
    assert "zebra" in solved and "giraffe" in solved
    assert (folder / "solutions/week-1.py").read_text("utf-8") == "print(mine)\n"


def test_a_site_without_solutions_links_to_the_pack_and_stays_without(built):
    site = built / "_build/html"
    assert "course/week-1/slides.pptx" in (site / "teaching.html").read_text("utf-8")
    assert {path.name for path in site.glob("course/*/*")} == {"slides.pptx", "exercises.pdf", "exercises.ipynb"}
    assert not [path for path in site.rglob("*") if path.is_file() and b"a zebra" in path.read_bytes()]


def test_the_site_and_the_pack_have_one_kit_whose_wheel_installs_and_makes_itself_again(built, tmp_path):
    archive = built / "_build/course/volstudy-kit.zip"
    assert archive.read_bytes() == (built / "_build/html/course/volstudy-kit.zip").read_bytes()
    shutil.unpack_archive(archive, tmp_path)
    folder, wheel = tmp_path / "volstudy-kit", f"volstudy-{__version__}-py3-none-any.whl"
    names = {"START-HERE.html", "requirements.txt", wheel, "00-index.ipynb", "week-1.ipynb"}
    assert {path.name for path in folder.iterdir()} == names
    for path in folder.glob("*.ipynb"):
        assert wheel in (text := path.read_text("utf-8")) and "zebra" not in text
    page = (folder / "START-HERE.html").read_text("utf-8")
    assert "<h2>Windows</h2>" in page and not re.search(r":::|\{\w+\}|\(setup\)=", page)
    options = ["--quiet", "--no-index", "--no-deps", "--no-compile", "--target", "lib", "-r", "requirements.txt"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options], cwd=folder, check=True)
    again = "import sys; from volstudy_publish.course import kit; assert '_book' in str(kit.packaged_sources())"
    again += "; sys.stdout.buffer.write(kit.wheel())"
    variables = os.environ | {"PYTHONPATH": str(folder / "lib")}
    made = subprocess.run([sys.executable, "-c", again], cwd=folder, env=variables, capture_output=True, check=True)
    assert made.stdout == (folder / wheel).read_bytes()


def test_the_kits_wheel_has_every_file_of_the_packages_the_translations_too():
    packed = set(ZipFile(BytesIO(kit.wheel())).namelist())
    files = {path.relative_to(package.parent).as_posix() for package in PACKAGES for path in files_in(package)}
    assert "volstudy/locale/id/common.po" in files and files <= packed


@pytest.mark.parametrize("is_clone", [False, True])
def test_the_kits_wheel_has_all_the_sources_and_none_of_a_readers(tmp_path, is_clone):
    ours = {name: (packaged_sources() / name).read_bytes() for name in source_names(packaged_sources())}
    for name, content in ours.items():
        write_whole(tmp_path / name, content)
    mine = ["data/bbri.csv", "data/own/bbkp.csv", "chapters/notes.md"]
    if is_clone:
        git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org"]
        for command in ["init"], ["config", "core.autocrlf", "false"], ["add", "."], ["commit", "-m", "All"]:
            subprocess.run([*git, *command], cwd=tmp_path, check=True, capture_output=True)
        mine += ["course/week-1/exam.md", "chapters/yen.md"]
    for name in mine:
        write_whole(tmp_path / name, "mine")
    assert kit.book_sources(tmp_path) == ours


def test_the_kit_leaves_out_a_notebook_that_shows_a_readers_prices(built, capsys):
    page = nbformat.read(built / "_build/shown/index.ipynb", 4)
    own = nbformat.from_dict({"title": "Bank", "kind": "own copy", "source": "bbkp.csv"})
    page.metadata.volstudy.notices = [shown._substitute_notice(built, "index", [own], False, False)]
    files = pack.pack(
        built, Site(built / "_build/html", {"index": page}, built / "_build/results.json"), solutions=False
    )
    assert "00-index" not in str(ZipFile(BytesIO(files["volstudy-kit.zip"])).namelist())
    assert "The kit leaves out index" in capsys.readouterr().out


def test_the_check_of_liquidity_on_the_setup_page_counts_zero_returns(tmp_path, monkeypatch, capsys):
    days = pd.bdate_range("2020-01-01", periods=5, name="Date")
    pd.Series([4000, 4000, 4010, 4020, 4000], days, name="Close").to_csv(tmp_path / "bbri.csv")
    _, code, _ = pack._cells((packaged_sources() / "chapters/setup.md").read_text("utf-8"))
    monkeypatch.chdir(tmp_path)
    exec(code.source, {})
    assert capsys.readouterr().out == "5 prices; 25% of the returns are zero\n"


def test_an_edited_deck_is_kept_and_a_missing_name_stops_the_pack_but_not_the_book(built, tmp_path, capsys):
    book = shutil.copytree(built, tmp_path / "book")
    deck, source = book / "_build/course/week-1/slides.pptx", book / "course/week-1/slides.md"
    deck.write_bytes(b"mine")
    (book / "course/week-1/assignment.md").write_text("Draw your share.", "utf-8")
    build.course(book, book / "_build", reuse=True)
    assert deck.read_bytes() == b"mine" and "kept your version of week-1/slides.pptx;" in capsys.readouterr().out
    assert "Draw your share." in pdf_text(deck.with_name("exercises.pdf"))

    source.write_text(SLIDES.replace("index.answer", "index.anser"), "utf-8")
    assert cli.main(["course", str(book), "--reuse"]) == 1
    assert 'course/week-1: slides.md, slide "A picture"' in capsys.readouterr().err
    build.build(book, book / "_build", reuse=True)
    assert "The site has no slides" in capsys.readouterr().out
    assert "slides.pptx" not in (book / "_build/html/teaching.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("index.answer", "index.anser", "no number named index.anser. Did you mean index.answer"),
        ("figure line", "figure zzz", "no figure named zzz. They have: line"),
        ("figure line", "table fev", "no table named fev. Did you mean few"),
        ("- It is", "{{figure line}}", "room for one figure"),
        ("[index]", "[chapters/yen]", "names chapters/yen, but the book's pages are: index"),
        ("title: Lines", "title: [", "must begin with its `title:`"),
    ],
)
def test_a_fault_in_the_slides_is_named(week, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        week(SLIDES.replace(old, new)).slides()


def test_a_sheet_needs_no_assignment(week, tmp_path):
    (folder := tmp_path / "week").mkdir()
    for path in tmp_path / "share.md", folder / "assignment.md":
        path.touch()
    bare = week()
    bare.folder = folder
    assert "Double the answer." in str(bare.notebook())


def test_a_table_without_headings_is_refused():
    with pytest.raises(InputError, match="without headings"):
        pack._pipe_table(BeautifulSoup("<table><tbody><tr><td>1</td></tr></tbody></table>", "html.parser").table)


def test_a_slide_shows_a_pages_table_its_summary_or_code(week):
    more = "## T\n\n{{table few}}\n\n## S\n\n{{table index-summary}}\n\n## C\n\n```python\nx = {{index.answer}}\n```\n"
    *_, table, summary, code = texts(presentation("A", "B", week(SLIDES + more).slides()))
    assert "fit, AICfit, oddfirst1.5*a* | b" in table and "Table 1 of the book." in table
    assert "Log-likelihood -193.298" in summary and re.search(r"alpha1 +0.25", summary)
    assert "x = 6,017.10" in code


@pytest.mark.parametrize("body", ["{{table many}}", "- a point\n" * 15, f"```python\n{'x' * 150}\n```"], ids=len)
def test_a_slide_that_is_too_full_is_refused(week, body):
    with pytest.raises(InputError, match=r'slide "Full".*back of a room'):
        presentation("A", "B", week(f"{SLIDES}\n## Full\n\n{body}\n").slides())


@pytest.mark.parametrize(("height", "least_width"), [(2.0, 9.3), (2.9, 9.0), (4.4, 6.8), (6.0, 5.1)])
def test_a_figure_fills_its_slide_undistorted(tmp_path, height, least_width):
    plt.imsave(path := tmp_path / "figure.png", np.zeros((int(100 * height), 700)))
    deck = presentation("A", "B", [Slide("One", "A line of text.", figure=Figure(path, "Fig. 1", ""))])
    with ZipFile(BytesIO(deck)) as parts:
        picture = re.search("<p:pic>.*</p:pic>", parts.read("ppt/slides/slide2.xml").decode())[0]
    left, top, across, down = (int(size) / 914_400 for size in re.findall(r' c?[xy]="(\d+)"', picture))
    assert across >= least_width and down / across == pytest.approx(height / 7, rel=0.01)
    assert left + across < 10 and top + down < 5.3


def test_slides_find_what_has_moved_to_a_replication_page(built, tmp_path):
    html = shutil.copytree(built / "_build/sphinx/html", tmp_path / "html")
    text = (html / "index.html").read_text("utf-8")
    write_whole(html / "replication/index.html", text.replace('src="_images', 'src="../_images'))
    write_whole(html / "index.html", text.replace('id="line"', 'id="another"'))
    write_whole(tmp_path / "slides.md", SLIDES)
    audit = nbformat.read(built / "_build/shown/index.ipynb", 4)
    chapter = nbformat.v4.new_notebook(metadata=audit.metadata)
    site = Site(html, {"index": chapter, "replication/index": audit}, built / "_build/results.json")
    picture, *_ = pack.Week(tmp_path, site).slides()
    assert picture.text == r"We find 6\,017\.10." and picture.figure.path.is_file()


@pytest.mark.parametrize(("what", "warning"), [("a recorded run", False), ("stand-in data", True)])
def test_a_slide_says_what_its_page_shows(week, what, warning):
    slides = week(notices=[shown._notice(f"This page shows {what}", "", warning)]).slides()
    assert [f"This slide shows {what}." in text for text in texts(presentation("A", "B", slides))[1:]] == [1, 0, 1]
    assert [slide.warning for slide in slides] == [warning, False, warning]


def test_a_slide_that_pandoc_would_split_is_refused():
    with pytest.raises(InputError, match="split a slide"):
        presentation("A", "B", [Slide("One", "Before\n\n---\n\nAfter")])


@pytest.mark.parametrize("folder", WEEKS, ids=lambda folder: folder.name)
def test_the_marks_agree_and_add_up(folder):
    asked = re.findall(r"\((\d+)(?: marks)?\)\.\*\*", (folder / "assignment.md").read_text("utf-8"))
    given = re.findall(r"(?m)^\| \d\. [^|]+\| (\d+) \|", (folder / "marking.md").read_text("utf-8"))
    assert asked == given and sum(map(int, given)) == 20


@pytest.mark.parametrize("folder", WEEKS, ids=lambda folder: folder.name)
def test_the_model_answer_runs_on_a_students_file(folder, tmp_path):
    load_printed("ihsg")["close"].iloc[-1500:].to_csv(file := tmp_path / "share.csv")
    text = "\n".join(path.read_text("utf-8") for path in (folder.parent / "share.md", folder / "marking.md"))
    code = "\n".join(cell.source for cell in pack._cells(text) if cell.cell_type == "code")
    with plt.rc_context():
        exec(code.replace("my_file = None", f"my_file = {str(file)!r}"), names := {})
    plt.close("all")
    assert len(names["my_r"]) == 1499
    assert np.isfinite(pd.DataFrame(names["answer"]).select_dtypes("number")).all(axis=None)

"""The slides and sheets on the site, and the whole pack wherever `volstudy course` has written one."""

import re
from html import unescape
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
from pypdf import PdfReader

from volstudy_publish.kernel import run_notebook

WEEKS = {
    "week-0": ["groundwork"],
    "week-1": ["primer"],
    "week-2": ["yen"],
    "week-3": ["bukopin", "lq45"],
    "week-4": ["ihsg"],
    "week-5": ["gph", "gph-application"],
    "week-6": ["backtest", "lessons"],
}
MARKUP = r"\{\{|\{glue|\$|\\[a-z]|:::|\*\*|\bnan\b"


def parts_of(deck, kind):
    with ZipFile(deck) as parts:
        names = [name for name in parts.namelist() if re.fullmatch(rf"ppt/{kind}s/{kind}\d+\.xml", name)]
        return [parts.read(name).decode() for name in sorted(names, key=lambda name: (len(name), name))]


def text_of(xml):
    return unescape(" ".join(re.findall("<a:t>(.*?)</a:t>", xml)))


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


def pdf_text(path):
    return " ".join(page.extract_text() for page in PdfReader(path).pages)


@pytest.fixture
def pages_of(soup):
    return lambda site, week: [soup(site / f"chapters/{name}.html") for name in WEEKS[week]]


def solution_phrases(pages):
    """The longest stretch of plain words in each solution."""
    solutions = [tag for page in pages for tag in page.find_all("div", class_="solution")]
    stretches = [
        [s for p in tag.select("section > p") for s in p.find_all(string=True, recursive=False)] for tag in solutions
    ]
    return [letters(max(each, key=len)) for each in stretches if each]


def test_the_teaching_page_links_to_every_week_and_to_no_solutions(site, soup):
    page = soup(site / "chapters/teaching.html")
    linked = {(site / "chapters" / link["href"]).resolve() for link in page.select(".course-files a")}
    assert linked == {*site.glob("course/*/*"), site / "course/volstudy-kit.zip"} and len(linked) == 3 * len(WEEKS) + 1


def test_the_kit_has_the_notebooks_in_order_with_no_solution_and_no_path_of_this_machine(site, pages_of):
    assert '"../course/volstudy-kit.zip"' in (site / "chapters/setup.html").read_text("utf-8")
    with ZipFile(site / "course/volstudy-kit.zip") as kit:
        notebooks = {name.partition("/")[2]: kit.read(name).decode() for name in kit.namelist() if ".ipynb" in name}
    chapters = [name[3:-6] for name in sorted(notebooks) if name[0].isdigit()]
    taught = [page for pages in WEEKS.values() for page in pages]
    assert [name for name in chapters if name in taught] == taught and min(notebooks) == "01-groundwork.ipynb"
    assert {f"{week}.ipynb" for week in WEEKS} <= notebooks.keys()
    everything = " ".join(notebooks.values())
    assert not re.search(rf"{re.escape(str(Path(__file__).parents[2]))}|/tmp/|site-packages", everything)
    words = letters(everything)
    assert not [phrase for week in WEEKS for phrase in solution_phrases(pages_of(site, week)) if phrase in words]


@pytest.mark.parametrize("week", WEEKS)
def test_a_deck_is_fit_to_speak_from(site, pages_of, week):
    deck = site / "course" / week / "slides.pptx"
    slides, notes = parts_of(deck, "slide"), [text_of(xml) for xml in parts_of(deck, "notesSlide")]
    texts = [text_of(xml) for xml in slides]
    assert 13 <= len(slides) <= 20
    assert texts[1].startswith("Goals") and any(text.startswith("Question for the class") for text in texts)
    assert len(notes) == len(slides) - 1 and all(len(note.split()) > 15 for note in notes)
    assert sum("The formula in TeX" in note for note in notes) >= 3
    assert not [text for text in texts if re.search(MARKUP, text) or len(re.findall("[A-Za-z]{2,}", text)) > 75]
    figures = [text for text in texts if re.search(r"Fig\. [\d.]+ of the book", text)]
    boxes = [box.text for page in pages_of(site, week) for box in page.select(".run-notice .admonition-title")]
    assert len(figures) >= 2
    assert any("shows a recorded run" in text for text in figures) == ("This page shows a recorded run" in boxes)


@pytest.mark.parametrize("week", WEEKS)
def test_a_sheet_has_every_exercise_and_no_solution(site, pages_of, week):
    folder, phrases = site / "course" / week, solution_phrases(pages_of(site, week))
    notebook = nbformat.read(folder / "exercises.ipynb", 4)
    nbformat.validate(notebook)
    count = sum(len(page.select("div.exercise")) for page in pages_of(site, week))
    for text in pdf_text(folder / "exercises.pdf"), "\n".join(cell.source for cell in notebook.cells):
        assert len(set(re.findall(r"Exercise \d+\.\d+", text))) == count and "Assignment" in text
        assert phrases and not [phrase for phrase in phrases if phrase in letters(text)]


@pytest.mark.parametrize("week", WEEKS)
def test_the_pack_has_the_solutions_apart(sites, pages_of, week):
    # The last build is the one from the wheel, if there are two.
    if not (pack := sites[-1].with_name("course")).is_dir():
        pytest.skip("needs `make course`")
    assert {path.name for path in (pack / week).iterdir()} >= {"slides.pptx", "exercises.pdf", "exercises.ipynb"}
    text = pdf_text(pack / "solutions" / f"{week}.pdf")
    assert not [phrase for phrase in solution_phrases(pages_of(sites[-1], week)) if phrase not in letters(text)]
    assert "Marking guide" in text


def test_a_sheet_runs_from_any_folder(sites, tmp_path):
    notebook = nbformat.read(sites[0] / "course/week-2/exercises.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(fit.converged, len(my_r))"))
    run_notebook(notebook, str(tmp_path), one_of_many=True)
    assert notebook.cells[-1].outputs[0].text == "True 2047\n"
    assert "This is not your share" in str([cell.get("outputs") for cell in notebook.cells])

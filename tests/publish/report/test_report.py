import ast
import re
import subprocess
import sys
from html import escape, unescape
from html.parser import HTMLParser

import nbformat
import openpyxl
import pytest

from volstudy.language import current_language
from volstudy.series.datasets import load_printed
from volstudy_publish.cli import main
from volstudy_publish.report import notebook, page

CLOSES = load_printed("ihsg")["close"]
ODD_FILE = "it's $x$ {{7}} & é.csv"
ODD_COLUMN = "=1+<script>$a_1$ \"'\\ {{7*7}}</script>"
ODD_NAME = '=HYPERLINK("x") <b>$\\x{$ {name} *é*'


def write(folder, n, name="prices.csv", column="Close"):
    CLOSES.iloc[:n].rename(column).to_csv(folder / name)
    return str(folder / name)


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """The report of an oddly named file, written from a folder whose scripts shadow modules."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "statsmodels.py").write_text("raise SystemExit")
    write(folder, 601, ODD_FILE, ODD_COLUMN)
    command = [
        sys.executable,
        "-P",
        "-m",
        "volstudy",
        "report",
        ODD_FILE,
        f"--column={ODD_COLUMN}",
        f"--name={ODD_NAME}",
        "--position",
        "1e8",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", check=False)
    assert done.returncode == 0, done.stderr
    stem = str(folder / ODD_FILE).removesuffix(".csv")
    with open(f"{stem}-report.html", encoding="utf-8") as file:  # noqa: PTH123
        return file.read(), nbformat.read(f"{stem}-report.ipynb", as_version=4), done.stderr, stem


def test_every_section_runs_and_is_announced(full):
    html, book, progress, _ = full
    sections = [title for title in notebook.NEEDS if title not in ("Seasonality", "The event")]
    titles = re.findall(r"<h2[^>]*>(.*?)</h2>", html)
    assert titles == ["The data", *sections[:-2], "Methods and references", *sections[-2:]]
    assert re.findall(r"\[\d+/17\] (.*)", progress) == titles
    assert "Left out" not in html
    nbformat.validate(book)
    kinds = {output.output_type for cell in book.cells for output in cell.get("outputs", [])}
    assert kinds == {"display_data"}
    assert html.index("How far to trust") < html.index("In brief") < html.index("<h2")
    assert re.findall(r">Table (\d+)\.", html) == [str(number + 1) for number in range(html.count("<table"))]


def test_the_page_needs_nothing_else(full):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(full[0])
    assert not {tag for tag, _ in tags} & {"script", "link", "iframe"}
    assert all(found["href"].startswith("#") for tag, found in tags if tag == "a")
    images = [found for tag, found in tags if tag == "img"]
    assert all(image["src"].startswith("data:image/") and image["alt"] for image in images)
    assert sum("svg" in image["src"][:20] for image in images) >= 3


def test_names_stay_text(full):
    html, book, *_ = full
    for tag in ("h1", "title", "figcaption"):
        assert ODD_NAME in unescape(re.search(f"<{tag}>.*?</{tag}>", html)[0])
    assert "<b>" not in html and ODD_FILE in unescape(html) and escape(repr(ODD_COLUMN)) in html
    assert ODD_NAME[:-3] in full[2]
    settings = next(cell for cell in book.cells if cell.cell_type == "code")
    file, options, position = (ast.literal_eval(line.value) for line in ast.parse(settings.source).body)
    assert (file.endswith(ODD_FILE), options, position) == (True, {"column": ODD_COLUMN}, 1e8)
    assert not any("{{7" in cell.source for cell in book.cells if cell is not settings)


def test_the_saved_notebook_reruns_to_the_same_page(full):
    again = nbformat.from_dict(full[1])
    for cell in again.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    notebook.execute(again)
    assert page.render(again, "a", "b") == page.render(full[1], "a", "b")


def test_the_workbook_has_the_pages_tables(full):
    book = openpyxl.load_workbook(f"{full[3]}-report-tables.xlsx")
    captions = {sheet["A1"].value for sheet in book}
    assert {unescape(text) for text in re.findall('result-caption">(.*?)<', full[0])} < captions
    assert [row[1] for row in book["Series"].iter_rows(min_row=4, values_only=True)] == CLOSES.iloc[:601].tolist()
    assert ODD_NAME in book["Methods"]["B4"].value
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert f"({book['Losses in money']['B5'].value:,.0f})" in page.summaries(full[1])[0].data["text/plain"]


def test_a_short_series_is_told_why_and_force_replaces(tmp_path):
    (tmp_path / "out.html").write_text("old")
    assert main(["report", write(tmp_path, 41), "-o", str(tmp_path / "out.html"), "--force"]) == 0
    html = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Jarque-Bera" in html and "ARCH-LM" in html and "GJR" not in html
    assert html.count("needs at least 100 observations, and the file gives 40") == 8
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "out-tables.xlsx",
        "out.html",
        "out.ipynb",
        "prices.csv",
    ]


def test_a_failed_analysis_keeps_the_earlier_report(tmp_path, capsys):
    (tmp_path / "doubling.csv").write_text("\n".join(str(2**power) for power in range(40)))
    (tmp_path / "out.html").write_text("old")
    assert main(["report", str(tmp_path / "doubling.csv"), "-o", str(tmp_path / "out.html"), "--force"]) == 1
    assert "wrote nothing" in capsys.readouterr().err.splitlines()[-1]
    assert (tmp_path / "out.html").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "no such file"),
        (["prices.csv", "--position", "100.000"], "without a currency or thousands marks"),
        (["prices.csv", "--position", "0"], "above zero"),
        (["prices.csv", "--column", "Last"], "Pass --column with one of"),
        (["prices.csv", "-o", "page.pdf"], "end in .html"),
        (["prices.csv", "-o", "mine.html"], "mine.ipynb exists already. Pass --force"),
        (["mine.ipynb", "-o", "mine.html", "--force"], "the file of prices itself"),
        (["doubt.csv"], '--date-order "dmy" (day first) or --date-order "mdy"'),
        (["flat.csv"], "only one price"),
        (["rates.csv"], "Read them with --returns"),
        (["prices.csv", "--returns"], "Read them without --returns"),
        (["rates.csv", "--returns", "--drop-stale"], "--drop-stale does not apply with --returns"),
        (["prices.csv", "--units", "percent"], "--units does not apply without --returns"),
        (["prices.csv", "--model", "lstm"], "There is no model 'lstm'"),
        (["prices.csv", "--model", "figarch(2,1)"], "no other orders"),
        (["prices.csv", "--arma", "1"], "two orders"),
        (["prices.csv", "--convention", "stata"], "sample, eviews"),
        (["prices.csv", "--language", "jv"], "--language must be en or id"),
        (["prices.csv", "--name", "a\x1b[2J"], "printable characters"),
        (["prices.csv", "--language", "id", "--event", "2030"], "outside the sample"),
        (["prices.csv", "--event", "2011-03", "--event", "2011-04"], "can be given once"),
        (["prices.csv", "--horizon", "0"], "from 1 to 250"),
        (["prices.csv", "--hold-back", "100"], "at most 69 can be held back"),
        (["prices.csv", "--start", "2030"], "Check --start and --end"),
        (["prices.csv", "--split", "5"], '--split "2024-01-31=5"'),
        (["prices.csv", "--drop-dates", "2011-01", "--drop-dates", "1999"], "No row is dated 1999"),
    ],
)
def test_a_users_error_is_one_message(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, 150)
    (tmp_path / "rates.csv").write_text("No,Periode,Inflasi\n1,Mei 2021,3.1 %\n2,April 2021,2.9 %\n")
    write(tmp_path, 50, "mine.ipynb")
    (tmp_path / "doubt.csv").write_text("Date,Close\n01/02/2024,5\n01/03/2024,6\n")
    (tmp_path / "flat.csv").write_text("5\n5\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["report", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and current_language() == "en"
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

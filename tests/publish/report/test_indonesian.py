"""A whole report in Indonesian, written by the command, has no English left in it."""

import re
from contextlib import redirect_stderr, redirect_stdout
from html import unescape
from io import StringIO
from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import openpyxl
import pandas as pd
import pytest
from babel.messages.pofile import read_po
from matplotlib.text import Text

from volstudy.language import CATALOGUES, current_language
from volstudy_publish.cli import main
from volstudy_publish.report import figures, methods, record, sample

# Names of models, parameters, tests and libraries, which no language translates.
NAMES = (
    "acf pacf adf kpss lm lr aic rmse mae mape qlike dq var arma ar ma arch garch gjr egarch aparch skew mu omega "
    "alpha beta gamma delta nu numpy scipy pandas statsmodels ihsg csv html ipynb xlsx report tables utf bollerslev "
    "glosten jagannathan runkle nelson ding granger sample"
)


def words(text):
    return set(re.findall(r"[a-z]{2,}", text.lower()))


def strangers(text):
    """Return the words that are in no translation. Text that never went through the catalogue shows up here."""
    known = words(NAMES)
    for path in (CATALOGUES / "id").glob("*.po"):
        with path.open("rb") as file:
            for entry in filter(lambda entry: entry.id, read_po(file)):
                known |= words(re.sub(r"\{.*?\}", "", "".join(entry.string)))
    for title in methods.REFERENCES.values():
        text = text.replace(title, "")
    return words(re.sub(r"(mean|variance)_event", "", text)) - known


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The report on 44 years of months, which has every section."""
    folder, rng = tmp_path_factory.mktemp("id"), np.random.default_rng(0)
    moves = rng.standard_t(6, 530) * np.repeat([2, 4], 265) + np.resize([3, *[0] * 11], 530)
    prices = pd.Series(5000 * np.exp(moves.cumsum() / 100), pd.date_range("1980-01-01", periods=530, freq="MS"))
    prices.rename("Terakhir").rename_axis("Tanggal").to_csv(folder / "ihsg.csv")
    flags = ["--language", "id", "--event", "2002-02", "--position", "1e8", "-o", str(folder)]
    with redirect_stderr(console := StringIO()), redirect_stdout(StringIO()):
        assert main(["report", str(folder / "ihsg.csv"), *flags]) == 0
    return SimpleNamespace(
        html=(folder / "ihsg-report.html").read_text("utf-8"),
        notebook=nbformat.read(folder / "ihsg-report.ipynb", 4),
        workbook=openpyxl.load_workbook(folder / "ihsg-report-tables.xlsx"),
        console=console.getvalue(),
    )


def test_english_would_be_noticed():
    assert strangers("Nilai rata-rata of the forecast") == {"of", "the", "forecast"}


def test_the_page_the_notebook_and_the_console(written):
    text = unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", written.html, flags=re.DOTALL))
    prose = [cell.source for cell in written.notebook.cells if cell.cell_type == "markdown"]
    assert strangers(" ".join([text, *prose, written.console])) == set()
    assert '<html lang="id">' in written.html and "belum diperiksa oleh penutur asli" in text
    assert "Dilewati" not in text and "Nilai volatilitas secara signifikan lebih tinggi" in text
    assert current_language() == "en"


def test_numbers_have_decimal_commas(written):
    text = re.sub(
        r"<style>.*?</style>|<[^>]*>|Perangkat lunak[^<]*|volstudy [\d.]+", " ", written.html, flags=re.DOTALL
    )
    assert re.findall(r"\b0\.\d+|\d\.\d{1,2}\b|\d\.\d{4,}", text) == []
    assert "100.000.000" in text and "0,001" in text
    equations = " ".join(re.findall('class="equation"><img [^>]* alt="(.*?)"', written.html))
    assert "{,}" in equations and not re.search(r"\d\.\d", equations)


def test_the_workbook_has_indonesian_words_and_plain_numbers(written):
    cells = [cell for sheet in written.workbook for row in sheet.values for cell in row if isinstance(cell, str)]
    assert strangers(" ".join([*written.workbook.sheetnames, *cells])) == set()
    assert isinstance(written.workbook["Estimasi"]["B4"].value, float)
    assert written.workbook["ARCH-LM"]["C3"].value == "LM: nilai-p"
    captions = {sheet["A1"].value for sheet in written.workbook}
    assert {unescape(text) for text in re.findall('result-caption">(.*?)<', written.html)} < captions


def test_the_figures_labels_and_ticks(analyse, closes, monkeypatch):
    texts = []

    def keep(shown, **options):
        if isinstance(shown, plt.Figure):
            shown.set_layout_engine("none")
            for axis in (axis for ax in shown.axes for axis in (ax.xaxis, ax.yaxis)):
                axis.get_majorticklabels()
            texts.extend(text.get_text() for text in shown.findobj(Text))

    monkeypatch.setattr(record, "display", keep)
    analyse(closes, "--language id --name IHSG --arma 0,0")
    assert strangers(" ".join(texts)) <= {"jan", "feb", "mar", "apr", "jun", "jul", "agu", "sep", "okt", "nov", "des"}
    assert {"Mei", "0,2", "pelanggaran", "lag (hari)"} <= set(texts)


def test_a_name_is_never_read_as_mathematics(closes):
    figures.series(sample.prepare(closes, name=r"US$ \oops{ and A$"))
    plt.gcf().draw_without_rendering()
    assert r"US$ \oops{ and A$" in [text.get_text() for text in plt.gcf().findobj(Text)]
    plt.close()

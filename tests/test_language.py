"""Every message has a translation with the same fields, and numbers follow the language."""

import ast
from pathlib import Path
from string import Formatter

import jupytext
import numpy as np
import pandas as pd
import pytest
from babel.messages.pofile import read_po

from volstudy.errors import InputError
from volstudy.formatting import format_table
from volstudy.language import CATALOGUES, LANGUAGES, joined, tr, tr_count, use_language
from volstudy_publish.report import notebook

ROOT = Path(__file__).parents[1]
TRANSLATED = [language for language in LANGUAGES if language != "en"]


def messages_in(source):
    """Yield the English forms of each message that the code marks."""
    for node in ast.walk(ast.parse(source)):
        name = isinstance(node, ast.Call) and getattr(node.func, "id", None)
        if name in ("tr", "tr_later", "tr_count"):
            forms = node.args[: 2 if name == "tr_count" else 1]
            # Text that is put together first can never be found in a catalogue.
            assert not any(isinstance(form, ast.JoinedStr | ast.BinOp | ast.IfExp) for form in forms), ast.unparse(node)
            if all(isinstance(form, ast.Constant) for form in forms):
                yield tuple(form.value for form in forms)


@pytest.fixture(scope="module")
def messages():
    sources = [path.read_text("utf-8") for path in ROOT.glob("volstudy*/**/*.py")]
    cells = jupytext.read(notebook.TEMPLATE).cells
    # A saved notebook has its prose translated already, but its code still asks the catalogue.
    saved = jupytext.read(ROOT / "tests/publish/report/fourth_template.md").cells
    sources += [cell.source for cell in cells + saved if cell.cell_type == "code"]
    prose = {(text,) for cell in cells if cell.cell_type == "markdown" for _, text in notebook.paragraphs(cell.source)}
    return prose | {forms for source in sources for forms in messages_in(source)}


def entries(language):
    """Return each entry of a language's catalogues as its English forms and its translations."""
    found = []
    for path in (CATALOGUES / language).glob("*.po"):
        with path.open("rb") as file:
            found += [entry for entry in read_po(file, abort_invalid=True) if entry.id and not entry.fuzzy]
    return [(entry.id, entry.string) if entry.pluralizable else ((entry.id,), (entry.string,)) for entry in found]


def fields(text):
    return {part[1:] for part in Formatter().parse(text) if part[1] is not None}


def test_messages_are_found_and_one_put_together_is_refused():
    source = 'tr("a {x}", x=tr_later("b")); tr_count("one", "many", 2); tr(constant)'
    assert set(messages_in(source)) == {("a {x}",), ("b",), ("one", "many")}
    with pytest.raises(AssertionError):
        list(messages_in('tr(f"a {x}")'))


@pytest.mark.parametrize("language", TRANSLATED)
def test_the_catalogues_have_every_message_and_no_other(language, messages):
    translated = {forms for forms, strings in entries(language) if all(strings)}
    assert sorted(messages - translated) == []
    assert sorted(translated - messages) == []


@pytest.mark.parametrize("language", TRANSLATED)
def test_a_translation_keeps_the_fields_and_is_the_same_in_every_catalogue(language):
    seen = {}
    for forms, strings in entries(language):
        assert all(fields(string) == fields(forms[-1]) for string in strings), forms
        assert seen.setdefault(forms, strings) == strings


def test_numbers_follow_the_language_and_text_does_not(indonesian):
    assert tr("{x:,.2f} {n:,} {name}", x=np.float64(1234.5), n=np.int64(5000), name="A.B, {c}") == (
        "1.234,50 5.000 A.B, {c}"
    )
    assert [joined(items) for items in ("a", "ab", "abc")] == ["a", "a dan b", "a, b, dan c"]
    table = pd.DataFrame({"x": [1234.5], "p-value": [1e-5], "flag": [True], "text": ["1.5"]})
    assert format_table(table).iloc[0].tolist() == ["1.234,50", "<0,001", "ya", "1.5"]


def test_english_is_the_default_and_has_plurals():
    assert [tr_count("{n} day", "{n:,} days", n) for n in (0, 1, 2000)] == ["0 days", "1 day", "2,000 days"]
    with pytest.raises(InputError, match="'en', 'id'"):
        use_language("Indonesian")

"""The language of the messages that a report shows, and of the numbers in them.

The code has each message in English. Its translations are in gettext catalogues, ``locale/LANGUAGE/*.po``.
"""

import gettext
from collections.abc import Iterable
from datetime import date
from functools import cache
from io import BytesIO
from numbers import Real
from pathlib import Path
from string import Formatter
from typing import Any

from volstudy.arguments import check_choice

LANGUAGES = {"en": "English", "id": "Bahasa Indonesia"}
CATALOGUES = Path(__file__).with_name("locale")
_language = "en"


def use_language(language: str) -> None:
    """Write the reader's notes, the cautions of a fit and the labels of figures in another language from now on.

    Parameters
    ----------
    language : {"en", "id"}
        English, or Indonesian with decimal commas. Errors stay in English.
    """
    global _language
    check_choice("language", language, LANGUAGES)
    _language = language


def current_language() -> str:
    """Return the code of the language in use."""
    return _language


@cache
def _translations(language: str) -> gettext.NullTranslations:
    translations = gettext.NullTranslations()
    for path in sorted((CATALOGUES / language).glob("*.po")):
        from babel.messages import mofile, pofile  # English has no catalogue, and so never waits for this

        compiled = BytesIO()
        mofile.write_mo(compiled, pofile.read_po(BytesIO(path.read_bytes())))
        translations.add_fallback(gettext.GNUTranslations(BytesIO(compiled.getvalue())))
    return translations


def local_digits(number: str) -> str:
    """Give a number that is written as 1,234.5 the separators of the language."""
    return number.translate(str.maketrans(",.", ".,")) if _language == "id" else number


class _LocalFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return local_digits(text) if isinstance(value, Real) else text


def translated(label: str) -> str:
    """Translate a label that has no fields. One that is in no catalogue stays as it is."""
    return _translations(_language).gettext(label) if label else label


def tr(message: str, /, **values: Any) -> str:
    """Translate a message, and fill its ``{fields}``. Numbers get the language's separators; text stays as it is."""
    return _LocalFormatter().format(translated(message), **values)


def tr_count(one: str, many: str, n: int, /, **values: Any) -> str:
    """Translate a message whose form depends on the count `n`, which also fills its field ``{n}``."""
    return _LocalFormatter().format(_translations(_language).ngettext(one, many, n), n=n, **values)


def tr_later(message: str) -> str:
    """Mark a constant for the catalogue. It is passed to `tr` where it is used."""
    return message


MONTHS = (
    tr_later("January"), tr_later("February"), tr_later("March"), tr_later("April"), tr_later("May"), tr_later("June"),
    tr_later("July"), tr_later("August"), tr_later("September"), tr_later("October"), tr_later("November"),
    tr_later("December"),
)  # fmt: skip


def local_date(day: date, with_day: bool = True) -> str:
    """Write "2 March 2020", or "March 2020"."""
    month = f"{tr(MONTHS[day.month - 1])} {day.year}"
    return f"{day.day} {month}" if with_day else month


def joined(items: Iterable[str]) -> str:
    """Write "a, b and c"."""
    *first, last = items
    if len(first) > 1:  # Indonesian puts a comma before the last of three or more
        return tr("{several} and {last}", several=", ".join(first), last=last)
    return tr("{first} and {last}", first=first[0], last=last) if first else last

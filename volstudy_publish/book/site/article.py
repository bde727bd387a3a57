"""Read the built pages back. The PDF and the readers' notebooks are made from them, so all three agree."""

import re
import subprocess
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

from volstudy.errors import InputError
from volstudy.locations import pandoc

SCREEN_ONLY = ("script", "style", ".headerlink", ".toctree-wrapper", ".viewcode-link", ".html-only")


def tags(parent: Any, *kinds: str) -> list[Any]:
    """Return the tags with one of these names or .classes, in order. Many times as fast as a CSS selector."""
    names, classes = set(kinds), {kind[1:] for kind in kinds if kind.startswith(".")}
    return [
        tag
        for tag in parent.descendants
        if tag.name and (tag.name in names or not classes.isdisjoint(tag.attrs.get("class", ())))
    ]


def article_source(html: Path, page: str) -> str:
    """Return the HTML of a page's own text, without the theme around it."""
    text = (html / f"{page}.html").read_text("utf-8")
    return text[text.index('<article class="bd-article"') : text.rindex("</article>")]


def read_article(html: Path, page: str) -> Any:
    """Return a page's own text, parsed, without what works only in a browser. Code is plain text."""
    # The highlighter's spans are most of a page's tags, and so most of the time to parse it.
    source = re.sub(r"(?s)<pre>.*?</pre>", lambda pre: re.sub("</?span[^>]*>", "", pre[0]), article_source(html, page))
    # So are the rows of the scorecard's list, which is for the screen alone.
    source = re.sub(r'(?s)(<div class="scorecard-list html-only.*?<tbody>).*?(?=</tbody>)', r"\1", source)
    body: Any = BeautifulSoup(source, "html.parser").article
    for tag in tags(body, *SCREEN_ONLY):
        tag.extract()
    return body


def take_formula(tag: Any) -> tuple[str, str]:
    """Empty a formula's tag, and return its TeX and its number, such as "(3)"."""
    number = label.extract().text if (label := tag.find(class_="eqno")) else ""
    tex = tag.text.strip()[2:-2].strip()
    tag.clear()
    # Sphinx wraps any formula with a line break in `split`, even one that has an environment of its own.
    return re.sub(r"(?s)^\\begin\{split\}\s*(.*\\end\{\w+\}.*)\\end\{split\}$", r"\1", tex), number


def convert(text: str, source: str, target: str, *options: str) -> str:
    """Convert text with the bundled pandoc, from the format `source` to the format `target`."""
    command = [pandoc(), "-f", source, "-t", target, "--wrap=none", "--fail-if-warnings", *options]
    result = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=False)
    if result.returncode:
        raise InputError(f"pandoc could not convert {source} to {target}: {result.stderr.strip()}")
    return result.stdout

"""The executed notebook as one HTML page that needs no network and no scripts."""

import base64
import io
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib import mathtext
from matplotlib.font_manager import FontProperties
from nbconvert.filters import markdown2html

from volstudy import __version__
from volstudy.language import current_language, tr
from volstudy_publish.report.notebook import heading

LAYOUT = Path(__file__).with_name("page.html")


def render(notebook: Any, file_name: str, notebook_name: str, workbook_name: str = "", name: str = "") -> str:
    """Return the page: the notebook's prose and results, without its code."""
    sections: list[tuple[str, list[str]]] = []
    for cell in notebook.cells:
        if title := heading(cell):
            sections.append((title, []))
        if not sections:
            continue
        if cell.cell_type == "markdown":
            sections[-1][1].append(markdown2html(cell.source.partition("\n")[2] if title else cell.source))
        for output in cell.get("outputs", []):
            sections[-1][1].extend(_blocks(output))
    layout = jinja2.Template(LAYOUT.read_text(encoding="utf-8"), autoescape=True)
    footer = [
        tr("Written by volstudy {version} from {file}.", version=__version__, file=file_name),
        tr("The code behind every number is in {notebook}.", notebook=notebook_name),
        tr("The tables are in {workbook}.", workbook=workbook_name) if workbook_name else "",
        tr("The models know only past prices, and this is not investment advice."),
    ]
    unchecked = tr("This report was translated from English. A native speaker has not checked the translation.")
    return layout.render(
        language="en-GB" if current_language() == "en" else current_language(),
        translation="" if current_language() == "en" else unchecked,
        title=tr("Volatility report"),
        name=name or file_name,
        summary="".join(output.data["text/html"] for output in summaries(notebook)),
        sections=sections,
        footer=" ".join(footer),
    )


def summaries(notebook: Any) -> list[Any]:
    """Return the output that holds the summary, in a list that is empty before the notebook has run."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [output for output in outputs if "summary" in output.get("metadata", {})]


def _blocks(output: Any) -> Iterator[str]:
    data = output.get("data", {})
    if "image/png" in data:
        caption = escape(output.metadata.get("caption", ""))
        image = f'<img src="data:image/png;base64,{data["image/png"].strip()}" alt="{caption}">'
        yield f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
    elif "text/latex" in data:
        yield _equation(data["text/latex"].strip("$").removeprefix(r"\displaystyle "))
    elif "text/html" in data:
        yield data["text/html"]


def _equation(latex: str) -> str:
    """Draw an equation as outlines, which need no font."""
    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "path", "text.usetex": False}):
        mathtext.math_to_image(f"${latex}$", drawing, FontProperties(size=13, math_fontfamily="cm"), format="svg")
    svg = re.sub(rb"<metadata>.*?</metadata>", b"", drawing.getvalue(), flags=re.DOTALL)
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return f'<div class="equation"><img src="{source}" alt="{escape(latex)}"></div>'

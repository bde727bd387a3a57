"""A Sphinx extension that puts the readers' notebooks and the book's PDF in each page's download menu."""

from typing import Any

from sphinx_exercise.nodes import solution_node

PDF_NAME = "volstudy.pdf"


def _fill_menu(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Ours take the place of the theme's own notebook, and of its button that prints the page."""

    def button(file: str, kind: str, text: str, icon: str, tooltip: str) -> dict[str, str]:
        link = {"type": "link", "url": context["pathto"](file, 1), "label": f"download-{kind}-button"}
        return link | {"text": text, "icon": f"fas fa-{icon}", "tooltip": f"Download {tooltip}"}

    first, last = [], []
    if doctree is not None and "kernelspec" in app.env.metadata.get(page, {}):
        first.append(button(f"_sources/{page}.ipynb", "notebook", "notebook", "code", "this page as a notebook"))
        if doctree.next_node(solution_node):
            file = f"_sources/{page}-solutions.ipynb"
            first.append(button(file, "solutions", "solutions", "code", "the solutions as a notebook"))
    if app.config.volstudy_pdf:
        last.append(button(PDF_NAME, "pdf", ".pdf", "file-pdf", "the whole book"))
    ours = [each["label"] for each in first + last]
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            group["buttons"] = first + [each for each in group["buttons"] if each.get("label") not in ours] + last


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    app.add_config_value("volstudy_pdf", True, "html")
    app.connect("html-page-context", _fill_menu, priority=900)

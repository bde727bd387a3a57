"""A Sphinx extension that leaves the solutions out of the book, when ``volstudy_solutions`` is false."""

import re
from pathlib import Path
from typing import Any

from sphinx_exercise.nodes import solution_node

# A solution in either of its forms, and the bookkeeping cells after it, which state its findings.
SOLUTION = re.compile(
    r"""
    (?: ^(?:`{3,}|:{3,})\{solution-start\} .*? ^(?P<end>`{3,}|:{3,})\{solution-end\}\s*?\n(?P=end)[ \t]*$
      | ^(?P<fence>`{3,}|:{3,})\{solution\} .*? ^(?P=fence)[ \t]*$ )
    (?: \s* (?:^\+\+\+[^\n]*\s*)? ^(?P<cell>`{3,})\{code-cell\}[^\n]*\n
        (?:[^\n]+\n)*? :?tags:[^\n]*remove-cell .*? ^(?P=cell)[ \t]*$ )*
    \n*
    """,
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)


def without_solutions(markdown: str) -> str:
    """Return a page's source without its solutions."""
    return SOLUTION.sub("", markdown)


def _remove_from_page(app: Any, doctree: Any) -> None:
    for node in [] if app.config.volstudy_solutions else list(doctree.findall(solution_node)):
        node.parent.remove(node)


def _remove_from_sources(app: Any, error: Exception | None) -> None:
    for path in [] if app.config.volstudy_solutions else (Path(app.outdir) / "_sources").rglob("*.md"):
        path.write_text(without_solutions(path.read_text("utf-8")), "utf-8")


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    app.add_config_value("volstudy_solutions", True, "env")
    # Before Sphinx collects the page's images, labels and words.
    app.connect("doctree-read", _remove_from_page, priority=1)
    app.connect("build-finished", _remove_from_sources)

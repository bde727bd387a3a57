"""A Sphinx extension that makes the Indonesian-to-English list from the glossary's own entries."""

from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from volstudy_publish.book.site.findings import Cell, table_group


class ReverseGlossary(SphinxDirective):
    """A table of the terms above it on the page, each written as ``english · *indonesian*, *another*``."""

    def run(self) -> list[nodes.Node]:
        """Return a row for each Indonesian word, with a link to its entry."""
        pairs = []
        for term in self.state.document.findall(nodes.term):
            english = term.astext().partition(" · ")[0]
            words = [word.astext() for word in term.findall(nodes.emphasis)]
            if not words:
                raise self.error(f'The entry "{english}" has no Indonesian. Write it as: {english} · *kata*')
            anchor = nodes.make_id(f"glossary {english}")
            term.children = [nodes.inline("", "", *term.children, ids=[anchor])]
            term.setup_child(term.children[0])
            pairs += [(word, english, anchor) for word in words]
        pairs.sort(key=lambda pair: pair[0].casefold())
        rows: list[list[Cell]] = [[word, [nodes.reference("", english, refid=to)]] for word, english, to in pairs]
        return [nodes.table("", table_group(["Indonesian", "English"], rows), classes=["reverse-glossary"])]


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    app.add_directive("reverse-glossary", ReverseGlossary)

"""A Sphinx extension that numbers the tables which cells display."""

import re
from html import unescape
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform

# What `volstudy.display.show` and a fit's summary write: the opening tags, any name, and the caption.
TABLE = re.compile(
    r'\s*<div class="(?:result|fit-summary)(?: [^"]*)?"(?: data-name="(?P<name>[\w-]+)")?>'
    r"<p[^>]*>(?P<caption>.*?)<(?:/p|br)>",
    re.DOTALL,
)


class numbered_table(nodes.General, nodes.Element):
    """A displayed table: its ``html``, and the ``caption`` that starts at the ``offset`` in it."""


class FindTables(SphinxTransform):
    """Turn each displayed table into a node that Sphinx counts along with the Markdown tables."""

    default_priority = 400  # before Sphinx collects the labels

    def apply(self, **_: Any) -> None:
        """Replace the raw HTML of each table."""
        for raw in list(self.document.findall(nodes.raw)):
            if found := TABLE.match(raw.astext()):
                caption = unescape(re.sub("<[^>]*>", "", found["caption"]))
                table = numbered_table(html=raw.astext(), offset=found.start("caption"), caption=caption)
                table.source, table.line = raw.source, raw.line
                raw.replace_self(table)
                if found["name"]:
                    table["names"].append(found["name"])
                    self.document.note_explicit_target(table, table)
                else:
                    self.document.set_id(table)


def _write(translator: Any, table: numbered_table) -> None:
    translator.body.append(translator.starttag(table, "div", CLASS="numbered-table"))
    translator.body.append(table["html"][: table["offset"]])
    translator.add_fignumber(table)
    translator.body.append(table["html"][table["offset"] :] + "</div>\n")
    raise nodes.SkipNode


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    app.add_enumerable_node(numbered_table, "table", lambda table: table["caption"], html=(_write, None))
    app.add_transform(FindTables)

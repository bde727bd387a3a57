"""Sphinx directives that show the build's results: a study's key results, its conclusions, and all that it reports.

They let a chapter show its grades without any scoring code of its own.
"""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
from docutils import nodes
from docutils.parsers.rst import directives
from sphinx import addnodes
from sphinx.util.docutils import SphinxDirective

from volstudy.replication import listing
from volstudy.replication.results import Results, read_results

Cell = str | list[nodes.Node]
# A section's label at the start of a place, alone or before a reason.
LABEL = re.compile(r"([a-z][a-z0-9]*(?:-[a-z0-9]+)*)(?:$|[:;] *)")
RECORDED = " Our side is recorded from a public copy of the prices."


@lru_cache(maxsize=1)
def _read(path: Path, changed: int) -> tuple[Results, pd.DataFrame]:
    results = read_results(path)
    return results, results.grades()


def _link(label: str, text: str = "") -> nodes.Node:
    """Link to a section: by its title, or by a `text` that stays plain in a book without that section."""
    options = {"refdomain": "std", "reftype": "ref", "reftarget": label, "refexplicit": bool(text), "refwarn": not text}
    return addnodes.pending_xref("", nodes.inline(text=text or label), **options)


def _row(cells: list[Cell]) -> nodes.row:
    contents = ([nodes.Text(cell)] if isinstance(cell, str) else cell for cell in cells)
    return nodes.row("", *(nodes.entry("", nodes.paragraph("", "", *parts)) for parts in contents))


def table_group(head: list[Cell], rows: list[list[Cell]]) -> nodes.tgroup:
    """Return the inside of a table, whose cells are plain text or nodes."""
    columns = [nodes.colspec(colwidth=1) for _ in head]
    return nodes.tgroup("", *columns, nodes.thead("", _row(head)), nodes.tbody("", *map(_row, rows)), cols=len(head))


def _grade(grade: str) -> list[nodes.Node]:
    return [nodes.inline(text=grade, classes=["grade", f"grade-{grade.replace(' ', '-')}"])]


def _answer(answer: str, why: str) -> Cell:
    return [nodes.strong(text=f"{answer.capitalize()}."), nodes.Text(f" {why}")]


class Findings(SphinxDirective):
    """A table about the study, or the scorecard, that the argument names."""

    required_arguments = 1
    has_content = True
    option_spec: ClassVar[dict[str, Any]] = {"name": directives.unchanged, "caption": directives.unchanged}

    def run(self) -> list[nodes.Node]:
        """Return the table. Without the study's results, as in a preview of one page, it says so."""
        self.env.note_dependency(str(path := Path(self.config.volstudy_results)))
        self.study = self.arguments[0].partition("-")[0]
        if path.is_file():
            self.results, grades = _read(path, path.stat().st_mtime_ns)
            self.grades = grades[grades["study"] == self.study].set_index("result")
            if len(self.grades):
                return [self.table(*self.contents())]
        return [self.table(["results"], [[f"This build has no page that scores {self.arguments[0]}."]], "")]

    def contents(self) -> tuple[list[Cell], list[list[Cell]], str]:
        """Return the head, the rows, and what to add to the caption."""
        raise NotImplementedError

    def caption(self) -> str:
        """Return the caption that the page gives."""
        return str(self.options.get("caption", ""))

    def table(self, head: list[Cell], rows: list[list[Cell]], remark: str) -> nodes.table:
        """Return a numbered table. Its cells stay text."""
        classes = [self.name, "findings", "colwidths-auto", "tex2jax_ignore", "mathjax_ignore"]
        table = nodes.table("", nodes.title(text=self.caption() + remark), table_group(head, rows), classes=classes)
        self.set_source_info(table)
        self.add_name(table)
        return table


class KeyResults(Findings):
    """``{key-results} NAME``: published numbers beside ours. Each line of the body is ``id: label``."""

    def contents(self) -> tuple[list[Cell], list[list[Cell]], str]:
        """Give each number the grade of the result that it belongs to."""
        scorecard = self.results.scorecard
        numbers = scorecard[scorecard["study"] == self.study].set_index("id")
        rows: list[list[Cell]] = []
        remark = " Each grade is that of the whole fit or table that the number belongs to."
        labels = dict(line.strip().partition(": ")[::2] for line in self.content if line.strip())
        # A chapter and its replication page may be of different releases, if the reader kept one of them.
        is_excused = self.env.docname in (getattr(self.config, "volstudy_excused", None) or [])
        for key, label in labels.items():
            if key not in numbers.index and is_excused:
                rows.append([label, "", "", "not scored in this build"])
                continue
            if key not in numbers.index or not label:
                raise self.error(f"A key result is written `id: label`, with an id that is scored; {key!r} is not.")
            published, ours = listing.side_by_side(numbers.loc[key])
            rows.append([label, published, ours, _grade(self.grades.loc[numbers.loc[key, "result"], "grade"])])
        if (numbers["basis"].reindex(list(labels)) == "recorded").any():
            remark += RECORDED
        return ["result", "published", "ours", [_link("scorecard-grades", "grade")]], rows, remark


class Conclusions(Findings):
    """``{conclusions} NAME``: the conclusions that the scorecard of that name judged, with both answers."""

    def contents(self) -> tuple[list[Cell], list[list[Cell]], str]:
        """List them in the study's order."""
        claims = self.results.claims[self.results.claims["card"] == self.arguments[0]]
        rows: list[list[Cell]] = [
            [
                f"{claim['claim']} ({claim['where']})" if claim["where"] else claim["claim"],
                _answer(claim["follows"] or "not checked", claim["method"]),
                _answer(claim["verdict"], claim["evidence"]),
            ]
            for claim in claims.to_dict("records")
        ]
        head: list[Cell] = ["the study concludes", "by its own method", "after our checks"]
        return head, rows or [["None is judged in this build.", "", ""]], RECORDED if claims["recorded"].any() else ""


class Inventory(Findings):
    """``{inventory} STUDY``: every result of the study, with its grade and its place in the book."""

    def caption(self) -> str:
        """Take the caption from the body too."""
        return super().caption() or " ".join(self.content)

    def contents(self) -> tuple[list[Cell], list[list[Cell]], str]:
        """List the rows of ``results.csv``."""
        rows: list[list[Cell]] = []
        for result, row in self.grades.iterrows():
            grade: Cell = "no number"
            if row["numbers"]:
                grade = [*_grade(row["grade"]), nodes.Text(f" {row['matching']} of {row['numbers']}")]
            rows.append([f"{result} ({row['where']})", grade, row["assumed"], _place(row["place"])])
        return ["result", "grade, and numbers that match", "assumed", "in this book"], rows, ""


def _place(text: str) -> Cell:
    parts: list[nodes.Node] = []
    while found := LABEL.match(text):
        text = text[found.end() :]
        parts += [_link(found[1]), nodes.Text("; " if text else "")]
    return [*parts, nodes.Text(text)]


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    app.add_config_value("volstudy_results", "", "env")
    for name, directive in {"key-results": KeyResults, "conclusions": Conclusions, "inventory": Inventory}.items():
        app.add_directive(name, directive)

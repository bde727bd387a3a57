"""What a report shows and concludes, kept for its summary and its workbook."""

import os
import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from volstudy import Fit, plots
from volstudy.display import notice, show
from volstudy.errors import InputError
from volstudy.formatting import format_table
from volstudy.language import joined, tr, tr_count, translated
from volstudy_publish.report import figures, selection, tables, workbook

GRAVE, SERIOUS, MINOR = range(3)
MOST_DOUBTS = 4  # on the first screen; the rest unfold


def use_style() -> None:
    """Use the book's figure style, with lettering large enough for a phone."""
    plots.use_style()
    plt.rcParams.update({"font.size": 13, "axes.titlesize": 13, "legend.fontsize": 12, "lines.markersize": 6})
    if shell := get_ipython():  # the layout is tight already, and cropping would draw each figure once more
        shell.run_line_magic("config", "InlineBackend.print_figure_kwargs = {'bbox_inches': None}")


def _bundle(html: str, text: str) -> dict[str, str]:
    return {"text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>', "text/plain": text}


def _items(sentences: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences) + "</ul>" if sentences else ""


def _number(name: str, known: list[str]) -> int:
    """Return the number of a table or figure. It keeps it when its cell is run again."""
    if name not in known:
        known.append(name)
    return known.index(name) + 1


def _relabelled(table: pd.DataFrame) -> pd.DataFrame:
    """Translate the labels of a table. Code knows its rows and columns by their English."""

    def word(label: Any) -> Any:
        return translated(label) if isinstance(label, str) else label

    return table.rename(index=word, columns=word).rename_axis(index=word)


class Report:
    """Displays numbered tables, figures and sentences, and at the end a summary where it was created."""

    def __init__(self) -> None:
        use_style()
        self.tables: dict[str, tuple[str, pd.DataFrame]] = {}
        self.figures: list[str] = []
        self._shown: list[str] = []
        self.doubts: dict[str, int] = {}
        self.advice: dict[str, str] = {}  # for a doubt, in the summary but not in the methods
        self.brief: list[str] = []
        self.passed: list[str] = []
        self.withheld = ""
        self._still_doubting = True
        waiting = tr("The summary appears here when the last cell has run.")
        self._summary = display(_bundle(waiting, waiting), raw=True, display_id=True)

    def table(
        self, name: str, table: pd.DataFrame, caption: str, formats: Any = None, shown: bool = True,
        dates: Callable[[Any], str] | None = None,
    ) -> None:  # fmt: skip
        """Display a table, and keep it for the workbook's sheet `name`. On the page, `dates` writes its dates."""
        caption += self._mark()
        if shown:
            caption = tr("Table {number}. {caption}", number=_number(name, self._shown), caption=caption)
            text = format_table(table, formats)
            if dates and isinstance(table.index, pd.DatetimeIndex):
                text = text.rename(index=dates)
            show(_relabelled(text), caption)
        self.tables[name] = caption, table

    def estimates(self, name: str, fit: Fit, shown: bool = True) -> None:
        """Display a fit's coefficients as a table, with its criteria in the caption."""
        caption = tr(
            "Estimates of {model}. The standard errors are robust; n = {n:,}; log-likelihood {loglik:,.2f}; "
            "AIC {aic:,.2f}; Schwarz {bic:,.2f}.",
            model=selection.in_words(fit.model), n=fit.nobs, loglik=fit.loglik, aic=fit.aic, bic=fit.bic,
        )  # fmt: skip
        self.table(name, tables.coefficients(fit), caption, {"z": ".2f"}, shown)

    def figure(self, caption: str) -> None:
        """Display the current figure."""
        number = _number(caption, self.figures)
        caption = tr("Figure {number}. {caption}", number=number, caption=caption + self._mark())
        figures.localise(plt.gcf())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name may have letters that the font lacks
            display(plt.gcf(), metadata={"caption": caption})
        plt.close()

    def _mark(self) -> str:
        return " " + tr("Provisional: {why}.", why=self.withheld) if self.withheld else ""

    def say(self, *sentences: str, brief: bool = False) -> None:
        """Display plain text. With `brief`, the first argument also goes into the summary."""
        if paragraph := " ".join(filter(None, sentences)):
            display(_bundle(f"<p>{escape(paragraph)}</p>", paragraph), raw=True)
        if brief and sentences[0] not in self.brief:
            self.brief.append(sentences[0])

    def conclude(self, *sentences: str, brief: bool = False) -> None:
        """Say what the results mean, unless conclusions are withheld."""
        if not self.withheld:
            self.say(*sentences, brief=brief)

    def doubt(self, reason: str, *more: str, weight: int = MINOR, advice: str = "") -> None:
        """Display a reason to distrust the results, and put it into the summary and the methods."""
        if self._still_doubting:
            notice(tr("Caution"), " ".join(filter(None, [reason, *more, advice])), warning=True)
            self.doubts[reason], self.advice[reason] = weight, advice

    def withhold(self, why: str, reason: str, *more: str, advice: str = "", still_doubting: bool = False) -> None:
        """Draw no more conclusions, and mark what follows as provisional. Doubts are conclusions too, by default."""
        self.doubt(reason, *more, weight=GRAVE, advice=advice)
        self.withheld = self.withheld or why
        self._still_doubting &= still_doubting

    def reasons(self) -> list[str]:
        """Return the doubts, the gravest first."""
        return sorted(self.doubts, key=self.doubts.__getitem__)

    def verdict(self) -> tuple[str, list[str]]:
        """Return how far the report can be trusted, and the reasons with their advice."""
        if not self.doubts:
            return tr("No check found a fault."), [
                tr("The model passed {checks}.", checks=joined(dict.fromkeys(self.passed or [tr("its checks")]))),
                tr("A pass is weak evidence: the tests can miss a poor model, and markets change."),
            ]
        verdict = tr("Do not rely on these results.") if self.withheld else tr("Use these results with care.")
        return verdict, [f"{reason} {self.advice.get(reason, '')}".strip() for reason in self.reasons()]

    def finish(self) -> None:
        """Fill in the summary."""
        verdict, reasons = self.verdict()
        shown = max(MOST_DOUBTS, sum(weight < MINOR for weight in self.doubts.values()))
        listed = _items(reasons)
        if len(reasons) > shown + 1:
            more = tr_count("{n} lesser caution", "{n} lesser cautions", len(reasons) - shown)
            listed = f"{_items(reasons[:shown])}<details><summary>{more}</summary>{_items(reasons[shown:])}</details>"
        heading = tr("How far to trust this report: {verdict}", verdict=verdict[0].lower() + verdict[1:])
        html = (
            f'<div class="{"trust doubted" if self.doubts else "trust"}"><p><strong>{heading}</strong></p>{listed}'
            f'</div><div class="brief"><p><strong>{tr("In brief")}</strong></p>{_items(self.brief)}</div>'
        )
        summary = {"verdict": verdict, "reasons": reasons, "brief": self.brief}
        bundle = _bundle(html, "\n".join([verdict, *reasons, *self.brief]))
        if self._summary:  # there is none outside a notebook
            self._summary.update(bundle, raw=True, metadata={"summary": summary})

    def summary(self) -> pd.DataFrame:
        """Return the top of the page as a table."""
        verdict, reasons = self.verdict()
        parts = [tr("trust")] * (1 + len(reasons)) + [tr("in brief")] * len(self.brief)
        return pd.DataFrame({tr("finding"): [verdict, *reasons, *self.brief]}, parts)

    def save(self, path: str | os.PathLike[str], replace: bool = False) -> None:
        """Write the summary and the tables to a workbook, a sheet each."""
        if Path(path).exists() and not replace:
            raise InputError(f"{path} exists already. Choose another name, or pass replace=True.")
        sheets = {tr("Summary"): (tr("How far to trust the report, and what it finds."), self.summary())}
        workbook.write(sheets | {name: (text, _relabelled(table)) for name, (text, table) in self.tables.items()}, path)

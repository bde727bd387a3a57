"""The names that report notebooks saved with version 0.1.0 import. They get the models that they describe."""

from html import escape

import matplotlib.pyplot as plt
from IPython.display import display

from volstudy import APARCH, Mean, Model
from volstudy_publish.report import selection
from volstudy_publish.report.equations import equations
from volstudy_publish.report.record import use_style
from volstudy_publish.report.sample import period_of
from volstudy_publish.report.selection import choose, flaw

__all__ = ["candidates", "choose", "equations", "figure", "flaw", "period_of", "say", "use_style"]


def candidates(n: int, mean: Mean) -> dict[str, Model]:
    """Return the models that `n` returns can support, with GJR as an APARCH and no EGARCH."""
    return {
        name: Model(mean, APARCH(), model.dist, {"delta": 2}) if name.startswith("GJR") else model
        for name, model in selection.candidates(n, mean).items()
        if not name.startswith(("ARCH(", "GARCH(", "EGARCH", "IGARCH", "GJR, skew t"))
    }


def say(text: str, *more: str, headline: bool = False) -> None:
    """Display sentences as plain text. With `headline`, the first argument is marked as part of the summary."""
    paragraph = " ".join(filter(None, [text, *more]))
    html = f'<p class="tex2jax_ignore mathjax_ignore">{escape(paragraph)}</p>'
    display({"text/html": html, "text/plain": paragraph}, raw=True, metadata={"headline": text} if headline else {})


def figure(caption: str) -> None:
    """Display the current figure with a caption."""
    display(plt.gcf(), metadata={"caption": caption})
    plt.close()

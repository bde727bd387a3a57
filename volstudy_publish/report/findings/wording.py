"""How the findings write their numbers and terms."""

import numpy as np

from volstudy.formatting import format_number
from volstudy.language import tr
from volstudy_publish.report.sample import Sample

LEVEL = 0.05


def p_is(p_value: float) -> str:
    """Write "p = 0.034", or "p < 0.001"."""
    return f"p {'<' if p_value < 0.001 else '='} {format_number(max(p_value, 0.001), '.3f')}"


def first_sentence(message: str) -> str:
    """Cut a note of the reader down to its finding, without the advice."""
    return message.partition(". ")[0].rstrip(".") + "."


def zeros_in(data: Sample) -> str:
    """Count the returns that are zero."""
    counts = {"zeros": (data.returns == 0).sum(), "n": len(data.returns)}
    return tr("The number of {nouns} that are exactly zero is {zeros:,} of {n:,}.", **counts, **data.words)


def money_format(position: float) -> str:
    """Return the format for losses on a position."""
    return ",.0f" if position >= 100_000 else ",.2f" if position >= 100 else ".4g"


def price_format(price: float) -> str:
    """Return a format that gives a price about five digits."""
    return f",.{max(0, 4 - int(np.floor(np.log10(price))))}f"


def position_words(side: str) -> str:
    """Name the position on a side."""
    return tr("long position") if side == "long" else tr("short position")

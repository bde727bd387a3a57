"""A fit's estimates and circumstances, as text and as HTML."""

from dataclasses import dataclass
from html import escape

import pandas as pd
from scipy import special

from volstudy.formatting import format_table


@dataclass(frozen=True, repr=False)
class Summary:
    """What `Fit.summary` returns.

    Attributes
    ----------
    title : str
        The model's name.
    facts : list of str
        How it was fitted, and how well.
    table : DataFrame
        The estimates.
    cautions : list of str
        Reasons to distrust them.
    """

    title: str
    facts: list[str]
    table: pd.DataFrame
    cautions: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.title, *self.facts, "", format_table(self.table).to_string(), *self.cautions])

    def _repr_html_(self) -> str:
        head = "<br>".join([f"<strong>{escape(self.title)}</strong>", *map(escape, self.facts)])
        cautions = "".join(f"<p><strong>{escape(caution)}</strong></p>" for caution in self.cautions)
        return f'<div class="fit-summary"><p>{head}</p>{format_table(self.table).to_html(border=0)}{cautions}</div>'


def coefficient_table(params: pd.Series, std_errors: pd.Series) -> pd.DataFrame:
    """Return each estimate with its standard error, z statistic and two-sided p-value."""
    z = params / std_errors
    table = pd.DataFrame({"estimate": params, "std. error": std_errors, "z": z, "p-value": 2 * special.ndtr(-z.abs())})
    table.attrs = params.attrs  # so that its column of estimates knows their convention too
    return table

"""A fit's estimates and circumstances, as text and as HTML."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import pandas as pd
from scipy import special

from volstudy.formatting import format_table
from volstudy.models.cautions import GIVEN

if TYPE_CHECKING:
    from volstudy.models.fit import Fit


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
    return pd.DataFrame({"estimate": params, "std. error": std_errors, "z": z, "p-value": 2 * special.ndtr(-z.abs())})


def summarise(fit: Fit, errors: str) -> Summary:
    """Describe a fit, with standard errors of the kind `errors`."""
    table = fit.coefficients(errors)
    table.loc[list(fit.unidentified), ["std. error", "z", "p-value"]] = float("nan")
    cautions = list(fit.cautions) if fit.estimated else [GIVEN, *fit.cautions]
    shifts = [f"{name} {name.removeprefix('variance_')}[t]" for name in fit._spec.names[fit._spec.of_shifts]]
    facts = [
        fit.model.variance.equation(fit._spec.convention).replace("omega", " + ".join(["omega", *shifts]), 1),
        f'Convention "{fit.convention}", {errors} standard errors, {fit.nobs:,} observations',
        f"Log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.2f}, Schwarz {fit.bic:.2f}",
        f"Start-up variance {fit.initial_variance:.4g}, persistence {fit.persistence:.4f}",
        *(f"Note: {caution}" for caution in fit.caution_details if caution.severity == "note"),
    ]
    return Summary(fit._name, facts, table, cautions)

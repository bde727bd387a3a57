"""How each program starts the recursions, and which signs it allows."""

from dataclasses import dataclass

import numpy as np

from volstudy.arguments import check_choice
from volstudy.arrays import Array


@dataclass(frozen=True)
class Convention:
    """The choices that a model's equations leave open.

    Attributes
    ----------
    name : str
        What `Model.fit` calls it.
    smoothing : float or None
        The pre-sample variance weighs early squared residuals by powers of this; None weighs all alike.
    drops_ar_lags : bool
        The first values only serve as lags of the AR terms.
    backcasts_ma : bool
        Pre-sample MA shocks are forecast backwards from the data, not set to zero. With a premium, they and the
        pre-sample variance come from the residuals after it. That rule is approximate: EViews' own is not known.
    zeroes_first_residuals : bool
        The first max(ar, ma) residuals are zero and stay in the likelihood.
    holds_first_variances : bool
        The first q variances, two in a fractional model, equal the pre-sample one, and a short model
        has no shocks before the sample.
    waits_for_lags : bool
        No recursion starts before all its lags are in the sample. Up to the highest AR lag, a residual has no ARMA
        terms. Up to the highest lag of any kind, sigma^delta is held at the mean of ``|e|^delta``.
    filters_premium : bool
        The premium is a regressor with ARFIMA errors; otherwise it is added to the shock.
    allows_negative : bool
        Variance coefficients may be negative while the variance stays positive.
    centres_egarch : bool
        EGARCH takes ``sqrt(2 / pi)`` off the size of a shock.
    centres_on_errors : bool
        It takes off the mean size under the fitted errors instead.
    """

    name: str
    smoothing: float | None = None
    drops_ar_lags: bool = False
    backcasts_ma: bool = False
    zeroes_first_residuals: bool = False
    holds_first_variances: bool = False
    filters_premium: bool = False
    allows_negative: bool = False
    centres_egarch: bool = True
    waits_for_lags: bool = False
    centres_on_errors: bool = False

    def startup_weights(self, n: int) -> Array:
        """Return the weight of each of `n` squared residuals in the pre-sample variance."""
        if self.smoothing is None:
            return np.full(n, 1 / n)
        weights = np.full(n, self.smoothing**n / n if n < 200 else 0.0)
        # Later weights are below rounding error, and would end as slow subnormal numbers.
        early = np.arange(min(n, 200))
        weights[early] += (1 - self.smoothing) * self.smoothing**early
        return weights


CONVENTIONS = {
    "sample": Convention("sample"),
    "eviews": Convention(
        "eviews",
        smoothing=0.7,
        drops_ar_lags=True,
        backcasts_ma=True,
        filters_premium=True,
        allows_negative=True,
        centres_egarch=False,
    ),
    "oxmetrics": Convention("oxmetrics", zeroes_first_residuals=True, holds_first_variances=True, filters_premium=True),
    "tsm": Convention("tsm", drops_ar_lags=True),
    "rugarch": Convention("rugarch", waits_for_lags=True, filters_premium=True, centres_on_errors=True),
}


def get_convention(name: str) -> Convention:
    """Look a convention up by name."""
    check_choice("convention", name, CONVENTIONS)
    return CONVENTIONS[name]

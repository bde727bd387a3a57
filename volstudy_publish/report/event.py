"""Whether the mean or the volatility changed at a date, or between two, that the user names."""

import re

import numpy as np
import pandas as pd
from scipy import stats

from volstudy import Fit, InputError
from volstudy.language import tr_later
from volstudy_publish.report import selection
from volstudy_publish.report.sample import FEWEST_TO_MODEL, MONTHS_IN, Sample

FEWEST_INSIDE = FEWEST_OUTSIDE = 20
# Without any change, a GARCH series has long calm and wild spells. In simulations the test of the variance then
# rejects at 5% in 7 samples of 100 with 1,000 returns, and in 27 with 150. At 1% it rejects in 2 and 7.
LEVELS = {"mean": 0.05, "variance": 0.01}
EQUATIONS = (tr_later("mean"), tr_later("variance"))


def _covered(text: str, data: Sample) -> tuple[int, int]:
    """Return the places of the first return in or after a day, month or year, and of the last in or before it."""
    index = data.returns.index
    if not isinstance(index, pd.DatetimeIndex):
        if not re.fullmatch(r"\d{1,9}", text):
            raise InputError(f"The file has no dates, so --event takes periods, such as 120 or 120..180, not {text!r}.")
        begins, ends, first, last, span = index, index, int(text), int(text), f"period {index[0]} to {index[-1]}"
    else:
        try:
            if not re.fullmatch(r"(1[89]|2[01])\d\d(-\d\d){0,2}", text):
                raise ValueError
            named = pd.Period(text)
        except ValueError:
            raise InputError(
                f"--event takes a date such as 2020-03-02, or a range such as 2020-03..2021-06. {text!r} is no date."
            ) from None
        # A month's return belongs to every day of that month, whichever of them the file prints.
        periods = index.to_period(data.period[0].upper() if data.period in MONTHS_IN else "D")
        begins, ends, first, last = periods.start_time, periods.end_time, named.start_time, named.end_time
        span = f"{index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
    if last < begins[0] or first > ends[-1]:
        raise InputError(f"--event {text} is outside the sample, whose {data.noun}s run from {span}.")
    return int((ends < first).sum()), int((begins <= last).sum()) - 1


def dummy(text: str, data: Sample) -> pd.Series:
    """Return 1 for the returns from "DATE" on, or within "FIRST..LAST", and 0 for the others."""
    n = len(data.returns)
    if n < FEWEST_TO_MODEL:
        raise InputError(f"--event needs a model, and so at least {FEWEST_TO_MODEL} returns. The file gives {n}.")
    start, is_range, end = (part.strip() for part in str(text).partition(".."))
    first, last = _covered(start, data)[0], _covered(end, data)[1] if is_range else n - 1
    if first > last:
        raise InputError(f"--event {text} ends before it starts, or covers no {data.noun}. Put the earlier date first.")
    inside = last - first + 1
    if inside < FEWEST_INSIDE or n - inside < FEWEST_OUTSIDE:
        raise InputError(
            f"--event {text} covers {inside:,} of the {n:,} {data.noun}s. A test needs at least {FEWEST_INSIDE} "
            f"inside the event and {FEWEST_OUTSIDE} outside it. Choose another range, or use a longer sample."
        )
    flags = pd.Series(0.0, data.returns.index, name="event")
    flags.iloc[first : last + 1] = 1
    return flags


def moments(r: pd.Series, flags: pd.Series) -> pd.DataFrame:
    """Describe the returns outside and inside the event."""
    parts = {tr_later("outside the event"): r[flags == 0], tr_later("inside the event"): r[flags == 1]}
    rows = {name: [len(part), part.mean(), part.std()] for name, part in parts.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["n", "mean", "standard deviation"])


def tests(fit: Fit, r: pd.Series, flags: pd.Series) -> tuple[Fit | None, pd.DataFrame]:
    """Fit the model with the dummy in both equations, and test each by a likelihood ratio.

    A test is NaN if one of its two fits is unusable, and the fit is None if it is.
    """

    def with_dummy(*equations: str) -> Fit | None:
        try:
            found = fit.model.fit(r, fit.convention, **{f"{each}_regressors": flags.to_frame() for each in equations})
        except InputError:
            return None
        return None if selection.flaw(found) else found

    full, columns = with_dummy(*EQUATIONS), ["estimate", "LR", "p-value"]
    table = pd.DataFrame(np.nan, pd.Index(EQUATIONS, name=tr_later("equation")), columns)
    for tested, kept in zip(EQUATIONS, EQUATIONS[::-1], strict=True):
        # The larger model can do no worse than the smaller, unless its search missed the maximum.
        if full and (smaller := with_dummy(kept)) and (ratio := 2 * (full.loglik - smaller.loglik)) > -0.01:
            table.loc[tested] = [full.params[f"{tested}_event"], max(ratio, 0), stats.chi2.sf(ratio, 1)]
    return full, table

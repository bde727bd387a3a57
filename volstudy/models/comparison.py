"""Several fits in one table."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volstudy.errors import InputError, InputWarning
from volstudy.models.fit import Fit
from volstudy.models.model import Model
from volstudy.models.summary import coefficient_table


class Grid(NamedTuple):
    """What `fit_grid` returns: the table of `compare`, and the fits by (p, q)."""

    table: pd.DataFrame
    fits: dict[tuple[Any, Any], Fit]


def compare(fits: Iterable[Fit] | Mapping[str, Fit], errors: str = "robust") -> pd.DataFrame:
    """Tabulate fits side by side.

    Parameters
    ----------
    fits : iterable or mapping of Fit
        A mapping's keys name the rows; otherwise the models do.
    errors : str
        The standard errors behind the p-values; see `Fit.std_errors`.

    Returns
    -------
    DataFrame
        A row a fit: the free ``parameters``, ``log-likelihood``, ``AIC`` and ``Schwarz`` per observation
        (smaller is better), the ``largest p-value`` of an estimate (identified or not), and a ``status`` that
        is "ok", "on a bound", "degenerate" or "not converged". `Fit.cautions` has the details.

    Warns
    -----
    InputWarning
        If the likelihoods are not those of the same returns in the same units, and so rank nothing.
    """
    if not isinstance(fits, Iterable):
        raise InputError(f"fits must be a list or a dictionary of fits, not a {type(fits).__name__}.")
    named = list(fits.items()) if isinstance(fits, Mapping) else [(_name(fit), fit) for fit in fits]
    if not named:
        raise InputError("There are no fits to compare. Pass at least one.")
    _warn_of_other_samples(named)
    rows = [
        {
            "parameters": fit.n_params,
            "log-likelihood": fit.loglik,
            "AIC": fit.aic / fit.nobs,
            "Schwarz": fit.bic / fit.nobs,
            "largest p-value": coefficient_table(fit.params, fit.std_errors(errors))["p-value"].max(),
            "status": _status(fit),
        }
        for _, fit in named
    ]
    return pd.DataFrame(rows, [name for name, _ in named])


def _name(fit: Fit) -> str:
    return fit._name if isinstance(fit, Fit) else str(fit.model)


def _status(fit: Fit) -> str:
    if not fit.converged:
        return "not converged"
    return "degenerate" if getattr(fit, "_faults", ()) else "on a bound" if fit.at_bounds else "ok"


def _warn_of_other_samples(named: list[tuple[Any, Fit]]) -> None:
    samples = [(name, fit._likelihood.values[-fit.nobs :]) for name, fit in named if isinstance(fit, Fit)]
    for name, values in samples[1:]:
        first, reference = samples[0]
        if len(values) != len(reference):
            cause = f"{len(reference):,} and {len(values):,} observations (some conventions drop the AR lags)"
        elif not np.allclose(values, reference, rtol=0, atol=1e-6 * reference.std()):
            cause = "different returns, or the same in other units"
        else:
            continue
        warnings.warn(
            f"The likelihoods of {first} and {name} rest on {cause}, so their criteria do not rank them. "
            "Fit every model to the same returns.",
            InputWarning,
            stacklevel=3,
        )
        return


def fit_grid(
    build: Callable[[Any, Any], Model],
    returns: Any,
    p: Iterable[int | Sequence[int]],
    q: Iterable[int | Sequence[int]],
    convention: str = "sample",
    errors: str = "robust",
    *,
    mean_regressors: Any = None,
    variance_regressors: Any = None,
) -> Grid:
    """Fit a model at every pair of orders.

    Parameters
    ----------
    build : callable
        Makes the model for (p, q), such as ``lambda p, q: Model(variance=APARCH(p, q))``.
    returns : Series or array_like
        Returns, oldest first.
    p, q : iterable
        The orders, or lists of lags for a `Mean`, as in ``p=[1, [2, 5]]``. In the keys of ``fits`` a list is a tuple.
    convention, errors : str
        As for `Model.fit` and `compare`.
    mean_regressors, variance_regressors : optional
        As for `Model.fit`; every model gets them.

    Returns
    -------
    Grid
        The comparison ``table`` and the ``fits``.
    """
    regressors = {"mean_regressors": mean_regressors, "variance_regressors": variance_regressors}
    orders = product(*([tuple(each) if isinstance(each, list) else each for each in side] for side in (p, q)))
    fits = {(i, j): build(i, j).fit(returns, convention, **regressors) for i, j in orders}
    return Grid(compare(fits.values(), errors), fits)

"""Two-regime Markov-switching AR(1) and MA(1) models, by Hamilton's filter.

statsmodels has no switching MA term, and its switching AR fit cannot reach an explosive regime.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from volstudy.arguments import check_choice, check_count, generator
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.cautions import ABOUT_AS_HIGH, Caution, not_converged, on_a_bound, sentences
from volstudy.models.engine.compiler import compiled
from volstudy.models.engine.optimise import Peak, Point, climb
from volstudy.models.mean import EDGE
from volstudy.series.checks import as_values, check_time_order

NAMES = ("mu", "lag1", "lag2", "sigma", "stay1", "stay2")
MU, LAG, SIGMA, STAY = 0, 1, 3, 4
SWAPPED = [0, 2, 1, 3, 5, 4]
TINY = 1e-6
SAME_HEIGHT = 1e-3
FEWEST_VALUES = 5 * len(NAMES)


@compiled
def _hamilton(y: Array, x: Array, is_ar: bool) -> tuple[Array, Array, Array, Array, Array]:
    """Return by period the log density, its scores, and each regime's shock, predicted and filtered chance."""
    first = 1 if is_ar else 0
    n, k = len(y) - first, len(x)
    mu, sigma, stay1, stay2 = x[MU], x[SIGMA], x[STAY], x[STAY + 1]
    logliks, scores = np.empty(n), np.empty((k, n))
    shocks, predicted, filtered = np.empty((n, 2)), np.empty((n, 2)), np.empty((n, 2))
    # A name that starts with d_ holds derivatives by x. `chance` is that of regime 1.
    past, d_past = np.zeros(2), np.zeros((2, k))
    joint, d_joint = np.empty(2), np.empty((2, k))
    chance, d_chance = (1 - stay2) / (2 - stay1 - stay2), np.zeros(k)
    d_chance[STAY], d_chance[STAY + 1] = chance / (2 - stay1 - stay2), (chance - 1) / (2 - stay1 - stay2)
    for t in range(n):
        predicted[t, 0], predicted[t, 1] = chance, 1 - chance
        for j in range(2):
            if is_ar:
                past[j], d_past[j, MU], d_past[j, LAG + j] = y[t] - mu, -1.0, 0.0
            d_past[j, MU] = -1 - x[LAG + j] * d_past[j, MU]
            d_past[j, LAG + j] = -past[j] - x[LAG + j] * d_past[j, LAG + j]
            shocks[t, j] = past[j] = y[t + first] - mu - x[LAG + j] * past[j]
            z = past[j] / sigma
            joint[j] = np.log(predicted[t, j] / sigma) - (z * z + np.log(2 * np.pi)) / 2
            for i in range(k):
                d_joint[j, i] = (1 - 2 * j) * d_chance[i] / predicted[t, j] - z * d_past[j, i] / sigma
            d_joint[j, SIGMA] += (z * z - 1) / sigma
        logliks[t] = np.logaddexp(joint[0], joint[1])
        one, two = np.exp(joint[0] - logliks[t]), np.exp(joint[1] - logliks[t])
        filtered[t, 0], filtered[t, 1] = one, two
        chance = one * stay1 + two * (1 - stay2)
        for i in range(k):
            scores[i, t] = one * d_joint[0, i] + two * d_joint[1, i]
            d_chance[i] = (stay1 + stay2 - 1) * one * two * (d_joint[0, i] - d_joint[1, i])
        d_chance[STAY] += one
        d_chance[STAY + 1] -= two
    return logliks, scores, shocks, predicted, filtered


@compiled
def _generate(x: Array, is_ar: bool, draws: Array, shocks: Array) -> tuple[Array, Array]:
    """Return the values and regimes that uniform `draws` and `shocks` produce."""
    values, regimes, past = np.empty(len(draws)), np.empty(len(draws)), np.zeros(2)
    chance = (1 - x[STAY + 1]) / (2 - x[STAY] - x[STAY + 1])
    for t in range(len(draws)):
        regime = 0 if draws[t] < chance else 1
        deviation = x[LAG + regime] * past[regime] + shocks[t]
        for j in range(2):
            past[j] = deviation if is_ar else deviation - x[LAG + j] * past[j]
        values[t], regimes[t] = x[MU] + deviation, regime + 1
        chance = x[STAY] if regime == 0 else 1 - x[STAY + 1]
    return values, regimes


def _point(y: Array, is_ar: bool, x: Array) -> Point | None:
    logliks, scores = _hamilton(y, x, is_ar)[:2]
    loglik = float(logliks.sum())
    return Point(loglik, scores.sum(axis=1), scores) if np.isfinite(loglik) else None


def _standardise(series: Any, minimum: int) -> tuple[Array, Array, Array]:
    """Return the standardised values, and the shift and factor that put their parameters back in units."""
    values = as_values(series, "values", minimum)
    check_time_order(series, "values")
    shift, factor = np.zeros(len(NAMES)), np.ones(len(NAMES))
    shift[MU], factor[[MU, SIGMA]] = values.mean(), values.std()
    return (values - shift[MU]) / factor[MU], shift, factor


@dataclass(frozen=True)
class MarkovSwitching:
    """A series whose one lag coefficient depends on a hidden regime s, a Markov chain on 1 and 2.

    The AR model is ``y[t] - mu = lag_s (y[t-1] - mu) + e[t]``, with normal shocks of standard deviation
    ``sigma``. A regime may be explosive. The first value serves only as a lag.

    The MA model is ``y[t] - mu = lag_s u_s[t-1] + e[t]``. Each regime j keeps its own past shock,
    ``u_j[t] = y[t] - mu - lag_j u_j[t-1]``, as if it had always held. The likelihood then needs no sum
    over the paths of the chain, and both coefficients must lie between -1 and 1.

    The parameters are ``mu``, ``lag1``, ``lag2``, ``sigma``, and ``stay1`` and ``stay2``, the chance that
    each regime lasts another period. The chain starts from its long-run distribution.

    Parameters
    ----------
    kind : {"ar", "ma"}
        Which term switches.

    Examples
    --------
    >>> fit = MarkovSwitching("ar").fit(r.abs())  # doctest: +SKIP
    >>> fit.probabilities()[2].plot()  # doctest: +SKIP
    """

    kind: str = "ar"

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, ("ar", "ma"))

    def __str__(self) -> str:
        return f"switching {self.kind.upper()}(1)"

    def _bounds(self) -> tuple[Array, Array]:
        lag = np.inf if self.kind == "ar" else EDGE
        upper = np.array([np.inf, lag, lag, np.inf, 1 - TINY, 1 - TINY])
        return np.array([-np.inf, -lag, -lag, TINY, TINY, TINY]), upper

    def _starts(self, y: Array) -> list[Array]:
        """Pair a regime like the whole sample with a rare one on either side, and add two lasting regimes."""
        correlation = float(y[1:] @ y[:-1]) / len(y)
        usual = correlation if self.kind == "ar" else float(np.clip(correlation, -0.5, 0.5))
        sizes = (0.5, 1.2, 4.0) if self.kind == "ar" else (0.6, 0.95, 0.995)
        centre = usual if self.kind == "ar" else 0.0
        regimes = [
            (usual, centre + sign * size, 0.98, stay) for sign, size, stay in product((-1, 1), sizes, (0.3, 0.9))
        ]
        regimes += [(usual - 0.3, usual + 0.3, stay, stay) for stay in (0.5, 0.95)]
        sigma = np.sqrt(1 - usual**2)
        return [np.array([0.0, lag1, lag2, sigma, stay1, stay2]) for lag1, lag2, stay1, stay2 in regimes]

    def _vector(self, params: Mapping[str, float] | pd.Series) -> Array:
        if not isinstance(params, Mapping | pd.Series) or set(params.keys()) != set(NAMES):
            got = ", ".join(map(str, params.keys())) if isinstance(params, Mapping | pd.Series) else repr(params)
            raise InputError(f"params must give {', '.join(NAMES)} by name, but has {got}.")
        x = as_values(pd.Series({name: params[name] for name in NAMES}), "params", varying=False)
        lag = np.inf if self.kind == "ar" else 1
        ranges = {"lag1": (-lag, lag), "lag2": (-lag, lag), "sigma": (0, np.inf), "stay1": (0, 1), "stay2": (0, 1)}
        for name, (low, high) in ranges.items():
            if not low < (value := x[NAMES.index(name)]) < high:
                raise InputError(f"params has {name}={value:g}. It must be above {low:g} and below {high:g}.")
        return x

    def fit(self, series: Any, *, max_iterations: int = 500) -> "SwitchingFit":
        """Estimate the model by maximum likelihood: return the first of `peaks`."""
        return self.peaks(series, max_iterations=max_iterations)[0]

    def peaks(self, series: Any, *, max_iterations: int = 500) -> list["SwitchingFit"]:
        """Maximise the likelihood from fixed starts, and return each distinct local maximum.

        With fat-tailed data there are usually several, as a rare regime can fit different outliers.
        The starts can miss a narrow one, above all where an MA coefficient is near -1 or 1.

        Parameters
        ----------
        series : Series or array_like
            At least 30 values, oldest first, in any units.
        max_iterations : int
            The most steps from one start.

        Returns
        -------
        list of SwitchingFit
            Converged ones first, and then by height. Regime 1 has the smaller coefficient.
        """
        check_count("max_iterations", max_iterations)
        y = _standardise(series, FEWEST_VALUES)[0]
        objective = partial(_point, y, self.kind == "ar")
        reached = [peak for x in self._starts(y) if (peak := climb(objective, x, *self._bounds(), max_iterations))]
        distinct: list[Peak] = []
        for peak in sorted(reached, key=lambda peak: (not peak.converged, -peak.point.loglik)):
            if all(abs(peak.point.loglik - other.point.loglik) > SAME_HEIGHT for other in distinct):
                distinct.append(peak)
        fits = [
            SwitchingFit(self, series, x if x[LAG] <= x[LAG + 1] else x[SWAPPED], converged, estimated=True)
            for x, _, converged, *_ in distinct
        ]
        for fit in fits:
            fit._other_peaks = [other.loglik for other in fits if other.converged and other is not fit]
        return fits

    def evaluate(self, series: Any, params: Mapping[str, float] | pd.Series) -> "SwitchingFit":
        """Run the model at given parameters, without estimating.

        Parameters
        ----------
        series : Series or array_like
            The values, oldest first.
        params : mapping
            All six parameters, in the units of the series. The regimes keep the order given.

        Returns
        -------
        SwitchingFit
            With ``estimated`` false.
        """
        y, shift, factor = _standardise(series, 2)
        x = (self._vector(params) - shift) / factor
        if _point(y, self.kind == "ar", x) is None:
            raise InputError("At these params the likelihood is not finite. Check their units.")
        return SwitchingFit(self, series, x, converged=True, estimated=False)

    def simulate(
        self, params: Mapping[str, float] | pd.Series, n: int, seed: int | None = None, *, burn: int = 1000
    ) -> pd.DataFrame:
        """Draw a series from the model.

        Parameters
        ----------
        params : mapping
            All six parameters.
        n : int
            The length of the series.
        seed : int, optional
            The same seed gives the same series.
        burn : int
            How many first values to discard, so that the start-up is forgotten.

        Returns
        -------
        DataFrame
            Columns ``value`` and ``regime`` (1 or 2).
        """
        check_count("n", n)
        check_count("burn", burn, 0)
        x, rng = self._vector(params), generator(seed)
        values, regimes = _generate(x, self.kind == "ar", rng.random(burn + n), rng.normal(0, x[SIGMA], burn + n))
        if not np.isfinite(values).all():
            raise InputError("At these params the series overflows. Make the explosive regime weaker or shorter.")
        return pd.DataFrame({"value": values[burn:], "regime": regimes[burn:].astype(int)})


class SwitchingFit:
    """A `MarkovSwitching` model with parameter values on a series, in the units of the series.

    Attributes
    ----------
    model : MarkovSwitching
        What was fitted.
    params : Series
        ``mu``, ``lag1``, ``lag2``, ``sigma``, ``stay1`` and ``stay2``.
    loglik, aic, bic : float
        The log-likelihood, and Akaike's and Schwarz's criteria (smaller is better).
    nobs, n_params : int
        The numbers of observations in the likelihood, and of parameters.
    converged, estimated : bool
        Whether the optimiser reached a maximum; whether it was run at all.
    at_bounds : tuple of str
        The estimates on the edge of their range, where the usual tests do not hold.
    logliks : Series
        Each period's term in the log-likelihood.
    regime_residuals : DataFrame
        Each period's shock if it was in regime 1, and if it was in regime 2.
    """

    def __init__(self, model: MarkovSwitching, series: Any, x: Array, converged: bool, estimated: bool) -> None:
        self._y, shift, self._factor = _standardise(series, 2)
        self._x, scale = x, self._factor[MU]
        logliks, self._scores, shocks, self._predicted, self._filtered = _hamilton(self._y, self._x, model.kind == "ar")
        self.model, self.estimated, self.converged = model, estimated, converged
        self.nobs, self.n_params = len(logliks), len(NAMES)
        index = (series.index if isinstance(series, pd.Series) else pd.RangeIndex(len(self._y)))[-self.nobs :]
        self.params = pd.Series(shift + self._factor * self._x, NAMES, name="estimate")
        self.logliks = pd.Series(logliks - np.log(scale), index, name="loglik")
        self.regime_residuals = pd.DataFrame(shocks * scale, index, pd.Index([1, 2], name="regime"))
        self.loglik = float(self.logliks.sum())
        self.aic = -2 * self.loglik + 2 * self.n_params
        self.bic = -2 * self.loglik + float(np.log(self.nobs)) * self.n_params
        lower, upper = model._bounds()
        self._inside = np.minimum(self._x - lower, upper - self._x) >= 1e-9
        self.at_bounds = tuple(self.params.index[~self._inside]) if estimated else ()
        self._other_peaks: list[float] = []

    def __repr__(self) -> str:
        status = "" if self.converged else ", not converged"
        return f"<SwitchingFit {self.model}: log-likelihood {self.loglik:.3f}{status}>"

    @property
    def cautions(self) -> tuple[str, ...]:
        """The reasons to distrust the fit, a sentence or two each; empty when it can be taken at face value."""
        return sentences(self.caution_details)

    @property
    def caution_details(self) -> tuple[Caution, ...]:
        """Each of `cautions` with its code, severity and remedy."""
        found = [] if self.converged else [not_converged()]
        found += [on_a_bound(name) for name in self.at_bounds]
        stay1, stay2 = self._x[STAY:]
        growth = np.array([[stay1, 1 - stay1], [1 - stay2, stay2]]) * self._x[LAG:SIGMA] ** 2
        if self.model.kind == "ar" and np.abs(np.linalg.eigvals(growth)).max() >= 1:
            message = "An explosive regime is so strong or so lasting that the series has no finite variance."
            found.append(Caution("no-long-run-level", "reservation", message, "Look for an outlier or a trend."))
        if (gap := max(self._other_peaks, default=-np.inf) - self.loglik) > -ABOUT_AS_HIGH:
            side = "higher" if gap > 0 else "lower"
            message = f"Another local maximum is {abs(gap):,.2f} {side} in log-likelihood."
            found.append(Caution("rival-estimates", "reservation", message, "Compare them: see MarkovSwitching.peaks."))
        return tuple(found)

    def probabilities(self, kind: str = "smoothed") -> pd.DataFrame:
        """Return the probability of regimes 1 and 2 in each period.

        Parameters
        ----------
        kind : {"smoothed", "filtered", "predicted"}
            Given the whole series (Kim's smoother), the values up to and including that period, or only
            those before it.

        Returns
        -------
        DataFrame
            A column a regime.
        """
        check_choice("kind", kind, ("smoothed", "filtered", "predicted"))
        table = (self._predicted if kind == "predicted" else self._filtered).copy()
        if kind == "smoothed":
            stay1, stay2 = self._x[STAY:]
            transition = np.array([[stay1, 1 - stay1], [1 - stay2, stay2]])
            for t in range(self.nobs - 2, -1, -1):
                table[t] *= transition @ (table[t + 1] / self._predicted[t + 1])
        return pd.DataFrame(table, self.logliks.index, self.regime_residuals.columns)

    @property
    def residuals(self) -> pd.Series:
        """Each value less its forecast from the period before."""
        return (self.regime_residuals * self._predicted).sum(axis=1).rename("residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The normal quantile of each value's place in its forecast distribution.

        That distribution is a mixture, so `residuals` are not normal even if the model is right. These are.
        """
        z = self.regime_residuals.to_numpy() / self.params["sigma"]
        # Work from the nearer tail and in logs, or a shock of nine sigma would become infinite.
        below, above = (special.logsumexp(special.log_ndtr(side * z), 1, self._predicted) for side in (1, -1))
        scores = np.sign(above - below) * special.ndtri_exp(np.minimum(below, above))
        return pd.Series(scores, self.logliks.index, name="std_residual")

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """Return the covariance matrix of the estimates; `kind` is as for `std_errors`."""
        check_choice("kind", kind, ("robust", "hessian", "opg"))
        free = np.flatnonzero(self._inside)
        outer = information = self._scores[free] @ self._scores[free].T
        if kind != "opg":
            steps = np.eye(len(NAMES))[free] * TINY / 2
            above, below = (
                np.array([_hamilton(self._y, x, self.model.kind == "ar")[1][free].sum(axis=1) for x in points])
                for points in (self._x + steps, self._x - steps)
            )
            information = (below - above + (below - above).T) / (2 * TINY)
        result = np.full((len(NAMES), len(NAMES)), np.nan)
        if np.isfinite(information).all() and (sizes := np.linalg.eigvalsh(information))[0] > 1e-13 * sizes[-1]:
            inverse = np.linalg.inv(information)
            result[np.ix_(free, free)] = inverse @ outer @ inverse if kind == "robust" else inverse
        return pd.DataFrame(result * np.outer(self._factor, self._factor), NAMES, NAMES)

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Return the standard errors of the estimates.

        Parameters
        ----------
        kind : {"robust", "hessian", "opg"}
            The last two trust the normal distribution; ``"robust"`` is their sandwich.

        Returns
        -------
        Series
            NaN for an estimate on a bound, and for all if the data cannot tell two regimes apart.
        """
        return pd.Series(np.sqrt(np.diag(self.covariance(kind))), NAMES, name="std. error")

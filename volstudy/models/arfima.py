"""Exact Gaussian maximum likelihood for ARFIMA(p,d,q) with a constant variance.

`Model` sets the values before the sample to zero. Here the sample is one draw from a normal
distribution whose covariance matrix holds the model's autocovariances, so nothing needs starting.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from volstudy.arguments import check_choice, check_count
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models import cautions
from volstudy.models.cautions import Caution
from volstudy.models.engine.compiler import compiled
from volstudy.models.engine.filters import convolve, largest_inverse_root
from volstudy.models.engine.optimise import Peak, Point, climb, climb_on
from volstudy.models.mean import Mean, arma_starts
from volstudy.models.summary import Summary, coefficient_table
from volstudy.series.checks import as_values, check_time_order

MAX_LENGTH = 20_000
D_BOUNDS = (-0.999, 0.499)
LARGEST_AR_ROOT = 0.999  # the autocovariances take longer, the nearer an inverse root is to 1
MAX_ITERATIONS = 300


def _noise_autocovariances(d: complex, lags: int) -> Array:
    """Return the autocovariances from `-lags` to `lags` of (1 - L)^-d applied to white noise of variance 1."""
    steps = np.arange(1.0, lags + 1)
    correlations = np.cumprod((steps - 1 + d) / (steps - d))
    return special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2 * np.r_[correlations[::-1], 1.0, correlations]


def _autocovariances(d: float, ar: Array, ma: Array, n: int, by_d: bool) -> Array | None:
    """Return `n` autocovariances in row 0, and their derivatives by d (if asked), ar and ma below.

    Those of fractional noise go through the ARMA filter forwards and then backwards. Unlike Sowell's
    closed form, this needs no special case for repeated or zero roots.
    """
    from scipy import signal  # slow to import

    if (root := largest_inverse_root(-ar)) > LARGEST_AR_ROOT + 1e-9:
        return None
    zero = n + len(ar) + len(ma) + int(40 / (1 - root))  # with room for the filter to forget its start
    phi, theta = np.r_[1.0, -ar], np.r_[1.0, ma]

    def both_ways(noise: Array) -> tuple[Array, Array]:
        before_ma = signal.lfilter([1.0], phi, signal.lfilter(theta, phi, noise)[::-1])
        return np.convolve(before_ma, theta)[: len(noise)], before_ma

    gamma, by_ma = both_ways(_noise_autocovariances(d, zero))
    rows = [gamma[zero : zero + n]]
    if by_d:  # an imaginary step gives the derivative without the rounding error of a difference
        rows.append(both_ways(_noise_autocovariances(d + 1e-10j, zero).imag / 1e-10)[0][zero : zero + n])
    for source, order in ((signal.lfilter([1.0], phi, gamma), len(ar)), (by_ma, len(ma))):
        rows += [source[zero - lag :][:n] + source[zero - lag :: -1][:n] for lag in range(1, order + 1)]
    return np.array(rows)


@compiled
def _durbin_levinson(gamma: Array, x: Array) -> tuple[Array, Array, Array]:
    """Return the one-step prediction errors, their variances, and the filter that gives the last error.

    `gamma` has one more autocovariance than `x` has values.
    """
    n = len(x)
    errors, variances, newest_first, oldest_first = x.copy(), np.full(n, gamma[0]), np.zeros(n), np.zeros(n)
    newest_first[0] = oldest_first[-1] = 1.0
    unexplained = gamma[1]  # the covariance of the latest error with the value before those that predicted it
    for t in range(1, n):
        partial = unexplained / variances[t - 1]
        partial = 0.0 if abs(partial) < 1e-30 else partial  # smaller ones would end as slow subnormal numbers
        # The filter is kept in both orders, so that one loop runs forwards through everything, and vectorises.
        forward, backward, later = newest_first[: t + 1], oldest_first[n - 1 - t :], gamma[1:]
        error = unexplained = 0.0
        for j in range(t + 1):
            weight = backward[j] - partial * forward[j]
            forward[j], backward[j] = forward[j] - partial * backward[j], weight
            error, unexplained = error + weight * x[j], unexplained + weight * later[j]
        errors[t], variances[t] = error, variances[t - 1] * (1 - partial * partial)
    return errors, variances, newest_first


def _correlate(left: Array, right: Array) -> Array:
    """Return sum_j left[j] right[j + k] for k from 0."""
    return convolve(right[::-1], left)[..., ::-1]


def _invertible(ma: Array) -> Array:
    """Return the MA coefficients with the same autocorrelations and no root inside the unit circle."""
    roots = np.roots(np.r_[1.0, ma])
    outside = np.abs(roots) > 1
    if not outside.any():
        return ma
    roots[outside] = 1 / roots[outside].conj()
    return np.array(np.poly(roots)[1:].real, dtype=float)


class _ExactLikelihood:
    """The likelihood of the series divided by its standard deviation, with the shock variance solved out."""

    def __init__(self, values: Array, mean: Mean, d: float | None) -> None:
        self.mean, self.d, self.scale = mean, d, float(values.std())
        self.y = values / self.scale
        self.names = list(mean.bounds())
        self.units = np.array([self.scale if name == "mu" else 1.0 for name in self.names])
        # An MA root may cross the unit circle on the way: the likelihood is the same on both sides.
        self.has_ma_gaps, limits = isinstance(mean.ma, tuple), {"d_mean": D_BOUNDS}
        if len(mean.ar_lags) == 1:
            limits[f"ar{mean.ar_order}"] = -(LARGEST_AR_ROOT**mean.ar_order), LARGEST_AR_ROOT**mean.ar_order
        if self.has_ma_gaps and len(mean.ma_lags) == 1:
            limits[f"ma{mean.ma_order}"] = -1.0, 1.0
        ranges = [limits.get(name, (-np.inf, np.inf)) for name in self.names]
        self.lower, self.upper = np.array([low for low, _ in ranges]), np.array([high for _, high in ranges])
        frequencies = np.pi * (np.arange(len(values) // 2) + 0.5) / (len(values) // 2)
        self._waves = np.exp(-1j * np.outer(np.arange(1, max(mean.ar_order, mean.ma_order) + 1), frequencies))
        every = np.array(list(Mean(mean.ar_order, mean.ma_order, d is None, False).bounds()), str)
        self._estimated = np.isin(every, self.names)  # the derivatives come for every lag up to the highest
        self._by_d = -2 * np.log(2 * np.sin(frequencies / 2))

    def predict(self, x: Array) -> tuple[Array, Array, Array, Array] | None:
        """Return `_autocovariances` and the results of `_durbin_levinson`; None if they do not exist."""
        c = self.mean.split(x)
        gamma = _autocovariances(c.d if self.d is None else self.d, c.ar, c.ma, len(self.y) + 1, self.d is None)
        if gamma is None:
            return None
        errors, variances, last = _durbin_levinson(gamma[0], self.y - c.mu)
        return (gamma, errors, variances, last) if variances.min() > 0 else None

    def __call__(self, x: Array) -> Point | None:
        if (predicted := self.predict(x)) is None:
            return None
        (gamma, errors, variances, last), c, n = predicted, self.mean.split(x), len(self.y)
        shock_variance = np.mean(errors**2 / variances)
        loglik = -0.5 * (n * np.log(2 * np.pi * np.e * shock_variance) + np.log(variances).sum())
        # The last filter gives the whole inverse covariance matrix (Gohberg and Semencul), so the gradient
        # costs a few FFTs: it needs the inverse times the data, and the sum of each of its diagonals.
        factors, lags = np.array([last, np.r_[0.0, last[:0:-1]]]), np.arange(n)
        solved = np.subtract(*convolve(_correlate(factors, self.y - c.mu), factors)) / variances[-1]
        plain, weighted = _correlate(np.array([last, lags * last]), last)
        diagonals = ((n - lags) * plain - 2 * weighted) / variances[-1]
        by_gamma = _correlate(solved, solved) / shock_variance - diagonals
        by_gamma[0] /= 2
        gradient = (gamma[1:, :n] @ by_gamma)[self._estimated]
        # The optimiser takes its first curvature from the log spectrum's derivatives, as in Whittle's method.
        ar_waves, ma_waves = self._waves[: len(c.ar)], self._waves[: len(c.ma)]
        slopes = [2 * (ar_waves / (1 - c.ar @ ar_waves)).real, 2 * (ma_waves / (1 + c.ma @ ma_waves)).real]
        scores = np.vstack([self._by_d, *slopes] if self.d is None else slopes)[self._estimated]
        if self.mean.constant:
            gradient = np.r_[solved.sum() / shock_variance, gradient]
            scores = np.pad(scores, ((1, 0), (1, 0)))
            scores[0, 0] = np.sqrt(abs(2 * diagonals.sum() - diagonals[0]) / shock_variance)
        return Point(float(loglik), gradient, scores)

    def has_ar_root_on_edge(self, x: Array) -> bool:
        """Say whether an inverse AR root is as large as it may be."""
        return largest_inverse_root(-self.mean.split(x).ar) > LARGEST_AR_ROOT - 1e-4

    def climb_from(self, x: Array) -> Peak | None:
        """Maximise from `x`, and return the invertible form of the result."""
        peak = climb(self, np.clip(x, self.lower, self.upper), self.lower, self.upper, MAX_ITERATIONS)
        if peak is None:
            return None
        if not peak.converged:
            peak = climb_on(self, peak, self.lower, self.upper, MAX_ITERATIONS, self.has_ar_root_on_edge)
        if self.has_ma_gaps:  # the invertible form would have other lags
            return peak
        x = np.r_[peak.x[: len(x) - self.mean.ma_order], _invertible(self.mean.split(peak.x).ma)]
        return Peak(x, point, peak.converged) if (point := self(x)) else None


class ExactFit:
    """The result of `exact_arfima`, in the units of the series.

    `volstudy.compare` takes these too, with ``errors="hessian"``.

    Attributes
    ----------
    model : str
        The model's name.
    params : Series
        ``mu`` (if there is one), ``d_mean`` (also when fixed), ``ar1``..., ``ma1``...
    sigma : float
        The standard deviation of the shock.
    residuals : Series
        The errors of the best prediction of each value from all before it, rescaled to the same variance.
    loglik, aic, bic : float
        The log-likelihood, and Akaike's and Schwarz's criteria; smaller criteria are better.
    nobs, n_params : int
        The numbers of observations, and of free parameters with `sigma`.
    converged, estimated : bool
        Whether the optimiser reached a maximum; whether the parameters were estimated and not given.
    at_bounds : tuple of str
        The estimates on the edge of their range, where the usual tests do not hold.
    cautions : tuple of str
        The reasons to distrust the fit; empty when it can be taken at face value.
    caution_details : tuple of Caution
        The same, each with its code, severity and remedy.
    peaks : list of float
        The log-likelihood reached from each start.
    """

    def __init__(self, likelihood: _ExactLikelihood, peaks: list[Peak], series: Any, estimated: bool) -> None:
        self._likelihood, self._peak, self._rivals = likelihood, peaks[0], peaks[1:]
        mean, x, d = likelihood.mean, peaks[0].x, likelihood.d
        with_d = Mean(mean.ar, mean.ma, True, mean.constant)
        self.model = str(with_d) if d is None else str(with_d).replace(",d,", f",{d:g},")
        self.model += "" if mean.constant else ", no constant"
        names = list(with_d.bounds())
        self.params = pd.Series(x * likelihood.units, likelihood.names, name="estimate").reindex(names, fill_value=d)
        self.nobs, self.n_params = len(likelihood.y), len(x) + 1
        self.peaks = [float(peak.point.loglik - self.nobs * np.log(likelihood.scale)) for peak in peaks]
        self.loglik, self.converged, self.estimated = self.peaks[0], peaks[0].converged, estimated
        self.aic = -2 * self.loglik + 2 * self.n_params
        self.bic = -2 * self.loglik + float(np.log(self.nobs)) * self.n_params
        predicted = likelihood.predict(x)
        assert predicted is not None
        index = series.index if isinstance(series, pd.Series) else None
        self.residuals = pd.Series(predicted[1] / np.sqrt(predicted[2]) * likelihood.scale, index, name="residual")
        self.sigma = float(np.sqrt(np.mean(self.residuals**2)))
        self._inside = np.minimum(x - likelihood.lower, likelihood.upper - x) > 1e-9
        edges = {"d_mean": d is None and not self._inside[int(mean.constant)]}
        edges["an AR root"] = likelihood.has_ar_root_on_edge(x)
        edges["an MA root"] = largest_inverse_root(mean.split(x).ma) > 1 - 1e-4
        self.at_bounds = tuple(name for name, reached in edges.items() if reached and estimated)
        self.caution_details = tuple(self._check()) if estimated else ()
        self.cautions = cautions.sentences(self.caution_details)

    def _check(self) -> list[Caution]:
        c = self._likelihood.mean.split(self._peak.x)
        found = [] if self.converged else [cautions.not_converged()]
        found += [cautions.on_a_bound(name) for name in self.at_bounds]
        found += cautions.cancelling_terms(c.ar, c.ma, self.nobs, self._likelihood.names)
        if self.converged and (rise := max(self.peaks) - self.loglik) > 0.1:
            found.append(cautions.higher_point(rise))
        return found + cautions.rival_estimates(self._peak, self._rivals)

    def __repr__(self) -> str:
        status = "" if self.converged else ", not converged"
        return f"<ExactFit {self.model}: log-likelihood {self.loglik:.3f}{status}>"

    @cached_property
    def _variances(self) -> Array:
        x, point = self._peak.x, self._peak.point
        steps = 1e-4 / np.sqrt((point.scores**2).sum(axis=1))
        hessian, variances = np.full((len(x), len(x)), np.nan), np.full(len(x), np.nan)
        for place in np.flatnonzero(self._inside):
            step = np.diag(steps)[place]
            if (above := self._likelihood(x + step)) and (below := self._likelihood(x - step)):
                hessian[place] = (below.gradient - above.gradient) / (2 * steps[place])
        information = (hessian + hessian.T)[self._inside][:, self._inside] / 2
        if np.isfinite(information).all() and (np.linalg.eigvalsh(information) > 0).all():
            variances[self._inside] = np.linalg.inv(information).diagonal()
        return variances

    def std_errors(self, kind: str = "hessian") -> pd.Series:
        """Return standard errors from the curvature of the likelihood, which trust the constant variance.

        Parameters
        ----------
        kind : {"hessian"}
            For robust errors, fit a `Model` with ``GARCH(0, 0)``.

        Returns
        -------
        Series
            NaN for a parameter that is fixed or on a bound, and for all where the likelihood has no maximum.
        """
        check_choice("kind", kind, ("hessian",))
        errors = np.sqrt(self._variances) * self._likelihood.units
        return pd.Series(errors, self._likelihood.names, name="std. error").reindex(self.params.index)

    def coefficients(self, errors: str = "hessian") -> pd.DataFrame:
        """Return each estimate with its standard error, z statistic and two-sided p-value."""
        return coefficient_table(self.params, self.std_errors(errors))

    def summary(self) -> Summary:
        """Return the estimates and how they were made, to print or to show in a notebook.

        AR and MA terms that nearly cancel get no standard error and no test here; `coefficients` keeps theirs.
        """
        table = self.coefficients()
        unidentified = [name for caution in self.caution_details for name in caution.parameters]
        table.loc[unidentified, ["std. error", "z", "p-value"]] = np.nan
        facts = [
            f"Exact Gaussian likelihood, hessian standard errors, {self.nobs:,} observations",
            f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}, Schwarz {self.bic:.2f}, sigma {self.sigma:.4g}",
        ]
        remarks = list(self.cautions) if self.estimated else [cautions.GIVEN]
        return Summary(self.model, facts, table, remarks)


def exact_arfima(
    series: Any,
    ar: int | Sequence[int] = 0,
    ma: int | Sequence[int] = 0,
    d: float | None = None,
    constant: bool = True,
    *,
    params: Mapping[str, float] | pd.Series | None = None,
    start: Mapping[str, float] | pd.Series | None = None,
    starts: int | None = None,
) -> ExactFit:
    """Fit ``(1 - ar(L)) (1 - L)^d (x - mu) = (1 + ma(L)) e`` by exact Gaussian maximum likelihood.

    The time grows with the square of the length, so the series may have at most 20,000 values. For a longer
    one use ``Model(Mean(ar, ma, fractional=True), GARCH(0, 0))``, whose start-up then hardly matters.
    No inverse AR root may exceed 0.999 in size.

    Parameters
    ----------
    series : Series or array_like
        A stationary series, oldest first, in any units: at least 20 values, and five for each parameter.
    ar, ma : int or sequence of int
        The numbers of autoregressive and moving-average lags, or the lags themselves, as in `Mean`. An estimate
        of several chosen MA lags may not be invertible; ``at_bounds`` then names an MA root.
    d : float, optional
        Hold the fractional difference at this value, above -1 and below 0.5; 0 gives an ARMA model.
        By default it is estimated.
    constant : bool
        Whether to estimate ``mu``; otherwise it is zero.
    params : mapping, optional
        Evaluate the model at these values, named as in `ExactFit`, and estimate only ``sigma``.
    start : mapping, optional
        Search from these values only. A missing ``mu`` starts at the sample mean, and any other at 0.
    starts : int, optional
        Use at most this many of the built-in starts. By default all are used: up to seven, and with d
        free one more, from long memory.

    Returns
    -------
    ExactFit
        The highest converged maximum. Check its ``cautions``.

    Raises
    ------
    InputError
        If the series is too short, too long, constant or not finite, or the parameters are impossible.

    Examples
    --------
    >>> exact_arfima(abs(r), ar=1, ma=1).summary()  # doctest: +SKIP
    """
    mean = Mean(ar, ma, d is None, constant)
    if d is not None and (isinstance(d, bool) or not isinstance(d, Real) or not -1 < d < 0.5):
        raise InputError(f"d must lie above -1 and below 0.5, not {d!r}. For a larger d, difference the series first.")
    values = as_values(series, "values", max(20, 5 * len(mean.bounds()), 2 * mean.ar_order, 2 * mean.ma_order))
    check_time_order(series, "values")
    if len(values) > MAX_LENGTH:
        raise InputError(
            f"The exact likelihood takes at most {MAX_LENGTH:,} values, not {len(values):,}. For a longer series "
            "use Model(Mean(ar, ma, fractional=True), GARCH(0, 0))."
        )
    likelihood = _ExactLikelihood(values, mean, None if d is None else float(d))
    if sum(option is not None for option in (params, start, starts)) > 1:
        raise InputError("params, start and starts exclude each other. Pass one of them.")
    if starts is not None:
        check_count("starts", starts)
    if start is not None:
        defaults = dict.fromkeys(likelihood.names, 0.0) | ({"mu": float(values.mean())} if constant else {})
        points = [_given(likelihood, start, "start", defaults)]
    elif params is not None:
        points = [_given(likelihood, params, "params", {})]
    else:
        points = _starts(likelihood)[:starts]
    if params is None and likelihood.names:
        peaks = [peak for x in points if (peak := likelihood.climb_from(x))]
    else:
        peaks = [Peak(x, point, True) for x in points if (point := likelihood(x))]
    if not peaks:
        raise InputError(f"The given AR part is not stationary: keep its inverse roots within {LARGEST_AR_ROOT}.")
    peaks.sort(key=lambda peak: (not peak.converged, -peak.point.loglik))
    return ExactFit(likelihood, peaks, series, estimated=params is None)


def _starts(likelihood: _ExactLikelihood) -> list[Array]:
    mean, y = likelihood.mean, likelihood.y
    mu = [y.mean()] if mean.constant else []
    d = [0.0] if mean.fractional else []
    starts = [np.r_[mu, d, ar, ma] for ar, ma in arma_starts(y, mean.ar, mean.ma)]
    if mean.fractional and (mean.ar or mean.ma):  # an AR root near 1 and a large d are rival maxima
        starts.insert(1, np.r_[mu, 0.3, np.zeros(len(mean.ar_lags + mean.ma_lags))])
    return starts


def _given(likelihood: _ExactLikelihood, values: Any, what: str, defaults: dict[str, float]) -> Array:
    try:
        named = defaults | {name: float(value) for name, value in dict(values).items()}
    except (TypeError, ValueError):
        raise InputError(f"{what} must map parameter names to numbers, not {values!r}.") from None
    if likelihood.d is not None and named.pop("d_mean", likelihood.d) != likelihood.d:
        raise InputError(f"{what} has another d_mean than d={likelihood.d:g}. Give one of them.")
    if set(named) != set(likelihood.names):
        raise InputError(f"{what} must name exactly this model's parameters, {likelihood.names}, not {list(named)}.")
    if not np.isfinite(list(named.values())).all() or not -1 < named.get("d_mean", 0.0) < 0.5:
        raise InputError(f"{what} must be finite, with d_mean above -1 and below 0.5, not {named}.")
    return np.array([named[name] for name in likelihood.names]) / likelihood.units

"""Find a likelihood's highest maximum: which deterministic starts to try, and in what order."""

from collections.abc import Iterator
from hashlib import blake2b
from typing import Any

import numpy as np

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.distributions import SHAPE_STARTS
from volstudy.models.engine import nesting
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.search import ABOUT_AS_HIGH, SAME_HEIGHT, Search, roots_reached
from volstudy.models.engine.specification import Specification
from volstudy.models.engine.starts import Survey, survey
from volstudy.models.mean import arma_starts
from volstudy.models.variance.base import Start

MOST_FAILURES = 6  # after so many climbs have failed, the rest of the reserve would too
SHORT_SAMPLE = 500
NEAR_UNIT_ROOTS = ((0.98, -0.999), (-0.98, 0.999))  # (ar, ma) at the first lag that both have


def limits_reached(likelihood: Likelihood, x: Array) -> tuple[str, ...]:
    """Name the estimates that sit on the edge of their range."""
    spec, coordinates, theta = likelihood.spec, likelihood.coordinates, likelihood.expand(x)
    gaps = np.minimum(x - coordinates.lower, coordinates.upper - x).tolist()
    names = [label for label, gap in zip(coordinates.labels, gaps, strict=True) if gap < 1e-9]
    names += roots_reached(spec, theta)
    if not spec.convention.allows_negative:
        names += spec.variance.constraints_reached(theta[spec.of_variance])
    return tuple(names)


def _mean_starts(likelihood: Likelihood) -> list[Start]:
    """Return the starts of all but the variance's own parameters, the most promising first."""
    spec, mean = likelihood.spec, likelihood.spec.mean
    base = dict.fromkeys(spec.names, 0.0) | {"mu": float(likelihood.y.mean())} | SHAPE_STARTS
    base |= {name: value / likelihood.scale for name, value in likelihood.least_squares.items()}
    if not (mean.ar or mean.ma):
        return [base]
    names = [f"ar{lag}" for lag in mean.ar_lags] + [f"ma{lag}" for lag in mean.ma_lags]
    errors = likelihood.y - spec.explained(spec.vector(base), likelihood.regressors)
    return [base | dict(zip(names, np.r_[ar, ma], strict=True)) for ar, ma in arma_starts(errors, mean.ar, mean.ma)]


def _starts(search: Search, exhaustive: bool = False, warm: bool = False) -> Iterator[Array]:
    """Yield starts for the scaled returns. Later ones depend on where the `search` has led from earlier ones.

    Each ARMA start is tried with the first variance start, and the best mean so far with the other ones.
    Last come the estimates of the models that this one contains.
    """
    likelihood, spec = search.likelihood, search.spec
    means = _mean_starts(likelihood)
    profile = survey(likelihood, spec.vector(means[0]))
    first, *others = spec.variance.starts(profile.hills, spec.convention)

    def with_best_mean(start: Start) -> Array:
        theta = spec.vector(means[0] | start)
        if search.has_peak() and len(means) > 1:
            theta[: spec.at.omega] = likelihood.expand(search.peaks[0].x)[: spec.at.omega]
        return theta

    if not (warm and len(means) == 1 and _is_near(search, first)):
        yield from (spec.vector(mean | first) for mean in means)
    yield from (with_best_mean(start) for start in others if not (warm and _is_near(search, start)))
    is_affordable = nesting.is_affordable(spec)
    if is_affordable:
        yield from map(with_best_mean, spec.variance.second_root_starts(profile.hills[0], spec.convention))
        if len(means) > 1:
            yield from _near_unit_roots(search)
    shorter = nesting.with_fewer_lags(spec) if is_affordable and (not warm or search.ends_differ()) else []
    # A model with a shorter mean goes through the whole reserve, and passes on what it finds.
    inherits = not likelihood.fixed and any(smaller.variance == spec.variance for smaller in shorter)
    if exhaustive or (not inherits and (_is_short(search) or not profile.is_clear)):
        earlier = list(search.peaks)
        yield from map(with_best_mean, spec.variance.negative_starts(spec.convention))
        # These begin beside the unstable region, where the likelihood of many a sound model rises without a top.
        search.drop_failures(keep=earlier)
    for start in _reserve(search, profile, exhaustive, inherits, bool(others)):
        if search.failures() >= MOST_FAILURES and not exhaustive:
            break
        yield with_best_mean(start)
    yield from _from_smaller(search, shorter, always=inherits and not profile.is_clear)
    if is_affordable and search.ends_differ():
        yield from _from_smaller(search, nesting.special_cases(spec), always=False)
    if spec.regressors and (search.ends_differ() if warm else not _is_beyond_doubt(search, profile)):
        yield from _from_smaller(search, nesting.with_fewer_regressors(spec), always=False)


def _is_short(search: Search) -> bool:
    return search.likelihood.nobs <= SHORT_SAMPLE


def _near_unit_roots(search: Search) -> Iterator[Array]:
    """Yield the best peak with AR and MA terms that nearly cancel at the unit circle, where a maximum often hides."""
    spec = search.spec
    if not (search.has_peak() and (search.ends_differ() or _is_short(search))):
        return
    shared = spec.lag_at[:, (spec.lag_at >= 0).all(axis=0)][:, 0]
    for roots in NEAR_UNIT_ROOTS:
        theta = search.likelihood.expand(search.peaks[0].x).copy()
        theta[spec.lag_at[spec.lag_at >= 0]] = 0.0
        theta[shared] = roots
        yield theta


def _reserve(search: Search, profile: Survey, exhaustive: bool, inherits: bool, has_others: bool) -> list[Start]:
    """Return the further starts that the doubt calls for: all, or the first two, of low and high persistence."""
    likelihood, variance, convention = search.likelihood, search.spec.variance, search.spec.convention
    # The survey tries no negative coefficient, and few returns leave those much room.
    is_wide_open = convention.allows_negative and _is_short(search) and not profile.is_clear
    if exhaustive or not search.has_peak() or ((profile.is_rough or is_wide_open) and not inherits):
        return variance.reserve_starts(convention)
    has_shifts = len(likelihood.regressors.variance) > 0  # the survey ignores them, and they can mimic persistence
    if variance.is_surveyed and not has_shifts:
        return []
    is_unclear = has_shifts or not profile.is_clear or (variance.needs_long_survey and _is_short(search))
    if is_unclear or (has_others and limits_reached(likelihood, search.peaks[0].x)):
        return variance.reserve_starts(convention)[:2]
    return []


def _is_beyond_doubt(search: Search, profile: Survey) -> bool:
    """Say whether the best peak is smooth, interior and without a near rival, on the only hill of a long sample."""
    likelihood = search.likelihood
    if not (profile.is_clear and search.has_peak()) or search.failures() or likelihood.fragile or _is_short(search):
        return False
    if any(SAME_HEIGHT < search.peaks[0].point.loglik - peak.point.loglik < ABOUT_AS_HIGH for peak in search.peaks):
        return False
    x, delta = search.peaks[0].x, search.spec.at.delta
    return not limits_reached(likelihood, x) and (delta < 0 or bool(likelihood.expand(x)[delta] >= 1))


def _is_near(search: Search, start: Start) -> bool:
    """Say whether the best peak so far is on the hill of `start`: it forgets about as fast."""
    if not (search.has_peak() and search.spec.variance.q == search.spec.variance.lags == 1):
        return False
    ratio = (1 - search.likelihood.expand(search.peaks[0].x)[search.spec.at.beta]) / (1 - start["beta1"])
    return bool(0.5 < ratio < 2)


def _from_smaller(search: Search, models: list[Specification], always: bool) -> Iterator[Array]:
    """Keep the search above each smaller model, and yield its estimates: `always`, or if no climb has beaten them."""
    spec = search.spec
    for smaller in models:
        inner = search.likelihood.restricted_to(smaller)
        if inner and (named := _estimates(inner, search.max_iterations)):
            theta = spec.vector(dict.fromkeys(spec.names, 0.0) | spec.variance.from_smaller(smaller.variance, named))
            if inner.scale != search.likelihood.scale:
                theta = spec.rescale(theta, inner.scale / search.likelihood.scale)
            if search.stay_above(theta) or always:
                yield theta


# A grid of orders meets each smaller model many times.
_known: dict[tuple[Any, ...], dict[str, float]] = {}


def _key(likelihood: Likelihood, max_iterations: int) -> tuple[Any, ...]:
    series = likelihood.values, likelihood.regressors.mean, likelihood.regressors.variance
    data = blake2b(b"".join(each.tobytes() for each in series)).digest()
    return likelihood.spec, tuple(likelihood.fixed.items()), likelihood.initial_variance, max_iterations, data


def _remember(likelihood: Likelihood, max_iterations: int, peak: Peak | None) -> dict[str, float]:
    if len(_known) > 1000:
        _known.clear()
    named = {}
    if peak and peak.converged and peak.stable:
        named = dict(zip(likelihood.spec.names, likelihood.expand(peak.x).tolist(), strict=True))
    _known[_key(likelihood, max_iterations)] = named
    return named


def _estimates(likelihood: Likelihood, max_iterations: int) -> dict[str, float]:
    """Return the default search's estimates for the scaled returns; nothing unless they are converged and stable."""
    if (named := _known.get(_key(likelihood, max_iterations))) is not None:
        return named
    search = Search(likelihood, max_iterations)
    for theta in _starts(search):
        search.climb_from(theta)
    return _remember(likelihood, max_iterations, search.peaks[0] if search.peaks else None)


def maximise(
    likelihood: Likelihood, start: dict[str, float] | None, starts: int | None, max_iterations: int,
    previous: dict[str, float] | None = None, memory: list[Array] | None = None,
) -> list[Peak]:  # fmt: skip
    """Return the peak reached from each start, converged and stable ones first and then by height.

    `start` replaces the built-in starts. `previous`, the estimates on nearly the same data, comes before
    them, and shares its curvature through `memory`; see `climb`. Both are in the units of the returns.
    """
    spec, search = likelihood.spec, Search(likelihood, max_iterations)
    if start is not None and len(start) < len(spec.names):
        default = spec.rescale(next(_starts(search)), likelihood.scale)
        start = dict(zip(spec.names, default, strict=True)) | start
    if given := start or previous:
        search.climb_from(spec.rescale(spec.vector(given), 1 / likelihood.scale), memory)

    def has_enough() -> bool:
        return bool(starts and len(search.peaks) >= starts and (previous is None or search.has_peak()))

    if start is None and not has_enough():  # asked before each next start, which may take several fits to find
        for theta in _starts(search, starts is not None, previous is not None):
            search.climb_from(theta)
            if has_enough():
                break
    if not search.peaks:
        raise InputError(
            "The likelihood does not exist at the starting values: the variance is not positive and finite, or "
            "the ARMA part is not stationary and invertible. Check `start` and `fixed`, and for long runs of "
            "zero returns."
        )
    if start is None and starts is None and previous is None:
        _remember(likelihood, max_iterations, search.peaks[0])
    return search.peaks

"""The smaller models that a model contains. Their maxima are points of its likelihood, so it must end no lower."""

from collections.abc import Sequence
from dataclasses import replace

from volstudy.models.engine.specification import Specification
from volstudy.models.regressors import PARTS, names_in

# The models inside multiply with each order, and those with a long filter or a premium are slow to fit.
MANY, FEW, HIGHEST_ORDER = 36, 4, 3


def _shorter(order: int | Sequence[int]) -> list[int | Sequence[int]]:
    """Return an order without its last lag, or chosen lags without each one."""
    if isinstance(order, Sequence):
        return [[lag for lag in order if lag != dropped] for dropped in order]
    return [order - 1] if order else []


def _size(spec: Specification) -> float:
    """Count the model and those with fewer lags; infinite if an order is high."""
    mean, variance = spec.mean, spec.variance
    p, q = (1, 1) if variance.has_long_lags else (max(variance.lags, 1), max(variance.q, 1))
    if max(len(mean.ar_lags), len(mean.ma_lags), p, q) > HIGHEST_ORDER:
        return float("inf")
    ar, ma = (2 ** len(order) if isinstance(order, Sequence) else order + 1 for order in (mean.ar, mean.ma))
    return float(ar * ma * p * q)


def is_affordable(spec: Specification) -> bool:
    """Say whether every model with fewer lags can be fitted in passing."""
    is_slow = spec.mean.fractional or spec.mean.in_mean or spec.variance.has_long_lags
    return _size(spec) <= (FEW if is_slow else MANY)


def with_fewer_lags(spec: Specification) -> list[Specification]:
    """Return the models with one lag less, down to a constant mean and a variance of order (1,1)."""
    mean = spec.mean
    means = [replace(mean, ma=ma) for ma in _shorter(mean.ma)] + [replace(mean, ar=ar) for ar in _shorter(mean.ar)]
    models = [spec.but(mean=each) for each in means]
    models += [spec.but(variance=each) for each in spec.variance.with_fewer_lags()]
    return [model for model in models if model.dropped == spec.dropped]  # or else other days enter the likelihood


def with_fewer_regressors(spec: Specification) -> list[Specification]:
    """Return the models without the regressors in the mean, and without those in the variance."""
    subsets = [names_in(part, spec.regressors) for part in PARTS]
    return [spec.but(regressors=names) for names in subsets if names != spec.regressors]


def special_cases(spec: Specification) -> list[Specification]:
    """Return the models without the skew, the premium, the fractional difference or a feature of the variance."""
    models = [spec.but(variance=each) for each in spec.variance.special_cases()]
    if spec.dist == "skewt":
        models.append(spec.but(dist="t"))
    if spec.mean.in_mean:
        models.append(spec.but(mean=replace(spec.mean, in_mean=False)))
    if spec.mean.fractional:
        models.append(spec.but(mean=replace(spec.mean, fractional=False)))
    return models

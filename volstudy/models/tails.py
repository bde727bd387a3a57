"""The tail of a loss distribution."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from volstudy.arguments import check_choice, check_level
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.distributions import Distribution

METHODS = ("fitted", "filtered")
LOSS_SIGNS = {"long": -1.0, "short": 1.0}


def loss_sign(side: str) -> float:
    """Return the factor that turns a return into the loss of a long or short position."""
    check_choice("side", side, LOSS_SIGNS)
    return LOSS_SIGNS[side]


def as_levels(levels: Any) -> tuple[float, ...]:
    """Return one confidence level or several as a tuple without repeats."""
    given = list(levels) if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    for level in given:
        check_level(level)
    return tuple(dict.fromkeys(map(float, given)))


def gain_distribution(shock: Distribution, sign: float) -> Distribution:
    """Return the distribution of a position's standardised gain: a short position mirrors the skew."""
    return Distribution("skewt", (shock.shape[0], -sign * shock.shape[1])) if shock.name == "skewt" else shock


def fitted_tail(shock: Distribution, sign: float, levels: tuple[float, ...]) -> Array:
    """Return the standardised loss's quantile at each level, followed by its mean beyond each."""
    gain = gain_distribution(shock, sign)
    return -np.array([measure(1 - level) for measure in (gain.quantile, gain.tail_mean) for level in levels])


def check_tail_size(n: int, levels: tuple[float, ...], what: str) -> None:
    """Refuse a sample so small that less than one of its values lies in the tail."""
    needed = int(np.ceil(1 / (1 - max(levels, default=0.5)) - 1e-6))
    if n < needed:
        raise InputError(f"That level needs at least {needed:,} {what}, not {n:,}. Use more, or a lower level.")


def sample_tail(losses: Array, levels: tuple[float, ...]) -> Array:
    """Return a sample's quantile at each level, followed by its mean beyond each."""
    worst, ranks, shares = np.sort(losses)[::-1], np.arange(len(losses)), 1 - np.array(levels)
    # A new draw exceeds the k-th worst of n with probability k / (n + 1), whatever the distribution.
    quantiles = np.interp(shares * (len(worst) + 1), ranks + 1, worst)
    weights = np.clip(shares[:, None] * len(worst) - ranks, 0, 1)
    return np.concatenate([quantiles, (weights * worst).sum(axis=1) / weights.sum(axis=1)])

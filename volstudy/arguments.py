"""Checks of a function's options."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from volstudy.errors import InputError


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value!r} is not known. Use one of: {', '.join(map(repr, choices))}.")


def check_count(name: str, value: Any, minimum: int = 1) -> None:
    """Refuse anything but a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def check_level(level: Any) -> None:
    """Refuse a confidence level outside [0.5, 1)."""
    if not isinstance(level, Real) or not 0.5 <= float(level) < 1:
        raise InputError(f"level must be a confidence level from 0.5 to below 1, such as 0.99, not {level!r}.")


def generator(seed: Any) -> np.random.Generator:
    """Return numpy's random generator for a seed, and refuse one that it cannot use."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, or None, not {seed!r}.") from None

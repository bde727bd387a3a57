"""The distributions of the standardised shock: normal, Student's t and Hansen's skew t."""

from dataclasses import dataclass
from math import exp, lgamma, log, pi, sqrt
from typing import Any

import numpy as np
from scipy import special

from volstudy.arrays import Array
from volstudy.models.engine.compiler import compiled

SHAPE_BOUNDS: dict[str, dict[str, tuple[float, float]]] = {
    "normal": {},
    "t": {"nu": (2.05, 300.0)},
    "skewt": {"nu": (2.05, 300.0), "skew": (-0.99, 0.99)},
}
SHAPE_STARTS = {"nu": 7.0, "skew": 0.0}


@dataclass(frozen=True)
class Distribution:
    """A distribution with mean 0 and variance 1.

    Parameters
    ----------
    name : {"normal", "t", "skewt"}
        The family.
    shape : tuple of float
        Nothing, ``(nu,)`` or ``(nu, skew)``.
    """

    name: str
    shape: tuple[float, ...] = ()

    def _place(self, probability: Any) -> tuple[Any, Any, Any]:
        """Return the width of the half that holds a quantile, its tail (negative on the left), and its plain t.

        The skew t is two halves of Student's t, stretched unequally. arch's version takes 30 times as long.
        """
        nu, skew = (*self.shape, 0.0)[:2]
        below = np.asarray(probability)
        side = np.where(below < (1 - skew) / 2, -1, 1)
        width, tail = 1 + side * skew, np.where(side < 0, below, 1 - below)
        return width, side * tail, -side * special.stdtrit(nu, tail / width)

    def quantile(self, probability: Any) -> Any:
        """Return the value below which the shock falls with each `probability`."""
        if self.name == "normal":
            return special.ndtri(probability)
        (nu, skew), (width, _, t) = (*self.shape, 0.0)[:2], self._place(probability)
        shift, stretch = _skew_t_constants(nu, skew)[1:3]
        return (width * t * sqrt(1 - 2 / nu) - shift) / stretch

    def tail_mean(self, probability: float) -> float:
        """Return the mean of the shock, given that it is among the lowest share `probability`."""
        if self.name == "normal":
            return -exp(-(self.quantile(probability) ** 2) / 2) / sqrt(2 * pi) / probability
        (nu, skew), (width, tail, t) = (*self.shape, 0.0)[:2], self._place(probability)
        log_c, shift, stretch = _skew_t_constants(nu, skew)[:3]
        beyond = exp(log_c) * (nu - 2) / (nu - 1) * (1 + t**2 / nu) ** ((1 - nu) / 2)
        return float((shift * tail - width**2 * beyond) / stretch / probability)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """Return independent draws."""
        if self.name == "normal":
            return rng.standard_normal(size)
        nu, skew = (*self.shape, 0.0)[:2]
        shift, stretch = _skew_t_constants(nu, skew)[1:3]
        magnitude = np.abs(rng.standard_t(nu, size)) * sqrt(1 - 2 / nu)
        return (np.where(rng.random(size) < (1 - skew) / 2, skew - 1, skew + 1) * magnitude - shift) / stretch

    def shock_moment(self, gamma: float, delta: float) -> float:
        """Return ``E(|z| - gamma z)^delta``, which is infinite when the tails are too heavy."""
        if delta == 2 and gamma == 0:
            return 1.0
        if self.name == "normal":
            above = below = 2 ** (delta / 2 - 1) * exp(lgamma((delta + 1) / 2)) / sqrt(pi)
        elif delta >= self.shape[0]:
            return np.inf
        elif self.name == "t":
            nu = self.shape[0]
            ratio = exp(lgamma((delta + 1) / 2) + lgamma((nu - delta) / 2) - lgamma(nu / 2))
            above = below = (nu - 2) ** (delta / 2) * ratio / (2 * sqrt(pi))
        elif delta == 2:
            from arch.univariate import SkewStudent

            below = float(SkewStudent().partial_moment(2, 0.0, np.array(self.shape)))
            above = 1 - below
        else:
            from scipy.integrate import quad

            def integrand(z: float, sign: float) -> float:
                return z**delta * exp(log_density(np.array([sign * z]), np.array(self.shape))[0])

            above, below = (quad(integrand, 0, np.inf, args=(sign,), full_output=1)[0] for sign in (1.0, -1.0))
        return float((1 - gamma) ** delta * above + (1 + gamma) ** delta * below)

    def mean_size(self) -> float:
        """Return ``E|z|``."""
        if self.name != "skewt":
            return self.shock_moment(0.0, 1.0)
        # Twice the mean excess of the wider half over the mean. Mirroring the skew changes nothing.
        nu, skew = self.shape[0], abs(self.shape[1])
        log_c, a, b = _skew_t_constants(nu, skew)[:3]
        cut = a / (1 + skew)
        beyond = exp(log_c) * (nu - 2) / (nu - 1) * (1 + cut**2 / (nu - 2)) ** ((1 - nu) / 2)
        return float(2 * (1 + skew) ** 2 / b * (beyond - cut * special.stdtr(nu, -cut * sqrt(nu / (nu - 2)))))

    def mean_size_slopes(self) -> Array:
        """Return the derivative of `mean_size` by each shape parameter. The skew t's has no closed form."""
        slopes = []
        for step in 1e-5 * np.eye(len(self.shape)):
            above, below = (Distribution(self.name, tuple(self.shape + side)).mean_size() for side in (step, -step))
            slopes.append((above - below) / 2e-5)
        return np.array(slopes)


def _skew_t_constants(nu: float, skew: float) -> tuple[float, ...]:
    """Return Hansen's log c, a and b, then d log c / d nu, da / d nu and da / d skew."""
    log_c = lgamma((nu + 1) / 2) - lgamma(nu / 2) - log(pi * (nu - 2)) / 2
    log_c_by_nu = (special.digamma((nu + 1) / 2) - special.digamma(nu / 2) - 1 / (nu - 2)) / 2
    a_by_skew = 4 * exp(log_c) * (nu - 2) / (nu - 1)
    a = skew * a_by_skew
    a_by_nu = a * (log_c_by_nu + 1 / (nu - 2) - 1 / (nu - 1))
    return log_c, a, sqrt(1 + 3 * skew**2 - a**2), log_c_by_nu, a_by_nu, a_by_skew


def log_density(z: Array, shape: Array) -> tuple[float, Array]:
    """Return the summed log density of `z`, and each term's derivative by z (row 0) and by the shape."""
    if not len(shape):
        return -(len(z) * log(2 * pi) + float(z @ z)) / 2, -z[None]
    skew = shape[1] if len(shape) == 2 else 0.0
    total, derivatives = _skew_t(z, shape[0], skew, _skew_t_constants(shape[0], skew))
    return total, derivatives[: 1 + len(shape)]


@compiled
def _skew_t(z: Array, nu: float, skew: float, constants: tuple[float, ...]) -> tuple[float, Array]:
    log_c, a, b, log_c_by_nu, a_by_nu, a_by_skew = constants
    b_by_nu, b_by_skew = -a * a_by_nu / b, (3 * skew - a * a_by_skew) / b
    total, out = len(z) * (log(b) + log_c), np.empty((3, len(z)))
    for t in range(len(z)):
        side = 1.0 if b * z[t] + a >= 0 else -1.0
        width = 1 + side * skew
        x = (b * z[t] + a) / width
        log_kernel = log(1 + x * x / (nu - 2))
        slope = -(nu + 1) * x / (nu - 2 + x * x) / width
        total -= (nu + 1) / 2 * log_kernel
        out[0, t] = slope * b
        out[1, t] = b_by_nu / b + log_c_by_nu - log_kernel / 2 + slope * (b_by_nu * z[t] + a_by_nu)
        out[1, t] -= slope * width * x / (2 * (nu - 2))
        out[2, t] = b_by_skew / b + slope * (b_by_skew * z[t] + a_by_skew - side * x)
    return total, out

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize, special

from volstudy import InputError
from volstudy.memory import estar, fractional_noise, markov_switching, random_level_shift, stopbreak

PROCESSES = [
    partial(fractional_noise, d=0.49),
    partial(markov_switching, ar=(0.5, -0.5), intercepts=(1, -1), stay=(0.9, 0.8)),
    partial(random_level_shift, probability=0.1),
    partial(stopbreak, gamma=50),
    partial(estar, gamma=0.01),
]


@pytest.mark.parametrize("process", PROCESSES)
@given(n=st.integers(2, 99), replications=st.integers(1, 4), seed=st.integers(0, 99))
def test_a_seed_fixes_the_series(process, n, replications, seed):
    series = process(n, replications=replications, seed=seed)
    assert series.shape == (replications, n)
    assert np.array_equal(series, process(n, replications=replications, seed=np.random.default_rng(seed)))
    assert not np.array_equal(series, process(n, replications=replications, seed=seed + 1))


@pytest.mark.parametrize("d", [-0.4, 0.1, 0.45])
def test_fractional_noise_has_hoskings_covariances(d):
    lags, gamma = np.arange(13), special.gamma
    exact = gamma(1 - 2 * d) * gamma(lags + d) / (gamma(d) * gamma(1 - d) * gamma(lags + 1 - d))
    series = fractional_noise(13, d, replications=100_000, seed=1)
    np.testing.assert_allclose(np.cov(series.T), linalg.toeplitz(exact), atol=0.02 * exact[0])


def test_markov_switching_has_its_regimes_and_durations():
    x = markov_switching(200, (0.2, -0.1), (50, -50), (0.95, 0.8), replications=500, seed=2)
    before, after = x[:, :-1], x[:, 1:]
    assert (after[before > 0] > 0).mean() == pytest.approx(0.95, abs=0.005)
    assert (after[before < 0] < 0).mean() == pytest.approx(0.8, abs=0.01)
    assert np.polyfit(before[after > 0], after[after > 0], 1) == pytest.approx([0.2, 50], rel=0.005)
    assert np.polyfit(before[after < 0], after[after < 0], 1) == pytest.approx([-0.1, -50], rel=0.005)


def test_markov_chain_starts_from_its_long_run_shares():
    first = markov_switching(2, (0, 0), (50, -50), (0.95, 0.8), burn_in=0, replications=20_000, seed=2)[:, 0]
    assert (first > 0).mean() == pytest.approx(0.8, abs=0.012)


@pytest.mark.parametrize("shared", [False, True])
def test_level_shift_has_its_closed_form_covariances(shared):
    p, lags = 0.2, np.arange(5)
    x = random_level_shift(60, p, shared_shock=shared, replications=60_000, seed=3)
    exact = (1 - p) ** lags * (1 + shared * p) + (lags == 0) * (1 + shared * p)
    assert np.cov(x[:, -5:].T)[0] == pytest.approx(exact, abs=0.05)
    assert x[:, 0].var() == pytest.approx(1, abs=0.03)


def test_stopbreak_follows_its_recursion():
    shocks, level = np.random.default_rng(4).standard_normal(50), 0.0
    for value, shock in zip(stopbreak(50, 2, burn_in=0, seed=4)[0], shocks, strict=True):
        assert value == pytest.approx(level + shock)
        level += shock**3 / (2 + shock**2)
    assert np.array_equal(stopbreak(40, 2, burn_in=10, seed=4), stopbreak(50, 2, burn_in=0, seed=4)[:, 10:])


def test_least_squares_recovers_estar():
    x = estar(500, 0.05, replications=100, seed=5)
    (gamma,), _ = optimize.curve_fit(lambda lag, g: lag * np.exp(-g * lag**2), x[:, :-1].ravel(), x[:, 1:].ravel(), 1)
    assert gamma == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fractional_noise(100, 0.5), "below 0.5"),
        (lambda: fractional_noise(100.5, 0.2), "n must be"),
        (lambda: fractional_noise(100, 0.2, seed=-1), "seed must be"),
        (lambda: fractional_noise(100, 0.2, seed=True), "seed must be"),
        (lambda: fractional_noise(100, 0.2, seed=[1, 2]), "seed must be"),
        (lambda: markov_switching(100, 0.5, (1, -1), (0.9, 0.9)), "one for each regime"),
        (lambda: markov_switching(100, (0.5, 0), (1, np.nan), (0.9, 0.9)), "intercepts"),
        (lambda: random_level_shift(100, 5), "probability"),
        (lambda: stopbreak(100, 0), "gamma"),
        (lambda: estar(100, "1"), "gamma"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()

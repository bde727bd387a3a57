"""Whatever draws random numbers treats its seed alike."""

import numpy as np
import pytest

import volstudy as vs
from volstudy.memory import fractional_noise
from volstudy.models.switching import MarkovSwitching

MODEL = vs.Model(variance=vs.APARCH(1, 1))
PARAMS = {"mu": 0.0, "omega": 0.05, "alpha1": 0.1, "gamma1": 0.2, "beta1": 0.85, "delta": 1.5}
REGIMES = {"mu": 0.0, "lag1": 0.1, "lag2": 0.8, "sigma": 1.0, "stay1": 0.9, "stay2": 0.9}
DRAWS = [
    lambda fit, seed: MODEL.simulate(PARAMS, 50, seed),
    lambda fit, seed: fit.simulate(3, 100, seed),
    lambda fit, seed: fit.forecast(3, paths=100, seed=seed),
    lambda fit, seed: fit.value_at_risk(0.95, horizon=3, paths=2000, seed=seed),
    lambda fit, seed: MarkovSwitching().simulate(REGIMES, 50, seed),
    lambda fit, seed: fractional_noise(50, 0.2, seed=seed),
]


@pytest.fixture(scope="module")
def fit():
    return MODEL.evaluate(MODEL.simulate(PARAMS, 500, 1)["returns"], PARAMS)


@pytest.mark.parametrize("draw", DRAWS)
def test_a_seed_fixes_the_draw_and_a_bad_one_is_named(fit, draw):
    assert np.array_equal(draw(fit, 1), draw(fit, 1)) and not np.array_equal(draw(fit, 1), draw(fit, 2))
    for seed in (-1, 1.5, "one"):
        with pytest.raises(vs.InputError, match="seed must be a whole number"):
            draw(fit, seed)

"""`--event`: which returns it covers, and whether its tests find a change."""

import numpy as np
import pandas as pd
import pytest

import volstudy as vs
from volstudy_publish.report import event, sample


def flat(step, start="2019-01-01", n=400):
    index = pd.date_range(start, periods=n, freq=step) if step else None
    return sample.prepare(pd.Series(np.linspace(1, 2, n), index))


@pytest.mark.parametrize(
    ("step", "text", "first", "last"),
    [
        ("B", "2020-03-02", "2020-03-02", "2020-07-13"),
        ("B", "2020-02-29..2020-05-03", "2020-03-02", "2020-05-01"),  # a Saturday and a Sunday
        ("B", "2019-06..2019", "2019-06-03", "2019-12-31"),
        ("MS", "2020-03-15..2022-06-15", "2020-03-01", "2022-06-01"),
        ("ME", "2020-03-15..2022-06-15", "2020-03-31", "2022-06-30"),
        (None, "120..180", 120, 180),
    ],
)
def test_the_returns_that_an_event_covers(step, text, first, last):
    flags = event.dummy(text, flat(step))
    assert flags[flags == 1].index.tolist() == flags.loc[first:last].index.tolist()


@pytest.mark.parametrize(
    ("step", "text", "message"),
    [
        ("B", "2018-12-01", "outside the sample, whose returns run from 2019-01-02 to 2020-07-13"),
        ("B", "2020-01..2021", "2021 is outside the sample"),
        ("B", "2020-07-01", "covers 9 of the 399 returns"),
        ("B", "2019-01-10", "20 outside it"),
        ("B", "2020-03..2019-06", "ends before it starts"),
        ("B", "2020..2019", "ends before it starts"),
        ("B", "02/03/2020", "is no date"),
        ("B", "2020-02-30", "is no date"),
        ("B", "2020-03..", "is no date"),
        (None, "2020-03-02", "has no dates"),
    ],
)
def test_a_bad_event_is_refused(step, text, message):
    with pytest.raises(vs.InputError, match=message):
        event.dummy(text, flat(step))


def test_each_test_finds_its_own_change_and_not_the_others(garch):
    flags, found = pd.Series(np.repeat([0.0, 1.0], 400), name="event"), np.zeros((3, 2))
    for seed in range(8):
        r = pd.Series(garch(800, seed, nu=6, omega=0.2, beta1=0.7).to_numpy())
        for row, changed in enumerate([r, r + 0.4 * flags, r * (1 + flags)]):
            tests = event.tests(vs.Model(dist="t").fit(changed), changed, flags)[1]
            found[row] += tests["p-value"] < pd.Series(event.LEVELS)
    assert found[1, 0] >= 7 and found[2, 1] >= 7
    assert max(found[0, 0], found[0, 1], found[1, 1], found[2, 0]) <= 2

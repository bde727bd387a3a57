"""The rule that chooses a model, on fits whose criteria and cautions are made up."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import volstudy as vs
from volstudy.models.cautions import not_converged, on_a_bound
from volstudy_publish.report import findings, sample, selection, tables
from volstudy_publish.report.record import Report

BOUND, CANCELS = on_a_bound("beta1"), vs.Caution("arma-cancels", "reservation", "They cancel.", "Drop them.")


def made_up(k, schwarz, *cautions, later=None):
    """Return a fit, whose model has the cautions `later` on the whole sample."""
    model = SimpleNamespace(variance=vs.GARCH(), mean=vs.Mean(), dist="t", k=k)
    model.fit = lambda *_: made_up(k, schwarz, *(cautions if later is None else later))
    return SimpleNamespace(
        n_params=k, bic=schwarz, caution_details=cautions, model=model, params=pd.Series([0.0]), convention="sample"
    )


@pytest.mark.parametrize(
    ("rival", "chosen", "said"),
    [
        (made_up(6, 97.9), "big", "is larger by 2.1"),
        (made_up(6, 98.1), "small", "smaller by only 1.90. That is a tie"),
        (made_up(6, 95, BOUND), "small", "smaller by 5.0, but that fit has a serious caution (on a bound)"),
        (made_up(6, 95, CANCELS), "small", "serious caution"),
        (made_up(6, 50, BOUND), "small", "fits much worse"),
        (made_up(6, 50, not_converged()), "small", "No other fit is as sound"),
    ],
)
def test_the_page_says_why_the_smallest_criterion_was_passed_over(rival, chosen, said, capsys):
    fits = {"big": rival, "small": made_up(5, 100)}
    assert selection.choose(fits) == chosen
    findings.on_the_choice(Report(), fits, chosen, None)
    assert said in capsys.readouterr().out


@given(st.lists(st.tuples(st.integers(2, 8), st.floats(0, 8), st.booleans()), min_size=1, max_size=8))
def test_no_sound_fit_is_clearly_better_or_simpler_in_a_tie(drawn):
    fits = {str(at): made_up(k, bic, *([] if sound else [BOUND])) for at, (k, bic, sound) in enumerate(drawn)}
    k, bic, sound = drawn[int(selection.choose(fits))]
    assert sound == any(each[2] for each in drawn)
    peers = [each for each in drawn if each[2] == sound]
    smallest = min(each[1] for each in peers)
    assert bic - smallest < 2 and not any(each[0] < k and each[1] - smallest < 2 for each in peers)


@pytest.mark.parametrize(
    ("later", "fails", "reason"), [([BOUND], None, "whole sample"), ([], 7, "refits often failed")]
)
def test_a_model_that_fails_later_is_replaced_in_the_open(later, fails, reason):
    fits, report = {"EGARCH, t": made_up(7, 90, later=later), "GARCH, t": made_up(6, 100)}, Report()
    chosen, _, set_aside = selection.settle(fits, None, None, lambda model: model.k == fails)
    findings.on_the_choice(report, fits, chosen, None, set_aside)
    (doubt,) = [doubt for doubt in report.doubts if "replaces it" in doubt]
    assert chosen == "GARCH, t" and reason in doubt and "have influenced the choice" in doubt


def test_the_first_choice_stays_if_all_fail_or_it_was_asked_for():
    fits = {"EGARCH, t": made_up(7, 90), "GARCH, t": made_up(6, 100)}
    for wanted in (None, "egarch-t"):
        chosen, _, set_aside = selection.settle(fits, None, wanted, lambda model: True)
        assert (chosen, set_aside) == ("EGARCH, t", {})


@pytest.mark.parametrize(
    ("persistence", "now", "later", "chosen"),
    [
        (0.995, [], [], "GARCH, t"),
        (1.01, [BOUND], [BOUND], "IGARCH, t"),
        (0.995, [], [BOUND], "IGARCH, t"),
        (0.5, [BOUND], [BOUND], "ARCH(1), t"),
    ],
)
def test_igarch_only_stands_in_for_a_garch_at_its_edge(persistence, now, later, chosen, capsys):
    fits = {"GARCH, t": made_up(5, 100, *now, later=later), "IGARCH, t": made_up(4, 96), "ARCH(1), t": made_up(4, 150)}
    fits["GARCH, t"].persistence = persistence
    name, _, set_aside = selection.settle(fits, None)
    findings.on_the_choice(Report(), fits, name, None, set_aside)
    assert name == chosen and (chosen == "IGARCH, t" or "IGARCH" not in capsys.readouterr().out)
    assert selection.choose(fits, "igarch-t") == "IGARCH, t"


@pytest.mark.parametrize("variance", [vs.FIGARCH(), vs.HYGARCH(), vs.APARCH()])
@pytest.mark.parametrize("code", ["on-bound", "not-identified", "cusp", "unfinished-search"])
def test_no_remedy_takes_python(variance, code):
    fit = made_up(7, 100, vs.Caution(code, "reservation", "Found.", 'Use fixed={"phi": 0}.'))
    fit.model.variance = variance
    assert [str(each) for each in selection.cautions(fit)] == [
        "Found. Compare the results with --model garch or --model gjr."
    ]


def test_clustering_that_a_constant_variance_leaves_is_serious_and_has_a_remedy(garch):
    data, report = sample.prepare(100 * np.exp(garch(1000, 1).cumsum() / 100)), Report()
    fit = vs.Model(variance=vs.GARCH(0, 0)).fit(data.returns)
    findings.on_the_residuals(report, data, fit, tables.residual_tests(fit))
    (reason,) = [reason for reason in report.doubts if "ARCH effect" in reason]
    assert report.doubts[reason] == findings.SERIOUS and "--model garch" in report.advice[reason]


def test_an_asymmetry_that_sits_on_its_bound_has_no_test(garch):
    fit = vs.Model(variance=vs.GJR()).fit(garch(600, 2, alpha1=0.2, gamma1=-0.2))
    assert "alpha1 + gamma1" in fit.at_bounds
    assert list(tables.coefficients(fit).dropna().index) == ["mu", "omega", "alpha1", "beta1"]


def test_terms_that_cancel_have_no_test_in_any_table():
    fit = vs.Model(vs.Mean(ar=1, ma=1)).fit(np.random.default_rng(3).normal(size=800))
    assert fit.unidentified
    assert tables.coefficients(fit).loc[list(fit.unidentified), ["z", "p-value"]].isna().all(axis=None)
    assert tables.side_by_side({"A": fit}).loc[list(fit.unidentified), ("A*", "p-value")].isna().all()


@pytest.mark.parametrize(
    ("file", "chosen"), [("investing_id_bmri.csv", "ARCH(2), t"), ("new/investing_indf.csv", "GARCH, t")]
)
def test_two_shares_get_a_small_model_whose_refits_succeed(file, chosen, user_files):
    data = sample.prepare(vs.read_prices(user_files / file))
    orders = selection.search_arma(data.earlier, "sample")
    models = selection.candidates(len(data.returns), orders[selection.choose(orders)].model.mean)
    assert selection.choose(selection.fit_each(models, data.earlier, "sample")) == chosen
    assert not tables.refits_fail(models[chosen], data, "long", "sample")
    assert tables.refits_fail(models["EGARCH, t"], data, "long", "sample") == ("bmri" in file)

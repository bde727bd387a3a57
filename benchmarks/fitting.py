"""The speed of one fit with robust errors, beside arch; how it grows with the data; and a cold start."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import sp500

import volstudy as vs
from volstudy.models.engine import estimation
from volstudy.models.variance import Variance
from volstudy.series.datasets import load_printed

COLUMNS = ["task", "seconds", "reference", "reference_seconds", "peak_mb", "target", "met"]
RIVALS = {
    vs.GARCH(): ({"vol": "GARCH"}, "mu omega alpha1 beta1"),
    vs.GJR(): ({"vol": "GARCH", "o": 1}, "mu omega alpha1 gamma1 beta1"),
    vs.EGARCH(): ({"vol": "EGARCH", "o": 1}, "mu omega alpha1 gamma1 beta1"),
    vs.APARCH(): ({"vol": "APARCH", "o": 1}, "mu omega alpha1 gamma1 beta1 delta"),
    vs.FIGARCH(): ({"vol": "FIGARCH"}, "mu omega phi d beta1"),
}
SECOND_PROCESS = "import numpy, volstudy; volstudy.Model().fit(numpy.random.default_rng(0).standard_t(5, 2000))"


def median_seconds(task: Callable[[], Any], repeats: int) -> float:
    """Time a task after one run that compiles and warms it."""
    task()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        task()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def _in_turns(ours: Callable[[], Any], theirs: Callable[[], Any]) -> Any:
    """Time two tasks alternately, so that a slow spell of the machine meets both."""
    return np.median([(median_seconds(ours, 5), median_seconds(theirs, 1)) for _ in range(9)], axis=0)


def _ours(model: vs.Model, r: pd.Series, **options: Any) -> None:
    estimation._known.clear()  # a repeat must not reuse the smaller models of the run before
    model.fit(r, **options).std_errors()


def _theirs(r: pd.Series, options: dict[str, Any]) -> Any:
    fit = arch_model(r, **options).fit(disp="off", show_warning=False)
    return fit.params, fit.std_err


def _beside_arch(r: pd.Series) -> list[list[Any]]:
    rows = []
    for variance, (options, names) in RIVALS.items():
        model = vs.Model(variance=variance)
        ours, theirs = _in_turns(partial(_ours, model, r), partial(_theirs, r, options))
        # The two start their recursions differently, so both estimates are put into one likelihood.
        at_theirs = model.evaluate(r, dict(zip(names.split(), _theirs(r, options)[0], strict=True))).loglik
        met = theirs >= 5 * ours and model.fit(r).loglik >= at_theirs
        rows.append(
            [f"{variance}, fit and errors", ours, "arch", theirs, np.nan, "5 times as fast, likelihood no lower", met]
        )
    return rows


def _with_regressors(r: pd.Series) -> list[list[Any]]:
    """Time each model with dummies for Monday and Friday in the mean; arch has none in the variance."""
    days = pd.DataFrame({"monday": r.index.day_of_week == 0, "friday": r.index.day_of_week == 4}, r.index, dtype=float)
    rows = []
    for variance, (options, _) in RIVALS.items():
        ours, theirs = _in_turns(
            partial(_ours, vs.Model(variance=variance), r, mean_regressors=days),
            partial(_theirs, r, options | {"x": days, "mean": "LS"}),
        )
        rows.append(
            [f"{variance}, two regressors", ours, "arch", theirs, np.nan, "5 times as fast", theirs >= 5 * ours]
        )
    return rows


def _short_windows(variance: Variance, n: int) -> list[Any]:
    """Time a fit to each of the S&P 500's windows of `n` returns, where a likelihood often has several maxima."""
    r, model = 100 * vs.returns(sp500.load()["Adj Close"]), vs.Model(variance=variance)
    windows = [r[first : first + n] for first in range(0, len(r) - n, n)]
    ours = np.mean([median_seconds(partial(_ours, model, window), 3) for window in windows])
    theirs = np.mean([median_seconds(partial(_theirs, window, RIVALS[variance][0]), 1) for window in windows])
    task = f"{variance}, mean of {len(windows)} windows of {n}"
    return [task, ours, "arch", theirs, np.nan, "no slower", ours <= theirs]


def _growth(model: vs.Model, r: pd.Series, convention: str) -> list[Any]:
    """Compare series simulated from the fitted model: five of the sample's length, five ten times as long."""
    params, options = model.fit(r, convention).params, {"convention": convention, "starts": 1}
    seconds = []
    for n in (len(r), 10 * len(r)):
        series = [model.simulate(params, n, seed, convention=convention)["returns"] for seed in range(5)]
        seconds.append(np.median([median_seconds(partial(_ours, model, x, **options), 1) for x in series]))
    tracemalloc.start()
    _ours(model, series[0], **options)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    met = seconds[1] <= 12 * seconds[0] and peak < 1000
    return [
        f"{model}, ten times the data",
        seconds[1],
        "the data once",
        seconds[0],
        peak,
        "at most 12 times as long, under 1 GB",
        met,
    ]


def measure() -> pd.DataFrame:
    """Return the table of timings."""
    r = 100 * vs.returns(load_printed("ihsg")["close"].iloc[:1940])
    rows = [*_beside_arch(r), *_with_regressors(r), _short_windows(vs.EGARCH(), 250), _short_windows(vs.FIGARCH(), 500)]
    large = vs.Model(vs.Mean(5, 4, fractional=True, constant=False, in_mean=True), vs.HYGARCH())
    each = median_seconds(partial(large.fit, r, "oxmetrics"), 1) / len(large.fit(r, "oxmetrics").peaks)
    rows.append([f"{large}, a start", each, np.nan, np.nan, np.nan, "about 3 s", each <= 3])
    rows += [_growth(vs.Model(variance=variance), r, "sample") for variance in RIVALS]
    rows.append(_growth(vs.Model(vs.Mean(1, 0, fractional=True, in_mean=True), vs.HYGARCH(), "t"), r, "oxmetrics"))
    cold = median_seconds(partial(subprocess.run, [sys.executable, "-c", SECOND_PROCESS], check=True), 3)
    rows.append(["A new process imports and fits GARCH(1,1)", cold, np.nan, np.nan, np.nan, "within 3 s", cold <= 3])
    return pd.DataFrame(rows, columns=COLUMNS)


if __name__ == "__main__":
    print(measure().to_string(index=False))

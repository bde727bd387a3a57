"""What was read from the file, and what is wrong with it."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from volstudy.display import notice
from volstudy.formatting import format_number
from volstudy.language import joined, tr, tr_count
from volstudy_publish.report.command import as_flags
from volstudy_publish.report.findings.wording import first_sentence, zeros_in
from volstudy_publish.report.record import MINOR, SERIOUS, Report
from volstudy_publish.report.sample import FEWEST_TO_MODEL, Sample

MANY_UNCHANGED, MOSTLY_UNCHANGED = 0.2, 0.5


def _value_at(data: Sample, place: int) -> str:
    unit = {"percent": "%", "fraction": " " + tr("as a fraction")}.get(data.source.attrs.get("units", ""), "")
    exact = format_number(float(format(data.source.iloc[place], ".8g")), ",.15g")
    return f"{exact}{unit} ({data.when(data.source.index[place])})"


def _moves(data: Sample, days: Iterable[Any]) -> list[str]:
    return [f"{format_number(data.returns[day], '+.2f')}% ({data.when(day)})" for day in days]


def on_the_file(report: Report, data: Sample) -> None:
    """Say what was read and changed, and what is wrong with it."""
    facts, n, words = data.source.attrs, len(data.returns), data.words
    ends = {"first": _value_at(data, 0), "last": _value_at(data, -1)}
    read = [tr("The file has {n:,} {levels} of {name}, from {first} to {last}.", n=len(data.source), **ends, **words)]
    if len(data.source) > n + 1:
        read.append(tr("Only the last {n:,} {nouns} are analysed.", n=n, **words))
    report.say(" ".join([*read, *facts["changes"]]), tr("Check these against your source."), brief=True)
    notice(tr("How the file was read"), as_flags(" ".join(facts["notes"])))
    lines = pd.DataFrame({tr("note"): [as_flags(line) for line in (*facts["notes"], *facts["warnings"])]})
    report.table(tr("Reading"), lines, tr("How the file was read and changed."), shown=False)
    for warning in facts["warnings"]:
        notice(tr("Check the data"), as_flags(warning), warning=True)
    _doubt_the_reading(report, facts)
    if n >= FEWEST_TO_MODEL:
        _doubt_the_zeros(report, data)
    else:
        reason = tr_count(
            "With {n} observation, too few for a model of the variance, there is no forecast and no value at risk.",
            "With {n} observations, too few for a model of the variance, there is no forecast and no value at risk.",
            n,
        )
        report.doubt(reason, weight=SERIOUS)


def _doubt_the_zeros(report: Report, data: Sample) -> None:
    share = float((data.returns == 0).mean())
    reason = tr("The {noun} is exactly zero in {share:.0%} of the {periods}.", share=share, **data.words)
    advice = tr("Weekly or monthly prices may suit the models better.") if data.period == "day" else ""
    if share > MOSTLY_UNCHANGED:
        reason += " " + tr("These models assume that prices move smoothly, so they cannot describe such a series.")
        report.withhold(tr("most of the {nouns} are zero", **data.words), reason, advice=advice, still_doubting=True)
    elif share > MANY_UNCHANGED:
        reason += " " + tr("These models assume that prices move smoothly, so they describe it only roughly.")
        report.doubt(reason, advice, weight=SERIOUS)


def _doubt_the_reading(report: Report, facts: Mapping[Any, Any]) -> None:
    """Put the reader's warnings and advice into the summary. Suspect moves get a paragraph of their own."""
    codes = facts["codes"]
    if others := [warning for warning in facts["warnings"] if codes[warning] != "suspect"]:
        reason = first_sentence(as_flags(others[0]))
        if more := len(others) - 1:
            reason += " " + tr_count("The file has {n} more warning.", "The file has {n} more warnings.", more)
        report.doubts[reason] = SERIOUS
    for message, code in codes.items():
        reason = first_sentence(as_flags(message))
        if code == "stale-rows":
            report.doubts[reason], report.advice[reason] = MINOR, tr("Pass --drop-stale to leave them out.")
        elif code == "guessed-units":
            report.doubts[reason], report.advice[reason] = SERIOUS, as_flags(message).partition(". ")[2]


def on_suspects(report: Report, data: Sample) -> None:
    """Withhold all conclusions until the user has settled the moves that may not be real."""
    facts, dates = data.source.attrs, data.source.index
    # A wrong price makes two suspect returns, but one move, which in a very long file may begin before the sample.
    starts = [dates[at] for at in facts["moves"] if dates[at] in data.suspects] or list(data.suspects)
    count = len(starts)
    moves = _moves(data, starts[:3]) + ([tr("{n} more", n=count - 3)] if count > 3 else [])
    reason = tr_count(
        "{n} large move may be an error in the data: a {noun} of {moves}. Every result depends on whether it is "
        "real, so none is interpreted.",
        "{n} large moves may be errors in the data: {nouns} of {moves}. Every result depends on whether they are "
        "real, so none is interpreted.",
        count,
        moves=joined(moves),
        **(data.words if data.prices is None else {"noun": tr("log return"), "nouns": tr("log returns")}),
    )
    advice = tr("Check your source. Then run again with --drop-dates for an error.")
    if data.prices is not None and facts["share"]:
        advice += " " + tr("If the series is a share that was split, use --split.")
    days = facts["suspects"][dates.get_loc(starts[0])] if count == 1 else "all"
    advice += " " + tr("If nothing is wrong, pass --confirm {days}.", days=days)
    report.withhold(tr("suspect {nouns} are included", **data.words), reason, advice=advice)


def on_the_largest(report: Report, data: Sample) -> None:
    """Name the largest moves."""
    moves = joined(_moves(data, data.returns.abs().nlargest(3).index))
    report.say(zeros_in(data), tr("A thesis should explain the largest in absolute value: {moves}.", moves=moves))

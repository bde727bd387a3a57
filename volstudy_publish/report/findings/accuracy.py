"""How the forecasts did on the held-back periods."""

import pandas as pd

from volstudy.formatting import format_number
from volstudy.language import joined, tr, tr_count, tr_later, translated
from volstudy_publish.report.findings.wording import LEVEL
from volstudy_publish.report.record import MINOR, SERIOUS, Report
from volstudy_publish.report.sample import Sample
from volstudy_publish.report.tables import BACKTEST_LEVEL, BACKTESTS, MODEL, NO_CHANGE

# On few forecasts Diebold and Mariano's test rejects too often, so it is held to a stricter level.
FEW_FORECASTS, STRICT_LEVEL = 100, 0.01
MATERIAL = 0.01  # of a rival's error
VERDICTS = {
    "better": tr_later("The model's forecast of the {what} is significantly more accurate than {rivals}."),
    "worse": tr_later("The model's forecast of the {what} is significantly less accurate than {rivals}."),
    "mixed": tr_later(
        "The test separates the model's forecast of the {what} from {rivals}, but the measures of error disagree or "
        "differ by less than 1%, so neither is clearly better."
    ),
    "unclear": tr_later("The model's forecast of the {what} is not clearly more or less accurate than {rivals}."),
}


def verdicts(table: pd.DataFrame, level: float) -> dict[str, list[str]]:
    """Sort the rivals. The model is better or worse only if the test rejects, and every measure of error agrees."""
    groups: dict[str, list[str]] = {}
    errors = table.drop(columns="p-value")
    for name in table.index.drop(MODEL):
        gain = errors.loc[name] - errors.loc[MODEL]
        margin = MATERIAL * errors.loc[name] if "RMSE" in errors else 0  # QLIKE has no natural zero
        verdict = "better" if (gain > margin).all() else "worse" if (-gain > margin).all() else "mixed"
        groups.setdefault(verdict if table.loc[name, "p-value"] < level else "unclear", []).append(name)
    return groups


def on_accuracy(report: Report, data: Sample, levels: pd.DataFrame, variances: pd.DataFrame) -> None:
    """Say how the forecasts stand against their simplest rivals."""
    level, words = LEVEL if data.held_back >= FEW_FORECASTS else STRICT_LEVEL, data.words
    ours, theirs = map(format_number, levels.loc[[MODEL, NO_CHANGE], "RMSE"])
    said = [
        tr(
            'On {n:,} held-back {periods} the RMSE is {ours} for the model and {theirs} for "no change".',
            n=data.held_back, ours=ours, theirs=theirs, **words,
        )
    ]  # fmt: skip
    beaten: list[str] = []
    for what, table in {words["level"]: levels, tr("variance"): variances}.items():
        for verdict, names in verdicts(table, level).items():
            sentence = tr(VERDICTS[verdict], what=what, rivals=joined(f'"{translated(name)}"' for name in names))
            (beaten if verdict == "worse" else said).append(sentence)
    if data.prices is None and len(levels) == 2:
        said.insert(1, tr("The model's mean is a constant, so this compares only the average with the last value."))
    more = []
    if data.prices is not None:
        more.append(tr('A small MAPE shows no skill by itself, because "no change" has a small one too.'))
    if level == STRICT_LEVEL:
        more.append(
            tr("On fewer than 100 forecasts the test rejects too often, so only a p-value below 0.01 counts here.")
        )
    report.conclude(" ".join(said), *more, brief=True)
    for sentence in beaten:
        report.doubt(sentence, weight=SERIOUS)


def on_refits(report: Report, data: Sample, rolling: pd.DataFrame) -> None:
    """Count the held-back periods on which the latest refit had failed, or its forecast was replaced."""
    values = {"total": len(rolling), **data.words}
    if len(replaced := rolling.index[rolling["replaced"]]):
        report.doubt(
            tr(
                "The volatility forecast collapsed or exploded on {n:,} of the {total:,} held-back {periods}, first "
                "on {date}.",
                n=len(replaced), date=data.when(replaced[0]), **values,
            ),
            tr("There the standard deviation of the earlier shocks stands in for it, in the tests below too."),
            weight=SERIOUS,
        )  # fmt: skip
    if failed := int((rolling["failed"] & ~rolling["replaced"]).sum()):
        report.doubt(
            tr("The refit failed for {n:,} of the {total:,} held-back {periods}.", n=failed, **values),
            tr("They use the last good fit, or are left out if there is none."),
            weight=SERIOUS if 3 * failed > len(rolling) else MINOR,
        )


def on_the_backtest(report: Report, result: pd.DataFrame) -> None:
    """Judge the backtest as the book does: a level fails if any of four tests has a p-value below 0.01."""
    passes = []
    for level, row in result.iloc[::-1].iterrows():
        count = tr_count(
            "{n} violation against {expected:.1f} expected",
            "{n} violations against {expected:.1f} expected",
            int(row["violations"]),
            expected=row["expected"],
        )
        failed = [test for test, column in BACKTESTS.items() if row[column] < BACKTEST_LEVEL]
        if not failed:
            passes.append(tr("The {level:.0%} VaR passes the backtest, with {count}.", level=level, count=count))
            continue
        too_many = row["violations"] > row["expected"]
        meanings = {
            "Kupiec": tr("The VaR understates the risk.") if too_many else tr("The VaR overstates the risk."),
            "Christoffersen": ""
            if "Kupiec" in failed
            else tr("The violations are wrong in number or come in bunches."),
            "DQ": tr("The violations could have been foreseen."),
            "ES": tr("The losses beyond the VaR exceed what the expected shortfall allows."),
        }
        report.doubt(
            tr(
                "The {level:.0%} VaR fails the backtest ({tests}), with {count}.",
                level=level,
                tests=joined(failed),
                count=count,
            ),
            *(meanings[test] for test in failed),
            weight=SERIOUS,
        )
    if passes:
        weak = tr("A pass on {n:,} forecasts is weak evidence; a failure says more.", n=result["days"].iloc[0])
        report.conclude(" ".join(passes), weak, brief=True)
        report.passed.append(tr("the backtest"))

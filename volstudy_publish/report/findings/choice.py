"""Which model was chosen, and why the others were not."""

from collections import Counter
from collections.abc import Mapping

from volstudy import Fit
from volstudy.language import joined, tr, tr_later, translated
from volstudy_publish.report import selection
from volstudy_publish.report.record import SERIOUS, Report
from volstudy_publish.report.selection import Fits, standing, title

FAR_BEHIND = 10  # in Schwarz's criterion
MEANINGS = {
    "not converged": tr_later("A fit has not converged if its search reached no maximum of the likelihood."),
    "degenerate": tr_later("A degenerate fit has a variance that is almost zero or infinite."),
    "unstable": tr_later("An unstable fit never forgets its start-up variance."),
    "explosive": tr_later("In an explosive fit, the variance grows without end."),
}


def _usable(fits: Fits) -> dict[str, Fit]:
    """Return the usable contenders, the smallest Schwarz criterion first."""
    return dict(sorted(selection.usable(selection.contenders(fits)).items(), key=lambda item: item[1].bic))


def _why(fits: Fits, chosen: str) -> list[str]:
    """Explain the rule's choice among these fits, above all where it passed over a smaller criterion."""
    usable, said = _usable(fits), []
    ours = usable.pop(chosen)

    def against(name: str) -> dict[str, object]:
        return {"rival": title(name), "gap": abs(usable[name].bic - ours.bic)}

    if standing(ours) != selection.SOUND:
        said.append(tr("This fit has a serious caution, but no sound one is left to choose."))
    first = next(iter(usable), None)
    peer = next((name for name, fit in usable.items() if standing(fit) <= standing(ours)), None)
    if first and first != peer and usable[first].bic < ours.bic:
        said.append(
            tr(
                'The Schwarz criterion of "{rival}" is smaller by {gap:,.1f}, but that fit has a serious caution '
                "({status}), so it is passed over.",
                status=selection.status(usable[first]), **against(first),
            )
        )  # fmt: skip
    if peer is None:
        said.append(tr("No other fit is as sound."))
    elif usable[peer].bic < ours.bic:
        said.append(
            tr(
                'The Schwarz criterion of "{rival}" is smaller by only {gap:.2f}. That is a tie, so the model with '
                "fewer parameters is taken.",
                **against(peer),
            )
        )
    elif usable[peer].bic - ours.bic < selection.TIE:
        said.append(
            tr('It is in a tie with "{rival}", whose Schwarz criterion is larger by only {gap:.2f}.', **against(peer))
        )
    else:
        said.append(
            tr('The next best, "{rival}", has a Schwarz criterion that is larger by {gap:,.1f}.', **against(peer))
        )
    return said


def on_the_mean(report: Report, fits: Fits, chosen: str, asked: tuple[int, int] | None) -> None:
    """Say which ARMA orders go forward."""
    if asked is None:
        constant = tr("That is a constant, with no AR or MA terms.") if chosen == "ARMA(0,0)" else ""
        report.say(tr("The chosen mean is {mean}.", mean=chosen), constant, *_why(fits, chosen))
    else:
        mean = f"ARMA({asked[0]},{asked[1]})"
        report.say(tr("The mean is {mean}, as you asked.", mean=mean), _by_the_rule(mean, chosen))


def _by_the_rule(asked: str, chosen: str) -> str:
    return tr("The rule chooses it too.") if asked == chosen else tr('The rule would choose "{chosen}".', chosen=chosen)


def on_the_choice(
    report: Report, fits: Fits, chosen: str, wanted: str | None, set_aside: Mapping[str, str] | None = None
) -> None:
    """Say which model was chosen and why, and what became of the rest."""
    fit, usable = fits[chosen], _usable(fits)
    assert fit is not None
    if set_aside is None:
        set_aside = {}
        while (first := selection.choose({**fits, **dict.fromkeys(set_aside)}, wanted)) != chosen:
            set_aside[first] = "whole"
    model = selection.in_words(fit.model)
    if wanted:
        said = [tr("The model is {model}, as you asked.", model=model)]
        said += [_by_the_rule(title(chosen), title(selection.choose(fits)))] if usable else []
    else:
        said = [tr("The chosen model is {model}, out of {tried} that were tried.", model=model, tried=len(fits))]
        said += _why({name: each for name, each in fits.items() if name not in set_aside}, chosen)
    report.say(*said, brief=not report.withheld)
    _doubt_the_replacement(report, chosen, set_aside)
    if not wanted and fit.bic - usable[best := next(iter(usable))].bic > FAR_BEHIND:
        report.doubt(
            tr('The chosen model fits much worse than "{rival}", which was passed over.', rival=title(best)),
            advice=tr('Compare the results with --model "{rival}", and report its caution too.', rival=best),
        )
    _count_the_flaws(report, fits)


def _doubt_the_replacement(report: Report, chosen: str, set_aside: Mapping[str, str]) -> None:
    if not set_aside:
        return
    first, reason = next(iter(set_aside.items()))
    names = {"first": title(first), "chosen": title(chosen)}
    if reason == "refits":
        finding = tr(
            'The rule first chose "{first}", but its refits often failed on the held-back data, so "{chosen}" '
            "replaces it.",
            **names,
        )
    else:
        finding = tr(
            'The rule first chose "{first}", but its fit to the whole sample has a serious caution, so "{chosen}" '
            "replaces it.",
            **names,
        )
    others = [f'"{title(name)}"' for name in list(set_aside)[1:]]
    report.doubt(
        finding + " " + tr("To that extent the held-back data have influenced the choice."),
        tr("Also set aside in this way: {models}.", models=joined(others)) if others else "",
    )


def _count_the_flaws(report: Report, fits: Fits) -> None:
    flaws = Counter(filter(None, map(selection.flaw, fits.values())))
    if not flaws:
        return
    counts = joined(f"{count} {translated(flaw)}" for flaw, count in flaws.items())
    finding = tr(
        "Of the {tried} fits, {n} could not be used: {counts}.", tried=len(fits), n=flaws.total(), counts=counts
    )
    meanings = [tr(meaning) for flaw, meaning in MEANINGS.items() if flaw in flaws]
    if 3 * flaws.total() > len(fits):
        report.doubt(finding, *meanings, weight=SERIOUS)
    else:
        report.say(finding, *meanings)

"""`Scorecard`: where a chapter hands in its numbers."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from volstudy.arguments import check_choice
from volstudy.errors import InputError
from volstudy.locations import book_folder
from volstudy.replication import evidence, fits, recorded, rules
from volstudy.replication.published import Published, load_published
from volstudy.series.datasets import Dataset
from volstudy.series.shuffling import is_placebo_run

METADATA_KEY = "volstudy-scorecard"
COLUMNS = [
    *("study", "id", "where", "published", "computed", "tolerance", "basis", "verdict", "note"),
    *("how", "restates", "placebo"),
]
BASES = ("printed", "arithmetic", "simulation", "archive")
CLAIM_VERDICTS = ("holds", "not established", "refuted")
HOW_OF_BASIS = {"arithmetic": "arithmetic", "simulation": "simulated"}
NOT_SCORED = "Not scored: the page did not run on the archives."


class Scorecard:
    """One chapter's published numbers, and the verdicts on them.

    Scoring never raises over a difference, so a reader may change any step. The build reads the
    card that the chapter displays last, and fails over a difference that has no note.

    Parameters
    ----------
    name : str
        Names ``data/published/<name>.csv`` (columns ``id``, ``where``, ``published``, ``note``) and
        ``data/placebo/<name>.csv``. The study is the part before any hyphen.
    datasets : sequence of Dataset
        What the chapter loaded with `load_archive`. Unless all are archives, no result that needs
        them is scored.

    Attributes
    ----------
    published : Published
        ``card.published(key)`` is a printed number, or a Series of them.
    uses_recorded : bool
        Whether a data set is not the archive.
    """

    def __init__(self, name: str, datasets: Sequence[Dataset] = ()) -> None:
        self.name, self.datasets = name, list(datasets)
        if datasets and not (book_folder() / "data" / "published" / f"{name}.csv").is_file():
            self.published = Published(name, pd.DataFrame(columns=["where", "published", "note"]))
        else:
            self.published = load_published(name)
        self.uses_recorded = any(dataset.kind != "archive" for dataset in datasets)
        self._placebo = {} if is_placebo_run() else evidence.read_placebo(name, book_folder())
        self._rows: dict[str, dict[str, Any]] = {}
        self._judged_by: dict[str, tuple[str, str, int | None]] = {}  # rule, setting, nobs
        self._misses: dict[str, float] = {}  # in tolerances; what a placebo run hands back
        self._claims: dict[str, dict[str, Any]] = {}
        self._scores: dict[str, Any] = {}  # these two make a record of format 1
        self._values: dict[str, Any] = {}

    def rounding(self, key: str) -> Any:
        """Return half a unit in the last printed digit, in the shape of `published`."""
        return self.published.rounding(key)

    def score(
        self,
        key: str,
        computed: Any,
        rule: str,
        basis: str | None = None,
        *,
        how: str | None = None,
        restates: str | Mapping[Any, str] | None = None,
        placebo: Any = None,
        std_error: Any = None,
        nobs: int | None = None,
        inherited: Any = 0.0,
        rough_startup: bool = False,
    ) -> None:
        """Judge computed values against the published ones.

        Parameters
        ----------
        key : str
            An id; or, with a Series or mapping, the prefix of the ids ``key.name``. Names that the
            study does not print are passed over.
        computed : float, Series or mapping
            The chapter's values.
        rule : str
            One of `volstudy.replication.rules.RULES`.
        basis : {"printed", "arithmetic", "simulation", "archive"}, optional
            What the values were computed from. By default it follows from `how` and the card's datasets.
        how : {"estimated", "other peak", "evaluated", "identified", "arithmetic", "simulated"}, optional
            How they were made. Values from prices without it are never evidence; on a stand-in they
            are taken from ``data/recorded/<name>.json``.
        restates : str or mapping, optional
            The id that the values follow from, a prefix of the ids ``restates.name``, or an id by name.
        placebo : float, Series or mapping, optional
            What a wrong method gives. By default the placebo's verdict is read from ``data/placebo``.
        std_error : float or Series, optional
            For "monte carlo", and for an "estimate" whose error (the id ``key.se.name``) is not printed.
        nobs : int, optional
            For "criterion", and for "loglik" on an archive.
        inherited : float or Series
            The error that rounded inputs pass on; see `propagated_rounding`.
        rough_startup : bool
            The values come from the "oxmetrics" convention.
        """
        check_choice("rule", rule, rules.RULES)
        basis, how = self._basis_and_how(basis, how)
        setting = "archive" if basis == "archive" else "rough start-up" if rough_startup else "same data"
        several = hasattr(computed, "items")
        named = {f"{key}.{name}": value for name, value in computed.items()} if several else {key: computed}
        if not any(name in self.published for name in named):
            raise InputError(f"data/published/{self.name}.csv has none of the ids {', '.join(named)}.")
        for name in filter(self.published.__contains__, named):
            prefix, _, last = name.rpartition(".")
            labels = {"basis": basis, "how": how, "restates": self._restated(name, restates)}
            self._judged_by[name] = (rule, setting, nobs)
            if basis == "archive" and self.uses_recorded and not how and name in self._first_format_scores():
                value, tolerance = recorded.decode(self._recall("scores", name))
                self._add(name, value, tolerance, **labels | {"basis": "recorded"})
                continue
            error = _pick(std_error, last)
            if rule == "estimate" and f"{prefix}.se.{last}" in self.published:
                error = self.published(f"{prefix}.se.{last}")
            allowed = rules.allowance(rule, setting, self.published(name), error, nobs)
            if allowed is None:
                raise InputError(f"The rule {rule!r} needs std_error or nobs to judge {name}.")
            # A bound or a singular fit leaves no standard error; then only rounding is allowed.
            value, known = float(named[name]), bool(np.isfinite(allowed))
            tolerance = self.rounding(name) + (_pick(inherited, last) or 0.0) + (allowed if known else 0.0)
            self._add(name, value, tolerance, **labels)
            if not known and self._rows[name]["verdict"] == "differs" and name in self._misses:
                self._misses[name] = np.nan
            if placebo is not None and how != "arithmetic":
                self._misses.pop(name, None)
                self._rows[name]["placebo"] = rules.verdict_of(
                    rules.miss(_pick(placebo, last), self._rows[name]["published"], tolerance)
                )
            if basis == "archive" and not how:
                self._scores[name] = recorded.encode([value, tolerance])

    def score_fit(
        self,
        key: str,
        fit: Any,
        *,
        how: str,
        errors: str | None = None,
        at_published: Any = None,
        ids: Mapping[str, str] | None = None,
        least_squares: bool = False,
        rough_startup: bool = False,
    ) -> None:
        """Score whatever the study prints of a fit, and mark the numbers that restate others.

        The ids are ``key.NAME`` for an estimate, ``key.se.NAME``, ``key.z.NAME`` and ``key.p.NAME`` for its
        error, z statistic and p-value, and ``key.loglik``, ``key.aic`` and ``key.schwarz`` (both per
        observation), ``key.ssr``, ``key.sigma`` and ``key.r2``.

        Parameters
        ----------
        key : str
            The prefix of the ids.
        fit : Fit, ExactFit or SwitchingFit
            Our fit.
        how, rough_startup
            As for `score`.
        errors : str, optional
            The kind of standard error; by default the fit's own default.
        at_published : like `fit`, optional
            The model evaluated at the published estimates. All but the estimates then come from it, as "evaluated".
        ids : mapping, optional
            Other ids for some parts, such as ``{"loglik": "table3.loglik.garch", "z": "garch.t"}``.
        least_squares : bool
            The variance is constant, and the criteria do not count it as a parameter.
        """
        source = fit if at_published is None else at_published
        std_errors = source.std_errors(errors) if errors else source.std_errors()
        numbers = list(fits.printed_numbers(self.published, key, source, std_errors, ids or {}, least_squares))
        if any(f"{key}.{name}" in self.published for name in fit.params.index) or not numbers:
            self.score(key, fit.params, "estimate", how=how, std_error=std_errors, rough_startup=rough_startup)
        options: dict[str, Any] = {"how": how if at_published is None else "evaluated", "rough_startup": rough_startup}
        for name, value, rule, restates in numbers:
            self.score(name, value, rule, restates=restates, nobs=source.nobs, **options)

    def score_difference(self, key: str, first: str, second: str, *, nobs: int | None = None) -> None:
        """Score the gap between two models, where the tolerance of a level is too wide to tell them apart.

        The gap takes the weaker `how` of the two. It restates `first` when their matching would settle it.

        Parameters
        ----------
        key : str
            An id whose published value is that of `first` less that of `second`.
        first, second : str
            Two ids that are already scored by one rule, such as two log-likelihoods.
        nobs : int, optional
            For criteria that were scored without it.
        """
        if missing := [name for name in (first, second) if name not in self._judged_by]:
            raise InputError(f"Score {missing[0]!r} before its difference from another model.")
        gap, slip = self.published(first) - self.published(second), self.rounding(first) + self.rounding(second)
        if key not in self.published or not abs(self.published(key) - gap) <= slip / 100:
            raise InputError(f"data/published/{self.name}.csv needs the id {key!r} with the value {gap:.10g}.")
        rule, setting, scored_with = self._judged_by[first]
        one, other = self._rows[first], self._rows[second]
        if rule != self._judged_by[second][0] or not (one["how"] and other["how"]):
            raise InputError(f"Score {first!r} and {second!r} by the same rule, and say `how`.")
        allowed = rules.gap_allowance(rule, setting, gap, nobs or scored_with)
        if allowed is None:
            raise InputError(f"The difference {key!r} is between criteria, so it needs nobs.")
        settled = one["tolerance"] + other["tolerance"] <= slip + allowed
        self._add(
            key,
            one["computed"] - other["computed"],
            slip + allowed,
            basis=one["basis"],
            how=max(one["how"], other["how"], key=list(evidence.HOW).index),
            restates=first if settled else "",
        )

    def no_data(self, key: str) -> None:
        """Mark the id `key`, and all ids under it that are not scored, as impossible to recompute."""
        names = [name for name in self.published.table.index if name == key or name.startswith(f"{key}.")]
        for name in names or self.published.below(key):
            if name not in self._rows:
                self._add(name, None, None, basis="archive" if self.datasets else "printed")

    def _basis_and_how(self, basis: str | None, how: str | None) -> tuple[str, str]:
        if how is not None:
            check_choice("how", how, evidence.HOW)
        implied = {value: name for name, value in HOW_OF_BASIS.items()}.get(how or "")
        basis = basis or implied or ("archive" if self.datasets else "printed")
        check_choice("basis", basis, BASES)
        if (basis == "archive" and not self.datasets) or (basis == "printed" and self.datasets):
            raise InputError(f"basis={basis!r} does not fit a card with {len(self.datasets)} datasets.")
        return basis, how or HOW_OF_BASIS.get(basis, "")

    def _restated(self, name: str, restates: str | Mapping[Any, str] | None) -> str:
        last = name.rpartition(".")[2]
        if isinstance(restates, Mapping):
            restates = {str(key): value for key, value in restates.items()}.get(last)
        if not restates:
            return ""
        for source in (f"{restates}.{last}", restates):
            if source in self.published and source != name:
                return source
        raise InputError(f"{name} cannot restate {restates!r}: data/published/{self.name}.csv has no such other id.")

    def _add(
        self,
        name: str,
        computed: float | None,
        tolerance: float | None,
        *,
        basis: str,
        how: str = "",
        restates: str = "",
    ) -> None:
        where, printed, note = (self.published.table.at[name, column] for column in ("where", "published", "note"))
        verdict, placebo = "no data", ""
        self._misses.pop(name, None)
        if computed is not None and basis == "archive" and self.uses_recorded:
            computed, tolerance, note = np.nan, np.nan, NOT_SCORED
        elif computed is not None and tolerance is not None:
            miss, verdict = rules.miss(computed, printed, tolerance), rules.verdict(computed, printed, tolerance)
            if how and how not in HOW_OF_BASIS.values():
                self._misses[name], placebo = miss, self._placebo.get(name, "")
        study = self.name.partition("-")[0]
        values = [study, name, where, printed, computed, tolerance, basis, verdict, note, how, restates, placebo]
        self._rows[name] = dict(zip(COLUMNS, values, strict=True))

    @cached_property
    def _stored(self) -> dict[str, Any]:
        return recorded.read_recorded(self.name)

    def _first_format_scores(self) -> dict[str, Any]:
        return self._stored["scores"] if recorded.recorded_path(self.name).is_file() else {}

    def _recall(self, section: str, key: str) -> Any:
        if key not in self._stored[section]:
            raise InputError(f"data/recorded/{self.name}.json has no {key!r}. With the archives, run `make record`.")
        return self._stored[section][key]

    def recorded(self, key: str, value: Any) -> Any:
        """Return `value` when the archives are here, else its copy in ``data/recorded/<name>.json``.

        A new chapter does not need this: the build records its whole run.
        """
        recorded.CARDS_OF_FORMAT_1.add(self.name)
        if self.uses_recorded:
            return recorded.decode(self._recall("values", key))
        self._values[key] = recorded.encode(value)
        return recorded.decode(self._values[key])

    @property
    def origin(self) -> str:
        """Words for a caption over results that need the archives."""
        return "recorded from the archive" if self.uses_recorded else "computed on the archive"

    def judge(
        self, claim: str, where: str, verdict: str, evidence: str, *, follows: bool | None = None, method: str = ""
    ) -> None:
        """Report one of the study's own conclusions, with two answers: by its own method, and after our checks.

        Parameters
        ----------
        claim, where : str
            The conclusion in our words, and its place in the study.
        verdict : {"holds", "not established", "refuted"}
            Whether it survives our checks, computed from the page's results. A failure to reject is "not established".
        evidence : str
            Why, in a sentence or two.
        follows : bool, optional
            Whether it follows from the study's own output by its own criteria; None where we cannot tell.
        method : str
            Why it does or does not, in a sentence.
        """
        check_choice("verdict", verdict, CLAIM_VERDICTS)
        self._claims[claim] = {
            "claim": claim,
            "survives": verdict == "holds",
            "evidence": evidence,
            "recorded": self.uses_recorded,
            "where": where,
            "verdict": str(verdict),
            "follows": "" if follows is None else "follows" if follows else "does not follow",
            "method": method,
        }

    def claim(self, text: str, survives: bool, evidence: str) -> None:
        """Report a claim that holds, or else is not established; `judge` can say more."""
        self.judge(text, "", "holds" if survives else "not established", evidence)

    def claims(self) -> pd.DataFrame:
        """Return the judged conclusions: ``claim``, ``where``, ``verdict``, ``evidence``, ``follows``, ``method``."""
        columns = ["claim", "where", "verdict", "evidence", "follows", "method"]
        return pd.DataFrame(list(self._claims.values()), columns=columns)

    def rows(self, *keys: str) -> pd.DataFrame:
        """Return the scored rows by id: all, or those at or under `keys`."""
        table = pd.DataFrame(list(self._rows.values()), columns=COLUMNS).set_index("id")
        chosen = [[name for name in table.index if name == key or name.startswith(f"{key}.")] for key in keys]
        if keys and not all(chosen):
            raise InputError(f"Nothing is scored under {keys[chosen.index([])]!r}.")
        return table.loc[[name for names in chosen for name in names]] if keys else table

    def counts(self) -> dict[str, int]:
        """Return how many numbers are ``scored``, and how many ``match``, ``differs`` and have ``no_data``."""
        headline: dict[str, Any] = evidence.headline(self.rows())
        return {name: headline[name] for name in ("scored", "match", "differs", "no_data")}

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        counts = self.counts()
        text = (
            f"Scorecard: {counts['scored']} published numbers. Match: {counts['match']}. "
            f"Differ: {counts['differs']}. No data: {counts['no_data']}."
        )
        live = not self.uses_recorded and bool(self.datasets) and bool(self._scores or self._values)
        inputs = {dataset.name: dataset.sha256 for dataset in self.datasets}
        payload: dict[str, Any] = {
            "name": self.name,
            "rows": [recorded.encode(list(row.values())) for row in self._rows.values()],
            "claims": list(self._claims.values()),
            "stand_in": self.uses_recorded,
            "record": {"inputs": inputs, "scores": self._scores, "values": self._values} if live else None,
            "without_placebo": [name for name in self._misses if name not in self._placebo],
        }
        if is_placebo_run():
            payload["misses"] = {name: recorded.encode(miss) for name, miss in self._misses.items()}
        return {"text/plain": text, "text/html": f"<p><strong>{escape(text)}</strong></p>"}, {METADATA_KEY: payload}


def _pick(values: Any, name: str) -> float | None:
    if isinstance(values, pd.Series | Mapping):
        values = {str(key): value for key, value in values.items()}.get(name)
    return None if values is None else float(values)

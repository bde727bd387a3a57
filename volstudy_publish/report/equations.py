"""A fitted model's equations in LaTeX, with the estimates in place."""

import re

from volstudy import APARCH, EGARCH, FIGARCH, GJR, Fit
from volstudy.language import local_digits, tr
from volstudy.models.conventions import get_convention

TERMS_A_LINE = 3  # more would not fit on a phone


def _number(value: float, sign: str = "") -> str:
    digits, _, power = format(value, f"{sign}.4g").partition("e")
    digits = local_digits(digits).replace(",", "{,}")  # a bare comma would be followed by a space
    return digits + (rf" \times 10^{{{int(power)}}}" if power else "")


def _terms(fit: Fit, kind: str, term: str) -> list[str]:
    """Write each coefficient of a kind before its `term`, in which @ stands for the lagged time."""
    lags = [(found[1], value) for name, value in fit.params.items() if (found := re.fullmatch(rf"{kind}(\d+)", name))]
    return [rf"{_number(value, '+')}\,{term.replace('@', f'{{t-{lag}}}')}" for lag, value in lags]


def _wrapped(terms: list[str]) -> list[str]:
    return [" ".join(terms[at : at + TERMS_A_LINE]) for at in range(0, len(terms), TERMS_A_LINE)]


def equations(fit: Fit) -> list[str]:
    """Write a model with an ARMA mean, a line at a time."""
    p = fit.params
    mean = [
        f"r_t = {_number(p['mu'])}",
        *_terms(fit, "ar", f"(r_@ {_number(-p['mu'], '+')})"),
        *_terms(fit, "ma", r"\varepsilon_@"),
    ]
    mean[-1] += r" + \varepsilon_t"
    errors = {
        "normal": tr("N(0, 1)"),  # beside decimal commas, it needs a semicolon
        "t": rf"t(\nu = {_number(p.get('nu', 0))})",
        "skewt": rf"\mathrm{{skew}}\ t(\nu = {_number(p.get('nu', 0))};\ \xi = {_number(p.get('skew', 0))})",
    }
    return [*_wrapped(mean), rf"\varepsilon_t = \sigma_t z_t, \quad z_t \sim {errors[fit.model.dist]}", *_variance(fit)]


def _variance(fit: Fit) -> list[str]:
    p, variance, power = fit.params, fit.model.variance, _number(fit.params.get("delta", 2))
    level = r"\ln \sigma_@^2" if isinstance(variance, EGARCH) else rf"\sigma_@^{{{power}}}"
    start = [f"{level.replace('@', 't')} = {_number(p['omega'])}", *_terms(fit, "beta", level)]
    if isinstance(variance, FIGARCH):
        memory = rf"(1 - L)^{{{_number(p['d'])}}}"
        if "log_amplitude" in p:
            memory = rf"[1 + e^{{{_number(p['log_amplitude'])}}}({memory} - 1)]"
        weights = rf"1 {_number(-p['beta1'], '+')}\,L - (1 {_number(-p['phi'], '+')}\,L)\,D(L)"
        return [*_wrapped([*start, r"+ W(L)\,\varepsilon_t^2"]), f"W(L) = {weights}", f"D(L) = {memory}"]
    if isinstance(variance, EGARCH):
        convention = get_convention(fit.convention)
        centre = _number(fit.distribution.mean_size()) if convention.centres_on_errors else r"\sqrt{2/\pi}"
        size = f"(|z_@| - {centre})" if convention.centres_egarch else "|z_@|"
        return _wrapped([*start, *_terms(fit, "gamma", "z_@"), *_terms(fit, "alpha", size)])
    if isinstance(variance, APARCH):
        lags = range(1, variance.p + 1)
        shocks = [
            rf"u_{{t-{n}}} = |\varepsilon_{{t-{n}}}| {_number(-p[f'gamma{n}'], '+')}\,\varepsilon_{{t-{n}}}"
            for n in lags
        ]
        return [*_wrapped([*start, *_terms(fit, "alpha", f"u_@^{{{power}}}")]), *shocks]
    terms = [*start, *_terms(fit, "alpha", r"\varepsilon_@^2")]
    if isinstance(variance, GJR):
        terms += _terms(fit, "gamma", r"\varepsilon_@^2\,\mathbf{1}(\varepsilon_@ < 0)")
    return _wrapped(terms)

"""The book's one figure style, and the plots that several chapters draw.

Lines differ in dash and lightness as well as in hue, so they stay apart in greyscale and for
colour-blind readers.
"""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from scipy import stats

from volstudy import diagnostics
from volstudy.language import tr, translated
from volstudy.replication import Scorecard, evidence

# Okabe and Ito's palette, and a grey for data behind a model.
BLUE, RED, BLACK, GREEN, ORANGE, SKY, GREY = "#0072B2", "#D55E00", "#222222", "#009E73", "#E69F00", "#56B4E9", "#A6A6A6"
WIDTH = 7.0


def use_style() -> None:
    """Make the book's style matplotlib's default."""
    dashes = ["-", "--", ":", "-.", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1))]
    plt.rcParams.update({
        "axes.prop_cycle": cycler(color=[BLUE, RED, BLACK, GREEN, ORANGE, SKY], linestyle=dashes),
        "figure.figsize": (WIDTH, 3.0), "figure.dpi": 150, "figure.facecolor": "white",
        "figure.constrained_layout.use": True, "font.size": 9, "axes.titlesize": 9.5, "axes.titlelocation": "left",
        "axes.spines.top": False, "axes.spines.right": False, "axes.grid": True, "grid.color": "#E8E8E8",
        "axes.axisbelow": True, "lines.linewidth": 1.2, "lines.markersize": 4, "legend.frameon": False,
        "date.converter": "concise",
    })  # fmt: skip
    if "inline" in (backend := plt.get_backend()):  # or a notebook draws each figure twice, once for no window
        plt.switch_backend(backend)
        plt.uninstall_repl_displayhook()


def panels(rows: int = 1, columns: int = 1, height: float | None = None, **options: Any) -> Any:
    """Return the axes of a new figure of the book's width; `options` go to ``plt.subplots``."""
    return plt.subplots(rows, columns, figsize=(WIDTH, height or 1.0 + 1.9 * rows), **options)[1]


def legend(ax: Axes, columns: int = 4) -> None:
    """Put the legend above the axes, where it hides no data."""
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0.1)


def _time_label(index: pd.Index) -> str:
    return tr("date") if isinstance(index, pd.DatetimeIndex) else translated(str(index.name or "period"))


def lines(series: pd.Series | pd.DataFrame | Mapping[str, pd.Series], ylabel: str, ax: Axes | None = None) -> None:
    """Draw one series, or several with a legend, against their index."""
    ax = ax or panels()
    named = {"": series} if isinstance(series, pd.Series) else dict(series.items())
    for name, values in named.items():
        ax.plot(values.index, values.to_numpy(), label=str(name), linewidth=0.7 if len(values) > 500 else None)
        ax.set(xlabel=_time_label(values.index), ylabel=ylabel)
    if len(named) > 1:
        legend(ax)


def prices_and_returns(prices: pd.Series, returns: pd.Series, price_label: str, return_label: str) -> None:
    """Draw prices above their returns; the labels give the units."""
    top, bottom = panels(2, height=4.0, sharex=True)
    lines(prices, price_label, top)
    lines(returns, return_label, bottom)
    top.set_xlabel("")


def correlogram(series: Any, lags: int = 30, title: str = "", kind: str = "ACF", ax: Axes | None = None) -> None:
    """Draw the "ACF" or "PACF" with the 95% band of an independent series."""
    table, ax = diagnostics.autocorrelations(series, lags), ax or panels()
    spikes(
        table[kind], table["band"].iloc[0], "autocorrelation" if kind == "ACF" else "partial autocorrelation", title, ax
    )
    if isinstance(dates := getattr(series, "index", None), pd.DatetimeIndex) and dates.diff().median().days == 1:
        ax.set_xlabel("lag (days)")


def spikes(correlations: pd.Series, band: float, ylabel: str, title: str = "", ax: Axes | None = None) -> None:
    """Draw correlations by lag over a shaded band around zero."""
    ax = ax or panels()
    ax.axhspan(-band, band, color=GREY, alpha=0.35, linewidth=0)
    ax.vlines(
        correlations.index, 0, correlations.to_numpy(), color=BLUE, linewidth=2 if len(correlations) <= 50 else 0.8
    )
    ax.axhline(0, color=BLACK, linewidth=0.6)
    ax.locator_params("x", integer=True)
    ax.set(xlabel=tr("lag (periods)"), ylabel=ylabel, title=title)


def quantiles(std_residuals: Any, distribution: Any = None, title: str = "", ax: Axes | None = None) -> None:
    """Draw standardised residuals against the quantiles of a fit's `distribution`, or of the normal."""
    ax = ax or panels()
    observed = np.sort(np.asarray(std_residuals))
    shares = (np.arange(len(observed)) + 0.5) / len(observed)
    expected = stats.norm.ppf(shares) if distribution is None else distribution.quantile(shares)
    ax.plot(expected, observed, ".", color=BLUE)
    ax.axline((0, 0), slope=1, color=BLACK, linestyle="--", linewidth=0.8)
    ax.set(xlabel=tr("expected quantile (s.d.)"), ylabel=tr("observed quantile (s.d.)"), title=title)


def violations(returns: pd.Series, var: pd.Series, ylabel: str, title: str = "", ax: Axes | None = None) -> None:
    """Draw returns against minus their value at risk, and mark the days that lost more."""
    ax = ax or panels()
    returns = returns.loc[var.index]
    beyond = returns[returns < -var]
    ax.plot(returns.index, returns.to_numpy(), "-", color=GREY, linewidth=0.6, label=tr("return"))
    ax.plot(var.index, -var.to_numpy(), "-", color=BLUE, linewidth=0.9, label=tr("minus VaR"))
    ax.plot(beyond.index, beyond.to_numpy(), "v", color=RED, mec=BLACK, mew=0.4, label=tr("violation"))
    ax.set(xlabel=_time_label(var.index), ylabel=ylabel, title=title)
    legend(ax)


def verdict_bars(counts: pd.DataFrame) -> None:
    """Draw a bar for each row of counts, split into the shares of its columns: verdicts, or `Results.standings`."""
    ax = panels(height=0.9 + 0.27 * len(counts))
    totals, left = counts.sum(axis=1), np.zeros(len(counts))
    labels = [f"{name} ({total:,})" for name, total in totals.items()]
    colours = {"evidence": BLUE, "match": BLUE, "other match": "#A8D3EE", "differs": ORANGE, "no data": "#DDDDDD"}
    for verdict in filter(counts.columns.__contains__, colours):
        colour, hatch = colours[verdict], "////" if verdict == "differs" else ""
        share = 100 * (counts[verdict] / totals).to_numpy()
        ax.barh(labels, share, left=left, color=colour, hatch=hatch, edgecolor="white", label=verdict)
        left += share
    ax.set(xlabel="share of the published numbers (%)", xlim=(0, 100), ylim=(len(counts) - 0.5, -0.5))
    ax.grid(False)
    legend(ax)


def grade_bars(counts: pd.DataFrame) -> None:
    """Draw a bar for each study, split into its results by grade; `counts` is from `Results.grade_counts`."""
    ax = panels(height=1.0 + 0.36 * len(counts))
    colours = {"exact": BLUE, "close": "#A8D3EE", "partly": "#F5D999", "not reproduced": RED, "no data": "#E4E4E4"}
    left = np.zeros(len(counts))
    for grade, colour in colours.items():
        widths = (100 * counts[grade] / counts.sum(axis=1)).to_numpy()
        bars = ax.barh(list(counts.index), widths, left=left, color=colour, edgecolor="white", label=grade)
        labels = [str(count or "") for count in counts[grade]]
        ax.bar_label(bars, labels, label_type="center", color="white" if colour in (BLUE, RED) else BLACK)
        left += widths
    ax.set(xlabel="share of the study's results (%)", xlim=(0, 100), ylim=(len(counts) - 0.5, -0.5))
    ax.grid(False)
    legend(ax, len(colours))


def agreement(card: Scorecard | pd.DataFrame) -> None:
    """Draw published against reproduced values, and beside that each gap in units of its tolerance.

    Parameters
    ----------
    card : Scorecard or DataFrame
        A chapter's card, or rows of the scorecard. A value of zero or NaN has no place on the logarithmic
        axes, so it is left out; the legend counts it all the same.
    """
    rows = card.rows() if isinstance(card, Scorecard) else card
    published, ours, tolerance = (rows[name].to_numpy(float) for name in ("published", "computed", "tolerance"))
    drawn = np.isfinite(published) & np.isfinite(ours) & (published != 0) & (ours != 0)
    gap = np.clip(np.abs(ours - published) / tolerance, 1e-3, 1e3)
    left, right = panels(1, 2, height=3.5, sharex=True)
    styles: dict[str, dict[str, Any]] = {
        "other match": {"marker": "o", "markerfacecolor": "none", "color": "#909090", "markeredgewidth": 0.6},
        "evidence": {"marker": "o", "color": BLUE, "markeredgewidth": 0, "markersize": 3.6},
        "differs": {"marker": "x", "color": RED, "markeredgewidth": 1.0},
    }
    standing, marks = evidence.standing(rows).to_numpy(), {}
    for kind, style in styles.items():
        chosen = drawn & (standing == kind)
        label = f"{kind} ({(standing == kind).sum():,})"
        marks[kind] = left.plot(abs(published[chosen]), abs(ours[chosen]), linestyle="", label=label, **style)[0]
        right.plot(abs(published[chosen]), gap[chosen], linestyle="", **style)
    ends = [abs(published[drawn]).min() / 2, abs(published[drawn]).max() * 2] if drawn.any() else [0.1, 10]
    left.plot(ends, ends, "-", color=BLACK, linewidth=0.6, zorder=1)
    right.axhline(1, color=BLACK, linestyle="--", linewidth=0.8)
    left.set(ylabel="ours (absolute value)")
    right.set(ylabel="gap (tolerances)", ylim=(5e-4, 2e3))
    for ax in (left, right):
        ax.set(xscale="log", yscale="log", xlabel="published (absolute value)")
    right.set_yticks(10.0 ** np.arange(-3, 4), ["≤ 0.001", "0.01", "0.1", "1", "10", "100", "≥ 1,000"])
    for ax in (left, right):
        ax.minorticks_off()
    left.figure.legend(handles=[marks[kind] for kind in evidence.STANDINGS[:3]], loc="outside upper right", ncols=3)

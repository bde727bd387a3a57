"""The figures of a report, with their ticks in its language."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from scipy import stats

from volstudy import Fit, plots
from volstudy.language import MONTHS, local_digits, tr
from volstudy_publish.report.sample import Sample


class _LocalNumbers(ScalarFormatter):
    """Plain numbers with the language's decimal mark."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return local_digits(super().__call__(x, pos))


class _LocalDates(ConciseDateFormatter):
    """Dates with the language's months. A day is written with its month, so the corner has only the year."""

    def __init__(self, locator: AutoDateLocator) -> None:
        super().__init__(locator)
        self.formats[2] = self.zero_formats[2] = self.zero_formats[3] = "%d %b"
        self.offset_formats[2:] = ["%Y"] * 4

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        labels = super().format_ticks(list(values))
        for month in MONTHS:
            labels = [label.replace(month[:3], tr(month)[:3]) for label in labels]
        return labels


def localise(figure: Figure) -> None:
    """Give the ticks the language's months and decimal mark."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if isinstance(axis.get_major_formatter(), ConciseDateFormatter):
            axis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
            axis.set_major_formatter(_LocalDates(locator))
        elif isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(numbers := _LocalNumbers(useOffset=False))
            numbers.set_powerlimits((-6, 10))


def _name(ax: Axes, data: Sample) -> None:
    ax.set_title(textwrap.shorten(data.name, 60, placeholder="…"), parse_math=False)


def _in_per_cent(data: Sample) -> str:
    return f"{data.words['noun']} (%)"


def series(data: Sample) -> None:
    """Draw the prices above their returns, or the file's own values."""
    if data.prices is None:
        plots.lines(data.returns, _in_per_cent(data), top := plots.panels(height=3))
    else:
        top, bottom = plots.panels(2, height=4.4, sharex=True)
        plots.lines(data.prices, tr("price"), top)
        plots.lines(data.returns, _in_per_cent(data), bottom)
        top.label_outer()
    _name(top, data)


def histogram(data: Sample) -> None:
    """Draw the returns' histogram under the normal density of the same mean and variance."""
    r, ax = data.returns, plots.panels(height=3.2)
    heights, edges = np.histogram(r, min(80, int(2 * np.sqrt(len(r)))), density=True)
    ax.stairs(heights, edges, fill=True, color=plots.SKY, label=data.words["nouns"])
    grid = np.linspace(r.min(), r.max(), 400)
    ax.plot(grid, stats.norm.pdf(grid, r.mean(), r.std()), "-", color=plots.BLACK, label=tr("normal distribution"))
    ax.set(xlabel=_in_per_cent(data), ylabel=tr("density"))
    plots.legend(ax)


def correlogram(table: pd.DataFrame, n: int, periods: str = "") -> None:
    """Draw the ACF above the PACF of `n` values, whose lags are counted in `periods`."""
    for ax, kind in zip(plots.panels(2, height=3.8, sharex=True), ("ACF", "PACF"), strict=True):
        plots.spikes(table[kind], 1.96 / np.sqrt(n), kind, ax=ax)
        ax.set_xlabel(tr("lag ({periods})", periods=periods or tr("periods")))
        ax.label_outer()


def volatility(data: Sample, fit: Fit) -> None:
    """Draw the fitted volatility."""
    plots.lines(fit.volatility, tr("volatility (%)"), ax := plots.panels(height=3))
    ax.set_ylim(0, 1.05 * fit.volatility.max())
    _name(ax, data)


def forecast(data: Sample, fit: Fit, table: pd.DataFrame) -> None:
    """Draw the recent past, and then the forecasts of the level and the volatility with their intervals."""
    axes = plots.panels(2, height=4.6, sharex=True)
    level = "value (%)" if data.prices is None else "price"
    for ax, (part, past) in zip(axes, {level: data.levels, "volatility (%)": fit.volatility}.items(), strict=True):
        recent, future = past.iloc[-5 * max(len(table), 10) :], table[part]
        if not isinstance(future.index, pd.DatetimeIndex):
            recent = recent.set_axis(range(1 - len(recent), 1))
        plots.lines({tr("past"): recent, tr("forecast"): future["forecast"]}, tr(part), ax)
        if len(future) == 1:  # a line and a band of one point would not show
            ax.vlines(future.index, future["low"], future["high"], color=plots.GREY, alpha=0.5, linewidth=5)
            ax.lines[-1].set_marker("o")
        ax.fill_between(future.index, future["low"], future["high"], color=plots.GREY, alpha=0.35, linewidth=0)
        ax.label_outer()
    axes[1].get_legend().remove()


def held_back(data: Sample, table: pd.DataFrame) -> None:
    """Draw the actual and the forecast level on the held-back periods, and below them the errors."""
    top, bottom = plots.panels(2, height=4.6, sharex=True, height_ratios=[2, 1])
    plots.lines({tr("actual"): table["actual"], tr("forecast"): table["forecast"]}, data.words["level"], top)
    plots.lines(table["error"], tr("error"), bottom)
    top.label_outer()

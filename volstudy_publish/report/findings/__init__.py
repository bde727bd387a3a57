"""What a report's tables mean, in words: its conclusions, and its reasons for doubt.

The notebooks of earlier versions call these functions too, so their arguments stay as they are.
"""

from volstudy_publish.report.findings.accuracy import on_accuracy, on_refits, on_the_backtest
from volstudy_publish.report.findings.choice import on_the_choice, on_the_mean
from volstudy_publish.report.findings.estimates import (
    on_leverage,
    on_the_arma_fit,
    on_the_estimates,
    on_the_event,
    on_the_residuals,
    on_the_window,
)
from volstudy_publish.report.findings.forecasts import on_the_calendar, on_the_forecast, on_the_losses
from volstudy_publish.report.findings.reading import on_suspects, on_the_file, on_the_largest
from volstudy_publish.report.findings.series import (
    on_autocorrelation,
    on_clustering,
    on_memory,
    on_seasons,
    on_the_distribution,
    on_the_facts,
    on_unit_roots,
)
from volstudy_publish.report.findings.wording import money_format, position_words, price_format
from volstudy_publish.report.record import SERIOUS

__all__ = [
    "SERIOUS", "money_format", "on_accuracy", "on_autocorrelation", "on_clustering", "on_leverage", "on_memory",
    "on_refits", "on_seasons", "on_suspects", "on_the_arma_fit", "on_the_backtest", "on_the_calendar", "on_the_choice",
    "on_the_distribution", "on_the_estimates", "on_the_event", "on_the_facts", "on_the_file", "on_the_forecast",
    "on_the_largest", "on_the_losses", "on_the_mean", "on_the_residuals", "on_the_window", "on_unit_roots",
    "position_words", "price_format",
]  # fmt: skip

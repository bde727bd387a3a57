"""The forecasts and the value at risk, in words."""

import pandas as pd

from volstudy import GARCH, Fit
from volstudy.formatting import format_number
from volstudy.language import tr
from volstudy_publish.report.findings.wording import money_format, position_words, price_format
from volstudy_publish.report.record import SERIOUS, Report
from volstudy_publish.report.sample import FEWEST_TO_BACKTEST, Sample


def on_the_calendar(report: Report, data: Sample) -> None:
    """Say how the dates of the forecasts were found."""
    if data.period == "period":
        report.say(tr("The file has no regular dates, so the forecasts are numbered by the periods ahead."))
    elif data.period == "day" and not all(data.trading_days()):
        report.say(
            tr(
                "The dates are the next days of the week on which this series usually has a price. Market holidays are "
                "not known, so after each holiday the forecasts belong to the next trading day."
            )
        )


def on_the_forecast(report: Report, data: Sample, fit: Fit, table: pd.DataFrame, horizon: int) -> None:
    """Put the forecast in words, with what it takes to rebuild its first row by hand."""
    volatility, first = table["volatility (%)", "forecast"], table.index[0]
    row = table["value (%)" if data.prices is None else "price"].iloc[0]
    middle, low, high = (
        f"{format_number(x, '.2f')}%" if data.prices is None else format_number(x, price_format(data.prices.iloc[-1]))
        for x in row
    )
    report.conclude(
        tr(
            "For {when}, the forecast of the {level} is {middle}, with a 95% interval from {low} to {high}. The "
            "forecast of the volatility is {volatility:.2f}%.",
            when=data.when(first) if isinstance(first, pd.Timestamp) else tr("the next period"),
            middle=middle, low=low, high=high, volatility=volatility.iloc[0], **data.words,
        ),
        tr("Volatility gives the likely size of a move, not its direction."),
        tr("The intervals treat the estimates as exact, so they tend to be too narrow."),
        brief=True,
    )  # fmt: skip
    if fit.model.variance != GARCH(0, 0):
        report.say(
            tr(
                "To check the first row against the equations: the last {noun} was {last:.4f}, the last shock "
                "{shock:.4f} and the last volatility {volatility:.4f}.",
                last=data.returns.iloc[-1], shock=fit.residuals.iloc[-1], volatility=fit.volatility.iloc[-1],
                **data.words,
            )
        )  # fmt: skip
    if len(table) < horizon:
        report.doubt(
            tr("On some simulated paths the variance turns negative or explodes, so only one step is forecast.")
        )
    elif volatility.iloc[-1] > 1.5 * max(volatility.iloc[0], data.returns.std()):
        report.doubt(
            tr("The volatility forecast climbs far above the series' average, so only its first steps can be trusted.")
        )


def on_the_losses(report: Report, data: Sample, table: pd.DataFrame, side: str, position: float | None) -> None:
    """Put the value at risk in words."""
    if report.withheld:
        report.say(tr("These losses are not given in money, and must not be used, because {why}.", why=report.withheld))
        return

    def amount(name: str) -> str:
        share = table.loc[name].iloc[0]
        money = f" ({format_number(share * position / 100, money_format(position))})" if position else ""
        return f"{format_number(share, '.2f')}%{money}"

    report.conclude(
        tr(
            "For a {side}, the model gives a 1 in 100 chance of losing more than {var} in the next {period}. This "
            "is the 99% value at risk (VaR). The worst loss so far is {worst}.",
            side=position_words(side), var=amount("VaR 99%"), worst=amount("worst so far"), **data.words,
        ),
        tr("In the worst 2.5% of cases, the model expects an average loss of {es}.", es=amount("ES 97.5%")),
        "" if position else tr("Pass --position to see these losses in money."),
        brief=data.prices is not None or bool(position),
    )  # fmt: skip
    if data.prices is None:
        report.say(
            tr(
                "This takes the values as a holding's returns. For a rate such as inflation, use the forecast "
                "intervals."
            )
        )
    elif side == "short":
        report.say(
            tr("The ES is that of the log return, turned into money. With fat tails the mean loss itself is larger.")
        )
    else:
        report.say(tr("A loss is a share of the position's value, so a log return of -10% is a loss of 9.52%."))
    if table.attrs.get("stand-in"):
        report.doubt(
            tr(
                "The ES over {span} is a stand-in, because under EGARCH with t errors that mean loss is infinite.",
                span=table.columns[-1],
            ),
            tr("Here no shock moves the volatility more than a 1 in 1,000 shock would. The VaR needs no such limit."),
        )
    for doubt in table.attrs.get("doubts", ()):
        report.doubt(doubt, weight=SERIOUS)
    if data.held_back < FEWEST_TO_BACKTEST:
        report.doubt(
            tr(
                "The value at risk is untested: a backtest takes {needed} held-back {periods}, and there are {n}.",
                needed=FEWEST_TO_BACKTEST, n=data.held_back, **data.words,
            ),
            weight=SERIOUS,
        )  # fmt: skip

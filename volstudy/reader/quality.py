"""Signs that prices or returns, though readable, are not what the market did."""

from typing import Any

import numpy as np
import pandas as pd

from volstudy.arrays import Array
from volstudy.language import tr, tr_count, tr_later
from volstudy.reader.reading import Reading, named_rows
from volstudy.reader.repairs import days_of, is_dated, some

SPLIT_FACTOR, TICK_FACTOR, CERTAIN_FACTOR = 1.4, 1.2, 4.0
TIMES_USUAL_MOVE = 8
LONGEST_TICK = 10
LONG_RUN = 10
MOST_SHOWN = 3
SPLIT_RATIOS = np.array([1.5, 2, 2.5, 3, 4, 5, 8, 10, 20, 25, 40, 50, 100, 200, 1000])

Move = tuple[int, int]  # the positions on which it ends and on which it is undone; the same if it is not


def check(found: pd.DataFrame, reading: Reading) -> list[Move]:
    """Warn of large moves, constant runs and gaps. Return the moves that are in doubt, the largest first.

    `found` has each `value` and `row`. A move to a `confirmed` one is not in doubt.
    """
    values, confirmed = found["value"].to_numpy(), found["confirmed"].to_numpy()
    moves = _outsize(values / (100 if reading.units == "percent" else 1)) if reading.rates else _ticks_and_leaps(values)
    if reading.share is None:
        # Without a word from the headings, only the moves themselves can speak for a share.
        ratios = [_round_ratio(values[at - 1] / values[at]) for at, back in moves if at == back]
        reading.share = len(ratios) <= MOST_SHOWN and any(ratio >= 2 or 0 < ratio <= 0.25 for ratio in ratios)
    if confirmed.any():
        real = [at for at, _ in moves] if confirmed.all() else np.flatnonzero(confirmed).tolist()
        if real:
            reading.changes.append(tr_count(
                "Took the move of {days} as real, because you confirmed it.",
                "Took the moves of {days} as real, because you confirmed them.",
                len(real), days=some(found.iloc[real]),
            ))  # fmt: skip
    moves = [(at, back) for at, back in moves if not confirmed[at : back + 1].any()]
    size = np.abs(values if reading.rates else np.diff(np.log(values), prepend=0))
    moves.sort(key=lambda move: -size[move[0]])
    reading.warn("suspect", *_on_moves(found, moves, reading))
    if not reading.rates:
        reading.warn("constant-run", *_constant_runs(found))
    reading.warn("gap", *_gaps(found))
    if reading.rates and values.min() > 0 and np.median(values) > 100:
        reading.warn(
            "not-rates", tr("These look like prices, not returns or rates. If so, read them with read_prices.")
        )
    return moves


def _count_the_rest(messages: list[str], faults: int) -> list[str]:
    if rest := faults - len(messages):
        messages[-1] += " " + tr_count("There is {n:,} more like it.", "There are {n:,} more like it.", rest)
    return messages


def _day(found: pd.DataFrame, at: int) -> str:
    return days_of(found.iloc[[at]])[0]


def _where(found: pd.DataFrame, at: int) -> str:
    row = named_rows([found["row"].iloc[at]])
    return f"{row} ({_day(found, at)})" if is_dated(found) else row


def _on_moves(found: pd.DataFrame, moves: list[Move], reading: Reading) -> list[str]:
    """Describe the largest moves. A food price swings often, so there one stands for all."""
    most = MOST_SHOWN if reading.share or reading.rates else 1
    messages = _count_the_rest([_on_move(found, move, reading) for move in moves[:most]], len(moves))
    if len(moves) > 1:
        messages[-1] += " " + tr('If all {n:,} large moves are real, pass confirm="all".', n=len(moves))
    return messages


def _on_move(found: pd.DataFrame, move: Move, reading: Reading) -> str:
    at, back = move
    values, wrong = found["value"].to_numpy(), [at]
    facts = {"before": values[at - 1], "value": values[at], "where": _where(found, at)}
    if reading.rates:
        sentences = [tr(
            "The value {value:,.10g} in {where} is far larger than those around it. It may be real, or come from a "
            "wrong price: check that day in another source.", **facts,
        )]  # fmt: skip
    elif back > at:
        wrong = [at, back - 1]
        sentences = [tr_count(
            "Possible bad tick: {value:,.10g} in {where} lies between {before:,.10g} and {after:,.10g}. "
            "Check it against another source.",
            "Possible bad tick: {value:,.10g} in {where}, the first of {n} such rows, lies between {before:,.10g} and "
            "{after:,.10g}. Check it against another source.",
            back - at, after=values[back], **facts,
        )]  # fmt: skip
    else:
        # A wrong price at either end has no chance to come back.
        wrong = [at] if at == len(values) - 1 else [0] if at == 1 else []
        sentences = [tr("The price goes from {before:,.10g} to {value:,.10g} in {where}.", **facts)]
        sentences += _causes_of_leap(values[at - 1] / values[at], _day(found, at), reading)
    if wrong:
        days = "..".join(dict.fromkeys(_day(found, place) for place in wrong))
        sentences.append(tr("If {days} is wrong, pass {remedy}.", days=days, remedy=reading.remedy("drop_dates", days)))
    sentences.append(tr("If the move is real, pass {remedy}.", remedy=reading.remedy("confirm", _day(found, at))))
    return " ".join(sentences)


def _round_ratio(fall: float) -> float:
    """Return the ratio of the split that would leave an ordinary day's move, or 0 if there is none."""
    ratios = np.r_[SPLIT_RATIOS, 1 / SPLIT_RATIOS]
    distance = np.abs(np.log(ratios / fall))
    return float(ratios[distance.argmin()]) if distance.min() < 0.06 else 0


def _causes_of_leap(fall: float, day: str, reading: Reading) -> list[str]:
    sentences = []
    if not 1 / 500 < fall < 500:
        sentences.append(tr("A thousands mark may have been taken for a decimal one: if so, correct the file."))
    sentences.append(tr("The move may be real: check it against that day's news and another source."))
    if not reading.share:
        return sentences
    # No file proves that its series is a share, so the user must decide.
    sentences.append(tr(
        "Only if the series is a share could the move be a split or reverse split, which the company announces and "
        "which leaves the adjusted close smooth."
    ))  # fmt: skip
    if ratio := _round_ratio(fall):
        message = tr_later("In that case, use adjusted prices or pass {remedy} (new shares for each old one).")
        sentences.append(tr(message, remedy=reading.remedy("split", f"{day}={ratio:.6g}")))
    else:
        sentences.append(tr("This ratio is not round, so use split= only with one that the company announced."))
    return sentences


def _constant_runs(found: pd.DataFrame) -> list[str]:
    values = found["value"].to_numpy()
    edges = np.r_[0, np.flatnonzero(np.diff(values)) + 1, len(values)]
    lengths = np.diff(edges)
    runs = np.argsort(-lengths, kind="stable")[: (lengths >= LONG_RUN).sum()]
    message = tr_later(
        "The price is constant at {value:,.10g} for {n:,} rows from {where}. A suspension, a price floor or "
        "filled-in days make volatility look too low."
    )
    shown = zip(edges[runs[:MOST_SHOWN]], lengths[runs], strict=False)
    return _count_the_rest([tr(message, value=values[at], n=n, where=_where(found, at)) for at, n in shown], len(runs))


def _gaps(found: pd.DataFrame) -> list[str]:
    if not is_dated(found) or len(found) < 3:
        return []
    days = np.diff(found.index.to_numpy()) / np.timedelta64(1, "D")
    gaps = np.flatnonzero(days > max(31, 5 * np.median(days))).tolist()
    message = tr_later("There is a gap of {days:,.0f} days before {where}. The return across it counts as one period.")
    shown = [tr(message, days=days[at], where=_where(found, at + 1)) for at in gaps[:MOST_SHOWN]]
    return _count_the_rest(shown, len(gaps))


def _stands_out(size: Array) -> Any:
    # Judged against the moves around it, a crash in a wild month is not taken for a split.
    return size > TIMES_USUAL_MOVE * pd.Series(size).rolling(21, center=True, min_periods=1).median().to_numpy()


def _outsize(fractions: Array) -> list[Move]:
    """Find the returns or rates that are as large as a split."""
    size = np.abs(fractions)
    return [(at, at) for at in np.flatnonzero(_stands_out(size) & (size > 1 - 1 / SPLIT_FACTOR)).tolist()]


def _ticks_and_leaps(prices: Array) -> list[Move]:
    """Find the prices that leap and come back, and those that leap and stay."""
    steps = np.diff(np.log(prices))
    size = np.abs(steps)
    odd = _stands_out(size) | (size > np.log(CERTAIN_FACTOR))
    moves, settled = list[Move](), -1
    for out in np.flatnonzero(odd & (size > np.log(TICK_FACTOR))).tolist():
        if out <= settled:
            continue
        undone = np.abs(steps[out + 1 : out + 1 + LONGEST_TICK] + steps[out]) < 0.25 * size[out]
        if undone.any():
            settled = out + 1 + int(undone.argmax())
            moves.append((out + 1, settled + 1))
        elif size[out] > np.log(SPLIT_FACTOR):
            moves.append((out + 1, out + 1))
    return moves

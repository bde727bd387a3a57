"""Every remedy that a message names works when it is followed to the letter, in Python and on the command line."""

import argparse
import ast
import re
import shlex
import warnings
from pathlib import Path

import pandas as pd
import pytest
from babel.messages.pofile import read_po
from test_reader import lines, workbook

import volstudy as vs
from volstudy.language import CATALOGUES
from volstudy_publish.report import command

ARGUMENTS = "column ticker sheet date_column date_order decimal keep timezone drop_dates drop_stale split confirm units"
REMEDY = re.compile(rf"\b(?:{ARGUMENTS.replace(' ', '|')})=|read_returns|read_prices")
NAME = r"""(?:'[^']*'|"[^"]*")"""


class InPython:
    """Follows a message with the arguments of `read_prices` and `read_returns`."""

    def __init__(self, path, options):
        self.path, self.options = path, options

    def read(self):
        options = dict(self.options)
        return (vs.read_returns if options.pop("returns", False) else vs.read_prices)(self.path, **options)

    def following(self, message):
        changes = [{name: ast.literal_eval(value)} for name, value in re.findall(rf"(\w+)=({NAME}|True)", message)]
        for name, listed in re.findall(rf"(\w+)= with one of: ((?:{NAME}(?:, )?)+)", message):
            changes += [{name: ast.literal_eval(value)} for value in re.findall(NAME, listed)]
        changes += [{name: None} for name in re.findall(r"[Ll]eave out (\w+)=", message)]
        changes += [{"returns": name == "returns"} for name in re.findall(r"with read_(\w+)", message)]
        return [InPython(self.path, self.options | change) for change in changes]


class OnTheCommandLine:
    """Follows a message as the command prints it, with the flags that it names."""

    parser = argparse.ArgumentParser(exit_on_error=False)
    command.add_arguments(parser)

    def __init__(self, path, options):
        self.path, self.flags = path, options
        if isinstance(options, dict):
            flags = {"--" + name.replace("_", "-"): value for name, value in options.items()}
            self.flags = [[flag] if value is True else [flag, value] for flag, value in flags.items()]

    def read(self):
        args = self.parser.parse_args([str(self.path), *(word for flag in self.flags for word in flag)])
        return (vs.read_returns if args.returns else vs.read_prices)(args.file, **command._reader_options(args))

    def following(self, message):
        message = command.as_flags(message)
        assert not REMEDY.search(message)
        added = [shlex.split(flag) for flag in re.findall(rf"--[a-z-]+ {NAME}|--drop-stale", message)]
        for flag, listed in re.findall(rf"(--[a-z-]+) with one of: ((?:{NAME}(?:, )?)+)", message):
            added += [[flag, *shlex.split(value)] for value in re.findall(NAME, listed)]
        changed = [[*self.flags, flag] for flag in added]
        for gone in re.findall(r"(?:[Ll]eave out|without) (--[a-z-]+)", message):
            changed.append([flag for flag in self.flags if flag[0] != gone])
        changed += [[*self.flags, ["--returns"]] for _ in re.findall("with --returns", message)]
        return [OnTheCommandLine(self.path, flags) for flags in changed]


def daily(*values, heading="Close", **more):
    days = pd.bdate_range("2024-01-01", periods=len(values), name="Date")
    return pd.DataFrame({heading: values, **more}, days).to_csv()


def stamps(*moments):
    return "time,close\n" + "".join(f"{moment}:00Z,{50 + at}\n" for at, moment in enumerate(moments))


def dated(*dates):
    return {pd.Timestamp(date): 50 + at for at, date in enumerate(dates)}


def days(*numbers):
    return dated(*(f"2024-01-{day:02}" for day in numbers))


PLAIN, A, B = daily(50, 51), [50, 51], [60, 62]
C = [70, 73]  # unlike A, it cannot be taken for the numbers of the rows
ACROSS = lines("Item,2024-01-02,2024-01-03 / Rice,50,51 / Egg,60,62")
STACKED = "2024-01-02,{0},50 / 2024-01-03,{0},51 / 2024-01-02,{1},60 / 2024-01-03,{1},62"
TWO_SHEETS = workbook(A=[["Close"], [50], [51]], B=[["Close"], [60], [62]])
FOREX = stamps("2024-01-07T22:00", "2024-01-08T22:00", "2024-01-14T22:00", "2024-01-21T22:00")
TRADING_DAYS = days(2, 3, 4, 5, 8, 9, 10, 11)
QUIET = [100, 101, 100, 102]

# The file, the options that provoke a message, and the series to which each of its remedies leads, in their order.
CASES = {
    "no close": (daily(*C, heading="A", B=B), {}, [C, B]),
    "a heading on two lines": (daily(*C, heading="Rice\n(Rp\xa0a kg)", B=B), {}, [C, B]),
    "a heading with an apostrophe": (daily(*C, heading="Moody's", B=B), {}, [C, B]),
    "long headings": (daily(*C, heading="x" * 70, **{"x" * 71: B}), {}, [C, B]),
    "two closes": (daily(*A, Last=B), {}, [A, B]),
    "one heading twice": (daily(*A, X=B).replace("X", "Close"), {}, [A, B]),
    "a wrong column": (PLAIN, {"column": "Last"}, [A]),
    "a column that failed": (daily(*A, heading="A", **{"#ERROR": ["$$ER: E100", ""]}), {"column": "#ERROR"}, [A]),
    "two rates": (daily(1, -2, heading="A", B=[3, -4]), {"returns": True}, [[1, -2], [3, -4]]),
    "one number or two": (lines("50,5 / 51,6 / 53,5"), {}, [[50.5, 51.6, 53.5], [50, 51, 53], [5, 6, 5]]),
    "two columns of dates": (lines("From,To,Close / 2024-01-02,2024-01-05,50"), {}, [days(2), days(5)]),
    "a wrong column of dates": (PLAIN, {"date_column": "Day"}, [A]),
    "no column of dates": (lines("Close / 50 / 51"), {"date_column": "Day"}, [A]),
    "either order": (lines("01/02/2024,50 / 01/01/2024,51"), {}, [dated("2024-02-01", "2024-01-01"), days(2, 1)]),
    "a wrong order": (lines("13/01/2024,50 / 14/01/2024,51"), {"date_order": "mdy"}, [days(13, 14)]),
    "a year before a name": (
        "".join(f"{day:%y-%b-%d},{50 + at}\n" for at, day in enumerate(TRADING_DAYS)),
        {},
        [TRADING_DAYS, {pd.Timestamp(2000 + day.day, 1, 24): price for day, price in TRADING_DAYS.items()}],
    ),
    "year first": (lines("99/02/24,50 / 98/02/24,51"), {}, [dated("1999-02-24", "1998-02-24")]),
    "either mark": (lines("Date;Close / 2024-01-02;4.795"), {}, [[4.795], [4795]]),
    "a wrong mark": (daily(50.5), {"decimal": ","}, [[50.5]]),
    "mangled": (lines("Date;Close / 2024-01-02;3.980.000.000"), {}, [[3.98e9]]),
    "two sheets": (TWO_SHEETS, {}, [A, B]),
    "a wrong sheet": (TWO_SHEETS, {"sheet": "C"}, [A, B]),
    "no sheets": (PLAIN, {"sheet": "A"}, [A]),
    "tickers": (lines("Date,Kode,Close / " + STACKED.format("A", "B")), {}, [A, B]),
    "a wrong ticker": (lines("Date,Kode,Close / " + STACKED.format("A", "B")), {"ticker": "C"}, [A, B]),
    "no tickers": (PLAIN, {"ticker": "C"}, [A]),
    "stacked firms": (lines("Date,Firm,Close / " + STACKED.format('"A, Tbk"', "B")), {}, [A, B]),
    "stacked without a header": (lines(STACKED.format("^JKSE", "USD/IDR")), {}, [A, B]),
    "stacked numbers": (lines("Date,PERMNO,Close / " + STACKED.format(10107, 14593)), {}, [A, B]),
    "stacked with a zero": (lines("Date,Firm,Close / " + STACKED.format("A", "B") + " / 2024-01-04,B,0"), {}, [A, B]),
    "stacked with a copy": (lines("Date,Firm,Close / " + STACKED.format("A", "B") + " / 2024-01-03,B,62"), {}, [A, B]),
    "stacked and kept": (lines("Date,Firm,Close / " + STACKED.format("A", "B")), {"keep": "last"}, [A, B]),
    "stacked without dates": (lines("t,X,Close / 1,A,50 / 2,A,51 / 1,B,60 / 2,B,62"), {}, [A, B]),
    "stacked firms without dates": (lines("Firm,Close / A,50 / A,51 / B,60 / B,62"), {}, [A, B]),
    "stacked twice": (
        lines("Date,Kode,Pasar,Close / " + STACKED.format("A,Solo", "A,Palu") + " / 2024-01-02,B,Solo,70"), {},
        [A, B, [70]],
    ),
    "stacked under two names": (
        lines(f"Date,Item,Pasar,Harga / {STACKED.format('A,Solo', 'A,Palu')} / {STACKED.format('B,Palu', 'B,Solo')}"),
        {}, [A, B, A, B],
    ),
    "twice a day": (lines("Date,At,Close / 2024-01-02,9:30,49 / 2024-01-02,15:30,50 / 2024-01-03,9:30,51"), {}, [A]),
    "rows across": (ACROSS, {}, [A, B]),
    "a wrong row": (ACROSS, {"column": "Tea"}, [A, B]),
    "a period for a column": (ACROSS, {"column": "2024-01-02", "ticker": "Rice"}, [A]),
    "a column and a row": (ACROSS, {"column": "Egg", "ticker": "Rice"}, [A]),
    "an unnamed row": (lines("Year,Jan,Feb / 2024,50,51"), {"ticker": "Tea"}, [A]),
    "per cent": (daily("1%", "2%", heading="X"), {}, [[1, 2]]),
    "a heading of rates": (daily(3, 5, heading="Inflasi"), {}, [[3, 5], [3, 5]]),
    "negative closes": (daily(1.5, -2), {}, [[1.5, -2]]),
    "a heading of prices": (PLAIN, {"returns": True}, [A, A]),
    "values like prices": (daily(500, 510, heading="X"), {"returns": True}, [[500, 510]]),
    "guessed units": (daily(1.5, -2, heading="X"), {"returns": True}, [[1.5, -2]]),
    "wrong units": (daily("1%", "2%", heading="X"), {"returns": True, "units": "fraction"}, [[1, 2]]),
    "a zero": (daily(50, 0, 51), {}, [A]),
    "another zero": (daily(50, 0, 0, 51), {"drop_dates": "2024-01-02"}, [A]),
    "no such date": (PLAIN, {"drop_dates": "2023-01-02"}, [A]),
    "no such split": (PLAIN, {"split": "2023-01-02=2"}, [A]),
    "a tick": (daily(100, 101, 1000, 100, 102), {}, [QUIET, [100, 101, 1000, 100, 102]]),
    "a wrong last price": (daily(*QUIET, 170), {}, [QUIET, [*QUIET, 170]]),
    "a wrong first price": (daily(170, *QUIET), {}, [QUIET, [170, *QUIET]]),
    "a split": (daily(500, 505, 100, 102), {}, [QUIET, [500, 505, 100, 102]]),
    "a second split": (
        daily(1000, 1010, 500, 505, 100, 102), {"split": "2024-01-03=2"},
        [[100, 101, *QUIET], [500, 505, 500, 505, 100, 102]],
    ),
    "swings of food": (
        daily(*QUIET * 3, *[170, 171] * 6, *QUIET * 3, heading="Harga Cabai"), {},
        [[*QUIET * 3, *[170, 171] * 6, *QUIET * 3]] * 2,
    ),
    "an outsize return": (daily(1, -1, -80, 2, heading="Return %"), {"returns": True}, [[1, -1, 2], [1, -1, -80, 2]]),
    "a holiday": (daily(50, 50, 51, Volume=[9, 0, 9]), {}, [A]),
    "evening stamps": (FOREX, {}, [days(7, 8, 14, 21)]),
    "doubtful stamps": (stamps("2024-01-02T17:00", "2024-01-03T17:00"), {}, [days(3, 4), days(2, 3)]),
    "a zone of weekends": (FOREX, {"timezone": "America/New_York"}, [days(7, 8, 14, 21)]),
    "no such zone": (stamps("2024-01-02T17:00"), {"timezone": "Jakarta"}, [days(3), days(3)]),
    "a zone without times": (PLAIN, {"timezone": "WIB"}, [A]),
    "a zone without dates": (lines("50 / 51"), {"timezone": "WIB"}, [A]),
}  # fmt: skip
# These name an argument, but only the user can know its value.
OPEN_ENDED = ["Check start=", "Write a split as", "so use split= only", "name its zone with"]


def ends(user, heard, depth=0):
    """Follow each remedy of the first message that names one, and so on. Return the series that need no more."""
    try:
        with warnings.catch_warnings(action="ignore"):
            series = user.read()
        messages = [*series.attrs["warnings"], *series.attrs["notes"]]
    except vs.InputError as error:
        series, messages = None, [str(error)]
    for message in messages:
        if followers := user.following(message):
            assert depth < 4, f"The advice goes round in a circle: {message}"
            heard.append(message)
            return [end for follower in followers for end in ends(follower, heard, depth + 1)]
    assert series is not None, messages
    return [series]


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Return a function that gives the messages and the series of a case."""
    path, done = tmp_path_factory.mktemp("remedies") / "file.csv", {}

    def follow(case, user):
        if (case, user) not in done:
            content, options, _ = CASES[case]
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            done[case, user] = (heard := [], ends(user(path, options), heard))
        return done[case, user]

    return follow


@pytest.mark.parametrize("user", [InPython, OnTheCommandLine])
@pytest.mark.parametrize("case", CASES)
def test_each_remedy_leads_to_the_right_series(followed, case, user):
    (heard, found), expected = followed(case, user), CASES[case][2]
    assert heard
    assert [series.to_dict() if isinstance(expected[0], dict) else series.tolist() for series in found] == expected


def test_no_message_with_a_remedy_is_left_untried(followed):
    heard = " ".join(message for case in CASES for message in followed(case, InPython)[0])
    tried = []
    for path in Path(vs.__file__).with_name("reader").glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        singulars = [node.args[0] for node in nodes if getattr(getattr(node, "func", None), "id", "") == "tr_count"]
        for node in nodes:
            if isinstance(node, ast.Constant) and REMEDY.search(str(node.value)) and node not in docstrings + singulars:
                tried.append(all(part in heard for part in re.split(r"\{[^}]*\}", node.value)))
                assert tried[-1] or any(words in node.value for words in OPEN_ENDED), (path.name, node.value)
    assert sum(tried) > 20


def test_a_second_series_without_a_name_is_not_offered_keep(read):
    with pytest.raises(vs.InputError, match="start again in row 5") as error:
        read(daily(*A) + daily(*B))
    assert not REMEDY.search(str(error.value))


def test_indonesian_names_the_same_remedies_and_keeps_the_first_sentence_apart():
    with (CATALOGUES / "id/reader.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    for entry in entries:
        forms = (entry.id[-1], entry.string[0]) if entry.pluralizable else (entry.id, entry.string)
        english, indonesian = ((re.findall(rf"\w+=(?:{NAME}|True)?|read_\w+", text), ". " in text) for text in forms)
        assert english == indonesian, entry.id


def test_indonesian_keeps_an_options_value_as_the_option_takes_it(read, indonesian):
    with pytest.warns(vs.InputWarning):
        prices = read(daily(2500.5, 2510.5, 1004.2, 1010.2))
    (warning,) = prices.attrs["warnings"]
    assert warning.startswith("Harga berubah dari 2.510,5 menjadi 1.004,2 pada baris 4 (2024-01-03). ")
    assert 'split="2024-01-03=2.5"' in warning and prices.attrs["codes"][warning] == "suspect"
    assert prices.attrs["notes"][-1].endswith("'2024-01-01' adalah 1 Januari 2024.")


@pytest.mark.parametrize(("runs", "ending"), [(4, "There is 1 more like it."), (5, "There are 2 more like it.")])
def test_plurals(read, runs, ending):
    with pytest.warns(vs.InputWarning):
        assert read(daily(*[100 + at // 10 for at in range(10 * runs)])).attrs["warnings"][-1].endswith(ending)

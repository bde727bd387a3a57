"""Rates, dates across the page, repairs, and that the remedy a message offers leads to the right series."""

import ast
import io
import re
import struct
import warnings
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import volstudy as vs

INFLATION = "No,Periode,Data Inflasi / 1,Mei 2021,3.10 % / 2,April 2021,-2.90 % / 3,Maret 2021,3.40 %"
FOOD = 'No,Komoditas,13/ 01/ 2021,14/ 01/ 2021 / I,Beras,"11,000","11,050" / II,Gula,"13,000","13,100"'
TWO_YEARS = {"2019-01-01": 101.2, "2019-02-01": 101.5, "2020-01-01": 103.1, "2020-02-01": 103.4}


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def daily(*values, volumes=None, start="2024-01-01"):
    table = pd.DataFrame({"Close": values}, pd.bdate_range(start, periods=len(values), name="Date"))
    return (table if volumes is None else table.assign(Volume=volumes)).to_csv()


def by_date(series):
    return series.rename("{:%Y-%m-%d}".format).to_dict()


def offers(message):
    """Return each remedy that a message spells out, as keyword arguments."""
    found = [
        {name: ast.literal_eval(value)} for name, value in re.findall(r"""(\w+)=("[^"]*"|'[^']*'|True)""", message)
    ]
    for name, listed in re.findall(r"(\w+)= with one of: ((?:'[^']*'(?:, )?)+)", message):
        found += [{name: value} for value in re.findall("'([^']*)'", listed)]
    readers = {"read_returns": vs.read_returns, "read_prices": vs.read_prices}
    return found + [{"reader": reader} for name, reader in readers.items() if name in message]


def outcomes(read, content, **options):
    """Follow every remedy of every error to its end, and return the series that they lead to."""
    try:
        return [by_date(read(content, **options))]
    except vs.InputError as error:
        remedies = offers(str(error))
        assert remedies and not any(remedy.items() <= options.items() for remedy in remedies), error
    return [end for remedy in remedies for end in outcomes(read, content, **options | remedy)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (INFLATION, [{"2021-03-01": 3.4, "2021-04-01": -2.9, "2021-05-01": 3.1}]),
        (FOOD, [{"2021-01-13": 11000, "2021-01-14": 11050}, {"2021-01-13": 13000, "2021-01-14": 13100}]),
        ("Tahun,Bulan,Inflasi / 2020,1,0.4 / 2020,2,0.3", [{"2020-01-01": 0.4, "2020-02-01": 0.3}] * 2),
        ("Date,X / 2024-01-02,0.4 / 2024-01-03,-0.3", [{"2024-01-02": 0.4, "2024-01-03": -0.3}]),
        ("No,Date,A,B,Chg / 1,2024-01-02,5,7,1% / 2,2024-01-03,5.5,7.5,2%",
         [{"2024-01-02": 5, "2024-01-03": 5.5}, {"2024-01-02": 7, "2024-01-03": 7.5}]),
        ("Date,Firm,Close / 2024-01-02,A,5 / 2024-01-02,B,6 / 2024-01-03,A,5.5 / 2024-01-03,B,6.5",
         [{"2024-01-02": 5, "2024-01-03": 5.5}, {"2024-01-02": 6, "2024-01-03": 6.5}]),
        ("Date,Close / 2024-01-02,50 / 2024-01-03,0 / 2024-01-04,51", [{"2024-01-02": 50, "2024-01-04": 51}]),
        (f"Date,{'long ' * 14}a,B / 2024-01-02,5,7", [{"2024-01-02": 5}, {"2024-01-02": 7}]),
        ("Item,no,Place,Jan 2024,Feb 2024 / Rice,I,All,15,16 / Rice,1,Bali,17,18 / Egg,I,All,25,26",
         [{"2024-01-01": first, "2024-02-01": first + 1} for first in (15, 17, 25)]),
        ("Item,2024-01-02,2024-01-03 / Rice,15,16 / Rice,17,18",
         [{"2024-01-02": 15, "2024-01-03": 16}, {"2024-01-02": 17, "2024-01-03": 18}]),
        ("Inflasi (2022=100) (Persen),,, / ,2024,, / ,Januari,Februari,Tahunan / ACEH,0.4,0.5,-",
         [{"2024-01-01": 0.4, "2024-02-01": 0.5}] * 2),
        ("Kota,Tahun,Jan,Feb / Solo,2019,101.2,101.5 / ,2020,103.1,103.4 / Palu,2019,7,8",
         [TWO_YEARS, {"2019-01-01": 7, "2019-02-01": 8}]),
        ("Country,Code,2019,2020,2021 / Aruba,ABW,5,6,7 / Chad,TCD,,8,9",
         [{"2019-01-01": 5, "2020-01-01": 6, "2021-01-01": 7}, {"2020-01-01": 8, "2021-01-01": 9}]),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*gap of")
def test_every_remedy_of_an_error_leads_to_the_right_series(read, text, expected):
    with pytest.raises(vs.InputError):
        read(lines(text))
    assert outcomes(read, lines(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Tahun,Januari,Februari / 2019,101.2,101.5 / 2020,103.1,103.4",
        "Year;Jan;Feb;Mar;Average / 2020*;103,1;103,4;-;103,25 / 2019;101,2;101,5;;101,35 / Mean;102;102;;102",
        "Bulan,2019,2020 / Januari,101.2,103.1 / Februari,101.5,103.4 / Rata-rata,101.3,103.2",
        "IHK,,,, / ,2019,,2020, / Kota,Jan,Feb,Jan,Feb / Solo,101.2,101.5,103.1,103.4",
        "Tahun,Bulan,Harga / 2019,Januari,101.2 / 2019,Februari,101.5 / 2020,Januari,103.1 / 2020,Februari,103.4",
        "No,Month,Year,IHK / 1,1,2019,101.2 / 2,2,2019,101.5 / 3,1,2020,103.1 / 4,2,2020,103.4 / Source: BPS",
        "Tahun,Bulan,IHK / 2019,Jan,101.2 / ,Feb,101.5 / ,Rata-rata,101.3 / 2020,Jan,103.1 / ,Feb,103.4",
        "Year,Month,Day,Close / 2019,1,1,101.2 / 2019,2,1,101.5 / 2020,1,1,103.1 / 2020,2,1,103.4",
        "Februari;Januari;Tahun / 101,5;101,2;2.019 / 103,4;103,1;2.020",
        "2019,Jan,101.2 / 2019,Feb,101.5 / 2020,Jan,103.1 / 2020,Feb,103.4",
    ],
)
@pytest.mark.filterwarnings("ignore:.*gap of")
def test_years_and_months_make_one_series(read, text):
    prices = read(lines(text))
    assert by_date(prices) == TWO_YEARS
    assert all("gap" in warning for warning in prices.attrs["warnings"])


@pytest.mark.parametrize(
    "text",
    [
        "Tahun,Q1,Q2 / 2019,5,6",
        "Tahun,Triwulan,Harga / 2019,I,5 / 2019,II,6",
        "Period,Close / 2019Q1,5 / 2019Q2,6",
    ],
)
def test_quarters(read, text):
    assert by_date(read(lines(text))) == {"2019-01-01": 5, "2019-04-01": 6}


@settings(max_examples=40)
@given(st.integers(1, 5), st.integers(2, 30), st.sampled_from(["%d/ %m/ %Y", "%Y-%m-%d", "%d %b %Y"]), st.booleans())
def test_a_table_reads_the_same_turned_on_its_side(tmp_path_factory, series, days, style, backward):
    values = np.random.default_rng(days).uniform(100, 105, (days, series)).round(2)
    index = pd.date_range("2023-01-13", periods=days).strftime(style).rename("Date")
    table = pd.DataFrame(values, index, [f"item {n}" for n in range(series)]).iloc[:: -1 if backward else 1]
    table.to_csv(down := tmp_path_factory.getbasetemp() / "down.csv")
    table.T.to_csv(across := tmp_path_factory.getbasetemp() / "across.csv")
    name = table.columns[-1]
    pd.testing.assert_series_equal(vs.read_prices(across, ticker=name), vs.read_prices(down, name))
    assert vs.read_prices(down, name).tolist() == values[:, -1].tolist()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (INFLATION, {}, "rates in per cent"),
        ("No,Date,Note / 1,2024-01-02,up / 2,2024-01-03,down", {}, "'No' only count"),
        (",Date / 7,2024-01-02 / 8,2024-01-03 / 9,2024-01-04", {}, "only count"),
        ("Date,Urutan / 2024-01-02,1 / 2024-01-03,2 / 2024-01-04,3", {}, "only count"),
        ("Year,Date,Mood / 2023,2023-12-29,up / 2024,2024-01-02,up", {}, "'Year' only count"),
        ("Tahun,Inflasi / 2019,2.7% / 2020,1.7%", {}, "rates in per cent"),
        ("Tahun,Januari,Februari / 2019,5,6 / 2020,7,8", {"column": "Januari"}, "only a part"),
        ("Kota,Januari,Februari / Solo,5,6", {}, "not clear of which years"),
        ("Tahun,Bulan,Harga / 2019,Jan,5 / 2019,Fbe,6 / 2019,Mar,7", {}, "Row 3 has 'Fbe' where a year or a month"),
        ("Tahun,Jan,Feb / 2019,5,6 / 2O20,7,8 / 2021,9,9", {}, "Row 3 has '2O20'"),
        ("Item,2024-01-02,2024-01-03 / Rice,11,000,11,050", {}, "5 cells where 3"),
        (FOOD, {"ticker": "Ber"}, r"no row is called 'Ber'.*one of: 'Beras'\."),
        ("Date,Close / 2024-01-02,5", {"reader": vs.read_returns}, "these are prices"),
        ("Date,R / 2024-01-02,5% / 2024-01-03,0.04", {"reader": vs.read_returns}, "units may differ"),
        (INFLATION, {"reader": vs.read_returns, "units": "fraction"}, "not fractions"),
        (daily(5, 6), {"drop_dates": "2024-02-01"}, "No row is dated 2024-02-01"),
        (daily(5, 6), {"start": "01/02/2024"}, "year first"),
        (daily(5, 6), {"end": "2024-13-01"}, "year first"),
        (daily(5, 6), {"start": "2025"}, "No row is left"),
        (daily(5, 6), {"split": "2024-01-02"}, "Write a split as"),
        (daily(5, 6), {"split": "2024-01-02=1:5"}, "Write a split as"),
        (daily(5, 6), {"split": {"2023-01-02": 5}}, "do not run across"),
        ("Close / 5 / 6", {"start": "2024"}, "has no dates"),
    ],
)
def test_refusal(read, text, options, message):
    with pytest.raises(vs.InputError, match=message):
        read(lines(text), **options)


@pytest.mark.parametrize("heading", ["Index", "XYZ", "Bond index (yield basis)", "Inflation-adjusted price"])
def test_prices_that_resemble_a_counter_or_a_rate(read, heading):
    assert read(daily(2001, 2003, 2002, 2004).replace("Close", heading)).tolist() == [2001, 2003, 2002, 2004]


def test_serial_numbers_across(read):
    prices = read(lines("Item,45295,45296,45299,45300,45301 / Rice,5,6,5,6,7"))
    assert by_date(prices) == {"2024-01-04": 5, "2024-01-05": 6, "2024-01-08": 5, "2024-01-09": 6, "2024-01-10": 7}


def test_two_dates_in_a_title_are_not_headings(read):
    assert read(lines("From,2024-01-01,To,2024-01-02 / No,Close / 1,5 / 2,6")).tolist() == [5, 6]
    assert read("From,2024-01-01,2024-01-02\n" + daily(5, 6, volumes=[9, 7])).tolist() == [5, 6]


@pytest.mark.parametrize(
    ("text", "values", "units", "how"),
    [
        (INFLATION, [3.4, -2.9, 3.1], "percent", "as the file says"),
        ("Date;Close;Perubahan% / 2024-01-02;5;-0,02% / 2024-01-03;6;(0,01%)", [-0.02, -0.01], "percent", "file says"),
        ("Date,Return (%) / 2024-01-02,0.02 / 2024-01-03,0", [0.02, 0], "percent", "as the file says"),
        ("Date,Close,log_return / 2024-01-02,5, / 2024-01-03,6,-0.012", [-0.012], "fraction", 'units="percent"'),
        ("r / 1.2 / 0.7- / 0", [1.2, -0.7, 0], "percent", 'units="fraction"'),
    ],
)
def test_returns_come_back_as_written_with_their_units(read, text, values, units, how):
    series = read(lines(text), vs.read_returns)
    assert (series.tolist(), series.attrs["units"]) == (values, units)
    assert how in series.attrs["notes"][-1]
    for remedy in offers(series.attrs["notes"][-1]):
        again = read(lines(text), vs.read_returns, **remedy)
        assert (again.tolist(), again.attrs["units"]) == (values, remedy["units"])


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-02,5 / 2024-01-02,5.1 / 2024-01-03,5.2 / 2024-01-04,5.4 / 2024-01-04,5.3",
        "2024-01-04,5.3 / 2024-01-04,5.4 / 2024-01-03,5.2 / 2024-01-02,5.1 / 2024-01-02,5",
        "2024-01-04 9:00 AM,5.4 / 2024-01-04 1:00 PM,5.3 / 2024-01-03,5.2 / 2024-01-02 08.30,5 / 2024-01-02 14.00,5.1",
    ],
)
def test_several_prices_a_date(read, text):
    with pytest.raises(vs.InputError, match="on 2 dates") as error:
        read(lines(text))
    (remedy,) = offers(str(error.value))
    prices = read(lines(text), **remedy)
    assert prices.tolist() == [5.1, 5.2, 5.3]
    assert "last price of 2 dates" in prices.attrs["changes"][0]
    assert read(lines(text), keep="first").tolist() == [5, 5.2, 5.4]


@pytest.mark.parametrize(
    ("closes", "reader", "message", "suspects", "repaired"),
    [
        ([200, 201, 150, 149, 200, 202], vs.read_prices, "bad tick.* 2 such rows", (2, 4), [200, 201, 200, 202]),
        ([200, 201, 2000, 200, 202, 201], vs.read_prices, "bad tick", (2, 3), [200, 201, 200, 202, 201]),
        (
            [500, 505, 500, 101, 102],
            vs.read_prices,
            "may be real.* Only if the series is a share",
            (3,),
            [100, 101, 100, 101, 102],
        ),
        ([10, 10.1, 10, 101, 102], vs.read_prices, "reverse split", (3,), [100, 101, 100, 101, 102]),
        ([1, -1, -80, 0.5, 2], vs.read_returns, "may be real", (2,), [1, -1, 0.5, 2]),
    ],
)
@pytest.mark.parametrize("dated", [True, False])
def test_both_remedies_of_a_warning_end_it(read, closes, reader, message, suspects, repaired, dated):
    text = daily(*closes).replace("Close", "X") if dated else "\n".join(map(str, closes))
    with pytest.warns(vs.InputWarning, match=message):
        doubted = read(text, reader)
    assert (doubted.tolist(), tuple(doubted.attrs["suspects"])) == (closes, suspects)
    assert doubted.attrs["moves"] == suspects[:1]
    (warning,) = doubted.attrs["warnings"]
    for remedy, expected in zip(offers(warning), [repaired, closes], strict=True):
        series = read(text, reader, **remedy)
        assert series.tolist() == pytest.approx(expected)
        assert (series.attrs["suspects"], len(series.attrs["changes"])) == ({}, 1)


def test_a_crash_is_not_called_a_split(read):
    with pytest.warns(vs.InputWarning, match="may be real.*Only if the series is a share.*not round") as caught:
        read(daily(100, 102, 101, 62, 63))
    assert [list(remedy) for remedy in offers(str(caught[0].message))] == [["confirm"]]


@pytest.mark.parametrize(
    ("text", "note", "expected"),
    [
        (daily(5, 5, 5.1, 5.1, 5.1, 5.2, volumes=[9, 0, 8, 7, 0, 0]), "2 rows without", [5, 5.1, 5.1, 5.2]),
        ("2024-01-05,5 / 2024-01-06,5 / 2024-01-07,5 / 2024-01-08,5.1", "2 rows without", [5, 5.1]),
        ("2024-01-01,5 / 2024-02-01,5.1 / 2024-03-01,5.2 / 2024-03-14,5.2", "through a month", [5, 5.1, 5.2]),
        ("2024-01-31,5 / 2024-02-29,5.1 / 2024-03-28,5.2 / 2024-04-12,5.3", "through a month", [5, 5.1, 5.2]),
        ("2024-01-01,5 / 2024-01-08,5.1 / 2024-01-15,5.2 / 2024-01-18,5.2", "through a week", [5, 5.1, 5.2]),
    ],
)
def test_stale_rows_are_noted_and_can_be_dropped(read, text, note, expected):
    prices = read(lines(text))
    assert len(prices) > len(expected) and note in prices.attrs["notes"][-1]
    (remedy,) = offers(prices.attrs["notes"][-1])
    assert read(lines(text), **remedy).tolist() == expected


@pytest.mark.parametrize(
    "text", [daily(5, 5, 5.1, volumes=[0, 0, 0]), "2024-01-02,5 / 2024-02-01,5.1 / 2024-03-01,5.2 / 2024-04-02,5.3"]
)
def test_rows_that_are_not_stale(read, text):
    assert read(lines(text), drop_stale=True).attrs["changes"] == ()


def test_a_range_and_dropped_dates(read):
    text = daily(0, *range(101, 109), start="2024-01-29")
    prices = read(text, start=date(2024, 1, 30), end="2024-02", drop_dates=["2024-02-01..2024-02-05", date(2024, 2, 7)])
    assert prices.tolist() == [101, 102, 106, 108]
    assert prices.attrs["changes"] == (
        "Kept 2024-01-30 to 2024-02-08, and left out 1 row.",
        "Dropped 4 rows as asked: 2024-02-01, 2024-02-02, 2024-02-05, 2024-02-07.",
    )


def old_workbook(rows):
    """Write the least that is an Excel 97 workbook: one stream of records in a compound file."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(part):
        return record(0x809, struct.pack("<HH12x", 0x600, part))

    def cell(row, place, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<4HB", row, place, 0, len(value), 0) + value.encode())
        return record(0x203, struct.pack("<3Hd", row, place, 0, value))

    cells = b"".join(cell(row, place, value) for row, values in enumerate(rows) for place, value in enumerate(values))
    book = begin(5) + record(0x85, struct.pack("<I4B", 37, 0, 0, 1, 0) + b"A") + record(10)
    stream = (book + begin(16) + cells + record(10)).ljust(4096, b"\0")

    def entry(name, kind, child, start, size):
        return struct.pack(
            "<64sHBBiii36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size
        )

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + chain.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


def test_xls_and_ods(read):
    rows = [["Date", "Close"], ["2024-01-12", 1210.5], ["2024-01-15", 1198]]
    assert by_date(read(old_workbook(rows))) == dict(rows[1:])
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'.format
    table = "".join(
        f"<table:table-row>{cell('date', 'date-value', day)}{cell('float', 'value', close)}</table:table-row>"
        for day, close in rows[1:]
    )
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="A">{table}</table:table></a>')
    assert by_date(read(stored.getvalue())) == dict(rows[1:])


def test_a_stray_cell_in_a_workbooks_far_corner(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 5, 6
    book.save(stored := io.BytesIO())
    with pytest.raises(vs.InputError, match="over the limit"):
        read(stored.getvalue())


@pytest.mark.parametrize(
    ("name", "reader", "options", "count", "first", "last"),
    [
        ("bi_inflation.xlsx", vs.read_returns, {}, 65, "2020-01-01", "2025-05-01"),
        ("antam_gold.csv", vs.read_prices, {"keep": "last"}, 4433, "2010-01-04", "2025-01-02"),
        ("pihps_dates_across.xlsx", vs.read_prices, {"sheet": "Semua Komoditas", "ticker": "Beras, DKI Jakarta"}, 28,
         "2024-01-01", "2026-04-01"),
        ("pihps_spaced_dates.xlsx", vs.read_prices, {"column": "Daging Ayam"}, 205, "2024-01-01", "2024-10-11"),
        ("bps_months_across.xlsx", vs.read_returns, {"ticker": "Indonesia"}, 12, "2024-01-01", "2024-12-01"),
        ("eia_brent.xls", vs.read_prices, {}, 9513, "1987-05-20", "2024-11-12"),
    ],
)  # fmt: skip
def test_harder_user_files(user_files, name, reader, options, count, first, last):
    with warnings.catch_warnings(action="ignore", category=vs.InputWarning):
        days = list(by_date(reader(user_files / "harder" / name, **options)))
    assert (len(days), days[0], days[-1]) == (count, first, last)

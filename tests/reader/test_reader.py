import csv
import io
import warnings
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import volstudy as vs
from volstudy.reader import cells
from volstudy.series.archives import ARCHIVES

DAYS = ["2024-01-12", "2024-01-15", "2024-01-16"]
VALUES = [1210.5, 1198.0, 1201.75]
PLAIN = "Date,Close\n2024-01-12,1210.5\n2024-01-15,1198\n2024-01-16,1201.75\n"


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(stored := io.BytesIO())
    return stored.getvalue()


def dated(values, days=None):
    days = pd.bdate_range("2023-01-02", periods=len(values)) if days is None else days
    return "Date,Close\n" + "".join(f"{day:%Y-%m-%d},{value:.2f}\n" for day, value in zip(days, values, strict=True))


def walk(n, seed=0, size=0.01):
    return 1000 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, size, n)))


def assert_is_the_sample(prices):
    assert prices.tolist() == VALUES
    assert prices.index.strftime("%Y-%m-%d").tolist() == DAYS


# Random layouts

MONTHS_ID = ["Januari", "Februari", "Maret", "April", "Mei", "Juni", "Juli", "Agustus", "September", "Oktober"]
MONTHS_ID += ["November", "Desember"]
DATE_STYLES = [
    (lambda d: f"{d:%Y-%m-%d}", None),
    (lambda d: f"{d:%Y-%m-%d} 00:00:00+07:00", None),
    (lambda d: f"{d:%Y-%m-%d}T09:00:00.000Z", None),
    (lambda d: f"{d:%Y%m%d}", None),
    (lambda d: f"{d:%d/%m/%Y}", "dmy"),
    (lambda d: f"{d:%d.%m.%y}", "dmy"),
    (lambda d: f"{d:%y-%m-%d}", "ymd"),
    (lambda d: f"{d.month}/{d.day}/{d.year} 12:00:00 AM", "mdy"),
    (lambda d: f"{d:%b %d, %Y}", None),
    (lambda d: f"{d:%d-%b-%y}", None),
    (lambda d: f"{d.day} {MONTHS_ID[d.month - 1]} {d.year}", None),
    (lambda d: str((d.date() - date(1899, 12, 30)).days), None),
]


@st.composite
def files(draw):
    """Return a file's bytes, the series in it, and the arguments that would settle any doubt."""
    days = pd.date_range(
        draw(st.dates(date(1990, 1, 1), date(2012, 1, 1))),
        periods=draw(st.sampled_from([2, 3, 9, 14, 45, 90])),
        freq=draw(st.sampled_from(["B", "D", "W", "MS", "ME"])),
    )
    digits, scale = draw(st.integers(0, 4)), draw(st.sampled_from([0.1, 1, 15, 2000]))
    values = (scale * walk(len(days), draw(st.integers(0, 99)))).round(digits)
    decimal, thousands = draw(st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]))
    money, (write_date, order) = draw(st.sampled_from(["", "", "Rp ", "Rp.", "$"])), draw(st.sampled_from(DATE_STYLES))

    def number(value):
        return money + f"{value:,.{digits}f}".translate({ord(","): thousands, ord("."): decimal})

    header = draw(st.sampled_from([("Date", "Close", "Open"), ("Tanggal", "Terakhir", "Pembukaan")]))
    case, places = draw(st.sampled_from([str, str.upper, str.lower])), draw(st.permutations(range(3)))
    rows = [[write_date(day), number(value), number(1.01 * value)] for day, value in zip(days, values, strict=True)]
    gap = draw(st.sampled_from([None, "null", ".", "-", ""])) if len(rows) > 3 else None
    expected = pd.Series(values, days)
    if gap is not None:
        rows[1][1], expected = gap, expected.drop(days[1])
    rows = [list(map(case, header)), *rows[:: draw(st.sampled_from([1, -1]))]]
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=draw(st.sampled_from(",;\t")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    writer.writerows(draw(st.sampled_from([[], [["Harga café, 2024"], []], [["Rows", "45"], ["Source", "BEI"]]])))
    writer.writerows([row[place] for place in places] for row in rows)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))
    return text.getvalue().encode(encoding), expected, {"date_order": order, "decimal": decimal}


@settings(max_examples=250)
@given(files())
def test_a_random_layout_is_read_back_or_the_settling_argument_is_named(tmp_path_factory, file):
    content, expected, settling = file
    path, options = tmp_path_factory.getbasetemp() / "layout.csv", {}
    path.write_bytes(content)
    while True:
        try:
            with warnings.catch_warnings(action="ignore", category=vs.InputWarning):
                prices = vs.read_prices(path, **options)
            break
        except vs.InputError as error:
            asked = {name: value for name, value in settling.items() if f"{name}=" in str(error)}
            assert asked.keys() - options.keys(), error
            options |= asked
    assert prices.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(prices, expected, rtol=1e-12)


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*',;\t\n\n"-. ', "Date", "Close", "Ticker", "2024-01-12", "1/2/24", "12", "1,5", "é"]))
)
def test_any_text_gives_positive_prices_or_an_input_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "soup.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        with warnings.catch_warnings(action="ignore", category=vs.InputWarning):
            prices = vs.read_prices(path)
    except vs.InputError as error:
        assert str(error).startswith("soup.csv: ")
    else:
        assert len(prices) and (prices > 0).all() and prices.index.is_monotonic_increasing


# Particular layouts


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-12,1210.5 / 2024-01-15,1198 / 2024-01-16,1201.75",
        "IHSG harian / 2024-01-12,1210.5 / 2024-01-15,1198 / 2024-01-16,1201.75",
        "Price,Close,Open / Ticker,A.JK,A.JK / Date,, / 2024-01-12,1210.5,1 / 2024-01-15,1198,2 / 2024-01-16,1201.75,4",
        "Date,Adj Close,Close / 2024-01-12,9,1210.5 / 2024-01-15,8,1198 / 2024-01-16,9,1201.75",
        "DATE,XYZ / 2024-01-11,. / 2024-01-12,1210.5 / 2024-01-15,1198 / 2024-01-16,1201.75",
        "Date,7203 / 2024-01-12,1210.5 / 2024-01-15,1198 / 2024-01-16,1201.75",
        ",Date,XYZ / 0,2024-01-12,1210.5 / 1,2024-01-15,1198 / 2,2024-01-16,1201.75",
        "Tanggal;Kurs Beli;Kurs Jual / 12/01/2024;1.200,5;1.220,5 / 15/01/2024;1.190;1.206 / 16/01/2024;1.201;1.202,5",
        "Tgl;Harga (Rp) / Jumat, 12 Jan 2024;Rp1.210,50 / Senin, 15 Jan 2024;Rp 1.198,- / 16 Januari 2024;1 201,75",
        "sep=; / Date;Close / 2024-01-12;1210.5 / Date;Close / 2024-01-15;1198 / 2024-01-16;1201.75 / Total;3610.25",
        "Date,Close / 2024-01-12,1210.5 / 2024-01-12,1210.5 / 2024-01-15,1198 / 2024-01-16,1201.75",
        ",Close / 20240116,1201.75 / 20240115,1198 / 20240112,1210.5",
        "Price,Close / Ticker,A.JK / Date, / 45307,1201.75 / 45306,1198 / 45303,1210.5",
        "date,close / 16jan2024,1201.75 / 15JAN2024,1198 / 12Jan24,1210.5",
        "time,close / 1705017600,1210.5 / 1705276800,1198 / 1705363200,1201.75",
        "Date,Close / 2024-01-12 00:00:00+07:00,1210.5 / 2024-01-15 23:00-05:00,1198 / 2024-01-16 16.00 WIB,1201.75",
        # Columns parted by spaces
        "Date Mon Day Value / 2024 01 12  1210.5 / 2024 01 15  1198 / 2024 01 16  1201.75",
        "year mon day rate / 2024  1 12 1210.5 / 2024  1 15 1198 / 2024  1 16 1201.75",
        "Mon Day Year Open Close / 1 12 2024 7 1210.5 / 1 15 2024 8 1198 / 1 16 2024 7 1201.75",
        "2024 1 12 1210.5 / 2024 1 15 1198 / 2024 1 16 1201.75",
        "2024,1,12,1210.5 / 2024,1,15,1198 / 2024,1,16,1201.75",
        "Date Open Close / 2024 01 12 7 1210.5 / 2024 01 15 8 1198 / 2024 01 16 7 1201.75",
        "  20240112   1210.50 /   20240115   1198.00 /   20240116   1201.75",
        "Date Adj Close Close Change % / 2024-01-12 7 1210.5 1% / 2024-01-15 8 1198 2% / 2024-01-16 9 1201.75 1%",
        "Tanggal Harga Beras Medium / 12/01/2024 1.210,5 / 15/01/2024 1.198 / 16/01/2024 1.201,75",
        "Tanggal  Harga Penutupan / 12 Januari 2024  Rp 1.210,50 / 15 Januari 2024  Rp 1.198 / 16 Jan 2024  1.201,75",
        "Date            Close / Jan 12, 2024  1,210.5 / Jan 15, 2024    1,198 / Jan 16, 2024  1,201.75",
        "Date       Close / 12.01.2024  1 210,5 / 15.01.2024  1 198 / 16.01.2024  1 201,75",
        "Date Close / 2024-01-12 16:00:00 1210.5 / 2024-01-15 16:00:00 1198 / 2024-01-16 16:00:00 1201.75",
        "Date Time Close / 2024-01-12 09:00 1210.5 / 2024-01-15 09:00 1198 / 2024-01-16 09:00 1201.75",
        '"Date" "Close" / "1" "2024-01-12" 1210.5 / "2" "2024-01-15" 1198 / "3" "2024-01-16" 1201.75',
        "Date Open Close / 2024-01-11 NA NA / 2024-01-12 NA 1210.5 / 2024-01-15 5 1198 / 2024-01-16 6 1201.75",
        "Title: Rupiah, daily / Range: 2024-01-12 to 2024-01-16 /  / DATE         VALUE / ----------  ------- / "
        "2024-01-11        . / 2024-01-12  1210.50 / 2024-01-15  1198.00 / 2024-01-16  1201.75 / Source: BI",
        "Date        Open    Close  Volume / 2024-01-11     7               40 / 2024-01-12        1210.50      10 / "
        "2024-01-15     8  1198.00      30 / 2024-01-16     7  1201.75      20",
        "Date  Name  Close / 2024-01-12  Bank X  1210.5 / 2024-01-15  Bank X  1198 / 2024-01-16  Bank X  1201.75",
        "Close  Date / Rp 1 210,5  2024-01-12 / Rp 1 198  2024-01-15 / Rp 1 201,75  2024-01-16",
        "Date Close Lots / 2024-01-12 $1210.5 200 / 2024-01-15 $1198 300 / 2024-01-16 $1201.75 100",
        "Date  Close / 2024-01-12  Rp 1 210,5 / 2024-01-15  Rp1 198 / 2024-01-16  $1 201,75",
        "Date,Close / 12 Jan 2024,1210.5 / 15 Jan 2024,1198 / 16 Jan 2024,1201.75",
        "2024-01-12,   1210.5 / 2024-01-15,   1198 / 2024-01-16,   1201.75",
    ],
)
def test_layout(read, text):
    assert_is_the_sample(read(lines(text)))


@pytest.mark.parametrize(
    "text",
    [
        "1210.5 / 1198 / 1201.75",
        "Harga / 1210,5 / 1198 / 1201,75",
        "Close / 1,210.5 / null / 1,198 / 1,201.75",
        "No,IHSG / 1,1210.5 / 2,1198 / 3,1201.75",
        "2024;1201,75 / 2023;1198 / 2022;1210,5",
        "Tahun;IHSG / 2024;1201,75 / 2023;1198 / 2022;1210,5",
    ],
)
def test_undated_column(read, text):
    prices = read(lines(text))
    assert prices.to_dict() == dict(enumerate(VALUES))
    assert "no dates" in " ".join(prices.attrs["notes"])


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%m/%d/%Y", "%Y-%m", "%b %y", "%B %Y", "%m/%Y"])
def test_first_of_each_month(read, style):
    months = pd.date_range("2021-01-01", periods=30, freq="MS")
    prices = read("Date;Close\n" + "".join(f"{month:{style}};{100 + month.month}\n" for month in months))
    assert prices.index.tolist() == months.tolist()


def test_a_year_before_a_months_name_is_read_on_request(read):
    assert_is_the_sample(read(PLAIN.replace("2024-01", "24-Jan"), date_order="ymd"))


@pytest.mark.parametrize(("periods", "step"), [(15, "B"), (400, "B"), (100, "W"), (60, "MS")])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_year_before_a_months_name_is_not_taken_for_the_day(read, periods, step, direction):
    days = pd.date_range("2019-01-02", periods=periods, freq=step)
    text = "Date,Close\n" + "".join(f"{day:%y-%b-%d},{1000 + day.day + day.month}\n" for day in days[::direction])
    with pytest.raises(vs.InputError, match="seems to begin with its year"):
        read(text)
    assert read(text, date_order="ymd").index.tolist() == days.tolist()


def test_a_yearly_series_with_short_years_is_read_day_first(read):
    days = pd.date_range("2001-12-31", periods=20, freq="YE")
    prices = read("Date,Close\n" + "".join(f"{day:%d-%b-%y},{day.year}.5\n" for day in days))
    assert prices.index.tolist() == days.tolist()


@pytest.mark.parametrize("mark", ".,")
def test_the_mark_before_an_exponent_is_a_decimal_one(read, mark):
    assert read(f"Date;Close\n2024-01-12;2{mark}955E+01\n").tolist() == [29.55]


def test_other_columns_settle_the_decimal_mark(read):
    text = 'Date,Price,Vol.\n2024-01-12,"4.790","{}"\n2024-01-15,"4.650",-\n'
    assert read(text.format("362,65M")).tolist() == [4790, 4650]
    assert read(text.format("362.65M")).tolist() == [4.79, 4.65]


@pytest.mark.parametrize(("name", "page"), [("Clôture €", "cp1252"), ("Цена закрытия акции", "cp1251")])
def test_a_heading_in_a_windows_code_page(read, name, page):
    assert read(PLAIN.replace("Close", name).encode(page)).name == name


def test_notes_say_what_was_chosen_and_dropped(read):
    prices = read(lines("BBRI / Tanggal;Terakhir / 16/01/2024;1.201,75 / 15/01/2024;- / 12/01/2024;1.210,5 / Sumber"))
    assert prices.attrs["notes"] == (
        "Text in UTF-8, separated by semicolons.",
        "Prices from column 'Terakhir'.",
        "Dropped 1 row above the data: row 1.",
        "Dropped 1 row without a price: row 4.",
        "Dropped 1 row below the data: row 6.",
        "The decimal mark is a comma: '1.201,75' is 1201.75.",
        "Dates from column 'Tanggal': '16/01/2024' is 16 January 2024, day first.",
        "The newest row came first, so the order was reversed.",
    )


def test_workbook(read):
    rows = [["Title"], [], ["Close", "Date"], *zip(VALUES, map(datetime.fromisoformat, DAYS), strict=True)]
    assert_is_the_sample(read(workbook(About=[["Notes only"]], Daily=rows)))
    two = workbook(A=[["Close"], [1.234], [1.235]], B=rows)
    with pytest.raises(vs.InputError, match="sheet= with one of: 'A', 'B'"):
        read(two)
    assert_is_the_sample(read(two, sheet="b"))
    assert read(two, sheet="A").tolist() == [1.234, 1.235]


# Doubts and refusals


@pytest.mark.parametrize(
    ("text", "argument", "value", "expected"),
    [
        ("Date,Close / 01/02/2024,5 / 01/03/2024,6", "date_order", "mdy", {"01-02": 5, "01-03": 6}),
        ("Date,Close / 01/02/2024,5 / 01/03/2024,6", "date_order", "dmy", {"02-01": 5, "03-01": 6}),
        ("Date;Close / 2024-01-02;4.790 / 2024-01-03;4.800", "decimal", ",", {"01-02": 4790, "01-03": 4800}),
        ("Date;Close;Change / 2024-01-02;4.790;0.41%", "decimal", ".", {"01-02": 4.79}),
        ("Date,A,B / 2024-01-02,5,7 / 2024-01-03,5.5,7.5", "column", "b", {"01-02": 7, "01-03": 7.5}),
        ("Date,Volume / 2024-01-02,5", "column", "Volume", {"01-02": 5}),
        ("Date,Kode,Close / 2024-01-02,A,5 / 2024-01-03,B,6", "ticker", "B", {"01-03": 6}),
        ("Date,Firm,Close / 2024-01-02,A,5 / 2024-01-02,B,6", "ticker", "B", {"01-02": 6}),
        ("Price,Close,Close / Ticker,A,B / Date,, / 2024-01-02,5,7", "ticker", "B", {"01-02": 7}),
        (",A,,B, / Date,Open,Close,Open,Close / 2024-01-02,4,5,6,7", "ticker", "B", {"01-02": 7}),
        ("From,To,Close / 2024-01-02,2024-01-05,5", "date_column", "to", {"01-05": 5}),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(read, text, argument, value, expected):
    with pytest.raises(vs.InputError, match=rf"\b{argument}="):
        read(lines(text))
    assert read(lines(text), **{argument: value}).rename("{:%m-%d}".format).to_dict() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN + "2024-01-15,1199\n", "Rows 3 and 5 have the same date, 2024-01-15"),
        (PLAIN.replace("1198", "0"), "Row 3 has the price '0'"),
        (PLAIN.replace("1198", "-4"), "Row 3 has the price '-4'"),
        (PLAIN.replace("1198", "1e999"), "Row 3 has the price '1e999'"),
        (PLAIN.replace("1198", "11g8"), "Row 3 has '11g8'"),
        (PLAIN.replace("1198", "1.2K"), "Row 3 has '1.2K'"),
        (PLAIN.replace("1198", "1,198"), "Row 3 has 3 cells where 2"),
        (PLAIN.replace("1198", '"1198,5"'), "mix two number formats"),
        (PLAIN.replace("1198", '"1198'), "quotation mark is not closed"),
        (PLAIN.replace("01-15", "02-30"), "'2024-02-30' in row 3 is not a date"),
        (PLAIN.replace("2024-01-15", ""), "'' in row 3 is not a date"),
        (PLAIN.replace("2024-01-16", "Jnu 16 2024"), "'Jnu 16 2024' in row 4 is not a date"),
        (lines("Date,Close / 2024-01-12,1210,5 / 2024-01-15,1198,5"), "Row 2 has 3 cells where 2"),
        (lines("Date,Close,Volume / 2024-01-12,1210,9 / 2024-01-15,1198,8 / 2024-01-16,12"), "Row 4 has 2 cells"),
        (lines("Date,Close / 13/01/2024,5 / 01/14/2024,6"), "mix two orders"),
        (lines("Date,Close / 27/02/24,5 / 28/02/24,6 / 30/02/24,5"), "'30/02/24' in row 4 is no date"),
        (lines("Tanggal;Jam;Harga / 2024-01-12;16.00;4.790 / 2024-01-15;16.00;4.800"), "decimal="),
        (lines(",Price, / Date,Open,Akhir / 2024-01-12,5,6 / 2024-01-15,7,9"), "No heading names a closing price"),
        (lines("Date,Close / Jan 12,5 / Jan 13,6 / Jan 14,5"), "seems to have no year"),
        (lines("Date,Close / ,5 / ,6"), "in row 2 is not a date"),
        (lines("Date,Prix / 2 janvier 2024,12 / 3 janvier 2024,13"), "'2 janvier 2024' in row 2 is not a date"),
        (lines("timestamp,close / 1.70502E+12,12 / 1.7051E+12,13"), "in row 2 is not a date"),
        (lines("Close / about 12 / 13 / 14"), "Row 2 has 'about 12'"),
        (lines("1210,5 / 1198,25"), "decimal="),
        (lines("Date,Close,Date,Close / 2024-01-12,5,2024-01-15,6"), "side by side"),
        ("Date,Close\n", "no prices"),
        ("", "empty"),
        ("<!DOCTYPE html><p>1</p>", "web page"),
        (b"\xd0\xcf\x11\xe0", "not a readable xlsx, xls or ods"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (PLAIN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_refusal(read, content, message):
    with pytest.raises(vs.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "Last"}, "no column 'Last'.* 'Date', 'Close'"),
        ({"column": 1}, "name in quotation marks"),
        ({"ticker": "A"}, "no ticker 'A'"),
        ({"sheet": "A"}, "no sheets"),
        ({"decimal": ","}, "'1210.5' in row 2 does not fit"),
        ({"date_order": "day"}, "'dmy', 'mdy', 'ymd'"),
    ],
)
def test_an_argument_that_does_not_fit(read, options, message):
    with pytest.raises(vs.InputError, match=message):
        read(PLAIN, **options)


def test_a_missing_file(tmp_path):
    with pytest.raises(vs.InputError, match=r"absent\.csv: There is no such file"):
        vs.read_prices(tmp_path / "absent.csv")


def test_a_series_that_starts_late_is_seen(read):
    table = pd.DataFrame({"A": walk(600), "B": walk(600, 1)}, pd.bdate_range("2020-01-01", periods=600))
    table.iloc[:550, 1] = np.nan
    assert len(read(table["B"].to_csv(na_rep="null"))) == 50
    with pytest.raises(vs.InputError, match="column= with one of: 'A', 'B'"):
        read(table.to_csv())


def test_the_first_days_of_two_months_are_not_taken_for_monthly_data(read):
    days = [f"{day:02}/{month:02}/2024" for month in (1, 2) for day in range(1, 10)]
    with pytest.raises(vs.InputError, match="date_order="):
        read("".join(f"{day},{100 + place % 3}\n" for place, day in enumerate(days)))


def test_days_swapped_by_a_spreadsheet(read):
    days = pd.bdate_range("2023-01-02", periods=60)
    cells = [day.replace(month=day.day, day=day.month) if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]
    with pytest.raises(vs.InputError, match="Day and month seem to be swapped"):
        read(workbook(A=[["Date", "Close"], *zip(cells, walk(60), strict=True)]))


def test_size_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as big:
        big.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(vs.InputError, match="limit of 50 MB"):
        vs.read_prices(tmp_path / "big.csv")
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(cells.MAX_BYTES + 1))
    with pytest.raises(vs.InputError, match="Unpacked, the workbook"):
        read(packed.getvalue())
    monkeypatch.setattr(cells, "MAX_CELLS", 5)
    with pytest.raises(vs.InputError, match="5 cells"):
        read(PLAIN)


@pytest.mark.parametrize(
    ("part", "factor", "message"),
    [
        (slice(40, None), 1 / 5, r"row 42 \(2023-02-27\).* split"),
        (slice(40, None), 2 / 3, "split"),
        (slice(40, None), 10, "reverse split"),
        (slice(40, None), 1 / 1000, "thousands mark"),
        (slice(40, 41), 10, r"bad tick: .* row 42"),
        (slice(40, 52), 0, "constant at 1,000 for 12 rows from row 42"),
    ],
)
def test_one_warning_for_one_fault(read, part, factor, message):
    values = walk(80)
    values[part] = values[part] * factor if factor else 1000
    with pytest.warns(vs.InputWarning, match=message) as caught:
        prices = read(dated(values))
    assert len(caught) == len(prices.attrs["warnings"]) == 1
    assert prices.attrs["codes"] == {prices.attrs["warnings"][0]: "suspect" if factor else "constant-run"}
    assert prices.tolist() == pytest.approx(values, abs=0.005)


def test_warnings_about_dates_and_mangled_numbers(read):
    days = pd.bdate_range("2023-01-02", periods=120)
    with pytest.warns(vs.InputWarning, match="gap of 84 days"):
        read(dated(walk(61), days.delete(range(30, 89))))
    with pytest.warns(vs.InputWarning, match="out of order near row 4"):
        assert read(dated([5, 7, 6, 8], days[[0, 2, 1, 3]])).tolist() == [5, 6, 7, 8]
    mangled = lines("Date;Close / 2024-01-12;3.980.000.000 / 2024-01-15;3.950.000.000")
    with pytest.warns(vs.InputWarning, match="spreadsheet"):
        read(mangled)
    assert read(mangled, decimal=",").attrs["warnings"] == ()


def test_a_wild_market_draws_no_warning(read):
    assert read(dated(1e4 * walk(500, size=0.15))).attrs["warnings"] == ()


# Real files


@pytest.mark.filterwarnings("ignore::volstudy.InputWarning")
def test_user_files(user_files):
    for case in pd.read_csv(user_files / "expected.csv", keep_default_na=False).itertuples():
        prices = vs.read_prices(user_files / case.file, case.column or None)
        ends = prices.index[[0, -1]].strftime("%Y-%m-%d").tolist()
        assert (len(prices), ends) == (case.prices, [case.first_date, case.last_date]), case.file
        assert prices.iloc[[0, -1]].tolist() == pytest.approx([case.first, case.last], rel=1e-12), case.file
    mangled = vs.read_prices(user_files / "excel_semicolon_mangled_tlkm.csv")
    assert "spreadsheet" in mangled.attrs["warnings"][0]


@pytest.mark.filterwarnings("ignore::volstudy.InputWarning")
@pytest.mark.parametrize("name", ARCHIVES)
def test_archives_agree_with_pandas_given_the_layout(archives, name):
    (day, close), table = ARCHIVES[name].columns, pd.read_csv(archives / f"{name}.csv")
    expected = table[close].set_axis(pd.to_datetime(table[day], format=ARCHIVES[name].date_format)).dropna()
    prices = vs.read_prices(archives / f"{name}.csv")
    assert prices.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(prices, expected, rtol=1e-12)
    assert any("split" in text for text in prices.attrs["warnings"]) == (name == "tlkm")

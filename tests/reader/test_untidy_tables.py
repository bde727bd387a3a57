"""Lines quoted whole, columns aligned with spaces, workings around a table, Datastream, labels, holidays and food."""

import csv
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from test_reader import DAYS, VALUES, assert_is_the_sample, lines, walk, workbook

import volstudy as vs

TABLE = pd.DataFrame({"Close": (walk(12) + 500).round(2)}, pd.bdate_range("2024-01-10", periods=12, name="Date"))
MONTHS = ["JAN", "FEB", "MAR", "APRIL", "MEI", "JUNI", "JULI", "AGUS", "SEPT", "OKT", "NOV", "DES"]


def as_text(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def padded(rows):
    return as_text([*row, *[""] * (max(map(len, rows)) - len(row))] for row in rows)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
def test_lines_that_a_spreadsheet_took_for_single_cells(read, separator, quoting):
    rows = [
        ["Tanggal", "Terakhir", "Vol."],
        *zip(DAYS, ["1.210,5", "1198", "1.201,75"], ["", "5", "1,2M"], strict=True),
    ]
    whole = as_text(rows, delimiter=separator, quoting=quoting).splitlines()
    other = "," if separator == ";" else ";"
    assert_is_the_sample(read(as_text([[line] for line in whole], quoting=csv.QUOTE_ALL)))
    assert_is_the_sample(read(as_text([[line, "", ""] for line in whole], delimiter=other)))
    assert_is_the_sample(read(workbook(A=[[line.replace("\t", ";")] for line in whole])))


def test_only_the_late_lines_with_a_thousands_mark_are_quoted_whole(read):
    prices = pd.Series(np.linspace(400.5, 1100.5, 701), pd.bdate_range("2020-01-01", periods=701))
    whole = as_text([["Date", "Close"], *([f"{day:%Y-%m-%d}", f"{price:,}"] for day, price in prices.items())])
    assert read(as_text([line] for line in whole.splitlines()).replace('"Date,Close"', "Date,Close")).tolist() == list(
        prices
    )
    assert read(as_text(([line] for line in whole.splitlines()), delimiter=";")).tolist() == list(prices)


def test_aligned_months_and_years_with_few_values(read):
    rows = [
        "Bulan  2002  2001",
        "Jan      50",
        "Feb      51    49",
        *(f"{month:<15}48" for month in MONTHS[2:11]),
        "DES            49",
    ]
    assert read("\n".join(rows)).tolist() == [49, *[48] * 9, 49, 50, 51]
    assert read(lines("Tahun  Jan  Feb  Mar  Apr  Mei /  2024   50   51   53")).tolist() == [50, 51, 53]
    two_years = "Kota  2023       2024 /        Nov  Des   Jan  Feb / Solo    50   51    53   52"
    assert read(lines(two_years)).tolist() == [50, 51, 53, 52]


def test_time_stamps_across_between_spaces_are_refused(read):
    header = "  ".join(["Item", *(f"{day} 00:00" for day in DAYS)])
    with pytest.raises(vs.InputError, match="Row 2 has 4 cells where 7"):
        read("\n".join([header, *(f"{item}{50:18}{51:18}{53:18}" for item in ("Rice", "Eggs"))]), ticker="Rice")


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("heading", ["Close", "Adj Close", "Harga Bawang Merah"])
def test_a_table_as_pandas_prints_it(read, index, heading):
    table = TABLE.rename(columns={"Close": heading}).assign(**{"Open Interest": 70, "Volume": np.arange(12) ** 3})
    prices = read(table.to_string() if index else table.reset_index().to_string(), column=heading)
    assert prices.to_dict() == TABLE["Close"].to_dict()


def test_a_missing_cell_among_single_spaces_is_refused(read):
    with pytest.raises(vs.InputError, match="Row 3 has 3 cells where 4"):
        read(lines("Date Open Close Vol / 2024-01-12 5 1210.5 10 / 2024-01-15 1198 3 / 2024-01-16 1200.25 1201 7"))
    with pytest.raises(vs.InputError, match="Row 4 has 'Jnu'"):
        read(lines("Date  Close / 2 Jan 2024  50 / 3 Jan 2024  51 / 4 Jnu 2024  52 / 5 Jan 2024  51"))


ROWS = [[f"{day:%Y-%m-%d}", close] for day, close in TABLE["Close"].items()]
BELOW = {
    "totals": [["Total", 18000.5], ["VaR 95% (min)", 3.5]],
    "statistics": [[], ["Std dev (n-1)", 4.5], ["VaR 95%", 3.5], ["", 12], ["Sumber: BEI 2024"]],
    "years": [[], [2024, 1500.5], [2025, 1600.5]],
    "dated extremes": [[], ["Highest", 1600.5, "2024-01-12"]],
    "returns": [[], ["Date", "Return"], *([day, 0.01] for day, _ in ROWS)],
    "scaled": [[], ["Tabel 2"], [], ["Tanggal", "Skala"], *([day, 0.5] for day, _ in ROWS)],
    "larger": [["Hasil normalisasi"], *([at, 0.1, 0.2, 0.3, 0.4] for at in range(40))],
    "forecasts": [[], ["Peramalan 2 hari"], ["2024-01-26", 1510.5], ["2024-01-29", 1511.5]],
}


@pytest.mark.parametrize("below", BELOW)
@pytest.mark.parametrize("save", [padded, lambda rows: workbook(A=rows)], ids=["text", "workbook"])
def test_workings_below_a_table(read, below, save):
    prices = read(save([["Date", "IHSG"], *ROWS, *BELOW[below]]))
    assert prices.to_dict() == TABLE["Close"].to_dict()
    assert "below the data" in " ".join(prices.attrs["notes"])
    assert not prices.attrs["warnings"]


@pytest.mark.parametrize("title", ["Hasil RUPS", "Summary of the meeting"])
@pytest.mark.parametrize("save", [padded, lambda rows: workbook(A=rows)], ids=["text", "workbook"])
def test_new_dates_under_a_title_of_workings_are_not_dropped_in_silence(read, title, save):
    with pytest.warns(vs.InputWarning, match="end above row 9, but new dates with numbers follow from row 10"):
        prices = read(save([["Date", "IHSG"], *ROWS[:6], [], [title], *ROWS[6:]]))
    assert len(prices) == 6
    assert list(prices.attrs["codes"].values()) == ["cut-short"]


@pytest.mark.parametrize("gap", [[], [""]])
def test_workings_beside_a_table(read, gap):
    side = [["Mean", 1500.5], ["Max", 1600.5], ["From", "2024-01-10"]]
    rows = [["Date", "IHSG"], *(row + gap + side[at] if at < 3 else row for at, row in enumerate(ROWS))]
    for content in (padded(rows), workbook(A=rows), *([as_text(rows)] if gap else [])):
        assert read(content).to_dict() == TABLE["Close"].to_dict()


@pytest.mark.parametrize("remark", [[[]], [["Hasil RUPS"]], [[], ["Libur"], []], [["Rata-rata", 1500.5], []]])
def test_a_remark_among_the_data_does_not_end_them(read, remark):
    assert read(padded([["Date", "IHSG"], *ROWS[:6], *remark, *ROWS[6:]])).to_dict() == TABLE["Close"].to_dict()


@pytest.mark.parametrize("fact", [["Jumlah baris", 12], ["Diunduh", "2024-05-01"]])
def test_a_fact_above_a_table_is_not_its_first_row(read, fact):
    assert read(as_text([fact, [], *ROWS])).to_dict() == TABLE["Close"].to_dict()
    weeks = [[f"Minggu {at}", close] for at, (_, close) in enumerate(ROWS, 1)]
    assert read(as_text([fact, [], ["Periode", "Harga"], *weeks])).tolist() == TABLE["Close"].tolist()


@pytest.mark.parametrize("labels", [MONTHS, ["Senin", "Selasa", "Rabu"] * 4])
def test_a_first_row_before_an_empty_one_is_no_fact(read, labels):
    first, *rest = zip(labels, TABLE["Close"], strict=True)
    assert read(as_text([["Periode", "Harga"], first, [], *rest])).tolist() == TABLE["Close"].tolist()


@pytest.mark.parametrize("between", [[[]], [["Libur"]], [["Tahun", "Bulan", "Harga"]]])
def test_a_merged_year_goes_on_after_another_row(read, between):
    rows = [[2018 if month == "JAN" else "", month, 50.5 + at] for at, month in enumerate(MONTHS)]
    prices = read(padded([["Tahun", "Bulan", "Harga"], *rows[:3], *between, *rows[3:]]))
    assert prices.to_dict() == {pd.Timestamp(2018, 1 + at, 1): 50.5 + at for at in range(12)}


def test_one_year_over_its_months_is_no_price(read):
    assert read(lines("Bulan,2014 / Januari,2010 / Februari,2020")).to_dict() == {
        pd.Timestamp("2014-01"): 2010,
        pd.Timestamp("2014-02"): 2020,
    }
    assert read(lines("Bulan,Harga / Januari,2014 / Februari,2010 / Maret,2020")).tolist() == [2014, 2010, 2020]


@pytest.mark.parametrize(
    ("first", "values"), [(45301, VALUES[::-1]), (202403, VALUES[::-1]), (2, VALUES)], ids=["serial", "month", "pandas"]
)
def test_falling_numbers_without_a_heading(read, first, values):
    assert read(as_text([["", "Close"], *zip(range(first, -1, -1), VALUES, strict=False)])).tolist() == values


YEARS = [[2018 + year, *range(5000 + 12 * year, 5012 + 12 * year)] for year in range(3)]


@pytest.mark.parametrize(
    "below",
    [
        [[], [*[""] * 9, "MIN", 5000], [], ["", "HASIL"], *[["", *[0.5] * 12]] * 8],
        [[], *[["", *[0.5] * 12]] * 8],
        [["Rata-rata", *[5010] * 12], ["Std", *[9.5] * 12], [], ["Indeks musim", *[1.01] * 12]],
        [[], ["Normalisasi"], ["TAHUN", *MONTHS], *([row[0], *[0.5] * 12] for row in YEARS)],
    ],
)
def test_workings_below_years_down_and_months_across(read, below):
    prices = read(workbook(A=[["TAHUN", "IHSG"], ["", *MONTHS], *YEARS, *below]))
    assert prices.to_dict() == dict(zip(pd.date_range("2018", periods=36, freq="MS"), range(5000, 5036), strict=True))


def test_workings_beside_months_across_and_below_dates_across(read):
    rows = [["Tahun", *MONTHS, "", *MONTHS], *([*row, "", *[0.5] * 12] for row in YEARS)]
    assert read(workbook(A=rows)).tolist() == list(range(5000, 5036))
    assert_is_the_sample(read(workbook(A=[["", *DAYS], ["Beras", *VALUES], [], ["", 0.1, 0.2, 0.3], ["Max", 1210.5]])))


def test_years_without_a_heading_to_the_right_of_their_months(read):
    assert read(workbook(A=[[*MONTHS, ""], *([*row[1:], row[0]] for row in YEARS)])).tolist() == list(range(5000, 5036))


def datastream(*series, start=True):
    above = [["Start", pd.Timestamp(DAYS[0])], ["End", pd.Timestamp(DAYS[-1])], ["Frequency", "D"]] if start else []
    days = ["Name", "Code", "CURRENCY", *map(pd.Timestamp, DAYS)]
    return [*above, *map(list, zip(days, *series, strict=True))]


ASTRA = ["ASTRA INTERNATIONAL", "905024", "RI", *VALUES]
TELKOM = ["TELKOM - TOT RETURN IND", "ID:TLK(RI)", "RI", "NA", 40.5, 41.5]
FAILED = ["#ERROR", "", "", "$$ER: E100,INVALID CODE OR EXPRESSION ENTERED", "", ""]


@pytest.mark.parametrize("start", [True, False])
@pytest.mark.parametrize("save", [padded, lambda rows: workbook(A=rows)], ids=["text", "workbook"])
def test_datastream(read, start, save):
    for series in ([ASTRA], [FAILED, ASTRA, FAILED]):
        assert_is_the_sample(prices := read(save(datastream(*series, start=start))))
        assert prices.name == "ASTRA INTERNATIONAL"
    several = save(datastream(TELKOM, FAILED, ASTRA, start=start))
    with pytest.raises(vs.InputError, match=r"one of: 'TELKOM - TOT RETURN IND', 'ASTRA INTERNATIONAL'\.$"):
        read(several)
    for name in ASTRA[:2]:
        assert_is_the_sample(read(several, column=name))
        assert_is_the_sample(read(several, ticker=name))


@pytest.mark.parametrize("heading", ["Label", "Periode", "Tanggal", ""])
@pytest.mark.parametrize(
    ("labels", "ordered"),
    [
        (["1", "2", "3"], False), (["Minggu 9", "Minggu 10", "Minggu 11"], True), (["t1", "t2", "t3"], True),
        (["2023-W52", "2024-W01", "2024-W02"], True), (["2021/2022", "2022/2023", "2023/2024"], True),
        (["Januari", "Februari", "Maret"], True), (["Senin", "Selasa", "Rabu"], False), (["naik", "x", "naik"], False),
    ],
)  # fmt: skip
def test_an_undated_series_beside_labels(read, heading, labels, ordered):
    rows = list(zip(labels, VALUES, strict=True))
    for way in (1, -1) if ordered else (1,):
        prices = read(as_text([[heading, "IHSG"], *rows[::way], ["Total", 3610.25]]))
        assert prices.to_dict() == dict(enumerate(VALUES))


@pytest.mark.parametrize(
    "text",
    [
        "Open,Close,Volume / 1200,1210.5,70 / 1211,1198,90 / 1199,1201.75,80",
        "No,Hari,Close / 1,Senin,1210.5 / 2,Selasa,1198 / 3,Rabu,1201.75 / ,,3610.25",
        "No,Close / 1,1210.5 / 2,1198 / 3,1201.75 /  / alpha,0.2 / MAPE,1.5",
        "Hari,Close / Senin,1210.5 / Selasa,1198 / Rabu,1201.75 /  / Mean,1203 / Range,12.5 / Max,1210.5",
        "Periode,Harga / Minggu 1 Jan 2024,1210.5 / Minggu 2 Jan 2024,1198 / Minggu 3 Jan 2024,1201.75",
        "Periode,Harga / 15-21 Jan 2024,1201.75 / 8-14 Jan 2024,1198 / 1-7 Jan 2024,1210.5",
        "No  Harga /  1  1210.5 /  2  1198 /  3  1201.75",
        "Periode   Harga / Minggu 1  1210.5 / Minggu 2  1198 / Minggu 3  1201.75",
        "Close / 1210.5 / 1198 / 1201.75 /  / Return / -0.01 / 0.003",
    ],
)
def test_an_undated_series_among_other_things(read, text):
    assert read(lines(text)).to_dict() == dict(enumerate(VALUES))


def test_a_space_parts_a_rows_number_from_its_price_or_groups_thousands(read):
    assert read(lines("1 512 / 2 514 / 3 511")).tolist() == [512, 514, 511]
    assert read(lines("No  Bulan  Harga / 1  Jan 2024  50 / 2  Feb 2024  52")).index.day.tolist() == [1, 1]
    assert read(lines("1 512 / 1 514 / 1 511")).tolist() == [1512, 1514, 1511]


@pytest.mark.parametrize(
    ("high", "volume", "others", "is_holiday"),
    [(50, 0, 9, True), (51, 0, 9, False), (50, "", 9, True), (51, "", 9, False), (50, "", "", False)],
)
def test_a_holiday_has_no_range_and_a_blank_volume_alone_makes_none(read, high, volume, others, is_holiday):
    rows = [[day, 50 + at % 2, 52, 49, others if at else 9] for at, (day, _) in enumerate(ROWS)]
    rows[1][1:] = [50, high, "50.00", volume]
    text = as_text([["Date", "Close", "High", "Low", "Volume"], *rows])
    assert ("stale-rows" in read(text).attrs["codes"].values()) == is_holiday
    assert len(read(text, drop_stale=True)) == len(rows) - is_holiday


def test_a_blank_volume_without_a_range_and_a_weekend_with_one(read):
    text = TABLE.assign(Close=[5, 5, *range(6, 16)], Volume=[9, None, *[9] * 10]).to_csv()
    assert len(read(text, drop_stale=True)) == 12
    filled = TABLE.asfreq("D").ffill()
    assert len(read(filled.to_csv(), drop_stale=True)) == 12
    assert len(read(filled.assign(High=2000, Low=1000).to_csv(), drop_stale=True)) == len(filled)


def test_each_ticker_has_its_own_volume(read):
    text = "Price,Close,Close,Volume,Volume / Ticker,A,B,A,B / Date,,,, / 2024-01-02,5,7,9,9 / 2024-01-03,5,7,0,8"
    assert [len(read(lines(text), ticker=ticker, drop_stale=True)) for ticker in "AB"] == [1, 2]


def swinging(heading, factors):
    prices = 40 * walk(30 * len(factors)) * np.repeat(np.cumprod(factors), 30)
    return pd.Series(prices, pd.bdate_range("2023-01-02", periods=len(prices), name="Tanggal"), name=heading).to_csv()


@pytest.mark.parametrize(
    ("heading", "factors", "share"),
    [
        ("Harga Cabai Merah", [1, 0.5, 1.6], False),
        ("Shallots (Rp/kg)", [1, 0.5], False),
        ("Jawa Barat", [1, 1.5, 1 / 1.5], False),
        ("Harga", [1, 2, 0.5, 2, 0.5], False),
        ("BBCA", [1, 0.2], True),
        ("Close", [1, 1 / 1.5], True),
        ("Harga Saham Gula", [1, 1 / 1.5], True),
    ],
)
def test_only_a_share_is_offered_splits_and_one_option_confirms_every_move(read, heading, factors, share):
    with pytest.warns(vs.InputWarning) as caught:
        prices = read(swinging(heading, factors))
    assert (len(caught), "split" in str(caught[0].message), prices.attrs["share"]) == (1, share, share)
    assert "split" not in str(caught[0].message).partition("Only if the series is a share")[0]
    confirmed = read(swinging(heading, factors), confirm="all")
    assert confirmed.equals(prices) and not confirmed.attrs["suspects"]
    moved = prices.index[30::30].strftime("%Y-%m-%d").tolist()
    assert sorted(prices.attrs["suspects"].values()) == moved
    assert all(day in confirmed.attrs["changes"][0] for day in moved)


def investing(text):
    return pd.read_csv(io.StringIO(text), thousands=".", decimal=",")["Terakhir"][::-1]


def cells(path):
    return pd.read_excel(path, header=None, engine="calamine").to_numpy()


# Each file's prices, oldest first, taken from where they are known to stand.
BY_POSITION = {
    "tradingview_gold_monthly.csv": lambda path: pd.read_csv(path)["close"],
    "investing_usd_idr.csv": lambda path: investing(path.read_text("utf-8")),
    "lines_quoted_whole.csv": lambda path: investing("\n".join(pd.read_csv(path, header=None)[0])),
    "spaces_year_month_day.txt": lambda path: np.loadtxt(path, skiprows=1)[:, 3],
    "years_down_workings_below.xlsx": lambda path: cells(path)[9:14, 5:17].ravel(),
    "datastream.xlsx": lambda path: cells(path)[5:, 2],
}


@pytest.mark.parametrize(
    ("name", "options", "count", "first", "last"),
    [
        ("tradingview_gold_monthly.csv", {}, 300, "1999-07-01", "2024-06-03"),
        ("investing_usd_idr.csv", {"drop_stale": True}, 1019, "2022-01-03", "2025-12-31"),
        ("lines_quoted_whole.csv", {}, 3131, "2012-11-14", "2024-11-13"),
        ("spaces_year_month_day.txt", {}, 2323, "2000-01-04", "2009-03-27"),
        ("years_down_workings_below.xlsx", {}, 60, "2015-01-01", "2019-12-01"),
        ("datastream.xlsx", {"column": "U:CVX(P)"}, 1218, "2018-01-01", "2022-08-31"),
    ],
)
def test_real_untidy_files(user_files, name, options, count, first, last):
    prices = vs.read_prices(path := user_files / "new" / name, **options)
    assert (len(prices), *prices.index[[0, -1]].strftime("%Y-%m-%d")) == (count, first, last)
    np.testing.assert_allclose(prices, np.asarray(BY_POSITION[name](path), float), rtol=1e-12)
    assert "monthly" not in name or prices.index.to_period("M").is_unique


def test_a_real_food_price(user_files):
    with warnings.catch_warnings(action="ignore"):
        (warning,) = vs.read_prices(user_files / "new/chilli.xlsx", ticker="Cabai Rawit").attrs["warnings"]
    assert "split" not in warning and 'confirm="all"' in warning
    assert not vs.read_prices(user_files / "new/chilli.xlsx", ticker="Cabai Rawit", confirm="all").attrs["suspects"]

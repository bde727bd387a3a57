"""What the words of a heading or a label mean, in English and Indonesian."""

import re

from volstudy.reader.number_formats import Cell


def _names(text: str) -> set[str]:
    return set(text.split(", "))


DATE = _names("date, dates, date time, datetime, tanggal, tgl, trade date, observation date, timestamp")
YEAR, MONTH = _names("year, yr, tahun, thn, th"), _names("month, mon, bulan, bln")
QUARTER, DAY = _names("quarter, qtr, kuartal, triwulan"), _names("day, hari, tanggal, tgl, date")
TIME = _names("time, waktu, jam, pukul, hour")
COUNTER = _names("no, nomor, nomer, no urut, nr, num, number, id, obs, t, n, row, baris, unnamed 0, week, minggu")
PERIOD = YEAR | MONTH | QUARTER | TIME | COUNTER | _names("period, periode, day, hari, index")
VOLUME = _names("volume, vol, volume saham, volume transaksi, shares traded")
TICKER = _names("ticker, symbol, simbol, code, kode, kode saham, stock, stock code, saham, emiten, mata uang, currency")
FIRM = _names("firm, company, perusahaan, nama saham, bank, komoditas, commodity")
CLOSE = _names(
    "close, closing, close price, closing price, close last, last, last price, px last, "
    "terakhir, harga terakhir, penutupan, harga penutupan, tutup"
)
ADJUSTED = _names("adj close, adjclose, adjusted close, adjusted")
MID = _names("mid, mid rate, middle rate, kurs tengah, tengah")
SELL = _names("sell, selling, selling rate, ask, jual, kurs jual, harga jual")
BUY = _names("buy, buying, buying rate, bid, beli, kurs beli, harga beli")
PRICE = _names("price, prices, harga, harga saham, kurs, rate")
BEST_FIRST = ([CLOSE], [ADJUSTED], [MID], [SELL, BUY], [PRICE])
PRICES = CLOSE | ADJUSTED | MID | SELL | BUY | PRICE
OPEN, HIGH, LOW = _names("open, open price, pembukaan"), _names("high, tertinggi"), _names("low, terendah")
KNOWN = DATE | VOLUME | TICKER | PRICES | OPEN
NOT_A_CLOSE = re.compile(r"\b(vol|volume|open|high|low|change|returns?|pembukaan|tertinggi|terendah|perubahan)\b")
RETURNS = re.compile(r"\b((log)?ret(urns?)?|imbal hasil|pengembalian)\b")
PER_CENT = re.compile(r"%|\b(per ?cent(age)?|persen(tase)?|pct)\b", re.IGNORECASE)
_RATES = re.compile(r"\b(inflasi|inflation|yields?|bunga|interest rate|bi rate|bi7drr|growth|pertumbuhan|yoy|mtm)\b")
_LEVELS = re.compile(r"\b(prices?|harga|index|indeks|ind|close|nav|nab|fund|etf|kurs|rp|idr|usd)\b")
_SUMS = re.compile(
    r"\b(total|jumlah|sum|rata|rerata|average|avg|mean|median|tahunan|annual|tingkat|min|max|maks|minimum|maximum|"
    r"maksimum|tertinggi|terendah|std|stdev|sd|deviation|deviasi|simpangan|var|variance|varians|count|skewness|kurtosis)\b"
)
FORECASTS = re.compile(r"\b(prediksi|(pe)?ramalan|forecasts?|predict\w+)\b", re.IGNORECASE)
_WORKINGS = re.compile(
    rf"{FORECASTS.pattern}|\b(hasil|(per)?hitungan|normali[sz]\w+|returns?|log|ln|selisih|differen\w+|"
    r"statisti\w+|ringkasan|summary|workings|calculations?)\b"
)
_SHARES = re.compile(r"\b(saham|stocks?|shares?|emiten|tbk|jk)\b")
_NO_SHARES = re.compile(
    r"\b(komodit\w+|commodit\w+|pangan|food|beras|gabah|rice|cabai|cabe|chill?i(es)?|bawang|onions?|shallots?|garlic|"
    r"daging|ayam|beef|chicken|telur|eggs?|goreng|gula|sugar|jagung|kedelai|tomat|ikan|kg|provinsi|kabupaten|kurs)\b"
)


def key(name: Cell) -> str:
    """Reduce a heading to its words, without case, marks or units in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\([^()]*\)", " ", str(name).casefold())))


def names_rates(heading: str) -> bool:
    """Say whether a heading speaks of returns or rates. That of a total return index does not."""
    words = " ".join(re.findall(r"[^\W_]+", heading.casefold()))
    return bool(RETURNS.search(words) or _RATES.search(words) or PER_CENT.search(heading)) and not _LEVELS.search(words)


def names_sum(label: Cell) -> bool:
    """Say whether a row's label calls it a total, or another statistic of the rows."""
    return bool(_SUMS.search(key(label)))


def names_workings(title: str) -> bool:
    """Say whether a title announces what was computed from the prices."""
    return bool(_WORKINGS.search(key(title)))


def names_share(titles: str, headings: list[str]) -> bool | None:
    """Say whether a series could be a share, by its titles and its table's headings. None if they do not tell."""
    words = key(titles.replace("(", " "))
    if _SHARES.search(words) or _NO_SHARES.search(words):
        return bool(_SHARES.search(words))
    return any(key(heading) in CLOSE | ADJUSTED | OPEN for heading in headings) or None

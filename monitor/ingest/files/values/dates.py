"""A column of times, read as a whole: only that shows whether the day or the month comes first."""

import re
from datetime import UTC, date, datetime, timedelta
from math import nan
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.config.spellings import EARLIEST, LATEST, SECONDS_FROM
from monitor.ingest.files.values.distinct import distinct_of
from monitor.ingest.files.values.numbers import read_numbers
from monitor.ingest.messages.fields.times import compact_digits, counted_seconds, read_time
from monitor.ingest.messages.fields.values import Unreadable
from monitor.types.batch import Floats

ORDERS = ("day first", "month first", "year first")

_NAMES = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTHS = {name[:size]: at for at, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? ")
_EPOCH = date(1970, 1, 1)
_CLOCK = (
    r"^(?<date>.*?)(?:(?:T|,? AT |[,_\s]+)(?<h>[0-9]{1,2}):(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?:(?<half>[AP])\.?M\.?)?\s*(?<utc>Z|UTC|GMT)?"
    r"(?:(?<sign>[-+])(?<zh>[01]?[0-9])(?::?(?<zm>[0-5][0-9]))?)?(?: UTC)?)?$"
)
# Spreadsheets count days from 30 December 1899. These are the years 1927 to 2119.
_SERIALS, _SERIAL_1970 = (10_000, 80_000), 25_569


class Moments(NamedTuple):
    clock: Floats  # seconds from 1970 on the local clock, or on UTC's where `zoned`; NaN if unreadable
    zoned: NDArray[np.bool_]

    def seconds(self, zone: str) -> Floats:
        """Since 1970, where the local clock is that of `zone`."""
        if zone == "UTC" or self.zoned.all():
            return self.clock
        local = ~self.zoned & ~np.isnan(self.clock)
        seconds = self.clock.copy()
        seconds[local] -= _offsets(self.clock[local], ZoneInfo(zone))
        return seconds

    def texts(self, rows: NDArray[np.intp]) -> list[str]:
        """In ISO 8601. A time that came without an offset has none, and so is in the monitor's timezone."""
        texts = _datetimes(self.clock[rows]).dt.to_string("%Y-%m-%dT%H:%M:%S%.f")
        return (texts + "Z").zip_with(pl.Series(self.zoned[rows]), texts).to_list()


class Ambiguous(Exception):
    def __init__(self, row: int, meanings: str) -> None:
        self.row, self.meanings = row, meanings


def read_moments(cells: pl.Series) -> Moments:
    if cells.dtype == pl.Date:
        clock, zoned = cells.to_physical().to_numpy() * 86_400.0, np.zeros(len(cells), bool)
    elif isinstance(cells.dtype, pl.Datetime):
        clock, zoned = cells.dt.epoch("us").to_numpy() / 1e6, np.full(len(cells), bool(cells.dtype.time_zone))
    elif cells.dtype.is_numeric() and (cells.cast(pl.Float64) >= SECONDS_FROM).all():
        clock, zoned = _long_numbers(cells.cast(pl.Float64).to_numpy())
    else:
        codes, texts = distinct_of(cells)
        try:
            clocks, zoned = _spelled(texts)
        except Ambiguous as doubt:
            raise Ambiguous(int((codes == doubt.row).argmax()), doubt.meanings) from None
        clock, zoned = _decided(clocks, codes)[codes], zoned[codes]
    within = (clock >= EARLIEST) & (clock < LATEST)
    return Moments(clock if within.all() else np.where(within, clock, np.nan), zoned)


def undecided(texts: pl.Series) -> pl.Series:
    """A text for each date that is the same whether day or month comes first, and null for other cells."""
    dated = texts.str.contains(r"[0-9].*[-/ .].*[0-9]{2}|^[A-Za-z]{3,9}[- ][0-9]{2,4}$") & (
        texts.cast(pl.Float64, strict=False).is_null()
    )
    clocks, _ = _spelled(texts.zip_with(dated, pl.Series([""])))
    moment = pl.lit(_datetimes(np.fmin(clocks[:, 0], clocks[:, 1]))).dt
    both = moment.day(), moment.month()
    parts = moment.year(), pl.min_horizontal(both), pl.max_horizontal(both), moment.to_string("%T%.3f")
    return pl.select(pl.concat_str(parts, separator=" ")).to_series()


def _datetimes(clock: Floats) -> pl.Series:
    return pl.Series((clock * 1e6).round()).cast(pl.Int64, strict=False).cast(pl.Datetime("us"))


def _offsets(clock: Floats, zone: ZoneInfo) -> Floats:
    """How far each local time is ahead of UTC. polars has a table of zones too, but it is not that of messages."""

    def ahead(seconds: Floats) -> Floats:
        codes, distinct = distinct_of(pl.Series(seconds).cast(pl.Int64))
        moments = (datetime(1970, 1, 1) + timedelta(seconds=int(each)) for each in distinct)
        return np.array([(zone.utcoffset(each) or timedelta()).total_seconds() for each in moments])[codes]

    if not len(clock):
        return clock
    midnight = np.floor(clock / 86_400) * 86_400
    offsets = ahead(midnight)
    if (changing := offsets != ahead(midnight + 86_399)).any():
        offsets[changing] = ahead(np.floor(clock[changing]))
    return offsets


def _long_numbers(numbers: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The clocks of counts since 1970 or of compact times such as 2026030112, and whether each is UTC's.

    About one count in a hundred spells a time by chance, so most of the column decides for all of it.
    """
    counted, digits = counted_seconds(numbers), compact_digits(numbers)
    # By its size alone, a count of small units from the 1970s would pass for one of larger units.
    for low, high, unit in (1e13, 3e14, 1e6), (1e16, 3e17, 1e9):
        if ((numbers >= high) & (numbers < 30 * high)).sum() > (numbers > 0).sum() / 2:
            np.divide(numbers, unit, out=counted, where=(numbers >= low) & (numbers < high))
            digits[:] = 0
    if not digits.any():
        return counted, np.ones(len(numbers), bool)
    spelled = _compact(digits.astype(np.int64))
    dated, compact = ~np.isnan(spelled), digits > 0
    short = numbers < 1e13  # fourteen digits are never a count: that would be the year 2600
    dates, counts = (pl.Series(numbers[short & rows]).n_unique() for rows in (dated, ~dated))
    if dates and (dates == counts or (dates + counts == 1 and numbers[short & dated][0] < 1e10)):
        row = int((short & dated).argmax())
        as_date, as_count = (datetime.fromtimestamp(each[row], UTC) for each in (spelled, counted))
        raise Ambiguous(row, f"{as_date:%Y-%m-%d %H:%M} or {as_count:%Y-%m-%d %H:%M:%S}Z (counted from 1970)")
    if dates < counts:
        compact &= ~short
    return np.where(compact, spelled, counted), ~compact


def _compact(digits: NDArray[np.int64]) -> Floats:
    """The clock that fourteen digits spell, or NaN."""
    codes, days = distinct_of(pl.Series(digits // 1_000_000))
    midnight = np.array([_day(day[:4], day[4:6], day[6:]) for day in days])[codes]
    h, m, s = digits // 10_000 % 100, digits // 100 % 100, digits % 100
    time = h * 3_600 + m * 60 + s
    return np.where((m < 60) & (s < 60) & (time <= 86_400), midnight + time, np.nan)


def _spelled(texts: pl.Series) -> tuple[Floats, NDArray[np.bool_]]:
    """Each text's clock in each of ORDERS, and whether it is UTC's."""
    numbers = read_numbers(texts)["value"].to_numpy()
    epoch, serial = numbers >= SECONDS_FROM, (numbers >= _SERIALS[0]) & (numbers < _SERIALS[1])
    words = texts.set(pl.Series(epoch | serial), "").str.to_uppercase().str.replace(r"^(\d+)[.,]0+$", "$1")
    # The short forms of ISO 8601, such as 20260301T1200Z, get the colons that the pattern looks for.
    words = words.str.replace(r"T(\d\d)(\d\d)(\d\d)", "T$1:$2:$3").str.replace(r"T(\d\d)(\d\d)", "T$1:$2")
    words = words.str.replace(r"^(\d{4}-?\d\d-?\d\d)[T ](\d\d)(Z|[-+].*)?$", "${1}T$2:00$3")
    h, m, s, zh, zm = (
        pl.col(part).str.replace(",", ".").cast(pl.Float64).fill_null(0)
        for part in ("h", "m", "s", "zh", "zm")
    )
    half = pl.col("half")
    hour = pl.when(half.is_null() & (h < 24)).then(h).when(h <= 12).then(h % 12 + 12 * (half == "P"))
    offset = (zh * 3_600 + zm * 60) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    parts = words.str.extract_groups(_CLOCK).struct.unnest()
    parts = parts.select(
        "date",
        time=hour * 3_600 + m * 60 + s - offset,
        zoned=pl.col("utc").is_not_null() | pl.col("sign").is_not_null(),
    )
    codes, dates = distinct_of(parts["date"])
    clocks = np.array([readings(text) for text in dates]).reshape(-1, 3)[codes]
    clocks += parts["time"].to_numpy()[:, None]
    zoned = parts["zoned"].to_numpy().copy()
    if epoch.any():
        long, utc = _long_numbers(np.where(epoch, numbers, np.nan))
        clocks[epoch], zoned[epoch] = long[epoch, None], utc[epoch]
    clocks[serial] = ((numbers[serial] - _SERIAL_1970) * 86_400).round()[:, None]
    return clocks, zoned


def _decided(clocks: Floats, codes: NDArray[np.uint32]) -> Floats:
    """The order that reads the most rows."""
    counts = np.bincount(codes, minlength=len(clocks)) @ ~np.isnan(clocks)
    best, *rivals = np.flatnonzero(counts == counts.max())
    for rival in rivals:
        if (differ := np.abs(clocks[:, best] - clocks[:, rival]) > 0).any():
            row = int(differ[codes].argmax())
            days = {ORDERS[at]: datetime.fromtimestamp(clocks[codes[row], at], UTC) for at in (best, rival)}
            raise Ambiguous(row, " or ".join(f"{day:%Y-%m-%d} ({order})" for order, day in days.items()))
    return clocks[:, int(best)]


def readings(text: str) -> tuple[float, ...]:
    """For each of ORDERS, the seconds from 1970 to the date in capitals, or NaN.

    >>> [seconds / 86400 for seconds in readings("02/01/1970")]
    [1.0, 31.0, nan]
    """
    if len(text) > 40:
        return (nan,) * 3
    if re.fullmatch(r"[0-9]{4}(-[0-9]{2}|-?W.*|[0-9]{4}(T.*)?|-.....T.*)?", text):
        try:
            return (read_time(text, UTC),) * 3
        except Unreadable:
            return (nan,) * 3
    parts = re.split(r"[-/.,\s年月日]+", re.sub(r"(?<=[0-9])(ST|ND|RD|TH)\b", "", _WEEKDAY.sub("", text)))
    parts = [part for part in parts if part]
    if quarter := re.fullmatch(r"([0-9]{4})Q([1-4])|Q([1-4])([0-9]{4})", "".join(parts)):
        return (_day(quarter[1] or quarter[4], 3 * int(quarter[2] or quarter[3]) - 2, 1),) * 3
    if compact := re.fullmatch(r"([0-9]{1,2})([A-Z]{3})([0-9]{4})|([0-9]{4})M?([0-9]{2})", text):
        parts = [part for part in compact.groups() if part]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    match months, [part for part in parts if part not in _MONTHS]:
        case [month], [year] if len(year) == 4 or re.fullmatch(r"[A-Z]{3}-[0-9]{2}", text):
            return (_day(year, month, 1),) * 3
        case [month], [a, b]:
            return (_day(a, month, b) if len(a) == 4 else _day(b, month, a),) * 3
        case [], [a, b] if 4 in (len(a), len(b)) and "." not in text.removeprefix(a[:2] + "."):
            return (_day(a, b, 1) if len(a) == 4 else _day(b, a, 1),) * 3
        case [], [a, b, c] if len(a) == 4:
            return (_day(a, b, c),) * 3
        case [], [a, b, c]:
            return _day(c, b, a), _day(c, a, b), _day(a, b, c) if "-" in text else nan
    return (nan,) * 3


def _day(year: str, month: str | int, day: str | int) -> float:
    try:
        # Two digits are a year from 1969 to 2068, as in POSIX.
        full = {2: (int(year) + 31) % 100 + 1969, 4: int(year)}[len(year)]
        return (date(full, int(month), int(day)) - _EPOCH).days * 86_400.0
    except (KeyError, ValueError, OverflowError):
        return nan

"""Dates and times of day as people, loggers and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.files.grid import CellError
from sjrpm.files.options import option_hint

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: str(number)
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_PARTS = re.compile(r"(\d{1,4}|[a-z]+)[-/., ]+(\d{1,2}|[a-z]+)[-/., ]+(\d{1,4})\.?", re.ASCII)
_CLOCK = re.compile(
    r"[t ]?(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt|[ecmp][sd]t)?\s*(?:[-+]\d\d?(?::?\d\d)?)?"
)
_SERIAL = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)
_COMPACT = re.compile(r"(\d{8})[t _]?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?z?", re.ASCII)
_NEEDS_ORDER = re.compile(r"\d\d?[-/., ]+\d\d?[-/., ]+\d")
_STATED_ORDER = re.compile(r"\b([ymd])\1*[-/. ]([ymd])\2*[-/. ]([ymd])\3*\b")
_DAYS_1900_TO_1904 = 1462
_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH = date(1899, 12, 30)
_DAY_S = 86400
_NOT_A_DATE = "is not a date. Write it as 2024-03-31 or 2024-03-31 14:30."


def order_in(heading: str) -> str | None:
    """The order that a heading such as "Date (MM/DD/YYYY)" states."""
    match = _STATED_ORDER.search(heading.lower())
    return order if match and (order := "".join(match.groups())) in ("mdy", "dmy", "ymd") else None


def needs_order(cell: str) -> bool:
    """Whether a date has neither a month's name nor a leading year of four digits to show its order."""
    return bool(_NEEDS_ORDER.match(_WEEKDAY.sub("", cell.lower())))


def parse_dates(cells: Sequence[str], order: str | None, from_1904: bool = False) -> NDArray[np.datetime64]:
    """The moments in one column, by the clock as written: a time zone after it is not applied.

    A workbook may count its serial numbers `from_1904`.
    """
    # Days and clock times are read apart, because a long record has few distinct ones of either.
    cuts = [colon - 2 if (colon := cell.find(":")) > 2 else len(cell) for cell in cells]
    day_of, days = _distinct([cell[:cut] for cell, cut in zip(cells, cuts, strict=True)])
    clock_of, clocks = _distinct([cell[cut:] for cell, cut in zip(cells, cuts, strict=True)])
    try:
        day_seconds = np.array(_read_days(days, order and order.lower()), dtype=np.int64)
    except _DayError as error:
        raise CellError(cells[int(np.argmax(day_of == error.index))], error.problem) from None
    if from_1904:
        day_seconds += (
            np.array([bool(_SERIAL.fullmatch(day)) for day in days], bool) * _DAYS_1900_TO_1904 * _DAY_S
        )
    clock_seconds = [_read_clock(clock) for clock in clocks]
    if None in clock_seconds:
        cell = cells[int(np.argmax(clock_of == clock_seconds.index(None)))]
        raise CellError(cell, "has no valid time of day. Write it as 14:30 or 2:30 PM.")
    seconds = day_seconds[day_of] + np.array(clock_seconds, dtype=np.int64)[clock_of]
    return seconds.astype("datetime64[s]")


class _DayError(Exception):
    def __init__(self, index: int, problem: str) -> None:
        self.index, self.problem = index, problem


def _distinct(texts: list[str]) -> tuple[NDArray[np.intp], list[str]]:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return codes, list(distinct)


def _read_clock(text: str) -> int | None:
    if not text:
        return 0
    match = _CLOCK.fullmatch(text.lower())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    return seconds if minute < 60 and second < 60 and seconds <= _DAY_S else None


def _read_days(days: list[str], order: str | None) -> list[int]:
    """Seconds since 1970. One order of day, month and year must suit the whole column."""
    readings = [_readings(day) for day in days]
    orders = [order] if order else ["mdy", "dmy", "ymd"]
    for index, reading in enumerate(readings):
        if not reading:
            raise _DayError(index, _NOT_A_DATE)
        fitting = [each for each in orders if each in reading]
        if not fitting:
            cause = f"the order {order}" if order else f"the order of the dates above it ({orders[0]})"
            raise _DayError(index, f"is not a date in {cause}. Write every date in the same order.")
        orders = fitting
    if not order and "ymd" in orders and len(orders) > 1:
        orders = _weigh_year_first(readings, orders)
    for index, reading in enumerate(readings):
        if len({reading[each] for each in orders}) > 1:
            meanings = " or ".join(
                f"{_EPOCH + timedelta(seconds=reading[each]):%d %B %Y}".lstrip("0") for each in orders
            )
            raise _DayError(
                index, f"could be {meanings}. Name the order with {option_hint('date_order', *orders)}."
            )
    seconds = [reading[orders[0]] for reading in readings]
    _refuse_doubtful_century(days, seconds)
    return seconds


def _refuse_doubtful_century(days: list[str], seconds: list[int]) -> None:
    """Excel puts the years 30 to 68 in the 1900s, and R and Python put them in the 2000s."""
    for index, (day, moment) in enumerate(zip(days, seconds, strict=True)):
        year = (_EPOCH + timedelta(seconds=moment)).year
        if 2030 <= year <= 2068 and not re.search(r"\d{4}", day):
            raise _DayError(index, f"could be in {year - 100} or {year}. Write years with four digits.")


def _weigh_year_first(readings: list[dict[str, int]], orders: list[str]) -> list[str]:
    """Drop year-first where a column of two-digit years makes it unlikely.

    Month-first is the local custom, and stands unless year-first packs the dates ten times closer.
    Day-first has no such standing, and must itself pack them ten times closer.
    """

    def span(order: str) -> int:
        moments = [reading[order] for reading in readings]
        return max(moments, default=0) - min(moments, default=0)

    unlikely = span("ymd") * 10 >= span("mdy") if "mdy" in orders else span("dmy") * 10 < span("ymd")
    return [order for order in orders if order != "ymd"] if unlikely else orders


def _readings(text: str) -> dict[str, int]:
    """What a day's text means in each order that makes it a date."""
    text = _WEEKDAY.sub("", " ".join(text.lower().split())).removesuffix(" at").rstrip("t_, ")
    if _SERIAL.fullmatch(text):
        serial = float(text.replace(",", ".")) + (_EXCEL_EPOCH - _EPOCH).days
        return dict.fromkeys(("mdy", "dmy", "ymd"), round(serial * _DAY_S))
    if compact := _COMPACT.fullmatch(text):
        clock = int(compact[2]) * 3600 + int(compact[3]) * 60 + int(compact[4] or 0)
        return {order: day + clock for order, day in _readings(compact[1]).items()}
    if len(text) == 8 and text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    text = re.sub(r"^(\d\d?)([a-z]{3})(\d+)$", r"\1 \2 \3", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    match = _PARTS.fullmatch(text)
    if not match:
        return {}
    first, second, third = match.groups()
    if len(first) == 4 and first.isdigit():
        settled = _seconds(first, second, third)
    elif first.isalpha():
        settled = _seconds(third, first, second)
    elif second.isalpha():
        settled = _seconds(third, second, first)
    else:
        candidates = {
            "mdy": _seconds(third, first, second),
            "dmy": _seconds(third, second, first),
            "ymd": _seconds(first, second, third),
        }
        return {order: seconds for order, seconds in candidates.items() if seconds is not None}
    return {} if settled is None else dict.fromkeys(("mdy", "dmy", "ymd"), settled)


def _seconds(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        full_year = int(year) if len(year) == 4 else (int(year) - 69) % 100 + 1969
        moment = date(full_year, int(_MONTHS.get(month, month)), int(day))
    except ValueError:
        return None
    return (moment - _EPOCH).days * _DAY_S if 1800 <= full_year < 2300 else None

"""What every layout is read into: a record for each column or series, and what its name says it holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd

from sjrpm.files.grid import EMPTY
from sjrpm.forcing.units import (
    ACRE_FEET,
    UNITS,
    Unit,
    other_unit_in,
    unit_in,
    without_serial_numbers,
    words_of,
)

Statistic = Literal["mean", "median", "max", "min", "reading"]

# Each of these is outside the range of every variable, so none can be a true value.
MISSING_NUMBERS = (-999999, -99999, -9999, -999)
MOST_SERIES = 1000
AIR = "the temperature of air"

_USGS_PARAMETERS = {
    "00060": "cfs",
    "00061": "cfs",
    "30208": "m3/s",
    "00010": "C",
    "00011": "F",
    "00076": "NTU",
    "63680": "NTU",
    "80154": "mg/L",
}
_USGS_AIR = {"00020": "C", "00021": "F"}
_USGS_STATISTICS: dict[str, Statistic] = {
    "00001": "max",
    "00002": "min",
    "00003": "mean",
    "00008": "median",
    "00000": "reading",
    "00011": "reading",
    "maximum": "max",
    "minimum": "min",
    "mean": "mean",
    "median": "median",
}
_VARIABLE_WORDS = {  # In order of precedence, so that "outflow temperature" is a temperature.
    "sediment_mg_l": r"sediment|ssc|tss|suspended",
    "turbidity_ntu": r"turb(idity)?",
    "temperature_c": r"(water|w|max|min|mean)?temp(erature)?[cf]?|wt|tmax|tmin|tmean",
    "discharge_cfs": r"discharge|(stream|in|out)?flow|release|q",
}
_STATISTIC_WORDS: dict[Statistic, str] = {
    "max": r"\bt?max(imum)?(?=temp|\b)",
    "min": r"(?<!\d )\bt?min(imum)?(?=temp|\b)",
    "median": r"\bmedian\b",
    "mean": r"\bt?mean(?=temp|\b)|\b(avg|ave|average)\b",
}
_UNSAID = re.compile(r"(daily )?(mean )?(values?|result|data|reading|mean|dv va|x|y|sdi ?\d+|\d{7,15})")
_AIR = re.compile(r"\b(air(temp\w*|t[cf]?)?|tair|atemp|atmos\w*|ambient|(dry|wet) bulb)\b")
_SOMETHING_ELSE = re.compile(
    r"\b(dew ?(point|pt)\w*|dew|soil|panel|ptemp|internal|batt(ery)?|cpu|baro\w*|\w*conduct\w*"
    r"|sp ?cond|oxygen|o?do|tons|load|sd|std\w*|range(?! creek)|error|evap\w*|precip\w*"
    r"|variance|uncertainty|percentile|anomaly|diff(erence)?|delta|(bed|sediment) temp\w*)\b"
)
# With one of our units these are only a place, as in "Temperature at depth (C)".
_ELSE_WITHOUT_UNIT = re.compile(
    r"\b(velocity|speed|direction|depth|stage|height|level|elevation|storage|volume)\b"
)
_PERIODS = {"day": "day", "daily": "day", "month": "month", "monthly": "month"}
_PERIODS |= dict.fromkeys(("year", "yearly", "annual", "wy", "water year"), "year")
_CODE = re.compile(r"\d{5}")


class Meaning(NamedTuple):
    """What a file says of a series. Records that differ only in their statistic have the same `sensor`.

    `other` is what the file says that it holds, where that is not for the model or is in a strange unit.
    With no variable and no such word, a name is either strange to us or it `is_unsaid`, as "value" is.
    """

    variable: str | None = None
    unit: Unit | None = None
    statistic: Statistic = "mean"
    sensor: str = ""
    is_unsaid: bool = False
    other: str = ""
    is_monthly: bool = False


class Layout(NamedTuple):
    """How a file was read: whose layout it has, its lines that are not data, and what was guessed."""

    source: str = ""
    lines_passed: int = 0
    remarks: tuple[str, ...] = ()
    is_modelled: bool = False


@dataclass(frozen=True)
class GageSeries:
    """One column or series at one site. `load` gives its values by time, as written, with NaN for none."""

    site: str
    name: str
    meaning: Meaning
    load: Callable[[], "pd.Series[float]"]
    layout: Layout = field(default_factory=Layout)
    joins: tuple[str, ...] = ()  # the names of those of which it is now a part


def meaning_of(name: str) -> Meaning:
    """Read a name such as "51605_00060_00003" or "Max water temp (°F)"."""
    words = words_of(without_serial_numbers(name))
    if codes := _usgs_codes(words.split()):
        return usgs_meaning(*codes)
    unit = unit_in(name)
    variable = next(
        (key for key, word in _VARIABLE_WORDS.items() if re.search(rf"\b({word})\b", words)), None
    )
    if unit and unit.variable != "sediment_mg_l":  # Oxygen is in mg/L too.
        variable = unit.variable
    other = _other(name, words, unit)
    is_unsaid = variable is None and unit is None and bool(_UNSAID.fullmatch(words))
    if other or (unit and unit.variable != variable):
        variable = None
    statistic, word = next(
        ((key, word) for key, word in _STATISTIC_WORDS.items() if re.search(word, words)), ("mean", "^$")
    )
    sensor = re.sub(word, "", words_of(name)).replace(" ", "")
    return Meaning(variable, unit, statistic, sensor, is_unsaid, other)


def _other(name: str, words: str, unit: Unit | None) -> str:
    if found := _SOMETHING_ELSE.search(words) or (not unit and _ELSE_WITHOUT_UNIT.search(words)):
        return f"something else ({found[0]})"
    if _AIR.search(words):
        return AIR
    return f"in {foreign}" if (foreign := other_unit_in(name)) else ""


def described(parameter: str, unit: str, statistic: str = "", step: str = "") -> Meaning:
    """The meaning of a series whose file states these apart, in columns or above its header."""
    is_sum = bool(re.search(r"\b(sum|total)\b", statistic.lower()))
    period = _PERIODS.get(words_of(step).removeprefix("1 "))
    if period == "year":
        return Meaning(other="a value for a whole year")
    # The volume of a day or a month is a flow, if it passed and was not stored.
    if period and re.fullmatch(ACRE_FEET, words_of(unit)) and meaning_of(parameter).variable:
        unit, is_sum = f"{unit}/{period}", False
    if _CODE.fullmatch(parameter):
        return usgs_meaning(parameter, statistic, unit)
    meaning = meaning_of(" ".join(filter(None, [parameter, statistic, unit and f"({unit})"])))
    if not meaning.other and (is_sum or (unit and not meaning.unit and unit.lower() not in EMPTY)):
        return Meaning(other="a sum" if is_sum else f"in {unit}")
    is_unsaid = not (meaning.variable or meaning.other) and meaning_of(parameter).is_unsaid
    return meaning._replace(is_unsaid=is_unsaid, is_monthly=period == "month")


def usgs_meaning(parameter: str, statistic: str, unit: str = "") -> Meaning:
    """The meaning of a USGS parameter and statistic. A code that we do not know is never guessed at."""
    known = _USGS_STATISTICS.get(statistic.lower() or "00000")
    if known is None:
        return Meaning(other=f"the USGS's statistic {statistic}")
    stated = unit_in(unit)
    if parameter in _USGS_AIR:
        return Meaning(None, stated or UNITS[_USGS_AIR[parameter]], known, other=AIR)
    if parameter not in _USGS_PARAMETERS:
        # Such a flow or turbidity is read if it is asked for. Many things are in degrees or in mg/L.
        if stated and stated.variable in ("discharge_cfs", "turbidity_ntu"):
            return Meaning(None, stated, known)
        return Meaning(other=f"the USGS's parameter {parameter}")
    coded = UNITS[_USGS_PARAMETERS[parameter]]
    if stated and stated.variable != coded.variable:
        return Meaning(other=f"parameter {parameter}, but in {unit}")
    return Meaning(coded.variable, stated or coded, known)


def _usgs_codes(parts: list[str]) -> tuple[str, str] | None:
    """USGS names end in a parameter code, and for daily values a statistic. A series number may lead."""
    *before, last = parts or [""]
    if before and _CODE.fullmatch(before[-1]):
        # Two codes alone may be a series number, which has no leading zero, and a parameter.
        is_parameter = len(before) > 1 or before[0].startswith("0")
        if last in _USGS_STATISTICS and (is_parameter or last.isalpha() or before[0] in _USGS_PARAMETERS):
            return before[-1], last
        if is_parameter and _CODE.fullmatch(last):
            return before[-1], last
    is_coded = last.startswith("00") or (bool(before) and (before[0].isdigit() or before[0] == "x"))
    return (last, "") if last in _USGS_PARAMETERS or (is_coded and _CODE.fullmatch(last)) else None

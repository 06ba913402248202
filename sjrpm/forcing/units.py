"""The units that a series may come in, and how they are spelt."""

import re
import unicodedata
from typing import NamedTuple

from sjrpm.errors import InputError

_FOOT_M = 0.3048
_DAY_S = 86400
_ACRE_FT2 = 43560
_GALLON_FT3 = 231 / 1728


class Unit(NamedTuple):
    """A value in this unit is (value - zero) x scale in the unit that ends the variable's name.

    A volume `per_month` is also divided by the days of its month.
    """

    name: str
    variable: str
    spelling: str
    scale: float = 1.0
    zero: float = 0.0
    per_month: bool = False


_PER_SECOND = r" ?(per )?s(ec(ond)?)?"
ACRE_FEET = r"af|ac(re)? ?f(ee|oo)?t"
UNITS = {
    unit.name: unit
    for unit in (
        Unit("cfs", "discharge_cfs", rf"cfs|cusecs?|(ft ?3|(cubic|cu) f(ee|oo)?t){_PER_SECOND}"),
        Unit("m3/s", "discharge_cfs", rf"cms|cumecs?|(m ?3|cubic met(er|re)s?){_PER_SECOND}", _FOOT_M**-3),
        Unit("kcfs", "discharge_cfs", r"kcfs", 1000.0),
        Unit("L/s", "discharge_cfs", rf"lps|(l|lit(er|re)s?) {_PER_SECOND}", _FOOT_M**-3 / 1000),
        Unit("af/day", "discharge_cfs", rf"({ACRE_FEET}) (per )?d(ay)?|afd", _ACRE_FT2 / _DAY_S),
        Unit(
            "af/month", "discharge_cfs", rf"({ACRE_FEET}) (per )?mo(nth)?", _ACRE_FT2 / _DAY_S, per_month=True
        ),
        Unit("mgd", "discharge_cfs", r"mgd|mgal (per )?d(ay)?", 1e6 * _GALLON_FT3 / _DAY_S),
        Unit("gpm", "discharge_cfs", r"gpm|gal(lons)? (per )?min(ute)?", _GALLON_FT3 / 60),
        Unit("C", "temperature_c", r"(deg(rees?)? ?|o)c|celsius|centigrade"),
        Unit("F", "temperature_c", r"(deg(rees?)? ?|o)f(?<!\bof)|fahrenheit", 5 / 9, 32.0),
        Unit("K", "temperature_c", r"deg(rees?)? ?k|kelvin", zero=273.15),
        # The two differ in the lamp of the instrument, and no general conversion exists.
        Unit("NTU", "turbidity_ntu", r"ntus?|fnus?"),
        Unit("mg/L", "sediment_mg_l", r"mg ?(per )?l|milligrams per lit(er|re)"),
    )
}

# Units of something else, or of a flow that we do not convert. No option turns them into one of ours.
_OTHER = re.compile(
    rf"\b({ACRE_FEET}|[kmt]af|ft|feet|inch(es)?|met(er|re)s?|cm|mm|volts?|mv|psi|kpa|mbar|lux|ppt|psu|percent"
    r"|tons?|[uμm]s cm|(m ?3|ml|l|gal|ft ?3) (per )?(d|day|h|hr|hour|min))\b|%"
)
_OTHER_IN_BRACKETS = re.compile(r"[(\[] ?(m|in|v|ml|m3|m/s) ?[)\]]", re.IGNORECASE)
_MULTIPLE = re.compile(
    r"(?<![\w.])(x ?)?(1[ ,]?000'?s?|thousands?|hundreds?|millions?|1e\d|10(\^|\*\*)\d|10³)(?![\w.])|x ?10+\b"
)
_TEMPERATURE = r"temp(?:erature)?(?: ?(?:max|min|mean|avg))? ?"
_LOGGER_NUMBERS = re.compile(r"\((LGR|SEN) S/N.*\)")


def words_of(text: str) -> str:
    """Lower-case words with a space between: "WaterTemp (°C)" gives "water temp deg c"."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", " deg ", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def unit_in(text: str) -> Unit | None:
    """The one unit that a column's name, or a unit on its own, spells."""
    text = without_serial_numbers(text)
    words = words_of(text)
    if _MULTIPLE.search(text.lower().replace("_", " ")):
        return None
    found = [unit for unit in UNITS.values() if re.search(rf"\b({unit.spelling})\b", words)]
    # A lone letter is a unit in brackets or after "temp", and not in "Site C".
    letter = re.search(r"[(\[] ?o?([cfk]) ?[)\]]", text.lower()) or re.search(
        rf"(?:^|{_TEMPERATURE})([cfk])(?: (?:max|min|mean|avg))?$", words
    )
    letter = letter or re.search(rf"{_TEMPERATURE}([cf]) (?!q[ac]|qual|status|approval|origin)", words)
    if letter and not found:
        return UNITS[letter[1].upper()]
    return found[0] if len(found) == 1 else None


def is_unit(text: str) -> bool:
    """Whether a cell is a unit and no more, be it ours or another."""
    words = words_of(text)
    spellings = [unit.spelling for unit in UNITS.values()]
    return text == "%" or any(re.fullmatch(each, words) for each in (*spellings, _OTHER.pattern, "[cfkm]"))


def other_unit_in(text: str) -> str:
    """What a name gives as its unit, where that is none of ours."""
    text = without_serial_numbers(text)
    if unit_in(text):
        return ""
    spaced = text.lower().replace("_", " ")
    found = _MULTIPLE.search(spaced) or _OTHER_IN_BRACKETS.search(text)
    found = found or _OTHER.search(f"{words_of(text)} {'%' if '%' in text else ''}")
    if not found:
        return ""
    bracket = re.search(r"[(\[](.+)[)\]]", text)
    return bracket[1] if bracket else found[0]


def without_serial_numbers(name: str) -> str:
    """A HOBO heading without its serial numbers and its label, which is free text such as "RM 103"."""
    return _LOGGER_NUMBERS.sub(lambda numbers: "air" if re.search(r"(?i)\bair\b", numbers[0]) else "", name)


def unit_named(text: str) -> Unit:
    """The unit that a user asks for."""
    if unit := unit_in(text):
        return unit
    raise InputError(f"'{text}' is not a known unit. Use one of: {', '.join(UNITS)}.")

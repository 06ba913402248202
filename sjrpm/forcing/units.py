"""The units that a series may come in, and how they are spelt."""

import re
import unicodedata
from typing import NamedTuple

from sjrpm.errors import InputError

_FOOT_M = 0.3048


class Unit(NamedTuple):
    """A value in this unit is (value - zero) x scale in the unit that ends the variable's name."""

    name: str
    variable: str
    spelling: str
    scale: float = 1.0
    zero: float = 0.0


_PER_SECOND = r" ?(per )?s(ec(ond)?)?"
UNITS = {
    unit.name: unit
    for unit in (
        Unit("cfs", "discharge_cfs", rf"cfs|cusecs?|(ft ?3|(cubic|cu) f(ee|oo)?t){_PER_SECOND}"),
        Unit("m3/s", "discharge_cfs", rf"cms|cumecs?|(m ?3|cubic met(er|re)s?){_PER_SECOND}", _FOOT_M**-3),
        Unit("C", "temperature_c", r"(deg(rees?)? ?|o)c|celsius|centigrade"),
        Unit("F", "temperature_c", r"(deg(rees?)? ?|o)f(?<!\bof)|fahrenheit", 5 / 9, 32.0),
        Unit("K", "temperature_c", r"deg(rees?)? ?k|kelvin", zero=273.15),
        # The two differ in the lamp of the instrument, and no general conversion exists.
        Unit("NTU", "turbidity_ntu", r"ntus?|fnus?"),
        Unit("mg/L", "sediment_mg_l", r"mg ?(per )?l|milligrams per lit(er|re)"),
    )
}


def words_of(text: str) -> str:
    """Lower-case words with a space between: "WaterTemp (°C)" gives "water temp deg c"."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", " deg ", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def unit_in(text: str) -> Unit | None:
    """The one unit that a column's name, or a unit on its own, spells."""
    words = words_of(text)
    if re.search(r"\b(x?1 ?000s?|thousands?|10 ?3|1e3)\b", words):
        return None
    found = [unit for unit in UNITS.values() if re.search(rf"\b({unit.spelling})\b", words)]
    # A lone letter is a unit in brackets or after "temp", and not in "Site C".
    letter = re.search(r"[(\[] ?o?([cfk]) ?[)\]]", text.lower()) or re.search(
        r"(?:^|temp(?:erature)?(?: ?(?:max|min|mean|avg))? ?)([cfk])(?: (?:max|min|mean|avg))?$", words
    )
    if letter and not found:
        return UNITS[letter[1].upper()]
    return found[0] if len(found) == 1 else None


def unit_named(text: str) -> Unit:
    """The unit that a user asks for."""
    if unit := unit_in(text):
        return unit
    raise InputError(f"'{text}' is not a known unit. Use one of: {', '.join(UNITS)}.")

"""Values that the schema allows, but that lie so far from the plausible that they are probably slips."""

import math
import re
from collections.abc import Iterator, Mapping

from sjrpm.config.catalogue import Parameter
from sjrpm.config.layers import Key
from sjrpm.config.references import Where

_FAR = 5  # times beyond the end of the range
_FAR_FOR_A_COUNT = 100
_FAR_WITH_A_REASON = 3  # where another unit, or a survival, would fit
_FAR_C = 10
_LIKE_A_PERCENTAGE = 20

# What a value may have been given in, and the factor that turns it into the key's own unit.
_OTHER_UNITS: dict[str, dict[str, float]] = {
    "g": {"kilograms": 1000, "pounds": 453.6, "milligrams": 0.001},
    "mm": {"centimetres": 10, "inches": 25.4},
    "J/g": {"kJ/g": 1000, "calories a gram": 4.184},
    "cfs": {"m3/s": 35.31},
    "1/week": {"a yearly rate": 1 / 52, "a percentage": 0.01},
    "1/year": {"a weekly rate": 52},
    "relative": {"a percentage": 0.01},
}
# Weights that count only against each other, and the shape of a river, which may be another.
_ANY_SIZE = re.compile(
    r"reaches\.\w+\.(?!productivity)|species\.[^.]+\.(diet\.(small|large)|spawning\.habitat|initial\.year_classes)"
)
_IN_A_CHANGE = re.compile(r"^(changes\.[^.]+\.set)\.(.*)")


def likely_slips(parameters: Mapping[str, Parameter], where: Where, copies: set[str]) -> Iterator[str]:
    """`copies` are species made with `like`, whose ranges are another fish's. A table gets one notice."""
    said: dict[str, str] = {}
    for name, parameter in parameters.items():
        if not (isinstance(parameter.value, float) and parameter.value) or parameter.provenance == "fitted":
            continue
        if parameter.range and parameter.range[0] <= parameter.value <= parameter.range[1]:
            continue
        change = _IN_A_CHANGE.match(name)
        slip = _misread(change[2] if change else name, parameter)
        borrowed = name.startswith("species.") and name.split(".")[1] in copies and ".mortality." not in name
        if not slip and parameter.range and not (borrowed or _ANY_SIZE.match(name)):
            slip = _out_of_range(parameter, *parameter.range)
        if slip:
            key: Key = (*change[1].split("."), change[2]) if change else tuple(name.split("."))
            table = re.sub(r"\.(rows|by_year)\..*", "", name)
            said.setdefault(table, f"{where(key)}: '{name}' {slip}")
    return iter(said.values())


def _misread(key: str, parameter: Parameter) -> str:
    """Slips that need no range to be seen."""
    value = parameter.value
    if key in ("forcing.flow_scale", "forcing.turbidity_scale") and value >= _LIKE_A_PERCENTAGE:
        return f"means {value:g} times. For {value:g}%, write {value / 100:g}."
    if key == "forcing.temperature_shift" and abs(value) >= _FAR_C:
        return (
            f"adds {value:g} C to every week. It is a difference in Celsius, and not a temperature: "
            f"{value:g} degrees Fahrenheit are {value / 1.8:.3g}."
        )
    if parameter.unit in ("fish", "fish/year") and value < 1:
        if key.startswith(("removal.", "transfers.")):
            return f"is {value:g} of one fish. To take {100 * value:g}% of them, write share = {value:g}."
        if key.startswith(("stocking.", "goals.")):
            return f"is {value:g} of one fish. Write the whole number, and not thousands or a share."
    return ""


def _out_of_range(parameter: Parameter, low: float, high: float) -> str:
    value, unit = parameter.value, parameter.unit
    start = f"is {value:g}, far outside its plausible range of {low:g} to {high:g} ({unit})."
    if unit.split()[0] == "C" and high > 1:  # RTO is a small rate in one of its equations
        celsius = (value - 32) / 1.8
        if low - _FAR_C <= value <= high + _FAR_C:
            return ""
        if low - _FAR_C <= celsius <= high + _FAR_C:
            return f"{start} If that is Fahrenheit, write {celsius:.3g}."
    elif ".mortality." in parameter.key and _reads_as_survival(value, low, high):
        return f"{start} It is the share that dies. If {value:g} survive, write {1 - value:g}."
    elif min(value, low) < 0 or high <= 0 or (unit == "fish" and not low):
        return ""
    else:
        beyond = _times_beyond(value, low, high)
        for other, factor in _OTHER_UNITS.get(unit, {}).items():
            if beyond >= _FAR_WITH_A_REASON and low <= value * factor <= high:
                return f"{start} If that is {other}, write {value * factor:.4g}."
        if beyond < (_FAR_FOR_A_COUNT if unit == "fish" else _FAR):
            return ""
    return f"{start} Check its unit. If it is meant, give it a range of its own."


def _reads_as_survival(mortality: float, low: float, high: float) -> bool:
    def odds(share: float) -> float:
        return share / (1 - share) if share < 1 else math.inf

    if mortality == 1 or high <= 0:
        return False
    as_given, turned = (_times_beyond(odds(m), odds(low), odds(high)) for m in (mortality, 1 - mortality))
    return as_given >= _FAR_WITH_A_REASON and turned < as_given


def _times_beyond(value: float, low: float, high: float) -> float:
    return max(low / value, value / high, 1)

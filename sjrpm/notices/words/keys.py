"""A scenario's keys and values, in words for a reader who has no manual."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import is_past_deviation, past_in_words
from sjrpm.config.sources import PARAMETERS
from sjrpm.files.toml import read_toml
from sjrpm.wording import is_year, number

# The first that matches names the key. A species, and an entry that is named for one, has its common name.
_KEYS = {
    r"forcing\.flow_scale": "flow (times the usual)",
    r"forcing\.turbidity_scale": "turbidity (times the usual)",
    r"forcing\.temperature_shift": "change in water temperature",
    r"forcing\.(mode|file|record)": "record of flow and temperature",
    r"forcing\.(.+)": r"\1 of the flow record",
    r"parameters": "set of parameters",
    r"run\.start": "first year",
    r"run\.future_from": "first year left to chance",
    r"run\.species": "list of species",
    r"run\.end": "last year",
    r"species\.(.+)\.mortality\.age(\d+)": r"background mortality of age-\2 \1",
    r"species\.(.+)\.mortality\.adult": r"background mortality of adult \1",
    r"species\.(.+)\.release_survival": r"survival of \1 after release",
    r"species\.(.+)\.release\.assumed_lots": r"true size of the assumed lots of \1",
    r"species\.(.+)\.initial\.age0": r"starting number of age-0 \1",
    r"species\.(.+)\.initial\.(adult|juvenile)": r"starting number of \2 \1",
    r"species\.(.+)\.spawning\.capacity_per_m2": r"room for the larvae of \1",
    r"species\.(.+)\.predation\.half_saturation_g_m2": r"prey density that half feeds \1",
    r"species\.(.+)\.deviations\.(.+)\.sd": r"yearly variation in the \2 of \1",
    r"species\.(.+)\.deviations\.(.+)\.lasting": r"lasting share of the variation in the \2 of \1",
    r"species\.(.+)\.deviations\.(.+)\.persistence": r"persistence of the drift in the \2 of \1",
    r"species\.(.+)\.deviations\.(.+)\.past\.(\d+)": r"deviation of \3 in the \2 of \1",
    r"species\.(.+)\.follows\.(.+)\.effect": r"effect of \2 on \1",
    r"species\.(.+)\.bioenergetics\.(.+)": r"bioenergetics of \1 (\2)",
    r"species\.(.+?)\.(?:spawning\.|movement\.|predation\.)?(.+)": r"\2 of \1",
    r"stocking\.(.+)\.number": r"number of \1 stocked",
    r"stocking\.(.+)\.(age|length|week|survival|cost)(?:_mm)?": r"\2 of stocked \1",
    r"removal\.(.+)\.(number|share)": r"\2 of \1 removed",
    r"(stocking|removal)\.(.+?)\.(.+)": r"\3 in the \1 of \2",
    r"(transfer|flow|change|goal)s\.(.+?)\.(.+)": r"\3 of the \1 “\2”",
    r"food_web\.ample": "assumption of ample food",
    r"food_web\.outside_prey_share": "share of prey from outside the model",
    r"food_web\.vulnerability": "share of prey that fish-eaters can reach",
    r"reaches\.(\d+)\.passage": r"share of fish that can pass up into reach \1",
    r"reaches\.(\d+)\.(.+)": r"\2 in reach \1",
    r"(periphyton|detritus)\.(.+)": r"\2 of \1",
    r"invertebrates\.(.+?)\.(.+)": r"\2 of \1",
    r"(?:run\.)?(.+)": r"\1",
}


def flat(tree: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting by its dotted key. One line stands for all the past deviations of a rate."""
    for name, value in tree.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = {str(at): row for at, row in enumerate(value)}
        if value and is_past_deviation(above + name):
            yield above + name, past_in_words(value)
        elif isinstance(value, dict):
            yield from flat(value, f"{above}{name}.")
        elif value != []:
            yield above + name, value


def key_in_words(key: str, names: Mapping[str, str]) -> str:
    """`names` are the species' common names. A key that a change sets is named as itself."""
    key = re.sub(r"^changes\.[^.]+\.set\.", "", key)
    found, words = next((match, said) for each, said in _KEYS.items() if (match := re.fullmatch(each, key)))
    parts = ["", *(names.get(part) or re.sub("[._]", " ", part) for part in found.groups())]
    return re.sub(r"\\(\d)", lambda place: parts[int(place[1])], words)


def value_in_words(key: str, value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name.replace('_', ' ')} {value_in_words(name, v)}" for name, v in value.items())
    if isinstance(value, list):
        return ", ".join(value_in_words(key, each) for each in value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return f"{value:.0f}" if is_year(key) else number(value)


def model_name(settings: Settings) -> str:
    """For the head of a page. A river that has other reaches is not the San Juan."""
    bundled = read_toml(PARAMETERS / "river" / "reaches.toml")["reaches"].values()
    same = {reach.name for reach in settings.reaches.values()} == {reach["name"] for reach in bundled}
    return "San Juan River Population Model" if same else "River fish population model"

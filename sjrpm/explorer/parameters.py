"""Find any parameter, say what is known of it, and set it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sjrpm.config.catalogue import Parameter
from sjrpm.config.layers import parse_value
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.years import is_past_deviation
from sjrpm.errors import InputError
from sjrpm.explorer.entries import Overrides, change
from sjrpm.files.toml import as_toml


class Setting(NamedTuple):
    value: Any
    past_too: bool


def offered(base: Scenario) -> dict[str, Parameter]:
    """Only numbers are in the catalogue, so none of these keys can name a file."""
    return {
        key: each for key, each in base.parameters.items() if not (".rows." in key or is_past_deviation(key))
    }


def matching(base: Scenario, text: str) -> list[str]:
    """The keys that hold each of the words, in any order."""
    words = text.casefold().replace("-", "").split()
    return [key for key in offered(base) if all(word in key.casefold() for word in words)]


def known_of(parameter: Parameter) -> str:
    value, unit = as_toml(parameter.value), "" if parameter.unit in ("", "1") else f" {parameter.unit}"
    span = (
        "Plausible range: {:g} to {:g}.".format(*parameter.range) if parameter.range else "It has no range."
    )
    return f"{parameter.key} is {value}{unit}. {span} It is {parameter.provenance}: {parameter.source}."


def setting_of(base: Scenario, key: str, text: str, past_too: bool) -> Setting:
    if key not in offered(base):
        raise InputError("Choose a parameter from the list first.")
    value = parse_value(text)
    if not all(type(each) in (int, float) for each in (value if isinstance(value, list) else [value])):
        raise InputError(f"'{text}' is not a number. Write it as in {as_toml(base.parameters[key].value)}.")
    return Setting(value, past_too)


def overrides_of(base: Scenario, settings: Mapping[str, Setting]) -> Overrides:
    later = {key: each.value for key, each in settings.items() if not each.past_too}
    always = {key: each.value for key, each in settings.items() if each.past_too}
    return always | (change(base, "parameters", later) if later else {})

"""Check the contents of a TOML file against a pydantic model, and say what is wrong in one message."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from sjrpm.errors import InputError, suggest

M = TypeVar("M", bound=BaseModel)

_EXPECTED = {
    "greater_than_equal": "at least {ge:g}",
    "greater_than": "more than {gt:g}",
    "less_than_equal": "at most {le:g}",
    "less_than": "less than {lt:g}",
    "float_type": "a number, without quotes or thousands separators",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "literal_error": "{expected}",
    "too_short": "a list or table of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
}
_ABOVE_TABLES = ("extends", "parameters", "title", "description")


class Strict(BaseModel):
    """A table that cannot be changed and has no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def as_list(value: Any) -> Any:
    """For a key that takes one value or a list of them."""
    return value if isinstance(value, list | dict) else [value]


def validate(model: type[M], data: Mapping[str, Any], where: Callable[[tuple[str, ...]], str]) -> M:
    """Build the model, or raise an InputError. `where` names the file that set a key."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also leaves the right one missing; the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = tuple(str(part) for part in error["loc"] if part != "[key]")
        raise InputError(
            f"{where(key)}: {_explain(model, key, error)}{_misspelt_table(data, key, error)}"
        ) from None


def _explain(model: type[BaseModel], key: tuple[str, ...], error: ErrorDetails) -> str:
    name, kind = ".".join(key), error["type"]
    if kind == "extra_forbidden":
        if key[1:] and key[-1] in _ABOVE_TABLES and "title" in model.model_fields:
            return f"unknown key '{name}'. Move '{key[-1]}' above the first [table]."
        return f"unknown key '{name}'. {suggest(key[-1], _keys_of(model, key[:-1]))}"
    if kind == "missing":
        return f"'{name}' is missing. Add it."
    if kind in _EXPECTED:
        expected = _EXPECTED[kind].format(**error.get("ctx", {}))
        given = error["input"]
        shown = given if isinstance(given, date) else repr(given)
        return f"'{name}' is {shown}, but must be {expected}.{_how_to_write(name, error)}"
    problem = error["msg"].removeprefix("Value error, ")
    return f"in '{name}', {problem}" if name else problem


def _how_to_write(name: str, error: ErrorDetails) -> str:
    kind, given = error["type"], error["input"]
    if kind == "less_than_equal" and error["ctx"]["le"] == 1 and 2 <= given <= 100:
        return f" For {given:g}%, write {given / 100:g}."
    if kind == "dict_type" and isinstance(given, list) and all(isinstance(item, dict) for item in given):
        return f" Give each a name of its own, in single brackets: [{name}.first]."
    if kind == "model_type":
        return f" Put them under a heading such as [{name}]."
    return ""


def _misspelt_table(data: Any, key: tuple[str, ...], error: ErrorDetails) -> str:
    """A misspelt name among the user's own makes a new table, which then lacks its keys."""
    for part in key[:-1] if error["type"] == "missing" else ():
        if not isinstance(data, Mapping):
            break
        if meant := get_close_matches(part, [name for name in data if name != part], n=1, cutoff=0.85):
            return f" Or is '{part}' misspelt? Did you mean '{meant[0]}'?"
        data = data.get(part)
    return ""


def _keys_of(model: type[BaseModel], key: tuple[str, ...]) -> list[str]:
    """The keys of the table at `key`. Parts that are no field are the user's names and list positions."""
    parts = iter(key)
    for part in parts:
        annotation = model.model_fields[part].annotation
        model = next(_models_in(annotation))
        if annotation is not model and set(get_args(annotation)) != {model, type(None)}:
            next(parts, None)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

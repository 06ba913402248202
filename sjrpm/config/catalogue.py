"""Every number of a scenario, by its dotted key, with its unit and what is known about it."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache, reduce
from itertools import groupby
from typing import Any, NamedTuple, get_args, get_origin

import pandas as pd
from pydantic import BaseModel

from sjrpm.config.layers import Key, Provenance, Tree, leaf_at
from sjrpm.config.schema.settings import Settings
from sjrpm.config.schema.years import is_past_deviation, past_in_words
from sjrpm.errors import InputError


class Parameter(NamedTuple):
    """`range` is the span of plausible values; the schema's hard limits are wider."""

    key: str
    value: Any
    unit: str
    provenance: Provenance
    source: str
    range: list[float] | None = None
    se: float | None = None


def catalogue(settings: Settings, tree: Tree) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for key, value, unit in _quantities(settings, (), None):
        name, leaf = ".".join(key), leaf_at(tree, key)
        if key[0] == "changes" and (changed := parameters.get(key[-1])):
            unit = changed.unit
        if leaf is None:
            source = "a row of a table" if "rows" in key else "default"
            parameters[name] = Parameter(name, value, unit, "assumed", source)
            continue
        note = leaf.note
        if note.unit not in (None, unit):
            raise InputError(f"{leaf.origin}: '{name}' is given in {note.unit}. Convert it to {unit}.")
        if note.range and note.range[0] > note.range[1]:
            raise InputError(f"{leaf.origin}: the range of '{name}' runs backwards. Write [low, high].")
        source = note.source or f"set in {leaf.origin}"
        parameters[name] = Parameter(name, value, unit, note.provenance, source, note.range, note.se)
    return parameters


def _quantities(item: object, key: Key, unit: str | None) -> Iterator[tuple[Key, Any, str]]:
    if isinstance(item, BaseModel):
        for name, field in type(item).model_fields.items():
            extra = field.json_schema_extra
            declared = str(extra["unit"]) if isinstance(extra, dict) else None
            yield from _quantities(getattr(item, name), (*key, name), declared)
    elif isinstance(item, dict) or (isinstance(item, list) and unit is None):
        for label, child in item.items() if isinstance(item, dict) else enumerate(item):
            yield from _quantities(child, (*key, str(label)), unit)
    elif unit is not None and item is not None:
        yield key, item, unit


def in_schema(key: str) -> bool:
    """Whether a scenario could hold this key, with any names for its species, reaches and entries."""
    return reduce(_kind_within, key.split("."), Settings) is not None


@cache
def _kind_within(kind: Any, name: str) -> Any:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind.model_fields[name].annotation if name in kind.model_fields else None
    if get_origin(kind) in (dict, list):
        return get_args(kind)[-1]
    return _kind_within(get_args(kind)[0], name) if get_args(kind) else None  # Annotated, or `X | None`


def parameter_table(parameters: Mapping[str, Parameter], match: str = "") -> pd.DataFrame:
    """The parameters whose keys hold `match`, in which `*` is any text. A list is written with semicolons.

    One row stands for the past deviations of a rate, unless `match` asks for their years, as ".past." does.
    """
    every = parameters.values() if ".past." in match.lower() else _past_summed_up(parameters)
    rows = [
        (
            item.key,
            _cell(item.value),
            item.unit,
            item.provenance,
            item.source,
            *(item.range or (None, None)),
            item.se,
        )
        for item in every
        if fnmatchcase(item.key.lower(), f"*{match.lower()}*")
    ]
    if not rows:
        raise InputError(f"No parameter's key holds '{match}'. Try a species or a table, such as mortality.")
    return pd.DataFrame(rows, columns=["key", "value", "unit", "provenance", "source", "low", "high", "se"])


def _past_summed_up(parameters: Mapping[str, Parameter]) -> Iterator[Parameter]:
    for name, keys in groupby(
        parameters, lambda key: key.rpartition(".")[0] if is_past_deviation(key) else key
    ):
        if name in parameters:
            yield parameters[name]
        else:
            years = {key.rpartition(".")[2]: parameters[key] for key in keys}
            words = past_in_words({year: each.value for year, each in years.items()})
            yield years[max(years)]._replace(key=name, value=words, range=None, se=None)


def _cell(value: Any) -> Any:
    return ";".join(f"{item:g}" for item in value) if isinstance(value, list) else value

"""Program MARK's .inp file: a history, a count for each group, any covariates, and a semicolon."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError
from sjrpm.files.text import read_text
from sjrpm.surveys.estimate import LARGEST_COUNT, Floats
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tables.occasions import ONLY_LIVE, parse_intervals
from sjrpm.surveys.tables.traits import COLUMNS

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_STATEMENT = re.compile(r"[^;\s][^;]*(;?)")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_HINT = "--inp-columns male,female,length, with skip for a covariate that is not wanted"
_NAME_THEM = f"name each number in turn, as in {_HINT}"
_KEEP_COUNTS = "leave only one number after each history, which is its count"
_DESIGN = re.compile(
    r"known[- ]?fates?|dead[- ]recover\w*|live[-/ ](and )?dead|LDLD|nest survival|occupancy", re.IGNORECASE
)
_INTERVALS = re.compile(
    r"intervals?\b([^\d\n;]{0,30}\s?)((?:\d*\.?\d+(?:/\d+)?[ ,\t]*){2,})(\w*)", re.IGNORECASE
)
_YEARS = re.compile(r"\b(?:19|20)\d\d(?:[ ,\t]+(?:and )?(?:19|20)\d\d\b)+")
_IN_A_YEAR = {"month": 12, "week": 365.25 / 7, "day": 365.25}
_MEASURE = re.compile(r"length|weight|mass|covariate", re.IGNORECASE)
_LEAST_MEASURE = 20


class Inp(NamedTuple):
    """`rows` has one for each history and group: its `ch`, `freq`, `group`, `length_mm` and `place`.

    `intervals` are those that the file states, in years.
    """

    rows: pd.DataFrame
    intervals: tuple[float, ...]
    assumptions: list[str]


def read_inp(source: SurveyFile, columns: str | None) -> Inp:
    path, fix = source.path, source.options.fix(_NAME_THEM, _KEEP_COUNTS)
    text = read_text(path, source.options.encoding)
    remarks = "\n".join(_COMMENT.findall(text))
    if design := _DESIGN.search(remarks):
        raise InputError(f"{path} says '{design[0]}' in a comment. {ONLY_LIVE}")
    places, histories, values = _statements(path, text)
    names = [name.strip() for name in columns.split(",")] if columns else _guess(histories, values, remarks)
    if not names:
        raise InputError(
            f"{path} does not say which of the {values.shape[1]} numbers after a history are counts and "
            f"which are covariates. To say so, {fix}."
        )
    if len(names) != values.shape[1]:
        raise InputError(
            f"{path} has {values.shape[1]} numbers after each history, but --inp-columns names {len(names)}."
        )
    lengths = [
        index for index, name in enumerate(names) if name.lower() in ("length_mm", *COLUMNS["length_mm"])
    ]
    groups = [index for index, name in enumerate(names) if index not in lengths and name.lower() != "skip"]
    if not groups or len(lengths) > 1:
        raise InputError(f"Name at least one group and at most one length, as in {_HINT}.")
    counts = values[:, groups]
    for row, group in np.argwhere((counts % 1 != 0) | (np.abs(counts) > LARGEST_COUNT)):
        raise InputError(f"{places[row]}: {counts[row, group]:g} is no count of fish. Correct it, or {fix}.")
    rows = pd.DataFrame({"ch": histories, "place": places})
    rows["length_mm"] = values[:, lengths[0]] if lengths else np.nan
    rows = pd.concat([rows.assign(freq=values[:, index], group=names[index]) for index in groups])
    intervals = _intervals(path, text) or _between_years(remarks, len(histories[0]))
    return Inp(rows, intervals, _guessed(names, fix) if len(names) > 1 and not columns else [])


def _intervals(path: Path, text: str) -> tuple[float, ...]:
    if not (stated := _INTERVALS.search(text)):
        return ()
    words = f"{stated[1]} {stated[3]}".lower()
    in_a_year = next((number for unit, number in _IN_A_YEAR.items() if unit in words), 1)
    return tuple(interval / in_a_year for interval in parse_intervals(stated[2], f"{path}, intervals"))


def _between_years(remarks: str, occasions: int) -> tuple[float, ...]:
    """From a comment that lists the year of each occasion, if it skips some."""
    for listed in _YEARS.findall(remarks):
        steps = np.diff([int(year) for year in re.findall(r"\d+", listed)])
        if len(steps) == occasions - 1 and steps.min() > 0 and steps.max() > 1:
            return tuple(map(float, steps))
    return ()


def _guessed(names: list[str], fix: str) -> list[str]:
    groups = len(names) - names.count("skip")
    counts = "a count of fish" if groups == 1 else f"counts of fish in {groups} groups"
    rest = ", and then a measurement that is not used" if "skip" in names else ""
    return [f"The numbers after each history are taken as {counts}{rest}. If not, {fix}."]


def _statements(path: Path, text: str) -> tuple[list[str], list[str], Floats]:
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    places, histories = [], []
    values: list[list[float]] = []
    line, position = 1, 0
    for statement in _STATEMENT.finditer(text):
        line, position = line + text.count("\n", position, statement.start()), statement.start()
        history, *numbers = statement[0].removesuffix(";").split()
        if history.lower().startswith(("glabel", "time", "interval")):
            continue
        place = f"{path}, line {line}"
        if not (statement[1] and numbers and all(map(_NUMBER.fullmatch, numbers))):
            raise InputError(
                f"{place}: write a history, its counts and a semicolon, as in '1010 1;'. A comment stands "
                "between /* and */."
            )
        if values and len(numbers) != len(values[0]):
            raise InputError(
                f"{place}: the history has {len(numbers)} numbers after it, and the first has "
                f"{len(values[0])}. Is a semicolon missing?"
            )
        places.append(place)
        histories.append(history)
        values.append(list(map(float, numbers)))
    if not values:
        raise InputError(f"{path} holds no capture history.")
    return places, histories, np.array(values)


def _guess(histories: list[str], values: Floats, remarks: str) -> list[str]:
    """The file does not say where counts end and covariates begin. Give what is very likely, or none."""
    names = [str(number + 1) for number in range(values.shape[1])]
    if (np.count_nonzero(values, axis=1) <= 1).all():
        return names
    single_fish = any((np.abs(values[:, :end]).sum(axis=1) == 1).all() for end in range(1, values.shape[1]))
    if len(set(histories)) == len(histories) and not single_fish:
        # Some histories are rare and others common, but the fish of all are of much the same size.
        least, most = np.abs(values).min(axis=0), np.abs(values).max(axis=0)
        is_even = (least >= _LEAST_MEASURE) & (most < 2 * least)
        if is_even[-1] and not is_even[:-1].any() and (most[:-1] > 3 * least[:-1]).all():
            return [*names[:-1], "skip"]
        if (values % 1 == 0).all() and not _MEASURE.search(remarks):
            return names
    return []

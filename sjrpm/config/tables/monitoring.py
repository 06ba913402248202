"""Bring a table of monitoring data into the columns of observations, and say what that took."""

import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from sjrpm.config.names import find_species, is_species
from sjrpm.config.schema.species import Species
from sjrpm.config.tables import catch_rates
from sjrpm.config.tables.catch_rates import Measure, rates_in
from sjrpm.config.tables.exports import with_species_named
from sjrpm.errors import InputError
from sjrpm.files.columns import bare
from sjrpm.files.fish.times import with_whole_dates
from sjrpm.files.fish.waters import waters_in
from sjrpm.files.grid import EMPTY, is_value, label_key, name_key, quoted, shorten
from sjrpm.files.table import Table
from sjrpm.wording import listed

_VALUES = ("abundance", "value", "estimate")
_FISH = re.compile(
    r"(numberof)?(fish|individuals|adults)|number|count|n|no|abundance|pop(ulation)?(est\w*|size)|"
)
_PER_MILE = re.compile(r"(fish|no|n)? ?(/|per) ?(river ?)?(mi|mile|rm)")
_LIMITS = [
    re.compile(rf"(95%?)?(ci|cl)?({words})(95%?)?(ci|cl|limit|bound)?(95%?)?")
    for words in ("lower|low|lcl|lci", "upper|high|ucl|uci")
]
_SES_IN_LIMITS = 3.92
_USUAL_AGE = 2
_UNIT_NOTE = "note of unit"  # keeps each row's unit as it was written

Ages = Callable[[str, bool], str]  # for a species and whether the rows are an index, the ages counted


def holds_observations(table: Table, species: Mapping[str, Species]) -> bool:
    """Whether a table has abundances, catch rates, or catch and effort. Only its top is looked at."""
    top = with_species_named(table.top(), species)
    if top.has("species") and any(map(top.has, _VALUES)):
        return True
    kinds = {each.kind for each in catch_rates.measures_in(top, species)}
    return bool(kinds & {"rate", "abundance"} or ("catch" in kinds and catch_rates.effort_column(top)))


def as_observations(
    table: Table, species: Mapping[str, Species], known: Collection[str], ages: Ages | None = None
) -> tuple[Table, list[str]]:
    """The table with a value in each row, and what was assumed. `known` names the columns of observations."""
    table, said = with_whole_dates(with_species_named(table, species, known))
    said += waters_in(table, known)
    table, own, told = _as_headed(table, species)
    said += told
    if not own:
        others = [name for name in known if name not in ("se", *_VALUES)]
        has_value = table.has("abundance") or (table.has("species") and any(map(table.has, _VALUES)))
        own = [] if has_value else catch_rates.measures_in(table, species, others)
    if any(not each.is_error for each in own):
        table, more = catch_rates.as_rows(table, own, species)
        said += more
    else:
        table = _with_units(_with_errors(table, species, known), known)
        _refuse_titled_rates(table, species)
    table, limits = _with_limits(table)
    table, more = _with_stages(table, species, ages)
    return table, [*said, *limits, *more]


def _refuse_titled_rates(table: Table, species: Mapping[str, Species]) -> None:
    titled = rates_in(table.title) - {"index"}
    is_said = any(map(table.has, ("quantity", "parameter"))) or not table.has("abundance")
    if titled and not is_said and all(m.kind != "rate" for m in catch_rates.measures_in(table, species)):
        raise InputError(
            f"{table.source} has '{min(titled)}' in its title, so its values may not be numbers of fish. Add "
            "a column 'quantity' that says index or abundance."
        )


def _with_limits(table: Table) -> tuple[Table, list[str]]:
    """A table with no standard errors gets them from its confidence limits."""
    found = [[name for name in table.unread(()) if each.fullmatch(bare(name))] for each in _LIMITS]
    has_errors = table.has("se") and bool(table.words("se"))
    if has_errors or table.has("parameter") or list(map(len, found)) != [1, 1]:
        return table, []
    (lower,), (upper,) = found
    width = table.numbers(upper, allow_empty=True) - table.numbers(lower, allow_empty=True)
    for row in np.flatnonzero(width < 0):
        raise table.error(int(row), upper, f"it is below '{lower}'. Correct one.")
    errors = np.where(width > 0, width / _SES_IN_LIMITS, np.nan)
    return table.without([lower, upper]).with_numbers("se", errors), [
        f"'{lower}' and '{upper}' are taken as 95% limits, and give the standard errors."
    ]


def _as_headed(table: Table, species: Mapping[str, Species]) -> tuple[Table, list[Measure], list[str]]:
    """A rate, or a catch beside its effort, is no number of fish, whatever `columns` calls it."""
    told = {name_key(name): heading for name, heading in table.options.columns}
    for name in filter(told.__contains__, ("abundance", "value")):
        own = catch_rates.measure_of(told[name], species)
        is_rate = bool(rates_in(told[name]))
        is_catch = own and own.kind == "catch" and catch_rates.effort_column(table)
        if (is_rate or is_catch) and not table.has("quantity"):
            own = (own or Measure("", ""))._replace(heading=name, kind="rate" if is_rate else "catch")
            errors = [each for each in catch_rates.measures_in(table, species) if each.is_error]
            said = f"'{told[name]}' is read as an index, and not as a number of fish."
            return table, [own, *errors], [said]
    return table, [], []


def _with_errors(table: Table, species: Mapping[str, Species], known: Collection[str]) -> Table:
    """A row with a CV and no standard error gets one."""
    value = next(filter(table.has, _VALUES), None)
    for each in catch_rates.measures_in(table, species, known) if value else ():
        if each.kind == "cv" or (each.kind == "se" and not table.has("se")):
            errors = pd.Series(
                catch_rates.errors_in(table, each, table.numbers(str(value), allow_empty=True))
            )
            if table.has("se"):
                errors = pd.Series(table.numbers("se", low=0, allow_empty=True)).fillna(errors)
            return table.without([each.heading]).with_numbers("se", errors)
    return table


def _with_units(table: Table, known: Collection[str]) -> Table:
    """A column of units or of measures says what each row is, where `quantity` does not."""
    for name in table.unread(known):
        units = {word: _quantity_in(word) for word in table.words(name)}
        is_headed = bare(name) in ("unit", "units")
        is_all_rates = all(units.values()) and not set(units.values()) <= {"abundance"}
        names_some = any(bare(word) in ("abundance", "cpue") or "/" in word for word in units if units[word])
        is_mixed = names_some and len(set(units.values())) > 1 and not table.has("quantity")
        if not (is_headed or is_all_rates or is_mixed):
            continue
        stated = [cell.casefold() for cell in table.optional_text("quantity")]
        cells, meant = table.text(name), []
        for row, (cell, quantity) in enumerate(zip(cells, stated, strict=True)):
            found = units.get(cell, quantity or "abundance")
            if not (found or quantity) or (
                found and quantity in ("abundance", "density") and found != quantity
            ):
                fix = "Give fish or fish/mile, or write index in a column 'quantity'."
                raise table.error(
                    row, name, f"'{shorten(cell)}' is no unit of {quantity or 'abundance'}. {fix}"
                )
            meant.append(quantity or found)
        if table.has("parameter"):
            return table
        value = next(filter(table.has, _VALUES), "value")
        values = table.numbers(value, low=0)
        table = table.without([value]).with_numbers("value", values).with_text("quantity", meant)
        return table.without([name]).with_text(_UNIT_NOTE, cells)
    return table


def _quantity_in(unit: str) -> str:
    unit = unit.casefold()
    if _FISH.fullmatch(bare(unit)):
        return "abundance"
    return "density" if _PER_MILE.fullmatch(unit) else "index" if rates_in(unit) else ""


def usual_stage(species: Species) -> str:
    return f"age{min(_USUAL_AGE, species.adult_age)}+"


def _with_stages(table: Table, species: Mapping[str, Species], asked: Ages | None) -> tuple[Table, list[str]]:
    """Few surveys say which ages they catch. An index can bear a guess, since it gives no level."""
    stages, names = table.optional_text("stage"), table.optional_text("species")
    wanted, guessed = ("index", *(("", "abundance", "density") if asked else ())), {}
    for row, quantity in enumerate(map(str.casefold, table.optional_text("quantity"))):
        if quantity in wanted and stages[row].lower() in EMPTY and is_species(names[row], species):
            name = find_species(names[row], species)
            stage = asked(name, quantity == "index") if asked else usual_stage(species[name])
            stages[row] = guessed[name] = stage
    if asked or not guessed:
        return table.with_text("stage", stages) if guessed else table, []
    ages = listed(f"{stage} for {name}" for name, stage in guessed.items())
    return table.with_text("stage", stages), [
        f"The ages caught are not given, and are taken as {ages}. To say otherwise, add a column 'stage', "
        "or put the stage in the heading, as in 'Adult CPUE'."
    ]


def series_labels(
    table: Table, known: Collection[str], what: Sequence[Hashable], is_index: Sequence[bool]
) -> tuple[list[str], list[str]]:
    """For each row of an index, what else parts it from others, such as its gear. Also the columns that do.

    `what` is the same for rows that measure the same fish at one time, and None where that is no harm.
    """
    parting = catch_rates.gear_columns(table, known) if any(is_index) else []
    for name in [*table.unread([*known, *parting]), *parting, *filter(table.has, [_UNIT_NOTE])]:
        cells = list(map(label_key, table.text(name)))
        first: dict[Hashable, str] = {}
        clashes = [at for at, key in enumerate(what) if key and first.setdefault(key, cells[at]) != cells[at]]
        recurs = 2 * len(set(cells)) <= len(cells)
        is_label = recurs or not all(map(is_value, table.words(name)))
        if name == _UNIT_NOTE:
            if len(set(compress(cells, is_index))) > 1:
                parting.append(name)
        elif clashes and is_label and not all(is_index[at] for at in clashes):
            words = quoted(table.words(name), 6)
            raise table.error(
                clashes[0],
                name,
                f"an earlier row counts the same fish at that time, and this column parts them: {words}. If "
                "they are parts of a whole, add them up, or give each its reach. If each is an estimate of "
                f"the whole, start the heading '{name}' with 'note'.",
            )
        elif clashes and recurs and name not in parting:
            parting.append(name)
    spelt = [[cell.casefold() for cell in table.text(name)] for name in parting]
    return [", ".join(cells) for cells in zip(*spelt, strict=True)] or [""] * len(table), parting

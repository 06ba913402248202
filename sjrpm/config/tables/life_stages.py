"""The age of a lot that a hatchery's log describes only by its stage of life."""

import re
from collections.abc import Collection, Mapping

from sjrpm.config.names import find_species, is_species
from sjrpm.config.schema.management import Row, Stocking
from sjrpm.config.schema.species import Species
from sjrpm.files.columns import bare
from sjrpm.files.grid import EMPTY, first_few, shorten
from sjrpm.files.table import Table

_STAGES = {
    "egg": r"(eyed|green)?eggs?",
    "larva": r"larvae?|larval|(sac|fed|unfed|swimup|advanced)?fry",
    "young": r"[a-z]*fingerlings?|yoy|youngof(the)?year|subyearlings?|age0",
    "yearling": r"(fall|spring)?yearlings?|age1",
    "juvenile": r"juv(eniles?)?",
    "subadult": r"subadults?",
    "adult": r"adults?|brood(stock|fish)?",
}
_OF_NO_ONE_AGE = ("juvenile", "subadult", "adult")


def _stage_of(word: str) -> str | None:
    return next((stage for stage, pattern in _STAGES.items() if re.fullmatch(pattern, bare(word))), None)


def stage_column(table: Table, known: Collection[str]) -> str | None:
    """The column in which most words are stages of life, whatever its heading."""
    for name in table.unread(known):
        words = table.words(name)
        if 2 * sum(_stage_of(word) is not None for word in words) > len(words):
            return name
    return None


def with_ages(
    table: Table, column: str, rows: list[Row], entry: Stocking, species: Mapping[str, Species]
) -> tuple[list[Row], list[str]]:
    """An age, year class or length outranks a stage. So does the entry's, if the stage spans several ages."""
    is_told = entry.age is not None or entry.year_class or entry.length_mm
    aged, taken = list(rows), dict[str, str]()
    for at, (row, word) in enumerate(zip(rows, table.text(column), strict=True)):
        stage, name = _stage_of(word), row.species or entry.species or ""
        if stage == "egg":
            problem = f"eggs cannot be stocked in the model. {table.options.how_to_choose(column)}"
            raise table.error(at, column, problem)
        if row.age is not None or row.year_class or row.length_mm or not is_species(name, species):
            continue
        if is_told and stage in (None, *_OF_NO_ONE_AGE):
            continue
        if stage is None:
            what = "the stage is empty" if word.lower() in EMPTY else f"'{shorten(word)}' gives no age"
            raise table.error(at, column, f"{what}. Give this row an age, a year_class or a length_mm.")
        own = species[find_species(name, species)]
        ages = {"yearling": 1, "juvenile": 1, "subadult": max(own.adult_age - 1, 1), "adult": own.adult_age}
        age = ages.get(stage, 0)
        taken[f"'{word}' as age {age}"] = stage
        # A hatchery's yearling is of last year's class, which in the model is age 0 until it spawns.
        if stage == "yearling" and (row.week or min(entry.week)) < own.spawning.first_week:
            aged[at] = row.model_copy(update={"year_class": row.year - 1})
        else:
            aged[at] = row.model_copy(update={"age": age})
    said = [f"Stages are taken as ages: {first_few(list(taken), 12)}."] if taken else []
    if "larva" in taken.values():
        said.append("Fry then count as any other young of that date, so give them a length_mm or a survival.")
    return aged, said

"""Merge counts and catch rates into those of earlier fits, by species and year."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median

from sjrpm.config.observation import ABUNDANCE, COUNTED, Observation, ages_of
from sjrpm.config.schema.settings import Settings
from sjrpm.config.tables.monitoring import holds_observations, usual_stage
from sjrpm.config.tables.observations import observations_in
from sjrpm.files.table import Table
from sjrpm.notices.words.rows import measure_in_words
from sjrpm.studies.calibration.targets import index_name, what_of
from sjrpm.studies.update.parts import Part
from sjrpm.wording import spans

_NEW = "a new survey"
_ALL_FISH, _INDEX = "all the fish in the river", "a catch for equal effort"
_AGREE, _FAR = 0.1, 10.0  # two copies of one series, and the step from one year to the next
_OLDEST_OFFERED = 12
_ENOUGH_FOR_A_TREND = 3


def ages_asked(part: Part, settings: Settings, name: str, assumed: str | None) -> str:
    """While it is an open question, the answer is one that can be read."""
    oldest = min(settings.species[name].oldest_age, _OLDEST_OFFERED)
    options = ["adult", "age0", "age1", *(f"age{age}+" for age in range(oldest + 1))]
    options += [assumed] if assumed and assumed not in options else []
    return part.choose(f"ages.{name}", f"The ages of {name} that were counted", options, assumed) or "adult"


def merged_counts(
    parts: Sequence[Part], earlier: list[Observation], settings: Settings
) -> tuple[list[Observation], list[str]]:
    """Also what was replaced."""
    new: list[Observation] = []
    for part in parts:
        own = _rows_of(part, [*earlier, *new], settings)
        if again := [row for row in new if any(_replaces(each, row, settings) for each in own)]:
            years = spans(sorted({row.year or 0 for row in again}))
            words = f"An earlier file counts the same fish in {years}"
            alike = {(row.year, row.species, row.value) for row in own}
            options = ("use this one", "use the other", "use both")
            same = all((row.year, row.species, row.value) in alike for row in again)
            answer = options[0] if same else part.choose("overlap", words, options, None)
            new = [row for row in new if answer != options[0] or row not in again]
            own = [
                row
                for row in own
                if answer != options[1] or not any(_replaces(row, x, settings) for x in again)
            ]
        new += own
    gone = [row for row in earlier if _is_replaced(row, new, settings)]
    return [*(row for row in earlier if row not in gone), *new], list(_in_words(gone, settings))


def _in_words(gone: list[Observation], settings: Settings) -> Iterator[str]:
    for what, own in {what_of(row): row for row in gone}.items():
        years = sorted({year for row in gone if what_of(row) == what for year in _years(row)})
        measure = measure_in_words(settings.common_names, own.quantity, own.species, own.stage, own.origin)
        yield f"Your rows replace the earlier ones for {measure}{f' in {spans(years)}' if years else ''}."


def _years(row: Observation) -> range:
    return range(row.year, (row.last_year or row.year) + 1) if row.year else range(0)


def _is_replaced(old: Observation, new: list[Observation], settings: Settings) -> bool:
    shown = old.quantity == "change" and _shows_the_trend(new, old, settings)
    return shown or any(_replaces(row, old, settings) for row in new)


def _shows_the_trend(new: list[Observation], change: Observation, settings: Settings) -> bool:
    """It takes counts of some of the same ages, over half of its years."""
    species, period = settings.species[change.species], _years(change)
    ages = set(ages_of(change.stage, species))
    own = (row for row in new if row.species == change.species and row.quantity in COUNTED)
    years = {row.year for row in own if ages & set(ages_of(row.stage, species))}
    seen = [year for year in period if year in years]
    return len(seen) >= _ENOUGH_FOR_A_TREND and 2 * (seen[-1] - seen[0] + 1) >= len(period)


def _replaces(new: Observation, old: Observation, settings: Settings) -> bool:
    def what(row: Observation) -> tuple[object, ...]:
        return row.species, row.quantity, row.reach, row.origin, row.series if row.quantity == "index" else ""

    if what(new) != what(old) or not (new.year == old.year or set(_years(new)) & set(_years(old))):
        return False
    species = settings.species[new.species]
    return ages_of(new.stage, species) == ages_of(old.stage, species)


def _rows_of(part: Part, known: list[Observation], settings: Settings) -> list[Observation]:
    with part.listening():
        table = _with_a_measure(part, settings)
        table, rows, _ = observations_in(table, settings, partial(_ages, part, known, settings))
    names, rows = {}, [_of_the_goals_ages(part, row, settings) for row in rows]
    for at, row in enumerate(rows):
        series = row.series.replace(part.path.name, part.title) or index_name(part.title, row)
        place = table.place(at).replace(str(part.path), part.path.name)
        rows[at] = row._replace(series=series, source=row.source or place)
    indices = list(dict.fromkeys(row.series for row in rows if row.quantity == "index"))
    for at, series in enumerate(indices):
        own = [row for row in rows if row.series == series]
        others = [row for row in known if row.series == series or row.series not in indices]
        names[series] = _continued(part, at + 1, own, others)
    return [row._replace(series=names.get(row.series, row.series)) for row in rows]


def _of_the_goals_ages(part: Part, row: Observation, settings: Settings) -> Observation:
    """A program's adults are those that its goal counts, who can be younger than the model's."""
    species = settings.species[row.species]
    goals = (goal.stage for goal in settings.goals_in_run.values() if goal.species == row.species)
    stage, own = next(goals, "adult"), f"age{species.adult_age}+"
    was_asked = any(choice.key.endswith(f".ages.{row.species}") for choice in part.choices)
    if (
        row.stage != "adult"
        or row.quantity not in COUNTED
        or was_asked
        or not stage.endswith("+")
        or stage == own
    ):
        return row
    words = f"The ages of its adult {row.species}"
    return row._replace(stage=part.choose(f"adults.{row.species}", words, (stage, own), stage) or stage)


def _with_a_measure(part: Part, settings: Settings) -> Table:
    """A column of bare numbers could be either."""
    table = part.table
    if holds_observations(table, settings.species) or not table.has("number"):
        return table
    measure = part.choose("measure", "What its numbers are", (_ALL_FISH, _INDEX), None)
    table = table.with_numbers("value", table.numbers("number", low=0)).without(["number"])
    return table.with_text("quantity", ["index" if measure == _INDEX else ABUNDANCE] * len(table))


def _ages(part: Part, known: list[Observation], settings: Settings, name: str, is_index: bool) -> str:
    """Those of the earlier series that it could go on with. A count's level would bear no guess."""
    series = [row for row in known if row.species == name and (row.quantity == "index") == is_index]
    named = [row for row in series if row.series.startswith(f"{part.title}:")]
    stages = {row.stage for row in named or series}
    usual = stages.pop() if len(stages) == 1 else usual_stage(settings.species[name])
    return ages_asked(part, settings, name, usual if is_index else None)


def _continued(part: Part, number: int, own: list[Observation], known: list[Observation]) -> str:
    """The name of the earlier index that these rows go on with, or else a name of their own."""
    first, series = own[0], dict[str, dict[int, float]]()
    for row in known:
        if row.quantity == "index" and index_name("", row) == index_name("", first):
            series.setdefault(row.series, {})[row.year or 0] = row.value
    if not series:
        return first.series
    values = {row.year or 0: row.value for row in own}
    fish = first.series.partition(": ")[2] or first.series  # with any gear
    same = [name for name in series if name == first.series]
    alike = [name for name in series if name.endswith(fish)] or list(series)
    likely = same or [name for name in alike if _could_follow(values, series[name])]
    assumed = None if likely[1:] else next(iter(likely), _NEW)
    if assumed in series and _steps_far(values, series[assumed]):
        assumed = None
    words = f"The earlier survey that its index of {fish} goes on with"
    chosen = part.choose(f"survey{number}", words, [*series, _NEW], assumed)
    if chosen in series:
        return chosen
    return first.series if first.series not in series else index_name(f"{part.title} {min(values)}", first)


def _could_follow(new: dict[int, float], old: dict[int, float]) -> bool:
    shared = new.keys() & old.keys()
    return not shared or 2 * sum(math.isclose(new[y], old[y], rel_tol=_AGREE) for y in shared) > len(shared)


def _steps_far(new: dict[int, float], old: dict[int, float]) -> bool:
    """As after a change of unit."""
    level, earlier = median(new.values()), [value for value in old.values() if value]
    return bool(level and earlier and not min(earlier) / _FAR < level < max(earlier) * _FAR)

"""Merge tag records with those of earlier years, and turn them into rows that a fit can use."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.config.lengths import stage_from
from sjrpm.config.names import find_species, is_species
from sjrpm.config.observation import ABUNDANCE, ALL_FISH, UNITS, Observation, ages_of
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.settings import Settings
from sjrpm.engine.records import Floats
from sjrpm.files import reading
from sjrpm.files.fish.layouts import in_known_layout
from sjrpm.files.options import FILE_DECIDES
from sjrpm.files.table import read_table
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.update.counts import ages_asked
from sjrpm.studies.update.parts import Kind, Part, heard
from sjrpm.surveys.histories import Histories
from sjrpm.surveys.tables import captures, tagged
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tables.survival import AFTER_TAGGING, hindrance, survival_tables
from sjrpm.surveys.tables.traits import TagOptions, species_column
from sjrpm.wording import spans

SERIES = "tags"
_COLUMNS = ["tag", "date", "species", "event", "length_mm"]
_NUMBERS = ("year", "last_year", "week", "length_mm")
_BOTH, _SURVIVAL = "abundance and survival", "survival alone"
_FEW_NEW = 0.02
_ERRORS = DEFAULTS["update"]["tags"]


class Tags(NamedTuple):
    """`stages` has each species of which there is something new, and `histories` any that came as such.

    `counted` are the species whose tags also give their abundance.
    """

    records: pd.DataFrame
    histories: dict[str, Histories]
    stages: dict[str, str]
    counted: list[str]


def tags_of(
    parts: Sequence[Part], earlier: Sequence[Path], rows: list[Observation], settings: Settings
) -> Tags:
    """The records of a species and year replace the earlier ones. `rows` are the earlier observations."""
    new, histories, stages = [pd.DataFrame(columns=_COLUMNS)], dict[str, Histories](), dict[str, str]()
    known = {row.species: row.stage for row in rows if row.series == SERIES}
    first: dict[str, Part] = {}
    for part in sorted(parts, key=lambda part: part.kind != Kind.TAGS):
        with part.listening():
            records, own, assumed = _read(part, settings)
        new, histories = [*new, *records], histories | own
        if others := sorted(assumed.keys() - {"", *settings.species_in_run}):
            part.say(f"The scenario has no {', '.join(others[:10])}, so those fish are left out.")
        for name in (name for name in settings.species_in_run if name in assumed and name not in stages):
            stage = known.get(name) or assumed[name]
            if part.kind == Kind.TAGS:
                stages[name] = ages_asked(part, settings, name, stage)
            elif stage:
                stages[name] = stage
            first |= {name: part} if name in stages else {}
    merged = pd.concat(new).drop_duplicates()
    for path in earlier[-1:]:
        table = read_table(path, expect=_COLUMNS)
        old = pd.DataFrame({name: table.optional_text(name) for name in _COLUMNS})
        merged = pd.concat([old[~_lots(old).isin(_lots(merged))], merged])
    counted = []
    for name, part in first.items():
        is_whole = name in histories or _takes_in_new_fish(merged[merged["species"].isin(["", name])])
        words = f"What the tags of {name} give (abundance only if every fish caught has a row)"
        if part.choose(f"use.{name}", words, (_BOTH, _SURVIVAL), _BOTH if is_whole else _SURVIVAL) == _BOTH:
            counted.append(name)
    return Tags(merged[merged["species"].isin(["", *settings.species_in_run])], histories, stages, counted)


def _takes_in_new_fish(records: pd.DataFrame) -> bool:
    """If nearly every fish caught was stocked with a tag, the untagged ones may have no rows."""
    tags, stocked = (
        records["tag"].str.upper().str.replace(r"\W", "", regex=True),
        records["event"] == "stocked",
    )
    return bool((~tags[~stocked].isin(tags[stocked])).mean() > _FEW_NEW)


def _lots(records: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays(
        [records["species"], records["date"].str[:4], records["event"] == "stocked"]
    )


def _name_of(settings: Settings, name: str) -> str:
    return find_species(name, settings.species) if is_species(name, settings.species) else name


def _read(
    part: Part, settings: Settings
) -> tuple[list[pd.DataFrame], dict[str, Histories], dict[str, str | None]]:
    """Its records or its histories, and the ages that the lengths of each species suggest."""
    options = TagOptions(partial(_name_of, settings), lengths=None)
    table = None if part.path.suffix.lower() == ".inp" else in_known_layout(part.table)
    if table is None or not species_column(table, options):
        names = settings.species_in_run
        options = options._replace(species=part.species(names) or names[0])
    if table is None or not tagged.lists_captures(table):
        source = SurveyFile(part.path, part.options)
        with heard():
            found = tagged.read_histories(source, table, options)
        if not all(fish.first_year for fish in found.fish.values()):
            years = list(map(str, settings.run.years))
            year = part.choose("start", "The year of its first occasion", years, None) or years[0]
            options = options._replace(start=int(year))
        found = tagged.read_histories(source, table, options)
        return [], found.fish, dict.fromkeys(found.fish)
    records, (understood,) = captures.read_captures(
        table, options, all_stocked=part.kind == Kind.TAGS_STOCKED
    )
    part.say(str(understood))
    stages: dict[str, str | None] = {}
    for name in map(str, records["species"].unique()):
        own = records[records["species"] == name]
        small = captures.small_catch(table, own) if name in settings.species else None
        stages[name] = stage_from(settings, name, *small) if small else None
    census = pd.Timedelta(weeks=settings.run.census_week - 1)
    days = records["day"].where(records["dated"], records["day"] + census)
    events = records["kind"].where(~records["removed"], "removed")
    return [records.assign(date=days.dt.strftime("%Y-%m-%d"), event=events)[_COLUMNS]], {}, stages


def rows_from_tags(
    tags: Tags, path: Path, scenario: Scenario, others: Sequence[Observation] = ()
) -> tuple[list[Observation], list[str]]:
    """`path` is where the records were written. Also says which model suited each species.

    A year that `others` count has no abundance from the tags, since that count may be of the same fish.
    """
    found = tagged.Tagged({}, [])
    if len(tags.records):
        found = tagged.read_tagged(SurveyFile(path, FILE_DECIDES), TagOptions(lengths=None))
    rows, said = [], []
    for name, stage in tags.stages.items():
        fish = tags.histories.get(name) or found.fish[name]
        if why := hindrance(fish):
            said.append(f"The tags of {name} are kept for later years, but are not used yet: {why}.")
            continue
        estimates, models, correlations = survival_tables(found._replace(fish={name: fish}))
        taken = {
            row.year
            for row in others
            if (row.species, row.quantity, row.origin, row.reach) == (name, ABUNDANCE, ALL_FISH, None)
            and row.stage != "age0"
        }
        left_out = estimates["year"].isin(taken) | (name not in tags.counted)
        estimates["flag"] = estimates["flag"].mask(
            left_out & (estimates["parameter"] == ABUNDANCE), "not used"
        )
        best, own = (
            models.iloc[0],
            list(_counted_once(estimates, correlations[name], name, stage, scenario.settings)),
        )
        stocked = {lot.year for lot in scenario.stocking if lot.species == name}
        own = [row for row in own if row.quantity != "first_year_survival" or row.year in stocked]
        doubt = f", though {best['flag']}" if best["flag"] else ""
        years = sorted(row.year or 0 for row in own if row.quantity == ABUNDANCE)
        counts = f"the fish in {spans(years)}" if years else "no count"
        rates = reading.counted(len(own) - len(years), "rates")
        said.append(
            f"Of {len(models)} models for the tags of {name}, the best has survival '{best['survival']}' and "
            f"capture '{best['capture']}'{doubt}. It gives {counts}, and {rates} of survival."
        )
        rows += own
    return rows, said


def _counted_once(
    estimates: pd.DataFrame, correlation: Floats, name: str, stage: str, settings: Settings
) -> Iterator[Observation]:
    """Estimates from the same fish are not independent.

    What the counts have in common is their shared error. Each variance is then multiplied by the sum of its
    other correlations, so that all the rows together never say more than the tags do.
    """
    usable = estimates["parameter"].isin(UNITS) & (estimates["se"] > 0) & (estimates["flag"] == "")
    usable &= estimates["year"] >= settings.run.start
    own, correlation = (
        estimates[usable].astype(dict.fromkeys(_NUMBERS, float)),
        correlation[usable.to_numpy()][:, usable.to_numpy()],
    )
    is_count = (own["parameter"] == ABUNDANCE).to_numpy()
    pairs = np.outer(is_count, is_count)
    between = correlation[pairs & ~np.eye(len(own), dtype=bool)]
    common = float(np.clip(between.mean(), 0, 0.99)) if between.size else 0.0
    # Where the year after tagging has a rate of its own, the other rate is that of fish a year older.
    ages, older = ages_of(stage, settings.species[name]), (estimates["parameter"] == AFTER_TAGGING).any()
    later = f"age{ages[1]}+" if older and ages[1:] else stage
    factors = np.abs(correlation - common * pairs).sum(axis=1)
    for row, factor, of_fish in zip(own.to_dict("records"), factors, is_count, strict=True):
        value, se = row["estimate"], row["se"]
        assumed = _ERRORS["level"] * value if of_fish else _ERRORS["survival"] * value
        shared = float(np.hypot(se * (common * of_fish) ** 0.5, assumed))
        year, last_year, week = (
            int(row[key]) if row[key] > 0 else None for key in ("year", "last_year", "week")
        )
        yield Observation(
            *(
                year,
                name,
                stage if of_fish else later,
                None,
                _rounded(value),
                _rounded(np.hypot(se * factor**0.5, shared)),
            ),
            *(row["parameter"], week, last_year, SERIES),
            length_mm=row["length_mm"] if row["length_mm"] > 0 else None,
            shared_se=_rounded(shared),
            source="estimated from the tags",
        )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")

"""Merge logs of stocking or of removal into a scenario, by species and year."""

from collections.abc import Iterator, Sequence
from typing import Literal

from sjrpm.config.layers import Key
from sjrpm.config.references import entry_species
from sjrpm.config.schema.management import Removal, Row, Schedule, Stocking
from sjrpm.config.schema.settings import Settings
from sjrpm.config.tables.rows import lots_in
from sjrpm.studies.update.draft import Draft, frame_of
from sjrpm.studies.update.parts import Part
from sjrpm.wording import spans

Table = Literal["stocking", "removal"]
Lots = dict[tuple[str, int], list[Row]]  # by species and year. A year with none has an empty list

_LOG = "log"  # the entry that holds the user's rows
_NONE, _KEEP = "none", "as before"
_ADD, _THIS, _OTHER = "add them", "use this one", "use the other"
_OF_A_CATCH = ("min_age", "max_age", "max_share")
_DATES = ("years", "first_year", "last_year", "every", "by_year")


def lots_of(parts: Sequence[Part], table: Table, settings: Settings) -> Lots:
    merged: Lots = {}
    for part in parts:
        own, shared = _in_one(part, table, settings), []
        for key, rows in own.items():
            if rows and merged.get(key) and _totals(rows) != _totals(merged[key]):
                shared.append(key)
            elif not merged.get(key):
                merged[key] = rows
        if shared:
            words = f"An earlier file has other lots for {spans(sorted({year for _, year in shared}))}"
            answer = part.choose("overlap", words, (_ADD, _THIS, _OTHER), None)
            for key in shared if answer != _OTHER else ():
                merged[key] = (merged[key] if answer == _ADD else []) + own[key]
    return merged


def _totals(rows: list[Row]) -> list[float]:
    return sorted(row.number or row.share or 0 for row in rows)


def _in_one(part: Part, table: Table, settings: Settings) -> Lots:
    entry = (Stocking if table == "stocking" else Removal).model_validate({})
    with part.listening():
        rows = lots_in(part.table, entry, settings)[0]
    if not all(row.species for row in rows):
        name = part.species(settings.species_in_run)
        rows = [row.model_copy(update={"species": row.species or name}) for row in rows]
    lots: Lots = {}
    unused = sum(row.year < settings.run.start or row.species not in settings.species_in_run for row in rows)
    if unused and all(row.species for row in rows):
        part.say(f"{unused:,} lots are left out: the scenario starts later, or lacks their species.")
    for row in rows:
        if row.species and row.species in settings.species_in_run and row.year >= settings.run.start:
            basis = {"basis": row.basis or "observed"}
            lots.setdefault((row.species, row.year), []).append(row.model_copy(update=basis))
    years = [year for _, year in lots]
    for name in dict.fromkeys(name for name, _ in list(lots)):
        if gaps := [year for year in range(min(years), max(years) + 1) if (name, year) not in lots]:
            words = f"The {table} of {name} in {spans(gaps)}, for which it has no row"
            recorded = any(
                (row.species, row.basis) == (name, "observed") and row.year in gaps
                for earlier in getattr(settings, table).values()
                for row in earlier.rows
            )
            if part.choose(f"gaps.{name}", words, (_NONE, _KEEP), _KEEP if recorded else _NONE) == _NONE:
                lots |= {(name, year): [] for year in gaps}
    return lots


def merge_lots(draft: Draft, table: Table, lots: Lots, settings: Settings) -> Iterator[str]:
    """The user's years replace the scenario's, and its other years stay. It says what it did."""
    entries: dict[str, Schedule] = getattr(settings, table)
    last = {name: max(year for other, year in lots if other == name) for name, _ in lots}
    before, logs = dict.fromkeys(last, 0.0), {_log_of(table, name): list[Row]() for name in last}
    for name, entry in entries.items():
        key, kept = (table, name), []
        for row in entry.rows:
            species = entry_species(row.species or entry.species, settings, str, key)
            if (species, row.year) not in lots:
                kept.append(row.model_copy(update={"species": species}))
            elif entry.acts_in(row.year):
                before[species] += row.number or 0
        if name in logs and entry.rows:
            logs[name] = kept
        elif entry.rows:
            _set_rows(draft, key, kept)
        elif (species := entry_species(entry.species, settings, str, key)) in last:
            own = [year for other, year in lots if other == species and _acts(entry, year, settings)]
            before[species] += sum(entry.by_year.get(str(year), entry.number or 0) for year in own)
            yield from _start_later(draft, key, entry, species, lots, settings)
    for species in last:
        years = sorted(year for other, year in lots if other == species)
        rows = [row for year in years for row in lots[species, year]]
        logs[_log_of(table, species)] += rows
        fish = f"{sum(row.number or 0 for row in rows):,.0f} fish"
        old = f", where the scenario had {before[species]:,.0f}" if before[species] else ""
        yield f"The {table} of {species} in {spans(years)} is now yours: {fish}{old}."
        if any(not row.reach and row.river_mile is None for row in rows) and len(settings.reaches) > 1:
            yield f"Its lots of {species} with no reach or river mile are spread over the whole river."
        if table == "removal":
            yield _caught_alike(draft, species, rows, settings)
    for name, rows in logs.items():
        _set_rows(draft, (table, name), sorted(rows, key=lambda row: row.year))


def _log_of(table: Table, species: str) -> str:
    """Each species' removal has its own ages."""
    return _LOG if table == "stocking" else f"{species}_{_LOG}"


def _set_rows(draft: Draft, key: Key, rows: list[Row]) -> None:
    if not rows:
        draft.drop(key)
        return
    draft.drop((*key, "rows"))
    draft.name_file((*key, "table"), f"{'-'.join(key)}.csv", frame_of(row.model_dump() for row in rows))


def _acts(entry: Schedule, year: int, settings: Settings) -> bool:
    every_year = entry.number is not None or getattr(entry, "share", None) is not None
    return year >= settings.run.start and entry.acts_in(year) and (every_year or str(year) in entry.by_year)


def _start_later(
    draft: Draft, key: Key, entry: Schedule, species: str, lots: Lots, settings: Settings
) -> Iterator[str]:
    """A plan starts after the record. Its earlier years that the record lacks get an entry of their own."""
    last, own = max(year for other, year in lots if other == species), draft.under(key)
    past = [year for year in range(settings.run.start, last + 1) if _acts(entry, year, settings)]
    if not any((species, year) in lots for year in past):
        return
    if kept := [year for year in past if (species, year) not in lots]:
        twin = (key[0], f"{key[1]}_{kept[-1]}")
        draft.keys |= {
            (*twin, *rest): note
            for rest, note in own.items()
            if rest[0] not in _DATES or (rest[0] == "by_year" and int(rest[1]) in kept)
        }
        draft.set((*twin, "species"), species)
        draft.set((*twin, "years"), kept)
        yield f"Your log lacks {spans(kept)}, so the planned {key[0]} of {species} stands for it."
    ahead = range(last + 1, max(settings.run.end, last + (entry.every or 1)) + 1)
    if not (later := [year for year in ahead if _acts(entry, year, settings)]):
        draft.drop(key)
        return
    draft.drop(*((*key, "by_year", str(year)) for year in past))
    draft.set((*key, "first_year"), later[0])
    if entry.years:
        draft.set((*key, "years"), [year for year in entry.years if year > last])
    latest = sum(row.number or 0 for row in lots[species, last])
    beside = (
        f" It is {entry.number:,.0f} fish a year, where your {last} had {latest:,.0f}."
        if entry.number
        else ""
    )
    yield f"The planned {key[0]} of {species} starts in {later[0]}.{beside}"


def _caught_alike(draft: Draft, species: str, rows: list[Row], settings: Settings) -> str:
    """A log seldom says which ages were taken, so they are those of the scenario's own removal."""
    own = (
        entry
        for name, entry in settings.removal.items()
        if species in (entry.species, name, *(row.species for row in entry.rows))
    )
    entry = settings.removal.get(name := _log_of("removal", species)) or next(own, Removal.model_validate({}))
    needed = {*_OF_A_CATCH, *([] if all(row.week for row in rows) else ["week"])}
    for key, value in entry.model_dump(include=needed, exclude_defaults=True).items():
        draft.set(("removal", name, key), value)
    return f"The {species} removed are taken to be of age {entry.min_age} and up."

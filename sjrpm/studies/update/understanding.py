"""The quick half of an update: read the files, merge them into the scenario, and say what was understood."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario, load_scenario
from sjrpm.config.schema.settings import Settings
from sjrpm.errors import InputError, suggest
from sjrpm.files.export import write_table
from sjrpm.files.fence import fenced_like
from sjrpm.files.options import FILE_DECIDES, ReadOptions
from sjrpm.forcing.weekly import weekly_frame
from sjrpm.studies.calibration.priors import Request
from sjrpm.studies.calibration.targets import OF_RESOURCES, outside_the_run, read_fish, what_of
from sjrpm.studies.update.counts import merged_counts
from sjrpm.studies.update.draft import BEFORE_THE_FIT, RECORD, Draft
from sjrpm.studies.update.earlier import earlier_of
from sjrpm.studies.update.lots import Table, lots_of, merge_lots
from sjrpm.studies.update.parts import Choice, Kind, Part, heard, parts_of
from sjrpm.studies.update.record import OBSERVATIONS, tables_of
from sjrpm.studies.update.tags import Tags, tags_of
from sjrpm.studies.update.water import forcing_with
from sjrpm.wording import listed, spans

_LOGS: dict[Table, Kind] = {"stocking": Kind.STOCKING, "removal": Kind.REMOVAL}


@dataclass
class Understood:
    """`said` tells what the merge does. `rows` are the observations, but for what new tags will give."""

    scenario: Scenario
    parts: list[Part]
    said: list[str]
    draft: Draft
    rows: list[Observation]
    requests: list[Request]
    tags: Tags

    @property
    def questions(self) -> list[Choice]:
        return [choice for part in self.parts for choice in part.choices if choice.chosen is None]

    def lines(self) -> Iterator[str]:
        for part in self.parts:
            yield f"{part.number}. {part.name}: {part.kind or 'not known'}"
            yield from (f"- {words}" for words in part.said)
            for key, words, options, chosen in part.choices[1:]:
                if chosen:
                    other = [each for each in options if each != chosen]
                    yield f"- {words}: {chosen} [{key}{f'; or {other[0]}' if len(other) == 1 else ''}]"
        yield from self.said


def understand(
    scenario: Scenario,
    files: Sequence[Path],
    choices: Mapping[str, str] | None = None,
    reading: ReadOptions = FILE_DECIDES,
    strict: bool = True,
) -> Understood:
    """It writes nothing that lasts. `choices` answer questions, or correct assumptions, by their keys.

    Unless `strict`, one that no longer applies is no error, as when a page's menu has gone.
    """
    if (first := scenario.files[0]).is_result:
        raise InputError(f"{first.name} is a result. Give the scenario file that made it.")
    if not files:
        raise InputError("There is nothing to update with. Name a file.")
    settings, parts = scenario.settings, parts_of(files, reading, choices or {}, scenario.settings)

    def of(*kinds: Kind) -> list[Part]:
        return [part for part in parts if part.kind in kinds]

    with heard():
        earlier = earlier_of(scenario)
    draft, said, years = Draft(scenario, earlier.sets, earlier.own), list(earlier.said), list[int]()
    for table, kind in _LOGS.items():
        if lots := lots_of(of(kind), table, settings):
            said += merge_lots(draft, table, lots, settings)
            years += [year for _, year in lots]
    rows, replaced = merged_counts(of(Kind.COUNTS), earlier.rows, settings)
    tags = tags_of(of(Kind.TAGS, Kind.TAGS_STOCKED), earlier.tags, rows, settings)
    if len(tags.records):
        years.append(int(tags.records["date"].max()[:4]))
    years += [fish.year_of(fish.seen.shape[1] - 1) for fish in tags.histories.values()]
    years += [row.final_year for row in rows if row not in earlier.rows]
    if forcing := forcing_with(of(Kind.WATER), settings):
        draft.name_file(("forcing", "file"), "forcing.csv", weekly_frame(forcing))
        mode = settings.forcing.mode_in_force
        draft.set(("forcing", "mode"), "observed-then-average" if mode == "none" else mode)
        whole = np.isfinite([forcing.values[name] for name in forcing.variables]).all(axis=(0, 2, 3))
        years += forcing.years[whole].tolist()
    said += [*replaced, *_through(draft, settings, max(years, default=0))]
    understood = Understood(scenario, parts, said, draft, rows, earlier.requests, tags)
    if not understood.questions:
        keys = [choice.key for part in parts for choice in part.choices]
        for key in (choices or {}).keys() - set(keys) if strict else ():
            raise InputError(f"There is nothing to choose as '{key}'. {suggest(key, keys)}")
        if not of(*set(Kind) - {Kind.NOTHING}):
            raise InputError(f"{listed(part.name for part in parts)}: there is nothing to update with.")
        _try_out(understood)
    return understood


def _through(draft: Draft, settings: Settings, last: int) -> Iterator[str]:
    """The run reaches the last recorded year, and its future starts after it."""
    run = settings.run
    if last > run.end:
        draft.set(("run", "end"), last)
    if last >= (run.future_from or run.start):
        draft.set(("run", "future_from"), last + 1)
        ahead = (
            f"the future starts in {last + 1}"
            if last < run.end
            else "so does the run. To look ahead, give a later last year (run.end)"
        )
        yield f"The record runs to {last}, and {ahead}."


def _try_out(understood: Understood) -> None:
    """So that a fault of the merged scenario shows before the long work does."""
    with TemporaryDirectory() as temporary, fenced_like(Path(temporary), understood.scenario.files[-1].path):
        folder = Path(temporary)

        def here(words: object) -> str:
            path = str(folder / RECORD / BEFORE_THE_FIT)
            return str(words).replace(path, "The updated scenario").replace(str(folder / RECORD), RECORD)

        try:
            with heard():
                scenario = load_scenario(understood.draft.write_record(folder))
                understood.rows, outside = _within(understood.rows, scenario.settings)
                if (table := tables_of(understood.rows, []).get(OBSERVATIONS)) is not None:
                    write_table(table, path := folder / RECORD / OBSERVATIONS)
                    read_fish([path], FILE_DECIDES, scenario.settings)
        except InputError as error:
            raise InputError(here(error)) from None
        understood.said += [*outside, *map(here, scenario.notices)]


def _within(rows: list[Observation], settings: Settings) -> tuple[list[Observation], list[str]]:
    def is_outside(row: Observation) -> bool:
        slip = row.quantity not in OF_RESOURCES and outside_the_run(row, settings)
        return bool(slip and slip[0] in ("year", "last_year", "species", "reach") and row.year)

    said = []
    for what in dict.fromkeys(map(what_of, outside := list(filter(is_outside, rows)))):
        years = spans(sorted({row.year or 0 for row in outside if what_of(row) == what}))
        said.append(f"The {what} in {years} is left out: the scenario lacks those years, fish or reaches.")
    return [row for row in rows if not is_outside(row)], said

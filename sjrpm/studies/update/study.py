"""The long half of an update: the survival models, the fit, the futures, the hindcast and the brief."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario, as_scenario, load_scenario
from sjrpm.config.sources import sha256
from sjrpm.errors import InputError, ModelError
from sjrpm.files.export import write_table
from sjrpm.files.options import ReadOptions
from sjrpm.files.reading import counted
from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.report.kinds import presenter
from sjrpm.results.command import command_line
from sjrpm.results.store import load_result, save_result
from sjrpm.studies.attributes import ScenarioLike, with_words
from sjrpm.studies.calibration.question import File, check_sample, paths_of
from sjrpm.studies.calibration.study import calibrate
from sjrpm.studies.ensemble import ensemble
from sjrpm.studies.options import DEFAULTS, check_whole
from sjrpm.studies.runner.batch import Progress
from sjrpm.studies.update.draft import RECORD
from sjrpm.studies.update.earlier import TAGS
from sjrpm.studies.update.moved import how_it_moved
from sjrpm.studies.update.parts import heard
from sjrpm.studies.update.record import OBSERVATIONS, PRIORS, RESOURCES, tables_of, with_usual
from sjrpm.studies.update.skill import tested
from sjrpm.studies.update.tags import SERIES, rows_from_tags
from sjrpm.studies.update.understanding import Understood, understand

BRIEF = "brief.html"
_FITTED = "fitted.toml"
_UNFINISHED = "UNFINISHED.txt"
_STEPS = {"tags": (0, 3), "fit": (3, 75), "futures": (75, 82), "hindcast": (82, 100)}  # percent of the work


def update(
    scenario: ScenarioLike,
    files: File | Sequence[File],
    output: File,
    *,
    choices: Mapping[str, str] | None = None,
    draws: int | None = None,
    replicates: int | None = None,
    seed: int = 0,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Merge a program's files into a scenario, fit again, and write the new folder `output`.

    `choices` answer what the update cannot tell, by the keys that its InputError gives. It returns the
    updated scenario's risk run.
    """
    check_folder(Path(output))
    reading = ReadOptions(None, encoding, decimal, date_order)
    understood = understand(as_scenario(scenario), paths_of(files), choices, reading)
    options = {"draws": draws, "replicates": replicates, "workers": workers}
    return carry_out(understood, Path(output), **options, seed=seed, progress=progress)


def check_folder(folder: Path) -> None:
    if folder.exists() and not (
        folder.is_dir() and ((folder / _UNFINISHED).exists() or not any(folder.iterdir()))
    ):
        raise InputError(f"{folder} already exists, and an update replaces nothing. Name a new folder.")


def refuse_questions(understood: Understood) -> None:
    asked = [
        f'{part.name}. {words}: add --choose "{key}=..." with one of: {"; ".join(options)}.'
        for part in understood.parts
        for key, words, options, chosen in part.choices
        if chosen is None
    ]
    if asked:
        raise InputError("\n".join(["Nothing was written, because the files do not say this.", *asked]))


def carry_out(
    understood: Understood,
    folder: Path,
    *,
    draws: int | None = None,
    replicates: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """If it is stopped, as by an error raised from `progress`, the same call goes on from there."""
    from sjrpm.report.page import write_page

    def step(name: str) -> Progress:
        start, end = _STEPS[name]
        return lambda done, total: (
            progress and progress(int(start + (end - start) * done / (total or 1)), 100)
        )

    usual = DEFAULTS["update"]
    draws, replicates = usual["draws"] if draws is None else draws, replicates or usual["replicates"]
    check_sample(draws, seed)
    check_whole("replicates", replicates, 2)
    refuse_questions(understood)
    _begin(folder)
    step("tags")(0, 1)
    with heard():  # what there is to say of these files has been said of the user's own
        start = load_scenario(understood.draft.write_record(folder))
        rows, said = _with_tags(understood, start, folder / RECORD)
        requests = with_usual(understood.requests, rows, start)
        fit = _fitted(start, tables_of(rows, requests), folder, draws, seed, workers, step("fit"))
        fitted = None if fit is None else folder / _FITTED
        scenario = load_scenario(understood.draft.write_scenario(folder, fitted))
        result = ensemble(scenario, replicates, seed=seed, workers=workers, progress=step("futures"))
        notices = list(how_it_moved(understood.scenario, scenario, result, seed, workers))
        try:
            hindcast, skill = tested(start, rows, requests, draws, seed, workers, step("hindcast"))
        except (InputError, ModelError) as error:  # which must not cost the user the fit
            words = "Its forecasts could not be tested."
            hindcast, skill = None, [say("untested", Weight.CAVEAT, words, "{error}", error=str(error))]
    if hindcast is not None:
        write_page(hindcast, folder / "hindcast.html")
    if fit is not None:
        write_page(fit, folder / "fit.html")
        own = {name: each for name, each in fit.variables.items() if "observation" in each.dims}
        result = result.assign(own)
        notices += [
            each for each in presenter(fit).notices if each.kind in ("conflict", "noisy_series", "set_aside")
        ]
    lines = [*understood.lines(), *said]
    result.attrs |= {"kind": "update", "command": _command(understood, folder, draws, replicates, seed)}
    result = with_words(result, [*notices, *_of_tags(rows, scenario), *skill, *map(_as_understood, lines)])
    save_result(result, folder / "result.nc")
    write_page(result, folder / BRIEF)
    (folder / _UNFINISHED).unlink()
    return result


def _begin(folder: Path) -> None:
    check_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _UNFINISHED).write_text("This update has not finished. Start it again, and it goes on.\n")
    except OSError as error:
        raise InputError(f"{folder} could not be written ({error.strerror}). Name another folder.") from error


def _with_tags(understood: Understood, start: Scenario, record: Path) -> tuple[list[Observation], list[str]]:
    """All the observations, and what the tags gave."""
    tags = understood.tags
    if len(tags.records):
        write_table(tags.records, record / TAGS)
    else:
        (record / TAGS).unlink(missing_ok=True)  # of a stopped update that had other files
    if not tags.stages:
        return understood.rows, []
    kept = [row for row in understood.rows if row.series != SERIES or row.species not in tags.stages]
    with heard() as doubts:  # of records that are at odds only once the files are joined
        new, said = rows_from_tags(tags, record / TAGS, start, kept)
    return [*kept, *new], [*doubts, *said]


def _fitted(
    start: Scenario,
    tables: Mapping[str, pd.DataFrame],
    folder: Path,
    draws: int,
    seed: int,
    workers: int | None,
    progress: Progress,
) -> xr.Dataset | None:
    """The fit that a stopped update had finished is used again, if all that it rests on is the same."""
    paths, kept = {name: folder / RECORD / name for name in tables}, folder / "fit.nc"
    for name, table in tables.items():
        write_table(table, paths[name])
    if OBSERVATIONS not in tables:
        return None
    inputs = " ".join(map(str, [*start.input_hashes.values(), *map(sha256, paths.values()), draws, seed]))
    if (
        kept.exists()
        and (folder / _FITTED).exists()
        and (fit := load_result(kept)).attrs.get("inputs") == inputs
    ):
        return fit
    fit = calibrate(
        start,
        paths[OBSERVATIONS],
        priors=paths.get(PRIORS),
        resources=paths.get(RESOURCES),
        draws=draws,
        seed=seed,
        output=folder / _FITTED,
        workers=workers,
        progress=progress,
    )
    save_result(fit.assign_attrs(inputs=inputs), kept)
    return fit


def _of_tags(rows: Sequence[Observation], scenario: Scenario) -> Notices:
    if own := [scenario.settings.species[row.species].common_name for row in rows if row.series == SERIES]:
        words = "The fit also rests on {count} from the tags of {names:listed}."
        yield say("tags", Weight.BASIS, words, count=counted(len(own), "estimates"), names=dict.fromkeys(own))


def _as_understood(line: str) -> Notice:
    return say("understood", Weight.DETAIL, "{line}", line=line.removeprefix("- "))


def _command(understood: Understood, folder: Path, draws: int, replicates: int, seed: int) -> str:
    scenario, parts = understood.scenario, understood.parts
    options = {
        "output": folder.as_posix(),
        "choose": list(map("=".join, parts[0].answers.items())),
        **{
            name.replace("_", "-"): getattr(parts[0].options, name)
            for name in ("encoding", "decimal", "date_order")
        },
        "draws": draws,
        "replicates": replicates,
        "seed": seed or None,
    }
    names = [scenario.name, *dict.fromkeys(part.path.as_posix() for part in parts)]
    return command_line("update", names, (override[:2] for override in scenario.overrides), options)

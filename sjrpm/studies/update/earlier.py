"""What the fits behind a scenario rested on, so that all of it can be fitted again with the new data."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sjrpm.config.layers import Key, Note, Tree
from sjrpm.config.observation import Observation
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.fits import MadeFrom
from sjrpm.config.sources import Source, existing_file
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.options import ReadOptions
from sjrpm.studies.calibration.priors import Request, parse_request, read_requests
from sjrpm.studies.calibration.targets import named_rows, read_resources, with_errors
from sjrpm.studies.options import DEFAULTS

TAGS = "tags.csv"


class Earlier(NamedTuple):
    """`sets` are the parameter files that lie under those fits, and `own` what else the fits' files set."""

    sets: list[Source]
    own: list[Tree]
    rows: list[Observation]
    requests: list[Request]
    tags: list[Path]
    said: list[str]


def earlier_of(scenario: Scenario) -> Earlier:
    sets, recipes = scenario.parameter_files, dict[int, MadeFrom]()
    for at, source in reversed(list(enumerate(sets))):
        if source.fits:
            recipe = DEFAULTS["made_from"].get(source.name) if source.is_bundled else None
            if not (recipe := recipe or source.fits[0].get("made_from")):
                break
            recipes = {at: MadeFrom(**recipe), **recipes}
    first = min(recipes, default=len(sets))
    own = [_unfitted(source.tree) for source in sets[first:] if not source.is_bundled]
    said = [
        f"{source.name} does not name the data of its fit, so it is the start of this one. If your files "
        "hold those data again, they count twice: then start from the parameters that it extends."
        for source in sets[:first]
        if source.fits and not source.is_bundled
    ]
    earlier = Earlier(sets[:first], own, [], [], [], said)
    for at, recipe in recipes.items():
        _gather(earlier, scenario, sets[at], recipe)
    return earlier


def _gather(earlier: Earlier, scenario: Scenario, source: Source, recipe: MadeFrom) -> None:
    folder, settings = (
        bundled_folder("scenarios") if source.is_bundled else source.path.parent,
        scenario.settings,
    )

    def files(*names: str | None) -> Iterator[Path]:
        return (existing_file(name, folder, f"{source.name}, at 'fit.made_from'") for name in names if name)

    reading = ReadOptions(recipe.sheet, recipe.encoding, recipe.decimal, recipe.date_order)
    named = ReadOptions(**{**vars(reading), "columns": tuple(recipe.columns.items())})
    rows = [row for path in files(*recipe.observations) for row in named_rows(path, named, settings)[1]]
    rows += [row for path in files(recipe.resources) for row in read_resources(path, reading, settings)]
    rows = with_errors(rows, [True] * len(rows), recipe.cv) if recipe.cv else rows
    seen = {row._replace(place="") for row in earlier.rows}
    earlier.rows.extend(row for row in rows if row._replace(place="") not in seen)
    earlier.requests.extend(each for path in files(recipe.priors) for each in read_requests(path, reading))
    earlier.requests.extend(map(parse_request, recipe.fit))
    earlier.tags.extend(filter(Path.is_file, (path.with_name(TAGS) for path in files(*recipe.observations))))


def _unfitted(tree: Tree, at: Key = ()) -> Tree:
    kept: Tree = {}
    for name, item in tree.items():
        if isinstance(item, dict):
            kept[name] = _unfitted(item, (*at, name))
        elif not _is_fitted((*at, name), item.note):
            kept[name] = item
    return kept


def _is_fitted(key: Key, note: Note) -> bool:
    of_a_driver = "follows" in key and note.provenance == "derived"
    return note.provenance == "fitted" or key[-2:] == ("past", "replace") or of_a_driver

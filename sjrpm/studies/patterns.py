"""The fitted river beside the patterns that were seen in the field."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.config.scenario import Scenario, load_scenario
from sjrpm.config.tables.observations import read_observations
from sjrpm.errors import unwarned_of
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.options import FILE_DECIDES
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.rivals import holds_under
from sjrpm.studies.calibration.targets import read_resources
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.single import run
from sjrpm.studies.variants import derived

FITTED, PREDICTED = "fitted", "predicted"
_FIELD = DEFAULTS["patterns"]


class Pattern(NamedTuple):
    """It counts as fitted if it shaped the parameters in any way, through the data or through a prior."""

    pattern: str
    observed: float
    lower: float
    upper: float
    modelled: float
    role: str
    source: str


def compare_with_patterns() -> pd.DataFrame:
    """The columns of a Pattern, and `met`, from fresh runs of the bundled scenarios."""
    history = load_scenario("history")
    table = pd.DataFrame(
        [*_measured(history), *_without_stocking(), *_year_classes(history), *_diets(history)]
    )
    table.insert(5, "met", table["modelled"].between(table["lower"], table["upper"]))
    return table.sort_values("role", kind="stable", ignore_index=True)


def _measured(history: Scenario) -> Iterator[Pattern]:
    """Those that `calibrate` can read. A row that only a rival explanation uses tests the plain run."""
    folder, settings = bundled_folder("scenarios"), history.settings
    path = folder / "record" / "patterns-2.csv"
    rows, plain = (
        read_observations(path, FILE_DECIDES, settings)[1],
        next(iter(history.fits[-1]["explanations"])),
    )
    food = read_resources(folder / "published" / "food.csv", FILE_DECIDES, settings)
    measures = Measures(history, [*rows, *food])
    modelled = iter(measures(measures.model.values(), measures.model.run(detail="yearly").tally)[0])
    for row, cells in zip(rows, pd.read_csv(path).to_dict("records"), strict=True):
        role = FITTED if holds_under(plain, row.explanation) else PREDICTED
        yield Pattern(
            cells["note"], row.value, cells["lower"], cells["upper"], next(modelled), role, row.source
        )
    for each in food:
        where, band = f" in reach {each.reach}" if each.reach else "", each.value * _FIELD["food_within"]
        unit = "g C/m2/year" if each.quantity == "production" else "g C/m2"
        label = f"{each.species.capitalize()} {each.quantity}{where} ({unit})"
        yield Pattern(
            label,
            each.value,
            each.value - band,
            each.value + band,
            next(modelled),
            FITTED,
            "2006 report, Tables 4 and 5",
        )


def _without_stocking() -> Iterator[Pattern]:
    outlook = load_scenario("outlook")
    stopped = outlook.with_overrides({f"stocking.{name}.number": 0 for name in outlook.settings.goals})
    adults = run(stopped)["census"].sel(stage="adult").sum("reach")
    for name in outlook.settings.goals:
        first, last = adults.sel(
            species=name, year=[outlook.future_from - 1, outlook.settings.run.end]
        ).to_numpy()
        label = (
            f"Adult {name} in {outlook.settings.run.end} over {outlook.future_from - 1}, if stocking stops"
        )
        yield Pattern(label, np.nan, 0, 1, last / first, FITTED, "little or no wild recruitment is seen")


def _year_classes(history: Scenario) -> Iterator[Pattern]:
    wet, dry = _FIELD["wet_year"], _FIELD["dry_year"]
    with unwarned_of(" the run starts in"):  # only the young of resident fish are read
        result = run(derived(history, {"run.start": wet - 1}, "the patterns"))
    for name in _FIELD["follow_spring_flow"]:
        spring = history.settings.species[name].spawning.spring_flow
        assert spring
        weekly = result["discharge"].mean("reach").to_numpy().reshape(result.sizes["year"], -1)
        flow = weekly[:, spring.first_week - 1 : spring.last_week].mean(axis=1)
        young = result["census"].sel(species=name, stage="age0").sum("reach").to_series()
        source, r = "Propst and Gido 2004", np.corrcoef(flow, young)[0, 1]
        yield Pattern(
            f"Young {name} against spring flow (correlation)",
            np.nan,
            _FIELD["least_correlation"],
            1,
            r,
            FITTED,
            source,
        )
        seen, least = _FIELD["wet_over_dry"]
        yield Pattern(
            f"Young {name} in {wet} over {dry}", seen, least, np.inf, young[wet] / young[dry], FITTED, source
        )


def _diets(history: Scenario) -> Iterator[Pattern]:
    result = run(history)
    for diet in _FIELD["diets"]:
        years = slice(*diet["years"])
        eaten = result["food_eaten"].sel(eater=diet["eater"], year=years).sum("year")
        share = eaten.sel(food=diet["prey"]).sum() / eaten.sel(food=result["species"].to_numpy()).sum()
        yield Pattern(
            diet["label"],
            diet["share"],
            diet["lower"],
            diet["upper"],
            share.item(),
            PREDICTED,
            diet["source"],
        )

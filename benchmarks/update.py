"""An update of `outlook` from the files of an invented river, which has a die-off and a wild year class.

The river is a simulation of single fish that shares no code with the model.
"""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import sjrpm
from benchmarks import timing
from benchmarks.timing import Figure

YEARS = range(2009, 2026)
LOGGED_FROM, DIE_OFF, WILD_CLASS = 2013, 2018, 2019
# The youngest age that is caught, the fish of that age and up in 2009, and the chance of capture.
CAUGHT = {"razorback": (3, 2200, 0.15), "pikeminnow": (2, 4600, 0.12)}
# The number a year, age and length of the fish stocked, and the share that lives to the next September.
LOTS = {"razorback": (7000, 2, 350, 0.16), "pikeminnow": (350_000, 0, 55, 0.03)}
AGES = {f"{part}.ages.{name}": f"age{own[0]}+" for part in (2, 3) for name, own in CAUGHT.items()}
SURVIVAL = {"razorback": [0.3, 0.5, 0.6, 0.8], "pikeminnow": [0.1, 0.3, 0.35, 0.45, 0.5, 0.6, 0.7, 0.75]}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings(action="ignore"):
        folder, start = Path(temporary), timing.clock()
        files, truth = write_record(folder)
        sjrpm.update("outlook", files, folder / "new", choices=AGES, workers=2)
        yield Figure("An update of the whole San Juan", (timing.clock() - start) / 60, "minutes", at_most=15)
        yield from scored(folder / "new" / "scenario.toml", truth)


def scored(scenario: Path, truth: pd.DataFrame) -> Iterator[Figure]:
    past = sjrpm.load_scenario(scenario, {"run.end": YEARS[-1], "run.after_stocking": 0})
    result = sjrpm.ensemble(past, 100, detail="yearly").sel(year=list(YEARS))
    for name, own in truth.groupby("species"):
        fish = result["census_by_age"].sel(species=name, age=slice(CAUGHT[str(name)][0], None))
        low, median, high = np.quantile(fish.sum(["reach", "age"]), [0.05, 0.5, 0.95], axis=0)
        yield Figure(
            f"The typical error, {name}", 100 * np.median(abs(median / own["fish"] - 1)), "%", at_most=20
        )
        yield Figure(
            f"Years in the band, {name}", 100 * own["fish"].between(low, high).mean(), "%", at_least=75
        )
    adults = (
        result[["census", "census_wild"]].sel(species="razorback", stage="adult").sum("reach").isel(year=-1)
    )
    yield Figure(
        "Adult razorback that are wild at the end",
        100 * float((adults["census_wild"] / adults["census"]).median()),
        "%",
    )
    yield Figure(
        "The truth of that", 100 * truth.query("species == 'razorback'")["wild_adults"].iloc[-1], "%"
    )


def write_record(folder: Path, seed: int = 0) -> tuple[list[Path], pd.DataFrame]:
    generator, tables = np.random.default_rng(seed), dict[str, list[dict[str, object]]]()
    for name in CAUGHT:
        for table, row in _river(name, generator):
            tables.setdefault(table, []).append({"species": name, **row})
    files = [folder / f"{table}.csv" for table in ("stocking", "tags", "catch", "origin")]
    for path in files:
        pd.DataFrame(tables[path.stem]).to_csv(path, index=False)
    return files, pd.DataFrame(tables["truth"])


def _river(name: str, generator: np.random.Generator) -> Iterator[tuple[str, dict[str, object]]]:
    """Each September the fish are counted, and in October more are stocked. Only razorback get tags then."""
    (youngest, at_first, capture), (number, age, length_mm, first_year) = CAUGHT[name], LOTS[name]
    ages = np.r_[youngest - 1 + generator.geometric(0.5, at_first), [1] * 9000 * (youngest == 2)].astype(int)
    fish = pd.DataFrame({"age": ages, "wild": False, "tag": generator.integers(2**40, size=len(ages))})
    for year in YEARS:
        if name == "razorback" and year == WILD_CLASS:
            young = generator.integers(2**40, size=25_000)
            fish = pd.concat([fish, pd.DataFrame({"age": 0, "wild": True, "tag": young})])
        old = fish[fish["age"] >= youngest]
        yield (
            "truth",
            {"year": year, "fish": len(old), "wild_adults": old.loc[old["age"] >= 4, "wild"].mean()},
        )
        rate = len(old) / 1000 * generator.lognormal(0, 0.18)
        yield "catch", {"year": year, "CPUE": round(rate, 2), "SE": round(0.15 * rate, 2)}
        caught = old[generator.random(len(old)) < capture * (year >= LOGGED_FROM)]
        for tag in caught["tag"]:
            yield "tags", {"tag": f"3DD.{tag:010X}", "date": f"{year}-09-20", "event": "capture"}
        if name == "razorback" and len(caught):
            share = generator.choice(caught["wild"], 100).mean()
            se = round(max(share * (1 - share), 0.01) ** 0.5 / 10, 3)
            yield (
                "origin",
                {"year": year, "stage": "age3+", "quantity": "wild_share", "value": share, "se": se},
            )
        survival = np.take(SURVIVAL[name], fish["age"], mode="clip") * (0.4 if year == DIE_OFF else 1)
        fish = fish[generator.random(len(fish)) < survival]
        tags = generator.integers(2**40, size=number)
        if year >= LOGGED_FROM:
            yield (
                "stocking",
                {
                    "date": f"{year}-10-20",
                    "number stocked": number,
                    "age": age,
                    "length_mm": length_mm,
                    "reach": 4,
                },
            )
            for tag in tags if name == "razorback" else ():
                yield "tags", {"tag": f"3DD.{tag:010X}", "date": f"{year}-10-20", "event": "stocked"}
        lived = generator.random(number) < first_year * generator.lognormal(0, 0.3) * (
            0.4 if year == DIE_OFF else 1
        )
        fish = pd.concat([fish, pd.DataFrame({"age": age, "wild": False, "tag": tags[lived]})])
        fish["age"] += 1

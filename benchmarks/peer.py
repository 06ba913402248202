"""Against PySD: razorback alone, 34 ages in five coupled reaches, written for both.

PySD has no conveyors, so each age in each reach is a stock that is handed on at the birthday. It gets the
ageing, spawning, crowding, stocking, mortality and dispersal. sjrpm runs its feeding and food web as well,
with food so ample that they change nothing.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pysd

import sjrpm
from benchmarks.timing import Figure, best_in_turns
from sjrpm.engine.model import Model
from sjrpm.forcing.weekly import bundled_path

MILES = [17, 51, 38, 60.6, 13.4]
MORTALITY = [0.9, 0.6, 0.5, 0.4, *[0.2] * 30]
ADULT_AGE, SPAWNING_WEEK, STOCKING_WEEK, STOCKED, LARVAE_PER_ADULT, CAPACITY, DISPERSAL = (
    4,
    18,
    39,
    11_400,
    100,
    2e4,
    0.2,
)
WEEKS, AREA_M2 = 520, 1e13


def _scenario() -> sjrpm.Scenario:
    flat = {habitat: {"a0": AREA_M2, "min_cfs": 0, "max_cfs": 1} for habitat in ("run", "riffle")}
    reaches = {str(r + 1): {"length_miles": miles, "habitat": flat} for r, miles in enumerate(MILES)}
    razorback = {
        "mortality": {**{f"age{age}": MORTALITY[age] for age in range(ADULT_AGE)}, "adult": MORTALITY[-1]},
        "spawning": {
            "first_week": SPAWNING_WEEK,
            "last_week": SPAWNING_WEEK,
            "female_share": 1,
            "hatching_success": LARVAE_PER_ADULT / 46740,
            "capacity_per_m2": CAPACITY / AREA_M2,
        },
        "movement": {"drift_rate": 0, "dispersal_miles": DISPERSAL},
        "diet": {size: {"replace": True, "invertebrates": 1} for size in ("small", "large")},
        "initial": {"adult": 0},
        "release_survival": 1,
    }
    return sjrpm.load_scenario(
        "no-stocking",
        {
            "reaches": {"replace": True, **reaches},
            "species.razorback": razorback,
            "stocking.razorback": {"age": 2, "number": STOCKED, "week": STOCKING_WEEK, "reaches": [4]},
            "forcing.file": bundled_path(),
            "run.species": ["razorback"],
            "growth.headroom": 100,
            "condition.barren_below": 0,
            "food_web.invertebrate_half_saturation": 1e-9,
        },
    )


def _xmile() -> str:
    """In XMILE, the format in which STELLA saves a model."""
    variables = []

    def add(kind: str, name: str, equation: str, more: str = "") -> None:
        variables.append(f'<{kind} name="{name}"><eqn>{escape(equation)}</eqn>{more}</{kind}>')

    add("aux", "week", "TIME - 52 * INT(TIME / 52) + 1")
    add("aux", "birthday", f"IF week = {SPAWNING_WEEK} THEN 1 ELSE 0")
    for r, miles in enumerate(MILES):
        adults = " + ".join(f"fish_{r}_{age}" for age in range(ADULT_AGE - 1, len(MORTALITY) - 1))
        add("aux", f"hatched_{r}", f"{LARVAE_PER_ADULT} * ({adults})")
        neighbours = [n for n in (r - 1, r + 1) if 0 <= n < len(MILES)]
        for age, mortality in enumerate(MORTALITY):
            younger = f"fish_{r}_{age - 1}" if age else f"hatched_{r} / (1 + hatched_{r} / {CAPACITY})"
            stocked = f" + (IF week = {STOCKING_WEEK} THEN {STOCKED} ELSE 0)" if (r, age) == (3, 2) else ""
            present = f"(IF birthday = 1 THEN {younger} ELSE fish_{r}_{age}){stocked}"
            add("aux", f"left_{r}_{age}", f"({present}) * {(1 - mortality) ** (1 / 52)}")
            arriving = " + ".join(f"left_{n}_{age} * {DISPERSAL / MILES[n]}" for n in neighbours)
            staying = f"left_{r}_{age} * {1 - len(neighbours) * DISPERSAL / miles}"
            add("flow", f"change_{r}_{age}", f"{staying} + {arriving} - fish_{r}_{age}")
            add("stock", f"fish_{r}_{age}", "0", f"<inflow>change_{r}_{age}</inflow>")
    return (
        '<xmile version="1.0" xmlns="http://docs.oasis-open.org/xmile/ns/XMILE/v1.0">'
        f'<sim_specs method="Euler"><start>0</start><stop>{WEEKS}</stop><dt>1</dt></sim_specs>'
        f"<model><variables>{''.join(variables)}</variables></model></xmile>"
    )


def measure() -> Iterator[Figure]:
    scenario, stocks = (
        _scenario(),
        [f"fish_{r}_{age}" for r in range(len(MILES)) for age in range(len(MORTALITY))],
    )
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "razorback.xmile").write_text(_xmile(), "utf-8")
        peer = pysd.read_xmile(path)
        theirs = peer.run(return_columns=stocks).to_numpy()[1:].reshape(WEEKS, len(MILES), -1).sum(axis=-1)
    ours = sjrpm.run(scenario)["abundance"].sum(("species", "stage")).to_numpy()
    works = (partial(peer.run, return_columns=stocks), partial(Model(scenario).run, detail="weekly"))
    slow, loaded, whole = best_in_turns(*works, partial(sjrpm.run, scenario), rounds=15)
    yield Figure("PySD, one species for ten years", 1000 * slow, "ms")
    yield Figure(
        "Largest relative difference from PySD",
        np.max(np.abs(ours - theirs) / (theirs + 1)),
        "",
        at_most=1e-6,
    )
    yield Figure("A loaded model against PySD's loaded model", slow / loaded, "times as fast", at_least=100)
    yield Figure(
        "sjrpm.run, with its set-up, against the same",
        slow / whole,
        "times as fast",
        at_least=100,
    )

"""Every key of the schema either changes the result or gets a warning.

A key that is added to the schema fails here until the river below uses it, or `OTHER` has a value for it.
"""

import re
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Annotated, get_args, get_origin

import numpy as np
import pytest
from pydantic import BaseModel

from sjrpm import InputError, load_scenario
from sjrpm.config.schema.settings import Settings
from sjrpm.config.sources import PARAMETER_TABLES
from sjrpm.engine.model import Members, Model
from sjrpm.files.toml import as_toml
from sjrpm.studies.draws import Chance
from sjrpm.studies.variants import member_keys

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")

YEARS = {"first_year": 2001, "last_year": 2002}
BUSY = {
    "parameters": "san-juan-2-priors",
    "run": {"end": 2002, "reaches": [1, 2], "species": ["pikeminnow", "dace"]},
    "stocking.a": {"species": "pikeminnow", "age": 1, "length_mm": 150, "number": 900, "cost": 1, **YEARS},
    "stocking.b": {"species": "pikeminnow", "length_mm": 120, "number": 900, "week": 25},
    "removal.a": {"species": "dace", "number": 900, "max_share": 0.5, **YEARS},
    "transfers.a": {"species": "pikeminnow", "number": 2, "from_reach": 1, "to_reach": 2, **YEARS},
    "goals.pikeminnow": {"number": 800, "period_years": 2},
    "flows.a": {"add_cfs": 100, **YEARS},
    "changes.a": {"set": {"forcing.flow_scale": 0.2}, "chance": 1, **YEARS},
    "species.pikeminnow.initial": {"age0": 900, "juvenile": 900},
    "species.pikeminnow.catchability_exponent": 1,
    "food_web.outside_prey_share": 0.95,
    "species.pikeminnow.deviations.mortality": {"sd": 0.3, "lasting": 0.5, "past": {"2000": 0.2}},
    "species.pikeminnow.follows.a": {"rate": "mortality", "variable": "discharge", "effect": 0.3},
}
# Much here leaves other keys idle: rows that say everything, no `release`, one reach, and a counted start.
ROWS = [
    {"year": year, "number": 900, "species": "pikeminnow", "week": 40, "reach": 4} for year in (2001, 2002)
]
BARE = {
    "parameters": "report-2006",
    "run": {"end": 2002, "reaches": [4], "species": ["pikeminnow", "dace"]},
    "stocking.a.rows": [row | {"year_class": 2000, "survival": 0.5} for row in ROWS],
    "removal.a.rows": [row | {"species": "dace"} for row in ROWS],
    "initial.rows": [{"species": "pikeminnow", "stage": "adult", "abundance": 90}],
    "food_web.outside_prey_share": 0.95,
}

# The name that stands for *, by the table that holds it.
NAMES = {
    **dict.fromkeys(["stocking", "removal", "transfers", "flows", "changes"], "a"),
    **dict.fromkeys(["species", "goals", "suitability", "initial_density"], "pikeminnow"),
    **dict.fromkeys(["mortality", "weight_g", "year_classes"], "age1"),
    **dict.fromkeys(["small", "large"], "invertebrates"),
    **{"reaches": "2", "habitat": "run", "adults": "adult1", "preference": "dace", "by_year": "2002"},
    **{"deviations": "mortality", "past": "2000", "follows": "a"},
    **{"rows": "0", "set": "forcing.flow_scale", "columns": "number", "where": "site"},
}
# Another value, by the end of the key. Any other number is made a fifth smaller, or 1 larger if it is whole.
OTHER = {
    **{
        "run.start": 2000,
        "future_from": 2002,
        "after_stocking": 1,
        "run.reaches": [1],
        "run.species": ["dace"],
    },
    **{"sheet": "a", "encoding": "cp1252", "decimal": "comma", "date_order": "dmy", "columns.*": "a"},
    **{"where.*": "a", "mode": "average", "observed_until": 2001, "average_years": [1993, 1994], "seed": 1},
    **{"forcing.file": "weeks.csv", "initial.table": "start.csv", "table": "lots.csv", "initial.year": 2000},
    **{"*.years": [2001], "first_year": 2002, "last_year": 2001, "every": 2, "adults.*.years": 13},
    **{"week": [41], "rows.*.week": 41, "weeks": [20], "reaches.*": 1, "river_mile": 30, "rows.*.reach": 2},
    **{"species": "dace", "removal.*.species": "pikeminnow", "removal.*.rows.*.species": "pikeminnow"},
    **{"age": 3, "year_class": 1998, "length_mm": 200, "survival": 0.3, "share": 0.3, "by_year.*": 1},
    **{"max_age": 1, "min_age": 2, "max_share": 1e-6, "at_least_cfs": 3000, "add_cfs": 300, "chance": 0},
    **{"stage": "juvenile", "prey_sizes_mm": [20, 90], "CEQ": 1, "REQ": 2, "temperature_shift": 1, "cost": 2},
    **{"a1": 9, "a2": 0.1, "a3": 1e-4, "decay": 1e-4, "min_cfs": 900, "max_cfs": 900, "passage": 0.3},
    **{"CTL": 35, "CK1": 0.1, "CK4": 0.1, "RTM": 35, "suitability.*": 0.3, "initial_density.*": 0.3},
    **{"year_classes.*": 3, "preference.*": 0.3, "headroom": 1.7, "resilience": 3, "exponent": 3.1},
    **{"large_from_mm": 100, "max_prey_mm": 20, "large_max_prey_mm": 20, "warmest_c": 10, "lowest": 0.5},
    **{"waterfall": 0.3, "catchability_exponent": 2, "vulnerability": 1.1, "supply": 2, "sight": 0.3},
    **{"ample": True, "rate": "release", "variable": "temperature", "statistic": "highest", "usual": 900},
    **{"full_by": 2002, "wild_recruits": True, "forcing.record": "san-juan-2", "release_between_ages": False},
    **{"follows.*.first_week": 9, "follows.*.last_week": 30},
    **{"smallest_prey_ratio": 0.2, "initial.age0": 500, "initial.juvenile": 500, "stranding_cfs": 900},
}
LABELS = re.compile(r"title|description|.*\.(name|common_name|scientific_name|code|note|basis)")
ELSEWHERE = {
    "stocking.*.cost",  # for `sjrpm compare`
    # These wait for hunger, drought or large prey, which tests/engine/test_routes.py brings about.
    *("condition.lowest", "condition.starvation_below", "condition.starvation_rate"),
    *("growth.headroom", "drying.stranding_rate", "species.*.predation.large_from_mm"),
}
# These cannot change alone. The last test changes them together, and test_scenario.py starts from a result.
TOGETHER = {
    "initial.result",
    "transfers.*.from_reach",
    "transfers.*.to_reach",
    "species.*.adult_age",
    "species.*.life_span",  # tests/config/test_neutral.py has it
    *("species.*.follows.*.table", "species.*.follows.*.by_year.*"),  # tests/engine/test_years.py has them
    "species.*.bioenergetics.REQ",
}


def schema_keys(kind=Settings, at=()):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield from schema_keys(field.annotation, (*at, name))
    elif get_origin(kind) is dict or (get_origin(kind) is list and at[-1] == "rows"):
        yield from schema_keys(get_args(kind)[-1], (*at, "*"))
    elif get_origin(kind) is Annotated or type(None) in get_args(kind):
        yield from schema_keys(get_args(kind)[0], at)
    else:
        yield ".".join(at)


PATTERNS = [key for key in schema_keys() if not LABELS.fullmatch(key) and key not in TOGETHER]


def change_of(settings, pattern):
    """The key with its names, and an override that gives it another value. None if it has no table."""
    names, parts = NAMES | {"invertebrates": next(iter(settings["invertebrates"]))}, pattern.split(".")
    key = [names[parts[at - 1]] if part == "*" else part for at, part in enumerate(parts)]
    within = key.index("rows") + 1 if "rows" in key else len(key) - 1 - (parts[-1] == "*")
    table = reduce(lambda table, part: table and table.get(part), key[:within], settings)
    if not table:
        return None
    old = table[0][key[-1]] if "rows" in key else reduce(lambda t, p: (t or {}).get(p), key[within:], table)
    ends = [end for end in OTHER if f".{pattern}".endswith(f".{end}")]
    new = OTHER[max(ends, key=len)] if ends else old + 1 if isinstance(old, int) else (old or 0.5) * 0.8
    if "rows" in key:
        row = table[0] | {key[-1]: new} | ({"number": None} if key[-1] == "share" else {})
        return ".".join(key), {".".join(key[:within]): [row, *table[1:]]}
    if key[-2:-1] == ["set"]:
        return ".".join(key), {".".join(key[:-1]): {key[-1]: new}}
    return ".".join(key), {".".join(key): new}


def outcomes(model, values):
    """For each member, all that a run gives, with the good and bad years of a risk run."""
    luck = Chance(1, 0, False, False, 0.5, False).members(model)._asdict()
    repeated = {k: np.repeat(v, len(values), axis=0) for k, v in luck.items() if isinstance(v, np.ndarray)}
    outcome = model.run(Members(**luck | repeated | {"values": values}))
    assert not outcome.failures
    settings = model.scenario.settings
    asked = repr((settings.goals_in_run, settings.goals_in_run and settings.run.after_stocking))
    arrays = (*outcome.state, outcome.tally.census)
    return [(asked, *(array[m].tobytes() for array in arrays)) for m in range(len(values))]


def outcome_of(scenario):
    model = Model(scenario)
    return outcomes(model, model.values())[0]


@pytest.fixture
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    weeks = [f"{y},{w},{r},900,12,50" for y in (2001, 2002) for w in range(1, 53) for r in (1, 2, 4)]
    header = "year,week,reach,discharge_cfs,temperature_c,turbidity_ntu"
    (tmp_path / "weeks.csv").write_text("\n".join([header, *weeks]))
    (tmp_path / "start.csv").write_text("species,stage,abundance\ndace,adult,700\n")
    (tmp_path / "lots.csv").write_text("year,number,species\n2002,70,pikeminnow\n")


def with_two_species(river):
    """A parameter file that holds no others is quicker to load, and has no ranges to warn of."""
    whole = load_scenario("no-stocking", {"parameters": river["parameters"]}).settings
    others = whole.species.keys() - river["run"]["species"]

    def cut(item):
        return {k: cut(v) for k, v in item.items() if k not in others} if isinstance(item, dict) else item

    tables = cut(whole.model_dump(include=set(PARAMETER_TABLES), exclude_none=True))
    Path("two.toml").write_text("\n".join(f"{name} = {as_toml(table)}" for name, table in tables.items()))
    Path("none.toml").write_text("goals = {}")
    return load_scenario("none.toml", river | {"parameters": "two.toml"})


def sorted_keys(river):
    """Those that neither change anything nor get a warning, and all that were accepted."""
    scenario = with_two_species(river)
    assert scenario.notices == []
    model, settings = Model(scenario), scenario.settings.model_dump()
    changes = {pattern: change for pattern in PATTERNS if (change := change_of(settings, pattern))}
    free = member_keys(model)  # these share one batch, which is far quicker
    quick = {p: (key, change[key]) for p, (key, change) in changes.items() if key in free and key in change}
    values = model.values(len(quick) + 1)
    for m, (key, value) in enumerate(quick.values()):
        values[m, model.column[key]] = value
    *after, before = outcomes(model, values)
    accepted = {pattern for pattern, outcome in zip(quick, after, strict=True) if outcome != before}
    silent = set()
    for pattern in changes.keys() - accepted:
        with suppress(InputError):
            changed = scenario.with_overrides(changes[pattern][1])
            accepted.add(pattern)
            if not changed.notices and outcome_of(changed) == before:
                silent.add(pattern)
    return silent, accepted


@pytest.mark.usefixtures("_files")
def test_every_key_changes_the_result_or_gets_a_warning():
    (silent_if_busy, in_busy), (silent_if_bare, in_bare) = sorted_keys(BUSY), sorted_keys(BARE)
    assert (silent_if_busy | silent_if_bare) - ELSEWHERE == set()
    assert set(PATTERNS) - in_busy - in_bare == {"stocking.*.rows.*.share"}  # which is refused


def test_the_keys_that_cannot_change_alone_change_the_result_together():
    scenario = load_scenario("no-stocking", BUSY)
    fish, before = "species.pikeminnow", outcome_of(scenario)
    for change in (
        {"transfers.a": {"from_reach": 2, "to_reach": 1}},
        {f"{fish}.adult_age": 9, f"{fish}.mortality.age8": 0.2, f"{fish}.weight_g.age8": 1300},
        {f"{fish}.bioenergetics": {"REQ": 2, "RQ": 2.1, "RTO": 28, "RTM": 35}},
    ):
        assert outcome_of(scenario.with_overrides(change)) != before

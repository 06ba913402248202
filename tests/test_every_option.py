"""Every option of every command either changes what the command gives, or gets a warning or a refusal.

An option that is added fails here until it has a value in `COMMANDS` or `SHARED`.
"""

import re
import shlex
from pathlib import Path

import netCDF4
import pytest
import typer

from sjrpm.cli.app import app
from sjrpm.files.bundled import copy_starter

PROGRAM = typer.main.get_command(app)

# These have their own tests: the first two must not change a result, and the others draw, or start a server.
ELSEWHERE = {"--workers", "--scheduler", "--report", "--figure", "--port", "--no-browser"}
# A file that is plain UTF-8, with points and ISO dates, is refused under these. That shows that they arrive.
READING = {
    "--sheet": "a",
    "--encoding": "utf-32",
    "--decimal": "neither",
    "--date-order": "neither",
    "--columns": "year=nowhere",
    "--where": "nowhere=1",
    "--fill": "nothing",
}
SHARED = READING | {
    "--csv": "",
    "--output": "-o out.csv",
    "--set": "forcing.flow_scale=0.5 --set species.pikeminnow.mortality.adult=0.3",
    "--seed": "3",
    "--replicates": "3",
    "--demographic": "--no-demographic",
    "--resample-years": "--no-resample-years",
    "--parameter-uncertainty": "--no-parameter-uncertainty",
    "--block-years": "2",
    "--recruitment-sd": "2",
    "--threshold": "5000",
    "--detail": "yearly",
    "--by": "half",
    "--species": "razorback",
    "--stage": "juvenile",
    "--inp-columns": "male,female",
}
FIT = "calibrate small.toml --draws 0 --fit species.dace.mortality.adult"
RESULT = {"--output": "-o out.nc"}
# A command line to start from, and the values of the options that are the command's own.
COMMANDS = {
    "run small.toml": RESULT | {"--after-stocking": "1"},
    "compare small.toml other.toml --replicates 2": RESULT,
    "sweep small.toml --vary forcing.turbidity_scale=1,2": RESULT
    | {"--vary": "run.census_week=9,10", "--rows": "rows.csv"},
    "sensitivity small.toml --samples 2 --parameter species.*.mortality.adult": RESULT
    | {"--parameter": "*.age1", "--method": "sobol", "--samples": "3", "--species": "dace", "--stage": "age0"}
    | {"--year": "2001", "--reach": "4", "--biomass": ""},
    "plan small.toml --goal dace --age 1 --replicates 5 --most 2000": RESULT
    | {"--goal": "pikeminnow", "--year": "2003", "--first-year": "2002", "--probability": "0.3", "--age": "0"}
    | {"--cost": "1=2", "--replicates": "6", "--most": "0"}
    | {"--options": "studies/costs.csv", "--budget": "100", "--save": "saved.toml"},
    f"{FIT} --observations a.csv": {
        **{"--observations": "b.csv", "--fit": "species.dace.initial.adult", "--priors": "priors.csv"},
        **{"--resources": "food.csv", "--cv": "0.1", "--draws": "2", "--until": "2005", "--steady-state": ""},
        **{"--deviations": "", "--compensation": "2", "--output": "-o out.toml", "--result": "fit.nc"},
    },
    "table small.nc": {"--by-reach": "", "--by-age": "", "--by-origin": "", "--biomass": "", "--food": ""},
    "plot small.nc --list": {"--panel": "a", "--output": "-o a.svg", "--list": None, "--observations": None},
    "params small.toml --match adult": {"--match": "age0", "--ranges": ""},
    "bioenergetics growth.csv": {"--daily": "daily.csv"},
    "forcing read forcing/flow.csv --unit cfs": {
        "--unit": "m3/s",
        "--column": "nowhere",
        "--site": "nowhere",
    },
    "survey removal passes.csv": {"--method": "zippin", "--limits": "profile"},
    "survey single-pass one-pass.csv": {"--calibration": "surveys/calibration.csv", "--level": "0.5"},
    "survey mark-recapture surveys/mark-recapture.csv": {"--method": "bailey", "--limits": "normal"},
    "survey survival tags.csv": {
        **{"--survival": "first-year", "--capture": "year", "--group": "half", "--releases": "release.csv"},
        **{"--c-hat": "2", "--table": "models", "--start": "2000", "--species": "carp"},
        **{"--releases-sheet": "a", "--intervals": "1,2"},
    },
    "survey selectivity surveys/lengths.csv": {},
    "survey consistency surveys/strata.csv": {},
    "survey composition surveys/ages.csv": {},
    "survey expansion-factor surveys/snorkel.csv": {},
    "survey redds surveys/redds.csv --model two-observer": {"--model": "one-observer", "--total": ""},
    "survey spawners surveys/spawners.csv": {},
    "survey unsurveyed-share surveys/tributaries.csv": {},
    "survey run-timing surveys/daily-counts.csv": {
        **{"--column": "tagged", "--as-of": "2024-04-25", "--expected": "900", "--first-month": "5"},
        **{"--dates": "", "--score-from": "2023"},
    },
    "survey recapture-rate surveys/tags.csv": {},
    "survey expand surveys/spawners.csv --by none": {"--correlated": ""},
    "survey reaches sites.csv": {"--scenario": "long.toml"},
}
# These run the model for each option, so benchmarks/test_study_options.py walks them.
STUDIES = [line for line in COMMANDS if ".toml" in line and not line.startswith("params")]
# These are too slow to walk at all. An option that is added to one needs a test of its own.
SLOW = {
    "capacity": "--age --prey-limit --condition-limit --replicates --seed --output --set --csv",
    "hindcast": "--observations --fit --priors --resources --cv --deviations --draws --seed --sheet "
    "--encoding --decimal --date-order --columns --from --ahead --output --set --csv",
    "update": "--output --choose --check --draws --replicates --seed --set --encoding --decimal --date-order",
    "validate": "--patterns --full --csv --output",
    "report": "--output --observations --sheet --encoding --decimal",
    "forcing build": "--output --csv",
    "forcing san-juan": "--output --constants --record",
    "explore": "--set",
    "scenarios": "--csv",
    "init": "",
}
FILES = {
    "small.toml": """run = { end = 2002, reaches = [4, 5], species = ["pikeminnow", "dace"] }
        goals = { pikeminnow.number = 200, dace.number = 9 }
        stocking.pikeminnow = { age = 7, number = 90, reaches = [4] }""",
    "other.toml": 'extends = "small.toml"\nstocking.pikeminnow.number = 900',
    "long.toml": "reaches.1.length_miles = 99",
    "rows.csv": "name,forcing.flow_scale\na,0.5\nb,0.7",
    "a.csv": "year,species,stage,abundance\n2002,dace,adult,90000",
    "exact.csv": "year,species,stage,abundance,se\n2002,dace,adult,90000,9000",
    "b.csv": "year,species,stage,abundance\n2001,dace,adult,50000",
    "priors.csv": "key,low,high\nspecies.dace.initial.adult,1000,9000000",
    "food.csv": "year,resource,quantity,value\n2002,periphyton,biomass,2",
    "growth.csv": "species,W0,p,days,T_mean,T_amp\npikeminnow,100,0.5,9,15,2",
    "passes.csv": "pass1,pass2,pass3\n30,14,8",
    "one-pass.csv": "catch,area_m2\n7,60",
    "tags.csv": "tag,date,species,event\n"
    + "".join(
        f"{tag},{year}-10-24,XYRTEX,{'stocked' if year == 2018 else 'capture'}\n"
        for tag in range(1, 25)
        for year in (2018, 2019, 2020, 2021)
        if year == 2018 or tag % (year - 2017) == 0
    ),
    "release.csv": "tag,date,species\nnew,2018-10-24,XYRTEX",
    "sites.csv": "year,species,stage,estimate,se,model_reach,length_miles\n2001,carp,adult,90,9,1,1",
}


def options_by_command(group=PROGRAM, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from options_by_command(command, (*path, name))
        else:
            flags = {option.opts[0] for option in command.params if option.opts[0].startswith("-")}
            yield " ".join((*path, name)), flags - ELSEWHERE


OPTIONS = dict(options_by_command())


def command_of(line):
    return next(name for name in OPTIONS if f"{line} ".startswith(f"{name} "))


def numbers_in(path):
    """A result's attributes repeat the command line, so they prove nothing."""
    if path.suffix != ".nc":
        return None
    with netCDF4.Dataset(path) as result:
        return {name: each[:].tobytes() for name, each in result.variables.items() if each.dtype == float}


@pytest.fixture
def outcome(cli, tmp_path, monkeypatch):
    """What a line prints, the files that it makes, and its warnings."""
    copy_starter(tmp_path)
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")

    def run(words):
        before = set(Path().iterdir())
        code, out, err = cli(*words)
        made = set(Path().iterdir()) - before
        held = {path.name: numbers_in(path) for path in made}
        for path in made:
            path.unlink()
        return code, out, held, re.findall(r"^(?:Warning|Error): .*", err, re.MULTILINE)

    return run


def test_every_command_and_option_is_listed():
    for line, values in COMMANDS.items():
        assert OPTIONS[command_of(line)] <= {*SHARED, *values}
    assert {*map(command_of, COMMANDS), *SLOW} == set(OPTIONS)
    assert {name: set(flags.split()) for name, flags in SLOW.items()} == {
        name: OPTIONS[name] for name in SLOW
    }


@pytest.mark.parametrize("line", [line for line in COMMANDS if line not in STUDIES], ids=command_of)
def test_every_option_changes_the_outcome_or_gets_a_word(line, outcome, cli):
    assert silent_options(line, outcome, cli) == []


def silent_options(line, outcome, cli):
    if "small.nc" in line:
        cli("run", "small.toml")
    words, values = shlex.split(line), SHARED | COMMANDS[line]
    plain = outcome(words)
    assert plain[0] == 0, plain
    silent = []
    for flag in sorted(OPTIONS[command_of(line)]):
        if (value := values[flag]) is None:
            continue
        added = shlex.split(value if value.startswith("-") else f"{flag} {value}")
        kept = list(words)
        if flag in kept and flag not in ("--vary", "--parameter", "--age", "--observations", "--fit"):
            del kept[kept.index(flag) : kept.index(flag) + 2]
        got = outcome([*kept, *added])
        if got == plain:
            silent.append(flag)
    return silent


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("params --match a --match carp", "--match is given more than once"),
        (
            "survey spawners surveys/spawners.csv -o one.csv --output=two.csv",
            "--output is given more than once",
        ),
        ("params --match run.end --set run.end=2005 --set run.end=2006", "--set gives 'run.end' twice"),
        (
            "params --match removal --set removal.carp.number=5 --set removal.Carp.number=6",
            "a later key takes its place",
        ),
        (
            "sweep small.toml --set forcing.flow_scale=3 --vary forcing.flow_scale=1,2",
            "every member of the sweep",
        ),
        ("capacity small.toml --seed 1", "no effect from --seed"),
        (f"{FIT} --observations exact.csv --cv 0.1", "--cv has no effect"),
        (f"{FIT} --observations a.csv --decimal comma", 'decimal = "comma") has no effect'),
        ("survey removal passes.csv --decimal point", 'decimal = "point") has no effect'),
        ("forcing read forcing/flow.csv --unit cfs --date-order dmy", 'date_order = "dmy") has no effect'),
        ("bioenergetics growth.csv --date-order mdy", 'date_order = "mdy") has no effect'),
    ],
    ids=range(11),
)
def test_an_option_that_another_leaves_idle_gets_a_warning(line, warning, outcome):
    assert warning in " ".join(outcome(shlex.split(line))[3])

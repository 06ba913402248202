import warnings

import pytest

import sjrpm
from sjrpm.report import page, write_page

ODD_TITLE = r'<script>alert("x")</script> costs $5 & $\frac{1}$'
FEW = {"run.species": ["pikeminnow", "razorback", "dace"]}


def plan(**changes):
    overrides = FEW | {key.replace("__", "."): value for key, value in changes.items()}
    with warnings.catch_warnings(action="ignore", category=sjrpm.InputWarning):
        return sjrpm.load_scenario("augmentation-plan", overrides)


@pytest.fixture
def text_of(tmp_path, monkeypatch):
    """The page of some results. The figures have tests of their own, and are slow, so they are left blank."""
    monkeypatch.setattr(page, "panel_svg", lambda *_: "")

    def write(results, **options):
        write_page(results, tmp_path / "page.html", **options)
        text = (tmp_path / "page.html").read_text(encoding="utf-8").replace("<wbr>", "")
        return text[text.index("<body>") :]

    return write


@pytest.fixture(scope="session")
def small_plan():
    """Makes the plan with three species. Write the dots of a key as two underscores."""
    return plan


@pytest.fixture(scope="session")
def run():
    return sjrpm.run("augmentation-plan")


@pytest.fixture(scope="session")
def run_file(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "plan.nc"
    sjrpm.save_result(run, path)
    return path


@pytest.fixture(scope="session")
def run_page(run_file):
    write_page(run_file, run_file.with_suffix(".html"))
    return run_file.with_suffix(".html")


@pytest.fixture(scope="session")
def odd_run():
    """A century in three reaches, with no razorback at all, and markup in its title."""
    none = {f"species__razorback__initial__{stage}": 0 for stage in ("age0", "juvenile", "adult")}
    river = {"run__end": 2100, "run__reaches": [3, 4, 5], "run__species": ["razorback", "dace"]}
    return sjrpm.run(plan(title=ODD_TITLE, stocking__razorback__number=0, **river, **none))


@pytest.fixture(scope="session")
def field_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("field") / "field.csv"
    rows = ["year,species,stage,abundance,se", "2004,razorback,adult,1200,300", "2009,razorback,adult,2000,"]
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def studies(field_file):
    number, mortality = "stocking.pikeminnow.number", "species.pikeminnow.mortality.age0"
    with warnings.catch_warnings(action="ignore", category=sjrpm.InputWarning):
        return {
            "ensemble": sjrpm.ensemble(plan(stocking__pikeminnow__number=600_000), 10, after_stocking=8),
            "comparison": sjrpm.compare(
                plan(),
                plan(title="Muddier", forcing__turbidity_scale=1.01),
                plan(title="None stocked", stocking__razorback__number=0),
                replicates=6,
            ),
            "sweep": sjrpm.sweep(plan(), {number: [3e3, 3e5, 3e6], "forcing.mode": ["observed", "average"]}),
            "sensitivity": sjrpm.sensitivity(plan(), [number + "=1000:9000", mortality], samples=4),
            "capacity": sjrpm.capacity(
                sjrpm.load_scenario("carrying-capacity", {"run.end": 2056, "run.reaches": [4], **FEW})
            ),
            "plan": sjrpm.plan(plan(), goal="razorback", ages=[2], replicates=10),
            "calibration": sjrpm.calibrate(plan(), field_file, fit=["species.razorback.release_survival"]),
        }

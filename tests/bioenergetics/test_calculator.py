import io

import numpy as np
import pandas as pd
import pytest

from sjrpm.files.bundled import bundled_folder

pytestmark = pytest.mark.filterwarnings("always::sjrpm.errors.InputWarning")

STARTER = bundled_folder("scenarios") / "starter" / "bioenergetics"
PERCH = pd.read_csv(STARTER / "own-parameters.csv", comment="#").iloc[0].to_dict()
PIKEMINNOW = {"species": "pikeminnow", "W0": 50, "p": 0.4, "T_mean": 13, "T_amp": 11}
CHINOOK_DENSITY = {"PREDEDEQ": 2, "Alpha1": 5763, "Beta1": 0.986, "Alpha2": 7598, "Beta2": 0.527}
FROM_FILE = {"T_mean": None, "T_amp": None, "temperature_file": "t.csv"}
LOSSES = ["resp_J", "egest_J", "excr_J", "sda_J", "spawn_J"]


def read(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def attempt(cli, tmp_path):
    """Runs the yellow perch, or another row, with some cells changed."""

    def run(base=PERCH, **changes):
        pd.DataFrame([base | changes]).to_csv(tmp_path / "cases.csv", index=False)
        return cli("bioenergetics", tmp_path / "cases.csv", "--csv", "--daily", tmp_path / "daily.csv")

    return run


@pytest.fixture
def grown(attempt, tmp_path):
    """The totals, the days and the warnings of a run that must succeed."""

    def run(base=PERCH, **changes):
        outcome = attempt(base, **changes)
        assert outcome.code == 0, outcome.err
        return read(outcome.out).iloc[0], pd.read_csv(tmp_path / "daily.csv"), outcome.err

    return run


def test_every_fb4_case(cli, shared):
    path = shared / "reference" / "fb4_cases.csv"
    cases, found = pd.read_csv(path), read(cli("bioenergetics", path, "--csv").out)
    fixed = cases.p.notna()
    assert list(found.case) == list(cases.case)
    for name in ["p", "W_final", "cons_g", "cons_J", *LOSSES]:
        np.testing.assert_allclose(found[name][fixed], cases[f"expected_{name}"][fixed], rtol=1e-8)
        np.testing.assert_allclose(found[name][~fixed], cases[f"expected_{name}"][~fixed], rtol=1e-4)


def test_yellow_perch_as_fb4_grows_it(grown):
    totals, _, _ = grown()
    assert [totals.W_final, totals.cons_g] == pytest.approx([169.013949473015, 717.680284553937], rel=1e-8)
    totals, _, _ = grown(p=None, W_target=122)
    assert (totals.p, totals.p_source) == (pytest.approx(0.355322599411011, rel=1e-4), "fitted")


def test_growth_is_geometric_when_no_rate_depends_on_weight_or_temperature(grown):
    fish = {
        "CEQ": 1,
        "CA": 0.1,
        "CB": 0,
        "CQ": 0,
        "REQ": 1,
        "RA": 0.002,
        "RB": 0,
        "RQ": 0,
        "RTO": 0,
        "ACT": 1,
    }
    run = {"SDA": 0.15, "FA": 0.2, "UA": 0.05, "ED": 5000, "prey_ED": 4000, "W0": 10, "T_mean": 20}
    daily_gain = (0.1 * 0.5 * 4000 * 0.8 * 0.8 - 0.002 * 13560) / 5000
    assert grown(fish | run, p=0.5, days=50)[0].W_final == pytest.approx(10 * (1 + daily_gain) ** 50)


@pytest.mark.parametrize(
    ("changes", "density"),
    [
        ({"pred_ED_day1": 4000, "pred_ED_day365": 4728}, lambda _, day: 3998 + 2 * day),
        ({"PREDEDEQ": 3, "Alpha1": 2708, "Beta1": 0.15}, lambda g, _: 2708 * g**0.15),
        (CHINOOK_DENSITY | {"Cutoff": 70}, lambda g, _: 5763 + 0.986 * g if g < 70 else 7598 + 0.527 * g),
    ],
)
def test_energy_is_conserved(grown, changes, density):
    totals, days, _ = grown(pred_ED=None, p=0.6, spawn_day=120, spawn_frac=0.1, **changes)
    stored = totals.W_final * density(totals.W_final, 366) - 65 * density(65, 1)
    assert totals.cons_J - totals[LOSSES].sum() == pytest.approx(stored, rel=1e-10)
    assert days[LOSSES].sum().tolist() == pytest.approx(totals[LOSSES].tolist())
    assert days.day[days.spawn_J > 0].tolist() == [120]


@pytest.mark.parametrize("start_g", [0.01, 500_000])
def test_a_fit_finds_the_ration_that_made_the_weight_for_any_size_of_fish(grown, start_g):
    final_g = grown(W0=start_g, p=0.7)[0].W_final
    assert grown(W0=start_g, p=None, W_target=final_g)[0].p == pytest.approx(0.7, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"T_mean": 24}, "lethal RTM of 33 C"),
        ({"T_mean": 19}, "feeding stops"),
        ({"T_mean": 10}, "fail at 0 C"),
        ({"p": 1.2}, "more than the maximum ration"),
        ({"p": 0, "W0": 0.01}, "starves on day"),
        ({"EGEQ": 3, "p": 0.2}, "turns negative"),
        ({"EGEQ": 1}, "no use of FB, FG"),
    ],
)
def test_doubtful_runs_finish_with_a_warning(grown, changes, warning):
    totals, _, warnings = grown(**changes)
    assert warning in warnings
    assert totals.notna().all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"W_target": 100}, "column 'p': give either"),
        ({"p": None, "W_target": 1e6}, "no ration gives"),
        ({"p": None, "W_target": 0.001, "days": 10}, "With no food"),
        ({"W0": 0}, "column 'W0'"),
        ({"CTM": None}, "column 'CTM': the chosen equations need"),
        ({"CTM": 20}, "above CTO"),
        ({"CEQ": 5}, "no equation 5"),
        ({"CEQ": 1}, "looks like a Q10"),
        ({"CB": 2}, "no real weight"),
        ({"SDA": 15}, "not a share"),
        ({"prey_ED": 3.5}, "kJ/g"),
        ({"pred_ED_day1": 4000}, "not both"),
        ({"T_mean": 57}, "Use Celsius"),
        ({"days": 10.5}, "whole number"),
        ({"spawn_day": 400, "spawn_frac": 0.1}, "from 1 to 365"),
        ({"spawn_day": 100}, "column 'spawn_frac'"),
        ({"W_traget": 100}, "Did you mean 'W_target'"),
        (FROM_FILE, "t.csv does not exist"),
    ],
)
def test_bad_rows_get_one_message_and_write_nothing(attempt, tmp_path, changes, message):
    outcome = attempt(**changes)
    assert (outcome.code, outcome.out) == (2, "")
    assert "cases.csv" in outcome.err
    assert message in outcome.err
    assert not (tmp_path / "daily.csv").exists()


def test_a_temperature_file_keeps_its_own_day_numbers(grown, attempt, tmp_path):
    (tmp_path / "t.csv").write_text("day,temperature\n100,10\n104,18\n", encoding="utf-8")
    _, days, _ = grown(**FROM_FILE)
    assert dict(zip(days.day, days.temperature_c, strict=True)) == {
        100: 10,
        101: 12,
        102: 14,
        103: 16,
        104: 18,
    }
    assert days.temperature_source.tolist() == ["file", *["interpolated"] * 3, "file"]
    assert "covers days 100 to 104, but the run needs days 1 to 104" in attempt(**FROM_FILE, first_day=1).err


@pytest.mark.parametrize(
    "text",
    [
        "Date,Temp F\n12/31/2023,32\n2/1/2024 6:00,48.2\n2/1/2024 18:00,51.8\n2/2/2024,68\n",
        "date,site,variable,value\n2024-02-01,a,temperature_c,10\n2024-02-02,a,temperature_c,20\n"
        "2024-02-01,b,discharge_cfs,900\n",
    ],
)
def test_dated_temperatures_become_daily_means_in_celsius(grown, tmp_path, text):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    _, days, _ = grown(**FROM_FILE, start_date="2024-02-01")
    assert (days.day.tolist(), days.date.tolist()) == ([32, 33], ["2024-02-01", "2024-02-02"])
    assert days.temperature_c.tolist() == pytest.approx([10, 20])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,temperature\n1,50\n", "line 2, column 'temperature': 50 C is not a water temperature"),
        ("day,temperature\n1,5\n1,6\n", "given twice"),
        ("day,site,temperature\n1,a,5\n2,b,6\n", "2 sites"),
        ("day,temperature\n1,5\n60,6\n", "nothing for days 2 to 59"),
    ],
)
def test_doubtful_temperature_files(attempt, tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert message in attempt(**FROM_FILE).err


def test_an_output_never_replaces_an_input(cli, attempt, tmp_path):
    attempt()
    path = tmp_path / "cases.csv"
    before = path.read_bytes()
    assert cli("bioenergetics", path, "-o", path).code == 2
    assert path.read_bytes() == before


class TestBundledSpecies:
    def test_every_name_gives_the_reports_fish_as_fb4_grows_it(self, grown):
        for name in ("pikeminnow", "Colorado Pikeminnow", "Ptychocheilus lucius", "PTYLUC"):
            totals, _, _ = grown(PIKEMINNOW, species=name, pred_ED=6703, prey_ED=4500)
            assert totals.W_final == pytest.approx(108.622245233432, rel=1e-8)

    @pytest.mark.parametrize("change", [{"ACT": 3}, {"RA": 0.004}, {"CA": 0.2}, {"FA": 0.3}])
    def test_an_edited_parameter_reaches_the_model(self, grown, change):
        assert grown(PIKEMINNOW, **change)[0].W_final < grown(PIKEMINNOW)[0].W_final

    def test_another_equation_needs_its_own_parameters(self, attempt):
        assert "column 'CQ'" in attempt(PIKEMINNOW, CEQ=1).err

    def test_a_misspelt_name(self, attempt):
        assert "Did you mean 'pikeminnow'" in attempt(PIKEMINNOW, species="pikeminow").err

    def test_the_starter_runs_without_a_warning(self, cli):
        outcome = cli("bioenergetics", STARTER / "cases.csv")
        assert outcome.code == 0
        assert "summer catfish" in outcome.out
        assert "Warning" not in outcome.err

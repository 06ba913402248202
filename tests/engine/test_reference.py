"""The kernel against the plain NumPy week, and its tables against the daily Wisconsin calculator."""

import numpy as np
import pytest

from sjrpm import load_scenario, run
from sjrpm.bioenergetics import equations
from sjrpm.engine.model import Members, Model
from tests import reference

STRESS = {
    "parameters": "balanced",
    "forcing.temperature_shift": 4,
    "forcing.turbidity_scale": 3,
    "forcing.flow_scale": 2.5,
    "movement.scale": 8,
    "removal.trips": {"species": "bluehead", "share": 0.3, "week": [5, 18], "min_age": 0, "max_age": 6},
    "transfers.bluehead": {"number": 900, "min_age": 2, "from_reach": 5, "to_reach": 1, "survival": 0.7},
    "transfers.carp": {"share": 0.4, "week": [9, 30], "max_age": 5, "from_reach": 2, "to_reach": 3},
    "stocking.adults": {"species": "pikeminnow", "age": 25, "number": 300, "week": 26, "survival": 0.8},
}
DRY = STRESS | {
    "parameters": "san-juan-priors",
    "run.end": 2004,
    "forcing.flow_scale": 0.12,
    "invertebrates.drift_and_land.supply": 0.01,
    "removal.catfish.max_share": 0.3,
}
CROWDED = {
    "parameters": "san-juan-2-priors",
    "run.end": 2005,
    "stocking.fry": {"species": "pikeminnow", "age": 0, "number": 9e5, "week": [26, 43]},
    "stocking.bluehead": {"species": "bluehead", "age": 2, "number": 5000, "week": 30},
}
YEARS = {
    f"species.razorback.deviations.{rate}": {"sd": 0.5, "lasting": 0.5, "past": {"2001": 0.8, "2003": -0.6}}
    for rate in ("year_class", "mortality", "release")
}


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("augmentation-plan", {}),
        ("catfish-removal", STRESS),
        ("history", {"run.end": 2006}),
        ("catfish-removal", DRY),
        ("history", STRESS | CROWDED),
        ("history", {"run.end": 2004} | YEARS),
        ("history", {"run.end": 2004, "food_web.ample": True} | YEARS),
    ],
)
@pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")
def test_kernel_agrees_with_plain_numpy(name, overrides):
    assert_agrees_with_plain_numpy(Model(load_scenario(name, overrides)))


def assert_agrees_with_plain_numpy(model):
    outcome = model.run(detail="weekly")
    tally = outcome.tally
    number, wild = outcome.state.number, outcome.state.number - outcome.state.stocked
    ours = (tally.abundance.sum(-1), tally.biomass_g.sum(-1), tally.resource_g, number, wild)
    for kernel, plain in zip(ours, reference.simulate(model.inputs(Members(model.values()))), strict=True):
        np.testing.assert_allclose(kernel[0], plain, rtol=1e-9, atol=1e-9)


def test_a_standard_fish_follows_the_wisconsin_equations_to_its_published_weight():
    """An age-3 pikeminnow is on its adult diet. Appendix A takes it from 116.91 g to 218.82 g."""
    scenario = load_scenario("no-stocking", {"run.end": 2001})
    p = run(scenario)["feeding_level"].sel(cohort="pikeminnow age 3").item()
    growth, weight = scenario.settings.growth, 116.91
    for week in range(26, 26 + 52):
        season = np.cos(2 * np.pi * (week - growth.reference_peak_week) / 52)
        warmth = growth.reference_mean_c + growth.reference_amplitude_c * season
        eaten = 0.2215 * weight**-0.18 * p * equations.consumption_factor(2, warmth, 2.53, 26, 34, 0, 0, 0)
        respired = 0.00246 * weight**-0.18 * np.exp(0.055 * warmth) * np.exp(0.1222) * 13560
        weight += (
            7 * weight * (eaten * (0.98 * 4500 + 0.02 * 3349) * 0.8 * (1 - 0.07 - 0.14) - respired) / 6703
        )
    assert weight == pytest.approx(218.82, rel=1e-9)


def test_results_do_not_depend_on_the_detail_kept():
    model = Model(load_scenario("catfish-removal"))
    census, yearly, weekly = (model.run(detail=detail).tally for detail in ("census", "yearly", "weekly"))
    assert np.array_equal(census.census, weekly.census)
    assert np.array_equal(census.census, yearly.census)
    np.testing.assert_allclose(yearly.deaths[0], weekly.deaths[0].reshape(10, 52, 5, 9, -1).sum(axis=1))


def test_each_member_of_a_batch_equals_its_own_run():
    changes = {"species.carp.bioenergetics.RA": [0.02, 0.02, 0.025], "forcing.flow_scale": [0.5, 1.0, 2.0]}
    scenario = load_scenario("augmentation-plan", {"run.end": 2003})
    model = Model(scenario)
    batch = model.run(Members(model.values(3, changes))).tally.census
    for m in range(3):
        alone = run(scenario.with_overrides({key: values[m] for key, values in changes.items()}))
        assert np.array_equal(batch[m], alone["census"])

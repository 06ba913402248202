"""What a carrying capacity means, and what sets it."""

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.notices.notice import Notices, Weight, say
from sjrpm.results.record import Record


def limits(result: Record) -> Notices:
    data, prey = result.data, result.array("prey_limit").item()
    yield say(
        "limits_chosen",
        Weight.CAVEAT,
        "Capacity is the most adults that leave {prey:stated} of the prey and keep {condition:stated} of "
        "their standard weight. Both limits are choices, and no field data have tested the prey's response.",
        "The scan shows how the answer moves with the limits.",
        prey=prey,
        condition=data["condition_limit"].item(),
    )
    yield say(
        "steady_supply",
        Weight.CAVEAT,
        "Capacity is what the food can support under a steady supply of age-{age} fish, spread along the "
        "river, and not what spawning will produce.",
        age=result.options["age"],
    )
    if np.any(data["limited_by"] == "food for juveniles"):
        words = "Where food for juveniles is the limit, they find too few prey small enough to eat."
        yield say("juvenile_food", Weight.DETAIL, words, "Try an older --age.")
    if data["capacity"].sel(scope="river").diff("community").sum() < 0:
        yield say(
            "limit_is_a_share",
            Weight.CAVEAT,
            "The capacity is lower without the competitors only because the prey limit is a share: with them "
            "gone there is more prey to start with, and so more must be left.",
            "The scan compares like with like.",
        )
    words = "Each reach is judged by its own limits, so the reaches need not add up to the river."
    yield say("reaches_apart", Weight.DETAIL, words)
    left = data["species_left"].isel(community=0).to_series()
    if shares := [f"{name} {share:.0%}" for name, share in left[left < prey].items()]:
        words = (
            "The limit is on all prey together. At the river's capacity, some have less left: "
            "{shares:listed}."
        )
        yield say("prey_depleted", Weight.DETAIL, words, shares=shares)
    if any(np.any(data[name] == "drifted") for name in ("capacity_behaviour", "alone_behaviour")):
        words = "Where a point drifted, the answer holds for the run's last years only."
        yield say("drifted", Weight.DETAIL, words, "Set a later run.end.")


def setting(scenario: Scenario, predator: str, judged: range, budget_age: int) -> Notices:
    """Only the years `judged` count, so an action of some years can set the answer, or miss it."""
    species = scenario.settings.species[predator]
    if not species.diet.switching:
        yield say(
            "no_switching",
            Weight.CAVEAT,
            "In these parameters, young {predator} cannot switch to other food, so this capacity is "
            "probably too low.",
            "`sjrpm capacity outlook` uses the parameters fitted to the river.",
            predator=predator,
        )
    for table, noun in (("changes", "change"), ("flows", "release"), ("transfers", "transfer")):
        for name in getattr(scenario.settings, table):
            years = [year for year in scenario.acting_years(table, name) if year in judged]
            words = "Capacity is judged in {judged:spans}. The {noun} '{name}' acts in "
            if not years:
                words += "none of them, so it has little or no effect on the answer."
            elif len(years) < len(judged):
                words += "{years:spans} only, so the answer is not that of a river which always has it."
            else:
                words += "all of them."
            yield say(
                "judged_in", Weight.CAVEAT, words, judged=list(judged), noun=noun, name=name, years=years
            )
    if others := sorted({event.species for event in scenario.stocking} - {predator}):
        words = "The scenario's stocking of {others:listed} goes on, and adds to the prey."
        yield say("other_stocking", Weight.DETAIL, words, others=others)
    yield say(
        "budget_ages",
        Weight.DETAIL,
        "The static budget counts fish as adults from age {budget}, as the report did, and the model from "
        "age {model}. The budget's age structure is reconstructed.",
        budget=budget_age,
        model=species.adult_age,
    )

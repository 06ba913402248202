"""The model's week in plain NumPy, as docs/model.md gives it. It checks the kernel, and is its yardstick.

It starts from the same arrays as the kernel, for one member, and shares none of its code.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

TINY = 1e-300


def simulate(inputs):
    """Gives weekly fish and biomass [t, r, s], resources [t, r, k], and all and wild final fish [r, c].

    The kernel follows the stocked fish, and this follows the wild ones.
    """
    layout, standards, weather = inputs.layout, inputs.standards, inputs.weather
    parameters = type(inputs.members)(*(array[0] for array in inputs.members))
    number, biomass, resources, stocked = (array[0].copy() for array in inputs.states)
    wild = number - stocked
    river, species_of = parameters.river[0], layout.species_of.astype(int)
    of_species = np.eye(len(layout.stages))[species_of]
    up, down = dispersal_shares(layout, parameters, species_of)
    history = []
    for step in range(52 * len(parameters.weather_rows)):
        week, row = step % 52, parameters.weather_rows[step // 52]
        discharge, temperature, turbidity = weather.forcing[row, week].T
        discharge, turbidity = discharge * river["flow_scale"], turbidity * river["turbidity_scale"]
        temperature = np.maximum(temperature + river["temperature_shift"], 0)
        habitat = habitat_area(parameters.curves, discharge, river)
        age_and_spawn(
            number, biomass, wild, habitat, weather.forcing[row], step, layout, standards, parameters
        )
        stock_and_remove(number, biomass, wild, step, layout, standards, parameters)

        weight, target = standards.fish["weight_g"][week], standards.fish["target_g"][week]
        appetite, metabolism = weather.appetite[row, week], weather.metabolism[row, week]
        small, large = standards.diet[species_of, 0], standards.diet[species_of, 1]
        diet = small + standards.fish["diet_shift"][week, :, None] * (large - small)
        kept = biomass * (
            standards.fish["retained"][week] - standards.fish["respiration"][week] * metabolism[:, species_of]
        )
        most = biomass * standards.fish["ration"][week] * appetite[:, species_of] * river["headroom"]
        ration = np.clip((number * target - kept) * standards.fish["food_per_gain"][week], 0, most)
        sought = ration[:, :, None] * diet * (not layout.ample_food)

        murk = 1 + turbidity / river["sight_ntu"]
        water = habitat.sum(axis=1), murk
        effort, caught = hunt(
            biomass, sought[..., 3], *water, week, layout, standards, parameters, of_species
        )
        sheltering = 1 + effort / (river["vulnerability"] * (parameters.hazard + TINY))
        predation = effort / sheltering
        condition = biomass / (number * weight + TINY)
        starvation = river["starvation_rate"] * np.maximum(1 - condition / river["starvation_below"], 0) ** 2
        stranding = (
            river["stranding_rate"] * np.maximum(1 - discharge / (river["stranding_cfs"] + TINY), 0) ** 2
        )
        natural = parameters.hazard * np.where(layout.age_of, parameters.mortality[step // 52, species_of], 1)
        hazard = np.maximum(natural + predation + starvation + stranding[:, None], 1e-30)
        dying = -np.expm1(-hazard)
        outside = river["outside_prey_share"]
        fish_eaten = sought[..., 3] * (
            outside + (1 - outside) * caught(biomass * dying / hazard / sheltering)
        )
        conditions = (habitat.sum(axis=1), temperature, turbidity, week, parameters)
        _, at_first = benthos(resources, sought[..., :3].sum(axis=1), *conditions)
        lacking = np.dstack([sought[..., :3] * (1 - at_first[:, None, :]), sought[..., 3] - fish_eaten])
        grazed = sought[..., :3] + switch(np.maximum(lacking, 0), week, standards, parameters, species_of)
        regrown, met = benthos(resources, grazed.sum(axis=1), *conditions)

        gain = (np.dstack([grazed * met[:, None, :], fish_eaten]) * standards.gain_per_food[species_of]).sum(
            axis=2
        )
        number, wild = number * (1 - dying), wild * (1 - dying)
        biomass = np.maximum((kept + gain) * (1 - dying), river["lowest"] * number * target)
        biomass, resources = (number * target, resources) if layout.ample_food else (biomass, regrown)

        drifting = drift_shares(discharge, week, layout, parameters)
        number, biomass, wild = (move(move(x, 0, drifting), up, down) for x in (number, biomass, wild))
        history.append((number @ of_species, biomass @ of_species, resources * (not layout.ample_food)))
    return *map(np.array, zip(*history, strict=True)), number, wild


def habitat_area(curves, discharge, river):
    q = np.clip(discharge[:, None], curves["min_cfs"], curves["max_cfs"])
    cubic = curves["a0"] + curves["a1"] * q + curves["a2"] * q**2 + curves["a3"] * q**3
    wet = np.where(discharge[:, None] < q, discharge[:, None] / (q + TINY), 1) ** river["drying_exponent"]
    return np.maximum(cubic, 0) * np.exp(-curves["decay"] * q) * wet


def age_and_spawn(number, biomass, wild, habitat, year, step, layout, standards, parameters):
    week = step % 52
    for s, (first_week, last_week, _) in enumerate(layout.seasons.tolist()):
        if not first_week <= week <= last_week:
            continue
        age0, age1, adult, end = layout.stages[s].tolist()
        for x in (number, biomass, wild) if week == first_week else ():
            x[:, age1:end] = np.column_stack([x[:, age0:age1].sum(axis=1), x[:, age1 : end - 1]])
            x[:, age0:age1] = 0
        fish, weeks, barren = (
            parameters.species[s],
            last_week - first_week + 1,
            parameters.river[0]["barren_below"],
        )
        adults = number[:, adult:end]
        condition = biomass[:, adult:end] / (adults * standards.fish["weight_g"][week, adult:end] + TINY)
        eggs = (adults * np.clip((condition - barren) / (1 - barren), 0, 1)) @ parameters.eggs[adult:end]
        river = parameters.river[0]
        temperature = np.maximum(year[first_week : week + 1, :, 1] + river["temperature_shift"], 0)
        ready = 1 / (1 + np.exp((fish["warmth_half_c"] - temperature) / fish["warmth_spread_c"]))
        laying = ready / (weeks - np.arange(len(ready)))[:, None]
        hatched = (
            eggs
            * fish["female_share"]
            * fish["hatching_success"]
            * laying[-1]
            * np.prod(1 - laying[:-1], axis=0)
        )
        spring = year[int(fish["spring_first_week"]) - 1 : int(fish["spring_last_week"]), :, 0].mean(axis=0)
        flow = (spring * river["flow_scale"] / fish["spring_reference_cfs"]) ** fish["spring_response"]
        capacity = (
            fish["capacity_per_m2"] * parameters.suitability[:, s] * (habitat @ parameters.nursery[s]) / weeks
        )
        recruits, young = hatched * capacity / (capacity + hatched + TINY), age0 + week - first_week
        recruits = recruits * 2 * flow / (1 + flow) * parameters.recruitment[step // 52, s]
        number[:, young] += recruits
        wild[:, young] += recruits
        biomass[:, young] += recruits * standards.fish["weight_g"][week, young]


def release_survival(biomass, lots, step, layout, standards, parameters):
    events, (released, survival, length) = layout.stocking[lots], parameters.stocking[lots].T
    fish, standard = parameters.species[events["species"]], standards.fish[step % 52, events["first_cohort"]]
    longer = (np.where(length > 0, length, standard["length_mm"]) - fish["release_reference_mm"]) / 100
    apart = np.abs(step % 52 + 1 - fish["season_worst_week"])
    season = fish["season_log_odds"] * np.exp(
        -((np.minimum(apart, 52 - apart) / fish["season_spread_weeks"]) ** 2) / 2
    )
    modelled = 1 - events["own_survival"]
    log_odds = logit(survival) + parameters.release_log_odds[step // 52, events["species"]]
    log_odds += modelled * (fish["release_log_odds_per_100mm"] * longer - season)
    together = (events["reach"] == events["reach"][:, None]) & (
        events["species"] == events["species"][:, None]
    )
    resident = (biomass[events["reach"]] * (layout.species_of == events["species"][:, None])).sum(axis=1)
    kg = (resident + together @ (released * expit(log_odds) * standard["weight_g"])) / 1000
    density = kg / parameters.reaches["length_miles"][events["reach"]]
    return expit(log_odds - modelled * np.log(1 + density / fish["crowding_half_kg_per_mile"]))


def stock_and_remove(number, biomass, wild, step, layout, standards, parameters):
    lengths, lots = standards.fish["length_mm"][step % 52], np.flatnonzero(layout.stocking["step"] == step)
    survivals = release_survival(biomass, lots, step, layout, standards, parameters) if len(lots) else ()
    for e, survival in zip(lots, survivals, strict=True):
        r, c, alive = (
            layout.stocking[e]["reach"],
            layout.stocking[e]["first_cohort"],
            parameters.stocking[e, 0] * survival,
        )
        number[r, c] += alive
        biomass[r, c] += alive * standards.fish["weight_g"][step % 52, c]
    removals = zip(layout.removal, parameters.removal, np.zeros(len(layout.removal)), strict=True)
    transfers = zip(layout.transfers, parameters.transfers[:, :2], parameters.transfers[:, 2], strict=True)
    for event, (asked, most), survival in (*removals, *transfers):
        if event["step"] != step:
            continue
        where = event["reach"], slice(event["first_cohort"], event["end_cohort"])
        ease = lengths[where[1]] ** parameters.species[event["species"]]["catchability_exponent"]
        share = removal_shares(
            number[where], ease, asked * (number[where].sum() if event["by_share"] else 1), most
        )
        for x in (number, biomass, wild):
            x[event["to_reach"], where[1]] += x[where] * share * survival
            x[where] *= 1 - share


def removal_shares(present, ease, asked, most):
    if asked >= most * present.sum():
        return most
    effort = brentq(
        lambda effort: np.minimum(effort * ease, most) @ present - asked, 0, 2 / ease.min(), xtol=TINY
    )
    return np.minimum(effort * ease, most)


def hunt(biomass, hunger, area, murk, week, layout, standards, parameters, of_species):
    """The effort on each cohort, and a function from exposed biomass to the share of hunger that is met."""
    limits_mm = np.array([0, *layout.prey_sizes_mm])
    limits, own_bin = np.arange(len(limits_mm)), standards.fish["size_bin"][week].astype(int)
    edible = own_bin[:, None] < limits  # [prey cohort, limit]
    middle_mm = np.append((limits_mm[:-1] + limits_mm[1:]) / 2, 1)[own_bin]
    at_limit = np.maximum(
        1 - np.abs(standards.fish["gape"][week, :, None] - limits), 0
    )  # [predator cohort, limit]
    hunger = hunger * (1 - parameters.river[0]["outside_prey_share"])
    hazard, hunts = np.zeros_like(biomass), []
    for q in layout.predators:
        fish = parameters.species[q]
        worth_taking = 1 / (1 + (fish["smallest_prey_ratio"] * limits_mm / middle_mm[:, None]) ** 4)
        wanted = edible * worth_taking * (of_species @ parameters.preference[q])[:, None]
        hunters = at_limit * of_species[:, q, None]
        prey, half = biomass @ wanted, (fish["half_saturation_g_m2"] * area * murk ** fish["sight"])[:, None]
        search = prey / (prey**2 + half**2 + TINY)
        hazard += (hunger @ hunters * search) @ wanted.T
        hunts.append((wanted, search, hunters))
    return hazard, lambda exposed: sum((exposed @ w * search) @ h.T for w, search, h in hunts)


def switch(lacking, week, standards, parameters, species_of):
    """From the food lacking, [r, c, kind], to what is sought on the bed instead."""
    instead = np.zeros_like(lacking[..., :3])
    for s in np.flatnonzero(parameters.species["switching_share"]):
        fish, own = parameters.species[s], species_of == s
        others = standards.diet[s, :, :3].sum(axis=0) * (1 - np.eye(4, 3))  # [lacking, sought]
        turned = lacking[:, own] @ (others / (others.sum(axis=1, keepdims=True) + TINY))
        able = fish["switching_share"] / (
            1 + (standards.fish["length_mm"][week, own] / fish["switching_half_mm"]) ** 2
        )
        mix = turned.sum(axis=1) / (turned.sum(axis=(1, 2))[:, None] + TINY)
        instead[:, own] = (turned.sum(axis=2) * able)[..., None] * mix[:, None, :]
    return instead


def benthos(stock, sought, area, temperature, turbidity, week, parameters):
    river, foods = parameters.river[0], parameters.resources
    pace = river["q10"] ** ((np.minimum(temperature, river["warmest_c"]) - river["reference_c"]) / 10)
    storm = turbidity**2 / (turbidity**2 + river["storm_ntu"] ** 2)
    grams = area[:, None] * river["carbon_energy"] / foods["energy_density"]  # for each g C/m2
    density, bugs = stock / grams, parameters.invertebrates
    turnover = foods["turnover"] / 52 * pace[:, None]
    crowd = density[:, 2:] / (bugs["capacity"] * parameters.reaches["productivity"][:, None] + 1e-200)
    potential = turnover[:, 2:] * stock[:, 2:] * river["resilience"] / (1 + (river["resilience"] - 1) * crowd)
    shares = np.column_stack([bugs["periphyton_share"], 1 - bugs["periphyton_share"]])
    grazing = (
        (potential * foods["energy_density"][2:] / bugs["efficiency"]) @ shares / foods["energy_density"][:2]
    )

    half = np.array([river["periphyton_half_saturation"], river["detritus_half_saturation"]])
    search = 1 / (stock[:, :2] + half * grams[:, :2])
    all_bugs = density[:, 2:].sum(axis=1)
    bug_search = all_bugs**2 / (all_bugs**2 + river["invertebrate_half_saturation"] ** 2)
    bug_search = bug_search / stock[:, 2:].sum(axis=1)
    pressure = np.column_stack([(sought[:, :2] + grazing) * search, *[sought[:, 2] * bug_search] * len(bugs)])
    exposed = stock / np.sqrt(1 + pressure**2)
    met = np.column_stack([exposed[:, :2] * search, exposed[:, 2:].sum(axis=1) * bug_search])

    light = 1 + river["light_amplitude"] * np.cos(2 * np.pi * (week + 1 - river["light_peak_week"]) / 52)
    cover = (density[:, 0] + river["periphyton_seed"]) / (
        density[:, 0] + river["periphyton_seed"] + river["periphyton_half_cover"]
    )
    algae = river["periphyton_production"] / 52 * light * pace * cover / (1 + turbidity / river["shade_ntu"])
    litter = river["detritus_input"] / 52 + river["detritus_storm_input"] * storm
    supply = bugs["supply"] / 52 * pace[:, None] * grams[:, 2:]
    made = np.column_stack(
        [algae * grams[:, 0], litter * grams[:, 1], potential * (met[:, :2] @ shares.T) + supply]
    )
    return (stock - pressure * exposed) * np.exp(-turnover - foods["scour"] * storm[:, None]) + made, met


def drift_shares(discharge, week, layout, parameters):
    river, rates = parameters.river[0], np.zeros(len(layout.species_of))
    for s, (first_week, last_week, drift_weeks) in enumerate(layout.seasons.tolist()):
        for hatch_week in range(first_week, last_week + 1):
            if (week - hatch_week) % 52 < drift_weeks:
                rates[int(layout.stages[s, 0]) + hatch_week - first_week] = parameters.species[s][
                    "drift_rate"
                ]
    return 1 - np.exp(-np.outer(discharge, rates) * river["movement_scale"] / river["movement_reference_cfs"])


def dispersal_shares(layout, parameters, species_of):
    miles = parameters.species["dispersal_miles"] * parameters.river[0]["movement_scale"]
    leaving = np.minimum(miles / parameters.reaches["length_miles"][:, None], 1 / 3)
    lower, upper = parameters.suitability[:-1], parameters.suitability[1:]
    up, down = np.zeros((2, *leaving.shape))
    up[:-1] = leaving[:-1] * np.minimum(upper / (lower + TINY), 1) * parameters.reaches["passage"][1:, None]
    down[1:] = leaving[1:] * np.minimum(lower / (upper + TINY), 1)
    down[0] = leaving[0] * parameters.species["waterfall"] * (layout.first_reach == 1)
    return up[:, species_of], down[:, species_of]


def move(fish, up, down):
    moved = fish * (1 - up - down)
    moved[1:] += (fish * up)[:-1]
    moved[:-1] += (fish * down)[1:]
    return moved

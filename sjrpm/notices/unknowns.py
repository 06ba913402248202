"""Which unknown, if it were measured, would narrow a risk run's answer most."""

from fnmatch import fnmatchcase

import numpy as np

from sjrpm.notices.notice import Notices, Weight, say, spell
from sjrpm.results.goals import goal_census
from sjrpm.results.record import Record
from sjrpm.wording import fish_of

# Parameters that one field study would measure together. The first pattern that matches a key names it.
_TOPICS = {
    "species.*.deviations.*.past.*": "the recent good and bad years of {}",
    "species.*.deviations.*": "how much good and bad years differ for {}",
    "species.*.follows.*": "how {} respond to the river's conditions",
    "species.*.release*": "the survival of {} just after they are stocked",
    "species.*.mortality.age0": "the survival of {} in their first year",
    "species.*.mortality.age*": "the yearly survival of juvenile {}",
    "species.*.mortality.adult": "the yearly survival of adult {}",
    "species.*.spawning.*": "the number of wild young {}",
    "species.*.predation.*": "which fish {} catch, and how many",
    "species.*.diet.*": "the diet of {}",
    "species.*.movement.*": "the movement of {}",
    "species.*.initial.*": "the number of {} at the start",
    "species.*": "the growth of {}",
    "food_web.vulnerability": "how much of their prey the fish-eaters can reach",
    "reaches.*": "how fish are spread along the river",
    "*": "the food on the river bed",
}
_LEAST_SPARE = 30  # parameter sets beyond the terms of the regression; with fewer, any share can turn up
_BY_CHANCE = 0.05  # that any topic is named though none matters


def shares_of_spread(result: Record, goal: str) -> dict[str, float]:
    """The share of the variance in the goal's last census that each topic explains, the largest first.

    That is how far the variance would fall, on average, if the topic were known. It is the adjusted R^2 of a
    regression on ranks, over the replicates. Topics that chance could explain are left out.
    """
    from scipy import special, stats  # slow to import, and only a risk run needs it

    finished = result.array("failed") == 0
    answer = stats.rankdata(goal_census(result.data).sel(goal=goal).isel(year=-1).to_numpy()[finished])
    if "drawn_value" not in result.data or not np.ptp(answer):
        return {}
    drawn = stats.rankdata(result.array("drawn_value")[finished], axis=0)
    topics = np.array([topic_of(key, result.names) for key in result.labels("parameter")])
    by_chance = _BY_CHANCE / len(set(topics))
    shares, sets = {}, len(set(map(bytes, drawn)))  # replicates that share a set are not independent
    for topic in dict.fromkeys(topics.tolist()):
        known = np.c_[np.ones(len(answer)), drawn[:, topics == topic]]
        used, spare = known.shape[1] - 1, sets - known.shape[1]
        if spare < _LEAST_SPARE:
            continue
        left = np.var(answer - known @ np.linalg.lstsq(known, answer)[0]) / np.var(answer)
        if special.betainc(spare / 2, used / 2, min(left, 1)) < by_chance:
            shares[topic] = float(1 - left * (sets - 1) / spare)
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def topic_of(key: str, names: dict[str, str]) -> str:
    words = next(words for pattern, words in _TOPICS.items() if fnmatchcase(key, pattern))
    return words.format(names[key.split(".")[1]]) if key.startswith("species.") else words


def _ranked_surveys(result: Record) -> Notices:
    """A worth within one standard error of 0 has no rank."""
    for goal in result.goals:
        shares, errors = (result.array(name, goal=goal.name) for name in ("survey_worth", "survey_worth_se"))
        order = [at for at in np.argsort(-shares) if shares[at] > errors[at]]
        names = result.labels("survey")
        ranked = [spell("{} ({:.0%} ± {:.0%})", names[at], shares[at], errors[at]) for at in order]
        words = "For {fish}, these would remove the most variance from the answer, in order: {ranked}."
        if not order:
            words = "For {fish}, no survey that was tried would clearly narrow the answer."
        elif order[1:] and shares[order[0]] - shares[order[1]] < 2 * np.hypot(*errors[order[:2]]):
            words += " The first two are too close to rank."
        fish = fish_of(goal.stage, result.names[goal.species])
        yield say("to_measure", Weight.BASIS, words, fish=fish, ranked="; ".join(ranked))


def best_to_measure(result: Record) -> Notices:
    """For each goal: the surveys in order of worth, or else any unknown that is seen to drive its spread."""
    if "survey_worth" in result.data:
        yield from _ranked_surveys(result)
        return
    for goal in result.goals:
        for topic, share in list(shares_of_spread(result, goal.name).items())[:1]:
            yield say(
                "to_measure",
                Weight.BASIS,
                "The answer for {species} would be narrowed most by measuring {topic}, which accounts for "
                "about {share:.0%} of its variance.",
                species=result.names[goal.species],
                topic=topic,
                share=round(share, 1),
            )

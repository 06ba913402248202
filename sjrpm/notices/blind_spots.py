"""Actions whose effect a result's parameters cannot show, so that a zero is not read as "useless"."""

from collections.abc import Iterable, Iterator
from typing import Any

from sjrpm.config.schema.settings import Settings
from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.record import Record
from sjrpm.wording import percent

Actions = dict[tuple[str, str], list[Any]]

_RIVER = {  # the key that changes each, and its value when it changes nothing
    "flow": ("flow_scale", 1),
    "water temperature": ("temperature_shift", 0),
    "turbidity": ("turbidity_scale", 1),
}
_REMOVING, _LENGTH = "removing {}", "the length at which {} are stocked"
_MOSTLY = 0.5


def blind_spots(result: Record) -> list[Notice]:
    """Each action that the result tries, and for which its parameters lack a link."""
    if result.alternatives:
        return [notice for own in blind_alternatives(result) for notice in own]
    return list(_unseen(result.settings, {}, result.varied))


def blind_alternatives(comparison: Record) -> list[list[Notice]]:
    """The same for each scenario of a comparison, as far as it differs from the base."""
    base = _actions(comparison.alternatives[0], ())
    return [list(_unseen(settings, base)) for settings in comparison.alternatives]


def _unseen(settings: Settings, base: Actions, varied: Iterable[str] = ()) -> Notices:
    own, in_run = _actions(settings, varied), ["", *settings.species_in_run]  # "" is the river itself
    for action, species in own | base:
        if own.get((action, species)) == base.get((action, species)) or species not in in_run:
            continue
        if reasons := list(_missing_links(settings, action, species)):
            yield say(
                "blind_spot",
                Weight.BLIND_SPOT,
                "These parameters cannot show the full effect of {action}: {reasons:listed}. "
                "A small effect here, or none, is no evidence about the river.",
                action=action.format(settings.species[species].common_name) if species else action,
                reasons=reasons,
            )


def _actions(settings: Settings, varied: Iterable[str]) -> Actions:
    """What is done, by its wording and its species. Each has all that tells two ways of doing it apart."""
    found: Actions = {}
    changed: list[tuple[str, Any]] = [
        (key, change) for change in settings.changes.values() for key in change.set
    ]
    changed += [(key, "varied") for key in varied]
    for action, (key, usual) in _RIVER.items():
        found[action, ""] = [how for each, how in changed if each == f"forcing.{key}"]
        if (value := getattr(settings.forcing, key)) != usual:
            found[action, ""].append(value)
    found["flow", ""] += settings.flows.values()
    found["flow", ""] += (how for key, how in changed if key.startswith("flows."))
    for table, action, amounts, details in (
        ("removal", _REMOVING, ("number", "share", "by_year"), ("min_age", "max_age", "week")),
        ("stocking", _LENGTH, ("length_mm",), ()),
    ):
        swept: dict[str, Any] = {key.split(".")[1]: {} for key, _ in changed if key.startswith(f"{table}.")}
        for name, entry in (swept | settings.model_dump(include={table}, exclude_none=True)[table]).items():
            keys = {f"{table}.{name}.{key}" for key in (*amounts, *details)}
            for row in (entry | row for row in entry.get("rows") or [{}]):
                ways = [how for key, how in changed if key in keys]
                if any(row.get(key) for key in amounts):
                    ways.append(row if table == "removal" else row["length_mm"])
                found.setdefault((action, row.get("species") or name), []).extend(ways)
    return {action: ways for action, ways in found.items() if ways}


def _missing_links(settings: Settings, action: str, species: str) -> Iterator[str]:
    spawning = [settings.species[name].spawning for name in settings.species_in_run]
    drivers = (settings.species[name].follows or {} for name in settings.species_in_run)
    followed = {driver.variable for own in drivers for driver in own.values()}
    if action == "flow" and not settings.drying:
        yield "the modelled river cannot dry"
    if action == "flow" and not ("discharge" in followed or any(each.spring_flow for each in spawning)):
        yield "year classes do not follow spring flow"
    if action == "water temperature" and not ("temperature" in followed or any(s.warmth for s in spawning)):
        yield "spawning does not wait for warm water"
    if action == _LENGTH and not settings.species[species].release:
        yield "survival after release does not depend on length, which at most sets a fish's age"
    has_goal = any(goal.species == species for goal in settings.goals.values())
    if settings.food_web.ample and action == _REMOVING and settings.goals_in_run and not has_goal:
        yield "no species eats another or takes its food"
    rival = action == _REMOVING and settings.species[species].predation and not has_goal
    if (outside := settings.food_web.outside_prey_share) > _MOSTLY and (action in _RIVER or rival):
        yield f"fish-eaters get {percent(outside)} of their prey from outside the model"

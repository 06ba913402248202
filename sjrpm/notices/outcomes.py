"""What happened in a run, and what went otherwise than was asked."""

import numpy as np

from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.record import Record
from sjrpm.results.variables import FORCING
from sjrpm.wording import listed

_LUCK = 5  # standard errors by which the mean catch of whole fish can miss what was asked for
_TREND_YEARS, _LEAST_AHEAD, _STEEP = 8, 3, 0.04  # the last is in logarithms a year
_CAME_BACK = (
    "{species} fell below one fish, and came back{when} from that fraction. Real fish would have died out."
)
_WHY_SHORT = "Too few were there, or max_share held it."


def shortfalls(result: Record) -> Notices:
    """Each species of which fewer were removed, or caught to be moved, than were asked for."""
    for action, step in (("removal", "achieved"), ("transfer", "caught")):
        if f"{action}_asked" not in result.data:
            continue
        asked, taken = (result.data[f"{action}_{end}"].sum("reach", skipna=False) for end in ("asked", step))
        slack, lead = asked * 1e-9, action.title()
        if "replicate" in asked.dims:
            asked, taken, count = asked.mean("replicate"), taken.mean("replicate"), asked.count("replicate")
            slack, lead = _LUCK * (asked / count) ** 0.5, f"On average, {action}"
        short = taken < asked - slack
        years = short.sum("year").to_numpy()
        for s in np.flatnonzero(years):
            yield say(
                "shortfall",
                Weight.CAVEAT,
                "{lead} of {species} fell short in {years} of the years, when {taken:,.0f} fish were taken "
                "of {asked:,.0f} asked for.",
                _WHY_SHORT,
                lead=lead,
                species=result.labels("common_name")[s],
                years=years[s],
                taken=taken.where(short).isel(species=s).sum().item(),
                asked=asked.where(short).isel(species=s).sum().item(),
            )


def broken_trends(result: Record) -> Notices:
    """Each species whose fitted decline is not carried on, which a reader would take for good news."""
    years, last = result.labels("year"), result.settings.learned_to
    if last not in years[_TREND_YEARS - 1 : -_LEAST_AHEAD]:
        return
    adults, at = result.data["census"].sel(stage="adult").sum("reach"), years.index(last)
    adults = adults.median("replicate") if "replicate" in adults.dims else adults
    for name in result.labels("species"):
        own = np.log1p(adults.sel(species=name).to_numpy())
        spans = own[max(at - 2 * _TREND_YEARS, 0) : at + 1], own[at : at + _TREND_YEARS]
        before, after = (np.polyfit(np.arange(len(span)), span, 1)[0] for span in spans)
        if result.settings.species[name].deviations and before < -_STEEP and after > before / 2:
            yield say(
                "broken_trend",
                Weight.CAVEAT,
                "Adult {species} fell by {fall:percent} a year in {first}-{last}, and the forecast does not "
                "carry that on. The model takes a run of bad years as one that passes. If its cause lasts, "
                "there will be fewer fish.",
                species=result.names[name],
                fall=-np.expm1(before),
                first=last - len(spans[0]) + 1,
                last=last,
            )


def false_recoveries(result: Record) -> Notices:
    """Each species that a weekly run brought back, unstocked, from less than one fish."""
    fish = result.data.variables["abundance"].to_numpy().sum(axis=(1, 3))
    stocked = result.data.variables["stocked"].to_numpy().sum(axis=1) > 0
    back = (fish[:-1] < 1) & (fish[1:] >= 1) & ~stocked[1:]
    for s in np.flatnonzero(back.any(axis=0)):
        yield say(
            "false_recovery",
            Weight.CAVEAT,
            "The " + _CAME_BACK,
            "`sjrpm run --replicates` counts whole fish.",
            species=result.labels("common_name")[s],
            when=f" in {result.data['time'][back[:, s].argmax() + 1].dt.year.item()}",
        )


def in_members(event: str, species: str, members: int, count: int, example: str) -> Notice:
    """Either of those, among the many members of a study. `event` is "removed", "moved" or "came back"."""
    words = "In {members:,} of {count:,} members, such as [{example}], "
    values = {"event": event, "species": species, "members": members, "count": count, "example": example}
    if event == "came back":
        return say("false_recovery", Weight.DETAIL, words + "the " + _CAME_BACK, when="", **values)
    words += "fewer {species} were {event} than were asked for."
    return say("shortfall", Weight.DETAIL, words, _WHY_SHORT, **values)


def totals(result: Record) -> Notices:
    """What a weekly run stocked, removed and moved."""
    data = result.data
    for s, species in enumerate(result.labels("common_name")):
        stocked = data["stocked"].isel(species=s).sum().item()
        if lost := data["deaths"].sel(cause="release").isel(species=s).sum().item():
            words = "Stocked {stocked:,.0f} {species}, of which {alive:,.0f} survived release."
        else:
            words = "Stocked {stocked:,.0f} {species}, with no extra loss at release."
        if stocked:
            yield say("stocked", Weight.DETAIL, words, species=species, stocked=stocked, alive=stocked - lost)
    for action, steps, words in (
        ("removal", ("achieved",), "Removed {achieved:,.0f} {species}, of {asked:,.0f} asked for."),
        (
            "transfer",
            ("caught", "released"),
            "Caught {caught:,.0f} {species} to move, of {asked:,.0f} asked for, and released "
            "{released:,.0f} alive.",
        ),
    ):
        for s, species in enumerate(result.labels("common_name") if f"{action}_asked" in data else []):
            sums = {step: data[f"{action}_{step}"].isel(species=s).sum().item() for step in ("asked", *steps)}
            if sums["asked"]:
                yield say(action, Weight.DETAIL, words, species=species, **sums)


def one_run(result: Record) -> Notices:
    """What a weekly run without chance met."""
    data = result.data
    words = "A single run leaves out chance, so it gives no probability. A risk run does."
    yield say("no_chance", Weight.CAVEAT, words, "Add --replicates 100.")
    origins = {name: data[name].attrs["origin"].split(", ") for name in FORCING}
    if met := [f"{name} is {listed(own)}" for name, own in origins.items() if own != ["absent"]]:
        words = "The river's conditions are {years}. Their {origins}."
        yield say("forcing", Weight.CAVEAT, words, years=data.attrs["forcing"], origins="; ".join(met))
    if held := int(data["habitat_held"].any(("reach", "habitat")).sum()):
        words = (
            "In {held:,} of {weeks:,} weeks, flow was beyond a habitat curve's range and its area was held."
        )
        yield say("habitat_held", Weight.DETAIL, words, held=held, weeks=data.sizes["time"])


def stocked_survivors(result: Record) -> Notices:
    """Whether a risk run followed each goal's fish for long enough to tell if they last."""
    for goal in result.goals:
        end, last = int(result.array("followed_to")), result.array("last_stocked", goal=goal.name).item()
        species = result.settings.species[goal.species]
        if last >= end:
            advice = "To see whether the fish last, add --after-stocking YEARS."
            yield say("stocked_to_the_end", Weight.BASIS, "Stocking goes on to the last year.", advice)
        elif end - last <= species.oldest_age:
            yield say(
                "not_wild",
                Weight.BASIS,
                "Stocked {species} can live until {until:.0f}, so fish left in {end} need not be wild.",
                "Read the trend beside the chance of lasting.",
                species=species.common_name,
                until=last + species.oldest_age + 1,
                end=end,
            )

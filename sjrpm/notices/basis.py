"""What any answer rests on: its parameters, the stocking record and the goals."""

import json
from collections.abc import Collection

from sjrpm.config.schema.fits import failed_fits
from sjrpm.config.schema.management import Row
from sjrpm.config.schema.years import is_past_deviation
from sjrpm.notices.fitted_to import assumed_rows, field_record, missed_patterns
from sjrpm.notices.notice import Notices, Rule, Weight, say, spell
from sjrpm.notices.words.keys import key_in_words, value_in_words
from sjrpm.results.record import Record

_MOST_CHANGES = 6
_FAILURES_SHOWN = 3
_FAR_FROM_THE_LOG = 1.5


def failed_fit(result: Record) -> Notices:
    for words in failed_fits([{"failed": fit.failed} for fit in result.fits]):
        yield say("failed_fit", Weight.ALARM, "{words}", words=words)


def parameter_set(result: Record) -> Notices:
    name = result.parameter_set
    whose = "by this fit, which started from" if "estimate" in result.data else "with the parameters"
    yield say(
        "modelled", Weight.DETAIL, "All fish numbers are modelled, {whose} '{name}'.", whose=whose, name=name
    )
    if result.rests_on_the_2006_model:
        yield say(
            "fitted_to_2006",
            Weight.CAVEAT,
            "The parameters {relation} the set “report-2006”, which was fitted to the 2006 model's own "
            "output, not to counts of fish. That model's forecast overshot later field estimates.",
            relation="are" if name == "report-2006" and not result.field_rows else "start from",
        )
    elif not result.fits:
        yield say("unfitted", Weight.CAVEAT, "The parameters were not fitted to any count of fish.")


def unfitted_past(result: Record) -> Notices:
    """A value that takes the place of a fitted one acts in the counted years too."""
    fit = result.fits[-1] if result.field_rows else None
    if fit and fit.last_year and result.settings.run.start <= fit.last_year:
        known, keys = result.parameters, (each.key for each in fit.sample)
        if own := [key for key in keys if key in known and known[key].provenance != "fitted"]:
            yield say(
                "unfitted_past",
                Weight.CAVEAT,
                "The {first} is the scenario's own{others}. It acts in the past too, so the model may no "
                "longer agree with the counts.",
                "To alter only the future, make it a change with a first_year.",
                first=key_in_words(own[0], result.names),
                others=f", like {len(own) - 1} more of the fitted values" if own[1:] else "",
            )


def _lots_of(result: Record, species: Collection[str]) -> list[Row]:
    return [
        row
        for name, entry in result.settings.stocking.items()
        for row in entry.rows
        if (row.species or entry.species or name) in species
    ]


def stocking_record(result: Record) -> Notices:
    settings, run = result.settings, result.settings.run
    lots = [row for row in _lots_of(result, settings.species_in_run) if row.year in run.years]
    unsure = [
        spell("{:,} {} ({:span})", len(years), basis, years)
        for basis in ("inferred", "assumed")
        if (years := [row.year for row in lots if row.basis == basis])
    ]
    if unsure:
        yield say(
            "stocking_record",
            Weight.CAVEAT,
            "Past stocking is only partly recorded: of {lots:,} lots, the table has {unsure:listed}.",
            "The hatchery's log for those years would mend that.",
            lots=len(lots),
            unsure=unsure,
        )
    future = range(run.future_from, run.end + 1) if run.future_from else range(0)
    if any(entry.number and any(map(entry.acts_in, future)) for entry in settings.stocking.values()):
        yield say("stocking_assumed", Weight.BASIS, "Stocking from {first} on is assumed.", first=future[0])


def plan_beside_the_log(result: Record) -> Notices:
    """A plan that is far from what was last stocked may be out of date."""
    first, entries = result.settings.run.future_from or 0, result.settings.stocking.items()
    for species in result.settings.species_in_run:
        rows = _lots_of(result, [species])
        year = max((row.year for row in rows if row.year < first), default=0)
        last = sum(row.number or 0 for row in rows if row.year == year and row.basis == "observed")
        own = (entry for name, entry in entries if (entry.species or name) == species and not entry.rows)
        planned = sum(entry.number or 0 for entry in own if entry.acts_in(first))
        if last and planned and max(planned / last, last / planned) > _FAR_FROM_THE_LOG:
            yield say(
                "plan_beside_the_log",
                Weight.CAVEAT,
                "The plan stocks {planned:,.0f} {fish} a year, but {last:,.0f} were stocked in {year}.",
                "If the plan has changed, edit its number.",
                planned=planned,
                fish=result.names[species],
                last=last,
                year=year,
            )


def goal_notes(result: Record) -> Notices:
    for goal in result.settings.goals_in_run.values():
        if goal.note:
            yield say("goal_note", Weight.CAVEAT, "{note}", note=goal.note)


def part_of_the_river(result: Record) -> Notices:
    run, river = result.settings.reaches_in_run, len(result.settings.reaches)
    if len(run) < river:
        yield say(
            "part_of_the_river",
            Weight.CAVEAT,
            "This result covers only {noun} {run:listed} of {river}, so it counts only the fish there.",
            noun="reaches" if run[1:] else "reach",
            run=run,
            river=river,
        )


def food_supply(result: Record) -> Notices:
    settings = result.settings
    if settings.food_web.ample:
        yield say("ample_food", Weight.BASIS, "Food never runs short in the model, and no fish eats another.")
        return
    diets = (settings.species[name].diet for name in settings.species_in_run)
    eats_fish = any(diet.small.get("fish") or diet.large.get("fish") for diet in diets)
    varies = {"parameters", "food_web.outside_prey_share"}.intersection(result.varied)
    if (share := settings.food_web.outside_prey_share) and eats_fish and not varies:
        yield say(
            "outside_prey",
            Weight.CAVEAT,
            "Fish-eaters get {share:percent} of their prey from outside the model, so prey limit them less "
            "than in a closed food web.",
            share=share,
        )


def changed_keys(result: Record) -> Notices:
    changed = {key: value for key, value in result.overrides.items() if key not in ("title", "description")}
    years = [changed.pop(key) for key in list(changed) if is_past_deviation(key)]
    said = [f"the {key_in_words(k, result.names)} is {value_in_words(k, v)}" for k, v in changed.items()]
    if more := len(said[_MOST_CHANGES:]):
        said[_MOST_CHANGES:] = [f"{more} more"]
    if years:
        said.append("how good or bad some past years were")
    if said:
        yield say("changed", Weight.BASIS, "Changed for this result: {changes}.", changes="; ".join(said))
    if changed:
        keys = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in changed.items()]
        yield say("changed_keys", Weight.DETAIL, "The keys that were changed are {keys:listed}.", keys=keys)


def failed_members(result: Record) -> Notices:
    if "failed" in result.data and (failed := int(result.array("failed").sum())):
        words = "{failed:,} of the {count:,} simulations broke down, and are left out."
        yield say("failed_members", Weight.CAVEAT, words, failed=failed, count=result.data["failed"].size)
    for member, why in list(result.failures.items())[:_FAILURES_SHOWN]:
        yield say("failed_member", Weight.DETAIL, "A member failed ({member}): {why}", member=member, why=why)
    if len(result.failures) > _FAILURES_SHOWN:
        yield say(
            "failed_member", Weight.DETAIL, "More members failed. The file's attribute “failures” lists them."
        )


def not_validation(_: Record) -> Notices:
    words = "Agreement with the data used in a fit is not validation. Only other data can test it."
    yield say("not_validation", Weight.CAVEAT, words)


# These need only the attributes that a scenario gives every result.
GROUNDS: tuple[Rule, ...] = (
    failed_fit,
    parameter_set,
    part_of_the_river,
    field_record,
    unfitted_past,
    assumed_rows,
    missed_patterns,
    stocking_record,
    plan_beside_the_log,
    goal_notes,
    food_supply,
)

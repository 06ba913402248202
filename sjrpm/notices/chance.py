"""What the spread of the replicates holds, and what each part of it rests on."""

from sjrpm.notices.notice import Notices, Weight, say
from sjrpm.results.record import Drawn, Record

SOURCES = {
    "parameters": "the values that the data leave open",
    "years": "the order of wet and dry years",
    "recruitment": "the strength of year classes",
    "changes": "the events left to chance",
    "demography": "the luck of single fish",
}


def spread(result: Record) -> Notices:
    if not (drawn := result.drawn):
        return
    sources = (
        SOURCES | {"recruitment": "good and bad years"} if result.settings.deviations_in_run else SOURCES
    )
    yield say(
        "spread",
        Weight.CAVEAT,
        "The simulations differ in {sources:listed}. The ranges leave out any error in how the model is "
        "built.",
        sources=[words for source, words in sources.items() if source in drawn.sources] or ["nothing"],
    )
    if drawn.future_from > result.settings.run.start and (drawn.record_years or drawn.recruitment_sd):
        yield from _past(result, drawn)
    if drawn.pasts:
        words = "Before {first} only {pasts:,} of the simulations differ, one for each set of parameters."
        weight = Weight.CAVEAT if drawn.future_from > result.settings.run.end else Weight.DETAIL
        yield say("shared_past", weight, words, pasts=drawn.pasts, first=drawn.future_from)
    if result.settings.forcing.mode != "none":
        yield from _years(drawn)
    if "recruitment" in drawn.sources:
        yield from _good_and_bad_years(result, drawn)
    if drawn.parameters:
        words = "Parameter uncertainty covers {count} parameters, and the rest are taken as known."
        if result.rests_on_the_2006_model:
            words += (
                " Those of report-2006 were fitted to the 2006 model's output, not to field data, so their "
                "spread understates what is unknown."
            )
        yield say("parameters_drawn", Weight.DETAIL, words, count=drawn.parameters)
    elif drawn.parameters == 0:
        words = "No parameter in use has an uncertainty from a calibration, so none was drawn."
        yield say("parameters_drawn", Weight.DETAIL, words)


def _good_and_bad_years(result: Record, drawn: Drawn) -> Notices:
    own = result.settings.deviations_in_run
    if own:
        keys = (f"species.{name}.deviations.{rate}.sd" for name, rate in own)
        yield say(
            "own_deviations",
            Weight.DETAIL,
            "The size of the good and bad years of {species:listed} is {basis:listed}.",
            species=list(dict.fromkeys(result.names[name] for name, _ in own)),
            basis=sorted({result.parameters[key].provenance for key in keys}),
        )
    if all((name, "year_class") in own for name in result.settings.species_in_run):
        return
    words = "The variation in {whose}recruitment (log SD {sd:g}) is assumed, not measured."
    if not own and drawn.stocked_vary:
        words += " So are the good and bad years of stocked fish."
    elif not own:
        words += " It acts on wild fish only: stocked fish have no good and bad years."
    whose = "other " if own else ""
    yield say("recruitment", Weight.DETAIL, words, whose=whose, sd=drawn.recruitment_sd)


def _past(result: Record, drawn: Drawn) -> Notices:
    said, own, averaged = [], [], []
    if learned := result.settings.learned_to:
        said.append("The good and bad years up to {learned} come with the parameters, and are not chance.")
    elif not result.settings.deviations_in_run:
        said.append("Years before {first} have no good and bad years by chance.")
    if result.settings.forcing.mode != "none":
        averaged = drawn.averaged_past
        own = [year for year in range(result.settings.run.start, drawn.future_from) if year not in averaged]
    if own:
        said.append("The flow of {own:spans} is the record's.")
    if averaged:
        said.append("Every simulation has the average flow in {averaged:spans}.")
    if said:
        values = {"first": drawn.future_from, "learned": learned, "own": own, "averaged": averaged}
        yield say("past", Weight.CAVEAT if averaged else Weight.DETAIL, " ".join(said), **values)


def _years(drawn: Drawn) -> Notices:
    if "years" in drawn.sources:
        words = "From {first} on, each year's flow, temperature and turbidity are drawn from {record:span}, "
        if drawn.block_years > 1:
            words += "in runs of {block} years as they came."
        else:
            words += "so droughts last no longer than chance makes them."
        values = {"first": drawn.future_from, "record": drawn.record_years, "block": drawn.block_years}
        yield say("years_drawn", Weight.DETAIL, words, **values)
    elif not drawn.record_years:
        words = "No years are drawn. Every replicate meets {forcing}."
        yield say("years_drawn", Weight.DETAIL, words, forcing=drawn.own_forcing)

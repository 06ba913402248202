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
    yield say(
        "spread",
        Weight.CAVEAT,
        "The simulations differ in {sources:listed}. The ranges leave out any error in how the model is "
        "built.",
        sources=[words for source, words in SOURCES.items() if source in drawn.sources] or ["nothing"],
    )
    if drawn.future_from > result.settings.run.start and (drawn.record_years or drawn.recruitment_sd):
        yield from _past(drawn, range(result.settings.run.start, drawn.future_from))
    yield from _years(drawn)
    if "recruitment" in drawn.sources:
        words = "The variation in recruitment (log SD {sd:g}) is assumed, not measured. "
        if drawn.stocked_vary:
            words += "So are the good and bad years of stocked fish."
        else:
            words += "It acts on wild fish only: stocked fish have no good and bad years."
        yield say("recruitment", Weight.DETAIL, words, sd=drawn.recruitment_sd)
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


def _past(drawn: Drawn, years: range) -> Notices:
    own = [year for year in years if year not in drawn.averaged_past]
    words = "Years before {first} have no good and bad years by chance."
    if own:
        words += " The flow of {own:spans} is the record's."
    if drawn.averaged_past:
        words += " Every simulation has the average flow in {averaged:spans}."
    weight = Weight.CAVEAT if drawn.averaged_past else Weight.DETAIL
    yield say("past", weight, words, first=drawn.future_from, own=own, averaged=drawn.averaged_past)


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

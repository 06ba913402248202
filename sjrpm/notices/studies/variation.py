"""What a sweep and a sensitivity analysis leave out."""

from sjrpm.notices.notice import Notice, Notices, Weight, say
from sjrpm.results.record import Record


def sweep_limits(result: Record) -> Notices:
    words = "Each variant is one run that leaves out chance, so it gives no probability."
    yield say("no_chance", Weight.CAVEAT, words)
    if "parameters" in result.varied:
        yield say("own_parameters", Weight.DETAIL, "Members that set 'parameters' use their own set instead.")


def sensitivity_limits(result: Record) -> Notices:
    fitted = "A fitted value's range is what its fit leaves open, and most other ranges are assumed."
    words = fitted if result.fits else "Most of the ranges are assumed."
    yield say("ranges_assumed", Weight.CAVEAT, words + " A wider range ranks a value higher.")
    if result.failures:
        words = "Samples in which a simulation broke down are left out, which can bias the ranking."
        yield say("failed_members", Weight.CAVEAT, words)


def how_varied(varied: int, smooth: int) -> Notice:
    words = (
        "{varied} of the {smooth} parameters that can vary smoothly were varied, independently and evenly "
        "over their ranges, each on its own scale."
    )
    return say("how_varied", Weight.DETAIL, words, varied=varied, smooth=smooth)

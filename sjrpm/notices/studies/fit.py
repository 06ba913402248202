"""What is said beside a fit, and beside a hindcast."""

import numpy as np

from sjrpm.notices.notice import Notices, Weight, say
from sjrpm.results.record import Record

_STRONG = 0.8  # correlation
_MOST_NAMED = 5


def bounds_and_trade_offs(result: Record) -> Notices:
    keys, correlation = result.array("parameter"), np.triu(result.array("correlation"), 1)
    if len(bounded := keys[result.array("on_bound") == 1]):
        named = [*bounded[:_MOST_NAMED]]
        if more := len(bounded) - len(named):
            named.append(f"{more} more")
        words, advice = (
            "The data push {count} of the fitted values as far as they may go.",
            "{keys:listed} ended on a bound.",
        )
        yield say("on_bound", Weight.CAVEAT, words, advice, count=len(bounded), keys=named)
    pairs = sorted(np.argwhere(abs(correlation) >= _STRONG).tolist(), key=lambda at: -abs(correlation[*at]))
    for at, (one, other) in enumerate(pairs[:_MOST_NAMED]):
        values = {"one": keys[one], "other": keys[other], "correlation": correlation[one, other]}
        advice = "{one} trades off against {other} (correlation {correlation:.2f})."
        if at:
            yield say("trade_off", Weight.DETAIL, advice, **values)
        else:
            words = "Some values make up for each other, so the data do not settle each alone."
            yield say("trade_off", Weight.CAVEAT, words, advice, **values)


def hindcast_limits(result: Record) -> Notices:
    whys = result.array("fit_failed")
    if len(years := result.array("fitted_to")[whys != ""]):
        yield say(
            "failed_fit",
            Weight.ALARM,
            "{count} of the {fits} fits FAILED: those to {years:spans}. Their forecasts are scored with the "
            "rest. In the first, {why}",
            "`sjrpm calibrate --until {years[0]}` says more.",
            count=len(years),
            fits=len(whys),
            years=years.tolist(),
            why=whys[whys != ""][0],
        )
    settings = result.settings
    known = {
        "stocking": settings.stocking,
        "removal": settings.removal,
        "flow and weather": settings.forcing.mode != "none",
        "yearly series": any(
            d.by_year for s in settings.species.values() for d in (s.follows or {}).values()
        ),
    }
    if given := [name for name, acts in known.items() if acts]:
        words = "The model was told each year's real {given:listed}, which a forecast would have to guess."
        yield say("hindcast_given", Weight.CAVEAT, words, given=given)
    yield say(
        "hindcast_reach",
        Weight.CAVEAT,
        "This tests forecasts {years} ahead, and says little of later years, or of actions never tried.",
        years="one year" if (most := max(result.labels("ahead"))) == 1 else f"up to {most} years",
    )

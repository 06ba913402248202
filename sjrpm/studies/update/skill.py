"""The hindcast of an update, cut down so that it takes minutes."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from sjrpm.config.observation import COUNTED, Observation
from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.files.export import write_table
from sjrpm.notices.notice import Notice, Weight, say
from sjrpm.report.kinds import presenter
from sjrpm.studies.calibration.priors import Request
from sjrpm.studies.calibration.rivals import holds_under, names_in
from sjrpm.studies.calibration.targets import series_of
from sjrpm.studies.hindcast.study import hindcast
from sjrpm.studies.options import DEFAULTS
from sjrpm.studies.runner.batch import Progress
from sjrpm.studies.update.record import OBSERVATIONS, PRIORS, observations_frame, requests_frame
from sjrpm.studies.update.tags import SERIES

_LIMITS = DEFAULTS["update"]["hindcast"]


def tested(
    start: Scenario,
    rows: Sequence[Observation],
    requests: Sequence[Request],
    draws: int,
    seed: int,
    workers: int | None,
    progress: Progress,
) -> tuple[xr.Dataset | None, list[Notice]]:
    """Estimates from tags are left out, because each rests on the recaptures of later years too."""
    rows = [row for row in rows if row.series != SERIES and row.quantity in (*COUNTED, "wild_share")]
    years = {(row.species, series_of(row), row.year or 0) for row in rows if series_of(row)}
    lengths = Counter(each[:2] for each in years)
    long = [each for each in years if lengths[each[:2]] >= _LIMITS["least_years"]]
    if not long:
        words = "Its forecasts are untested: that takes {least} years in one series of counts or catch rates."
        return None, [say("untested", Weight.CAVEAT, words, least=_LIMITS["least_years"])]
    species = [name for name in start.settings.species_in_run if any(name == each[0] for each in long)]
    years_counted = sorted({year for *_, year in long})
    first = years_counted[max(len(years_counted) // 2, len(years_counted) - _LIMITS["most_tests"])]
    is_cut = not start.settings.food_web.ample
    alone = quietly_changed(start, {"run.species": species, "food_web.ample": True}) if is_cut else start
    rival = next(
        iter(names_in([*(each.explanation for each in requests), *(row.explanation for row in rows)])), ""
    )
    rows = [row._replace(explanation="") for row in rows if holds_under(rival, row.explanation)]
    own = [
        each._replace(explanation="")
        for each in requests
        if holds_under(rival, each.explanation)
        and (not is_cut or each.pattern.startswith(tuple(f"species.{name}." for name in species)))
    ]
    with TemporaryDirectory() as temporary:
        counts, priors = Path(temporary) / OBSERVATIONS, Path(temporary) / PRIORS
        write_table(observations_frame(row for row in rows if row.species in species), counts)
        if own:
            write_table(requests_frame(own), priors)
        found = hindcast(
            alone,
            counts,
            from_year=first,
            priors=priors if own else None,
            draws=min(draws, _LIMITS["draws"]) or None,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    del found.attrs["command"], found.attrs["options"]  # they name files that are gone
    words = "As a test, counts of {years:span} were forecast from earlier counts alone. {verdict}"
    words += " For speed, that test took food to be ample." if is_cut else ""
    words += " It used only the first explanation." if rival else ""
    shown, span = presenter(found), (first, years_counted[-1])
    failed = [
        each._replace(weight=Weight.CAVEAT, advice="") for each in shown.notices if each.kind == "failed_fit"
    ]
    return found, [say("hindcast", Weight.CAVEAT, words, years=span, verdict=shown.answer()[0]), *failed]

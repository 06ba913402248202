"""The tables of `sjrpm survey run-timing`: today's forecast, and its score on past years."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import label_key
from sjrpm.surveys.estimate import Estimate, Floats, multiply, total
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import Findings, Row
from sjrpm.surveys.tables.counts import CUT_SHORT_DAYS, CountedRun
from sjrpm.surveys.timing import RunForecast, RunScore, run_timing, score_run_timing

COMPOSITE = "composite"


def _is_one_kind(runs: Sequence[CountedRun]) -> bool:
    return len({label_key(run.kind) for run in runs}) == 1


def _passage_rows(run: CountedRun, year: int, forecast: RunForecast) -> Iterator[Row]:
    for percentile, day in forecast.passage.items():
        dates = {
            name: run.start(year) + timedelta(getattr(day, name)) for name in ("estimate", "lower", "upper")
        }
        yield (
            {"stream": run.name, "percentile": percentile}
            | dates
            | {"se_days": day.se, "flag": forecast.flag}
        )


class Outlook(NamedTuple):
    """What a figure of a forecast shows."""

    start: date
    past: list[Floats]
    so_far: Floats
    forecast: RunForecast


def forecast_tables(
    runs: Sequence[CountedRun], as_of: date | None, expected: float | None
) -> tuple[Findings[Outlook], pd.DataFrame]:
    """The share passed in each stream and in their composite, and the dates of the percentiles."""
    if expected is not None and len(runs) > 1:
        raise InputError("--expected is for one stream. For several, give each a column 'tagged'.")
    last = max(run.start(year) + timedelta(day) for run in runs for year, day in run.last_day.items())
    today = as_of or last
    if today > last:
        warn(f"The counts end on {last}. The days from then to {today} count as 0.")
    year = today.year - (today.month < runs[0].first_month)
    shares, dates, panels = [], list[Row](), []
    for run in runs:
        forecast, so_far = RunForecast(flag=run.lack(year)), np.array([math.nan])
        if not forecast.flag:
            past, size = run.history(year)
            so_far = run.counts[year][: (today - run.start(year)).days + 1]
            forecast = run_timing(past, so_far, size if expected is None else expected)
            panels.append((run.name, Outlook(run.start(year), past, so_far, forecast)))
            dates += _passage_rows(run, year, forecast)
        shares.append(
            {"stream": run.name, "date": today, "count": so_far.sum()} | common.fields(forecast, "historical")
        )
    if not panels:
        raise InputError(f"No forecast can be made for {today}: there are {runs[0].lack(year)}.")
    if len(panels) > 1 and _is_one_kind(runs):
        parts = [outlook.forecast for _, outlook in panels]
        # The streams share a year's weather and flow, so their errors are not taken to cancel.
        mean = multiply(total(parts, correlation=1), Estimate.normal(1 / len(parts)))
        historical = float(np.mean([part.historical for part in parts]))
        shares.append({"stream": COMPOSITE, "date": today, "historical": historical} | common.fields(mean))
    return Findings(common.frame_of(shares), panels), common.frame_of(dates)


def _score_row(name: str, year: object, score: RunScore) -> Row:
    (mad, first, last), (historical, *_) = score.mad(score.forecast), score.mad(score.historical)
    return {
        "stream": name,
        "year": year,
        "mad": mad,
        "mad_first_half": first,
        "mad_last_half": last,
        "mad_historical": historical,
    }


def _scores(run: CountedRun, first_year: int) -> Iterator[tuple[int, RunScore]]:
    for year in sorted(year for year in run.counts if year >= first_year):
        lack = run.lack(year) or ("" if run.counts[year].sum() > 0 else "no fish")
        if not lack and run.last_day[year] + CUT_SHORT_DAYS < min(
            map(run.last_day.__getitem__, run.earlier(year))
        ):
            lack = "its counts end early, so the run may be under way" if year == max(run.counts) else ""
        if lack:
            warn(f"{run.name} is not scored in {year}: {lack}.")
        else:
            past, size = run.history(year)
            yield year, score_run_timing(past, run.counts[year], size)


def score_table(runs: Sequence[CountedRun], first_year: int) -> Findings[tuple[date, RunScore]]:
    """Each year forecast from earlier ones only, and each stream's mean."""
    scored = [(run.name, dict(_scores(run, first_year))) for run in runs]
    scored = [(name, scores) for name, scores in scored if scores]
    if not scored:
        raise InputError(f"No year from {first_year} on can be scored.")
    if len(scored) > 1 and _is_one_kind(runs):
        composite = {}
        for year in sorted({year for _, scores in scored for year in scores}):
            curves = [list(vars(scores[year]).values()) for _, scores in scored if year in scores]
            composite[year] = RunScore(*np.mean(curves, axis=0))
        scored.append((COMPOSITE, composite))
    rows, panels = [], []
    for name, scores in scored:
        yearly = [_score_row(name, str(year), score) for year, score in scores.items()]
        means = {str(key): mean for key, mean in pd.DataFrame(yearly).mean(numeric_only=True).items()}
        rows += [*yearly, {"stream": name, "year": "mean"} | means]
        panels += [(f"{name}, {year}", (runs[0].start(year), score)) for year, score in scores.items()]
    return Findings(pd.DataFrame(rows), panels)

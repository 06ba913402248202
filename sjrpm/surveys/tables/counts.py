"""Tables of daily counts: today's run-timing forecast, and its score on past years."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from sjrpm.errors import InputError, warn
from sjrpm.files.grid import is_value, label_key, name_key
from sjrpm.files.table import Table, is_note
from sjrpm.surveys.estimate import LARGEST_COUNT, Estimate, Floats, multiply, total
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import Findings, Row, SurveyFile
from sjrpm.surveys.tag_rates import recapture_rate, spill_adjusted
from sjrpm.surveys.timing import LEAST_YEARS, RunForecast, RunScore, run_timing, score_run_timing

SEASON_DAYS = 366
COMPOSITE = "composite"
# A first or last season is only part of a run if it starts later, or stops earlier, than all others by this.
CUT_SHORT_DAYS = 21
# Labels that always tell one run from another. Any other does so only where the dates repeat without it.
_RUN_LABELS = ("stream", "species", "run", "stock", "origin", "site", "project", "dam", "weir", "river")


@dataclass(frozen=True)
class CountedRun:
    """One stream's daily counts by season, each season named for the year in which it starts.

    `kind` holds its other labels, such as its species. Only runs of one kind make a composite.
    """

    name: str
    first_month: int
    counts: dict[int, Floats]
    last_day: dict[int, int]
    tagged: dict[int, float]
    kind: str = ""

    def start(self, year: int) -> date:
        return date(year, self.first_month, 1)

    def earlier(self, year: int) -> list[int]:
        return [past for past, counts in sorted(self.counts.items()) if past < year and counts.sum() > 0]

    def history(self, year: int) -> tuple[list[Floats], float | None]:
        """Earlier seasons and this one's expected total. With tags, each is scaled to this year's number."""
        years = self.earlier(year)
        if not self.tagged:
            return [self.counts[past] for past in years], None
        tagged = [self.tagged[past] for past in years]
        rate = recapture_rate(tagged, np.minimum([self.counts[past].sum() for past in years], tagged))
        scaled = [self.counts[past] * self.tagged[year] / self.tagged[past] for past in years]
        return scaled, rate.estimate * self.tagged[year]

    def lack(self, year: int) -> str:
        """Why a season cannot be forecast, if it cannot."""
        if year not in self.counts:
            return f"no rows in the season of {year}"
        return f"fewer than {LEAST_YEARS} earlier years with fish" * (len(self.earlier(year)) < LEAST_YEARS)


def _daily(table: Table, column: str) -> Floats:
    fish = table.numbers(column, low=-LARGEST_COUNT, high=LARGEST_COUNT, allow_empty=True)
    if (negative := np.flatnonzero(fish < 0)).size:
        warn(
            f"{table.place(int(negative[0]))}: negative counts in '{column}' ({negative.size} in all) "
            "are taken as fish that fell back, and come off the days that follow."
        )
    if not table.has("spill"):
        return fish
    spill = table.numbers("spill", low=0)
    for row in np.flatnonzero(spill >= 1):
        raise table.error(
            int(row), "spill", f"{spill[row]:g} is too high. Give a share below 1, not a percentage."
        )
    return spill_adjusted(fish, spill)


def _run(
    table: Table, name: str, kind: str, days: dict[int, date], fish: Floats, first_month: int
) -> CountedRun:
    """`days` gives the date of each of the stream's rows."""
    run, seasons = CountedRun(name, first_month, {}, {}, {}, kind), dict[int, dict[int, int]]()
    for row, day in days.items():
        year = day.year - (day.month < first_month)
        if seasons.setdefault(year, {}).setdefault((day - run.start(year)).days, row) != row:
            raise table.error(
                row, "date", f"{day} comes twice. Keep one row, or part the runs with a label and --by."
            )
    first, *later = sorted(seasons)
    if later and min(seasons[first]) > max(min(seasons[year]) for year in later) + CUT_SHORT_DAYS:
        warn(f"{table.path}: the counts of {name} start late in {first}, so that season is left out.")
        del seasons[first]
    tagged, uncounted = common.optional(table, "tagged"), 0
    for year, row_of in seasons.items():
        rows = list(row_of.values())
        run.counts[year], run.last_day[year] = np.zeros(SEASON_DAYS), max(row_of)
        run.counts[year][list(row_of)] = np.nan_to_num(fish[rows])
        uncounted += max(row_of) - min(row_of) + 1 - int(np.isfinite(fish[rows]).sum())
        if table.has("tagged"):
            run.tagged[year] = common.one_value(table, "tagged", tagged, rows, "a stream in a year")
            if not run.tagged[year] > 0:
                raise table.error(
                    rows[0], "tagged", f"give the number tagged for {year}, above 0, in one of its rows."
                )
    if uncounted:
        warn(f"{table.path}: {name} has no count on {uncounted} days within its seasons. They count as 0.")
    if empty := [str(year) for year in sorted(seasons)[:-1] if not run.counts[year].sum() > 0]:
        warn(f"{table.path}: {name} had no fish in {', '.join(empty)}, which the forecast leaves out.")
    return run


def _parting_labels(table: Table, used: Sequence[str], days: Sequence[date]) -> list[str]:
    """The labels that tell the runs apart. A warning names any other that has several values."""
    words = {name: set(map(label_key, table.text(name))) for name in common.labels(table, used)}
    several = [name for name, cells in words.items() if len(cells) > 1 and not is_note(name)]
    always = [heading for name in _RUN_LABELS for heading in table.headings(name)]
    names = [name for name in words if name in table.headings("stream") or name in set(several) & set(always)]
    others = [name for name in several if name not in names and not any(map(is_value, words[name]))]

    def repeats(names: Sequence[str]) -> int:
        return len(days) - len(set(zip(days, *(map(label_key, table.text(n)) for n in names), strict=True)))

    for name in list(others):
        # One day entered twice is a slip, and is refused later; half the days twice are two runs.
        if repeats(names) - repeats([*names, name]) > len(days) / 10:
            names.append(others.pop(others.index(name)))
    if others:
        warn(
            f"{table.path}: the rows are pooled over {', '.join(map(repr, others))}. If that tells one run "
            "from another, name it with --by."
        )
    return names


def read_runs(
    source: SurveyFile, columns: Sequence[str], first_month: int, by: Sequence[str] = ()
) -> list[CountedRun]:
    used = ("date", "spill", "tagged", *(columns or ["count"]))
    table = source.read("stream", *used)
    table.require("date", *(columns or ["count"]), advice="--column NAME also names a column of counts.")
    days = table.dates("date").astype("datetime64[D]").tolist()
    groups = common.grouped(table, common.named(by) if by else _parting_labels(table, used, days))
    runs = []
    for column in columns or ["count"]:
        fish = _daily(table, column)
        for labels, rows in groups:
            name = ", ".join(filter(None, [common.title(labels), column if columns else ""])) or column
            kind = common.title({key: cell for key, cell in labels.items() if name_key(key) != "stream"})
            runs.append(_run(table, name, kind, {row: days[row] for row in rows}, fish, first_month))
    return runs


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
        lack = run.lack(year) or "no fish" * (not run.counts[year].sum() > 0)
        if not lack and run.last_day[year] + CUT_SHORT_DAYS < min(
            map(run.last_day.__getitem__, run.earlier(year))
        ):
            lack = "its counts end early, so the run may be under way" * (year == max(run.counts))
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

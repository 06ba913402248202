"""A table of daily counts at a dam or weir, parted into runs and seasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sjrpm.errors import warn
from sjrpm.files.grid import is_value, label_key, name_key, quoted
from sjrpm.files.table import Table, is_note
from sjrpm.surveys.estimate import LARGEST_COUNT, Floats
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.common import SurveyFile
from sjrpm.surveys.tag_rates import recapture_rate, spill_adjusted
from sjrpm.surveys.timing import LEAST_YEARS

SEASON_DAYS = 366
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
        if len(self.earlier(year)) < LEAST_YEARS:
            return f"fewer than {LEAST_YEARS} earlier years with fish"
        return ""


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
            f"{table.path}: the rows are pooled over {quoted(others)}. If that tells one run "
            "from another, name it with --by."
        )
    return names


def read_runs(
    source: SurveyFile, columns: Sequence[str], first_month: int, by: Sequence[str] = ()
) -> list[CountedRun]:
    used = ("date", "spill", "tagged", *(columns or ["count"]))
    table = source.read("stream", *used)
    table.require("date", *(columns or ["count"]), advice="--column NAME also names a column of counts.")
    days = table.days("date").tolist()
    groups = common.grouped(table, common.named(by) if by else _parting_labels(table, used, days))
    runs = []
    for column in columns or ["count"]:
        fish = _daily(table, column)
        for labels, rows in groups:
            name = ", ".join(filter(None, [common.title(labels), column if columns else ""])) or column
            kind = common.title({key: cell for key, cell in labels.items() if name_key(key) != "stream"})
            runs.append(_run(table, name, kind, {row: days[row] for row in rows}, fish, first_month))
    return runs

"""Monitoring data as biologists keep them: catch rates, catch and effort, or a column for each species."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sjrpm.config.names import find_species, is_species
from sjrpm.config.schema.species import Species
from sjrpm.config.tables.exports import of_known_species
from sjrpm.errors import InputError
from sjrpm.files.columns import bare, other_unit, unbracketed
from sjrpm.files.grid import name_key, quoted
from sjrpm.files.table import Table

_RATE = re.compile(
    r"\b(cpue|cpe|cph|c/f|catch ?rates?|index|relative abundance)\b|(/|\bper )\s*(\d+ ?)?"
    r"(h|hrs?|hours?|min(ute)?s?|s|sec(ond)?s?|(net|trap|seine)\w*|nights?|hauls?|sets?|unit|effort|m2|m²"
    r"|(river ?)?(mi|miles?|km)|rm|ha|hectares?|acres?)\b"
)
_KINDS = {
    "se": r"se|s\.e|(std|standard)\.? ?err(or)?",
    "cv": r"cv",
    "rate": r"cpue|cpe|cph|c/f|catch ?rates?|index|relative abundance|(fish|catch|no|n) ?(/|per ).*",
    "abundance": r"abundance|pop(ulation)?(\.? ?(size|est(imate)?))?|estimate|n[ -]?hat",
    "catch": r"catch|caught|count|number( caught| of fish)?|captures|no|n|fish caught",
}
_STAGE = re.compile(r"\b(adult|juvenile|yoy)s?\b|\bage ?-?\d+ ?\+?")
_GEAR = re.compile(
    r"\b(electro\w*|ef|seines?|seining|trammel|hoop|fyke|gill ?nets?|traps?|angling|snorkel\w*)\b"
)
_SEASON = re.compile(r"\b(spring|summer|fall|autumn|winter)\b")
_IDLE = re.compile(r"\b(mean|avg|average|total|of)\b|[^\w/²]")
_EFFORT = re.compile(
    r".*effort.*|(ef|shock(ing)?|electrofishing|sampl(e|ing)|total)?(hours|hrs|minutes|seconds|secs?)(fished)?"
    r"|(net|trap)(nights|hours|sets)|hauls|area(seined|sampled).*"
)
_OF_EFFORT = re.compile(r"h|hrs?|hours?|min(ute)?s?|s|sec(ond)?s?|(net|trap) ?(night|hour)s?|hauls?|m2|m²")
_SAMPLE = re.compile(r"(site|station|sample|haul|transect|pass|trip)(id|name|no|number)?")
_NO_SURVEY = re.compile(
    r"(no|not|un)[ -]?(survey|sampl|data|fished|trip).*|n\.?[sd]\.?|cancell?ed.*|[-\u2013\u2014.]+",
    re.IGNORECASE,
)
_FISH = ("species", "stage", "origin", "series")
_DAYS_BETWEEN_SURVEYS = 60
_LARGEST_CV = 3

Floats = NDArray[np.float64]


class Measure(NamedTuple):
    """What a heading says. `kind` is a key of `_KINDS`, or "" for a species alone."""

    heading: str
    kind: str
    species: str = ""
    stage: str = ""
    label: str = ""  # its season or gear

    @property
    def subject(self) -> tuple[str, str, str]:
        return self.species, self.stage, self.label

    @property
    def is_error(self) -> bool:
        return self.kind in ("se", "cv")

    @property
    def needs_no_effort(self) -> bool:
        return self.kind in ("rate", "abundance")


def rates_in(text: str) -> set[str]:
    """The words by which a heading, a title or a unit speaks of a rate."""
    return {found[0] for found in _RATE.finditer(text.casefold().replace("_", " "))}


def measure_of(heading: str, species: Mapping[str, Species]) -> Measure | None:
    """None unless every word of the heading is understood."""
    if other_unit("abundance", heading):
        return None
    whole = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading).casefold()
    text = unbracketed(whole) + " "
    stage = _STAGE.search(whole)
    labels = [
        found[0] for pattern in (_SEASON, _GEAR) for found in pattern.finditer(re.split("/| per ", text)[0])
    ]
    for words in filter(None, [stage and stage[0], *labels]):
        text = text.replace(words, " ")
    kinds = []
    for kind, pattern in _KINDS.items():
        text, found = re.subn(rf"\b({pattern})\b", " ", text)
        kinds += [kind] if found else []
    if rates_in(whole) and not {"se", "cv"}.intersection(kinds):
        kinds = ["rate"] if kinds or is_species(text, species) else []
    rest = _IDLE.sub(" ", text).strip()
    if not (is_species(rest, species) if rest else kinds):
        return None
    name = find_species(rest, species) if rest else ""
    return Measure(
        heading, kinds[0] if kinds else "", name, stage[0].strip() if stage else "", " ".join(labels)
    )


def measures_in(table: Table, species: Mapping[str, Species], known: Collection[str] = ()) -> list[Measure]:
    """The columns that hold catches, rates or numbers, and their errors."""
    is_long = table.has("species")
    found = filter(None, (measure_of(name, species) for name in table.unread(known)))
    measures = [each for each in found if bool(each.species) != is_long]
    unnamed = "catch" if effort_column(table) else "rate" if rates_in(table.title) else ""
    return [each._replace(kind=each.kind or unnamed) for each in measures]


def effort_column(table: Table) -> str | None:
    names = [name for name in table.unread(()) if _EFFORT.fullmatch(bare(unbracketed(name)))]
    return "effort" if table.has("effort") else next((name for name in names if not rates_in(name)), None)


def as_rows(table: Table, measures: list[Measure], species: Mapping[str, Species]) -> tuple[Table, list[str]]:
    """A row for each value, under `quantity`, `value` and `se`. Also what was assumed."""
    effort, said = effort_column(table), list[str]()
    read = [*(each.heading for each in measures), *filter(None, [effort])]
    parts = [_values(table, each, measures, effort) for each in _wanted(table, measures, effort)]
    values = pd.concat(parts).dropna(subset="value").sort_values("row", kind="stable", ignore_index=True)
    if values.empty:
        raise InputError(f"{table.source} has no value under '{measures[0].heading}'. Fill it in.")
    if gaps := [word for each in measures for word in _gaps(table, each.heading)]:
        said.append(f"No value is taken where a cell says {quoted(gaps, 4)}.")
    if (is_catch := values["kind"] == "catch").any():
        said.append(f"Each catch is divided by '{effort}'.")
        pooled, is_pooled = _pooled(table, values[is_catch])
        if is_pooled:
            said.append(
                "The samples of each survey are pooled. A species with no row for a sample was not caught."
            )
            read += _sample_columns(table)
        values = pd.concat([values[~is_catch], pooled], ignore_index=True)
    table = table.take(values["row"].tolist()).without(read)
    for name in _FISH:
        if (values[name] != "").any():
            table = table.with_text(name, values[name].tolist())
    table = table.with_text(
        "quantity", np.where(values["kind"] == "abundance", "abundance", "index").tolist()
    )
    table = table.with_numbers("value", values["value"]).with_numbers("se", values["se"])
    table, left_out = of_known_species(table, species)
    return table, [*said, *left_out]


def _wanted(table: Table, measures: list[Measure], effort: str | None) -> list[Measure]:
    """A catch is passed over where the same fish have a rate or an estimate."""
    values = [each for each in measures if not each.is_error]
    better = {each.subject for each in values if each.needs_no_effort}
    values = [each for each in values if each.needs_no_effort or each.subject not in better]
    for each in values:
        if not each.kind or (each.kind == "catch" and not effort):
            start = f"{each.heading} " if not each.kind else f"{each.species} " if each.species else ""
            raise InputError(
                f"{table.source} does not say what '{each.heading}' measures. If it is a catch, add a column "
                f"'effort'. If it is a catch for equal effort, or a rate, head it '{start}CPUE'. If it is "
                f"all the fish in the river or reach, head it '{start}abundance'."
            )
        if twins := [
            other for other in values if other != each and other._replace(heading=each.heading) == each
        ]:
            raise InputError(
                f"{table.source}: '{each.heading}' and '{twins[0].heading}' measure the same fish. Start the "
                "heading of one with 'note'."
            )
    return values


def _values(table: Table, own: Measure, measures: list[Measure], effort: str | None) -> pd.DataFrame:
    value = _numbers(table, own.heading)
    error = np.full(len(table), np.nan)
    # An error belongs to the value that stands before it.
    for other in measures[measures.index(own) + 1 :] if _has_rivals(own, measures) else measures:
        is_alike = all(theirs in ("", ours) for ours, theirs in zip(own.subject, other.subject, strict=True))
        if is_alike and other.is_error:
            error = errors_in(table, other, value)
            break
        if is_alike and _has_rivals(own, measures) and other.kind != "catch":
            break
    frame = pd.DataFrame({"row": np.arange(len(table)), "value": value, "se": error, "kind": own.kind})
    for name, stated in (("species", own.species), ("stage", own.stage), ("series", own.label)):
        frame[name] = stated or table.optional_text(name)
    frame["origin"] = table.optional_text("origin")
    if own.label:
        series = f"{table.path.name}: {own.heading} " + frame["species"] + " " + frame["stage"]
        for part in ("origin", "reach"):
            series = (series + " " + table.optional_text(part)).str.strip()
        frame["series"] = series
    if own.kind == "catch":
        frame["effort"] = _numbers(table, str(effort))
        for row in np.flatnonzero((value > 0) & ~(frame["effort"] > 0)):
            raise table.error(int(row), str(effort), "a catch needs an effort above 0.")
        frame["value"] = frame["value"].where(frame["effort"] > 0)
    return frame


def _gaps(table: Table, heading: str) -> list[str]:
    return [word for word in table.words(heading) if _NO_SURVEY.fullmatch(word)]


def _numbers(table: Table, heading: str) -> Floats:
    return table.numbers(heading, low=0, allow_empty=True, missing=_gaps(table, heading))


def _has_rivals(own: Measure, measures: list[Measure]) -> bool:
    return any(each.species == own.species and each.needs_no_effort and each != own for each in measures)


def errors_in(table: Table, measure: Measure, values: Floats) -> Floats:
    """Standard errors, from a column of them or of coefficients of variation."""
    if measure.kind == "se":
        return _numbers(table, measure.heading)
    shares = _numbers(table, measure.heading)
    if "%" in measure.heading and not any("%" in cell for cell in table.words(measure.heading)):
        shares /= 100
    for row in np.flatnonzero(shares > _LARGEST_CV):
        problem = f"{shares[row]:g} seems to be a percentage. If so, head the column '{measure.heading} (%)'."
        raise table.error(int(row), measure.heading, problem)
    return np.where(shares * values > 0, shares * values, np.nan)


def gear_columns(table: Table, known: Collection[str]) -> list[str]:
    """The columns that name several gears, seasons or units of effort. Each has its own catchability."""
    found = []
    for name in table.unread(known):
        words = {word.casefold() for word in table.words(name)}
        known_words = sum(bool(_GEAR.search(w) or _SEASON.match(w) or _OF_EFFORT.fullmatch(w)) for w in words)
        if len(words) > 1 and (re.search("gear|method", bare(name)) or 2 * known_words > len(words)):
            found.append(name)
    return found


def _sample_columns(table: Table) -> list[str]:
    return [name for name in table.unread(()) if _SAMPLE.fullmatch(bare(name))]


def _pooled(table: Table, catches: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Each survey's summed catch over its summed effort, in its middle row. Also whether any had several."""
    rows = catches["row"].to_numpy()
    times = [name for name in ("year", "week") if table.has(name) and not table.has("date")]
    ways = [*filter(table.has, ("reach", "series")), *gear_columns(table, ())]
    keys = {name: list(map(name_key, table.text(name))) for name in (*times, *ways)}
    cells = pd.DataFrame(keys, range(len(table))).assign(all=0)
    days = np.zeros(len(table), int)
    if table.has("date"):
        dates = table.days("date", allow_empty=True)
        days = np.where(np.isnat(dates), 0, dates.astype(int))
        years = dates.astype("datetime64[Y]").astype(str)
        distinct = np.unique(days)
        cells["survey"] = np.searchsorted(
            distinct[1:][np.diff(distinct) > _DAYS_BETWEEN_SURVEYS], days, "right"
        )
        cells["calendar year"] = np.where(np.isnat(dates), table.optional_text("year"), years)
    survey, way = (cells.groupby(by).ngroup().to_numpy() for by in (list(cells), [*ways, "all"]))
    ids = list(map(table.text, _sample_columns(table)))
    place = pd.factorize(pd.Series(list(zip(days.tolist(), *ids, strict=True))))[0]
    catches = catches.assign(survey=survey[rows], day=days[rows], place=place[rows], way=way[rows])
    fish = ["survey", *_FISH]
    # Two rows of one species with the same day, site and effort are two samples.
    catches["repeat"] = catches.groupby([*fish, "place", "effort"]).cumcount()
    has_sites = bool(ids) and catches.groupby("survey")["place"].nunique().max() > 1
    if catches.groupby(fish).size().max() == 1 and not has_sites:
        rates = catches[["value", "se"]].div(catches["effort"], axis="index")
        return catches.assign(value=rates["value"], se=rates["se"]), False
    efforts = (
        catches.drop_duplicates(["survey", "place", "effort", "repeat"]).groupby("survey")["effort"].sum()
    )
    surveys = catches.sort_values("day", kind="stable").groupby(["survey", "way"], as_index=False)
    middles = surveys.agg(row=("row", lambda own: own.iloc[len(own) // 2]))
    # Fish that one way of sampling has ever caught have a rate in each of its surveys, if only 0.
    pooled = middles.merge(catches[["way", *_FISH]].drop_duplicates(), on="way")
    pooled = pooled.merge(catches.groupby(fish)["value"].sum().reset_index(), on=fish, how="left")
    rate = pooled["value"].fillna(0) / pooled["survey"].map(efforts)
    return pooled.assign(value=rate, se=np.nan, kind="catch"), True

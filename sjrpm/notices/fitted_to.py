"""What the parameters were fitted to: the counts, the assumed rows, and the patterns that they miss."""

import math
from collections import Counter

from sjrpm.config.observation import ABUNDANCE, ALL_FISH
from sjrpm.config.schema.fits import AssumedRow
from sjrpm.notices.notice import Notices, Weight, say, spell
from sjrpm.notices.words.rows import measure_in_words
from sjrpm.results.record import FittedRow, Record

# A record is thin if it has fewer counts than this in all, and no species was counted in this many years.
_ENOUGH_COUNTS, _ENOUGH_YEARS = 20, 10
_MATTERS, _MOST_NAMED = 0.1, 3  # a change in the logarithm of a goal's fish
_MISSED = 2.0  # standard errors
# What else `sjrpm validate` finds outside its band, of which the fit's own residuals do not tell.
_VALIDATED, _ITS_PRIORS = "san-juan-2", "san-juan-2-priors"
_ALSO_MISSED = (
    "the density of catfish",
    "the small prey in reach 3",
    "the pikeminnow's share of red shiner",
    "the catfish's share of native prey",
)


def field_record(result: Record) -> Notices:
    whole = result.river_counts
    dated = [row for row in result.field_rows if row.year and not row.last_year]
    by_origin = [row for row in dated if row.quantity == "wild_share" or row.origin != ALL_FISH]
    dated = [row for row in dated if row not in by_origin]
    local = [row for row in dated if row.quantity in (ABUNDANCE, "density") and row not in whole]
    rates = [row for row in dated if row.quantity == "index"]
    if not (rows := [*whole, *local, *rates, *by_origin]):
        return
    years = Counter(species for species, _ in {(row.species, row.year) for row in rows})
    thin = len(rows) < _ENOUGH_COUNTS and max(years.values()) < _ENOUGH_YEARS
    last = max(row.year for row in rows)
    words = ("The record is thin. " if thin else "") + "The model rests on {record:listed}."
    if whole and any(g.stage == "adult" for g in result.goals) and all(row.stage != "adult" for row in whole):
        words += " No river-wide count was of the adults alone."
    if last < result.settings.run.end:
        words += " No count stands behind any number after {last}."
    nouns = {
        "river-wide count": whole,
        "local count": local,
        "catch rate": rates,
        "wild or stocked count": by_origin,
    }
    record = [_rows_in_words(result, noun, own) for noun, own in nouns.items() if own]
    yield say("field_record", Weight.CAVEAT, words, record=record, last=last)


def _rows_in_words(result: Record, noun: str, rows: list[FittedRow]) -> str:
    """Such as "6 catch rates (4 of dace in 2001-2010 and 2 of carp in 2009)"."""
    head = f"{len(rows):,} {noun}s" if rows[1:] else f"one {noun}"
    years = {
        result.names[row.species]: [each.year for each in rows if each.species == row.species] for row in rows
    }
    if len(years) == 1:
        return spell("{} of {} ({:span})", head, *next(iter(years.items())))
    if len(years) > 2:
        return spell("{} of {} species ({:span})", head, len(years), [row.year for row in rows])
    return spell(
        "{} ({:listed})", head, [spell("{} of {} in {:span}", len(y), name, y) for name, y in years.items()]
    )


def _largest_effect(row: AssumedRow) -> tuple[float, str]:
    """In logarithms, with the species that it moves."""
    return max((abs(math.log(factor or 1e-9)), name) for name, factor in row.factor.items())


def assumed_rows(result: Record) -> Notices:
    rows = result.fits[-1].assumed if result.fits else []
    if young := [
        row for row in rows if row.stage == "age0" and row.species in result.settings.species_in_run
    ]:
        words = "How few wild young {species:listed} survive is an input, and not a finding."
        yield say("young_assumed", Weight.BASIS, words, species=[result.names[row.species] for row in young])

    effects = sorted(((*_largest_effect(row), row) for row in rows), key=lambda each: -each[0])
    most = [
        f"{measure_in_words(result.names, row.quantity, row.species, row.stage)} "
        f"({row.factor[name] - 1:+.0%} {result.names.get(name, name)})"
        for size, name, row in effects[:_MOST_NAMED]
        if size > _MATTERS
    ]
    if rows:
        words = "The model was also fitted to {count} assumed values. Its best fit for {year} moves "
        words += (
            "most without {most:listed}." if most else "by about a tenth or less without any one of them."
        )
        yield say("assumed_rows", Weight.BASIS, words, count=len(rows), year=rows[0].year, most=most)


def missed_patterns(result: Record) -> Notices:
    """A series has more error than it states, and the fit itself says where one is strained."""
    rows = result.fits[-1].residuals if result.fits and result.fits[-1].assumed else []
    missed = [
        measure_in_words(result.names, row["quantity"], row["species"], row["stage"])
        for row in sorted(rows, key=lambda row: -abs(row["residual"]))
        if abs(row["residual"]) > _MISSED
    ]
    is_validated = result.parameter_set == _VALIDATED
    if missed := [*dict.fromkeys(missed), *(_ALSO_MISSED if is_validated else ())]:
        yield say(
            "missed", Weight.BASIS, "In the field data, the best fit misses {missed:listed}.", missed=missed
        )
    if result.fits and not is_validated and _ITS_PRIORS in result.input_hashes:
        words = "The fit to the public record missed {missed:listed}. This one was not tested on those."
        yield say("missed_before", Weight.BASIS, words, missed=_ALSO_MISSED)

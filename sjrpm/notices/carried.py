"""What carries an answer besides the counts: the rows that were assumed, and the field patterns it misses."""

import math

from sjrpm.config.schema.fits import AssumedRow
from sjrpm.notices.notice import Notices, Weight, say, spell
from sjrpm.results.record import Record
from sjrpm.wording import fish_of

_MATTERS, _MOST_NAMED = 0.1, 3  # a change in the logarithm of a goal's fish
_MISSED = 2.0  # standard errors
_QUANTITIES = {
    "abundance": "number",
    "change": "trend",
    "fish_eaten": "weight of fish eaten",
    "prey_biomass": "prey",
}
# What else `sjrpm validate` finds outside its band, of which the fit's own residuals do not tell.
ALSO_MISSED = {
    "san-juan-2": [
        "the density of catfish",
        "the small prey in reach 3",
        "the pikeminnow's share of red shiner",
        "the catfish's share of native prey",
    ]
}


def _what(result: Record, quantity: str, species: str, stage: str) -> str:
    name = result.names.get(species, species)
    fish = name if stage == "age1+" or species not in result.names else fish_of(stage, name)
    link = "by" if quantity == "fish_eaten" else "of"
    return f"the {_QUANTITIES.get(quantity, quantity.replace('_', ' '))} {link} {fish}"


def assumed_rows(result: Record) -> Notices:
    rows = result.fits[-1].assumed if result.fits else []
    if young := [
        row for row in rows if row.stage == "age0" and row.species in result.settings.species_in_run
    ]:
        words = "How few wild young {species:listed} survive is an input, and not a finding."
        yield say("young_assumed", Weight.BASIS, words, species=[result.names[row.species] for row in young])

    def moved(row: AssumedRow) -> tuple[float, str]:
        return max((abs(math.log(factor or 1e-9)), name) for name, factor in row.factor.items())

    most = [
        spell(
            "{} ({:+.0%} {})",
            _what(result, row.quantity, row.species, row.stage),
            row.factor[moved(row)[1]] - 1,
            result.names.get(moved(row)[1], moved(row)[1]),
        )
        for row in sorted(rows, key=moved, reverse=True)[:_MOST_NAMED]
        if moved(row)[0] > _MATTERS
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
        _what(result, row["quantity"], row["species"], row["stage"])
        for row in sorted(rows, key=lambda row: -abs(row["residual"]))
        if abs(row["residual"]) > _MISSED
    ]
    if missed := [*dict.fromkeys(missed), *ALSO_MISSED.get(result.parameter_set, ())]:
        yield say(
            "missed", Weight.BASIS, "In the field data, the best fit misses {missed:listed}.", missed=missed
        )

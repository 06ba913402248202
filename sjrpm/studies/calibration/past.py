"""The good and bad years that a fit estimates: of which rates, and what is believed of their spreads."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sjrpm.config.layers import Note
from sjrpm.config.observation import COUNTED, Observation
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.years import RATES, Deviations, Rate
from sjrpm.engine.model import Model
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.targets import last_year_of, series_of
from sjrpm.studies.options import DEFAULTS

BELIEFS = DEFAULTS["learning"]


class Past(NamedTuple):
    """One rate's deviations. In `basis`, the drift and the part that is new each year are both diagonal."""

    species: str
    rate: Rate
    years: range
    prior: Deviations
    drift_variances: Floats
    basis: Floats  # [year, coordinate]

    @property
    def key(self) -> str:
        return f"species.{self.species}.deviations.{self.rate}"

    @property
    def year_keys(self) -> list[str]:
        return [f"{self.key}.past.{year}" for year in self.years]


def species_with_years(scenario: Scenario, rows: Sequence[Observation], deviations: bool | None) -> list[str]:
    """By default, those with a long series, and those whose scenario gives them deviations."""
    years: dict[tuple[str, str], set[int | None]] = {}
    for row in rows:
        if row.quantity in COUNTED and (series := series_of(row)):
            years.setdefault((row.species, series), set()).add(row.year)
    return [
        *dict.fromkeys(
            name
            for (name, _), own in years.items()
            if deviations is not False
            and (
                deviations or len(own) >= BELIEFS["least_years"] or scenario.settings.species[name].deviations
            )
        )
    ]


def pasts_of(scenario: Scenario, rows: Sequence[Observation], species: Sequence[str]) -> list[Past]:
    """From the start of the run to the last year in which the species was observed."""
    pasts = []
    for name in species:
        last = last_year_of([row for row in rows if row.species == name and row.year], scenario.settings.run)
        years = range(scenario.settings.run.start, last + 1)
        stocked = any(e.species == name and e.year in years and not e.survival for e in scenario.stocking)
        for rate in RATES:
            prior = _prior(scenario, name, rate)
            if prior.sd and (stocked or rate != "release"):
                apart = np.abs(np.subtract.outer(years, years))
                pasts.append(Past(name, rate, years, prior, *np.linalg.eigh(prior.persistence**apart)))
    return pasts


def _prior(scenario: Scenario, name: str, rate: Rate) -> Deviations:
    own = (scenario.settings.species[name].deviations or {}).get(rate)
    lasting = scenario.parameters.get(f"species.{name}.deviations.{rate}.lasting")
    if own and lasting and lasting.source != "default":
        return own
    return (own or Deviations(sd=BELIEFS["sd"][rate])).model_copy(update={"lasting": BELIEFS["lasting"]})


def room_for(pasts: Sequence[Past]) -> dict[str, Any]:
    """The overrides that give a scenario each of these keys, and no earlier fit's years."""
    keys: dict[str, Any] = {}
    for past in pasts:
        keys |= {f"{past.key}.sd": past.prior.sd, f"{past.key}.past.replace": True}
        keys |= dict.fromkeys(past.year_keys, 0.0)
    return keys


def usual_values(scenario: Scenario, last_year: int) -> dict[str, Note]:
    """What each driver is measured from. It is kept with the fit, so that later years cannot move it."""
    notes: dict[str, Note] = {}
    if any(scenario.settings.species[name].follows for name in scenario.settings.species_in_run):
        for _, following in Model(scenario).years.followings:
            missing = [name for name in ("usual", "spread") if getattr(following.driver, name) is None]
            found = (
                dict(zip(("usual", "spread"), following.usual_until(last_year), strict=True))
                if missing
                else {}
            )
            source = f"the record to {last_year}"
            notes |= {
                f"{following.key}.{name}": Note(value=found[name], provenance="derived", source=source)
                for name in missing
            }
    return notes

"""The tables that an update's fit reads, which next year's update reads again."""

from collections.abc import Iterable, Sequence

import pandas as pd

from sjrpm.config.observation import ALL_FISH, Observation
from sjrpm.config.scenario import Scenario
from sjrpm.studies.calibration.past import species_with_years
from sjrpm.studies.calibration.priors import Request, usual_requests
from sjrpm.studies.calibration.targets import OF_RESOURCES
from sjrpm.studies.update.draft import frame_of

OBSERVATIONS, RESOURCES, PRIORS = "observations.csv", "food.csv", "unknowns.csv"
_COLUMNS = (
    *("year", "last_year", "week", "species", "stage", "origin", "reach"),
    *("quantity", "value", "se", "shared_se", "length_mm", "series", "explanation", "source"),
)


def tables_of(rows: Sequence[Observation], requests: Sequence[Request]) -> dict[str, pd.DataFrame]:
    tables = {
        OBSERVATIONS: observations_frame(row for row in rows if row.quantity not in OF_RESOURCES),
        RESOURCES: _resources_frame(row for row in rows if row.quantity in OF_RESOURCES),
        PRIORS: requests_frame(requests),
    }
    return {name: frame for name, frame in tables.items() if len(frame)}


def with_usual(requests: list[Request], rows: Sequence[Observation], scenario: Scenario) -> list[Request]:
    """A species that now has a series gets the usual unknowns too. With no requests, every species does."""
    followed = species_with_years(scenario, rows, None)
    usual = usual_requests(scenario, [row for row in rows if row.species in followed])
    return [*usual, *requests] if requests else []


def observations_frame(rows: Iterable[Observation]) -> pd.DataFrame:
    plain = (row._replace(origin="") if row.origin == ALL_FISH else row for row in rows)
    return frame_of({name: getattr(row, name) for name in _COLUMNS} for row in plain)


def _resources_frame(rows: Iterable[Observation]) -> pd.DataFrame:
    names = ("year", "quantity", "reach", "value", "se")
    return frame_of({"resource": row.species} | {name: getattr(row, name) for name in names} for row in rows)


def requests_frame(requests: Sequence[Request]) -> pd.DataFrame:
    """Of two for one key, the later counts."""
    last = {(request.pattern, request.explanation): at for at, request in enumerate(requests)}
    names = ("key", "low", "high", "prior", "prior_sd", "correlation", "explanation")
    kept = (requests[at] for at in sorted(last.values()))
    return frame_of(dict(zip(names, (each.pattern, *each[2:]), strict=True)) for each in kept)

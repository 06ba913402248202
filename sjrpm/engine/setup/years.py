"""Good and bad years: what each year does to year classes, natural mortality and survival after release."""

import math
from typing import NamedTuple

import numpy as np

from sjrpm.compiled import entry_point
from sjrpm.config.scenario import Scenario
from sjrpm.config.schema.years import RATES
from sjrpm.engine.records import TINY, Floats, Indices
from sjrpm.engine.setup.columns import ValueVector, take
from sjrpm.engine.setup.drivers import Following

YEAR_CLASS, MORTALITY, RELEASE_ODDS = range(len(RATES))
_MOST = 30.0  # so that its exponential is finite


class Followed(NamedTuple):
    """Each is [m, y, s, rate]."""

    effects: Floats
    unseen: Floats  # the variance that a yearly series would explain, in the years that it lacks


@entry_point
def carry_on(
    deviations: Floats, luck: Floats, yearly_variance: Floats, drift_variance: Floats, persistence: Floats
) -> None:
    """Draw each deviation that is NaN, given those before it. The first three are [m, y, table].

    A deviation is a drift, which is autoregressive, plus a part that is new each year. The Kalman filter
    follows the drift, so `luck` is in standard deviations of what is still unknown.
    """
    for m in range(len(deviations)):
        for table in range(deviations.shape[2]):
            drift, unsure, kept = 0.0, drift_variance[m, table], persistence[m, table] ** 2
            for y in range(deviations.shape[1]):
                variance = unsure + yearly_variance[m, y, table]
                if math.isnan(deviations[m, y, table]):
                    deviations[m, y, table] = drift + math.sqrt(variance) * luck[m, y, table]
                gain = unsure / (variance + TINY)
                drift = persistence[m, table] * (drift + gain * (deviations[m, y, table] - drift))
                unsure = kept * unsure * (1 - gain) + (1 - kept) * drift_variance[m, table]


class Years:
    """`has_own` is [s, rate]: whether the species has deviations of its own in that rate."""

    def __init__(self, scenario: Scenario, vector: ValueVector) -> None:
        settings, run = scenario.settings, scenario.settings.run
        names = settings.species_in_run
        tables = {
            (s, RATES.index(rate)): (f"species.{name}.deviations.{rate}", table)
            for s, name in enumerate(names)
            for rate, table in (settings.species[name].deviations or {}).items()
        }
        self.has_own = np.zeros((len(names), len(RATES)), bool)
        self._species, self._rate = np.array(list(tables), np.intp).reshape(-1, 2).T
        self.has_own[self._species, self._rate] = True
        self._earlier = run.start - min([run.start, *(int(y) for _, t in tables.values() for y in t.past)])
        self._spreads = [
            vector.each(f"{key}.{name}" for key, _ in tables.values())
            for name in ("sd", "lasting", "persistence")
        ]
        self._past = np.array(
            [
                vector.each((f"{key}.past.{year}" for key, _ in tables.values()), np.nan)
                for year in range(run.start - self._earlier, run.end + 1)
            ]
        )
        self._past_years = max(scenario.future_from - run.start, 0)
        self._release_sd = vector.each((f"species.{name}.release.year_sd" for name in names), 0.0)
        self.followings = [
            (s, Following(scenario, name, label, vector))
            for s, name in enumerate(names)
            for label in settings.species[name].follows or ()
        ]

    def followed(
        self, values: Floats, forcing: Floats, used: Indices, rows: Indices, flow_is_scaled: bool
    ) -> Followed:
        """The arguments are those of `Following.anomaly`."""
        effects, unseen = np.zeros((2, *rows.shape, *self.has_own.shape))
        for s, following in self.followings:
            effect, rate = values[:, following.effect, None], RATES.index(following.driver.rate)
            anomaly = following.anomaly(values, forcing, used, rows, flow_is_scaled)
            effects[..., s, rate] += effect * np.nan_to_num(anomaly)
            unseen[..., s, rate] += effect**2 * np.isnan(anomaly)
        return Followed(effects, unseen)

    def effects(
        self, values: Floats, followed: Followed, luck: Floats | None, recruitment_sd: float
    ) -> Floats:
        """[m, y, s, rate] on each rate's own scale. Without luck, an unknown year is the median one.

        A rate with no deviations of its own varies only in the future, with year classes of a mean of 1.
        """
        strayed = np.zeros_like(followed.effects)
        if luck is not None:
            strayed[..., YEAR_CLASS] = recruitment_sd * luck[..., YEAR_CLASS] - recruitment_sd**2 / 2
            strayed[..., RELEASE_ODDS] = take(values, self._release_sd)[:, None] * luck[..., RELEASE_ODDS]
            strayed[:, : self._past_years] = 0
        if self.has_own.any():
            sd, lasting, persistence = (take(values, columns) for columns in self._spreads)
            deviations = take(values, self._past)
            carry_on(
                deviations,
                self._by_table(np.zeros_like(strayed) if luck is None else luck),
                (sd**2 * (1 - lasting))[:, None] + self._by_table(followed.unseen),
                sd**2 * lasting,
                persistence,
            )
            strayed[..., self._species, self._rate] = deviations[:, self._earlier :]
        return np.asarray(np.clip(followed.effects + strayed, -_MOST, _MOST))

    def _by_table(self, array: Floats) -> Floats:
        """From [m, y, s, rate] to [m, y, table], with zeros for the known years before the run."""
        own = np.zeros((len(array), *self._past.shape))
        own[:, self._earlier :] = array[..., self._species, self._rate]
        return own

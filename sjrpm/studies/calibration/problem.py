"""A fit as arithmetic: parameters in standard deviations of their priors, and their residuals."""

from collections.abc import Mapping

import numpy as np

from sjrpm.config.schema.fits import from_scale, to_scale
from sjrpm.engine.model import Members
from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.measures import Measures
from sjrpm.studies.calibration.priors import Prior
from sjrpm.studies.calibration.targets import Misfit
from sjrpm.studies.runner.batch import Runner


class Problem:
    """A point `z` holds each parameter's distance from its prior's centre. `low` and `high` bound it."""

    def __init__(self, measures: Measures, misfit: Misfit, priors: list[Prior], workers: int | None) -> None:
        self.measures, self.misfit, self.priors, self._runner = measures, misfit, priors, Runner(workers)
        self._centres = np.array([to_scale(prior.centre, prior.scale) for prior in priors])
        self._sds = np.array([prior.sd for prior in priors])
        bounds = np.array([to_scale(np.array([prior.low, prior.high]), prior.scale) for prior in priors])
        self.low, self.high = (bounds.T - self._centres) / self._sds
        self.failure = ""  # why the latest member to fail did so

    def natural(self, z: Floats) -> dict[str, Floats]:
        """From [member, parameter] to each key's values."""
        scaled = self._centres + z * self._sds
        return {
            prior.key: np.clip(from_scale(scaled[:, at], prior.scale), prior.low, prior.high)
            for at, prior in enumerate(self.priors)
        }

    def modelled(self, z: Floats, others: Mapping[str, Floats] | None = None) -> Floats:
        """[member, target], NaN where a member fails. `others` are values of keys that are not fitted."""
        model = self.measures.model
        values = model.values(len(z), {**(others or {}), **self.natural(z)})
        modelled = np.empty((len(z), len(self.measures.targets)))
        for piece in self._runner.pieces([(model, Members(values))], self.measures.detail):
            modelled[piece.place] = self.measures(values[piece.place], piece.tally)
            self.failure = next(iter(piece.failures.values()), self.failure)
        return modelled

    def residuals(self, modelled: Floats) -> Floats:
        """Of the rows that are fitted."""
        return self.misfit.residuals(modelled)[:, self.misfit.used]

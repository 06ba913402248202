"""The scale on which the model is set beside the observations, and their errors on that scale."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sjrpm.config.observation import Observation
from sjrpm.engine.records import Floats

_FLOOR = 0.1  # of a standard error; it keeps the logarithm of nothing finite

# An error in a series has the tails of Student's t, so that one flooded survey does not bend the whole fit.
# Its scale is such that an ordinary row says as much as it would with a normal error.
_FREEDOM = 5
_SCALE = (_FREEDOM + 1) / (_FREEDOM + 3)  # of the variance


def tailed_misfit(squares: Floats) -> Floats:
    """What takes the place of each squared error, in standard deviations."""
    return np.asarray((_FREEDOM + 1) * np.log1p(squares / (_FREEDOM * _SCALE)))


def tailed_variance(squares: Floats) -> Floats:
    """The factor on a normal error's variance with which it pulls as hard as the tailed one does."""
    return (_FREEDOM * _SCALE + squares) / (_FREEDOM + 1)


def tailed_errors(generator: np.random.Generator, count: int) -> Floats:
    return np.asarray(generator.standard_t(_FREEDOM, count) * _SCALE**0.5)


class Misfit:
    """Errors are relative: normal in the logarithm of an amount, and in the log odds of a share.

    An amount is first raised by a part of its error, so that a count of 0 can be fitted too.
    Every array has the target as its last axis.
    """

    def __init__(self, targets: Sequence[Observation]) -> None:
        self._share = np.array([target.is_share for target in targets])
        self.values, se = np.array([(target.value, target.se) for target in targets], float).T
        room = np.where(self._share, np.minimum(self.values, 1 - self.values), self.values)
        self._floor = np.maximum(se - room, _FLOOR * se)
        slope = 1 / (self.values + self._floor) + np.where(
            self._share, 1 / np.abs(1 - self.values + self._floor), 0
        )
        self.sd = np.sqrt(np.log1p((se * slope) ** 2))
        self._observed = self._scaled(self.values)

    def gaps(self, modelled: Floats) -> Floats:
        """Modelled less observed, on that scale."""
        return self._scaled(modelled) - self._observed

    def with_errors(self, modelled: Floats, errors: Floats, like: NDArray[np.intp]) -> Floats:
        """As it would be measured. Each value has an error on the scale of the target that it is `like`."""
        share, floor = self._share[like], self._floor[like]
        raised = np.exp(_scaled(modelled, share, floor) + errors)
        shares = np.minimum((raised * (1 + floor) - floor) / (1 + raised), 1)
        return np.asarray(np.maximum(np.where(share, shares, raised - floor), 0))

    def _scaled(self, values: Floats) -> Floats:
        return _scaled(values, self._share, self._floor)


def _scaled(values: Floats, share: Floats, floor: Floats) -> Floats:
    against = np.where(share, 1 - np.minimum(values, 1) + floor, 1)
    return np.asarray(np.log((values + floor) / against))

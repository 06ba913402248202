"""Lay releases from the dam onto years of forcing."""

import numpy as np

from sjrpm.config.scenario import Scenario
from sjrpm.engine.records import WEEKS, Floats
from sjrpm.engine.setup.columns import ValueVector

FLOW_SCALE = "forcing.flow_scale"


class Releases:
    """`columns` are the numbers on which the releases depend."""

    def __init__(self, scenario: Scenario, vector: ValueVector) -> None:
        self._record, self._settings, self._column = scenario.forcing, scenario.settings, vector.column
        keys = [key for key in vector.column if key.startswith("flows.")]
        self.columns = vector.each([*keys, FLOW_SCALE] if keys else [])

    def forcing(self, values: Floats, rows: list[int], flows: tuple[str, ...]) -> Floats:
        """Those rows of the record. A release acts after the flow's scale, so with one it is applied here."""
        record = self._record
        if not flows:
            return record.values[rows]
        from sjrpm.forcing.response import Release, with_release  # slow to import, and few runs need it

        add_cfs, at_least_cfs = np.zeros((2, WEEKS))
        for name in flows:
            flow = self._settings.flows[name]
            weeks = np.unique(flow.weeks) - 1
            if flow.add_cfs is None:
                floor_cfs = values[self._column[f"flows.{name}.at_least_cfs"]]
                at_least_cfs[weeks] = np.maximum(at_least_cfs[weeks], floor_cfs)
            else:
                add_cfs[weeks] += values[self._column[f"flows.{name}.add_cfs"]]
        return with_release(
            *(record.values[rows], record.follows[rows], record.top_cfs[rows]),
            self._settings.reaches_in_run,
            values[self._column[FLOW_SCALE]],
            Release(add_cfs, at_least_cfs),
            record.made_from,
        )

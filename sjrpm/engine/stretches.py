"""The river in stretches of up to eight reaches, which go through the week side by side."""

from typing import NamedTuple

from sjrpm.compiled import process
from sjrpm.engine.lanes import WIDTH, LaneArray


class River(NamedTuple):
    """The `State` of the member in hand, with its reaches side by side in lanes."""

    number: LaneArray  # [c, stretch]
    biomass_g: LaneArray  # [c, stretch]
    resource_g: LaneArray  # [k, stretch]
    stocked: LaneArray  # [c, stretch]


class Stretch(NamedTuple):
    """The part of the `River` in as many neighbouring reaches as there are lanes. Spare lanes hold no
    fish.
    """

    reaches: range
    number: LaneArray  # [c]
    biomass_g: LaneArray  # [c]
    resource_g: LaneArray  # [k]
    stocked: LaneArray  # [c]


@process
def stretch_of(river: River, at: int, reaches: int) -> Stretch:
    """Stretches count from 0 at the lowest. The whole river has that many `reaches`."""
    own = range(at * WIDTH, min((at + 1) * WIDTH, reaches))
    return Stretch(
        own, river.number[:, at], river.biomass_g[:, at], river.resource_g[:, at], river.stocked[:, at]
    )

"""The river in stretches of up to eight reaches, which go through the week side by side."""

from sjrpm.compiled import process
from sjrpm.engine.handovers import River, Stretch
from sjrpm.engine.lanes import WIDTH


@process
def stretch_from(first: int, reaches: int, river: River) -> Stretch:
    """The stretch that starts with that reach, in a river of so many `reaches`."""
    at = first // WIDTH
    return Stretch(
        range(first, min(first + WIDTH, reaches)),
        river.number[:, at],
        river.biomass_g[:, at],
        river.resource_g[:, at],
    )

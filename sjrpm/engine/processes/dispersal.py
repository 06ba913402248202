"""Fish disperse between neighbouring reaches."""

import numpy as np

from sjrpm.compiled import process
from sjrpm.engine import chance
from sjrpm.engine.handovers import Moves
from sjrpm.engine.lanes import WIDTH, LaneArray, Lanes, anywhere, neighbours, same, with_reach
from sjrpm.engine.records import AGE0, END, TINY, Books, Layout, Parameters, Week
from sjrpm.engine.stretches import River

UP, DOWN = range(2)
MOST_DISPERSING = 1 / 3  # each way, so that a short reach cannot be overdrawn


@process
def find_dispersal_shares(layout: Layout, parameters: Parameters, into: LaneArray) -> None:
    """The share that sets out each way is miles per week over the reach's length.

    Of those, a less suitable reach admits the ratio of the two suitabilities, so fish per mile tend to
    follow suitability. A barrier passes its share of those going up. Of those that set out down from
    reach 1, the share `waterfall` go over it and never come back.
    """
    for r in range(len(parameters.reaches)):
        for s in range(len(parameters.species)):
            miles = parameters.species[s].dispersal_miles * parameters.river[0].movement_scale
            leaving = min(miles / parameters.reaches[r].length_miles, MOST_DISPERSING)
            for way, to in ((UP, r + 1), (DOWN, r - 1)):
                admitted = 0.0
                if 0 <= to < len(parameters.reaches):
                    admitted = min(parameters.suitability[to, s] / (parameters.suitability[r, s] + TINY), 1.0)
                    admitted *= parameters.reaches[to].passage if way == UP else 1.0
                elif to < 0 and layout.first_reach == 1:
                    admitted = parameters.species[s].waterfall
                into[r // WIDTH, s, way] = with_reach(into[r // WIDTH, s, way], r, leaving * admitted)


@process
def disperse(reaches: range, river: River, moves: Moves, layout: Layout, now: Week, books: Books) -> None:
    """Move the fish of one stretch. Every flux comes from the same state, if the lower stretches go first.

    With chance, each flux is rounded up or down. One draw serves both ways, so no fish is sent in both.
    """
    at, keys = reaches.start // WIDTH, chance.streams(now.key, chance.DISPERSE, layout.first_reach, reaches)
    for s in range(len(layout.stages)):
        share_up, share_down = moves.share[at, s, UP], moves.share[at, s, DOWN]
        all_up = all_down = same(0.0)
        has_stocked = layout.has_stocked[s]
        for c in range(layout.stages[s, AGE0], layout.stages[s, END]):
            number, biomass_g = river.number[c, at], river.biomass_g[c, at]
            if not (anywhere(number > 0) or moves.rising[0, c]):
                continue
            if now.stochastic:
                luck, each_g = chance.uniform(keys, layout.luck_of[c]), biomass_g / (number + TINY)
                up = np.ceil(number * share_up - luck)
                down = np.ceil(number * (share_up + share_down) - luck) - up
                up_g, down_g = up * each_g, down * each_g
            else:
                up, down = number * share_up, number * share_down
                up_g, down_g = biomass_g * share_up, biomass_g * share_down
            moves.rising[0, c] = _send(river.number[c], at, up, down, moves.rising[0, c])
            moves.rising[1, c] = _send(river.biomass_g[c], at, up_g, down_g, moves.rising[1, c])
            if has_stocked:
                each = river.stocked[c, at] / (number + TINY)
                moves.rising[2, c] = _send(river.stocked[c], at, up * each, down * each, moves.rising[2, c])
            all_up += up
            all_down += down
        if now.booking:
            for r in reaches:
                _book_moves(all_up[r], all_down[r], r, s, books)


@process
def _send(cohort: LaneArray, at: int, up: Lanes, down: Lanes, rising: float) -> float:
    """`rising` comes from the stretch below. Gives what rises to the next, which from the highest is 0."""
    from_below, from_above = neighbours(up, rising, 0.0)[0], neighbours(down, 0.0, 0.0)[1]
    cohort[at] = max(cohort[at] - up - down, 0.0) + from_below + from_above
    if at > 0:
        cohort[at - 1] += neighbours(same(0.0), 0.0, down[0])[1]
    return float(up[WIDTH - 1])


@process
def _book_moves(up: float, down: float, r: int, s: int, books: Books) -> None:
    books.species[r, s].net_migration -= up + down
    if r + 1 < len(books.species):
        books.species[r + 1, s].net_migration += up
    if r > 0:
        books.species[r - 1, s].net_migration += down
    else:
        books.species[r, s].over_waterfall += down

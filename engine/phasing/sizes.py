"""Room in steps, so that a bound can try every size of a facility.

A step pays once for the room below it, and by the period for what it uses beyond that. That is no more than any
amount within the step really pays.
"""

from __future__ import annotations

import numpy as np

from .options import GARAGE, Options

# Steps are single units up to this many, and then grow by a factor, up to a number of them in all.
SINGLE_UNITS, STEP_GROWTH, MOST_ROOM_STEPS = 6, 1.5, 14
# A facility of many more units than this has wider steps from the first.
USUAL_UNITS = 40


class RoomSteps:
    """A size is a facility as it is, which come first, or with one step of room. A choice is an option at one size.

    A size of the facility in `column` holds `free` in each period, and up to `widest` at `per_use` a year for a unit.
    """

    def __init__(self, options: Options, widest: np.ndarray, demand: float) -> None:
        count = len(options.keys)
        steps = [(column, 0.0, 0.0) for column in range(count)]
        for column in np.unique(options.facility[options.grows]).tolist():
            edges = _edges(options.capacity[0, column], widest[column])
            steps += [(column, low, high) for low, high in zip(edges, edges[1:])]
        self.column, low, high = (np.array(values) for values in zip(*steps))
        single = high - low <= 1
        spread = np.where(single, 0.0, options.room_cost[self.column] / options.weights.sum())
        self.per_use = spread + options.expand_cost[self.column]
        capacity = np.minimum(options.capacity, demand)[:, self.column]
        self.free, self.widest = capacity + low, capacity + high

        plain, grown = np.flatnonzero(~options.grows), np.flatnonzero(options.grows)
        at, sizes = np.nonzero(options.facility[grown, None] == self.column[count:])
        option, size = np.append(plain, grown[at]), np.append(options.facility[plain], sizes + count)
        order = np.argsort(option, kind="stable")
        self.option, self.size = option, size = option[order], size[order]
        self.owner = options.facility[option]
        self.first = np.searchsorted(self.owner, np.arange(count))
        built = (low + single)[size] * (size >= count)
        self.cost = options.per_room[option] * low[size] + options.per_bay[option] * built
        self.capital = options.room_cost[self.owner] * built
        self.room = high[size]
        self.houses = options.roles[option, -1] == GARAGE


def _edges(capacity: float, widest: float) -> list[float]:
    most, unit, edges = widest - capacity, max(1.0, capacity // USUAL_UNITS), [0.0]
    while edges[-1] < most:
        edge = edges[-1] + unit if len(edges) <= SINGLE_UNITS else float(np.ceil(edges[-1] * STEP_GROWTH))
        edges.append(min(edge, most) if len(edges) < MOST_ROOM_STEPS else most)
    return edges

"""The plain rule that an agency follows without a search: decide each building alone as it falls due, oldest first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .local import Reviser
from .options import GARAGE
from .schedule import Schedule

# How many facilities near a building may take its work, and how many of those may be given room for it.
NEAR, GROWING = 12, 6


def decide_oldest_first(reviser: Reviser, unchanged: Schedule) -> tuple[Schedule, bool]:
    """The rule's schedule, and whether there was time to follow it to its end. It takes no notice of the budget.

    In the last whole year before its renewal, a building is closed or made a yard if that pays, given what has been
    decided so far. Room may be added at neighbours that have not changed yet.
    """
    options, finished = reviser.options, True
    schedule = replace(unchanged, horizon=replace(unchanged.horizon, budget=None))
    is_garage = options.roles[options.first, 0] == GARAGE
    due = [(place.renewal_year, column) for column, place in enumerate(options.places) if place.renewal_cost]
    for year, column in sorted(due):
        is_free = (is_garage & (schedule.chosen == options.first))[options.facility] & (
            options.year == int(year)
        )
        leaving = is_free & (options.facility == column) & (options.roles[:, -1] != GARAGE)
        if not leaving.any():
            continue
        if not (finished := reviser.clock.has_time):
            break
        around = reviser.neighbours(column, NEAR)
        growing = is_free & options.grows & np.isin(options.facility, around[1 : GROWING + 1])
        wanted = leaving | growing
        wanted[options.first[options.facility[growing]]] = True
        schedule = reviser.revised(schedule, reviser.scope(schedule, np.flatnonzero(wanted), around))
    return replace(schedule, horizon=unchanged.horizon), finished

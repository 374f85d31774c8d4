"""Small changes to a schedule: to serve what it leaves short or late, to bring it within budget, or to save."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .local import Reviser
from .options import GARAGE
from .schedule import Schedule

# How many facilities near a shortfall may change, at each try.
REACHES = (16, 32, 64)
MOST_MENDS, TRIMMED = 200, 10


def mend_service(
    reviser: Reviser, schedule: Schedule, widest: Schedule | None, prices: np.ndarray
) -> Schedule:
    """Serve on time what the `widest` schedule does, by adding room or keeping a facility longer.

    The budget counts only by its `prices`.
    """
    horizon, year = schedule.horizon, reviser.year
    schedule = replace(schedule, horizon=replace(horizon, budget=None))
    for bad in (year.unserved, year.unserved | year.late):
        schedule = _mended(reviser, schedule, widest, prices, bad)
    return replace(schedule, horizon=horizon)


def _mended(
    reviser: Reviser, schedule: Schedule, widest: Schedule | None, prices: np.ndarray, bad: np.ndarray
) -> Schedule:
    """With as little on the `bad` links as the widest schedule has, beginning with the earliest period."""
    horizon, year, options = schedule.horizon, reviser.year, reviser.options
    tries, anyway = np.zeros(year.sources, np.intp), 0.0 if widest is None else _failing(widest, bad)
    rounds = 0
    while reviser.clock.has_time and not reviser.serves(schedule):
        failing = _failing(schedule, bad) - anyway
        failing[:, tries == len(REACHES)] = 0.0
        periods = np.flatnonzero(failing.max(axis=1) > 1e-7)
        if not len(periods) or (rounds := rounds + 1) > MOST_MENDS:
            break
        source = int(failing[periods[0]].argmax())
        nearest = year.facility[np.searchsorted(year.source, source)]
        reach, urgency = REACHES[tries[source]], 10.0 ** (1 + tries[source])
        around = reviser.neighbours(nearest, reach + 12) if nearest >= 0 else np.empty(0, np.intp)
        changing = np.append(around[:reach], np.arange(year.garages, len(options.keys) * (tries[source] > 0)))
        wanted = _roomier(schedule, changing, periods[0])
        before = schedule
        # One period is quick to decide, and what is added for it serves those after it too.
        scope = reviser.scope(schedule, wanted, around, periods[:1])
        schedule = reviser.revised(schedule, scope, urgency, prices)
        schedule = reviser.revised(schedule, reviser.scope(schedule, wanted[:0], around, periods), urgency)
        gained = horizon.beats(*(each.score._replace(cost=0.0) for each in (schedule, before)))
        tries[source] = 0 if gained else tries[source] + 1
    return schedule


def _failing(schedule: Schedule, bad: np.ndarray) -> np.ndarray:
    """What each source has on these links in each period."""
    year = schedule.horizon.year
    return np.array([np.bincount(year.source[at], x * bad[at], year.sources) for at, x in schedule.flows])


def _roomier(schedule: Schedule, facilities: np.ndarray, period: int) -> np.ndarray:
    """These facilities' own options, and those nearest to them that hold more in a period."""
    options, wanted = schedule.horizon.options, []
    for column in np.unique(facilities).tolist():
        own, now = np.flatnonzero(options.facility == column), schedule.chosen[column]
        own = own[(options.roles[own] >= options.roles[now]).all(axis=1)]
        own = own[options.grows[own] | ~options.grows[now]]
        roles = options.roles[own]
        holds = roles[:, period] == GARAGE
        grown = holds & options.grows[own] & options.made[own, period]
        leaves = holds & (roles[:, -1] == options.roles[now, -1]) & ~options.grows[own]
        if options.roles[now, period] < GARAGE:
            wanted += [*own[leaves][:1], *own[holds & ~options.grows[own] & (roles[:, -1] == GARAGE)][-1:]]
        wanted += [now, *([] if grown[own == now].any() else own[grown][-1:])]
    return np.unique(np.array(wanted, dtype=np.intp))


def rework(reviser: Reviser, schedule: Schedule, facility: int, count: int, regrets: np.ndarray) -> Schedule:
    """Decide a facility and its nearest neighbours anew, among the options of each kind that the bound likes best."""
    options, around, wanted = reviser.options, reviser.neighbours(facility, 2 * count + 2), []
    for column in around[:count].tolist():
        own = np.flatnonzero(options.facility == column)
        kinds = 2 * options.roles[own, -1] + options.grows[own]
        wanted += [own[kinds == kind][regrets[own[kinds == kind]].argmin()] for kind in np.unique(kinds)]
        wanted.append(schedule.chosen[column])
    return reviser.revised(schedule, reviser.scope(schedule, np.unique(wanted), around))


def trim_room(reviser: Reviser, schedule: Schedule) -> Schedule:
    """Decide anew how much room is added, a neighbourhood at a time, until the schedule is within its budget."""
    options, left = reviser.options, schedule.room.copy()
    while left.any() and schedule.score.excess > schedule.horizon.noise.excess and reviser.clock.has_time:
        around = reviser.neighbours(int(left.argmax()), 2 * TRIMMED)
        wanted = schedule.chosen[np.sort(around[:TRIMMED])]
        schedule = reviser.revised(schedule, reviser.scope(schedule, wanted[options.grows[wanted]], around))
        left[around[:TRIMMED]] = 0.0
    return schedule


def with_fewest_changes(schedule: Schedule) -> Schedule:
    """A change that saves nothing, and that no plan needs, is not made."""
    horizon = schedule.horizon
    options, year = horizon.options, horizon.year
    for column in np.flatnonzero(schedule.chosen != options.first).tolist():
        chosen = np.where(np.arange(len(options.first)) == column, options.first, schedule.chosen)
        if schedule.room[column] or column in year.pin_target:
            continue
        if options.cost[chosen[column]] <= options.cost[schedule.chosen[column]] + horizon.noise.cost:
            usable, other = year.usable(options.roles_of(chosen)), replace(schedule, chosen=chosen)
            if all(own[links].all() for own, (links, _) in zip(usable, schedule.flows)):
                schedule = schedule if schedule.beats(other) else other
    return schedule

"""Deciding a part of a schedule anew, with the rest held: the one step that the heuristics and plain rules share."""

from __future__ import annotations

import numpy as np

from ..plans.clock import Clock
from ..solvers.program import Limits, Outcome
from ..solvers.runner import Runner
from .formulation import ScheduleModel, Scope
from .options import GARAGE, SHUT
from .schedule import Amounts, Horizon, Schedule, Score
from .year import LOADING

# A source gets its links as far as this many whose facility is certain to be open.
PLAN_DEPTH, PART_DEPTH, REPAIR_DEPTH = 5, 3, 2
# A part has every source and link if a year has no more links than this.
ALL_LINKS_UP_TO = 1500
PART_SECONDS, PART_NODES, PART_GAP = 4.0, 200, 3e-4


class Reviser:
    """`floor` has the least unserved and late demand that any schedule is known to allow."""

    def __init__(self, horizon: Horizon, floor: Score, runner: Runner, clock: Clock) -> None:
        self.horizon, self.floor, self.runner, self.clock = horizon, floor, runner, clock
        self.options, self.year = horizon.options, horizon.year
        self._first_link = np.searchsorted(self.year.source, self.year.source)

    def run(self, model: ScheduleModel, limits: Limits) -> Outcome:
        return self.runner.run(model.program, limits, self.year.typical * self.options.weights.mean())

    def serves(self, schedule: Schedule) -> bool:
        """Whether it leaves no more unserved or late than must be."""
        return not self.horizon.beats(self.floor, schedule.score._replace(excess=0.0, cost=0.0))

    def planned(self, chosen: np.ndarray, room: np.ndarray) -> Schedule:
        """These changes with a good plan for each period."""
        options, year, nothing = self.options, self.year, np.empty(0, np.intp)
        short = np.flatnonzero(year.unserved)
        schedule = Schedule(
            self.horizon, chosen, room, [Amounts(short, year.most[short])] * len(options.starts)
        )
        roles = options.roles_of(chosen)
        states = np.column_stack([roles, options.capacities_of(chosen, room)])
        everyone, used = np.ones(year.sources, dtype=bool), np.zeros(len(year.source), dtype=bool)
        begins = np.flatnonzero(np.append(True, (states[1:] != states[:-1]).any(axis=1))).tolist()
        for begin, end in zip(begins, [*begins[1:], len(states)]):
            for depth in (PLAN_DEPTH, len(options.keys)):
                links = self._links(everyone, roles[begin], roles[begin], used | year.unserved, depth)
                scope = Scope(nothing, [links if begin <= p < end else nothing for p in range(len(states))])
                model = ScheduleModel(schedule, scope)
                model.aim(self.horizon.penalties)
                seconds = self.clock.share(0.2 / len(begins)) if model.program.integer.any() else None
                x = self.run(model, Limits(seconds, PART_GAP)).x
                schedule = schedule if x is None else model.read(x)
                links = schedule.flows[begin].links
                used[links] = True
                if self.floor.unserved or not year.unserved[links].any():
                    break
        return schedule

    def neighbours(self, facility: int, count: int) -> np.ndarray:
        """A facility and those nearest to it, by the cheapest way between them through a source."""
        year = self.year
        through = np.full(year.sources, np.inf)
        own = (year.facility == facility) & year.real
        through[year.source[own & year.houses]] = year.cost[own & year.houses]
        apart = np.full(len(self.options.keys), np.inf)
        np.minimum.at(apart, year.facility[year.houses], (through[year.source] + year.cost)[year.houses])
        apart[facility] = -1.0
        nearest = np.argsort(apart, kind="stable")[:count]
        return nearest[np.isfinite(apart[nearest])]

    def scope(
        self, schedule: Schedule, wanted: np.ndarray, around: np.ndarray, periods: np.ndarray | None = None
    ) -> Scope:
        """The part with the `wanted` options, and the sources that use, or are nearest to, the facilities `around`.

        It has the periods that the options bear on, or just these, if no option takes anything from the others.
        """
        options, year = self.options, self.year
        owners, count = options.facility[wanted], len(options.keys)
        used = np.zeros(len(year.source), dtype=bool)
        for links, _ in schedule.flows:
            used[links] = True
        nearest = np.arange(len(used)) == self._first_link
        near = (used | nearest) & np.isin(year.facility, np.append(owners, around))
        sources = np.isin(year.owner, year.owner[year.source[near]]) | (len(used) <= ALL_LINKS_UP_TO)
        sources[year.pin_source[np.isin(year.pin_target, owners)]] = True
        if schedule.score.unserved:
            used |= year.unserved
        depth = count if len(used) <= ALL_LINKS_UP_TO else PART_DEPTH
        now = options.roles_of(schedule.chosen)
        lowest, highest = now.copy(), now.copy()
        lowest[:, owners], highest[:, owners] = GARAGE, SHUT
        np.minimum.at(lowest.T, owners, options.roles[wanted])
        np.maximum.at(highest.T, owners, options.roles[wanted])
        both = np.append(wanted, schedule.chosen[owners])
        differs = (options.made[both] & options.grows[both, None]).any(axis=0)
        differs |= ((lowest != now) | (highest != now)).any(axis=1)
        differs = differs if periods is None else np.isin(np.arange(len(now)), periods)
        parts: list[np.ndarray] = []
        known: dict[bytes, np.ndarray] = {}
        for period, roles in enumerate(zip(lowest, highest)):
            key = np.concatenate(roles).tobytes()
            if not differs[period]:
                parts.append(np.empty(0, np.intp))
                continue
            if key not in known:
                known[key] = self._links(sources, *roles, used, depth, owners)
            parts.append(known[key])
        return Scope(wanted, parts)

    def _links(
        self,
        sources: np.ndarray,
        lowest: np.ndarray,
        highest: np.ndarray,
        used: np.ndarray,
        depth: int,
        changing: np.ndarray | None = None,
    ) -> np.ndarray:
        """The sources' first links and those that are `used`, with the repair links of every garage that they reach."""
        year = self.year
        possible = year.usable(highest) & year.real & (used | ~year.unserved)
        certain = year.usable(lowest) & (year.facility >= 0)
        ahead = np.cumsum(certain) - certain
        ahead -= ahead[self._first_link]
        is_repair = year.houses & (year.facility >= year.garages)
        depths = np.where(is_repair & (depth == PART_DEPTH), REPAIR_DEPTH, depth)
        possible &= used | (ahead < np.where(year.need == LOADING, 1, depths))
        if year.two_stage:
            sources, reached = sources.copy(), year.facility[possible & sources[year.source] & year.houses]
            reached = reached if changing is None else np.append(reached, changing)
            sources[year.sectors + reached[reached < year.garages]] = True
        return np.flatnonzero(possible & sources[year.source])

    def revised(
        self, schedule: Schedule, scope: Scope, urgency: float = 1.0, prices: np.ndarray | None = None
    ) -> Schedule:
        """The best that a short search of the part finds, if that is better.

        An aim that is met stays met. The weightiest that is not is charged `urgency` times its penalty. `prices`
        are charged on what has been spent by each year.
        """
        horizon = schedule.horizon
        model, weights, is_met = ScheduleModel(schedule, scope), horizon.penalties, True
        for aim, value, least, noise in zip(Score._fields[:-1], schedule.score, self.floor, horizon.noise):
            if is_met:
                model.hold(aim, max(value, least))
                is_met = value <= least + noise
                weights = weights._replace(**{aim: getattr(weights, aim) * urgency * (not is_met)})
        model.aim(weights, prices)
        seconds = min(PART_SECONDS, self.clock.share(1.0) or PART_SECONDS)
        x = self.run(model, Limits(seconds, PART_GAP, PART_NODES)).x
        found = schedule if x is None else model.read(x)
        return found if found.beats(schedule) else schedule

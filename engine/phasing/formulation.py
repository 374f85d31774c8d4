"""The model of a schedule, or of a part of one: a dynamic capacitated facility location problem.

    minimise  Σ_o cost[o]·take[o] + Σ_o (per_room[o]·room[o] + per_bay[o]·bays[o]) + Σ_p weight[p]·Σ_l cost[l]·flow[p,l]
    facility f:       Σ_{o of f} take[o] = 1,    room[o] ≤ most·take[o],    room[o] ≤ bays[o], a whole number
    period p:         the rows of `Year`, with houses[p,f] = Σ of the take[o] under which f is a garage in p
                      load[p,f] ≤ capacity·houses[p,f] + Σ_{o made by p} room[o]
                      flow[p,l] ≤ most[l]·houses[p,f], or for salt, most[l]·(f is open in p)
    year t of span:   Σ_o (capital[o,t]·take[o] + room_cost·bays[o] if made by t) ≤ (budget + excess)·(t + 1)

Outside the part, options and flows are constants. Periods that the part cannot tell apart are solved as one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..plans.plan import TOLERANCE
from ..solvers.program import Program
from .options import GARAGE, YARD, bays
from .schedule import Amounts, Horizon, Schedule, Score
from .year import LOADING


class Scope(NamedTuple):
    """The part of a schedule that is decided anew.

    A facility with any `options` takes one of them. The flows of the `sources` that a period has `links` for are
    placed on those. Every flow to a facility whose role may change must be among them.
    """

    options: np.ndarray
    links: Sequence[np.ndarray]


class _Block(NamedTuple):
    periods: list[int]
    links: np.ndarray
    flow: np.ndarray
    unit: np.ndarray


class ScheduleModel:
    """`aim` gives the program its objective, after which `read` turns a solution into a schedule."""

    def __init__(self, schedule: Schedule, scope: Scope) -> None:
        self.schedule, self.scope, self.program = schedule, scope, Program()
        self.horizon: Horizon = schedule.horizon
        options, year = self.horizon.options, self.horizon.year
        self._terms: dict[str, list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)
        self._owners = options.facility[scope.options]
        self._deciding = np.isin(np.arange(len(options.keys)), self._owners)
        self._add_options()
        roles = options.roles_of(schedule.chosen)
        capacities = options.capacities_of(schedule.chosen, schedule.room * ~self._deciding)
        self._held: list[Amounts] = []
        alike: dict[bytes, tuple[list[int], Any]] = {}
        for period, (links, flows) in enumerate(zip(scope.links, schedule.flows)):
            keep = ~np.isin(year.source[flows.links], year.source[links])
            self._held.append(held := Amounts(flows.links[keep], flows.amounts[keep]))
            if not len(links):
                continue
            rows, columns = np.unique(year.rows[links][year.values[links] != 0]), year.facility[links]
            left = year.bound - year.activity(*held)
            fixed = (roles[period] == GARAGE) & ~self._deciding
            left[year.sources :] -= year.bound[year.sources :] * fixed[year.pin_target]
            columns = np.union1d(columns[year.houses[links]], self._owners)
            parts = (
                links,
                rows,
                left[rows],
                columns,
                capacities[period, columns],
                year.loads(*held)[columns],
            )
            states = (options.roles[scope.options, period], options.made[scope.options, period])
            key = b"|".join(np.round(part, 9).tobytes() for part in (*parts, states[0], 1 * states[1]))
            alike.setdefault(key, ([], parts))[0].append(period)
        self._blocks = [self._add_period(periods, *parts) for periods, parts in alike.values()]
        if self.horizon.budget is not None and len(scope.options):
            self._add_budget(self.horizon.budget)

    def _add_options(self) -> None:
        program, options, own = self.program, self.horizon.options, self.scope.options
        self.take = program.add_variables("take", 0.0 * own, upper=1.0, integer=True)
        one = program.add_constraints("one_option", "=", np.ones(self._deciding.sum()))
        program.add_terms(one[np.cumsum(self._deciding)[self._owners] - 1], self.take, 1.0)
        self._growing = growing = own[options.grows[own]]
        columns = options.facility[growing]
        most = np.maximum(self.horizon.year.widest[columns] - options.capacity[0, columns], 0.0)
        self.room = program.add_variables("room", 0.0 * growing, upper=most)
        self.bays = program.add_variables(
            "bays", 0.0 * growing, upper=np.ceil(most), integer=options.room_cost[columns] > 0
        )
        for name, limit, size in (
            ("if_taken", self.take[options.grows[own]], most),
            ("built", self.bays, 1.0),
        ):
            rows = program.add_constraints(f"room_{name}", "<=", 0.0 * growing)
            program.add_terms(rows, self.room, 1.0)
            program.add_terms(rows, limit, -size)
        outside = [not len(links) for links in self.scope.links]
        needed = (self.schedule.loads - options.capacity)[outside].max(axis=0, initial=0.0)
        kept = np.intersect1d(columns, np.flatnonzero(needed > TOLERANCE))
        rows, at = program.add_constraints("room_kept", "<=", -needed[kept]), np.isin(columns, kept)
        program.add_terms(rows[np.searchsorted(kept, columns[at])], self.room[at], -1.0)
        self._terms["cost"] += [
            (self.take, options.cost[own]),
            (self.room, options.per_room[growing]),
            (self.bays, options.per_bay[growing]),
        ]

    def _add_budget(self, budget: float) -> None:
        """The rows are in units of a usual payment, since solvers' tolerances are absolute."""
        program, options, schedule = self.program, self.horizon.options, self.schedule
        others = options.capital_of(schedule.chosen, schedule.room)[~self._deciding].sum(axis=0)
        unit = 1e6 * self.horizon.noise.excess
        rows = program.add_constraints("budget", "<=", (options.allowance(budget) - others) / unit)
        price = options.room_cost[options.facility[self._growing], None] * options.is_due[self._growing]
        excess = program.add_variables("excess", [0.0])
        for variables, spent in (
            (self.take, options.capital[self.scope.options] / unit),
            (self.bays, price / unit),
            (excess, -options.allowance(1.0)[None]),
        ):
            at, years = np.nonzero(spent)
            program.add_terms(rows[years], variables[at], spent[at, years])
        self._terms["excess"].append((excess, np.array([unit])))

    def _state(self, holds: np.ndarray) -> np.ndarray:
        """For each facility a variable that is 1 under the options which `holds` marks, or -1 if they do not differ."""
        program, count = self.program, len(self._deciding)
        some = np.bincount(self._owners, holds, count)
        varies = (some > 0) & (some < np.bincount(self._owners, minlength=count))
        state, rows = np.full(count, -1), np.full(count, -1)
        state[varies] = program.add_variables("state", np.zeros(varies.sum()), upper=1.0)
        rows[varies] = program.add_constraints("state", "=", np.zeros(varies.sum()))
        program.add_terms(rows[varies], state[varies], 1.0)
        counted = holds & varies[self._owners]
        program.add_terms(rows[self._owners[counted]], self.take[counted], -1.0)
        return state

    def _add_period(
        self,
        periods: list[int],
        links: np.ndarray,
        rows: np.ndarray,
        left: np.ndarray,
        columns: np.ndarray,
        capacity: np.ndarray,
        held: np.ndarray,
    ) -> _Block:
        program, options, year = self.program, self.horizon.options, self.horizon.year
        roles, facility = options.roles[self.scope.options, periods[0]], year.facility[links]
        houses = self._state(roles == GARAGE)
        stores = self._state(roles >= YARD) if (year.need[links] == LOADING).any() else houses
        whole = year.whole[links]
        unit = np.where(whole, year.most[links], 1.0)
        flow = program.add_variables("flow", 0.0 * links, upper=year.most[links] / unit, integer=whole)
        weight, length = options.weights[periods].sum(), options.lengths[periods].sum()
        for aim, values in (("unserved", year.unserved), ("late", year.late), ("cost", year.cost)):
            self._terms[aim].append((flow, values[links] * unit * (weight if aim == "cost" else length)))

        pins = rows[rows >= year.sources]
        targets, sizes = year.pin_target[pins - year.sources], year.bound[pins]
        certain = np.isin(targets, self._owners[roles == GARAGE]) & (houses[targets] < 0)
        placed = program.add_constraints("placed", "=", left[rows < year.sources])
        pinned = program.add_constraints("pinned", "<=", left[rows >= year.sources] - sizes * certain)
        at, place = np.nonzero(year.values[links])
        own = np.append(placed, pinned)[np.searchsorted(rows, year.rows[links[at], place])]
        program.add_terms(own, flow[at], year.values[links[at], place] * unit[at])
        doubtful = houses[targets] >= 0
        program.add_terms(pinned[doubtful], houses[targets[doubtful]], sizes[doubtful])

        capacity, varies = np.minimum(capacity, year.total_demand), houses[columns] >= 0
        free = np.where(self._deciding[columns], capacity * ~varies - held, np.maximum(capacity - held, 0.0))
        limits = np.full(len(houses), -1)
        limits[columns] = program.add_constraints("capacity", "<=", free)
        housed = year.houses[links]
        program.add_terms(limits[facility[housed]], flow[housed], unit[housed])
        program.add_terms(limits[columns[varies]], houses[columns[varies]], -capacity[varies])
        made = options.made[self._growing, periods[0]]
        program.add_terms(limits[options.facility[self._growing[made]]], self.room[made], -1.0)

        needs = np.where(facility < 0, -1, np.where(housed, houses[facility], stores[facility]))
        tied = np.flatnonzero(needs >= 0)
        most = np.where(housed, np.minimum(year.most[links], year.widest[facility]), year.most[links])
        linking = program.add_constraints("link", "<=", 0.0 * tied)
        program.add_terms(linking, flow[tied], unit[tied])
        program.add_terms(linking, needs[tied], -most[tied])
        self._add_one_repair(links[year.picks[links]], flow[year.picks[links]])
        return _Block(periods, links, flow, unit)

    def _add_one_repair(self, links: np.ndarray, flow: np.ndarray) -> None:
        program, year = self.program, self.horizon.year
        picks = program.add_variables("pick", 0.0 * links, upper=1.0, integer=True)
        only = program.add_constraints("only_picked", "<=", 0.0 * links)
        program.add_terms(only, flow, 1.0)
        program.add_terms(only, picks, -year.most[links])
        garages, which = np.unique(year.source[links], return_inverse=True)
        program.add_terms(
            program.add_constraints("one_repair", "<=", np.ones(len(garages)))[which], picks, 1.0
        )

    def form(self, aim: str) -> np.ndarray:
        """What each variable adds to one of the aims of a `Score`."""
        form = np.zeros(len(self.program.cost))
        for variables, values in self._terms[aim]:
            form[variables] = values
        return form

    def constant(self, aim: str) -> float:
        """What the flows outside the part add to the unserved or the late demand."""
        if aim not in ("unserved", "late"):
            return 0.0
        values = getattr(self.horizon.year, aim)
        return float(self.horizon.options.lengths @ [values[links] @ x for links, x in self._held])

    def hold(self, aim: str, most: float) -> None:
        """Allow no more than this of an aim."""
        form, left = self.form(aim), max(most - self.constant(aim), 0.0)
        variables = np.flatnonzero(form)
        if left <= getattr(self.horizon.noise, aim) / 10:
            self.program.upper[variables] = 0.0
        elif len(variables):
            unit = form[variables].min()
            row = self.program.add_constraints(aim, "<=", [left / unit + TOLERANCE / 10])
            self.program.add_terms(row[0], variables, form[variables] / unit)

    def aim(self, weights: Score, prices: np.ndarray | None = None) -> None:
        """Minimise the aims with these weights, plus `prices` on what has been spent by each year."""
        self.program.cost = np.sum(
            [weight * self.form(aim) for aim, weight in zip(Score._fields, weights)], axis=0
        )
        if prices is not None:
            options, growing = self.horizon.options, self._growing
            self.program.cost[self.take] += options.capital[self.scope.options] @ prices
            per_bay = options.room_cost[options.facility[growing]] * (options.is_due[growing] @ prices)
            self.program.cost[self.bays] += per_bay

    def read(self, x: np.ndarray) -> Schedule:
        options, year, own = self.horizon.options, self.horizon.year, self.scope.options
        x = np.where(self.program.integer, np.round(x), x)
        chosen, flows = self.schedule.chosen.copy(), list(self._held)
        chosen[self._owners[x[self.take] > 0]] = own[x[self.take] > 0]
        usable = year.usable(options.roles_of(chosen))
        for periods, links, flow, unit in self._blocks:
            amounts = x[flow] * unit
            used = (amounts > 1e-9) & usable[periods[0], links]
            for period in periods:
                flows[period] = Amounts(*map(np.append, flows[period], (links[used], amounts[used])))
        room = self.schedule.room * ~self._deciding
        built = np.bincount(options.facility[self._growing], x[self.room], len(room))
        return with_least_room(Schedule(self.horizon, chosen, room + built, flows), self._deciding)


def with_least_room(schedule: Schedule, where: np.ndarray) -> Schedule:
    """With just the room that its loads need at these facilities, but all of a unit that costs no more than a part."""
    options = schedule.horizon.options
    chosen, room = schedule.chosen.copy(), schedule.room.copy()
    at = np.flatnonzero(where & options.grows[chosen])
    needed = np.minimum(schedule.loads.max(axis=0)[at] - options.capacity[0, at], options.most_room[at])
    needed = np.where(needed > TOLERANCE, needed, 0.0)
    # Solvers keep a limit only within a tolerance.
    rounded = np.round(needed, 5)
    needed = np.where(np.abs(needed - rounded) < TOLERANCE / 5, rounded, np.ceil(needed * 1e9) / 1e9)
    room[where] = 0.0
    room[at] = np.minimum(np.where(options.expand_cost[at] > 0, needed, bays(needed)), options.most_room[at])
    for column in at[room[at] == 0]:
        same = (options.roles == options.roles[chosen[column]]).all(axis=1) & (options.facility == column)
        chosen[column] = np.flatnonzero(same)[0]
    return Schedule(schedule.horizon, chosen, room, schedule.flows)

"""The best places for new garages or salt yards.

For one garage, the place whose bound ranks first is solved exactly, until the first is one that has been solved.
For several, the search that chooses facilities has all the places as its candidates. To both, a new yard is a
garage with no room.

After the proof, thirty more places, spread over the area, are solved to sharpen the map. The time limit starts once
the places are routed.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..analysis.closures import pins_fixed_to
from ..appraisal.comparable import Solved
from ..checks.faults import check_network
from ..choice.objectives.aims import Objective, aiming_for, optimise_for
from ..choice.problem.rules import Rules
from ..choice.problem.salt import Salt
from ..choice.proof.answer import whole_stages
from ..costs.minutes import known_speed
from ..geography.straight_line import known_points
from ..inputs.errors import PlannerError, raise_errors
from ..inputs.network import Facility, Network, Pin, Travel
from ..model.instance import build_instance
from ..model.readback import read_plan
from ..plans.clock import Clock
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..text.wording import counted
from ..travel.matrices import aligned
from .places import metres_from
from .screening import COST, LATE, SHORT, WORST, Screen

LISTED = 5
# Where capacities bind, this many further places are solved, spread over the area, to bring the map's bounds closer.
MAP_SOLVES = 30


class Placement(NamedTuple):
    """Garages at these places, as indexes, and the network and best plan with them."""

    places: tuple[int, ...]
    network: Network
    plan: Plan


@dataclass(frozen=True, eq=False)
class Surface:
    """For each place, the figures of the best plan with a garage there; NaN where they are unknown.

    With several garages, it takes the place of whichever of them gives the best plan. Where `exact` is not set,
    the figures are bounds, which that plan does not beat.
    """

    unserved: np.ndarray
    worst_minutes: np.ndarray
    late: np.ndarray
    total_cost: np.ndarray
    exact: np.ndarray


@dataclass(frozen=True, eq=False)
class Sites:
    """`choices` starts with the best, and `before` is the plan with no new garage and none replaced.

    `proven` says that no other place, or set of places, is better than the first choice. `solved` counts the exact
    solves, and `released` has the pins that were fixed to a replaced garage.
    """

    before: Solved
    choices: tuple[Placement, ...]
    surface: Surface
    proven: bool
    solved: int
    released: tuple[Pin, ...]
    seconds: float


def find_sites(
    network: Network,
    places: Sequence[str],
    *,
    count: int = 1,
    replacing: Collection[str] = (),
    objective: Objective = "cost",
    apart: float = 0.0,
    time_limit: float | None = None,
    solver: SolverChoice = "auto",
    monitor: Monitor = UNWATCHED,
) -> Sites:
    """The best `count` of `places` to open, while the garages in `replacing` close and all else stays as it is.

    The places are the ids of garages of the network that do not exist yet. With a `count` of 1, up to five choices
    are given, at least `apart` metres from each other. For the "fewest" objective, `count` is the most to open,
    and the one choice has no places if a new garage would bring no more demand on time.
    A place that is `salt_only` opens as a salt yard.
    """
    if count < 1 or count != int(count):
        raise ValueError(f"The count must be a whole number from 1, not {count!r}.")
    if count > len(places):
        raise PlannerError(
            f"{counted(count, 'garage')} cannot be found among {counted(len(places), 'place')}."
        )
    with Runner(solver, monitor) as runner:

        def find() -> Sites:
            search = _SiteSearch(network, places, replacing, objective, runner, time_limit)
            sites = search.one(apart) if count == 1 else search.several(int(count))
            return search.or_none(sites) if objective == "fewest" else sites

        return runner.attempt(find)


class _SiteSearch:
    def __init__(
        self,
        network: Network,
        places: Sequence[str],
        replacing: Collection[str],
        objective: Objective,
        runner: Runner,
        time_limit: float | None,
    ) -> None:
        self.places, self.objective, self.runner = places, objective, runner
        self.clock = Clock(time_limit, runner.monitor)
        self.monitor = runner.monitor
        # A solve reports progress of its own, which is not that of the search.
        runner.monitor = Monitor(self.monitor.cancelled)
        self.solved: dict[tuple[int, ...], Placement] = {}
        self.points = known_points(network, ("garage",), places)
        new = set(places)
        self.others = [garage.id for garage in network.garages if garage.id not in new]
        today = _with_garages(network, self.others)
        raise_errors(check_network(today))
        network = aiming_for(objective, network)
        self.before = today, self._plan(today, "cost")
        self.released = tuple(pin for id in replacing for pin in pins_fixed_to(network, "garage", id))
        self.network = replace(
            network,
            garages=tuple(
                replace(g, open=g.id in new) if g.id in new or g.id in replacing else g
                for g in network.garages
            ),
            pins=tuple(pin for pin in network.pins if pin not in self.released),
        )
        self.standing = [id for id in self.others if self.network.place("garage", id).role == "garage"]
        garages = tuple(_without_room(g) if g.id in new and g.salt_only else g for g in self.network.garages)
        # So many new links would shift the speed that is fitted to the known times, as one garage's would not.
        self.instance = build_instance(
            replace(self.network, garages=garages).with_settings(average_speed=known_speed(today))
        )
        facilities = self.instance.tiers["sector"].facilities
        self.salt = Salt.of(self.instance, [0.0 if each.role == "yard" else np.inf for each in facilities])

    def one(self, apart: float) -> Sites:
        screen = self._screen(())
        left, listed, proven = np.ones(len(self.places), dtype=bool), list[Placement](), True
        while len(listed) < LISTED and (place := screen.best(left)) is not None:
            self.monitor.step(0.8 * (len(listed) + 1 - 10 / (10 + len(self.solved))) / LISTED)
            if not screen.exact[place]:
                if self.clock.has_time or not (listed or screen.exact.any()):
                    screen.learn(place, _figures(self._choice((place,)).plan), self.runner)
                else:
                    left, proven = left & screen.exact, proven and bool(listed)
                continue
            listed.append(self._choice((place,)))
            left &= ~(metres_from(self.points, self.points[place]) < apart)
            left[place] = False
        proven &= all(choice.plan.status != "time_limit" for choice in self.solved.values())
        self._refine(screen, (), MAP_SOLVES, self.monitor.part(0.8, 1.0))
        return self._sites(listed, screen.figures, screen.exact, proven)

    def several(self, count: int) -> Sites:
        self.monitor.step(0.1)
        tier, rules = self.instance.tiers["sector"], Rules(self.instance, whole_stages(self.network))
        kept = np.isin([garage.id for garage in tier.facilities], self.standing)
        siting = replace(
            rules.siting_at("sector"),
            kept=kept,
            fixed_cost=np.array([garage.fixed_cost for garage in tier.facilities], dtype=float),
            most=len(self.standing) + count,
            fewest=len(self.standing) + (1 if self.objective == "fewest" else count),
        )
        rules = replace(rules, sitings={"sector": siting}, salt=self.salt)
        quiet, self.runner.monitor = self.runner.monitor, self.monitor.part(0.1, 0.7)
        answer = optimise_for(self.objective, rules, self.runner, self.clock.share(0.8))
        self.runner.monitor = quiet
        opened = answer.opened["sector"]
        chosen = tuple(place for place, id in enumerate(self.places) if opened[tier.column_of[id]])
        best = self._choice(chosen)
        if not answer.proven:
            best = best._replace(plan=replace(answer, notes=()).qualify(best.plan))
        figures, exact = np.full((len(self.places), 4), np.inf), np.zeros(len(self.places), dtype=bool)
        for step, moved in enumerate(chosen):
            rest = tuple(place for place in chosen if place != moved)
            screen = self._screen(rest)
            screen.learn(moved, _figures(best.plan), self.runner)
            part = self.monitor.part(0.7 + 0.3 * step / len(chosen), 0.7 + 0.3 * (step + 1) / len(chosen))
            self._refine(screen, rest, MAP_SOLVES // len(chosen), part)
            better = screen.ranks_before(figures)
            better[list(rest)] = False
            figures[better], exact[better] = screen.figures[better], screen.exact[better]
        return self._sites([best], figures, exact, best.plan.status != "time_limit")

    def or_none(self, sites: Sites) -> Sites:
        """The sites, unless their best serves no more, and no more on time, than no new garage does."""
        none, best = self._choice(()), sites.choices[0].plan
        for without, with_one in ((none.plan.unserved, best.unserved), (none.plan.late, best.late)):
            if without > with_one + TOLERANCE:
                return sites
        return replace(sites, choices=(none,))

    def _screen(self, beside: Sequence[int]) -> Screen:
        others = [*self.standing, *(self.places[place] for place in beside)]
        screen = Screen(self.instance, self.places, others, self.objective == "worst", self.salt)
        screen.price_present(self.runner)
        return screen

    def _refine(self, screen: Screen, beside: tuple[int, ...], solves: int, monitor: Monitor) -> None:
        """Solve the places that are farthest from any with exact figures, and the more promising the sooner."""
        if whole_stages(self.network) or not np.isfinite(self.points).all():
            return
        gaps = np.where(screen.exact, 0.0, metres_from(self.points.min(axis=0), self.points.max(axis=0)))
        gaps[list(beside)] = 0.0
        for place in [places[0] for places in self.solved if len(places) == 1]:
            gaps = np.minimum(gaps, metres_from(self.points, self.points[place]))
        for step in range(solves):
            monitor.step(step / solves)
            cost = screen.figures[:, COST]
            place = int((gaps * (cost.max() - cost + 1e-9)).argmax())
            if not gaps[place] or not self.clock.has_time:
                break
            screen.learn(place, _figures(self._choice((*beside, place)).plan), self.runner)
            gaps = np.minimum(gaps, metres_from(self.points, self.points[place]))

    def _choice(self, places: tuple[int, ...]) -> Placement:
        if places not in self.solved:
            network = _with_garages(self.network, [*self.others, *(self.places[place] for place in places)])
            self.solved[places] = Placement(places, network, self._plan(network, self.objective))
        return self.solved[places]

    def _plan(self, network: Network, objective: Objective) -> Plan:
        instance = build_instance(network)
        answer = optimise_for(
            objective, Rules(instance, whole_stages(network)), self.runner, self.clock.share(0.1)
        )
        plan = answer.qualify(read_plan(instance, answer.assignment, self.runner.label))
        return replace(plan, notes=(*plan.notes, *self.runner.notes))

    def _sites(self, choices: list[Placement], figures: np.ndarray, exact: np.ndarray, proven: bool) -> Sites:
        surface = Surface(figures[:, SHORT], figures[:, WORST], figures[:, LATE], figures[:, COST], exact)
        return Sites(
            self.before, tuple(choices), surface, proven, len(self.solved), self.released, self.clock.spent
        )


def _without_room(yard: Facility) -> Facility:
    return replace(yard.in_role("garage"), capacity=0.0, fixed_cost=yard.yearly_cost)


def _figures(plan: Plan) -> np.ndarray:
    worst = plan.worst_minutes if plan.sector_flows else 0.0
    return np.array([plan.unserved, worst, plan.late, plan.total_cost], dtype=float)


def _with_garages(network: Network, ids: Sequence[str]) -> Network:
    """The network with only these garages, and their travel."""

    def part(travel: Travel | None, sources: Sequence[str], targets: Sequence[str]) -> Travel | None:
        return travel and aligned(travel, sources, targets)

    sites = [*ids, *(site.id for site in network.other_sites)]
    return replace(
        network,
        garages=tuple(network.place("garage", id) for id in ids),
        sector_travel=part(network.sector_travel, [sector.id for sector in network.sectors], ids),
        repair_travel=part(network.repair_travel, sites, [each.id for each in network.repair_facilities]),
    )

"""`find_schedule`: the best year for each change, weighed by the one appraisal beside two plain rules."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..appraisal.appraiser import Appraisal, Appraiser
from ..appraisal.programme import Programme
from ..appraisal.sides import changed_facilities, with_each_facility
from ..checks.faults import check_network, check_scale
from ..choice.objectives.roles import is_held, role_notes
from ..costs.minutes import keeps_standards
from ..costs.money_basis import is_money
from ..explain.cure import ExtraCapacity
from ..inputs.errors import InputError, Problem, raise_errors
from ..inputs.network import Network
from ..inputs.schema import LARGEST_NUMBER
from ..plans.clock import Clock
from ..plans.monitor import UNWATCHED, Monitor
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..text.numbers import number
from ..text.wording import listed, place_title, to_be
from .local import Reviser
from .options import Options
from .plain_rule import decide_oldest_first
from .schedule import Horizon, Score
from .search import ScheduleSearch
from .year import Year

# The shares of the time limit that the plain rule may take, and the solves of one appraisal where sectors are whole.
RULE_SHARE, APPRAISAL_SHARE = 0.3, 0.1
PROVEN_GAP = 1e-6


@dataclass(frozen=True)
class Proposal:
    """A `network` whose facilities have their `change_year`s, the `room` that it adds, and what it is worth."""

    network: Network
    room: tuple[ExtraCapacity, ...]
    programme: Programme

    @property
    def appraisal(self) -> Appraisal:
        return self.programme.appraisal

    @property
    def npv(self) -> float | None:
        return self.appraisal.npv


@dataclass(frozen=True)
class Phasing:
    """The `best` schedule, beside the plain rules. `oldest_first` is None if there was no time to follow it.

    No schedule costs less than the best by more than `gap`, as a fraction of its present cost before sales. That is
    None if it is not known. If the `status` is "over_budget", none was found that fits, and `best` is for the
    `least_budget` that would do. `least_is_proven` says whether it is known that less would not.
    """

    best: Proposal
    renew_all: Proposal
    oldest_first: Proposal | None
    status: Literal["optimal", "time_limit", "over_budget"]
    gap: float | None
    span: int
    budget: float | None
    least_is_proven: bool
    solver: str
    seconds: float
    notes: tuple[str, ...]

    @property
    def npv(self) -> float | None:
        return self.best.npv

    @property
    def least_budget(self) -> float:
        """The least yearly budget that the best schedule fits."""
        return self.best.programme.least_budget(self.span)


def find_schedule(
    network: Network,
    *,
    today: Network | None = None,
    span: int | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
    solver: SolverChoice = "auto",
    monitor: Monitor = UNWATCHED,
) -> Phasing:
    """Which facilities to close, turn into yards, open and enlarge, each once, in a year from 0 to `span`.

    The best schedule serves all the demand that it can in every year, then has the least late demand if standards
    are kept, then the least present cost. By each year t of the span, which is by default half of `years`, it spends
    at most `budget` × (t + 1) on renewals, building and room, less sales. It starts from the facilities of `today`,
    by default the network's own without the candidates. A `locked` facility keeps its role, or its change and year.
    """
    started = time.perf_counter()
    clock = Clock(time_limit, monitor)
    network = network.with_settings(shortest_wait=False)
    span = checked_span(network, span, budget)
    if today is None:
        today = with_each_facility(network, network, lambda _, f: f.in_role("closed") if f.candidate else f)
    options = Options(network, today, span, every_year=budget is not None)
    if len(options.all) == len(options.keys):
        fault = "Nothing could change: every facility is locked, and none has a price for room."
        remedy = "Unlock some, add a candidate, or enter a cost of room under Costs."
        raise InputError([Problem("garages", "", "locked", fault, remedy)])
    horizon = Horizon(options, Year(options), budget)
    each = time_limit and APPRAISAL_SHARE * time_limit / len(options.starts)
    appraisers = [Appraiser(base, today, solver, each, monitor) for base in (today, options.start)]

    def weighed(chosen: np.ndarray, room: np.ndarray) -> Proposal:
        """With no change of facility, a change of rules since today would be taken for the decision."""
        decided = options.decided(chosen, room)
        appraisal = appraisers[not changed_facilities(options.start, decided)].weigh(decided)
        return Proposal(decided, options.extras(room), Programme(appraisal))

    nothing = np.zeros(len(options.keys))
    renew_all = weighed(options.first, nothing)
    floor = _least_failing(horizon, renew_all, appraisers[1])
    with Runner(solver, monitor) as runner:
        reviser = Reviser(horizon, floor, runner, Clock(clock.share(RULE_SHARE), monitor))
        began = clock.spent
        unchanged = reviser.planned(options.first, nothing)
        one_plan = clock.spent - began
        by_rule, finished = decide_oldest_first(reviser, unchanged)
        began = clock.spent
        oldest_first = weighed(by_rule.chosen, by_rule.room) if finished else None
        # The best schedule has yet to be planned and weighed, which takes about as long again.
        reserve = 2 * max(clock.spent - began, one_plan * len(options.starts) / 2)
        left = time_limit and max(clock.left - min(reserve, clock.left / 2), 1e-3)
        search = ScheduleSearch(Reviser(horizon, floor, runner, Clock(left, monitor)), [unchanged, by_rule])
        search.run()
    best = weighed(search.best.chosen, search.best.room)
    gap = _true_gap(search, best)
    is_over = budget is not None and best.programme.least_budget(span) > budget + 10 * horizon.noise.excess
    monitor.step(1.0)
    return Phasing(
        best,
        renew_all,
        oldest_first,
        "over_budget" if is_over else "optimal" if gap == 0 else "time_limit",
        gap,
        span,
        budget,
        "excess" in search.settled,
        runner.label,
        time.perf_counter() - started,
        (*_notes(network, options), *runner.notes),
    )


def checked_span(network: Network, span: float | None, budget: float | None) -> int:
    """The last year in which a change may be made. Raises InputError if the study lacks what a schedule needs."""
    raise_errors([*check_network(network)] or [*check_scale(network, choices=True)])
    problems, years = [], network.settings.years
    if not is_money(network):
        fault = "The costs are distances, not money, so they cannot be weighed against renewals and sales."
        remedy = "Enter your cost for each mile or kilometre, and the trips a year, under Costs."
        problems.append(Problem("settings", "sector_cost_per_distance", "value", fault, remedy))
    if years is None:
        fault = "A schedule needs the number of years that its costs are counted over."
        problems.append(Problem("settings", "years", "value", fault, "Enter it under Costs, such as 25."))
    elif span is not None and not (0 <= span <= years and span == int(span)):
        fault = f"Changes cannot be planned up to year {number(span)}, when costs are counted for {number(years)}."
        remedy = f"Give a whole number from 0 to {number(years)} as the last year, or count more years under Costs."
        problems.append(Problem("settings", "years", "value", fault, remedy))
    if budget is not None and not 0 <= budget <= LARGEST_NUMBER:
        problems.append(
            Problem("settings", "", "", "The budget is not an amount.", "Give 0 or more, or none.")
        )
    raise_errors(problems)
    return int((years or 0) // 2 if span is None else span)


def _yearly(horizon: Horizon, appraisal: Appraisal, name: str) -> np.ndarray:
    """A figure of the decided side's plan, in each period of the search."""
    years = [period.year for period in appraisal.periods]
    values = np.array([getattr(period.after[1], name) for period in appraisal.periods])
    return values[np.searchsorted(years, horizon.options.starts, side="right") - 1]


def _service(horizon: Horizon, appraisal: Appraisal) -> Score:
    unserved, late = (
        float(horizon.options.lengths @ _yearly(horizon, appraisal, n)) for n in ("unserved", "late")
    )
    return Score(unserved, 0.0, late * keeps_standards(horizon.options.start), 0.0)


def _least_failing(horizon: Horizon, unchanged: Proposal, appraiser: Appraiser) -> Score:
    """The unserved and late demand that is left with everything open, and as large as it can be, from the start."""
    if not any(service := _service(horizon, unchanged.appraisal)):
        return service
    return _service(
        horizon, appraiser.weigh(horizon.options.decided(*horizon.options.widest(horizon.year.widest)))
    )


def _true_gap(search: ScheduleSearch, best: Proposal) -> float | None:
    """From the plans of the appraisal, which may be a little cheaper than the search's own."""
    horizon, options, schedule = search.horizon, search.options, search.best
    served = _service(horizon, best.appraisal)._replace(
        excess=schedule.score.excess, cost=schedule.score.cost
    )
    if len(search.settled) < len(Score._fields) - 1 or horizon.beats(schedule.score, served):
        return None
    travel = float(options.weights @ _yearly(horizon, best.appraisal, "travel_cost"))
    cost = travel + options.cost_of(schedule.chosen, schedule.room)
    gap = (cost - search.bound) / max(cost + float(options.sales[schedule.chosen].sum()), 1e-9)
    return None if gap >= 1 else gap if gap > PROVEN_GAP else 0.0


def _notes(network: Network, options: Options) -> Iterator[str]:
    yield from role_notes(network)
    changes = changed_facilities(options.start, network)
    if names := [place_title(network, c.kind, c.id) for c in changes if c.after and not is_held(c.after)]:
        yield f"This scenario's changes to {listed(names)} were decided anew. Lock a facility to keep its change."
    later = (
        p for p in options.places if p.renewal_cost and options.span + 1 <= p.renewal_year <= options.years
    )
    if names := [place.name or place.id for place in later if place.role == "garage" and not place.locked]:
        yield f"{to_be(names)} due for renewal after year {options.span}. Allow later changes to weigh those too."
    if any(place.min_load for place in options.places):
        yield "Least loads are not heeded, since each year runs on its cheapest plan."
    if not any(place.renewal_cost for place in options.places):
        yield "No renewal cost is entered, so no building falls due. Enter each one, with its year, under Costs."

"""`appraise`: both sides of a decision solved afresh, and all that follows from that pair of plans."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

from ..checks.assumed import capacity_caution
from ..checks.faults import check_network
from ..choice.objectives.sites import choose_sites
from ..costs.money_basis import is_money
from ..inputs.errors import raise_errors
from ..inputs.network import FACILITY_KINDS, Network
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import Plan
from ..solvers.status import SolverChoice
from ..solving.ordinary import solve
from ..text.wording import cost_effect, place_title
from .case import BusinessCase, add_up, yearly_saving
from .comparable import Solved, cost_change, why_not_comparable
from .delays import Waits, compare_waits
from .describing import describe_trucks, describe_years, more_trucks, title_phrases
from .lines import Line, Period, draw_up_lines, spans_of, unstated_reloads
from .room import WithRoom, solve_with_room
from .sides import (
    added_room,
    as_it_stands,
    changed_facilities,
    in_year,
    under_rules_of,
    with_pins_that_hold,
    within_limits,
)
from .unlikely import rests_on
from .verdict import NO_VERDICT_TEXT, Doubt, Verdict, judge, released_pins, unchecked_fits

NOT_MONEY = "The costs are distances, not money. Enter your rates under Costs."
NO_YEARS = "Enter the years that it should cover, and a discount rate, under Costs."
NO_CHANGE = "It changes no facility and no rule, so it is worth nothing."


@dataclass(frozen=True, eq=False)
class Appraisal:
    """What a decision is worth. Gains are positive.

    `base` is the cheapest plan without the decision. If the decision changes both facilities and rules, the
    `periods` start from the middle plan, which has the base's facilities under the new rules, and every figure but
    `rules_change` and `total_change` is the facilities' part. If it changes only rules, they are the decision.
    Sales, building and room count from the facilities of `start`. Where the sides serve different demand,
    `unlike` says how, and there is no saving.
    """

    base: Solved
    start: Network
    periods: tuple[Period, ...]
    lines: tuple[Line, ...]
    unlike: str = ""
    changes_facilities: bool = False
    changes_rules: bool = False

    @property
    def before(self) -> Solved:
        return self.periods[-1].before

    @property
    def after(self) -> Solved:
        """The decided side, once every change has been made."""
        return self.periods[-1].after

    @property
    def decides(self) -> bool:
        return self.changes_facilities or self.changes_rules

    @property
    def yearly_saving(self) -> float | None:
        return None if self.unlike else yearly_saving(self.lines)

    @property
    def more_trucks(self) -> float | None:
        return None if self.unlike else more_trucks(self.before, self.after)

    @property
    def unpaid_room(self) -> float:
        """The yearly cost of the decided side's room that its plan's total does not hold."""
        return math.fsum(
            max(
                -change.after.paid_room,
                added_room(change.before, change.after, use.load)
                + change.before.paid_room
                - change.after.paid_room,
            )
            * (change.after.expand_cost or 0.0)
            for change in changed_facilities(self.start, self.after[0])
            if change.before and change.after and (use := self.after[1].facility(change.kind, change.id))
        )

    @property
    def rules_change(self) -> float | None:
        """What the new rules add to the yearly cost by themselves. None if they change what is served."""
        if not (self.changes_facilities and self.changes_rules):
            return 0.0
        unlike = why_not_comparable(self.base, self.before)
        return None if unlike else cost_change(self.base[1].total_cost, self.before[1].total_cost)

    @property
    def total_change(self) -> float | None:
        """What rules and facilities together add to the yearly cost."""
        if why_not_comparable(self.base, self.after):
            return None
        rules = cost_change(self.base[1].total_cost, self.before[1].total_cost)
        return cost_change(yearly_saving(self.lines), rules)

    @cached_property
    def case(self) -> BusinessCase | None:
        """The lines added up over the years. None with `why_no_case`."""
        return None if self.why_no_case else add_up(self.periods[-1], self.lines, self.after[0].settings)

    @cached_property
    def why_no_case(self) -> str:
        if self.unlike:
            return self.unlike
        if not (is_money(self.before[0]) and is_money(self.after[0])):
            return NOT_MONEY
        return NO_YEARS if self.after[0].settings.years is None else ""

    @property
    def npv(self) -> float | None:
        return self.case.npv if self.case else None

    @cached_property
    def verdict(self) -> Verdict:
        if self.case is None:
            trucks = "" if self.unlike else describe_trucks(self.before, self.after)
            verdict = Verdict("", None, f"{NO_VERDICT_TEXT} {self.why_no_case} {trucks}".strip())
        elif self.decides:
            subject = "the decision" if self.changes_facilities else "the change of rules"
            verdict = judge(self.case, subject, unstated_reloads(self.periods))
        else:
            verdict = Verdict("even", 0.0, NO_CHANGE)
        unlikely = (
            Doubt(column.name, facility, f"the {column.label.lower()}", text, unlikely=True)
            for column, facility, text in rests_on(
                (self.before[0], self.after[0]), self.lines, bool(self.case)
            )
        )
        last = self.periods[-1]
        pins = released_pins(last) if self.changes_facilities and (verdict.npv or 0.0) > 0 else ()
        return verdict._replace(doubts=(*unlikely, *verdict.doubts, *pins, *unchecked_fits(last)))

    @cached_property
    def slowest(self) -> Period:
        """The period in which somebody's wait rises the most."""
        if len(self.periods) == 1:
            return self.periods[0]
        return max(reversed(self.periods), key=lambda p: compare_waits(p.before, p.after).most_delay or 0.0)

    @cached_property
    def waits(self) -> Waits:
        return compare_waits(self.slowest.before, self.slowest.after)

    @property
    def minutes_estimated(self) -> bool:
        return self.slowest.before[1].minutes_estimated or self.slowest.after[1].minutes_estimated

    @property
    def phrases(self) -> list[str]:
        """What it does to facilities, such as "close St. Clair"."""
        return title_phrases(self.before[0], self.after[0])

    @property
    def rules_text(self) -> str:
        """What the rules do, where that is shown apart."""
        if not (self.changes_facilities and self.changes_rules):
            return ""
        change = self.rules_change
        effect = "changes the demand that is served" if change is None else cost_effect(self.after[0], change)
        return f"The change of rules, by itself, {effect}. That is not counted for or against the facilities."

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What else belongs beside the figures. The verdict's own causes and doubts are not repeated."""
        return tuple(filter(None, self._cautions())) if self.case and self.decides else ()

    def _cautions(self) -> Iterator[str]:
        for kind, id, old, new in changed_facilities(self.before[0], self.after[0]):
            running = [facility for facility in (old, new) if facility and facility.open]
            if len(running) == 1 and running[0].role == "garage" and not running[0].fixed_cost:
                network, event = (self.after[0], "opens") if running[0] is new else (self.before[0], "closes")
                yield f"{place_title(network, kind, id)} {event}, but has no yearly cost."
        yield from self.case.notes if self.case else ()
        if all(cause.key != "capacity" for cause in self.verdict.causes):
            yield capacity_caution(*self.before)


def appraise(
    base: Network,
    decided: Network,
    *,
    today: Network | None = None,
    solver: SolverChoice = "auto",
    time_limit: float | None = None,
    monitor: Monitor = UNWATCHED,
) -> Appraisal:
    """Weigh a decision against a base. Both are solved afresh, with no move threshold.

    `today` matters only if the base has changes of its own that are yet to take effect.
    """
    return Appraiser(base, today, solver, time_limit, monitor).weigh(decided)


@dataclass
class Appraiser:
    """Weighs any number of decisions against one base, which it solves once. Threads may share it."""

    base: Network
    today: Network | None = None
    solver: SolverChoice = "auto"
    time_limit: float | None = None
    monitor: Monitor = UNWATCHED
    _plans: dict[tuple[str, bool], Plan] = field(default_factory=dict)
    _similar: Plan | None = None

    def offer(self, network: Network, plan: Plan) -> None:
        """Take a plan that is at hand for a network, if solving it afresh could give no better."""
        settings = network.settings
        whole = {
            stage
            for stage, flag in (("sector", settings.whole_sectors), ("repair", settings.whole_sites))
            if flag
        }
        bounded = any(f.min_load for kind in FACILITY_KINDS for f in network.places(kind))
        if (
            (plan.gap is None or (plan.whole and not bounded))
            and whole == set(plan.whole)
            and not settings.move_threshold
        ):
            self._plans[_key(network)] = plan

    def solved(self, network: Network, keep: bool = True) -> Solved:
        """A network as an appraisal takes it, with its plan. With `keep`, that is remembered."""
        network = _afresh(network)
        plan = self._plans.get(key := _key(network))
        if plan is None:
            monitor = Monitor(self.monitor.cancelled)
            monitor.check()
            if network.settings.shortest_wait and network.sectors:
                plan = choose_sites(
                    network,
                    kinds=(),
                    objective="worst",
                    solver=self.solver,
                    time_limit=self.time_limit,
                    monitor=monitor,
                )
            else:
                plan = solve(
                    network,
                    solver=self.solver,
                    time_limit=self.time_limit,
                    previous=self._similar,
                    monitor=monitor,
                )
            if keep:
                self._plans[key] = plan
        self._similar = self._similar or plan
        return network, plan

    def with_room(self, network: Network) -> WithRoom:
        """A network with the room that cures its shortfall, if it has one, and its plan."""
        network = _afresh(network if self.today is None else within_limits(network, self.today))
        monitor = Monitor(self.monitor.cancelled)
        roomy = solve_with_room(
            network, self._similar, monitor, solver=self.solver, time_limit=self.time_limit
        )
        if network.settings.shortest_wait:
            return roomy._replace(plan=self.solved(roomy.network, keep=False)[1])
        return roomy

    def weigh(
        self, decided: Network, plan: Plan | None = None, cured_base: Network | None = None
    ) -> Appraisal:
        """`plan` is the decided network's, from `solved` or `with_room`.

        A base that falls short may be given as `cured_base`, with room of its own. Both sides then pay for theirs.
        """
        if plan is None:
            raise_errors(check_network(decided))
        base, decided = self.solved(cured_base or self.base), _afresh(decided, lapse=False)
        own_pins = base[0] if base[0].pins == self.base.pins else replace(base[0], pins=self.base.pins)
        middle = under_rules_of(own_pins, decided)
        start = as_it_stands(
            under_rules_of(self.base, decided) if cured_base else middle, decided, self.today
        )
        middle = own_pins if _is_same(middle, own_pins) else middle
        changes_rules = _key(_afresh(middle)) != _key(base[0])
        years = sorted({0} | {c.year for side in (middle, decided) for c in changed_facilities(start, side)})
        changes_facilities = any(
            changed_facilities(in_year(middle, start, y), in_year(decided, start, y)) for y in years
        )
        if not changes_facilities:
            middle, changes_rules = own_pins, changes_rules or _travels(decided) != _travels(base[0])
            decided = decided if changes_rules else middle
            start = as_it_stands(middle, decided, self.today)

        def period(year: int) -> Period:
            before, after = (in_year(side, start, year) for side in (middle, decided))
            known = plan if year == years[-1] and (changes_facilities or changes_rules) else None
            return Period(
                year,
                self.solved(before),
                (_afresh(after), known) if known else self.solved(after, len(years) > 1),
            )

        periods = tuple(map(period, years))
        lines = draw_up_lines(periods, start)
        return Appraisal(
            base, start, periods, lines, _unlike(base, periods), changes_facilities, changes_rules
        )


def _afresh(network: Network, lapse: bool = True) -> Network:
    network = network.with_settings(move_threshold=0.0) if network.settings.move_threshold else network
    return with_pins_that_hold(network) if lapse else network


def _key(network: Network) -> tuple[str, bool]:
    return network.fingerprint, network.settings.shortest_wait


def _is_same(one: Network, other: Network) -> bool:
    """A quick test that spares hashing a network that is only a copy."""
    pairs = ((getattr(one, each.name), getattr(other, each.name)) for each in fields(Network))
    return all(a is b or (tuple(a) == tuple(b) if isinstance(a, Sequence) else a == b) for a, b in pairs)


def _travels(network: Network) -> list[str | None]:
    return [travel.digest if travel else None for travel in (network.sector_travel, network.repair_travel)]


def _unlike(base: Solved, periods: tuple[Period, ...]) -> str:
    if not base[0].settings.unit.is_same(periods[-1].after[0].settings.unit):
        return why_not_comparable(base, periods[-1].after) or ""
    for period, span in zip(periods, spans_of(periods)):
        if reason := why_not_comparable(period.before, period.after):
            return f"{describe_years(*span).capitalize()}: {reason}" if len(periods) > 1 else reason
    return ""

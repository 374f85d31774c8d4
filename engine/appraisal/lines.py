"""The lines of an appraisal: what one side pays less what the other does, for each kind of cost, year by year.

To count a new cost of a plan, add it to PLAN_COSTS. To count a new cost of a facility, have `_facility_entries`
yield it and name it in _TITLES.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..checks.assumed import assumption_of
from ..costs.investment import annuity, discount, whole_units
from ..costs.link_costs import sector_cost_parts
from ..costs.money_basis import has_default_rate
from ..costs.reloads import reloads_are_given, unit_reload_costs
from ..inputs.network import Facility, FacilityKind, Network, is_priced
from ..inputs.schema import SETTINGS
from ..plans.plan import Plan
from ..text.wording import place_title
from .comparable import Solved, cost_change
from .describing import describe_bays
from .sides import added_room, pair_facilities

Basis = Literal["given", "assumed", "missing"]
FacilityKey = tuple[FacilityKind, str]
RELOADS_LABEL = "Reloads in each round"


class Period(NamedTuple):
    """The plans of both sides, from the end of `year` until the next period begins. The first has year 0."""

    year: int
    before: Solved
    after: Solved


class Amount(NamedTuple):
    """A gain, or if negative a cost. With `until` it comes at the end of every year after `year`, up to that one."""

    value: float
    year: float
    until: float | None = None

    def present_value(self, rate: float, years: int) -> float:
        """What comes after `years` does not count."""
        if self.until is None:
            return self.value * discount(rate, self.year) if self.year <= years else 0.0
        count = int(min(self.until, years) - self.year)
        return self.value * annuity(rate, count) * discount(rate, self.year) if count > 0 else 0.0


class Price(NamedTuple):
    """A setting or field that a line rests on. The line gains `per_unit` for each unit that the `value` rises.

    `form` says how the value is written: as a `yearly` amount, an amount paid `once`, or a plain `count`.
    """

    key: str
    label: str
    value: float
    per_unit: tuple[Amount, ...]
    form: Literal["yearly", "once", "count"]
    facility: FacilityKey | None = None
    basis: Basis = "given"


@dataclass(frozen=True)
class Line:
    """One cost or gain of a decision. A line whose `basis` is "missing" has no price, and counts as 0."""

    key: str
    label: str
    amounts: tuple[Amount, ...]
    prices: tuple[Price, ...] = ()
    facility: FacilityKey | None = None

    @property
    def basis(self) -> Basis:
        bases = {price.basis for price in self.prices if any(amount.value for amount in price.per_unit)}
        return "missing" if "missing" in bases else "assumed" if "assumed" in bases else "given"

    @property
    def yearly(self) -> float:
        """What it gains each year, once every change has been made."""
        return math.fsum(amount.value for amount in self.amounts if amount.until == math.inf)

    def present_value(self, rate: float, years: int) -> float:
        return present_value_of(self.amounts, rate, years)

    def cash_flow(self, years: int) -> list[float]:
        """What it gains in each year from 0, before discounting."""
        flow = [0.0] * (years + 1)
        for value, year, until in self.amounts:
            first, last = (math.ceil(year),) * 2 if until is None else (int(year) + 1, int(min(until, years)))
            for each in range(first, min(last, years) + 1):
                flow[each] += value
        return flow


def present_value_of(amounts: Iterable[Amount], rate: float, years: int) -> float:
    """The gains less the costs, which is 0 where they differ only by rounding."""
    values = [amount.present_value(rate, years) for amount in amounts]
    return cost_change(-math.fsum(v for v in values if v < 0), math.fsum(v for v in values if v > 0))


class Rate(NamedTuple):
    """A setting that a cost of a plan is proportional to, and the `part` of that cost which is so.

    It has a `value` of its own where sectors may override the setting.
    """

    key: str
    label: str
    part: float
    form: Literal["yearly", "once", "count"] = "once"
    value: float | None = None


class PlanCost(NamedTuple):
    """An `optional` one is a line only where some plan has it."""

    label: str
    cost: Callable[[Plan], float]
    rates: Callable[[Network, Plan], Sequence[Rate]]
    optional: bool = False


def _driving_rates(network: Network, plan: Plan) -> list[Rate]:
    return _trip_rates(network, {(flow.source, flow.target): flow.amount for flow in plan.sector_flows})


def _reloading_rates(network: Network, plan: Plan) -> list[Rate]:
    trips = {(each.sector, each.facility): each.amount * each.times for each in plan.reloads}
    return [*_trip_rates(network, trips), *_reloads_rate(plan, plan.reload_cost)]


def _truck_rates(network: Network, plan: Plan) -> list[Rate]:
    for_salt = math.fsum(each.cost for each in plan.reloads) - plan.reload_cost
    return [
        Rate("truck_cost", "Yearly cost of a truck", plan.truck_cost, "yearly"),
        *_reloads_rate(plan, for_salt),
    ]


def _reloads_rate(plan: Plan, part: float) -> list[Rate]:
    """Where sectors differ, all move in proportion, and the value is their mean by equipment."""
    if not plan.reloads:
        return []
    times = [each.times if (each := plan.reload_of(flow.source)) else 0.0 for flow in plan.sector_flows]
    if len(set(times)) == 1:
        return [Rate("reloads", RELOADS_LABEL, part, "count", times[0])]
    mean = float(np.average(times, weights=[flow.amount for flow in plan.sector_flows]))
    return [Rate("reloads", f"{RELOADS_LABEL}, on average", part, "count", mean)]


def _trip_rates(network: Network, links: Mapping[tuple[str, str], float]) -> list[Rate]:
    """For so much equipment on each link."""
    settings, amounts = network.settings, np.array(list(links.values()))
    parts = sector_cost_parts(network, list(links))
    by_distance, by_time = (float(part @ amounts) for part in parts)
    trips = "storms_per_year" if settings.storms_per_year else "sector_trips"
    rates = [
        Rate(trips, SETTINGS[trips].label, by_distance + by_time, "count"),
        Rate("sector_cost_per_distance", f"Cost per {settings.distance_unit}", by_distance),
        Rate("sector_cost_per_hour", "Cost per hour", by_time),
    ]
    # With one trip a year, the trips are only the rate again.
    return rates[(trips, settings.sector_trips) == ("sector_trips", 1) :] if network.sectors else []


def _repair_rates(network: Network, plan: Plan) -> list[Rate]:
    if network.equipment or not network.repair_facilities:
        return []
    settings = network.settings
    rate = settings.repair_cost_per_distance
    part = math.fsum(
        f.cost for f in plan.repair_flows if math.isclose(f.unit_cost, (f.distance or 0.0) * rate)
    )
    return [Rate("repair_cost_per_distance", f"Repair travel per {settings.distance_unit}", part)]


PLAN_COSTS = {
    "driving": PlanCost("Driving to the routes", lambda plan: plan.driving_cost, _driving_rates),
    "reloading": PlanCost("Driving back for salt", lambda plan: plan.reload_cost, _reloading_rates, True),
    "trucks": PlanCost("Owning trucks", lambda plan: plan.truck_cost, _truck_rates, True),
    "repair": PlanCost("Travel for repairs", lambda plan: plan.repair_cost, _repair_rates),
}
# By the field that prices it: a line's key and label, and the price's label.
_TITLES = {
    "fixed_cost": ("running", "Running {}", "Yearly cost of {}"),
    "salt_only_cost": ("running", "Running {} as a salt yard", "Yearly cost of {} as a salt yard"),
    "expand_cost": ("room", "Room at {}", "Yearly cost of a unit of room at {}"),
    "room_cost": ("room", "Building room at {}", "Cost of building a unit of room at {}"),
    "sale_value": ("sale", "Sale of {}", "Sale value of {}"),
    "build_cost": ("building", "Building {}", "Build cost of {}"),
    "renewal_cost": ("renewal", "Renewal of {}", "Renewal cost of {}"),
}


class _Entry(NamedTuple):
    """So many `units` that one side pays a facility's `field` for. A sale is paid a negative number of times."""

    field: str
    units: float
    year: float
    until: float | None = None


def draw_up_lines(periods: Sequence[Period], start: Network) -> tuple[Line, ...]:
    """Sales, building and room count from the facilities of `start`. The last period has every change made."""
    spans, plans = (
        spans_of(periods),
        [side[1] for period in periods for side in (period.before, period.after)],
    )
    lines = [
        _plan_line(key, cost, periods, spans)
        for key, cost in PLAN_COSTS.items()
        if not cost.optional or any(map(cost.cost, plans))
    ]
    first, last = periods[-1].before[0], periods[-1].after[0]
    for kind, id, old, new in pair_facilities(first, last):
        sides = [
            list(_facility_entries((kind, id), start.find(kind, id), own, solved, spans))
            for own, solved in ((old, [p.before for p in periods]), (new, [p.after for p in periods]))
        ]
        title = place_title(last if new else first, kind, id)
        stands = start.find(kind, id)
        lines += _facility_lines((kind, id), title, (old, new), sides, bool(stands and stands.open))
    return tuple(lines)


def unstated_reloads(periods: Sequence[Period]) -> Price | None:
    """The reloads as a price of 0, if nobody has given them. A side that could reach no salt pays without limit."""

    def one_reload(network: Network, plan: Plan) -> float:
        sectors = [network.place("sector", flow.source) for flow in plan.sector_flows]
        costs = unit_reload_costs(network.with_settings(reloads=1.0), sectors)
        return float(costs @ [flow.amount for flow in plan.sector_flows])

    if any(reloads_are_given(side[0]) for side in (periods[-1].before, periods[-1].after)):
        return None
    costs = [(one_reload(*period.before), one_reload(*period.after)) for period in periods]
    if any(math.isinf(before) for before, _ in costs):
        return None
    gains = (
        Amount(cost_change(after, before), *span) for (before, after), span in zip(costs, spans_of(periods))
    )
    return Price("reloads", RELOADS_LABEL, 0.0, tuple(gains), "count")


def spans_of(periods: Sequence[Period]) -> list[tuple[int, float]]:
    """Each period runs from the end of the first year to the end of the second."""
    return list(zip((p.year for p in periods), (*(p.year for p in periods[1:]), math.inf)))


def one_off_payments(
    periods: Sequence[Period], start: Network, key: FacilityKey
) -> Iterator[tuple[str, float, float]]:
    """The field, year and amount of all that the decided side pays once for a facility. A sale is negative."""
    stands, own = start.find(*key), periods[-1].after[0].find(*key)
    priced = own if own and (own.open or stands is None) else stands
    for entry in _facility_entries(key, stands, own, [p.after for p in periods], spans_of(periods)):
        if entry.until is None and priced:
            yield entry.field, entry.year, entry.units * _price(priced, entry.field, False)


def _plan_line(
    key: str, cost: PlanCost, periods: Sequence[Period], spans: Sequence[tuple[int, float]]
) -> Line:
    """Where the sides differ in a setting, its value is the second's, and the first's moves in proportion."""
    network = periods[-1].after[0]
    amounts, rates, saved = [], {}, defaultdict(list)
    for period, span in zip(periods, spans):
        amounts.append(Amount(cost_change(cost.cost(period.after[1]), cost.cost(period.before[1])), *span))
        before = {rate.key: rate.part for rate in cost.rates(*period.before)}
        for rate in cost.rates(*period.after):
            if value := rate.value or getattr(network.settings, rate.key):
                rates[rate.key] = rate, value
                saved[rate.key].append(
                    Amount(cost_change(rate.part, before.get(rate.key, 0.0)) / value, *span)
                )
    prices = tuple(
        Price(
            name,
            rate.label,
            value,
            tuple(saved[name]),
            rate.form,
            None,
            "assumed" if has_default_rate(network, name) else "given",
        )
        for name, (rate, value) in rates.items()
    )
    return Line(key, cost.label, tuple(amounts), prices)


def _facility_entries(
    key: FacilityKey,
    start: Facility | None,
    own: Facility | None,
    periods: Sequence[Solved],
    spans: Sequence[tuple[int, float]],
) -> Iterator[_Entry]:
    """All that one side pays for a facility, which it has as `own` once its change is made."""
    stands = start if start is not None and start.open else None
    year, most_room = math.ceil(own.change_year) if own else 0, 0.0
    for (network, plan), span in zip(periods, spans):
        now, use = network.find(*key), plan.facility(*key)
        if now is None or not now.open:
            continue
        yield _Entry("salt_only_cost" if now.role == "yard" else "fixed_cost", 1.0, *span)
        if stands and now.role == "garage":
            room = added_room(stands, now, use.load if use else 0.0)
            most_room = max(most_room, room)
            # Room that the start already pays for goes on costing, unless it is given up.
            if now.expand_cost is not None and room + stands.paid_room > 0:
                yield _Entry("expand_cost", room + stands.paid_room, *span)
    if own and most_room and (own.room_cost is not None or own.expand_cost is None):
        yield _Entry("room_cost", whole_units(most_room), year)
    is_open = own is not None and own.open
    if stands and not is_open:
        yield _Entry("sale_value", -1.0, year)
    elif is_open and not stands:
        yield _Entry("build_cost", 1.0, year)
    if (facts := own or stands) and facts.renewal_cost:
        due = facts.renewal_year + (0 if stands else year)
        then = stands if due < year else own
        if then and then.role == "garage":
            yield _Entry("renewal_cost", 1.0, due)


def _facility_lines(
    key: FacilityKey,
    title: str,
    facilities: tuple[Facility | None, Facility | None],
    sides: Sequence[Sequence[_Entry]],
    stands: bool,
) -> Iterator[Line]:
    """A line for each price that the two sides do not pay alike.

    The room of a facility that `stands` is a line of its own, so it comes out of a fixed cost that holds it.
    """
    old, new = facilities
    for field, (line_key, label, price_label) in _TITLES.items():
        paid: dict[tuple[float, float | None], list[float]] = defaultdict(lambda: [0.0] * 4)
        # A facility that one side lacks, or closes, is priced as the other has it.
        priced = old if new is None or (old and not new.open) else new
        for index, (own, entries) in enumerate(zip((old or new, new if new and new.open else priced), sides)):
            for entry in entries:
                if entry.field == field and own:
                    paid[entry.year, entry.until][index] += entry.units * _price(own, field, stands)
                    paid[entry.year, entry.until][2 + index] += entry.units
        amounts = tuple(
            Amount(cost_change(after, before), *when) for when, (before, after, _, _) in paid.items()
        )
        units = tuple(
            Amount(cost_change(after, before), *when) for when, (_, _, before, after) in paid.items()
        )
        if priced and any(amount.value for amount in (*amounts, *units)):
            form: Literal["yearly", "once"] = "once" if units[0].until is None else "yearly"
            value = _price(priced, field, stands)
            price = Price(field, price_label.format(title), value, units, form, key, _basis(priced, field))
            avoided = " avoided" * (field == "renewal_cost" and sum(a.value for a in units) > 0)
            if field == "room_cost" and (count := -round(sum(amount.value for amount in units))) > 0:
                label = f"Building {describe_bays(key[0], [count])} at {{}}"
            yield Line(line_key, label.format(title) + avoided, amounts, (price,), key)


def _price(facility: Facility, field: str, without_room: bool) -> float:
    return (
        facility.own_fixed_cost
        if field == "fixed_cost" and without_room
        else float(getattr(facility, field) or 0.0)
    )


def _basis(facility: Facility, field: str) -> Basis:
    value = getattr(facility, field)
    if not is_priced(value):
        return "missing"
    return "assumed" if assumption_of(facility.assumed, field, _price(facility, field, True)) else "given"

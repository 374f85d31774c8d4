"""The figures by which plans are compared, with their labels and units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..appraisal.comparable import cost_change as cost_change
from ..appraisal.comparable import cost_difference
from ..costs.minutes import has_standards, with_minutes
from ..inputs.network import FacilityKind, Network, Sector, Settings
from ..plans.plan import Flow, Plan
from ..text.display import DisplayColumn, Measure, unit_of
from ..text.numbers import number


@dataclass(frozen=True)
class Summary:
    """One plan's figures; FIGURES describes them. None is a figure that does not apply."""

    total_cost: float
    change: float | None
    change_percent: float | None
    unserved: float
    sector_cost: float
    repair_cost: float
    site_cost: float
    open_garages: int
    open_repair: int
    garage_utilisation: float | None
    repair_utilisation: float | None
    longest_sector_distance: float | None
    mean_sector_distance: float | None
    longest_repair_distance: float | None
    mean_repair_distance: float | None
    sectors_moved: int | None
    split_sectors: int
    worst_minutes: float | None = None
    mean_minutes: float | None = None
    late_sectors: int | None = None
    late: float | None = None
    on_time: float | None = None
    reassigning: float | None = None
    decision: float | None = None
    driving_cost: float | None = None
    reload_cost: float | None = None
    truck_cost: float | None = None
    extra_trucks: float | None = None
    salt_yards: int | None = None


class Figure(NamedTuple):
    """`key` is the attribute of Summary. A percentage is held as such: 91.5, not 0.915."""

    key: str
    label: str
    measure: Measure
    description: str
    signed: bool = False

    def value(self, summary: Summary) -> float | None:
        return getattr(summary, self.key)

    def unit(self, settings: Settings) -> str:
        return unit_of(self.measure, settings) or ""

    def column(self, settings: Settings) -> DisplayColumn:
        return DisplayColumn.of(self.key, self.label, self.measure, settings, self.signed, self.description)

    def heading(self, settings: Settings) -> str:
        return self.column(settings).heading

    def text(self, value: float | None) -> str:
        """A value as every table and chart shows it, without its unit."""
        return self.column(Settings()).cell(value).text


_WEIGHTED = "weighted by the equipment on each link."
_USED = "Load over capacity, for the open {} that have a capacity."
FIGURES = (
    Figure("total_cost", "Total cost", "cost", "Travel, fixed costs and expansion."),
    Figure(
        "change",
        "Change from baseline",
        "cost",
        "Total cost less the baseline's. Not given for a plan that serves less.",
        True,
    ),
    Figure("change_percent", "Change", "percent", "The change, over the baseline's total cost.", True),
    Figure(
        "unserved", "Unserved demand", "equipment", "Demand that is not met. It adds nothing to the cost."
    ),
    Figure(
        "sector_cost", "Sector travel cost", "cost", "From garages to sectors, with any reloading and trucks."
    ),
    Figure("repair_cost", "Repair travel cost", "cost", "From garages and other sites to repair facilities."),
    Figure("site_cost", "Fixed and expansion costs", "cost", "Paid for the facilities that are open."),
    Figure("open_garages", "Open garages", "count", "Garages that are open, without the salt yards."),
    Figure("open_repair", "Open repair facilities", "count", "Repair facilities that are open."),
    Figure("garage_utilisation", "Garage utilisation", "percent", _USED.format("garages")),
    Figure("repair_utilisation", "Repair utilisation", "percent", _USED.format("repair facilities")),
    Figure("longest_sector_distance", "Longest sector link", "distance", "From a garage to a sector."),
    Figure("mean_sector_distance", "Mean sector link", "distance", f"From garage to sector, {_WEIGHTED}"),
    Figure("longest_repair_distance", "Longest repair link", "distance", "From a site to a repair facility."),
    Figure("mean_repair_distance", "Mean repair link", "distance", f"From site to repair, {_WEIGHTED}"),
    Figure(
        "sectors_moved", "Sectors moved", "count", "Served wholly or partly by a garage other than today's."
    ),
    Figure("split_sectors", "Split sectors", "count", "Served by more than one garage."),
    Figure(
        "worst_minutes",
        "Longest wait",
        "minutes",
        "The most minutes from a garage to a sector that it serves.",
    ),
    Figure("mean_minutes", "Mean wait", "minutes", f"From garage to sector, {_WEIGHTED}"),
    Figure("late_sectors", "Late sectors", "count", "Served wholly or partly past their standard."),
    Figure("late", "Late demand", "equipment", "Served in more minutes than its sector's standard."),
    Figure(
        "on_time",
        "Demand on time",
        "percent",
        "Of the demand with a standard. Unserved demand is not on time.",
    ),
    Figure(
        "reassigning",
        "From reassigning",
        "cost",
        "The part of the change that today's facilities could give.",
        True,
    ),
    Figure(
        "decision", "From the decision", "cost", "The rest of the change: the scenario's own effect.", True
    ),
    Figure(
        "driving_cost",
        "Driving cost",
        "cost",
        "The part of sector travel that is out and back, once a round.",
    ),
    Figure(
        "reload_cost", "Reloading cost", "cost", "The part of sector travel that is driving back for salt."
    ),
    Figure("truck_cost", "Truck cost", "cost", "The part of sector travel that is owning the extra trucks."),
    Figure("extra_trucks", "Extra trucks", "number", "They make up for the hours of driving and reloading."),
    Figure("salt_yards", "Salt yards", "count", "Open for salt only."),
)


def summarise(network: Network, plan: Plan, baseline: Plan | None = None) -> Summary:
    change = None if baseline is None else cost_difference(baseline, plan)
    plan = with_minutes(network, plan)
    base_cost = baseline.total_cost if baseline else 0.0
    return Summary(
        plan.total_cost,
        change,
        100 * change / base_cost if change is not None and base_cost else None,
        plan.unserved,
        plan.sector_cost,
        plan.repair_cost,
        plan.site_cost,
        count_open(plan, "garage"),
        count_open(plan, "repair"),
        _utilisation(plan, "garage"),
        _utilisation(plan, "repair"),
        *_distances(plan.sector_flows),
        *_distances(plan.repair_flows),
        _count_moved(network, plan),
        len(plan.split_sectors),
        plan.worst_minutes,
        _mean_minutes(plan),
        len(plan.late_sectors) if has_standards(network) else None,
        plan.late if has_standards(network) else None,
        share_on_time(network.sectors, network, plan),
        driving_cost=plan.driving_cost if plan.reloads or plan.truck_cost else None,
        reload_cost=plan.reload_cost if plan.reloads else None,
        truck_cost=plan.truck_cost or None,
        extra_trucks=plan.extra_trucks or None,
        salt_yards=sum(use.salt_only for use in plan.facilities) or None,
    )


def describe_status(plan: Plan) -> str:
    """How good a plan is known to be, in a few words."""
    if plan.status != "time_limit":
        return "Optimal" if plan.status == "optimal" else "Shortfall"
    return ", ".join(filter(None, ["Stopped early" if plan.stopped else "Time ran out", describe_gap(plan)]))


def describe_gap(plan: Plan) -> str:
    """Such as "within 0.25% of the best", rounded up. Empty if nothing is proven."""
    if plan.gap is None or not plan.gap < 1:
        return ""
    return f"within {number(math.ceil(round(plan.gap * 10_000, 6)) / 100)}% of the best"


def count_open(plan: Plan, kind: FacilityKind) -> int:
    """Salt yards are not counted."""
    return sum(use.role == "garage" for use in plan.facilities if use.kind == kind)


def _utilisation(plan: Plan, kind: FacilityKind) -> float | None:
    uses = [
        use
        for use in plan.facilities
        if use.kind == kind and use.role == "garage" and use.capacity is not None
    ]
    capacity = math.fsum(use.capacity or 0.0 for use in uses)
    return 100 * math.fsum(use.load for use in uses) / capacity if capacity else None


def _distances(flows: Sequence[Flow]) -> tuple[float | None, float | None]:
    known = [(flow.distance, flow.amount) for flow in flows if flow.distance is not None]
    total = math.fsum(amount for _, amount in known)
    if not total:
        return None, None
    return max(known)[0], math.fsum(distance * amount for distance, amount in known) / total


def share_on_time(sectors: Sequence[Sector], network: Network, plan: Plan) -> float | None:
    """In percent of the demand of those of the sectors that have a standard."""
    judged = {sector.id: sector.demand for sector in sectors if network.standard(sector) is not None}
    demand = math.fsum(judged.values())
    on_time = math.fsum(f.amount for f in plan.sector_flows if f.source in judged and not f.late)
    return round(100 * on_time / demand, 9) if demand else None


def _mean_minutes(plan: Plan) -> float | None:
    total = math.fsum(flow.amount for flow in plan.sector_flows)
    if plan.worst_minutes is None or not total:
        return None
    return math.fsum((flow.minutes or 0.0) * flow.amount for flow in plan.sector_flows) / total


def _count_moved(network: Network, plan: Plan) -> int | None:
    today = {sector.id: sector.current_garage for sector in network.sectors if sector.current_garage}
    moved = {flow.source for flow in plan.sector_flows if today.get(flow.source, flow.target) != flow.target}
    return len(moved) if today else None

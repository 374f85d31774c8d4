"""The rows and columns of the best places for a garage, and of the map of what one would save at each place."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..appraisal.appraiser import Appraisal
from ..appraisal.comparable import Solved
from ..costs.minutes import has_standards
from ..inputs.network import Facility
from ..plans.plan import Plan
from .business_tables import verdict_column
from .column import ResultColumn as _C
from .column import ResultTable, Use
from .plan_tables import map_column


@dataclass(frozen=True, eq=False)
class SiteEffect:
    """What the new garages of one choice change. `rank` is 1 for the best choice."""

    rank: int
    appraisal: Appraisal
    garages: tuple[Facility, ...]

    @property
    def before(self) -> Solved:
        return self.appraisal.before

    @property
    def after(self) -> Solved:
        return self.appraisal.after

    @property
    def plan(self) -> Plan:
        return self.after[1]

    @property
    def saving(self) -> float | None:
        return self.appraisal.yearly_saving

    @property
    def travel_saving(self) -> float | None:
        return None if self.saving is None else self.before[1].travel_cost - self.plan.travel_cost

    @property
    def worth_yearly(self) -> float | None:
        """The fixed cost of the new garages at which they would just break even, if any is."""
        return (
            None if self.saving is None else max(0.0, self.saving + sum(g.yearly_cost for g in self.garages))
        )

    @property
    def npv(self) -> float | None:
        return self.appraisal.npv

    @property
    def worth_once(self) -> float | None:
        """Likewise their build cost."""
        return None if self.npv is None else max(0.0, self.npv + sum(g.build_cost for g in self.garages))

    @property
    def late(self) -> float | None:
        return self.plan.late if has_standards(self.after[0]) else None

    @property
    def worst_change(self) -> float | None:
        return _change(self.before[1].worst_minutes, self.plan.worst_minutes)

    @property
    def mean_change(self) -> float | None:
        return _change(_mean_minutes(self.before[1]), _mean_minutes(self.plan))

    @property
    def most_delay(self) -> float | None:
        return self.appraisal.waits.most_delay


class SiteRow(NamedTuple):
    """One new garage of a choice. `where` places it by the nearest garage."""

    effect: SiteEffect
    garage: Facility
    where: str

    @property
    def load(self) -> float:
        use = self.effect.plan.facility("garage", self.garage.id)
        return use.load if use else 0.0

    @property
    def reloading(self) -> float:
        """The equipment that would reload there."""
        return math.fsum(each.amount for each in self.effect.plan.reloads if each.facility == self.garage.id)

    @property
    def label(self) -> str:
        return (
            self.garage.name if len(self.effect.garages) > 1 else f"#{self.effect.rank}: {self.garage.name}"
        )


class SurfaceRow(NamedTuple):
    """One of the places tried. `gain` is the figure that the map shows, of which more is better."""

    saving: float | None
    unserved: float
    late: float | None
    worst_minutes: float | None
    gain: float | None
    exact: bool


def _mean_minutes(plan: Plan) -> float | None:
    if plan.worst_minutes is None:
        return None
    flows = plan.sector_flows
    return math.fsum(f.amount * (f.minutes or 0.0) for f in flows) / math.fsum(f.amount for f in flows)


def _change(before: float | None, after: float | None) -> float | None:
    return None if before is None or after is None else after - before


SITE_TABLE: ResultTable[SiteRow] = ResultTable(
    "best_places",
    "Best places",
    "New garage of a choice, with the figures of the whole choice",
    "Point",
    [
        _C("rank", "count", "Rank", "Of its choice: 1 is the best.", lambda r: r.effect.rank, Use.DATA),
        _C(
            "name",
            "text",
            "Place",
            "The candidate's own name, or else the nearest road or garage.",
            lambda r: r.garage.name,
            brief=("Place", lambda r: r.label),
        ),
        _C(
            "saving",
            "cost",
            "Saving",
            "Of the yearly total, after the new fixed cost. Empty unless the same demand is served.",
            lambda r: r.effect.saving,
            signed=True,
        ),
        _C(
            "travel_saving",
            "cost",
            "Travel saved",
            "The part of the saving that is travel.",
            lambda r: r.effect.travel_saving,
            signed=True,
        ),
        _C(
            "worth_yearly",
            "cost",
            "Worth paying each year",
            "The most that it could cost a year and still leave a yearly saving. One-off amounts are left out.",
            lambda r: r.effect.worth_yearly,
        ),
        _C(
            "worth_once",
            "cost",
            "Worth paying once",
            "The most that land and building could cost and still break even. It needs the setting “Years”.",
            lambda r: r.effect.worth_once,
        ),
        _C(
            "npv",
            "cost",
            "Net present value",
            "After the build cost, and the sale of a replaced garage. It needs “Years” too.",
            lambda r: r.effect.npv,
            signed=True,
        ),
        _C("total_cost", "cost", "Total cost", "Of the plan.", lambda r: r.effect.plan.total_cost, Use.DATA),
        _C(
            "unserved",
            "equipment",
            "Unserved",
            "Demand that the plan does not meet.",
            lambda r: r.effect.plan.unserved,
            alarm=lambda r: r.effect.saving is None,
        ),
        _C("late", "equipment", "Late", "Demand served later than its standard.", lambda r: r.effect.late),
        _C(
            "worst_minutes",
            "minutes",
            "Worst wait",
            "The most minutes of any link in use.",
            lambda r: r.effect.plan.worst_minutes,
        ),
        _C(
            "worst_change",
            "minutes",
            "Change in longest wait",
            "Against the plan without it.",
            lambda r: r.effect.worst_change,
            signed=True,
        ),
        _C(
            "mean_change",
            "minutes",
            "Change in mean wait",
            "Likewise, of the mean wait, weighted by equipment.",
            lambda r: r.effect.mean_change,
            signed=True,
        ),
        _C(
            "most_delay",
            "minutes",
            "Most delay",
            "The largest rise in any sector's minutes.",
            lambda r: r.effect.most_delay,
        ),
        _C("load", "equipment", "Load", "The equipment that it would house.", lambda r: r.load),
        _C("near", "text", "Where", "From the nearest garage.", lambda r: r.where),
        map_column("label", "Its label.", lambda r: r.label),
        verdict_column(lambda r: r.effect.appraisal.verdict),
    ],
    "name verdict npv",
)

SURFACE_TABLE: ResultTable[SurfaceRow] = ResultTable(
    "savings",
    "What a garage would save",
    "Place tried",
    "Point",
    [
        _C("saving", "cost", "Saving", "As for the best places.", lambda r: r.saving),
        _C("unserved", "equipment", "Unserved", "Likewise.", lambda r: r.unserved),
        _C("late", "equipment", "Late", "Likewise, where it is known.", lambda r: r.late),
        _C(
            "worst_minutes",
            "minutes",
            "Worst wait",
            "Likewise, where it is known.",
            lambda r: r.worst_minutes,
        ),
        _C(
            "gain",
            "number",
            "Gain",
            "What the map shows: the saving, the demand brought on time, or the minutes off the worst wait.",
            lambda r: r.gain,
        ),
        _C(
            "exact",
            "flag",
            "Exact",
            "If not, the place is at best as good as its figures.",
            lambda r: r.exact,
        ),
    ],
)

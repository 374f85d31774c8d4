"""A region of a plan, cut out as a small problem of its own, and the way back into the whole."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...inputs.network import Stage
from ...model.formulation import UNSERVED, Flows
from ...model.instance import Tier
from ...model.links import best_links
from ..problem.rules import Candidate, ChoiceModel, Opened, Rules, Siting


class Region:
    """Some facilities of each stage, with all that the plan sends to them and any unserved demand near them.

    `rules` and `plan` are the small problem and the plan's part in it. `rows` and `columns` are its sources and
    facilities in the whole. A garage outside that is repaired inside is a source of fixed demand, like another site.
    """

    def __init__(self, rules: Rules, plan: Candidate, inside: Opened) -> None:
        self._plan, self._garages = plan, len(inside["sector"])
        self.columns = {stage: np.flatnonzero(flags) for stage, flags in inside.items()}
        self.rows: dict[Stage, np.ndarray] = {}
        self._outside: dict[Stage, Flows] = {}
        tiers, flows, sitings = {}, {}, {}
        for stage, tier in rules.instance.tiers.items():
            used, columns = plan.assignment[stage], self.columns[stage]
            within = np.append(inside[stage], False)[used.columns]
            if len(stranded := np.flatnonzero(used.columns == UNSERVED)) and len(columns):
                nearest = np.where(tier.usable, tier.cost[used.rows[stranded]], np.inf).argmin(axis=1)
                within[stranded] = inside[stage][nearest]
            own, self._outside[stage] = used.where(within), used.where(~within)
            garages = self.columns["sector"] if stage == "repair" and len(columns) else own.rows[:0]
            self.rows[stage] = rows = np.concatenate([garages, np.setdiff1d(own.rows, garages)])
            demand = np.bincount(own.rows, own.amounts, len(tier.demand))[rows].astype(float)
            demand[: len(garages)] = 0.0
            tiers[stage] = _cut_tier(tier, rows, columns, demand)
            flows[stage] = Flows(_places(rows, own.rows), _places(columns, own.columns), own.amounts)
            if stage in rules.sitings and len(columns):
                sitings[stage] = _cut_siting(
                    rules.siting_near(stage, plan), columns, int(plan.opened[stage][~inside[stage]].sum())
                )
        self.rules = Rules(replace(rules.instance, tiers=tiers), rules.whole, sitings)
        opened = {stage: plan.opened[stage][self.columns[stage]] for stage in sitings}
        self.plan = self.rules.assess(flows, opened)._replace(opened=opened)

    def require_repairs(self, built: ChoiceModel) -> None:
        """Unlike another site, a garage outside may not go unserved: its sectors are already counted as served."""
        part = built.model.parts["repair"]
        garage = self.rows["repair"][part.links.rows] < self._garages
        built.model.program.upper[part.flow[garage & (part.links.columns == UNSERVED)]] = 0.0

    def replanned(self, rules: Rules, part: Candidate) -> Candidate:
        """The whole plan, with this in place of the region's part."""
        assignment, opened = {}, {stage: flags.copy() for stage, flags in self._plan.opened.items()}
        for stage, flows in part.assignment.items():
            columns = np.append(self.columns[stage], UNSERVED)[flows.columns]
            own = Flows(self.rows[stage][flows.rows], columns, flows.amounts)
            assignment[stage] = _added(own, self._outside[stage])
        for stage, flags in part.opened.items():
            opened[stage][self.columns[stage]] = flags
        return rules.assess(assignment, opened, self._plan.yards)


def facilities_around(
    rules: Rules, plan: Candidate, stage: Stage, distances: np.ndarray, size: int
) -> Opened:
    """The `size` nearest facilities of a stage. Garages bring the repair facilities that they use or are near."""
    tiers = rules.instance.tiers
    inside = {s: np.zeros(len(tier.open), dtype=bool) for s, tier in tiers.items()}
    usable = np.flatnonzero(tiers[stage].usable)
    inside[stage][usable[np.argsort(distances[usable], kind="stable")[:size]]] = True
    if stage == "sector" and rules.instance.two_stage:
        garages, flows = np.flatnonzero(inside[stage]), plan.assignment["repair"]
        near = best_links(tiers["repair"], np.where(tiers["repair"].usable, 0.0, np.inf), garages, 2)
        inside["repair"][np.concatenate([flows.columns[np.isin(flows.rows, garages)], near.columns])] = True
        # With no repair facility at all, the region would pass for a study that needs none.
        inside["repair"][0] |= not inside["repair"].any()
    return inside


def _cut_tier(tier: Tier, rows: np.ndarray, columns: np.ndarray, demand: np.ndarray) -> Tier:
    return Tier(
        tier.stage,
        [tier.sources[row] for row in rows.tolist()],
        [tier.facilities[column] for column in columns.tolist()],
        tier.cost[np.ix_(rows, columns)],
        tier.dearest[columns],
        demand,
        np.full(len(rows), -1),
        np.zeros(len(rows)),
        tier.open[columns],
        tier.capacity[columns],
    )


def _cut_siting(siting: Siting, columns: np.ndarray, open_outside: int) -> Siting:
    each = (siting.kept, siting.fixed_cost, siting.capacity, siting.expand_cost, siting.min_load)
    kept, fixed_cost, capacity, expand_cost, min_load = (values[columns] for values in each)
    most = None if siting.most is None else siting.most - open_outside
    return Siting(
        kept, fixed_cost, capacity, expand_cost, min_load, most, max(0, siting.fewest - open_outside)
    )


def _places(kept: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Where these positions are among those kept. An unserved link's stays as it is."""
    place = np.full(kept.max(initial=0) + 2, UNSERVED)
    place[kept] = np.arange(len(kept))
    return place[positions]


def _added(*groups: Flows) -> Flows:
    rows, columns, amounts = map(np.concatenate, zip(*groups))
    width = columns.max(initial=0) + 2
    keys, which = np.unique(rows * width + columns + 1, return_inverse=True)
    return Flows(keys // width, keys % width - 1, np.bincount(which, amounts, len(keys)).astype(float))

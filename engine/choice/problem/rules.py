"""The families that yes-or-no choices add to the model, at each stage where facilities are chosen:

    minimise  … + Σ fixed_cost·open + Σ expand_cost·expansion
    min_load·open ≤ load ≤ capacity·open + expansion,   expansion ≤ expand_limit·open,   fewest ≤ Σ open ≤ most
    flow on a link ≤ the most that it could carry · open

The last follows from the others, but makes the linear relaxation far tighter. A whole sector or other site has
yes-or-no links. A whole garage, whose load is not known beforehand, picks one repair link. Reloading and
salt yards add the families in `salt`.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...inputs.network import TARGET_KIND, Stage
from ...model.formulation import (
    UNSERVED,
    Assignment,
    Links,
    Model,
    Selection,
    build_model,
    link_costs,
    merge_links,
)
from ...model.instance import Instance
from ...model.links import unserved_links
from .salt import Salt, SaltPart, add_salt

Opened = dict[Stage, np.ndarray]


@dataclass(frozen=True)
class Siting:
    """What may be chosen at one stage. The tier itself has every candidate open and fully expanded."""

    kept: np.ndarray
    fixed_cost: np.ndarray
    capacity: np.ndarray
    expand_cost: np.ndarray
    min_load: np.ndarray
    most: int | None
    fewest: int = 0


class Candidate(NamedTuple):
    """A plan that keeps every rule, though it may leave demand unserved. `yards` are chosen where sectors reload."""

    assignment: Assignment
    opened: Opened
    unserved: float
    cost: float
    yards: np.ndarray | None = None


@dataclass(frozen=True)
class Rules:
    """An instance, the stages at which sources stay whole, and those at which facilities are chosen.

    There is `salt` where garages are chosen and sectors reload.
    """

    instance: Instance
    whole: tuple[Stage, ...] = ()
    sitings: dict[Stage, Siting] = field(default_factory=dict)
    salt: Salt | None = None

    def siting_at(self, stage: Stage) -> Siting:
        """The stage's siting, or where nothing is chosen, one that keeps each open facility as it is."""
        tier = self.instance.tiers[stage]
        nothing = np.zeros(len(tier.open))
        return self.sitings.get(stage) or Siting(tier.open, nothing, tier.capacity, nothing, nothing, None)

    def siting_near(self, stage: Stage, plan: Candidate) -> Siting:
        """The siting in which a garage's fixed cost is less what its salt is worth in this plan: an estimate."""
        siting = self.sitings[stage]
        if stage != "sector" or self.salt is None or plan.yards is None:
            return siting
        worth = self.salt.worth(self.salt.served(plan.assignment[stage]), plan.opened[stage], plan.yards)
        return replace(siting, fixed_cost=siting.fixed_cost - worth)

    def with_salt_at(self, opened: Opened, yards: np.ndarray | None = None) -> Rules:
        """The rules in which links pay for reloading at these garages and yards, by default all that can be."""
        if self.salt is None:
            return self
        tier = self.instance.tiers["sector"]
        extra, yards = np.zeros(len(tier.demand)), self.salt.may_be_yard if yards is None else yards
        extra[self.salt.rows] = self.salt.least(opened["sector"] | yards)
        tiers = {**self.instance.tiers, "sector": tier.charged(extra)}
        return replace(self, instance=replace(self.instance, tiers=tiers), salt=None)

    def demand_through(self, stage: Stage) -> float:
        """The demand that a stage's facilities must hold between them."""
        tier = self.instance.tiers[stage]
        return (
            self.instance.total_demand if stage == "repair" and tier.facilities else float(tier.demand.sum())
        )

    def decide(self, stage: Stage, opened: np.ndarray, closed: np.ndarray) -> Rules:
        """The rules under which these facilities must be open, and those closed."""
        tier, siting = self.instance.tiers[stage], self.sitings[stage]
        tiers = {**self.instance.tiers, stage: replace(tier, open=tier.open & ~closed)}
        sitings = {**self.sitings, stage: replace(siting, kept=siting.kept | opened)}
        return replace(self, instance=replace(self.instance, tiers=tiers), sitings=sitings)

    def decide_all(self, opened: Opened) -> Rules:
        rules = self
        for stage, flags in opened.items():
            rules = rules.decide(stage, flags, ~flags)
        return rules

    def least_unserved(self) -> float:
        """The demand that even the largest facilities allowed have no room for."""
        short = 0.0
        for stage, siting in self.sitings.items():
            capacity = self.instance.tiers[stage].capacity
            largest = np.sort(capacity[self.undecided(stage)])[::-1]
            room = largest[: None if siting.most is None else siting.most - siting.kept.sum()].sum()
            short = max(short, self.demand_through(stage) - capacity[siting.kept].sum() - room)
        return float(short) if short > self.instance.noise else 0.0

    def least_fixed_cost(self) -> float:
        """The fixed costs that `spread_fixed_costs` leaves out."""
        return float(sum(s.fixed_cost @ (s.kept | (s.fixed_cost < 0)) for s in self.sitings.values()))

    def excess_cost(self) -> float:
        """A cost per unserved unit that will usually make serving it pay. No result rests on its always doing so."""
        demands = np.concatenate([tier.demand for tier in self.instance.tiers.values()])
        unit = np.median(demands[demands > 0]) if demands.any() else 1.0
        sitings = self.sitings.values()
        sites = sum(s.fixed_cost.max(initial=0) / unit + s.expand_cost.max(initial=0) for s in sitings)
        salt = self.salt.dearest / self.salt.demand.sum() if self.salt else 0.0
        return self.instance.penalty + 20 * float(sites + salt)

    def undecided(self, stage: Stage) -> np.ndarray:
        return self.instance.tiers[stage].open & ~self.siting_at(stage).kept

    def most_placed(self, stage: Stage) -> np.ndarray:
        """The most that each source can put on its links."""
        most = self.instance.tiers[stage].demand.copy()
        if stage == "repair" and self.instance.two_stage:
            garages = self.instance.tiers["sector"]
            most[: len(garages.open)] = np.minimum(garages.capacity, garages.demand.sum()) * garages.open
        return most

    def most_carried(self, stage: Stage, links: Links) -> np.ndarray:
        return np.minimum(
            self.most_placed(stage)[links.rows], self.instance.tiers[stage].capacity[links.columns]
        )

    def spread_fixed_costs(self) -> Instance:
        """The instance in which each unit pays its share of a full facility's fixed cost: a lower bound."""
        tiers = dict(self.instance.tiers)
        for stage, siting in self.sitings.items():
            tier = tiers[stage]
            size = np.maximum(np.minimum(tier.capacity, self.instance.total_demand), 1e-3)
            share = np.where(siting.kept, 0.0, np.maximum(siting.fixed_cost, 0.0) / size)
            if share.any():
                tiers[stage] = replace(tier, cost=tier.cost + share, dearest=tier.dearest + share)
        return replace(self.instance, tiers=tiers)

    def assess(self, assignment: Assignment, opened: Opened, yards: np.ndarray | None = None) -> Candidate:
        """Price an assignment, with its idle facilities closed unless the count or reloading needs them.

        Its yards are these or better. If it serves a sector that can reach no salt, its cost is infinite.
        """
        assignment = {s: flows.where(flows.amounts > self.instance.noise) for s, flows in assignment.items()}
        cost, opened, salt = 0.0, dict(opened), self.salt
        for stage, flows in assignment.items():
            served = flows.where(flows.columns != UNSERVED)
            cost += link_costs(self.instance, stage, served.links) @ served.amounts
            if siting := self.sitings.get(stage):
                load = served.loads(len(siting.kept))
                earning = (siting.fixed_cost < 0) & (siting.min_load == 0)
                needed = (opened[stage] & ((load > 0) | earning)) | siting.kept
                if salt and stage == "sector":
                    yards = np.zeros(len(needed), dtype=bool) if yards is None else yards
                    needed |= opened[stage] & salt.in_use(salt.served(flows), opened[stage] | yards)
                idle = np.flatnonzero(opened[stage] & ~needed)
                idle = idle[np.lexsort((siting.fixed_cost[idle], siting.min_load[idle] > 0))]
                needed[idle[: max(0, siting.fewest - needed.sum())]] = True
                opened[stage] = needed
                cost += siting.fixed_cost @ opened[stage]
                cost += siting.expand_cost @ np.maximum(load - siting.capacity, 0.0)
        if salt and yards is not None:
            yards, reloading = salt.choose_yards(salt.served(assignment["sector"]), opened["sector"], yards)
            cost += reloading
        unserved = sum(flows.unserved for flows in assignment.values())
        return Candidate(assignment, opened, unserved, float(cost), yards)


def only_open(instance: Instance, opened: Opened) -> Instance:
    return replace(
        instance, tiers={s: replace(t, open=opened.get(s, t.open)) for s, t in instance.tiers.items()}
    )


def underloaded(rules: Rules, candidate: Candidate) -> Opened:
    """The open facilities that are below their least load."""
    return {
        stage: candidate.opened[stage]
        & (candidate.assignment[stage].loads(len(siting.kept)) < siting.min_load * (1 - 1e-9) - 1e-7)
        for stage, siting in rules.sitings.items()
    }


def with_unserved(rules: Rules, selection: Selection) -> Selection:
    tiers = rules.instance.tiers
    return {s: merge_links(tier, selection[s], unserved_links(tier.demand > 0)) for s, tier in tiers.items()}


@dataclass
class ChoiceModel:
    """The model with the rules' families added."""

    rules: Rules
    model: Model
    open: dict[Stage, np.ndarray] = field(default_factory=dict)
    picks: tuple[np.ndarray, Links] | None = None
    pool: np.ndarray | None = None
    salt: SaltPart | None = None

    @property
    def elastic(self) -> bool:
        """Whether more than the allowance may go unserved."""
        return "excess" in self.model.program.variables

    def uses_pool(self, x: np.ndarray) -> bool:
        return self.pool is not None and x[self.pool].sum() > 100 * self.rules.instance.noise

    def understates(self, x: np.ndarray) -> bool:
        """Whether a solution leans on a stand-in for the links that the model lacks."""
        return self.uses_pool(x) or (self.salt is not None and bool((x[self.salt.cut_short] > 1e-7).any()))

    def yards(self, x: np.ndarray) -> np.ndarray | None:
        if self.salt is None:
            return None
        return np.isin(np.arange(len(self.open["sector"])), self.salt.columns[x[self.salt.yard] > 0.5])

    def opened(self, x: np.ndarray) -> Opened:
        return {stage: x[variables] > 0.5 for stage, variables in self.open.items()}

    def fix(self, stage: Stage, opened: np.ndarray, where: np.ndarray | slice = slice(None)) -> None:
        """Decide beforehand whether these facilities are open."""
        program, variables = self.model.program, self.open[stage][where]
        program.lower[variables] = program.upper[variables] = opened[where]

    def candidate(self, x: np.ndarray) -> Candidate:
        x = np.where(self.model.program.integer, np.round(x), x)
        return self.rules.assess(self.model.assignment(x), self.opened(x), self.yards(x))

    def allows(self, candidate: Candidate) -> bool:
        """Whether the model has a plan's links, and lets its facilities be open and closed as they are."""
        program = self.model.program
        for stage, variables in self.open.items():
            opened = candidate.opened[stage]
            if ((opened < program.lower[variables]) | (opened > program.upper[variables])).any():
                return False
        links = ((candidate.assignment[stage].links, part) for stage, part in self.model.parts.items())
        return all((used.among(part.links) | used.among(part.settled)).all() for used, part in links)

    def choices_of(self, candidate: Candidate) -> np.ndarray:
        """The yes-or-no variables as a candidate sets them."""
        x = np.zeros(len(self.model.program.cost))
        for stage, part in self.model.parts.items():
            x[part.flow] = part.links.among(candidate.assignment[stage])
        for stage, variables in self.open.items():
            x[variables] = candidate.opened[stage]
        if self.salt and candidate.yards is not None:
            x[self.salt.yard] = candidate.yards[self.salt.columns]
        if self.picks:
            x[self.picks[0]] = self.picks[1].among(candidate.assignment["repair"])
        return x


def build_choices(
    rules: Rules,
    selection: Selection,
    allowance: float,
    *,
    linked: Selection | None = None,
    excess_cost: float | None = None,
    relaxed: bool = False,
    salt_depth: np.ndarray | int | None = None,
) -> ChoiceModel:
    """The model in which up to `allowance` may go unserved, or more at `excess_cost` a unit.

    Only the `linked` links, by default all, are tied to their facility's being open. A `relaxed` model has no
    yes-or-no variables. `salt_depth` is the `depth` of `add_salt`.
    """
    model = build_model(rules.instance, selection, () if relaxed else rules.whole)
    built = ChoiceModel(rules, model)
    _limit_shortfall(model, allowance, excess_cost)
    for stage, siting in rules.sitings.items():
        built.open[stage] = opened = _add_opening(model, stage, siting, relaxed)
        _add_capacity(model, stage, siting, opened)
        _add_min_load(model, stage, siting, opened)
        _add_linking(rules, model, stage, opened, linked)
        if not relaxed:
            _add_cover(model, stage, opened, allowance)
    if rules.salt:
        built.salt = add_salt(
            model, rules.salt, built.open["sector"], rules.sitings["sector"].kept, salt_depth
        )
    if "repair" in rules.whole and not relaxed:
        built.picks = _add_one_repair(rules, model)
    return built


def _about(stage: Stage, columns: np.ndarray) -> tuple[str, np.ndarray]:
    return f"{stage} facility", columns


def _limit_shortfall(model: Model, allowance: float, excess_cost: float | None) -> None:
    program = model.program
    row = program.add_constraints("shortfall", "<=", [allowance])
    for part in model.parts.values():
        unserved = part.links.columns == UNSERVED
        program.cost[part.flow[unserved]] = 0.0
        program.add_terms(row[0], part.flow[unserved], part.unit[unserved])
    if excess_cost is not None:
        program.add_terms(row, program.add_variables("excess", [excess_cost]), -1.0)


def _add_opening(model: Model, stage: Stage, siting: Siting, relaxed: bool) -> np.ndarray:
    program, tier, kind = model.program, model.instance.tiers[stage], TARGET_KIND[stage]
    each = _about(stage, np.arange(len(tier.open)))
    opened = program.add_variables(
        f"{kind}_open", siting.fixed_cost, each, lower=siting.kept, upper=tier.open, integer=not relaxed
    )
    if siting.most is not None:
        program.add_terms(program.add_constraints(f"{kind}_count", "<=", [siting.most])[0], opened, 1.0)
    if siting.fewest:
        program.add_terms(program.add_constraints(f"{kind}_fewest", "<=", [-siting.fewest])[0], opened, -1.0)
    return opened


def _add_capacity(model: Model, stage: Stage, siting: Siting, opened: np.ndarray) -> None:
    program, tier, kind = model.program, model.instance.tiers[stage], TARGET_KIND[stage]
    widest = np.minimum(tier.capacity, model.instance.total_demand)
    capacity = np.minimum(siting.capacity, widest)
    rows = program.add_constraints(
        f"{kind}_capacity", "<=", 0 * capacity, _about(stage, np.arange(len(opened)))
    )
    program.add_terms(rows, model.parts[stage].load, 1.0)
    program.add_terms(rows, opened, -capacity)

    growing = np.flatnonzero(widest > capacity)
    expansion = program.add_variables(
        f"{kind}_expansion", siting.expand_cost[growing], _about(stage, growing)
    )
    program.add_terms(rows[growing], expansion, -1.0)
    limits = program.add_constraints(f"{kind}_expand_limit", "<=", 0 * growing, _about(stage, growing))
    program.add_terms(limits, expansion, 1.0)
    program.add_terms(limits, opened[growing], (capacity - widest)[growing])


def _add_min_load(model: Model, stage: Stage, siting: Siting, opened: np.ndarray) -> None:
    program, bound = model.program, np.flatnonzero(siting.min_load > 0)
    rows = program.add_constraints(f"{TARGET_KIND[stage]}_min_load", "<=", 0 * bound, _about(stage, bound))
    program.add_terms(rows, opened[bound], siting.min_load[bound])
    program.add_terms(rows, model.parts[stage].load[bound], -1.0)


def _add_linking(
    rules: Rules, model: Model, stage: Stage, opened: np.ndarray, linked: Selection | None
) -> None:
    program, part = model.program, model.parts[stage]
    wanted = (part.links.columns != UNSERVED) & ~rules.sitings[stage].kept[part.links.columns]
    # Where a link could fill the facility by itself, the capacity constraint says as much.
    wanted &= rules.most_carried(stage, part.links) < rules.instance.tiers[stage].capacity[part.links.columns]
    if linked is not None:
        wanted &= part.links.among(linked[stage])
    links = part.links.where(wanted)
    about = (f"{stage} source", links.rows), _about(stage, links.columns)
    rows = program.add_constraints(f"{TARGET_KIND[stage]}_link", "<=", 0 * links.rows, *about)
    program.add_terms(rows, part.flow[wanted], 1.0)
    program.add_terms(rows, opened[links.columns], -rules.most_carried(stage, links) / part.unit[wanted])


def _add_cover(model: Model, stage: Stage, opened: np.ndarray, allowance: float) -> None:
    """What is open must hold the demand. This too is implied, but solvers derive good cuts from it."""
    instance, program = model.instance, model.program
    demand = instance.total_demand if stage == "repair" else instance.tiers[stage].demand.sum()
    row = program.add_constraints(f"{TARGET_KIND[stage]}_cover", "<=", [allowance - demand + instance.noise])
    program.add_terms(row[0], opened, -np.minimum(instance.tiers[stage].capacity, demand))
    if "excess" in program.variables:
        program.add_terms(row, program.variables["excess"].positions, -1.0)


def _add_one_repair(rules: Rules, model: Model) -> tuple[np.ndarray, Links]:
    program, part = model.program, model.parts["repair"]
    garages = len(rules.instance.tiers["sector"].open)
    wanted = part.links.rows < garages
    links = part.links.where(wanted)
    about = ("repair source", links.rows), _about("repair", links.columns)
    picks = program.add_variables("pick", 0 * links.rows, *about, upper=1.0, integer=True)
    only_picked = program.add_constraints("only_picked", "<=", 0 * links.rows, *about)
    program.add_terms(only_picked, part.flow[wanted], 1.0)
    program.add_terms(only_picked, picks, -rules.most_carried("repair", links))
    one = program.add_constraints("one_repair", "<=", np.ones(garages), ("repair source", np.arange(garages)))
    program.add_terms(one[links.rows], picks, 1.0)
    return picks, links

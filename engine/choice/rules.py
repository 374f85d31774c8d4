"""The families that yes-or-no choices add to the model, at each stage where facilities are chosen:

    minimise  … + Σ fixed_cost·open + Σ expand_cost·expansion
    min_load·open ≤ load ≤ capacity·open + expansion,   expansion ≤ expand_limit·open,   Σ open ≤ N
    flow on a link ≤ the most that it could carry · open

The last follows from the others, but makes the linear relaxation far tighter. A whole sector or other site has
yes-or-no links. A whole garage, whose load is not known beforehand, picks one repair link.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..model.formulation import UNSERVED, Assignment, Links, Model, Selection, build_model, link_costs
from ..model.instance import Instance
from ..network import TARGET_KIND, Stage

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


class Candidate(NamedTuple):
    """A plan that keeps every rule, though it may leave demand unserved."""

    assignment: Assignment
    opened: Opened
    unserved: float
    cost: float


@dataclass(frozen=True)
class Rules:
    """An instance, the stages at which sources stay whole, and those at which facilities are chosen."""

    instance: Instance
    whole: tuple[Stage, ...] = ()
    sitings: dict[Stage, Siting] = field(default_factory=dict)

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
            share = np.where(siting.kept, 0.0, siting.fixed_cost / size)
            if share.any():
                tiers[stage] = replace(tier, cost=tier.cost + share, dearest=tier.dearest + share)
        return replace(self.instance, tiers=tiers)

    def assess(self, assignment: Assignment, opened: Opened) -> Candidate:
        """Price an assignment, with the facilities that it leaves idle closed."""
        assignment = {s: flows.where(flows.amounts > self.instance.noise) for s, flows in assignment.items()}
        cost, opened = 0.0, dict(opened)
        for stage, flows in assignment.items():
            served = flows.where(flows.columns != UNSERVED)
            cost += link_costs(self.instance, stage, served.links) @ served.amounts
            if siting := self.sitings.get(stage):
                load = served.loads(len(siting.kept))
                opened[stage] = (opened[stage] & (load > 0)) | siting.kept
                cost += siting.fixed_cost @ opened[stage]
                cost += siting.expand_cost @ np.maximum(load - siting.capacity, 0.0)
        return Candidate(
            assignment, opened, sum(flows.unserved for flows in assignment.values()), float(cost)
        )


@dataclass
class ChoiceModel:
    """The model with the rules' families added."""

    rules: Rules
    model: Model
    open: dict[Stage, np.ndarray] = field(default_factory=dict)
    picks: tuple[np.ndarray, Links] | None = None
    pool: np.ndarray | None = None

    @property
    def elastic(self) -> bool:
        """Whether more than the allowance may go unserved."""
        return "excess" in self.model.program.variables

    def uses_pool(self, x: np.ndarray) -> bool:
        return self.pool is not None and x[self.pool].sum() > 100 * self.rules.instance.noise

    def opened(self, x: np.ndarray) -> Opened:
        return {stage: x[variables] > 0.5 for stage, variables in self.open.items()}

    def fix(self, stage: Stage, opened: np.ndarray, where: np.ndarray | slice = slice(None)) -> None:
        """Decide beforehand whether these facilities are open."""
        program, variables = self.model.program, self.open[stage][where]
        program.lower[variables] = program.upper[variables] = opened[where]

    def candidate(self, x: np.ndarray) -> Candidate:
        x = np.where(self.model.program.integer, np.round(x), x)
        return self.rules.assess(self.model.assignment(x), self.opened(x))

    def choices_of(self, candidate: Candidate) -> np.ndarray:
        """The yes-or-no variables as a candidate sets them."""
        x = np.zeros(len(self.model.program.cost))
        for stage, part in self.model.parts.items():
            x[part.flow] = part.links.among(candidate.assignment[stage])
        for stage, variables in self.open.items():
            x[variables] = candidate.opened[stage]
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
    settle: bool = False,
) -> ChoiceModel:
    """The model in which up to `allowance` may go unserved, or more at `excess_cost` a unit.

    Only the `linked` links, by default all, are tied to their facility's being open. A `relaxed` model has no
    yes-or-no variables.
    """
    model = build_model(rules.instance, selection, () if relaxed else rules.whole, settle)
    built = ChoiceModel(rules, model)
    _limit_shortfall(model, allowance, excess_cost)
    for stage, siting in rules.sitings.items():
        built.open[stage] = opened = _add_opening(model, stage, siting, relaxed)
        _add_capacity(model, stage, siting, opened)
        _add_min_load(model, stage, siting, opened)
        _add_linking(rules, model, stage, opened, linked)
        if not relaxed:
            _add_cover(model, stage, opened, allowance)
    if "repair" in rules.whole and not relaxed:
        built.picks = _add_one_repair(rules, model)
    return built


def _about(stage: Stage, columns: np.ndarray) -> tuple[str, np.ndarray]:
    return f"{stage} facility", columns


def _limit_shortfall(model: Model, allowance: float, excess_cost: float | None) -> None:
    program = model.program
    settled = sum(part.settled.unserved for part in model.parts.values())
    row = program.add_constraints("shortfall", "<=", [allowance - settled])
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

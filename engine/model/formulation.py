"""The one model, over any subset of the links.

    minimise   Σ T[j,i]·S[j,i] + Σ U[i,f]·X[i,f] + penalty·Σ unserved
    sector j:      Σ_i S[j,i] + unserved[j] = demand[j]
    garage i:      Σ_j S[j,i] = load[i] = Σ_f X[i,f]
    other site k:  Σ_f X[k,f] + unserved[k] = demand[k]
    repair f:      Σ_i X[i,f] = load[f]
    0 ≤ load ≤ capacity, which is 0 when closed;  S, X, unserved ≥ 0

Rules that need yes-or-no choices add their families to this model in `choice.rules`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..inputs.network import STAGES, TARGET_KIND, Stage
from ..solvers.program import Program
from .instance import Instance, Tier

# The column that stands, in a link, for leaving demand unserved.
UNSERVED = -1


class Links(NamedTuple):
    """Links of one tier, as rows and columns of its cost matrix."""

    rows: np.ndarray
    columns: np.ndarray

    def where(self, keep: np.ndarray | slice) -> Links:
        return Links(self.rows[keep], self.columns[keep])

    def among(self, others: Links | Flows) -> np.ndarray:
        # On Windows, NumPy 1's own integers have 32 bits.
        ours, theirs = ((links.rows.astype(np.int64) << 24) + links.columns for links in (self, others))
        return np.isin(ours, theirs)


class Flows(NamedTuple):
    """Equipment on links of one tier, unserved demand included."""

    rows: np.ndarray
    columns: np.ndarray
    amounts: np.ndarray

    @classmethod
    def of(cls, amounts: dict[tuple[int, int], float]) -> Flows:
        rows, columns = np.array(list(amounts), dtype=np.intp).reshape(-1, 2).T
        return cls(rows, columns, np.array(list(amounts.values()), dtype=float))

    @property
    def links(self) -> Links:
        return Links(self.rows, self.columns)

    def where(self, keep: np.ndarray) -> Flows:
        return Flows(self.rows[keep], self.columns[keep], self.amounts[keep])

    def loads(self, facilities: int) -> np.ndarray:
        return np.bincount(self.columns + 1, self.amounts, facilities + 1)[1:].astype(float)

    @property
    def unserved(self) -> float:
        return float(self.amounts[self.columns == UNSERVED].sum())


Selection = dict[Stage, Links]
Assignment = dict[Stage, Flows]


@dataclass
class Part:
    """Where one tier is in the program. A link's variable times its `unit` is its amount of equipment.

    `placed` holds the constraint of each source, and `housed` that of each facility. `settled` flows are
    constants, and their sources have no constraint.
    """

    links: Links
    flow: np.ndarray
    unit: np.ndarray
    load: np.ndarray
    placed: np.ndarray
    housed: np.ndarray
    settled: Flows

    def flows(self, x: np.ndarray) -> Flows:
        return Flows(*map(np.concatenate, zip((*self.links, x[self.flow] * self.unit), self.settled)))


@dataclass
class Model:
    instance: Instance
    program: Program = field(default_factory=Program)
    parts: dict[Stage, Part] = field(default_factory=dict)

    def assignment(self, x: np.ndarray) -> Assignment:
        return {stage: part.flows(x) for stage, part in self.parts.items()}


def build_model(
    instance: Instance, selection: Selection, whole: tuple[Stage, ...] = (), settle: bool = False
) -> Model:
    """The model over the selected links. At the `whole` stages, a demand's links are yes-or-no choices.

    With `settle`, a sector that has only one link is given to it beforehand, which leaves far less to solve.
    """
    model = Model(instance)
    for stage in STAGES:
        model.parts[stage] = _add_tier(
            model, instance.tiers[stage], selection[stage], stage in whole, settle and stage == "sector"
        )
    if instance.two_stage:
        garage_loads = model.parts["sector"].load
        model.program.add_terms(model.parts["repair"].placed[: len(garage_loads)], garage_loads, -1.0)
    return model


def link_costs(instance: Instance, stage: Stage, links: Links) -> np.ndarray:
    costs = instance.unserved_cost(stage)[links.rows]
    served = links.columns != UNSERVED
    costs[served] = instance.tiers[stage].cost[links.rows[served], links.columns[served]]
    return costs


def all_links(instance: Instance, unserved: bool = True) -> Selection:
    """Every link that can carry equipment, and if wanted the option to leave each demand unserved."""
    selection = {}
    for stage, tier in instance.tiers.items():
        usable = np.isfinite(tier.cost) & tier.open & instance.active(stage)[:, None]
        rows, columns = np.nonzero(np.column_stack([(tier.demand > 0) & unserved, usable]))
        selection[stage] = Links(rows, columns - 1)
    return selection


def merge_links(tier: Tier, *groups: Links | Flows) -> Links:
    """The distinct links of all groups, in order."""
    width = len(tier.facilities) + 1
    keys = np.unique(np.concatenate([group.rows * width + group.columns + 1 for group in groups]))
    return Links(keys // width, keys % width - 1)


def _add_tier(model: Model, tier: Tier, links: Links, whole: bool, settle: bool) -> Part:
    program, stage, kind = model.program, tier.stage, TARGET_KIND[tier.stage]
    sources, facilities = f"{stage} source", f"{stage} facility"
    free = np.bincount(links.rows, minlength=len(tier.sources)) > (1 if settle else -1)
    settled = Flows(*links, tier.demand[links.rows]).where(~free[links.rows])
    links = links.where(free[links.rows])
    binary = whole & (tier.demand[links.rows] > 0)
    unit = np.where(binary, tier.demand[links.rows], 1.0)
    flow = program.add_variables(
        "serve" if stage == "sector" else "repair",
        link_costs(model.instance, stage, links) * unit,
        (sources, links.rows),
        (facilities, links.columns),
        upper=np.where(binary, 1.0, np.inf),
        integer=binary,
    )
    each, nothing = (facilities, np.arange(len(tier.open))), np.zeros(len(tier.open))
    load = program.add_variables(f"{kind}_load", nothing, each, upper=np.where(tier.open, tier.capacity, 0.0))

    # Where links are choices, a source's row counts shares of its demand.
    size = np.where(whole & (tier.demand > 0), tier.demand, 1.0)
    name = "sector_demand" if stage == "sector" else "site_demand"
    placed = np.full(len(free), -1)
    placed[free] = program.add_constraints(
        name, "=", (tier.demand / size)[free], (sources, np.flatnonzero(free))
    )
    program.add_terms(placed[links.rows], flow, 1.0)

    housed = program.add_constraints(f"{kind}_balance", "=", settled.loads(len(load)), each)
    served = links.columns != UNSERVED
    program.add_terms(housed[links.columns[served]], flow[served], -unit[served])
    program.add_terms(housed, load, 1.0)
    return Part(links, flow, unit, load, placed, housed, settled)

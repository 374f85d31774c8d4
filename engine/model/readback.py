"""From a solver's amounts to a plan: cleaned of noise, checked against the constraints, and priced."""

from __future__ import annotations

import math

import numpy as np

from ..checks.unlikely import plan_doubts
from ..costs.link_costs import Link, price_links, stage_costs
from ..costs.minutes import lateness_notes, timed_flows
from ..costs.reloads import with_reloads
from ..geography.straight_line import average_speed, detour_factor
from ..inputs.errors import SolverError
from ..inputs.network import STAGES, TARGET_KIND, Network, Stage
from ..plans.plan import TOLERANCE, FacilityUse, Plan, Unserved
from ..text.numbers import number
from ..text.wording import counted, to_be
from .formulation import UNSERVED, Assignment, Flows, link_costs
from .instance import Instance, Tier

DIGITS = 12


def read_plan(instance: Instance, assignment: Assignment, solver: str, chosen: Network | None = None) -> Plan:
    """The plan of an assignment. Its status assumes that the assignment is the best there is.

    `chosen` is the network with the facilities in their roles, where the instance has every candidate open.
    """
    assignment = clean(instance, assignment)
    verify(instance, assignment, solver)
    return describe(instance, assignment, solver, chosen)


def describe(instance: Instance, assignment: Assignment, solver: str, chosen: Network | None = None) -> Plan:
    network = chosen or instance.network
    flows, links, shortfalls = {}, {}, []
    straight = False
    uses: list[FacilityUse] = []
    for stage in STAGES:
        tier, found = instance.tiers[stage], assignment[stage]
        served, short = found.where(found.columns != UNSERVED), found.where(found.columns == UNSERVED)
        pairs = [
            (tier.sources[row].id, tier.facilities[column].id)
            for row, column in zip(served.rows.tolist(), served.columns.tolist())
        ]
        priced = price_links(network, stage, pairs) if pairs else []
        fixed = {(pin.source, pin.target) for pin in network.pins if pin.stage == stage and pin.rule == "fix"}
        flows[stage] = tuple(
            link.flow(network, pair, amount, pair in fixed)
            for pair, amount, link in zip(pairs, served.amounts.tolist(), priced)
        )
        flows[stage] = timed_flows(network, stage, flows[stage])
        links[stage] = priced
        guessed = [pair for pair, link in zip(pairs, priced) if link.origin == "estimated"]
        if guessed and (network.travel(stage) is None or None in stage_costs(network, stage).links(guessed)):
            straight = True
        for row, amount in zip(short.rows.tolist(), short.amounts.tolist()):
            if amount > TOLERANCE / 2:
                shortfalls.append(Unserved(tier.kind_of(row), tier.sources[row].id, amount))
        uses = _facility_uses(network, tier, served) + uses
    plan = Plan(
        "shortfall" if shortfalls else "optimal",
        flows["sector"],
        flows["repair"],
        tuple(uses),
        tuple(shortfalls),
        solver,
        notes=(
            *plan_doubts(network),
            *_notes(network, links, straight),
            *lateness_notes(network, flows["sector"]),
        ),
    )
    plan = with_reloads(network, plan)
    if not math.isfinite(plan.reload_cost):
        raise SolverError(
            f"The answer from {solver} serves a sector that can reach no salt, so it is not shown."
        )
    return plan


def read_assignment(instance: Instance, plan: Plan) -> Assignment:
    """A plan's amounts, as far as its places are in the instance."""
    assignment = {}
    for stage, tier in instance.tiers.items():
        found = [
            (tier.row_of[flow.source], tier.column_of[flow.target], flow.amount)
            for flow in plan.flows(stage)
            if flow.source in tier.row_of and flow.target in tier.column_of
        ]
        found += [
            (tier.row_of[short.id], UNSERVED, short.amount)
            for short in plan.shortfalls
            if short.id in tier.row_of and short.kind == tier.kind_of(tier.row_of[short.id])
        ]
        rows, columns, amounts = np.array(found, dtype=float).reshape(-1, 3).T
        assignment[stage] = Flows(rows.astype(np.intp), columns.astype(np.intp), amounts)
    return assignment


def clean(instance: Instance, assignment: Assignment) -> Assignment:
    """Drop noise and round off the last digits, in which solvers differ. An unsplit demand stays exact."""
    cleaned = {}
    for stage, tier in instance.tiers.items():
        flows = assignment[stage].where(assignment[stage].amounts > instance.noise)
        flows = flows.where(np.lexsort((flows.columns, flows.rows)))
        demand = tier.demand[flows.rows]
        entire = np.abs(flows.amounts - demand) <= instance.noise
        cleaned[stage] = flows._replace(amounts=np.where(entire, demand, _rounded(flows.amounts)))
    return cleaned


def verify(instance: Instance, assignment: Assignment, solver: str) -> None:
    """Raise SolverError unless the amounts meet every demand, capacity and balance, on allowed links."""
    housed = assignment["sector"].loads(len(instance.tiers["sector"].open))
    for stage, tier in instance.tiers.items():
        flows, wanted = assignment[stage], tier.demand.copy()
        if stage == "repair" and instance.two_stage:
            wanted[: len(housed)] = housed
        placed = np.bincount(flows.rows, flows.amounts, len(wanted))
        room = np.where(tier.open, tier.capacity, 0.0)
        slack = TOLERANCE + 10 * instance.noise
        faults = {
            "does not add up to the demand": np.abs(placed - wanted) > slack * np.maximum(1.0, wanted),
            "exceeds a capacity": flows.loads(len(room)) > room + slack * np.maximum(1.0, room),
            "uses a link that is not allowed": np.isinf(link_costs(instance, stage, flows.links)),
        }
        for fault, found in faults.items():
            if found.any():
                raise SolverError(
                    f"The answer from {solver} {fault} at the {stage} stage, so it is not shown. Look for "
                    "extremely large or small demands or capacities, or try the other solver."
                )


def _rounded(amounts: np.ndarray) -> np.ndarray:
    scale = 10.0 ** (DIGITS - np.ceil(np.log10(np.maximum(amounts, 100.0))))
    return np.round(amounts * scale) / scale


def _facility_uses(network: Network, tier: Tier, flows: Flows) -> list[FacilityUse]:
    kind = TARGET_KIND[tier.stage]
    return [
        FacilityUse.of(kind, network.place(kind, place.id), load)
        for place, load in zip(tier.facilities, _rounded(flows.loads(len(tier.open))).tolist())
    ]


def _notes(network: Network, by_stage: dict[Stage, list[Link]], straight: bool) -> list[str]:
    notes, links = [], [link for links in by_stage.values() for link in links]
    estimated = sum(link.origin == "estimated" for link in links)
    if estimated:
        notes.append(
            f"Travel is estimated for {number(estimated)} of the plan's {counted(len(links), 'link')}."
        )
    if straight:
        notes[-1] += f" Where none was given, it is the straight line times {number(detour_factor(network))}."
    for stage, priced in by_stage.items():
        if untimed := sum(link.time_estimated for link in priced):
            notes.append(
                f"Travel time is estimated for {counted(untimed, f'{stage} link')}, at an average speed of "
                f"{number(round(average_speed(network), 1))} {network.settings.distance_unit} per hour."
            )
    if free := [g.name or g.id for g in network.garages if g.role == "yard" and g.salt_only_cost is None]:
        notes.append(
            f"{to_be(free)} salt only with no salt yard cost, so the total has nothing for keeping the salt."
        )
    if network.other_sites and not network.repair_facilities:
        notes.append("The study has no repair facilities, so its other sites play no part in the plan.")
    return notes

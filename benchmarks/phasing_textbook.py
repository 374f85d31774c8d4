"""The textbook model of a schedule, in PuLP for CBC: a yes-or-no choice for each garage and year, and flows for each.

It is given a head start: each sector has only its nearest garages, so it proves nothing about the others.
"""

from __future__ import annotations

import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pulp

from depot_planner.engine import Network
from depot_planner.engine.costs.link_costs import stage_costs
from depot_planner.engine.solvers.cbc import find_executables

from .timing import peak_mebibytes

NEAREST = 10


def _model(network: Network, span: int, budget: float | None) -> pulp.LpProblem:
    years, rate = int(network.settings.years or 0), 1 + (network.settings.discount_rate or 0.0) / 100
    cost, periods = stage_costs(network, "sector").cost, range(span + 1)
    weights = [*(rate ** -(t + 1) for t in range(span)), sum(rate**-t for t in range(span + 1, years + 1))]
    model, terms = pulp.LpProblem("schedule"), []
    capital: list[list[pulp.LpAffineExpression]] = [[] for _ in periods]
    is_open, room = {}, {}
    for i, garage in enumerate(network.garages):
        closes, grows = ([pulp.LpVariable(f"{n}_{i}_{t}", cat="Binary") for t in periods] for n in "cg")
        most = garage.expand_limit if garage.has_room_price else 0
        bays = [pulp.LpVariable(f"b_{i}_{t}", 0, most, "Integer") for t in periods]
        model += pulp.lpSum(closes + grows) <= 1
        for t in periods:
            model += bays[t] <= most * grows[t]
            is_open[i, t], room[i, t] = 1 - pulp.lpSum(closes[: t + 1]), pulp.lpSum(bays[: t + 1])
            capital[t].append((garage.room_cost or 0.0) * bays[t] - garage.sale_value * closes[t])
            yearly = garage.fixed_cost * is_open[i, t] + (garage.expand_cost or 0.0) * room[i, t]
            terms += [weights[t] * yearly, rate**-t * capital[t][-1]]
        if (due := int(garage.renewal_year)) <= years:
            renewal = garage.renewal_cost * is_open[i, min(due, span)]
            terms.append(rate**-due * renewal)
            if due <= span:
                capital[due].append(renewal)
    for t in periods:
        loads: list[list[pulp.LpVariable]] = [[] for _ in network.garages]
        for j, sector in enumerate(network.sectors):
            flows = {i: pulp.LpVariable(f"x_{t}_{j}_{i}", 0) for i in np.argsort(cost[j])[:NEAREST].tolist()}
            model += pulp.lpSum(flows.values()) == sector.demand
            terms.append(pulp.LpAffineExpression({x: weights[t] * cost[j, i] for i, x in flows.items()}))
            for i, flow in flows.items():
                loads[i].append(flow)
        for i, garage in enumerate(network.garages):
            model += pulp.lpSum(loads[i]) <= garage.capacity * is_open[i, t] + room[i, t]
        if budget is not None:
            model += pulp.lpSum(amount for year in capital[: t + 1] for amount in year) <= budget * (t + 1)
    model += pulp.lpSum(terms)
    return model


def solve_textbook(network: Network, span: int, budget: float | None, seconds: float) -> str:
    """What CBC has after so many seconds, not counting the time to build the model. It is stopped at twice that."""
    started = time.perf_counter()
    model = _model(network, span, budget)
    with tempfile.TemporaryDirectory() as folder:
        model.writeMPS(str(Path(folder, "model.mps")))
        built = f"built in {time.perf_counter() - started:.0f} s"
        command = [
            find_executables()[0],
            "model.mps",
            "-timeMode",
            "elapsed",
            "-seconds",
            str(seconds),
            "-solve",
        ]
        try:
            log = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=2 * seconds
            ).stdout
        except subprocess.TimeoutExpired:
            log = ""
    found = [
        re.search(rf"^{name}:\s+(\S+)", log, re.MULTILINE) for name in ("Objective value", "Lower bound")
    ]
    cost, bound = (float(each[1]) + model.objective.constant if each else None for each in found)
    outcome = "no schedule" if cost is None else f"gap {(cost - (bound or cost)) / cost:.2%}"
    return (
        f"{outcome} after {time.perf_counter() - started:.0f} s, {built}, {peak_mebibytes():.0f} MiB so far"
    )

"""The engine against three plain models of all links: scripts/benchmark solve large --layout uniform"""

from __future__ import annotations

import argparse
import itertools
import math
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from depot_planner.engine import Network, capacity_values, explain_sector, solve, solver_status

from .generate import LAYOUTS, SIZES, generate
from .timing import peak_mebibytes, timed

# The generator's amounts and costs are whole numbers of these.
AMOUNT_STEP, COST_STEP = 0.01, 0.0005


def arrays(network: Network) -> tuple[Any, ...]:
    """Sector and repair costs, demands, and garage and repair capacities."""
    to_garages, to_repairs = (getattr(network.travel(stage), "distance", 0) for stage in ("sector", "repair"))
    return (
        to_garages,
        to_repairs * network.settings.repair_cost_per_distance,
        np.array([sector.demand for sector in network.sectors]),
        np.array([garage.capacity for garage in network.garages]),
        np.array([repair.capacity for repair in network.repair_facilities]),
    )


def plain_pulp(network: Network) -> float:
    import pulp

    sector_cost, repair_cost, demand, garage_room, repair_room = (part.tolist() for part in arrays(network))
    sectors, garages, repairs = range(len(demand)), range(len(garage_room)), range(len(repair_room))
    model = pulp.LpProblem("plain")
    s = pulp.LpVariable.matrix("s", (sectors, garages), 0)
    x = pulp.LpVariable.matrix("x", (garages, repairs), 0)
    terms = [(s[j][i], sector_cost[j][i]) for j in sectors for i in garages]
    model += pulp.LpAffineExpression(terms + [(x[i][f], repair_cost[i][f]) for i in garages for f in repairs])
    for j in sectors:
        model += pulp.lpSum(s[j]) == demand[j]
    for i in garages:
        model += pulp.lpSum(s[j][i] for j in sectors) == pulp.lpSum(x[i])
        model += pulp.lpSum(x[i]) <= garage_room[i]
    for f in repairs:
        model += pulp.lpSum(x[i][f] for i in garages) <= repair_room[f]
    model.solve(pulp.COIN_CMD(msg=False))
    return pulp.value(model.objective)


def plain_highs(network: Network) -> float:
    from scipy.optimize import linprog
    from scipy.sparse import bmat, eye, kron

    sector_cost, repair_cost, demand, garage_room, repair_room = arrays(network)
    sectors, garages, repairs = len(demand), len(garage_room), len(repair_room)
    repaired = kron(eye(garages), np.ones((1, repairs)))
    housed = kron(np.ones((1, sectors)), eye(garages))
    equal = bmat([[kron(eye(sectors), np.ones((1, garages))), None], [housed, -repaired]])
    at_most = bmat([[housed, None], [None, kron(np.ones((1, garages)), eye(repairs))]])
    cost, room = np.append(sector_cost, repair_cost), np.append(garage_room, repair_room)
    return linprog(cost, at_most, room, equal, np.append(demand, np.zeros(garages)), method="highs").fun


def min_cost_flow(network: Network) -> float:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    sector_cost, repair_cost, *amounts = arrays(network)
    demand, garage_room, repair_room = (np.rint(part / AMOUNT_STEP).astype(np.int64) for part in amounts)
    sizes = np.cumsum([len(demand), len(garage_room), len(garage_room), len(repair_room)])
    sectors, entries, exits, repairs, sink = np.split(np.arange(sizes[-1] + 1, dtype=np.int32), sizes)
    flow = SimpleMinCostFlow()
    for tails, heads, room, cost in (
        (sectors[:, None], entries, demand[:, None], sector_cost),
        (entries, exits, garage_room, 0),
        (exits[:, None], repairs, garage_room[:, None], repair_cost),
        (repairs, sink, repair_room, 0),
    ):
        arcs = np.broadcast_arrays(tails, heads, room, np.rint(cost / COST_STEP).astype(np.int64))
        flow.add_arcs_with_capacity_and_unit_cost(*(part.ravel() for part in arcs))
    flow.set_nodes_supplies(np.append(sectors, sink), np.append(demand, -demand.sum()))
    return flow.optimal_cost() * AMOUNT_STEP * COST_STEP if flow.solve() == flow.OPTIMAL else math.nan


METHODS: dict[str, Callable[[Network], float]] = {
    "highs": lambda network: solve(network, solver="highs").total_cost,
    "cbc": lambda network: solve(network, solver="cbc").total_cost,
    "ortools": min_cost_flow,
    "plain-highs": plain_highs,
    "plain-pulp": plain_pulp,
}


def measure(method: str, case: tuple[str, str, float]) -> tuple[float, float, float, float]:
    """Run in a fresh process, after a small warm-up, so that nothing is remembered and memory is its own."""
    METHODS[method](generate((2, 3, 9)))
    network = generate(*case)
    return (*timed(lambda: METHODS[method](network)), peak_mebibytes())


def compare(case: tuple[str, str, float], methods: list[str]) -> None:
    results = {}
    for method in methods:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            results[method] = cost, wall, cpu, memory = pool.submit(measure, method, case).result()
        if not math.isclose(cost, results[methods[0]][0], rel_tol=1e-7):
            raise SystemExit(f"{method} found {cost}, but {methods[0]} found {results[methods[0]][0]}.")
        ratios = [
            f"{wall / ours[1]:.1f}× our {name} ({cpu / ours[2]:.1f}× by CPU)"
            for name, ours in results.items()
            if name in ("highs", "cbc") and method not in ("highs", "cbc")
        ]
        figures = f"{cost:14.3f} {wall:8.3f} s wall {cpu:8.3f} s CPU {memory:6.0f} MiB"
        print(f"  {method:12}{figures}  {', '.join(ratios)}", flush=True)


def follow_up(case: tuple[str, str, float]) -> None:
    """What comes after a first solve: an edit, and the explanations."""
    network = generate(*case)
    for solver in solver_status().working:
        plan = solve(network, solver=solver)
        edited = replace(network, garages=(replace(network.garages[0], open=False), *network.garages[1:]))
        steps = {
            "close a garage": timed(lambda: solve(edited, solver=solver, previous=plan)),  # noqa: B023
            "capacity values": timed(lambda: capacity_values(network, plan, solver=solver)),  # noqa: B023
            "explain a sector": timed(lambda: explain_sector(network, plan, network.sectors[0].id)),  # noqa: B023
        }
        for name, step in steps.items():
            print(f"  {solver:6}{name:20}{step.wall:8.3f} s wall {step.cpu:8.3f} s CPU", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=list(SIZES), help=", ".join(SIZES))
    parser.add_argument("--layout", nargs="+", choices=LAYOUTS, default=LAYOUTS)
    parser.add_argument("--capacity", nargs="+", type=float, default=[1.1, 1.01])
    parser.add_argument(
        "--methods", nargs="+", choices=METHODS, help="all by default, but no plain model at huge"
    )
    parser.add_argument(
        "--follow-up", action="store_true", help="time a re-solve and the explanations instead"
    )
    options = parser.parse_args()
    for case in itertools.product(options.sizes, options.layout, options.capacity):
        print("{}, {}, garage capacity {:.0%}".format(*case), flush=True)
        usual = [method for method in METHODS if case[0] != "huge" or not method.startswith("plain")]
        if options.follow_up:
            follow_up(case)
        else:
            compare(case, options.methods or usual)


if __name__ == "__main__":
    main()

"""Closing every facility in turn, beside a fresh solve of each closure: scripts/benchmark closures"""

from __future__ import annotations

import argparse
import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

from depot_planner.engine import Network, solve, solver_status
from depot_planner.engine.analysis.closures import Closures, rank_closures

from .generate import LAYOUTS, SIZES, generate
from .solve import plain_pulp
from .timing import timed

SOLVERS = {"cbc": "CBC", "highs": "HiGHS"}
# With this much capacity over demand, no garage can close without room being added.
TIGHT = 1.005


def one_by_one(network: Network, closures: Closures, cost_of: Callable[[Network], float]) -> None:
    """Solve each closure from nothing, and stop unless every cost agrees."""
    for closure in closures.ranked:
        cost = cost_of(network.with_place(closure.kind, closure.id, open=False, capacity=0.0))
        if not math.isclose(cost, closure.total_cost, rel_tol=1e-6):
            raise SystemExit(f"Closing {closure.id} costs {cost}, but was ranked at {closure.total_cost}.")


def check_room(network: Network, closures: Closures) -> None:
    """Every pair has a link, so the least room is what the other garages lack between them."""
    demand = sum(sector.demand for sector in network.sectors)
    for closure in closures.ranked:
        lacking = demand - sum(
            garage.capacity or 0.0 for garage in network.garages if garage.id != closure.id
        )
        if closure.unserved or not math.isclose(closure.room_needed or 0.0, max(0.0, lacking), abs_tol=1e-5):
            raise SystemExit(f"Closing {closure.id} lacks {lacking}, but was given {closure.room_needed}.")


def compare_room(size: str, layouts: Sequence[str], solvers: Sequence[str]) -> None:
    print(
        "| Layout | Method | Need room | Wall s | Processor s | Wall over no room |\n|---|---|---|---|---|---|"
    )
    for layout, solver in itertools.product(layouts, solvers):
        usual, tight = (
            generate(size, layout, capacity).with_settings(average_speed=30.0) for capacity in (1.1, TIGHT)
        )
        cases = (("no room", usual, False), ("with room", usual, True), ("tight, with room", tight, True))
        walls = []
        for method, network, add_room in cases:
            run = timed(partial(rank_closures, network, add_room=add_room, solver=solver))
            check_room(network, run.result)
            walls.append(run.wall)
            needing = sum(bool(closure.room) for closure in run.result.ranked)
            figures = f"{needing} | {run.wall:.2f} | {run.cpu:.2f} | {run.wall / walls[0]:.2f}"
            print(f"| {layout} | {SOLVERS[solver]}, {method} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", choices=SIZES, default="state")
    parser.add_argument("--layout", choices=LAYOUTS, nargs="+", default=LAYOUTS)
    parser.add_argument(
        "--room", choices=SOLVERS, nargs="*", help="time adding room instead, on these solvers"
    )
    arguments = parser.parse_args()
    solver_status()
    if arguments.room is not None:
        compare_room(arguments.size, arguments.layout, arguments.room or list(SOLVERS))
        return
    print(
        "| Layout | Method | Closures | Wall s | Processor s | Wall over plain PuLP |\n|---|---|---|---|---|---|"
    )
    for layout in arguments.layout:
        network = generate(arguments.size, layout)
        runs = {
            f"rank_closures, {label}": timed(partial(rank_closures, network, solver=solver))
            for solver, label in SOLVERS.items()
        }
        closures = runs["rank_closures, CBC"].result
        runs["solve, one by one"] = timed(
            partial(one_by_one, network, closures, lambda n: solve(n).total_cost)
        )
        plain = runs["plain PuLP, one by one"] = timed(partial(one_by_one, network, closures, plain_pulp))
        for method, run in runs.items():
            figures = f"{run.wall:.2f} | {run.cpu:.2f} | {run.wall / plain.wall:.3f}"
            print(f"| {layout} | {method} | {len(closures.ranked)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()

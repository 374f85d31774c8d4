"""Closing every facility in turn, beside a fresh solve of each closure: scripts/benchmark closures"""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial

from depot_planner.engine import Network, solve, solver_status
from depot_planner.engine.analysis.closures import Closures, rank_closures
from depot_planner.engine.solvers.status import SolverChoice

from .generate import LAYOUTS, SIZES, generate
from .solve import plain_pulp
from .timing import timed

SOLVERS: tuple[tuple[SolverChoice, str], ...] = (("cbc", "CBC"), ("highs", "HiGHS"))
TIGHT = 1.005


def one_by_one(network: Network, closures: Closures, cost_of: Callable[[Network], float]) -> None:
    """Solve each closure from nothing, and stop unless every cost agrees."""
    for closure in closures.ranked:
        cost = cost_of(network.with_place(closure.kind, closure.id, open=False, capacity=0.0))
        if not math.isclose(cost, closure.total_cost, rel_tol=1e-6):
            raise SystemExit(f"Closing {closure.id} costs {cost}, but was ranked at {closure.total_cost}.")


def with_room(layout: str, size: str) -> Iterator[str]:
    """Rows for a network so tight that each garage's closure needs room, beside the same closures without."""
    network = generate(size, layout, capacity=TIGHT).with_settings(average_speed=30.0, max_minutes=20.0)
    for solver, label in SOLVERS:
        short = timed(partial(rank_closures, network, solver=solver))
        for method, keep in (("with room", False), ("with room, keeping to standards", True)):
            kept = network.with_settings(keep_standards=keep)
            run = timed(partial(rank_closures, kept, add_room=True, solver=solver))
            unserved = {closure.id: closure.unserved for closure in short.result.ranked}
            for closure in run.result.ranked:
                if closure.unserved or abs(closure.room_needed - unserved[closure.id]) > 1e-5:
                    raise SystemExit(f"Closing {closure.id} was given {closure.room_needed} of room.")
            needing = sum(bool(closure.room) for closure in run.result.ranked)
            figures = f"{run.wall:.2f} | {run.cpu:.2f} | {run.wall / short.wall:.2f}"
            yield f"| {layout} | {label}, {method} | {needing} | {figures} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", choices=SIZES, default="state")
    parser.add_argument("--layout", choices=LAYOUTS, nargs="+", default=LAYOUTS)
    parser.add_argument("--only-room", action="store_true", help="only the closures with room added")
    arguments = parser.parse_args()
    solver_status()
    print(
        "| Layout | Method | Need room | Wall s | Processor s | Wall over no room |\n|---|---|---|---|---|---|"
    )
    for layout in arguments.layout:
        for row in with_room(layout, arguments.size):
            print(row, flush=True)
    if arguments.only_room:
        return
    print()
    print(
        "| Layout | Method | Closures | Wall s | Processor s | Wall over plain PuLP |\n|---|---|---|---|---|---|"
    )
    for layout in arguments.layout:
        network = generate(arguments.size, layout)
        runs = {
            f"rank_closures, {label}": timed(partial(rank_closures, network, solver=solver))
            for solver, label in SOLVERS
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

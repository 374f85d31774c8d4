"""Closing every facility in turn, beside a fresh solve of each closure: scripts/benchmark closures"""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from functools import partial

from depot_planner.engine import Network, solve, solver_status
from depot_planner.engine.analysis.closures import Closures, rank_closures

from .generate import LAYOUTS, SIZES, generate
from .solve import plain_pulp
from .timing import timed


def one_by_one(network: Network, closures: Closures, cost_of: Callable[[Network], float]) -> None:
    """Solve each closure from nothing, and stop unless every cost agrees."""
    for closure in closures.ranked:
        cost = cost_of(network.with_place(closure.kind, closure.id, open=False, capacity=0.0))
        if not math.isclose(cost, closure.total_cost, rel_tol=1e-6):
            raise SystemExit(f"Closing {closure.id} costs {cost}, but was ranked at {closure.total_cost}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", choices=SIZES, default="state")
    parser.add_argument("--layout", choices=LAYOUTS, nargs="+", default=LAYOUTS)
    arguments = parser.parse_args()
    solver_status()
    print(
        "| Layout | Method | Closures | Wall s | Processor s | Wall over plain PuLP |\n|---|---|---|---|---|---|"
    )
    for layout in arguments.layout:
        network = generate(arguments.size, layout)
        runs = {
            f"rank_closures, {label}": timed(partial(rank_closures, network, solver=solver))
            for solver, label in (("cbc", "CBC"), ("highs", "HiGHS"))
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

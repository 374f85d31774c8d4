"""What reloads add to a solve, and Suggest among garage, yard and closed: scripts/benchmark salt"""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from statistics import median

from depot_planner.engine import Network, choose_sites, solve, solver_status
from depot_planner.engine.solvers.status import SolverChoice

from .generate import generate, with_fixed_costs, with_salt
from .timing import timed

SOLVERS: tuple[SolverChoice, ...] = ("cbc", "highs")


def afresh(network: Network) -> Network:
    """The same network, with none of its costs remembered."""
    return replace(network, sector_travel=network.sector_travel and replace(network.sector_travel))


def time_solves(repeats: int) -> None:
    plain = generate("large")
    networks = {
        "none": plain,
        "reloads": plain.with_settings(reloads=1.0),
        "reloads and trucks": with_salt(plain),
    }
    for solver in SOLVERS:
        solve(plain, solver=solver)
        runs = [
            [timed(partial(solve, afresh(network), solver=solver)).cpu for network in networks.values()]
            for _ in range(repeats)
        ]
        seconds = [median(column) for column in zip(*runs)]
        for name, each in zip(networks, seconds):
            print(
                f"large solve  {solver:6}{name:20}{each:6.2f} s CPU {each / seconds[0]:5.2f} times",
                flush=True,
            )


def time_suggestions(size: str, seeds: list[int], seconds: float) -> None:
    for seed in seeds:
        network = with_salt(with_fixed_costs(generate(size, seed=seed)), seed)
        for solver in SOLVERS:
            plan, wall, cpu = timed(partial(choose_sites, network, solver=solver, time_limit=seconds))
            roles = [use.role for use in plan.facilities if use.kind == "garage"]
            counts = ", ".join(f"{roles.count(role)} {role}" for role in ("garage", "yard", "closed"))
            print(
                f"{size}-{seed}  {solver:6}{plan.total_cost:12.3f}  gap {plan.gap:.3%}"
                f"{wall:7.2f} s wall {cpu:7.2f} s CPU  {counts}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="of each ordinary solve; 0 leaves them out")
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2, 3], help="of the suggestions")
    parser.add_argument("--size", choices=("state", "large"), default="state")
    parser.add_argument("--seconds", type=float, default=30.0)
    options = parser.parse_args()
    print(solver_status().message)
    time_solves(options.repeats)
    time_suggestions(options.size, options.seeds, options.seconds)


if __name__ == "__main__":
    main()

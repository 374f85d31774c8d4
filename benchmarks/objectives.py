"""The objectives in minutes: OR-Library's p-center optima, and PySAL spopt's covering models on San Francisco."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..engine import Network, choose_sites, solve
from ..engine.choice.objectives.worst_wait import WAIT_PROVEN
from ..engine.costs.link_costs import stage_costs
from .choose import load_spopt
from .public_sets import p_center_optima, read_set, with_times
from .shared_data import DATA
from .timing import timed

# The first is the time limit that the algorithms have unless they are given another.
DEFAULT_SECONDS, RIVAL_SECONDS = 300.0, 120.0
# As in spopt's own examples on these data, in metres.
SITES, RADIUS = 4, 5000.0


def p_centers(only: list[str]) -> None:
    optima = p_center_optima()
    print(f"{'Case':<8}{'p':>4}{'Optimum':>9}{'Found':>7}{'Wall s':>8}{'CPU s':>8}  Proof")
    for case in (case for case in read_set("pmed") if not only or case.name in only):
        search = partial(choose_sites, max_garages=case.max_garages, objective="worst")
        plan, wall, cpu = timed(partial(search, with_times(case.network), time_limit=DEFAULT_SECONDS))
        proof = (
            "wait and cost" if plan.status == "optimal" else "wait" if WAIT_PROVEN in plan.notes else "none"
        )
        print(
            f"{case.name:<8}{case.max_garages:>4}{optima[case.name]:>9g}{plan.worst_minutes:>7g}"
            f"{wall:>8.1f}{cpu:>8.1f}  {proof}",
            flush=True,
        )


def ours(network: Network) -> dict[str, Callable[[], float]]:
    standard = network.with_settings(max_minutes=RADIUS)
    demand = sum(sector.demand for sector in network.sectors)
    return {
        "MCLP": lambda: demand - choose_sites(standard, max_garages=SITES, objective="on_time").late,
        "LSCP": lambda: sum(use.open for use in choose_sites(standard, objective="fewest").facilities),
        "p-center": lambda: choose_sites(network, max_garages=SITES, objective="worst").worst_minutes or 0.0,
    }


def theirs(network: Network) -> dict[str, Callable[[], float]]:
    import pulp

    locate, metres = load_spopt(), np.array(stage_costs(network, "sector").cost)
    weights = np.array([sector.demand for sector in network.sectors])

    def solved(model: Any) -> float:
        model.solve(pulp.COIN_CMD(msg=False, timeLimit=RIVAL_SECONDS), results=False)
        return pulp.value(model.problem.objective)

    return {
        "MCLP": lambda: solved(locate.MCLP.from_cost_matrix(metres, weights, RADIUS, SITES)),
        "LSCP": lambda: solved(locate.LSCP.from_cost_matrix(metres, RADIUS)),
        "p-center": lambda: solved(locate.PCenter.from_cost_matrix(metres, SITES)),
    }


def beside_spopt() -> None:
    network = with_times(read_set("san_francisco")[0].network)
    rival, totals = theirs(network), np.zeros(4)
    solve(network)  # Both sides are timed with their libraries loaded and the solver found.
    print(f"{'Model':<10}{'Answer':>12}{'Wall s':>8}{'CPU s':>8}{'spopt':>12}{'Wall s':>8}{'CPU s':>8}")
    for name, work in ours(network).items():
        own, other = timed(work), timed(rival[name])
        totals += own.wall, own.cpu, other.wall, other.cpu
        print(f"{name:<10}" + "".join(f"{r.result:>12.2f}{r.wall:>8.2f}{r.cpu:>8.2f}" for r in (own, other)))
        if not np.isclose(own.result, other.result, rtol=1e-6):
            raise SystemExit("The answers differ.")
    print(
        f"spopt takes {totals[2] / totals[0]:.1f} times the wall time, {totals[3] / totals[1]:.1f} times the CPU."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="spopt, or cases such as pmed40; by default all")
    only = parser.parse_args().only
    if not DATA.is_dir():
        parser.error(f"{DATA} is absent")
    if only != ["spopt"]:
        p_centers(only)
    if not only or "spopt" in only:
        beside_spopt()


if __name__ == "__main__":
    main()

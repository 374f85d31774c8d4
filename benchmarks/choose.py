"""Site choice against textbook PuLP/CBC models and PySAL spopt: scripts/benchmark choose orlib holmberg"""

from __future__ import annotations

import argparse
import importlib.util
import math
import multiprocessing
import os
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, cast
from unittest import mock

import numpy as np

from depot_planner.engine import Monitor, Plan, choose_sites, solve, solver_status
from depot_planner.engine.costs.link_costs import stage_costs

from .generate import generate, with_fixed_costs
from .public_sets import Case, read_set
from .timing import Timed, timed

# Each set's time limit in seconds, and the limits of the hard choices by the start of their names.
SETS = {"orlib": 60.0, "holmberg": 60.0, "san_francisco": 60.0, "two_stage": 60.0, "state": 30.0}
SETS |= {"pmed": 10.0, "hard_choices": 30.0, "large": 60.0, "whole": 15.0}
WHOLE_CASES = (("uniform", 1), ("uniform", 2), ("clustered", 1))
HARD_SECONDS = {"cap": 20.0, "PSC": 60.0}
# A rival has this many seconds past the limit to build its model and answer. CBC heeds no limit in its first solve.
RIVALS_GRACE = 10.0


class Result(NamedTuple):
    """`found` is how many seconds it took to find the plan, where that is known."""

    cost: float
    proof: str
    found: float | None = None


def ours(solver: Any, case: Case, seconds: float) -> Result:
    told: list[Plan] = []
    options = {"solver": solver, "time_limit": seconds, "monitor": Monitor(best_so_far=told.append)}
    if case.name.startswith("whole"):
        plan = solve(case.network, **options)
    else:
        plan = choose_sites(case.network, max_garages=case.max_garages, **options)
    proof = "optimal" if plan.status == "optimal" else f"gap {plan.gap:.2%}"
    as_good = (p.seconds for p in told if not p.unserved and p.total_cost <= plan.total_cost * (1 + 1e-9))
    return Result(math.nan if plan.unserved else plan.total_cost, proof, next(as_good, None))


def textbook(tight: bool, case: Case, seconds: float) -> Result:
    """All links, and capacity × open. A `tight` model also has share ≤ open on each sector link."""
    import pulp

    network, model = case.network, pulp.LpProblem("textbook")
    garages, repairs, demand = network.garages, network.repair_facilities, [s.demand for s in network.sectors]
    js, gs, fs = range(len(demand)), range(len(garages)), range(len(repairs))
    kind = "Binary" if network.settings.whole_sectors else "Continuous"
    share = pulp.LpVariable.matrix("share", (js, gs), 0, cat=kind)
    repaired = pulp.LpVariable.matrix("repaired", (gs, fs), 0)
    garage_open = pulp.LpVariable.matrix("garage", gs, cat="Binary")
    repair_open = pulp.LpVariable.matrix("repair", fs, cat="Binary")
    sector_cost, repair_cost = (stage_costs(network, stage).cost.tolist() for stage in ("sector", "repair"))
    model += pulp.LpAffineExpression(
        [(share[j][g], sector_cost[j][g] * demand[j]) for j in js for g in gs]
        + [(repaired[g][f], repair_cost[g][f]) for g in gs for f in fs]
        + [(flag, place.fixed_cost) for flag, place in zip(garage_open + repair_open, (*garages, *repairs))]
    )
    for j in js:
        model += pulp.lpSum(share[j]) == 1
        for g in gs if tight else ():
            model += share[j][g] <= garage_open[g]
    for g in gs:
        load = pulp.LpAffineExpression([(share[j][g], demand[j]) for j in js])
        if garages[g].capacity or not tight:
            model += load <= (garages[g].capacity or sum(demand)) * garage_open[g]
        if repairs:
            model += load == pulp.lpSum(repaired[g])
    for f in fs:
        model += pulp.lpSum(repaired[g][f] for g in gs) <= repairs[f].capacity * repair_open[f]
    if case.max_garages:
        model += pulp.lpSum(garage_open) <= case.max_garages
    model.solve(pulp.COIN_CMD(msg=False, timeLimit=seconds))
    return _result_of(model)


def load_spopt() -> Any:
    """spopt.locate alone. The package's own start-up loads libpysal, which goes online to list example data."""
    spec = importlib.util.find_spec("spopt")
    if spec and "spopt" not in sys.modules:
        sys.modules["spopt"] = importlib.util.module_from_spec(spec)
    return importlib.import_module("spopt.locate")


def p_median(case: Case, seconds: float) -> Result:
    import pulp

    weights = np.array([sector.demand for sector in case.network.sectors])
    model = load_spopt().PMedian.from_cost_matrix(
        np.array(stage_costs(case.network, "sector").cost), weights, case.max_garages
    )
    with suppress(RuntimeError):  # spopt's way of saying that there is no plan.
        model.solve(pulp.COIN_CMD(msg=False, timeLimit=seconds), results=False)
    return _result_of(model.problem)


def _result_of(problem: Any) -> Result:
    import pulp

    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Result(math.nan, "no plan")
    return Result(
        pulp.value(problem.objective),
        "optimal" if problem.sol_status == pulp.LpSolutionOptimal else "unproven",
    )


OURS = ("cbc", "highs")
METHODS: dict[str, Callable[[Case, float], Result]] = {
    "cbc": partial(ours, "cbc"),
    "highs": partial(ours, "highs"),
    "textbook": partial(textbook, False),
    "textbook-tight": partial(textbook, True),
    "spopt": p_median,
}


def run_rival(method: str, case: Case, seconds: float) -> Timed:
    """In a process of its own, which is ended with its CBC if it passes the limit."""
    if method == "spopt":
        load_spopt()
    reader, writer = multiprocessing.Pipe(duplex=False)

    def work() -> None:
        os.setpgid(0, 0)
        writer.send(timed(partial(METHODS[method], case, seconds)))

    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, TMPDIR=folder):
        process = multiprocessing.get_context("fork").Process(target=work)
        process.start()
        try:
            if reader.poll(seconds + RIVALS_GRACE):
                return reader.recv()
            return Timed(Result(math.nan, "no plan"), seconds + RIVALS_GRACE, math.nan)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(cast(int, process.pid), signal.SIGKILL)
            process.join()


def cases_of(name: str) -> list[Case]:
    if name == "whole":
        networks = {f"{layout}-{n}": generate("state", layout, seed=n) for layout, n in WHOLE_CASES}
        return [
            Case(f"whole-{n}", each.with_settings(whole_sectors=True), None) for n, each in networks.items()
        ]
    if name in ("state", "large"):
        seeds = (1, 2, 3) if name == "state" else (1,)
        return [Case(f"{name}-{seed}", with_fixed_costs(generate(name, seed=seed)), None) for seed in seeds]
    return read_set(name)


def run_set(name: str, methods: list[str], only: list[str], limit: float | None) -> None:
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
    for case in (case for case in cases_of(name) if not only or any(word in case.name for word in only)):
        seconds = limit or (HARD_SECONDS if name == "hard_choices" else {}).get(case.name[:3], SETS[name])
        for method in (method for method in methods if method != "spopt" or case.max_garages):
            if method in OURS:
                (cost, proof, found), wall, cpu = timed(partial(METHODS[method], case, seconds))
            else:
                (cost, proof, found), wall, cpu = run_rival(method, case, seconds)
            totals[method] += wall, cpu
            above = f"{cost / case.best_known - 1:+8.3%} on best known" if case.best_known else ""
            above += "" if found is None else f", found at {found:.1f} s"
            print(
                f"{case.name:18}{method:15}{cost:16.3f} {proof:10}{wall:7.2f} s wall {cpu:7.2f} s CPU {above}",
                flush=True,
            )
            if proof == "optimal" and case.best_known and cost > case.best_known * (1 + 1e-7):
                raise SystemExit(f"{method} calls a plan optimal that costs more than the best known.")
    for method, (wall, cpu) in totals.items():
        print(f"{name:18}{method:15}{'in all':>16} {'':10}{wall:7.2f} s wall {cpu:7.2f} s CPU", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SETS), help=", ".join(SETS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--only", nargs="+", default=[], help="cases whose name holds one of these")
    parser.add_argument("--seconds", type=float, help="the time limit, in place of each set's own")
    options = parser.parse_args()
    print(solver_status().message)
    for name in options.sets:
        run_set(name, options.methods, options.only, options.seconds)


if __name__ == "__main__":
    main()

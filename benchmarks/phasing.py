"""The best schedule for a made-up agency of Minnesota's size, beside two plain rules and a textbook model.

scripts/benchmark phasing
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

from depot_planner.engine import Network, Phasing, find_schedule, solver_status
from depot_planner.engine.text.numbers import fixed

from .generate import generate
from .phasing_textbook import solve_textbook
from .timing import peak_mebibytes, timed

GARAGES, DUE, SECTORS, DUE_WITHIN, YEARS = 137, 80, 800, 20, 50


def agency(seed: int = 1, kind: str = "plain", layout: str = "uniform", capacity: float = 1.35) -> Network:
    """Garages hold `capacity` times the trucks between them. A "full" one also has reloads, yards and repairs."""
    chance, full = np.random.default_rng(seed), kind == "full"
    network = generate((18, GARAGES, SECTORS), layout, capacity, seed)
    due = chance.permutation(GARAGES) < DUE
    garages = []
    for garage, is_due in zip(network.garages, due):
        bays = round(garage.capacity or 0.0)
        garages.append(
            replace(
                garage,
                capacity=float(bays),
                fixed_cost=round((40_000 + 6_000 * bays) * chance.uniform(0.8, 1.2), -3),
                sale_value=round(chance.uniform(100_000, 700_000), -3),
                renewal_cost=round((1_000_000 + 300_000 * bays) * chance.uniform(0.8, 1.2), -3),
                renewal_year=float(chance.integers(1, DUE_WITHIN + 1) if is_due else chance.integers(21, 60)),
                room_cost=None if kind == "rigid" else 350_000.0,
                expand_cost=None if kind == "rigid" else 6_000.0,
                expand_limit=6.0,
                salt_only_cost=25_000.0 if full else None,
            )
        )
    repairs = [replace(repair, fixed_cost=300_000.0) for repair in network.repair_facilities if full]
    return replace(network, garages=tuple(garages), repair_facilities=tuple(repairs)).with_settings(
        cost_unit="$ per year",
        sector_cost_per_distance=8.0,
        sector_trips=200.0,
        repair_cost_per_distance=150.0,
        reloads=1.0 if full else None,
        years=float(YEARS),
        discount_rate=3.0,
    )


def _millions(amount: float | None) -> str:
    return "none" if amount is None else fixed(amount / 1e6, 2)


def _show(label: str, found: Phasing, wall: float, cpu: float) -> None:
    gap = "unknown" if found.gap is None else f"{found.gap:.2%}"
    print(
        f"{label:34}NPV {_millions(found.npv):>7}  needs {_millions(found.least_budget)} a year  gap {gap}  "
        f"{found.status}  {wall:.1f} s wall  {cpu:.1f} s CPU  {peak_mebibytes():.0f} MiB so far",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--kinds", nargs="+", choices=("plain", "rigid", "full"), default=["plain"])
    parser.add_argument("--layout", choices=("uniform", "clustered"), default="uniform")
    parser.add_argument("--solvers", nargs="+", choices=("highs", "cbc"), default=["highs", "cbc"])
    parser.add_argument(
        "--shares", type=float, nargs="*", default=[0.93], help="budgets, as shares of the need"
    )
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument(
        "--textbook", action="store_true", help="also run the textbook model, on plain or rigid"
    )
    options = parser.parse_args()
    print(solver_status().message, "Money is in millions.")
    for seed in options.seeds:
        for kind in options.kinds:
            network = agency(seed, kind, options.layout)
            search = partial(find_schedule, network, time_limit=options.seconds)
            budgets: list[float] = []
            for solver in options.solvers:
                free, wall, cpu = timed(partial(search, solver=solver))
                _show(f"{kind}-{seed} {solver}, no budget", free, wall, cpu)
                budgets = budgets or [round(share * free.least_budget, -4) for share in options.shares]
                for budget in budgets:
                    label = f"{kind}-{seed} {solver}, budget {_millions(budget)}"
                    _show(label, *timed(partial(search, solver=solver, budget=budget)))
            for name, rule in (("renew everything", free.renew_all), ("oldest first", free.oldest_first)):
                if rule:
                    needs = _millions(rule.programme.least_budget(free.span))
                    print(f"{kind}-{seed} {name:26}NPV {_millions(rule.npv):>7}  needs {needs} a year")
            for limit in (None, *budgets) if options.textbook else ():
                outcome = solve_textbook(network, free.span, limit, options.seconds)
                print(f"{kind}-{seed} textbook, budget {_millions(limit)}: {outcome}", flush=True)


if __name__ == "__main__":
    main()

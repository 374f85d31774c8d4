"""Seeded, made-up networks for the benchmarks and tests."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from depot_planner.engine import Facility, Network, Sector, Travel
from depot_planner.engine.geography.straight_line import estimate_distances

# Repair facilities, garages and sectors.
SIZES = {"state": (13, 55, 300), "large": (130, 550, 3_000), "huge": (100, 1_000, 30_000)}
LAYOUTS = ("uniform", "clustered")
CENTRE = (-72.7, 41.6)
STATE_DEGREES = (1.6, 1.0)
REPAIR_CAPACITY = 1.3


def generate(
    size: str | tuple[int, int, int] = "state", layout: str = "uniform", capacity: float = 1.1, seed: int = 1
) -> Network:
    """A two-stage network in which every pair has a link.

    Garages hold `capacity` times the demand between them, and repair facilities 1.3 times, each within a
    quarter of an equal share. A sector's current garage is its nearest. Amounts have two decimals and
    distances three, so a solver that needs whole numbers can be given exactly the same problem.
    """
    repairs, garages, sectors = SIZES[size] if isinstance(size, str) else size
    chance = np.random.default_rng(seed)
    towns = chance.random((max(3, garages // 10), 2)) if layout == "clustered" else None
    span = np.array(STATE_DEGREES) * np.sqrt(garages / SIZES["state"][1])

    def scatter(count: int) -> list[list[float]]:
        points = chance.random((count, 2))
        if towns is not None:
            around = towns[chance.integers(len(towns), size=count)]
            around += chance.normal(0, 0.15 / np.sqrt(len(towns)), (count, 2))
            points = np.where(chance.random((count, 1)) < 0.8, around, points)
        return np.round(CENTRE + (points - 0.5) * span, 5).tolist()

    def facilities(prefix: str, noun: str, count: int, total: float) -> tuple[Facility, ...]:
        shares = chance.uniform(0.75, 1.25, count)
        capacities = np.round(shares / shares.sum() * total, 2).tolist()
        return tuple(
            Facility(f"{prefix}{n + 1}", capacities[n], f"{noun} {n + 1}", lon=lon, lat=lat)
            for n, (lon, lat) in enumerate(scatter(count))
        )

    demands = np.round(chance.uniform(0.5, 2.5, sectors), 2).tolist()
    network = Network(
        sectors=tuple(
            Sector(f"S{n + 1}", demands[n], f"Sector {n + 1}", lon=lon, lat=lat)
            for n, (lon, lat) in enumerate(scatter(sectors))
        ),
        garages=facilities("G", "Garage", garages, capacity * sum(demands)),
        repair_facilities=facilities("R", "Repair", repairs, REPAIR_CAPACITY * sum(demands)),
    )
    return _with_travel(network.with_settings(repair_cost_per_distance=0.5))


def with_fixed_costs(network: Network, room: float = 1.5, seed: int = 1) -> Network:
    """The network as a site-choice problem: capacities times `room`, and fixed costs that rival travel."""
    chance = np.random.default_rng(seed)

    def priced(facility: Facility, rate: float) -> Facility:
        capacity = round((facility.capacity or 0.0) * room, 2)
        return replace(
            facility, capacity=capacity, fixed_cost=round(capacity * rate * chance.uniform(0.7, 1.3), 2)
        )

    return replace(
        network,
        garages=tuple(priced(garage, 5.0) for garage in network.garages),
        repair_facilities=tuple(priced(repair, 3.0) for repair in network.repair_facilities),
    )


def with_salt(network: Network, seed: int = 1) -> Network:
    """With up to two reloads for each sector and a price on trucks. Nine garages in ten have salt, and may be yards."""
    chance = np.random.default_rng(seed)
    garages = tuple(
        replace(
            g,
            salt=bool(chance.random() < 0.9),
            salt_only_cost=round(g.fixed_cost * chance.uniform(0.1, 0.4), 2),
        )
        for g in network.garages
    )
    sectors = tuple(replace(sector, reloads=float(chance.integers(3))) for sector in network.sectors)
    network = replace(network, garages=garages, sectors=sectors)
    return network.with_settings(truck_cost=20.0, cycle_hours=4.0, average_speed=30.0)


def _with_travel(network: Network) -> Network:
    sectors, garages, repairs = (
        [place.id for place in places]
        for places in (network.sectors, network.garages, network.repair_facilities)
    )
    on_roads = network.with_settings(detour_factor=1.25)
    to_garages = estimate_distances(on_roads, "sector", sectors, garages)
    to_repairs = estimate_distances(on_roads, "repair", garages, repairs)
    nearest = to_garages.argmin(axis=1).tolist()
    return replace(
        network,
        sectors=tuple(replace(s, current_garage=garages[g]) for s, g in zip(network.sectors, nearest)),
        sector_travel=Travel(sectors, garages, np.round(to_garages, 3, out=to_garages)),
        repair_travel=Travel(garages, repairs, np.round(to_repairs, 3)),
    )

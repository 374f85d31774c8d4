"""Readers for the public facility-location sets in ../shared/data, which is not part of the repository."""

from __future__ import annotations

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from depot_planner.engine import Facility, Network, Sector, Travel

from .shared_data import DATA, working_copy

SAN_FRANCISCO_OPTIMUM = 2848268129.71


class Case(NamedTuple):
    name: str
    network: Network
    best_known: float | None
    max_garages: int | None = None


def read_set(name: str) -> list[Case]:
    """The cases of "orlib", "holmberg", "two_stage", "hard_choices", "pmed" or "san_francisco"."""
    folder = working_copy(DATA / name)
    if name == "san_francisco":
        return [Case(name, _san_francisco(folder), SAN_FRANCISCO_OPTIMUM, 4)]
    readers = {"orlib": _orlib, "holmberg": _holmberg, "two_stage": _two_stage, "pmed": _pmed}
    cases = []
    for row in _rows(folder / ("best_known.csv" if name in ("two_stage", "hard_choices") else "optima.csv")):
        label, best = list(row.values())[:2]
        path = (folder / label).with_suffix(".txt")
        numbers = np.array(path.read_text().split(), dtype=float)
        count = int(numbers[2]) if name == "pmed" else None
        cases.append(Case(path.stem, readers[row.get("format", name)](numbers), float(best), count))
    return cases


def with_times(network: Network) -> Network:
    """For "pmed" and "san_francisco": each link takes as many minutes as it costs."""
    travel = network.sector_travel
    return replace(network, sector_travel=travel and replace(travel, time=np.asarray(travel.cost) / 60))


def p_center_optima() -> dict[str, float]:
    return {
        Path(row["file"]).stem: float(row["p_center"])
        for row in _rows(working_copy(DATA / "pmed" / "optima.csv"))
    }


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _facilities(prefix: str, pairs: np.ndarray) -> tuple[Facility, ...]:
    rows = pairs.reshape(-1, 2).tolist()
    return tuple(
        Facility(f"{prefix}{n}", capacity, fixed_cost=cost) for n, (capacity, cost) in enumerate(rows)
    )


def _travel(sources: Any, targets: Any, cost: np.ndarray) -> Travel:
    return Travel([place.id for place in sources], [place.id for place in targets], cost=cost)


def _one_stage(garages: tuple[Facility, ...], demand: np.ndarray, unit_cost: np.ndarray) -> Network:
    sectors = tuple(Sector(f"S{n}", amount) for n, amount in enumerate(demand.tolist()))
    return Network(garages, sectors, sector_travel=_travel(sectors, garages, unit_cost))


def _orlib(numbers: np.ndarray) -> Network:
    m, n = map(int, numbers[:2])
    customers = numbers[2 + 2 * m :].reshape(n, m + 1)
    garages = _facilities("G", numbers[2 : 2 + 2 * m])
    return _one_stage(garages, customers[:, 0], customers[:, 1:] / customers[:, :1])


def _holmberg(numbers: np.ndarray) -> Network:
    m, n = map(int, numbers[:2])
    garages, demand, costs = np.split(numbers[2:], np.cumsum([2 * m, n, m * n]))[:3]
    network = _one_stage(_facilities("G", garages), demand, (costs.reshape(m, n) / demand).T)
    return network.with_settings(whole_sectors=True)


def _two_stage(numbers: np.ndarray) -> Network:
    i, j, k = map(int, numbers[:3])
    demand, plants, upper, depots, lower = np.split(numbers[3:], np.cumsum([k, 2 * i, i * j, 2 * j]))
    network = _one_stage(_facilities("G", depots), demand, lower.reshape(j, k).T)
    repairs = _facilities("R", plants)
    travel = _travel(network.garages, repairs, upper.reshape(i, j).T)
    return replace(network, repair_facilities=repairs, repair_travel=travel)


def _pmed(numbers: np.ndarray) -> Network:
    """Every node of a graph is a site and a demand of 1. Of an edge that is given twice, the last counts."""
    from scipy.sparse.csgraph import shortest_path

    nodes = int(numbers[0])
    lengths = np.zeros((nodes, nodes))
    for start, end, length in numbers[3:].reshape(-1, 3).astype(int).tolist():
        lengths[start - 1, end - 1] = lengths[end - 1, start - 1] = length
    return _one_stage(tuple(Facility(f"G{n}") for n in range(nodes)), np.ones(nodes), shortest_path(lengths))


def _san_francisco(folder: Path) -> Network:
    rows = _rows(folder / "SF_network_distance_candidateStore_16_censusTract_205_new.csv")
    metres = {(row["DestinationName"], row["name"]): float(row["distance"]) for row in rows}
    tracts = _rows(folder / "SF_demand_205_centroid_uniform_weight.csv")
    sectors = tuple(Sector(row["NAME"], float(row["POP2000"])) for row in tracts)
    garages = tuple(Facility(name) for name in sorted({row["name"] for row in rows}))
    cost = np.array([[metres[sector.id, garage.id] for garage in garages] for sector in sectors])
    return Network(garages, sectors, sector_travel=_travel(sectors, garages, cost))

"""Trips back for salt. Each unit of a sector's equipment pays

    reloads[j] × min over k of D[k,j]

whichever garage it comes from. k runs over the open garages and yards that have salt, whatever the pins and limits.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..inputs.errors import Problem
from ..inputs.network import Network, Sector
from ..plans.plan import Plan, Reload
from .link_costs import StageCosts, positions_in, stage_costs

_BLOCK_ROWS = 256


class NearestSalt(NamedTuple):
    """For each of the network's sectors, the column of its cheapest salt in `stage_costs`, and that link's cost.

    They are -1 and infinite for a sector with no travel to any.
    """

    column: np.ndarray
    cost: np.ndarray


def given_reloads(network: Network, sector: Sector) -> float | None:
    """A sector's own reloads in each round, else its class's, else the study's, or None."""
    if sector.reloads is not None:
        return sector.reloads
    group = network.service_class(sector)
    return network.settings.reloads if group is None or group.reloads is None else group.reloads


def sector_reloads(network: Network, sectors: Sequence[Sector] | None = None) -> np.ndarray:
    """The reloads of these sectors, by default the network's. Empty counts as 0."""
    sectors = network.sectors if sectors is None else sectors
    return np.array([given_reloads(network, sector) or 0.0 for sector in sectors], dtype=float)


def has_reloads(network: Network) -> bool:
    """Whether any equipment goes back for salt."""
    return any(sector.demand and given_reloads(network, sector) for sector in network.sectors)


def reloads_are_given(network: Network) -> bool:
    """Whether the user has said how often any sector reloads, if only that it never does."""
    return any(given_reloads(network, sector) is not None for sector in network.sectors)


def open_salt(network: Network) -> list[str]:
    """The open garages and yards at which trucks can load."""
    return [garage.id for garage in network.garages if garage.open and garage.salt]


def trip_costs(network: Network, sectors: Sequence[str], garages: Sequence[str]) -> np.ndarray:
    """The matrix D, with a row per sector and a column per garage. It is infinite where there is no travel."""
    costs = stage_costs(network, "sector")
    matrix = costs.cost[np.ix_(positions_in(costs.sources, sectors), positions_in(costs.targets, garages))]
    matrix[np.isnan(matrix)] = np.inf
    return matrix


_nearest: WeakKeyDictionary[StageCosts, tuple[list[str], NearestSalt]] = WeakKeyDictionary()


def nearest_salt(network: Network, stores: Iterable[str]) -> NearestSalt:
    """The cheapest of these facilities for each sector. Of equal ones, the first by id."""
    costs, ids = stage_costs(network, "sector"), sorted(stores)
    known = _nearest.get(costs)
    if known is None or known[0] != ids:
        columns = positions_in(costs.targets, ids)
        found = NearestSalt(np.full(len(costs.sources), -1), np.full(len(costs.sources), np.inf))
        for start in range(0, len(costs.sources) if ids else 0, _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            part = costs.cost[block].take(columns, axis=1)
            part[np.isnan(part)] = np.inf
            best = part.argmin(axis=1)
            found.column[block], found.cost[block] = columns[best], part[np.arange(len(part)), best]
        found.column[np.isinf(found.cost)] = -1
        known = _nearest[costs] = ids, found
    return known[1]


def unit_reload_costs(network: Network, sectors: Sequence[Sector]) -> np.ndarray:
    """What reloading adds to each unit of these sectors. It is infinite for one that needs salt and can reach none."""
    costs = sector_reloads(network, sectors)
    if costs.any():
        row_of = stage_costs(network, "sector").row_of
        nearest = nearest_salt(network, open_salt(network)).cost[[row_of[sector.id] for sector in sectors]]
        np.multiply(costs, nearest, out=costs, where=costs > 0)
    return costs


def with_reloads(network: Network, plan: Plan) -> Plan:
    """A plan whose flows do not count reloading yet, with its sectors reloading at the salt that it has open."""
    times = sector_reloads(network)
    if not times.any() or not plan.sector_flows:
        return plan
    costs, per_truck = stage_costs(network, "sector"), network.settings.truck_cost
    uses = (use for use in plan.facilities if use.kind == "garage" and use.open)
    stores = {use.id for use in uses if network.place("garage", use.id).salt}
    nearest = nearest_salt(network, stores)
    rows = np.array([costs.row_of[flow.source] for flow in plan.sector_flows])
    own = np.array([costs.column_of[flow.target] for flow in plan.sector_flows])
    # Where a sector's own garage is as good as any, it reloads there.
    at_home = np.array([id in stores for id in costs.targets])[own] & (
        costs.cost[rows, own] <= nearest.cost[rows]
    )
    columns = nearest.column.copy()
    columns[rows[at_home]] = own[at_home]
    needy = np.flatnonzero(times * np.bincount(rows, minlength=len(times)))
    at = needy, columns[needy]
    each, trucks = np.zeros((2, len(times)))
    each[needy], trucks[needy] = times[needy] * nearest.cost[needy], times[needy] * costs.trucks[at]
    flows = tuple(
        flow._replace(
            unit_cost=flow.unit_cost + cost,
            unit_reload_cost=cost - more * per_truck,
            unit_truck_cost=flow.unit_truck_cost + more * per_truck,
            unit_trucks=flow.unit_trucks + more,
        )
        for flow, cost, more in zip(plan.sector_flows, each[rows].tolist(), trucks[rows].tolist())
    )
    served = np.bincount(rows, [flow.amount for flow in flows], len(times))
    found = (
        values.tolist() for values in (*at, times[needy], served[needy], each[needy], costs.distance[at])
    )
    reloads = (
        Reload(costs.sources[row], costs.targets[column], count, amount, cost, far if far == far else None)
        for row, column, count, amount, cost, far in zip(*found)
    )
    return replace(plan, sector_flows=flows, reloads=tuple(sorted(reloads)))


def check_salt(network: Network) -> Iterator[Problem]:
    """Reloads need salt somewhere. Where it is only closed or out of reach, the plan has a shortfall instead."""
    if not any(garage.salt for garage in network.garages) and has_reloads(network):
        fault = "Trucks go back for salt, but no garage has any."
        remedy = "Tick Salt for each garage where trucks can load, or empty the reloads."
        yield Problem("garages", "", "salt", fault, remedy)

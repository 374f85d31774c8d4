"""What each link costs per unit of equipment, before limits, pins and closures are applied.

A sector link costs D = T + truck_cost × 2 × time / cycle_hours: the driving, and the trucks that make up for its hours.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..geography.straight_line import average_speed, detour_factor, estimate_distances, estimate_pairs
from ..inputs.errors import InputError, Problem
from ..inputs.network import ESTIMATED, FROM_TABLE, ORIGINS, SOURCE_KINDS, TARGET_KIND, Network, Stage, Travel
from ..plans.plan import Flow
from .repair_rates import repair_unit_costs

MOST_ROWS_NAMED = 100
VARIANTS_KEPT = 2
_BARE_TIME = (
    "distance",
    "The row has a time only, and a cost cannot be worked out from that.",
    "Give it a distance or a cost, or delete the row.",
)
_BARE_COST = (
    "time",
    "The row has a cost only, so the trucks that make up for its hours cannot be counted.",
    "Give it a time or a distance, or empty the settings truck_cost and cycle_hours.",
)


class Link(NamedTuple):
    """The price of one pair. `time_estimated` is true where the cost rests on a time that was not given.

    `unit_cost` includes owning the extra `trucks` that each unit needs on it.
    """

    unit_cost: float
    distance: float | None
    origin: str
    time_estimated: bool = False
    trucks: float = 0.0

    def flow(self, network: Network, pair: tuple[str, str], amount: float, pinned: bool = False) -> Flow:
        cost = self.trucks * network.settings.truck_cost
        return Flow(
            *pair,
            amount,
            self.unit_cost,
            self.distance,
            pinned,
            self.origin,
            unit_truck_cost=cost,
            unit_trucks=self.trucks,
        )


@dataclass(frozen=True, eq=False)
class StageCosts:
    """Read-only matrices with a row per source and a column per target, in the network's order.

    The repair stage's sources are the garages, then the other sites. A cost of NaN is a pair with no travel;
    a distance of NaN is unknown. `origin` holds indexes into `network.ORIGINS`.
    """

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    cost: np.ndarray
    distance: np.ndarray
    origin: np.ndarray
    time_estimated: np.ndarray
    trucks: np.ndarray

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {id: row for row, id in enumerate(self.sources)}

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {id: column for column, id in enumerate(self.targets)}

    def link(self, source: str, target: str) -> Link | None:
        """The link between two of the network's places, or None where there is no travel."""
        return self.links([(source, target)])[0]

    def cells(self, pairs: Sequence[tuple[str, str]]) -> tuple[np.ndarray, np.ndarray]:
        row_of, column_of = self.row_of, self.column_of
        rows, columns = [row_of[source] for source, _ in pairs], [column_of[target] for _, target in pairs]
        return np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)

    def links(self, pairs: Sequence[tuple[str, str]]) -> list[Link | None]:
        at = self.cells(pairs)
        matrices = (self.cost, self.distance, self.origin, self.time_estimated, self.trucks)
        found = (matrix[at].tolist() for matrix in matrices)
        return [
            Link(cost, distance if distance == distance else None, ORIGINS[origin], timed, trucks)
            if cost == cost
            else None
            for cost, distance, origin, timed, trucks in zip(*found)
        ]


_NO_TRAVEL = {"sector": Travel((), ()), "repair": Travel((), ())}
_remembered: WeakKeyDictionary[Travel, list[tuple[Any, StageCosts]]] = WeakKeyDictionary()
_lock = threading.Lock()


def stage_costs(network: Network, stage: Stage) -> StageCosts:
    """One stage's costs. They are remembered for as long as the Travel and all else that they depend on."""
    sources = tuple([place.id for kind in SOURCE_KINDS[stage] for place in network.places(kind)])
    targets = tuple([place.id for place in network.places(TARGET_KIND[stage])])
    key = (stage, sources, targets, _cost_inputs(network, stage))
    owner = network.travel(stage) or _NO_TRAVEL[stage]
    with _lock:
        variants = _remembered.get(owner, [])
    costs = next((costs for known, costs in variants if known == key), None)
    if costs is None:
        costs = _compute(network, stage, sources, targets)
        with _lock:
            _remembered[owner] = [(key, costs), *variants][:VARIANTS_KEPT]
    return costs


def price_links(network: Network, stage: Stage, pairs: Sequence[tuple[str, str]]) -> list[Link]:
    """The price of any (source, target) pairs, whatever the limits. A pair with no travel is estimated."""
    links = stage_costs(network, stage).links(pairs)
    gaps = [position for position, link in enumerate(links) if link is None]
    if gaps:
        missing = [pairs[position] for position in gaps]
        distance = estimate_pairs(network, stage, missing)[0][:, None]
        sources = [source for source, _ in missing]
        cost, timed = _unit_costs(network, stage, sources, distance, _unknown(distance.shape))
        cost, timed, trucks = _with_trucks(network, stage, cost, timed, distance, _unknown(distance.shape))
        for position, *values in zip(
            gaps, *(each[:, 0].tolist() for each in (cost, distance, timed, trucks))
        ):
            links[position] = Link(values[0], values[1], "estimated", *values[2:])
    return [link for link in links if link is not None]


def sector_cost_parts(network: Network, pairs: Sequence[tuple[str, str]]) -> tuple[np.ndarray, np.ndarray]:
    """What distance, and what time, add to the unit cost of each (sector, garage) pair.

    Neither includes trucks. Both are 0 where the travel table gives the cost itself.
    """
    if not pairs:
        return np.zeros(0), np.zeros(0)
    costs, (sectors, garages) = stage_costs(network, "sector"), zip(*pairs)
    at = costs.cells(pairs)
    cost, distance, trucks = costs.cost[at], costs.distance[at], costs.trucks[at]
    if np.isnan(cost).any():
        links = price_links(network, "sector", pairs)
        cost, distance, trucks = np.array([(x.unit_cost, x.distance, x.trucks) for x in links], dtype=float).T
    rates = network.settings
    by_distance = np.nan_to_num(distance) * rates.sector_cost_per_distance * _trips(network, sectors)
    by_time = cost - trucks * rates.truck_cost - by_distance
    travel, by_formula = network.sector_travel, np.ones(len(pairs), dtype=bool)
    if travel is not None and travel.cost is not None:
        rows, columns = positions_in(travel.sources, sectors), positions_in(travel.targets, garages)
        by_formula = (rows < 0) | (columns < 0) | np.isnan(travel.cost[rows, columns])
    return by_distance * by_formula, by_time * (by_formula & bool(rates.sector_cost_per_hour))


def distance_limit(network: Network, stage: Stage) -> float | None:
    settings = network.settings
    return settings.max_sector_distance if stage == "sector" else settings.max_repair_distance


def _cost_inputs(network: Network, stage: Stage) -> list[Any]:
    """All that the stage's costs depend on, besides its Travel and its ids."""
    inputs: list[Any] = [
        replace(
            network.settings,
            max_sector_distance=None,
            max_repair_distance=None,
            move_threshold=0.0,
            whole_sectors=False,
            whole_sites=False,
            max_minutes=None,
            keep_standards=False,
            reloads=None,
        )
    ]
    if stage == "sector" and network.service_classes:
        inputs.append(_trips(network, [sector.id for sector in network.sectors]).tobytes())
    if stage == "sector" and (network.settings.sector_cost_per_hour or network.settings.cycle_hours):
        inputs.append(average_speed(network))
    estimated = network.travel(stage) is None and len(network.places(TARGET_KIND[stage])) > 0
    if estimated:
        kinds = (*SOURCE_KINDS[stage], TARGET_KIND[stage])
        inputs += [[(p.lon, p.lat) for kind in kinds for p in network.places(kind)], detour_factor(network)]
    if stage == "repair" and network.equipment:
        inputs += [tuple(network.equipment), tuple(network.equipment_types), len(network.garages)]
        inputs.append(average_speed(network))
    return inputs


def _compute(
    network: Network, stage: Stage, sources: tuple[str, ...], targets: tuple[str, ...]
) -> StageCosts:
    travel, shape = network.travel(stage), (len(sources), len(targets))
    if travel is None:
        distance, time = estimate_distances(network, stage, sources, targets), _unknown(shape)
        origin = np.broadcast_to(np.uint8(ESTIMATED), shape)
    else:
        distance = _aligned(travel, travel.distance, sources, targets, np.nan)
        time = _aligned(travel, travel.time, sources, targets, np.nan)
        origin = _aligned(travel, travel.origin, sources, targets, np.uint8(FROM_TABLE))
    cost, time_estimated = _unit_costs(network, stage, sources, distance, time)
    if travel is not None and travel.cost is not None:
        given = _aligned(travel, travel.cost, sources, targets, np.nan)
        cost, time_estimated = np.where(np.isnan(given), cost, given), time_estimated & np.isnan(given)
    if travel is not None and travel.time is not None:
        _refuse_rows(stage, sources, targets, np.isnan(cost) & ~np.isnan(time), *_BARE_TIME)
    if stage == "sector" and network.settings.cycle_hours:
        _refuse_rows(
            stage, sources, targets, ~np.isnan(cost) & np.isnan(time) & np.isnan(distance), *_BARE_COST
        )
    cost, time_estimated, trucks = _with_trucks(network, stage, cost, time_estimated, distance, time)
    matrices = [np.broadcast_to(matrix, shape) for matrix in (cost, distance, origin, time_estimated, trucks)]
    return StageCosts(sources, targets, *matrices)


def _with_trucks(
    network: Network,
    stage: Stage,
    cost: np.ndarray,
    timed: np.ndarray,
    distance: np.ndarray,
    time: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The costs with the trucks' added, where they needed an estimated time, and the extra trucks for each unit."""
    settings = network.settings
    if stage != "sector" or not settings.cycle_hours:
        return cost, timed, np.broadcast_to(0.0, cost.shape)
    hours, lacking = _hours(network, distance, time)
    trucks = hours * (2 / settings.cycle_hours)
    return cost + settings.truck_cost * trucks if settings.truck_cost else cost, timed | lacking, trucks


def _hours(network: Network, distance: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times, with those that are empty estimated from the distance, and which those are."""
    lacking = np.isnan(time) & ~np.isnan(distance)
    return np.where(lacking, distance / average_speed(network), time) if lacking.any() else time, lacking


def _unit_costs(
    network: Network, stage: Stage, sources: Sequence[str], distance: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Costs from distance and time, and where they needed a time that had to be estimated."""
    if stage == "sector":
        return _sector_unit_costs(network, sources, distance, time)
    cost = repair_unit_costs(network, sources, distance, time)
    lacking = np.isnan(cost) & ~np.isnan(distance)
    if lacking.any():
        time = np.where(lacking, distance / average_speed(network), time)
        cost = repair_unit_costs(network, sources, distance, time)
    return cost, lacking


def _sector_unit_costs(
    network: Network, sectors: Sequence[str], distance: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """T = (distance × sector_cost_per_distance + time × sector_cost_per_hour) × sector_trips × trip_factor"""
    per_distance, per_hour = network.settings.sector_cost_per_distance, network.settings.sector_cost_per_hour
    cost = distance if per_distance == 1 else distance * per_distance
    lacking = np.broadcast_to(False, distance.shape)
    if per_hour:
        hours, lacking = _hours(network, distance, time)
        cost = hours * per_hour + (cost if per_distance else 0.0)
    trips = _trips(network, sectors)
    return cost if (trips == 1).all() else cost * trips[:, None], lacking


def _trips(network: Network, sectors: Sequence[str]) -> np.ndarray:
    """The one-way trips in a year of each unit of these sectors' equipment."""
    trips = np.full(len(sectors), float(network.settings.sector_trips))
    if network.service_classes:
        groups = (network.service_class(network.place("sector", id)) for id in sectors)
        trips *= [1.0 if group is None else group.trip_factor for group in groups]
    return trips


def _unknown(shape: tuple[int, ...]) -> np.ndarray:
    return np.broadcast_to(np.nan, shape)


def _aligned(
    travel: Travel, matrix: np.ndarray | None, sources: tuple[str, ...], targets: tuple[str, ...], empty: Any
) -> np.ndarray:
    if matrix is None or not np.size(matrix):
        return np.broadcast_to(empty, (len(sources), len(targets)))
    matrix = np.asarray(matrix, dtype=np.asarray(empty).dtype)
    if tuple(travel.sources) == sources and tuple(travel.targets) == targets:
        return matrix
    rows, columns = positions_in(travel.sources, sources), positions_in(travel.targets, targets)
    aligned = matrix[np.ix_(rows, columns)]
    aligned[rows < 0] = empty
    aligned[:, columns < 0] = empty
    return aligned


def positions_in(known: Sequence[str], wanted: Sequence[str]) -> np.ndarray:
    """The position of each wanted id among the known ones, or -1."""
    position = {id: index for index, id in enumerate(known)}
    return np.array([position.get(id, -1) for id in wanted], dtype=np.intp)


def _refuse_rows(
    stage: Stage, sources: Sequence[str], targets: Sequence[str], bare: np.ndarray, *problem: Any
) -> None:
    if bare.any():
        raise InputError(
            Problem(f"{stage}_travel", f"{sources[row]} to {targets[column]}", *problem)
            for row, column in np.argwhere(bare)[:MOST_ROWS_NAMED]
        )

"""How long a sector waits for its equipment, and whether that is within its standard.

A link's minutes are its response time, or else its time, or else its distance over the average speed. They are
unknown where the study has no speed of its own: a default speed would pass for a fact about its roads.

A class that is not in `service_classes` is refused. If that table is empty, classes get a warning and have no
effect.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..geography.straight_line import fit_speed
from ..inputs.errors import Problem
from ..inputs.network import ESTIMATED, ORIGINS, STAGES, Network, Sector, Stage, Travel
from ..plans.plan import Flow, Plan, is_late
from ..text.numbers import number
from ..text.wording import counted
from .link_costs import positions_in, price_links, stage_costs

ROWS_AT_A_TIME = 1024
# Getting travel is one of its remedies, so it must not stand in the way of that.
NO_MINUTES = Problem(
    "settings",
    "average_speed",
    "value",
    "There are standards in minutes, but no travel times and no speed to work minutes out from.",
    "Enter an average speed, or get travel from roads or from a table with times.",
)


def known_speed(network: Network) -> float | None:
    """The `average_speed` setting, else the speed fitted to the known times, else None."""
    return network.settings.average_speed or fit_speed(network)


def has_standards(network: Network) -> bool:
    return any(network.standard(sector) is not None for sector in network.sectors)


def keeps_standards(network: Network) -> bool:
    """Whether a solve puts late demand before cost."""
    return network.settings.keep_standards and has_standards(network)


def with_minutes(network: Network, plan: Plan) -> Plan:
    """A plan of this network with the minutes and standards of its flows, which older stored plans lack."""
    if any(flow.minutes is not None for flow in plan.sector_flows):
        return plan
    sectors, repairs = (timed_flows(network, stage, plan.flows(stage)) for stage in STAGES)
    return replace(plan, sector_flows=sectors, repair_flows=repairs)


def timed_flows(network: Network, stage: Stage, flows: Sequence[Flow]) -> tuple[Flow, ...]:
    """The flows with their `minutes`, `minutes_estimated` and `standard` worked out."""
    if not flows:
        return ()
    travel, hours = network.travel(stage), np.full(len(flows), np.nan)
    if travel is not None and _times(travel):
        rows = positions_in(travel.sources, [flow.source for flow in flows])
        hours = _given_hours(travel, rows, positions_in(travel.targets, [flow.target for flow in flows]))
    untimed = np.isnan(hours)
    if untimed.any() and (speed := known_speed(network)):
        hours = np.where(untimed, np.array([flow.distance for flow in flows], dtype=float) / speed, hours)
    standards = {s.id: network.standard(s) for s in network.sectors} if stage == "sector" else {}
    timed = []
    for flow, minutes, by_speed in zip(flows, (60 * hours).tolist(), untimed.tolist()):
        known, standard = minutes == minutes, standards.get(flow.source)
        if known or standard is not None:
            estimated = known and (by_speed or flow.origin == ORIGINS[ESTIMATED])
            flow = flow._replace(
                minutes=minutes if known else None, minutes_estimated=estimated, standard=standard
            )
        timed.append(flow)
    return tuple(timed)


def empty_flows(network: Network, pairs: Sequence[tuple[str, str]]) -> tuple[Flow, ...]:
    """Any (sector, garage) pairs as flows of no equipment, with their minutes, and their prices without reloading."""
    links = price_links(network, "sector", pairs) if pairs else []
    flows = [link.flow(network, pair, 0.0) for pair, link in zip(pairs, links)]
    return timed_flows(network, "sector", flows)


def link_minutes(network: Network, sectors: Sequence[str], garages: Sequence[str]) -> np.ndarray:
    """Minutes with a row per sector and a column per garage; NaN where they are unknown."""
    costs, travel, speed = stage_costs(network, "sector"), network.sector_travel, known_speed(network)
    at = np.ix_(positions_in(costs.sources, sectors), positions_in(costs.targets, garages))
    hours = costs.distance[at] / (speed or np.nan)
    if travel is not None and _times(travel):
        rows, columns = positions_in(travel.sources, sectors), positions_in(travel.targets, garages)
        for start in range(0, len(rows), ROWS_AT_A_TIME):
            block = slice(start, start + ROWS_AT_A_TIME)
            given = _given_hours(travel, rows[block, None], columns)
            np.copyto(hours[block], given, where=~np.isnan(given))
    hours *= 60
    return hours


def late_links(network: Network, sectors: Sequence[Sector], garages: Sequence[str]) -> np.ndarray:
    """Which links pass their sector's standard, with a row per sector and a column per garage."""
    standards = np.array([network.standard(sector) for sector in sectors], dtype=float)
    return is_late(link_minutes(network, [sector.id for sector in sectors], garages), standards[:, None])


def lateness_notes(network: Network, flows: Sequence[Flow]) -> Iterator[str]:
    """Sentences on what a plan's late demand rests on."""
    judged = [flow for flow in flows if flow.standard is not None]
    if estimated := sum(flow.minutes_estimated for flow in judged):
        speed, unit = known_speed(network), network.settings.distance_unit
        by_speed = any(flow.minutes_estimated and flow.origin != ORIGINS[ESTIMATED] for flow in judged)
        how = (
            f", at an average speed of {number(round(speed, 1))} {unit} per hour"
            if speed and by_speed
            else ""
        )
        yield f"Minutes are estimated for {counted(estimated, 'link')} with a standard{how}."
    if unknown := sum(flow.minutes is None for flow in judged):
        yield (
            f"Minutes are unknown for {counted(unknown, 'link')} with a standard, so more demand may be late. "
            "Set an average speed."
        )


def check_standards(network: Network) -> Iterator[Problem]:
    """A sector with a standard needs minutes on each of its links. The network must be otherwise sound."""
    sectors = [sector.id for sector in network.sectors if network.standard(sector) is not None]
    if not sectors:
        return
    travel, speed = network.sector_travel, known_speed(network)
    if not speed and (travel is None or not _times(travel)):
        yield NO_MINUTES
    elif travel is not None:
        untimed = _mask(travel, [travel.distance, travel.cost])
        untimed &= ~_mask(travel, [*_times(travel), travel.distance if speed else None])
        if untimed.any():
            untimed[~np.isin(np.array(travel.sources), sectors)] = False
            untimed[:, ~np.isin(np.array(travel.targets), [garage.id for garage in network.garages])] = False
        if untimed.any():
            row, column = divmod(int(untimed.argmax()), len(travel.targets))
            fault = (
                "The sector has a standard in minutes, but this link has no time. "
                f"That is so for {counted(int(untimed.sum()), 'link')}."
            )
            remedy = "Give each a time, or a distance and the study an average speed."
            link = f"{travel.sources[row]} → {travel.targets[column]}"
            yield Problem("sector_travel", link, "time", fault, remedy)


def _times(travel: Travel) -> list[np.ndarray]:
    """The matrices of hours that are given, the preferred first."""
    return [matrix for matrix in (travel.response, travel.time) if matrix is not None and matrix.size]


def _given_hours(travel: Travel, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The indexes broadcast, and -1 is a place that the travel does not have."""
    first, *others = (matrix[rows, columns] for matrix in _times(travel))
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return np.where((rows < 0) | (columns < 0), np.nan, first)


def _mask(travel: Travel, matrices: Sequence[np.ndarray | None]) -> np.ndarray:
    """Where any of the matrices has a value."""
    known = np.zeros((len(travel.sources), len(travel.targets)), dtype=bool)
    for matrix in matrices:
        if matrix is not None:
            known |= ~np.isnan(matrix)
    return known

"""Random networks with reloads, salt yards and trucks, and brute force that shares no engine code."""

import itertools
import random
from dataclasses import replace

import numpy as np

from support.random_networks import allowed_links, best_of, plain_optimum


def with_random_salt(network, seed, capacities=True):
    rng, travel = random.Random(seed), network.sector_travel
    garages = [
        replace(
            garage,
            capacity=garage.capacity if capacities else None,
            fixed_cost=3 * garage.fixed_cost + 1,
            salt=position == 0 or rng.random() < 0.8,
            salt_only=rng.random() < 0.2,
            salt_only_cost=rng.choice([None, 0.0, 1.0, 2.5, 6.0]),
        )
        for position, garage in enumerate(network.garages)
    ]
    hours = np.array([[rng.choice([np.nan, 0.1, 0.3, 0.5]) for _ in travel.targets] for _ in travel.sources])
    # Gaps enough that some sectors can reach no salt.
    distance = np.where([[rng.random() < 0.1 for _ in row] for row in hours], np.nan, travel.distance)
    for pin in network.pins:
        if pin.stage == "sector":
            at = travel.sources.index(pin.source), travel.targets.index(pin.target)
            distance[at] = travel.distance[at]
    return replace(
        network,
        garages=garages,
        sectors=[
            replace(sector, reloads=rng.choice([None, None, 0.0, 0.5, 2.0])) for sector in network.sectors
        ],
        sector_travel=replace(travel, distance=distance, time=hours + 0 * distance),
    ).with_settings(
        reloads=rng.choice([None, 1.0]),
        truck_cost=rng.choice([0.0, 8.0]),
        cycle_hours=4.0,
        average_speed=20.0,
    )


def plain_salt_links(network):
    """`allowed_links`, with trucks and reloading in the cost of each, and none for a sector that can reach no salt."""
    travel, settings, links = network.sector_travel, network.settings, allowed_links(network)
    hours = np.where(np.isnan(travel.time), travel.distance / settings.average_speed, travel.time)
    cost = travel.distance + settings.truck_cost * 2 * hours / settings.cycle_hours
    stores = [garage.id for garage in network.garages if garage.open and garage.salt]
    for sector in network.sectors:
        row = dict(zip(travel.targets, cost[travel.sources.index(sector.id)]))
        nearest = min((row[id] for id in stores if not np.isnan(row[id])), default=None)
        times = (settings.reloads if sector.reloads is None else sector.reloads) or 0.0
        for garage in travel.targets:
            if links.pop((sector.id, garage), None) is not None and (nearest is not None or not times):
                links[sector.id, garage] = row[garage] + times * (nearest or 0.0)
    return links


def plain_salt_optimum(network, choosing=False):
    """`plain_optimum` with the facilities in their roles. Whole sectors are tried in every way."""
    links, yards = plain_salt_links(network), [g for g in network.garages if g.open and g.salt_only]
    housing = replace(network, garages=[replace(g, open=g.open and not g.salt_only) for g in network.garages])
    if network.settings.whole_sectors:
        ids, homes = [s.id for s in network.sectors], [g.id for g in housing.garages if g.open]
        ways = itertools.product(*([None, *(home for home in homes if (id, home) in links)] for id in ids))
        found = best_of(
            plain_optimum(
                housing,
                {link: cost for link, cost in links.items() if way.get(link[0], link[1]) == link[1]},
                choosing,
                [id for id in ids if way[id]],
            )
            for way in (dict(zip(ids, targets)) for targets in ways)
        )
    else:
        found = plain_optimum(housing, links, choosing)
    return found and (*found[:-1], found[-1] + sum(yard.salt_only_cost or 0.0 for yard in yards))


def brute_force_roles(network, min_garages=0, max_garages=99):
    """Try garage, yard and closed for each garage. The repair facilities stay as they are."""

    def roles(garage):
        if garage.locked:
            return [garage]
        yard = [replace(garage, open=True, salt_only=True)] * (
            garage.salt and garage.salt_only_cost is not None
        )
        return [replace(garage, open=True, salt_only=False), replace(garage, open=False), *yard]

    repairs = [replace(repair, min_load=0.0, expand_cost=None) for repair in network.repair_facilities]
    return best_of(
        plain_salt_optimum(replace(network, garages=garages, repair_facilities=repairs), choosing=True)
        for garages in itertools.product(*map(roles, network.garages))
        if min_garages <= sum(g.open and not g.salt_only for g in garages) <= max_garages
    )

"""Small seeded networks full of awkward cases, and plain models of them that share no code with the engine."""

import itertools
import random
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from depot_planner.engine import Facility, Network, OtherSite, Pin, Sector, Settings, Travel


def random_network(seed, garages=5, sectors=12, repairs=3, sites=3, choices=False):
    """Pins, closures, missing links, limits, zero demands, zero costs, ties and shortfalls all turn up."""
    rng = random.Random(seed)
    coarse = rng.random() < 0.5

    def value(most):
        return (
            float(rng.randint(0, most)) if coarse else round(rng.uniform(0, most), 3) * (rng.random() > 0.05)
        )

    garage_ids = [f"G{n}" for n in range(rng.randint((garages + 1) // 2, garages))]
    repair_ids = [f"R{n}" for n in range(rng.randint(0, repairs))]
    all_sectors = [
        Sector(f"S{n}", value(3), current_garage=rng.choice([*garage_ids, None]))
        for n in range(rng.randint((sectors + 1) // 2, sectors))
    ]
    others = [
        OtherSite(f"K{n}", value(3), current_repair=rng.choice([*repair_ids, None]))
        for n in range(rng.randint(0, sites) if repair_ids else 0)
    ]
    room = sum(place.demand for place in all_sectors + others) * rng.choice([1.5, 2.5, 4])

    def facility(id, peers):
        capacity = None if rng.random() < 0.1 else value(int(room / len(peers)) + 1)
        made = Facility(id, capacity, open=rng.random() > 0.15, fixed_cost=value(9))
        if id in garage_ids:
            made = replace(made, current_repair=rng.choice([*repair_ids, None]))
        if choices:
            made = replace(made, locked=rng.random() < 0.2, min_load=value(4) * (rng.random() < 0.25))
            if rng.random() < 0.3:
                made = replace(made, expand_cost=value(4), expand_limit=rng.choice([None, value(3)]))
        return made

    pins = {}

    def travel(stage, sources, targets):
        if not targets:
            return None
        distance = np.array([[value(9) if rng.random() > 0.1 else np.nan for _ in targets] for _ in sources])
        for _ in range(rng.choice([0, 0, 1, 3])):
            row, column = rng.randrange(len(sources)), rng.randrange(len(targets))
            if not np.isnan(distance[row, column]):
                pins[stage, sources[row], targets[column]] = rng.choice(["fix", "forbid"])
        return Travel(sources, targets, distance)

    return Network(
        garages=[facility(id, garage_ids) for id in garage_ids],
        sectors=all_sectors,
        repair_facilities=[facility(id, repair_ids) for id in repair_ids],
        other_sites=others,
        sector_travel=travel("sector", [sector.id for sector in all_sectors], garage_ids),
        repair_travel=travel("repair", garage_ids + [site.id for site in others], repair_ids),
        pins=[Pin(*link, rule) for link, rule in pins.items()],
        settings=Settings(
            max_sector_distance=rng.choice([None, 7.0]), max_repair_distance=rng.choice([None, 8.0])
        ),
    )


def shuffled(network, seed):
    """The same network with every table, and the travel matrices, in another order."""
    rng = random.Random(seed)

    def mix(rows):
        return rng.sample(list(rows), len(rows))

    def mix_travel(travel):
        rows, columns = mix(range(len(travel.sources))), mix(range(len(travel.targets)))
        sources, targets = [travel.sources[n] for n in rows], [travel.targets[n] for n in columns]
        return Travel(sources, targets, travel.distance[np.ix_(rows, columns)])

    tables = ("garages", "sectors", "repair_facilities", "other_sites", "pins")
    travels = [name for name in ("sector_travel", "repair_travel") if getattr(network, name)]
    network = replace(network, **{name: mix(getattr(network, name)) for name in tables})
    return replace(network, **{name: mix_travel(getattr(network, name)) for name in travels})


def allowed_links(network):
    """{(source, target): unit cost}, for networks whose ids are unique across tables."""
    links, settings = {}, network.settings
    for travel, limit, rate in (
        (network.sector_travel, settings.max_sector_distance, settings.sector_cost_per_distance),
        (network.repair_travel, settings.max_repair_distance, settings.repair_cost_per_distance),
    ):
        for source, row in zip(travel.sources, travel.distance.tolist()) if travel else ():
            fixed = [pin.target for pin in network.pins if pin.source == source and pin.rule == "fix"]
            for target, distance in zip(travel.targets, row):
                near = distance <= (np.inf if limit is None else limit)
                if target in fixed if fixed else near:
                    links[source, target] = distance * rate
    for pin in network.pins:
        if pin.rule == "forbid":
            links.pop((pin.source, pin.target), None)
    return links


def plain_optimum(network, links=None, choosing=False, full=()):
    """(unserved, cost) by two linear programs, or None if least loads or the `full` demands cannot be met.

    Where standards are kept it is (unserved, late, cost), by three.
    """
    facilities = [f for f in (*network.garages, *network.repair_facilities) if f.open]
    links = allowed_links(network) if links is None else links
    demands = {place.id: place.demand for place in (*network.sectors, *network.other_sites)}
    rows = {(f.id, "in"): n for n, f in enumerate(facilities)}
    rows.update(
        {
            (id, "out"): len(facilities) + n
            for n, id in enumerate([*demands, *(g.id for g in network.garages)])
        }
    )
    columns = [(0.0, 1.0, (0, 0 if id in full else None), {(id, "out"): 1}) for id in demands]
    late_links, late = plain_late_links(network), []
    for (source, target), cost in links.items():
        if (target, "in") in rows:
            late += [len(columns)] * ((source, target) in late_links)
            columns.append((cost, 0.0, (0, None), {(source, "out"): 1, (target, "in"): 1}))
    least = np.zeros((len(facilities) + 1, len(columns) + 2 * len(facilities)))
    for n, f in enumerate(facilities):
        terms = {(f.id, "in"): -1}
        if (f.id, "out") in rows and network.repair_facilities:
            terms[f.id, "out"] = -1
        least[n, len(columns) : len(columns) + 2] = -1
        growth = f.expand_limit if choosing and f.expand_cost is not None else 0
        columns += [(0.0, 0.0, (0, f.capacity), terms), (f.expand_cost or 0.0, 0.0, (0, growth), terms)]
    matrix, wanted = np.zeros((len(rows), len(columns))), np.zeros(len(rows))
    for n, (*_, terms) in enumerate(columns):
        for row, sign in terms.items():
            matrix[rows[row], n] = sign
    for id, demand in demands.items():
        wanted[rows[id, "out"]] = demand
    costs, unserved, bounds, _ = zip(*columns)
    loads = [-f.min_load * choosing for f in facilities]
    first = linprog(unserved, least, [*loads, 0], matrix, wanted, bounds)
    if first.status:
        return None
    least[-1] = unserved
    found = [first.fun]
    if network.settings.keep_standards:
        lateness = np.bincount(late, minlength=len(columns))
        found.append(linprog(lateness, least, [*loads, first.fun + 1e-9], matrix, wanted, bounds).fun)
        least = np.vstack([least, lateness])
    last = linprog(costs, least, [*loads, *(value + 1e-9 for value in found)], matrix, wanted, bounds)
    return *found, last.fun + sum(f.fixed_cost for f in facilities)


def with_standards(network, seed):
    """With times that have nothing to do with the distances, and standards of each kind, which it keeps."""
    rng, travel = random.Random(seed), network.sector_travel
    hours = np.array([[rng.randint(1, 9) / 10 for _ in travel.targets] for _ in travel.sources])
    return replace(
        network,
        sector_travel=replace(travel, response=hours),
        sectors=[replace(s, max_minutes=rng.choice([None, None, 18.0, 42.0])) for s in network.sectors],
    ).with_settings(keep_standards=True, max_minutes=rng.choice([None, 30.0]))


def plain_late_links(network):
    travel = network.sector_travel
    if not network.settings.keep_standards:
        return set()
    standards = {s.id: s.max_minutes or network.settings.max_minutes or np.inf for s in network.sectors}
    return {
        (sector, garage)
        for sector, row in zip(travel.sources, travel.response)
        for garage, hours in zip(travel.targets, row)
        if round(60 * hours) > standards[sector]
    }


def best_of(results):
    results = [result for result in results if result]
    return min(
        results, key=lambda result: (*(round(value, 5) for value in result[:-1]), result[-1]), default=None
    )


def brute_force_whole(network, choosing=False):
    """Try every garage for each sector and every repair facility for each site, as the settings require."""
    links, settings = allowed_links(network), network.settings
    whole = [*network.sectors] * settings.whole_sectors
    whole += [*network.other_sites, *network.garages] * (
        settings.whole_sites and bool(network.repair_facilities)
    )
    demands = {place.id: getattr(place, "demand", 0.0) for place in whole}
    is_open = {f.id for f in (*network.garages, *network.repair_facilities) if f.open}
    options = [[*(to for source, to in links if source == id and to in is_open), None] for id in demands]
    results = []
    for targets in itertools.product(*options):
        chosen = dict(zip(demands, targets))
        kept = {link: cost for link, cost in links.items() if chosen.get(link[0], link[1]) == link[1]}
        dropped = sum(demands[id] for id, target in chosen.items() if target is None)
        if not results or dropped <= best_of(results)[0] + 1e-6:
            full = [id for id, target in chosen.items() if target]
            results += filter(None, [plain_optimum(network, kept, choosing, full)])
    return best_of(results)


def brute_force_sites(network, max_garages=None, max_repair=None, min_garages=0, min_repair=0):
    """Try every set of open facilities."""

    def openings(facilities, fewest, most):
        for flags in itertools.product(*([f.open] if f.locked else [False, True] for f in facilities)):
            if fewest <= sum(flags) and (most is None or sum(flags) <= most):
                yield [replace(f, open=flag) for f, flag in zip(facilities, flags)]

    return best_of(
        brute_force_whole(replace(network, garages=garages, repair_facilities=repairs), choosing=True)
        for garages in openings(network.garages, min_garages, max_garages)
        for repairs in openings(network.repair_facilities, min_repair, max_repair)
    )


def plain_shortest_wait(network, choosing=False):
    """`plain_optimum` under each limit on minutes in turn, with the least that serves as much after the unserved."""
    travel, links = network.sector_travel, allowed_links(network)
    minutes = {
        (sector, garage): round(60 * hours, 6)
        for sector, row in zip(travel.sources, travel.response)
        for garage, hours in zip(travel.targets, row)
    }
    unlimited = plain_optimum(network, links, choosing)
    for limit in sorted({0.0, *minutes.values()}) if unlimited else ():
        found = plain_optimum(
            network, {link: c for link, c in links.items() if minutes.get(link, 0) <= limit}, choosing
        )
        if found and found[0] <= unlimited[0] + 1e-6:
            return found[0], limit, *found[1:]
    return None

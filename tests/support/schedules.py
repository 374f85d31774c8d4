"""Small random studies with years, and brute force over every schedule, by the design's formulas and plain solves."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from depot_planner.engine import Facility, Network, Pin, Sector, Travel, solve
from support.platforms import SOLVERS

SPAN = 2


def random_study(seed):
    """Three garages and a fourth facility. Amounts are whole, so that the best room is too."""
    rng = random.Random(seed)
    salt, two_stage = rng.random() < 0.4, seed % 4 == 3

    def facility(id, **fields):
        return Facility(
            id,
            fixed_cost=rng.randint(2, 25),
            sale_value=rng.choice([0, 10, 40]),
            renewal_cost=rng.choice([0, 60, 150]),
            renewal_year=rng.choice([0, 1, 1.5, 2, 3, 9]),
            build_cost=rng.choice([0, 30, 90]),
            locked=rng.random() < 0.1,
            **fields,
        )

    garages = [
        facility(
            f"G{n}",
            capacity=rng.choice([None, 3, 4, 6]),
            salt_only_cost=rng.choice([None, 1.0]) if salt else None,
        )
        for n in range(2 if two_stage else 3)
    ]
    price = rng.choice(
        [{"room_cost": 12.0}, {"expand_cost": 2.0}, {"room_cost": 5.0, "expand_cost": 1.0}, {}]
    )
    garages[0] = replace(garages[0], capacity=3, expand_limit=2, **price)
    garages[-1] = replace(garages[-1], capacity=6) if two_stage else garages[-1]
    garages.append(facility("New", capacity=5, open=False, candidate=True))
    repairs = (
        [facility("R0", capacity=None), replace(facility("R1", capacity=4), locked=False)]
        if two_stage
        else []
    )
    sectors = [
        Sector(f"S{n}", rng.randint(1, 2), reloads=rng.choice([0, 2]) if salt else None) for n in range(4)
    ]

    def travel(sources, targets):
        distance = np.array([[rng.randint(1, 12) for _ in targets] for _ in sources], dtype=float)
        return Travel([s.id for s in sources], [t.id for t in targets], distance, distance / 30)

    pins = [Pin("sector", "S0", "G1", rng.choice(["fix", "forbid"]))] * (rng.random() < 0.4)
    network = Network(
        garages,
        sectors,
        repairs,
        (),
        travel(sectors, garages),
        travel(garages, repairs) if repairs else None,
        pins=pins,
    )
    return network.with_settings(
        cost_unit="$ per year",
        sector_cost_per_distance=1.5,
        years=6,
        discount_rate=rng.choice([0, 5, 20]),
        whole_sectors=seed % 7 == 5,
        max_minutes=14,
        keep_standards=seed % 3 == 1,
    )


def solver_for(seed):
    return "highs" if seed // 2 % 2 else SOLVERS[0]


def changes_of(place, reloads):
    """Every way for a facility to end up, with the year of its change."""
    ways = [] if place.locked else [replace(place, open=not place.open)]
    if not place.locked and place.salt_only_cost is not None and reloads:
        ways.append(replace(place, open=True, salt_only=True))
    if place.has_room_price:
        ways += [replace(place, capacity=place.capacity + room) for room in (1, 2)]
    return [(place, 0), *itertools.product(ways, range(SPAN + 1))]


def by_hand(network, schedule, plans):
    """Unserved and late demand over the years, present cost, and the yearly budget that is needed."""
    places, years = [*network.garages, *network.repair_facilities], int(network.settings.years)
    rate, count = 1 + network.settings.discount_rate / 100, len(network.garages)
    unserved = late = cost = 0.0
    for year in range(1, years + 1):
        now = tuple(new if when < year else old for old, (new, when) in zip(places, schedule))
        if (key := tuple((f.role, f.capacity) for f in now)) not in plans:
            housing = {f.id for f in now if f.role == "garage"}
            pins = [pin for pin in network.pins if pin.target in housing]
            plan = solve(
                replace(network, garages=now[:count], repair_facilities=now[count:], pins=pins),
                solver=solver_for(0),
            )
            room = sum(
                (f.capacity - old.capacity) * f.expand_cost for old, f in zip(places, now) if f.expand_cost
            )
            plans[key] = plan.unserved, plan.late * network.settings.keep_standards, plan.total_cost + room
        unserved, late, cost = (
            unserved + plans[key][0],
            late + plans[key][1],
            cost + plans[key][2] * rate**-year,
        )
    payments = []
    for old, (new, when) in zip(places, schedule):
        if old.open != new.open:
            payments.append((when, -old.sale_value if old.open else old.build_cost))
        if old.capacity != new.capacity:
            payments.append((when, math.ceil(new.capacity - old.capacity) * (old.room_cost or 0)))
        due = old.renewal_year + (0 if old.open else when)
        if (new if when <= due else old).role == "garage" and due <= years:
            payments.append((due, old.renewal_cost))
    cost += sum(amount * rate**-when for when, amount in payments)
    needs = max(sum(amount for when, amount in payments if when <= t) / (t + 1) for t in range(SPAN + 1))
    return round(unserved, 6), round(late, 6), cost, max(needs, 0.0)


def every_schedule(network):
    """`by_hand` for each schedule. The first changes nothing."""
    places, plans = [*network.garages, *network.repair_facilities], {}
    reloads = any(sector.reloads for sector in network.sectors)
    schedules = itertools.product(*(changes_of(place, reloads) for place in places))
    return [by_hand(network, schedule, plans) for schedule in schedules], plans

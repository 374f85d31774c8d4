"""Studies to report on, each written to a path."""

import random

from depot_planner.benchmarks.click import as_tables
from depot_planner.benchmarks.generate import generate
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.table import Table
from depot_planner.layers.exchange.creation import create_study
from depot_planner.layers.exchange.sample import create_sample
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import add_scenario
from depot_planner.layers.store.geopackage import transaction
from depot_planner.layers.study.study import Study

TRICKY = ("=1+1", "O'Brien <b>", "[% 1 %]")
LONG = "Sainte-Marguerite-du-Lac-Masson Regional Highway Maintenance and Winter Operations Yard (East Annex)"


def write_study(path, **tables):
    create_study(path, check_tables({name: Table.from_records(name, rows) for name, rows in tables.items()}))
    return path


def shortfall(path):
    """District 2 without the garages of Old Saybrook and Guilford."""
    create_sample(path)
    with transaction(path, write=True) as db:
        db.execute("UPDATE garages SET open = 0 WHERE id = 'GAR47' OR name = 'Guilford'")
    return path


def tricky(path, names=TRICKY):
    """Three garages in a row, each named and identified by one of the names, as are the scenarios.

    Each has two sectors. The first garage cannot hold all of its own, so its second sector is split.
    """
    garages = [
        {
            "id": name,
            "name": name,
            "capacity": capacity,
            "fixed_cost": 10.5,
            "lon": -72.4 + 0.2 * n,
            "lat": 41.6,
        }
        for n, (name, capacity) in enumerate(zip(names, (3.25, 9, None)))
    ]
    sectors = [
        {
            "id": f"S{n}",
            "name": f"{names[n // 2]} {'west' if n % 2 == 0 else 'east'}",
            "demand": 2,
            "current_garage": names[n // 2],
            "wkt": "POLYGON(({0} 41.5, {1} 41.5, {1} 41.66, {0} 41.66, {0} 41.5))".format(x, x + 0.1),
        }
        for n, x in enumerate(-72.5 + 0.1 * n for n in range(6))
    ]
    repair = [{"id": "R", "name": f"$CURRENT_DATE {names[2]}", "lon": -72.1, "lat": 41.7}]
    settings = [{"key": "cost_unit", "value": "[% 2 %] & co"}]
    write_study(path, garages=garages, sectors=sectors, repair_facilities=repair, settings=settings)
    working = Study(path).snapshot().read()
    for name in names:
        add_scenario(
            working, name, capture(working).with_facility("garage", name, open=False), f"Closes {name}."
        )
    return path


def long_names(path):
    return tricky(path, (LONG, "W" * 70, TRICKY[1] + " " + TRICKY[2]))


def routes(path):
    """One stage, in kilometres, with lines for sectors, no travel table, and no record of today."""
    chance = random.Random(3)
    sectors = []
    for n in range(36):
        points = [(-81.2 + 0.08 * (n % 6), 46.4 + 0.05 * (n // 6))]
        for _ in range(5):
            points.append(
                (points[-1][0] + chance.uniform(0, 0.025), points[-1][1] + chance.uniform(-0.008, 0.016))
            )
        line = ", ".join(f"{x} {y}" for x, y in points)
        sectors.append({"id": f"Route {n + 1}", "demand": 1 + n % 3 / 2, "wkt": f"LINESTRING({line})"})
    places = {"North": (-81.0, 46.63), "South-west": (-81.12, 46.45), "South-east": (-80.82, 46.47)}
    garages = [{"id": id, "capacity": 18.7, "lon": lon, "lat": lat} for id, (lon, lat) in places.items()]
    return write_study(
        path, garages=garages, sectors=sectors, settings=[{"key": "distance_unit", "value": "km"}]
    )


def state(path):
    """13 repair facilities, 55 garages and 300 sectors."""
    create_study(path, check_tables(as_tables(generate("state"))))
    return path

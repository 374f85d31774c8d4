"""A study that is small enough to work by hand, with times and standards."""

from support.report_studies import write_study

# Distance in miles and minutes, from West and from East. West is nearer to Hill, but by a slow road.
TRAVEL = {"Town": ((2, 6), (20, 36)), "Hill": ((8, 33), (11, 18)), "Coast": ((25, 48), (3, 9))}


def two_garages(path, east_capacity=4, **settings):
    """Demands are 2, 1 and 3. Town and Hill should wait at most 30 minutes, and Coast 60.

    The cheapest plan costs 21 and has Hill late. Keeping to standards costs 24.
    """
    garages = [
        {"id": "West", "capacity": 4, "lon": -72.5, "lat": 41.6},
        {"id": "East", "capacity": east_capacity, "lon": -72.2, "lat": 41.6},
    ]
    sectors = [
        {
            "id": id,
            "demand": demand,
            "service_class": group,
            "current_garage": today,
            "lon": lon,
            "lat": 41.61,
        }
        for id, demand, group, today, lon in (
            ("Town", 2, "Main", "West", -72.48),
            ("Hill", 1, "Main", "West", -72.38),
            ("Coast", 3, "Local", "East", -72.16),
        )
    ]
    travel = [
        {"sector": sector, "garage": garage["id"], "distance": miles, "time": minutes / 60}
        for sector, links in TRAVEL.items()
        for garage, (miles, minutes) in zip(garages, links)
    ]
    return write_study(
        path,
        garages=garages,
        sectors=sectors,
        sector_travel=travel,
        service_classes=[{"class": "Main", "max_minutes": 30}, {"class": "Local", "max_minutes": 60}],
        settings=[{"key": key, "value": value} for key, value in {"distance_unit": "mi", **settings}.items()],
    )

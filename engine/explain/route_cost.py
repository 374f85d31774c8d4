"""The arithmetic of one route's yearly cost, for somebody who is entering rates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..costs.link_costs import Link, price_links, stage_costs
from ..costs.reloads import given_reloads, nearest_salt, open_salt
from ..inputs.network import Network, Sector, Settings
from ..text.numbers import number
from ..text.wording import duration, money

MOST_CONSIDERED = 51


@dataclass(frozen=True)
class RouteCost:
    """One sector and its garage, one way. `given` is the cost of a unit where the travel table has it.

    `salt` is the same for where the sector would reload, if anywhere, and `own_reloads` overrides the setting.
    """

    sector: Sector
    garage: str
    distance: float
    hours: float
    time_estimated: bool
    trip_factor: float
    given: float
    salt: RouteCost | None = None
    own_reloads: float | None = None

    def trip(self, settings: Settings) -> float:
        return self.distance * settings.sector_cost_per_distance + self.hours * settings.sector_cost_per_hour

    def yearly(self, settings: Settings) -> float:
        return self.sector.demand * (
            self.given or self.trip(settings) * settings.sector_trips * self.trip_factor
        )

    def describe(self, unit: str) -> str:
        trip = f"{number(self.distance)} {unit} and {duration(60 * self.hours, self.time_estimated)}"
        far = "" if self.given else f" is {trip} away, and"
        return (
            f"{self.sector.name or self.sector.id}, served from {self.garage},{far} needs "
            f"{number(self.sector.demand)} trucks (standard equipment)."
        )

    def steps(self, settings: Settings) -> list[str]:
        """Each line of the sum, at these settings."""
        reloads = (settings.reloads if self.own_reloads is None else self.own_reloads) or 0.0
        return [
            *self._driving(settings),
            *self._reloading(settings, reloads),
            *self._trucks(settings, reloads),
        ]

    def _reloading(self, settings: Settings, reloads: float) -> Iterator[str]:
        if reloads and self.salt is None:
            yield "Reloading: it can reach no salt, so it is unserved."
        elif reloads and self.salt:
            network, each = Network(settings=settings), self.salt.yearly(settings)
            own = "" if self.own_reloads is None else " (its own)"
            far = "" if self.salt.given else f", {number(self.salt.distance)} {settings.distance_unit} away"
            yield (
                f"Reloading at {self.salt.garage}{far}: {number(reloads)} a round{own} × {number(round(each, 2))} = "
                f"{money(network, reloads * each)}"
            )

    def _trucks(self, settings: Settings, reloads: float) -> Iterator[str]:
        if settings.cycle_hours and self.hours:
            hours = 2 * (self.hours + (reloads * self.salt.hours if self.salt else 0.0))
            trucks = self.sector.demand * hours / settings.cycle_hours
            cost = money(Network(settings=settings), trucks * settings.truck_cost)
            priced = f", × {number(settings.truck_cost)} = {cost}" if settings.truck_cost else ""
            yield (
                f"Trucks: {number(60 * hours)} min of driving in a round of {number(settings.cycle_hours)} h × "
                f"{number(self.sector.demand)} trucks = {number(trucks)} more trucks{priced}"
            )

    def _driving(self, settings: Settings) -> list[str]:
        network, unit = Network(settings=settings), settings.distance_unit
        total, trips = money(network, self.yearly(settings)), settings.sector_trips
        if self.given:
            return [f"The travel table gives its cost, so these rates do not apply to it: {total}."]
        parts = [f"{number(self.distance)} {unit} × {number(settings.sector_cost_per_distance)}"]
        if settings.sector_cost_per_hour:
            parts.append(f"{number(60 * self.hours)} min at {number(settings.sector_cost_per_hour)} an hour")
        trip = number(self.trip(settings))
        factors = [trip, f"{number(trips)} trips" * (trips != 1), f"{number(self.sector.demand)} trucks"]
        if self.trip_factor != 1:
            factors.append(f"{number(self.trip_factor)} for its class")
        year = f"In a year: {' × '.join(filter(None, factors))} = {total}"
        if not trips_are_counted(settings):
            return [f"One truck: {' + '.join(parts)} = {trip}", year]
        storms, rounds = settings.storms_per_year or 0, settings.rounds_per_storm or 0
        return [
            f"One trip: {' + '.join(parts)} = {trip} {settings.unit.once}".strip(),
            f"Trips: {number(storms)} storms × {number(rounds)} rounds × 2 (out and back) = {number(trips)}",
            year,
        ]


def yearly_trips(storms: float, rounds: float) -> float:
    """One-way trips: each round is out to the route and back."""
    return 2 * storms * rounds


def trips_are_counted(settings: Settings) -> bool:
    """Whether `sector_trips` is what the storms and rounds give, so that the rates are those of driving."""
    trips = yearly_trips(settings.storms_per_year or 0, settings.rounds_per_storm or 0)
    return trips > 0 and bool(np.isclose(trips, settings.sector_trips))


def typical_route(network: Network) -> RouteCost | None:
    """A sector at a middling distance from today's garage, or from its cheapest if it has none."""
    costs, sectors = stage_costs(network, "sector"), [sector for sector in network.sectors if sector.demand]
    found = []
    for sector in sectors[:: len(sectors) // MOST_CONSIDERED + 1]:
        row = costs.row_of[sector.id]
        if len(linked := np.flatnonzero(np.isfinite(costs.cost[row]))):
            column = costs.column_of.get(sector.current_garage or "", -1)
            column = column if column in linked else int(linked[costs.cost[row, linked].argmin()])
            found.append(
                (float(np.nan_to_num(costs.distance[row, column])), sector.id, costs.targets[column])
            )
    return route_cost(network, *sorted(found)[len(found) // 2][1:]) if found else None


def route_cost(network: Network, sector_id: str, garage_id: str) -> RouteCost:
    costs = stage_costs(network, "sector")
    column = nearest_salt(network, open_salt(network)).column[costs.row_of[sector_id]]
    salt = _one_way(network, sector_id, costs.targets[column]) if column >= 0 else None
    own = given_reloads(network.with_settings(reloads=None), network.place("sector", sector_id))
    return replace(_one_way(network, sector_id, garage_id), salt=salt, own_reloads=own)


def _one_way(network: Network, sector_id: str, garage_id: str) -> RouteCost:
    sector, garage = network.place("sector", sector_id), network.place("garage", garage_id)
    alone = replace(network, sectors=(sector,), garages=(garage,), service_classes=())

    def priced(per_hour: float) -> Link:
        rates = {"sector_cost_per_distance": 0.0, "sector_cost_per_hour": per_hour, "sector_trips": 1.0}
        return price_links(
            alone.with_settings(**rates, truck_cost=0.0, cycle_hours=None), "sector", [(sector_id, garage_id)]
        )[0]

    free, timed, group = priced(0.0), priced(1.0), network.service_class(sector)
    factor = 1.0 if group is None else group.trip_factor
    name, distance = garage.name or garage.id, free.distance or 0.0
    return RouteCost(sector, name, distance, timed.unit_cost, timed.time_estimated, factor, free.unit_cost)

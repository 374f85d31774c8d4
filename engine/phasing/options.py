"""What each facility could do, and in which year, with all that it would then pay apart from travel."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..appraisal.sides import FacilityChange, added_room, undone, with_each_facility, with_pins_that_hold
from ..choice.objectives.roles import is_held, may_be_garage, may_be_yard
from ..costs.investment import discount, whole_units
from ..costs.reloads import has_reloads
from ..explain.cure import ExtraCapacity, with_extra_capacity
from ..inputs.network import Facility, FacilityKind, Network, Role

SHUT, YARD, GARAGE = range(3)
_CODES: dict[Role, int] = {"closed": SHUT, "yard": YARD, "garage": GARAGE}


class Option(NamedTuple):
    """A facility as it is from a `year` on. One that `grows` also gets room, whose amount is chosen apart."""

    facility: int
    after: Facility
    year: int = 0
    grows: bool = False


class Options:
    """Every facility takes exactly one of its options. Its first is to stay as it is, or the change that is locked.

    Facilities are the garages and then the repair facilities, each by id. A period runs from the end of one of the
    years in `starts` to that of the next. Money is in present value, except `capital`, which is for each option
    what it has spent by each year of the span.
    """

    def __init__(self, network: Network, today: Network, span: int, every_year: bool = True) -> None:
        self.span, self.years = span, int(network.settings.years or 0)
        self.rate = network.settings.discount_rate or 0.0
        self.start = with_each_facility(
            network, network, lambda kind, f: _standing(f, today.find(kind, f.id))
        )
        kinds: tuple[FacilityKind, ...] = ("garage", "repair")
        self.keys = [(kind, id) for kind in kinds for id in sorted(f.id for f in network.places(kind))]
        self.places = [self.start.place(*key) for key in self.keys]
        last = min(span, self.years - 1)
        turns = range(last + 1) if every_year else {0, last, *self._turning_years(network)}
        self._years = sorted(year for year in turns if 0 <= year <= last)
        reloads = has_reloads(network)
        self.all = [
            option
            for column, key in enumerate(self.keys)
            for option in self._options_of(column, network.place(*key), reloads and key[0] == "garage")
        ]
        self.facility = np.array([option.facility for option in self.all], dtype=np.intp)
        self.year = np.array([option.year for option in self.all], dtype=np.intp)
        self.grows = np.array([option.grows for option in self.all], dtype=bool)
        self.first = np.searchsorted(self.facility, np.arange(len(self.keys)))

        self.starts = np.unique(np.append(self.year[self.year < self.years], 0))
        self.lengths = np.diff(self.starts, append=self.years)
        worth = [discount(self.rate, year) for year in range(1, self.years + 1)]
        self.weights = np.add.reduceat(worth, self.starts)
        self.made = self.year[:, None] <= self.starts
        self.roles = self._by_period(lambda f: _CODES[f.role]).astype(np.int8)
        self.capacity = self._by_period(lambda f: np.inf if f.capacity is None else f.capacity)[self.first].T
        self.has_salt = np.array([place.salt for place in self.places], dtype=bool)
        self.most_room = np.array([_most_room(place) for place in self.places], dtype=float)
        self.expand_cost = np.array([place.expand_cost or 0.0 for place in self.places], dtype=float)
        self.room_cost = np.array([place.room_cost or 0.0 for place in self.places], dtype=float)
        self.is_due = self.year[:, None] <= np.arange(span + 1)
        # What an option that grows pays for each unit of room, and for each whole unit that is built.
        self.per_room = self.expand_cost[self.facility] * (self.made @ self.weights)
        self.per_bay = self.room_cost[self.facility] * (1 + self.rate / 100) ** -self.year.astype(float)

        self.cost = self._by_period(lambda f: f.yearly_cost) @ self.weights
        self.sales, spent = np.zeros(len(self.all)), np.zeros((len(self.all), span + 2))
        for index, option in enumerate(self.all):
            for year, amount in self._one_offs(option):
                value = amount * discount(self.rate, year) * (year <= self.years)
                self.cost[index] += value
                self.sales[index] -= min(value, 0.0)
                spent[index, min(math.ceil(year), span + 1)] += amount
        self.capital = spent[:, :-1].cumsum(axis=1)

    def _turning_years(self, network: Network) -> Iterator[int]:
        """With no budget, the best changes fall in these years, or in the first or last.

        Between two of them, moving all of a year's changes alters the cost in one direction only.
        """
        for key, place in zip(self.keys, self.places):
            if place.renewal_cost:
                year = math.floor(place.renewal_year if place.open else self.years - place.renewal_year)
                yield from (year, year + 1)
            yield int(network.place(*key).change_year)

    def _options_of(self, column: int, own: Facility, reloads: bool) -> Iterator[Option]:
        stands = self.places[column]
        if is_held(own) and FacilityChange(*self.keys[column], stands, own).event:
            yield Option(column, self._as_locked(stands, own), int(own.change_year))
            return
        yield Option(column, stands)
        roles: dict[Role, bool] = {
            "closed": True,
            "yard": reloads and may_be_yard(own),
            "garage": may_be_garage(own),
        }
        for role, possible in roles.items():
            after = stands.in_role(role)
            if role != stands.role and possible and not is_held(own):
                yield from (Option(column, after, year) for year in self._years)
            if role == "garage" and possible and _most_room(stands):
                yield from (Option(column, after, year, True) for year in self._years)

    @staticmethod
    def _as_locked(stands: Facility, own: Facility) -> Facility:
        """Room that was typed costs its yearly price too."""
        unpaid = max(added_room(stands, own, 0.0), 0.0) + stands.paid_room - own.paid_room
        price = own.expand_cost or 0.0
        return replace(own, fixed_cost=own.fixed_cost + unpaid * price, paid_room=own.paid_room + unpaid)

    def _by_period(self, value: Callable[[Facility], float]) -> np.ndarray:
        before = np.array([value(place) for place in self.places])[self.facility]
        return np.where(self.made, np.array([value(o.after) for o in self.all])[:, None], before[:, None])

    def _one_offs(self, option: Option) -> Iterator[tuple[float, float]]:
        """The year and amount of each payment. A sale is a negative one."""
        stands, after, year = self.places[option.facility], option.after, option.year
        if stands.open != after.open:
            yield year, -stands.sale_value if stands.open else stands.build_cost
        if (room := added_room(stands, after, 0.0)) > 0:
            yield year, whole_units(room) * (stands.room_cost or 0.0)
        due = stands.renewal_year + (0 if stands.open else year)
        if (stands if due < year else after).role == "garage":
            yield due, stands.renewal_cost

    def widest(self, capacity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The options and room that give each facility its fullest role, and this capacity, as soon as can be."""
        order = np.lexsort((self.year, ~self.grows, -self.roles.sum(axis=1), self.facility))
        chosen = order[self.first]
        return chosen, np.maximum(capacity - self.capacity[0], 0.0) * self.grows[chosen]

    def allowance(self, budget: float) -> np.ndarray:
        """What may have been spent by each year of the span."""
        return budget * np.arange(1.0, self.span + 2)

    def roles_of(self, chosen: np.ndarray) -> np.ndarray:
        """A row for each period, and a column for each facility."""
        return self.roles[chosen].T

    def capacities_of(self, chosen: np.ndarray, room: np.ndarray) -> np.ndarray:
        return self.capacity + room * self.made[chosen].T

    def cost_of(self, chosen: np.ndarray, room: np.ndarray) -> float:
        return float(
            self.cost[chosen].sum() + self.per_room[chosen] @ room + self.per_bay[chosen] @ bays(room)
        )

    def capital_of(self, chosen: np.ndarray, room: np.ndarray) -> np.ndarray:
        """What each facility has spent by each year of the span."""
        return self.capital[chosen] + (self.room_cost * bays(room))[:, None] * self.is_due[chosen]

    def extras(self, room: np.ndarray) -> tuple[ExtraCapacity, ...]:
        return tuple(
            ExtraCapacity(*key, amount, round((place.capacity or 0.0) + amount, 12))
            for key, place, amount in zip(self.keys, self.places, room.tolist())
            if amount
        )

    def decided(self, chosen: np.ndarray, room: np.ndarray) -> Network:
        """The network with these changes, each in its `change_year`.

        As in a suggestion, its total pays for room, and it has no pin that is fixed to what closes now.
        """
        changed = {}
        for key, index, amount in zip(self.keys, chosen.tolist(), room.tolist()):
            after, year = self.all[index].after, self.all[index].year
            changed[key] = replace(
                after,
                change_year=float(year),
                fixed_cost=after.fixed_cost + amount * (after.expand_cost or 0.0),
                paid_room=after.paid_room + amount * (after.expand_cost is not None),
            )
        network = with_each_facility(self.start, self.start, lambda kind, own: changed[kind, own.id])
        released = {*network.pins_in_force} - {*with_pins_that_hold(network).pins}
        network = replace(network, pins=tuple(pin for pin in network.pins if pin not in released))
        return with_extra_capacity(network, self.extras(room))


def bays(room: np.ndarray) -> np.ndarray:
    return np.array([whole_units(amount) if amount else 0 for amount in room.tolist()], dtype=float)


def _standing(own: Facility, old: Facility | None) -> Facility:
    """A facility with the role and size that it has today. One that is yet to be built keeps its own size."""
    if old is None or not old.open:
        return replace(own, open=False, change_year=0.0)
    if old.capacity != own.capacity:
        own = replace(own, expand_limit=old.expand_limit, assumed=old.assumed)
    return undone(own, old)


def _most_room(place: Facility) -> float:
    """Room is added only where it has a price, to a building that stands."""
    if not (place.open and place.has_room_price) or place.capacity is None:
        return 0.0
    return np.inf if place.expand_limit is None else place.expand_limit

"""Where should a new or moved garage, or a salt yard, go?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...engine.appraisal.appraiser import Appraisal
from ...engine.checks.assumed import assumption_of
from ...engine.checks.faults import number_fault
from ...engine.choice.objectives.aims import Objective, aiming_for
from ...engine.costs.minutes import has_standards, keeps_standards
from ...engine.costs.reloads import has_reloads
from ...engine.inputs.errors import InputError, PlannerError, Problem, raise_errors
from ...engine.inputs.network import Facility, Network, is_priced
from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import TOLERANCE, Plan
from ...engine.results.site_tables import SiteEffect, SiteRow, SurfaceRow
from ...engine.siting.places import describe_position, least_apart
from ...engine.siting.search import Placement, Sites, find_sites
from ...engine.tables.values import IdMatcher
from ...engine.text.numbers import number
from ...engine.text.wording import (
    counted,
    equipment_name,
    listed,
    money,
    with_unit,
)
from ...engine.travel.own_measures import check_own_measures
from ..results.analysis_records import LayerContent
from ..results.site_records import best_places_layer, saving_areas, saving_points
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .new_facility import NewAmounts, added_ids, new_facility_fields, unused_ids
from .objectives import held_settings, holding_to
from .question import Question, save_once
from .site_places import Plot, SitePlaces, list_places, with_garages_at


@dataclass(frozen=True)
class SiteBrief:
    """What to look for: `count` new garages, or with `yard` salt yards, while those in `replacing` close.

    An amount of None takes the default that `new_facility_fields` gives.
    """

    count: int = 1
    replacing: Sequence[str] = ()
    within: Sequence[Plot] = ()
    candidates: Sequence[Plot] = ()
    capacity: float | None = None
    fixed_cost: float | None = None
    build_cost: float | None = None
    objective: Objective = "cost"
    yard: bool = False

    @property
    def noun(self) -> str:
        return "salt yard" if self.yard else "garage"


@dataclass(frozen=True, eq=False)
class FoundSites:
    """The answer to a brief. `appraisals` has one for each choice of `sites`, the best first."""

    inputs: Inputs
    brief: SiteBrief
    places: SitePlaces
    sites: Sites
    appraisals: Sequence[Appraisal]

    @cached_property
    def rows(self) -> list[SiteRow]:
        """The new garages of each choice. There are none if the best is to add no garage."""
        choices = enumerate(zip(self.sites.choices, self.appraisals), 1)
        return [
            row for rank, (choice, appraisal) in choices for row in self._rows_of(rank, choice, appraisal)
        ]

    @property
    def best(self) -> SiteEffect:
        return self.rows[0].effect if self.rows else SiteEffect(1, self.appraisals[0], ())

    @property
    def reference(self) -> Plan:
        """What the map measures from. Where a garage serves more than the base does, that is the best place."""
        before, after = self.best.before[1], self.best.plan
        return after if after.unserved < before.unserved - TOLERANCE else before

    @cached_property
    def measure(self) -> str:
        """The figure of a plan that the map and chart show: the first in which the places differ."""
        late = self.sites.surface.late
        if self.brief.objective == "worst":
            return "worst_minutes"
        return "late" if keeps_standards(self.best.after[0]) and np.ptp(late) > TOLERANCE else "total_cost"

    @property
    def gain_title(self) -> str:
        return {
            "total_cost": with_unit(
                "Saving against the best place" if self.reference is self.best.plan else "Saving",
                self.inputs.network.settings.cost_unit,
            ),
            "late": with_unit("Demand brought on time", equipment_name(self.inputs.network.settings)),
            "worst_minutes": "Minutes off the worst wait",
        }[self.measure]

    def gain(self, effect: SiteEffect) -> float | None:
        before, after = (getattr(plan, self.measure) for plan in (self.reference, effect.plan))
        is_like = effect.saving is not None or self.reference is self.best.plan
        alike = is_like and abs(effect.plan.unserved - self.reference.unserved) <= TOLERANCE
        return before - after if alike and None not in (before, after) else None

    @cached_property
    def surface(self) -> list[SurfaceRow]:
        """A row for each place. One that serves another amount has no saving."""
        surface, (network, before), reference = self.sites.surface, self.best.before, self.reference

        def if_as_much_as(plan: Plan) -> np.ndarray:
            return np.where(np.abs(surface.unserved - plan.unserved) > TOLERANCE, np.nan, 0.0)

        columns = (
            before.total_cost - surface.total_cost + if_as_much_as(before),
            surface.unserved,
            surface.late + (0.0 if has_standards(network) else np.nan),
            surface.worst_minutes,
            (getattr(reference, self.measure) or 0.0)
            - getattr(surface, self.measure)
            + if_as_much_as(reference),
        )
        values = (
            [value if value == value else None for value in column.round(6).tolist()] for column in columns
        )
        return list(map(SurfaceRow._make, zip(*values, surface.exact.tolist())))

    def _rows_of(self, rank: int, choice: Placement, appraisal: Appraisal) -> list[SiteRow]:
        garages = appraisal.after[0].garages
        effect = SiteEffect(rank, appraisal, tuple(garages[len(garages) - len(choice.places) :]))
        wheres = (
            describe_position(self.inputs.network, self.places.points[place]) for place in choice.places
        )
        return [
            SiteRow(effect, g, "" if g.name == where else where) for g, where in zip(effect.garages, wheres)
        ]


def find_site(question: Question, brief: SiteBrief) -> FoundSites:
    """Raises PlannerError for a brief that the study cannot answer."""
    inputs, options, monitor = question.inputs, question.options, question.monitor
    network = question.solvable()
    _check_locations(network)
    if brief.yard:
        _check_yard(network, brief)
    aiming_for(brief.objective, network)
    brief = replace(
        brief, replacing=list(dict.fromkeys(_garage_id(network, text) for text in brief.replacing))
    )
    fields = _new_fields(network, brief)
    model = Facility("", **{name: value for name, value in fields.items() if value is not None})
    places = list_places(inputs, brief.within, brief.candidates, monitor.part(0.0, 0.05))
    ids = unused_ids(inputs, "garage", len(places.points))
    garages = [replace(model, id=id, lon=lon, lat=lat) for id, (lon, lat) in zip(ids, places.points.tolist())]
    routed = 0.6 if places.graph else 0.1
    with_places = options.applied_to(with_garages_at(inputs, garages, monitor.part(0.05, routed)))
    raise_errors(check_own_measures(with_places, ids))
    sites = find_sites(
        with_places.with_settings(move_threshold=0.0),
        ids,
        count=brief.count,
        replacing=brief.replacing,
        objective=brief.objective,
        apart=0.0 if places.kind == "candidate" else least_apart(network, places.points),
        time_limit=options.time_limit,
        solver=options.solver,
        monitor=monitor.part(routed, 1.0),
    )
    appraiser, appraisals = question.appraiser(network), []
    for choice in sites.choices:
        decided = _named(network, places, choice).with_settings(**held_settings(brief.objective))
        appraiser.offer(decided, choice.plan)
        appraisals.append(appraiser.weigh(decided))
    return FoundSites(inputs, brief, places, sites, appraisals)


def _named(network: Network, places: SitePlaces, choice: Placement) -> Network:
    """A choice's network, whose new garages have their places' names, or else their roads' or their positions."""
    decided = choice.network
    new = decided.garages[len(decided.garages) - len(choice.places) :]
    for place, garage, road in zip(choice.places, new, places.road_names(choice.places) if new else ()):
        name = places.names[place] or road or describe_position(network, places.points[place])
        decided = decided.with_place("garage", garage.id, name=name)
    return decided


def site_map(found: FoundSites, monitor: Monitor) -> list[LayerContent]:
    """The best places, and the saving at every place: over the land around it, unless it is one of the user's own."""
    surface = saving_points(found.surface, found.places.points, found.gain_title)
    if found.places.kind != "candidate":
        surface = saving_areas(surface, found.places.land, monitor)
    return [best_places_layer(found.rows), surface]


def save_site(found: FoundSites, effect: SiteEffect, monitor: Monitor = UNWATCHED) -> str:
    """Save a choice as a scenario, and give its name."""
    inputs, released = found.inputs, found.sites.released
    state = checked_state(inputs).without_pins(released)
    for id in found.brief.replacing:
        state = state.with_facility("garage", id, open=False)
    ids = dict(zip((garage.id for garage in effect.garages), _ids_for(found, effect)))
    for garage in effect.garages:
        place = {name: getattr(garage, name) for name in ("name", "lon", "lat")}
        state = state.with_facility(
            "garage", ids[garage.id], open=True, **place, **_new_fields(inputs.network, found.brief)
        )
    state, note = holding_to(inputs, state, found.brief.objective, effect.plan, monitor)
    names = listed([garage.name for garage in effect.garages])
    old = listed([inputs.network.name_of("garage", id) for id in found.brief.replacing])
    name = f"Replace {old} with {names}" if old else f"New {found.brief.noun}{'s' * (len(ids) > 1)}: {names}"
    if not effect.garages:
        name = f"Close {old}" if old else "No new garage"
    notes = [*describe_new_garage(found), describe_released(found), note]
    return save_once(inputs, name, state, " ".join(filter(None, notes)))


def describe_new_garage(found: FoundSites) -> Iterator[str]:
    """What a new garage is taken to cost and to hold."""
    if not found.best.garages:
        return
    network, garage = found.inputs.network, found.best.garages[0]
    size = "no limit on its size" if garage.capacity is None else f"a capacity of {number(garage.capacity)}"
    assumed = assumption_of(garage.assumed, "fixed_cost", garage.fixed_cost)
    if garage.salt_only and garage.salt_only_cost is None:
        yield "No yearly cost is counted for a new salt yard: the saving is before its own costs."
    elif garage.salt_only:
        yield f"A new salt yard has a yearly cost of {money(network, garage.yearly_cost)}."
    elif assumed is None:
        yield f"A new garage has a yearly cost of {money(network, garage.fixed_cost)}, and {size}."
    elif garage.fixed_cost:
        yield f"A new garage is assumed to cost {money(network, garage.fixed_cost)}, {assumed.method}, and has {size}."
    else:
        yield f"A new garage is assumed to cost nothing to run, and has {size}: the saving is before its own costs."
    if not is_priced(garage.build_cost):
        yield "No build cost is counted."
    elif garage.build_cost and not network.settings.years:
        yield "The build cost is not counted, because the “Years” setting is empty."


def describe_released(found: FoundSites) -> str:
    pins = found.sites.released
    return f"Released {counted(len(pins), 'pin')} fixed to what closes." if pins else ""


def _ids_for(found: FoundSites, effect: SiteEffect) -> list[str]:
    """The ids that a saved scenario gave these very garages, so that it is used again, or else new ones."""
    known = added_ids(found.inputs, "garage")
    fresh = iter(unused_ids(found.inputs, "garage", len(effect.garages)))
    return [known.get((garage.lon, garage.lat)) or next(fresh) for garage in effect.garages]


def _check_locations(network: Network) -> None:
    if not network.sectors:
        raise PlannerError("A garage serves sectors, and the study has none. Add sectors first.")
    for table, places in (("sectors", network.sectors), ("repair_facilities", network.repair_facilities)):
        if lost := [place.id for place in places if place.lon is None]:
            fault = "It has no location, so the travel from a new garage to it cannot be worked out."
            raise InputError(Problem(table, id, "lon", fault, "Give it a location.") for id in lost)


def _check_yard(network: Network, brief: SiteBrief) -> None:
    if not has_reloads(network):
        raise PlannerError(
            "No truck goes back for salt, so a salt yard would save nothing. Enter the reloads under Costs."
        )
    if brief.objective != "cost":
        raise PlannerError(
            "A salt yard houses no trucks, so it changes no wait. Aim for the cheapest instead."
        )


def _garage_id(network: Network, text: str) -> str:
    """The open garage that has this id, or else this name."""
    named = [garage.id for garage in network.garages if garage.name.casefold() == text.strip().casefold()]
    id = IdMatcher([garage.id for garage in network.garages]).match(text) or (
        named[0] if len(named) == 1 else None
    )
    if id is None:
        known = listed([garage.id for garage in network.garages if garage.open])
        raise PlannerError(f"There is no garage with the id “{text}” to replace. The open ones are {known}.")
    if not network.place("garage", id).open:
        raise PlannerError(
            f"{network.name_of('garage', id)} is closed already. Look for a new garage instead."
        )
    return id


def _new_fields(network: Network, brief: SiteBrief) -> dict[str, Any]:
    for name in ("capacity", "fixed_cost", "build_cost"):
        value, column = getattr(brief, name), TABLES["garages"].column(name)
        if value is not None and column and (fault := number_fault(value, column)):
            raise PlannerError(f"The new {brief.noun}'s {name.replace('_', ' ')}: {' '.join(fault)}")
    given = NewAmounts(brief.capacity, brief.fixed_cost, brief.build_cost, brief.yard)
    return new_facility_fields(
        network, "garage", given, [network.place("garage", id) for id in brief.replacing]
    )

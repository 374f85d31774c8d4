"""Where should a new or moved garage go?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.analysis.comparable import Solved
from ...engine.checks.faults import number_fault
from ...engine.choice.objectives.aims import Objective, aiming_for
from ...engine.costs.minutes import has_standards, keeps_standards
from ...engine.costs.money_basis import money_caution
from ...engine.inputs.errors import InputError, PlannerError, Problem
from ...engine.inputs.network import ESTIMATED, ORIGINS, Facility, Network
from ...engine.inputs.schema import TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import TOLERANCE
from ...engine.results.column import Use
from ...engine.results.site_tables import SITE_TABLE, SiteEffect, SiteRow, SurfaceRow
from ...engine.siting.places import describe_position, least_apart
from ...engine.siting.search import Placement, Sites, find_sites
from ...engine.tables.values import IdMatcher
from ...engine.text.numbers import cost_text, number, signed
from ...engine.text.wording import EQUIPMENT, counted, duration, listed, money, with_unit
from ..results.analysis_records import LayerContent
from ..results.charts import Bar, BarChart
from ..results.site_records import best_places_layer, saving_areas, saving_points
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .new_facility import added_ids, fixed_cost_fields, unused_ids
from .objectives import holding_to
from .question import Answer, Question, save_once
from .site_places import Plot, SitePlaces, list_places, with_garages_at

_PLACES = {"junction": "junction", "grid": "grid point", "candidate": "candidate"}


@dataclass(frozen=True)
class SiteBrief:
    """What to look for: `count` new garages, while those in `replacing` close.

    A `capacity` of None is no limit, and a `fixed_cost` of None the median of the open garages'.
    """

    count: int = 1
    replacing: Sequence[str] = ()
    within: Sequence[Plot] = ()
    candidates: Sequence[Plot] = ()
    capacity: float | None = None
    fixed_cost: float | None = None
    build_cost: float = 0.0
    objective: Objective = "cost"


@dataclass(frozen=True, eq=False)
class FoundSites:
    """The answer to a brief. `rows` has the new garages of each choice, the best first."""

    inputs: Inputs
    brief: SiteBrief
    places: SitePlaces
    sites: Sites

    @cached_property
    def rows(self) -> list[SiteRow]:
        return [
            row for rank, choice in enumerate(self.sites.choices, 1) for row in self._rows_of(rank, choice)
        ]

    @property
    def best(self) -> SiteEffect:
        return self.rows[0].effect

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
            "total_cost": with_unit("Saving", self.inputs.network.settings.cost_unit),
            "late": with_unit("Demand brought on time", EQUIPMENT),
            "worst_minutes": "Minutes off the worst wait",
        }[self.measure]

    def gain(self, effect: SiteEffect) -> float | None:
        before, after = (getattr(plan, self.measure) for plan in (effect.before[1], effect.plan))
        return None if effect.saving is None or None in (before, after) else before - after

    @cached_property
    def surface(self) -> list[SurfaceRow]:
        """A row for each place. One that serves less has no saving and no gain."""
        surface, (network, before) = self.sites.surface, self.sites.before
        as_much = np.where(surface.unserved > before.unserved + TOLERANCE, np.nan, 0.0)
        columns = (
            before.total_cost - surface.total_cost + as_much,
            surface.unserved,
            surface.late + (0.0 if has_standards(network) else np.nan),
            surface.worst_minutes,
            (getattr(before, self.measure) or 0.0) - getattr(surface, self.measure) + as_much,
        )
        values = (
            [value if value == value else None for value in column.round(6).tolist()] for column in columns
        )
        return list(map(SurfaceRow._make, zip(*values, surface.exact.tolist())))

    def _rows_of(self, rank: int, choice: Placement) -> list[SiteRow]:
        garages, wheres = [], []
        new = choice.network.garages[-len(choice.places) :]
        for place, garage, road in zip(choice.places, new, self.places.road_names(choice.places)):
            where = describe_position(self.inputs.network, self.places.points[place])
            name = self.places.names[place] or road or where
            garages.append(replace(garage, name=name))
            wheres.append("" if name == where else where)
        effect = SiteEffect(rank, self.sites.before, (choice.network, choice.plan), tuple(garages))
        return [SiteRow(effect, garage, where) for garage, where in zip(garages, wheres)]


def find_site(question: Question, brief: SiteBrief) -> FoundSites:
    """Raises PlannerError for a brief that the study cannot answer."""
    inputs, options, monitor = question.inputs, question.options, question.monitor
    network = question.solvable()
    _check_locations(network)
    aiming_for(brief.objective, network)
    brief = replace(
        brief, replacing=list(dict.fromkeys(_garage_id(network, text) for text in brief.replacing))
    )
    model = _new_garage(network, brief)
    places = list_places(inputs, brief.within, brief.candidates, monitor.part(0.0, 0.05))
    ids = unused_ids(inputs, "garage", len(places.points))
    garages = [replace(model, id=id, lon=lon, lat=lat) for id, (lon, lat) in zip(ids, places.points.tolist())]
    routed = 0.6 if places.graph else 0.1
    sites = find_sites(
        options.applied_to(with_garages_at(inputs, garages, monitor.part(0.05, routed))),
        ids,
        count=brief.count,
        replacing=brief.replacing,
        objective=brief.objective,
        apart=0.0 if places.kind == "candidate" else least_apart(network, places.points),
        time_limit=options.time_limit,
        solver=options.solver,
        monitor=monitor.part(routed, 1.0),
    )
    return FoundSites(inputs, brief, places, sites)


def sites_answer(found: FoundSites) -> Answer:
    settings, rows = found.inputs.network.settings, found.rows
    table = SITE_TABLE.display(rows, settings, Use.DOCK).without_empty_columns(("unserved", "most_delay"))
    table = table.paid_once(settings, "worth_once", "npv")
    if found.best.plan.site_cost == found.sites.before[1].site_cost:
        table = table.without("travel_saving")
    if money_caution(found.inputs.network):
        table = table.without("worth_yearly", "worth_once", "npv")
    if len(found.best.garages) > 1:
        table = table.relabelled(saving="Saving, all together")
        chart = BarChart(
            [Bar(row.label, (row.load,), number(row.load)) for row in rows], with_unit("Load", EQUIPMENT)
        )
    else:
        chart = BarChart([_bar(row, found.gain(row.effect)) for row in rows], found.gain_title)
    headline = f"{describe_best(found)}\n\n{' '.join(site_notes(found))}"
    return Answer(
        found.inputs,
        "Where should a garage go?",
        headline,
        table,
        chart,
        lambda row: save_site(found, rows[row].effect),
        ("name", "saving", "npv", "unserved", "worst_change"),
    )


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
        fields = ("name", "lon", "lat", "capacity", "fixed_cost", "build_cost", "candidate", "assumed")
        state = state.with_facility(
            "garage", ids[garage.id], open=True, **{n: getattr(garage, n) for n in fields}
        )
    state, note = holding_to(inputs, state, found.brief.objective, effect.plan, monitor)
    names = listed([garage.name for garage in effect.garages])
    old = listed([inputs.network.name_of("garage", id) for id in found.brief.replacing])
    name = f"Replace {old} with {names}" if old else f"New {'garages' if len(ids) > 1 else 'garage'}: {names}"
    notes = [*_cost_notes(found), _released_note(found), note]
    return save_once(inputs, name, state, " ".join(filter(None, notes)))


def describe_best(found: FoundSites) -> str:
    """The best choice and what it does, in sentences."""
    best, (network, before) = found.best, found.sites.before
    several, plan = len(best.garages) > 1, best.plan
    names = listed(
        [row.garage.name + (row.where and f" ({row.where})") for row in found.rows if row.effect is best]
    )
    old = listed([network.name_of("garage", id) for id in found.brief.replacing])
    parts = [f"The best {'places' if several else 'place'}{old and f' instead of {old}'}: {names}."]
    subject = "Together they" if several else "It"
    if best.saving is None:
        parts.append(
            f"No choice serves as much as now: even this leaves {number(plan.unserved)} {EQUIPMENT} unserved, so it "
            "has no saving."
        )
    elif best.saving > 0:
        parts.append(
            f"{subject} would save {money(network, best.saving)}, of {money(network, before.total_cost)}."
        )
    elif plan.unserved < before.unserved - TOLERANCE or found.measure != "total_cost":
        parts.append(f"{subject} would add {money(network, -best.saving)} to the cost.")
    else:
        effect = f"add {money(network, -best.saving)} to the cost" if best.saving else "save nothing"
        parts.append(
            f"{'No choice pays' if found.sites.proven else 'None found pays'}: even this would {effect}."
        )
    if best.npv is not None and best.npv < 0 < (best.saving or 0.0):
        parts.append(f"That does not repay the one-off costs in {number(network.settings.years or 0)} years.")
    if plan.unserved < before.unserved - TOLERANCE:
        parts.append(f"Unserved demand falls from {number(before.unserved)} to {number(plan.unserved)}.")
    return " ".join([*parts, *_service_sentences(best.before, best.after)])


def site_notes(found: FoundSites) -> list[str]:
    """Sentences on how sure the answer is, and on what it rests."""
    places, sites = found.places, found.sites
    tried = counted(len(places.points), _PLACES[places.kind])
    if places.kind != "candidate" and any(places.names):
        tried = counted(len(places.points), "place")
    notes = [
        f"This is proven the best of {tried}."
        if sites.proven
        else f"Time ran out, so this is the best found among {tried}, and a better choice may exist.",
        f"To bound the work, {places.passed_over:,} junctions near those were passed over: confine the search to "
        "polygons to try them all."
        if places.passed_over
        else "",
        "Savings are against the best plan for the facilities that are open now.",
        *_cost_notes(found),
        _released_note(found),
        _travel_note(found),
        ""
        if sites.surface.exact.all()
        else "Capacities bind, so the map shows the most that a garage could gain; the listed figures are exact.",
    ]
    return list(filter(None, notes))


def _service_sentences(before: Solved, after: Solved) -> Iterator[str]:
    old, new = before[1], after[1]
    if old.worst_minutes is not None and new.worst_minutes is not None:
        first, second = (duration(plan.worst_minutes or 0.0, plan.minutes_estimated) for plan in (old, new))
        yield f"The worst wait {f'stays {first}' if first == second else f'goes from {first} to {second}'}."
    if has_standards(before[0]):
        first, second = number(old.late), number(new.late)
        yield f"Late demand {f'stays {first}' if first == second else f'goes from {first} to {second}'} {EQUIPMENT}."


def _cost_notes(found: FoundSites) -> Iterator[str]:
    network, garage = found.inputs.network, found.best.garages[0]
    size = "no limit on its size" if garage.capacity is None else f"a capacity of {number(garage.capacity)}"
    if found.brief.fixed_cost is not None:
        yield f"A new garage has a fixed cost of {money(network, garage.fixed_cost)}, and {size}."
    elif garage.fixed_cost:
        yield (
            f"A new garage is assumed to have a fixed cost of {money(network, garage.fixed_cost)}, the median of the "
            f"open garages', and {size}."
        )
    else:
        yield (
            f"A new garage is assumed to cost nothing to run, like most open ones, and has {size}: the saving is "
            "before its own costs."
        )
    if not garage.build_cost:
        yield "No build cost is counted."
    elif not network.settings.years:
        yield "The build cost is not counted, because the “Years” setting is empty."


def _released_note(found: FoundSites) -> str:
    pins = found.sites.released
    return f"Released {counted(len(pins), 'pin')} fixed to what closes." if pins else ""


def _travel_note(found: FoundSites) -> str:
    ids = {garage.id for row in found.rows for garage in row.effect.garages}
    origins = {f.origin for row in found.rows for f in row.effect.plan.sector_flows if f.target in ids}
    travel = found.inputs.network.sector_travel
    if travel is None:
        return "All travel is estimated from straight lines."
    if found.places.graph is None:
        units = ", and may not compare with the costs in the table" if travel.cost is not None else ""
        return f"The study has no roads, so travel from new places is estimated from straight lines{units}."
    return "Travel from places out of the roads' reach is estimated." if ORIGINS[ESTIMATED] in origins else ""


def _bar(row: SiteRow, gain: float | None) -> Bar:
    if gain is None:
        return Bar(row.label, (0.0,), f"{number(row.effect.plan.unserved)} unserved", alarm=True)
    return Bar(row.label, (gain,), signed(gain, cost_text))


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


def _new_garage(network: Network, brief: SiteBrief) -> Facility:
    for name in ("capacity", "fixed_cost", "build_cost"):
        value, column = getattr(brief, name), TABLES["garages"].column(name)
        if value is not None and column and (fault := number_fault(value, column)):
            raise PlannerError(f"The new garage's {name.replace('_', ' ')}: {' '.join(fault)}")
    return Facility(
        "",
        brief.capacity,
        candidate=True,
        build_cost=brief.build_cost,
        **fixed_cost_fields(network, brief.fixed_cost),
    )

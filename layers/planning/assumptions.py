"""All that the plugin made up in a study, in sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ...engine.checks.assumed import assumed_capacity, assumption_of, capacity_caution, has_own_capacity
from ...engine.costs.minutes import has_standards
from ...engine.costs.money_basis import is_money, money_caution
from ...engine.geography.straight_line import (
    DEFAULT_METRES_PER_HOUR,
    average_speed,
    detour_factor,
    fit_detour_factor,
)
from ...engine.inputs.network import (
    ESTIMATED,
    FACILITY_KINDS,
    FROM_ROADS,
    METRES_PER_UNIT,
    NOUN_OF,
    TABLE_OF,
    Kind,
    Network,
)
from ...engine.scenarios.what_ifs import unscaled_demand
from ...engine.tables.today import TODAY_FIELD, parse_today
from ...engine.text.numbers import number
from ...engine.text.wording import counted, listed, place_title
from ...engine.travel.update import USUAL_DETOUR_FACTOR
from ..study.inputs import Inputs

_DEMAND_KINDS: tuple[Kind, ...] = ("sector", "site")


def describe_assumptions(inputs: Inputs) -> list[str]:
    """A sentence for each kind of value that the user did not give. It is empty if they gave them all."""
    return [
        *_facilities(inputs.network, "capacity", "capacity"),
        *_facilities(inputs.network, "fixed_cost", "yearly cost"),
        *_demands(inputs),
        *_estimates(inputs),
        *_road_speeds(inputs),
    ]


def study_cautions(network: Network) -> list[str]:
    """What belongs beside any answer that weighs several plans: assumed capacities, and costs that are no money."""
    return list(filter(None, [capacity_caution(network), money_caution(network)]))


def missing_inputs(network: Network) -> list[str]:
    """Which of "rates", "standards" and "capacities" a real answer still needs.

    Beside a capacity that the user gave, one with no limit is taken to be meant.
    """
    facilities = [f for kind in FACILITY_KINDS for f in network.places(kind) if f.open]
    missing = {
        "rates": not is_money(network),
        "standards": bool(network.sectors) and not has_standards(network),
        "capacities": any(map(assumed_capacity, facilities)) or not any(map(has_own_capacity, facilities)),
    }
    return [name for name, is_missing in missing.items() if is_missing]


def _facilities(network: Network, field: str, label: str) -> Iterator[str]:
    names: dict[str, list[str]] = defaultdict(list)
    for kind in FACILITY_KINDS:
        for facility in network.places(kind):
            if entry := assumption_of(facility.assumed, field, getattr(facility, field)):
                names[entry.method].append(place_title(network, kind, facility.id, "label"))
    yield from (_sentence(label, listed(some), method) for method, some in names.items())


def _demands(inputs: Inputs) -> Iterator[str]:
    for kind in _DEMAND_KINDS:
        table = inputs.tables[TABLE_OF[kind]].table
        names: dict[str, list[str]] = defaultdict(list)
        for id, demand, text, today in zip(*map(table.column, ("id", "demand", "assumed", TODAY_FIELD))):
            if text and (entry := assumption_of(text, "demand", unscaled_demand(demand, parse_today(today)))):
                names[entry.method].append(inputs.network.name_of(kind, id))
        for method, some in names.items():
            whose = f"{number(len(some))} of {counted(len(table.rows), NOUN_OF[kind])}"
            whose = f"every {NOUN_OF[kind]}" if len(some) == len(table.rows) else whose
            yield _sentence("demand", some[0] if len(some) == 1 else whose, method)


def _sentence(field: str, whose: str, method: str) -> str:
    return f"The {field} of {whose} is assumed{f': {method}' if method else ''}."


def _estimates(inputs: Inputs) -> Iterator[str]:
    network, stages = inputs.network, inputs.travel.active_stages.values()
    settings = network.settings
    estimated = any(stage.travel is None or stage.origin_counts[ESTIMATED] for stage in stages)
    if estimated and settings.detour_factor in (None, USUAL_DETOUR_FACTOR):
        fitted = settings.detour_factor is None and fit_detour_factor(network)
        yield (
            f"Where a distance is not known, the road is assumed to be {number(detour_factor(network))} times the "
            f"straight line{', as in the known distances' if fitted else ''}."
        )
    untimed = estimated or any(stage.travel and stage.travel.time is None for stage in stages)
    pays_for_time = settings.sector_cost_per_hour or (network.equipment and network.repair_facilities)
    if untimed and pays_for_time and settings.average_speed is None:
        speed = f"{number(round(average_speed(network), 1))} {settings.distance_unit} per hour"
        yield f"Where a time is not known, the speed is assumed to be {speed}."


def _road_speeds(inputs: Inputs) -> Iterator[str]:
    roads, unit = inputs.travel.metadata.roads, inputs.network.settings.distance_unit
    if not roads or not any(s.origin_counts[FROM_ROADS] for s in inputs.travel.active_stages.values()):
        return
    options = roads.get("options", {})
    if not options.get("default_speed"):
        speed = f"{number(round(DEFAULT_METRES_PER_HOUR / METRES_PER_UNIT[unit], 1))} {unit} per hour"
        if options.get("class_field"):
            yield f"A road with no speed of its own is assumed to be driven at its class's, or else at {speed}."
        else:
            which = "A road with no speed of its own" if options.get("speed_field") else "Every road"
            yield f"{which} is assumed to be driven at {speed}."

"""What a report says in sentences, and the assumptions behind a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...engine.appraisal.describing import describe_changes
from ...engine.checks.assumed import capacity_caution
from ...engine.costs.money_basis import has_default_rate, is_money, money_caution
from ...engine.costs.reloads import has_reloads, sector_reloads
from ...engine.inputs.errors import Problem
from ...engine.inputs.network import (
    ESTIMATED,
    FACILITY_KINDS,
    NOUN_OF,
    ORIGINS,
    STAGES,
    TABLE_OF,
    Network,
    Settings,
)
from ...engine.inputs.schema import SETTINGS, TABLES
from ...engine.results.sections import describe_outcome
from ...engine.text.display import DisplayColumn, DisplayTable
from ...engine.text.numbers import number
from ...engine.text.wording import (
    counted,
    equipment_amount,
    equipment_name,
    listed,
    lump_sum,
    money,
)
from .contents import Report, ReportPlan

NO_BASELINE = (
    "There is no baseline to compare with: the study does not have a usable record of who serves whom today."
)
_MOST_DOUBTS = 4
# These say nothing until they are given.
_OPTIONAL_SETTINGS = (
    "sector_cost_per_hour",
    "sector_trips",
    "storms_per_year",
    "rounds_per_storm",
    "max_minutes",
    "keep_standards",
    "discount_rate",
    "years",
    "shortest_wait",
    "reloads",
    "truck_cost",
    "cycle_hours",
)


def describe_cost(option: ReportPlan) -> str:
    """Its yearly cost, with any room that the plan's total leaves out. It has no full stop."""
    room = option.unpaid_room
    text = f"This plan costs {money(option.network, option.plan.total_cost + room)}"
    return f"{text}, with the added room" if room else text


def headline(option: ReportPlan) -> str:
    """The plan's cost beside the baseline's, and whether it serves everyone."""
    network, summary = option.network, option.summary
    text = describe_cost(option)
    if option.baseline and summary.change is not None and not option.unpaid_room:
        base = f"“{option.baseline.name}”"
        percent = (
            "" if summary.change_percent is None else f" ({number(round(abs(summary.change_percent), 1))}%)"
        )
        way = "less" if summary.change < 0 else "more"
        change = f"{money(network, abs(summary.change))}{percent} {way} than {base}"
        text += f", which is {change}" if summary.change else f", the same as {base}"
    elif option.baseline and option.case.serves_less_than(option.baseline.case):
        text += f", for less demand than “{option.baseline.name}” serves, so no saving is claimed"
    if option.plan.shortfalls:
        return f"{text}. It leaves {equipment_amount(network, summary.unserved)} unserved."
    late = f", with {counted(len(option.plan.late_sectors), 'sector')} late" if option.plan.late else ""
    return f"{text}. It serves all demand{late}."


def describe_quality(option: ReportPlan) -> str:
    """How the plan was found."""
    if option.case.scenario.is_baseline:
        return "Today's assignments are priced as they stand. Whatever they leave open takes its cheapest choice."
    text = f"{describe_outcome(option.plan, network=option.network)}. Solved by {option.plan.solver}."
    if option.settings.move_threshold:
        text += " Sectors keep today's garage unless moving saves enough, so a cheaper plan may exist."
    return text


def warnings(option: ReportPlan) -> list[str]:
    """What a reader must know before relying on the total."""
    early = [f"{describe_outcome(option.plan)}."] if option.plan.status == "time_limit" else []
    if (base := option.baseline) and base.plan.breaches:
        limits = counted(len(base.plan.breaches), "limit")
        early.append(f"“{base.name}” breaks {limits} on capacity or distance, which this plan has to keep.")
    early += filter(None, [option.result.cure_text])
    early[:0] = filter(None, [money_caution(option.network), capacity_caution(option.network, option.plan)])
    return [*early, *doubts(option), *option.cautions, *option.plan.notes, *map(str, option.plan.breaches)]


def doubts(option: ReportPlan) -> list[str]:
    """The study's first few warnings, but for those that the plan's notes give."""
    texts = [
        _in_words(option.network, problem)
        for problem in option.inputs.solve_problems
        if problem.warning and not any(note.startswith(problem.fault) for note in option.plan.notes)
    ]
    if len(texts) > _MOST_DOUBTS:
        texts[_MOST_DOUBTS:] = [f"And {counted(len(texts) - _MOST_DOUBTS, 'more doubt')} about the data."]
    return texts


def describe_rates(network: Network) -> str:
    """Every rate that prices the travel. Empty if it is not priced in money."""
    if not is_money(network):
        return ""
    texts = [_sector_rates(network) if network.sectors else "", *_salt_rates(network)]
    if network.repair_facilities and network.equipment:
        texts.append("Trips for repairs are priced by the rates of each equipment type.")
    elif network.repair_facilities:
        rate = money(network, network.settings.repair_cost_per_distance)
        texts.append(
            f"For repairs, each unit costs {rate} per {network.settings.distance_unit} to its repair facility"
            f"{_default_mark(network, 'repair_cost_per_distance')}."
        )
    if any(travel and travel.cost is not None for travel in map(network.travel, STAGES)):
        texts.append("A link that has a cost of its own in the travel table is priced by that instead.")
    return " ".join(filter(None, texts))


def _salt_rates(network: Network) -> Iterator[str]:
    settings = network.settings
    if has_reloads(network):
        times = sector_reloads(network)
        often = " to ".join(dict.fromkeys(number(float(count)) for count in (times.min(), times.max())))
        often = "once" if often == "1" else f"{often} times"
        yield f"It also drives to the cheapest open salt and back {often} in each round."
    if settings.truck_cost and settings.cycle_hours:
        yield (
            f"Each {number(settings.cycle_hours)} hours of driving in a round take one more truck, at "
            f"{money(network, settings.truck_cost)}."
        )


def _default_mark(network: Network, key: str) -> str:
    return " (the default, which nobody entered)" if has_default_rate(network, key) else ""


def _sector_rates(network: Network) -> str:
    settings = network.settings
    spell = money if settings.sector_trips == 1 else lump_sum
    rates = [f"{spell(network, settings.sector_cost_per_distance)} per {settings.distance_unit}"]
    rates[0] += _default_mark(network, "sector_cost_per_distance")
    rates += (
        [f"{lump_sum(network, settings.sector_cost_per_hour)} an hour"]
        if settings.sector_cost_per_hour
        else []
    )
    if settings.sector_trips == 1:
        return f"Each unit of equipment costs {listed(rates)} between its garage and its sector."
    storms, rounds = settings.storms_per_year, settings.rounds_per_storm
    how = ""
    if storms and rounds and math.isclose(2 * storms * rounds, settings.sector_trips):
        how = f" ({number(storms)} storms, {number(rounds)} rounds in each, out and back)"
    return (
        f"Each unit of equipment drives between its garage and its sector {number(settings.sector_trips)} times a "
        f"year{how}, at {listed(rates)}."
    )


def decisions(option: ReportPlan) -> list[str]:
    """How the plan's inputs differ from the baseline's."""
    return describe_changes(option.baseline.network, option.network) if option.baseline else []


def describe_scope(network: Network) -> str:
    counts = [
        counted(count, NOUN_OF[kind], "repair facilities" if kind == "repair" else "")
        for kind in NOUN_OF
        if (count := len(network.built(kind) if kind in FACILITY_KINDS else network.places(kind)))
    ]
    if idle := sum(f.is_idle_candidate for f in (*network.garages, *network.repair_facilities)):
        counts.append(counted(idle, "candidate"))
    return f"The study has {listed(counts)}, with a demand of {equipment_amount(network, _total_demand(network))}."


def travel(option: ReportPlan) -> list[str]:
    """Where the travel comes from, and how much of the plan's cost rests on estimates."""
    flows = (*option.plan.sector_flows, *option.plan.repair_flows)
    estimated = [flow.cost for flow in flows if flow.origin == "estimated"]
    if not estimated:
        return [option.inputs.travel.description, "No link of this plan has an estimated distance."]
    cost = money(option.network, math.fsum(estimated))
    links = f"{number(len(estimated))} of this plan's {counted(len(flows), 'link')}"
    return [option.inputs.travel.description, f"The distance is estimated for {links}, which cost {cost}."]


def describe_baseline(report: Report) -> list[str]:
    baseline = report.baseline
    if baseline is None:
        return [NO_BASELINE]
    if baseline is report.subject:
        return []
    return [f"The baseline is “{baseline.name}”. {describe_quality(baseline)}", *warnings(baseline)]


def equipment_table(option: ReportPlan) -> DisplayTable:
    """It has no rows unless the types price the plan."""
    network, columns = option.network, TABLES["equipment_types"].columns
    types = network.equipment_types if network.equipment and network.repair_facilities else ()
    units = {"weight": equipment_name(option.settings), "far_beyond": option.settings.distance_unit}
    return DisplayTable(
        [
            DisplayColumn(c.name, c.label, units.get(c.name, "") if c.type == "number" else None)
            for c in columns
        ],
        [[getattr(type, column.name) for column in columns] for type in types],
    )


def settings_table(option: ReportPlan) -> DisplayTable:
    """The settings that bear on the plan."""
    network, idle = option.network, {"distance_unit", "cost_unit", "equipment_name"}
    if not network.repair_facilities:
        idle |= {"max_repair_distance", "repair_cost_per_distance", "whole_sites"}
    if not network.sectors:
        idle |= {"max_sector_distance", "sector_cost_per_distance", "move_threshold", "whole_sectors"}
    if network.repair_facilities and network.equipment:
        idle.add("repair_cost_per_distance")
    else:
        idle |= {"travel_factor", "repair_cost_divisor", "average_speed"}
        idle |= {key for key in SETTINGS if key.startswith("site_trip")}
    if all(flow.origin != ORIGINS[ESTIMATED] for stage in STAGES for flow in option.plan.flows(stage)):
        idle.add("detour_factor")
    idle |= {key for key in _OPTIONAL_SETTINGS if getattr(network.settings, key) == getattr(Settings(), key)}
    rows = [
        (setting.label, _setting_value(network, key), _setting_unit(network, key), setting.description)
        for key, setting in SETTINGS.items()
        if key not in idle
    ]
    heads = (
        ("setting", "Setting", None),
        ("value", "Value", ""),
        ("unit", "Unit", None),
        ("meaning", "Meaning", None),
    )
    return DisplayTable([DisplayColumn(*head) for head in heads], rows)


def _setting_value(network: Network, key: str) -> Any:
    value = getattr(network.settings, key)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if value is not None else "no limit" if key.startswith("max_") else "automatic"


def _setting_unit(network: Network, key: str) -> str:
    cost, distance = network.settings.cost_unit, network.settings.distance_unit
    per_distance = f"{cost or 'cost'}, per {distance}"
    units = {
        "max_sector_distance": distance,
        "max_repair_distance": distance,
        "sector_cost_per_distance": per_distance,
        "repair_cost_per_distance": per_distance,
        "site_trip_per_distance": f"per {distance}",
        "site_trip_per_hour": "per hour",
        "average_speed": f"{distance} per hour",
        "move_threshold": cost,
        "truck_cost": cost,
    }
    return units.get(key, "") if getattr(network.settings, key) is not None else ""


def _total_demand(network: Network) -> float:
    return sum(place.demand for places in (network.sectors, network.other_sites) for place in places)


def _in_words(network: Network, problem: Problem) -> str:
    """A warning for a reader who will not be editing the study: what it is about, and what is wrong."""
    kinds = [kind for kind, table in TABLE_OF.items() if table == problem.table] or list(TABLE_OF)
    ids = problem.ids or (problem.feature,)
    names = [next((network.name_of(kind, id) for kind in kinds if network.find(kind, id)), "") for id in ids]
    about = " and ".join(filter(None, names)) or (
        TABLES[problem.table].title if problem.table in TABLES else ""
    )
    return problem.fault if not about or problem.fault.startswith(about) else f"{about}: {problem.fault}"

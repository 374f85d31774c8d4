"""What a maintenance manager knows about costs, turned into a study's settings and fields."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ...engine.checks.faults import check_settings
from ...engine.costs.money_basis import has_priced_links, is_money
from ...engine.explain.route_cost import trips_are_counted, yearly_trips
from ...engine.inputs.cost_unit import CostUnit
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import TABLE_OF, FacilityKind, Network
from ...engine.scenarios.what_ifs import with_new_facts
from ...engine.tables.today import EXPANSION, TODAY_FIELD, parse_today
from ...engine.text.numbers import number
from ...engine.text.wording import EQUIPMENT, listed
from ..scenarios.store import saved_changes
from ..store.geopackage import transaction
from ..study import edits
from ..study.inputs import Inputs
from ..study.study import Study

# These are given together or not at all, since a rate means nothing without the trips that it is paid on.
DRIVING = ("storms_per_year", "rounds_per_storm", "sector_cost_per_distance", "sector_cost_per_hour")
# These are in the cost unit, so they are asked afresh when that turns from a distance into money.
YEARLY = ("repair_cost_per_distance", "move_threshold")
HORIZON = ("years", "discount_rate")
# Those that may be emptied, and say nothing of money.
SALT = ("reloads", "cycle_hours")
Answers = Mapping[str, "float | None"]
FacilityCosts = Mapping[FacilityKind, Mapping[str, Mapping[str, Any]]]

_LABELS = {
    "storms_per_year": "Storms a year",
    "rounds_per_storm": "Rounds a storm",
    "sector_cost_per_distance": "Cost per {distance}",
    "sector_cost_per_hour": "Cost per hour",
    "repair_cost_per_distance": "Repair travel per {distance}",
    "move_threshold": "Least saving for a move",
    "years": "Years",
    "discount_rate": "Discount rate",
    "reloads": "Reloads a round",
    "truck_cost": "Owning a truck",
    "cycle_hours": "Hours for a round",
}


def rate_label(network: Network, key: str) -> str:
    return _LABELS[key].format(distance=network.settings.distance_unit)


def known_answers(network: Network) -> dict[str, float | None]:
    """The questions that apply to a study, by setting. An answer that it does not have is None."""
    settings, priced = network.settings, is_money(network)
    counted = priced and trips_are_counted(settings)
    known = dict.fromkeys(DRIVING, counted) if network.sectors else {}
    if network.repair_facilities and not network.equipment:
        known["repair_cost_per_distance"] = priced
    if settings.move_threshold and not priced:
        known["move_threshold"] = False
    known |= dict.fromkeys(HORIZON, True)
    if network.sectors:
        known |= {"reloads": True, "truck_cost": bool(settings.truck_cost), "cycle_hours": True}
    return {key: getattr(settings, key) if is_known else None for key, is_known in known.items()}


def settings_from(network: Network, currency: str, answers: Answers, has_amounts: bool) -> dict[str, Any]:
    """The settings that change. Raises PlannerError for answers that are wrong, or would mix units.

    `has_amounts` says that facilities' costs are being entered too. A unit of the user's own is never changed.
    """
    settings, currency = network.settings, "" if network.settings.unit.is_own else currency.strip().upper()
    values: dict[str, Any] = {
        key: value for key, value in answers.items() if value is not None or key in (*HORIZON, *SALT)
    }
    if "truck_cost" in answers and not values.get("truck_cost"):
        values.pop("truck_cost", None)
        network = network.with_settings(truck_cost=0.0)
    for problem in check_settings(network.with_settings(**values)):
        if problem.feature in values:
            raise PlannerError(f"{rate_label(network, problem.feature)}: {problem.fault} {problem.remedy}")
    if currency and not re.fullmatch("[A-Z]{3}", currency):
        raise PlannerError("Currency: enter its code of three letters, such as USD or CAD.")
    to_money = not is_money(network) and bool(currency or has_amounts or values.keys() - {*HORIZON, *SALT})
    if to_money:
        lacking = ["Currency"] * (not currency)
        lacking += [rate_label(network, key) for key in YEARLY if key in answers and key not in values]
        _require(lacking, "Otherwise money would be added to distances.")
    if network.sectors and (to_money or values.keys() & DRIVING):
        values |= _driving(network, values)
    if currency:
        values["cost_unit"] = CostUnit.yearly(currency).text
    values.setdefault("truck_cost", network.settings.truck_cost)
    return {key: value for key, value in values.items() if value != getattr(settings, key)}


def describe_unit(network: Network) -> str:
    """What the study's costs mean as it stands, where the answers that it has do not show that."""
    settings = network.settings
    if not is_money(network):
        return "So far the results are distances, not money. Give the currency and the cost of driving."
    texts = []
    if settings.unit.is_own:
        texts.append(f"This study has its own unit, {settings.cost_unit}. Enter every amount in that unit.")
    if network.sectors and not trips_are_counted(settings):
        rate = number(settings.sector_cost_per_distance * settings.sector_trips)
        texts.append(
            f"It charges {rate} a year for each unit of {EQUIPMENT} and {settings.distance_unit} from its garage. "
            "Leave storms, rounds and the two driving costs empty to keep that."
        )
    return " ".join(texts)


def unconverted(inputs: Inputs) -> Iterator[str]:
    """What else is in the cost unit, and so would be read as being in a new one."""
    network = inputs.network
    if network.settings.unit.code and is_money(network):
        yield "the amounts on this page"
    if has_priced_links(network):
        yield "the costs in the travel and equipment tables"
    if not is_money(network) and any(f.expand_cost for f in (*network.garages, *network.repair_facilities)):
        yield "expansion costs"
    with transaction(inputs.path) as db:
        scenarios = saved_changes(db)
    names = [
        f"“{name}”"
        for name, own in scenarios.items()
        if own.what_ifs().facilities or own.settings.keys() & {*DRIVING, *YEARLY, "sector_trips"}
    ]
    if names:
        yield f"the amounts set by {listed(names)}"


def enter_costs(study: Study, inputs: Inputs, settings: Mapping[str, Any], facilities: FacilityCosts) -> None:
    """One undo step on each layer that changes. They are facts, so they reach every scenario."""
    for kind, changes in facilities.items():
        if changes:
            rows = {row["id"]: row for row in inputs.tables[TABLE_OF[kind]].table.records()}
            # A fixed cost that pays for added room follows its two parts.
            paying = {id for id in changes if EXPANSION in parse_today(rows.get(id, {}).get(TODAY_FIELD))}
            fields = {
                id: with_new_facts(rows[id], dict(own)) if id in paying else own
                for id, own in changes.items()
            }
            edits.change_places(study, inputs, kind, fields, "Enter costs")
    if settings:
        edits.set_settings(study, inputs, settings, "Enter costs")


def _driving(network: Network, values: Mapping[str, Any]) -> dict[str, float]:
    storms, rounds, per_distance, per_hour = (values.get(key) or 0.0 for key in DRIVING)
    labels = [rate_label(network, key) for key in DRIVING]
    needed = {labels[0]: storms, labels[1]: rounds, f"{labels[2]} or per hour": per_distance or per_hour}
    _require([label for label, value in needed.items() if not value], "Otherwise driving would cost nothing.")
    return dict(
        zip(
            (*DRIVING, "sector_trips"), (storms, rounds, per_distance, per_hour, yearly_trips(storms, rounds))
        )
    )


def _require(lacking: list[str], reason: str) -> None:
    if lacking:
        raise PlannerError(f"Still to enter: {listed(lacking)}. {reason}")

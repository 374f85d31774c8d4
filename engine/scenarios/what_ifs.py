"""Today's data, told apart from the scenario that a study's layers hold.

A fact in the layers is today's, so that editing it corrects every scenario. Where a row holds a what-if instead, its
TODAY_FIELD has today's values as JSON, such as {"demand": 2.1}. That field is edited in the same undo step as the
value, so Undo, Discard and a crash can never turn a what-if into a fact.

Today's decisions cannot be read from the layers. They are in the study's `record`, a State whose facts are as they
were when the planner last said that they were right.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..inputs.decisions import DECISION_FIELDS, DECISION_SETTINGS, FACT_FIELDS
from ..tables.headers import setting_key
from ..tables.table import Table
from ..tables.today import EXPANSION, EXPANSION_PRICE, TODAY_FIELD, paid_units, parse_today, today_text
from .changes import Changes, common_percent
from .regrouping import Regrouping
from .state import DEMAND_TABLES, FACILITY_TABLES, State, Values, cost_with_expansion, percent_of, value_of

# By table, then by id or setting, the content of each TODAY_FIELD that is not empty.
TodayValues = dict[str, dict[str, Values]]
# Beside a demand: it is this percentage of today's, whatever it is edited to.
_PERCENT = "percent"


def read_today_values(tables: Mapping[str, Table]) -> TodayValues:
    found: TodayValues = {}
    for name in (*FACILITY_TABLES, *DEMAND_TABLES, "settings"):
        table = tables[name]
        ids = map(setting_key, table.column("key")) if name == "settings" else table.column("id")
        found[name] = {
            id: values for id, text in zip(ids, table.column(TODAY_FIELD)) if (values := parse_today(text))
        }
    return found


def with_origins(working: State, values: TodayValues) -> State:
    """The state of the layers, with what they record of how their demands and fixed costs came from today's."""
    percents = Counter(own[_PERCENT] for t in DEMAND_TABLES for own in values[t].values() if _PERCENT in own)
    extras = {
        t: {
            id: units
            for id, own in values[t].items()
            if (units := paid_units(own, working.facilities[t].get(id, {}).get("expand_cost"))) is not None
        }
        for t in FACILITY_TABLES
    }
    return replace(
        working, demand_percent=max(percents, key=percents.__getitem__, default=100.0), expansions=extras
    )


def todays_state(record: State, working: State, values: TodayValues) -> State:
    """The decisions of the record, with the facts of the layers.

    Idle candidates are facts: one that is added to the layers, or deleted from them, is so for every scenario.
    """

    def facilities(table: str) -> dict[str, Values]:
        recorded, shown = record.facilities[table], working.facilities[table]
        added = {id: row for id, row in shown.items() if id not in recorded and _is_idle_candidate(row)}
        kept = {id: row for id, row in recorded.items() if id in shown or not _is_idle_candidate(row)}
        return {id: facility(table, id, row) for id, row in (kept | added).items()}

    def facility(table: str, id: str, recorded: Values) -> Values:
        if id not in working.facilities[table]:
            return recorded
        row, own = working.facilities[table][id], values[table].get(id, {})
        facts = row | {name: own[name] for name in FACT_FIELDS if name in own}
        return facts | {name: recorded.get(name) for name in DECISION_FIELDS}

    facts = {
        key: own["value"]
        for key, own in values["settings"].items()
        if key in working.settings and "value" in own
    }
    return State(
        {table: facilities(table) for table in record.facilities},
        {
            t: rows | {id: todays_demand(rows[id], own) for id, own in values[t].items() if id in rows}
            for t, rows in working.demands.items()
        },
        record.pins,
        working.settings | facts | {key: record.settings[key] for key in DECISION_SETTINGS},
    ).without_lapsed_pins()


def _is_idle_candidate(row: Values) -> bool:
    return value_of(row, "candidate") and not value_of(row, "open")


def todays_demand(shown: float, own: Values) -> float:
    """Of a row that shows one demand and has `own` in its TODAY_FIELD."""
    today, percent = own.get("demand", shown), own.get(_PERCENT)
    return round(shown * 100 / percent, 12) if percent and percent_of(today, percent) != shown else today


def unscaled_demand(shown: float | None, own: Values) -> float | None:
    """The demand that a row shows, without any percentage that the scenario applies to all demand."""
    return todays_demand(shown, own) if shown is not None and _PERCENT in own else shown


def regrouped_demands(regrouping: Regrouping, rows: Sequence[tuple[float, object]]) -> dict[str, Values]:
    """The demand and TODAY_FIELD of each new sector, by id, from those of the sectors that were split or merged."""
    owns = [parse_today(text) for _, text in rows]
    shown = regrouping.share_out(demand for demand, _ in rows)
    todays = regrouping.share_out(todays_demand(demand, own) for (demand, _), own in zip(rows, owns))
    percent, *others = {own.get(_PERCENT) for own in owns}
    if percent and not others:
        return {
            id: {"demand": percent_of(n, percent), TODAY_FIELD: today_text({"demand": n, _PERCENT: percent})}
            for id, n in todays.items()
        }
    texts = {id: today_text({"demand": n}) if any(owns) else None for id, n in todays.items()}
    return {id: {"demand": shown[id], TODAY_FIELD: texts[id]} for id in shown}


def today_values(today: State, wanted: State) -> TodayValues:
    """What layers that hold `wanted` must have in TODAY_FIELD."""
    changes, percent = Changes.between(today, wanted), wanted.demand_percent
    what_ifs = changes.what_ifs()
    values: TodayValues = {"settings": {key: {"value": today.settings.get(key)} for key in what_ifs.settings}}
    for table, rows in today.facilities.items():
        own = values[table] = {
            id: {name: value_of(rows[id], name) for name in row}
            for id, row in what_ifs.facilities.get(table, {}).items()
        }
        for id, units in changes.expansions.get(table, {}).items():
            price = wanted.facilities[table][id].get("expand_cost") or 0.0
            own[id] = own.get(id, {}) | {"fixed_cost": value_of(rows[id], "fixed_cost"), EXPANSION: units}
            own[id][EXPANSION_PRICE] = price
    for table, demands in today.demands.items():
        relative = (
            {id: {"demand": n, _PERCENT: percent} for id, n in demands.items()} if percent != 100 else {}
        )
        values[table] = relative | {id: {"demand": demands[id]} for id in what_ifs.demands.get(table, {})}
    return values


def with_new_facts(row: Values, news: Values) -> Values:
    """The fields to write in a row when today's facts change. A what-if in it stays."""
    own = parse_today(row.get(TODAY_FIELD))
    hidden = {name: value for name, value in news.items() if name in own}
    if EXPANSION in own and "expand_cost" in news.keys() - hidden:
        hidden = {"fixed_cost": own.get("fixed_cost")} | hidden
    if not hidden:
        return news
    shown = {name: value for name, value in news.items() if name not in hidden}
    if "demand" in hidden and _PERCENT in own:
        shown["demand"] = percent_of(hidden["demand"], own[_PERCENT])
    if "fixed_cost" in hidden and EXPANSION in own:
        priced = row | shown | {"fixed_cost": hidden["fixed_cost"]}
        shown["fixed_cost"] = cost_with_expansion(priced, own[EXPANSION])
        hidden[EXPANSION_PRICE] = priced.get("expand_cost") or 0.0
    return shown | {TODAY_FIELD: today_text(own | hidden)}


def corrections(record: State, today: State) -> Changes:
    """The edits to facts since they were recorded that the planner might have meant as a what-if.

    A change of the cost unit cannot be one, nor can the rates that came with it, nor a split or merge of sectors.
    """
    edits = Changes.between(record, today).what_ifs()
    if "cost_unit" in edits.settings:
        edits = Changes(demands=edits.demands)
    old, new = record.demands["sectors"], today.demands["sectors"]
    if old.keys() != new.keys() and math.isclose(
        math.fsum(old.values()), math.fsum(new.values()), rel_tol=1e-6
    ):
        edits = replace(
            edits, demands={table: rows for table, rows in edits.demands.items() if table != "sectors"}
        )
    percent = common_percent(record, today) if edits.demands else None
    return edits if percent is None else replace(edits, demands={}, demand_percent=percent)


def before_corrections(record: State, today: State) -> State:
    """Today's state with its `corrections` taken back."""
    edits, back = corrections(record, today), Changes.between(today, record).what_ifs()
    edited = edits.demands if edits.demand_percent == 100 else today.demands
    return Changes(
        back.facilities if edits.facilities else {},
        settings={key: back.settings[key] for key in edits.settings},
        demands={table: rows for table, rows in back.demands.items() if table in edited},
    ).applied_to(today)

"""The best places for a garage as an answer: its table, its chart and its sentences."""

from __future__ import annotations

from collections.abc import Iterator

from ...engine.appraisal.comparable import Solved
from ...engine.costs.minutes import has_standards
from ...engine.costs.money_basis import money_caution
from ...engine.inputs.network import ESTIMATED, ORIGINS
from ...engine.plans.plan import TOLERANCE
from ...engine.results.column import Use
from ...engine.results.site_tables import SITE_TABLE, SiteRow
from ...engine.text.numbers import cost_text, number, signed
from ...engine.text.wording import (
    counted,
    duration,
    equipment_amount,
    equipment_name,
    listed,
    money,
    with_unit,
)
from ..results.charts import Bar, BarChart
from .question import Answer, describe_base
from .sites import FoundSites, describe_new_garage, describe_released, save_site

_PLACES = {"junction": "junction", "grid": "grid point", "candidate": "candidate"}


def sites_answer(found: FoundSites) -> Answer:
    settings, rows = found.inputs.network.settings, found.rows
    table = SITE_TABLE.display(rows, settings, Use.DOCK)
    table = table.without_empty_columns(("unserved", "most_delay")) if rows else table
    table = table.paid_once(settings, "worth_once", "npv")
    if found.best.plan.site_cost == found.best.before[1].site_cost:
        table = table.without("travel_saving")
    if money_caution(found.inputs.network):
        table = table.without("worth_yearly", "worth_once", "npv")
    if found.brief.yard and not found.brief.replacing:
        table = table.without("load", "late", "worst_minutes", "worst_change", "mean_change")
    if len(found.best.garages) > 1:
        table = table.relabelled(saving="Saving, all together")
        loads = [row.reloading if found.brief.yard else row.load for row in rows]
        title = with_unit("Reloads there" if found.brief.yard else "Load", equipment_name(settings))
        chart = BarChart([Bar(row.label, (load,), number(load)) for row, load in zip(rows, loads)], title)
    else:
        chart = BarChart([_bar(row, found.gain(row.effect)) for row in rows], found.gain_title)
    headline = f"{describe_best(found)}\n\n{' '.join(site_notes(found))}"
    return Answer(
        found.inputs,
        f"Where should a {found.brief.noun} go?",
        headline,
        table,
        chart,
        lambda row: save_site(found, rows[row].effect),
        ("name", "verdict", "npv", "saving", "unserved", "worst_change", "late", "load"),
        [row.effect.appraisal.verdict for row in rows],
        describe_base(found.inputs.network),
    )


def describe_best(found: FoundSites) -> str:
    """The best choice and what it does, in sentences."""
    best, (network, before) = found.best, found.best.before
    several, plan = len(best.garages) > 1, best.plan
    names = listed(
        [row.garage.name + (row.where and f" ({row.where})") for row in found.rows if row.effect is best]
    )
    old = listed([network.name_of("garage", id) for id in found.brief.replacing])
    parts = [f"The best {'places' if several else 'place'}{old and f' instead of {old}'}: {names}."]
    subject = "Together they" if several else "It"
    if not best.garages:
        parts = ["No new garage is needed: none would bring more demand on time."]
        subject = f"Closing {old}"
    if best.saving is None and plan.unserved > before.unserved + TOLERANCE:
        parts.append(
            f"No choice serves as much as now: even this leaves {equipment_amount(network, plan.unserved)} unserved, "
            "so it has no saving."
        )
    elif best.saving is None:
        parts.append(f"It has no saving to give. {best.appraisal.unlike}")
    elif best.saving > 0:
        parts.append(
            f"{subject} would save {money(network, best.saving)}, of {money(network, before.total_cost)}."
        )
    elif best.garages or old:
        effect = f"add {money(network, -best.saving)} to the cost" if best.saving else "save nothing"
        if best.npv is None and found.measure == "total_cost":
            parts.append(
                f"{'No choice' if found.sites.proven else 'None found'} saves: even this would {effect}."
            )
        else:
            parts.append(f"{subject} would {effect}.")
    if best.appraisal.changes_facilities:
        verdict = best.appraisal.verdict
        parts += [verdict.full_text] if verdict.word else [doubt.text for doubt in verdict.doubts]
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
        f"To bound the work, {number(places.passed_over)} junctions near those were passed over: confine the search to "
        "polygons to try them all."
        if places.passed_over
        else "",
        describe_base(found.inputs.network),
        found.best.appraisal.rules_text,
        *describe_new_garage(found),
        describe_released(found),
        _travel_note(found),
        ""
        if sites.surface.exact.all()
        else f"Capacities bind, so the map shows the most that a {found.brief.noun} could gain; the listed figures "
        "are exact.",
    ]
    return list(filter(None, notes))


def _service_sentences(before: Solved, after: Solved) -> Iterator[str]:
    old, new = before[1], after[1]
    if old.worst_minutes is not None and new.worst_minutes is not None:
        first, second = (duration(plan.worst_minutes or 0.0, plan.minutes_estimated) for plan in (old, new))
        yield f"The worst wait {f'stays {first}' if first == second else f'goes from {first} to {second}'}."
    if has_standards(before[0]):
        first, second = number(old.late), number(new.late)
        change = f"stays {first}" if first == second else f"goes from {first} to {second}"
        yield f"Late demand {change} {equipment_name(after[0].settings)}."


def _travel_note(found: FoundSites) -> str:
    ids = {garage.id for row in found.rows for garage in row.effect.garages}
    origins = {f.origin for row in found.rows for f in row.effect.plan.sector_flows if f.target in ids}
    travel = found.inputs.network.sector_travel
    if travel is None:
        return "All travel is estimated from straight lines."
    if found.places.graph is None:
        units = ", with costs that are fitted to those in the table" if travel.cost is not None else ""
        return f"The study has no roads, so travel from new places is estimated from straight lines{units}."
    return "Travel from places out of the roads' reach is estimated." if ORIGINS[ESTIMATED] in origins else ""


def _bar(row: SiteRow, gain: float | None) -> Bar:
    if gain is None:
        return Bar(row.label, (0.0,), f"{number(row.effect.plan.unserved)} unserved", alarm=True)
    return Bar(row.label, (gain,), signed(gain, cost_text))

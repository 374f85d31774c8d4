"""The brief: one decision on two pages, for a reader who has never heard of the model.

Every part is cut to the room that is left, so there are never more than two pages.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from ...engine.costs.money_basis import is_money
from ...engine.inputs.network import Network
from ...engine.results.analysis_tables import closure_title
from ...engine.results.column import Use
from ...engine.results.service import service_sentences
from ...engine.text.display import DisplayColumn, DisplayTable, Value, plain_value
from ...engine.text.numbers import amount_and_unit, number
from ...engine.text.wording import counted, duration, equipment_name, lump_sum, place_title
from ..planning.question import Answer
from ..styles.parts import ALARM_RED
from .brief_text import alarms, assumption_sentences, decision_titles, money_sentences
from .composer import GAP, Composer, Steps, Tile
from .contents import Report, ReportPlan
from .lettering import BODY, HEADING, SMALL, SUBHEADING, Type
from .marks import Drawn
from .pages import Pages
from .programme_pages import PROGRAMME_TITLE, ReportedProgramme
from .statements import NO_BASELINE
from .table_items import SetTable

MOST_TABLE_ROWS, MOST_TABLE_COLUMNS, MOST_FLIPS = 5, 6, 6
# In millimetres: the least that the map gets, and the most that the assumptions take.
_MAP, _ASSUMPTIONS = 100.0, 100.0
# What a programme leaves for the other parts of the second page.
_AFTER_PROGRAMME = 55.0
_NOTE = Type(8)
_SCENARIO_KEYS = ("name", "unit", "verdict", "npv", "saving", "total_cost", "unserved", "worst_minutes")


def brief(pages: Pages) -> Steps:
    yield from _first_page(pages)
    pages.out.new_page()
    yield from _second_page(pages)


def _first_page(pages: Pages) -> Steps:
    report, out, plan = pages.report, pages.out, pages.report.subject
    titles = decision_titles(plan)
    fitting = (text for text in titles if len(HEADING.wrap(text, out.width)) <= 3)
    title = next(fitting, None) or HEADING.shorten(titles[-1], 2.5 * out.width)
    out.section(
        title, SMALL.shorten(f"{report.study}  ·  {plan.name}  ·  {report.made:%Y-%m-%d}", 0.8 * out.width)
    )
    out.tiles(_tiles(plan))
    out.reserved = _MAP
    _say(out, " ".join(alarms(plan)), replace(BODY, colour=ALARM_RED), 7)
    _headed(out, "Money" if is_money(plan.network) else "Travel", " ".join(money_sentences(plan)), 9)
    out.reserved = 0.0
    yield
    if plan.baseline:
        of_waits, unit = bool(plan.waits.worse), equipment_name(plan.settings)
        base = "today" if plan.baseline.case.scenario.is_baseline else f"“{plan.baseline.name}”"
        caption = f"By each facility is its gain or loss in {unit}, against {base}."
        _headed(out, "Who waits longer" if of_waits else "What changes", caption, 1, SMALL)
        pages.change_map(out.room, fill=True, of_waits=of_waits)
    else:
        out.heading("The plan", 0)
        pages.map(pages.maps.plans[plan], plan.inputs.extent, out.room, fill=True)
    yield


def _second_page(pages: Pages) -> Steps:
    report, out, plan = pages.report, pages.out, pages.report.subject
    notes = [_NOTE.clip(text, out.width - 4, 3) for text in assumption_sentences(plan, MOST_FLIPS)]
    heights = [len(_NOTE.wrap(text, out.width - 4)) * _NOTE.line + 1.0 for text in notes]
    reserved = min(_heading_height() + sum(heights) + GAP, _ASSUMPTIONS)
    parts = [_minutes(plan), _loads(plan), *_alternatives(report)]
    if programme := ReportedProgramme.of(report, plan):
        out.reserved = reserved + _AFTER_PROGRAMME
        yield from _programme(out, programme, plan.case.scenario.note)
        parts = parts[1:3]
    for done, (title, text, table, kept) in enumerate(parts):
        # What one part leaves of its equal share goes to those after it.
        out.reserved = 0.0
        out.reserved = reserved + (out.room - reserved) * (1 - 1 / (len(parts) - done))
        _headed(out, title, text, 4)
        if table is not None:
            yield from _short_table(out, table, kept)
    out.reserved = 0.0
    out.heading("What this rests on", 0)
    shown = bisect_right(list(accumulate(heights)), out.room)
    if shown < len(notes):
        notes[shown - 1 :] = [f"The full report has {number(len(notes) - shown + 1)} more."]
    yield from out.bullets(notes, _NOTE)


def _programme(out: Composer, shown: ReportedProgramme, note: str) -> Steps:
    """Its table, which says who waits, and as much of its timeline as there is then room for.

    The `note` of a saved schedule says whether it fitted its budget.
    """
    _headed(out, PROGRAMME_TITLE, f"{shown.text} {note if shown.budget is None else ''}", 5)
    yield from _short_table(out, shown.table, 0, len(shown.table.rows))
    for timeline in (shown.timeline, replace(shown.timeline, lives=())):
        if Drawn.height(timeline) + GAP <= out.room:
            out.whole_chart(timeline, "Timeline", headed=False)
            break


def _tiles(plan: ReportPlan) -> list[Tile]:
    network, comparison, summary = plan.network, plan.comparison, plan.summary
    decision = comparison.decision if comparison else None
    saving = decision.yearly_saving if decision else summary.change and -summary.change
    if summary.unserved:
        tiles = [
            Tile(
                "Left unserved",
                number(round(summary.unserved, 1) or summary.unserved),
                equipment_name(plan.settings),
                alarm=True,
            )
        ]
    elif saving is None:
        tiles = [_amount_tile("Total cost", summary.total_cost, network)]
    else:
        subject = "The decision" if decision else "The change" if plan.case.appraisal_fault else "Reassigning"
        if decision and (year := decision.periods[-1].year):
            subject = f"From year {year + 1}, it"
        tiles = [_amount_tile(f"{subject} {'saves' if saving >= 0 else 'costs'}", abs(saving), network)]
    if comparison and (case := comparison.business):
        label = f"{'Gain' if case.npv >= 0 else 'Loss'} over {counted(case.years, 'year')}"
        is_whole = all(line.basis != "missing" for line in case.lines)
        unit = "in today's money" if is_whole else "before what has no price"
        tiles.append(Tile(label, lump_sum(network, abs(case.npv)), unit, comparison.verdict.word == "loses"))
    if plan.baseline and (delay := plan.waits.waits.most_delay) is not None:
        longer = plan.waits.waits.longer
        count = f"{counted(len(longer), 'sector waits', 'sectors wait')} longer"
        tiles.append(Tile("Worst extra wait", duration(delay, bool(longer) and longer[0].estimated), count))
    if comparison and network.sectors:
        tiles.append(
            Tile(
                "Sectors that move",
                number(comparison.differences.count_moved("sector")),
                f"of {counted(len(network.sectors), 'sector')}",
            )
        )
    if len(tiles) < 3:
        tiles.append(Tile("Open garages", number(summary.open_garages), f"of {number(len(network.garages))}"))
    return tiles


def _amount_tile(label: str, amount: float, network: Network) -> Tile:
    return Tile(label, *amount_and_unit(amount, network.settings.cost_unit))


class _Part(NamedTuple):
    title: str
    text: str
    table: DisplayTable | None = None
    # A row that is shown, with its rank, even where the table is cut.
    kept: int = 0


def _minutes(plan: ReportPlan) -> _Part:
    if plan.comparison is None:
        service = service_sentences(plan.network, plan.plan)
        return _Part("Waiting times", " ".join(service) or "The study has no driving times.")
    table = plan.waits.table(Use.PDF).pick("name", "delay", "minutes_a", "minutes_b", "from_name", "to_name")
    wait = f"A wait is the drive from the garage, set against {plan.comparison.waits_from}." * bool(
        plan.waits.worse
    )
    service = service_sentences(*plan.waits.after)
    return _Part("Who waits longer", " ".join([plan.waits.text, *service[:-1], wait]), table)


def _loads(plan: ReportPlan) -> _Part:
    title = "Which garages must take more"
    if plan.baseline is None:
        return _Part(title, NO_BASELINE)
    gains = sorted(
        (row for row in plan.difference_rows.loads() if row.load.change > 0),
        key=lambda row: (row.kind, -row.load.change),
    )
    rows: list[list[Value]] = []
    unit = plan.settings.equipment_name.strip() or "equipment"
    for row in gains:
        load, capacity = row.load, row.load.after and row.load.after.capacity
        rise = round(100 * load.change / load.load_before) if load.load_before else "new"
        amounts = [round(amount, 1) for amount in (load.load_before, load.load_after)]
        rows.append(
            [
                place_title(plan.network, row.kind, row.id, "label"),
                *amounts,
                rise,
                "no limit" if capacity is None else round(capacity, 1),
            ]
        )
    columns = [
        DisplayColumn("name", "Facility"),
        DisplayColumn("before", "Before", unit),
        DisplayColumn("after", "After", unit),
        DisplayColumn("rise", "Rise", "%", signed=True),
        DisplayColumn("capacity", "Room for", unit),
    ]
    unlimited = any(row.load.after and row.load.after.capacity is None for row in gains)
    text = f"Before is “{plan.baseline.name}”."
    text += " Where there is no limit, the study has not checked that the extra equipment fits." * unlimited
    return _Part(title, text if gains else "None takes more than it does now.", DisplayTable(columns, rows))


def _alternatives(report: Report) -> Iterator[_Part]:
    """At most two: the other scenarios, then the answers that were found, the latest first."""
    parts = [_weighed(answer, report.subject) for answer in reversed(report.choice.answers)]
    if report.others:
        table = report.figures().without_empty_columns(["unserved"])
        if "decision" in table.keys:
            saving = table.columns[table.keys.index("decision")]._replace(key="saving", label="Saving")
            table = table.with_column(saving, (change and -change for change in table.values("decision")))
        keys = [key for key in _SCENARIO_KEYS if key in table.keys][:MOST_TABLE_COLUMNS]
        comparison, own = report.subject.comparison, table.values("name").index(report.subject.name)
        text = f"Savings are measured from {comparison.base_name}. A loss is negative." if comparison else ""
        parts.insert(0, _Part("Also weighed: other scenarios", text, table.pick(*keys), own))
    yield from parts[:2] or [_Part("Other choices", "No other choice was weighed for this brief.")]


def _weighed(answer: Answer, plan: ReportPlan) -> _Part:
    table = answer.table.pick(*answer.essentials[:MOST_TABLE_COLUMNS])
    changed = {
        closure_title(r.network, r.kind, r.id, r.load.event == "salt only")
        for r in plan.difference_rows.loads()
        if r.load.event
    }
    own = (index for index, row in enumerate(table.rows) if table.columns[0].cell(row[0]).text in changed)
    text = f"{answer.base} A loss is negative."
    if plan.comparison and plan.comparison.decision and len(plan.comparison.decision.periods) > 1:
        text += " Each row is done now, and not in a later year."
    units = {
        key for key, column in zip(table.keys, table.columns) if column.unit == equipment_name(plan.settings)
    }
    table = replace(
        table,
        rows=[[_rounded(v) if key in units else v for key, v in zip(table.keys, row)] for row in table.rows],
    )
    title = f"Also weighed: {answer.title[0].lower()}{answer.title[1:]}"
    return _Part(title, text if answer.base else "", table, next(own, 0))


def _rounded(value: Value) -> Value:
    amount = plain_value(value)
    return round(amount, 1) or amount if isinstance(amount, float) else value


def _heading_height() -> float:
    return SUBHEADING.line + 1.7 + 0.7 * GAP


def _headed(out: Composer, title: str, text: str, most_lines: int, type: Type = BODY) -> None:
    if out.room > _heading_height() + type.line:
        out.heading(SUBHEADING.shorten(title, out.width), 0)
        _say(out, text, type, most_lines)


def _say(out: Composer, text: str, type: Type, most_lines: int) -> None:
    if text.strip() and (lines := min(most_lines, int(out.room / type.line))) > 0:
        out.paragraph(type.clip(text, out.width, lines), type, after=1.5)


def _short_table(out: Composer, table: DisplayTable, kept: int, most: int = MOST_TABLE_ROWS) -> Steps:
    """As many of its first rows as there is room for."""
    for count in range(min(len(table.rows), most), 0, -1):
        indexes = [*range(count - 1), max(count - 1, kept)]
        shown = replace(table, rows=[table.rows[index] for index in indexes]).without_empty_columns()
        if kept >= count:
            shown = shown.with_column(
                DisplayColumn("rank", "Rank", ""), (n + 1 for n in indexes)
            ).starting_with("rank")
        more = len(table.rows) - count
        if SetTable.measure(shown, out.width).height() + (SMALL.line + 1.0) * bool(more) + 0.5 <= out.room:
            yield from out.table(shown)
            out.y -= GAP - 0.8
            _say(out, f"And {number(more)} more." if more else "", SMALL, 1)
            return

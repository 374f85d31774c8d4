"""The pages of a report that are about the whole study."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsLayoutItemMap, QgsProject, QgsRectangle, QgsVectorLayer

from ...engine.analysis.summary import FIGURES
from ...engine.checks.assumed import assumed_capacity, capacity_caution
from ...engine.inputs.network import NOUN_OF, SOURCE_KINDS, STAGES, TARGET_KIND, FacilityKind
from ...engine.results.column import Use
from ...engine.results.rows import describe_use
from ...engine.text.display import DisplayTable
from ...engine.text.numbers import cost_text, number, signed
from ...engine.text.wording import (
    NO_VALUE,
    counted,
    equipment_amount,
    equipment_name,
    pin_statement,
    with_unit,
)
from ..geometry import extent_of, local_crs
from ..planning.assumptions import describe_assumptions
from ..planning.comparison import comparison_chart, figures_by_row
from ..results.charts import Bar, BarChart
from ..styles.parts import ALARM_RED
from . import statements, tables
from .composer import MAP_SECTION, Composer, Steps, Tile
from .contents import Report, ReportPlan
from .lettering import BODY, LEAD, SMALL, TITLE
from .map_data import LayerData, MapData
from .map_items import Frame, add_inset, add_map

# A longer list is cut short, with a pointer to the workbook.
MOST_PRINTED_ROWS, MOST_SENTENCES, MOST_ON_SUMMARY = 1000, 60, 6
_LABEL = {figure.key: figure.label for figure in FIGURES}
_STAGE_KEYS = {"repair": ("repair_cost", "open_repair"), "sector": ("sector_cost", "split_sectors")}


@dataclass(frozen=True)
class Pages:
    """What every page is made from."""

    report: Report
    out: Composer
    maps: MapData
    layers: Mapping[LayerData, QgsVectorLayer]

    def map(
        self,
        stack: Sequence[LayerData],
        extent: QgsRectangle | None,
        height: float,
        garage: str | None = None,
        fill: bool = False,
    ) -> QgsLayoutItemMap | None:
        if extent is None:
            self.out.paragraph("There is no map, because these places have no positions.", SMALL)
            return None
        self.out.need(height)
        subject = self.report.subject
        base = list(filter(None, map(QgsProject.instance().mapLayer, self.maps.base_layers)))
        frame = Frame(
            local_crs((subject.inputs.extent or extent).center()), subject.settings.distance_unit, base
        )
        return add_map(self.out, [self.layers[data] for data in stack], extent, height, frame, garage, fill)

    def change_map(self, height: float, fill: bool = False, of_waits: bool = False) -> None:
        """It frames what changes, with an inset of the whole study."""
        maps, whole = self.maps, self.report.subject.inputs.extent
        stack, extent = (maps.waits, maps.waits_extent) if of_waits else (maps.changes, maps.changed_extent)
        item = self.map(stack, extent or whole, height, fill=fill)
        if item is not None and whole is not None:
            add_inset(self.out, item, [self.layers[data] for data in maps.inset], whole)

    def table(self, table: DisplayTable, title: str = "") -> Steps:
        yield from self.out.table(
            replace(table, rows=table.rows[:MOST_PRINTED_ROWS]).without_empty_columns(), title
        )
        if len(table.rows) > MOST_PRINTED_ROWS:
            self.out.paragraph(
                f"The workbook has these and {number(len(table.rows) - MOST_PRINTED_ROWS)} more rows.", SMALL
            )

    def sentences(
        self, title: str, texts: Sequence[str], most: int = MOST_SENTENCES, rest: str = ""
    ) -> Steps:
        if len(texts) > most:
            texts = [
                *texts[: most - 1],
                f"{number(len(texts) - most + 1)} more are {rest or 'in the workbook'}.",
            ]
        if texts:
            self.out.heading(title, 10)
            yield from self.out.bullets(texts)


Chapter = Callable[[Pages], Steps]


def summary(pages: Pages) -> Steps:
    report, out, subject = pages.report, pages.out, pages.report.subject
    out.section(
        subject.name, f"{report.study}  ·  Maintenance facility plan  ·  {report.made:%Y-%m-%d}", TITLE
    )
    yield from _introduce(pages, subject, "under “Assumptions”")
    shown = [subject, *([subject.baseline] if subject.baseline and subject.comparable else [])]
    figures = [figure for figure in FIGURES if not figure.signed and _applies(figure.key, shown)]
    yield from out.table(figures_by_row([option.case for option in shown], None, figures), "Key figures")
    if len(shown) > 1 and out.room > 36:
        yield from out.chart(replace(_cost_chart(shown, report), mark=None), "Where the cost lies")


def overview(pages: Pages) -> Steps:
    subject = pages.report.subject
    pages.out.section(
        "The plan",
        "Each garage's sectors share a colour. A wider line carries more equipment.",
        need=MAP_SECTION,
    )
    pages.map(pages.maps.plans[subject], subject.inputs.extent, pages.out.room)
    yield


def shortfall(pages: Pages) -> Steps:
    out, subject = pages.out, pages.report.subject
    if not subject.plan.shortfalls:
        return
    amount = f"{equipment_amount(subject.network, subject.plan.unserved)}"
    out.section("Unserved demand", f"{amount} is not served, and adds nothing to the cost.", need=MAP_SECTION)
    if subject.result.cure_text:
        out.paragraph(subject.result.cure_text)
    if caution := capacity_caution(subject.network, subject.plan):
        out.paragraph(caution)
    extent = extent_of(subject.inputs.geometry(kind, id) for kind, id, _ in subject.plan.shortfalls)
    if extent and subject.inputs.extent:
        extent.grow(subject.inputs.extent.width() / 50)
    pages.map(pages.maps.shortfall, extent, min(130, out.room))
    yield
    table = tables.unserved_table(subject, Use.PDF).starting_with("name")
    yield from pages.table(table, "Where demand is not met")
    yield from pages.sentences("Why", [reason.text for reason in subject.result.reasons])
    if len((cure := tables.cure_table(subject, Use.PDF)).rows) > 1:
        yield from pages.table(cure.starting_with("name"), "What would cure it")


def comparison(pages: Pages) -> Steps:
    report, out = pages.report, pages.out
    if not report.others:
        return
    options, base = report.options, report.baseline
    out.section("Scenarios compared", f"Changes are from “{base.name}”." if base else "")
    table = report.figures()
    if len({option.settings.cost_unit for option in options}) == 1:
        yield from out.chart(_cost_chart(options, report), "Total cost")
    groups = {
        "Cost by stage": "unit total_cost change change_percent sector_cost repair_cost site_cost",
        "Sector travel in parts": "driving_cost reload_cost truck_cost extra_trucks",
        "The change in two parts": "change reassigning decision" if _applies("decision", options) else "",
        "Facilities": "unserved open_garages salt_yards open_repair garage_utilisation repair_utilisation "
        "sectors_moved",
        "Links": "status longest_sector_distance mean_sector_distance longest_repair_distance mean_repair_distance "
        "split_sectors",
        "Service": "worst_minutes mean_minutes late_sectors late on_time",
    }
    for title, keys in groups.items():
        shown = [key for key in keys.split() if key in ("unit", "status") or _applies(key, options)]
        if shown:
            yield from pages.table(table.pick("name", *shown), title)
    cautions = [f"{option.name}: {caution}" for option in options for caution in option.cautions]
    yield from pages.sentences("Not like for like", cautions)


def utilisation(pages: Pages) -> Steps:
    out, subject = pages.out, pages.report.subject
    out.section(
        "Utilisation",
        f"Each facility's load beside its capacity, in {equipment_name(subject.network.settings)}.",
    )
    titles: dict[FacilityKind, str] = {"garage": "Garages", "repair": "Repair facilities"}
    for kind, title in titles.items():
        chart = _utilisation_chart(subject, kind)
        if chart.bars:
            yield from out.chart(chart, title)
    if values := subject.result.capacity_values:
        shown = tables.capacity_values_table(subject, Use.PDF).without_empty_columns(["served"])
        yield from pages.table(shown.starting_with("name"), "What one more unit of capacity would do")
        if min(value.saving for value in values) < 0:
            out.paragraph(
                "A saving below zero is an added cost: serving more demand takes more travel.", SMALL
            )
    shown = tables.facilities_table(subject, Use.PDF).starting_with("name")
    yield from pages.table(
        shown.without_empty_columns(["expansion", "fixed_cost", "expansion_cost"]), "Load and capacity"
    )
    if subject.plan.repair_flows:
        links = tables.remarked_links(subject, "repair", tables.link_rows(subject, "repair"))
        yield from pages.table(links.starting_with("repair_name"), "Repair links")


def changes(pages: Pages) -> Steps:
    out, subject = pages.out, pages.report.subject
    if subject.baseline is None:
        return
    found = subject.differences
    moved = [counted(found.count_moved("sector"), "sector")] if subject.network.sectors else []
    moved += [counted(found.count_moved("repair"), "site")] if subject.network.repair_facilities else []
    subtitle = f"From “{subject.baseline.name}” to this plan. Changing hands: {' and '.join(moved)}."
    out.section("Changes from the baseline", subtitle, need=MAP_SECTION)
    if not found.moves and not any(change.change or change.event for change in found.facilities):
        out.paragraph("Every sector and site is served as in the baseline.")
        return
    out.paragraph(
        f"The figure by each facility is its change in load, in {equipment_name(subject.network.settings)}.",
        SMALL,
        after=1.5,
    )
    pages.change_map(min(out.room, 175))
    yield
    if (loads := tables.load_changes_table(subject, Use.PDF)).rows:
        yield from pages.table(loads.starting_with("name"), "Facilities whose load changes")
    for stage in STAGES:
        for kind in SOURCE_KINDS[stage]:
            if rows := [row for row in subject.difference_rows.moves(stage) if row.kind == kind]:
                noun = NOUN_OF[kind].capitalize()
                shown = tables.moves_table(subject, Use.PDF, rows).without("kind").relabelled(name=noun)
                yield from pages.table(shown, f"{noun}s that change {NOUN_OF[TARGET_KIND[stage]]}")


def assumptions(pages: Pages) -> Steps:
    report, out, subject = pages.report, pages.out, pages.report.subject
    network, cost = subject.network, subject.settings.cost_unit
    out.section("Assumptions", "What the figures rest on.")
    weighed = (
        "each piece counts by its type's weight" if network.equipment else "the unit of demand and capacity"
    )
    method = [
        statements.describe_scope(network),
        f"Amounts are in {equipment_name(subject.network.settings)}: {weighed}. They may be fractional.",
        *filter(None, [statements.describe_rates(network)]),
        "The total cost is travel, plus the fixed costs of open facilities and any expansion. No other cost is "
        f"counted. {f'Costs are in {cost}.' if cost else 'The study names no cost unit.'}",
        statements.describe_quality(subject),
    ]
    yield from pages.sentences("Scope and method", method)
    yield from pages.sentences("Values that are assumed, not given", describe_assumptions(subject.inputs))
    yield from pages.sentences("Travel", statements.travel(subject))
    if len(warnings := statements.warnings(subject)) > MOST_ON_SUMMARY:
        yield from pages.sentences("Bear in mind", warnings)
    if len(decisions := statements.decisions(subject)) > MOST_ON_SUMMARY:
        yield from pages.sentences("What this plan changes", decisions)
    yield from pages.sentences("Pins", [f"{pin_statement(network, pin)}." for pin in network.pins])
    yield from pages.sentences("The baseline", statements.describe_baseline(report))
    yield from out.table(statements.settings_table(subject), "Settings and rates")
    if (types := statements.equipment_table(subject)).rows:
        yield from pages.table(types, "Equipment types")
        if (divisor := subject.settings.repair_cost_divisor) != 1:
            out.paragraph(f"These rates are divided by {number(divisor)} to give {cost or 'costs'}.", SMALL)


def answers(pages: Pages) -> Steps:
    """Those of the dock's Explore tab."""
    for answer in pages.report.choice.answers:
        pages.out.section(answer.title)
        pages.out.paragraph(answer.headline)
        yield from pages.out.chart(answer.chart, "")
        yield from pages.table(answer.table)


def other_scenarios(pages: Pages) -> Steps:
    for option in pages.report.others:
        pages.out.section(option.name, "Another scenario, for comparison.", need=MAP_SECTION)
        yield from _introduce(pages, option, "in the workbook")
        pages.map(
            pages.maps.plans[option], option.inputs.extent, pages.out.room if pages.out.room > 80 else 170
        )
        yield


def _introduce(pages: Pages, option: ReportPlan, rest: str) -> Steps:
    out, figures, unit = pages.out, option.summary, option.settings.cost_unit
    out.paragraph(statements.headline(option), replace(LEAD, colour=ALARM_RED) if figures.unserved else LEAD)
    if comparison := option.comparison:
        for text in filter(None, comparison.sentences if comparison.business else [comparison.split_text]):
            out.paragraph(text)
    if (note := option.case.scenario.note) and note not in statements.decisions(option):
        out.paragraph(note, BODY)
    tiles = [Tile(_LABEL["total_cost"], cost_text(figures.total_cost), unit)]
    if figures.change is not None:
        tiles.append(Tile(_LABEL["change"], signed(figures.change, cost_text), unit))
    if figures.sectors_moved is not None:
        moved = f"of {number(len(option.network.sectors))}, from today"
        tiles.append(Tile(_LABEL["sectors_moved"], number(figures.sectors_moved), moved))
    if len(tiles) < 3:
        tiles.append(
            Tile(
                _LABEL["open_garages"],
                number(figures.open_garages),
                f"of {number(len(option.network.built('garage')))}",
            )
        )
    out.tiles(
        [
            *tiles,
            Tile(
                _LABEL["unserved"],
                number(figures.unserved),
                equipment_name(option.settings),
                figures.unserved > 0,
            ),
        ]
    )
    yield
    yield from pages.sentences("What this plan changes", statements.decisions(option), MOST_ON_SUMMARY, rest)
    yield from pages.sentences("Bear in mind", statements.warnings(option), MOST_ON_SUMMARY, rest)


def _applies(key: str, options: Sequence[ReportPlan]) -> bool:
    """Whether a figure says anything of these plans. One of a stage that the study lacks does not."""
    values = [getattr(option.summary, key) for option in options]
    if key == "site_cost" or key in ("open_garages", *_STAGE_KEYS["repair"]):
        return any(values)
    if key in _STAGE_KEYS["sector"]:
        return any(option.network.sectors for option in options)
    return any(value is not None for value in values)


def _cost_chart(options: Sequence[ReportPlan], report: Report) -> BarChart:
    cases = [option.case for option in options]
    base = report.baseline or report.subject
    chart = comparison_chart(cases, base.case, FIGURES[0], report.subject.settings)
    return chart if report.baseline else replace(chart, mark=None)


def _utilisation_chart(option: ReportPlan, kind: FacilityKind) -> BarChart:
    bars, broken = [], {breach[:3] for breach in option.plan.breaches}
    for use in (row.use for row in option.rows.facilities_by_name(kind)):
        spare = max((use.capacity or 0.0) - use.load, 0.0) if use.role == "garage" else 0.0
        capacity = ", no limit" if use.capacity is None else f" of {number(use.capacity)}"
        capacity += " assumed" if assumed_capacity(option.network.place(kind, use.id)) else ""
        text = f"{number(use.load)}{capacity}" + (f" ({describe_use(use)})" if describe_use(use) else "")
        over = ("capacity", kind, use.id) in broken or ("closed", kind, use.id) in broken
        shown = text if use.role == "garage" or use.load else describe_use(use) or NO_VALUE
        bars.append(Bar(option.network.name_of(kind, use.id), (use.load, spare), shown, over))
    return BarChart(bars, with_unit("Load", equipment_name(option.settings)), ("Load", "Spare capacity"))

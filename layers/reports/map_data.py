"""The rows of every layer that a report's maps draw. They are copies, so no later solve changes them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from qgis.core import QgsRectangle

from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.results.analysis_tables import LOAD_CHANGE_TABLE, MOVED_LINK_TABLE
from ..geometry import extent_of
from ..results.analysis_records import definite, difference_layers
from ..results.colours import assign_colours, stored_colours
from ..results.records import Drawing, draw_result
from ..store.format import BACKGROUND, INPUT_TABLES, RESULT_TABLES, Record, StoredTable
from ..store.geopackage import GEOMETRY, from_blob, select, transaction
from ..study.inputs import Inputs
from .backdrop import ROADS, road_records
from .contents import Report, ReportPlan

# The field that says which garage's page a row is drawn on.
PAGE = "page"
# The field that says whether that page has few enough sectors to label them.
FEW_ON_PAGE, MOST_LABELLED_SECTORS = "few_on_page", 12
# With more garages than this, a map of the whole study leaves out the finer detail, as small maps do.
CROWDED = 25


@dataclass(frozen=True, eq=False)
class LayerData:
    """`table` has a definite geometry type. `role` says which kind of map the layer is for.

    A `crowded` layer is drawn with smaller symbols, and its sectors with no labels.
    """

    table: StoredTable
    records: Sequence[Record]
    role: str = "plan"
    crowded: bool = False


@dataclass
class MapData:
    """The layers of each map, from the top down. `styles` has QML, by table.

    `base_layers` are the ids of the project's layers that go under every map.
    """

    plans: dict[ReportPlan, list[LayerData]] = field(default_factory=dict)
    shortfall: list[LayerData] = field(default_factory=list)
    changes: list[LayerData] = field(default_factory=list)
    waits: list[LayerData] = field(default_factory=list)
    garages: list[LayerData] = field(default_factory=list)
    garage_extents: dict[str, QgsRectangle | None] = field(default_factory=dict)
    styles: dict[str, str] = field(default_factory=dict)
    inset: list[LayerData] = field(default_factory=list)
    changed_extent: QgsRectangle | None = None
    waits_extent: QgsRectangle | None = None
    base_layers: Sequence[str] = ()

    @property
    def layers(self) -> list[LayerData]:
        stacks = (*self.plans.values(), self.shortfall, self.changes, self.waits, self.garages, self.inset)
        return list(dict.fromkeys(layer for stack in stacks for layer in stack))


def gather_maps(report: Report, styles: Mapping[str, str], monitor: Monitor = UNWATCHED) -> MapData:
    """On any thread. `styles` stand in for those that the study has stored."""
    subject, wanted, maps = (
        report.subject,
        report.choice.sections,
        MapData(base_layers=report.choice.base_layers),
    )
    colours = stored_colours(subject.inputs.path)
    with transaction(subject.inputs.path) as db:
        land = [
            {"name": n, GEOMETRY: from_blob(g)} for n, g in select(db, BACKGROUND.name, ("name", GEOMETRY))
        ]
        stored = select(db, "layer_styles", ("f_table_name", "styleQML", "useAsDefault"))
        maps.styles = {table: style for table, style, default in stored if default and style} | dict(styles)
    base = _filled([_input_layer(subject.inputs, "sectors"), LayerData(BACKGROUND, land)])
    roads = LayerData(ROADS, [] if report.choice.has_backdrop else road_records(subject.inputs.path), "roads")

    def stack(layers: Iterable[LayerData]) -> list[LayerData]:
        """The roads go over the areas, and under everything else."""
        layers = _filled([*layers, *(base[:1] if report.choice.has_backdrop else base)])
        areas = (n for n, layer in enumerate(layers) if layer.table.geometry == "MultiPolygon")
        at = next(areas, len(layers))
        return _filled([*layers[:at], roads, *layers[at:]])

    crowded = len(subject.network.built("garage")) > CROWDED
    if report.choice.brief and subject.baseline:
        options = []
    else:
        options = [subject, *(report.others if "other_scenarios" in wanted else ())]
    for done, option in enumerate(options):
        part = monitor.part(done / len(options), (done + 1) / len(options))
        part.step(0.0)
        drawing = draw_result(option.inputs, option.result, colours, part)
        colours = drawing.colours
        layers = _plan_layers(option.inputs, drawing)
        maps.plans[option] = stack(_whole_view(layers.values(), crowded or option is not subject))
        if option is subject and subject.plan.shortfalls:
            maps.shortfall = stack(layers.values())
        if option is subject and "garages" in wanted and not report.choice.brief:
            pages = _garage_layers(subject, layers)
            maps.garages, maps.garage_extents = stack(pages), _garage_extents(subject, pages)
    if subject.baseline:
        colours = assign_colours(subject.network.garages, [], colours)
        changes = _change_layers(subject.baseline, subject, colours)
        maps.changes, maps.inset = stack(_whole_view(changes, crowded)), base
        maps.changed_extent = _changed_extent(changes)
    if subject.comparison and subject.waits.worse:
        waits = [LayerData(*layer, "changes") for layer in subject.comparison.wait_map(subject.waits)]
        if report.choice.brief:
            # One map must say both where the equipment goes and who waits for it.
            arrows = next(layer for layer in changes if layer.table.name == MOVED_LINK_TABLE.name)
            shown = {record["id"] for record in waits[1].records}
            gained = [r for r in arrows.records if r["change"] == "gained" and r["source"] in shown]
            loads = replace(changes[0], records=[record | {"colour": None} for record in changes[0].records])
            waits = [loads, replace(arrows, records=gained), waits[1]]
        maps.waits = stack(_whole_view(waits, crowded))
        maps.waits_extent = _changed_extent(waits)
    return maps


def _changed_extent(layers: Sequence[LayerData]) -> QgsRectangle | None:
    """Of all in the layers but the facilities that stay as they were."""
    return extent_of(
        record[GEOMETRY]
        for layer in layers
        for record in layer.records
        if layer.table.name != LOAD_CHANGE_TABLE.name
        or record["change"]
        or record["event"] not in ("", None, "closed in both")
    )


def _filled(layers: Sequence[LayerData]) -> list[LayerData]:
    return [layer for layer in layers if any(record[GEOMETRY] for record in layer.records)]


def _whole_view(layers: Iterable[LayerData], crowded: bool) -> Iterable[LayerData]:
    if not crowded:
        return layers
    return [replace(layer, crowded=True) for layer in layers if layer.table.name != "result_sector_links"]


def _input_layer(inputs: Inputs, name: str) -> LayerData:
    """With the user's own fields, which a style of theirs may draw on."""
    source, table = inputs.tables[name], definite(INPUT_TABLES[name], inputs)
    records = [row | {GEOMETRY: shape} for row, shape in zip(source.table.records(), source.geometries)]
    own = {}
    for column, values in source.table.columns.items():
        types = set(map(type, values)) - {type(None)}
        if column not in (*table.fields, "lon", "lat", "fid") and (types == {str} or types <= {int, float}):
            own[column] = "text" if str in types else "number"
    return LayerData(replace(table, fields=table.fields | own), records)


def _plan_layers(inputs: Inputs, drawing: Drawing) -> dict[str, LayerData]:
    layers = {name: _input_layer(inputs, name) for name in ("garages", "repair_facilities", "other_sites")}
    forbidden = [pin for pin in inputs.network.pins if pin.rule == "forbid"]
    layers["pins"] = LayerData(
        INPUT_TABLES["pins"],
        [
            {"stage": p.stage, "from": p.source, "to": p.target, "rule": p.rule, GEOMETRY: inputs.pin_line(p)}
            for p in forbidden
        ],
    )
    # On paper the tables give the reasons and savings that these labels give on the screen.
    records = drawing.records | {
        "result_facilities": [row | {"label": None} for row in drawing.records["result_facilities"]],
        "result_unserved": [row | {"label": row["name"]} for row in drawing.records["result_unserved"]],
    }
    names = list(RESULT_TABLES)
    if _has_polygons(inputs):
        names.remove("result_territories")
        names.insert(names.index("result_marked_sectors"), "result_territories")
    return layers | {name: LayerData(definite(RESULT_TABLES[name], inputs), records[name]) for name in names}


def _has_polygons(inputs: Inputs) -> bool:
    return definite(INPUT_TABLES["sectors"], inputs).geometry == "MultiPolygon"


def _change_layers(before: ReportPlan, after: ReportPlan, colours: dict[str, str]) -> list[LayerData]:
    layers = difference_layers(before.inputs, after.inputs, after.differences, colours)
    return [LayerData(*layer, "changes") for layer in layers]


def _garage_layers(option: ReportPlan, plan: dict[str, LayerData]) -> list[LayerData]:
    """The plan's layers, those of sectors and links with a copy of each row for each page that shows it."""
    pages_of = defaultdict(list)
    for sector, garage in _sector_pages(option):
        pages_of[sector].append(garage)
    sector_counts = Counter(page for pages in pages_of.values() for page in pages)
    keys = {"result_sector_links": "garage", "result_repair_links": "site"}
    keys |= {"result_sectors": "sector", "result_marked_sectors": "sector", "result_reloads": "sector"}
    keys |= {} if _has_polygons(option.inputs) else {"result_territories": "garage"}

    def paged(layer: LayerData, key: str) -> LayerData:
        records = [
            record | {PAGE: page, FEW_ON_PAGE: sector_counts[page] <= MOST_LABELLED_SECTORS}
            for record in layer.records
            for page in (pages_of[record[key]] if key == "sector" else [record[key]])
        ]
        return LayerData(
            replace(layer.table, fields=layer.table.fields | {PAGE: "text", FEW_ON_PAGE: "flag"}),
            records,
            "garages",
        )

    return [
        paged(layer, keys[name]) if name in keys else layer for name, layer in plan.items() if name != "pins"
    ]


def _sector_pages(option: ReportPlan) -> Iterator[tuple[str, str]]:
    """A garage's page shows its sectors. That of a garage with none shows those that it gives up."""
    busy = {flow.target for flow in option.plan.sector_flows}
    yield from ((flow.source, flow.target) for flow in option.plan.sector_flows)
    if option.baseline:
        yield from ((f.source, f.target) for f in option.baseline.plan.sector_flows if f.target not in busy)


def _garage_extents(option: ReportPlan, layers: Sequence[LayerData]) -> dict[str, QgsRectangle | None]:
    shapes = {garage.id: [option.inputs.geometry("garage", garage.id)] for garage in option.network.garages}
    for layer in layers:
        for record in layer.records if layer.table.name == "result_sectors" else ():
            shapes.get(record[PAGE], []).append(record[GEOMETRY])
    return {garage: extent_of(around) for garage, around in shapes.items()}

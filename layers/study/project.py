"""A study's place in a QGIS project: its group of layers, and the entry that reattaches it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsLayerTree, QgsLayerTreeGroup, QgsMapLayer, QgsProject, QgsVectorLayer

from ...engine.inputs.network import NOUN_OF, TABLE_OF, Kind
from ...engine.results.plan_tables import RELOAD_TABLE
from ..geometry import POLYGON, anchor
from ..store import geopackage
from ..store.format import BACKGROUND, INPUT_TABLES, RESULT_TABLES, STORED_TABLES
from ..store.geopackage import STAND_INS, StudyFileError
from ..store.migration.format_2 import NEW_TABLE
from ..styles.crowding import garage_spacing, set_spacing
from ..styles.forms import follow_target, offer_ids, offer_places
from ..styles.legend import update_garage_legend
from ..styles.salt import style_reloads
from .inputs import Inputs
from .snapshot import Snapshot
from .study import Study, layer_source

_SCOPE, _ROLE = "depot_planner", "depot_planner/group"
_PIN_ENDS = "depot_planner/pin_ends"
_GROUP_TITLES = {"plan": "Plan", "tables": "Tables"}
# What the study's own group holds, from the top of the map down.
_ORDER = ("garages", "repair_facilities", "other_sites", "pins", "plan", "sectors", BACKGROUND.name, "tables")
ALL_LAYERS = (*INPUT_TABLES, *RESULT_TABLES, BACKGROUND.name)


def attach_study(path: Path, project: QgsProject) -> Study:
    """Open a study in a project, adding those of its layers that are not there yet."""
    study = Study(path, project)
    try:
        _repair_layers(study)
        add_missing_layers(study, ALL_LAYERS)
    except BaseException:
        study.detach()
        raise
    _group(study, "study").setExpanded(True)
    project.writeEntry(_SCOPE, "garages_layer", study.layer("garages").id())
    project.writeEntry(_SCOPE, "study", str(study.path))
    return study


def own_layers(project: QgsProject) -> list[QgsMapLayer]:
    """The layers that the plugin made, for any study, report or analysis. None of them is the user's source data."""
    sources = {layer: layer_source(layer) or ("", "") for layer in project.mapLayers().values()}
    studies = {path for path, table in sources.values() if table == "sector_travel"}
    return [
        layer
        for layer, (path, table) in sources.items()
        if (path in studies and table in STORED_TABLES)
        or any(key.startswith(f"{_SCOPE}/") for key in layer.customPropertyKeys())
    ]


def remembered_path(project: QgsProject) -> Path | None:
    """Where the project's study is. QGIS keeps the layer's path right when the project moves, so that leads."""
    source = layer_source(project.mapLayer(project.readEntry(_SCOPE, "garages_layer")[0]))
    path = source[0] if source else project.readEntry(_SCOPE, "study")[0]
    return Path(path) if path else None


def remove_study(study: Study) -> None:
    """Take the study's layers out of its project, and detach it. Unsaved edits must be dealt with first."""
    project, layers = study.project, study.layers()
    if project is None:
        return
    group = _find_group(study, "study")
    study.detach()
    project.removeMapLayers([layer.id() for layer in layers])
    if group is not None and not group.findLayers():
        group.parent().removeChildNode(group)
    project.removeEntry(_SCOPE, "/")


def add_missing_layers(study: Study, names: Iterable[str]) -> None:
    """The background and the reloads are added only once they have features."""
    absent = [NEW_TABLE, RELOAD_TABLE.name] if study.path in STAND_INS else []
    missing = [name for name in names if study.find_layer(name) is None and name not in absent]
    if optional := {BACKGROUND.name, RELOAD_TABLE.name}.intersection(missing):
        with geopackage.transaction(study.path) as db:
            missing = [name for name in missing if name not in optional or geopackage.count_rows(db, name, 1)]
    spacing = _spacing(study.path) if missing else None
    for name in missing:
        layer = open_layer(study.path, name)
        set_spacing(layer, spacing)
        _insert(study, name, layer)
    for name in INPUT_TABLES if set(missing) & set(INPUT_TABLES) else ():
        for field, source in (("current_garage", "garages"), ("current_repair", "repair_facilities")):
            if field in INPUT_TABLES[name].fields:
                offer_ids(study.layer(name), field, study.layer(source))


def offer_pin_ends(study: Study, inputs: Inputs) -> None:
    """Let the pin form list the places by name, and take a pin's stage from the facility that is chosen."""
    layer, places = study.layer("pins"), {kind: inputs.tables[name].places for kind, name in TABLE_OF.items()}
    facilities = study.layer("garages"), study.layer("repair_facilities")
    listed = repr(([side.digest for side in places.values()], [each.id() for each in facilities]))
    version = hashlib.sha256(listed.encode()).hexdigest()
    if layer.customProperty(_PIN_ENDS) == version:
        return
    layer.setCustomProperty(_PIN_ENDS, version)
    ends: dict[str, tuple[Kind, ...]] = {"from": ("sector", "garage", "site"), "to": ("garage", "repair")}
    for field, kinds in ends.items():
        choices = [
            (f"{name} ({NOUN_OF[kind]}{'' if name == id else f' {id}'})", id)
            for kind in kinds
            for id, name in zip(places[kind].ids, places[kind].names)
        ]
        offer_places(layer, field, choices)
    follow_target(layer, *facilities)


def open_layer(path: Path, name: str) -> QgsVectorLayer:
    """A new layer of one of a study's tables, in its stored style."""
    layer = QgsVectorLayer(f"{path}|layername={name}", STORED_TABLES[name].title, "ogr")
    if not layer.isValid():
        raise StudyFileError(f"QGIS cannot read the table {name} of {path}. Restore the study from a backup.")
    if name == RELOAD_TABLE.name and not layer.loadDefaultStyle()[1]:
        # An upgrade adds the table, but no style.
        style_reloads(layer)
        layer.setReadOnly(True)
    if name == "result_sectors":
        fields = ("garage", "garage_name", "colour")
        update_garage_legend(layer, [{field: row[field] for field in fields} for row in layer.getFeatures()])
    return layer


def _spacing(path: Path) -> float | None:
    table, shapes = Snapshot(path).table("garages")
    built = (shape for shape, candidate in zip(shapes, table.column("candidate")) if not candidate)
    return garage_spacing(at for at in map(anchor, built) if at is not None)


def _repair_layers(study: Study) -> None:
    """Point the broken layers of a study that was moved at its new place, so that they keep their styles."""
    project = study.project
    old = project and remembered_path(project)
    if project is None or old is None or old.exists():
        return
    repaired = []
    for layer in project.mapLayers().values():
        source = layer_source(layer)
        if source and Path(source[0]) == old and source[1] in STORED_TABLES:
            layer.setDataSource(f"{study.path}|layername={source[1]}", layer.name(), "ogr")
            repaired.append(layer)
    study.adopt(repaired)


def _insert(study: Study, name: str, layer: QgsVectorLayer) -> None:
    role = "plan" if name in RESULT_TABLES else "study" if name in _ORDER else "tables"
    group = _group(study, role)
    if study.project is not None:
        study.project.addMapLayer(layer, False)
    node = group.insertLayer(_position(study, group, _order(study, role), name), layer)
    node.setExpanded(name in ("garages", "repair_facilities"))


def _order(study: Study, role: str) -> list[str]:
    if role != "plan":
        return list(_ORDER if role == "study" else INPUT_TABLES)
    order = list(RESULT_TABLES)
    if study.layer("sectors").geometryType() == POLYGON:
        # Territories are outlines over polygons, and a tint under lines and points.
        order.insert(order.index("result_marked_sectors"), order.pop())
    return order


def _position(study: Study, group: QgsLayerTreeGroup, order: list[str], name: str) -> int:
    later = order[order.index(name) + 1 :]
    for index, node in enumerate(group.children()):
        if (
            study.table_of(node.layer()) if QgsLayerTree.isLayer(node) else node.customProperty(_ROLE)
        ) in later:
            return index
    return len(group.children())


def _group(study: Study, role: str) -> QgsLayerTreeGroup:
    group = _find_group(study, role)
    if group is None and role == "study":
        group = study.project.layerTreeRoot().insertGroup(0, study.title)  # type: ignore[union-attr]
    elif group is None:
        parent = _group(study, "study")
        group = parent.insertGroup(_position(study, parent, list(_ORDER), role), _GROUP_TITLES[role])
        group.setExpanded(role == "plan")
    group.setCustomProperty(_ROLE, role)
    return group


def _find_group(study: Study, role: str) -> QgsLayerTreeGroup | None:
    """The group with that role which holds layers of this study, or else which lies in the study's group."""
    root = study.project.layerTreeRoot()  # type: ignore[union-attr]
    for layer in study.layers():
        node = root.findLayer(layer.id())
        while node is not None:
            if QgsLayerTree.isGroup(node) and node.customProperty(_ROLE) == role:
                return node
            node = node.parent()
    parent = None if role == "study" else _find_group(study, "study")
    return (
        next((node for node in parent.children() if node.customProperty(_ROLE) == role), None)
        if parent
        else None
    )

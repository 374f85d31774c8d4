"""The study's own barriers: points in a table of its file, which is made when the first one is placed."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...engine.inputs.errors import PlannerError
from ..geometry import study_crs
from ..store import geopackage
from ..store.format import StoredTable
from ..store.geopackage import GEOMETRY
from ..store.memory import memory_layer
from ..styles.roads import style_road_barriers
from ..travel.layer_reader import LayerReader
from ..travel.roads.routing import RoadChoice
from .study import Study, file_key, layer_source

BARRIER_TABLE = StoredTable("road_barriers", "Road barriers", {"road": "text"}, "Point")


def read_barriers(path: Path) -> dict[int, QgsGeometry | None]:
    """The saved barriers by feature id. It works on any thread."""
    if not _has_table(path):
        return {}
    with geopackage.transaction(path) as db:
        rows = geopackage.select(db, BARRIER_TABLE.name, ["fid", GEOMETRY]).fetchall()
    return {fid: geopackage.from_blob(blob) for fid, blob in rows}


def with_own_barriers(choice: RoadChoice, path: Path) -> RoadChoice:
    features = []
    for fid, shape in read_barriers(path).items():
        features.append(QgsFeature(fid))
        features[-1].setGeometry(shape or QgsGeometry())
    reader = LayerReader(
        BARRIER_TABLE.title,
        QgsFields(),
        study_crs(),
        QgsCoordinateTransformContext(),
        len(features),
        lambda _: features,
    )
    return replace(choice, barriers=[*choice.barriers, reader]) if features else choice


def check_barriers_saved(study: Study) -> None:
    for layer in _layers(study):
        if layer.isModified():
            raise PlannerError(f"The layer “{layer.name()}” has unsaved edits. Save or discard them first.")


def _layers(study: Study) -> list[QgsVectorLayer]:
    layers = study.project.mapLayers().values() if study.project else ()
    sources = ((layer, layer_source(layer) or ("", "")) for layer in layers)
    return [
        layer
        for layer, (path, table) in sources
        if table == BARRIER_TABLE.name and file_key(path) == file_key(study.path)
    ]


def show_barriers(study: Study) -> QgsVectorLayer | None:
    """The layer of barriers, which is added to the project if it is not there. None if there is no such table."""
    if layers := _layers(study):
        return layers[0]
    if study.project is None or not _has_table(study.path):
        return None
    layer = QgsVectorLayer(f"{study.path}|layername={BARRIER_TABLE.name}", BARRIER_TABLE.title, "ogr")
    layer.setCustomProperty("depot_planner/barriers", True)
    style_road_barriers(layer)
    study.project.addMapLayer(layer, False)
    study.project.layerTreeRoot().insertLayer(0, layer)
    return layer


def add_barrier(study: Study, at: QgsGeometry, road: str) -> None:
    """It is saved at once, as travel is."""
    if not _has_table(study.path):
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.layerName, options.layerOptions = (
            BARRIER_TABLE.name,
            [f"GEOMETRY_NAME={GEOMETRY}", "SPATIAL_INDEX=NO"],
        )
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        QgsVectorFileWriter.writeAsVectorFormatV3(
            memory_layer(BARRIER_TABLE), str(study.path), QgsCoordinateTransformContext(), options
        )
    layer = _writable(study)
    feature = QgsFeature(layer.fields())
    feature.setGeometry(at)
    if "road" in layer.fields().names():
        feature["road"] = road
    _finish(study, layer, layer.dataProvider().addFeatures([feature])[0])


def remove_barrier(study: Study, fid: int) -> None:
    layer = _writable(study)
    _finish(study, layer, layer.dataProvider().deleteFeatures([fid]))


def _writable(study: Study) -> QgsVectorLayer:
    layer = show_barriers(study)
    if layer is None or not layer.isValid():
        raise _unsaved(study)
    check_barriers_saved(study)
    return layer


def _finish(study: Study, layer: QgsVectorLayer, is_done: bool) -> None:
    if not is_done:
        raise _unsaved(study)
    layer.updateExtents()
    layer.triggerRepaint()


def _unsaved(study: Study) -> PlannerError:
    return PlannerError(
        f"The barriers of {study.path.name} could not be changed. Check that the study is not read-only or locked, "
        "and that its disk has space."
    )


def _has_table(path: Path) -> bool:
    with geopackage.transaction(path) as db:
        return (
            db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (BARRIER_TABLE.name,)).fetchone()
            is not None
        )

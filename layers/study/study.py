"""A study: its file, and the layers of it that are in a QGIS project."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.inputs.errors import PlannerError
from ..store import geopackage
from ..store.format import FORMAT_VERSION, INPUT_TABLES, STORED_TABLES, check_format
from ..store.geopackage import GEOMETRY
from ..store.migration.format_2 import NEW_TABLE
from ..store.migration.upgrade import upgrade
from ..styles.results import add_late_rule
from ..travel.metadata import TravelCache
from .rows import UnsavedEdits
from .snapshot import Snapshot

_attached: dict[str, Study] = {}


class MissingLayers(PlannerError):
    """Layers of the study were removed from the project."""


def attached_study(path: Path) -> Study | None:
    """The study at this path, if it is open in a project. Its methods belong to the main thread."""
    return _attached.get(file_key(path))


def open_study_paths() -> list[Path]:
    return [study.path for study in _attached.values()]


def file_key(path: Path | str) -> str:
    """Equal for all spellings of one file's path."""
    return os.path.normcase(os.path.realpath(path))


def layer_source(layer: Any) -> tuple[str, str] | None:
    """The file and table that a layer reads, if it reads a GeoPackage table."""
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return (parts["path"], parts["layerName"]) if parts.get("layerName") else None


class Study(QObject):
    """With no project it is the file alone. With one, it follows that project's layers until `detach`.

    A layer belongs to the study because of its source, so renamed, moved and duplicated layers all count.
    """

    changed = pyqtSignal()  # An input may have changed, saved or not.
    written = pyqtSignal(list)  # These tables of the file were written, other than by saving a layer.
    edited = pyqtSignal(QgsVectorLayer)  # An undo step was made on this layer by one of our gestures.
    selection_changed = pyqtSignal()
    layers_changed = pyqtSignal()  # Layers of the study were added to the project, or removed.

    def __init__(self, path: Path, project: QgsProject | None = None) -> None:
        super().__init__()
        self.path = Path(os.path.abspath(path))
        if project is not None and check_format(self.path) < FORMAT_VERSION:
            check_nothing_unsaved(self.path, project)
        upgrade(self.path)
        self.project = project
        self._key = file_key(self.path)
        self._cache: dict[str, Any] = {}
        self._travel_cache = TravelCache()
        self._tables_by_layer_id: dict[str, str] = {}
        if project is not None:
            _attached[self._key] = self
            project.layersAdded.connect(self.adopt)
            project.layersRemoved.connect(self._forget)
            self.adopt(list(project.mapLayers().values()))
            self._take_up_new_fields()

    @property
    def title(self) -> str:
        return self.path.stem

    def detach(self) -> None:
        """Stop following the project. Its layers, and their edits, stay as they are."""
        if self.project is None:
            return
        self.project.layersAdded.disconnect(self.adopt)
        self.project.layersRemoved.disconnect(self._forget)
        for layer in self.layers():
            for signal, relay in self._relays(layer):
                signal.disconnect(relay)
        if _attached.get(self._key) is self:
            del _attached[self._key]
        self.project = None
        self._tables_by_layer_id.clear()

    def layers(self, name: str | None = None) -> list[QgsVectorLayer]:
        """The project's layers of one table, or of all tables."""
        project = self.project
        ids = [id for id, table in self._tables_by_layer_id.items() if name in (None, table)]
        return [] if project is None else [layer for layer in map(project.mapLayer, ids) if layer is not None]

    def find_layer(self, name: str) -> QgsVectorLayer | None:
        """The layer of a table. Among duplicates it is the one that is being edited."""
        layers = [layer for layer in self.layers(name) if layer.isValid()]
        return max(layers, key=lambda layer: (layer.isModified(), layer.isEditable()), default=None)

    def layer(self, name: str) -> QgsVectorLayer:
        layer = self.find_layer(name)
        if layer is None:
            raise _missing([name])
        return layer

    def table_of(self, layer: Any) -> str | None:
        return None if layer is None else self._tables_by_layer_id.get(layer.id())

    def has_unsaved_edits(self) -> bool:
        return any(layer.isModified() for layer in self.layers())

    def snapshot(self) -> Snapshot:
        """The inputs as they stand, unsaved edits included. It is quick; `Snapshot.read` does the work."""
        edits = {}
        if self.project is not None:
            if missing := [
                name for name in INPUT_TABLES if name != NEW_TABLE and self.find_layer(name) is None
            ]:
                raise _missing(missing)
            for name in filter(self.find_layer, INPUT_TABLES):
                reconnect(self.layer(name))
                modified = [layer for layer in self.layers(name) if layer.isModified()]
                _check_edit_state(modified)
                if modified:
                    edits[name] = UnsavedEdits.of(modified[0])
        return Snapshot(self.path, edits, self._cache, self._travel_cache)

    def info(self, key: str, default: Any = None) -> Any:
        with geopackage.transaction(self.path) as db:
            return geopackage.read_info(db, key, default)

    def reload(self, *names: str) -> None:
        """Call this after writing to tables of the file directly, so that layers and the dock follow."""
        for name in names:
            for layer in self.layers(name):
                layer.reload()
                layer.updateExtents()
                layer.triggerRepaint()
        self.written.emit(list(names))
        if any(name in INPUT_TABLES for name in names):
            self.changed.emit()

    def adopt(self, layers: list[Any]) -> None:
        """Follow those of these layers that read this study."""
        before = len(self._tables_by_layer_id)
        for layer in layers:
            source = layer_source(layer)
            if source and source[1] in STORED_TABLES and file_key(source[0]) == self._key:
                self._tables_by_layer_id[layer.id()] = source[1]
                if source[1] == "result_marked_sectors":
                    add_late_rule(layer)
                for signal, relay in self._relays(layer):
                    signal.connect(relay)
        self._announce_layers(before)

    def _take_up_new_fields(self) -> None:
        """A project's layers are opened before their study is upgraded."""
        with geopackage.transaction(self.path, stand_in=False) as db:
            behind = [
                layer
                for layer in self.layers()
                if layer.isValid()
                and not layer.isModified()
                and {*geopackage.table_columns(db, self._tables_by_layer_id[layer.id()])[1]}
                - {GEOMETRY, *layer.dataProvider().fields().names()}
            ]
        for layer in behind:
            layer.rollBack()
            layer.reload()
            layer.setDataSource(layer.source(), layer.name(), "ogr")

    def _forget(self, ids: list[str]) -> None:
        before = len(self._tables_by_layer_id)
        for id in ids:
            self._tables_by_layer_id.pop(id, None)
        self._announce_layers(before)

    def _announce_layers(self, count_before: int) -> None:
        if len(self._tables_by_layer_id) != count_before:
            self.layers_changed.emit()
            self.changed.emit()

    def _relays(self, layer: QgsVectorLayer) -> list[tuple[Any, Any]]:
        """The signals of a layer that are passed on, each with ours."""
        relays = [(layer.selectionChanged, self.selection_changed)]
        if self.table_of(layer) in INPUT_TABLES:
            changes = (layer.layerModified, layer.afterCommitChanges, layer.afterRollBack, layer.dataChanged)
            relays += [(signal, self.changed) for signal in changes]
        return relays


def _missing(names: list[str]) -> MissingLayers:
    titles = ", ".join(f"“{STORED_TABLES[name].title}”" for name in names)
    subject = f"The layer {titles} is" if len(names) == 1 else f"The layers {titles} are"
    return MissingLayers(
        f"{subject} no longer in the project. The saved data is safe: choose Restore layers."
    )


def reconnect(layer: QgsVectorLayer) -> None:
    """After a save that failed, QGIS can lose hold of the file, and with it the fields that the edits refer to."""
    if not layer.dataProvider().fields().isEmpty():
        return
    if not QgsVectorLayer(layer.source(), "", "ogr").isValid():
        raise PlannerError(
            f"QGIS cannot reach the study, but “{layer.name()}” still has your edits. Check that the study's "
            "drive is connected and has space, then try again."
        )
    layer.setDataSource(layer.source(), layer.name(), "ogr")


def _check_edit_state(modified: list[QgsVectorLayer]) -> None:
    if len(modified) > 1:
        names = " and ".join(f"“{layer.name()}”" for layer in modified)
        raise PlannerError(
            f"The layers {names} show one table, and each has unsaved edits. Save or discard one."
        )
    if modified and modified[0].dataProvider().transaction() is not None:
        raise PlannerError(
            f"The layer “{modified[0].name()}” is being edited in a database transaction, which locks the "
            "study. Save it, or turn off transaction groups in Project Properties, Data Sources."
        )


def check_nothing_unsaved(path: Path, project: QgsProject) -> None:
    for layer in project.mapLayers().values():
        source = layer_source(layer)
        if source and file_key(source[0]) == file_key(path) and layer.isModified():
            raise PlannerError(
                f"The study {path} has to be upgraded, but “{layer.name()}” has unsaved edits. Save or discard them, "
                "then open the study again."
            )

"""A report as a layout of the user's project.

Its maps draw copies of the plan's layers, in a file of their own beside the study, and its figures are plain
text. So it shows the same whenever the project is opened, whatever has been solved since.
"""

from __future__ import annotations

from collections.abc import Generator
from itertools import count
from pathlib import Path

from qgis.core import QgsPrintLayout, QgsProject, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt import sip

from ..store.output_files import drafted
from .contents import Report
from .layout import Layers, compose, make_layers, scaled
from .map_data import MapData

# The name of a report's file of layers. Its layout, its layers and their group all have it as a property.
_OWNER = "depot_planner/report"


def build_layout(
    project: QgsProject, report: Report, maps: MapData
) -> Generator[float, None, QgsPrintLayout]:
    """Add a layout to a project, with its layers. If this is cut short, nothing is left."""
    layout, path = QgsPrintLayout(project), _unused_path(report)
    layers: Layers = {}
    try:
        yield from scaled(make_layers(maps, layers), 0.0, 0.1)
        yield from scaled(compose(lambda: layout, report, maps, layers), 0.1, 0.8)
        with drafted(path) as draft:
            for done, (data, layer) in enumerate(layers.items()):
                _write(layer, draft, f"{data.table.name}_{done}", project)
                yield 0.8 + 0.2 * done / len(layers)
    except BaseException:
        for made in (layout, *layers.values()):
            sip.delete(made)
        raise
    for done, (data, layer) in enumerate(layers.items()):
        layer.setDataSource(f"{path}|layername={data.table.name}_{done}", layer.name(), "ogr")
        layer.setReadOnly(True)
        layer.setCustomProperty(_OWNER, path.name)
    layout.setName(_unused_name(project, report.title))
    layout.setCustomProperty(_OWNER, path.name)
    project.addMapLayers(list(layers.values()), False)
    _add_group(layout, maps, layers)
    project.layoutManager().addLayout(layout)
    project.setDirty(True)
    return layout


def namesake(project: QgsProject, title: str) -> QgsPrintLayout | None:
    """The layout of an earlier report that has this title."""
    layout = project.layoutManager().layoutByName(title)
    return layout if isinstance(layout, QgsPrintLayout) and layout.customProperty(_OWNER) else None


def replace_layout(old: QgsPrintLayout, new: QgsPrintLayout) -> None:
    """The old one's layers go too, unless a copy of it draws them. Their file stays, for saved projects."""
    project, name, owner = old.project(), old.name(), old.customProperty(_OWNER)
    manager, root = project.layoutManager(), project.layerTreeRoot()
    manager.removeLayout(old)
    new.setName(name)
    if all(layout.customProperty(_OWNER) != owner for layout in manager.printLayouts()):
        layers = project.mapLayers().items()
        project.removeMapLayers([id for id, layer in layers if layer.customProperty(_OWNER) == owner])
    for group in root.findGroups():
        if group.customProperty(_OWNER) == owner and not group.findLayers():
            root.removeChildNode(group)
        elif group.customProperty(_OWNER) == new.customProperty(_OWNER):
            group.setName(_group_name(new))


def _unused_path(report: Report) -> Path:
    folder = report.subject.inputs.path.with_name(f"{report.study} report layers")
    paths = (folder / f"{report.made:%Y-%m-%d %H%M%S}-{copy}.gpkg" for copy in count(1))
    return next(path for path in paths if not path.exists())


def _unused_name(project: QgsProject, title: str) -> str:
    names = (title if copy == 1 else f"{title} ({copy})" for copy in count(1))
    return next(name for name in names if project.layoutManager().layoutByName(name) is None)


def _write(layer: QgsVectorLayer, path: Path, table: str, project: QgsProject) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table, "UTF-8"
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), project.transformContext(), options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(message)


def _group_name(layout: QgsPrintLayout) -> str:
    return f"Report layers: {layout.name()}"


def _add_group(layout: QgsPrintLayout, maps: MapData, layers: Layers) -> None:
    """Switched off, at the foot of the Layers panel: the layers are there to be restyled."""
    group = layout.project().layerTreeRoot().addGroup(_group_name(layout))
    group.setCustomProperty(_OWNER, layout.customProperty(_OWNER))
    group.setItemVisibilityChecked(False)
    stacks = [(option.name, stack) for option, stack in maps.plans.items()]
    unlisted = dict(layers)
    for name, stack in (
        *stacks,
        ("Unserved demand", maps.shortfall),
        ("Changes", maps.changes),
        ("Garage pages", maps.garages),
    ):
        if own := [unlisted.pop(data) for data in stack if data in unlisted]:
            part = group.addGroup(name)
            for layer in own:
                part.addLayer(layer).setExpanded(False)
            part.setExpanded(False)
    group.setExpanded(False)

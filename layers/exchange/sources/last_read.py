"""What a study remembers of its sources: the recipe, and what they gave when they were last read."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import TABLE_OF, Kind
from ...store.format import LAST_READ, RECIPE
from ...store.geopackage import GEOMETRY, read_info, transaction
from ...study.study import file_key, layer_source
from .draft import Draft, source_columns
from .recipe import LayerRef, Recipe

# By table, then by id, the value of each column that the source fills, and a digest of its geometry.
Rows = dict[str, dict[str, dict[str, Any]]]


def remember(draft: Draft) -> dict[str, Any]:
    """The entries of study_info."""
    rows: Rows = {}
    for kind, places in draft.places.items():
        columns = source_columns(places)
        rows[TABLE_OF[kind]] = {
            place.id: {name: values[index] for name, values in columns.items()}
            | {GEOMETRY: digest(place.geometry)}
            for index, place in enumerate(places.items)
        }
    return {RECIPE: draft.recipe.to_json(), LAST_READ: rows}


def digest(geometry: QgsGeometry | None) -> str:
    """To about a centimetre, so that another machine's rounding is not taken for a move."""
    return "" if geometry is None else hashlib.sha256(geometry.asWkt(7).encode()).hexdigest()[:16]


def stored_recipe(path: Path) -> Recipe:
    with transaction(path) as db:
        data = read_info(db, RECIPE)
    if data is None:
        raise PlannerError(
            "This study was not made from layers with New study, so it has no source to refresh from. Edit its "
            "own layers, or import its tables again."
        )
    return Recipe.from_json(data)


def find_layers(recipe: Recipe, project: QgsProject, study: Path) -> dict[Kind, QgsVectorLayer]:
    """Each source layer: from the project, else from where it was, else the project's only one of its name."""
    layers = [
        layer
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and file_key((layer_source(layer) or ("",))[0]) != file_key(study)
    ]
    return {kind: _find_layer(source.layer, layers) for kind, source in recipe.sources.items()}


def _find_layer(ref: LayerRef, layers: list[QgsVectorLayer]) -> QgsVectorLayer:
    same = [layer for layer in layers if layer.id() == ref.id] or [
        layer for layer in layers if layer.publicSource() == ref.source and ref.provider != "memory"
    ]
    if same:
        return same[0]
    # Only files: a study from a colleague must not make QGIS call a server unasked.
    if _is_local_file(ref):
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(ref.source, ref.name, ref.provider, options)
        if layer.isValid():
            if ref.crs:
                layer.setCrs(QgsCoordinateReferenceSystem(ref.crs))
            return layer
    named = [layer for layer in layers if layer.name() == ref.name]
    if len(named) != 1:
        raise PlannerError(
            f"The source layer “{ref.name}” was not found. Add it to the project under that name, then refresh "
            "again."
        )
    return named[0]


def _is_local_file(ref: LayerRef) -> bool:
    if ref.provider not in ("ogr", "delimitedtext"):
        return False
    path = QgsProviderRegistry.instance().decodeUri(ref.provider, ref.source).get("path") or ""
    return bool(path) and os.path.exists(path)

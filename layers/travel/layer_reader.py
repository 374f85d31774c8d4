"""A road layer or travel table as it is now, for reading in bulk on any thread."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...engine.inputs.errors import InputError, Problem
from ...engine.plans.monitor import Monitor
from ..store.gdal_errors import GdalError, strict_gdal
from ..store.source_files import COPY_THE_CELLS, NO_FILE, SourceFile

_CHUNK_FEATURES = 200


@dataclass(frozen=True, eq=False)
class LayerReader:
    name: str
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    transforms: QgsCoordinateTransformContext
    count: int
    fetch: Callable[[QgsFeatureRequest], Iterable[QgsFeature]]
    file: SourceFile = NO_FILE
    has_z: bool = False

    @classmethod
    def of_layer(cls, layer: QgsVectorLayer) -> LayerReader:
        """Call it on the layer's thread. The layer's filter and unsaved edits count."""
        source, transforms = QgsVectorLayerFeatureSource(layer), QgsProject.instance().transformContext()
        return cls(
            layer.name(),
            layer.fields(),
            layer.crs(),
            transforms,
            layer.featureCount(),
            source.getFeatures,
            file=SourceFile.of(layer),
            has_z=QgsWkbTypes.hasZ(layer.wkbType()),
        )

    @classmethod
    def of_selection(cls, layer: QgsVectorLayer) -> LayerReader:
        """`of_layer`, for the features that are selected now."""
        whole, fids = cls.of_layer(layer), layer.selectedFeatureIds()
        return replace(whole, count=len(fids), fetch=lambda request: whole.fetch(request.setFilterFids(fids)))

    @classmethod
    def of_parameter(
        cls,
        source: QgsProcessingFeatureSource,
        transforms: QgsCoordinateTransformContext,
        file: SourceFile = NO_FILE,
    ) -> LayerReader:
        def fetch(request: QgsFeatureRequest) -> Iterable[QgsFeature]:
            return source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)

        return cls(
            source.sourceName(),
            source.fields(),
            source.sourceCrs(),
            transforms,
            source.featureCount(),
            fetch,
            file,
            QgsWkbTypes.hasZ(source.wkbType()),
        )

    def features(self, request: QgsFeatureRequest, monitor: Monitor) -> Iterator[QgsFeature]:
        """Raises InputError, rather than stop short, where the file is damaged."""
        self.check_file()
        features, done = None, 0
        while True:
            monitor.step(min(done / max(self.count, 1), 1.0))
            try:
                with strict_gdal():
                    features = iter(self.fetch(request)) if features is None else features
                    chunk = list(islice(features, _CHUNK_FEATURES))
            except GdalError as error:
                remedy = "The file may be damaged or cut short. Copy or export it again from its source."
                raise self.error(f"It could not be read whole ({error}).", remedy) from error
            yield from chunk
            done += len(chunk)
            if len(chunk) < _CHUNK_FEATURES:
                return

    def check_file(self) -> None:
        """Raise InputError for a fault that GDAL met as QGIS opened the layer."""
        try:
            self.file.check_sheet()
        except GdalError as error:
            raise self.error(f"Its sheet could not be read whole ({error}).", COPY_THE_CELLS) from error

    def index(self, field: str) -> int:
        index = self.fields.lookupField(field)
        if index < 0:
            raise self.error(
                "The layer has no such field.", f"It has: {', '.join(self.fields.names())}.", field
            )
        return index

    def error(self, fault: str, remedy: str, field: str = "") -> InputError:
        return InputError([Problem(self.name, "", field, fault, remedy)])

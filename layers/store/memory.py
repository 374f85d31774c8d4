"""A table's records as QGIS fields, features and a memory layer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsVectorLayer, QgsWkbTypes

from ..compat import make_field
from ..geometry import study_crs
from .format import Record, StoredTable
from .geopackage import GEOMETRY

_URI_TYPES = {"text": "string(0)", "number": "double(0,0)", "integer": "integer(0)", "flag": "boolean"}


def fields_of(table: StoredTable) -> QgsFields:
    fields = QgsFields()
    for name, type in table.fields.items():
        fields.append(make_field(name, type))
    return fields


def features_of(table: StoredTable, records: Sequence[Record]) -> Iterator[QgsFeature]:
    fields = fields_of(table)
    for record in records:
        feature = QgsFeature(fields)
        feature.setAttributes([record.get(name) for name in table.fields])
        if record.get(GEOMETRY) is not None:
            shape = QgsGeometry(record[GEOMETRY])
            if table.geometry not in ("Point", "LineString"):
                shape.convertToMultiType()
            feature.setGeometry(shape)
        yield feature


def wkb_type(table: StoredTable) -> QgsWkbTypes.Type:
    return QgsWkbTypes.parseType(table.geometry) if table.geometry else QgsWkbTypes.Type.NoGeometry


def memory_layer(table: StoredTable, records: Sequence[Record] = ()) -> QgsVectorLayer:
    """A layer that is in no project. The table's geometry type must be definite.

    Only an empty one may be made in the background, where `layer.dataProvider()` is unsafe: PyQt hears of that
    object's death late, and by then takes it for whichever object has its address.
    """
    # A layer that QGIS's own factory makes has that same fault, so Python makes it.
    fields = "".join(f"&field={quote(name)}:{_URI_TYPES[type]}" for name, type in table.fields.items())
    layer = QgsVectorLayer(
        f"{table.geometry or 'None'}?crs={study_crs().authid()}{fields}", table.title, "memory"
    )
    if records:
        layer.dataProvider().addFeatures(list(features_of(table, records)))
        layer.dataProvider().createSpatialIndex()
        layer.updateExtents()
    return layer

"""The features of a source layer, in longitude and latitude, with the value of each role."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsRectangle,
    QgsVectorLayer,
)

from ....engine.checks.faults import size_problem
from ....engine.inputs.schema import MOST_FEATURES
from ....engine.plans.monitor import Monitor
from ....engine.tables.headers import find_field
from ....engine.tables.values import parse_text
from ....engine.text.numbers import coordinate_pair, in_full, number
from ....engine.text.wording import listed
from ...compat import plain
from ...geometry import study_crs, tidy
from ...travel.layer_reader import LayerReader
from ...travel.roads.coordinates import SET_CRS
from .findings import Findings
from .recipe import LayerRef

# How many degrees outside its own area a CRS is still believed.
CRS_MARGIN = 5.0


@dataclass(frozen=True)
class SourceFeature:
    fid: int
    values: dict[str, Any]
    geometry: QgsGeometry | None
    # Its other text, which helps a user to recognise a facility.
    remarks: tuple[str, ...] = ()


def refer_to(layer: QgsVectorLayer) -> LayerRef:
    crs, provider = layer.crs(), layer.dataProvider()
    assigned = "" if provider is None or provider.crs() == crs else crs.authid() or crs.toWkt()
    return LayerRef(layer.id(), layer.name(), layer.publicSource(), layer.providerType(), assigned)


class OpenLayer:
    """A layer as it is now, filter and unsaved edits included. Make it where the layer lives; read it anywhere.

    `part` reads only some of its features, such as those that are selected.
    """

    def __init__(self, layer: QgsVectorLayer, part: LayerReader | None = None) -> None:
        self.ref = refer_to(layer)
        self.is_spatial = layer.isSpatial()
        self._feed = part or LayerReader.of_layer(layer)
        self._fields = self._feed.fields
        self.field_names = self._fields.names()
        self._context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
        self._context.setFields(self._fields)

    def read(
        self, roles: Mapping[str, str], findings: Findings, monitor: Monitor, remarks: bool = False
    ) -> list[SourceFeature] | None:
        """None if the layer as a whole cannot be used. Blank rows are passed over."""
        if self._feed.count > MOST_FEATURES:
            problem = size_problem(self.ref.name, number(self._feed.count), MOST_FEATURES)
            findings.add(self.ref, "", "", problem.fault, "Filter the layer to one district.")
            return None
        readers = {role: self._prepare(text, findings) for role, text in roles.items()}
        if None in readers.values():
            return None
        if names := self._feed.file.unchosen_layers():
            fault = f"Its file has {len(names)} layers or folders ({listed(names)}), and only “{names[0]}” was read."
            remedy = (
                "Join them with Merge Vector Layers, or choose one by adding |layername=NAME to the path."
            )
            findings.add(self.ref, "", "", fault, remedy, warning=True)
        features = []
        for feature in self._feed.features(QgsFeatureRequest(), monitor):
            shape = tidy(feature.geometry())
            if shape is None and not any(parse_text(plain(value)) for value in feature.attributes()):
                continue
            values = {role: self._value(reader, feature, findings) for role, reader in readers.items()}
            texts = (value for value in feature.attributes() if isinstance(value, str)) if remarks else ()
            features.append(SourceFeature(feature.id(), values, shape, tuple(texts)))
        if not features:
            findings.add(
                self.ref, "", "", "It has no features.", "Clear its filter, or choose another layer."
            )
            return None
        return features if self._project(features, findings) else None

    def explain_no_geometry(self) -> tuple[str, str]:
        """The fault and remedy for a plain table whose coordinate fields are not known."""
        self._feed.check_file()
        names = self._fields.names()
        if len(names) > 1 and not any(re.fullmatch(r"(?i)field_?\d+|.*\ufffd.*", name) for name in names):
            return "It has no geometry.", "Choose its longitude and latitude fields."
        return (
            f"It has no geometry, and QGIS did not find its header: the fields are “{', '.join(names)[:80]}”.",
            "Delete any title above the header and save it as “CSV UTF-8”, or add it with Add Delimited Text "
            "Layer, which can skip lines and read UTF-16.",
        )

    def _prepare(self, text: str, findings: Findings) -> int | QgsExpression | None:
        """A field's index, or an expression."""
        names = self._fields.names()
        if name := text if text in names else text.isidentifier() and find_field(names, text):
            return self._fields.indexOf(name)
        expression = QgsExpression(text)
        used = expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}
        if expression.hasParserError():
            fault = f"It is neither a field nor an expression: {expression.parserErrorString().strip()}."
        elif missing := sorted(name for name in used if self._fields.lookupField(name) < 0):
            fault = f"The layer has no field “{missing[0]}”."
        else:
            expression.prepare(self._context)
            return expression
        findings.add(self.ref, "", text, fault, f"Its fields are: {', '.join(self._fields.names())}.")
        return None

    def _value(self, reader: Any, feature: QgsFeature, findings: Findings) -> Any:
        if isinstance(reader, int):
            value = plain(feature.attribute(reader))
        else:
            self._context.setFeature(feature)
            value = plain(reader.evaluate(self._context))
            if reader.hasEvalError():
                fault, fid = f"{reader.evalErrorString()}.", feature.id()
                remedy = "Correct the value or the expression."
                findings.add(self.ref, f"feature {fid}", reader.expression(), fault, remedy, [fid])
        return value if isinstance(value, (str, int, float, type(None))) else str(value)

    def _project(self, features: list[SourceFeature], findings: Findings) -> bool:
        """Turn the geometries to longitude and latitude, in place. False if the CRS is missing or plainly wrong."""
        shapes = [(feature.fid, feature.geometry) for feature in features if feature.geometry is not None]
        if not shapes:
            return True
        if not self._feed.crs.isValid():
            findings.add(self.ref, "", "", "It has no coordinate system (CRS).", SET_CRS)
            return False
        name, globe = self._feed.crs.authid() or "a custom one", QgsRectangle(-180, -90, 180, 90)
        if not self._feed.crs.isGeographic() and all(_within(shape, globe) for _, shape in shapes):
            fault = (
                f"Its coordinates look like degrees, but its coordinate system (CRS), {name}, is projected."
            )
            findings.add(self.ref, "", "", fault, SET_CRS)
            return False
        first = shapes[0][1].vertexAt(0)
        bounds = self._feed.crs.bounds()
        wraps = bounds.isEmpty() or bounds.width() > 180
        area = globe if wraps else bounds.buffered(CRS_MARGIN).intersect(globe)
        transform = QgsCoordinateTransform(self._feed.crs, study_crs(), self._feed.transforms)
        outside = [
            fid for fid, shape in shapes if not (_transform(shape, transform) and _within(shape, area))
        ]
        fault = f"outside the area of its coordinate system (CRS), {name}."
        if len(outside) == len(shapes):
            example = coordinate_pair(first.x(), first.y(), lambda value: in_full(value, 7))
            fault = f"Its coordinates, such as ({example}), lie {fault}"
            findings.add(
                self.ref, "", "", fault, f"{SET_CRS} If it is right, check whether x and y are swapped."
            )
            return False
        for fid in outside:
            remedy = "Move it, and check whether x and y are swapped."
            findings.add(self.ref, f"feature {fid}", "", f"It lies {fault}", remedy, [fid])
        return not outside


def _within(shape: QgsGeometry, area: QgsRectangle) -> bool:
    box = shape.boundingBox()
    across = area.xMinimum() <= box.xMinimum() and box.xMaximum() <= area.xMaximum()
    return across and area.yMinimum() <= box.yMinimum() and box.yMaximum() <= area.yMaximum()


def _transform(shape: QgsGeometry, transform: QgsCoordinateTransform) -> bool:
    if not transform.isValid():
        return False
    try:
        shape.transform(transform)
    except QgsCsException:
        return False
    return True

"""The points or polygons of a user's layer, as places where a garage could stand."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsGeometry

from ....engine.inputs.errors import Problem, raise_errors
from ....engine.plans.monitor import Monitor
from ....engine.tables.headers import find_field
from ....engine.tables.values import parse_text
from ....engine.text.wording import counted
from ...geometry import POINT, POLYGON
from ...planning.site_places import Plot
from .features import OpenLayer
from .findings import Findings

_NAMES = "name site_name parcel_name label title address site parcel id code"


class PlotReading(NamedTuple):
    plots: list[Plot]
    warnings: list[Problem]


def read_plots(layer: OpenLayer, monitor: Monitor, polygons_only: bool = False) -> PlotReading:
    """Each point of a multipoint is a plot of its own. Raises InputError if the layer cannot be used."""
    findings, field = Findings(), find_field(layer.field_names, _NAMES)
    # A selection comes in no fixed order.
    features = sorted(
        layer.read({"name": field} if field else {}, findings, monitor) or [], key=lambda f: f.fid
    )
    types, wanted = ((POLYGON,), "polygon") if polygons_only else ((POINT, POLYGON), "point or polygon")
    usable = [(f, f.geometry) for f in features if f.geometry is not None and f.geometry.type() in types]
    if features and not usable:
        findings.add(layer.ref, "", "", f"It has no {wanted}.", f"Choose a {wanted} layer.")
    elif len(usable) < len(features):
        fault = f"It has {counted(len(features) - len(usable), 'feature')} with no {wanted}, left out."
        findings.add(layer.ref, "", "", fault, "Give each a shape to include it.", warning=True)
    raise_errors(finding.problem for finding in findings)
    plots = [
        Plot(parse_text(feature.values.get("name")) or "", part)
        for feature, shape in usable
        for part in _parts(shape)
    ]
    return PlotReading(plots, [finding.problem for finding in findings])


def _parts(shape: QgsGeometry) -> list[QgsGeometry]:
    return shape.asGeometryCollection() if shape.type() == POINT else [shape]

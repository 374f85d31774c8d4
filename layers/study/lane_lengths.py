"""The length of each sector's road, for working out its reloads."""

from __future__ import annotations

from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea

from ...engine.checks.faults import number_fault
from ...engine.inputs.column import ANY_NUMBER
from ...engine.inputs.errors import Problem, raise_errors
from ...engine.inputs.network import METRES_PER_UNIT
from ...engine.inputs.schema import TABLES
from ...engine.tables.values import BadValue, parse_value
from ..geometry import LINE, study_crs
from .inputs import Inputs


def length_fields(inputs: Inputs) -> list[str]:
    """The user's own fields of the sectors that hold numbers."""
    columns = inputs.tables["sectors"].table.columns
    own = (
        name for name in columns if not TABLES["sectors"].column(name) and name not in ("lon", "lat", "fid")
    )
    return [name for name in own if any(type(value) in (int, float) for value in columns[name])]


def lengths_in_field(inputs: Inputs, field: str) -> dict[str, float]:
    """By id, for the sectors that have one. Raises InputError for a value that is no length."""
    table, lengths, problems = inputs.tables["sectors"], {}, []
    for id, row in table.index_of.items():
        try:
            value = parse_value(table.table.column(field)[row], ANY_NUMBER)
            if fault := number_fault(value, ANY_NUMBER):
                raise BadValue(*fault)
        except BadValue as bad:
            problems.append(Problem("sectors", id, field, *bad.args))
        else:
            lengths[id] = value
    raise_errors(problems)
    return {id: length for id, length in lengths.items() if length is not None}


def line_lengths(inputs: Inputs) -> dict[str, float]:
    """By id and in the study's unit, for the sectors that are lines."""
    measure, metres = QgsDistanceArea(), METRES_PER_UNIT[inputs.network.settings.distance_unit]
    measure.setSourceCrs(study_crs(), QgsCoordinateTransformContext())
    measure.setEllipsoid("WGS84")
    shapes = {sector.id: inputs.geometry("sector", sector.id) for sector in inputs.network.sectors}
    return {
        id: measure.measureLength(line) / metres
        for id, line in shapes.items()
        if line and line.type() == LINE
    }

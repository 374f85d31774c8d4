"""Storing a result in its study, and showing it."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection

from ...engine.inputs.errors import PlannerError
from ...engine.results.result import Result
from ..store import geopackage
from ..store.format import RESULT_TABLES
from ..study.project import add_missing_layers
from ..study.study import Study
from ..styles.legend import update_garage_legend
from .records import Drawing


def publish(study: Study, drawing: Drawing, tables: Collection[str] = RESULT_TABLES) -> None:
    """Replace the study's result, all of it or none, and refresh in place the layers of `tables`."""
    for layer in (layer for name in tables for layer in study.layers(name) if layer.isModified()):
        raise PlannerError(
            f"The result layer “{layer.name()}” has unsaved edits, and every solve replaces its features. Export "
            "it if you want to keep them, then discard the edits and solve again."
        )
    with geopackage.transaction(study.path, write=True) as db:
        for name in tables:
            geopackage.replace_features(db, name, drawing.records[name], list(RESULT_TABLES[name].fields))
        write_result(db, drawing.result)
        geopackage.write_info(db, "colours", drawing.colours)
    if study.project is not None:
        add_missing_layers(study, tables)
    study.reload(*tables)
    for layer in study.layers("result_sectors"):
        update_garage_legend(layer, drawing.records["result_sectors"])


def stored_result(study: Study) -> Result | None:
    with geopackage.transaction(study.path) as db:
        return read_result(db)


def read_result(db: sqlite3.Connection) -> Result | None:
    """The result that the result layers show."""
    data = geopackage.read_info(db, "result")
    return None if data is None else Result.from_dict(data)


def write_result(db: sqlite3.Connection, result: Result) -> None:
    geopackage.write_info(db, "result", result.to_dict())

"""What a study's file records about its travel, beside the rows themselves.

`travel_positions` says where each place stood when its rows were made. The key `travel` of `study_info` names
the sources and lists the notices. `travel_cache` holds a copy of the roads, and the routes that were found on
them for positions where no stored row applies, and the copies of `packed.py`.
"""

from __future__ import annotations

import io
import math
import sqlite3
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.inputs.network import MEASURES, STAGES, Kind, Network, Stage
from ...engine.roads.lines import RoadLines
from ...engine.travel.matrices import RoutedPairs
from ...engine.travel.places import Places, Position, Positions
from ...engine.travel.stage import Notice, StageTravel, TravelMetadata
from ...engine.travel.study import StudyTravel, reconcile
from ..store import geopackage

POSITIONS = "travel_positions"
MOST_ROUTE_BYTES = 32_000_000
_VARIANTS_KEPT = 4
_KEY = "travel"
# The measures whose arrays have another name in `travel_cache`.
_ARRAY_OF = {"distance": "metres", "time": "hours"}


class TravelCache:
    """A study's metadata, and its last few reconciliations. Inputs that differ in nothing that matters share one."""

    def __init__(self) -> None:
        self._metadata: tuple[object, TravelMetadata] | None = None
        self._variants: list[tuple[object, object, dict[Stage, StageTravel]]] = []

    def travel(self, path: Path, stored: Network, places: Mapping[Kind, Places]) -> StudyTravel:
        metadata, settings = self.metadata(path), stored.settings
        source = metadata, stored.sector_travel, stored.repair_travel
        equipped = {row.site for row in stored.equipment}
        key = (
            [side.digest for side in places.values()],
            equipped,
            settings.distance_unit,
            settings.detour_factor,
        )
        variants = [variant for variant in self._variants if variant[0] == source]
        stages = next((known for _, known_key, known in variants if known_key == key), None)
        stages = stages or reconcile(stored, places, metadata)
        others = [variant for variant in variants if variant[2] is not stages]
        self._variants = [(source, key, stages), *others][:_VARIANTS_KEPT]
        return StudyTravel(stored, stages)

    def metadata(self, path: Path) -> TravelMetadata:
        known = self._metadata
        with geopackage.transaction(path) as db:
            sums = db.execute("SELECT count(*), total(lon * rowid), total(lat * rowid) FROM travel_positions")
            version = sums.fetchone(), read_facts(db).get("stamp")
            if known is None or known[0] != version:
                known = self._metadata = version, read_metadata(db)
        return known[1]


def read_metadata(db: sqlite3.Connection) -> TravelMetadata:
    facts = read_facts(db)
    return TravelMetadata(
        {stage: read_positions(db, stage) for stage in STAGES},
        facts.get("roads"),
        facts.get("tables", {}),
        read_notices(db),
        list(map(_routed_pairs, read_arrays(db, "trips"))),
    )


def read_facts(db: sqlite3.Connection) -> dict[str, Any]:
    return geopackage.read_info(db, _KEY, {})


def read_notices(db: sqlite3.Connection) -> list[Notice]:
    """Format 1 stored a notice's fault and remedy as one text, which is shown whole."""
    rows = read_facts(db).get("notices", ())
    return [Notice(*row) for row in ([*row, "", True] if len(row) == 7 else row for row in rows)]


def write_facts(db: sqlite3.Connection, notices: Iterable[Notice], **changes: Any) -> None:
    rows = list(map(astuple, dict.fromkeys(notices)))
    geopackage.write_info(db, _KEY, read_facts(db) | changes | {"notices": rows, "stamp": uuid.uuid4().hex})


def read_positions(db: sqlite3.Connection, stage: Stage) -> Positions:
    rows = geopackage.select(db, POSITIONS, ["stage", "kind", "id", "lon", "lat", "size"])
    return {
        (kind, id): (_number(lon), _number(lat), _number(size))
        for row_stage, kind, id, lon, lat, size in rows
        if row_stage == stage
    }


def write_positions(db: sqlite3.Connection, stage: Stage, positions: Positions) -> None:
    db.execute("DELETE FROM travel_positions WHERE stage = ?", (stage,))
    _insert_positions(db, stage, positions)


def change_positions(
    db: sqlite3.Connection, stage: Stage, positions: Mapping[tuple[Kind, str], Position | None]
) -> None:
    """Record the positions of some places, or with None, forget them."""
    query = "DELETE FROM travel_positions WHERE stage = ? AND kind = ? AND id = ?"
    db.executemany(query, ((stage, *place) for place in positions))
    _insert_positions(db, stage, positions)


def _insert_positions(
    db: sqlite3.Connection, stage: Stage, positions: Mapping[tuple[Kind, str], Position | None]
) -> None:
    rows = ((stage, *place, *position) for place, position in positions.items() if position)
    geopackage.insert(db, POSITIONS, ("stage", "kind", "id", "lon", "lat", "size"), rows)


def read_road_copy(db: sqlite3.Connection) -> RoadLines | None:
    for arrays in read_arrays(db, "roads"):
        return RoadLines.from_arrays(arrays)
    return None


def write_road_copy(db: sqlite3.Connection, lines: RoadLines | None) -> None:
    """Replace the copy of the roads, and forget the routes that were found on the old one."""
    if has_cache(db):
        db.execute("DELETE FROM travel_cache")
    if lines is not None:
        add_arrays(db, "roads", lines.to_arrays())


def add_routes(db: sqlite3.Connection, routes: RoutedPairs) -> None:
    """Remember routes, and forget the oldest once they take too much room."""
    values = {_ARRAY_OF.get(name, name): array for name, array in routes.values.items()}
    add_arrays(
        db, "trips", {"sources": routes.sources, "targets": routes.targets, "pairs": routes.pairs, **values}
    )
    room = MOST_ROUTE_BYTES
    query = "SELECT fid, length(arrays) FROM travel_cache WHERE kind = 'trips' ORDER BY fid DESC"
    for fid, size in db.execute(query).fetchall():
        if room < 0:
            db.execute("DELETE FROM travel_cache WHERE fid = ?", (fid,))
        room -= size


def _routed_pairs(arrays: Mapping[str, np.ndarray]) -> RoutedPairs:
    values = {name: arrays[stored] for name in MEASURES if (stored := _ARRAY_OF.get(name, name)) in arrays}
    return RoutedPairs(arrays["sources"], arrays["targets"], arrays["pairs"], values)


def _number(value: Any) -> float:
    return value if isinstance(value, float) else math.nan


def has_cache(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master WHERE name = 'travel_cache'").fetchone() is not None


def add_arrays(db: sqlite3.Connection, kind: str, arrays: Mapping[str, Any], compress: bool = True) -> None:
    db.execute("CREATE TABLE IF NOT EXISTS travel_cache (fid INTEGER PRIMARY KEY, kind TEXT, arrays BLOB)")
    file = io.BytesIO()
    (np.savez_compressed if compress else np.savez)(file, **arrays)
    db.execute("INSERT INTO travel_cache (kind, arrays) VALUES (?, ?)", (kind, file.getvalue()))


def read_arrays(db: sqlite3.Connection, kind: str) -> list[dict[str, np.ndarray]]:
    """Newest first. What cannot be read is left out, since all of it can be made again."""
    query, found = "SELECT arrays FROM travel_cache WHERE kind = ? ORDER BY fid DESC", []
    for (blob,) in db.execute(query, (kind,)) if has_cache(db) else ():
        try:
            found.append(dict(np.load(io.BytesIO(blob), allow_pickle=False)))
        except (ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
            continue
    return found

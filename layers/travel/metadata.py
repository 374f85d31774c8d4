"""What a study's file records about its travel, besides the rows themselves.

`travel_positions` says where each place stood when its rows were made. The key `travel` of `study_info` names
the sources and lists the notices. `travel_cache` holds a copy of the roads, and the trips that were routed on
them for spots where no stored row applies.
"""

from __future__ import annotations

import io
import math
import sqlite3
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any, Literal

import numpy as np

from ...engine.network import STAGES, Kind, Stage
from ...engine.roads.graph import RoadLines
from ..store import geopackage
from .places import indexes

Mark = tuple[float, float, float]
Positions = dict[tuple[Kind, str], Mark]

POSITIONS = "travel_positions"
# The mark of a place whose rows are stale wherever it stands.
NOWHERE: Mark = (math.nan, math.nan, math.nan)
MOST_TRIP_BYTES = 32_000_000
_KEY = "travel"


@dataclass(frozen=True)
class Notice:
    """A doubt about the travel of one place, for as long as it stands at `spot`."""

    stage: Stage
    kind: Kind
    id: str
    name: str
    spot: str
    level: Literal["unreachable", "far", "estimated", "stale"]
    text: str

    def __str__(self) -> str:
        return f"{self.name}: {self.text}"


@dataclass(frozen=True, eq=False)
class Trips:
    """Routed pairs of spots. `pairs` is sorted, and is source index × number of targets + target index."""

    sources: np.ndarray
    targets: np.ndarray
    pairs: np.ndarray
    metres: np.ndarray
    hours: np.ndarray

    @classmethod
    def of(cls, sources: Any, targets: Any, metres: Any, hours: Any) -> Trips:
        """From the source and target spot of each pair. A pair with no route has NaN."""
        (starts, rows), (ends, columns) = (
            np.unique(spots, return_inverse=True) for spots in (sources, targets)
        )
        pairs, first = np.unique(rows.astype(np.int64) * len(ends) + columns, return_index=True)
        return cls(starts, ends, pairs, np.asarray(metres, float)[first], np.asarray(hours, float)[first])

    def find(self, sources: Sequence[str], targets: Sequence[str], cells: tuple[Any, ...]) -> np.ndarray:
        """The index of the trip for each cell of a grid of these spots, or -1."""
        columns = indexes(self.targets.tolist(), targets)[cells[1]]
        rows = indexes(self.sources.tolist(), sources)[cells[0]] if (columns >= 0).any() else columns
        pairs = rows.astype(np.int64) * len(self.targets) + columns
        at = np.minimum(np.searchsorted(self.pairs, pairs), len(self.pairs) - 1)
        return np.where((rows >= 0) & (columns >= 0) & (self.pairs[at] == pairs), at, -1)


@dataclass(frozen=True, eq=False)
class TravelMetadata:
    """`roads` describes the study's copy of its road layer, if it has one. `trips` is newest first."""

    positions: Mapping[Stage, Positions]
    roads: Mapping[str, Any] | None
    table_titles: Mapping[str, str]
    notices: Sequence[Notice]
    trips: Sequence[Trips]


def read_version(db: sqlite3.Connection) -> Any:
    """A value that changes whenever the ledger does. It is much quicker to read."""
    sums = db.execute("SELECT count(*), total(lon * rowid), total(lat * rowid) FROM travel_positions")
    return sums.fetchone(), read_facts(db).get("stamp")


def read_ledger(db: sqlite3.Connection) -> TravelMetadata:
    facts = read_facts(db)
    return TravelMetadata(
        {stage: read_positions(db, stage) for stage in STAGES},
        facts.get("roads"),
        facts.get("tables", {}),
        read_notices(db),
        [Trips(**arrays) for arrays in _read_arrays(db, "trips")],
    )


def read_facts(db: sqlite3.Connection) -> dict[str, Any]:
    return geopackage.read_info(db, _KEY, {})


def read_notices(db: sqlite3.Connection) -> list[Notice]:
    return [Notice(*values) for values in read_facts(db).get("notices", ())]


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
    rows = ((stage, *place, *mark) for place, mark in positions.items())
    geopackage.insert(db, POSITIONS, ("stage", "kind", "id", "lon", "lat", "size"), rows)


def read_roads(db: sqlite3.Connection) -> RoadLines | None:
    for arrays in _read_arrays(db, "roads"):
        return RoadLines(**arrays | {"steps": np.cumsum(arrays["steps"], axis=0, dtype=np.int32)})
    return None


def write_roads(db: sqlite3.Connection, lines: RoadLines | None) -> None:
    """Replace the copy of the roads, and forget the trips that were routed on the old one."""
    if _has_cache(db):
        db.execute("DELETE FROM travel_cache")
    if lines is not None:
        # Differences between neighbours compress far better than the coordinates do.
        steps = np.diff(lines.steps, axis=0, prepend=np.zeros((1, 2), np.int32))
        _add_arrays(
            db, "roads", steps=steps, counts=lines.counts, direction=lines.direction, speed=lines.speed
        )


def add_trips(db: sqlite3.Connection, trips: Trips) -> None:
    """Remember trips, and forget the oldest once they take too much room."""
    _add_arrays(db, "trips", **vars(trips))
    room = MOST_TRIP_BYTES
    query = "SELECT fid, length(arrays) FROM travel_cache WHERE kind = 'trips' ORDER BY fid DESC"
    for fid, size in db.execute(query).fetchall():
        if room < 0:
            db.execute("DELETE FROM travel_cache WHERE fid = ?", (fid,))
        room -= size


def _number(value: Any) -> float:
    return value if isinstance(value, float) else math.nan


def _has_cache(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master WHERE name = 'travel_cache'").fetchone() is not None


def _add_arrays(db: sqlite3.Connection, kind: str, **arrays: Any) -> None:
    db.execute("CREATE TABLE IF NOT EXISTS travel_cache (fid INTEGER PRIMARY KEY, kind TEXT, arrays BLOB)")
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    db.execute("INSERT INTO travel_cache (kind, arrays) VALUES (?, ?)", (kind, file.getvalue()))


def _read_arrays(db: sqlite3.Connection, kind: str) -> list[dict[str, np.ndarray]]:
    """Newest first. What cannot be read is left out, since all of it can be made again."""
    query, found = "SELECT arrays FROM travel_cache WHERE kind = ? ORDER BY fid DESC", []
    for (blob,) in db.execute(query, (kind,)) if _has_cache(db) else ():
        try:
            found.append(dict(np.load(io.BytesIO(blob), allow_pickle=False)))
        except (ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
            continue
    return found

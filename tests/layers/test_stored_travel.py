"""Reading a travel table into arrays must give just what cleaning it cell by cell does."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depot_planner.benchmarks.click import as_tables
from depot_planner.benchmarks.generate import generate
from depot_planner.engine.plans.monitor import UNWATCHED
from depot_planner.engine.tables.build import build_part, check_tables
from depot_planner.engine.tables.clean import clean_table
from depot_planner.layers.exchange.creation import create_study
from depot_planner.layers.store import scanning
from depot_planner.layers.study import snapshot
from depot_planner.layers.study.rows import UnsavedEdits, read_rows
from depot_planner.layers.study.stored_travel import read_travel

NAME = "sector_travel"
FIELDS = ["garage", "sector", "distance", "time", "cost", "source", "response"]


@pytest.fixture
def db():
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(
            "CREATE TABLE sector_travel (fid INTEGER PRIMARY KEY, garage TEXT COLLATE NOCASE, sector,"
            " distance REAL, time REAL, cost REAL, source TEXT, response REAL)"
        )
        rows = [(f"G{g}", f"S{s}", s + g / 7, s * g / 3) for s in range(5) for g in range(30)]
        db.executemany(
            "INSERT INTO sector_travel (garage, sector, distance, time, source) VALUES (?, ?, ?, ?, 'roads')",
            rows,
        )
        yield db


def cell_by_cell(db, edits=None):
    raw = read_rows(db, NAME, edits, UNWATCHED)[0]
    problems = list(raw.problems)
    return build_part(clean_table(raw, problems), problems), problems


def read_like_any_table(db, edits=None):
    """The problems."""
    (travel, problems), (slow, expected) = read_travel(db, NAME, edits, UNWATCHED), cell_by_cell(db, edits)
    assert (travel.digest, travel.sources, travel.targets) == (slow.digest, slow.sources, slow.targets)
    assert np.array_equal(travel.straight_lines, slow.straight_lines)
    assert problems == expected
    return problems


@pytest.mark.parametrize(
    "change",
    [
        "SELECT 1",
        "DELETE FROM sector_travel WHERE fid % 7 = 0",
        "UPDATE sector_travel SET fid = fid * 1000000 WHERE fid > 70",
        "UPDATE sector_travel SET cost = 2.5, response = 0.1, source = 'Straight line' WHERE fid = 77",
        "UPDATE sector_travel SET source = NULL, distance = NULL",
        "UPDATE sector_travel SET sector = ' S1 ' WHERE fid = 40",
        "UPDATE sector_travel SET sector = 39 WHERE sector = 'S2'",
        "UPDATE sector_travel SET garage = 'g1' WHERE fid = 2",
        "UPDATE sector_travel SET garage = 'É \"1\", \\' WHERE garage = 'G1'",
        "CREATE INDEX by_garage ON sector_travel (garage)",
        "UPDATE sector_travel SET distance = -1 WHERE fid = 150",
    ],
)
def test_plain_travel_is_the_same_either_way(db, change):
    db.execute(change)
    assert read_like_any_table(db) == []


def test_duplicate_and_blank_rows_are_named_by_their_feature_ids(db):
    db.execute("DELETE FROM sector_travel WHERE fid < 10")
    db.execute("INSERT INTO sector_travel (garage, sector, distance) VALUES ('G3', 'S1', 99)")
    db.execute("UPDATE sector_travel SET distance = NULL, time = NULL WHERE fid = 60")
    assert [p.feature for p in read_like_any_table(db)] == ["G3 / S1 (row 34)", "G29 / S1 (row 60)"]


@pytest.mark.parametrize("fid", [1, 77, 150])
@pytest.mark.parametrize(
    "cell",
    ["distance = 'far'", "cost = 'n/a'", "time = 9e999", "time = x'00'", "garage = NULL", "sector = ' '"],
)
def test_a_bad_cell_is_named(db, cell, fid):
    db.execute(f"UPDATE sector_travel SET {cell} WHERE fid = {fid}")
    first = read_like_any_table(db)[0]
    assert (first.row, first.field) == (fid, cell.split()[0])


@pytest.mark.parametrize("id", ["x'4731'", "0.1234567890123456789"])
def test_an_id_that_is_no_text_is_never_misread(db, id):
    db.execute(f"UPDATE sector_travel SET sector = {id} WHERE fid % 9 = 2")
    read_like_any_table(db)


@pytest.mark.parametrize("field", ["cost", "distance", "garage"])
def test_a_lost_field_is_named(db, field):
    db.execute(f"ALTER TABLE sector_travel RENAME COLUMN {field} TO other")
    assert read_like_any_table(db)[0].field == field


def test_an_empty_table_has_no_travel(db):
    db.execute("DELETE FROM sector_travel")
    assert read_travel(db, NAME, None, UNWATCHED) == (None, [])


@pytest.mark.parametrize(
    ("changed", "added", "deleted", "faults"),
    [
        ({77: {"distance": 0.5, "source": None}}, {}, (), 0),
        ({1: {"garage": "New"}, 2: {"time": "soon"}}, {}, (), 1),
        ({}, {-2: {"garage": "G3", "sector": "S1", "distance": 99.0}, -3: {"garage": "G3"}}, (), 3),
        ({}, {}, range(1, 31), 0),
        ({}, {-2: {"garage": "G", "sector": "S", "cost": 1.0}}, range(1, 151), 0),
    ],
)
def test_unsaved_edits_count(db, changed, added, deleted, faults):
    before = read_travel(db, NAME, None, UNWATCHED)[0].digest
    edits = UnsavedEdits(dict(zip(FIELDS, FIELDS)), changed, added, frozenset(deleted))
    assert len(read_like_any_table(db, edits)) == faults
    assert read_travel(db, NAME, edits, UNWATCHED)[0].digest != before


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE sector_travel SET distance = 0.125 WHERE fid = 9",
        "DELETE FROM sector_travel WHERE fid = 9",
        "DROP TRIGGER revise_sector_travel_update; UPDATE sector_travel SET distance = 0.125 WHERE fid = 9",
        "ALTER TABLE sector_travel RENAME COLUMN distance TO miles",
    ],
)
def test_a_large_table_is_read_from_its_packed_copy_until_it_changes(qgis_app, tmp_path, monkeypatch, change):
    path, network, scans = tmp_path / "study.gpkg", generate((2, 5, 30)), []
    monkeypatch.setattr(snapshot, "QUICK_ROWS", 100)
    create_study(path, check_tables(as_tables(network)))
    monkeypatch.setattr(snapshot, "read_travel", lambda *given: scans.append(given[1]) or read_travel(*given))

    def digest():
        scans.clear()
        return snapshot.Snapshot(path).read().network.sector_travel.digest

    assert digest() == network.sector_travel.digest and NAME not in scans
    with closing(sqlite3.connect(path)) as db:
        db.executescript(change)
    changed = digest()
    assert changed != network.sector_travel.digest and NAME in scans
    snapshot.Snapshot(path).pack_travel()
    assert digest() == changed and (NAME in scans) == change.startswith(("DROP", "ALTER"))
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("SELECT count(*) FROM travel_cache").fetchone() == (1,)


CELLS = st.sampled_from([None, "a", "A", "", 1.5, 0])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(st.tuples(CELLS, CELLS, CELLS), st.integers(1, 2 * scanning.SHORTEST_RUN)), max_size=6)
)
def test_runs_hold_every_row_in_order(stretches):
    rows = [row for row, length in stretches for _ in range(length)]
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute("CREATE TABLE t (a COLLATE NOCASE, b, c)")
        db.executemany("INSERT INTO t VALUES (?, ?, ?)", rows)
        runs = list(scanning.scan_runs(db, "t", "abc", ids="b"))
    found = [row for run in runs for row in zip(*(c * (run.length // len(c)) for c in run.cells))]
    # JSON would round an id that is a fraction, so that may come as None.
    assert [(a, None if b == 1.5 else b, c) for a, b, c in found] == [
        (a, None if b == 1.5 else b, c) for a, b, c in rows
    ]

"""The quick way to read a travel table must give just what cleaning it cell by cell does."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depot_planner.engine.plans.monitor import UNWATCHED
from depot_planner.engine.tables.table import Table
from depot_planner.layers.store import scanning
from depot_planner.layers.study.inputs import StudyTable
from depot_planner.layers.study.stored_travel import read_plain_travel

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


def cell_by_cell(db):
    fids, *columns = map(list, zip(*db.execute("SELECT * FROM sector_travel ORDER BY fid")))
    return StudyTable.build(Table(NAME, dict(zip(FIELDS, columns)), fids))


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
    travel, problems = read_plain_travel(db, NAME, UNWATCHED)
    slow = cell_by_cell(db)
    assert (travel.digest, travel.sources, travel.targets) == (
        slow.travel.digest,
        slow.travel.sources,
        slow.travel.targets,
    )
    assert np.array_equal(travel.straight_lines, slow.travel.straight_lines)
    assert problems == list(slow.problems) == []


def test_duplicate_and_blank_rows_are_named_by_their_feature_ids(db):
    db.execute("DELETE FROM sector_travel WHERE fid < 10")
    db.execute("INSERT INTO sector_travel (garage, sector, distance) VALUES ('G3', 'S1', 99)")
    db.execute("UPDATE sector_travel SET distance = NULL, time = NULL WHERE fid = 60")
    _, problems = read_plain_travel(db, NAME, UNWATCHED)
    assert [problem.feature for problem in problems] == ["G3 / S1 (row 34)", "G29 / S1 (row 60)"]
    assert problems == list(cell_by_cell(db).problems)


@pytest.mark.parametrize("fid", [1, 77, 150])
@pytest.mark.parametrize(
    "cell",
    ["distance = 'far'", "cost = 'n/a'", "time = 9e999", "time = x'00'", "garage = NULL", "sector = ' '"],
)
def test_a_bad_cell_is_left_to_the_reading_that_names_it(db, cell, fid):
    db.execute(f"UPDATE sector_travel SET {cell} WHERE fid = {fid}")
    assert read_plain_travel(db, NAME, UNWATCHED) is None
    assert (cell_by_cell(db).problems[0].row, cell_by_cell(db).problems[0].field) == (fid, cell.split()[0])


@pytest.mark.parametrize("id", ["x'4731'", "0.1234567890123456789"])
def test_an_id_that_is_no_text_is_never_misread(db, id):
    db.execute(f"UPDATE sector_travel SET sector = {id} WHERE fid % 9 = 2")
    found = read_plain_travel(db, NAME, UNWATCHED)
    assert found is None or found[0].digest == cell_by_cell(db).travel.digest


def test_a_table_that_has_lost_a_field_is_not_read_the_quick_way(db):
    db.execute("ALTER TABLE sector_travel RENAME COLUMN cost TO price")
    assert read_plain_travel(db, NAME, UNWATCHED) is None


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
    assert found == rows

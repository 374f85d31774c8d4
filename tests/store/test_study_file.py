"""The parts of the store that need no QGIS, so that scripts/test-windows can run them."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from depot_planner.engine import PlannerError
from depot_planner.engine.tables.files import read_folder
from depot_planner.engine.tables.writing import write_folder
from depot_planner.layers.store import geopackage
from depot_planner.layers.store.format import check_format, is_study
from depot_planner.layers.store.geopackage import StudyFileError, read_info, transaction, write_info
from depot_planner.layers.store.output_files import check_output, drafted
from depot_planner.layers.store.permissions import can_write
from depot_planner.layers.store.scanning import scan_runs
from depot_planner.layers.store.settings import write_settings
from support.paths import DISTRICT2, ROOT
from support.platforms import WINDOWS

only_windows = pytest.mark.skipif(not WINDOWS, reason="only Windows refuses to replace a file that is open")


@pytest.fixture(params=["DELETE", "WAL"])
def path(tmp_path, request):
    folder = tmp_path / "Łódź 100% #1 & l'été"
    folder.mkdir()
    path = shutil.copy(ROOT / "tests" / "fixtures" / "format_1.gpkg", folder / "Étude 北.gpkg")
    with closing(sqlite3.connect(path)) as db:
        db.execute(f"PRAGMA journal_mode = {request.param}")
    return path


def test_what_is_written_is_read_back_and_the_file_is_let_go(path):
    with transaction(path, write=True) as db:
        write_info(db, "note", ["Zoë 北", 2**40])
        write_settings(db, {"cost_unit": "zł"})
    with transaction(path) as db:
        assert read_info(db, "note") == ["Zoë 北", 2**40]
        assert ("cost_unit", "zł") in geopackage.select(db, "settings", ["key", "value"]).fetchall()
        assert list(scan_runs(db, "garages", ["id", "capacity"], ["id"]))
    assert is_study(path) and check_format(path) == 1 and can_write(path)
    assert os.listdir(path.parent) == [path.name]
    path.unlink()


def test_a_write_that_fails_changes_nothing_and_lets_the_file_go(path):
    with pytest.raises(StudyFileError, match="has lost a table"), transaction(path, write=True) as db:
        write_info(db, "note", 1)
        geopackage.clear(db, "no_such_table")
    with transaction(path) as db:
        assert read_info(db, "note") is None
    assert os.listdir(path.parent) == [path.name]
    path.unlink()


def test_a_study_that_another_program_is_writing_says_so(path, monkeypatch):
    monkeypatch.setattr(geopackage, "LOCK_WAIT_SECONDS", 0.01)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert can_write(path)
        with pytest.raises(StudyFileError, match="locked by another program"), transaction(path, write=True):
            pass


def test_a_draft_replaces_a_file_only_if_it_is_finished(tmp_path):
    report = tmp_path / "Rapport d'été.pdf"
    report.write_bytes(b"old")
    check_output(report)
    with pytest.raises(KeyError), drafted(report) as draft:
        draft.write_bytes(b"half")
        raise KeyError
    assert report.read_bytes() == b"old"
    with drafted(report) as draft:
        draft.write_bytes(b"new")
    assert report.read_bytes() == b"new" and os.listdir(tmp_path) == [report.name]


@pytest.mark.skipif(WINDOWS, reason="Windows itself refuses")
def test_on_linux_the_tests_notice_what_windows_would_refuse(tmp_path, open_file_faults):
    report = tmp_path / "report.pdf"
    with report.open("wb"), drafted(report) as draft:
        draft.write_bytes(b"new")
    assert "output_files.py" in open_file_faults.pop()


@only_windows
def test_a_report_that_is_open_is_kept_and_the_reader_is_named(tmp_path):
    report = tmp_path / "report.xlsx"
    report.write_bytes(b"old")
    with report.open("rb"), pytest.raises(PlannerError, match="open in Excel"), drafted(report) as draft:
        draft.write_bytes(b"new")
    assert report.read_bytes() == b"old" and os.listdir(tmp_path) == [report.name]


@only_windows
def test_no_table_is_replaced_while_one_is_open(tmp_path):
    tables = read_folder(DISTRICT2)
    write_folder(tmp_path, tables.values())
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    with (tmp_path / "sectors.csv").open("rb"), pytest.raises(PlannerError, match="spreadsheet has open"):
        write_folder(tmp_path, [tables["sectors"]])
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from depot_planner.engine import PlannerError
from depot_planner.layers.exchange.sample import create_sample
from depot_planner.layers.results.publishing import stored_result
from depot_planner.layers.scenarios.case import review
from depot_planner.layers.scenarios.store import list_scenarios, save_working
from depot_planner.layers.store import geopackage
from depot_planner.layers.store.format import RESULT_TABLES
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from support.paths import ROOT
from support.qgis_app import message, settle
from support.solving import layer_rows, solve_bench, type_in_table

BASE, WITHOUT_COLCHESTER = pytest.approx(1734.175, abs=0.002), pytest.approx(1893.989, abs=0.002)


def fill_up(disk):
    with pytest.raises(OSError, match="No space"):
        (disk / "ballast").write_bytes(bytes(5_000_000))


@contextmanager
def locked_by_another_process(path):
    code = "import sqlite3, sys; db = sqlite3.connect(sys.argv[1]); db.execute('BEGIN IMMEDIATE'); print(); input()"
    with subprocess.Popen(
        [sys.executable, "-uc", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        try:
            yield
        finally:
            other.communicate(b"\n")


@pytest.mark.parametrize("journal_mode", ["delete", "wal"])
@pytest.mark.slow
def test_a_study_is_whole_wherever_its_writer_is_killed(sample_path, journal_mode):
    script = ROOT / "tests" / "support" / "interrupted_writer.py"
    run = subprocess.run([sys.executable, script, sample_path, journal_mode], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    outcomes = json.loads(run.stdout)
    assert len(outcomes) > 50
    assert {result for result, _ in outcomes} == {scenario for _, scenario in outcomes} == {"before", "after"}


def test_a_full_disk_is_named_and_loses_neither_edits_nor_the_last_result(
    small_disk, empty_bench, sample_path
):
    bench = empty_bench
    bench.open_study(shutil.copy(sample_path, small_disk / "study.gpkg"))
    solve_bench(bench)
    edits.set_open(*bench.current(), "garage", "GAR43", False)
    fill_up(small_disk)
    assert solve_bench(bench).total_cost == BASE and not bench.is_current
    assert "space" in message(bench.iface)
    with pytest.raises(PlannerError, match="space"):
        save_working(bench.inputs, "Mine")
    with pytest.raises(PlannerError, match="still has your edits"):
        edits.save_edits(bench.study)
    (small_disk / "ballast").unlink()
    assert stored_result(bench.study).plan.total_cost == BASE
    assert solve_bench(bench).total_cost == WITHOUT_COLCHESTER
    edits.save_edits(bench.study)
    assert not Study(bench.study.path).snapshot().read().network.find("garage", "GAR43").open


def test_a_study_that_does_not_fit_leaves_nothing_behind(small_disk, qgis_app):
    (small_disk / "ballast").write_bytes(bytes(4_000_000))
    with pytest.raises(PlannerError, match="space"):
        create_sample(small_disk / "study.gpkg")
    assert [path.name for path in small_disk.iterdir()] == ["ballast"]


def test_a_read_only_study_opens_and_says_why_it_cannot_change(small_disk, empty_bench, sample_path):
    path = shutil.copy(sample_path, small_disk / "study.gpkg")
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    empty_bench.open_study(path)
    empty_bench.solve()
    settle(empty_bench)
    assert "is read-only" in message(empty_bench.iface) and empty_bench.result is None
    with pytest.raises(PlannerError, match="read-only"):
        edits.set_open(*empty_bench.current(), "garage", "GAR43", False)


def test_a_study_locked_by_another_program_is_named_and_keeps_the_edits(bench, monkeypatch):
    monkeypatch.setattr(geopackage, "LOCK_WAIT_SECONDS", 0.1)
    solve_bench(bench)
    edits.set_open(*bench.current(), "garage", "GAR43", False)
    with locked_by_another_process(bench.study.path):
        assert solve_bench(bench).total_cost == BASE
        assert "locked by another program" in message(bench.iface)
    assert solve_bench(bench).total_cost == WITHOUT_COLCHESTER


def test_results_are_written_while_every_layer_is_in_edit_mode(bench):
    solve_bench(bench)
    for layer in bench.study.layers():
        layer.setReadOnly(False)
        assert layer.startEditing()
    type_in_table(bench.study, "garages", "GAR43", "open", False)
    assert solve_bench(bench).total_cost == WITHOUT_COLCHESTER
    links = layer_rows(bench.study, "result_sector_links") + layer_rows(bench.study, "result_repair_links")
    assert sum(row["cost"] for row in links) == WITHOUT_COLCHESTER
    assert bench.study.layer("garages").isModified()


def test_an_unsaved_edit_to_a_result_layer_is_never_laid_over_a_new_plan(bench):
    solve_bench(bench)
    links = bench.study.layer("result_sector_links")
    links.setReadOnly(False)
    links.startEditing()
    links.changeAttributeValue(1, links.fields().indexOf("cost"), 999.0)
    type_in_table(bench.study, "garages", "GAR43", "open", False)
    assert solve_bench(bench).total_cost == BASE
    assert "“Sector links” has unsaved edits" in message(bench.iface)
    assert links.isModified()


def test_a_study_deleted_while_open_is_named_and_keeps_the_edits(bench):
    edits.set_open(*bench.current(), "garage", "GAR43", False)
    bench.study.path.unlink()
    bench.solve()
    settle(bench)
    assert "There is no study at" in message(bench.iface)
    assert bench.study.has_unsaved_edits() and not bench.study.path.exists()


def test_a_study_of_a_newer_format_is_refused_untouched(empty_bench, sample_path, project):
    with closing(sqlite3.connect(sample_path)) as db, db:
        db.execute("UPDATE study_info SET value = '4' WHERE key = 'format_version'")
    before = sample_path.read_bytes()
    with pytest.raises(PlannerError, match=r"has format 4.*Update the plugin"):
        empty_bench.open_study(sample_path)
    assert sample_path.read_bytes() == before and project.count() == 0
    assert list(sample_path.parent.iterdir()) == [sample_path]


@pytest.mark.parametrize("content", [b"", b"id,name\n1,a\n" * 200])
def test_a_file_that_is_no_study_is_refused_and_the_open_study_stays(bench, tmp_path, content):
    (tmp_path / "other.gpkg").write_bytes(content)
    with pytest.raises(PlannerError, match="is not a"):
        bench.open_study(tmp_path / "other.gpkg")
    assert solve_bench(bench).total_cost == BASE


def test_the_committed_study_of_format_1_opens_whole(empty_bench, tmp_path):
    bench = empty_bench
    bench.open_study(shutil.copy(ROOT / "tests" / "fixtures" / "format_1.gpkg", tmp_path / "old.gpkg"))
    settle(bench)
    network = bench.inputs.network
    assert [garage.name for garage in network.garages] == ["North", "Côte"]
    assert [(pin.source, pin.target, pin.rule) for pin in network.pins] == [("007", "G1", "fix")]
    assert [row["crew"] for row in layer_rows(bench.study, "sectors")] == ["A", "B", "C"]
    assert all(bench.study.layer(name).isValid() for name in RESULT_TABLES.keys() - {"result_reloads"})
    # Sectors 4×1 + (1×2 + 2×5) + 2×1, repairs 5×2 + 4×3 + 1×4, and a fixed cost of 10.
    assert bench.result.plan.total_cost == pytest.approx(54) and bench.is_current
    scenario = next(s for s in list_scenarios(bench.study.path) if s.name == "Larger North")
    assert scenario.inputs(bench.inputs).network.find("garage", "G1").capacity == 7
    assert review(bench.inputs, scenario).plan.total_cost == pytest.approx(46)
    assert solve_bench(bench).total_cost == pytest.approx(54)

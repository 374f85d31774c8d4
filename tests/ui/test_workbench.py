import shutil
import threading

import pytest
from qgis.core import Qgis
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QPushButton

from depot_planner.engine import SolverError
from depot_planner.layers.study import edits
from depot_planner.ui import workbench
from depot_planner.ui.widgets import redrawing
from support.qgis_app import message, settle, wait_until
from support.solving import layer_rows, solve_bench, type_in_table


@pytest.fixture
def held_solve(bench, monkeypatch):
    """A real solve that has finished its work but not yet returned. Call the fixture to let it go."""
    reached, go = threading.Event(), threading.Event()
    real = workbench.solve_inputs

    def solve_then_wait(*arguments, **options):
        drawing = real(*arguments, **options)
        reached.set()
        go.wait(60)
        return drawing

    monkeypatch.setattr(workbench, "solve_inputs", solve_then_wait)
    bench.solve()
    wait_until(reached.is_set)

    def release():
        go.set()
        settle(bench)

    yield release
    go.set()


def press_in_message(bench, text):
    item = bench.iface.messageBar().currentItem()
    next(button for button in item.findChildren(QPushButton) if button.text() == text).click()
    settle(bench)


def test_an_edit_puts_the_result_out_of_date_and_undo_makes_it_current_again(bench):
    assert solve_bench(bench).total_cost == pytest.approx(1734.175, abs=0.002)
    edits.set_open(*bench.current(), "garage", "GAR43", False)
    settle(bench)
    assert not bench.is_current
    bench.iface.activeLayer().undoStack().undo()
    settle(bench)
    assert bench.is_current


def test_solve_as_i_edit_solves_once_for_a_burst_of_edits(bench):
    solve_bench(bench)
    results = []
    bench.result_changed.connect(lambda: results.append(bench.result))
    bench.set_solves_as_edited(True)
    edits.set_open(*bench.current(), "repair", "HIG", False)
    edits.set_capacity(*bench.current(), "repair", "LIS", 144.58)
    settle(bench)
    assert [result.plan.total_cost for result in results] == [pytest.approx(1759.771, abs=0.002)]
    assert bench.earlier_result.plan.total_cost == pytest.approx(1734.175, abs=0.002)


def test_a_result_is_dropped_if_the_inputs_changed_meanwhile(bench, held_solve):
    type_in_table(bench.study, "garages", "GAR43", "open", False)
    held_solve()
    assert bench.result is None and layer_rows(bench.study, "result_sectors") == []
    press_in_message(bench, "Solve again")
    assert bench.result.plan.total_cost == pytest.approx(1893.989, abs=0.002)


def test_a_cancelled_solve_publishes_nothing(bench, held_solve):
    bench.cancel()
    held_solve()
    assert bench.result is None and message(bench.iface) == ""


def test_closing_the_project_during_a_solve_is_harmless(bench, held_solve, project):
    project.clear()
    held_solve()
    assert bench.study is None and project.count() == 0


def test_a_layer_removed_during_a_solve_is_named_and_can_be_restored(bench, held_solve, project):
    project.removeMapLayer(bench.study.layer("garages"))
    held_solve()
    assert "“Garages” is no longer in the project" in message(bench.iface)
    press_in_message(bench, "Restore layers")
    assert solve_bench(bench).total_cost == pytest.approx(1734.175, abs=0.002)


def test_bad_input_is_a_message_in_which_names_stay_text(bench):
    type_in_table(bench.study, "garages", "GAR40", "capacity", -1)
    type_in_table(bench.study, "garages", "GAR40", "id", "O'Brien <b>")
    bench.solve()
    settle(bench)
    assert "garages, O'Brien <b>, field “capacity”: -1 is negative." in message(bench.iface)
    assert bench.study.has_unsaved_edits()


def test_with_no_working_solver_the_message_says_what_to_install(bench, monkeypatch):
    from depot_planner.engine.solvers import status

    def broken():
        raise SolverError("broken")

    monkeypatch.setattr(status, "_working", {})
    monkeypatch.setattr(status, "_probe_cbc", broken)
    monkeypatch.setattr(status, "_probe_highs", broken)
    bench.solve()
    settle(bench)
    assert "python3-pulp coinor-cbc" in message(bench.iface)


def test_a_project_moved_with_its_study_reopens_attached(bench, project, tmp_path):
    solve_bench(bench)
    folder = bench.study.path.parent
    project.write(str(folder / "plan.qgz"))
    project.clear()
    moved = shutil.move(folder, tmp_path / "elsewhere")
    project.read(str(moved / "plan.qgz"))
    settle(bench)
    assert bench.study.path.parent == moved
    assert bench.is_current


def test_a_study_moved_alone_is_reported_and_opening_it_repairs_the_layers(bench, project, tmp_path):
    path, count = bench.study.path, project.count()
    bench.study.layer("garages").setName("My garages")
    project.write(str(tmp_path / "plan.qgz"))
    project.clear()
    moved = shutil.move(path, tmp_path / "moved.gpkg")
    project.read(str(tmp_path / "plan.qgz"))
    assert "If it was moved, open it from its new place" in message(bench.iface)
    bench.open_study(moved)
    assert project.count() == count and bench.study.layer("garages").name() == "My garages"
    assert solve_bench(bench).total_cost == pytest.approx(1734.175, abs=0.002)


def test_closing_a_study_leaves_the_project_as_it_was(bench, project):
    solve_bench(bench)
    bench.close_study()
    assert project.count() == 0 and project.layerTreeRoot().children() == []


def test_solve_as_i_edit_draws_the_map_once_with_the_new_plan(bench, monkeypatch):
    monkeypatch.setattr(redrawing, "LONGEST_HOLD_MS", 60_000)
    solve_bench(bench)
    bench.set_solves_as_edited(True)
    canvas, drawn = bench.iface.mapCanvas(), []
    # A drawing that the first plan has already asked for would start even on a frozen canvas.
    canvas.freeze(True)
    QTest.qWait(50)
    canvas.freeze(False)
    canvas.renderStarting.connect(lambda: drawn.append(bench.is_current))
    edits.set_open(*bench.current(), "garage", "GAR43", False)
    wait_until(lambda: True in drawn)
    # QGIS 3.40 starts one drawing for the edit itself, though the canvas is frozen by then.
    assert drawn == [True] or (drawn == [False, True] and Qgis.QGIS_VERSION_INT >= 32400)
    assert not bench.result.plan.facility("garage", "GAR43").open


@pytest.mark.parametrize("ending", ["bad input", "no change", "closed"])
def test_the_map_is_not_held_for_a_plan_that_never_comes(bench, monkeypatch, project, ending):
    monkeypatch.setattr(redrawing, "LONGEST_HOLD_MS", 60_000)
    solve_bench(bench)
    bench.set_solves_as_edited(True)
    bench.iface.mapCanvas().freeze(False)
    if ending == "no change":
        bench.study.changed.emit()
    else:
        type_in_table(bench.study, "garages", "GAR40", "capacity", -1)
    assert bench.iface.mapCanvas().isFrozen()
    if ending == "closed":
        project.clear()
    settle(bench)
    wait_until(lambda: not bench.iface.mapCanvas().isFrozen(), seconds=10)


def test_an_edit_is_drawn_while_a_long_solve_goes_on(bench, held_solve):
    bench.set_solves_as_edited(True)
    bench.iface.mapCanvas().freeze(False)
    type_in_table(bench.study, "garages", "GAR43", "open", False)
    assert bench.iface.mapCanvas().isFrozen()
    wait_until(lambda: not bench.iface.mapCanvas().isFrozen())
    assert bench.result is None
    held_solve()

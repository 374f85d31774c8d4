import pytest

from depot_planner.layers import edits
from support.qgis_app import settle


def solved(bench):
    bench.solve()
    settle(bench)
    return bench.result.plan


def test_a_solve_sees_unsaved_edits_and_undo_makes_the_old_result_current_again(bench):
    assert solved(bench).total_cost == pytest.approx(1734.175, abs=0.002)
    edits.set_open(*bench.current(), "garage", "GAR43", False)
    settle(bench)
    assert not bench.is_current
    bench.iface.activeLayer().undoStack().undo()
    settle(bench)
    assert bench.is_current
    bench.iface.activeLayer().undoStack().redo()
    assert solved(bench).total_cost == pytest.approx(1893.989, abs=0.002)
    assert bench.study.has_unsaved_edits()
    links = bench.study.layer("result_sector_links")
    assert links.featureCount() == len(bench.result.plan.sector_flows) == len(list(links.getFeatures()))

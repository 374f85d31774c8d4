"""Candidates: added from a layer, shared by all scenarios, drawn apart, and kept out of reports."""

import pytest
from qgis.core import (
    QgsExpression,
    QgsGeometry,
    QgsPalLayerSettings,
    QgsRectangle,
    QgsRenderContext,
)

from depot_planner.engine import solve
from depot_planner.engine.checks.assumed import assumed_fields
from depot_planner.layers.geometry import point
from depot_planner.layers.planning.candidates import add_candidates
from depot_planner.layers.planning.question import Question
from depot_planner.layers.planning.site_places import Plot
from depot_planner.layers.planning.suggestions import Freedom, suggest
from depot_planner.layers.scenarios.case import review_all, review_named
from depot_planner.layers.scenarios.loading import load_scenario
from depot_planner.layers.scenarios.overview import scenario_overview
from depot_planner.layers.scenarios.store import save_working
from depot_planner.layers.study import edits
from depot_planner.layers.study.project import attach_study
from depot_planner.ui.dialogs.facilities.add_candidates import AddCandidatesDialog
from depot_planner.ui.processing.report import MakeReport
from support.paths import ROOT
from support.qgis_app import message, settle
from support.report_files import pdf_text
from support.travel import memory_layer, place, point_at, read, town


def plots(count):
    return [Plot("", point(-72.3 + 0.01 * n, 41.7)) for n in range(count)]


def candidates_of(inputs):
    return {garage.id: garage.open for garage in inputs.network.garages if garage.candidate}


def test_every_scenario_has_the_candidates_and_only_one_opens_them(study):
    assert add_candidates(study, read(study), "garage", plots(2)) == ["CAND1", "CAND2"]
    overview = scenario_overview(read(study))
    assert not read(study).problems, "estimated travel matters only once a candidate opens"
    assert not overview.changed and not overview.corrections
    edits.set_open(study, read(study), "garage", "CAND1", True)
    assert {problem.feature for problem in read(study).problems} == {"CAND1"}
    name = save_working(read(study), "Build")
    for case in review_all(read(study)):
        assert candidates_of(case.inputs) == {"CAND1": case.name == name, "CAND2": False}
    assert "Opens Candidate 1." in review_named(read(study), name).differences
    other = review_named(read(study), "Close Colchester")
    load_scenario(study, read(study), other.inputs, other.name)
    assert candidates_of(read(study)) == {"CAND1": False, "CAND2": False}


def test_undo_takes_them_from_every_scenario_and_redo_brings_them_back(study):
    add_candidates(study, read(study), "garage", plots(3))
    stack = study.layer("garages").undoStack()
    stack.undo()
    assert {len(candidates_of(case.inputs)) for case in review_all(read(study))} == {0}
    save_working(read(study), "In between")
    stack.redo()
    assert {len(candidates_of(case.inputs)) for case in review_all(read(study))} == {3}


def test_a_candidate_is_not_free_so_suggest_builds_only_what_pays(project, tmp_path):
    garages = [place("G1", 0, 0, fixed_cost=100), place("G2", 10, 10, fixed_cost=300)]
    town(tmp_path / "town.gpkg", garages=garages)
    study = attach_study(tmp_path / "town.gpkg", project)
    add_candidates(study, read(study), "garage", [Plot("Pit", point_at(10, 3))])
    add_candidates(study, read(study), "garage", [Plot("Lot", point_at(4, 0))], fixed_cost=1.0)
    pit, lot = read(study).network.garages[2:]
    assert (pit.fixed_cost, assumed_fields(pit), assumed_fields(lot)) == (200, ("fixed_cost",), ())
    name = suggest(Question(read(study)), Freedom(["garage"]))[1]
    assert candidates_of(review_named(read(study), name).inputs) == {"CAND1": False, "CAND2": True}
    study.layer("garages").rollBack()
    study.detach()


def test_the_dialog_takes_selected_polygons_and_passes_over_those_it_has(bench, iface):
    squares = [QgsGeometry.fromRect(QgsRectangle(x, 41.7, x + 0.01, 41.71)) for x in (-72.3, -72.2, -72.1)]
    land = memory_layer("Polygon", "Land", [(at, {"Name": f"Lot <{n}>"}) for n, at in enumerate(squares)])
    bench.project.addMapLayer(land)
    before = solve(bench.inputs.network).total_cost
    for selected in ([1, 2], []):
        land.selectByIds(selected)
        dialog = AddCandidatesDialog(bench)
        dialog.fields.fixed_cost.setText("-5")
        dialog.add.click()
        assert "Yearly cost: -5 is negative" in dialog.outcome.text()
        dialog.fields.fixed_cost.setText("5")
        dialog.add.click()
        settle(bench)
    assert message(iface) == "Added 1 candidate. Passed over 2 where there is one already."
    added = [garage for garage in bench.inputs.network.garages if garage.is_idle_candidate]
    assert [(garage.name, garage.fixed_cost) for garage in added] == [(f"Lot <{n}>", 5) for n in range(3)]
    assert (added[0].lon, added[0].lat) == pytest.approx((-72.295, 41.705))
    assert solve(bench.inputs.network).total_cost == pytest.approx(before)


def drawn(layer, id, scale=400_000):
    """The legend entries that draw a garage, and its label if that is shown."""
    feature, context = next(f for f in layer.getFeatures() if f["id"] == id), QgsRenderContext()
    context.setExpressionContext(layer.createExpressionContext())
    scope = context.expressionContext()
    scope.lastScope().setVariable("map_scale", scale)
    scope.setFeature(feature)
    renderer, labels = layer.renderer().clone(), layer.labeling().settings()
    renderer.startRender(context, layer.fields())
    keys = renderer.legendKeysForFeature(feature, context)
    renderer.stopRender(context)
    shown = labels.dataDefinedProperties().valueAsBool(QgsPalLayerSettings.Property.Show, scope, True)[0]
    entries = [item.label() for item in renderer.legendSymbolItems() if item.ruleKey() in keys]
    return entries, QgsExpression(labels.fieldName).evaluate(scope) if shown else None


def test_a_study_of_format_1_draws_them_hollow_and_without_labels_in_a_crowd(empty_bench, tmp_path):
    path = tmp_path / "old.gpkg"
    path.write_bytes((ROOT / "tests" / "fixtures" / "format_1.gpkg").read_bytes())
    empty_bench.open_study(path)
    settle(empty_bench)
    study, layer = empty_bench.study, empty_bench.study.layer("garages")
    real = read(study).network.garages[0]
    edits.set_open(study, read(study), "garage", real.id, False)
    add_candidates(study, read(study), "garage", plots(2))
    assert drawn(layer, "CAND1") == (["Candidate garage"], "Candidate 1")
    add_candidates(study, read(study), "garage", plots(20))
    assert drawn(layer, "CAND1") == (["Candidate garage"], None)
    assert drawn(layer, "CAND1", 20_000)[1] == "Candidate 1"
    assert drawn(layer, real.id) == (["Closed garage"], f"{real.name or real.id} (closed)")
    edits.set_open(study, read(study), "garage", "CAND1", True)
    assert drawn(layer, "CAND1") == (["Garage"], "Candidate 1")
    settle(empty_bench)


def test_a_report_gives_pages_only_to_the_candidates_that_open(project, tmp_path, run_algorithm):
    lots = [place(f"C{n}", n / 2, 6, name=f"Lot {n}", candidate=True, open=n == 7) for n in range(15)]
    study = town(tmp_path / "town.gpkg", garages=[place("G1", 0, 0, name="West"), *lots])
    run_algorithm(MakeReport, STUDY=study.path, OUTPUT=tmp_path / "report.pdf")
    text = " ".join(pdf_text(tmp_path / "report.pdf", "-layout").split())
    assert "Lot 7" in text and "14 candidates" in text and "Candidate garage" in text
    assert [n for n in range(15) if f"Lot {n} " in text] == [7]

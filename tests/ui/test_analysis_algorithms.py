import csv

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer

from depot_planner.engine import Pin
from depot_planner.engine.results.result import BASELINE_NAME
from depot_planner.layers.exchange.tables import import_study
from depot_planner.layers.scenarios.case import review
from depot_planner.layers.scenarios.store import fetch_scenario, list_scenarios
from depot_planner.layers.study import edits
from depot_planner.ui.processing.choosesites import ChooseSites
from depot_planner.ui.processing.closures import RankClosures
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.solve import Solve
from support.solving import type_in_table
from support.tables import write_tables


def rows(path):
    layer = QgsVectorLayer(str(path))
    return [dict(zip(layer.fields().names(), feature.attributes())) for feature in layer.getFeatures()]


def test_closures_writes_a_ranked_table(run_algorithm, sample_path, tmp_path):
    outputs = run_algorithm(RankClosures, STUDY=sample_path, OUTPUT=tmp_path / "closures.gpkg")
    table = rows(outputs["OUTPUT"])
    garages = [row for row in table if row["kind"] == "garage"]
    assert [row["rank"] for row in table] == list(range(1, 21))
    assert (garages[0]["id"], round(garages[0]["total_cost"], 3)) == ("GAR52", 1761.065)
    assert [(row["id"], row["status"]) for row in table if row["unserved"]] == [("GAR47", "shortfall")]
    assert outputs["BASE_COST"] == pytest.approx(1734.175, abs=0.002)


def test_closures_sees_unsaved_edits_and_a_name_stays_text_in_a_csv_file(run_algorithm, study, tmp_path):
    changes = {"GAR52": {"name": "=1+1"}, "GAR39": {"open": False}}
    edits.change_places(study, study.snapshot().read(), "garage", changes, "Edit")
    run_algorithm(RankClosures, STUDY=study.path, OUTPUT=tmp_path / "closures.csv")
    with open(tmp_path / "closures.csv", newline="", encoding="utf-8") as file:
        names = {row["id"]: row["name"] for row in csv.DictReader(file)}
    assert names["GAR52"] == "'=1+1"
    assert "GAR39" not in names


def test_compare_says_who_takes_what_from_whom(run_algorithm, sample_path, tmp_path):
    files = {name: tmp_path / f"{name}.gpkg" for name in ("SECTORS", "SITES", "FACILITIES")}
    outputs = run_algorithm(
        Compare, STUDY=sample_path, SCENARIO_A="Base plan", SCENARIO_B="close higganum", **files
    )
    assert outputs["COST_CHANGE"] == pytest.approx(1760.148 - 1734.175, abs=0.002)
    assert len({row["id"] for row in rows(files["SECTORS"])}) == outputs["SECTORS_MOVED"] == 1
    higganum = next(row for row in rows(files["FACILITIES"]) if row["id"] == "HIG")
    taken = sum(row["amount"] for row in rows(files["SITES"]) if row["from_id"] == "HIG")
    assert (higganum["event"], higganum["load_b"]) == ("closes", 0)
    assert taken == pytest.approx(-higganum["change"], abs=1.0)
    assert all(scenario.result is None for scenario in list_scenarios(sample_path))


def test_compare_needs_only_the_study_and_two_names_to_give_layers(project, sample_path):
    context = QgsProcessingContext()
    values = {"STUDY": str(sample_path), "SCENARIO_A": BASELINE_NAME, "SCENARIO_B": "Base plan"}
    outputs, _ = Compare().create().run(values, context, QgsProcessingFeedback(), {}, False)
    assert context.getMapLayer(outputs["FACILITIES"]).featureCount() == 20
    assert len({row["id"] for row in context.getMapLayer(outputs["SECTORS"]).getFeatures()}) == 27


def test_compare_lists_the_known_scenarios_for_an_unknown_one(run_algorithm, sample_path):
    with pytest.raises(QgsProcessingException, match=r"no scenario named “Plan B”.*Expand Mansfield"):
        run_algorithm(Compare, STUDY=sample_path, SCENARIO_A=BASELINE_NAME, SCENARIO_B="Plan B")


def test_choosesites_saves_a_scenario_and_leaves_the_working_inputs_alone(run_algorithm, study):
    before = study.snapshot().read()
    outputs = run_algorithm(ChooseSites, STUDY=study.path, MAX_GARAGES=14)
    assert (outputs["STATUS"], round(outputs["TOTAL_COST"], 3)) == ("optimal", 1761.065)
    assert 0 <= outputs["GAP"] < 1e-3
    saved = review(before, fetch_scenario(study.path, outputs["SCENARIO"]))
    assert saved.plan.total_cost == outputs["TOTAL_COST"]
    assert [garage.id for garage in saved.inputs.network.garages if not garage.open] == ["GAR52"]
    assert study.snapshot().read().network.fingerprint == before.network.fingerprint
    assert not study.has_unsaved_edits()


def test_choosesites_opens_the_fewest_asked_for_and_explains_too_many(run_algorithm, study):
    for place in study.snapshot().read().network.repair_facilities:
        type_in_table(study, "repair_facilities", place.id, "fixed_cost", 1000.0)
    study.layer("repair_facilities").commitChanges()
    names = [
        run_algorithm(ChooseSites, STUDY=study.path, MIN_GARAGES=15, MIN_REPAIR=n)["SCENARIO"] for n in (0, 5)
    ]
    assert ["15 garages, 5 repair facilities" in name for name in names] == [False, True]
    with pytest.raises(QgsProcessingException, match="At least 16 must be open, but only 15 can be"):
        run_algorithm(ChooseSites, STUDY=study.path, MIN_GARAGES=16)


def test_a_suggestion_with_no_split_sectors_keeps_that_rule_as_a_scenario(run_algorithm, study):
    outputs = run_algorithm(ChooseSites, STUDY=study.path, WHOLE_SECTORS=True, NAME="Base plan")
    saved = review(study.snapshot().read(), fetch_scenario(study.path, outputs["SCENARIO"]))
    assert (saved.name, saved.inputs.network.settings.whole_sectors) == ("Base plan (2)", True)
    assert saved.plan.total_cost == pytest.approx(1769.286, abs=0.002)


def test_a_suggestion_opens_the_closed_facility_that_a_pin_needs(run_algorithm, study):
    edits.set_open(study, study.snapshot().read(), "garage", "GAR39", False)
    edits.set_pin(study, study.snapshot().read(), Pin("sector", "SEC29", "GAR39"))
    outputs = run_algorithm(ChooseSites, STUDY=study.path, AMONG=1)
    assert outputs["TOTAL_COST"] == pytest.approx(1739.115, abs=0.002)


@pytest.mark.parametrize("ending", [".gpkg", ".gpkg|layername=closures", ""])
def test_an_output_layer_never_replaces_a_study(run_algorithm, sample_path, ending):
    before = sample_path.read_bytes()
    with pytest.raises(QgsProcessingException, match="would destroy"):
        run_algorithm(RankClosures, STUDY=sample_path, OUTPUT=f"{sample_path.with_suffix('')}{ending}")
    assert sample_path.read_bytes() == before


def test_a_suggestion_that_closes_a_pinned_garage_can_still_be_solved(run_algorithm, tmp_path):
    folder = write_tables(
        tmp_path / "tables",
        garages="id,fixed_cost,lon,lat\nG1,0,-72.2,41.7\nG2,100,-72.3,41.8\n",
        sectors="id,demand,lon,lat\nS1,1,-72.21,41.71\nS2,2,-72.31,41.81\n",
        pins="stage,from,to,rule\nsector,S1,G1,fix\nsector,S2,G2,fix\n",
    )
    study = tmp_path / "study.gpkg"
    import_study(folder, study)
    outputs = run_algorithm(ChooseSites, STUDY=study, MAX_GARAGES=1)
    assert (outputs["STATUS"], outputs["UNSERVED"]) == ("shortfall", 1)
    assert (
        "Released 1 pin fixed to what it closes: S1 → G1" in fetch_scenario(study, outputs["SCENARIO"]).note
    )
    assert run_algorithm(Solve, STUDY=study, SCENARIO=outputs["SCENARIO"])["STATUS"] == "optimal"

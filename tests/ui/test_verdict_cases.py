"""Verdicts that were once wrong. Places lie on one straight road, and a km costs $200 a year for each unit."""

import csv
import shutil

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from depot_planner.layers.compat import plain
from depot_planner.layers.planning.closures import find_closures, save_closure
from depot_planner.layers.planning.question import Question
from depot_planner.layers.planning.solving import DEFAULT_OPTIONS
from depot_planner.layers.planning.sweeps import sweep_capacity
from depot_planner.layers.reports.contents import Choice, gather_report
from depot_planner.layers.reports.statements import headline
from depot_planner.layers.study.study import Study as OpenStudy
from depot_planner.ui.dialogs.scenario_switching import switch_to
from depot_planner.ui.dialogs.settings.costs import CostsDialog
from depot_planner.ui.processing.choosesites import ChooseSites
from depot_planner.ui.processing.closures import RankClosures
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.findsites import FindSites
from depot_planner.ui.processing.importtables import ImportTables
from support.paths import ROOT
from support.qgis_app import settle
from support.solving import type_in_table
from support.travel import Log

ANNUITY = (1 - 1.05**-20) / 0.05


class WholeLog(Log):
    pushConsoleInfo = Log.pushInfo


class Study:
    def __init__(self, run_algorithm, folder, name, edit=None):
        self.run, self.folder, self.path = run_algorithm, folder, folder / "study.gpkg"
        self.case, self.log = (
            shutil.copytree(ROOT / "tests" / "cases" / "verdicts" / name, folder / name),
            WholeLog(),
        )
        for table, change in (edit or {}).items():
            file = self.case / "tables" / f"{table}.csv"
            rows = [change(row) for row in csv.DictReader(file.read_text().splitlines())]
            with file.open("w", newline="") as out:
                writer = csv.DictWriter(out, rows[0])
                writer.writeheader()
                writer.writerows(rows)
        run_algorithm(ImportTables, FOLDER=self.case / "tables", OUTPUT=self.path)

    def rows(self, algorithm, **parameters):
        output = self.folder / f"rows{len(list(self.folder.iterdir()))}.geojson"
        self.outputs = self.run(algorithm, self.log, STUDY=self.path, OUTPUT=output, **parameters)
        layer = QgsVectorLayer(str(output))
        return [dict(zip(layer.fields().names(), map(plain, f.attributes()))) for f in layer.getFeatures()]

    def closure(self, id, **parameters):
        return next(row for row in self.rows(RankClosures, **parameters) if row["id"] == id)

    def site(self, **parameters):
        return self.rows(FindSites, CANDIDATES=self.case / "site.geojson", **parameters)[0]

    def compare(self, name):
        return self.run(Compare, self.log, STUDY=self.path, SCENARIO_B=name)

    def close_b(self):
        self.suggested = self.run(ChooseSites, STUDY=self.path, MAX_GARAGES=2)
        return self.compare(self.suggested["SCENARIO"])


@pytest.fixture
def case(run_algorithm, tmp_path):
    return lambda name, **edit: Study(run_algorithm, tmp_path, name, edit)


def test_room_has_a_price(case):
    study = case("room_has_a_price")
    row, compared = study.closure("B", ADD_ROOM=True), study.close_b()
    assert [round(npv) for npv in (row["npv"], compared["DECISION_NPV"], study.suggested["NPV"])] == [
        -862_083
    ] * 3
    assert (row["verdict"], compared["VERDICT"], study.suggested["VERDICT"]) == ("loses",) * 3
    assert row["added_cost"] == pytest.approx(compared["DECISION_CHANGE"]) == pytest.approx(77_200)


def test_room_with_no_price_leaves_a_gain_depending_on_it(case):
    study = case("room_has_a_price", garages=lambda row: row | {"expand_cost": ""})
    row = study.closure("B", ADD_ROOM=True)
    assert (round(row["npv"]), row["verdict"]) == (384_138, "depends")
    assert "It pays if the 2 new bays cost less than $192,100 each." in study.log.text


def test_a_garage_that_moves_next_door_saves_nothing(case):
    study = case("moved_next_door")
    row = study.site(REPLACE="B")
    assert (row["saving"], row["verdict"]) == (pytest.approx(-4.4, abs=0.1), "depends")
    assert row["npv"] == pytest.approx(400_000 - 4.4 * ANNUITY, abs=2)
    assert "It pays if the build cost of P is less than $399,900." in study.log.text
    assert study.compare(study.outputs["SCENARIO"])["DECISION_NPV"] == pytest.approx(row["npv"])
    assert study.site(REPLACE="B", FIXED_COST=90_000, BUILD_COST=0)["verdict"] == "pays"


@pytest.mark.parametrize("pin", ["sector,s1,B,fix", "sector,s2,B,forbid"])
def test_a_garage_that_moves_gets_no_credit_for_leaving_its_pins_behind(case, run_algorithm, pin):
    study = case("moved_next_door")
    (study.case / "tables" / "pins.csv").write_text(f"stage,from,to,rule\n{pin}\n")
    run_algorithm(ImportTables, FOLDER=study.case / "tables", OUTPUT=study.path)
    row = study.site(REPLACE="B")
    assert (
        row["saving"] == pytest.approx(-4.4, abs=0.1)
        and "The change of rules, by itself, saves" in study.log.text
    )
    assert study.compare(study.outputs["SCENARIO"])["DECISION_NPV"] == pytest.approx(row["npv"])


def test_a_sweep_holds_its_garage_at_each_capacity(case):
    study = case("room_has_a_price", garages=lambda row: row | {"expand_cost": 10})
    answer = sweep_capacity(Question(OpenStudy(study.path).snapshot().read()), "garage", "B", 0, 4)
    assert answer.verdicts[0].word == "loses" and not any("B" in room for room in answer.table.values("room"))


@pytest.mark.parametrize("on_the_costs_page", [True, False])
def test_prices_that_are_corrected_after_room_was_loaded_count_once(case, empty_bench, on_the_costs_page):
    """Closing B saves its 30,000, costs 7,200 in driving, and needs two bays at A."""
    study, bench = case("room_has_a_price"), empty_bench
    bench.open_study(study.path)
    settle(bench)
    row = next(c for c in find_closures(Question(bench.inputs), add_room=True).ranked if c.id == "B")
    switch_to(bench, lambda: save_closure(bench.inputs, "garage", "B", row.room))
    settle(bench)
    if on_the_costs_page:
        dialog = CostsDialog(bench)
        assert dialog.table.item(0, 0).text() == "20000"
        dialog.table.item(0, 0).setText("25000")
        dialog.table.go_to("expand_cost", ("garage", "A"))
        dialog.table.currentItem().setText("80000")
        assert dialog.apply()
    else:
        type_in_table(bench.study, "garages", "A", "expand_cost", 80_000.0)
    settle(bench)
    report = gather_report(bench.current()[1], Choice(), DEFAULT_OPTIONS).subject
    assert report.comparison.verdict.npv == pytest.approx(100_000 - (160_000 - 22_800) * ANNUITY)
    assert headline(report).startswith(
        f"This plan costs ${214_200 if on_the_costs_page else 209_200:,} a year"
    )
    assert not any("What-if" in text for text in report.case.differences)


def test_next_door_has_the_same_roads_however_they_wind(case):
    def winding(row):
        return row | {"distance": 9, "time": 0.5} if (row["garage"], row["sector"]) == ("B", "s2") else row

    row = case("moved_next_door", sector_travel=winding).site(REPLACE="B")
    assert (row["saving"], row["worst_change"]) == (pytest.approx(-4.4, abs=1), pytest.approx(0, abs=0.05))


def test_the_decisions_money_stands_beside_the_decisions_delay(case):
    compared = case("waits_other_baseline").close_b()
    assert (compared["DECISION_MOST_DELAY"], compared["MOST_DELAY"]) == (pytest.approx(18), 0)


def test_distances_have_no_present_value(case):
    compared = case("npv_without_money").close_b()
    assert [compared[key] for key in ("NPV", "PAYBACK_YEARS", "DECISION_NPV", "VERDICT")] == [None] * 4


def test_a_renewal_just_past_the_horizon_is_mentioned(case):
    study = case("renewal_past_horizon")
    assert study.close_b()["VERDICT"] == "loses"
    assert (
        "falls in year 21, just past the 20 years that count. Over 21 years at 5%, the decision gains"
        in study.log.text
    )
    assert "Years: the verdict flips at 21 years. It is 20 years." in study.log.text


def test_a_new_site_is_priced_by_the_tables_own_costs(case):
    study = case("cost_column")
    assert study.site(REPLACE="B")["saving"] == pytest.approx(-8_000, abs=5)
    assert study.outputs["SAVING"] == pytest.approx(-8_000, abs=5)


def test_costs_that_do_not_follow_distance_are_refused(case):
    study = case("cost_column", sector_travel=lambda row: row | {"cost": 8000 - int(row["cost"])})
    with pytest.raises(
        QgsProcessingException, match="cost of their own, which does not follow from distance"
    ):
        study.site(REPLACE="B")


def test_a_new_site_is_timed_by_the_tables_own_response(case):
    row = case("response_column").site(REPLACE="B")
    assert (row["worst_minutes"], row["worst_change"]) == (
        pytest.approx(33, abs=0.02),
        pytest.approx(0, abs=0.02),
    )


def test_serving_other_sectors_is_no_saving(case):
    study = case("other_sectors_served")
    row = study.closure("B")
    assert [row.get(name) for name in ("added_cost", "npv", "verdict")] == [None] * 3
    assert "s1 gets 0 in the first and 2 in the second" in study.log.text


@pytest.mark.parametrize("objective", [1, 3], ids=["on time", "worst wait"])
def test_a_garage_gets_no_credit_for_the_objective(case, objective):
    study = case("objective_credit")
    row = study.site(OBJECTIVE=objective, FIXED_COST=0)
    assert (row["saving"], row["worst_change"]) == (pytest.approx(400, abs=1), 0)
    assert "The change of rules, by itself, costs $24,000 a year." in study.log.text


def test_the_fewest_garages_are_none_when_nothing_is_late(case):
    study = case("objective_credit")
    assert study.rows(FindSites, CANDIDATES=study.case / "site.geojson", OBJECTIVE=2) == []
    assert "No new garage is needed" in study.log.text and study.outputs["SCENARIO"] == "No new garage"


def test_a_move_that_the_threshold_held_back_is_reassigning(case):
    compared = case("move_threshold").close_b()
    assert (compared["DECISION_CHANGE"], compared["DECISION_NPV"], compared["VERDICT"]) == (0, 0, "even")
    assert compared["REASSIGNING_CHANGE"] == pytest.approx(-800)

"""Minutes, standards and room as a planner meets them, on a study that is worked by hand."""

import gzip

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtTest import QTest

from depot_planner.layers.planning.closures import closures_answer, find_closures
from depot_planner.layers.planning.comparison import figures_table
from depot_planner.layers.planning.question import Question
from depot_planner.layers.planning.solving import bring_up_to_date
from depot_planner.layers.planning.sweeps import sweep_demand
from depot_planner.layers.results.analysis_map import map_layers
from depot_planner.layers.scenarios.case import review_all, review_named
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import add_scenario
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from depot_planner.layers.styles.results import add_late_rule
from depot_planner.ui.dialogs.comparison.window import ComparisonWindow
from depot_planner.ui.dialogs.settings.dialog import open_standards
from depot_planner.ui.dock.capacity_values import CapacityValuer
from depot_planner.ui.processing.choosesites import ChooseSites
from depot_planner.ui.processing.closures import RankClosures
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.report import MakeReport
from depot_planner.ui.processing.solve import Solve
from support.paths import ROOT
from support.qgis_app import LEFT, settle
from support.report_files import pdf_parts, section, sheets
from support.solving import feature_id, layer_rows, solve_bench
from support.timed_studies import two_garages

approx = pytest.approx


@pytest.fixture
def path(project, tmp_path):
    return two_garages(tmp_path / "study.gpkg")


@pytest.fixture
def solved(dock, empty_bench, path):
    empty_bench.open_study(path)
    settle(empty_bench)
    solve_bench(empty_bench)
    return empty_bench


def read(path):
    return Study(path).snapshot().read()


def add_closures(path):
    """“Short” closes East. “Roomy” also makes room at West."""
    inputs = read(path)
    short = capture(inputs).with_facility("garage", "East", open=False)
    add_scenario(inputs, "Short", short)
    add_scenario(inputs, "Roomy", short.with_facility("garage", "West", capacity=6.0))


def rules(layer):
    return [rule.filterExpression() for rule in layer.renderer().rootRule().children()]


def test_lateness_is_in_the_dock_and_on_the_map_until_standards_are_kept(dock, solved):
    links = {r["sector"]: (r["minutes"], r["late"]) for r in layer_rows(solved.study, "result_sector_links")}
    assert links == {"Town": (approx(6), False), "Hill": (approx(33), True), "Coast": (approx(9), False)}
    (marked,) = layer_rows(solved.study, "result_marked_sectors")
    assert (marked["label"], marked["late"], marked["standard"]) == ("Hill\n33 min", 1, 30)
    assert '"late" > 0' in rules(solved.study.layer("result_marked_sectors"))
    assert "83% on time; 1 sector late" in dock.solve_bar.headline.text()
    solved.choose_sector("Hill")
    QTest.mouseClick(dock.plan.standards, LEFT)
    settle(solved)
    text = " ".join(dock.plan.text.toPlainText().split())
    assert "West 8.0 33" in text and "serves it, late" in text and "Hill 33 30" in text
    assert "takes late demand from 1 to 0" in text
    dialog = open_standards(solved)
    dialog.editors["keep_standards"].setChecked(True)
    assert dialog.apply()
    assert solve_bench(solved).total_cost == approx(24)
    assert layer_rows(solved.study, "result_marked_sectors") == []
    headline = dock.solve_bar.headline.text()
    assert "Standards first" in headline and "100% on time" in headline and "Cheapest" not in headline
    assert dock.minimumSizeHint().width() <= 330


def test_the_headline_shows_no_saving_for_a_plan_that_serves_less(dock, solved):
    edits.set_capacity(*solved.current(), "garage", "East", 3.0)
    edits.set_capacity(*solved.current(), "garage", "West", 2.0)
    assert solve_bench(solved).total_cost == approx(13)
    headline = dock.solve_bar.headline.text()
    assert "serves less than the last plan" in headline and "▼" not in headline


def test_the_standards_page_edits_classes_and_gives_one_to_the_selection(solved):
    sectors = solved.study.layer("sectors")
    sectors.selectByIds([feature_id(sectors, "Hill")])
    dialog = open_standards(solved)
    page = dialog.classes
    page.name.setText("main")
    assert not page.add.isEnabled()
    page.name.setText("<b>Steep")
    page.add.click()
    page.give.click()
    page.table.selectRow(1)
    page.remove.click()
    minutes = page.table.editors["<b>Steep"]["max_minutes"]
    minutes.setText("-5")
    assert not dialog.apply() and "<b>Steep" in dialog.fault.text() and not solved.study.has_unsaved_edits()
    minutes.setText("40")
    assert dialog.apply()
    network = solved.current()[1].network
    assert [network.standard(sector) for sector in network.sectors] == [30, 40, None]
    assert [group.id for group in network.service_classes] == ["Main", "<b>Steep"]


def test_an_unknown_class_is_an_error_until_the_standards_page_gives_it_minutes(solved):
    edits.change_places(*solved.current(), "sector", {"Hill": {"service_class": "Mian"}}, "Edit")
    dialog = open_standards(solved)
    assert "not yet a class: Mian" in dialog.classes.note.text() and dialog.apply()
    (error,) = [problem for problem in solved.current()[1].problems if not problem.warning]
    assert (error.feature, error.field) == ("Hill", "service_class") and "Standards" in error.remedy
    dialog = open_standards(solved)
    dialog.classes.table.editors["Mian"]["max_minutes"].setText("35")
    assert dialog.apply() and solve_bench(solved).late == 0


def test_a_plan_of_the_last_release_gets_its_minutes_and_its_style_the_rule_for_lateness(
    dock, empty_bench, tmp_path
):
    bench, path = empty_bench, tmp_path / "old.gpkg"
    path.write_bytes(
        gzip.decompress((ROOT / "tests" / "fixtures" / "format_1_scenarios.gpkg.gz").read_bytes())
    )
    assert all(case.plan.worst_minutes > 0 for case in review_all(read(path)))
    CapacityValuer(bench, dock)
    bench.open_study(path)
    for _ in range(20):
        QTest.qWait(50)
        settle(bench)
    links = layer_rows(bench.study, "result_sector_links")
    assert max(link["minutes"] for link in links) == bench.result.plan.worst_minutes > 0
    assert all(link["minutes_estimated"] for link in links) and bench.earlier_result is None
    marked = bench.study.layer("result_marked_sectors")
    assert rules(marked) == ['"late" > 0', '"split"', '"unserved" > 0']
    marked.renderer().rootRule().removeChildAt(0)
    add_late_rule(marked)
    own = QgsVectorLayer(marked.source(), "", "ogr")
    own.renderer().rootRule().children()[0].setLabel("Mine")
    add_late_rule(own)
    assert len(rules(marked)) == len(rules(own)) == 2


def test_compare_lists_and_maps_who_waits_longer(dock, solved, path):
    add_closures(path)
    window = ComparisonWindow(solved, dock, bring_up_to_date(review_all(solved.inputs)), "Short")
    assert "no longer reaches all of Coast" in window.waits.headline.text()
    assert "a lower cost is no saving" in window.differences.headline.text()
    window.other.setCurrentText("Roomy")
    assert "The worst hit is Coast, by 39 min: from 9 min to 48 min." in window.waits.headline.text()
    window.waits.map.click()
    (layer,) = [layer for layer in map_layers(solved.project) if layer.name() == "Who waits longer"]
    assert [(row["id"], row["delay"]) for row in layer.getFeatures()] == [("Coast", approx(39))]
    assert rules(layer) == ['"delay" > 30']


def test_less_demand_is_no_saving_in_a_comparison(run_algorithm, path):
    inputs = read(path)
    add_scenario(inputs, "Mild", capture(inputs).with_demand(50))
    cases = bring_up_to_date(review_all(inputs))
    assert figures_table(cases, cases[0]).values("change") == [0, None]
    outputs = run_algorithm(Compare, STUDY=path, SCENARIO_B="Mild")
    assert (outputs["COST_B"], outputs["COST_CHANGE"], outputs["MOST_DELAY"]) == (approx(10.5), None, 0)


def test_a_closure_says_how_much_room_and_where_and_opens_with_it(path):
    inputs = read(path)
    bare = closures_answer(inputs, find_closures(Question(inputs)))
    assert [cell.text for cell in bare.table.values("saving")] == ["serves less"] * 2
    assert [bar.parts for bar in bare.chart.bars] == [(0,), (0,)]
    answer = closures_answer(inputs, find_closures(Question(inputs), add_room=True))
    assert answer.table.values("room") == ["2 at East", "2 at West"]
    assert answer.table.values("saving") == approx([21 - 60, 21 - 87])
    assert answer.table.values("most_delay") == approx([30, 39])
    (case,) = bring_up_to_date([review_named(inputs, answer.save(0))])
    assert (case.plan.total_cost, case.plan.unserved) == (approx(60), 0)


def test_the_hard_winter_curve_goes_on_rising_with_the_room_that_it_needs(path):
    answer = sweep_demand(Question(read(path)), 100, 200)
    costs = [point.y for point in answer.chart.points]
    assert costs == sorted(costs) and costs[-1] == approx(42)
    last = dict(zip(answer.table.keys, answer.table.rows[-1]))
    assert (last["total_cost"], last["room_needed"], last["cost_with_room"]) == (None, approx(4), approx(42))


def test_the_algorithms_give_minutes_and_room(run_algorithm, path, tmp_path):
    figures = ("LATE", "WORST_MINUTES", "OPEN_GARAGES")
    outputs = run_algorithm(Solve, STUDY=path)
    assert [outputs[name] for name in figures] == approx([1, 33, 2])
    outputs = run_algorithm(ChooseSites, STUDY=two_garages(tmp_path / "kept.gpkg", keep_standards="yes"))
    assert [outputs[name] for name in figures] == approx([0, 18, 2])
    saved = review_named(read(tmp_path / "kept.gpkg"), outputs["SCENARIO"])
    assert "takes late demand from 1 to 0" in saved.plan.notes[-1]
    fields = ("room_needed", "late", "worst_minutes", "most_delay")
    for name, given, expected in (("with", {"ADD_ROOM": True}, [2, 2, 36, 30]), ("without", {}, None)):
        layer = QgsVectorLayer(
            run_algorithm(RankClosures, STUDY=path, OUTPUT=tmp_path / f"{name}.gpkg", **given)["OUTPUT"]
        )
        west = next(row for row in layer.getFeatures() if row["id"] == "West")
        assert (
            [west[field] for field in fields] == approx(expected)
            if expected
            else west["unserved"] == approx(2)
        )


def test_the_reports_have_standards_and_waits(run_algorithm, path):
    add_closures(path)
    for suffix in (".pdf", ".xlsx"):
        run_algorithm(
            MakeReport,
            STUDY=path,
            SCENARIOS="Roomy;Short",
            OUTPUT=path.with_suffix(suffix),
            GARAGE_PAGES=False,
        )
    pages, book = pdf_parts(path.with_suffix(".pdf")), sheets(path.with_suffix(".xlsx"))
    standards = section(pages, "Service standards")
    assert "Main 30 2 3 1 66.7 33" in standards and "83% on time" in " ".join(standards)
    assert any(line.startswith("Coast +39 9 48 60") for line in section(pages, "Who waits longer"))
    assert "so no saving is claimed" in " ".join(section(pages, "Short"))
    waits = [(row["Scenario"], row["Sector"], row["Delay (min)"]) for row in book["Who waits longer"]]
    assert waits == [("Roomy", "Coast", approx(39)), ("Short", "Coast", None)]
    assert {row["Sector"] for row in book["Late sectors"]} == {"Hill"}

import re
from types import SimpleNamespace

import pytest
from qgis.core import QgsLayoutItemMap, QgsLayoutItemPicture, QgsProcessingException
from qgis.gui import QgsLayoutView
from qgis.PyQt.QtCore import Qt

from depot_planner.engine.analysis.closures import rank_closures
from depot_planner.engine.appraisal.room import solve_with_room
from depot_planner.engine.results.analysis_tables import closure_rows
from depot_planner.engine.roads.options import RoadOptions
from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.planning.closures import describe_closures, save_closure
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import inputs_with
from depot_planner.layers.store.geopackage import transaction
from depot_planner.layers.store.settings import write_settings
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.layers.travel.roads.routing import RoadChoice
from depot_planner.ui.dialogs.report.actions import design_report, save_report
from depot_planner.ui.dialogs.report.dialog import open_report_dialog
from depot_planner.ui.processing.report import MakeReport
from support import report_studies
from support.own_data import depots, drafted, routes
from support.qgis_app import settle
from support.report_files import pdf_pages, pdf_parts
from support.report_studies import LONG
from support.travel import town_roads

pytestmark = pytest.mark.slow


def brief(run_algorithm, study, **options):
    output = study.with_suffix(".pdf")
    run_algorithm(MakeReport, STUDY=study, OUTPUT=output, KIND=1, **options)
    pages = pdf_pages(output)
    assert len(pages) == 2 and pages[1][-1].endswith("Page 2 of 2")
    first, second = (" ".join(page) for page in pages)
    assert not re.findall(r"\b[a-z]+_[a-z]+\b|field “", first + second)
    return first, second


def test_a_closure_is_told_with_its_own_cost_and_the_other_closures(run_algorithm, sample_path):
    with transaction(sample_path, write=True) as db:
        write_settings(db, {"years": 20, "discount_rate": 4, "average_speed": 35})
        db.execute("UPDATE garages SET fixed_cost = 200, sale_value = 500 WHERE id = 'GAR43'")
    first, second = brief(run_algorithm, sample_path, SCENARIOS="Close Colchester")
    assert first.startswith("Close Colchester")
    # Travel rises by 159.814 and the building's 200 is saved: 40.186 × 13.5903 + 500 = 1,046.1, in thousands.
    for text in (
        "anyway, saves $188,200 a year",
        "decision itself saves $40,190 a year",
        "gains $1,046,000",
        "$500,000 from selling",
    ):
        assert text in first
    for text in (
        "The worst hit is",
        "Which garages must take more",
        "Canterbury",
        "verdict flips below $123,000 a year",
    ):
        assert text in second


def test_a_councillor_reads_of_places_and_trucks_and_the_closures_own_rank(run_algorithm, sample_path):
    with transaction(sample_path, write=True) as db:
        write_settings(db, {"years": 20, "discount_rate": 4, "average_speed": 35, "equipment_name": "trucks"})
        db.execute("ALTER TABLE sectors ADD COLUMN Ward TEXT")
        db.execute("UPDATE sectors SET Ward = 'Ward <' || (fid % 3) || '>'")
    first, second = brief(run_algorithm, sample_path, SCENARIOS="Close Colchester", PLACE_FIELD="ward")
    assert first.startswith("Close Colchester? It loses") and "gain or loss in trucks" in first
    assert re.search(r"Worst extra wait .* about \d", first) and "min longer" in first
    assert re.search(r"The worst hit is Ward <\d> \(Sector \d+\)", second) and "They are in Ward" in second
    assert re.search(r"\b1\d Colchester loses −2,171.9 −159.8", second) and "Added cost" not in second
    assert "standard equipment" not in first + second
    with pytest.raises(QgsProcessingException, match="Choose among routes and Ward"):
        brief(run_algorithm, sample_path, PLACE_FIELD="town")


def test_room_that_is_not_priced_is_owned_up_to_on_the_first_page(run_algorithm, sample_path):
    inputs = Study(sample_path).snapshot().read()
    state = capture(inputs).with_facility("garage", "GAR47", open=False)
    room = solve_with_room(inputs_with(inputs, state).network)
    name = save_closure(inputs, "garage", "GAR47", room.room)
    first, _ = brief(run_algorithm, sample_path, SCENARIOS=name)
    assert "add 2 bays at Guilford" in first and "needs more room at" in first


def test_a_closure_s_present_value_is_that_of_its_business_case(sample_path):
    network = Study(sample_path).snapshot().read().network.with_settings(years=20, discount_rate=4)
    network = network.with_place("garage", "GAR43", fixed_cost=200, sale_value=500).with_settings(reloads=0)
    closures = rank_closures(network)
    row = next(row for row in closure_rows(network, closures) if row.id == "GAR43")
    assert row.closure.verdict.npv == pytest.approx(1046.1, abs=0.1)
    assert (
        "Colchester has the highest present value. It pays. Over 20 years at 4%, the decision gains $1,046"
        in describe_closures(network, closures)
    )


def test_a_shortfall_is_no_saving(run_algorithm, tmp_path):
    first, _ = brief(run_algorithm, report_studies.shortfall(tmp_path / "study.gpkg"))
    assert "does not serve all demand" in first and "saves" not in first


def test_a_study_with_no_baseline_and_no_rates_says_so(run_algorithm, tmp_path):
    first, second = brief(run_algorithm, report_studies.routes(tmp_path / "study.gpkg"))
    assert "distances, not money" in first and "no baseline" in second and "straight line" in second


def test_long_names_and_many_scenarios_still_make_two_pages(run_algorithm, tmp_path):
    _, second = brief(
        run_algorithm, report_studies.long_names(tmp_path / "study.gpkg"), SCENARIOS=[LONG, "*"]
    )
    assert "other scenarios" in second and "What this rests on" in second


def test_a_brief_is_no_workbook(run_algorithm, sample_path):
    with pytest.raises(QgsProcessingException, match="A brief is a PDF"):
        run_algorithm(MakeReport, STUDY=sample_path, OUTPUT=sample_path.with_suffix(".xlsx"), KIND=1)


def test_only_the_chosen_sections_and_answers_are_printed(dock, bench, tmp_path):
    dock.explore.closures.start.click()
    settle(bench)
    dialog = open_report_dialog(bench)
    assert dialog.choice.brief
    dialog.full.click()
    for row in range(dialog.sections.count()):
        item = dialog.sections.item(row)
        item.setCheckState(
            Qt.CheckState.Checked if "each facility closed" in item.text() else Qt.CheckState.Unchecked
        )
    save_report(bench, dialog.choice, tmp_path / "report.pdf")
    settle(bench)
    parts = pdf_parts(tmp_path / "report.pdf")
    assert {part[0].removesuffix(", continued") for part in parts} == {
        "Base plan",
        "What if each facility closed?",
    }
    edits.set_settings(*bench.current(), {"sector_cost_per_distance": 2.0})
    settle(bench)
    assert open_report_dialog(bench).choice.answers == []


@pytest.mark.parametrize("base", [True, False], ids=["base layers", "the study's roads"])
def test_a_map_has_a_backdrop_and_a_north_arrow(empty_bench, tmp_path, base):
    bench, path = empty_bench, tmp_path / "study.gpkg"
    roads = bench.project.addMapLayer(town_roads())
    draft = drafted({"garage": depots(), "sector": routes()})
    build_study(draft, path, RoadChoice(LayerReader.of_layer(roads), RoadOptions()))
    bench.open_study(path)
    bench.iface.openLayoutDesigner = lambda layout: SimpleNamespace(view=QgsLayoutView)
    dialog = open_report_dialog(bench)
    dialog.base_layers.setChecked(base)
    design_report(bench, dialog.choice)
    settle(bench)
    (layout,) = bench.project.layoutManager().printLayouts()
    item = next(
        item for item in layout.items() if isinstance(item, QgsLayoutItemMap) and item.id().endswith("map")
    )
    drawn = [layer.name() for layer in item.layers() if layer is not roads]
    assert (roads in item.layers(), "Roads" in drawn) == (base, not base)
    assert any(
        isinstance(arrow, QgsLayoutItemPicture) and arrow.linkedMap() == item for arrow in layout.items()
    )

"""Service classes from a field: in New study, in `createstudy`, and on a refresh."""

import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWizard

from depot_planner.engine import ServiceClass
from depot_planner.layers.study import edits
from depot_planner.layers.study.service_classes import set_classes
from depot_planner.layers.study.study import Study
from depot_planner.ui.dialogs.new_study.refresh import refresh_from_source
from depot_planner.ui.dialogs.new_study.wizard import open_new_study
from depot_planner.ui.processing.createstudy import CreateStudy
from depot_planner.ui.processing.roadtravel import RoadTravel
from depot_planner.ui.processing.solve import Solve
from support.own_data import change_source, depots, drafted, routes
from support.qgis_app import LEFT, message, settle
from support.travel import Log, town_roads

NEXT, FINISH = QWizard.WizardButton.NextButton, QWizard.WizardButton.FinishButton


def classed_routes():
    """Route A is mostly Local, with a short piece that is Main."""
    layer = routes(service_class="Local")
    change_source(layer, 1, service_class="Main")
    change_source(layer, 4, service_class="local")
    return layer


def classes_of(network):
    return [(sector.service_class, network.standard(sector)) for sector in network.sectors]


def test_a_route_takes_its_strictest_class_and_a_refresh_follows_the_studys_minutes(empty_bench, tmp_path):
    bench, sectors = empty_bench, classed_routes()
    bench.project.addMapLayers([depots(), sectors, town_roads()])
    wizard = open_new_study(bench)

    def press(button):
        assert wizard.button(button).isEnabled()
        QTest.mouseClick(wizard.button(button), LEFT)
        settle(bench)

    for _ in range(3):
        press(NEXT)
    page = wizard.check_page
    assert any("first by name" in problem.fault for problem in page.draft.problems)
    assert page.standards.table.geometry().bottom() < page.standards.speed.geometry().top()
    editors = page.standards.table.editors
    editors["Main"]["max_minutes"].setText("soon")
    assert not wizard.button(NEXT).isEnabled() and "“Main”" in page.verdict.text()
    editors["Main"]["max_minutes"].setText("0.5")
    page.standards.paused.emit()
    settle(bench)
    assert any("If it is hours, write 30." in problem.remedy for problem in page.draft.problems)
    editors["Main"]["max_minutes"].setText("20")
    editors["Local"]["max_minutes"].setText("45")
    press(NEXT)
    wizard.travel_page.file.setFilePath(str(tmp_path / "Town"))
    press(FINISH)
    assert bench.is_current, message(bench.iface)
    assert classes_of(bench.inputs.network) == [
        ("Main", 20),
        ("Local", 45),
        ("Local", 45),
    ]
    set_classes(*bench.current(), [ServiceClass("Local", 10), ServiceClass("Main", 20)])
    edits.save_edits(bench.study)
    change_source(sectors, 3, service_class="Lane")
    dialog = refresh_from_source(bench)
    settle(bench)
    QTest.mouseClick(dialog.apply_button, LEFT)
    settle(bench)
    assert classes_of(bench.inputs.solvable()) == [("Local", 10), ("Lane", None), ("Local", 10)]


def test_standards_wait_for_a_speed_or_for_roads(run_algorithm, tmp_path):
    path, log = tmp_path / "study.gpkg", Log()
    given = {"GARAGES": depots(), "SECTORS": classed_routes(), "CLASS_MINUTES": ["main", 20, "Locl", "45"]}
    run_algorithm(CreateStudy, log, OUTPUT=path, **given)
    assert "No sector has the service class “Locl”" in log.text and "no travel times and no speed" in log.text
    assert classes_of(Study(path).snapshot().read().network) == [
        ("main", 20),
        ("Local", None),
        ("Local", None),
    ]
    with pytest.raises(QgsProcessingException, match="Enter an average speed, or get travel from roads"):
        run_algorithm(Solve, STUDY=path)
    run_algorithm(RoadTravel, STUDY=path, ROADS=town_roads())
    assert run_algorithm(Solve, STUDY=path)["WORST_MINUTES"] > 0
    run_algorithm(CreateStudy, OUTPUT=tmp_path / "slow.gpkg", AVERAGE_SPEED=1, **given)
    assert run_algorithm(Solve, STUDY=tmp_path / "slow.gpkg")["LATE"] == 4


@pytest.mark.parametrize(
    ("cells", "fault"), [(["Main", -1], "“Main”"), (["Main", "x"], "not a number"), (["Main"], "pairs")]
)
def test_bad_minutes_are_refused(run_algorithm, tmp_path, cells, fault):
    with pytest.raises(QgsProcessingException, match=f"CLASS_MINUTES.*{fault}"):
        run_algorithm(
            CreateStudy, GARAGES=depots(), SECTORS=routes(), CLASS_MINUTES=cells, OUTPUT=tmp_path / "a.gpkg"
        )


def test_numbered_classes_with_no_minutes_are_strictest_first(project):
    sectors = routes(level=10)
    change_source(sectors, 2, level=2)
    draft = drafted({"garage": depots(), "sector": sectors}, sector={"fields": {"service_class": "level"}})
    assert [sector.service_class for sector in draft.sound_tables().network.sectors] == ["2", "10", "10"]

import json
import os
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

from depot_planner.layers.planning.solving import bring_up_to_date, solve_inputs
from depot_planner.layers.results.publishing import publish
from depot_planner.layers.scenarios.case import review_all
from depot_planner.layers.store.geopackage import transaction
from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.provider import Provider
from depot_planner.ui.processing.report import MakeReport
from support import report_studies
from support.paths import DISTRICT2
from support.qgis_app import wait_until
from support.report_files import pdf_pages, sheets
from support.solving import solve_study, type_in_table

TOTAL = "Total cost (thousand USD per year)"


@pytest.fixture
def totals(run_algorithm, sample_path, tmp_path):
    """The total of each plan in a workbook of the sample, and first of all that of its subject."""

    def make(**parameters):
        output = tmp_path / "report.xlsx"
        assert run_algorithm(MakeReport, STUDY=sample_path, OUTPUT=output, **parameters) == {
            "OUTPUT": str(output)
        }
        book = sheets(output)
        found = {row["Scenario"]: round(row[TOTAL], 3) for row in book["Scenarios"]}
        subject = list(book["Summary"][0])[1]
        return {subject: found[subject]} | found

    return make


@pytest.fixture
def small(qgis_app, tmp_path):
    (tmp_path / "out é").mkdir()
    return report_studies.tricky(tmp_path / "study.gpkg")


def test_an_unsolved_study_is_solved_and_left_unchanged(totals, sample_path):
    before = sample_path.read_bytes()
    assert totals() == {"Base plan": 1734.175, "Current assignments": 1922.341}
    assert sample_path.read_bytes() == before


def test_a_scenario_that_was_never_on_the_map_is_explained_too(totals, tmp_path):
    totals(SCENARIOS="Close Colchester")
    rows = sheets(tmp_path / "report.xlsx")["Value of capacity"]
    assert rows[0]["Scenario"] == "Close Colchester" and rows[0]["Saving (thousand USD per year)"] > 0


def test_results_that_are_out_of_date_are_never_reported(totals, sample_path):
    study = Study(sample_path)
    publish(study, solve_inputs(study.snapshot().read()))
    bring_up_to_date(review_all(study.snapshot().read()))
    old = totals(SCENARIOS="*")
    with transaction(sample_path, write=True) as db:
        db.execute("UPDATE sector_travel SET distance = distance / 2")
    new = totals(SCENARIOS="*")
    assert len(old) == 8 and all(new[name] < old[name] - 500 for name in old)


def test_unsaved_edits_count_and_the_plan_loses_its_scenario_name(totals, study):
    solve_study(study)
    type_in_table(study, "garages", "GAR43", "open", False)
    assert totals() == {"Working plan": 1893.989, "Current assignments": 1922.341}


@pytest.mark.parametrize(
    "names",
    [
        "Close Higganum, expand Lisbon; Close Higganum",
        "close higganum, expand lisbon,Close Higganum,",
        ["Close Higganum, expand Lisbon", "Close Higganum", "Close Higganum"],
    ],
)
def test_the_first_scenario_is_the_subject_and_a_name_may_hold_a_comma(totals, names):
    assert list(totals(SCENARIOS=names)) == [
        "Close Higganum, expand Lisbon",
        "Current assignments",
        "Close Higganum",
    ]


def test_the_baseline_can_be_another_scenario_or_the_subject_itself(totals, tmp_path):
    assert totals(SCENARIOS="Current assignments") == {"Current assignments": 1922.341}
    assert list(totals(SCENARIOS="Close Colchester", BASELINE="Base plan")) == [
        "Close Colchester",
        "Base plan",
    ]
    assert sheets(tmp_path / "report.xlsx")["Summary"][1]["Close Colchester"] == pytest.approx(
        159.814, abs=0.001
    )


def test_costs_in_different_units_are_not_subtracted_or_put_under_one_heading(
    run_algorithm, sample_path, tmp_path
):
    with transaction(sample_path, write=True) as db:
        db.execute("UPDATE settings SET value = 'EUR' WHERE key = 'cost_unit'")
        # Only a study from format 1 can have a scenario with a unit of its own.
        own = json.dumps({"settings": {"cost_unit": "thousand USD per year"}, "inherited": True})
        db.execute("INSERT INTO scenarios (name, state) VALUES ('Current assignments', ?)", (own,))
    run_algorithm(MakeReport, STUDY=sample_path, OUTPUT=tmp_path / "report.xlsx")
    book = sheets(tmp_path / "report.xlsx")
    assert [row["Cost unit"] for row in book["Scenarios"]] == ["thousand USD per year", "EUR"]
    assert not any(heading.startswith("Change") for heading in book["Scenarios"][0])
    assert {row["Cost unit"] for row in book["Sector links"]} == {"thousand USD per year", "EUR"}


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("report.docx", {}, "ends in .pdf or .xlsx"),
        ("report.pdf", {"SCENARIOS": "Nowhere"}, "no scenario named “Nowhere”. Choose one of"),
        ("../study.gpkg/report.xlsx", {}, "could not be written"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(run_algorithm, small, name, parameters, words):
    folder = small.with_name("out é")
    with pytest.raises(QgsProcessingException, match=words):
        run_algorithm(MakeReport, STUDY=small, OUTPUT=folder / name, **parameters)
    assert not list(folder.iterdir())


def test_a_fault_in_the_study_names_its_place(run_algorithm, small):
    with transaction(small, write=True) as db:
        db.execute("UPDATE sectors SET demand = -1 WHERE id = 'S2'")
    with pytest.raises(QgsProcessingException, match=r"S2.*demand"):
        run_algorithm(MakeReport, STUDY=small, OUTPUT=small.with_suffix(".pdf"))
    assert not small.with_suffix(".pdf").exists()


@pytest.mark.parametrize(("name", "program"), [("report.pdf", "Acrobat"), ("report.XLSX", "Excel")])
def test_a_file_that_windows_holds_open_is_kept_and_its_program_named(
    run_algorithm, small, monkeypatch, name, program
):
    output, replace = small.with_name("out é") / name, os.replace
    output.write_text("last week's")

    def refuse(source, target):
        if Path(target) == output:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(QgsProcessingException, match=f"open in {program}.*Close it"):
        run_algorithm(MakeReport, STUDY=small, OUTPUT=output)
    assert list(output.parent.iterdir()) == [output] and output.read_text() == "last week's"


@pytest.mark.parametrize("name", ["report.pdf", "report.xlsx"])
def test_cancelling_while_the_file_is_written_leaves_the_old_one(run_algorithm, small, name):
    output, feedback = small.with_name("out é") / name, QgsProcessingFeedback()
    output.write_text("last week's")
    feedback.progressChanged.connect(lambda done: done > 75 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run_algorithm(MakeReport, feedback, STUDY=small, OUTPUT=output)
    assert list(output.parent.iterdir()) == [output] and output.read_text() == "last week's"


AT = {"lon": -72.3, "lat": 41.6}
BARE_STUDIES = {
    "sites alone": {
        "repair_facilities": [{"id": "R", "capacity": 1, **AT}],
        "other_sites": [{"id": "A", "demand": 2.5, "current_repair": "R", "lon": -72.2, "lat": 41.6}],
        "repair_travel": [{"site": "A", "repair": "R", "cost": 7}],
    },
    "no positions": {
        "garages": [{"id": "G"}],
        "sectors": [{"id": "S", "demand": 1, "current_garage": "G"}],
        "sector_travel": [{"garage": "G", "sector": "S", "cost": 7}],
    },
    "all on one spot": {
        "garages": [{"id": "G", **AT}, {"id": "H", "capacity": 0, **AT}],
        "sectors": [{"id": "S", "demand": 1, "current_garage": "H", **AT}, {"id": "T", "demand": 0, **AT}],
        "sector_travel": [{"garage": "G", "sector": "S", "distance": 7}],
    },
}


@pytest.mark.parametrize("case", BARE_STUDIES)
def test_the_barest_studies_have_reports(run_algorithm, tmp_path, case):
    study = report_studies.write_study(tmp_path / "bare.gpkg", **BARE_STUDIES[case])
    for suffix in (".pdf", ".xlsx"):
        run_algorithm(MakeReport, STUDY=study, OUTPUT=study.with_suffix(suffix))
    assert pdf_pages(study.with_suffix(".pdf"))[0][2].startswith("This plan costs 7")
    assert sheets(study.with_suffix(".xlsx"))["Summary"][0]["Working plan"] == 7


def test_a_model_can_import_tables_and_report_on_them(project, tmp_path):
    provider, registry = Provider(), QgsApplication.processingRegistry()
    registry.addProvider(provider)
    try:
        model, source = QgsProcessingModelAlgorithm("model"), QgsProcessingModelChildParameterSource
        steps = {
            "importtables": {
                "FOLDER": source.fromStaticValue(str(DISTRICT2)),
                "OUTPUT": source.fromStaticValue(str(tmp_path / "study.gpkg")),
            },
            "report": {"STUDY": source.fromChildOutput("importtables", "OUTPUT")},
        }
        for name, parameters in steps.items():
            child = QgsProcessingModelChildAlgorithm(f"depotplanner:{name}")
            child.setChildId(name)
            for key, value in parameters.items():
                child.addParameterSources(key, [value])
            if name == "report":
                output = QgsProcessingModelOutput("made")
                output.setChildId(name)
                output.setChildOutputName("OUTPUT")
                child.setModelOutputs({"made": output})
            model.addChildAlgorithm(child)
        model.updateDestinationParameters()
        target = {model.destinationParameterDefinitions()[0].name(): str(tmp_path / "report.xlsx")}
        model.run(target, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
    finally:
        registry.removeProvider(provider)
    assert sheets(tmp_path / "report.xlsx")["Scenarios"][1][TOTAL] == pytest.approx(1734.175, abs=0.001)


def test_it_runs_as_a_background_task_as_in_the_toolbox_and_leaves_the_project_alone(project, small):
    algorithm, context, feedback, ended = (
        MakeReport().create(),
        QgsProcessingContext(),
        QgsProcessingFeedback(),
        [],
    )
    context.setProject(project)
    parameters = {"STUDY": str(small), "OUTPUT": "TEMPORARY_OUTPUT", "GARAGE_PAGES": False}
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda succeeded, outputs: ended.append(outputs))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    titles = [page[0] for page in pdf_pages(ended[0]["OUTPUT"])]
    assert titles[:2] == ["Working plan", "The plan"] and "=1+1" not in titles
    assert not project.mapLayers() and not project.layoutManager().layouts() and not project.isDirty()

"""An unlikely value is pointed out where it is typed, and repeated by every verdict that rests on it."""

import pytest

from depot_planner.engine import appraise, read_tables, solve
from depot_planner.engine.appraisal.case import business_case
from depot_planner.engine.tables.headers import spell_header
from depot_planner.layers.exchange.tables import import_study
from depot_planner.layers.planning.closures import closures_answer, find_closures
from depot_planner.layers.planning.question import Question
from depot_planner.layers.study.study import Study
from depot_planner.ui.dialogs.settings.costs import open_costs
from depot_planner.ui.dialogs.settings.dialog import SettingsDialog
from depot_planner.ui.processing.report import MakeReport
from support.paths import ROOT
from support.qgis_app import message, settle
from support.report_files import pdf_pages

CASES = ROOT / "tests" / "cases" / "spreadsheets"


@pytest.mark.parametrize(
    ("case", "name", "said", "doubted"),
    [
        ("percent_cell.xlsx", "the discount rate", "write 4.", "ABC"),
        ("duration_cell.xlsx", "the standard in minutes", "write 30.", "ABC"),
        ("calendar_year", "the renewal year", "counts years from now", "B"),
    ],
)
def test_a_closure_s_row_and_page_1_of_its_brief_repeat_it(
    run_algorithm, tmp_path, case, name, said, doubted
):
    import_study(CASES / case, tmp_path / "study.gpkg")
    question = Question(Study(tmp_path / "study.gpkg").snapshot().read())
    answer = closures_answer(question.inputs, find_closures(question, add_room=False))
    verdicts = dict(zip(answer.table.values("name"), answer.verdicts))
    assert sorted(id for id, verdict in verdicts.items() if said in verdict.full_text) == list(doubted)
    assert verdicts["B"].phrase == f"pays, if {name} is right"
    scenario = answer.save(list(verdicts).index("B"))
    run_algorithm(
        MakeReport, STUDY=tmp_path / "study.gpkg", SCENARIOS=scenario, OUTPUT=tmp_path / "b.pdf", KIND=1
    )
    page = " ".join(pdf_pages(tmp_path / "b.pdf")[0])
    assert page.count(said) == 1 and f"if {name} is right" in page


def test_python_users_are_told_until_it_is_put_right():
    with pytest.warns(UserWarning, match="renewal_year"):
        today = read_tables(CASES / "calendar_year")
    right = today.with_place("garage", "B", renewal_year=5)
    for base, fields, keys in (
        (today, {}, ["renewal_year"]),
        (right, {}, []),
        (right, {"change_year": 2030}, ["change_year"]),
    ):
        verdict = appraise(base, base.with_place("garage", "B", open=False, **fields)).verdict
        assert [doubt.key for doubt in verdict.doubts if doubt.unlikely] == keys
    sides = [(each, solve(each)) for each in (right, right.with_place("garage", "B", open=False))]
    assert "write 4." in business_case(*sides, discount_rate=0.04).notes[0]


def test_the_costs_page_points_it_out_and_takes_a_percentage(bench):
    dialog = open_costs(bench)
    dialog.editors["years"].setText("20")
    dialog.editors["discount_rate"].setText("0.04")
    assert "write 4." in dialog.fault.text()
    dialog.editors["discount_rate"].setText("4%")
    assert dialog.fault.text() == ""
    dialog.table.go_to("renewal_year", ("garage", "GAR39"))
    dialog.table.currentItem().setText("2031")
    assert "Mansfield is 2031" in dialog.fault.text()
    labels = [dialog.table.horizontalHeaderItem(n).text() for n in range(dialog.table.columnCount())]
    assert all(name.islower() for name in spell_header("garages", labels)), "a label does not work as a name"
    assert dialog.apply()
    settle(bench)
    assert bench.inputs.network.settings.discount_rate == 4 and "Mansfield is 2031" in message(bench.iface)


def test_the_settings_dialog_points_it_out_and_does_not_refuse(bench):
    dialog = SettingsDialog(bench)
    dialog.editors["max_minutes"].setText("0.5")
    assert "If it is hours, write 30." in dialog.fault.text() and dialog.apply()
    assert bench.current()[1].network.settings.max_minutes == 0.5

import pytest
from qgis.core import QgsPointXY, QgsProcessingFeedback
from qgis.PyQt.QtTest import QTest

from depot_planner.engine.inputs.network import Settings, is_priced
from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.planning.question import Question
from depot_planner.layers.planning.suggestions import Freedom, suggest
from depot_planner.layers.study import edits
from depot_planner.ui.dialogs.comparison.window import ComparisonWindow
from depot_planner.ui.dialogs.facilities.add_facility import AddFacilityDialog
from depot_planner.ui.dialogs.settings.costs import open_costs
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.report import MakeReport
from support.own_data import depots, drafted, routes
from support.qgis_app import settle
from support.report_files import pdf_pages, section, sheets
from support.solving import solve_bench

DRIVING = {"storms_per_year": 20, "rounds_per_storm": 3, "sector_cost_per_distance": 2.5}
# What 1 a year for 20 years is worth at 4%, from a table of annuities.
ANNUITY = 13.5903


class Log(QgsProcessingFeedback):
    text = ""

    def pushInfo(self, text):
        self.text += f"{text}\n"

    pushWarning = pushInfo


@pytest.fixture
def unpriced(empty_bench, tmp_path):
    build_study(drafted({"garage": depots(), "sector": routes()}), tmp_path / "study.gpkg")
    empty_bench.open_study(tmp_path / "study.gpkg")
    settle(empty_bench)
    return empty_bench


@pytest.fixture
def selling(bench):
    """The sample, where Colchester costs 100 a year and would sell for 1,000."""
    edits.set_settings(*bench.current(), {"years": 20, "discount_rate": 4})
    colchester = next(g.id for g in bench.current()[1].network.garages if g.name == "Colchester")
    edits.change_places(
        *bench.current(), "garage", {colchester: {"fixed_cost": 100, "sale_value": 1000}}, "Edit"
    )
    settle(bench)
    return bench


def fill(dialog, **answers):
    for key, value in answers.items():
        dialog.editors[key].setText(str(value))


def test_the_costs_page_turns_distances_into_money(unpriced):
    kilometres = solve_bench(unpriced).total_cost
    dialog = open_costs(unpriced)
    assert "not money" in dialog.notice.text() and not dialog.editors["sector_cost_per_distance"].text()
    dialog.currency.setEditText("cad")
    fill(dialog, **DRIVING, sector_cost_per_hour=100, years=20)
    assert "20 storms × 3 rounds × 2 (out and back) = 120" in dialog.arithmetic.text()
    dialog.table.setCurrentCell(0, 0)
    dialog.table.editItem(dialog.table.currentItem())
    QTest.keyClicks(dialog.table.focusWidget(), "9000")
    assert dialog.apply()
    settle(unpriced)
    # With no times, the speed is 50 km/h, so an hour's cost adds 2 to each km.
    assert unpriced.result.plan.total_cost == pytest.approx(kilometres * 120 * (2.5 + 2) + 9000)
    assert unpriced.result.cost_unit == "CAD per year" and unpriced.is_current
    again = open_costs(unpriced)
    assert again.currency.currentText() == "CAD" and again.editors["storms_per_year"].text() == "20"
    assert again.apply() and unpriced.study.layer("settings").undoStack().count() == 1


@pytest.mark.parametrize(
    ("currency", "answers", "cell", "said"),
    [
        ("CAD", DRIVING | {"sector_cost_per_hour": -80}, "", "Cost per hour: -80 is negative"),
        ("CAD", DRIVING | {"discount_rate": -4}, "", "Discount rate: -4 is negative"),
        ("CAD", DRIVING | {"years": 2.5}, "", "Years: 2.5 is not allowed"),
        ("CAD", DRIVING, "250,000", "Yearly cost of East: “250,000” could mean 250000"),
        ("CAD", DRIVING, "$9k", "Yearly cost of East: “$9k” is not a number"),
        ("CAD", {"sector_cost_per_distance": 2.5}, "", "Storms a year and Rounds a storm"),
        ("$", DRIVING, "", "three letters"),
        ("", DRIVING, "", "Still to enter: Currency"),
        ("", {}, "9000", "money would be added to distances"),
    ],
)
def test_answers_that_are_wrong_or_mix_units_change_nothing(unpriced, currency, answers, cell, said):
    dialog = open_costs(unpriced)
    dialog.currency.setEditText(currency)
    fill(dialog, **answers)
    dialog.table.item(0, 0).setText(cell)
    assert not dialog.apply() and said in dialog.fault.text()
    assert not unpriced.study.has_unsaved_edits()


def test_a_study_with_its_own_unit_keeps_its_meaning(bench):
    before = bench.inputs.network
    dialog = open_costs(bench)
    assert not dialog.currency.isEnabled() and "thousand USD per year" in dialog.notice.text()
    fill(dialog, storms_per_year=20, rounds_per_storm=3)
    assert not dialog.apply() and "Cost per mi or per hour" in dialog.fault.text()
    fill(dialog, storms_per_year="", rounds_per_storm="", years=20)
    assert dialog.apply()
    after = bench.current()[1].network
    assert after.fingerprint == before.fingerprint and after.settings.years == 20 != Settings().years


def test_a_new_facility_is_not_free_by_accident(bench):
    dialog = AddFacilityDialog(bench, QgsPointXY(-72.2, 41.85))
    dialog.fields.fixed_cost.setText("forty")
    assert not dialog.add.isEnabled()
    dialog.fields.fixed_cost.setText("40")
    dialog.fields.build_cost.setText("900")
    dialog.add.click()
    settle(bench)
    added = bench.inputs.network.place("garage", "NEW1")
    assert (added.fixed_cost, added.build_cost, added.candidate) == (40, 900, True)
    assert bench.result.plan.site_cost == 40
    AddFacilityDialog(bench, QgsPointXY(-72.3, 41.6)).add.click()
    settle(bench)
    unpriced = bench.inputs.network.place("garage", "NEW2")
    assert unpriced.candidate and not is_priced(unpriced.build_cost) and "fixed_cost" in unpriced.assumed


def test_compare_does_not_credit_a_closure_with_the_reassigning(selling, run_algorithm):
    log = Log()
    out = run_algorithm(Compare, log, STUDY=selling.study.path, SCENARIO_B="Close Colchester")
    assert (out["REASSIGNING_CHANGE"], out["DECISION_CHANGE"]) == pytest.approx((-188.166, 59.814), abs=0.002)
    assert out["DECISION_NPV"] == pytest.approx(1000 - 59.814 * ANNUITY, abs=0.05)
    assert out["NPV"] == pytest.approx(1000 + 128.351 * ANNUITY, abs=0.05)
    # By year 17, the dearer running has used up what the sale brought in.
    assert (out["PAYBACK_YEARS"], out["DECISION_PAYBACK_YEARS"]) == (0, None)
    assert "includes reassigning" in log.text and "Yearly cost of Colchester" in log.text


def test_compare_gives_no_present_value_without_years(sample_path, run_algorithm):
    log = Log()
    out = run_algorithm(Compare, log, STUDY=sample_path, SCENARIO_B="Close Colchester")
    assert (out["NPV"], out["PAYBACK_YEARS"]) == (None, None) and "Enter the years" in log.text
    assert (out["REASSIGNING_CHANGE"], out["DECISION_CHANGE"]) == pytest.approx(
        (-188.166, 159.814), abs=0.002
    )


def test_the_window_has_both_parts_and_the_same_case_from_either_start(dock, selling):
    dock.tabs.setCurrentIndex(3)
    settle(selling)
    dock.scenarios.compare.click()
    settle(selling)
    window = dock.findChild(ComparisonWindow)
    window.other.setCurrentText("Close Colchester")
    appraisal = window.business.comparison
    assert appraisal.split.text in window.business.headline.text()
    assert appraisal.split.text in window.differences.headline.text()
    assert [head.key for head in window.overview.table.model().heads[2:9]] == [
        "verdict",
        "npv",
        "total_cost",
        "change",
        "change_percent",
        "reassigning",
        "decision",
    ]
    assert window.business.chart.chart.points[-1].y == pytest.approx(1000 - 20 * 59.814, abs=0.05)
    values = [row[3].value for row in window.overview.table.model().rows[1:] if row[3].value is not None]
    assert len(values) > 3 and values == sorted(values, reverse=True)
    window.baseline.setCurrentIndex(1)
    settle(selling)
    assert window.business.comparison.split is None
    assert window.business.comparison.business.npv == pytest.approx(appraisal.business.npv)
    window.other.setCurrentIndex(0)
    assert window.business.comparison.business is None and not window.business.chart.isVisible()


@pytest.mark.slow
def test_reports_have_the_business_case_of_the_decision(selling, run_algorithm, tmp_path):
    for suffix in ("xlsx", "pdf"):
        run_algorithm(
            MakeReport,
            STUDY=selling.study.path,
            SCENARIOS="Close Colchester",
            OUTPUT=tmp_path / f"r.{suffix}",
        )
    book, pages = sheets(tmp_path / "r.xlsx"), pdf_pages(tmp_path / "r.pdf")
    *items, total = (row["Present value (thousand USD)"] for row in book["Business case"])
    assert total == pytest.approx(1000 - 59.814 * ANNUITY, abs=0.05) and sum(items) == pytest.approx(total)
    assert sum(row["Present value (thousand USD)"] for row in book["Cash flow"]) == pytest.approx(total)
    flips = {row["Assumption"]: row["Verdict flips at"] for row in book["Verdict flips"]}
    sale = next(value for label, value in flips.items() if label.startswith("Sale value"))
    assert sale == pytest.approx(59.814 * ANNUITY, abs=0.05)
    assert book["Scenarios"][1]["From the decision (thousand USD per year)"] == pytest.approx(
        59.814, abs=0.002
    )
    assert "could be done anyway" in " ".join(pages[0])
    assert "Sale of Colchester" in " ".join(section(pages, "Business case"))


def test_a_suggestion_counts_one_off_amounts_from_today(unpriced):
    """East is only closed in the layers. It stands today, so keeping it needs no building."""
    edits.set_settings(*unpriced.current(), {"years": 10})
    changes = {"007": {"capacity": None}, "39": {"open": False, "build_cost": 1e6}}
    edits.change_places(*unpriced.current(), "garage", changes, "Edit")
    plan = suggest(Question(unpriced.current()[1]), Freedom()).plan
    assert plan.facility("garage", "39").open

"""Workbooks and tables as a finance office would send them, imported and read back from the study."""

import pytest

from depot_planner.engine import InputError
from depot_planner.engine.tables.table import Table
from depot_planner.layers.exchange.tables import import_study
from depot_planner.layers.exchange.workbooks import write_workbook
from depot_planner.layers.study.study import Study
from support.paths import ROOT

CASES = ROOT / "tests" / "cases" / "spreadsheets"
pytestmark = pytest.mark.usefixtures("project")


def imported(source, folder):
    """The network, and what the import and then the study warn of."""
    warnings = import_study(source, folder / "study.gpkg")
    inputs = Study(folder / "study.gpkg").snapshot().read()
    return inputs.solvable(), [list(map(str, problems)) for problems in (warnings, inputs.problems)]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("percent_cell.xlsx", [("discount_rate", "is 0.04%", "write 4.")]),
        ("duration_cell.xlsx", [("max_minutes", "write 30.")]),
        ("calendar_year", [("B, field “renewal_year”", "is 2031", "counts years from now")]),
        ("currency_format", []),
        (
            "nearly_our_names",
            [
                ("Annual fixed cost", "no effect", "fixed_cost"),
                ("interest_rate", "no effect", "discount_rate"),
            ],
        ),
    ],
)
def test_the_import_and_the_study_both_warn(tmp_path, case, words):
    for warnings in imported(CASES / case, tmp_path)[1]:
        assert len(warnings) == len(words)
        assert all(word in warning for own, warning in zip(words, warnings) for word in own), warnings


def test_no_value_is_changed_unasked(tmp_path):
    assert imported(CASES / "percent_cell.xlsx", tmp_path)[0].settings.discount_rate == 0.04


def test_dollars_do_not_have_three_decimals(tmp_path):
    network, _ = imported(CASES / "currency_format", tmp_path)
    assert [garage.fixed_cost for garage in network.garages] == [200_000, 250_000, 85_500]


def workbook(folder, capacities, **settings):
    """Floats become true numbers, and the rest text."""
    place = {"lon": 10.25, "lat": 50.125}
    tables = {
        "garages": [{"id": f"G{n}", "capacity": cell} | place for n, cell in enumerate(capacities)],
        "sectors": [{"id": "S", "demand": 1.125} | place],
        "settings": [{"key": key, "value": value} for key, value in ({"years": 20.0} | settings).items()],
    }
    write_workbook(folder / "book.xlsx", [Table.from_records(*item) for item in tables.items()])
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["2,5", "12"], [2.5, 12]),
        (["2,5", "1,125", 5.75, 5.753], [2.5, 1.125, 5.75, 5.753]),
        (["1.250,5", "1.500"], [1250.5, 1500]),
        (["1,250.5", 5.753], [1250.5, 5.753]),
    ],
)
def test_a_workbook_may_hold_decimal_commas_as_text_beside_true_numbers(tmp_path, cells, numbers):
    network, warnings = imported(
        workbook(tmp_path, cells, discount_rate="3,5%", travel_factor=1.09), tmp_path
    )
    assert [garage.capacity for garage in network.garages] == numbers and warnings == [[], []]
    assert (network.garages[0].lat, network.sectors[0].demand) == (50.125, 1.125)
    assert (network.settings.discount_rate, network.settings.travel_factor) == (3.5, 1.09)


def test_text_with_a_point_that_could_mark_thousands_gets_a_message(tmp_path):
    assert "“200.000” is stored as text" in imported(workbook(tmp_path, ["200.000"]), tmp_path)[1][0][0]
    with pytest.raises(InputError, match=r"“1.234” could mean"):
        imported(workbook(tmp_path, ["2,5", "1.234"]), tmp_path)

"""A suggestion's scenario keeps to its objective when it is solved afresh."""

import pytest

from depot_planner.engine import solve
from depot_planner.layers.scenarios.case import review_named
from depot_planner.ui.dialogs.answers.answer_window import AnswerWindow
from depot_planner.ui.processing.choosesites import ChooseSites
from support.qgis_app import settle
from support.travel import place, read, write_study

# Kilometres and minutes. The slow road from West to the hill is the cheapest way there.
LINKS = {"town": [(1, 2), (9, 9), (20, 20)], "hill": [(5, 40), (7, 25), (8, 8)]}


def valley(path):
    garages = [place(id, 5 * n, 0, fixed_cost=10 + 10 * n) for n, id in enumerate(("West", "Mid", "East"))]
    return write_study(
        path,
        garages=garages,
        sectors=[place("town", 0, 1, demand=5), place("hill", 4, 3, demand=1)],
        sector_travel=[
            {"sector": sector, "garage": garage["id"], "distance": km, "time": minutes / 60}
            for sector, links in LINKS.items()
            for garage, (km, minutes) in zip(garages, links)
        ],
        settings=[{"key": "distance_unit", "value": "km"}, {"key": "max_minutes", "value": "26"}],
    )


@pytest.mark.parametrize(
    ("objective", "cost", "late", "worst", "garages"),
    [(0, 20, 1, 40, 1), (1, 42, 0, 25, 2), (2, 72, 0, 25, 1), (3, 53, 0, 8, 2)],
)
def test_each_objective_of_the_algorithm(
    project, tmp_path, run_algorithm, objective, cost, late, worst, garages
):
    study = valley(tmp_path / "valley.gpkg")
    outputs = run_algorithm(ChooseSites, STUDY=study.path, OBJECTIVE=objective)
    found = [outputs[name] for name in ("TOTAL_COST", "LATE", "WORST_MINUTES", "OPEN_GARAGES")]
    assert found == pytest.approx([cost, late, worst, garages])
    case = review_named(read(study), outputs["SCENARIO"])
    again = solve(case.inputs.network)
    assert case.is_current and (again.total_cost, again.worst_minutes) == pytest.approx((cost, worst))


def test_a_point_of_the_curve_opens_as_a_scenario(dock, empty_bench, tmp_path):
    empty_bench.open_study(valley(tmp_path / "valley.gpkg").path)
    settle(empty_bench)
    dock.explore.suggest.wait_curve.trigger()
    settle(empty_bench)
    window = dock.findChild(AnswerWindow)
    assert "Cutting the worst wait from 40 min to 8 min costs 33" in window.headline.text()
    window.table.choose(1)
    window.open_row.click()
    settle(empty_bench)
    plan = solve(empty_bench.inputs.network)
    assert (empty_bench.result.title, plan.total_cost) == ("Worst wait 25 min", pytest.approx(42))

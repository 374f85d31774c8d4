"""Find a site on real studies: what it lists must be what the scenario then costs."""

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsPointXY, QgsProcessingException, QgsVectorLayer

from depot_planner.engine import appraise, solve
from depot_planner.layers.planning.question import Question
from depot_planner.layers.planning.site_answer import sites_answer
from depot_planner.layers.planning.sites import SiteBrief, find_site, save_site
from depot_planner.layers.planning.solving import solve_case
from depot_planner.layers.results.analysis_map import map_layers
from depot_planner.layers.scenarios.case import review_named
from depot_planner.layers.scenarios.state import checked_state
from depot_planner.layers.scenarios.store import inputs_with, list_scenarios
from depot_planner.layers.study.travel import with_routes
from depot_planner.ui.dialogs.answers.answer_window import AnswerWindow
from depot_planner.ui.processing.findsites import FindSites
from support.desktop import run_in_desktop
from support.paths import ROOT
from support.qgis_app import message, settle
from support.roads import degrees
from support.travel import Log, line_through, memory_layer, place, point_at, read, route, write_study


def city(path, routed=True, pins=(), **settings):
    """Streets 4 km apart, one of them one-way and one fast, with both garages in the west."""
    marks, rng = range(0, 17, 4), np.random.default_rng(3)
    streets = [([(x, y) for y in marks], f"Avenue {x}") for x in marks]
    streets += [([(x, y) for x in marks], f"Street {y}") for y in marks]
    spots = zip(rng.uniform(0, 16, 12), rng.choice(marks, 12), rng.integers(1, 4, 12))
    study = write_study(
        path,
        garages=[
            place("G1", 0, 1, name="West", capacity=8, fixed_cost=10, sale_value=40),
            place("G2", 0, 15, name="North", fixed_cost=30),
        ],
        sectors=[place(f"S{n}", x, y, demand=int(demand)) for n, (x, y, demand) in enumerate(spots)],
        repair_facilities=[place("R1", 8, 0)],
        pins=[{"stage": "sector", "from": source, "to": target, "rule": "fix"} for source, target in pins],
        settings=[
            {"key": key, "value": str(value)}
            for key, value in ({"distance_unit": "km", "repair_cost_per_distance": 0.3} | settings).items()
        ],
    )
    if routed:
        features = [
            (
                line_through(*at),
                {"name": name, "oneway": "yes" if name == "Street 8" else "no", "kmh": 30 + 6 * n},
            )
            for n, (at, name) in enumerate(streets)
        ]
        options = {
            "direction_field": "oneway",
            "speed_field": "kmh",
            "speed_unit": "km/h",
            "name_field": "name",
        }
        route(study, memory_layer("LineString", "Streets", features), **options)
    return study


def opened(study, name):
    return solve_case(review_named(read(study), name)).solved()


def square(x, y, side):
    corners = ((x, y), (x + side, y), (x + side, y + side), (x, y + side))
    return QgsGeometry.fromPolygonXY([[QgsPointXY(*degrees(*corner)) for corner in corners]])


def rows_of(path):
    layer = QgsVectorLayer(str(path), "", "ogr")
    return list(layer.getFeatures())


def test_every_junction_opened_as_a_scenario_costs_no_less_than_the_map_says(project, tmp_path):
    study = city(tmp_path / "city.gpkg")
    found = find_site(Question(read(study)), SiteBrief())
    assert len(found.places.points) == 21 and found.sites.proven
    before, savings = solve(found.inputs.network).total_cost, []
    for (lon, lat), row in zip(found.places.points.tolist(), found.surface):
        state = checked_state(found.inputs).with_facility("garage", "X", lon=lon, lat=lat, fixed_cost=20.0)
        savings.append(before - solve(with_routes(inputs_with(found.inputs, state)).network).total_cost)
        assert (
            row.saving == pytest.approx(savings[-1], abs=1e-4)
            if row.exact
            else row.saving > savings[-1] - 1e-4
        )
    assert found.best.saving == pytest.approx(max(savings)) and found.best.saving > 0
    assert found.best.garages[0].name.split()[0] in ("Avenue", "Street")


@pytest.mark.parametrize(
    ("routed", "brief"),
    [
        (True, SiteBrief(replacing=["G1"], build_cost=100.0)),
        (True, SiteBrief(count=2, capacity=5.0, objective="on_time")),
        (True, SiteBrief(objective="worst")),
        (False, SiteBrief(replacing=["G1", "north"], fixed_cost=3.0)),
    ],
)
def test_a_row_opens_as_a_scenario_with_the_figures_listed(project, tmp_path, routed, brief):
    settings = {"max_minutes": 12, "average_speed": 40, "years": 10, "discount_rate": 3, "sector_trips": 2}
    study = city(tmp_path / "city.gpkg", routed, [("S0", "G1")], **settings)
    found = find_site(Question(read(study)), brief)
    base = found.inputs.network
    for effect in (found.rows[0].effect, found.rows[-1].effect):
        name = save_site(found, effect)
        inputs, plan = opened(study, name)
        weighed = appraise(base, inputs.network)
        assert weighed.before[1].total_cost - plan.total_cost == pytest.approx(effect.saving)
        assert (plan.late, plan.worst_minutes) == pytest.approx((effect.late, effect.plan.worst_minutes))
        assert weighed.npv == pytest.approx(effect.npv)
        assert effect.worth_once == pytest.approx(max(0, effect.npv + brief.count * (brief.build_cost or 0)))
        assert save_site(found, effect) == name


def test_the_algorithm_writes_its_layers_and_saves_the_best(project, tmp_path, run_algorithm):
    study, log = city(tmp_path / "city.gpkg"), Log()
    files = {"OUTPUT": tmp_path / "best.gpkg", "SURFACE": tmp_path / "surface.gpkg"}
    outputs = run_algorithm(FindSites, log, STUDY=study.path, FIXED_COST=5000, **files)
    inputs, plan = opened(study, outputs["SCENARIO"])
    best, surface = map(rows_of, files.values())
    assert outputs["TOTAL_COST"] == pytest.approx(plan.total_cost) == best[0]["total_cost"]
    assert (outputs["STATUS"], outputs["PROVEN"]) == ("optimal", True)
    assert [row["rank"] for row in best] == [1, 2, 3, 4, 5] and len(surface) == 21
    assert outputs["SAVING"] == pytest.approx(max(row["saving"] for row in surface)) and outputs["SAVING"] < 0
    assert best[0]["worth_yearly"] == pytest.approx(5000 + outputs["SAVING"])
    assert inputs.network.garages[-1].fixed_cost == 5000 and len(read(study).network.garages) == 2


def test_polygons_confine_the_search_and_a_parcel_with_no_junction_is_tried(project, tmp_path, run_algorithm):
    land = memory_layer(
        "Polygon", "Land", [(square(3, 3, 2), {"name": "Corner"}), (square(13, 13, 1), {"name": "Pit"})]
    )
    files = {"OUTPUT": tmp_path / "best.gpkg", "SURFACE": tmp_path / "surface.gpkg"}
    run_algorithm(FindSites, STUDY=city(tmp_path / "city.gpkg").path, WITHIN=land, **files)
    best = rows_of(files["OUTPUT"])
    assert len(best) == len(rows_of(files["SURFACE"])) == 2 and "Pit" in [row["name"] for row in best]
    assert all(any(plot.geometry().contains(row.geometry()) for plot in land.getFeatures()) for row in best)


def test_a_move_that_serves_less_is_no_saving(project, tmp_path):
    study = city(tmp_path / "city.gpkg")
    found = find_site(Question(read(study)), SiteBrief(replacing=["G2"], capacity=1.0))
    assert found.best.plan.total_cost < found.sites.before[1].total_cost
    assert {row.effect.saving for row in found.rows} == {row.saving for row in found.surface} == {None}
    assert found.best.worth_yearly is None and "so it has no saving" in sites_answer(found).headline


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"REPLACE": "G9"}, "no garage with the id “G9” to replace. The open ones are G1 and G2"),
        ({"OBJECTIVE": 1}, "No sector has a standard"),
        ({"COUNT": 3, "CANDIDATES": True}, "3 garages cannot be found among 2 places"),
        ({"WITHIN": True, "CANDIDATES": True}, "None of the candidates lies within"),
    ],
)
def test_a_question_that_cannot_be_answered_saves_nothing(
    project, tmp_path, run_algorithm, parameters, words
):
    study = city(tmp_path / "city.gpkg", routed=False)
    layers = {
        "CANDIDATES": memory_layer(
            "Point", "Lots", [(point_at(x, 8), {"name": f"Lot {x}"}) for x in (9, 12)]
        ),
        "WITHIN": memory_layer("Polygon", "Land", [(square(3, 3, 2), {"name": "Corner"})]),
    }
    given = {name: layers.get(name, value) for name, value in parameters.items()}
    with pytest.raises(QgsProcessingException, match=words):
        run_algorithm(FindSites, STUDY=study.path, OUTPUT="memory:", **given)
    assert [scenario.name for scenario in list_scenarios(study.path)][1:] == []


def test_one_button_maps_the_savings_and_a_row_loads(dock, bench, iface):
    box = dock.explore.find_site
    box.fill(bench.inputs)
    box.fields.capacity.setText("lots")
    box.start.click()
    assert "Capacity: “lots” is not a number" in message(iface)
    box.fields.capacity.clear()
    before = solve(bench.inputs.network).total_cost
    box.start.click()
    settle(bench)
    window = box.findChild(AnswerWindow)
    assert "travel from new places is estimated" in window.headline.text()
    assert "assumed to cost nothing to run" in window.headline.text()
    surface, best = sorted(map_layers(bench.project), key=lambda layer: -layer.featureCount())
    assert surface.featureCount() > 2000 and best.featureCount() == 5
    second = next(best.getFeatures('"rank" = 2'))["saving"]
    window.table.choose(1)
    window.open_row.click()
    settle(bench)
    assert bench.is_current and before - bench.result.plan.total_cost == pytest.approx(second)
    assert not map_layers(bench.project)


@pytest.mark.slow
def test_a_move_and_a_crowd_of_candidates_in_the_real_desktop(tmp_path):
    seen = run_in_desktop(ROOT / "tests" / "ui" / "in_desktop" / "sites.py", tmp_path)
    assert seen["layers"][0] == "Best places" and seen["layers"][1].startswith("Saving")
    assert seen["headline"].startswith("The best place instead of Canterbury")
    assert len(seen["candidates"]) == 56 and 0 < sum(seen["candidates"]) < 20

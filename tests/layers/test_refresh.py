from types import SimpleNamespace

import pytest

from depot_planner.engine import InputError, Pin, PlannerError, solve
from depot_planner.engine.results.result import BASELINE_NAME
from depot_planner.engine.roads.options import RoadOptions
from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.exchange.sources.draft import draft_study, open_layers
from depot_planner.layers.exchange.sources.last_read import find_layers, stored_recipe
from depot_planner.layers.exchange.sources.refresh import apply_refresh, plan_refresh
from depot_planner.layers.scenarios.loading import keep_as_what_if, load_scenario
from depot_planner.layers.scenarios.regrouping import follow_regroupings
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import add_scenario, fetch_scenario, save_working
from depot_planner.layers.study import edits
from depot_planner.layers.study.project import attach_study
from depot_planner.layers.study.reactions import EditReactions
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.layers.travel.roads.routing import RoadChoice
from support.editing import split
from support.own_data import change_source, depots, drafted, routes, saved
from support.travel import line_through, pair, point_at, read, town_roads


@pytest.fixture
def own(project, tmp_path):
    """A study with road travel, and its sources. Demands are 1, 1 and 3."""
    layers = {"garage": saved(depots(cap=9, open="yes"), tmp_path / "depots.gpkg"), "sector": routes()}
    project.addMapLayers(list(layers.values()))
    draft = drafted(layers, sector={"fields": {"amount": "trucks"}})
    build_study(draft, tmp_path / "study.gpkg", RoadChoice(LayerReader.of_layer(town_roads()), RoadOptions()))
    study = attach_study(tmp_path / "study.gpkg", project)
    yield SimpleNamespace(study=study, garages=layers["garage"], sectors=layers["sector"])
    study.detach()


def planned(study):
    edits.save_edits(study)
    recipe = stored_recipe(study.path)
    layers = find_layers(recipe, study.project, study.path)
    return plan_refresh(read(study), draft_study(recipe, open_layers(layers)))


def refreshed(study):
    refresh = planned(study)
    study.reload(*apply_refresh(refresh))
    return refresh, read(study).network


def add_to(layer, values, geometry):
    layer.startEditing()
    edits.add_feature(layer, values, geometry)


def test_unchanged_sources_change_nothing(own):
    before = read(own.study).network.fingerprint
    refresh, network = refreshed(own.study)
    assert (refresh.changes, refresh.cautions, network.fingerprint) == ([], [], before)


def test_salt_and_reloads_are_read_and_refreshed(project, tmp_path):
    layers = {"garage": depots(salt="no", salt_only="no", salt_only_cost=5.0), "sector": routes(reloads=2)}
    project.addMapLayers(list(layers.values()))
    change_source(layers["garage"], 1, salt="yes")
    build_study(
        drafted(layers),
        tmp_path / "study.gpkg",
        RoadChoice(LayerReader.of_layer(town_roads()), RoadOptions()),
    )
    study = attach_study(tmp_path / "study.gpkg", project)
    network = read(study).network
    # Route A is two lines, whose reloads are not added up.
    assert [sector.reloads for sector in network.sectors] == [2, 2, 2]
    assert [(garage.salt, garage.salt_only_cost) for garage in network.garages] == [(True, 5), (False, 5)]
    change_source(layers["garage"], 1, salt_only="yes")
    change_source(layers["sector"], 4, reloads=1)
    network = refreshed(study)[1]
    study.detach()
    assert (network.garages[0].role, network.sectors[2].reloads) == ("yard", 1)


def test_a_sector_that_was_split_does_not_come_back(own):
    reactions = EditReactions(own.study, lambda: None, follow_regroupings)
    split(own.study, "C")
    refresh, network = refreshed(own.study)
    reactions.stop()
    assert (refresh.changes, refresh.cautions) == ([], [])
    assert [sector.id for sector in network.sectors] == ["A", "B", "C-1", "C-2"]
    change_source(own.sectors, 4, trucks=5)
    refresh, network = refreshed(own.study)
    assert sum(sector.demand for sector in network.sectors) == pytest.approx(5)
    assert refresh.cautions[0].startswith("You split or merged C, which the source has since changed")


def test_changes_are_taken_in_and_told(own):
    change_source(own.sectors, 3, trucks=2.5)
    own.sectors.deleteFeature(4)
    add_to(own.sectors, {"route": "D", "trucks": 1, "depot": "East"}, line_through((10, 6), (10, 8)))
    change_source(own.garages, 2, geometry=point_at(10, 9))
    refresh, network = refreshed(own.study)
    assert refresh.changes == [
        "New position for 1 garage: East.",
        "Added 1 sector: D.",
        "Removed 1 sector: C.",
        "New demand for 1 sector: B.",
    ]
    assert [(s.id, s.demand) for s in network.sectors] == [("A", 1), ("B", 2.5), ("D", 1)]
    assert own.study.layer("sectors").featureCount() == 3
    assert pair(read(own.study), "B", "39") < 7.9 and solve(network).unserved == 0
    assert planned(own.study).changes == []


def test_the_planners_own_work_is_kept(own):
    study = own.study
    edits.set_open(study, read(study), "garage", "007", False)
    edits.set_capacity(study, read(study), "garage", "39", 20.0)
    edits.set_pin(study, read(study), Pin("sector", "A", "39"))
    add_to(study.layer("garages"), {"id": "NEW", "open": True}, point_at(5, 0))
    change_source(own.garages, 1, cap=7, name="WEST")
    refresh, network = refreshed(study)
    garages = [(g.id, g.name, g.open, g.capacity) for g in network.garages]
    assert garages == [("007", "WEST", False, 7), ("39", "East", True, 20), ("NEW", "", True, None)]
    assert network.pins == (Pin("sector", "A", "39"),) and refresh.cautions == []


def test_a_value_that_both_changed_is_the_sources_and_is_told(own):
    edits.set_capacity(own.study, read(own.study), "garage", "39", 20.0)
    change_source(own.garages, 2, cap=12)
    refresh, network = refreshed(own.study)
    assert network.find("garage", "39").capacity == 12
    assert refresh.cautions == ["East: your capacity (20) gives way to the source's new one (12)."]


def test_a_pin_whose_end_has_gone_is_kept_and_reported(own):
    pin = Pin("sector", "C", "39")
    edits.set_pin(own.study, read(own.study), pin)
    add_scenario(read(own.study), "Pinned", capture(read(own.study)))
    own.sectors.startEditing()
    own.sectors.deleteFeature(4)
    refresh, network = refreshed(own.study)
    assert refresh.broken_pins == [pin] and network.pins == (pin,)
    assert ["C → 39" in text for text in refresh.cautions] == [True, True] and "Pinned" in refresh.cautions[1]


def test_scenarios_keep_their_own_values_and_follow_the_rest(own):
    state = capture(read(own.study)).with_facility("garage", "007", capacity=30.0, open=False)
    add_scenario(read(own.study), "Big west", state)
    change_source(own.garages, 1, cap=7)
    change_source(own.garages, 2, cap=8)
    add_to(own.garages, {"id": "N", "cap": 2}, point_at(10, 5))
    change_source(own.sectors, 4, trucks=5)
    refreshed(own.study)
    for name, west in (("Big west", (30, False)), (BASELINE_NAME, (7, True))):
        network = fetch_scenario(own.study.path, name).inputs(read(own.study)).solvable()
        assert [(g.capacity, g.open) for g in network.garages] == [west, (8, True), (2, True)]
        assert network.find("sector", "C").demand == 5 and network.find("garage", "N").lon is not None


def test_a_source_with_faults_changes_nothing(own):
    change_source(own.sectors, 3, trucks=-1)
    with pytest.raises(InputError, match="negative"):
        planned(own.study)


def test_a_refresh_is_refused_if_the_study_changed_meanwhile(own):
    change_source(own.sectors, 3, trucks=2)
    refresh = planned(own.study)
    edits.set_open(own.study, read(own.study), "garage", "007", False)
    edits.save_edits(own.study)
    with pytest.raises(PlannerError, match="Refresh again"):
        apply_refresh(refresh)
    assert read(own.study).network.find("sector", "B").demand == 1


def test_a_source_that_left_the_project_is_read_from_its_file_or_asked_for(own, project):
    project.removeMapLayer(own.garages.id())
    assert planned(own.study).changes == []
    project.removeMapLayer(own.sectors.id())
    with pytest.raises(PlannerError, match="“Plow routes” was not found"):
        planned(own.study)
    project.addMapLayer(routes(trucks=1))
    assert planned(own.study).changes == ["New demand for 2 sectors: A and C."]


def test_a_study_from_tables_has_no_source(study):
    with pytest.raises(PlannerError, match="no source to refresh from"):
        stored_recipe(study.path)


def test_a_new_sector_has_its_own_demand_in_each_scenario(own):
    save_working(read(own.study), "Mine")
    add_to(own.sectors, {"route": "D", "trucks": 1, "depot": "East"}, line_through((10, 6), (10, 8)))
    refreshed(own.study)
    edits.change_places(own.study, read(own.study), "sector", {"D": {"demand": 4}}, "A hard winter")
    keep_as_what_if(own.study, read(own.study))
    assert (
        fetch_scenario(own.study.path, "Mine").inputs(read(own.study)).network.find("sector", "D").demand == 1
    )


def test_a_refresh_corrects_todays_demand_under_a_loaded_what_if(own):
    working = read(own.study)
    name = add_scenario(working, "Hard winter", capture(working).with_demand(150))
    load_scenario(own.study, working, fetch_scenario(own.study.path, name).inputs(working), name)
    change_source(own.sectors, 4, trucks=6)
    refresh, network = refreshed(own.study)
    today = fetch_scenario(own.study.path, BASELINE_NAME).inputs(read(own.study)).network
    assert (network.find("sector", "C").demand, today.find("sector", "C").demand, refresh.cautions) == (
        9,
        6,
        [],
    )

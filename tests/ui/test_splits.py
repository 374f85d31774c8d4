"""Sectors that are split and merged, and what they inherit."""

import shutil

import pytest
from qgis.core import Qgis, QgsGeometry, QgsVectorLayerUtils

from depot_planner.engine import Pin, solve
from depot_planner.layers.scenarios.case import review_named
from depot_planner.layers.scenarios.loading import edits_between, load_scenario
from depot_planner.layers.scenarios.state import checked_state
from depot_planner.layers.scenarios.store import add_scenario, fetch_scenario, read_today, save_working
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from depot_planner.layers.study.travel import with_routes
from support.editing import merge, split, tool_step
from support.qgis_app import message, settle
from support.solving import feature_id, layer_rows, type_in_table
from support.travel import line_through, pair, place, read, route, stored_rows, town_roads, write_study

LINES = {"A": [(0, 0), (8, 0)], "B": [(10, 1), (10, 5)], "C": [(1, 0), (3, 0)]}
TRAVEL = {("A", "G1"): 4, ("A", "G2"): 16, ("B", "G1"): 13, ("B", "G2"): 7, ("C", "G1"): 2}


def make_routes(path, own_travel=True):
    """Three plow routes. C runs along a stretch of A."""
    rows = [{"sector": s, "garage": g, "distance": d, "response": d / 10} for (s, g), d in TRAVEL.items()]
    return write_study(
        path,
        {"sectors": [line_through(*points) for points in LINES.values()]},
        garages=[place("G1", 0, 0), place("G2", 10, 10)],
        sectors=[
            {"id": "A", "name": "Main", "demand": 6, "trucks": 2, "rentals": 1, "current_garage": "G1"},
            {"id": "B", "demand": 2, "trucks": 1, "current_garage": "G2", "max_minutes": 90},
            {"id": "C", "demand": 6, "current_garage": "G1"},
        ],
        settings=[{"key": "distance_unit", "value": "km"}, {"key": "average_speed", "value": "40"}],
        pins=[{"stage": "sector", "from": "A", "to": "G2", "rule": "fix"}],
        **{"sector_travel": rows} if own_travel else {},
    ).path


@pytest.fixture(scope="module")
def pristine_routes(qgis_app, tmp_path_factory):
    return make_routes(tmp_path_factory.mktemp("routes") / "routes.gpkg")


@pytest.fixture
def routes_path(pristine_routes, tmp_path):
    return shutil.copy(pristine_routes, tmp_path / "routes.gpkg")


@pytest.fixture
def routes(empty_bench, routes_path):
    empty_bench.open_study(routes_path)
    settle(empty_bench)
    return empty_bench.study


def demands(inputs):
    return pytest.approx({sector.id: sector.demand for sector in inputs.network.sectors}, abs=1e-4)


def pins(inputs):
    return sorted((pin.source, pin.target, pin.rule) for pin in inputs.network.pins)


def by_size(study):
    """The ids of A's two pieces, the shorter first. Which of them keeps the feature differs between versions."""
    return [
        s.id for s in sorted(read(study).network.sectors, key=lambda s: s.demand) if s.id.startswith("A-")
    ]


def undo(study):
    study.layer("sectors").undoStack().undo()


def test_pieces_share_by_length_and_keep_garage_pins_and_travel(routes, iface):
    cost = solve(read(routes).solvable()).total_cost
    split(routes, "A", 0.25)
    inputs, (short, long) = read(routes), by_size(routes)
    assert demands(inputs) == {short: 1.5, long: 4.5, "B": 2, "C": 6}
    row = next(row for row in layer_rows(routes, "sectors") if row["id"] == short)
    assert [row["trucks"], row["rentals"]] == pytest.approx([0.5, 0.25], abs=1e-4)
    assert row["current_garage"] == "G1" and row["name"] == f"Main ({short[-1]})"
    assert pins(inputs) == [("A-1", "G2", "fix"), ("A-2", "G2", "fix")]
    assert stored_rows(routes)[short, "G2"] == (16, "estimated")
    assert inputs.problems == () and solve(inputs.solvable()).total_cost == pytest.approx(cost)
    assert message(iface) == "Split Main into 2 sectors, which share its demand of 6 by length."


@pytest.mark.parametrize("gesture", [lambda study: split(study, "A"), lambda study: merge(study, "A", "B")])
def test_one_undo_or_a_discard_leaves_no_trace_and_redo_brings_all_back(routes, empty_bench, gesture):
    before, rows, stack = (
        read(routes).network.fingerprint,
        stored_rows(routes),
        routes.layer("sectors").undoStack(),
    )
    gesture(routes)
    settle(empty_bench)
    after = read(routes).network.fingerprint
    assert stack.count() == 1
    stack.undo()
    assert (read(routes).network.fingerprint, stored_rows(routes)) == (before, rows)
    assert not routes.has_unsaved_edits()
    stack.redo()
    assert read(routes).network.fingerprint == after != before
    # What a crash would leave.
    assert read(Study(routes.path)).network.fingerprint == before
    routes.layer("sectors").rollBack()
    assert (read(routes).network.fingerprint, stored_rows(routes)) == (before, rows)


def test_saving_the_sectors_saves_their_pins(routes):
    split(routes, "A")
    after = read(routes).network.fingerprint
    assert routes.layer("sectors").commitChanges()
    assert not routes.has_unsaved_edits() and read(Study(routes.path)).network.fingerprint == after


def test_undo_after_the_pins_were_edited_gives_the_whole_what_its_pieces_have(routes):
    split(routes, "A")
    edits.set_pin(routes, read(routes), Pin("sector", "A-1", "G1", "forbid"))
    undo(routes)
    assert pins(read(routes)) == [("A", "G1", "forbid"), ("A", "G2", "fix")]


def test_routes_that_overlap_each_keep_their_own_pieces(routes):
    type_in_table(routes, "sectors", "A", "name", None)
    split(routes, None, 0.25)
    short, long = by_size(routes)
    assert demands(read(routes)) == {short: 1.5, long: 4.5, "B": 2, "C-1": 3, "C-2": 3}
    assert pair(read(routes), "C-1", "G2") is None


def test_pieces_of_a_routed_sector_are_routed(empty_bench, tmp_path):
    empty_bench.open_study(make_routes(tmp_path / "routes.gpkg", own_travel=False))
    study = empty_bench.study
    route(study, town_roads())
    split(study, "A", 0.25)
    inputs = with_routes(read(study))
    assert [pair(inputs, id, "G1") for id in by_size(study)] == pytest.approx([1, 5], abs=0.02)
    assert inputs.problems == ()


@pytest.mark.parametrize("in_place", [False, True])
def test_a_merged_sector_has_the_sums_and_costs_what_its_parts_did(routes, iface, in_place):
    merge(routes, "A", "B", in_place=in_place)
    inputs, row = read(routes), next(row for row in layer_rows(routes, "sectors") if row["id"] == "A+B")
    assert demands(inputs) == {"A+B": 8, "C": 6}
    assert [row[name] for name in ("trucks", "rentals", "current_garage", "max_minutes")] == [3, 1, "G1", 90]
    assert pins(inputs) == [("A+B", "G2", "fix")] and inputs.problems == ()
    assert 8 * pair(inputs, "A+B", "G2") == pytest.approx(6 * 16 + 2 * 7)
    assert pair(inputs, "A+B", "G2", "response") == 1.6
    assert "They differed in current garage (now G1) and standard in minutes (now 90)." in message(iface)


def test_a_merge_keeps_what_the_user_typed_and_links_only_garages_that_reached_every_part(routes):
    merge(routes, "C", "A", id="West", demand=7.0)
    assert demands(read(routes)) == {"West": 7, "B": 2}
    assert pair(read(routes), "West", "G1") == 3
    # The pin on A asks for this link.
    assert stored_rows(routes)["West", "G2"] == (16, "estimated")
    undo(routes)
    edits.remove_pins(routes, read(routes), read(routes).network.pins)
    merge(routes, "C", "A")
    assert pair(read(routes), "C+A", "G2") is None


def test_a_merged_sector_with_no_shape_still_brings_its_demand(routes):
    with tool_step(routes.layer("sectors"), "Delete part") as layer:
        layer.changeGeometry(feature_id(layer, "C"), QgsGeometry())
    merge(routes, "A", "B", "C")
    assert demands(read(routes)) == {"A+B+C": 14}


def test_a_script_s_split_is_followed_too(routes, empty_bench):
    split(routes, "A", name=None)
    settle(empty_bench)
    assert demands(read(routes)) == {"A-1": 3, "A-2": 3, "B": 2, "C": 6}


def test_a_feature_that_is_replaced_by_its_parts_is_split(routes):
    """Processing's in-place algorithms do that."""
    with tool_step(routes.layer("sectors"), "Explode lines") as layer:
        whole = layer.getFeature(feature_id(layer, "B"))
        layer.deleteFeature(whole.id())
        for points in ([(10, 1), (10, 2)], [(10, 2), (10, 5)]):
            shape = QgsGeometry.collectGeometry([line_through(*points)])
            layer.addFeature(
                QgsVectorLayerUtils.createFeature(layer, shape, dict(enumerate(whole.attributes())))
            )
    assert demands(read(routes)) == {"A": 6, "B-1": 0.5, "B-2": 1.5, "C": 6}


def test_a_step_that_its_tool_abandons_is_taken_back_whole(routes):
    layer = routes.layer("sectors")
    layer.startEditing()
    layer.beginEditCommand("Add")
    layer.deleteFeature(feature_id(layer, "B"))
    layer.destroyEditCommand()
    assert (layer.featureCount(), layer.isModified(), layer.undoStack().canRedo()) == (3, False, False)
    split(routes, "A")
    assert layer.undoStack().count() == 1 and len(by_size(routes)) == 2


@pytest.mark.parametrize("mode", ["AutomaticGroups", "BufferedGroups"])
def test_a_split_in_a_transaction_group(empty_bench, project, routes_path, mode):
    if hasattr(project, "setTransactionMode"):
        project.setTransactionMode(getattr(Qgis.TransactionMode, mode))
    elif mode == "AutomaticGroups":
        project.setAutoTransaction(True)
    else:
        pytest.skip("this QGIS has no buffered groups")
    empty_bench.open_study(routes_path)
    study = empty_bench.study
    split(study, "A")
    settle(empty_bench)
    assert study.layer("sectors").commitChanges()
    settle(empty_bench)
    inputs = read(Study(study.path))
    assert demands(inputs) == {"A-1": 3, "A-2": 3, "B": 2, "C": 6}
    assert len(pins(inputs)) == 2 and pair(inputs, "A-1", "G2") == 16 and inputs.problems == ()


@pytest.fixture
def scenarios(routes):
    """Inputs by scenario name. Today has A fixed to G2."""
    inputs = read(routes)
    state = checked_state(inputs)
    own = state.without_pins(inputs.network.pins).with_pins(Pin("sector", "A", "G1"))
    own.demands["sectors"] = own.demands["sectors"] | {"A": 10.0}
    for name, each in (
        ("Own", own),
        ("Hard", checked_state(inputs).with_demand(130)),
        ("Plain", checked_state(inputs)),
    ):
        add_scenario(inputs, name, each)
    return lambda name: fetch_scenario(routes.path, name).inputs(read(routes))


@pytest.mark.parametrize("loaded", ["Plain", "Own", "Hard"])
def test_every_scenario_follows_a_split_and_its_undo(routes, scenarios, loaded):
    load_scenario(routes, read(routes), scenarios(loaded), loaded)
    edits.save_edits(routes)
    before = {name: scenarios(name).network.fingerprint for name in ("Plain", "Own", "Hard")}
    split(routes, "A", 0.25)
    short, long = by_size(routes)
    for saved in (False, True):
        assert demands(scenarios("Plain")) == {short: 1.5, long: 4.5, "B": 2, "C": 6}
        assert demands(scenarios("Own")) == {short: 2.5, long: 7.5, "B": 2, "C": 6}
        assert demands(scenarios("Hard")) == {short: 1.95, long: 5.85, "B": 2.6, "C": 7.8}
        assert pins(scenarios("Own")) == [("A-1", "G1", "fix"), ("A-2", "G1", "fix")]
        assert pins(scenarios("Plain")) == [("A-1", "G2", "fix"), ("A-2", "G2", "fix")]
        assert review_named(read(routes), "Plain").differences == []
        assert not edits_between(read(routes), scenarios(loaded)) and not read_today(read(routes)).corrections
        if not saved:
            undo(routes)
            assert {name: scenarios(name).network.fingerprint for name in before} == before
            routes.layer("sectors").undoStack().redo()
            edits.save_edits(routes)
    assert "A" not in fetch_scenario(routes.path, "Own").changes.demands["sectors"]


@pytest.mark.parametrize("loaded", ["Plain", "Own", "Hard"])
def test_every_scenario_follows_a_merge(routes, scenarios, loaded):
    load_scenario(routes, read(routes), scenarios(loaded), loaded)
    merge(routes, "B", "A")
    assert [scenarios(name).network.demand_of("sector", "A+B") for name in ("Plain", "Own", "Hard")] == [
        8,
        12,
        10.4,
    ]
    assert (pins(scenarios("Own")), pins(scenarios("Hard"))) == (
        [("A+B", "G1", "fix")],
        [("A+B", "G2", "fix")],
    )
    assert not edits_between(read(routes), scenarios(loaded))


def test_a_scenario_that_was_saved_after_a_split_follows_its_undo(routes, scenarios):
    load_scenario(routes, read(routes), scenarios("Own"), "Own")
    split(routes, "A")
    save_working(read(routes), "Later")
    undo(routes)
    assert scenarios("Later").network.fingerprint == scenarios("Own").network.fingerprint
    assert demands(scenarios("Later")) == {"A": 10, "B": 2, "C": 6}
    assert pins(scenarios("Plain")) == [("A", "G2", "fix")]

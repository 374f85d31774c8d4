import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import QgsGeometry, QgsSingleSymbolRenderer, QgsSymbol
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from depot_planner.engine import Pin
from depot_planner.engine.results.rows import percentages
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.files import read_folder
from depot_planner.layers.exchange.creation import create_study
from depot_planner.layers.geometry import point
from depot_planner.layers.results.colours import contrasts
from depot_planner.layers.results.focus import focus_on
from depot_planner.layers.results.picture import render_map
from depot_planner.layers.results.publishing import stored_result
from depot_planner.layers.store.format import RESULT_TABLES
from depot_planner.layers.study import edits
from depot_planner.layers.study.project import attach_study
from depot_planner.layers.study.study import Study
from support.paths import DISTRICT2
from support.solving import layer_rows, solve_study, type_in_table


def colours(study):
    return {row["garage"]: row["colour"] for row in layer_rows(study, "result_territories")}


def neighbours(study):
    pairs = itertools.combinations(layer_rows(study, "result_territories"), 2)
    return [(a["colour"], b["colour"]) for a, b in pairs if a["geometry"].distance(b["geometry"]) < 1e-7]


def test_the_layers_add_up_to_the_plan(study):
    plan = solve_study(study)
    links = layer_rows(study, "result_sector_links") + layer_rows(study, "result_repair_links")
    assert sum(row["cost"] for row in links) == pytest.approx(1734.175, abs=0.002)
    assert sum(row["cost"] for row in layer_rows(study, "result_sectors")) == pytest.approx(plan.sector_cost)
    full = {row["id"] for row in layer_rows(study, "result_facilities") if row["full"]}
    assert full == {"GAR39", "GAR44", "GAR45", "GAR46", "GAR47", "GAR50", "GAR51", "GAR54"}
    assert stored_result(Study(study.path)).plan == plan


def test_split_sectors_are_labelled_with_their_shares(study):
    solve_study(study)
    labels = {row["sector"]: row["label"] for row in layer_rows(study, "result_marked_sectors")}
    assert len(labels) == 8
    assert labels["SEC13"] == "Putnam 71% / Pomfret 29%"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=8))
def test_shares_add_up_to_100_and_none_reads_as_0(amounts):
    shares = percentages(amounts)
    assert sum(shares) == 100 and min(shares) >= 1
    assert all(abs(s - 100 * a / sum(amounts)) < len(amounts) for s, a in zip(shares, amounts))


def test_unserved_demand_is_on_the_map(study):
    type_in_table(study, "garages", "GAR47", "open", False)
    solve_study(study)
    unserved = layer_rows(study, "result_unserved")
    assert sum(row["unserved"] for row in unserved) == pytest.approx(1.577, abs=0.002)
    marked = {row["sector"] for row in layer_rows(study, "result_marked_sectors") if row["unserved"]}
    assert marked == {row["id"] for row in unserved}


def test_pinned_links_are_marked(study):
    edits.set_pin(study, study.snapshot().read(), Pin("repair", "GAR42", "LIS"))
    solve_study(study)
    pinned = [
        (row["site"], row["repair"]) for row in layer_rows(study, "result_repair_links") if row["pinned"]
    ]
    assert pinned == [("GAR42", "LIS")]


def test_garages_keep_their_colours_and_neighbours_differ_through_every_closure(study):
    solve_study(study)
    first = colours(study)
    assert min(contrasts(pair)[0, 1] for pair in neighbours(study)) > 8
    for garage in first:
        type_in_table(study, "garages", garage, "open", False)
        solve_study(study)
        assert colours(study).items() <= first.items()
        assert all(a != b for a, b in neighbours(study))
        study.layer("garages").rollBack()


def test_a_solve_keeps_the_layers_and_the_users_styles(study, project):
    type_in_table(study, "sectors", "SEC1", "reloads", 1.0)
    type_in_table(study, "garages", solve_study(study).flows_from("sector", "SEC1")[0].target, "salt", False)
    solve_study(study)
    ids = {name: study.layer(name).id() for name in RESULT_TABLES}
    links, sectors = study.layer("result_sector_links"), study.layer("result_sectors")
    links.setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(links.geometryType())))
    mine = QgsSymbol.defaultSymbol(sectors.geometryType())
    mine.setColor(QColor("#123456"))
    sectors.renderer().updateCategorySymbol(sectors.renderer().categoryIndexForValue("GAR39"), mine)
    type_in_table(study, "garages", "GAR43", "open", False)
    solve_study(study)
    assert {name: study.layer(name).id() for name in RESULT_TABLES} == ids
    assert isinstance(links.renderer(), QgsSingleSymbolRenderer)
    legend = {
        category.label(): category.symbol().color().name() for category in sectors.renderer().categories()
    }
    assert legend["Mansfield"] == "#123456" and "Colchester" not in legend
    groups = {project.layerTreeRoot().findLayer(id).parent().name() for id in ids.values()}
    assert groups == {"Plan"}


def test_a_removed_result_layer_comes_back_in_its_group(study, project):
    solve_study(study)
    project.removeMapLayer(study.layer("result_sectors"))
    solve_study(study)
    assert project.layerTreeRoot().findLayer(study.layer("result_sectors")).parent().name() == "Plan"
    assert len(layer_rows(study, "result_sectors")) == 110


def test_focus_shows_one_garages_sectors_and_keeps_the_users_filter(study):
    plan = solve_study(study)
    study.layer("result_sector_links").setSubsetString('"amount" > 1')
    focus_on(study, "GAR53")
    served = {flow.source for flow in plan.sector_flows if flow.target == "GAR53"}
    assert {row["sector"] for row in layer_rows(study, "result_sectors")} == served >= {"SEC13"}
    assert "SEC13" not in {row["sector"] for row in layer_rows(study, "result_sector_links")}
    focus_on(study, "O'Brien\" OR 1=1 --")
    assert layer_rows(study, "result_sectors") == []
    focus_on(study, None)
    assert study.layer("result_sector_links").subsetString() == '"amount" > 1'
    assert len(layer_rows(study, "result_sectors")) == 110


def line_through(lon, lat):
    return QgsGeometry.fromWkt(f"LINESTRING ({lon - 0.004} {lat}, {lon} {lat}, {lon} {lat + 0.004})")


@pytest.mark.parametrize("shape", [point, line_through])
def test_points_and_lines_get_territories_that_hold_their_sectors(project, tmp_path, shape):
    checked = check_tables(read_folder(DISTRICT2))
    sectors = [shape(sector.lon, sector.lat) for sector in checked.network.sectors]
    create_study(tmp_path / "study.gpkg", checked, {"sectors": sectors})
    study = attach_study(tmp_path / "study.gpkg", project)
    solve_study(study)
    territories = {row["garage"]: row["geometry"] for row in layer_rows(study, "result_territories")}
    rows = layer_rows(study, "result_sectors")
    assert {row["geometry"].type() for row in rows} == {sectors[0].type()}
    assert all(territories[row["garage"]].intersects(row["geometry"]) for row in rows)
    overlaps = (a.intersection(b).area() for a, b in itertools.combinations(territories.values(), 2))
    assert max(overlaps) < 1e-9
    study.detach()


def test_the_map_is_drawn_in_the_garages_colours(study, project):
    solve_study(study)
    image = render_map(project, study.snapshot().read().extent, QSize(500, 420))
    drawn = {image.pixelColor(x, y).name() for x in range(0, 500, 2) for y in range(0, 420, 2)}
    assert drawn >= set(colours(study).values())

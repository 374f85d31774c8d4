"""A map of a whole state steps back, and one of a district does not."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsRendererCategory
from qgis.PyQt.QtCore import QSize

from depot_planner.layers.geometry import LINE, POINT
from depot_planner.layers.results.picture import render_map
from depot_planner.layers.store.format import RESULT_TABLES
from depot_planner.layers.styles.crowding import set_spacing
from depot_planner.layers.styles.defaults import styled_memory_layer
from depot_planner.layers.styles.legend import update_garage_legend
from depot_planner.layers.styles.results import sector_symbol
from support.solving import solve_study


def ink(study, project, name, spacing):
    """How dark one layer makes the map, if garages stand this many metres apart."""
    for node in project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() is study.layer(name))
    set_spacing(study.layer(name), spacing)
    image = render_map(project, study.snapshot().read().extent, QSize(600, 500))
    return (255 - np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)).sum(dtype=float)


def test_links_and_names_step_back_where_garages_crowd_but_do_not_vanish(study, project):
    solve_study(study)
    for name in ("result_repair_links", "result_sector_links", "garages"):
        assert 0.05 < ink(study, project, name, 5_000) / ink(study, project, name, 50_000) < 0.55, name


@pytest.mark.parametrize(("geometry", "type"), [("Point", POINT), ("LineString", LINE)])
def test_a_legend_from_before_sectors_stepped_back_still_follows_the_colours(qgis_app, geometry, type):
    layer = styled_memory_layer(replace(RESULT_TABLES["result_sectors"], geometry=geometry), geometry)
    released = sector_symbol(type, "#edb57e")
    released[0].dataDefinedProperties().clear()
    layer.renderer().addCategory(QgsRendererCategory("G1", released, "North"))
    layer.setCustomProperty("depot_planner/categories", json.dumps({"G1": ["North", "#edb57e"]}))
    update_garage_legend(layer, [{"garage": "G1", "garage_name": "North", "colour": "#98bdea"}])
    category = layer.renderer().categories()[0]
    assert category.symbol().color() == sector_symbol(type, "#98bdea").color()

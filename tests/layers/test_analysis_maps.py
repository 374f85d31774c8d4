import pytest
from qgis.core import QgsExpressionContextUtils, QgsRenderContext

from depot_planner.engine import solve
from depot_planner.engine.appraisal.differences import compare_plans
from depot_planner.layers.results.analysis_map import analysis_layer
from depot_planner.layers.results.analysis_records import difference_layers
from depot_planner.layers.study.study import Study
from support.report_studies import write_study

SHAPES = {
    "points": "POINT ({x} 41)",
    "lines": "LINESTRING ({x} 41, {x} 41.01)",
    "polygons": "POLYGON (({x} 41, {x}1 41, {x} 41.01, {x} 41))",
}


def draws(layer, feature):
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    context.expressionContext().setFeature(feature)
    renderer.startRender(context, layer.fields())
    drawn = renderer.willRenderFeature(feature, context)
    renderer.stopRender(context)
    return drawn and feature.hasGeometry()


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_every_kind_of_change_is_drawn_and_labelled_as_written(project, tmp_path, shape):
    tables = {
        "garages": [
            {"id": "A", "name": "[% 1 %]", "lon": 1.0, "lat": 41.0},
            {"id": "B", "name": "O'Brien <b>", "capacity": 3.5, "lon": 1.5, "lat": 41.0},
        ],
        "sectors": [{"id": f"S{x}", "demand": 2.0, "wkt": shape.format(x=x)} for x in (1.1, 1.2)],
    }
    inputs = Study(write_study(tmp_path / "study.gpkg", **tables)).snapshot().read()
    closed = inputs.network.with_place("garage", "A", open=False)
    contents = difference_layers(inputs, inputs, compare_plans(solve(inputs.network), solve(closed)))
    assert {row.get("label") for row in contents[-1].records} == {
        None,
        "[% 1 %] → O'Brien <b>",
        "[% 1 %] → O'Brien <b> 75%\n[% 1 %] → unserved 25%",
    }
    layers = [analysis_layer(*content) for content in contents]
    assert [sum(draws(layer, f) for f in layer.getFeatures()) for layer in layers] == [2, 0, 4, 3]

"""Solving an open study, and reading what its layers then hold."""

from depot_planner.layers.compat import plain
from depot_planner.layers.planning.solving import draw_case, solve_case, solve_inputs
from depot_planner.layers.results.publishing import publish
from depot_planner.layers.scenarios.case import review_named
from support.qgis_app import settle


def solve_study(study):
    drawing = solve_inputs(study.snapshot().read())
    publish(study, drawing)
    return drawing.result.plan


def solve_bench(bench):
    bench.solve()
    settle(bench)
    return bench.result.plan


def layer_rows(study, table):
    """Each feature as a dict, with its geometry under "geometry"."""
    layer = study.layer(table)
    names = layer.fields().names()
    return [dict(zip(names, map(plain, f.attributes())), geometry=f.geometry()) for f in layer.getFeatures()]


def feature_id(layer, id):
    return next(feature.id() for feature in layer.getFeatures() if feature["id"] == id)


def type_in_table(study, table, id, field, value):
    """Change a value as the attribute table does."""
    layer = study.layer(table)
    layer.startEditing()
    assert layer.changeAttributeValue(feature_id(layer, id), layer.fields().indexOf(field), value)


def solve_scenario(working, name):
    return draw_case(solve_case(review_named(working, name)))

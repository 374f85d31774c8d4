"""A study's tables from the user's own layers."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsVectorLayer

from depot_planner.engine import InputError, solve
from depot_planner.layers.exchange.sources import features
from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.exchange.sources.guesses import guess_layers
from depot_planner.layers.geometry import point
from depot_planner.layers.study.study import Study
from support.own_data import change_source, depots, drafted, routes, saved, workshops
from support.paths import DISTRICT2
from support.travel import memory_layer, point_at, read

pytestmark = pytest.mark.usefixtures("project")


def network(layers=None, **choices):
    return (
        drafted({"garage": depots(), "sector": routes()} | (layers or {}), **choices).sound_tables().network
    )


def faults(layers=None, warning=False, **choices):
    draft = drafted({"garage": depots(), "sector": routes()} | (layers or {}), **choices)
    return "\n".join(str(problem) for problem in draft.problems if problem.warning == warning)


def values(places, name):
    return [getattr(place, name) for place in places]


def test_layers_are_guessed_from_their_names():
    layers = [depots(), routes(), workshops(), memory_layer("LineString", "Depot roads", [(None, {})])]
    guessed = {kind: layer.name() for kind, layer in guess_layers(layers[::-1]).items()}
    assert guessed == {"garage": "Depots", "sector": "Plow routes", "repair": "Workshops"}


def test_current_garages_match_by_id_in_any_spelling_or_by_name():
    assert values(network().sectors, "current_garage") == ["007", "007", "39"]


@pytest.mark.parametrize(
    ("choice", "demands"),
    [
        ({"way": "trucks"}, [4, 2, 4]),
        ({"way": "trucks", "rate": 0.0}, [3, 3, 4]),
        ({"way": "length", "rate": 2.0}, [3, 2, 2.5]),
        ({"way": "equal"}, [1, 1, 1]),
        ({"fields": {"amount": "trucks + 2 * rentals"}}, [5, 1, 5]),
        ({"fields": {"amount": "1.5"}, "repeated": True}, [1.5, 1.5, 1.5]),
    ],
)
def test_each_way_to_get_demand(choice, demands):
    assert values(network(sector=choice).sectors, "demand") == pytest.approx(demands, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "choice", "capacities"),
    [
        ("garage", {}, [6.6, 4.4]),
        ("garage", {"rate": 150.0}, [9, 6]),
        ("garage", {"way": "unlimited"}, [None, None]),
        ("garage", {"fields": {"amount": "equipment"}}, [6, 4]),
        ("repair", {"rate": 4.5}, [13.5]),
        ("repair", {"way": "load"}, [13.2]),
    ],
)
def test_each_way_to_get_capacity(kind, choice, capacities):
    airport = memory_layer("Point", "Other", [(point_at(3, 3), {"id": "O1", "demand": 2, "repair": "r1"})])
    made = network({"repair": workshops(), "site": airport}, **{kind: choice})
    assert values(made.places(kind), "capacity") == pytest.approx(capacities)


def test_sharing_equipment_gives_the_demands_that_the_report_prints():
    sectors, garages = (QgsVectorLayer(str(DISTRICT2 / f"{n}.csv"), n, "ogr") for n in ("sectors", "garages"))
    equipment = {"fields": {"equipment": "capacity / 1.1"}}
    made = network({"sector": sectors, "garage": garages}, sector={"way": "trucks"}, garage=equipment)
    printed = {feature["id"]: float(feature["demand"]) for feature in sectors.getFeatures()}
    shared = {
        s.id: s.demand
        for s in made.sectors
        if s.current_garage in ("GAR39", "GAR44", "GAR45", "GAR50", "GAR52")
    }
    assert len(shared) > 20 and shared == pytest.approx({id: printed[id] for id in shared}, abs=0.011)


def test_shapefiles_in_feet_and_metres_give_the_same_plan(tmp_path):
    moved = {"garage": depots(), "sector": routes(), "repair": workshops()}
    feet = "PROJ:+proj=tmerc +lon_0=30 +x_0=200000 +y_0=100000 +datum=WGS84 +units=us-ft"
    files = {
        kind: saved(layer, tmp_path / f"{kind}.shp", feet if kind == "sector" else "EPSG:32636")
        for kind, layer in moved.items()
    }
    choices = {"sector": {"way": "length"}, "garage": {"fields": {"current": "current_repair"}}}
    plain, projected = (network(layers, **choices) for layers in (moved, files))
    assert values(projected.garages, "current_repair") == ["R1", "R1"]
    assert solve(projected).total_cost == pytest.approx(solve(plain).total_cost, rel=1e-6)


def test_a_spreadsheet_with_decimal_commas_and_a_blank_row_is_a_source(tmp_path):
    text = "ID;Capacity;Open;Longitude;Latitude\n007;5,753;Y;30,0;0,01\n;;;;\n39;7,5;no;30,1;0,1\n"
    (tmp_path / "garages.csv").write_text(text)
    layer = QgsVectorLayer(str(tmp_path / "garages.csv"), "Garages", "ogr")
    made = network({"garage": layer, "sector": routes(depot="7")}).garages
    assert [(g.id, g.capacity, g.open, g.lon) for g in made] == [
        ("007", 5.753, True, 30),
        ("39", 7.5, False, 30.1),
    ]


def test_curved_3d_and_invalid_polygons_become_valid_sectors(tmp_path):
    shapes = {
        "CurvePolygon ZM (CircularString ZM (30 0 1 1, 30.1 0 1 1, 30 0 1 1))": "A",
        "Polygon ((30.2 0, 30.3 0.1, 30.3 0, 30.2 0.1, 30.2 0))": "B",
        "Polygon ((30.3 0, 30.4 0, 30.4 0.1, 30.3 0.1, 30.3 0))": "B",
    }
    zones = memory_layer(
        "CurvePolygonZM", "Zones", [(QgsGeometry.fromWkt(w), {"id": id}) for w, id in shapes.items()]
    )
    build_study(drafted({"garage": depots(), "sector": zones}), tmp_path / "a.gpkg")
    stored = read(Study(tmp_path / "a.gpkg")).tables["sectors"].geometries
    assert [shape.area() for shape in stored] == pytest.approx([0.00785, 0.015], rel=0.01)
    assert all(shape.isGeosValid() and shape.asWkt().startswith("MultiPolygon (") for shape in stored)


def test_a_new_study_has_a_realistic_detour_and_a_unit(tmp_path):
    sector = memory_layer("Point", "Zones", [(point_at(3, 4), {"demand": 2})])
    build_study(drafted({"garage": depots(), "sector": sector}), tmp_path / "a.gpkg")
    made = read(Study(tmp_path / "a.gpkg")).solvable()
    assert solve(made).total_cost == pytest.approx(2 * 5 * 1.3, rel=1e-4)
    assert (made.settings.cost_unit, made.sectors[0].id) == ("equipment-km", "S1")


def test_unknown_current_values_wait_for_the_users_match():
    layer = routes()
    change_source(layer, 4, depot="E. yard")
    draft = drafted({"garage": depots(), "sector": layer})
    assert [(m.value, m.count, m.nearest) for m in draft.mismatches] == [("E. yard", 1, "39")]
    assert [(finding.problem.field, finding.fids) for finding in draft.findings] == [("depot", [4])]
    assert network({"sector": layer}, sector={"matches": {"E. yard": "39"}}).sectors[2].current_garage == "39"
    unassigned = {"matches": {"E. yard": ""}, "way": "equal"}
    assert network({"sector": layer}, sector=unassigned).sectors[2].current_garage is None


def test_a_value_that_is_one_garages_id_and_anothers_name_is_not_guessed():
    garages = depots()
    change_source(garages, 1, name="39")
    assert "More than one garage has the id or name “39.0”" in faults({"garage": garages})


def test_all_problems_are_listed_at_once_with_their_features(tmp_path):
    garages, sectors = depots(cap="5"), routes()
    change_source(garages, 1, cap="lots", geometry=QgsGeometry())
    change_source(sectors, 3, trucks=-1)
    draft = drafted({"garage": garages, "sector": sectors})
    found = [(finding.layer_id, finding.fids, finding.problem.fault) for finding in draft.findings]
    assert found == [
        (garages.id(), [1], "“lots” is not a number."),
        (garages.id(), [1], "It has no position."),
        (sectors.id(), [3], "-1 is negative."),
    ]
    with pytest.raises(InputError):
        build_study(draft, tmp_path / "a.gpkg")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("stored", "claimed", "words"),
    [
        ("EPSG:32636", "", "no coordinate system"),
        ("EPSG:32636", "EPSG:4326", "outside the area of its coordinate system"),
        ("EPSG:4326", "EPSG:32636", "look like degrees"),
        ("EPSG:32636", "EPSG:32637", "One of the two layers has the wrong coordinate system"),
    ],
)
def test_a_missing_or_wrong_crs_is_named(tmp_path, stored, claimed, words):
    layer = saved(depots(), tmp_path / "depots.gpkg", stored)
    layer.setCrs(QgsCoordinateReferenceSystem(claimed))
    assert words in faults({"garage": layer})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"geometry": point(0.09, 30.09)}, "look swapped"),
        ({"id": "007"}, "duplicate: 2 features"),
        ({"id": None}, "feature 2, field “id”: It has no id"),
        ({"equipment": None}, "Its equipment is empty"),
    ],
)
def test_a_fault_of_a_garage_is_named(change, words):
    garages = depots()
    change_source(garages, 2, **change)
    assert words in faults({"garage": garages})


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"fields": {"amount": "lanes"}}, "no field “lanes”"),
        ({"fields": {"amount": "trucks +"}}, "neither a field nor an expression"),
        ({"fields": {"amount": "route * 2"}}, "Cannot convert"),
        ({"fields": {"amount": "NULL"}}, "Its demand is empty"),
        ({"fields": {"amount": "trucks"}, "repeated": True}, "Its features disagree: 0 and 1"),
        ({"way": "field"}, "needs “Demand”"),
        ({"way": "trucks", "fields": {"current": ""}}, "needs “Current garage”"),
        ({"way": "length", "rate": 0.0}, "Enter more than 0"),
    ],
)
def test_a_fault_in_the_choices_is_named(choice, words):
    assert words in faults(sector=choice)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"route": None}, "1 line with no id"),
        ({"geometry": QgsGeometry()}, "1 feature with no geometry"),
        ({"depot": "East"}, "“7” is used, which covers the most"),
        ({"trucks": 0}, "have the same value"),
    ],
)
def test_doubts_about_a_sectors_features_are_warnings(change, words):
    layer = routes(trucks=2) if "trucks" in change else routes()
    if "trucks" not in change:
        change_source(layer, 1, **change)
    assert words in faults({"sector": layer}, warning=True)
    assert not faults({"sector": layer})


def test_a_layer_beyond_the_size_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr(features, "MOST_FEATURES", 3)
    draft = drafted({"garage": depots(), "sector": routes(trucks=-1)})
    assert [problem.fault for problem in draft.problems] == ["It has 4 rows, and the limit is 3."]


@pytest.mark.parametrize(
    "data", [b"Our depots,,\nid,lon,lat\nG1,30,0\n", "id,lon,lat\nG1,30,0\n".encode("utf-16")]
)
def test_a_file_whose_header_qgis_missed_is_explained(tmp_path, data):
    (tmp_path / "garages.csv").write_bytes(data)
    assert "did not find its header" in faults(
        {"garage": QgsVectorLayer(str(tmp_path / "garages.csv"), "G", "ogr")}
    )

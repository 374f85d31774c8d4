"""Road layers as agencies have them, through the `roadtravel` algorithm."""

import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

from support.road_cases import ROUND, SHORTCUT, STREET, box, geojson, layer_of, near
from support.road_cases import between as between
from support.road_cases import case as case
from support.road_cases import routed as routed
from support.travel import (
    line_through,
    memory_layer,
    pair,
    point_at,
    write_osm,
)


@pytest.mark.parametrize(
    ("file", "km"),
    [
        *((f"osm_closed_ways/{name}.osm", 10) for name in ("bollard", "access_no", "private", "track")),
        *((f"osm_closed_ways/{name}.osm", 10) for name in ("planned", "motor_vehicle_no")),
        ("osm_filter_lost/export.geojson", 10),
        ("osm_motorway_oneway/roads.osm", 7),
        ("overpass_levels/zlev.geojson", 16),
        ("overpass_levels/z3d.geojson", 16),
        ("depot_beside_motorway/roads.osm", 1.06),
        ("t_junction/roads.geojson", 6),
        ("antimeridian/roads.geojson", 4.26),
        ("oneway_words/words.geojson", 7),
    ],
)
def test_the_distance_is_what_a_truck_would_drive_with_no_false_warning(case, file, km):
    result = case(file, layer="|layername=lines" if file.endswith(".osm") else "")
    assert (result.distance, result.warnings) == (near(km), "")


def test_a_filter_narrows_openstreetmap_s_rules(case):
    only_public = "other_tags IS NULL OR other_tags NOT LIKE '%private%'"
    assert case("osm_filter_lost/roads.osm", FILTER=only_public).distance == near(10)
    assert case("osm_filter_lost/roads.osm", GUESS=False).distance == near(10)
    assert case("osm_motorway_oneway/roads.osm", FILTER="highway <> 'motorway'").distance == near(10)


def test_a_file_with_no_layer_name_gives_its_roads(case):
    result = case("osm_no_layer_name/roads.osm")
    assert result.distance == near(10) and "layer “lines”" in result.notes


def test_a_file_with_several_layers_of_lines_asks_for_one(between, tmp_path):
    source, path = geojson(tmp_path / "a.geojson", (line_through(*ROUND), {})), str(tmp_path / "two.gpkg")
    for name in ("rivers", "rails"):
        gdal.VectorTranslate(
            path, str(source), layerName=name, accessMode="update" if name == "rails" else None
        )
    with pytest.raises(QgsProcessingException, match=r"several layers of lines: rivers, rails.*layername"):
        between(path)


@pytest.mark.parametrize("folder", ["second_network", "second_network/near"])
def test_an_island_is_routed_within_itself(case, folder):
    result = case(f"{folder}/island.geojson")
    links = [pair(result.inputs, sector, garage) for sector in "SM" for garage in ("G", "G2")]
    assert links == [None, near(4), near(5), None]
    assert "1 separate network" in result.warnings and result.outputs["FAR_PLACES"] == ""


def test_speeds_are_read_from_lists_and_their_unit_is_guessed_aloud(case):
    assert case("list_maxspeed/roads.geojson").minutes == near(12.43)
    miles, metric = case("speed_guess/uk_mph.geojson", "mi"), case("speed_guess/kmh.geojson")
    assert (miles.minutes, metric.minutes) == (near(9.32), near(14.25))
    assert (
        "“SPEED_LIMIT” were taken as mph" in miles.warnings and "“SPEED” were taken as km/h" in metric.notes
    )
    assert case("speed_guess/uk_mph.geojson", "mi", SPEED_UNIT=2).warnings == ""


def test_speed_codes_are_not_taken_for_speeds_and_can_be_mapped(case):
    result = case("speed_guess/codes.geojson")
    assert (
        result.minutes == near(12) and "“SPEED_LIMIT”, which go up to 3, look like codes" in result.warnings
    )
    mapped = case("speed_guess/codes.geojson", CLASS_FIELD="SPEED_LIMIT", CLASS_SPEEDS=[3, 55], SPEED_UNIT=2)
    assert (mapped.minutes, mapped.warnings) == (near(6.78), "")


def test_a_one_way_code_is_blamed_until_it_is_mapped(case):
    with pytest.raises(QgsProcessingException, match=r"4 of 4 lines are one-way.*“ONEWAY”.*DIRECTION_VALUES"):
        case("oneway_words/codes.geojson")
    assert case("oneway_words/codes.geojson", DIRECTION_VALUES="1,both").distance == near(4)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"DIRECTION_VALUES": ["B", "sideways"]}, "“ONEWAY”: “sideways”, given for “B”, is not a direction"),
        ({"DIRECTION_VALUES": ["B"]}, "needs pairs"),
        ({"CLASS_SPEEDS": ["Local", 30]}, "no field is chosen"),
        ({"CLASS_FIELD": "SORT", "CLASS_SPEEDS": ["Local", -5]}, "is not a speed"),
        ({"CLASS_FIELD": "SORT", "CLASS_KINDS": ["Local", "closed"]}, "None of its 1 line is open"),
        ({"FROM_LEVEL_FIELD": "SORT"}, "“SORT”: “Local” is not a number"),
        ({"OSM_RULES": 1}, "no field “highway”"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(between, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        between(layer_of((ROUND, {"ONEWAY": "B", "SORT": "Local"})), **parameters)


def test_tracks_and_ferries_are_the_user_s_choice(between, tmp_path):
    for tags, option in (({"highway": "track"}, "TRACKS"), ({"route": "ferry"}, "FERRIES")):
        path = write_osm(tmp_path / f"{option}.osm", (ROUND, STREET), (SHORTCUT, tags))
        assert (between(path).distance, between(path, **{option: True}).distance) == (near(10), near(4))


def test_a_private_gate_is_no_shortcut_but_lets_a_depot_out(between, tmp_path):
    gate, drive = {"barrier": "gate", "access": "private"}, [(0, 0), (-1, 0), (-1, -1), (-3, -1)]
    ways = [(points, STREET) for points in (ROUND, SHORTCUT, drive)]
    path = write_osm(tmp_path / "gates.osm", *ways, nodes={(2, 0): gate, (-1, 0): gate})
    assert between(path, garage=(-3, -1)).distance == near(14)


def test_barrier_nodes_are_found_however_the_layer_is_given(between, project, tmp_path):
    path = write_osm(
        tmp_path / "b.osm", (ROUND, STREET), (SHORTCUT, STREET), nodes={(2, 0): {"barrier": "block"}}
    )
    layer = project.addMapLayer(QgsVectorLayer(f"{path}|layername=lines", "ways"))
    gdal.VectorTranslate(str(tmp_path / "b.gpkg"), str(path))
    overpass = geojson(
        tmp_path / "export.geojson",
        *((line_through(*points), STREET | {"@id": "way/1"}) for points in (ROUND, SHORTCUT)),
        (point_at(2, 0), {"@id": "node/1", "barrier": "block"}),
    )
    for roads in (
        layer,
        QgsProcessingFeatureSourceDefinition(layer.id(), False),
        tmp_path / "b.gpkg",
        overpass,
    ):
        assert between(roads).distance == near(10)


@pytest.mark.parametrize(
    ("street", "shortcut", "km"),
    [
        ({"fclass": "primary", "oneway": "B"}, {"fclass": "track_grade2", "oneway": "B"}, 10),
        ({"fclass": "primary", "oneway": "B"}, {"fclass": "primary", "oneway": "T"}, 7),
        (STREET, {"highway": ["residential", "footway"]}, 10),
        (STREET, {"highway": "['residential', 'service']"}, 4),
        (STREET, STREET | {"access": ["yes", "no"]}, 10),
        (
            {"type": "way", "id": 1, "tags": STREET},
            {"type": "way", "id": 2, "tags": STREET | {"oneway": "yes"}},
            7,
        ),
        ({"HIGHWAY": "Route 6"}, {"HIGHWAY": "Route 44"}, 4),
    ],
)
def test_geofabrik_osmnx_and_overpass_are_told_from_an_agency_s_layer(
    between, tmp_path, street, shortcut, km
):
    path = geojson(
        tmp_path / "r.geojson", (line_through(*ROUND), street), (line_through(*SHORTCUT), shortcut)
    )
    assert between(path).distance == near(km)


def test_each_direction_has_its_own_speed_and_a_class_fills_in(between):
    roads = layer_of(
        ([(2, 0), (0, 0)], {"FT_KPH": 20, "TF_KPH": 60, "CLASS": "A"}),
        ([(2, 0), (4, 0)], {"FT_KPH": 0, "TF_KPH": 0, "CLASS": "B"}),
    )
    assert between(roads, CLASS_SPEEDS=["A", 5, "b", 30]).minutes == near((6 + 2) / 2 + 4)
    assert "No line has “c” in “CLASS”" in between(roads, CLASS_SPEEDS=["C", 5]).warnings


def test_coded_domains_are_read(between, tmp_path):
    path = str(tmp_path / "coded.gpkg")
    file = gdal.GetDriverByName("GPKG").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    layer = file.CreateLayer(
        "roads", ogr.osr.SpatialReference(ogr.osr.SRS_WKT_WGS84_LAT_LONG), ogr.wkbLineString
    )
    for name, labels in (
        ("ONEWAY", {"1": "Both directions", "2": "To-From"}),
        ("SPEED_LIMIT", {"3": "55 mph"}),
    ):
        file.AddFieldDomain(ogr.CreateCodedFieldDomain(name, "", ogr.OFTInteger, ogr.OFSTNone, labels))
        field = ogr.FieldDefn(name, ogr.OFTInteger)
        field.SetDomainName(name)
        layer.CreateField(field)
    for points, way in ((ROUND, 1), (SHORTCUT, 2)):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["ONEWAY"], feature["SPEED_LIMIT"] = way, 3
        feature.SetGeometry(ogr.CreateGeometryFromWkt(line_through(*points).asWkt()))
        layer.CreateFeature(feature)
    del feature, layer, file
    result = between(path)
    assert (result.distance, result.minutes, result.warnings) == (near(7), near(7 / 88.514 * 60), "")


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("Point", point_at(1, 0.02)),
        ("Point", point_at(2, 0)),
        ("LineString", line_through((1, -0.1), (1.1, 0.1))),
        ("LineString", line_through(*SHORTCUT)),
        ("Polygon", box(1, -1, 3, 1)),
    ],
)
def test_a_barrier_closes_its_road_and_no_gap_reopens_it(between, kind, shape):
    barriers = memory_layer(kind, "Weak bridges", [(shape, {})])
    result = between(layer_of((ROUND, {}), (SHORTCUT, {})), BARRIERS=barriers, GAP=20)
    assert (result.distance, result.warnings) == (near(10), "")


def test_a_barrier_along_a_bridge_leaves_the_road_below_open(between):
    bridge = [(1, -0.2), (1, 0.2)]
    barriers = memory_layer("LineString", "Weak bridges", [(line_through(*bridge), {})])
    assert between(layer_of((ROUND, {}), (SHORTCUT, {}), (bridge, {})), BARRIERS=barriers).distance == near(4)


def test_a_barrier_that_closes_nothing_is_named(between):
    barriers = memory_layer("Point", "Gates", [(point_at(1, 1), {}), (None, {})])
    result = between(layer_of((SHORTCUT, {})), BARRIERS=barriers)
    assert result.distance == near(4) and "“Gates”, no road is closed by feature 1 and 2" in result.warnings


@pytest.mark.parametrize(("kind", "shape"), [("Point", point_at(3, 0)), ("Polygon", box(3, -1, 5, 1))])
def test_no_straight_line_leads_round_a_barrier(between, kind, shape):
    barriers = memory_layer(kind, "Closures", [(shape, {})])
    with pytest.raises(QgsProcessingException, match="The barriers “Closures” close roads"):
        between(layer_of((SHORTCUT, {})), BARRIERS=barriers)


def test_a_route_is_measured_by_its_mean_or_its_nearest_point(between):
    roads, route = layer_of(([(0, 0), (4, 0)], {}), ([(4, -3), (4, 5)], {})), line_through((4, -3), (4, 5))
    assert between(roads, shape=route).distance == near(4 + (3 * 1.5 + 5 * 2.5) / 8)
    assert between(roads, shape=route, MEASURE=1).distance == pytest.approx(4, abs=0.03)


def test_levels_are_named_when_they_may_be_why_nothing_is_joined(between):
    level = [
        ([(-6, 0), (0, 0), (6, 0)], {"F_ELEV": 0, "T_ELEV": 0}),
        ([(0, -1), (0, 0), (0, 1)], {"F_ELEV": 1, "T_ELEV": 1}),
    ]
    with pytest.raises(
        QgsProcessingException, match="This may be why: Lines meet only at the same level, by “F_ELEV”"
    ):
        between(layer_of(*level), garage=(-3, 0), sector=(0, 1), TOLERANCE=100)


def test_a_road_with_no_geometry_is_named(between):
    roads = memory_layer("LineString", "roads", [(line_through(*ROUND), {}), (None, {})])
    assert "no geometry for feature 2" in between(roads).warnings

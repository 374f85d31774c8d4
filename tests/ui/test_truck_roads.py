"""Roads that a plow truck can use in winter, in each kind of layer, through the `roadtravel` algorithm."""

import pytest
from osgeo import gdal

from depot_planner.ui.processing.createstudy import CreateStudy
from support.road_cases import CASES, ROUND, SHORTCUT, STREET, Feedback, box, geojson, layer_of, near
from support.road_cases import between as between
from support.road_cases import case as case
from support.road_cases import routed as routed
from support.travel import line_through, memory_layer, pair, place, point_at, write_osm, write_study


@pytest.mark.parametrize(
    ("file", "km"),
    [
        ("winter_closure/roads.osm", 10),
        ("truck_limits/roads.osm", 10),
        ("non_road_classes/roads.shp", 10),
        ("overture/roads.geojson", 10),
        ("oneway_unseen/links.gpkg", 7),
        ("loop_as_polygon/roads.geojson", 4.02),
    ],
)
def test_the_distance_is_what_a_plow_truck_would_drive(case, file, km):
    result = case(file)
    assert result.distance == near(km)
    # The speeds of the model's links fit either unit.
    assert result.warnings == "" or result.warnings.startswith("The speeds of “speed_ab”")


def test_a_ferry_takes_its_duration(case):
    assert case("ferry_duration/roads.osm", FERRIES=True).minutes == near(22)


def test_the_truck_and_the_season_are_options(case):
    assert case("winter_closure/roads.osm", SEASON=7).distance == near(4)
    assert case("truck_limits/roads.osm", TRUCK_WEIGHT=3.5).distance == near(4)


def test_a_route_that_has_its_streets_twice_is_named_with_the_length(run_algorithm, tmp_path):
    def warnings(garages, sectors):
        feedback, output = Feedback(), tmp_path / f"{sectors.stem}.gpkg"
        places = {"GARAGES": garages, "SECTORS": sectors}
        rate = {
            "SECTOR_ID": "route",
            "SECTOR_DEMAND_FROM": 3,
            "SECTOR_LENGTH_PER_UNIT": 10,
            "DISTANCE_UNIT": 1,
        }
        run_algorithm(CreateStudy, feedback, **places, **rate, OUTPUT=output)
        return [text for text in feedback.warnings if "twice" in text]

    given = warnings(*(CASES / "route_drawn_twice" / f"{name}.geojson" for name in ("garages", "sectors")))
    assert len(given) == 2 and all("10 km of its 20 km" in text for text in given)
    split = [((0, 0), (4, 1)), ((4, 1), (3, 0.75), (2, 0.5))]
    divided = [((0, 0), (4, 0)), ((4, 0.01), (0, 0.01)), ((2, -1), (2, 1))]
    routes = {"Split": split, "Back": [((0, 0), (1, 0), (0, 0))], "Divided": divided}
    lines = [(line_through(*points), {"route": name}) for name, parts in routes.items() for points in parts]
    garages = geojson(tmp_path / "g.geojson", (point_at(0, 0), {"id": "G"}))
    found = " ".join(warnings(garages, geojson(tmp_path / "more.geojson", *lines)))
    assert "2.06 km of its 6.18 km" in found and "1 km of its 2 km" in found and "Divided" not in found


def test_a_gate_is_read_for_its_season_and_height_and_a_doubt_is_named(between, tmp_path):
    def through(**tags):
        nodes = {(2, 0): {"barrier": "gate"} | {key.replace("_", ":"): value for key, value in tags.items()}}
        return between(
            write_osm(tmp_path / f"{len(str(tags))}.osm", (ROUND, STREET), (SHORTCUT, STREET), nodes=nodes)
        )

    assert through(access_conditional="no @ (Nov 1-May 15)").distance == near(10)
    assert through(maxheight="9'6&quot;").distance == near(10)
    result = through(access_conditional="no @ thaw")
    assert result.distance == near(4) and "“access:conditional” was not understood" in result.warnings


def test_no_gap_is_closed_across_a_weak_bridge(between, tmp_path):
    parts = [(0, 0), (2, 0)], [(2, 0), (2.01, 0)], [(2.01, 0), (4, 0)]
    ways = zip(parts, (STREET, STREET | {"maxweight": "3"}, STREET))
    assert between(write_osm(tmp_path / "r.osm", (ROUND, STREET), *ways), GAP=20).distance == near(10)


@pytest.mark.parametrize(
    ("street", "shortcut", "km"),
    [
        *(
            ({"MTFCC": "S1400"}, {"MTFCC": code}, 10)
            for code in ("S1500", "S1820", "S1740", "R1011", "H3010")
        ),
        ({"MTFCC": "S1400"}, {"MTFCC": "S1730"}, 4),
        *(
            ({"CLASS": "Local"}, {"CLASS": word}, 10)
            for word in ("Multi-use Trail", "Major Railway", "Proposed Road")
        ),
        *(({"CLASS": "Local"}, {"CLASS": word}, 4) for word in ("Local road with sidewalk", "Laneway")),
        ({"FEATURE_CODE_DESC": "Collector"}, {"FEATURE_CODE_DESC": "Creek/Tributary"}, 10),
        ({"TYPE": "Street"}, {"TYPE": "Walkway"}, 10),
        ({"ST_TYPE": "Ave"}, {"ST_TYPE": "Trail"}, 4),
        ({"ST_TYPE": "Ave"}, {"ST_TYPE": "Railway"}, 10),
        ({"ST_TYPE": "Road"}, {"ST_TYPE": "Trail"}, 4),
        ({"CLASS": "Local"}, {"CLASS": "Collector - proposed widening"}, 4),
        ({"STATUS": "Open"}, {"STATUS": "Not closed"}, 4),
        ({"PROPOSED": "N"}, {"PROPOSED": "Y"}, 10),
        ({"BUILT": "Y"}, {"BUILT": "N"}, 10),
        ({"BUILT": 1985}, {"BUILT": 0}, 4),
        ({"MAINT": "County"}, {"MAINT": "State"}, 4),
        ({"CLASS": "Local", "STATUS": "Existing"}, {"CLASS": "Local", "STATUS": "Planned"}, 10),
        ({"Dir": 0, "AB_Lanes": 1}, {"Dir": -1, "AB_Lanes": 1}, 7),
        ({"DIRECTION": "Both"}, {"DIRECTION": "FT"}, 7),
        ({"DIR": "N"}, {"DIR": "SW"}, 4),
        ({"directed": "false"}, {"directed": "true"}, 7),
        ({"allowed_uses": "auto, bike"}, {"allowed_uses": "walk, bike"}, 10),
        ({"link_type": "primary"}, {"link_type": "centroid_connector"}, 10),
        *(({"cost": 9, "reverse_cost": 9}, {"cost": 4, "reverse_cost": cost}, 7) for cost in (-1, -4.2, 1e6)),
        ({"cost": 9, "reverse_cost": 9}, {"cost": -1, "reverse_cost": 4}, 7),
        ({"reverse_cost": "1.05E+01"}, {"reverse_cost": "1.0E+06"}, 7),
        ({"cost": 9, "reverse_cost": 9}, {"cost": -1, "reverse_cost": -1}, 10),
        ({"one_way": 2, "reverse_cost": 9}, {"one_way": 1, "reverse_cost": -4}, 7),
    ],
)
def test_other_layers_conventions_are_read_with_no_false_warning(between, street, shortcut, km):
    result = between(layer_of((ROUND, street), (SHORTCUT, shortcut)))
    assert (result.distance, result.warnings) == (near(km), "")


def test_a_model_with_a_link_for_each_direction_has_one_way_links(between):
    links = (ROUND, 1, 2), (ROUND[::-1], 2, 1), (SHORTCUT, 1, 2)
    assert between(
        layer_of(*((points, {"INODE": i, "JNODE": j}) for points, i, j in links))
    ).distance == near(7)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("DIRECTION", (1, 2)),
        ("WEIGHT_LIMIT", (0, 5)),
        ("SEASONAL", "NY"),
        ("ROAD_TYPE", ("Avenue", "Trail")),
        ("STATUS", "AP"),
        ("STATUS", ("Open", "Proposed for resurfacing")),
        ("CLASS", ("Local", "Summer road")),
        ("MAINT", ("County", "No winter maintenance")),
        ("BA_LANES", (1, 0)),
        ("MAP_CLASS", ("A", "Trail")),
    ],
)
def test_a_field_that_may_matter_and_is_not_understood_is_named(between, name, values):
    result = between(layer_of(*zip((ROUND, SHORTCUT), ({name: value} for value in values))))
    assert result.distance == near(4) and f"“{name}”" in result.warnings


def test_the_user_has_the_last_word_on_a_class_or_a_status(between):
    roads = layer_of((ROUND, {"STATUS": "Built"}), (SHORTCUT, {"STATUS": "Proposed"}))
    for given in ({"CLASS_KINDS": ["Proposed", "road"]}, {"FILTER": "STATUS <> 'Removed'"}, {"GUESS": False}):
        result = between(roads, **given)
        assert (result.distance, result.warnings) == (near(4), "")
    paths = layer_of((ROUND, STREET), (SHORTCUT, {"highway": "footway"}))
    assert between(paths, OSM_RULES=2).distance == near(4)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_an_overture_rule_closes_only_its_part_of_a_segment(between, tmp_path, suffix):
    road = {"subtype": "road", "class": "tertiary", "names": {"primary": "Mill Road"}}
    limit = [{"dimension": "weight", "comparison": "greater_than", "value": 3.5, "unit": "t"}]
    rules = {
        "access_restrictions": [
            {"access_type": "denied", "when": {"vehicle": limit}, "between": [0.5, 0.501]}
        ],
        "speed_limits": [{"max_speed": {"value": 30, "unit": "mph"}}],
    }
    rail = line_through((0, 0), (4, 0)), {"subtype": "rail", "class": "unknown"}
    path = geojson(
        tmp_path / "o.geojson", (line_through(*ROUND), road), (line_through(*SHORTCUT), road | rules), rail
    )
    if suffix == "gpkg":
        gdal.VectorTranslate(str(tmp_path / "o.gpkg"), str(path))
    result = between(path.with_suffix(f".{suffix}"), sector=(3, 0))
    assert (result.distance, result.minutes, result.warnings) == (near(11), near(12 + 60 / 48.28), "")


def test_a_loop_is_found_where_qgis_or_the_export_set_polygons_apart(between, tmp_path):
    ways = [(line_through(*points), STREET) for points in (ROUND, [(0, 0), (1, 0)], [(3, 0), (4, 0)])]
    loop, square = (box(1, 0, 3, 1), STREET), (box(0, -0.1, 4, 0), STREET | {"area": "yes"})
    mixed = geojson(tmp_path / "mixed.geojson", loop, (box(0, 0, 4, 1), {"building": "yes"}), *ways)
    assert between(f"{mixed}|geometrytype=LineString").distance == near(4)
    assert between(geojson(tmp_path / "square.geojson", *ways, square)).distance == near(10)
    for name, features, mode in (("lines", ways, None), ("multipolygons", [loop], "update")):
        source = geojson(tmp_path / f"{name}.geojson", *features)
        gdal.VectorTranslate(str(tmp_path / "osm.gpkg"), str(source), layerName=name, accessMode=mode)
    assert between(tmp_path / "osm.gpkg").distance == near(4)


@pytest.mark.parametrize(
    ("tags", "why"),
    [({"seasonal": "summer"}, "closed for the season"), ({"highway": "track"}, "left out by its class")],
)
def test_a_sector_on_a_road_that_is_left_out_is_reached_and_named(between, tmp_path, tags, why):
    lane = [(4, 0), (4.4, 0)]
    roads = write_osm(tmp_path / "r.osm", (SHORTCUT, STREET), (lane, STREET | tags))
    result = between(roads, shape=line_through(*lane))
    assert result.distance == near(4.2) and result.outputs["FAR_PLACES"] == "S" and why in result.warnings


@pytest.mark.parametrize(
    ("island", "kind"),
    [([(1, 0.3), (3, 0.3)], "sectors"), ([(1, 2), (1.4, 2)], "sectors"), ([(1, 0.3), (3, 0.3)], "garages")],
)
def test_no_straight_line_leads_to_an_island(routed, tmp_path, island, kind):
    places = {"garages": [place("G", 0, 0)], "sectors": [place("S", 4, 0, demand=1)]}
    places[kind].append(places[kind][0] | place("Isle", *island[0]))
    result = routed(write_study(tmp_path / "s.gpkg", **places), ROADS=layer_of((SHORTCUT, {}), (island, {})))
    assert (result.distance, result.outputs["UNREACHABLE"]) == (near(4), 1)
    assert result.outputs["UNREACHABLE_PLACES"] == "Isle" and pair(result.inputs, "Isle", "G") is None


def test_a_slip_of_the_digitiser_or_a_scrap_by_an_area_s_anchor_makes_no_island(between):
    slip = between(layer_of((SHORTCUT, {}), ([(3, 0.005), (3, 2)], {})), sector=(3, 0.4))
    assert slip.distance == near(3.4) and "cut off from the network" in slip.warnings
    area = between(layer_of((SHORTCUT, {}), ([(1.9, 1), (2.1, 1)], {})), shape=box(1, -1, 3, 3))
    assert area.distance == near(3)


@pytest.mark.parametrize("ways", [("FT", "TF"), ("B", "B")])
def test_a_barrier_on_one_carriageway_is_named_and_the_change_is_told(routed, tmp_path, ways):
    sides = [[(0, 0), (0.1, y), (3.9, y), (4, 0)] for y in (0.01, -0.01)]
    named = [(points, {"ONEWAY": way, "NAME": "Paris Street"}) for points, way in zip(sides, ways)]
    roads = layer_of((ROUND, {"ONEWAY": "B", "NAME": "Ring Road"}), *named)
    study = write_study(tmp_path / "s.gpkg", garages=[place("G", 0, 0)], sectors=[place("S", 4, 0, demand=1)])

    def closed(*sides):
        points = [(point_at(2, y), {}) for y in sides]
        return routed(study, ROADS=roads, BARRIERS=memory_layer("Point", "Works", points))

    assert "changed" not in routed(study, ROADS=roads).notes
    one = closed(0.01)
    assert "only one carriageway of a divided road is closed by feature 1 on Paris Street" in one.warnings
    both = closed(0.01, -0.01)
    assert (both.distance, both.warnings, both.outputs["CHANGED"]) == (near(10), "", 1)
    assert f"1 link changed: 1 is longer, by {3 if ways[0] == 'FT' else 6} km (G – S)." in both.notes
    assert "No link changed." in closed(0.01, -0.01).notes

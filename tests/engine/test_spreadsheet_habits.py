"""Numbers as Excel writes them, and names that are nearly ours."""

import pytest

from depot_planner.engine import InputError, read_tables
from depot_planner.engine.inputs.schema import SETTINGS, TABLES
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.files import read_folder
from depot_planner.engine.tables.lookalikes import column_like, setting_like
from depot_planner.engine.tables.numerals import BadValue, parse_lone_number, parse_number
from support.tables import write_tables

COLUMNS = {column.name: column for column in TABLES["garages"].columns} | SETTINGS
SECTORS = "id,demand,lon,lat\nS,1,10,1\n"


@pytest.mark.parametrize(
    ("text", "decimal", "name", "number"),
    [
        ("$250,000", ".", "fixed_cost", 250_000),
        ("£85,500", ".", "fixed_cost", 85_500),
        (" $ 1,250.50 ", ".", "fixed_cost", 1250.5),
        ("US$250,000", ".", "build_cost", 250_000),
        ("250,000 CAD", ".", "build_cost", 250_000),
        ("200.000\xa0€", ",", "fixed_cost", 200_000),
        ("kr 1 200,-", ",", "fixed_cost", 1200),
        *(("200.000,-", mark, "fixed_cost", 200_000) for mark in ".,"),
        ("CHF 1’200.–", ".", "fixed_cost", 1200),
        (" $-   ", ".", "build_cost", 0),
        (" -   € ", ",", "room_cost", 0),
        (" -   ", ".", "room_cost", 0),
        ("–", ".", "fixed_cost", 0),
        ("-", ".", "truck_cost", 0),
        (" $(1,200)", ".", "sale_value", -1200),
        ("-$5", ".", "sale_value", -5),
        ("$1.250", ".", "sector_cost_per_distance", 1.25),
        ("6%", ".", "discount_rate", 6),
        ("3,125 %", ".", "discount_rate", 3.125),
        ("109%", ".", "travel_factor", 1.09),
    ],
)
def test_a_formatted_number_is_read(text, decimal, name, number):
    assert parse_number(text, decimal, column=COLUMNS[name]) == number


@pytest.mark.parametrize(
    ("text", "decimal", "name"),
    [
        ("€200.000", ".", "fixed_cost"),
        ("$250,000", ",", "fixed_cost"),
        ("€1,459", ".", "sector_cost_per_distance"),
        ("-", ".", "capacity"),
        ("-", ".", "build_cost"),
        ("6%", ".", "fixed_cost"),
        ("$250k", ".", "fixed_cost"),
        ("$1.2M", ".", "fixed_cost"),
        ("(5", ".", "fixed_cost"),
        ("5-10", ".", "fixed_cost"),
        ("0:30", ".", "max_minutes"),
    ],
)
def test_what_could_be_misread_gets_a_message(text, decimal, name):
    with pytest.raises(BadValue):
        parse_number(text, decimal, grouped=True, column=COLUMNS[name])


def test_a_box_takes_the_user_s_mark_or_a_sure_point():
    assert [parse_lone_number(text, ",") for text in ("1,5", "1.5", "250.000 €")] == [1.5, 1.5, 250_000]
    assert parse_lone_number("1٫5", "٫") == 1.5


def checked(folder, garages="id,lon,lat\nG,10,1\n", **texts):
    return check_tables(read_folder(write_tables(folder, **{"garages": garages, "sectors": SECTORS} | texts)))


@pytest.mark.parametrize(
    "garages",
    [
        'id,fixed_cost\nA,"$200,000"\nB,"85,500"\nC, $-   ',
        "id;fixed_cost\nA;€200.000\nB;€85.500\nC;-",
        "id,fixed_cost\nA,€200.000\nB,€85.500\nC,0",
        "id;fixed_cost;lon;lat\nA;200.000 €;10,1;1\nB;85.500,00 €;10;1\nC; -   € ;10;1",
    ],
)
def test_a_column_of_money_is_read(tmp_path, garages):
    result = checked(tmp_path, garages)
    assert all(problem.warning for problem in result.problems)
    assert [garage.fixed_cost for garage in result.network.garages] == [200_000, 85_500, 0]


def test_euros_with_a_point_among_decimal_points_are_not_read_as_200(tmp_path):
    write_tables(tmp_path, garages="id,fixed_cost,lon,lat\nA,€200.000,10.1,1.1", sectors=SECTORS)
    with pytest.raises(InputError, match=r"“fixed_cost”: “€200.000” could mean 200000"):
        read_tables(tmp_path)


@pytest.mark.parametrize(
    ("table", "name", "meant"),
    [
        ("garages", "Annual fixed cost", "fixed_cost"),
        ("garages", "FixedCosts2026", "fixed_cost"),
        ("garages", "Operating cost ($/yr)", "fixed_cost"),
        ("garages", "Cost to build", "build_cost"),
        ("garages", "Sale price", "sale_value"),
        ("garages", "Year of renewal", "renewal_year"),
        ("garages", "Garage capacity", "capacity"),
        ("garages", "Max capacity", "capacity"),
        ("garages", "capcity", "capacity"),
        ("garages", "Is open?", "open"),
        ("garages", "Closed", "open"),
        ("garages", "Bays", "capacity"),
        ("sectors", "Max mins", "max_minutes"),
        ("garages", "Salt-only annual cost", "salt_only_cost"),
        ("sectors", "Standard (min)", "max_minutes"),
        ("sectors", "Reloads per round", "reloads"),
        ("sectors", "Assigned garage", "current_garage"),
        ("sector_travel", "Travel time", "time"),
        ("sector_travel", "distance_km", "distance"),
    ],
)
def test_a_column_that_is_nearly_ours_is_recognised(table, name, meant):
    assert column_like(table, name) == meant


@pytest.mark.parametrize("table", ["garages", "sectors"])
def test_a_column_that_is_plainly_the_user_s_own_is_not(table):
    names = (
        "Address, Phone, Notes, Year built, Year, Owner, Foreman name, Salt capacity, Fuel cost, Opening hours, "
        "Fixed cost source, sale_date, District, County, routes, lane_km, OBJECTID, Shape_Length, Located, "
        "last_changed, Asset value, Status, fid, Road name, Insurance cost, Date, Land area, Year opened"
    )
    assert {name: column_like(table, name) for name in names.split(", ") if column_like(table, name)} == {}


def test_it_is_silent_beside_our_own_column_unless_that_is_empty(tmp_path):
    garages = "id,lon,lat,fixed_cost,Annual fixed cost\nG,10,1,{},5\n"
    assert checked(tmp_path, garages.format(4)).problems == []
    (problem,) = checked(tmp_path, garages.format("")).problems
    assert problem.remedy == "If it is fixed_cost, move its values there."


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("Interest rate", "discount_rate"),
        ("Planning horizon (years)", "years"),
        ("Currency", "cost_unit"),
        ("Cost per km", "sector_cost_per_distance"),
        ("Farthest sector (km)", "max_sector_distance"),
        ("Prepared by", None),
        ("inflation", None),
    ],
)
def test_a_setting_that_has_no_effect_always_gets_a_warning(tmp_path, key, meant):
    (problem,) = checked(tmp_path, settings=f"key,value\n{key},5\n").problems
    assert problem.warning and "no effect" in problem.fault and setting_like(key) == meant
    assert meant is None or meant in problem.remedy
    with pytest.warns(UserWarning, match="no effect"):
        read_tables(tmp_path)


def test_labels_work_as_names(tmp_path):
    settings = "Setting,Value\nStandard in minutes,30\nDiscount rate (%),6%\nYEARS,20\nAverage speed,40\n"
    result = checked(tmp_path, "id,lon,lat,Yearly cost,Renewal in (years)\nG,10,1,9,3\n", settings=settings)
    (garage,), settings = result.network.garages, result.network.settings
    assert (settings.max_minutes, settings.discount_rate, garage.fixed_cost, garage.renewal_year) == (
        30,
        6,
        9,
        3,
    )
    assert result.problems == []


def test_a_label_that_names_the_study_s_own_distance_unit_works(tmp_path):
    settings = "key,value\nCost per km,2\nFarthest sector (km),30\nDistance unit,km\n"
    settings = checked(tmp_path, settings=settings).network.settings
    assert (settings.sector_cost_per_distance, settings.max_sector_distance) == (2, 30)


def test_a_label_beside_its_key_still_solves(tmp_path):
    result = checked(tmp_path, settings="key,value\nFarthest sector,30\nmax_sector_distance,20\n")
    assert result.network.settings.max_sector_distance == 20
    assert [(problem.warning, problem.row) for problem in result.problems] == [(True, 2)]


def test_a_candidate_is_closed_unless_it_is_said_to_be_open(tmp_path):
    network = checked(tmp_path, "id,candidate,open\nA,,\nB,yes,\nC,yes,yes\n").network
    assert [garage.open for garage in network.garages] == [True, False, True]

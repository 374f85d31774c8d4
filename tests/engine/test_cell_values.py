import pytest

from depot_planner.engine import InputError, read_tables
from depot_planner.engine.tables.layout import find_layout
from depot_planner.engine.tables.values import BadValue, parse_coordinate
from support.tables import write_tables


def capacities(folder, *cells, separator=","):
    rows = [
        ("id", "capacity", "lon", "lat"),
        *((f"G{n}", f'"{cell}"', "10", "1") for n, cell in enumerate(cells)),
    ]
    garages = "\n".join(map(separator.join, rows))
    network = read_tables(write_tables(folder, garages=garages, sectors="id,demand,lon,lat\nS,1,10,1\n"))
    return [garage.capacity for garage in network.garages]


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (("1,500", "1,250.5"), [1500, 1250.5]),
        (("1.500", "1.250,5"), [1500, 1250.5]),
        (("1,500", "1,250,000"), [1500, 1250000]),
        (("1.500", "1.250.000"), [1500, 1250000]),
        (("1,500", "2,5"), [1.5, 2.5]),
    ],
)
def test_another_number_in_the_column_settles_a_doubtful_one(tmp_path, cells, numbers, separator):
    assert capacities(tmp_path, *cells, separator=separator) == numbers


def test_a_value_that_is_a_columns_name_is_not_taken_for_the_header(tmp_path):
    write_tables(tmp_path, garages="Depots\nCODE;EAST;NORTH;STATE\nA;1,5;2,5;Open\n")
    assert find_layout(tmp_path / "garages.csv", "garages") == ("utf-8-sig", ";", 1)


def test_a_decimal_point_alone_does_not_settle_it(tmp_path):
    with pytest.raises(InputError, match="could mean 1500 or"):
        capacities(tmp_path, "1,500", "12.5")


@pytest.mark.parametrize(
    "text",
    [
        "72 30 36 W",
        "72°30'36\"W",
        "W 72° 30′ 36″",
        "-72 30 36",
        "72:30:36w",
        "72-30-36W",
        "72° 30,6' W",
        "72.51 W",
        "−72.51°",
    ],
)
def test_an_angle_may_be_in_degrees_minutes_and_seconds(text):
    assert parse_coordinate(text, "lon") == pytest.approx(-72.51)


def test_the_sign_of_no_degrees_counts():
    assert parse_coordinate("-0 30 00", "lon") == -0.5


@pytest.mark.parametrize(
    "text", ["72 61 00 W", "-72 30 00 W", "E 72 30 W", "72.5 30 W", "41 30 00 N", "west"]
)
def test_an_angle_that_makes_no_sense_is_refused(text):
    with pytest.raises(BadValue):
        parse_coordinate(text, "lon")

"""What OpenStreetMap's tags and Overture's rules mean for a loaded plow truck in January."""

from dataclasses import replace
from datetime import date

import pytest

from depot_planner.engine.roads import osm, overture
from depot_planner.engine.roads.attributes import (
    BLOCKED,
    LEFT_OUT,
    OUT_OF_SEASON,
    RESTRICTED,
    TOO_HEAVY,
    TOO_HIGH,
    parse_speed,
)
from depot_planner.engine.roads.conditions import holds
from depot_planner.engine.roads.osm_speeds import parse_duration
from depot_planner.engine.roads.truck import Truck, Unreadable, parse_limit
from support.roads import TRUCK

JULY = replace(TRUCK, day=date(2027, 7, 15))
STATES = {OUT_OF_SEASON: "season", TOO_HEAVY: "weight", TOO_HIGH: "height", BLOCKED | LEFT_OUT: "closed"}


def tags_of(text):
    return dict(tag.split("=", 1) for tag in text.split(" & "))


def state(traits, direction=3):
    plain = "private" if traits & RESTRICTED else {1: "forward", 2: "backward", 3: "open"}[direction]
    return next((name for mask, name in STATES.items() if traits & mask), plain)


def way(text, truck=TRUCK):
    return osm.read_way({"highway": "primary"} | tags_of(text), truck, False, True)


WINTERS = [
    "winter",
    "nov-apr",
    "(nov - apr)",
    "nov 01-apr 30",
    "nov 1–apr 30",
    "november-april",
    "1 nov-30 apr",
    "1st november to 30th april",
    "15.11.-15.04.",
    "dec-feb,mar",
    "jan",
    "jan 10-20",
    "week 45-15",
    "week 01-10,50-53",
    "oct 15-easter",
    "nov su[1]-apr su[-1]",
    "nov-apr 00:00-24:00",
    "nov-apr: mo-su",
    "snow",
    "autumn-spring",
    "sept-may",
    "dec 1-mar 31 and weight>3.5",
]


@pytest.mark.parametrize(
    "text", [*WINTERS, "(nov-dec; jan-apr)", "(wet; oct-may)", "24/7; may-oct off", 'nov-apr "no plowing"']
)
def test_every_form_of_winter_holds_in_january_and_not_in_july(text):
    assert (holds(text, TRUCK), holds(text, JULY)) == (True, False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, True) for text in ("2026 nov 01-2027 apr 30", "2026-11-01 - 2027-04-30", "2026 nov-apr")),
        *(
            (text, True)
            for text in ("2026 dec 1+", "1.11.2026-30.4.2027", "1 nov 2026 - 30 apr 2027", "2027")
        ),
        *((text, False) for text in ("2019 nov 01-2020 apr 30", "2027 nov-apr", "2027 feb 1+", "may-oct")),
        *(
            (text, False)
            for text in ("22:00-06:00", "nov-apr 22:00-06:00", "mo-fr 07:00-19:00", "sa,su", "wet")
        ),
        *(
            (text, False)
            for text in ("nov-apr and sunset-sunrise", "weight>40", "mar 1-apr 30", "su 10:00-12:00")
        ),
    ],
)
def test_a_condition_holds_only_in_its_years_and_if_it_lasts_all_day(text, expected):
    assert holds(text, TRUCK) is expected


def test_midwinter_is_the_next_january_or_in_the_south_july():
    north, south = (
        Truck.in_season(25, 3.6, 0, is_southern, date(2026, 3, 1)) for is_southern in (False, True)
    )
    assert (north.day, south.day) == (date(2027, 1, 15), date(2026, 7, 15))
    assert holds("winter", north) and holds("winter", south)


@pytest.mark.parametrize(
    ("dimension", "amounts"),
    [
        ("weight", {"3.5": 3.5, "7,5 t": 7.5, "3500 kg": 3.5, "10 st": 9.072, "10 lt": 10.16, "12;7.5": 7.5}),
        ("weight", {"10000 lbs": 4.536, "80,000 lbs": 36.287, "30 cwt": 1.524, "5 tons": 4.536}),
        (
            "height",
            {"3.2": 3.2, "3,2 m": 3.2, "320 cm": 3.2, "10'6\"": 3.2, "10'6\\\"": 3.2, "10 ft 6 in": 3.2},
        ),
        ("height", {"10'": 3.048, "10'6": 3.2, "10.5 ft": 3.2, "10′ 6″": 3.2, "default": float("inf")}),
    ],
)
def test_limits_are_read_in_any_unit(dimension, amounts):
    assert {text: parse_limit(text, dimension) for text in amounts} == pytest.approx(amounts, abs=1e-3)


@pytest.mark.parametrize("text", ["20", "00:20", "0:20:00", "pt20m", "pt1200s", "20 min", "p0dt0h20m"])
def test_a_ferry_s_duration_is_read_in_each_form(text):
    assert (parse_duration(text), parse_duration("1h30")) == pytest.approx((1 / 3, 1.5))


@pytest.mark.parametrize("text", ["", "00:00", "soon", "p"])
def test_a_duration_of_nothing_is_not_a_free_crossing(text):
    with pytest.raises(Unreadable):
        parse_duration(text)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *((f"{key}:conditional=no @ (nov-apr)", "season") for key in ("access", "vehicle", "motorcar")),
        ("hgv:conditional=no @ winter", "private"),
        ("access=no & access:conditional=yes @ (may-oct)", "closed"),
        ("access=no & access:conditional=yes @ (nov-apr)", "open"),
        ("access:conditional=no @ (nov-apr); yes @ (jan)", "open"),
        ("access:conditional=yes @ (sa; su); no @ (nov-dec; jan-apr)", "season"),
        ("access:conditional=no @ winter & motor_vehicle=yes", "open"),
        ("motor_vehicle:backward:conditional=no @ winter", "forward"),
        ("oneway:conditional=-1 @ (dec-mar)", "backward"),
        ("bicycle:conditional=no @ winter", "open"),
        *((f"seasonal={value}", "season") for value in ("yes", "summer", "spring;summer;autumn")),
        *(
            (tags, "open")
            for tags in ("seasonal=winter", "seasonal=yes & ice_road=yes", "opening_hours=06:00-22:00")
        ),
        ("opening_hours=may-oct 06:00-22:00", "season"),
        ("winter_service=no", "private"),
        *(
            (f"{key}=7.5", "weight")
            for key in ("maxweight", "maxweight:hgv", "maxweightrating", "maxaxleload")
        ),
        *(
            (tags, "open")
            for tags in ("maxweight=25", "maxweight=30 st", "maxaxleload=10", "maxheight=13'6\"")
        ),
        ("maxweight=25 st", "weight"),
        ("maxweight=7.5 & hgv=no", "private"),
        ("maxweight=7.5 & hgv=no & bridge=yes", "weight"),
        ("maxweight=7.5 & maxweight:hgv=none", "open"),
        ("maxweight:forward=7.5", "backward"),
        ("maxweight=7.5 & maxweight:conditional=none @ destination", "private"),
        ("maxweight:conditional=5 @ (mar-apr)", "open"),
        ("maxweight:conditional=5 @ (dec-apr)", "weight"),
        ("motor_vehicle:conditional=no @ (weight>=7.5)", "weight"),
        *((f"{key}=3", "height") for key in ("maxheight", "maxheight:physical")),
        *((f"oneway:{key}=yes", "forward") for key in ("motorcar", "vehicle")),
        ("oneway=yes & oneway:motorcar=no", "open"),
        *(
            (f"route=ferry & {tags}", "closed")
            for tags in ("hgv=no", "foot=yes", "bicycle=yes", "ferry=footway")
        ),
        ("route=ferry & motor_vehicle=yes & hgv=no", "closed"),
        ("route=ferry & foot=yes & motorcar=yes", "open"),
    ],
)
def test_a_way_is_judged_for_the_truck_and_its_day(tags, expected):
    read = way(tags)
    assert (state(read.traits, read.direction), read.unread) == (expected, ())


def test_another_truck_or_month_has_other_roads():
    assert (
        way("maxweight=7.5 & maxheight=3 & seasonal=summer", replace(JULY, weight=3.5, height=2.5)).traits
        == 0
    )
    assert state(way("ice_road=yes", JULY).traits) == "season"


@pytest.mark.parametrize(
    "tag",
    [
        "access:conditional=no @ lambing",
        "access:conditional=shut @ winter",
        "maxweight=heavy",
        "vehicle:conditional=no",
    ],
)
def test_what_is_not_understood_is_reported_and_closes_nothing(tag):
    assert (way(tag).traits, dict(way(tag).unread)) == (0, tags_of(tag))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *((f"barrier={kind} & hgv=no", "closed") for kind in ("bollard", "block", "bollard & motorcar=yes")),
        ("barrier=gate & hgv=no", "private"),
        ("barrier=bollard & hgv=yes", "open"),
        ("barrier=chain & locked=yes", "closed"),
        *((f"barrier=kerb & {tag}", "open") for tag in ("highway=crossing", "kerb=no", "kerb=rolled")),
        *(
            (tags, "closed")
            for tags in ("barrier=kerb", "barrier=kerb & kerb=raised", "barrier=block & kerb=flush")
        ),
        ("barrier=gate & access:conditional=no @ (nov-apr)", "season"),
        ("barrier=gate & access=yes & access:conditional=no @ (may-oct)", "open"),
        ("barrier=bollard & access:conditional=yes @ winter", "open"),
        ("barrier=height_restrictor & maxheight=2.1", "height"),
        ("barrier=height_restrictor & maxheight=14'", "open"),
        ("barrier=cattle_grid & maxweight=3 & access=yes", "weight"),
    ],
)
def test_a_barrier_node_is_judged_likewise(tags, expected):
    assert state(osm.read_node(tags_of(tags), TRUCK)[0]) == expected


def test_zones_and_knots_are_speeds():
    speeds = {"de:urban": 50, "de:rural": 100, "de:zone:30": 30, "gb:zone20": 32.19, "gb:nsl_single": 96.56}
    speeds |= {"be-vlg:rural": 70, "be-wal:rural": 90, "walk": 6, "10 knots": 18.52, "de:motorway": 0}
    found = {text: (parse_speed(way(f"maxspeed={text}").speeds[0], "km/h") or 0) / 1000 for text in speeds}
    assert found == pytest.approx(speeds, abs=0.01)


def denied(**when):
    return {"access_type": "denied", "when": when or None, "between": None}


def allowed(**when):
    return denied(**when) | {"access_type": "allowed"}


def over(dimension, value, unit):
    return [{"dimension": dimension, "comparison": "greater_than", "value": value, "unit": unit}]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([denied()], "closed"),
        ([denied(heading="backward")], "forward"),
        ([denied(heading="forward"), allowed(mode=["hgv"])], "backward"),
        ([denied(heading="backward"), allowed(heading="backward", mode=["bicycle"])], "forward"),
        ([denied(mode=["foot", "bicycle"])], "open"),
        ([denied(mode=["motor_vehicle"])], "closed"),
        ([denied(mode=["hgv"])], "private"),
        ([denied(), allowed(mode=["motor_vehicle"])], "open"),
        ([denied(), allowed(mode=["bus"])], "closed"),
        ([allowed(recognized=["as_private"])], "private"),
        ([denied(), allowed(using=["at_destination"])], "private"),
        ([allowed(using=["to_farm"])], "closed"),
        ([denied(during="Nov-Apr")], "season"),
        ([denied(during="Mo-Fr 07:00-09:00")], "open"),
        ([denied(vehicle=over("weight", 10, "st")), allowed(mode=["hgv"])], "weight"),
        ([denied(vehicle=over("weight", 10, "st")), allowed(using=["to_deliver"], mode=["foot"])], "weight"),
        ([denied(vehicle=over("weight", 80000, "lb"))], "open"),
        ([denied(vehicle=over("height", 10, "ft"))], "height"),
    ],
)
def test_overture_s_access_rules_are_applied_in_order(rules, expected):
    for written in (rules, repr(rules)):
        read = overture.read_segment(
            {"class": "primary", "access_restrictions": written}, 0.5, {}, TRUCK, False, False
        )
        assert (state(read.traits, read.direction), read.unread) == (expected, ())


@pytest.mark.parametrize(
    "rules", ['[{"access_type": "den', [{"access_type": "maybe"}], [3], [{"between": "x"}]]
)
def test_a_damaged_rule_is_reported(rules):
    read = overture.read_segment(
        {"class": "primary", "access_restrictions": rules}, 0.5, {}, TRUCK, False, False
    )
    assert [key for key, _ in read.unread] == ["access_restrictions"] and overture.rule_breaks([rules]) == []

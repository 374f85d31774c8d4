"""Service classes, one-off costs and their settings: reading, checking, and what they do to fingerprints."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from depot_planner.engine import Facility, InputError, Pin, ServiceClass, check_network, read_tables
from depot_planner.engine.checks.assumed import assumed_fields
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.files import read_folder
from support.paths import DISTRICT2

NETWORK = read_tables(DISTRICT2)
TABLES = {
    "garages": "id,candidate,build_cost,sale_value,renewal_cost,renewal_year,assumed\n"
    'A,yes,900,40,70,5,"capacity, fixed_cost"\nB,,,,,,\n',
    "sectors": "id,demand,service_class,max_minutes\nS1,1,1.0,\nS2,1,local,\nS3,1,1,12\nS4,1,,\n",
    "service_classes": "class,max_minutes,trip_factor\n1,20,2\nLocal,,\n",
    "sector_travel": "garage,sector,distance,time,response\n"
    + "".join(f"{garage},S{n},10,0.25,0.5\n" for garage in "AB" for n in range(1, 5)),
    "settings": "key,value\nmax_minutes,45\nkeep_standards,yes\nsector_trips,80\nyears,20\n",
}


def written(folder, **changes):
    for name, text in (TABLES | changes).items():
        if text:
            (folder / f"{name}.csv").write_text(text)
    return folder


def test_classes_standards_and_one_off_costs_are_read(tmp_path):
    network = read_tables(written(tmp_path))
    assert network.service_classes == (ServiceClass("1", 20, 2), ServiceClass("Local", None, 1))
    assert list(map(network.standard, network.sectors)) == [20, 45, 12, 45]
    new, plain = network.garages
    assert (new.candidate, new.build_cost, new.sale_value, new.renewal_cost) == (True, 900, 40, 70)
    assert (assumed_fields(new), assumed_fields(plain)) == (("capacity", "fixed_cost"), ())
    assert plain == Facility("B")
    assert network.sector_travel.response[0, 0] == 0.5
    assert (network.settings.keep_standards, network.settings.sector_trips) == (True, 80)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        (
            "sectors",
            "local",
            "rural",
            "sectors, S2, field “service_class”: There is no service class “rural”",
        ),
        ("service_classes", "20,2", "20,-2", "service_classes, 1, field “trip_factor”: -2 is negative"),
        ("service_classes", "Local,,", "Local,,\nLocal,5,", "Local, field “class”: This id is a duplicate"),
        ("garages", "900", "-900", "garages, A, field “build_cost”: -900 is negative"),
        ("sector_travel", "A,S1,10,0.25,0.5", "A,S1,10,0.25,-1", "S1 → A, field “response”: -1 is negative"),
        ("settings", "sector_trips,80", "sector_cost_per_hour,-5", "sector_cost_per_hour.*-5 is negative"),
        ("settings", "years,20", "years,2.5", "whole number of years"),
    ],
)
def test_a_fault_is_named(tmp_path, table, old, new, message):
    with pytest.raises(InputError, match=message):
        read_tables(written(tmp_path, **{table: TABLES[table].replace(old, new)}))


def test_classes_with_no_table_of_classes_only_get_a_warning(tmp_path):
    checked = check_tables(read_folder(written(tmp_path, service_classes=None)))
    assert [p.warning for p in checked.problems if p.field == "service_class"] == [True]
    assert check_network(checked.network) == []


def test_fingerprints_are_those_that_format_1_studies_have_stored():
    assert NETWORK.sector_travel.digest == "d26dcda014116b84ff92a68b739a135fc602ba425d3f128178dd9f3e259a5466"
    assert NETWORK.repair_travel.digest == "0f59b5a85a1ba509308d0b3cc190b92a7ffd1c301ca500802a87ccef31ed1b45"
    assert NETWORK.fingerprint == "58756e3fa724af72e0e14e69e193d1545a59e46e0d61e24d7f7c72b74adcfe82"
    pinned = NETWORK.with_pins(Pin("sector", "SEC29", "GAR39")).with_settings(whole_sectors=True)
    assert pinned.fingerprint == "c59a4a6335521a61be59c0dafb596d93e9b4e3513f35d768ce006aeee093ee91"


def test_a_further_field_counts_only_once_it_is_given():
    @dataclass(frozen=True)
    class Later(Facility):
        bays: int = 0

    later = replace(NETWORK, garages=[Later(**vars(garage)) for garage in NETWORK.garages])
    assert later.fingerprint == NETWORK.fingerprint != later.with_place("garage", "GAR39", bays=1).fingerprint


def test_only_inputs_that_bear_on_a_solve_outdate_its_result():
    travel = NETWORK.sector_travel
    assert replace(travel, response=travel.distance * np.nan).digest == travel.digest
    assert replace(travel, straight=travel.distance > 9).digest == travel.digest
    outdating = [
        NETWORK,
        replace(NETWORK, sector_travel=replace(travel, response=travel.distance)),
        replace(NETWORK, sector_travel=replace(travel, time=travel.distance)),
        replace(NETWORK, service_classes=[ServiceClass("A")]),
        replace(NETWORK, service_classes=[ServiceClass("A", 30.0)]),
        NETWORK.with_place("sector", "SEC1", max_minutes=30.0),
        NETWORK.with_settings(sector_trips=2.0),
        NETWORK.with_settings(keep_standards=True),
    ]
    assert len({network.fingerprint for network in outdating}) == len(outdating)
    for harmless in (
        NETWORK.with_place("garage", "GAR39", assumed="capacity", candidate=True),
        NETWORK.with_place("garage", "GAR39", build_cost=1, sale_value=2, renewal_cost=3, renewal_year=4),
        NETWORK.with_settings(storms_per_year=20, rounds_per_storm=2, discount_rate=4, years=30),
    ):
        assert harmless.fingerprint == NETWORK.fingerprint
        assert harmless.full_fingerprint != NETWORK.full_fingerprint

"""The user's own travel is compared with straight lines."""

from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import Facility, Network, Sector, Settings, Travel, read_tables
from depot_planner.engine.geography.detours import check_detours
from depot_planner.engine.inputs.network import ESTIMATED, FROM_ROADS
from support.paths import DISTRICT2

KM = np.array([[14.0, 70.0], [27.0, 70.0]])
NETWORK = Network(
    [Facility("G", lon=10, lat=1), Facility("H", lon=10.5, lat=1)],
    [Sector("S", 1, lon=10, lat=1.1), Sector("T", 1, lon=10, lat=1.2)],
    settings=Settings("km"),
)


def with_travel(**matrices):
    return replace(NETWORK, sector_travel=Travel(["S", "T"], ["G", "H"], **matrices))


def said(network):
    problems = list(check_detours(network))
    assert all(problem.warning for problem in problems)
    return "\n".join(map(str, problems))


@pytest.mark.parametrize(
    ("matrices", "text"),
    [
        ({"distance": KM * 1000}, "look like metres, but are read as km"),
        ({"distance": KM * 3281}, "look like feet"),
        ({"distance": KM / 1.609}, "look like miles"),
        ({"time": KM / 50 * 60}, "look like minutes, but are read as hours"),
        ({"distance": KM, "response": KM / 50 * 60}, "field “response”: Its times mean"),
        ({"time": KM / 50 * 3600}, "look like seconds"),
        (
            {"distance": KM * [[1, 0], [1, 1]]},
            "S to H, field “distance”: Its distance is 0 km, but the two are 56.7 km",
        ),
        ({"distance": KM * [[1, 1], [1000, 1]]}, "T to G, field “distance”: Its distance is 27,000 km"),
        ({"time": KM / 50 * [[1, 0], [1, 1]]}, "S to H, field “time”: Its time is 0 h"),
    ],
)
def test_a_wrong_unit_or_row_is_named(matrices, text):
    assert text in said(with_travel(**matrices))


def test_sound_travel_is_let_be():
    assert said(with_travel(distance=KM, time=KM / 50)) == said(read_tables(DISTRICT2)) == ""


def test_a_sector_may_begin_at_its_garages_gate():
    assert said(with_travel(distance=KM * [[0, 1], [1, 1]])) == ""


@pytest.mark.parametrize("origin", [FROM_ROADS, ESTIMATED])
def test_only_the_users_own_rows_are_judged(origin):
    assert said(with_travel(distance=KM * 1000, origin=np.full((2, 2), origin))) == ""


def test_the_verdict_follows_the_unit_and_the_positions():
    network = with_travel(distance=KM)
    assert said(network) == ""
    assert "look like kilometres, but are read as mi" in said(network.with_settings(distance_unit="mi"))
    assert said(network) == ""
    assert said(network.with_place("garage", "H", lon=13))
    assert said(network.with_place("garage", "H", lon=None, lat=None)) == ""

import itertools

import numpy as np
import pytest
from qgis.PyQt.QtGui import QColor

from depot_planner.engine import Facility
from depot_planner.layers.geometry import LINE
from depot_planner.layers.results.colours import HUES, SAME_HUE, assign_colours, contrasts, hue_gaps
from depot_planner.layers.styles.results import sector_symbol


def garages(count, **values):
    return [Facility(f"G{n}", lon=n % 8 / 10, lat=45 + n // 8 / 10, **values) for n in range(count)]


def least(matrix):
    return matrix[np.triu_indices(len(matrix), 1)].min()


@pytest.mark.parametrize(("count", "degrees"), [(4, 50), (5, 24), (7, 24)])
def test_a_few_garages_have_hues_of_their_own_as_areas_and_as_lines_to_any_eyes(qgis_app, count, degrees):
    areas = list(assign_colours(garages(count), [], {}).values())
    lines = [sector_symbol(LINE, colour).color().name() for colour in areas]
    assert least(hue_gaps(areas)) > degrees and least(hue_gaps(lines)) > degrees
    assert least(contrasts(areas)) > 10 and least(contrasts(lines)) > 15
    assert max(QColor(colour).lightnessF() for colour in lines) < 0.5


def test_two_oranges_from_an_earlier_release_are_dealt_again_and_then_kept():
    five = garages(5)
    colours = assign_colours(five, [("G0", "G1")], {"G0": "#edb57e", "G1": "#ffdabb"})
    assert sorted(colours.values()) == sorted(HUES[:5])
    more = assign_colours([Facility("A new one"), *five[1:], five[0]], [("G1", "G4")], colours)
    assert more == colours | {"A new one": HUES[5]}


def test_a_candidate_that_opens_among_few_garages_gets_a_hue_of_its_own():
    candidates = [Facility(f"C{n}", lon=0.05, lat=45 + n / 50, candidate=True, open=False) for n in range(20)]
    known = assign_colours([*garages(5), *candidates], [], {})
    colours = assign_colours([*garages(5), *candidates], [("C7", "G0")], known)
    assert [colours[id] for id in ("G0", "G1", "G2", "G3", "G4", "C7")] == list(HUES[:6])


def test_neighbours_across_a_state_differ_in_hue_and_to_colour_blind_eyes():
    steps = itertools.product(range(56), (1, 8, 9))
    pairs = [(f"G{n}", f"G{n + step}") for n, step in steps if n + step < 56 and (step == 8 or n % 8 < 7)]
    colours = assign_colours(garages(56), pairs, {})
    assert min(hue_gaps([colours[a], colours[b]])[0, 1] for a, b in pairs) >= SAME_HUE
    assert min(contrasts([colours[a], colours[b]])[0, 1] for a, b in pairs) > 8

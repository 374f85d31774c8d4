"""A colour for each garage: kept from solve to solve, and unlike its neighbours' even to colour-blind eyes.

Up to seven garages each have a hue of their own. More share 16 paler colours, which repeat far apart.
"""

from __future__ import annotations

import colorsys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ...engine.inputs.network import Facility
from ..store.geopackage import read_info, transaction

# Light enough to carry dark labels and lines. Strong red is left out: it means unserved.
# For a few garages: blue, orange, green, pink, yellow, violet and cyan. Their lightness varies, for colour-blind eyes.
HUES = ("#98bdea", "#e0b080", "#bbf2d6", "#e88fb4", "#f6f0a8", "#bb99f7", "#92e5e8")
PALETTE = (
    "#95bde4", "#f2e4a2", "#6dcaaf", "#ffbdca", "#afe4ff", "#edb57e", "#cad760", "#c7b0df",
    "#d5f0d1", "#daa8bb", "#fff6c8", "#8fd0da", "#cfbb96", "#e4dff9", "#a2c88b", "#ffdabb", *HUES,
)  # fmt: skip
# Two hues that are fewer degrees apart than this go by one name, whatever their lightness.
SAME_HUE = 21
_NEAREST = 32

# Normal sight, then protanopia, deuteranopia and tritanopia (Machado, Oliveira and Fernandes, 2009).
_SIGHTS = np.array(
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
)
# Linear sRGB to CIE XYZ over the white point, and cube roots of those to L*a*b* differences.
_TO_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
_TO_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])


def contrasts(colours: Iterable[str]) -> np.ndarray:
    """For each two colours, their CIE76 difference to the kind of sight that tells them apart the least."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    seen = np.clip(linear @ _SIGHTS.transpose(0, 2, 1), 0, 1)
    lab = np.cbrt(seen @ _TO_XYZ.T) @ _TO_LAB.T
    return np.linalg.norm(lab[:, :, None] - lab[:, None, :], axis=3).min(axis=0)


def hue_gaps(colours: Iterable[str]) -> np.ndarray:
    """For each two colours, the degrees between their hues."""
    hues = np.array([360 * colorsys.rgb_to_hsv(*bytes.fromhex(colour[1:]))[0] for colour in colours])
    return 180 - np.abs(np.abs(hues[:, None] - hues) - 180)


def assign_colours(
    garages: Iterable[Facility], neighbours: Iterable[tuple[str, str]], known: Mapping[str, str]
) -> dict[str, str]:
    """Colours by garage id. Each of a few garages has a hue of its own, closed ones and candidates in use too.

    Among more, a known colour changes only when a new neighbour has the very same one.
    """
    ordered = sorted(garages, key=lambda garage: garage.id)
    ids = [garage.id for garage in ordered]
    position = {id: index for index, id in enumerate(ids)}
    chosen = np.array([PALETTE.index(known[id]) if known.get(id) in PALETTE else -1 for id in ids], dtype=int)
    beside = defaultdict(list)
    for first, second in sorted(map(sorted, neighbours)):
        a, b = position[first], position[second]
        beside[a].append(b)
        beside[b].append(a)
        if chosen[a] == chosen[b]:
            chosen[b] = -1
    shown = [garage for garage in ordered if not garage.candidate]
    shown += [garage for garage in ordered if garage.candidate and position[garage.id] in beside]
    if len(shown) <= len(HUES):
        for id, colour in _own_hues([garage.id for garage in shown], known).items():
            chosen[position[id]] = PALETTE.index(colour)
    pending = sorted(np.flatnonzero(chosen < 0).tolist(), key=lambda index: -len(beside[index]))
    places = np.array([(garage.lon or 0.0, garage.lat or 0.0) for garage in ordered])
    # Later rounds let early choices make room for late ones.
    for index in pending * 3:
        chosen[index] = -1
        chosen[index] = _best_colour(index, chosen, beside[index], places)
    return {**known, **{id: PALETTE[colour] for id, colour in zip(ids, chosen)}}


def _own_hues(ids: list[str], known: Mapping[str, str]) -> dict[str, str]:
    """The first garage that has one of HUES keeps it, and the others take those that are left, in order."""
    kept = {
        id: colour for colour, id in {known.get(id): id for id in reversed(ids)}.items() if colour in HUES
    }
    spare = (colour for colour in HUES if colour not in kept.values())
    return {id: kept.get(id) or next(spare) for id in ids}


def _best_colour(index: int, chosen: np.ndarray, beside: list[int], places: np.ndarray) -> int:
    """Neighbours count most, then the nearest garages, which a closure could turn into neighbours."""
    distance = np.hypot(*((places - places[index]) * (np.cos(np.radians(places[index, 1])), 1)).T)
    coloured = np.flatnonzero(chosen >= 0)
    nearest = coloured[np.argsort(distance[coloured], kind="stable")[:_NEAREST]]
    alike = _likeness()
    penalty = alike[:, chosen[nearest]] @ (1 / (3 + np.arange(len(nearest))))
    penalty += 20 * alike[:, [chosen[other] for other in beside if chosen[other] >= 0]].sum(axis=1)
    # HUES are too strong to fill a whole state with.
    return int(np.argmin(penalty[: -len(HUES)]))


@cache
def _likeness() -> np.ndarray:
    """How much is lost by putting each two colours of the palette side by side."""
    return 1 / (contrasts(PALETTE) + 1) ** 2 + (hue_gaps(PALETTE) < SAME_HUE) / 100


def stored_colours(path: Path) -> dict[str, str]:
    """Each garage's colour in the study's last plan."""
    with transaction(path) as db:
        return read_info(db, "colours", {})

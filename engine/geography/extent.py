"""Checks that a network's places lie together, where a road agency could be."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..inputs.errors import MOST_PROBLEMS_SHOWN, Problem
from ..inputs.network import METRES_PER_UNIT, NOUN_OF, TABLE_OF, Kind, Network
from ..text.wording import length
from .straight_line import straight_metres

# A place is far if it is beyond this, and beyond so many times the reach of three quarters of the others.
FAR_METRES, FAR_REACHES = 150_000.0, 6.0
ANTARCTIC_LATITUDE = -60.0
_SWAP = "Swap them: longitude (x) comes first."


def check_geography(network: Network) -> Iterator[Problem]:
    """Swapped longitude and latitude is an error. Any other place that is far from the rest is a warning."""
    points = {kind: _points(network, kind) for kind in TABLE_OF}
    known = {kind: at[~np.isnan(at[:, 0])] for kind, at in points.items()}
    polar = [kind for kind, at in known.items() if len(at) and (at[:, 1] < ANTARCTIC_LATITUDE).all()]
    for kind in polar:
        fault = "Every place lies in Antarctica, so longitude and latitude look swapped."
        yield Problem(TABLE_OF[kind], "", "lon", fault, _SWAP)
    kinds = [kind for kind, at in known.items() if len(at) and kind not in polar]
    if not kinds:
        return
    main = max(kinds, key=lambda kind: len(known[kind]))
    # A real place, which stays right where the study spans the 180th meridian.
    centre = known[main][np.abs(known[main] - np.median(known[main], axis=0)).sum(axis=1).argmin()]
    metres = np.sort(straight_metres(*known[main].T, *centre))
    reach = max(FAR_METRES, FAR_REACHES * metres[(len(metres) - 1) * 3 // 4])
    for kind in kinds:
        yield from _check_far(network, kind, points[kind], main, centre, reach)


def _points(network: Network, kind: Kind) -> np.ndarray:
    """NaN where there is no usable position, which is reported elsewhere."""
    points = np.array([(place.lon, place.lat) for place in network.places(kind)], float).reshape(-1, 2)
    points[~(np.abs(points) <= (180, 90)).all(axis=1)] = np.nan
    return points


def _check_far(
    network: Network, kind: Kind, points: np.ndarray, main: Kind, centre: np.ndarray, reach: float
) -> Iterator[Problem]:
    metres = straight_metres(*points.T, *centre)
    far = np.flatnonzero(metres > reach)
    whole = len(far) > 1 and len(far) == np.count_nonzero(~np.isnan(metres))
    for index in far[: 1 if whole else MOST_PROBLEMS_SHOWN]:
        lon, lat = points[index]
        away = length(network, round(metres[index] / METRES_PER_UNIT[network.settings.distance_unit]))
        feature = "" if whole else network.places(kind)[index].id
        fault = f"{'Every place' if whole else 'It'} lies about {away} from the typical {NOUN_OF[main]}"
        if straight_metres(lat, lon, *centre) < min(reach, metres[index] / 10):
            fault += ", and longitude and latitude look swapped."
            yield Problem(TABLE_OF[kind], feature, "lon", fault, _SWAP)
        else:
            remedy = "Check the coordinates, their minus signs and their coordinate system."
            yield Problem(TABLE_OF[kind], feature, "lon", f"{fault}.", remedy, warning=True)

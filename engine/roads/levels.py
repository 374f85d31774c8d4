"""The height of each vertex, which keeps a bridge apart from the road below.

Level fields, such as `F_ZLEV` and `T_ZLEV` or `F_ELEV` and `T_ELEV`, come before Z. Z is in the unit of the CRS, or
in metres for longitude and latitude. Whole numbers up to 9 are levels, and 0 on high ground is missing.
"""

from __future__ import annotations

import numpy as np

# No truck passes under less, so vertices that are closer in height are on one road.
CLEARANCE_METRES = 2.5
_METRES_PER_LEVEL = 10.0
_MOST_LEVELS = 9
_HIGHEST_BRIDGE_METRES = 30.0


def heights_from_levels(counts: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """From the level at each end of each line. Its inner vertices take the one that is nearer the ground."""
    ends = np.concatenate([start, end])
    if np.median(np.abs(ends)) > _MOST_LEVELS or (ends != np.round(ends)).any():
        # A field such as F_ELEV may hold true elevations, which say nothing of the vertices between.
        level, scale = np.full(counts.sum(), np.nan), 1.0
        start, end = (np.where(at == 0, np.nan, at) for at in (start, end))
    else:
        level, scale = (
            np.repeat(np.where(np.abs(start) <= np.abs(end), start, end), counts),
            _METRES_PER_LEVEL,
        )
    last = np.cumsum(counts) - 1
    level[last - counts + 1], level[last] = start, end
    return level * scale


def heights_from_z(z: np.ndarray, metres_per_unit: float) -> np.ndarray | None:
    """NaN where a Z is missing, and None if they tell no roads apart. Small whole numbers are levels."""
    z = np.where(np.abs(z) < 9000 / metres_per_unit, z, np.nan)
    known = z[np.isfinite(z)]
    if not len(known) or known.min() == known.max():
        return None
    if np.abs(known).max() <= _MOST_LEVELS and (known == np.round(known)).all():
        return z * _METRES_PER_LEVEL
    if np.median(np.abs(known[known != 0])) * metres_per_unit > _HIGHEST_BRIDGE_METRES:
        # On high ground, 0 is what an editor gives a vertex that was drawn with no Z.
        z[z == 0] = np.nan
    return z * metres_per_unit

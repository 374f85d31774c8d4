"""The roads that are left out or closed: why, how much, and which places stand on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from . import attributes
from .lines import RoadLines
from .segments import SegmentIndex, in_space, norms, spans
from .snapping import BARRED_METRES, ROUTE_METRES, Stops

# By key: the traits, and the words. The first that fits counts.
REASONS = {
    "filter": (attributes.FILTERED, "left out by the filter"),
    "class": (attributes.WRONG_CLASS, "left out by its class"),
    "season": (attributes.OUT_OF_SEASON, "closed for the season"),
    "weight": (attributes.TOO_HEAVY, "closed by a weight limit"),
    "height": (attributes.TOO_HIGH, "closed by a height limit"),
    "barrier": (attributes.CUT, "closed by a barrier"),
    "closed": (0, "closed to trucks"),
}


class Omission(NamedTuple):
    """The lines with one of the REASONS. They have one `road_class` if that is the reason."""

    reason: str
    road_class: str
    lines: int
    metres: float


def closed_lines(lines: RoadLines) -> dict[str, np.ndarray]:
    """The lines that cannot be driven, by reason."""
    waiting, found = (lines.direction == attributes.CLOSED) & (lines.counts > 1), {}
    for reason, (traits, _) in REASONS.items():
        chosen = waiting & (lines.having(traits) > 0) if traits else waiting
        found[reason], waiting = np.flatnonzero(chosen), waiting & ~chosen
    return found


def list_omissions(parts: Sequence[RoadLines]) -> list[Omission]:
    """In the order of the reasons, and the longest class first."""
    totals: dict[tuple[str, str], tuple[int, float]] = {}
    for lines in parts:
        metres = line_metres(lines)
        for reason, chosen in closed_lines(lines).items():
            classes = lines.texts(lines.road_class if reason == "class" else None, chosen)
            for name, length in zip(classes, metres[chosen].tolist()):
                count, total = totals.get((reason, name), (0, 0.0))
                totals[reason, name] = count + 1, total + length
    found = [Omission(*key, *total) for key, total in totals.items()]
    return sorted(found, key=lambda omission: (list(REASONS).index(omission.reason), -omission.metres))


def line_metres(lines: RoadLines) -> np.ndarray:
    owner = lines.owner
    lengths = norms(np.diff(in_space(lines.degrees()), axis=0)) * (owner[1:] == owner[:-1])
    return np.bincount(owner[1:], lengths, len(lines.counts))


def stranded_stops(parts: Sequence[RoadLines], stops: Stops) -> Iterator[tuple[int, str]]:
    """The stops that stand on a closed road, well away from the open one that they are tied to, with the reason."""
    far = np.flatnonzero(stops.gap > BARRED_METRES)
    for lines in parts if len(far) else ():
        for reason, chosen in closed_lines(lines).items():
            vertex = spans(lines.first[chosen], lines.counts[chosen] - 1)
            ends = in_space(lines.degrees(np.concatenate([vertex, vertex + 1])))
            index = SegmentIndex(ends, *np.arange(len(ends)).reshape(2, -1))
            segment = index.nearest(in_space(stops.point[far]), ROUTE_METRES)[0]
            yield from ((stop, REASONS[reason][1]) for stop in far[segment >= 0].tolist())

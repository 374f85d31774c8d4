"""Road lines as arrays: what a layer is read into, and what a study keeps a copy of."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .attributes import BARRED, CLOSED, CUT, LEFT_OUT
from .segments import firsts, in_space, norms, part_way, short_way, spans

# Coordinates are whole numbers of these, about a centimetre each.
STEPS_PER_DEGREE = 10_000_000
_PER_LINE = ("direction", "speed", "back_speed", "traits", "name", "road_class")


@dataclass(frozen=True, eq=False)
class RoadLines:
    """`steps` has the longitude and latitude of every vertex, line after line, and `height` its metres, if known.

    The rest has a value per line. `direction` and `traits` hold the codes of `attributes`. `speed` is in metres
    per hour, and so is `back_speed`, against the drawing, where any differs. `name` and `road_class` are indexes
    into `labels`. The copy in a format 1 study has only the first four arrays.
    """

    steps: np.ndarray
    counts: np.ndarray
    direction: np.ndarray
    speed: np.ndarray
    back_speed: np.ndarray | None = None
    traits: np.ndarray | None = None
    height: np.ndarray | None = None
    name: np.ndarray | None = None
    road_class: np.ndarray | None = None
    labels: np.ndarray | None = None

    @classmethod
    def from_degrees(
        cls,
        points: Any,
        counts: Any,
        direction: Any,
        speed: Any,
        back_speed: Any = None,
        traits: Any = 0,
        height: Any = None,
        names: Sequence[str] = (),
        classes: Sequence[str] = (),
    ) -> RoadLines:
        labels = {label: index for index, label in enumerate(dict.fromkeys(["", *names, *classes]))}
        name, road_class = (
            np.array([labels[text] for text in texts] or np.zeros(len(counts)), np.int32)
            for texts in (names, classes)
        )
        return cls(
            to_steps(np.asarray(points, float).reshape(-1, 2)),
            np.asarray(counts, np.int64),
            np.asarray(direction, np.uint8),
            np.asarray(speed, float),
            None
            if back_speed is None or np.array_equal(speed, back_speed)
            else np.asarray(back_speed, float),
            np.full(len(counts), traits, np.uint16),
            None if height is None else np.asarray(height, np.float32),
            name,
            road_class,
            np.array(list(labels)),
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> RoadLines:
        """The reverse of `to_arrays`."""
        return cls(**{**arrays, "steps": np.cumsum(arrays["steps"], axis=0, dtype=np.int32)})

    def to_arrays(self) -> dict[str, np.ndarray]:
        """For storing. Differences between neighbours compress far better than the coordinates do."""
        return self._present() | {"steps": np.diff(self.steps, axis=0, prepend=np.zeros((1, 2), np.int32))}

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for array in self._present().values():
            digest.update(array.tobytes())
        return digest.hexdigest()

    @property
    def is_format_1(self) -> bool:
        """Whether it is joined and snapped to as in the release that stored it, to agree with its stored travel."""
        return self.traits is None

    @property
    def first(self) -> np.ndarray:
        """The index of each line's first vertex."""
        return np.cumsum(self.counts) - self.counts

    @property
    def owner(self) -> np.ndarray:
        """The line of each vertex."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def having(self, traits: int) -> np.ndarray:
        """Those of the given traits that each line has."""
        return np.zeros(len(self.counts), np.uint16) if self.traits is None else self.traits & traits

    def degrees(self, vertices: Any = np.s_[:]) -> np.ndarray:
        return self.steps[vertices] / STEPS_PER_DEGREE

    def texts(self, column: np.ndarray | None, lines: np.ndarray) -> list[str]:
        """The `name` or `road_class` of some lines."""
        return (
            [""] * len(lines)
            if column is None or self.labels is None
            else self.labels[column[lines]].tolist()
        )

    def in_use(self) -> RoadLines:
        """Without the lines that play no part in routing."""
        return self.only(self.having(LEFT_OUT) == 0)

    def only(self, chosen: np.ndarray) -> RoadLines:
        kept = np.flatnonzero(chosen)
        if len(kept) == len(self.counts):
            return self
        vertices = spans(self.first[kept], self.counts[kept])
        return self._remade(kept, self.counts[kept], self.steps.take(vertices, axis=0), vertices)

    def with_stretches(self, starts: np.ndarray, ends: np.ndarray, trait: int) -> RoadLines:
        """Give a trait to stretches of the open lines, which become lines of their own. A `CUT` trait closes them.

        A position is the index of a vertex plus the share of the way to the next.
        """
        if not len(starts):
            return self
        positions = np.unique(np.concatenate([np.arange(len(self.steps)), starts, ends]))
        before = positions.astype(np.intp)
        line, steps, share = self.owner[before], self.steps[before], positions - before
        new = np.flatnonzero(share)
        steps[new] = to_steps(part_way(self.degrees(before[new]), self.degrees(before[new] + 1), share[new]))
        segments = np.flatnonzero(line[1:] == line[:-1])
        begun, ended = (np.searchsorted(np.sort(at), positions[segments], "right") for at in (starts, ends))
        marked = (begun > ended) & (self.direction[line[segments]] != CLOSED)
        opening = np.flatnonzero(firsts(line[segments], marked))
        counts = np.diff(opening, append=len(segments)) + 1
        vertices = spans(segments[opening], counts)
        nearest = np.rint(positions[vertices]).astype(np.intp)
        lines, marked = (
            self._remade(line[segments[opening]], counts, steps[vertices], nearest),
            marked[opening],
        )
        return replace(
            lines,
            traits=lines.having(0xFFFF) | (marked * trait).astype(np.uint16),
            direction=np.where(marked & bool(trait & CUT), CLOSED, lines.direction).astype(np.uint8),
        )

    def touches(self, points: np.ndarray) -> np.ndarray:
        """Whether each longitude and latitude is a vertex of an open line."""
        steps = self.steps[np.repeat(self.direction != CLOSED, self.counts)]
        return np.isin(position_keys(to_steps(points)), position_keys(steps))

    def with_nodes(self, points: np.ndarray, trait: int, metres: float = 0.5) -> RoadLines:
        """Give a trait to the roads for some metres around each vertex that lies on one of the points."""
        at, owner = np.isin(position_keys(self.steps), position_keys(to_steps(points))), self.owner
        segments = np.flatnonzero((owner[1:] == owner[:-1]) & (at[1:] | at[:-1]))
        length = norms(in_space(self.degrees(segments + 1)) - in_space(self.degrees(segments)))
        share = metres / np.maximum(length, 2 * metres)
        leaves, arrives = at[segments], at[segments + 1]
        starts = np.concatenate([segments[leaves], (segments + 1 - share)[arrives]])
        ends = np.concatenate([(segments + share)[leaves], segments[arrives] + 1])
        return self.with_stretches(starts, ends, trait)

    def barred_segments(self) -> np.ndarray:
        """The first vertex of each segment that one of the user's barriers closes."""
        barred = np.flatnonzero(self.having(BARRED))
        return spans(self.first[barred], self.counts[barred] - 1)

    def _present(self) -> dict[str, np.ndarray]:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: array for name, array in arrays.items() if array is not None}

    def _remade(
        self, like: np.ndarray, counts: np.ndarray, steps: np.ndarray, heights: np.ndarray
    ) -> RoadLines:
        """New lines, each with the values of the line it is `like`, and with the heights of the given vertices."""
        columns = {name: array[like] for name, array in self._present().items() if name in _PER_LINE}
        height = None if self.height is None else self.height[heights]
        return replace(self, steps=steps, counts=counts.astype(np.int64), height=height, **columns)


def to_steps(degrees: np.ndarray) -> np.ndarray:
    return np.rint(short_way(degrees) * STEPS_PER_DEGREE).astype(np.int32)


def position_keys(steps: np.ndarray) -> np.ndarray:
    """One number per vertex, equal where the positions are."""
    return np.ascontiguousarray(steps).view(np.int64).ravel()

"""How new travel differs from what a study had."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..inputs.network import METRES_PER_UNIT, Travel
from ..text.numbers import significant
from ..text.wording import counted
from .stage import StageTravel

# Smaller differences are rounding.
LEAST_METRES, LEAST_MINUTES = 1.0, 0.01


class LinkChanges(NamedTuple):
    """How many links differ, and in what way."""

    links: int
    text: str


def compare_links(stages: Sequence[tuple[StageTravel, Travel, np.ndarray]]) -> LinkChanges:
    """Each stage comes with its new travel, and the pairs that were made afresh."""
    unit, sizes = stages[0][0].unit, [asked.size for _, _, asked in stages]
    had, has, distance, hours = map(np.concatenate, zip(*(_differences(*stage) for stage in stages)))

    def title(link: int) -> str:
        stage = int(np.searchsorted(np.cumsum(sizes), link, "right"))
        sources, targets = stages[stage][0].sides
        row, column = divmod(link - sum(sizes[:stage]), len(targets))
        return f"{targets.names[column]} – {sources.names[row]}"

    def clause(word: str, amounts: np.ndarray, chosen: np.ndarray, unit: str) -> str:
        amounts = np.where(chosen, np.abs(amounts), 0.0)
        mean, most = (
            f"{significant(size, 3)} {unit}" for size in (amounts.sum() / chosen.sum(), amounts.max())
        )
        by = most if chosen.sum() == 1 else f"{mean} on average and {most} at most"
        return f"{counted(int(chosen.sum()), 'is', 'are')} {word}, by {by} ({title(int(amounts.argmax()))})"

    least = LEAST_METRES / METRES_PER_UNIT[unit]
    longer, shorter = distance > least, distance < -least
    slower, faster = (~longer & ~shorter & (sign * 60 * hours > LEAST_MINUTES) for sign in (1, -1))
    kinds = (
        ("longer", distance, longer, unit),
        ("shorter", distance, shorter, unit),
        ("as long but slower", 60 * hours, slower, "min"),
        ("as long but faster", 60 * hours, faster, "min"),
    )
    parts = [clause(*kind) for kind in kinds if kind[2].any()]
    for word, chosen in (("lost", had & ~has), ("new", has & ~had)):
        parts += [f"{counted(int(chosen.sum()), 'is', 'are')} {word}"] if chosen.any() else []
    links = int((longer | shorter | slower | faster | (had != has)).sum())
    return LinkChanges(
        links, f"{counted(links, 'link')} changed: {'; '.join(parts)}." if links else "No link changed."
    )


def _differences(state: StageTravel, new: Travel, asked: np.ndarray) -> list[np.ndarray]:
    """For each pair: whether it had a link, whether it has one, and the growth in its distance and time, or NaN."""
    old = state.overlay.travel
    growth = (
        new.measures.get(name, np.nan) - old.measures.get(name, np.nan) for name in ("distance", "time")
    )
    matrices = asked & old.linked, asked & new.linked, *(np.where(asked, matrix, np.nan) for matrix in growth)
    return [matrix.ravel() for matrix in matrices]

"""Splits and merges of sectors: how the new ones come by the old ones' amounts, pins and travel.

With the user's own travel, a merged sector is linked to the garages that were linked to all of its parts, or if
there are none, to any part. It also keeps links, marked `estimated`, to its parts' current garages and to those
that it is fixed to.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..inputs.network import ESTIMATED, FROM_ROADS, LINK_MEASURES, MEASURES, ORIGINS
from ..tables.build import STRAIGHT_LINE
from ..tables.values import parse_text

_Row = dict[str, Any]
# As many as an attribute form shows.
_DECIMALS = 6
_GUESS = ORIGINS[ESTIMATED]


@dataclass(frozen=True, eq=False)
class Regrouping:
    """One sector split into several, or several merged into one.

    `old` has today's demand of each sector that went, and `new` each new sector's share of their sum, by id.
    """

    old: Mapping[str, float]
    new: Mapping[str, float]

    def reversed(self) -> Regrouping:
        """What undoing it amounts to."""
        total = sum(self.old.values())
        shares = {id: demand / total if total else 1 / len(self.old) for id, demand in self.old.items()}
        return Regrouping(self.share_out(self.old.values()), shares)

    def share_out(self, amounts: Iterable[float]) -> dict[str, float]:
        """Each new sector's part of the sum of these amounts. The largest part takes what rounding leaves."""
        total = sum(amounts)
        parts = {id: round(total * share, _DECIMALS) for id, share in self.new.items()}
        largest = max(parts, key=parts.__getitem__)
        rest = sum(part for id, part in parts.items() if id != largest)
        return parts | {largest: round(total - rest, 2 * _DECIMALS)}

    def pins(self, rows: Iterable[_Row]) -> list[_Row]:
        """The new sectors' pins, from rows of a pins table.

        Where one part was fixed to a garage and another forbidden it, the fix stays, so the sector keeps a garage.
        """
        own = sorted(pins_on(rows, self.old), key=lambda row: _word(row.get("rule")) == "fix")
        return list({(id, row.get("to")): row | {"from": id} for id in self.new for row in own}.values())

    def travel(self, rows: Mapping[str, Sequence[_Row]], garages: Collection[str]) -> Iterator[_Row]:
        """What each new sector gets of the travel that the user supplied, from the old ones' rows by sector.

        A merged sector gets the mean, weighted by demand, so that it costs what its parts did from any one garage.
        It is linked to the garages that reached all of its parts (failing that, any part), and to `garages`.
        """
        by_garage: dict[str | None, dict[str, _Row]] = defaultdict(dict)
        for old in self.old:
            for row in rows.get(old, ()):
                if any(isinstance(row.get(name), (int, float)) for name in LINK_MEASURES):
                    by_garage[parse_text(row.get("garage"))][old] = row
        common = {garage for garage, parts in by_garage.items() if len(parts) == len(self.old)}
        for garage, parts in by_garage.items():
            supplied = list(map(is_supplied, parts.values()))
            values = {name: self._combined(name, parts) for name in MEASURES}
            wanted = not common or garage in common or garage in garages
            if wanted and any(supplied) and any(values[name] is not None for name in LINK_MEASURES):
                sources = {_word(row.get("source")) for row in parts.values()}
                exact = len(self.old) > 1 and garage in common and all(supplied) and _GUESS not in sources
                yield {"garage": garage, **values, "source": "merged" if exact else _GUESS}

    def _combined(self, measure: str, parts: Mapping[str, _Row]) -> float | None:
        values = {id: row[measure] for id, row in parts.items() if isinstance(row.get(measure), (int, float))}
        total = sum(self.old[id] for id in parts)
        if len(values) < len(parts):
            return None
        if measure == "response" or len(values) == 1:
            return max(values.values())
        return sum(
            value * (self.old[id] / total if total else 1 / len(values)) for id, value in values.items()
        )


def pins_on(rows: Iterable[_Row], sectors: Collection[str]) -> list[_Row]:
    """The rows of a pins table that are on these sectors."""
    return [row for row in rows if row.get("from") in sectors and _word(row.get("stage")) == "sector"]


def is_supplied(row: _Row) -> bool:
    """Whether a row of a travel table is the user's own."""
    return _word(row.get("source")) not in (ORIGINS[FROM_ROADS], STRAIGHT_LINE)


def _word(cell: object) -> str:
    return (parse_text(cell) or "").lower()

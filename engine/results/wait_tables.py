"""The rows, columns and summary of who waits longer in one plan than in another."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ..appraisal.comparable import Solved
from ..appraisal.delays import Wait, Waits, compare_waits
from ..text.display import DisplayTable
from ..text.wording import counted, duration, listed, minutes_figure
from .column import ResultColumn as _C
from .column import ResultTable, Use
from .plan_tables import AS_SECTORS, ESTIMATED_COLUMN, map_column, minutes_column, standard_column
from .rows import NOT_SERVED


@dataclass(frozen=True, eq=False)
class WaitRows:
    """Each sector's wait in the plan `before` and the plan `after`. `places` says where sectors are, by id."""

    before: Solved
    after: Solved
    places: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def waits(self) -> Waits:
        return compare_waits(self.before, self.after)

    @cached_property
    def worse(self) -> list[WaitRow]:
        """The sectors that lose equipment, then those that wait longer, the worst first."""
        short = dict.fromkeys(self.waits.unserved)
        changes = [
            *((id, None) for id in short),
            *((w.sector, w) for w in self.waits.longer if w.sector not in short),
        ]
        return [WaitRow(self, id, wait, rank) for rank, (id, wait) in enumerate(changes, 1)]

    @cached_property
    def better(self) -> list[WaitRow]:
        """The sectors that wait less, the most improved first."""
        short = set(self.waits.unserved)
        return [WaitRow(self, w.sector, w, None) for w in self.waits.shorter if w.sector not in short]

    def table(self, use: Use = Use.DOCK) -> DisplayTable:
        """Of those that are `worse`."""
        return WAIT_TABLE.display(self.worse, self.after[0].settings, use)

    @property
    def text(self) -> str:
        """Sentences that sum it up."""
        short = [row.name for row in self.worse if row.wait is None]
        longer = [(row, row.wait) for row in self.worse if row.wait is not None]
        texts = [f"Equipment no longer reaches all of {listed(short)}."] if short else []
        if longer:
            row, wait = longer[0]
            before, after = (duration(flow.minutes or 0.0) for flow in (wait.before, wait.after))
            texts.append(
                f"{_sectors_wait(len(longer))} longer. The worst hit is {row.name}, by "
                f"{duration(wait.delay, wait.estimated)}: from {before} to {after}."
            )
            places = list(dict.fromkeys(filter(None, (self.places.get(row.id) for row, _ in longer))))
            texts += [f"They are in {listed(places)}."] if len(places) > 1 else []
        elif self.waits.most_delay is not None:
            texts.append(f"No {'other ' if short else ''}sector waits longer.")
        if late := sum(wait.after.late and not wait.before.late for _, wait in longer):
            texts.append(f"That makes {counted(late, 'more sector')} late.")
        if self.better:
            texts.append(f"{_sectors_wait(len(self.better))} less.")
        if self.waits.most_delay is None and self.before[1].sector_flows and self.after[1].sector_flows:
            texts.append(
                f"{'Some minutes' if longer or self.better else 'Minutes'} are unknown. Enter an average speed in "
                "Settings, or get travel from roads or from a table with times."
            )
        return " ".join(texts)


class WaitRow(NamedTuple):
    """`wait` is None for a sector that loses equipment, and `rank` for one that waits less."""

    of: WaitRows
    id: str
    wait: Wait | None
    rank: int | None

    @property
    def name(self) -> str:
        own, place = self.of.after[0].name_of("sector", self.id), self.of.places.get(self.id)
        return f"{place} ({own})" if place else own

    @property
    def minutes_estimated(self) -> bool:
        if self.wait is None:
            return any(flow.minutes_estimated for flow in self.of.before[1].flows_from("sector", self.id))
        return self.wait.estimated

    @property
    def from_name(self) -> str | None:
        network, plan = self.of.before
        flows = [self.wait.before] if self.wait else plan.flows_from("sector", self.id)
        return network.name_of("garage", flows[0].target) if flows else None

    @property
    def to_name(self) -> str:
        if self.wait is not None:
            return self.of.after[0].name_of("garage", self.wait.after.target)
        return f"partly {NOT_SERVED}" if self.of.after[1].flows_from("sector", self.id) else NOT_SERVED


def _sectors_wait(count: int) -> str:
    return f"{counted(count, 'sector')} {'waits' if count == 1 else 'wait'}"


def _label(row: WaitRow) -> str:
    change = f"{minutes_figure(row.wait.delay, row.minutes_estimated, True)} min" if row.wait else row.to_name
    return f"{row.of.places.get(row.id, row.name)}\n{change}"


WAIT_TABLE: ResultTable[WaitRow] = ResultTable(
    "waits",
    "Who waits longer",
    "Sector whose wait changes, or that loses equipment",
    AS_SECTORS,
    [
        _C("id", "text", "Id", "Its id.", lambda r: r.id, Use.DATA),
        _C("name", "text", "Sector", "Its name, or else its id.", lambda r: r.name),
        minutes_column(
            "delay",
            "Delay",
            "The rise in its wait. Empty if it loses equipment.",
            lambda r: r.wait and r.wait.delay,
            signed=True,
        ),
        minutes_column(
            "minutes_a",
            "Wait before",
            "In the first plan.",
            lambda r: r.wait.before.minutes if r.wait else r.of.before[1].minutes_of(r.id),
        ),
        minutes_column(
            "minutes_b", "Wait after", "In the second plan.", lambda r: r.wait and r.wait.after.minutes
        ),
        ESTIMATED_COLUMN,
        standard_column(lambda r: r.wait and r.wait.after.standard),
        _C(
            "late",
            "flag",
            "Late",
            "Whether it is late in the second plan.",
            lambda r: bool(r.wait and r.wait.after.late),
            alarm=lambda r: bool(r.wait and r.wait.after.late),
        ),
        _C("from_name", "text", "From", "Its slowest garage in the first plan.", lambda r: r.from_name),
        _C(
            "to_name",
            "text",
            "To",
            "Likewise in the second.",
            lambda r: r.to_name,
            alarm=lambda r: r.wait is None,
        ),
        _C(
            "rank", "count", "Rank", "1 is the worst hit. Empty if it waits less.", lambda r: r.rank, Use.DATA
        ),
        map_column("label", "Its label.", _label),
    ],
)

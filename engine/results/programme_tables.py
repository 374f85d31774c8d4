"""A programme's tables: each thing that is done, each year, and the layers of its map."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ..appraisal.delays import Waits
from ..appraisal.describing import as_title, describe_years
from ..appraisal.lines import spans_of
from ..appraisal.programme import Programme, Work
from ..plans.plan import TOLERANCE
from ..text.display import Cell, DisplayColumn, DisplayTable
from ..text.numbers import number
from ..text.wording import counted, duration, equipment_amount, listed
from .column import ResultColumn as _C
from .column import ResultTable, Use
from .plan_tables import AS_SECTORS, map_column

MOST_WAITING = 2
_ACTIONS = {
    None: "renew",
    "closes": "close",
    "removed": "close",
    "opens": "open",
    "added": "open",
    "yard": "salt_only",
    "garage": "garage",
    "moves": "move",
    "resized": "room",
}


class WorkRow(NamedTuple):
    programme: Programme
    work: Work

    @property
    def waits(self) -> Waits | None:
        """Those of all the changes of its year. A renewal changes none."""
        return self.programme.waits.get(int(self.work.year)) if self.work.event else None


def work_rows(programme: Programme) -> list[WorkRow]:
    return [WorkRow(programme, work) for work in programme.works]


def describe_waiting(programme: Programme, waits: Waits | None) -> str:
    """Such as "12 sectors, by up to 9 min: Route 4, Route 7 and 10 more"."""
    if waits is None:
        return ""
    network = programme.appraisal.after[0]
    if waits.unserved:
        return f"Not served in full: {listed([network.name_of('sector', id) for id in waits.unserved])}"
    if not waits.longer:
        return "Not known" if waits.most_delay is None else "Nobody"
    names = [network.name_of("sector", wait.sector) for wait in waits.longer]
    most = duration(waits.longer[0].delay, waits.longer[0].estimated)
    if len(names) <= MOST_WAITING:
        return f"{listed(names)}, by {'up to ' * (len(names) > 1)}{most}"
    return f"{counted(len(names), 'sector')}; {names[0]} most, by {most}"


PROGRAMME_TABLE: ResultTable[WorkRow] = ResultTable(
    "programme",
    "Programme",
    "change or renewal",
    "Point",
    (
        _C("year", "number", "Year", "Years from now. 0 is now.", lambda r: r.work.year),
        _C("kind", "text", "Kind", "`garage` or `repair`.", lambda r: r.work.kind, Use.DATA),
        _C("id", "text", "Id", "The facility's id.", lambda r: r.work.id, Use.DATA),
        _C(
            "name",
            "text",
            "Facility",
            "Its name.",
            lambda r: r.work.title,
            Use.DATA,
        ),
        _C(
            "action",
            "text",
            "Action",
            "`renew`, `close`, `open`, `salt_only`, `garage` or `room`.",
            lambda r: _ACTIONS[r.work.event],
            Use.DATA,
        ),
        _C("label", "text", "What is done", "The same in words.", lambda r: as_title([r.work.phrase])),
        _C(
            "capital",
            "cost",
            "Capital",
            "What is paid once, before discounting. A sale is negative.",
            lambda r: r.work.capital,
        ),
        _C(
            "waiting",
            "count",
            "Sectors that wait longer",
            "Than in the year before, after all of that year's changes.",
            lambda r: len(r.waits.longer) if r.waits else None,
            Use.DATA,
        ),
        _C(
            "most_delay",
            "minutes",
            "Most extra wait",
            "The most that any of those waits longer.",
            lambda r: r.waits.most_delay if r.waits else None,
            Use.DATA,
        ),
        _C(
            "who_waits",
            "text",
            "Who waits longer from then on",
            "The same in words.",
            lambda r: describe_waiting(r.programme, r.waits) or None,
        ),
    ),
)

_YEARS = (
    map_column("from_year", "The first year at whose end this is so.", measure="count"),
    map_column("until_year", "The first year at whose end it no longer is.", measure="count"),
)
# The layers of the map that steps through the years.
YEAR_FACILITIES: ResultTable[None] = ResultTable(
    "year_facilities",
    "Facilities",
    "facility, for as long as it stays the same",
    "Point",
    (
        *_YEARS,
        map_column("kind", "`garage` or `repair`."),
        map_column("role", "`garage`, `yard` or `closed`."),
        map_column("news", "Whether something is done to it in this year.", measure="flag"),
        map_column("colour", "That of its sectors."),
        map_column("label", "Its name, and what is done."),
    ),
)
YEAR_SECTORS: ResultTable[None] = ResultTable(
    "year_sectors",
    "Sectors",
    "sector, for as long as it has the same garage",
    AS_SECTORS,
    (
        *_YEARS,
        map_column("name", "Its name."),
        map_column("garage", "The garage that serves most of it. Empty if it falls short."),
        map_column("colour", "That of its garage."),
    ),
)


def works_table(programme: Programme, use: Use) -> DisplayTable:
    settings = programme.appraisal.after[0].settings
    return PROGRAMME_TABLE.display(work_rows(programme), settings, use).paid_once(settings, "capital")


def years_table(programme: Programme, span: int, budget: float | None = None) -> DisplayTable:
    """A row for each year of the span in which something is done."""
    settings, capital = programme.appraisal.after[0].settings, programme.capital(span)
    columns = [
        DisplayColumn.of("year", "Year", "count", settings, tip="Years from now. 0 is now."),
        DisplayColumn("done", "What is done"),
        DisplayColumn.of(
            "capital", "Capital", "cost", settings, tip="Renewals, building and room, less sales"
        ),
        DisplayColumn.of("left", "Budget left", "cost", settings, tip="What is not spent carries over"),
        DisplayColumn("who_waits", "Who waits longer from then on"),
    ]
    rows = []
    for year, spent in enumerate(accumulate(capital)):
        if phrases := programme.phrases_in(year):
            left = None if budget is None else round(budget * (year + 1) - spent, 2)
            changes = any(work.event and work.year == year for work in programme.works)
            waiting = describe_waiting(programme, programme.waits.get(year)) if changes else "Nobody"
            shown = columns[3].cell(left)._replace(alarm=True) if left and left < 0 else left
            rows.append(
                (
                    Cell(number(year) if year else "Now", year),
                    as_title(phrases),
                    capital[year],
                    shown,
                    waiting,
                )
            )
    table = DisplayTable(columns, rows).paid_once(settings, "capital", "left")
    return table.without("left") if budget is None else table


def short_years(programme: Programme) -> Iterator[str]:
    """A sentence for each stretch of years that falls short, or has more late demand than it would have had."""
    periods, network = programme.appraisal.periods, programme.appraisal.after[0]
    stretches: list[tuple[int, float, str]] = []
    for period, (year, until) in zip(periods, spans_of(periods)):
        plan, more_late = period.after[1], period.after[1].late - period.before[1].late
        faults = [f"{equipment_amount(network, plan.unserved)} would be unserved"] * bool(plan.shortfalls)
        faults += [f"another {equipment_amount(network, more_late)} would be late"] * (
            more_late > 10 * TOLERANCE
        )
        text = " and ".join(faults)
        stretches.append(
            (stretches.pop()[0] if stretches and stretches[-1][2] == text else year, until, text)
        )
    yield from (
        f"{describe_years(year, until).capitalize()}, {text}." for year, until, text in stretches if text
    )

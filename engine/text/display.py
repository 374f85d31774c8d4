"""A table for people to read. The dock, dialogs, the Processing log, the PDF and the workbook all show these."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple, Union

from ..inputs.network import Settings
from .numbers import align_decimals, cost_decimals, cost_text, fixed, number, rounded_parts, signed
from .wording import EQUIPMENT, NO_VALUE, equipment_name, natural_order, with_unit

# What a value is. A `percent` is held as 91.5, and a `share` as 0.915.
Measure = Literal[
    "text",
    "flag",
    "count",
    "number",
    "cost",
    "unit_cost",
    "distance",
    "equipment",
    "minutes",
    "percent",
    "share",
]


def unit_of(measure: Measure, settings: Settings) -> str | None:
    """The unit that people read a measure in. It is None for what is not a number."""
    units = {
        "text": None,
        "flag": None,
        "cost": settings.cost_unit,
        "unit_cost": f"{settings.cost_unit or 'cost'} per {'unit' if settings.equipment_name else EQUIPMENT}",
        "distance": settings.distance_unit,
        "equipment": equipment_name(settings),
        "minutes": "min",
        "percent": "%",
        "share": "%",
    }
    return units.get(measure, "")


class Cell(NamedTuple):
    """A value with its own words. `value` is the number that is sorted by and that a spreadsheet gets."""

    text: str
    value: float | None = None
    alarm: bool = False
    tip: str = ""


Value = Union[Cell, str, float, None]


class DisplayColumn(NamedTuple):
    """Code finds a column by its `key`, never by its label. A `unit` of None marks a column of text."""

    key: str
    label: str
    unit: str | None = None
    signed: bool = False
    tip: str = ""
    is_cost: bool = False

    @classmethod
    def of(
        cls, key: str, label: str, measure: Measure, settings: Settings, signed: bool = False, tip: str = ""
    ) -> DisplayColumn:
        return cls(key, label, unit_of(measure, settings), signed, tip, measure in ("cost", "unit_cost"))

    @property
    def heading(self) -> str:
        return with_unit(self.label, self.unit or "")

    @property
    def numeric(self) -> bool:
        return self.unit is not None

    def cell(self, value: Value) -> Cell:
        if isinstance(value, Cell):
            return value
        if value is None:
            return Cell(NO_VALUE if self.numeric else "")
        if isinstance(value, str):
            return Cell(value)
        shown = round(value, 1) if self.unit in ("%", "min") else value
        spell = cost_text if self.is_cost else number
        return Cell(signed(shown, spell) if self.signed else spell(shown), value)

    def cells(self, values: Sequence[Value]) -> list[Cell]:
        """A column's values as they read. Costs are all rounded alike."""
        if not self.is_cost:
            return list(map(self.cell, values))
        amounts = [amount for amount in map(plain_value, values) if isinstance(amount, (int, float))]
        spell = partial(fixed, decimals=cost_decimals(amounts))
        return [
            cell
            if cell.value is None
            else cell._replace(text=signed(cell.value, spell) if self.signed else spell(cell.value))
            for cell in map(self.cell, values)
        ]


def plain_value(value: Value) -> str | float | None:
    """A cell's number, or else its text."""
    return (value.text if value.value is None else value.value) if isinstance(value, Cell) else value


@dataclass(frozen=True)
class DisplayTable:
    columns: Sequence[DisplayColumn]
    rows: Sequence[Sequence[Value]]

    @property
    def keys(self) -> list[str]:
        return [column.key for column in self.columns]

    def values(self, key: str) -> list[Any]:
        index = self.keys.index(key)
        return [row[index] for row in self.rows]

    def pick(self, *keys: str) -> DisplayTable:
        columns = dict(zip(self.keys, self.columns))
        return DisplayTable([columns[key] for key in keys], list(zip(*map(self.values, keys))))

    def starting_with(self, *keys: str) -> DisplayTable:
        return self.pick(*dict.fromkeys([*keys, *self.keys]))

    def without(self, *keys: str) -> DisplayTable:
        return self.pick(*(key for key in self.keys if key not in keys))

    def paid_once(self, settings: Settings, *keys: str) -> DisplayTable:
        """With these costs in the unit of amounts that are not yearly."""
        unit = settings.unit.once
        return replace(self, columns=[c._replace(unit=unit) if c.key in keys else c for c in self.columns])

    def without_empty_columns(self, zero_is_empty: Iterable[str] = ()) -> DisplayTable:
        empty: dict[str, tuple[Any, ...]] = dict.fromkeys(zero_is_empty, (None, "", 0))
        return self.without(
            *(key for key in self.keys if all(v in empty.get(key, (None, "")) for v in self.values(key)))
        )

    def with_column(self, column: DisplayColumn, values: Iterable[Value]) -> DisplayTable:
        return DisplayTable([*self.columns, column], [(*row, value) for row, value in zip(self.rows, values)])

    def relabelled(self, **labels: str) -> DisplayTable:
        return replace(self, columns=[c._replace(label=labels.get(c.key, c.label)) for c in self.columns])

    def sorted_by(self, *keys: str) -> DisplayTable:
        """By columns of text, so that Route 9 comes before Route 10."""
        at = list(map(self.keys.index, keys))
        return replace(self, rows=sorted(self.rows, key=lambda row: [natural_order(str(row[i])) for i in at]))

    def cells(self) -> list[tuple[Cell, ...]]:
        """The rows as they read, with the decimal points of each column of numbers in line."""
        columns = []
        for column, values in zip(self.columns, zip(*self.rows)):
            cells = column.cells(values)
            if column.numeric:
                texts = align_decimals([cell.text for cell in cells])
                cells = [cell._replace(text=text) for cell, text in zip(cells, texts)]
            columns.append(cells)
        return list(zip(*columns))

    def texts(self) -> list[list[str]]:
        columns = (column.cells(values) for column, values in zip(self.columns, zip(*self.rows)))
        return [[cell.text for cell in row] for row in zip(*columns)]

    def with_total(self, label: str, *keys: str) -> DisplayTable:
        """With a last row that adds up these columns. Costs are rounded so that they still add up to it."""
        columns = []
        for index, column in enumerate(self.columns):
            values = self.values(column.key)
            if column.key in keys and column.is_cost:
                values = rounded_parts(values, cost_decimals([*values, math.fsum(values)]))
            columns.append([*values, math.fsum(values) if column.key in keys else "" if index else label])
        return replace(self, rows=list(zip(*columns)))

    def as_lines(self) -> list[str]:
        """For a log or terminal: the first column to the left, and the rest to the right."""
        headings = [column.heading for column in self.columns]
        rows = [headings, *self.texts()] if any(headings) else self.texts()
        widths = [max(map(len, column)) for column in zip(*rows)]
        return [
            "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            for first, *rest in rows
        ]

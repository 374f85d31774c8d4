"""How a result's columns are declared, and how layers, the dock, the PDF and the workbook get their rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property
from typing import Any, Generic, TypeVar

from ..inputs.network import Settings
from ..text.display import Cell, DisplayColumn, DisplayTable, Measure, Value

_Row = TypeVar("_Row")


class Use(Flag):
    """Where a column appears."""

    LAYER = auto()
    DOCK = auto()
    PDF = auto()
    SHEET = auto()
    REPORT = PDF | SHEET
    DATA = LAYER | SHEET
    ALL = LAYER | DOCK | PDF | SHEET


@dataclass(frozen=True)
class ResultColumn(Generic[_Row]):
    """`name` is the field in a layer, and `measure` gives its type and unit.

    A column with no `value` is filled in by the code that draws the map. `words` is what people read, where that
    is not simply the value. The dock is narrow, so it may have a `brief` label and words of its own.
    """

    name: str
    measure: Measure
    label: str
    meaning: str
    value: Callable[[_Row], Any] | None = None
    use: Use = Use.ALL
    words: Callable[[_Row], str | None] | None = None
    brief: tuple[str, Callable[[_Row], str] | None] | None = None
    signed: bool = False
    alarm: Callable[[_Row], bool] | None = None

    @property
    def type(self) -> str:
        """That of its field in a layer."""
        return {"text": "text", "flag": "flag", "count": "integer"}.get(self.measure, "number")

    def shown(self, row: _Row, use: Use, column: DisplayColumn) -> Value:
        value = self.value(row) if self.value else None
        if self.measure == "flag":
            value = self.label.lower() if value else None
        elif self.measure == "share" and value is not None:
            value = 100 * value
        words = (self.brief[1] if use == Use.DOCK and self.brief else None) or self.words
        text = words(row) if words else None
        if text is not None:
            value = Cell(text, value) if column.numeric and value is not None else text
        return column.cell(value)._replace(alarm=True) if self.alarm and self.alarm(row) else value


@dataclass(frozen=True)
class ResultTable(Generic[_Row]):
    """`per` says what a row is. `geometry` is such as "Point", or None for a table that is no layer.

    `columns` are in the order of a layer's fields. People read those in `reading_order` first.
    """

    name: str
    title: str
    per: str
    geometry: str | None
    columns: Sequence[ResultColumn[_Row]]
    reading_order: str = ""

    @property
    def fields(self) -> dict[str, str]:
        """The type of each field of its layer."""
        return {column.name: column.type for column in self.columns if Use.LAYER in column.use}

    def record(self, row: _Row) -> dict[str, Any]:
        """A feature's attributes, but for those that the map fills in."""
        return {name: value(row) for name, value in self._layer_values}

    def display(self, rows: Iterable[_Row], settings: Settings, use: Use) -> DisplayTable:
        order = self.reading_order.split()
        columns = sorted(
            (column for column in self.columns if use in column.use),
            key=lambda column: order.index(column.name) if column.name in order else len(order),
        )
        heads = [
            DisplayColumn.of(
                c.name,
                c.brief[0] if use == Use.DOCK and c.brief else c.label,
                c.measure,
                settings,
                c.signed,
                c.meaning,
            )
            for c in columns
        ]
        return DisplayTable(heads, [[c.shown(row, use, h) for c, h in zip(columns, heads)] for row in rows])

    @cached_property
    def _layer_values(self) -> list[tuple[str, Callable[[_Row], Any]]]:
        return [(c.name, c.value) for c in self.columns if c.value and Use.LAYER in c.use]

"""One table, held by column, wherever it came from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..inputs.errors import Problem


@dataclass(frozen=True)
class Table:
    """`rows` numbers each row as its owner does: the line of a file, or the feature id in a layer.

    `decimal` is the decimal mark of numbers that are held as text. `problems` are those that its reader found.
    """

    name: str
    columns: dict[str, list[Any]]
    rows: Sequence[int]
    decimal: str = "."
    problems: tuple[Problem, ...] = ()

    @classmethod
    def from_records(cls, name: str, records: Iterable[Mapping[str, Any]]) -> Table:
        records = list(records)
        names = dict.fromkeys(key for record in records for key in record)
        return cls(
            name, {key: [record.get(key) for record in records] for key in names}, range(1, len(records) + 1)
        )

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> list[Any]:
        """The values of a column; all None if the table lacks it."""
        return self.columns.get(name) or [None] * len(self)

    def take(self, indexes: Sequence[int]) -> Table:
        """The rows at these positions."""
        columns = {name: [values[index] for index in indexes] for name, values in self.columns.items()}
        return replace(self, columns=columns, rows=[self.rows[index] for index in indexes])

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, values)) for values in zip(*self.columns.values()))

"""What the schema says about one column or setting."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .likely import Likely

# "per distance" is a price so small that it can have three decimals.
Quantity = Literal["", "percent", "factor", "per distance"]


@dataclass(frozen=True)
class Column:
    """A `reference` holds an id from one of the tables in `refers_to`. `quantity` says how % and $ are read."""

    name: str
    type: Literal["id", "reference", "text", "number", "flag", "choice"]
    label: str
    description: str
    required: bool = False
    default: object = None
    choices: tuple[str, ...] = ()
    refers_to: tuple[str, ...] = ()
    positive: bool = False
    likely: Likely | None = None
    quantity: Quantity = ""

    @property
    def attribute(self) -> str:
        """The field that holds it in the engine's rows, where `class` cannot be a name."""
        return "id" if self.name == "class" else self.name


ANY_NUMBER = Column("", "number", "", "")

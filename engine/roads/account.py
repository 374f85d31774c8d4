"""What is said about how a road layer was read, and the user's own tables of what its values mean."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..text.wording import listed
from . import osm
from .attributes import value_text
from .options import RoadOptions, ValueTable
from .values import RoadValues


class Guess(NamedTuple):
    """A reading of a field that changes the result. Unless it `is_firm`, the user should confirm it."""

    field: str
    text: str
    is_firm: bool
    closes_roads: bool = False


class Account:
    """`notes` say how the layer was read, and `cautions` what may be amiss, besides the `guesses`."""

    def __init__(self, values: RoadValues, options: RoadOptions) -> None:
        self.values, self.options = values, options
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.guesses: list[Guess] = []

    def table(
        self,
        table: ValueTable,
        name: str,
        convert: Callable[[str], Any],
        noun: str,
        remedy: str,
        also: Iterable[str] = (),
    ) -> dict[str, Any]:
        """One of the user's tables, by lower-case value. Its values are those of a field, or those in `also`."""
        if not table:
            return {}
        values, others = self.values, {text.lower() for text in also} - {""}
        if not name and not others:
            raise values.error(
                "", f"A table gives values a {noun}, but no field is chosen.", "Choose the field."
            )
        converted = {
            value_text(value).lower(): convert(value_text(meaning).lower()) for value, meaning in table
        }
        for value, meaning in table:
            if converted[value_text(value).lower()] is None:
                raise values.error(name, f"“{meaning}”, given for “{value}”, is not a {noun}.", remedy)
        words = set(values.words(name, "oneway" if noun == "direction" else "highway"))
        present = {
            *words,
            *(values.label(name, word) for word in words),
            *map(osm.plain_class, words),
            "ferry",
        }
        if absent := [value for value in converted if value not in present | others]:
            where = f" in “{name}”" if name else ""
            self.cautions.append(f"No line has {quoted(absent)}{where}, though it was given a {noun}.")
        return converted


def quoted(words: Iterable[str]) -> str:
    return listed([f"“{word}”" for word in words])

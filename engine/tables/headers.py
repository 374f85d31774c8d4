"""Names of tables and columns as people write them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from ..inputs.errors import Problem
from ..inputs.schema import TABLES

SHAPEFILE_NAME_LENGTH = 10
POSITION_SPELLINGS = {
    "lon": ("longitude", "long", "lng", "x"),
    "lat": ("latitude", "y"),
    "wkt": ("geometry", "wkt_geom"),
}


def squash(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def find_field(names: Sequence[str], spellings: str | Iterable[str], whole: bool = False) -> str:
    """The first of `names` that has the likeliest of these spellings, or an empty text. All guessing comes here.

    `spellings` may be one text of words. Unless `whole`, a name that a Shapefile has cut short counts too.
    """
    fields = {squash(name): name for name in reversed(names)}
    words = spellings.split() if isinstance(spellings, str) else spellings
    forms = (
        squash(word[:end]) for word in words for end in ((None,) if whole else (None, SHAPEFILE_NAME_LENGTH))
    )
    return next(filter(None, map(fields.get, forms)), "")


def table_named(name: str) -> str | None:
    """The table that a file or sheet of this name holds."""
    return find_field(list(TABLES), [name], whole=True) or None


def spell_header(table: str, cells: Sequence[str]) -> list[str]:
    """The header with each known column under its proper name, and the others as they are."""
    names = [cell.strip() for cell in cells]
    given = list(names)
    for column, spellings in _spellings(table).items():
        # Beside a longitude and a latitude, a column such as "geometry" is the user's own.
        if column == "wkt" and {"lon", "lat"} <= set(names):
            spellings = spellings[:1]
        if column not in names and (used := find_field(given, spellings, whole=True)):
            names = [column if squash(cell) == squash(used) else name for name, cell in zip(names, given)]
    return names


def known_columns(table: str) -> set[str]:
    return set(_spellings(table))


def check_header(table: str, names: Sequence[str]) -> Iterator[Problem]:
    """Known columns that are there twice, and unknown ones that look like a known one that is missing."""
    known = known_columns(table)
    for column in sorted(known):
        if names.count(column) > 1:
            yield Problem(table, "", column, "Two columns have this name.", "Rename or delete one of them.")
    missing = sorted(known - {*names, *POSITION_SPELLINGS})
    for name in names:
        if name and name not in known:
            bare = re.sub(r"\s*[(\[].*", "", name).casefold()
            for meant in difflib.get_close_matches(bare, missing, n=1, cutoff=0.8):
                fault = "This column is kept, but plays no part in the plan."
                yield Problem(table, "", name, fault, f"If it is {meant}, rename it.", warning=True)


@cache
def _spellings(table: str) -> dict[str, list[str]]:
    """The spellings of each column, the most certain first."""
    schema = TABLES[table]
    names = {c.name: (c.name[:SHAPEFILE_NAME_LENGTH], c.label) for c in schema.columns}
    others = {**names, **(POSITION_SPELLINGS if schema.located else {})}
    return {column: [squash(name) for name in (column, *rest)] for column, rest in others.items()}

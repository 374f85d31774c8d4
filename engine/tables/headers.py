"""Names of tables and columns as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from ..inputs.errors import Problem
from ..inputs.schema import SETTINGS, TABLES, Column

SHAPEFILE_NAME_LENGTH = 10
POSITION_SPELLINGS = {
    "lon": ("longitude", "long", "lng", "x"),
    "lat": ("latitude", "y"),
    "wkt": ("geometry", "wkt_geom"),
}
# What the Costs page and the Add dialog call them, where that is not the schema's label.
_OTHER_LABELS = {
    "fixed_cost": ("Yearly cost",),
    "expand_cost": ("Added bay: cost each year",),
    "room_cost": ("Added bay: cost to build",),
    "salt_only_cost": ("Yearly cost for salt only",),
    "renewal_year": ("Renewal in (years)",),
    "sector_cost_per_hour": ("Cost per hour",),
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
    # No column is a percentage, so "Capacity (%)" is the user's own.
    given = [name.replace("%", "percent") for name in names]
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
    """Known columns that are there twice."""
    for column in sorted(known_columns(table)):
        if names.count(column) > 1:
            yield Problem(table, "", column, "Two columns have this name.", "Rename or delete one of them.")


def setting_key(text: str | None) -> str:
    """The key of the setting that has this name or label. Any other text gives itself."""
    return _setting_keys().get(squash(text or ""), text or "")


def distance_labels(unit: str) -> dict[str, str]:
    """The keys of settings by their squashed labels that name a distance unit, which hold only in that unit."""
    per_distance = [key for key in SETTINGS if key.endswith("_distance")]
    labels = {f"{SETTINGS[key].label} ({unit})": key for key in per_distance} | {
        f"Cost per {unit}": "sector_cost_per_distance",
        f"Repair travel per {unit}": "repair_cost_per_distance",
        f"Average speed ({unit} per hour)": "average_speed",
    }
    return {squash(label): key for label, key in labels.items()}


def names_of(column: Column) -> tuple[str, ...]:
    """Its name, and all that the plugin's windows call it."""
    return (column.name, column.label, *_OTHER_LABELS.get(column.name, ()))


@cache
def _setting_keys() -> dict[str, str]:
    return {squash(name): key for key, setting in SETTINGS.items() for name in names_of(setting)}


@cache
def _spellings(table: str) -> dict[str, list[str]]:
    """The spellings of each column, the most certain first."""
    schema = TABLES[table]
    names = {c.name: (c.name[:SHAPEFILE_NAME_LENGTH], *names_of(c)[1:]) for c in schema.columns}
    others = {**names, **(POSITION_SPELLINGS if schema.located else {})}
    return {column: [squash(name) for name in (column, *rest)] for column, rest in others.items()}

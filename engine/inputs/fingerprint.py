"""Which inputs a network's fingerprint covers, and the text that is hashed for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from functools import cache

# Studies store fingerprints, so a hash always covers this many of each type's first fields. A field after them,
# like any setting, counts only where it is not at its default. Never change these numbers.
_ALWAYS_HASHED: dict[str, int] = {
    "Facility": 12,
    "OtherSite": 6,
    "Sector": 6,
    "Pin": 4,
    "Equipment": 4,
    "EquipmentType": 9,
    "Travel": 6,
    "Network": 10,
}
# Fields and settings that change neither the plan of an ordinary solve nor its figures.
OUTSIDE_A_SOLVE = frozenset(
    {"assumed", "candidate", "storms_per_year", "rounds_per_storm", "discount_rate", "years"}
    | {"build_cost", "sale_value", "renewal_cost", "renewal_year", "straight"}
    | {"change_year", "paid_room", "shortest_wait", "equipment_name"}
)


@cache
def later_fields(row_type: type) -> dict[str, object]:
    """The default of each field that is not always hashed."""
    return {field.name: field.default for field in fields(row_type)[_always_hashed(row_type) :]}


def _always_hashed(row_type: type) -> int:
    return next(filter(None, (_ALWAYS_HASHED.get(base.__name__) for base in row_type.__mro__)), 0)


def table_text(rows: Sequence[object], ignored: frozenset[str]) -> bytes:
    if not rows:
        return b"[]"
    row_type: type = type(rows[0])
    always = _always_hashed(row_type)
    later = [(name, default) for name, default in later_fields(row_type).items() if name not in ignored]

    def text(values: dict[str, object]) -> str:
        given = [(name, values[name]) for name, default in later if _differs(values[name], default)]
        return repr((*tuple(values.values())[:always], *given))

    return repr(sorted(text(vars(row)) for row in rows)).encode()


def _differs(value: object, default: object) -> bool:
    """An empty price equals 0, and is told from an entered one by its type."""
    is_empty_price = isinstance(default, float) and type(default) is not float
    return type(value) is not type(default) if is_empty_price else value != default

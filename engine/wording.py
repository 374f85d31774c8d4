"""Numbers and lists as they read in sentences and tables."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .network import NOUN_OF, FacilityKind, Network

MOST_NAMED = 8


def number(value: float) -> str:
    """Up to three decimals, or two significant digits where that would show a small amount as 0."""
    if 1e-9 < abs(value) < 0.0005:
        return f"{value:.2g}"
    return f"{round(value, 3) + 0.0:,.3f}".rstrip("0").rstrip(".")


def money(network: Network, value: float) -> str:
    return f"{number(value)} {network.settings.cost_unit}".strip()


def length(network: Network, value: float) -> str:
    return f"{number(value)} {network.settings.distance_unit}"


def facility_name(network: Network, kind: FacilityKind, id: str) -> str:
    """A facility's name, with its kind where a garage and a repair facility share the name."""
    name = network.name_of(kind, id)
    shared = any(
        (other.name or other.id) == name
        for other in network.places("repair" if kind == "garage" else "garage")
    )
    return f"{name} {NOUN_OF[kind]}" if shared else name


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str]) -> str:
    """A, B and C. The end of a long list is given as a count."""
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def to_be(names: Sequence[str]) -> str:
    """The names followed by "is" or "are"."""
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def natural_order(name: str) -> str:
    """A key for sorting in which Garage 2 comes before Garage 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def align_decimals(column: Sequence[str]) -> list[str]:
    """The numbers of a column with zeros added, so that their points line up. Other text is left as it is."""
    numbers = [re.fullmatch(r"([-+−≈]?[\d,]+)(?:\.(\d{1,3}))?", text) for text in column]
    places = max((len(found[2] or "") for found in numbers if found), default=0)
    return [
        f"{found[1]}.{(found[2] or '').ljust(places, '0')}" if found and places else text
        for text, found in zip(column, numbers)
    ]

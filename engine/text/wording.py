"""Numbers and lists as they read in sentences and tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

from ..inputs.network import NOUN_OF, TARGET_KIND, Kind, Network, Pin, Settings
from .numbers import number, signed, spell_amount

MOST_NAMED = 8
EQUIPMENT = "standard equipment"
NO_VALUE = "–"
SERVES_LESS = "serves less"
BEST_FOUND = "Time ran out, so this compares the best plans found."


def money(network: Network, value: float) -> str:
    return spell_amount(value, network.settings.cost_unit)


def lump_sum(network: Network, value: float) -> str:
    """An amount that is paid once, and so is not "per year"."""
    return spell_amount(value, network.settings.unit.once)


def cost_effect(network: Network, change: float) -> str:
    """A change in cost as "saves 5 USD", "costs 5 USD" or "costs nothing"."""
    return f"{'saves' if change < 0 else 'costs'} {money(network, abs(change)) if change else 'nothing'}"


def equipment_name(settings: Settings) -> str:
    """What the study calls its units of demand and capacity, such as "trucks"."""
    return settings.equipment_name.strip() or EQUIPMENT


def equipment_amount(network: Network, amount: float) -> str:
    """Such as "2.6 trucks". A unit with a name of its own is an everyday one, so its amounts are rounded."""
    shown = round(amount, 1) or amount if network.settings.equipment_name.strip() else amount
    return f"{number(shown)} {equipment_name(network.settings)}"


def length(network: Network, value: float) -> str:
    return f"{number(value)} {network.settings.distance_unit}"


def duration(minutes: float, estimated: bool = False) -> str:
    if 0.001 < minutes < 0.05:
        return f"under {number(0.1)} min"
    return f"{'about ' if estimated else ''}{number(round(minutes, 1))} min"


def minutes_figure(minutes: float, estimated: bool = False, with_sign: bool = False) -> str:
    """Minutes as a table shows them: "12.5", or "≈12.5" if they are estimated."""
    return "≈" * estimated + (signed if with_sign else number)(round(minutes, 1))


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def describe_share(share: float) -> str:
    """A fraction in whole percent. A part never reads as nothing or as all."""
    return "100%" if share > 1 - 1e-6 else f"{min(max(round(100 * share), 1), 99)}%"


def place_title(
    network: Network, kind: Kind, id: str, form: Literal["sentence", "label", "menu", "full"] = "sentence"
) -> str:
    """A place's name with enough of its kind to tell a repair facility from the garage in the same town.

    A `sentence` has "Putnam repair facility" only where the name is shared, and the `full` form has it always.
    A `label`, for maps and lists, is "Putnam repair", and a `menu` has "Putnam (repair facility)".
    """
    name = network.name_of(kind, id)
    if form == "label":
        return f"{name} repair" if kind == "repair" and "repair" not in name.lower() else name
    if form == "menu":
        return f"{name} ({NOUN_OF[kind]})"
    others = network.places("repair" if kind == "garage" else "garage")
    shared = form == "full" or any((other.name or other.id) == name for other in others)
    return f"{name} {NOUN_OF[kind]}" if shared else name


def pin_command(network: Network, pin: Pin) -> str:
    """Such as "Fix Route 29 to Mansfield"."""
    source, target = _pin_source(network, pin), network.name_of(TARGET_KIND[pin.stage], pin.target)
    return f"Fix {source} to {target}" if pin.rule == "fix" else f"Forbid {source} at {target}"


def pin_statement(network: Network, pin: Pin) -> str:
    """Such as "Route 29 is fixed to the Mansfield garage"."""
    verb = "is fixed to" if pin.rule == "fix" else "may not use"
    target = place_title(network, TARGET_KIND[pin.stage], pin.target, "full")
    return f"{_pin_source(network, pin)} {verb} the {target}"


def _pin_source(network: Network, pin: Pin) -> str:
    kind = network.source_kind(pin.stage, pin.source)
    return network.name_of(kind, pin.source) if kind else pin.source


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str]) -> str:
    """A, B and C. The end of a long list is given as a count."""
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{number(len(names) - MOST_NAMED + 1)} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def to_be(names: Sequence[str]) -> str:
    """The names followed by "is" or "are"."""
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def words_of(text: str) -> list[str]:
    """Text split where a line may break, which is not at the no-break spaces inside a French "1 770 000 $"."""
    return re.findall(r"[\S\u00a0\u202f]+", text)


def natural_order(name: str) -> str:
    """A key for sorting in which Garage 2 comes before Garage 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())

"""Numbers and amounts of money as people read them. Layers, workbooks and Processing outputs are never rounded.

This is the only module that turns a number into text for people, so that every number follows the locale.

In a table a cost has whole units, or cents where the amounts are small.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..inputs.cost_unit import CostUnit

# The significant digits of an amount in a sentence, and the least that a table's largest amount gets.
SPOKEN_DIGITS, TABLE_DIGITS = 4, 5
_SYMBOLS = {"EUR": "€", "GBP": "£", "JPY": "¥", **dict.fromkeys(("USD", "CAD", "AUD", "NZD"), "$")}


@dataclass
class NumberStyle:
    """`currency` places a {symbol} beside an {amount}."""

    group: str = ","
    decimal: str = "."
    currency: str = "{symbol}{amount}"


# The plugin sets this from QGIS's locale.
NUMBER_STYLE = NumberStyle()


def number(value: float) -> str:
    """Up to three decimals, or two significant digits where that would show a small amount as 0."""
    if 1e-9 < abs(value) < 0.0005:
        return _local(f"{value:.2g}")
    return _local(f"{round(value, 3) + 0.0:,.3f}".rstrip("0").rstrip("."))


def ungrouped(value: float) -> str:
    """A number as it is typed, or a year: with no marks for thousands."""
    return number(value).replace(NUMBER_STYLE.group, "")


def in_full(value: float, digits: int | None = None) -> str:
    """A number as it is typed, which reads back as the same value unless it is cut to so many significant digits."""
    return _local(repr(float(value)).removesuffix(".0") if digits is None else f"{value:.{digits}g}")


def coordinate_pair(first: float, second: float, spell: Callable[[float], str] = in_full) -> str:
    """Such as "46.5, -81.2", or "46,5; -81,2" where a comma is the decimal mark."""
    return ("; " if NUMBER_STYLE.decimal == "," else ", ").join(map(spell, (first, second)))


def fixed(value: float, decimals: int) -> str:
    return _local(f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}")


def significant(value: float, digits: int) -> str:
    return number(to_digits(value, digits))


def to_digits(value: float, digits: int) -> float:
    """The value rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def rounded_up(value: float, digits: int = SPOKEN_DIGITS) -> float:
    """Raised to so many significant digits, for an amount of which less would not do."""
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits) if value > 0 else 1.0
    return to_digits(math.ceil(value / unit - 1e-9) * unit, digits)


def signed(value: float, spell: Callable[[float], str] = number) -> str:
    text = spell(abs(value))
    return text if text == spell(0.0) else ("+" if value > 0 else "−") + text


def cost_decimals(values: Iterable[float], digits: int = TABLE_DIGITS) -> int:
    """The decimals that suit amounts which are read together: none for thousands of dollars, and cents at most."""
    largest = max(map(abs, values), default=0.0)
    wanted = digits - 1 - math.floor(math.log10(largest)) if largest else 0
    return max(0, min(wanted, 2 if largest >= 1 else 4))


def cost_text(value: float) -> str:
    """An amount by itself in a table, chart or label, whose unit is given elsewhere."""
    return _trimmed(fixed(value, 0 if abs(value) >= 1000 else cost_decimals([value])))


def spell_amount(value: float, unit: str) -> str:
    """An amount in a sentence, such as "$187,400 a year" for a unit of "CAD per year"."""
    return " ".join(amount_and_unit(value, unit)).strip()


def amount_and_unit(value: float, unit: str) -> tuple[str, str]:
    """Such as "$187,400" and "a year", or "972.2" and "equipment-km"."""
    parsed = CostUnit.parse(unit)
    size = abs(value) * parsed.scale
    decimals = (
        SPOKEN_DIGITS - 1 - math.floor(math.log10(size))
        if size >= 100
        else cost_decimals([size], SPOKEN_DIGITS)
    )
    sign = "−" if value < 0 and round(size, decimals) else ""
    if parsed.currency is None:
        return sign + _trimmed(fixed(size, decimals)), unit
    code, period = parsed.currency, "a year" if parsed.is_yearly else ""
    whole = size >= 100 or round(size, decimals) == round(size)
    amount, symbol = fixed(size, min(decimals, 0) if whole else decimals), _SYMBOLS.get(code, code)
    pattern = "{amount} {symbol}" if symbol.isalpha() else NUMBER_STYLE.currency
    return sign + pattern.format(amount=amount, symbol=symbol), period


def rounded_parts(parts: Sequence[float], decimals: int) -> list[float]:
    """The parts rounded so that they add up to their rounded total, by largest remainder."""
    exact = [part * 10.0**decimals for part in parts]
    whole = [round(value) for value in exact]
    while excess := sum(whole) - round(math.fsum(exact)):
        step = 1 if excess < 0 else -1
        whole[max(range(len(whole)), key=lambda index: step * (exact[index] - whole[index]))] += step
    return [value / 10.0**decimals for value in whole]


def split_at_point(text: str) -> tuple[str, str] | None:
    """The whole part and the decimals of text that is a number."""
    group, decimal = map(re.escape, (NUMBER_STYLE.group, NUMBER_STYLE.decimal))
    found = re.fullmatch(rf"(≈?[-+−]?\d(?:\d|{group})*)(?:{decimal}(\d{{1,4}}))?", text)
    return (found[1], found[2] or "") if found else None


def align_decimals(column: Sequence[str]) -> list[str]:
    """The numbers of a column with zeros added, so that their points line up. Other text is left as it is."""
    numbers = list(map(split_at_point, column))
    places = max((len(found[1]) for found in numbers if found), default=0)
    return [
        found[0] + NUMBER_STYLE.decimal + found[1].ljust(places, "0") if found and places else text
        for text, found in zip(column, numbers)
    ]


def _local(text: str) -> str:
    return text.translate({ord(","): NUMBER_STYLE.group, ord("."): NUMBER_STYLE.decimal})


def _trimmed(text: str) -> str:
    return text.rstrip("0").removesuffix(NUMBER_STYLE.decimal) if NUMBER_STYLE.decimal in text else text

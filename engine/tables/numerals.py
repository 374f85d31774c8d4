"""The one place that reads numbers, as people type them and as spreadsheets show them.

`1,200` among decimal points could be read in two ways, so it is refused unless one like `1,250.5` or `$1,250` in
its column settles it. `€200.000` among decimal points is refused too. The accounting format's dash is 0, but a bare
dash is refused where empty is not 0, as in `capacity`. A workbook may mix true numbers with text that has decimal
commas.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..inputs.column import ANY_NUMBER, Column
from ..inputs.network import Settings, is_priced
from ..text.numbers import NUMBER_STYLE, in_full

_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2012–—", "-") | {"’": "'", "\u200e": None, "\u200f": None})
_CURRENCY = (
    r"(?:US|CA|CAD|C|AU|A|NZ|HK|MX|R)?\$(?: ?(?:US|CA|CAD|USD))?|[€£¥₹₩₪₺₴₽]|kr\.?|Kč|zł|Ft|S?Fr\."
    r"|USD|CAD|AUD|NZD|EUR|GBP|CHF|NOK|SEK|DKK|ISK|PLN|CZK|HUF|JPY"
)
_DRESSED = re.compile(
    rf"(?P<sign>[-+(]?) *(?:(?P<before>{_CURRENCY}) *(?P<inner>[-+(]?) *)?"
    rf"(?P<digits>[\d.,][\d., ']*?(?:e[-+]?\d+)?|-)(?P<whole>[.,]--?)? *(?P<after>{_CURRENCY}|%)? *(?P<close>\)?)",
    re.IGNORECASE,
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*")
_WITH_DECIMALS = re.compile(r"([\d., ']*)([.,])\d+([eE][-+]?\d+)?")
_OTHER = {".": ",", ",": "."}


class BadValue(Exception):
    """Its arguments are the fault and the remedy."""


class _Numeral(NamedTuple):
    """A number without what is round it. `digits` still has its marks, and is "-" for a dash."""

    digits: str
    negative: bool = False
    currency: str = ""
    percent: bool = False


def parse_number(
    value: Any, decimal: str = ".", grouped: bool = False, column: Column = ANY_NUMBER
) -> float | None:
    """`grouped` says that its column is known to mark thousands, which settles a number such as 1,500."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    try:
        is_plain = not isinstance(value, str) or (decimal == "." and value.replace(".", "").isdecimal())
        number = float(value) if is_plain else _read(value, decimal, grouped, column)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise BadValue(
            f"“{value}” is not a number.", f"Enter a plain number such as {example_number(12.5, decimal)}."
        )
    return number


def example_number(value: float, decimal: str) -> str:
    """For advice on a cell read with this mark. A point is also the mark of a table that proves none."""
    read = repr(value).replace(".", decimal)
    if decimal == "." and NUMBER_STYLE.decimal == ",":
        return f"{in_full(value)} (or {read}, if the other numbers have points)"
    return read


def parse_lone_number(text: str, decimal: str, column: Column = ANY_NUMBER) -> float | None:
    """One that is typed in a box, with the user's decimal mark or with a point that can be nothing else."""
    if decimal not in _OTHER:
        text, decimal = text.replace(decimal, "."), "."
    return parse_number(text, "." if _proven_mark(_undress(text)) == "." else decimal, column=column)


def groups_thousands(cells: Iterable[Any], decimal: str) -> bool:
    """Whether any of these proves that the other mark is for thousands, as 1,250.5, 1,250,000 and $1,250 do."""
    numerals = (_undress(cell) for cell in cells if isinstance(cell, str) and _OTHER[decimal] in cell)
    return any(
        _GROUPED.fullmatch(each.digits.partition(decimal)[0])
        and (_proven_mark(each) or _mark_of_money(each)) == decimal
        for each in numerals
    )


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark that most of these numbers prove, or None if none does, as 1,234 and 12 do not."""
    texts = Counter(cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    numerals = [(_undress(text), count) for text, count in texts.items()]
    for shown_by in (_proven_mark, _mark_of_money):
        votes: Counter[str | None] = Counter()
        for numeral, count in numerals:
            votes[shown_by(numeral)] += count
        if votes["."] or votes[","]:
            return max(".,", key=votes.__getitem__)
    return None


def is_ambiguous_number(cell: Any) -> bool:
    return isinstance(cell, str) and _AMBIGUOUS.fullmatch(_undress(cell).digits) is not None


def _undress(text: str) -> _Numeral:
    """Text that is no number has no digits."""
    found = _DRESSED.fullmatch(unicodedata.normalize("NFKC", text).translate(_SIGNS).strip())
    if found is None:
        return _Numeral("")
    sign, percent = found["sign"] + (found["inner"] or ""), found["after"] == "%"
    if len(sign) > 1 or (sign == "(") != bool(found["close"]) or (percent and found["before"]):
        return _Numeral("")
    currency = "" if percent else found["before"] or found["after"] or ""
    digits = found["digits"]
    if found["whole"] and _GROUPED.fullmatch(digits):  # 200.000,- has no decimals, whichever the mark.
        digits = re.sub(r"\D", "", digits)
    return _Numeral(digits, sign in ("-", "("), currency, percent)


def _proven_mark(numeral: _Numeral) -> str | None:
    groups = _GROUPED.fullmatch(numeral.digits)
    if groups and groups[2] and groups[1] in _OTHER:
        return _OTHER[groups[1]]
    match = _WITH_DECIMALS.fullmatch(numeral.digits)
    if match is None or match[2] in match[1]:
        return None
    return match[2] if numeral.percent or not _AMBIGUOUS.fullmatch(numeral.digits) else None


def _mark_of_money(numeral: _Numeral) -> str | None:
    """Amounts of money do not have three decimals, so the mark in $1,250 is for thousands. $1.250 may be a rate."""
    found = _AMBIGUOUS.fullmatch(numeral.digits) if numeral.currency else None
    return _OTHER[found[1]] if found and (found[1] == "," or numeral.currency not in ("$", "£")) else None


def _read(value: str, decimal: str, grouped: bool, column: Column) -> float:
    numeral, other = _undress(value), _OTHER[decimal]
    digits = numeral.digits
    if digits == "-":
        return _read_dash(value, numeral, column)
    if numeral.percent:
        if column.quantity not in ("percent", "factor"):
            raise BadValue(f"“{value}” is a percentage, and this is not one.", "Enter the amount itself.")
        digits = digits.replace(other, decimal)
    elif doubtful := _AMBIGUOUS.fullmatch(digits):
        is_amount = bool(numeral.currency) and not column.quantity
        is_thousands = (is_amount or grouped) and not column.quantity
        if is_amount if doubtful[1] == decimal else not is_thousands:
            whole, fraction = digits.replace(doubtful[1], ""), digits.replace(other, decimal)
            fraction += "0" * (doubtful[1] == decimal)
            raise BadValue(
                f"“{value}” could mean {whole} or {fraction}.", "Write it in one of those two ways."
            )
    whole, mark, decimals = digits.partition(decimal)
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[., ']", "", whole)
    if other in whole:
        raise ValueError(value)
    number = float(f"{whole}.{decimals}" if mark else whole)
    if numeral.percent and column.quantity == "factor":
        number = round(number / 100, 12)
    return -number if numeral.negative else number


def _read_dash(value: str, numeral: _Numeral, column: Column) -> float:
    """Accounting formats show 0 as a dash, with a currency or padding. People also type one for "none"."""
    empty = getattr(Settings, column.name, None) if column.default is None else column.default
    if numeral.currency or value.endswith("  ") or column.required or (is_priced(empty) and empty == 0):
        return 0.0
    raise BadValue(f"“{value.strip()}” could mean 0 or no value.", "Write 0, or leave it empty.")

"""The unit of a study's costs. It is the user's own text, and this is the one place that reads it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

_PERIOD = re.compile(r"\s*(/|\b(per|an?|each)\s)\s*(?P<period>year|yr|annum|winter|season)\.?\s*$", re.I)
_CURRENCY = re.compile(r"(?:(?P<scale>thousand|million) )?(?P<currency>[A-Z]{3}|[$€£¥])")
_DISTANCE = re.compile(r"(?<!per )(?<!/)\b(mi|miles?|km|kilomet(re|er)s?)\b", re.I)
_SCALES = {None: 1, "thousand": 1_000, "million": 1_000_000}


@dataclass(frozen=True)
class CostUnit:
    """`text` is such as "thousand USD per year", whose `once`, the unit of what is paid once, is "thousand USD".

    `currency` is a code or symbol, if the text is no more than that with a `scale` and a year.
    """

    text: str
    once: str
    currency: str | None = None
    scale: int = 1
    is_distance: bool = False

    @staticmethod
    @lru_cache(maxsize=64)
    def parse(text: str) -> CostUnit:
        once = _PERIOD.sub("", text)
        money = _CURRENCY.fullmatch(once.strip())
        if money and text.strip().removeprefix(money[0]) in ("", " per year", " a year"):
            return CostUnit(text, once, money["currency"], _SCALES[money["scale"]])
        return CostUnit(text, once, is_distance=bool(_DISTANCE.search(text)))

    @staticmethod
    def yearly(code: str) -> CostUnit:
        """That of a study whose costs are in a currency with this ISO 4217 code."""
        return CostUnit.parse(f"{code} per year")

    @property
    def is_yearly(self) -> bool:
        return self.once != self.text

    @property
    def code(self) -> str | None:
        """The currency, if the unit has the form that `yearly` gives."""
        plain = self.currency and self.currency.isalpha() and self.text.strip() == f"{self.currency} per year"
        return self.currency if plain else None

    @property
    def is_own(self) -> bool:
        """Whether the user has named a unit, such as "thousand USD per year", that is not a plain currency."""
        return bool(self.text.strip()) and not self.code and not self.is_distance

    def is_same(self, other: CostUnit) -> bool:
        return self.text.strip().casefold() == other.text.strip().casefold()

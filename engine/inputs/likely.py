"""The ranges in which numbers usually lie, and the mistakes that put them outside. The schema gives them out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Mistake:
    """`what` completes "If it is …", and `meant` gives the value that should then have been written."""

    what: str
    meant: Callable[[float], float]


@dataclass(frozen=True)
class Likely:
    """A value outside `least` to `most` is allowed, but doubted. 0 is never doubted.

    `rule` says what the column holds. With `in_dollars`, the limits are in dollars or a currency of like worth,
    and do not apply to any other cost unit.
    """

    least: float
    most: float
    rule: str
    mistakes: tuple[Mistake, ...] = ()
    in_dollars: bool = False


def _years_from_now(year: float) -> float:
    return year - date.today().year


_PERCENTAGE = Mistake("a percentage", lambda value: value / 100)
_MINUTES = Mistake("minutes", lambda value: value / 60)
_CALENDAR_YEAR = Mistake("a calendar year", _years_from_now)
_TIME_OF_DAY = "a time, which Excel stores as a part of a day"

LIKELY_RATE = Likely(
    0.3,
    30,
    "it is in percent a year",
    (
        Mistake("a fraction, which is how Excel stores a percentage", lambda value: value * 100),
        Mistake("a percentage that was multiplied by 100", lambda value: value / 100),
    ),
)
LIKELY_MINUTES = Likely(
    5,
    1440,
    "it is in minutes",
    (
        Mistake("hours", lambda value: value * 60),
        Mistake(_TIME_OF_DAY, lambda value: value * 1440),
        Mistake(
            "minutes and seconds that Excel took for hours and minutes",
            lambda value: value * 24 * (value > 0.4),
        ),
        Mistake("seconds", lambda value: value / 60),
    ),
)
_HOURS = (Mistake(_TIME_OF_DAY, lambda value: value * 24), _MINUTES)
LIKELY_ROUND = Likely(0.51, 24, "it is in hours", _HOURS)
LIKELY_RESPONSE = Likely(0.025, 5, "it is in hours", _HOURS)
LIKELY_YEAR = Likely(
    0,
    100,
    "it counts years from now",
    (
        _CALENDAR_YEAR,
        Mistake(
            "a date, which Excel stores as days since 1900", lambda day: _years_from_now(1900 + day // 365.25)
        ),
    ),
)
LIKELY_HORIZON = Likely(0, 100, "it is in years", (Mistake("months", lambda value: value / 12),))
LIKELY_RELOADS = Likely(0, 10, "it counts the trips in one round, not in a storm or a winter")
LIKELY_STORMS = Likely(0, 366, "it counts the storms of one winter")
LIKELY_ROUNDS = Likely(0, 30, "it counts the rounds of one storm, not of a winter")
LIKELY_TRIP_FACTOR = Likely(0.05, 10, "it multiplies, so 1 is no change", (_PERCENTAGE,))
LIKELY_TRAVEL_FACTOR = Likely(
    0.5, 5, LIKELY_TRIP_FACTOR.rule, (Mistake("the part to add", lambda value: 1 + value), _PERCENTAGE)
)
LIKELY_DETOUR_FACTOR = Likely(
    1, 5, "a road is a little longer than the straight line", LIKELY_TRAVEL_FACTOR.mistakes
)
LIKELY_SPEED = Likely(
    3,
    150,
    "it is the distance covered in an hour",
    (Mistake("per minute", lambda value: value * 60), Mistake("in metres", lambda value: value / 1000)),
)
LIKELY_DISTANCE = Likely(
    0,
    3000,
    "it is in the study's distance unit",
    (Mistake("metres where the unit is km", lambda value: value / 1000),),
)
LIKELY_YEARLY_COST = Likely(0, 15e6, "it is the cost of one year", in_dollars=True)
LIKELY_LUMP_SUM = Likely(0, 150e6, "it is the price of one facility", in_dollars=True)
LIKELY_YEARLY_ROOM = Likely(0, 500e3, "it is the cost of one year for one unit of capacity", in_dollars=True)
LIKELY_ROOM = Likely(0, 3e6, "it is the price of one unit of capacity", in_dollars=True)
LIKELY_TRUCK = Likely(
    0, 150e3, "it is the cost of owning one truck for a year, not its price", in_dollars=True
)

"""An appraisal read year by year: what is done, what that takes in capital, and who waits longer from then on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from ..inputs.network import FACILITY_KINDS, FacilityKind, Role
from ..text.wording import listed, place_title
from .appraiser import Appraisal
from .comparable import Solved
from .delays import Waits, compare_waits
from .describing import change_phrase, title_phrases
from .lines import Period, one_off_payments
from .sides import Event, FacilityChange, in_year


class Work(NamedTuple):
    """One thing that is done to a facility. `event` is None for a renewal, whose `year` may be a fraction.

    `capital` is what it costs once, before discounting. A sale is negative.
    """

    year: float
    kind: FacilityKind
    id: str
    title: str
    event: Event | None
    phrase: str
    capital: float

    @property
    def whole_year(self) -> int:
        """The year in whose budget it falls."""
        return math.ceil(self.year)


class Life(NamedTuple):
    """A facility has the role `before` until the `year` of its change, if it has one, and then the role `after`."""

    kind: FacilityKind
    id: str
    title: str
    before: Role
    after: Role
    year: int
    works: tuple[Work, ...]


@dataclass(frozen=True, eq=False)
class Programme:
    """The decided side of an appraisal, with its renewals, up to the end of the years that are counted."""

    appraisal: Appraisal

    @property
    def years(self) -> int:
        """Those that are counted, or with none, those up to the last change."""
        return int(self.appraisal.after[0].settings.years or self.appraisal.periods[-1].year)

    @property
    def is_phased(self) -> bool:
        """Whether any change is made later than now."""
        return any(life.year for life in self.lives)

    @cached_property
    def lives(self) -> tuple[Life, ...]:
        """Every facility that is ever open."""
        lives = (
            self._life(kind, place.id)
            for kind in reversed(FACILITY_KINDS)
            for place in {
                p.id: p for side in (self.appraisal.start, self.appraisal.after[0]) for p in side.places(kind)
            }.values()
        )
        return tuple(life for life in lives if (life.before, life.after) != ("closed", "closed"))

    def _life(self, kind: FacilityKind, id: str) -> Life:
        start, last = self.appraisal.start, self.appraisal.after[0]
        change = FacilityChange(kind, id, start.find(kind, id), last.find(kind, id))
        title = place_title(last if change.after else start, kind, id)
        payments = list(one_off_payments(self.appraisal.periods, start, (kind, id)))
        works = [
            Work(year, kind, id, title, None, f"renew {title}", amount)
            for field, year, amount in payments
            if field == "renewal_cost" and year <= self.years
        ]
        if change.event:
            capital = math.fsum(amount for field, _, amount in payments if field != "renewal_cost")
            works.insert(
                0, Work(change.year, kind, id, title, change.event, change_phrase(change, title), capital)
            )
        before, after = (side.role if side else "closed" for side in (change.before, change.after))
        return Life(kind, id, title, before, after, change.year if change.event else 0, tuple(works))

    @cached_property
    def works(self) -> tuple[Work, ...]:
        """By year, with each year's changes before its renewals."""
        works = (work for life in self.lives for work in life.works)
        return tuple(
            sorted(works, key=lambda work: (work.whole_year, work.event is None, work.event == "resized"))
        )

    def last_year(self, least: int | None = None) -> int:
        """The last in which anything changes, or this one if it is later. With none given, renewals count too."""
        works = (work for work in self.works if work.event or least is None)
        return min(max([least or 0, *(work.whole_year for work in works)]), self.years)

    def phrases_in(self, year: int) -> list[str]:
        """What is done in a year, with like things together: "close St. Clair and Suez", "renew Rayside"."""
        start, last = self.appraisal.start, self.appraisal.after[0]
        works = [work for work in self.works if work.whole_year == year]
        before, after = (in_year(last, start, each) for each in (year - 1, year))
        changes = (
            title_phrases(before if year else start, after, True, False)
            if any(w.event for w in works)
            else []
        )
        renewed = [work.title for work in works if work.event is None]
        return [*changes, *[f"renew {listed(renewed)}"] * bool(renewed)]

    def capital(self, span: int) -> list[float]:
        """What is spent in each year from 0 on renewals, building and room, less sales."""
        return [math.fsum(w.capital for w in self.works if w.whole_year == year) for year in range(span + 1)]

    def least_budget(self, span: int) -> float:
        """The least yearly sum that pays for it up to that year, if what is not spent carries over."""
        return max(0.0, *(spent / count for count, spent in enumerate(accumulate(self.capital(span)), 1)))

    def steps(self) -> Iterator[tuple[Period, Solved]]:
        """Each period, with the plan that it follows. The first follows the base's."""
        periods = self.appraisal.periods
        return zip(periods, (periods[0].before, *(period.after for period in periods)))

    @cached_property
    def waits(self) -> dict[int, Waits]:
        """For each year that begins a period, the waits that change from then on."""
        return {period.year: compare_waits(earlier, period.after) for period, earlier in self.steps()}

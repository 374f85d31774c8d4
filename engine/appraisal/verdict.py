"""Whether a decision pays, and what that rests on, in the words that every window and report uses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..checks.assumed import assumed_capacities, capacity_caution
from ..solving.current import todays_loads
from ..text.numbers import number
from ..text.wording import counted, listed, lump_sum, place_title, to_be
from .break_evens import break_even_of, distinct_prices, slope_of
from .case import BusinessCase
from .describing import describe_trucks, room_noun
from .differences import facility_changes
from .lines import FacilityKey, Period, Price

Word = Literal["", "pays", "loses", "even", "depends"]
# A renewal is mentioned if it falls within so many years after the last that counts.
JUST_PAST = 5
_EACH_ALONE = "Each of these limits holds only while the others cost no more than is counted now."
_WORDS = {"": "", "pays": "pays", "loses": "loses", "even": "breaks even", "depends": "depends"}


class Doubt(NamedTuple):
    """An input that a reader must know about. `key` is the setting, or the field of `facility`, to enter, if any.

    `name` completes "it depends on", and `text` is whole sentences. An `unlikely` input was given, but is probably
    not what was meant.
    """

    key: str
    facility: FacilityKey | None
    name: str
    text: str
    unlikely: bool = False


class Verdict(NamedTuple):
    """An appraisal without its plans, which a table's row can keep. Gains are positive.

    `word` is empty where there is no `npv`, and `text` then says why. `causes` are what a verdict of "depends"
    depends on. `doubts` do not change the word, but belong beside it. `value_text` is the part of `text` that
    gives the present value and the payback.
    """

    word: Word
    npv: float | None
    text: str
    causes: tuple[Doubt, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    value_text: str = ""

    @property
    def short(self) -> str:
        return _WORDS[self.word]

    @property
    def phrase(self) -> str:
        """Such as "pays", "depends on the cost of room", or "pays, if the discount rate is right"."""
        causes = listed(list(dict.fromkeys(cause.name for cause in self.causes)))
        odd = list(dict.fromkeys(doubt.name for doubt in self.doubts if doubt.unlikely))
        proviso = f", if {to_be(odd)} right" if odd and self.word else ""
        return f"depends on {causes}" if causes else self.short + proviso

    @property
    def full_text(self) -> str:
        return " ".join([self.text, *(doubt.text for doubt in self.doubts)])


NO_VERDICT_TEXT = "There is no verdict."
UNWEIGHED = Verdict("", None, "")


def judge(case: BusinessCase, subject: str = "the decision", reloads: Price | None = None) -> Verdict:
    """The verdict on a case that changes something. `reloads` is from `unstated_reloads`."""
    npv, prices = case.npv, distinct_prices(case)
    missing = [price for price in prices if price.basis == "missing" and slope_of(case, price)]
    causes = (
        *(_missing_cause(case, price) for price in missing if npv * slope_of(case, price) < 0),
        *(
            _assumed_cause(case, price)
            for price in prices
            if price.basis == "assumed" and _flips(case, price)
        ),
        *_full_capacities(case),
        *(_reloads_cause(case, reloads) if reloads else ()),
    )
    word: Word = "depends" if causes else "pays" if npv > 0 else "loses" if npv < 0 else "even"
    verdict = Verdict(word, npv, "", causes, tuple(_late_renewals(case, subject)))
    value, uncounted = case.describe_value(subject), listed([_name_of(price) for price in missing])
    if missing:
        value += f" That leaves out {uncounted}, which nobody has entered."
    else:
        value = f"{value} {case.describe_payback()}".strip()
    value = f"{value} {describe_trucks(case.before, case.after)}".strip()
    if len(prices_named := [cause for cause in causes if cause.key != "capacity"]) > 1:
        alone = prices_named[-1]._replace(text=f"{prices_named[-1].text} {_EACH_ALONE}")
        verdict = verdict._replace(
            causes=tuple(alone if cause is prices_named[-1] else cause for cause in causes)
        )
    texts = [f"It {verdict.phrase}.", *(cause.text for cause in verdict.causes), value]
    return verdict._replace(text=" ".join(texts), value_text=value)


def released_pins(last: Period) -> Iterator[Doubt]:
    """Pins that go with a facility, where they hold equipment to it."""
    (network, plan), kept = last.before, set(last.after[0].pins)
    gone = [pin for pin in network.pins if pin.rule == "fix" and pin not in kept]
    if count := sum(bool(plan.flows_from(pin.stage, pin.source)) for pin in gone):
        text = f"It releases {counted(count, 'pin')}. Whatever that saves could be had without the decision."
        yield Doubt("", None, "", text)


def unchecked_fits(last: Period) -> Iterator[Doubt]:
    """Facilities that stand already and take more, with no capacity to say that it fits."""
    network, today, rises = last.after[0], todays_loads(last.before[0]), {}
    for change in facility_changes(last.before[1], last.after[1]):
        old, new = change.before, change.after
        if old and new and old.open and old.capacity is None and new.capacity is None and change.change > 0:
            now = today.get((change.kind, change.id)) or change.load_before
            if change.load_after > now:
                rises[change.kind, change.id] = change.load_after / now - 1 if now else math.inf
    if not rises:
        return
    worst, *others = sorted(rises, key=lambda key: -rises[key])
    rise = rises[worst]
    more = f"{number(max(1, round(100 * rise)))}% more" if rise < math.inf else "its first"
    names = listed([place_title(network, *key) for key in others])
    also = f", and {names} {'takes' if len(others) == 1 else 'take'} more too" if others else ""
    text = (
        f"Nobody has checked the room: {place_title(network, *worst)} takes {more} "
        f"{'trucks' if worst[0] == 'garage' else 'repairs'}{also}, with no capacity entered."
    )
    yield Doubt("capacity", worst, "the room that there is", text)


def _name_of(price: Price) -> str:
    if price.key == "room_cost" and price.basis == "missing":
        return "the cost of room"
    return f"the {price.label[0].lower()}{price.label[1:]}"


def _missing_cause(case: BusinessCase, price: Price) -> Doubt:
    limit, way = break_even_of(case, price).flips_at_text, "less" if case.npv > 0 else "more"
    text = f"It pays if {_name_of(price)} is {way} than {limit}."
    if price.key == "room_cost" and price.facility and case.npv > 0:
        count, noun = round(-sum(amount.value for amount in price.per_unit)), room_noun(price.facility[0])
        text = f"It pays if the {number(count)} new {noun}s cost less than {limit} each."
        text = text if count != 1 else f"It pays if the one new {noun} costs less than {limit}."
    name = "the salt yard's yearly cost" if price.key == "salt_only_cost" else _name_of(price)
    return Doubt(price.key, price.facility, name, text)


def _flips(case: BusinessCase, price: Price) -> bool:
    """Whether halving or doubling it changes the sign."""
    whole = slope_of(case, price) * price.value
    return bool(whole) and any((case.npv + step * whole) * case.npv <= 0 for step in (-0.5, 1.0))


def _assumed_cause(case: BusinessCase, price: Price) -> Doubt:
    even, way = break_even_of(case, price), "less" if slope_of(case, price) < 0 else "more"
    text = (
        f"It pays if {_name_of(price)} is {way} than {even.flips_at_text}; {even.value_text} is only assumed."
    )
    return Doubt(price.key, price.facility, _name_of(price), text)


def _reloads_cause(case: BusinessCase, price: Price) -> Iterator[Doubt]:
    """If one reload in each round would change the sign."""
    unstated = "Nobody has entered how often trucks go back for salt."
    if any(math.isinf(amount.value) for amount in price.per_unit):
        if case.npv > 0:
            yield Doubt(
                "reloads", None, "the reloads", f"{unstated} If they do, some routes could reach none."
            )
    elif case.npv * (with_one := case.npv + slope_of(case, price)) < 0:
        effect = f"{'gain' if with_one > 0 else 'lose'} {lump_sum(case.after[0], abs(with_one))}"
        limit = f"{'less' if case.npv > 0 else 'more'} than {break_even_of(case, price).flips_at_text}"
        text = f"{unstated} With one reload in each round it would {effect}: it pays if they average {limit}."
        yield Doubt("reloads", None, "the reloads", text)


def _full_capacities(case: BusinessCase) -> Iterator[Doubt]:
    network, plan = case.after
    for kind, facility, _ in assumed_capacities(network):
        if (use := plan.facility(kind, facility.id)) and use.full:
            yield Doubt(
                "capacity",
                (kind, facility.id),
                "capacities that are assumed",
                capacity_caution(network, plan),
            )
            return


def _late_renewals(case: BusinessCase, subject: str) -> Iterator[Doubt]:
    network, last = case.after[0], case.years + max(JUST_PAST, case.years // 4)
    for line in case.lines:
        for amount in line.amounts if line.key == "renewal" and line.facility else ():
            if amount.value and case.years < amount.year <= last and line.facility:
                name = place_title(
                    network if network.find(*line.facility) else case.before[0], *line.facility
                )
                text = (
                    f"A renewal of {lump_sum(network, abs(amount.value))} at {name} falls in year "
                    f"{number(amount.year)}, just past the {counted(case.years, 'year')} that count. "
                    f"{case.describe_value(subject, math.ceil(amount.year))}"
                )
                yield Doubt("years", None, "the years", text)

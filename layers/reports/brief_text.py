"""The sentences of the brief."""

from __future__ import annotations

import math

from ...engine.analysis.summary import count_open
from ...engine.appraisal.appraiser import Appraisal
from ...engine.appraisal.break_evens import break_evens
from ...engine.appraisal.case import BusinessCase
from ...engine.appraisal.describing import as_title, title_phrases
from ...engine.appraisal.programme import Programme
from ...engine.appraisal.sides import changed_facilities
from ...engine.checks.unlikely import plan_doubts
from ...engine.costs.money_basis import is_money
from ...engine.inputs.network import NOUN_OF, FacilityKind
from ...engine.results.programme_tables import short_years
from ...engine.text.numbers import number, significant
from ...engine.text.wording import counted, listed, lump_sum, money, place_title
from ..planning.assumptions import describe_assumptions
from .contents import ReportPlan
from .statements import decisions, describe_cost, describe_rates, doubts

_ALWAYS_TOLD = ("reloads", "truck_cost", "salt_only_cost")

# The most characters in which a title tells a programme.
LONGEST_TITLE = 125


def decision_titles(plan: ReportPlan) -> list[str]:
    """The decision and its verdict in a sentence, then in ever fewer words."""
    network = plan.network
    if plan.baseline is None or plan.comparison is None:
        kind: FacilityKind = "garage" if network.garages else "repair"
        count = counted(
            count_open(plan.plan, kind), NOUN_OF[kind], "garages" if kind == "garage" else "repair facilities"
        )
        return [f"{'Today' if plan.case.scenario.is_baseline else 'A plan'} with {count}"]
    comparison = plan.comparison
    rules = "change the rules, with the same facilities" if comparison.business else "keep today's facilities"
    phrases = title_phrases(plan.baseline.network, network) or [rules]
    moved = comparison.differences.count_moved("sector")
    if comparison.decision and len(comparison.decision.periods) > 1:
        phrases = _phased_title(comparison.decision, phrases)
    if comparison.business:
        verdict, brief = comparison.verdict, as_title([phrases[0], *["more"] * (len(phrases) > 1)])
        whole = as_title(phrases)
        return [f"{whole}? It {verdict.phrase}", *(f"{text}? It {verdict.short}" for text in (whole, brief))]
    return [as_title([*phrases, *[f"reassign {counted(moved, 'sector')}"] * bool(moved)]), as_title(phrases)]


def _phased_title(appraisal: Appraisal, phrases: list[str]) -> list[str]:
    """The fullest that fits: with each change's year, with only the last, or a count."""
    by, together = (
        f", by year {appraisal.periods[-1].year}",
        title_phrases(appraisal.before[0], appraisal.after[0], years=False),
    )
    count = counted(
        len(changed_facilities(appraisal.before[0], appraisal.after[0])), "facility", "facilities"
    )
    shorter = [as_title(phrases), as_title(together) + by]
    return [next((text for text in shorter if len(text) <= LONGEST_TITLE), f"change {count}{by}")]


def alarms(plan: ReportPlan) -> list[str]:
    """What would make the figures mislead if it were left to the second page."""
    decision = plan.comparison.decision if plan.comparison else None
    # First, since the page has room for only so many.
    unlikely = (
        [d.text for d in decision.verdict.doubts if d.unlikely] if decision else plan_doubts(plan.network)
    )
    if plan.plan.shortfalls:
        short = listed([row.name for row in plan.rows.shortfalls()][:4])
        return [
            f"This plan does not serve all demand, so its cost is no saving. Among those left short: {short}.",
            *unlikely,
        ]
    return [
        *unlikely,
        *(short_years(Programme(decision)) if decision and len(decision.periods) > 1 else ()),
        *plan.cautions,
        *_what_it_rests_on(plan),
        *["The search ran out of time, so a cheaper plan may exist."] * (plan.plan.status == "time_limit"),
    ]


def _what_it_rests_on(plan: ReportPlan) -> list[str]:
    """What decides the verdict or puts it in doubt, and room that no figure pays for."""
    appraisal = plan.comparison.decision if plan.comparison else None
    if appraisal is None:
        return []
    verdict, network = appraisal.verdict, appraisal.after[0]
    free = [
        place_title(network, *line.facility)
        for line in appraisal.lines
        if line.key == "room" and line.basis == "missing" and line.facility and network.find(*line.facility)
    ]
    room = f"This plan needs more room at {listed(free)}. The cost of that is in none of these figures."
    return [
        *(doubt.text for doubt in verdict.causes),
        *[room] * bool(free),
        *(doubt.text for doubt in verdict.doubts if not doubt.unlikely),
    ]


def _one_offs(case: BusinessCase) -> str:
    words = {
        "sale_value": "{amount} from selling {name}",
        "build_cost": "{amount} to build {name}",
        "room_cost": "{amount} {verb} on building room at {name}",
        "renewal_cost": "{amount} {verb} on renewing {name} in year {year}",
    }
    phrases = []
    for once in case.one_offs:
        network = (case.after if case.after[0].find(once.kind, once.id) else case.before)[0]
        phrases.append(
            words[once.field].format(
                amount=lump_sum(network, abs(once.amount)),
                name=place_title(network, once.kind, once.id),
                verb="saved" if once.amount > 0 else "spent",
                year=number(once.year),
            )
        )
    if room := math.fsum(line.yearly for line in case.lines if line.key == "room"):
        phrases.append(f"{money(case.after[0], abs(room))} {'for' if room < 0 else 'saved on'} added room")
    return f"That counts {listed(phrases)}." if phrases else ""


def _yearly_lines(case: BusinessCase) -> str:
    """Where reloading or trucks count, what each part of the travel does."""
    nouns = {"driving": "driving to the routes", "reloading": "reloading", "trucks": "trucks"}
    gains = {line.key: line.yearly for line in case.lines if line.key in nouns}
    parts = [
        f"{lump_sum(case.after[0], abs(gain))} {'less' if gain > 0 else 'more'} on {nouns[key]}"
        if gain
        else f"no more on {nouns[key]}"
        for key, gain in gains.items()
    ]
    return f"Each year it spends {listed(parts)}." if len(parts) > 1 else ""


def money_sentences(plan: ReportPlan) -> list[str]:
    network, comparison = plan.network, plan.comparison
    cost = describe_cost(plan)
    # Beside the split, the whole change would credit the decision with the reassigning.
    is_split = comparison and comparison.decision and plan.summary.decision is not None
    if plan.baseline and not (is_split or plan.unpaid_room) and (percent := plan.summary.change_percent):
        base = "today" if plan.baseline.case.scenario.is_baseline else f"“{plan.baseline.name}”"
        cost += f", which is {significant(abs(percent), 2)}% {'less' if percent < 0 else 'more'} than {base}"
    texts = [f"{cost}.", comparison.split_text if comparison else ""]
    if comparison and (case := comparison.business):
        texts[:0] = [
            comparison.verdict.value_text,
            _yearly_lines(case),
            _one_offs(case),
            f"All is measured from {comparison.base_name}.",
        ]
    elif comparison and (plan.case.appraisal_fault or (comparison.decision and comparison.decision.unlike)):
        texts.append(comparison.verdict.text)
    elif not is_money(network):
        texts.append("These are distances, not money: the study has no rates yet.")
    elif comparison and network.settings.years is None:
        texts.append(
            "One-off costs and gains are not weighed, because the study does not say over how many years."
        )
    return texts


def assumption_sentences(plan: ReportPlan, most_flips: int) -> list[str]:
    """The most telling first: where the verdict flips, the nearest first, and then what was given or assumed."""
    comparison = plan.comparison
    evens = break_evens(comparison.business) if comparison and comparison.business else ()
    near = sorted(
        (e for e in evens if e.flips_at is not None), key=lambda e: abs(e.change_percent or math.inf)
    )
    never = [even.label[0].lower() + even.label[1:] for even in evens if even.flips_at is None]
    own = decisions(plan) if plan.baseline else plan.case.differences
    base = (
        "today" if not plan.baseline or plan.baseline.case.scenario.is_baseline else f"“{plan.baseline.name}”"
    )
    others = {
        "reloading": plan.plan.reloads,
        "the extra trucks": plan.plan.truck_cost,
        "travel for repairs": plan.network.repair_facilities,
    }
    counts = [
        "travel to and from the sectors",
        *(name for name, has in others.items() if has),
        "the facilities' own costs",
    ]
    texts = [
        *(even.text for rank, even in enumerate(near) if rank < most_flips or even.key in _ALWAYS_TOLD),
        f"No value of these alone would change the verdict: {listed(never)}." if never else "",
        describe_rates(plan.network),
        *describe_assumptions(plan.inputs),
        *(comparison.cautions if comparison else ()),
        f"How this plan differs from {base}: {' '.join(own)}" if own else "",
        f"{plan.inputs.travel.description} Only {listed(counts)} are counted.",
        *doubts(plan),
    ]
    return list(dict.fromkeys(filter(None, texts)))

"""The sentences of the brief."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...engine.analysis.break_even import break_evens
from ...engine.analysis.business_case import BusinessCase, enlarged_for_free
from ...engine.analysis.summary import count_open
from ...engine.costs.money_basis import is_money
from ...engine.inputs.network import NOUN_OF, FacilityKind
from ...engine.text.numbers import number, significant
from ...engine.text.wording import counted, listed, lump_sum, money, place_title
from ..planning.assumptions import describe_assumptions
from .contents import ReportPlan
from .statements import describe_rates, doubts


def decides(plan: ReportPlan) -> bool:
    """Whether the plan's inputs differ from the baseline's, so that it does more than reassign."""
    return plan.baseline is not None and not plan.inputs.same_as(plan.baseline.inputs)


def describe_decision(plan: ReportPlan) -> str:
    """The decision in a sentence."""
    network = plan.network
    if plan.baseline is None:
        kind: FacilityKind = "garage" if network.garages else "repair"
        count = counted(
            count_open(plan.plan, kind), NOUN_OF[kind], "garages" if kind == "garage" else "repair facilities"
        )
        return f"{'Today' if plan.case.scenario.is_baseline else 'A plan'} with {count}"
    actions: dict[str, list[str]] = {"close": [], "open": [], "enlarge": [], "shrink": []}
    for row in plan.difference_rows.loads():
        old, new = row.load.before, row.load.after
        title = place_title(row.network, row.kind, row.id)
        if row.load.event:
            actions["close" if row.load.event == "closes" else "open"].append(title)
        elif (
            old
            and new
            and new.open
            and None not in (old.capacity, new.capacity)
            and old.capacity != new.capacity
        ):
            actions["enlarge" if (new.capacity or 0.0) > (old.capacity or 0.0) else "shrink"].append(title)
    phrases = [f"{verb} {_few(names)}" for verb, names in actions.items() if names]
    moved = plan.differences.count_moved("sector")
    phrases = phrases or ["keep today's facilities"]
    phrases += [f"reassign {counted(moved, 'sector')}"] if moved else []
    text = ", and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
    loses = decides(plan) and plan.appraisal and plan.appraisal.business and plan.appraisal.business.npv < 0
    return text[0].upper() + text[1:] + ("? It would not pay" if loses else "")


def alarms(plan: ReportPlan) -> list[str]:
    """What would make the figures mislead if it were left to the second page."""
    if plan.plan.shortfalls:
        short = listed([row.name for row in plan.rows.shortfalls()][:4])
        return [
            f"This plan does not serve all demand, so its cost is no saving. Among those left short: {short}."
        ]
    return [
        *plan.cautions,
        *unpriced_room(plan),
        *["The search ran out of time, so a cheaper plan may exist."] * (plan.plan.status == "time_limit"),
    ]


def unpriced_room(plan: ReportPlan) -> list[str]:
    if plan.baseline is None:
        return []
    names = enlarged_for_free(plan.baseline.case.priced(), plan.case.priced())
    return (
        [f"This plan needs more room at {listed(names)}. The cost of that is in none of these figures."]
        if names
        else []
    )


def _one_offs(case: BusinessCase) -> str:
    words = {
        "sale_value": "{amount} from selling {name}",
        "build_cost": "{amount} to build {name}",
        "renewal_cost": "{amount} {verb} on renewing {name} in year {year}",
    }
    phrases = []
    for once in case.one_offs:
        network = (case.before if once.amount > 0 else case.after)[0]
        phrases.append(
            words[once.field].format(
                amount=lump_sum(network, abs(once.amount)),
                name=place_title(network, once.kind, once.id),
                verb="saved" if once.amount > 0 else "spent",
                year=number(once.year),
            )
        )
    return f"That counts {listed(phrases)}." if phrases else ""


def money_sentences(plan: ReportPlan) -> list[str]:
    network, appraisal = plan.network, plan.appraisal
    cost = f"This plan costs {money(network, plan.plan.total_cost)}"
    # Beside the split, the whole change would credit the decision with the reassigning.
    is_split = decides(plan) and plan.summary.decision is not None
    if plan.baseline and not is_split and (percent := plan.summary.change_percent):
        base = "today" if plan.baseline.case.scenario.is_baseline else f"“{plan.baseline.name}”"
        cost += f", which is {significant(abs(percent), 2)}% {'less' if percent < 0 else 'more'} than {base}"
    texts = [f"{cost}.", appraisal.split_text if appraisal else ""]
    if appraisal and appraisal.business:
        texts += [appraisal.verdict, _one_offs(appraisal.business)]
    elif not is_money(network):
        texts.append("These are distances, not money: the study has no rates yet.")
    elif appraisal and network.settings.years is None:
        texts.append(
            "One-off costs and gains are not weighed, because the study does not say over how many years."
        )
    return texts


def assumption_sentences(plan: ReportPlan, most_flips: int) -> list[str]:
    """The most telling first: where the verdict flips, the nearest first, and then what was given or assumed."""
    appraisal = plan.appraisal
    evens = break_evens(appraisal.business) if appraisal and appraisal.business else ()
    near = sorted(
        (e for e in evens if e.flips_at is not None), key=lambda e: abs(e.change_percent or math.inf)
    )
    never = [even.label[0].lower() + even.label[1:] for even in evens if even.flips_at is None]
    own = [
        text
        for text in plan.case.differences
        if not plan.baseline or text not in plan.baseline.case.differences
    ]
    repairs = ", travel for repairs," if plan.network.repair_facilities else ""
    texts = [
        *(even.text for even in near[:most_flips]),
        f"No value of these alone would change the verdict: {listed(never)}." if never else "",
        describe_rates(plan.network),
        *describe_assumptions(plan.inputs),
        *(appraisal.cautions if appraisal else ()),
        f"How this plan differs from today: {' '.join(own)}" if own else "",
        f"{plan.inputs.travel.description} Only travel to and from the sectors{repairs} and the facilities' own costs "
        "are counted.",
        *doubts(plan),
    ]
    return list(dict.fromkeys(filter(None, texts)))


def _few(names: Sequence[str]) -> str:
    return listed(names) if len(names) <= 3 else counted(len(names), "facility", "facilities")

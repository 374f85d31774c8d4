"""What does keeping to the standards cost?"""

from __future__ import annotations

from dataclasses import replace

from ...engine.costs.minutes import keeps_standards
from ...engine.explain.standards import standards_cost
from ...engine.inputs.errors import InputError
from ...engine.inputs.network import Network
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import Plan
from .question import Question
from .solving import SolveOptions


def price_standards(
    network: Network, plan: Plan | None, options: SolveOptions, monitor: Monitor = UNWATCHED
) -> str:
    """A sentence. With a plan, it is for the facilities that the plan has open."""
    return standards_cost(
        options.applied_to(network),
        plan,
        solver=options.solver,
        time_limit=options.time_limit,
        monitor=monitor,
    ).text


def note_standards_cost(question: Question, plan: Plan) -> Plan:
    """A suggestion with a note of what keeping to standards costs it, if they are kept."""
    network = question.inputs.network
    if not keeps_standards(network):
        return plan
    try:
        text = price_standards(network, plan, question.options, question.monitor.part(1.0, 1.0))
    except InputError:
        # A pin leads to a facility that it closes, which an ordinary solve refuses.
        return plan
    return replace(plan, notes=(*plan.notes, f"With these facilities: {text}"))

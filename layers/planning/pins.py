"""What does a pin cost?"""

from __future__ import annotations

from ...engine.explain.values import PinCost, pin_cost
from ...engine.inputs.network import Pin
from ..scenarios.case import working_case
from .question import Question
from .solving import solve_case


def price_pin(question: Question, pin: Pin) -> PinCost:
    options, monitor = question.options, question.monitor
    inputs, plan = solve_case(working_case(question.inputs), options, monitor.part(0.0, 0.5)).solved()
    return pin_cost(
        inputs.network,
        plan,
        pin,
        solver=options.solver,
        time_limit=options.time_limit,
        monitor=monitor.part(0.5, 1.0),
    )

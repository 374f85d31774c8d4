"""The business case as the `compare` algorithm gives it."""

from __future__ import annotations

from ...engine.results.business_tables import items_table
from ...engine.results.column import Use
from ...engine.text.wording import lump_sum
from ...layers.planning.appraisal import appraise, whole_change
from ...layers.planning.assumptions import describe_assumptions, study_cautions
from ...layers.scenarios.case import Case
from .base import Run

MONEY_OUTPUTS = {
    "NPV": "Net present value of the whole change",
    "PAYBACK_YEARS": "Year in which the whole change pays back",
    "REASSIGNING_CHANGE": "Change in total cost that reassigning alone would give",
    "DECISION_CHANGE": "Change in total cost from the decision itself",
    "DECISION_NPV": "Net present value of the decision, without reassigning",
    "DECISION_PAYBACK_YEARS": "Year in which the decision pays back, without reassigning",
}


def money_outputs(run: Run, first: Case, second: Case) -> dict[str, float | None]:
    """The values of MONEY_OUTPUTS. The log gets the case in words."""
    appraisal, whole, network = appraise(first, second), whole_change(first, second), second.priced()[0]
    case, split = appraisal.business, appraisal.split
    for text in appraisal.sentences:
        run.feedback.pushInfo(text)
    if case is not None:
        run.feedback.pushConsoleInfo("\n".join(items_table(case, Use.DOCK).as_lines()))
    for text in (*appraisal.flips, *study_cautions(network), *describe_assumptions(second.solved()[0])):
        run.feedback.pushInfo(text)
    for text in appraisal.cautions:
        run.feedback.pushWarning(text)
    if whole and case and split and split.reassigning:
        run.feedback.pushWarning(
            f"NPV ({lump_sum(network, whole.npv)}) includes reassigning, which could be done anyway. The decision "
            f"itself is DECISION_NPV ({lump_sum(network, case.npv)})."
        )
    return {
        "NPV": whole.npv if whole else None,
        "PAYBACK_YEARS": whole.payback_years if whole else None,
        "REASSIGNING_CHANGE": split.reassigning if split else None,
        "DECISION_CHANGE": split.decision if split else None,
        "DECISION_NPV": case.npv if case else None,
        "DECISION_PAYBACK_YEARS": case.payback_years if case else None,
    }

"""The appraisal as the `compare` algorithm gives it."""

from __future__ import annotations

from ...engine.appraisal.break_evens import break_evens
from ...engine.results.business_tables import items_table
from ...engine.results.column import Use
from ...engine.text.wording import lump_sum
from ...layers.planning.appraisal import Comparison
from ...layers.planning.assumptions import describe_assumptions, study_cautions
from .base import Run

MONEY_OUTPUTS = {
    "NPV": "Net present value of the whole change",
    "PAYBACK_YEARS": "Year in which the whole change pays back",
    "REASSIGNING_CHANGE": "Change in total cost that reassigning alone would give",
    "DECISION_CHANGE": "Change in yearly cost from the decision itself",
    "DECISION_NPV": "Net present value of the decision, without reassigning",
    "DECISION_PAYBACK_YEARS": "Year in which the decision pays back, without reassigning",
    "DECISION_MOST_DELAY": "Largest rise in any sector's minutes from the decision alone",
}


def money_outputs(run: Run, comparison: Comparison) -> dict[str, float | str | None]:
    """The values of MONEY_OUTPUTS, and the VERDICT. The log gets them in words."""
    inputs, whole, appraisal = comparison.second.solved()[0], comparison.whole_change(), comparison.appraisal
    case, split, network = comparison.business, comparison.split, inputs.network
    for text in comparison.sentences:
        run.feedback.pushInfo(text)
    if comparison.decision is not None:
        run.feedback.pushInfo(f"From {comparison.waits_from}: {comparison.waits.text}")
    if case is not None:
        run.feedback.pushConsoleInfo("\n".join(items_table(case, Use.DOCK).as_lines()))
    flips = [even.text for even in break_evens(case)] if case else []
    for text in (*flips, *study_cautions(network), *describe_assumptions(inputs)):
        run.feedback.pushInfo(text)
    for text in comparison.cautions:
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
        "DECISION_NPV": comparison.verdict.npv,
        "DECISION_PAYBACK_YEARS": case.payback_years if case else None,
        "DECISION_MOST_DELAY": appraisal.waits.most_delay if appraisal else None,
        "VERDICT": comparison.verdict.word or None,
    }

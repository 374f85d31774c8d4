"""When should we do it? The best year for each change, beside two plain rules."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ...engine.appraisal.describing import as_title
from ...engine.appraisal.sides import pair_facilities, with_pins_that_hold
from ...engine.inputs.decisions import DECISION_FIELDS
from ...engine.phasing.api import Phasing, Proposal, find_schedule
from ...engine.results.business_tables import with_verdicts
from ...engine.results.programme_tables import short_years
from ...engine.scenarios.state import State
from ...engine.text.display import Cell, DisplayColumn, DisplayTable
from ...engine.text.numbers import cost_text, number, rounded_up, signed
from ...engine.text.wording import lump_sum, minutes_figure, with_unit
from ..results.charts import Bar, BarChart
from ..scenarios.state import checked_state
from ..scenarios.store import add_scenario
from ..study.inputs import Inputs
from .question import Answer, Question, save_once

WHEN_TITLE = "When should we do it?"
_NAMES = ("Best schedule", "Oldest first", "Renew everything")
_RULES = (
    "“Oldest first” decides each building alone as it falls due, and “Renew everything” changes nothing. "
    "Neither heeds a budget."
)


@dataclass(frozen=True)
class Schedules:
    """What was found for some inputs, as the dock, Processing and the reports give it."""

    inputs: Inputs
    found: Phasing

    @cached_property
    def proposals(self) -> dict[str, Proposal]:
        """By name, the best first."""
        found = self.found
        return {
            name: each
            for name, each in zip(_NAMES, (found.best, found.oldest_first, found.renew_all))
            if each
        }

    def _yearly(self, amount: float) -> str:
        return f"{lump_sum(self.inputs.network, amount)} a year"

    @property
    def budget_text(self) -> str:
        found = self.found
        if found.budget is None:
            return ""
        given, needed = self._yearly(found.budget), self._yearly(rounded_up(found.least_budget))
        if found.status != "over_budget":
            return f"It fits a budget of {given}, up to year {found.span}."
        if found.least_is_proven:
            return f"No schedule fits a budget of {given}. The least that would do is {needed}, and this is for that."
        return (
            f"No schedule was found that fits a budget of {given}. The least found is {needed}, for this one."
        )

    @property
    def proof_text(self) -> str:
        gap, span = self.found.gap, f"with changes up to year {self.found.span}"
        if gap is None:
            return f"It is the best that was found {span}. How far that is from the best of all is not known."
        if gap:
            return f"No schedule {span} costs over {number(rounded_up(100 * gap, 2))}% less."
        return f"It is proven the best {span}."

    @property
    def sentences(self) -> list[str]:
        """What it does, what that is worth, and how sure that is."""
        found, appraisal = self.found, self.found.best.appraisal
        changes = [work for work in found.best.programme.works if work.event]
        done = as_title(appraisal.phrases) if len(changes) <= 6 else f"Change {len(changes)} facilities"
        parts = (
            [f"{done}.", appraisal.verdict.full_text] if changes else ["Keep every facility, and renew each."]
        )
        parts.insert(0 if found.status == "over_budget" else len(parts), self.budget_text)
        rule = found.oldest_first
        if rule is None:
            parts.append("There was no time to try deciding each building alone.")
        elif found.npv is not None and rule.npv is not None and found.npv - rule.npv > 1e-6 * abs(found.npv):
            more = lump_sum(self.inputs.network, found.npv - rule.npv)
            parts.append(f"That is {more} better than deciding each building alone as it falls due.")
        return list(filter(None, [*parts, *short_years(found.best.programme), self.proof_text, *found.notes]))

    def table(self) -> DisplayTable:
        """A row for each of the `proposals`."""
        settings, found = self.inputs.network.settings, self.found
        tip = f"The least yearly sum that pays for it up to year {found.span}"
        columns = [
            DisplayColumn("name", "Way of deciding"),
            DisplayColumn.of("changes", "Changes", "count", settings),
            DisplayColumn.of("needs", "Budget needed", "cost", settings, tip=tip),
            DisplayColumn.of("most_delay", "Most extra wait", "minutes", settings, tip="In any year"),
        ]
        rows = []
        for name, each in self.proposals.items():
            needs, delay = each.programme.least_budget(found.span), each.appraisal.waits.most_delay
            is_over = found.budget is not None and needs > found.budget + 0.01
            estimated = bool(delay) and each.appraisal.minutes_estimated
            rows.append(
                (
                    name,
                    sum(work.event is not None for work in each.programme.works),
                    Cell(cost_text(needs), needs, is_over, "More than the budget" * is_over),
                    None if delay is None else Cell(minutes_figure(delay, estimated), delay),
                )
            )
        table = with_verdicts(
            DisplayTable(columns, rows), [p.appraisal.verdict for p in self.proposals.values()], settings
        )
        first = [key for key in ("name", "npv", "verdict") if key in table.keys]
        return table.starting_with(*first).without_empty_columns()

    def answer(self) -> Answer:
        proposals, unit = self.proposals, self.inputs.network.settings.unit.once
        bars = [
            Bar(name, (each.npv or 0.0,), "" if each.npv is None else signed(each.npv, cost_text))
            for name, each in proposals.items()
        ]
        return Answer(
            self.inputs,
            WHEN_TITLE,
            " ".join([*self.sentences, _RULES]),
            self.table(),
            BarChart(bars, with_unit("Net present value", unit)),
            lambda index: self.save(list(proposals)[index]),
            verdicts=[each.appraisal.verdict for each in proposals.values()],
            phasing=self.found,
        )

    def state(self, proposal: Proposal) -> State:
        """The working state with a proposal's facilities."""
        network, state = self.inputs.network, checked_state(self.inputs)
        for kind, id, old, new in pair_facilities(network, proposal.network):
            if old and new:
                fields = {name: getattr(new, name) for name in (*DECISION_FIELDS, "expand_limit")}
                state = state.with_facility(kind, id, **fields)
                if paid := new.paid_room - old.paid_room:
                    state = state.paying_for(kind, id, paid)
        # A pin to what closes later holds until then. One to what closes now would leave no plan.
        pinned, settings = replace(proposal.network, pins=network.pins), proposal.network.settings
        state = state.without_pins(set(pinned.pins_in_force).difference(with_pins_that_hold(pinned).pins))
        return state.with_settings(whole_sectors=settings.whole_sectors, shortest_wait=settings.shortest_wait)

    def save(self, which: str = _NAMES[0], name: str = "") -> str:
        """Save one of the `proposals` as a scenario, and give its name. With no `name`, an equal one is used again."""
        proposal, found = self.proposals[which], self.found
        state, is_best = self.state(proposal), proposal is found.best
        note = f"{self.budget_text} {self.proof_text}".strip() if is_best else ""
        if not name.strip():
            return save_once(self.inputs, which, state, note)
        return add_scenario(self.inputs, name.strip(), state, note)


def find_schedules(question: Question, span: int | None = None, budget: float | None = None) -> Schedules:
    found = find_schedule(
        question.choosable(),
        today=question.today,
        span=span,
        budget=budget,
        time_limit=question.options.time_limit,
        solver=question.options.solver,
        monitor=question.monitor,
    )
    return Schedules(question.inputs, found)

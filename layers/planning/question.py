"""What every question about a study shares: how it is put, and the form of its answer.

Each question has a module beside this one, which the dock and Processing both call, on any thread.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ...engine.appraisal.appraiser import Appraiser
from ...engine.appraisal.verdict import Verdict
from ...engine.checks.assumed import raised_capacity
from ...engine.explain.cure import ExtraCapacity
from ...engine.inputs.errors import PlannerError, raise_errors
from ...engine.inputs.network import Network
from ...engine.phasing.api import Phasing
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.scenarios.state import State
from ...engine.text.display import DisplayTable
from ...engine.text.wording import NO_VALUE
from ..results.charts import Chart
from ..scenarios.case import review
from ..scenarios.store import add_scenario, inputs_with, list_scenarios, read_today, todays_network
from ..study.inputs import Inputs
from ..study.travel import with_routes
from .solving import DEFAULT_OPTIONS, SolveOptions


class Question:
    """The inputs that are asked about, with any added or moved places routed, and how to solve them."""

    def __init__(
        self, inputs: Inputs, options: SolveOptions = DEFAULT_OPTIONS, monitor: Monitor = UNWATCHED
    ) -> None:
        self.inputs = with_routes(inputs, monitor.part(0.0, 0.0))
        self.options, self.monitor = options, monitor

    @cached_property
    def today(self) -> Network:
        """Today's facilities, from which a choice counts what is built and sold."""
        return todays_network(self.inputs)

    def appraiser(self, base: Network) -> Appraiser:
        return Appraiser(base, self.today, self.options.solver, self.options.time_limit, self.monitor)

    def solvable(self) -> Network:
        """The network for ordinary solves. Raises InputError if there is anything that stops one."""
        return self.options.applied_to(self.inputs.solvable())

    def choosable(self) -> Network:
        """The network for a choice of facilities, where a pin to one that is closed is no fault."""
        raise_errors(self.inputs.problems)
        return self.options.applied_to(self.inputs.network)


@dataclass(frozen=True)
class Answer:
    """Row n of the table is bar or point n of the chart. `save(n)` makes it a scenario, and gives the name.

    `verdicts` has one for each row, if the rows are decisions, and `base` says what they are measured from.
    `phasing` is what a search for a schedule found.
    """

    inputs: Inputs
    title: str
    headline: str
    table: DisplayTable
    chart: Chart
    save: Callable[[int], str]
    brief_keys: Sequence[str] = ()
    verdicts: Sequence[Verdict] = ()
    base: str = ""
    phasing: Phasing | None = None

    @property
    def essentials(self) -> list[str]:
        """The keys of the columns that a window and a brief show: those of `brief_keys` that it has, or else all."""
        return [key for key in self.brief_keys if key in self.table.keys] or self.table.keys

    def describe(self, row: int) -> str:
        """A row's verdict, and its figures that are not among the essentials."""
        name, *cells = (column.cell(value) for column, value in zip(self.table.columns, self.table.rows[row]))
        rest = [
            f"{column.heading}: {cell.text}."
            for column, cell in zip(self.table.columns[1:], cells)
            if column.key not in self.essentials and cell.text not in ("", NO_VALUE)
        ]
        return "\n".join(filter(None, [f"{name.text}: {self.verdicts[row].full_text}", " ".join(rest)]))


def describe_base(network: Network, base: str = "the study as it stands") -> str:
    """What the rows of an answer are measured from."""
    threshold = ", with no least saving for a move" if network.settings.move_threshold else ""
    return f"Each is measured from the cheapest plan for {base}{threshold}."


def with_room(state: State, network: Network, room: Sequence[ExtraCapacity]) -> State:
    """A state with room added to the facilities of its network. As in a suggestion, its total pays for that."""
    for extra in room:
        facility = network.place(extra.kind, extra.id)
        state = state.with_facility(extra.kind, extra.id, **raised_capacity(facility, extra.capacity))
        if facility.expand_cost is not None:
            state = state.paying_for(extra.kind, extra.id, extra.amount)
    return state


def save_once(inputs: Inputs, name: str, state: State, note: str = "") -> str:
    """Save a state as a scenario and give its name. A saved one that has the same inputs is used again."""
    wanted = inputs_with(inputs, state)
    for scenario in list_scenarios(inputs.path)[1:]:
        known = review(inputs, scenario).inputs
        if known is not None and known.same_as(wanted):
            return scenario.name
    return add_scenario(inputs, name, state, note)


def still_true(answers: Iterable[Answer], working: Inputs) -> list[Answer]:
    """Those that are about the working inputs as they now stand, or about today's facilities with no change."""
    about = [working]
    with suppress(PlannerError):
        about.append(inputs_with(working, read_today(working).state))
    return [answer for answer in answers if any(map(answer.inputs.same_as, about))]

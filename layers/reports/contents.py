"""What a report is about: plans that are up to date. All of it may run on any thread."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from ...engine.analysis.summary import Summary
from ...engine.appraisal.differences import Differences, compare_plans
from ...engine.costs.minutes import has_standards
from ...engine.inputs.errors import InputError, Problem
from ...engine.inputs.network import Network, Settings
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import Plan
from ...engine.results.analysis_tables import DifferenceRows
from ...engine.results.result import BASELINE_NAME, Result
from ...engine.results.rows import PlanRows
from ...engine.results.wait_tables import WaitRows
from ...engine.tables.values import parse_text
from ...engine.text.display import DisplayTable
from ...engine.text.wording import listed
from ..planning.appraisal import Comparison, with_appraisals
from ..planning.closures import closures_answer, find_closures
from ..planning.comparison import by_value, figures_table
from ..planning.explaining import explain_result
from ..planning.question import Answer, Question
from ..planning.solving import SolveOptions, bring_up_to_date
from ..planning.standards import price_standards
from ..results.publishing import read_result
from ..scenarios.case import Case, review, working_case
from ..scenarios.store import fetch_scenario, list_scenarios, working_name
from ..store.format import INPUT_TABLES
from ..store.geopackage import transaction
from ..study.inputs import Inputs

ALL = "*"


# The sections that a full report may have after its summary, with their titles. Processing numbers them in this order.
SECTIONS = {
    "plan": "The plan",
    "unserved": "Unserved demand",
    "standards": "Standards",
    "comparison": "Scenarios compared",
    "business": "Business case",
    "utilisation": "Utilisation",
    "changes": "Changes",
    "waits": "Who waits longer",
    "answers": "Questions explored",
    "assumptions": "Assumptions",
    "other_scenarios": "Other scenarios",
    "garages": "Garages",
    "programme": "The programme",
}


@dataclass(frozen=True)
class Choice:
    """What to report on, and how. Scenarios are by name, and a `subject` of None is the study as it stands.

    A `brief` is two pages, and has no `sections`. `answers` are to questions that were explored, and `base_layers`
    are the ids of the project's layers to draw under the maps. `place_field` is a field of the sectors, such as
    their ward, by which those who wait longer are named.
    """

    subject: str | None = None
    others: Sequence[str] = ()
    baseline: str = BASELINE_NAME
    brief: bool = False
    sections: Collection[str] = tuple(SECTIONS)
    answers: Sequence[Answer] = ()
    base_layers: Sequence[str] = ()
    place_field: str = ""
    # Whether those layers are a map in themselves, so that the study's roads and land are left out.
    has_backdrop: bool = False


@dataclass(frozen=True, eq=False)
class ReportPlan:
    """One plan of a report. `baseline` is None for the baseline itself, and where there is none."""

    case: Case
    inputs: Inputs
    result: Result
    baseline: ReportPlan | None = None
    place_field: str = ""

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def network(self) -> Network:
        return self.inputs.network

    @property
    def settings(self) -> Settings:
        return self.inputs.network.settings

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @cached_property
    def summary(self) -> Summary:
        return self.case.solved_summary(self.baseline.case if self.baseline else None)

    @cached_property
    def comparison(self) -> Comparison | None:
        """With the baseline."""
        return Comparison(self.baseline.case, self.case) if self.baseline else None

    @property
    def unpaid_room(self) -> float:
        return self.case.unpaid_room(self.baseline.case) if self.baseline else 0.0

    @cached_property
    def rows(self) -> PlanRows:
        return PlanRows(self.network, self.result)

    @cached_property
    def difference_rows(self) -> DifferenceRows:
        return DifferenceRows((self.baseline or self).network, self.network, self.differences)

    @property
    def comparable(self) -> bool:
        """Whether there is a baseline whose costs are in the same unit."""
        return self.baseline is not None and self.case.shares_unit_with(self.baseline.case)

    @cached_property
    def differences(self) -> Differences:
        return compare_plans(self.baseline.plan, self.plan) if self.baseline else Differences((), ())

    @cached_property
    def waits(self) -> WaitRows:
        """Those that stand beside its verdict."""
        waits = (self.comparison or Comparison(self.case, self.case)).waits
        table = self.inputs.tables["sectors"].table
        values = zip(table.column("id"), map(parse_text, table.column(self.place_field)))
        return replace(waits, places={id: text for id, text in values if text})

    @cached_property
    def givers(self) -> dict[tuple[str, str | None], list[str]]:
        """For each sector and the garage that gains a share of it, the names of those that give that up."""
        givers = defaultdict(list)
        for row in self.difference_rows.moves("sector"):
            givers[row.id, row.move.after].append(row.from_name)
        return givers

    @property
    def cautions(self) -> list[str]:
        return self.case.cautions(self.baseline.case) if self.baseline else []


@dataclass(frozen=True)
class Report:
    """`no_baseline` says why there is none. `solved` are the plans that had no result that was up to date.

    `standards_cost` says what keeping to standards costs the subject, if it has any.
    """

    study: str
    made: datetime
    subject: ReportPlan
    others: Sequence[ReportPlan]
    baseline: ReportPlan | None
    no_baseline: str
    solved: Sequence[ReportPlan]
    choice: Choice
    standards_cost: str = ""

    @property
    def title(self) -> str:
        return f"{self.study}: {self.subject.name}"

    @property
    def options(self) -> list[ReportPlan]:
        """Every plan once, the baseline first."""
        return list(dict.fromkeys(filter(None, (self.baseline, self.subject, *self.others))))

    def figures(self) -> DisplayTable:
        """A row for each plan, by net present value where there is one. The baseline has no change from itself."""
        cases = [option.case for option in self.options]
        if self.baseline is None:
            return figures_table(cases, None)
        table = figures_table(by_value(cases, self.baseline.case), self.baseline.case)
        first = [None if column.signed else value for column, value in zip(table.columns, table.rows[0])]
        return replace(table, rows=[first, *table.rows[1:]])


def gather_report(
    working: Inputs, choice: Choice, options: SolveOptions, monitor: Monitor = UNWATCHED
) -> Report:
    """Solve whatever has no result that is up to date. Nothing is stored."""
    field = _sector_field(working, choice.place_field)
    names = [choice.baseline, *filter(None, [choice.subject]), *choice.others]
    scenarios = [fetch_scenario(working.path, name) for name in names]
    known = {}
    for scenario in scenarios:
        monitor.check()
        known[scenario.name] = review(working, scenario)
    subject = known[scenarios[1].name] if choice.subject else _as_it_stands(working)
    known[subject.name] = subject
    cases = bring_up_to_date(list(known.values()), options, monitor.part(0.0, 0.6), store=False)
    base, *rest = with_appraisals(cases, cases[0], options, monitor.part(0.6, 0.6))
    lacking = base.fault and base.scenario.is_baseline and subject.name != base.name
    baseline = None if lacking else _option(base, None, monitor.part(0.6, 0.6))
    plans = {}
    for done, case in enumerate(rest):
        part = monitor.part(0.6, 1.0).part(done / len(rest), (done + 1) / len(rest))
        plans[case.name] = replace(_option(case, baseline, part), place_field=field)
    if baseline:
        plans[baseline.name] = baseline
    solved = [option for name, option in plans.items() if not known[name].is_current]
    main = plans.pop(subject.name)
    others = [option for option in plans.values() if option is not baseline]
    priced = has_standards(main.network) and not main.case.scenario.is_baseline
    standards = price_standards(main.network, main.plan, options, monitor.part(1.0, 1.0)) if priced else ""
    closes = any(change.event in ("closes", "salt only") for change in main.differences.facilities)
    if choice.brief and closes and baseline and not choice.answers:
        with suppress(InputError):
            question = Question(baseline.inputs, options, monitor.part(1.0, 1.0))
            choice = replace(
                choice, answers=[closures_answer(question.inputs, find_closures(question, True, "both"))]
            )
    return Report(
        working.path.stem, datetime.now(), main, others, baseline, base.fault, solved, choice, standards
    )


def choice_from_names(working: Inputs, text: str, baseline: str = "") -> Choice:
    """From names parted by commas, semicolons or lines. The first is the subject; * stands for all."""
    known = [scenario.name for scenario in list_scenarios(working.path)]
    names = _split_names(text, known)
    everything = ALL in names and ALL not in known
    subject = None if not names or (everything and names[0] == ALL) else names[0]
    others = [name for name in names[1:] if name != ALL] + known if everything else names[1:]
    return Choice(subject, others, baseline.strip() or BASELINE_NAME)


def place_fields(inputs: Inputs) -> list[str]:
    """The user's own fields of the sectors."""
    ours = {*INPUT_TABLES["sectors"].fields, "fid", "lon", "lat", "wkt"}
    return [name for name in inputs.tables["sectors"].table.columns if name not in ours]


def _sector_field(inputs: Inputs, wanted: str) -> str:
    names = {name.casefold(): name for name in inputs.tables["sectors"].table.columns}
    if wanted.strip() and wanted.strip().casefold() not in names:
        own = f"Choose among {listed(fields)}" if (fields := place_fields(inputs)) else "Add one"
        raise InputError(
            [Problem("sectors", "", wanted, "There is no such field.", f"{own}, or leave it empty.")]
        )
    return names.get(wanted.strip().casefold(), "")


def _split_names(text: str, known: Sequence[str]) -> list[str]:
    """A name may itself hold a separator, so the longest run of pieces that is a known name wins."""
    keys = {"".join(name.split()).casefold() for name in known}
    pieces, names = re.split(r"([,;\n])", text), []
    while pieces:
        ends = range(len(pieces), 0, -2)
        end = next((end for end in ends if "".join("".join(pieces[:end]).split()).casefold() in keys), 1)
        names.append("".join(pieces[:end]).strip())
        pieces = pieces[end + 1 :]
    return [name for name in names if name]


def _as_it_stands(working: Inputs) -> Case:
    """The working inputs with the result that the dock shows, under their scenario's name if they equal it."""
    with transaction(working.path) as db:
        shown = read_result(db)
    shown = shown if working.is_solved_by(shown) else None
    scenarios = list_scenarios(working.path)
    if shown and shown.is_baseline:
        return Case(scenarios[0], working, shown)
    working.solvable()
    name = working_name(working.path)
    for scenario in scenarios[1:]:
        if scenario.name == name:
            saved = review(working, scenario)
            if saved.inputs and saved.inputs.same_as(working):
                return Case(scenario, working, shown or saved.result)
    return working_case(working, (scenario.name for scenario in scenarios), shown)


def _option(case: Case, baseline: ReportPlan | None, monitor: Monitor) -> ReportPlan:
    """A result that has not been on the map has no explanations yet."""
    if case.inputs is None or case.result is None or not case.is_current:
        raise case.unsolved_error()
    result = explain_result(case.inputs.network, case.result, monitor)
    return ReportPlan(replace(case, result=result), case.inputs, result, baseline)

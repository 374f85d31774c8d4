"""What a report is about: plans that are up to date. All of it may run on any thread."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from ...engine.analysis.differences import Differences, compare_plans
from ...engine.analysis.summary import Summary, summarise
from ...engine.monitor import UNWATCHED, Monitor
from ...engine.network import Network, Settings
from ...engine.plan import Plan
from ...engine.results.result import Result
from ..planning.drawing import draw_plan, with_capacity_values
from ..planning.solving import Standing, bring_up_to_date, review, working_standing
from ..scenarios.store import CURRENT, fetch_scenario, list_scenarios, working_name
from ..store.geopackage import read_info, transaction
from ..study.inputs import Inputs

ALL = "*"


@dataclass(frozen=True)
class Choice:
    """Scenarios by name. A `subject` of None is the study as it stands."""

    subject: str | None = None
    others: Sequence[str] = ()
    baseline: str = CURRENT


@dataclass(frozen=True, eq=False)
class Option:
    """One plan of a report. `baseline` is None for the baseline itself, and where there is none."""

    standing: Standing
    inputs: Inputs
    result: Result
    baseline: Option | None = None

    @property
    def name(self) -> str:
        return self.standing.name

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
        return summarise(self.network, self.plan, self.baseline.plan if self.comparable else None)  # type: ignore[union-attr]

    @property
    def comparable(self) -> bool:
        """Whether there is a baseline whose costs are in the same unit."""
        return self.baseline is not None and self.baseline.settings.cost_unit == self.settings.cost_unit

    @cached_property
    def differences(self) -> Differences:
        return compare_plans(self.baseline.plan, self.plan) if self.baseline else Differences((), ())

    @property
    def cautions(self) -> list[str]:
        return self.standing.cautions(self.baseline.standing) if self.baseline else []


@dataclass(frozen=True)
class Report:
    """`no_baseline` says why there is none. `solved` are the plans that had no result that was up to date."""

    study: str
    made: datetime
    subject: Option
    others: Sequence[Option]
    baseline: Option | None
    no_baseline: str
    solved: Sequence[Option]

    @property
    def title(self) -> str:
        return f"{self.study}: {self.subject.name}"

    @property
    def options(self) -> list[Option]:
        """Every plan once, the baseline first."""
        return list(dict.fromkeys(filter(None, (self.baseline, self.subject, *self.others))))


def gather_report(working: Inputs, choice: Choice, monitor: Monitor = UNWATCHED, **options: Any) -> Report:
    """Solve whatever has no result that is up to date. Nothing is stored. `options` are the engine's."""
    names = [choice.baseline, *filter(None, [choice.subject]), *choice.others]
    scenarios = [fetch_scenario(working.path, name) for name in names]
    known = {}
    for scenario in scenarios:
        monitor.check()
        known[scenario.name] = review(working, scenario)
    subject = known[scenarios[1].name] if choice.subject else _as_it_stands(working)
    known[subject.name] = subject
    standings = bring_up_to_date(list(known.values()), monitor.part(0.0, 0.6), store=False, **options)
    base, *rest = standings
    lacking = base.fault and base.scenario.built_in and subject.name != base.name
    baseline = None if lacking else _option(base, None, monitor.part(0.6, 0.6))
    plans = {}
    for done, standing in enumerate(rest):
        part = monitor.part(0.6, 1.0).part(done / len(rest), (done + 1) / len(rest))
        plans[standing.name] = _option(standing, baseline, part)
    if baseline:
        plans[baseline.name] = baseline
    solved = [option for name, option in plans.items() if not known[name].is_current]
    main = plans.pop(subject.name)
    others = [option for option in plans.values() if option is not baseline]
    return Report(working.path.stem, datetime.now(), main, others, baseline, base.fault, solved)


def parse_choice(working: Inputs, text: str, baseline: str = "") -> Choice:
    """From names parted by commas, semicolons or lines. The first is the subject; * stands for all."""
    known = [scenario.name for scenario in list_scenarios(working.path)]
    names = _split_names(text, known)
    everything = ALL in names and ALL not in known
    subject = None if not names or (everything and names[0] == ALL) else names[0]
    others = [name for name in names[1:] if name != ALL] + known if everything else names[1:]
    return Choice(subject, others, baseline.strip() or CURRENT)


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


def _as_it_stands(working: Inputs) -> Standing:
    """The working inputs with the result that the dock shows, under their scenario's name if they equal it."""
    with transaction(working.path) as db:
        stored = read_info(db, "result")
    shown = Result.from_dict(stored) if stored else None
    if shown and shown.fingerprint != working.network.fingerprint:
        shown = None
    scenarios = list_scenarios(working.path)
    if shown and shown.title == CURRENT:
        return Standing(scenarios[0], working, shown)
    working.solvable()
    name = working_name(working.path)
    for scenario in scenarios[1:]:
        if scenario.name == name:
            saved = review(working, scenario)
            if saved.inputs and saved.inputs.network.fingerprint == working.network.fingerprint:
                return Standing(scenario, working, shown or saved.result)
    return working_standing(working, (scenario.name for scenario in scenarios), shown)


def _option(standing: Standing, baseline: Option | None, monitor: Monitor) -> Option:
    """A result that has not been on the map has no explanations yet."""
    inputs, plan = standing.solved()
    result = standing.result
    if result is None or (plan.shortfalls and not result.reasons):
        result = draw_plan(inputs, plan, monitor, standing.name).result
    if not standing.scenario.built_in:
        result = with_capacity_values(inputs.network, result, monitor)
    return Option(standing, inputs, result, baseline)

"""The cost of the best plan against the number of facilities."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

from ...inputs.network import FacilityKind, Network
from ...plans.monitor import UNWATCHED, Monitor
from ...plans.plan import TOLERANCE, Plan
from ...solvers.runner import Runner
from ...solvers.status import SolverChoice
from ..proof.search import LeastLoadError
from .aims import Objective, aiming_for
from .roles import may_be_garage, must_be_garage
from .sites import Count, SiteChoice


@dataclass(frozen=True)
class CurvePoint:
    """The best plan with exactly `count` facilities of a kind open."""

    count: int
    plan: Plan


def cost_curve(
    network: Network,
    kind: FacilityKind,
    *,
    counts: Sequence[int] | None = None,
    max_other: int | None = None,
    kinds: Collection[FacilityKind] | None = None,
    today: Network | None = None,
    whole_sectors: bool | None = None,
    time_limit: float | None = None,
    solver: SolverChoice = "auto",
    monitor: Monitor = UNWATCHED,
    min_other: int | None = None,
    until_shortfall: bool | None = None,
    objective: Objective = "cost",
) -> tuple[CurvePoint, ...]:
    """`choose_sites` for each exact number of one kind of facility, from the largest down.

    By default the counts run from all that may open, and only this kind is chosen. A count above that many stands
    for all of them, and one at which least loads cannot be met has no point. With both `kinds`, `min_other` and
    `max_other` limit the other. `time_limit` is for each point. With `until_shortfall`, the default where no counts
    are given, the curve ends at the first count that adds to the shortfall. Each search starts from the one before.
    """
    choice = SiteChoice(aiming_for(objective, network), {kind, *(kinds or ())}, today, whole_sectors)
    other: FacilityKind = "repair" if kind == "garage" else "garage"
    possible = possible_counts(network, kind)
    wanted = sorted(
        {min(n, possible.stop - 1) for n in (possible if counts is None else counts)}, reverse=True
    )
    until_shortfall = counts is None if until_shortfall is None else until_shortfall
    points: list[CurvePoint] = []
    start, failure = None, None
    for step, count in enumerate(wanted):
        rules = choice.rules({kind: Count(count, count), other: Count(min_other, max_other)})
        try:
            with Runner(solver, monitor.part(step / len(wanted), (step + 1) / len(wanted))) as runner:
                plan, start = runner.attempt(
                    partial(choice.solve, rules, runner, time_limit, start, objective)
                )
        except LeastLoadError as error:
            failure = error
            continue
        points.append(CurvePoint(count, plan))
        adds_shortfall = plan.unserved > min(point.plan.unserved for point in points) + TOLERANCE
        if (until_shortfall and adds_shortfall) or monitor.stop_and_keep():
            break
    if failure and not points:
        raise failure
    return tuple(points)


def possible_counts(network: Network, kind: FacilityKind) -> range:
    """From one, or as many as are locked open, to all that can be open. Salt yards do not count."""
    places = network.places(kind)
    locked_open = sum(map(must_be_garage, places))
    return range(max(1, locked_open), sum(map(may_be_garage, places)) + 1)

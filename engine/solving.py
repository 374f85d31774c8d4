"""The ordinary solve: the cheapest plan for the facilities that are open."""

from __future__ import annotations

import time
from dataclasses import replace

from .checks import check_network
from .errors import raise_errors
from .model.formulation import all_links, build_model
from .model.instance import build_instance
from .model.readback import read_plan
from .monitor import UNWATCHED, Monitor
from .network import Network
from .plan import Plan
from .solvers.session import Session
from .solvers.status import SolverChoice


def solve(
    network: Network,
    *,
    solver: SolverChoice = "auto",
    whole_sectors: bool | None = None,
    time_limit: float | None = None,
    previous: Plan | None = None,
    monitor: Monitor = UNWATCHED,
) -> Plan:
    """The cheapest plan, or if demand cannot be met, the cheapest of those that leave least unserved."""
    started = time.perf_counter()
    raise_errors(check_network(network))
    instance = build_instance(network)
    whole = network.settings.whole_sectors if whole_sectors is None else whole_sectors
    with Session(solver, monitor) as session:
        model = build_model(instance, all_links(instance), ("sector",) if whole else ())
        x = session.run(model.program).x
        plan = read_plan(instance, model.assignment(x), session.label)
    return replace(plan, seconds=time.perf_counter() - started)

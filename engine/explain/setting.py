"""The network that a plan is to be explained against."""

from __future__ import annotations

from ..checks.faults import check_network
from ..choice.objectives.sites import apply_choices
from ..inputs.errors import raise_errors
from ..inputs.network import Network
from ..plans.plan import Plan


def network_of(network: Network, plan: Plan) -> Network:
    """The checked network, with the facilities that the plan chose and the whole-source rules that it kept."""
    raise_errors(check_network(network))
    if plan.gap is not None:
        network = apply_choices(network, plan)
    return network.with_settings(whole_sectors="sector" in plan.whole, whole_sites="repair" in plan.whole)

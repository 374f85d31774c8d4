"""The network that a plan is to be explained against."""

from __future__ import annotations

from ..checks import check_network
from ..choice.sites import apply_choices
from ..errors import raise_errors
from ..network import Network
from ..plan import Plan


def network_of(network: Network, plan: Plan) -> Network:
    """The checked network, with the facilities that the plan chose and the whole-source rules that it kept."""
    raise_errors(check_network(network))
    if plan.gap is not None:
        network = apply_choices(network, plan)
    return network.with_settings(whole_sectors="sector" in plan.whole, whole_sites="repair" in plan.whole)

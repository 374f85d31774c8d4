"""How a sector is divided, in whole percentages."""

from __future__ import annotations

from collections.abc import Sequence

from ..network import Network
from ..plan import Plan


def percentages(amounts: Sequence[float]) -> list[int]:
    """Whole percentages that add up to 100, by largest remainder. A real share never reads as 0."""
    exact = [100 * amount / sum(amounts) for amount in amounts]
    whole = [max(int(share), 1 if len(amounts) <= 100 else 0) for share in exact]
    while excess := sum(whole) - 100:
        if excess < 0:
            whole[max(range(len(whole)), key=lambda i: exact[i] - whole[i])] += 1
        else:
            whole[whole.index(max(whole))] -= 1
    return whole


def describe_shares(network: Network, plan: Plan, sector: str, unserved: float = 0.0) -> str:
    """Such as "Putnam 71% / Pomfret 29%". Empty for a sector with no demand."""
    parts = [(network.name_of("garage", f.target), f.amount) for f in plan.flows_from("sector", sector)]
    parts += [("unserved", unserved)] if unserved else []
    shares = percentages([amount for _, amount in parts]) if parts else []
    return " / ".join(f"{name} {share}%" for (name, _), share in zip(parts, shares))

"""The roles that a suggestion may give a facility: garage, salt yard or closed."""

from __future__ import annotations

from ...inputs.network import Facility, Network
from ...text.wording import to_be


def is_only_a_yard(facility: Facility) -> bool:
    """A yard with no cost as a garage would be a free one, so it is never made one."""
    return facility.salt_only and not facility.fixed_cost


def is_held(facility: Facility) -> bool:
    """Whether it keeps the role that it has: it is locked, or has a price for no role."""
    return facility.locked or (is_only_a_yard(facility) and facility.salt_only_cost is None)


def may_be_garage(facility: Facility) -> bool:
    return facility.role == "garage" if is_held(facility) else not is_only_a_yard(facility)


def may_be_yard(facility: Facility) -> bool:
    return (
        facility.role == "yard"
        if is_held(facility)
        else facility.salt and facility.salt_only_cost is not None
    )


def must_be_garage(facility: Facility) -> bool:
    return facility.locked and facility.role == "garage"


def role_notes(network: Network) -> list[str]:
    """Sentences on the yards whose choices an empty price has narrowed."""
    yards = [garage for garage in network.garages if garage.role == "yard" and not garage.locked]
    held = [yard.name or yard.id for yard in yards if is_held(yard)]
    unpriced = [yard.name or yard.id for yard in yards if not is_held(yard) and yard.salt_only_cost is None]
    reasons = (
        (held, "left as salt only, with no fixed cost or salt yard cost to choose by."),
        (unpriced, "not offered as salt only, with no salt yard cost."),
    )
    return [f"{to_be(names)} {reason}" for names, reason in reasons if names]

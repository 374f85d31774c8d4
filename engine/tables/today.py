"""The field in which a row that holds a what-if keeps today's values, as JSON. See `scenarios.what_ifs`."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

TODAY_FIELD = "today"
# Beside a fixed cost in that field: it includes the price of so many added units of capacity.
EXPANSION = "expansion"
# And the price of each when it was put in.
EXPANSION_PRICE = "expansion_price"


def parse_today(text: object) -> dict[str, Any]:
    """What cannot be read counts as empty."""
    with suppress(ValueError):
        if isinstance(text, str) and isinstance(values := json.loads(text), dict):
            return values
    return {}


def today_text(values: dict[str, Any] | None) -> str | None:
    return json.dumps(values) if values else None


def paid_units(own: dict[str, Any], expand_cost: float | None) -> float | None:
    """The added units that a fixed cost pays for. If their price has been edited since, it pays for so many at that."""
    units, price = own.get(EXPANSION), own.get(EXPANSION_PRICE)
    if not isinstance(units, (int, float)):
        return None
    if isinstance(price, (int, float)) and expand_cost and price != expand_cost:
        return units * price / expand_cost
    return units

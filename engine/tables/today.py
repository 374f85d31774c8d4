"""The field in which a row that holds a what-if keeps today's values, as JSON. See `scenarios.what_ifs`."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

TODAY_FIELD = "today"
# Beside a fixed cost in that field: it includes the price of so many added units of capacity.
EXPANSION = "expansion"


def parse_today(text: object) -> dict[str, Any]:
    """What cannot be read counts as empty."""
    with suppress(ValueError):
        if isinstance(text, str) and isinstance(values := json.loads(text), dict):
            return values
    return {}


def today_text(values: dict[str, Any] | None) -> str | None:
    return json.dumps(values) if values else None

"""Whether two plans may be set side by side: the released name of what `appraisal.comparable` holds."""

from ..appraisal.comparable import (
    NotComparable,
    Solved,
    cost_change,
    cost_difference,
    require_comparable,
    serves_less,
    why_not_comparable,
)

__all__ = [
    "NotComparable",
    "Solved",
    "cost_change",
    "cost_difference",
    "require_comparable",
    "serves_less",
    "why_not_comparable",
]

"""What changes from one plan to another: the released name of what `appraisal.differences` holds."""

from ..appraisal.differences import Differences, LoadChange, Move, compare_plans

__all__ = ["Differences", "LoadChange", "Move", "compare_plans"]

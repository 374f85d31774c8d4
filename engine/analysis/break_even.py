"""Where the verdict of a business case flips: the released name of what `appraisal.break_evens` holds."""

from ..appraisal.break_evens import BreakEven, break_evens

__all__ = ["BreakEven", "break_evens"]

"""Who waits longer in one plan than in another: the released name of what `appraisal.delays` holds."""

from ..appraisal.delays import Wait, Waits, compare_waits

__all__ = ["Wait", "Waits", "compare_waits"]

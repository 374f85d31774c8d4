"""The business case of two given plans: the released name of what `appraisal.case` holds."""

from ..appraisal.case import BusinessCase, CashFlow, business_case

__all__ = ["BusinessCase", "CashFlow", "business_case"]

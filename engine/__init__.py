"""The planning engine: a network in, a plan out. It needs neither QGIS nor Qt."""

from .appraisal.appraiser import Appraisal, appraise
from .appraisal.lines import Line
from .appraisal.verdict import Doubt, Verdict
from .checks.faults import check_network
from .checks.unlikely import check_unlikely
from .choice.objectives.curve import CurvePoint, cost_curve
from .choice.objectives.sites import apply_choices, choose_sites
from .costs.minutes import with_minutes
from .explain.cure import ExtraCapacity
from .explain.sector import Alternative, SectorExplanation, explain_sector
from .explain.shortfall import Cause, ShortfallExplanation, explain_shortfall
from .explain.standards import StandardsCost, standards_cost
from .explain.values import CapacityValue, PinCost, capacity_values, pin_cost
from .inputs.errors import Cancelled, InputError, PlannerError, Problem, SolverError
from .inputs.network import (
    Equipment,
    EquipmentType,
    Facility,
    Network,
    OtherSite,
    Pin,
    Sector,
    ServiceClass,
    Settings,
    Travel,
)
from .phasing.api import Phasing, find_schedule
from .plans.monitor import Monitor
from .plans.plan import Breach, FacilityUse, Flow, Plan, Reload, Unserved
from .siting.search import find_sites
from .siting.wait_curve import wait_curve
from .solvers.status import SolverStatus, solver_status
from .solving.current import price_current
from .solving.export import export_model
from .solving.ordinary import solve
from .solving.pulp_model import read_pulp, to_pulp
from .tables import SAMPLE_TABLES, read_tables

__all__ = [
    "SAMPLE_TABLES",
    "Alternative",
    "Appraisal",
    "Breach",
    "Cancelled",
    "CapacityValue",
    "Cause",
    "CurvePoint",
    "Doubt",
    "Equipment",
    "EquipmentType",
    "ExtraCapacity",
    "Facility",
    "FacilityUse",
    "Flow",
    "InputError",
    "Line",
    "Monitor",
    "Network",
    "OtherSite",
    "Phasing",
    "Pin",
    "PinCost",
    "Plan",
    "PlannerError",
    "Problem",
    "Reload",
    "Sector",
    "SectorExplanation",
    "ServiceClass",
    "Settings",
    "ShortfallExplanation",
    "SolverError",
    "SolverStatus",
    "StandardsCost",
    "Travel",
    "Unserved",
    "Verdict",
    "apply_choices",
    "appraise",
    "capacity_values",
    "check_network",
    "check_unlikely",
    "choose_sites",
    "cost_curve",
    "explain_sector",
    "explain_shortfall",
    "export_model",
    "find_schedule",
    "find_sites",
    "pin_cost",
    "price_current",
    "read_pulp",
    "read_tables",
    "solve",
    "solver_status",
    "standards_cost",
    "to_pulp",
    "wait_curve",
    "with_minutes",
]

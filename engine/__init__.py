"""The planning engine: a network in, a plan out. It needs neither QGIS nor Qt."""

from .checks import check_network
from .choice.curve import CurvePoint, cost_curve
from .choice.sites import apply_choices, choose_sites
from .current import price_current
from .errors import Cancelled, InputError, PlannerError, Problem, SolverError
from .explain.cure import ExtraCapacity
from .explain.sector import Alternative, SectorExplanation, explain_sector
from .explain.shortfall import Cause, ShortfallExplanation, explain_shortfall
from .explain.standards import StandardsCost, standards_cost
from .explain.values import CapacityValue, PinCost, capacity_values, pin_cost
from .export import export_model
from .minutes import with_minutes
from .monitor import Monitor
from .network import (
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
from .plan import Breach, FacilityUse, Flow, Plan, Unserved
from .pulp_model import read_pulp, to_pulp
from .siting.search import find_sites
from .siting.wait_curve import wait_curve
from .solvers.status import SolverStatus, solver_status
from .solving import solve
from .tables import SAMPLE_TABLES, read_tables

__all__ = [
    "SAMPLE_TABLES",
    "Alternative",
    "Breach",
    "Cancelled",
    "CapacityValue",
    "Cause",
    "CurvePoint",
    "Equipment",
    "EquipmentType",
    "ExtraCapacity",
    "Facility",
    "FacilityUse",
    "Flow",
    "InputError",
    "Monitor",
    "Network",
    "OtherSite",
    "Pin",
    "PinCost",
    "Plan",
    "PlannerError",
    "Problem",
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
    "apply_choices",
    "capacity_values",
    "check_network",
    "choose_sites",
    "cost_curve",
    "explain_sector",
    "explain_shortfall",
    "export_model",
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

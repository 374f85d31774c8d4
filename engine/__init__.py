"""The planning engine: a network in, a plan out. It needs neither QGIS nor Qt."""

from .checks import check_network
from .errors import Cancelled, InputError, PlannerError, Problem, SolverError
from .monitor import Monitor
from .network import Equipment, EquipmentType, Facility, Network, OtherSite, Pin, Sector, Settings, Travel
from .plan import FacilityUse, Flow, Plan, Unserved
from .solvers.status import SolverStatus, solver_status
from .solving import solve
from .tables import read_tables

__all__ = [
    "Cancelled",
    "Equipment",
    "EquipmentType",
    "Facility",
    "FacilityUse",
    "Flow",
    "InputError",
    "Monitor",
    "Network",
    "OtherSite",
    "Pin",
    "Plan",
    "PlannerError",
    "Problem",
    "Sector",
    "Settings",
    "SolverError",
    "SolverStatus",
    "Travel",
    "Unserved",
    "check_network",
    "read_tables",
    "solve",
    "solver_status",
]

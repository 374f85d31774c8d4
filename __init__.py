"""Depot Planner. Importing this package needs no QGIS, so that `depot_planner.engine` works anywhere."""

from __future__ import annotations

import sys
from typing import Any

# When QGIS reloads or upgrades a plugin, it forgets only the modules that were imported by name. The folders that
# it keeps would hand out their old modules, and let new ones load before the package above them.
for _name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import DepotPlannerPlugin

    return DepotPlannerPlugin(iface)

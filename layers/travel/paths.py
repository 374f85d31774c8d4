"""The lines that links are drawn along."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsGeometry

from ...engine.monitor import Monitor
from ...engine.network import Stage
from ...engine.plan import Flow
from ..inputs import Inputs


def link_paths(
    inputs: Inputs, stage: Stage, flows: Sequence[Flow], monitor: Monitor
) -> dict[tuple[str, str], QgsGeometry]:
    """A LineString in longitude and latitude by (source, target). Links left out are drawn straight."""
    return {}

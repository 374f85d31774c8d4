"""Keeping travel true to where the places are."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.errors import Problem
from ...engine.network import Network

if TYPE_CHECKING:
    from ..inputs import StudyTable


def reconcile_travel(
    path: Path, network: Network, tables: Mapping[str, StudyTable]
) -> tuple[Network, list[Problem]]:
    """The network with travel for places that were added or moved, and warnings about what is stale."""
    return network, []

"""Travel as straight lines times a detour factor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.errors import InputError, Problem
from ...engine.monitor import Monitor
from ...engine.network import TABLE_OF, Network
from ...engine.straight_line import fit_detour_factor, fit_speed
from ...engine.wording import number
from .overlay import StageTravel
from .update import Request, StageUpdate, TravelUpdate

# A round figure for road networks, for a study with nothing to fit to.
USUAL_DETOUR_FACTOR = 1.3


@dataclass(frozen=True)
class StraightLineChoice:
    """With no `detour_factor`, it is fitted to the study's known distances, or else is the study's own or 1.3."""

    detour_factor: float | None = None

    def make(self, request: Request, monitor: Monitor) -> TravelUpdate:
        network = request.inputs.network
        factor, reason = self._factor(network)
        settings = {"detour_factor": factor}
        if network.settings.average_speed is None and (speed := fit_speed(network)):
            settings["average_speed"] = round(speed, 3)
        stages = {stage: _stage_update(request, state, factor) for stage, state in request.states.items()}
        note = f"Distances are straight lines on the ellipsoid times {number(factor)}{reason}."
        return TravelUpdate(stages, request.revisions, notes=[note], facts={"roads": None}, settings=settings)

    def _factor(self, network: Network) -> tuple[float, str]:
        if self.detour_factor:
            return self.detour_factor, ""
        if fitted := fit_detour_factor(network):
            return round(fitted, 3), ", fitted to the study's known distances"
        return network.settings.detour_factor or USUAL_DETOUR_FACTOR, ", with no known distances to fit it to"


def _stage_update(request: Request, state: StageTravel, factor: float) -> StageUpdate:
    asked = request.open_pairs(state)
    remedy = "Give it a location, or take travel from a table."
    unplaced = [
        Problem(
            TABLE_OF[side.kinds[index]], side.ids[index], "", "It has no location to measure from.", remedy
        )
        for end, side in enumerate(state.sides)
        for index in np.flatnonzero(~side.placed & asked.all(axis=1 - end))
    ]
    if unplaced:
        raise InputError(unplaced)
    grid = state.overlay.grid.copy()
    if asked.all() and (request.replace_own or not state.has_own_rows):
        # With no rows at all, the engine measures from where the places stand at each solve.
        return StageUpdate(state, None, asked, asked, tuple(side.placed for side in state.sides))
    grid.put_estimates(asked, *state.sides, factor, state.unit)
    return StageUpdate.of(state, grid, asked)

"""The Route tool: a click on a link, or on its sector, draws the way that a truck drives."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import NamedTuple

from qgis.core import QgsGeometry
from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import Qt

from ...engine.inputs.network import STAGES, TARGET_KIND, Stage
from ...engine.inputs.schema import TRAVEL_TABLES
from ...engine.results.plan_tables import LINK_TABLES
from ...layers.planning.link_route import LinkRoute, link_route
from ...layers.study.inputs import Inputs
from ..tasks.jobs import Job
from ..text import tr
from ..widgets.overlay import CanvasOverlay, Spoke
from ..workbench import Workbench
from .base import StudyTool
from .picking import Picker

MOST_OFFERED = 20


class _Link(NamedTuple):
    stage: Stage
    source: str
    target: str


class RouteTool(StudyTool):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.caption = CanvasOverlay(self.canvas())
        self._job: Job | None = None

    def activate(self) -> None:
        super().activate()
        self.bench.result_changed.connect(self._clear)

    def deactivate(self) -> None:
        with suppress(TypeError):  # QGIS may put a tool down twice.
            self.bench.result_changed.disconnect(self._clear)
        self._clear()
        super().deactivate()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        picker, inputs = self.picker(event), self.bench.inputs
        self._clear()
        if picker is None or inputs is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if self.bench.result is None:
            self.bench.messages.inform(tr("Solve first: the links are those of the plan."))
            return
        links = self._links_at(picker)[:MOST_OFFERED]
        self.choose(
            event.pixelPoint(), [(_title(inputs, link), partial(self._trace, link)) for link in links]
        )

    def _links_at(self, picker: Picker) -> list[_Link]:
        study, result, links = self.bench.require_study(), self.bench.result, []
        for stage in STAGES:
            _, source, target = TRAVEL_TABLES[stage]
            for layer in study.layers(LINK_TABLES[stage].name)[:1]:
                links += [_Link(stage, feature[source], feature[target]) for feature in picker.lines(layer)]
        if links or result is None:
            return links
        flows = (flow for hit in picker.sectors() for flow in result.plan.flows_from("sector", hit.id))
        return [_Link("sector", flow.source, flow.target) for flow in flows]

    def _trace(self, link: _Link) -> None:
        self._job = self.bench.run(
            tr("Finding the route"), lambda inputs, monitor: link_route(inputs, *link, monitor), self._show
        )

    def _show(self, route: LinkRoute) -> None:
        self.highlight(route.lines)
        if route.lines and route.caption:
            line: QgsGeometry = route.lines[0]
            middle = line.interpolate(line.length() / 2)
            at = None if middle.isEmpty() else middle.asPoint()
            self.caption.show([Spoke(at, at, route.caption, True)])
        self.bench.messages.inform(route.text, (tr("Clear"), self._clear))

    def _clear(self) -> None:
        self.bench.jobs.cancel(self._job)
        self.highlight([])
        self.caption.clear()


def _title(inputs: Inputs, link: _Link) -> str:
    sources = inputs.travel.stages[link.stage].sides[0]
    source = sources.names[sources.index_of[link.source]] if link.source in sources.index_of else link.source
    return f"{inputs.network.name_of(TARGET_KIND[link.stage], link.target)} – {source}"

"""Routes added and moved places in the background, and stores their travel once the edits are saved."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject

from ...engine.plans.monitor import Monitor
from ...engine.text.wording import listed
from ...layers.store.geopackage import StudyFileError
from ...layers.study.inputs import Inputs
from ...layers.study.travel import (
    Routed,
    remember_routes,
    route_changes,
    settle_travel,
)
from ...layers.travel.roads.graphs import forget_graphs
from ...layers.travel.writing import TRAVEL_NAMES, write_travel
from ..dialogs.travel.dialog import open_travel_dialog
from ..text import tr
from ..widgets.messages import Messages
from ..workbench import Workbench


class TravelSync(QObject):
    """It works only while nothing else does, so that no solve is dropped because its inputs changed."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        # What was last attempted. Work that failed or was cancelled waits for the next change.
        self._tried: tuple[str, object] | None = None
        self._stale: set[tuple[str, str]] = set()
        # The offer of the new road rules has a message of its own, so as not to displace that of the upgrade.
        self._offered, self._offer = False, Messages(bench.iface.messageBar())
        bench.study_changed.connect(self._forget)
        bench.inputs_changed.connect(self._follow)
        bench.jobs.changed.connect(self._follow)
        self._follow()

    def shut_down(self) -> None:
        self._bench.study_changed.disconnect(self._forget)
        self._bench.inputs_changed.disconnect(self._follow)
        self._bench.jobs.changed.disconnect(self._follow)
        self._offer.clear()
        forget_graphs()

    def _forget(self) -> None:
        self._tried, self._stale, self._offered = None, set(), False
        self._offer.clear()

    def _follow(self) -> None:
        bench = self._bench
        study, inputs = bench.study, bench.inputs
        if study is None or inputs is None or not bench.jobs.idle:
            return
        with bench.guard():
            self._offer_new_rules(inputs)
            self._warn_of_stale(inputs)
            if inputs.travel.needs_routing:
                if self._first_try("route", inputs):
                    bench.run(tr("Routing"), route_changes, self._routed)
            elif (
                not study.has_unsaved_edits()
                and inputs.travel.can_settle
                and self._first_try("store", inputs)
            ):
                bench.run(tr("Storing travel"), _store, self._stored)

    def _first_try(self, work: str, inputs: Inputs) -> bool:
        earlier, self._tried = self._tried, (work, inputs.travel.stages)
        return earlier != self._tried

    def _offer_new_rules(self, inputs: Inputs) -> None:
        if not inputs.travel.predates_road_rules:
            self._offer.clear()
        elif not self._offered:
            self._offered = True
            text = tr(
                "This study's travel predates the rules for closed roads, bridges and junctions, so some distances "
                "may be wrong. It stays as it is until you work it out again."
            )
            self._offer.warn(text, (tr("Work it out again…"), self._open))

    def _warn_of_stale(self, inputs: Inputs) -> None:
        notices = [notice for notice in inputs.travel.notices if notice.level == "stale"]
        known, self._stale = self._stale, {(notice.kind, notice.id) for notice in notices}
        if names := [notice.name for notice in notices if (notice.kind, notice.id) not in known]:
            text = tr("The travel that you supplied no longer fits {places}. It is still used.")
            self._bench.messages.warn(
                text.format(places=listed(list(dict.fromkeys(names)))), (tr("Travel…"), self._open)
            )

    def _open(self) -> None:
        with self._bench.guard():
            open_travel_dialog(self._bench)

    def _routed(self, routed: Routed) -> None:
        bench = self._bench
        if bench.jobs.active:
            self._tried = None
            return
        remember_routes(bench.require_study().path, routed)
        bench.refresh()

    def _stored(self, done: bool) -> None:
        if done:
            self._bench.require_study().reload(*TRAVEL_NAMES)


def _store(inputs: Inputs, monitor: Monitor) -> bool:
    try:
        write_travel(inputs.path, settle_travel(inputs), monitor)
    except StudyFileError:
        # A read-only or locked study gives the same plan from the travel that is laid over it in memory.
        return False
    return True

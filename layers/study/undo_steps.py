"""Watching the undo steps that QGIS's own tools make on a layer, and adding to them before they close."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer


@dataclass(eq=False)
class UndoStep:
    """What one undo step did, by feature id. `typed` has the features whose value was set, by field index.

    `worded` has those that were given text in a field for a number, or for yes or no. A step that
    `is_held` is still open, and can be taken back.
    """

    layer: QgsVectorLayer
    earlier: QgsVectorLayerFeatureSource | dict[int, QgsFeature]
    added: set[int] = field(default_factory=set)
    deleted: set[int] = field(default_factory=set)
    reshaped: set[int] = field(default_factory=set)
    typed: dict[int, set[int]] = field(default_factory=dict)
    worded: set[int] = field(default_factory=set)
    is_held: bool = False

    def before(self, fids: Iterable[int]) -> dict[int, QgsFeature]:
        """Those of these features that there were before the step, as they were."""
        if isinstance(self.earlier, dict):
            return {fid: self.earlier[fid] for fid in sorted(fids) if fid in self.earlier}
        return _fetch(self.earlier, fids)

    def after(self, fids: Iterable[int]) -> dict[int, QgsFeature]:
        return _fetch(self.layer, fids)


class LinkedChange(Protocol):
    """A change outside the layer that belongs to one of its undo steps."""

    def apply(self) -> None: ...

    def take_back(self) -> None: ...

    def save(self) -> None: ...


class StepWatcher(QObject):
    """Calls `react` at the end of each step. What it edits on the layer becomes part of that step,
    and if it raises, the step is taken back.

    QGIS announces the end of a step only once it is closed, so the watcher opens one more level of it, which
    stays open until `react` is done. Edits that come in no step, as from a script or in a transaction group,
    are gathered until the event loop runs, and the reaction is then a step of its own.
    """

    def __init__(
        self,
        layer: QgsVectorLayer,
        react: Callable[[UndoStep], LinkedChange | None],
        holds: Callable[[str], bool],
        holds_new_rows: bool,
        failed: Callable[[Exception], None],
    ) -> None:
        """A step is held open if `holds` says so of its name, or with `holds_new_rows`, if it adds or deletes."""
        super().__init__()
        self._layer, self._react, self._holds, self._failed = layer, react, holds, failed
        self._holds_new_rows = holds_new_rows
        self._step: UndoStep | None = None
        self._depth, self._held, self._reacting, self._index = 0, False, False, 0
        # Each with the index of its step on the undo stack.
        self._applied: list[tuple[int, LinkedChange]] = []
        self._undone: list[tuple[int, LinkedChange]] = []
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._finish_loose_edits)
        self._slots: list[tuple[Any, Any]] = [
            (layer.editingStarted, self._restart),
            (layer.editingStopped, self._restart),
            (layer.editCommandStarted, self._started),
            (layer.editCommandEnded, self._ended),
            (layer.editCommandDestroyed, self._destroyed),
            (layer.featureAdded, self._added),
            (layer.featureDeleted, self._deleted),
            (layer.geometryChanged, self._reshaped),
            (layer.attributeValueChanged, self._typed),
            (layer.undoStack().indexChanged, self._moved),
            (layer.beforeCommitChanges, self._committing),
            (layer.afterCommitChanges, self._committed),
            (layer.afterRollBack, self._rolled_back),
            (layer.willBeDeleted, self.stop),
        ]
        for signal, slot in self._slots:
            signal.connect(slot)
        self._restart()

    def stop(self) -> None:
        self._timer.stop()
        for signal, slot in () if sip.isdeleted(self._layer) else self._slots:
            signal.disconnect(slot)
        self._slots, self._step, self._applied, self._undone = [], None, [], []

    def _restart(self) -> None:
        """Note how the layer stands, for the next step to be compared with."""
        layer = self._layer
        self._timer.stop()
        self._depth, self._held, self._index = 0, False, layer.undoStack().index()
        if not layer.isEditable():
            self._step = None
        elif layer.dataProvider().transaction() is None:
            self._step = UndoStep(layer, QgsVectorLayerFeatureSource(layer))
        else:
            # Edits go straight to the file, so only a copy remembers. Travel tables are too large for one.
            self._step = UndoStep(
                layer, {f.id(): f for f in layer.getFeatures()} if layer.isSpatial() else {}
            )

    def _started(self, name: str) -> None:
        if not self._reacting:
            self._depth += 1
            if self._depth == 1 and self._holds(name):
                self._hold()

    def _hold(self) -> None:
        if self._depth and not self._held:
            self._held = True
            self._layer.undoStack().beginMacro("")

    def _added(self, fid: int) -> None:
        if self._step and not self._reacting:
            self._step.added.add(fid)
            if self._holds_new_rows:
                self._hold()

    def _deleted(self, fid: int) -> None:
        if self._step and not self._reacting:
            self._step.deleted.add(fid)
            if self._holds_new_rows:
                self._hold()

    def _reshaped(self, fid: int, _geometry: object) -> None:
        if self._step and not self._reacting:
            self._step.reshaped.add(fid)

    def _typed(self, fid: int, index: int, value: object) -> None:
        if self._step and not self._reacting:
            self._step.typed.setdefault(index, set()).add(fid)
            if isinstance(value, str) and self._layer.fields().at(index).typeName() != "String":
                self._step.worded.add(fid)
                self._hold()

    def _ended(self) -> None:
        if self._reacting or not self._depth:
            return
        self._depth -= 1
        if not self._depth:
            self._finish()

    def _destroyed(self) -> None:
        if self._reacting or not self._depth:
            return
        self._depth -= 1
        if not self._depth:
            if self._held:
                # QGIS closed our level, and so could not take the step back.
                self._reacting = True
                self._layer.destroyEditCommand()
                self._reacting = False
            self._undone.clear()
            self._restart()

    def _finish_loose_edits(self) -> None:
        if not self._depth:
            self._finish()

    def _finish(self) -> None:
        change, self._reacting = None, True
        if self._step:
            self._step.is_held = self._held
        try:
            change = self._react(self._step) if self._step else None
        except Exception as error:
            if self._held:
                self._layer.destroyEditCommand()
            self._failed(error)
        else:
            if self._held:
                self._layer.undoStack().endMacro()
        finally:
            self._reacting = False
        self._undone.clear()
        self._restart()
        if change is not None:
            self._applied.append((self._index, change))
            self._attempt(change.apply)

    def _moved(self, index: int) -> None:
        # A layer that is being deleted empties its stack.
        if self._reacting or self._depth or sip.isdeleted(self._layer):
            return
        stack = self._layer.undoStack()
        at_top = 0 < index == stack.count() and index - self._index in (0, 1)
        if at_top and not stack.command(index - 1).childCount():
            self._index = index
            self._undone.clear()
            self._timer.start()
            return
        # The stack is also emptied by a save, which must take nothing back.
        if stack.count():
            self._follow(index)
        self._restart()

    def _follow(self, index: int) -> None:
        while self._applied and self._applied[-1][0] > index:
            self._undone.append(self._applied.pop())
            self._attempt(self._undone[-1][1].take_back)
        while self._undone and self._undone[-1][0] <= index:
            self._applied.append(self._undone.pop())
            self._attempt(self._applied[-1][1].apply)

    def _committing(self, _stops: bool = True) -> None:
        if self._timer.isActive():
            self._finish_loose_edits()

    def _committed(self) -> None:
        saved, self._applied, self._undone = self._applied, [], []
        self._restart()
        for _, change in saved:
            self._attempt(change.save)

    def _rolled_back(self) -> None:
        self._follow(-1)
        self._undone.clear()
        self._restart()

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception as error:
            self._failed(error)


def _fetch(source: Any, fids: Iterable[int]) -> dict[int, QgsFeature]:
    wanted = list(fids)
    features = source.getFeatures(QgsFeatureRequest().setFilterFids(wanted)) if wanted else ()
    # Stored features in order, then new ones, whose ids count down from -1.
    return {f.id(): f for f in sorted(features, key=lambda f: (f.id() < 0, abs(f.id())))}
